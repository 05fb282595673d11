//! Times devs beside xdevs and a bare heap loop, and prints the tables of `docs/performance.md`.
//!
//! `cargo run --release -p devs-benchmark [WORD]` runs the rows whose title holds `WORD`.

mod bare;
mod ours;
mod peer;
mod rounds;
mod validation;
mod workload;

use rounds::{Contender, Race, Rounds};
use workload::Workload::{DevStone, Queue, Ring};
use workload::{Sample, Workload};

const LI: Workload = DevStone { kind: "LI", width: 400, depth: 400 };
const QUEUE_LENGTH: f64 = 1e6;
const QUEUE: Workload = Queue { until: QUEUE_LENGTH };

fn main() {
    let rounds = Rounds::from_environment();
    beside_xdevs(&rounds);
    rounds.say("\n| What | Median | Quartiles | Of | Target | |\n|---|--:|--:|---|---|---|");
    building(&rounds);
    scale(&rounds);
    validating(&rounds);
}

#[derive(Clone, Copy)]
enum Target {
    AtLeast(f64),
    AtMost(f64),
}

impl Target {
    /// Two cells of a table.
    fn cells(self, figure: f64, unit: &str) -> String {
        let (side, bound, is_met) = match self {
            Self::AtLeast(least) => ('≥', least, figure >= least),
            Self::AtMost(most) => ('≤', most, figure <= most),
        };
        format!("{side} {bound}{unit} | {}", if is_met { "met" } else { "**missed**" })
    }
}

fn beside_xdevs(rounds: &Rounds) {
    let ring = |mode, until| Ring { mode, nodes: 1000, until };
    let rows = [
        ("DEVStone LI 400×400, transition", LI, 4.0),
        ("DEVStone HI 200×200, transition", DevStone { kind: "HI", width: 200, depth: 200 }, 5.0),
        ("DEVStone HO 200×200, transition", DevStone { kind: "HO", width: 200, depth: 200 }, 5.0),
        ("DEVStone HOmod 20×20, transition", DevStone { kind: "HOmod", width: 20, depth: 20 }, 2.0),
        ("Ring of 1,000, one token, event", ring("token", 50_000.5), 200.0),
        ("Ring of 1,000, random timers, event", ring("random", 50.5), 120.0),
        ("Ring of 1,000, lock step, event", ring("lockstep", 3_000.5), 1.0),
        ("M/M/1, customer", QUEUE, 1.3),
    ];
    rounds.say(
        "| Workload, and what is counted | Count | devs, ns | xdevs, ns | Ratio | Quartiles | Target | |\n\
         |---|--:|--:|--:|--:|--:|---|---|",
    );
    for (title, workload, least) in rows {
        let all: [Contender; 3] =
            [&|| ours::run(workload), &|| peer::run(workload, false), &|| {
                peer::run(workload, true)
            }];
        let has_idle_input = !matches!(workload, DevStone { .. });
        let Some(race) = rounds.race(title, &all[..2 + usize::from(has_idle_input)]) else {
            continue;
        };
        let count = race.median(|round| round[0].count);
        assert_eq!(count, race.median(|round| round[1].count), "{title}: the work differs");
        let burden = race.median(|round| round[round.len() - 1].run_seconds / round[1].run_seconds);
        let share_not_idle = (2.0 - burden).min(1.0);
        let ours = |round: &[Sample]| round[0].nanoseconds_each();
        let peer = |round: &[Sample]| round[1].nanoseconds_each() * share_not_idle;
        let ratio = race.figure(|round| peer(round) / ours(round));
        let (ours, peer) = (race.median(ours), race.median(peer));
        let (ratio, target) = (ratio.cells("×"), Target::AtLeast(least).cells(ratio.median, "×"));
        println!("| {title} | {count} | {ours:.1} | {peer:.1} | {ratio} | {target} |");
    }
}

/// A figure of one run, and its unit.
type Quantity = (fn(Sample) -> f64, &'static str);

const COST: Quantity = (Sample::nanoseconds_each, "ns");
const MEMORY: Quantity = (|sample| sample.peak_megabytes, "MB");

/// Prints a row for the first contender's figure over the second's.
fn print_ratio(title: &str, race: &Race, (of, unit): Quantity, target: Option<Target>) {
    let ratio = race.figure(|round| of(round[0]) / of(round[1]));
    let [this, base] = [0, 1].map(|index| race.median(|round| of(round[index])));
    let target = target.map_or("|".into(), |target| target.cells(ratio.median, "×"));
    println!("| {title} | {} | {this:.1} and {base:.1} {unit} | {target} |", ratio.cells("×"));
}

fn compare(rounds: &Rounds, title: &str, quantity: Quantity, target: Target, pair: [Contender; 2]) {
    if let Some(race) = rounds.race(title, &pair) {
        print_ratio(title, &race, quantity, Some(target));
    }
}

fn building(rounds: &Rounds) {
    let title = "Building DEVStone LI 400×400, over xdevs";
    if let Some(race) = rounds.race(title, &[&|| ours::run(LI), &|| peer::run(LI, false)]) {
        let a_third = Some(Target::AtMost(0.33));
        print_ratio(title, &race, (|sample| sample.build_seconds * 1e3, "ms"), a_third);
        print_ratio("Its peak memory, over xdevs", &race, MEMORY, a_third);
    }
    let title = "An M/M/1 customer, over a bare heap loop";
    let bare = || bare::queue(QUEUE_LENGTH);
    compare(rounds, title, COST, Target::AtMost(2.0), [&|| ours::run(QUEUE), &bare]);
}

fn scale(rounds: &Rounds) {
    let timers = |nodes, until| move || ours::run(Ring { mode: "random", nodes, until });
    let title = "An event with 100,000 live timers, over 1,000";
    let (many, few) = (timers(100_000, 10.5), timers(1000, 1050.0));
    compare(rounds, title, COST, Target::AtMost(6.0), [&many, &few]);

    let title = "Peak memory of a million atomics with random timers";
    if let Some(race) = rounds.race(title, &[&timers(1_000_000, 0.5)]) {
        let peak = race.figure(|round| round[0].peak_megabytes);
        let built = race.median(|round| round[0].build_seconds);
        let (peak, target) = (peak.cells(" MB"), Target::AtMost(400.0).cells(peak.median, " MB"));
        println!("| {title} | {peak} | built in {built:.1} s | {target} |");
    }
    let title = "Peak memory of a run ten times as long";
    let (long, short) = (timers(1000, 5000.5), timers(1000, 500.5));
    compare(rounds, title, MEMORY, Target::AtMost(1.1), [&long, &short]);
}

fn validating(rounds: &Rounds) {
    let title = "A customer of a model file, over Rust";
    let file = || validation::queue_from_file(QUEUE_LENGTH);
    compare(rounds, title, COST, Target::AtMost(4.0), [&file, &|| ours::run(QUEUE)]);

    let title = "An ATM withdrawal as a case in a frame, over a bare run";
    if let Some(race) = rounds.race(title, &[&validation::atm_cases, &validation::atm_runs]) {
        print_ratio(title, &race, COST, None);
        let rate = race.figure(|round| round[0].count / round[0].run_seconds);
        println!("| ATM cases a second, on one thread | {} | | | |", rate.cells(""));
    }
    let title = "Replications a second on 2 threads, over 1";
    let on = |threads| move || validation::replications(threads);
    let rate: Quantity = (|sample| sample.count / sample.run_seconds, "a second");
    compare(rounds, title, rate, Target::AtLeast(1.8), [&on(2), &on(1)]);
}

//! Times devs beside xdevs and a bare heap loop, and prints the tables of `docs/performance.md`.
//!
//! `cargo run --release -p devs-benchmark [WORD]` runs the rows whose title holds `WORD`.

mod bare;
mod ours;
mod peer;
mod rounds;
mod validation;
mod workload;

use rounds::Rounds;
use workload::Workload::{DevStone, Queue, Ring};
use workload::{Sample, Workload};

const LI: Workload = DevStone { kind: "LI", width: 400, depth: 400 };
const QUEUE_LENGTH: f64 = 2.5e6;
const QUEUE: Workload = Queue { until: QUEUE_LENGTH };

fn main() {
    let rounds = Rounds::from_environment();
    beside_xdevs(&rounds);
    rounds.say("\n| What | Measured | Target | |\n|---|---|---|---|");
    building(&rounds);
    scale(&rounds);
    validating(&rounds);
}

fn verdict(is_met: bool) -> &'static str {
    if is_met { "met" } else { "**missed**" }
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
        ("Ring of 1,000, lock step, event", ring("lockstep", 5_000.5), 1.0),
        ("M/M/1, customer", QUEUE, 1.3),
    ];
    rounds
        .say("| Workload, and what is counted | Count | devs, ns | xdevs, ns | Ratio | Target | |");
    rounds.say("|---|--:|--:|--:|--:|--:|---|");
    for (title, workload, target) in rows {
        let (ours, peer) = (|| ours::run(workload), || peer::run(workload, false));
        let samples = match workload {
            DevStone { .. } => {
                rounds.race(title, [&ours, &peer]).map(|[ours, peer]| [ours, peer, peer])
            }
            _ => rounds.race(title, [&ours, &peer, &|| peer::run(workload, true)]),
        };
        let Some(samples) = samples else { continue };
        let count = samples[0].count;
        assert_eq!(count, samples[1].count, "{title}: the work differs");
        let [ours, peer, burdened] = samples.map(Sample::nanoseconds_each);
        let peer = peer - (burdened - peer).max(0.0);
        let (ratio, met) = (peer / ours, verdict(peer / ours >= target));
        println!("| {title} | {count} | {ours:.1} | {peer:.1} | {ratio:.2}× | {target}× | {met} |");
    }
}

/// Prints a row whose figure must not pass `most`.
fn at_most(title: &str, figure: f64, unit: &str, most: f64, detail: &str) {
    let met = verdict(figure <= most);
    println!("| {title} | {figure:.2}{unit} ({detail}) | at most {most}{unit} | {met} |");
}

/// Prints a row for the cost of each counted thing in one run over that in another.
fn costs_at_most(rounds: &Rounds, title: &str, most: f64, pair: [rounds::Contender; 2]) {
    if let Some([this, base]) =
        rounds.race(title, pair).map(|both| both.map(Sample::nanoseconds_each))
    {
        at_most(title, this / base, "×", most, &format!("{this:.0} ns and {base:.0} ns"));
    }
}

fn building(rounds: &Rounds) {
    let title = "Building DEVStone LI 400×400, over xdevs";
    if let Some([ours, peer]) = rounds.race(title, [&|| ours::run(LI), &|| peer::run(LI, false)]) {
        let [our_time, peer_time] = [ours, peer].map(|sample| sample.build_seconds * 1e3);
        let detail = format!("{our_time:.0} ms and {peer_time:.0} ms");
        at_most(title, our_time / peer_time, "×", 0.33, &detail);
        let (ours, peer) = (ours.peak_megabytes, peer.peak_megabytes);
        let detail = format!("{ours:.0} MB and {peer:.0} MB");
        at_most("Its peak memory, over xdevs", ours / peer, "×", 0.33, &detail);
    }
    let pair: [rounds::Contender; 2] = [&|| ours::run(QUEUE), &|| bare::queue(QUEUE_LENGTH)];
    costs_at_most(rounds, "An M/M/1 customer, over a bare heap loop", 2.0, pair);
}

fn scale(rounds: &Rounds) {
    let timers = |nodes, until| ours::run(Ring { mode: "random", nodes, until });
    let title = "An event with 100,000 live timers, over 1,000";
    costs_at_most(rounds, title, 6.0, [&|| timers(100_000, 20.5), &|| timers(1000, 2000.5)]);

    let title = "Peak memory of a million atomics with random timers";
    if let Some([ring]) = rounds.race(title, [&|| timers(1_000_000, 0.5)]) {
        at_most(
            title,
            ring.peak_megabytes,
            " MB",
            400.0,
            &format!("built in {:.1} s", ring.build_seconds),
        );
    }
    let title = "Peak memory of a run ten times as long";
    if let Some([long, short]) =
        rounds.race(title, [&|| timers(1000, 5000.5), &|| timers(1000, 500.5)])
    {
        let (long, short) = (long.peak_megabytes, short.peak_megabytes);
        at_most(title, long / short, "×", 1.1, &format!("{long:.1} MB and {short:.1} MB"));
    }
}

fn validating(rounds: &Rounds) {
    let file = || validation::queue_from_file(QUEUE_LENGTH);
    costs_at_most(
        rounds,
        "A customer of a model file, over Rust",
        4.0,
        [&file, &|| ours::run(QUEUE)],
    );

    let title = "An ATM withdrawal as a case in a frame, over a bare run";
    if let Some(both) = rounds.race(title, [&validation::atm_cases, &validation::atm_runs]) {
        let [case, bare] = both.map(Sample::nanoseconds_each);
        let (ratio, rate) = (case / bare, 1e9 / case);
        println!(
            "| {title} | {ratio:.2}× ({case:.0} ns and {bare:.0} ns: {rate:.0} cases a second) | | |"
        );
    }
    let title = "Replications on 2 threads, over 1";
    if let Some([two, one]) =
        rounds.race(title, [&|| validation::replications(2), &|| validation::replications(1)])
    {
        let gain = one.run_seconds / two.run_seconds;
        println!("| {title} | {gain:.2}× | at least 1.8× | {} |", verdict(gain >= 1.8));
    }
}

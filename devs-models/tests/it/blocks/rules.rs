//! Small cases that can be worked out by hand.

use devs_core::{Atomic, Coupled, Distribution, Engine, Event, Record, Time, Value};
use devs_models::blocks::{
    Assign, Batch, Delay, Gate, Join, Pool, Queue, Router, Source, Station, Unbatch, Varying, Visit,
};

use super::{exponential, watch, watch_model};

/// Gives a block `(time, port, value)` and spells what it sends as `time port value`.
fn answers<V: Into<Value> + Clone>(block: impl Atomic, given: &[(u32, &str, V)]) -> Vec<String> {
    let model = Coupled::around("block", block).build().unwrap();
    let [flat, hierarchy] = [Engine::Flat, Engine::Hierarchy].map(|engine| {
        let simulator = model.simulator().engine(engine).probe_outputs().build().unwrap();
        let (mut run, mut events) = (simulator.start(0), Vec::<Event>::new());
        for (time, port, value) in given {
            run.inject(*time, port, value.clone()).unwrap();
        }
        if let Err(failure) = run.run(&mut events) {
            return vec![failure.cause().to_string()];
        }
        let port = |event: &Event| &simulator.probes()[event.probe.index()].path;
        events
            .iter()
            .map(|event| format!("{} {} {}", event.time, port(event), event.value))
            .collect()
    });
    assert_eq!(flat, hierarchy);
    flat
}

fn itself(visit: &mut Visit) -> Value {
    visit.value().clone()
}

fn record<const N: usize>(fields: [(&str, i32); N]) -> Value {
    fields.into_iter().collect::<Record>().into()
}

#[test]
fn disciplines_order_the_queue() {
    let given = [(0, "in", 3), (0, "in", 2), (1, "in", -1), (1, "in", 5)];
    let served = |queue| answers(Station::new(2).queue(queue), &given);
    assert_eq!(served(Queue::new()), ["2 out 3", "4 out 2", "6 out -1", "8 out 5"]);
    assert_eq!(served(Queue::new().lifo()), ["2 out 3", "4 out 5", "6 out -1", "8 out 2"]);
    assert_eq!(
        served(Queue::new().priority(itself)),
        ["2 out 2", "4 out -1", "6 out 3", "8 out 5"]
    );
}

#[test]
fn departures_make_room_for_arrivals_of_the_same_instant() {
    let station = Station::new(itself).servers(2).queue(Queue::new().capacity(2));
    let given = [(0, "in", 3), (1, "in", 2), (2, "in", 9), (3, "in", 1), (3, "in", 4)];
    assert_eq!(
        answers(station, &given),
        ["2 rejected 9", "3 out 3", "3 out 2", "4 out 1", "7 out 4"]
    );
}

#[test]
fn service_wins_a_tie_with_patience() {
    let station = Station::new(2).queue(Queue::new().patience(2));
    let given = [(0, "in", 1), (0, "in", 2), (0, "in", 3)];
    assert_eq!(answers(station, &given), ["2 out 1", "2 reneged 3", "4 out 2"]);
}

#[test]
fn servers_come_and_go() {
    let given = [(0, "in", 1), (0, "in", 2), (5, "resize", 1), (6, "resize", 0), (9, "resize", 1)];
    assert_eq!(answers(Station::new(2).servers(0), &given), ["7 out 1", "11 out 2"]);
}

#[test]
fn a_gate_obeys_signals_and_keeps_its_headway() {
    let mut given = vec![(0, "in", 1), (0, "in", 2), (0, "in", 3), (0, "in", 4)];
    given.extend([(1, "open", 0), (5, "close", 0), (8, "permit", 0), (20, "open", 0)]);
    let passed = answers(Gate::new().is_open(false).headway(2), &given);
    assert_eq!(passed, ["1 out 1", "3 out 2", "8 out 3", "20 out 4"]);
    let given = [(0, "in", 1), (0, "in", 2), (1, "close", 0), (1, "in", 3)];
    let passed = answers(Gate::new().queue(Queue::new().capacity(0)), &given);
    assert_eq!(passed, ["0 out 1", "0 out 2", "1 rejected 3"]);
}

#[test]
fn routers_choose_by_their_policy() {
    let given = [(0, "in", 1), (1, "in", 2), (2, "in", 3)];
    assert_eq!(answers(Router::in_turn(["a", "b"]), &given), ["0 a 1", "1 b 2", "2 a 3"]);
    let big = || Varying::from(|visit: &mut Visit| visit.value().as_number() > Some(2.0));
    let router = Router::conditions([("big", big()), ("small", true.into())]);
    assert_eq!(answers(router, &given), ["0 small 1", "1 small 2", "2 big 3"]);
    assert!(answers(Router::conditions([("big", big())]), &given)[0].contains("no output takes 1"));
    let given = [(0, "in", 1), (1, "in", 2), (2, "in", 3), (2, "done_b", 0)];
    assert_eq!(answers(Router::shortest(["a", "b"]), &given), ["0 a 1", "1 b 2", "2 b 3"]);
    assert!(Router::probabilities([("a", 0.5), ("b", 0.4)]).is_err());
}

#[test]
fn a_deterministic_run_deals_in_proportion() {
    let mut model = Coupled::new("deal");
    let source = model.add("source", Source::new(exponential(1.0)));
    let router = model.add("router", Router::probabilities([("a", 0.7), ("b", 0.3)]).unwrap());
    model.link(source.out, router.input("in").unwrap());
    let [a, b] = watch_model(&model.build().unwrap(), true, 100, ["router.a", "router.b"]);
    assert_eq!([a.count(), b.count()], [70.0, 30.0]);
}

#[test]
fn a_pool_is_shared_among_its_steps() {
    let urgent = Queue::new().priority(|visit: &mut Visit| f64::from(visit.step() == "late"));
    let pool = Pool::new(1).steps(["early", "late"]).queue(urgent);
    let mut given = vec![(0, "seize_late", 1), (1, "seize_late", 2), (2, "seize_early", 3)];
    given.extend([(3, "release_late", 1), (4, "release_early", 3)]);
    let expected = [
        "0 granted_late 1",
        "3 released_late 1",
        "3 granted_early 3",
        "4 released_early 3",
        "4 granted_late 2",
    ];
    assert_eq!(answers(pool, &given), expected);
    let given = [(0, "seize", record([("id", 1)])), (1, "release", record([("id", 2)]))];
    assert!(answers(Pool::new(1), &given)[0].contains("{id = 2} releases units that it does not"));
}

#[test]
fn a_join_matches_entities_and_merges_their_attributes() {
    let given = [
        (0, "a", record([("id", 1), ("x", 1)])),
        (1, "a", record([("id", 2), ("x", 2)])),
        (2, "b", record([("id", 2), ("x", 0), ("y", 3)])),
    ];
    assert_eq!(answers(Join::new(["a", "b"]), &given), ["2 out {id = 2, x = 2, y = 3}"]);
    assert_eq!(answers(Join::new(["a", "b"]).by(0), &given), ["2 out {id = 1, x = 1, y = 3}"]);
}

#[test]
fn batches_leave_when_full_or_late_and_come_apart() {
    let mut model = Coupled::new("bus");
    let source = model.add("source", Source::new(1).limit(4));
    let batch = model.add("batch", Batch::new(3).timeout(5));
    let unbatch = model.add("unbatch", Unbatch::new());
    model.connect(source.out, batch.r#in);
    model.connect(batch.out, unbatch.r#in);
    let [batches, members] = watch(model, 20, ["batch.out", "unbatch.out"]);
    assert_eq!([batches.field("size"), batches.field("born")], [[3.0, 1.0], [1.0, 4.0]]);
    assert_eq!(
        [members.times(), members.field("id")],
        [[3.0, 3.0, 3.0, 9.0], [1.0, 2.0, 3.0, 4.0]]
    );
}

#[test]
fn a_source_makes_batches_with_attributes_until_it_stops() {
    let double = |entity: &mut Visit| 2.0 * entity.number("id");
    let source = Source::new(2).first(0).batch(2).stop(2).attribute("size", double);
    let [made] = watch(Coupled::around("source", source), 10, ["out"]);
    assert_eq!([made.times(), made.field("size")], [[0.0, 0.0, 2.0, 2.0], [2.0, 4.0, 6.0, 8.0]]);
    let rows = [(Time::from(4), Value::Null), (Time::from(1), record([("size", 7)]))];
    let expected = [
        "1 out {id = 1, source = 'block', born = 1, size = 7}",
        "4 out {id = 2, source = 'block', born = 4}",
    ];
    assert_eq!(answers::<i32>(Source::replay(rows), &[]), expected);
}

#[test]
fn a_model_can_start_with_entities_inside() {
    let station = Station::new(2).queue(Queue::new().initial(vec![Value::Null; 3]));
    let [out, present] = watch(Coupled::around("station", station), 5, ["out", "present"]);
    assert_eq!((out.times(), present.numbers()), (vec![2.0, 4.0], vec![3.0, 2.0, 1.0]));
    let delay = Delay::new(|entity: &mut Visit| entity.number("left"));
    let delay = delay.initial([record([("left", 5)]), record([("left", 1)])]);
    let [out] = watch(Coupled::around("delay", delay), 5, ["out"]);
    assert_eq!([out.times(), out.field("id")], [[1.0, 5.0], [2.0, 1.0]]);
}

#[test]
fn a_plain_value_keeps_its_place_among_new_attributes() {
    let assign = Assign::new().attribute("kind", "big");
    assert_eq!(answers(assign, &[(1, "in", 5)]), ["1 out {value = 5, kind = 'big'}"]);
}

#[test]
fn a_setting_that_misfits_says_so() {
    let failure = |service: Varying| answers(Station::new(service), &[(0, "in", "x")]).remove(0);
    assert!(failure(itself.into()).contains("`service` gave 'x', not a number"));
    assert!(failure(Distribution::normal(-9.0, 1.0).unwrap().into()).contains("negative"));
    assert!(failure((|job: &mut Visit| job.number("size")).into()).contains("attribute `size`"));
}

#[test]
fn a_fork_without_outputs_fails_the_run() {
    let model = Coupled::around("fork", devs_models::blocks::Fork::new([""; 0])).build().unwrap();
    let failure = model.simulator().build().unwrap().start(0).run(&mut ()).unwrap_err();
    assert!(failure.to_string().contains("needs an output"));
}

//! The blocks against the closed forms of queueing theory.

use devs_core::{Coupled, Distribution, Value};
use devs_models::blocks::{Delay, Fork, Join, Pool, Queue, Router, Sink, Source, Station, Visit};

use super::{assert_near, exponential, watch};

fn queue(source: Source, station: Station) -> Coupled {
    let mut model = Coupled::new("queue");
    let (source, station) = (model.add("source", source), model.add("station", station));
    let sink = model.add("sink", Sink::new());
    model.connect(source.out, station.r#in);
    model.connect(station.out, sink.r#in);
    model
}

fn poisson(rate: f64) -> Source {
    Source::new(exponential(rate))
}

/// Erlang's C formula gives a chance of waiting of 4/9, and so a mean wait of 4/9.
#[test]
fn three_servers_wait_as_erlang_says_in_either_order() {
    for order in [Queue::new(), Queue::new().lifo()] {
        let model = queue(poisson(2.0), Station::new(exponential(1.0)).servers(3).queue(order));
        let paths = ["station.wait", "station.present", "station.utilisation", "sink.age"];
        let [wait, present, utilisation, age] = watch(model, 20_000, paths);
        assert_near(wait.mean(), 4.0 / 9.0, 0.1);
        assert_near(age.mean(), 13.0 / 9.0, 0.04);
        assert_near(present.time_mean(), 26.0 / 9.0, 0.04);
        assert_near(utilisation.time_mean(), 2.0 / 3.0, 0.02);
    }
}

/// At load 2 with room for 3, the chances of 0 to 3 present are 1, 2, 4 and 8 in 15.
#[test]
fn a_full_station_rejects() {
    let station = Station::new(exponential(1.0)).queue(Queue::new().capacity(3));
    let paths = ["source.out", "station.rejected", "station.present"];
    let [arrived, rejected, present] = watch(queue(poisson(2.0), station), 15_000, paths);
    assert_near(rejected.count() / arrived.count(), 8.0 / 15.0, 0.03);
    assert_near(present.time_mean(), 34.0 / 15.0, 0.02);
}

/// Pollaczek and Khinchine: the wait is λ E[S²] / 2(1 − ρ).
#[test]
fn general_service_waits_by_its_second_moment() {
    let station = Station::new(Distribution::uniform(0.0, 2.0).unwrap());
    let [wait] = watch(queue(poisson(0.5), station), 80_000, ["station.wait"]);
    assert_near(wait.mean(), 2.0 / 3.0, 0.05);
}

/// Cobham: with 0.6 of work left to do, the classes wait 0.6/0.7 and 0.6/(0.7 × 0.4).
#[test]
fn priority_classes_wait_as_cobham_says() {
    let source = poisson(0.6).attribute("class", Distribution::bernoulli(0.5).unwrap());
    let order = Queue::new().priority(|job: &mut Visit| job.number("class"));
    let model = queue(source, Station::new(exponential(1.0)).queue(order));
    let [waits, served] = watch(model, 80_000, ["station.wait", "station.out"]);
    for (class, expected) in [(0.0, 0.6 / 0.7), (1.0, 0.6 / 0.28)] {
        let all = waits.numbers().into_iter().zip(served.field("class"));
        let own: Vec<_> = all.filter(|job| job.1 == class).map(|job| job.0).collect();
        assert_near(own.iter().sum::<f64>() / own.len() as f64, expected, 0.08);
    }
}

/// Patience at the rate of service, or joining with chance 1/(n + 1), makes the number Poisson.
#[test]
fn reneging_and_balking_give_a_poisson_number_present() {
    let discouraged = |arrival: &mut Visit| {
        let joins = Distribution::bernoulli(1.0 / (arrival.present() + 1) as f64).unwrap();
        arrival.draw(&joins) == 0.0
    };
    for rules in [Queue::new().patience(exponential(1.0)), Queue::new().balk(discouraged)] {
        let model = queue(poisson(2.0), Station::new(exponential(1.0)).queue(rules));
        let [present, busy] = watch(model, 12_000, ["station.present", "station.busy"]);
        assert_near(present.time_mean(), 2.0, 0.04);
        assert_near(busy.time_mean(), 1.0 - (-2.0_f64).exp(), 0.02);
    }
}

/// The traffic equations give the two stations rates of 4/3 and 1/3, so loads of 1/2 and 1/3.
#[test]
fn a_jackson_network_holds_what_its_stations_would_alone() {
    let mut model = Coupled::new("network");
    let (source, sink) = (model.add("source", poisson(1.0)), model.add("sink", Sink::new()));
    let make = model.add("make", Station::new(exponential(8.0 / 3.0)));
    let mend = model.add("mend", Station::new(exponential(1.0)));
    let test = model.add("test", Router::probabilities([("good", 0.75), ("bad", 0.25)]).unwrap());
    model.connect(source.out, make.r#in);
    model.link(make.out, test.input("in").unwrap());
    model.link(test.output("good").unwrap(), sink.r#in);
    model.link(test.output("bad").unwrap(), mend.r#in);
    model.connect(mend.out, make.r#in);
    let [make, mend, age] = watch(model, 30_000, ["make.present", "mend.present", "sink.age"]);
    assert_near(make.time_mean(), 1.0, 0.06);
    assert_near(mend.time_mean(), 0.5, 0.08);
    assert_near(age.mean(), 1.5, 0.05);
}

#[test]
fn a_pool_held_through_a_delay_is_a_station() {
    let mut model = Coupled::new("pool");
    let source = model.add("source", poisson(2.0));
    let pool = model.add("pool", Pool::new(6).units(2));
    let work = model.add("work", Delay::new(exponential(1.0)));
    model.link(source.out, pool.input("seize").unwrap());
    model.link(pool.output("granted").unwrap(), work.r#in);
    model.link(work.out, pool.input("release").unwrap());
    let [wait, busy, held] = watch(model, 15_000, ["pool.wait", "pool.busy", "pool.held"]);
    assert_near(wait.mean(), 4.0 / 9.0, 0.12);
    assert_near(busy.time_mean(), 4.0, 0.03);
    assert_near(held.mean(), 1.0, 0.02);
}

/// Nelson and Tantawi: two parallel queues take (12 − ρ)/8 times as long as one.
#[test]
fn a_fork_and_join_of_two_queues() {
    let mut model = Coupled::new("fork");
    let (source, sink) = (model.add("source", poisson(0.4)), model.add("sink", Sink::new()));
    let fork = model.add("fork", Fork::new(["a", "b"]));
    let join = model.add("join", Join::new(["a", "b"]));
    for name in ["a", "b"] {
        let station = model.add(name, Station::new(exponential(1.0)));
        model.link(fork.output(name).unwrap(), station.r#in);
        model.link(station.out, join.input(name).unwrap());
    }
    model.link(source.out, fork.input("in").unwrap());
    model.link(join.output("out").unwrap(), sink.r#in);
    let [age] = watch(model, 50_000, ["sink.age"]);
    assert_near(age.mean(), 11.6 / 8.0 / 0.6, 0.04);
}

#[test]
fn arrivals_follow_a_rate_that_varies() {
    let steps = [(1.0, 3.0), (2.0, 0.0), (3.0, 1.0)];
    let table = Source::rate_steps(steps, Some(4.0)).unwrap();
    let rate = |at: &mut Visit| Value::from([0.0, 3.0, 0.0, 1.0][at.now().units() as usize % 4]);
    for source in [table, Source::rate(rate, 3.0)] {
        let [arrivals] = watch(Coupled::around("source", source), 20_000, ["out"]);
        let times = arrivals.times();
        let count = |phase| times.iter().filter(|time| **time as usize % 4 == phase).count() as f64;
        assert_eq!([count(0), count(2)], [0.0; 2]);
        assert_near(count(1), 15_000.0, 0.03);
        assert_near(count(3), 5_000.0, 0.05);
    }
}

//! Criterion benchmarks of the kernel's hot paths: `cargo bench -p devs-benchmark`.

use std::hint::black_box;

use criterion::Criterion;
use devs_core::{Distribution, Event, Model, Observer, RandomSource, Settings, Time};

fn model(name: &str, settings: &Settings) -> Model {
    devs_models::registry().find(name).unwrap().build(settings).unwrap()
}

struct Discard;

impl Observer for Discard {
    fn event(&mut self, event: &Event) {
        black_box(event);
    }
}

fn main() {
    let mut criterion = Criterion::default().configure_from_args();
    let ring = |mode| Settings::new().with("mode", mode);
    let devstone = |kind| Settings::new().with("kind", kind).with("width", 20).with("depth", 20);
    let runs = [
        ("one timer", "ring", ring("token"), None, 10_000),
        ("heap of timers", "ring", ring("random"), None, 10),
        ("lock step", "ring", ring("lockstep"), None, 10),
        ("zero delays", "devstone", devstone("HI"), None, 1),
        ("fan-out", "devstone", devstone("HOmod"), None, 1),
        ("queue", "mm1", Settings::new(), None, 10_000),
        ("queue with a probe", "mm1", Settings::new(), Some("teller.present"), 10_000),
        ("starting a run", "atm", Settings::new(), None, 0),
    ];
    for (title, name, settings, probe, until) in runs {
        let model = model(name, &settings);
        let mut simulator = model.simulator();
        probe.map(|path| simulator.probe(model.observable(path).unwrap()));
        let simulator = simulator.build().unwrap();
        criterion.bench_function(title, |bencher| {
            bencher.iter(|| simulator.start(0).run_until(Time::from(until), &mut Discard).unwrap());
        });
    }
    criterion.bench_function("building", |bencher| {
        bencher.iter(|| model("devstone", &devstone("HO")).simulator().build().unwrap());
    });
    let exponential = Distribution::exponential_mean(1.0).unwrap();
    let mut source = RandomSource::new(1, 0, "benchmark");
    criterion.bench_function("exponential draw", |bencher| {
        bencher.iter(|| source.draw(black_box(&exponential)));
    });
    criterion.final_summary();
}

use devs_core::{Coupled, Engine, Event, Observer, Settings, Time};
use devs_models::blocks::{Sink, Source, Station};

struct Count(u64);

impl Observer for Count {
    fn event(&mut self, _: &Event) {
        self.0 += 1;
    }
}

/// How often the second half of a watched run allocates.
fn allocations(engine: Engine, name: &str, settings: Settings, probe: &str, half: u32) -> u64 {
    let model = devs_models::registry().get(name).unwrap().build(&settings).unwrap();
    let simulator = model.simulator().engine(engine).probe_path(probe).unwrap();
    let mut run = simulator.build().unwrap().start(0);
    run.run_until(Time::from(half), &mut ()).unwrap();
    let mut events = Count(0);
    let measured = allocation_counter::measure(|| {
        run.run_until(Time::from(2 * half), &mut events).unwrap();
    });
    assert!(events.0 > 0, "nothing happened");
    measured.count_total
}

#[test]
fn the_flat_engine_allocates_nothing_in_steady_state() {
    let light = || Settings::new().with("arrival_rate", 0.3);
    assert_eq!(allocations(Engine::Flat, "mm1", light(), "teller.wait", 20_000), 0);
    for (mode, half) in [("token", 1000), ("lockstep", 20), ("random", 40)] {
        let ring = Settings::new().with("nodes", 500).with("mode", mode);
        assert_eq!(allocations(Engine::Flat, "ring", ring, "n1.output", half), 0, "{mode}");
    }
    assert!(allocations(Engine::Hierarchy, "mm1", light(), "teller.wait", 100) > 0, "it counts");
}

#[test]
fn a_source_uses_ended_entities_again_and_leaves_held_ones_alone() {
    let mut line = Coupled::new("line");
    let source = line.add("source", Source::new(1.0));
    let station = line.add("station", Station::new(0.5));
    let sink = line.add("sink", Sink::new());
    line.connect(source.out, station.r#in);
    line.connect(station.out, sink.r#in);
    let simulator = line.build().unwrap().simulator().probe_path("station.out").unwrap();
    let mut run = simulator.build().unwrap().start(0);
    run.run_until(Time::from(1000), &mut ()).unwrap();
    let measured = allocation_counter::measure(|| {
        run.run_until(Time::from(2000), &mut ()).unwrap();
    });
    assert_eq!(measured.count_total, 0);

    let mut held: Vec<Event> = Vec::new();
    run.run_until(Time::from(3000), &mut held).unwrap();
    assert_eq!(held.len(), 1000);
    for (number, event) in (2000..).zip(held) {
        let entity = event.value.as_record().unwrap();
        assert_eq!([entity.get("id"), entity.get("born")], [Some(&number.into()); 2]);
    }
}

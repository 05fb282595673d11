//! The workloads on devs, as registered, with every guard on.

use devs_core::{Settings, Simulator, Time};

use crate::workload::{SEED, Sample, Workload};

pub(crate) fn run(workload: Workload) -> Sample {
    let (name, settings, until) = match workload {
        Workload::DevStone { kind, width, depth } => {
            let settings =
                Settings::new().with("kind", kind).with("width", width).with("depth", depth);
            ("devstone", settings, 1.0)
        }
        Workload::Ring { mode, nodes, until } => {
            ("ring", Settings::new().with("mode", mode).with("nodes", nodes), until)
        }
        Workload::Queue { until } => ("mm1", Settings::new(), until),
    };
    let mut finished = None;
    Sample::of(
        || simulator(name, &settings),
        |simulator| {
            // Kept, so that dropping it is not timed: nor is it for the others.
            let run = finished.insert(simulator.start(0));
            run.run_until(Time::new(until).unwrap(), &mut ()).unwrap();
            let made = run.transitions();
            match workload {
                Workload::DevStone { .. } => made.total() + made.confluent,
                Workload::Ring { .. } => made.internal + made.confluent,
                Workload::Queue { .. } => {
                    let exit = simulator.model().component("exit").unwrap();
                    run.state(exit)[0].1.as_number().unwrap() as u64
                }
            }
        },
    )
}

fn simulator(name: &str, settings: &Settings) -> Simulator {
    let model = devs_models::registry().find(name).unwrap().build(settings).unwrap();
    model.simulator().seed(SEED).build().unwrap()
}

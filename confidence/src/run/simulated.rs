//! Runs of a DEVS model.

use std::ops::ControlFlow;
use std::sync::Arc;

use devs_core::{
    Ending, Error, Event, Failure, Model, Observer, PortKind, Simulation, Simulator, Text, Time,
    Value,
};
use devs_lang::events::Input;

use super::exercise::{Usage, Watcher, Watching};
use super::gauges::{Gauges, Gauging};
use super::meter::{Meter, TraceHash};
use super::probes::seconds_per;
use super::{Output, Probes, Replication, RunError, Scenario};

/// The state that tells how many entities a component holds.
const PRESENT: &str = "present";
/// A run that waits for a condition may go this many times as far as one with no end.
const PATIENCE_FOR_A_CONDITION: u64 = 10;

pub(super) struct Simulated {
    pub(super) simulator: Simulator,
    pub(super) gauges: Gauges,
    pub(super) inputs: Vec<Input>,
    /// For each probe up to the last on an output of the model, the name of that output.
    output_ports: Vec<Option<Text>>,
    most_outputs: usize,
    /// The components that hold entities, by index, in order.
    holders: Vec<usize>,
    watcher: Option<Box<Watcher>>,
    meter: Option<Arc<Meter>>,
    /// The simulator with probes on everything, if the meter wants that.
    tracer: Option<Simulator>,
}

impl Simulated {
    pub(super) fn new(
        mut probes: Probes,
        scenario: &Scenario,
        usage: Option<&Usage>,
        meter: Option<&Arc<Meter>>,
    ) -> Result<Self, Error> {
        let model = probes.model().clone();
        let (inputs, gauges) = (inputs(&model, scenario), Gauges::compile(scenario, &mut probes));
        let faults = [inputs.as_ref().err(), gauges.as_ref().err()];
        Error::check(faults.into_iter().flatten().cloned().flatten())?;
        let (inputs, gauges) = (inputs?, gauges?);

        let mut output_ports = Vec::new();
        for port in model.root().outputs().filter(|_| scenario.outputs > 0) {
            let index = probes.probe(port.observable()).index();
            output_ports.resize(output_ports.len().max(index + 1), None);
            output_ports[index] = Some(port.name().into());
        }
        let holders = model.atomics().filter(|atomic| present(atomic.initial_state()).is_some());
        let mut limits = scenario.limits;
        if gauges.until.condition().is_some() {
            limits.transitions_without_end =
                limits.transitions_without_end.saturating_mul(PATIENCE_FOR_A_CONDITION);
        }
        meter.inspect(|meter| meter.tighten(&mut limits, !gauges.until.time().is_never()));
        let builder = probes.builder.engine(scenario.engine).seed(scenario.seed).limits(limits);
        let builder = builder.deterministic(scenario.deterministic);
        let tracer = meter.filter(|it| it.is_tracing()).map(|_| builder.clone().probe_everything());
        Ok(Self {
            meter: meter.cloned(),
            tracer: tracer.map(|tracer| tracer.build()).transpose()?,
            watcher: usage.and_then(|usage| Watcher::new(usage, &model, &builder)).map(Box::new),
            simulator: builder.build()?,
            gauges,
            inputs,
            output_ports,
            most_outputs: scenario.outputs,
            holders: holders.map(|atomic| atomic.index()).collect(),
        })
    }

    /// The run at time 0, with all inputs on their way.
    pub(super) fn simulation(&self, replication: u64) -> Result<Simulation, Error> {
        self.fed(self.simulator.start(replication))
    }

    fn fed(&self, mut simulation: Simulation) -> Result<Simulation, Error> {
        for input in &self.inputs {
            simulation.inject(input.time, &input.port, &input.value)?;
        }
        Ok(simulation)
    }

    pub(super) fn start(&self, replication: u64) -> Result<Running, Error> {
        let watching = self.watcher.as_deref().map(Watcher::start).transpose()?.flatten();
        let simulator = watching.as_ref().map(|it| &it.simulator).or(self.tracer.as_ref());
        let simulation = self.fed(simulator.unwrap_or(&self.simulator).start(replication))?;
        Ok(Running {
            simulation,
            gauging: self.gauges.start(),
            outputs: Vec::new(),
            left_out: 0,
            watching,
        })
    }
}

fn inputs(model: &Model, scenario: &Scenario) -> Result<Vec<Input>, Error> {
    const MOST_TOLD: usize = 20;
    let ports: Vec<_> = model.root().inputs().map(|port| port.name()).collect();
    let inputs = scenario.inputs.resolve(&ports, seconds_per(model.time_unit()))?;
    let misfit = |input: &Input| {
        let port = model.root().port(PortKind::Input, &input.port).ok()?;
        Some(port.accepts(&input.value).err()?.at(input.location.clone()))
    };
    Error::check(inputs.iter().filter_map(misfit).take(MOST_TOLD).flatten())?;
    Ok(inputs)
}

fn present(state: Vec<(Text, Value)>) -> Option<f64> {
    state.iter().find(|(name, _)| **name == *PRESENT)?.1.as_number()
}

pub(super) struct Running {
    pub(super) simulation: Simulation,
    pub(super) gauging: Gauging,
    outputs: Vec<Output>,
    left_out: u64,
    watching: Option<Watching>,
}

impl Running {
    pub(super) fn advance(
        &mut self,
        plan: &Simulated,
        index: u64,
        until: Time,
        guest: Option<&mut dyn Observer>,
        progress: Option<&dyn Fn(usize)>,
    ) -> Result<Replication, RunError> {
        let Self { simulation, gauging, outputs, left_out, watching } = self;
        let guest = guest.map(|guest| guest as &mut dyn Observer);
        let trace = TraceHash::default();
        let mut listener = Listener { plan, gauging, outputs, left_out, watching, trace, guest };
        let ending = run_until(simulation, until, &mut listener, progress);
        if let Some(meter) = &plan.meter {
            meter.add(simulation.transitions().total(), &listener.trace);
        }
        ending?;
        let is_quiet = simulation.next_time().is_never();
        let mut result = gauging.result(index, simulation.now(), is_quiet)?;
        (result.outputs, result.outputs_left_out) = (outputs.clone(), *left_out);
        result.transitions = simulation.transitions();
        result.warnings.extend(simulation.warnings());
        let (mut components, mut next) = (simulation.model().components(), 0);
        for &index in &plan.holders {
            let Some(holder) = components.nth(index - next) else { break };
            let held = present(simulation.state(holder)).filter(|held| *held > 0.0);
            result.inside.extend(held.map(|held| (holder.path(), held)));
            next = index + 1;
        }
        Ok(result)
    }
}

/// Pausing to tell of progress costs less than hearing of every instant.
fn run_until(
    simulation: &mut Simulation,
    until: Time,
    listener: &mut Listener,
    progress: Option<&dyn Fn(usize)>,
) -> Result<Ending, Failure> {
    if let Some(progress) = progress.filter(|_| !until.is_never()) {
        for percent in 1..100 {
            let pause = Time::from_ticks(until.ticks() / 100 * percent);
            if simulation.run_until(pause, listener)? == Ending::Stopped {
                return Ok(Ending::Stopped);
            }
            progress(percent as usize);
        }
    }
    simulation.run_until(until, listener)
}

struct Listener<'a> {
    plan: &'a Simulated,
    gauging: &'a mut Gauging,
    outputs: &'a mut Vec<Output>,
    left_out: &'a mut u64,
    watching: &'a mut Option<Watching>,
    trace: TraceHash,
    guest: Option<&'a mut dyn Observer>,
}

impl Observer for Listener<'_> {
    fn event(&mut self, event: &Event) {
        let Event { time, probe, value, .. } = event;
        if let (Some(watching), Some(watcher)) = (self.watching.as_mut(), &self.plan.watcher) {
            watcher.observe(watching, event);
            if probe.index() >= self.plan.simulator.probes().len() {
                return;
            }
        }
        if self.plan.tracer.is_some() {
            self.trace.add(event);
            if probe.index() >= self.plan.simulator.probes().len() {
                return;
            }
        }
        self.gauging.observe(*time, probe.index(), value);
        match self.plan.output_ports.get(probe.index()) {
            Some(Some(_)) if self.outputs.len() == self.plan.most_outputs => *self.left_out += 1,
            Some(Some(port)) => {
                let (time, port, value) = (time.units(), port.to_string(), value.clone());
                self.outputs.push(Output { time, port, value });
            }
            _ => {}
        }
        if let Some(guest) = &mut self.guest {
            guest.event(event);
        }
    }

    fn instant_ended(&mut self, time: Time) -> ControlFlow<()> {
        let ends = self.gauging.end_instant(time);
        let flow =
            self.guest.as_mut().map_or(ControlFlow::Continue(()), |it| it.instant_ended(time));
        if ends { ControlFlow::Break(()) } else { flow }
    }

    fn needs_instants(&self) -> bool {
        self.gauging.needs_instants() || self.guest.as_ref().is_some_and(|it| it.needs_instants())
    }
}

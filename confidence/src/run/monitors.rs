//! Evaluates a scenario's expressions during a run: its measures, invariants and temporal properties,
//! and the conditions that end the warm-up and the run.
//!
//! The expressions are compiled once for all replications. Each run then feeds its observations to its
//! own [`Monitors`]. Measures take in each observation as it comes. Conditions are tested only at the
//! end of an instant, when all its zero-time steps are over, so that they never see a state half changed.
//! The observations may come from a DEVS model or from another simulator.

use std::ops::ControlFlow;
use std::sync::Arc;

use devs_core::{Error, Event, Observer, Problem, SavedState, Time, Value};
use devs_lang::expr::Expr;
use devs_lang::measure::{
    Condition, MeasureMonitor, Measures, Monitor, Observables, grouping_of, one_number_needed,
};
use devs_lang::temporal::{PropertyMonitor, TemporalProperty};

use super::invariants::{InvariantMonitors, Invariants};
use super::{Cutoff, Replication, Scenario};

/// A [`Cutoff`] for a given model.
#[derive(Clone)]
pub(super) enum CompiledCutoff {
    At(Time),
    When(Condition),
}

impl CompiledCutoff {
    fn new(
        cutoff: Option<&Cutoff>,
        default: Time,
        of: &mut dyn Observables,
    ) -> Result<Self, Error> {
        let expr = match cutoff {
            None => return Ok(Self::At(default)),
            Some(Cutoff::At(time)) => return Ok(Self::At(*time)),
            Some(Cutoff::Expr(expr)) => expr,
        };
        let condition = Condition::compile(expr, of)?;
        let time = match condition.as_constant() {
            None => return Ok(Self::When(condition)),
            Some(Value::Number(units)) => Time::new(*units),
            Some(_) => Err(Error::new(format!("`{expr}` is no time, and observes nothing"))),
        };
        time.map(Self::At).map_err(|error| error.at(expr.location().clone()))
    }

    /// Never, if it is not known beforehand.
    pub(super) fn time(&self) -> Time {
        if let Self::At(time) = self { *time } else { Time::NEVER }
    }

    pub(super) fn condition(&self) -> Option<&Condition> {
        if let Self::When(condition) = self { Some(condition) } else { None }
    }
}

/// What all replications share.
pub(super) struct CompiledMonitors {
    pub(super) until: CompiledCutoff,
    pub(super) warmup: CompiledCutoff,
    pub(super) measures: Measures,
    invariants: Arc<Invariants>,
    properties: Vec<TemporalProperty>,
}

impl CompiledMonitors {
    pub(super) fn compile(scenario: &Scenario, of: &mut dyn Observables) -> Result<Self, Error> {
        let split =
            scenario.measures.iter().filter(|_| !scenario.takes_groups).filter_map(grouping_of);
        Error::check(split.map(one_number_needed))?;
        let until = CompiledCutoff::new(scenario.until.as_ref(), Time::NEVER, of);
        let warmup = CompiledCutoff::new(scenario.warmup.as_ref(), Time::ZERO, of);
        let measures = Measures::compile(&scenario.measures, &scenario.series, of);
        let invariants: Vec<_> =
            scenario.invariants.iter().map(|expr| invariant(expr, of)).collect();
        let properties: Vec<_> =
            scenario.properties.iter().map(|expr| TemporalProperty::compile(expr, of)).collect();
        let faults = [until.as_ref().err(), warmup.as_ref().err(), measures.as_ref().err()];
        let faults =
            faults.into_iter().chain(invariants.iter().map(|compiled| compiled.as_ref().err()));
        let faults = faults.chain(properties.iter().map(|compiled| compiled.as_ref().err()));
        Error::check(faults.flatten().cloned().flatten())?;
        let invariants = Invariants::new(invariants.into_iter().collect::<Result<_, _>>()?);
        let properties = properties.into_iter().collect::<Result<_, _>>()?;
        let monitors =
            Self { until: until?, warmup: warmup?, measures: measures?, invariants, properties };
        match (&monitors.warmup, monitors.until.time()) {
            (&CompiledCutoff::At(warmup), until) if warmup >= until && warmup > Time::ZERO => {
                let message =
                    format!("the warm-up, {warmup}, leaves nothing of a run until {until}");
                Err(Problem::new(message).help("`until` counts from 0, warm-up included").into())
            }
            _ => Ok(monitors),
        }
    }

    pub(super) fn start(&self) -> Monitors {
        let start = self.warmup.time();
        Monitors {
            start,
            is_warm: false,
            tested: None,
            has_no_end: matches!(self.until, CompiledCutoff::At(Time::NEVER)),
            meter: self.measures.start(start),
            warmup: self.warmup.condition().map(|condition| condition.start(Time::ZERO)),
            until: self.until.condition().map(|condition| condition.start(start)),
            met_until: None,
            invariants: self.invariants.start(),
            judges: self.properties.iter().map(|property| property.start(start)).collect(),
            fault: None,
        }
    }
}

fn invariant(expr: &Expr, of: &mut dyn Observables) -> Result<Condition, Error> {
    let condition = Condition::compile(expr, of)?;
    if condition.as_constant().is_some() {
        let problem = expr.problem(format!("`{expr}` observes nothing, so no run can change it"));
        return Err(problem.help("name a port, a variable or a block's observation").into());
    }
    Ok(condition)
}

/// The monitors of one run.
pub(super) struct Monitors {
    /// When the warm-up ends; never, while its condition is still awaited.
    start: Time,
    is_warm: bool,
    /// The last instant since then at which the invariants were tested.
    tested: Option<Time>,
    has_no_end: bool,
    meter: MeasureMonitor,
    /// Each of these two goes once it is met.
    warmup: Option<Monitor>,
    until: Option<Monitor>,
    /// The monitor of an end that has been met. A resumed run may go on with its counts.
    met_until: Option<Monitor>,
    invariants: InvariantMonitors,
    judges: Vec<PropertyMonitor>,
    fault: Option<Error>,
}

impl Monitors {
    #[inline]
    pub(super) fn observe(&mut self, time: Time, source: usize, value: &Value) {
        if !self.invariants.is_empty()
            && let Err(error) =
                self.open(time).and_then(|()| self.invariants.observe(time, source, value))
        {
            self.fault.get_or_insert(error);
        }
        let mut monitors = self.warmup.iter_mut().chain(&mut self.until);
        let observed = self.meter.observe(time, source, value);
        let observed = observed
            .and_then(|()| monitors.try_for_each(|monitor| monitor.observe(time, source, value)));
        let mut judges = self.judges.iter_mut();
        let observed =
            observed.and_then(|()| judges.try_for_each(|judge| judge.observe(time, source, value)));
        if let Err(error) = observed {
            self.fault.get_or_insert(error);
        }
    }

    /// Returns whether the run is to end here.
    #[inline]
    pub(super) fn end_instant(&mut self, now: Time) -> bool {
        self.judges.iter_mut().for_each(|judge| judge.instant_ended(now));
        let is_testing =
            self.warmup.is_some() || self.until.is_some() || !self.invariants.is_empty();
        self.fault.is_some()
            || is_testing
                && self.test(now).unwrap_or_else(|error| {
                    self.fault = Some(error);
                    true
                })
    }

    /// Drops the warm-up's events, and tests the state that it left if nothing happened as it ended.
    fn open(&mut self, now: Time) -> Result<(), Error> {
        if now >= self.start && !std::mem::replace(&mut self.is_warm, true) {
            self.invariants.end_warmup();
        }
        if self.tested.is_none() && now > self.start {
            self.test_invariants(self.start, true)?;
        }
        Ok(())
    }

    /// Returns whether one has been broken.
    fn test_invariants(&mut self, now: Time, counts: bool) -> Result<bool, Error> {
        let is_measuring = now >= self.start;
        self.tested = is_measuring.then_some(now);
        self.invariants.test(now, is_measuring, counts)
    }

    fn test(&mut self, now: Time) -> Result<bool, Error> {
        let is_measuring = now >= self.start;
        self.open(now)?;
        let mut ends = self.test_invariants(now, true)?;
        if let Some(until) = &mut self.until
            && until.is_met(now)?
            && is_measuring
        {
            (self.met_until, ends) = (self.until.take(), true);
        }
        if let Some(warmup) = &mut self.warmup
            && warmup.is_met(now)?
        {
            (self.warmup, self.start) = (None, now);
            self.meter.start_after(now)?;
            self.judges.iter_mut().for_each(|judge| judge.start_after(now));
            self.until.as_mut().map_or(Ok(()), |until| until.start_after(now))?;
        }
        Ok(ends)
    }

    /// Whether the condition that ends the run has been met.
    pub(super) fn has_met_until(&self) -> bool {
        self.met_until.is_some()
    }

    /// Takes the end condition as met, for a run that was saved when it had just been.
    pub(super) fn meet_until(&mut self) {
        self.met_until = self.until.take();
    }

    /// Saves or restores, between two instants. The end of the run need not be the saved one.
    pub(super) fn persist(&mut self, compiled: &CompiledMonitors, saved: &mut SavedState) {
        if let Some(fault) = &self.fault {
            return saved.fail(fault.clone());
        }
        if !self.invariants.is_empty() || !self.judges.is_empty() {
            return saved.fail(Error::new("invariants and temporal properties cannot be saved"));
        }
        saved.keep("end_of_warmup", &mut self.start);
        saved.group("measures", |saved| self.meter.persist(saved));
        if saved.is_restoring() {
            self.warmup.take_if(|_| !self.start.is_never());
            self.until = compiled.until.condition().map(|condition| condition.start(self.start));
        }
        let until = self.until.as_mut().or(self.met_until.as_mut());
        for (name, monitor) in [("warmup", self.warmup.as_mut()), ("until", until)] {
            monitor
                .into_iter()
                .for_each(|monitor| saved.group(name, |saved| monitor.persist(saved)));
        }
    }

    /// Tells the end condition of a resumed run the value of a variable, which it may not have read
    /// before the run was saved.
    pub(super) fn remind_until(
        &mut self,
        now: Time,
        source: usize,
        value: &Value,
    ) -> Result<(), Error> {
        self.until.as_mut().map_or(Ok(()), |until| until.observe(now, source, value))
    }

    /// Stops waiting for the end condition, for a run that is told when to end.
    pub(super) fn forget_until(&mut self) {
        (self.until, self.has_no_end) = (None, false);
    }

    /// The parts of the result that come from expressions, for a run that has got to `end`.
    /// It `is_quiet` if nothing more is due.
    pub(super) fn result(
        &mut self,
        index: u64,
        end: Time,
        is_quiet: bool,
    ) -> Result<Replication, Error> {
        if let Some(fault) = &self.fault {
            return Err(fault.clone());
        }
        // The last instant counts even if nothing happened in it: `now` and `time_mean` move on.
        self.open(end)?;
        if self.tested.is_none_or(|tested| tested < end) {
            self.test_invariants(end, false)?;
        }
        if is_quiet && self.has_no_end {
            self.meter.come_to_rest();
        }
        let invariants = self.invariants.results();
        let unmet = match () {
            () if invariants.iter().any(|watched| watched.violation.is_some()) => None,
            () if end < self.start => Some("the warm-up was over"),
            () => self.until.as_ref().map(|_| "the condition in `until` was met"),
        };
        Ok(Replication {
            index,
            start: self.start.min(end).units(),
            end: end.units(),
            measures: self.meter.values(end)?,
            groups: self.meter.groups(),
            series: self.meter.series(),
            invariants,
            properties: self
                .judges
                .iter()
                .map(|judge| judge.result(end, is_quiet))
                .collect::<Result<_, _>>()?,
            warnings: unmet
                .map(|what| format!("the run ended before {what}"))
                .into_iter()
                .chain(self.meter.unmet_groups())
                .collect(),
            ..Replication::default()
        })
    }
}

impl Observer for Monitors {
    #[inline]
    fn event(&mut self, event: &Event) {
        self.observe(event.time, event.probe.index(), &event.value);
    }

    fn instant_ended(&mut self, time: Time) -> ControlFlow<()> {
        if self.end_instant(time) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    fn needs_instants(&self) -> bool {
        let has_conditions = self.warmup.is_some() || self.until.is_some();
        has_conditions || !self.invariants.is_empty() || !self.judges.is_empty()
    }

    fn can_wait(&self) -> bool {
        true
    }

    #[inline]
    fn event_batch(&mut self, events: &[Event]) -> ControlFlow<()> {
        self.meter.preload_levels(events);
        if self.needs_instants() {
            events.iter().for_each(|event| self.event(event));
        } else if let Err(error) = self.meter.observe_all(events) {
            self.fault.get_or_insert(error);
        }
        if self.fault.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}

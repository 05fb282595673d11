//! Measures and conditions: expressions over what a run shows, worked out as it goes.
//!
//! A measure gives one number for a run, as `mean(teller.wait) / duration()` does. A condition is
//! true or false at each instant, as `teller.queued < 10` is.
//!
//! # How it works
//!
//! Both are compiled once, against a model's [`Observables`], to a *plan*. A plan has a *slot* for
//! each value that its formulas read, and a *summary* for each call such as `mean(teller.wait)`.
//! The measure above becomes a summary that is fed by the slot of `teller.wait`, and a formula that
//! divides the slot of that summary's result by the slot of the duration.
//!
//! Each run gets a [`MeasureMonitor`] or a [`Monitor`], and tells it every observation in order of
//! time. The observation is put in its slot, and the summaries that the slot feeds update their
//! running statistics. No observations are stored, except for a series, so a long run needs little
//! memory.
//!
//! # Events and levels
//!
//! An *event*, such as a message or a tally, counts each time that it happens. A *level* is a
//! variable, and counts with the value that it has at the end of an instant. DEVS may take many
//! steps in one instant, and a value that lasts for no time depends only on their order.
//!
//! # Arrays
//!
//! `indices` first turns `m[2].wait` and `m[*].wait` into plain names. The events of all members
//! share one slot. Their levels must be combined, as in `sum(m[*].present)`, and `members` keeps
//! such a result up to date in a slot of its own. `cells` lets the cells of a grid stand for members.
//!
//! # Entities and groups
//!
//! A block names the entity that its next tallies belong to, and a summary that reads `entity` has a
//! slot for it. A summary with `by` keeps a statistic for each group, beside the one for the whole.
//! The measure's formula is then worked out once more for each group. `switches` finds the instants
//! at which a level passes from one group to the next because time has passed.
//!
//! # Values that are not there yet
//!
//! Before its first observation a slot holds null. A measure that needs it has no value, and a
//! condition is then neither true nor false. `logic` has the rules for that third truth value.

mod cells;
mod compile;
mod condition;
mod groups;
mod indices;
mod logic;
mod members;
mod partial;
mod plan;
mod readings;
mod shorthand;
mod sketch;
mod statistic;
mod switches;
#[cfg(test)]
mod tests;
mod units;

use std::ops::Range;
use std::sync::Arc;

use devs_core::{Error, Event, Problem, SavedState, Time, Unit, Value};
use serde::{Deserialize, Serialize};

use crate::expr::{Expr, Formula};
pub use cells::{CellField, CellPath};
use compile::PlanCompiler;
pub use compile::{MAX_SEPARATE_COUNTS, one_number_needed};
pub use condition::{Condition, Monitor};
pub use groups::{GroupKey, GroupValues, MAX_GROUPS, for_group, grouping_of};
pub(crate) use indices::resolve_claim;
pub use indices::resolve_indices;
use logic::Logic;
pub use members::MemberSources;
use plan::MeasurePlan;
use readings::Readings;
pub use shorthand::SHORTHANDS;
pub use statistic::is_summary_function;

/// What can be observed of a model.
pub trait Observables {
    /// Starts to watch the observation at this dotted path, if there is one. Asked again, it gives
    /// the same source.
    fn watch(&mut self, path: &str) -> Option<ObservationSource>;

    /// The indices of the array, or of the numbered ports, at `path`.
    fn indices(&self, _path: &str) -> Option<Range<usize>> {
        None
    }

    /// Starts to watch all the observations that a path with `[*]` stands for.
    fn watch_members(&mut self, pattern: &str) -> Result<MemberSources, Problem> {
        Err(Problem::unknown("observation", pattern, self.known()))
    }

    /// If some of the members that have the observation `pattern` can be absent, starts to watch whether
    /// each is there.
    fn watch_existence(&mut self, _pattern: &str) -> Option<MemberSources> {
        None
    }

    /// Starts to watch the cells that `path` names. It is `None` unless the path goes into a grid.
    fn watch_cells(&mut self, _path: &str) -> Option<Result<CellField, Problem>> {
        None
    }

    /// Starts to watch the entities that the events of `source` belong to, if they have any. Each is
    /// reported no later than its event.
    fn watch_entity(&mut self, _source: usize) -> Option<usize> {
        None
    }

    /// The names to suggest in place of an unknown one.
    fn known(&self) -> Vec<String>;

    /// The value of the parameter called `name`.
    fn parameter(&self, _name: &str) -> Option<Value> {
        None
    }

    /// The unit of an observation, of `now`, or of the value that [`parameter`](Self::parameter) gives.
    fn unit(&self, _name: &str) -> Option<Unit> {
        None
    }

    /// The unit that a time such as `5 min` is converted to.
    fn time_unit(&self) -> Option<Unit> {
        None
    }
}

/// An observation, under the small number by which a run will report it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ObservationSource {
    /// It happens at instants: a message on a port, a tally, a random draw.
    Event(usize),
    /// It holds until it changes: a variable.
    Level(usize),
}

impl ObservationSource {
    fn number(self) -> usize {
        let (Self::Event(number) | Self::Level(number)) = self;
        number
    }
}

/// Compiled measures and series. Cheap to clone.
#[derive(Clone, Debug)]
pub struct Measures(Arc<CompiledMeasures>);

#[derive(Debug)]
struct CompiledMeasures {
    plan: MeasurePlan,
    measures: Vec<CompiledMeasure>,
    /// The place of each series among the plan's summaries.
    series: Vec<usize>,
}

#[derive(Debug)]
struct CompiledMeasure {
    expr: Expr,
    formula: Formula,
    /// This is used in place of the formula if the measure is a condition.
    logic: Option<Logic>,
}

impl CompiledMeasure {
    fn value(&self, plan: &MeasurePlan, readings: &Readings) -> Result<Option<f64>, Error> {
        if !readings.has_started() {
            return Ok(None);
        }
        if let Some(logic) = &self.logic {
            return Ok(logic.truth(plan, readings)?.map(f64::from));
        }
        let value = readings.evaluate(plan, &self.formula)?;
        statistic::number(&value).map_err(|cause| unusable(&self.expr, &value, &cause))
    }
}

impl Measures {
    /// Compiles `measures`, each of which gives one number for a run, and `series`, each of which
    /// gives its values over time. Reports the problems of all of them.
    pub fn compile(
        measures: &[Expr],
        series: &[Expr],
        observables: &mut dyn Observables,
    ) -> Result<Self, Error> {
        let mut compiler = PlanCompiler::new(observables);
        let mut problems = Vec::new();
        let mut compiled = Vec::new();
        for expr in measures {
            let resolved = compiler.resolved(expr);
            match resolved.and_then(|resolved| Ok((compiler.measure(&resolved)?, resolved))) {
                Ok((formula, resolved)) => {
                    let logic = Logic::of_measure(&resolved, &mut compiler);
                    compiled.push(CompiledMeasure { expr: expr.clone(), formula, logic });
                }
                Err(error) => problems.extend(error),
            }
        }
        let series = series.iter().map(|expr| compiler.series(expr));
        let series =
            series.filter_map(|place| place.map_err(|e| problems.extend(e)).ok()).collect();
        Error::check(problems)?;
        let plan = compiler.finish().with_shortcuts();
        Ok(Self(Arc::new(CompiledMeasures { plan, measures: compiled, series })))
    }

    /// Uses that are allowed but seldom meant.
    pub fn warnings(&self) -> &[String] {
        &self.0.plan.warnings
    }

    /// A monitor for one run, which measures from the instant `start` on. With [`Time::NEVER`] it
    /// waits for [`MeasureMonitor::start_after`].
    pub fn start(&self, start: Time) -> MeasureMonitor {
        MeasureMonitor { readings: Readings::new(&self.0.plan, start), measures: self.clone() }
    }
}

/// The measures of one run.
#[derive(Clone, Debug)]
pub struct MeasureMonitor {
    measures: Measures,
    readings: Readings,
}

impl MeasureMonitor {
    /// Takes an observation. It ignores a source that no measure reads.
    #[inline]
    pub fn observe(&mut self, time: Time, source: usize, value: &Value) -> Result<(), Error> {
        self.readings.observe(&self.measures.0.plan, time, source, value)
    }

    /// Takes what probes have seen, where the index of a probe is the number of its source.
    pub fn observe_all(&mut self, events: &[Event]) -> Result<(), Error> {
        self.readings.observe_all(&self.measures.0.plan, events)
    }

    /// Takes the first value of each level from a batch of events. Call it before the batch is observed.
    #[doc(hidden)]
    pub fn preload_levels(&mut self, events: &[Event]) {
        self.readings.preload_levels(&self.measures.0.plan, events);
    }

    /// Ends the warm-up with the instant `now`, which is over.
    pub fn start_after(&mut self, now: Time) -> Result<(), Error> {
        self.readings.start_after(&self.measures.0.plan, now)
    }

    /// Says that nothing will ever happen again, so that `at` can look past the end.
    pub fn come_to_rest(&mut self) {
        self.readings.is_at_rest = true;
    }

    /// Each measure over the run up to `end`; `None` where there was nothing to measure. The run
    /// may go on afterwards.
    pub fn values(&mut self, end: Time) -> Result<Vec<Option<f64>>, Error> {
        let CompiledMeasures { plan, measures, .. } = &*self.measures.0;
        self.readings.sum_up(plan, end)?;
        measures.iter().map(|measure| measure.value(plan, &self.readings)).collect()
    }

    /// The groups of each measure that has any, up to the last call of [`values`](Self::values).
    pub fn groups(&mut self) -> Vec<Option<GroupValues>> {
        let CompiledMeasures { plan, measures, .. } = &*self.measures.0;
        let groups = |measure: &CompiledMeasure| {
            self.readings.by_group(plan, &measure.formula, |readings| measure.value(plan, readings))
        };
        measures.iter().map(groups).collect()
    }

    /// A warning for each `group` that the run has not met, although it has met others.
    pub fn unmet_groups(&self) -> Vec<String> {
        self.readings.unmet_picks(&self.measures.0.plan)
    }

    /// Each series, up to the last call of [`values`](Self::values).
    pub fn series(&self) -> Vec<Trajectory> {
        let CompiledMeasures { plan, series, .. } = &*self.measures.0;
        let trajectory = |&place: &usize| Trajectory {
            held: plan.summaries[place].is_level,
            points: self.readings.points(place).to_vec(),
        };
        series.iter().map(trajectory).collect()
    }

    /// Saves or restores what it has measured so far.
    pub fn persist(&mut self, saved: &mut SavedState) {
        self.readings.persist(&self.measures.0.plan, saved);
    }
}

/// The values of an expression over a run.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Trajectory {
    /// Whether each value holds until the next, as a variable's does.
    pub held: bool,
    /// Times and values, in order of time.
    pub points: Vec<(f64, f64)>,
}

/// The error for a value that is no number, with a hint on how to make one of it.
#[cold]
fn unusable(expr: &Expr, value: &Value, cause: &str) -> Error {
    let problem: Problem = expr.problem(format!("`{expr}` {cause}"));
    match value {
        Value::Record(record) => match record.iter().next() {
            Some((field, _)) => problem.help(format!("name a field, as in `{expr}.{field}`")),
            None => problem,
        },
        Value::Text(_) => problem.help(format!("compare it, as in `{expr} == {value}`")),
        Value::List(_) => problem.help(format!("reduce it, as in `len({expr})`")),
        _ => problem,
    }
    .into()
}

//! Measures and conditions: expressions over what a run shows, worked out as it goes.
//!
//! Both are compiled once against a model's [`Observables`]. Each run then gets a [`Meter`] or a
//! [`Monitor`], and tells it every observation in order of time.

mod compile;
mod condition;
mod logic;
mod readings;
mod sketch;
mod statistic;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use devs_core::{Error, Problem, Time, Unit, Value};
use serde::{Deserialize, Serialize};

use crate::expr::{Expr, Formula};
use compile::{Compiler, Plan};
pub use condition::{Condition, Monitor};
use logic::Logic;
use readings::Readings;

/// What can be observed of a model.
pub trait Observables {
    /// Starts to watch the observation at this dotted path, if there is one. Asked again, it gives
    /// the same source.
    fn watch(&mut self, path: &str) -> Option<Source>;

    /// The names to suggest in place of an unknown one.
    fn known(&self) -> Vec<String>;

    /// The value of the parameter called `name`.
    fn parameter(&self, _name: &str) -> Option<Value> {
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
pub enum Source {
    /// It happens at instants: a message on a port, a tally, a random draw.
    Event(usize),
    /// It holds until it changes: a variable.
    Level(usize),
}

/// Compiled measures and series. Cheap to clone.
#[derive(Clone, Debug)]
pub struct Measures(Arc<Compiled>);

#[derive(Debug)]
struct Compiled {
    plan: Plan,
    measures: Vec<(Expr, Formula, Option<Logic>)>,
    /// The place of each series among the plan's summaries.
    series: Vec<usize>,
}

impl Measures {
    /// Compiles `measures`, each of which gives one number for a run, and `series`, each of which
    /// gives its values over time. Reports the faults of all of them.
    pub fn compile(
        measures: &[Expr],
        series: &[Expr],
        observables: &mut dyn Observables,
    ) -> Result<Self, Error> {
        let mut compiler = Compiler::new(observables);
        let mut faults = Vec::new();
        let mut compiled = Vec::new();
        for expr in measures {
            match compiler.measure(expr) {
                Ok(formula) => {
                    compiled.push((expr.clone(), formula, Logic::of_measure(expr, &mut compiler)))
                }
                Err(error) => faults.extend(error),
            }
        }
        let series = series.iter().map(|expr| compiler.series(expr));
        let series = series.filter_map(|place| place.map_err(|e| faults.extend(e)).ok()).collect();
        Error::check(faults)?;
        Ok(Self(Arc::new(Compiled { plan: compiler.finish(), measures: compiled, series })))
    }

    /// Uses that are allowed but seldom meant.
    pub fn warnings(&self) -> &[String] {
        &self.0.plan.warnings
    }

    /// A meter for one run, which measures from the instant `start` on. With [`Time::NEVER`] it
    /// waits for [`Meter::start_after`].
    pub fn start(&self, start: Time) -> Meter {
        Meter { readings: Readings::new(&self.0.plan, start), measures: self.clone() }
    }
}

/// The measures of one run.
#[derive(Clone, Debug)]
pub struct Meter {
    measures: Measures,
    readings: Readings,
}

impl Meter {
    /// Takes an observation. It ignores a source that no measure reads.
    #[inline]
    pub fn observe(&mut self, time: Time, source: usize, value: &Value) -> Result<(), Error> {
        self.readings.observe(&self.measures.0.plan, time, source, value)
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
        let Compiled { plan, measures, .. } = &*self.measures.0;
        self.readings.sum_up(plan, end)?;
        let value = |(expr, formula, logic): &(Expr, Formula, Option<Logic>)| {
            if !self.readings.has_started() {
                return Ok(None);
            }
            if let Some(logic) = logic {
                return Ok(logic.truth(plan, &self.readings)?.map(f64::from));
            }
            let value = self.readings.evaluate(plan, formula)?;
            statistic::number(&value).map_err(|fault| unusable(expr, &value, &fault))
        };
        measures.iter().map(value).collect()
    }

    /// Each series, up to the last call of [`values`](Self::values).
    pub fn series(&self) -> Vec<Trajectory> {
        let Compiled { plan, series, .. } = &*self.measures.0;
        let trajectory = |&place: &usize| Trajectory {
            held: plan.summaries[place].is_level,
            points: self.readings.points(place).to_vec(),
        };
        series.iter().map(trajectory).collect()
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

#[cold]
fn unusable(expr: &Expr, value: &Value, fault: &str) -> Error {
    let problem: Problem = expr.problem(format!("`{expr}` {fault}"));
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

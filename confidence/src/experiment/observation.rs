//! Task 4, observation: recording what the run analysers ask for, for as long as they ask.

use devs_core::{Error, Problem, Time};
use devs_lang::expr::Expr;
use devs_lang::measure::Trajectory;
use devs_lang::temporal::Verdict;

use super::{Halt, Reading, Response};
use crate::run::{Replication, Runner, Scenario, Subject};

/// Unless told otherwise, a run may be continued to this many times its first length.
const MOST_GROWTH: f64 = 64.0;
/// An analyser that asks for small steps is stopped here.
const MOST_CONTINUATIONS: usize = 1000;

/// What a [`RunAnalyser`](super::RunAnalyser) wants recorded.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Observation {
    /// A measure, which takes no memory as the run goes on.
    Measure(Expr),
    /// An expression's values over time.
    Trajectory(Expr),
    /// What the run says of a temporal property.
    Property(Expr),
}

/// What was recorded of a run so far, for one [`Observation`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Observed {
    /// When the warm-up ended.
    pub start: f64,
    /// How far the run has got.
    pub end: f64,
    /// The measure, if one was asked for and had something to measure.
    pub value: Option<f64>,
    /// The trajectory, if one was asked for.
    pub trajectory: Trajectory,
    /// The verdict on the property, if one was asked for.
    pub verdict: Option<Verdict>,
}

/// A model that is instrumented for some responses.
pub(super) struct Instrumented<'a> {
    runner: Runner,
    responses: &'a [Response],
    /// For each response, what it observes and the place of that in a replication's lists.
    observations: Vec<(Observation, usize)>,
    max_until: Option<f64>,
}

impl<'a> Instrumented<'a> {
    pub(super) fn new(
        subject: &Subject,
        mut scenario: Scenario,
        responses: &'a [Response],
        max_until: Option<f64>,
    ) -> Result<Self, Error> {
        let references = responses.iter().filter_map(|response| response.run.reference()?.last());
        let horizon = references.map(|[time, _]| *time).reduce(f64::max);
        if let (None, Some(time)) = (&scenario.until, horizon) {
            scenario.until = Some(Time::new(time)?.into());
        }
        let instrument = |response: &Response| {
            let observation = response.run.observes();
            let (list, expr) = match &observation {
                Observation::Measure(expr) => (&mut scenario.measures, expr),
                Observation::Trajectory(expr) => (&mut scenario.series, expr),
                Observation::Property(expr) => (&mut scenario.properties, expr),
            };
            let known = list.iter().position(|other| other.to_string() == expr.to_string());
            list.extend(known.is_none().then(|| expr.clone()));
            let place = known.unwrap_or(list.len() - 1);
            (observation, place)
        };
        let observations = responses.iter().map(instrument).collect();
        Ok(Self { runner: subject.prepare(&scenario)?, responses, observations, max_until })
    }

    pub(super) fn runner(&self) -> &Runner {
        &self.runner
    }

    /// One reading for each response. Each is taken as soon as its analyser is content, so that
    /// none depends on how long the others made the run.
    pub(super) fn observe(&self, replication: u64) -> Result<Vec<Reading>, Halt> {
        let mut run = self.runner.start(replication);
        let mut seen = run.finish()?;
        let limit = self.max_until.unwrap_or(MOST_GROWTH * seen.end).min(Time::MAX.units());
        let analyse = |index, seen: &Replication| self.analyse(index, seen);
        let first = (0..self.responses.len()).map(|index| analyse(index, &seen));
        let mut readings = first.collect::<Result<Vec<_>, _>>()?;
        for _ in 0..MOST_CONTINUATIONS {
            let due = |reading: &Reading| {
                Some(reading.needs?.min(limit)).filter(|&it| it > seen.end + 1e-9)
            };
            let Some(until) = readings.iter().filter_map(due).reduce(f64::min) else { break };
            let again: Vec<usize> =
                (0..readings.len()).filter(|&it| due(&readings[it]) == Some(until)).collect();
            seen = run.advance(Time::new(until)?)?;
            for index in again {
                readings[index] = analyse(index, &seen)?;
            }
        }
        match readings.iter().position(|reading| !reading.value.is_finite()) {
            Some(index) => Err(self.broken(index, &seen, &Error::new("there is no finite value"))),
            None => Ok(readings),
        }
    }

    fn analyse(&self, index: usize, seen: &Replication) -> Result<Reading, Halt> {
        let mut observed = Observed { start: seen.start, end: seen.end, ..Observed::default() };
        match self.observations[index] {
            (Observation::Property(_), place) => {
                observed.verdict = Some(seen.properties[place].verdict.clone())
            }
            (Observation::Measure(_), place) => observed.value = seen.measures[place],
            (Observation::Trajectory(_), place) => observed.trajectory = seen.series[place].clone(),
        }
        self.responses[index]
            .run
            .analyse(&observed)
            .map_err(|cause| self.broken(index, seen, &cause))
    }

    fn broken(&self, index: usize, seen: &Replication, cause: &Error) -> Halt {
        let (name, run) = (self.responses[index].name(), seen.index);
        Halt::model(Problem::new(format!("`{name}` in replication {run}: {cause}")).into())
    }
}

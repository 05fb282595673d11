//! Runs a case.
//!
//! Where it can, the acceptor is coupled to the model as a component, so that it ends the run as
//! soon as the verdict is known. Otherwise the run goes to its end, and the acceptor hears the
//! recorded outputs afterwards.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use devs_core::frame::{Acceptor, ExperimentalFrame, Generator, Message, Rejection, Verdict};
use devs_core::{Error, Location, Model, Problem, Time};
use devs_lang::expr::Expr;
use rayon::prelude::*;

use super::{Acceptance, Case, Pattern};
use crate::run::exchange::Exchange;
use crate::run::{
    Cutoff, MAX_REPLICATIONS, Run, RunError, Runner, Scenario, Subject, TimedMessage, seconds_per,
};

/// The most outputs of a run that is judged after it is over.
const MAX_OUTPUTS: usize = 1_000_000;
/// The path of a frame's first acceptor.
const ACCEPTOR: &str = "frame_acceptor";

/// A case made ready for one model.
pub(super) struct CaseRunner {
    subject: Subject,
    runner: Runner,
    /// `None` if a generator sends some, so that only a run can tell.
    inputs: Option<Vec<Message>>,
    /// The acceptor before a run, if it cannot be coupled in and must hear the outputs afterwards:
    /// another simulator runs the model, or a condition ends the run.
    outside: Option<Acceptor>,
    /// Whether to warn of a forbidden output that comes soon after the end.
    looks_ahead: bool,
    pub(super) warnings: Vec<String>,
}

/// One replication of a case.
pub(super) struct CaseRun {
    pub(super) replication: u64,
    pub(super) acceptance: Acceptance,
    pub(super) warnings: Vec<String>,
}

impl CaseRunner {
    pub(super) fn new(
        case: &Case,
        subject: &Subject,
        mut scenario: Scenario,
    ) -> Result<Self, Error> {
        if subject.as_recorded().is_some() {
            let message =
                format!("`{}` holds recorded results, so it has no outputs", subject.name());
            return Err(Problem::new(message).help("a case needs a model that can be run").into());
        }
        let warmup = match scenario.warmup.take() {
            Some(cutoff) => subject.prepare(&Scenario::new().until(cutoff))?.until(),
            None => Time::ZERO,
        };
        if warmup.is_never() {
            return Err(Error::new("the `warmup` of a case must be a time, not a condition"));
        }
        let model = subject.is_devs().then(|| subject.model()).transpose()?;
        let mut bare = Scenario { outputs: MAX_OUTPUTS, ..scenario.clone() };
        // Another simulator's ports are unknown, so each forbidden port is asked for as a
        // measure. A misspelt port is then an error, and not a pass.
        for pattern in case.never.iter().filter(|_| subject.as_external().is_some()) {
            let location = pattern.location.clone().unwrap_or_else(|| Location::of_text("", ""));
            bare.measures.push(Expr::call(
                "count",
                [Expr::name(pattern.port(), &location)],
                &location,
            ));
        }
        let bare = subject.prepare(&bare);
        let end = bare.as_ref().map_or(Time::NEVER, Runner::until);
        let seconds = seconds_per(subject.time_unit().as_ref());
        let acceptor = acceptor_for(case, model.as_ref(), seconds, warmup, end);
        Error::check(
            [bare.as_ref().err(), acceptor.as_ref().err()].into_iter().flatten().cloned().flatten(),
        )?;
        let (bare, acceptor) = (bare?, acceptor?);
        let has_generator = scenario.frame.generates();
        let is_too_short = bare.inputs().first().is_some_and(|first| first.time > end);
        if case.expected_count().unwrap_or(0) == 0 && is_too_short && !has_generator {
            let message = format!("this case could not fail: it ends at {end}, before any input");
            return Err(Problem::new(message).help("raise `until`").into());
        }

        let given: Vec<Message> =
            TimedMessage::of_inputs(bare.inputs()).into_iter().map(Into::into).collect();
        let mut warnings = bare.warnings();
        warnings.extend(case.expected_file.iter().flat_map(|file| file.events.warnings()).cloned());
        let (runner, outside) = if model.is_none() || (scenario.until.is_some() && end.is_never()) {
            (bare, Some(acceptor))
        } else {
            let mut frame = scenario.frame.assemble()?;
            if !given.is_empty() {
                let send = |script: Generator, input: &Message| {
                    script.at(input.time, &input.port, &input.value)
                };
                frame = frame.generator(given.iter().fold(Generator::new(), send));
            }
            let frame = frame.acceptor(acceptor.hearing_all_outputs().ending_the_run()).into();
            let until = (!end.is_never()).then_some(Cutoff::At(end));
            (
                subject.prepare(&Scenario {
                    inputs: Default::default(),
                    frame,
                    until,
                    ..scenario
                })?,
                None,
            )
        };
        let inputs = (!has_generator).then_some(given);
        let looks_ahead = !case.never.is_empty() && !end.is_never();
        Ok(Self { subject: subject.clone(), runner, inputs, outside, looks_ahead, warnings })
    }

    /// The first replication that fails or breaks, or else the first.
    pub(super) fn first_failure_or_first_run(&self, count: u64) -> Result<CaseRun, RunError> {
        let first = self.accept(0, self.inputs.as_deref().unwrap_or_default())?;
        let lowest = AtomicU64::new(if first.acceptance.passed() { u64::MAX } else { 0 });
        // Replications run in parallel. Those after the lowest that went wrong so far are skipped.
        let is_wrong = |index: &u64| {
            let passes = || self.accept(*index, &[]).is_ok_and(|run| run.acceptance.passed());
            *index < lowest.load(Relaxed) && !passes() && lowest.fetch_min(*index, Relaxed) > *index
        };
        let shown = (1..count).into_par_iter().filter(is_wrong).min().unwrap_or(0);
        match &self.inputs {
            Some(_) if shown == 0 => Ok(first),
            Some(inputs) => self.accept(shown, inputs),
            None => {
                let sent =
                    Exchange::of(&self.subject, self.runner.scenario(), shown)?.into_inputs();
                self.accept(shown, &sent.into_iter().map(Into::into).collect::<Vec<_>>())
            }
        }
    }

    /// Makes one run. `inputs` are only there to be shown.
    fn accept(&self, replication: u64, inputs: &[Message]) -> Result<CaseRun, RunError> {
        let mut run = self.runner.start(replication);
        let result = run.finish()?;
        let (mut acceptor, end) = match self.outside.clone() {
            None => {
                let end = self.runner.until();
                if !result.verdict.as_ref().is_some_and(Verdict::accepts) {
                    let until = end.min(Time::new(2.0 * result.end + 1.0).unwrap_or(end));
                    wait_for_late_output(&mut run, until);
                }
                (acceptor_of(&run).ok_or_else(|| Error::new("the acceptor is gone"))?.clone(), end)
            }
            Some(_) if result.outputs_left_out > 0 => {
                let problem = Problem::new(format!("the run has more than {MAX_OUTPUTS} outputs"));
                return Err(Error::from(problem.help("end it sooner")).into());
            }
            Some(mut acceptor) => {
                for output in result.outputs {
                    acceptor.hear(&Message::new(
                        Time::new(output.time)?,
                        output.port,
                        output.value,
                    ));
                }
                (acceptor, Time::new(result.end)?)
            }
        };
        let verdict = acceptor.conclude(end).expect("an acceptor of patterns always decides");
        let acceptance = Acceptance::new(inputs, &acceptor, verdict);
        let mut warnings = result.warnings;
        if self.looks_ahead && replication == 0 && acceptance.passed() {
            warnings.extend(run.simulation().and_then(ExperimentalFrame::forbidden_after_the_end));
        }
        Ok(CaseRun { replication, acceptance, warnings })
    }
}

/// The acceptor of `case`, for a run that is judged from `start` to `end`. Fails if the verdict is a
/// foregone conclusion, one way or the other.
fn acceptor_for(
    case: &Case,
    model: Option<&Model>,
    seconds_per_unit: f64,
    start: Time,
    end: Time,
) -> Result<Acceptor, Error> {
    if model.is_some_and(|model| model.root().outputs().next().is_none()) {
        let problem = Problem::new("the model has no output ports for a case to watch");
        return Err(problem.help("aim at a `component`, or use an `invariant`").into());
    }
    if start > end {
        let message = format!("the warm-up, {start}, leaves nothing of a run until {end}");
        return Err(Problem::new(message).help("`until` counts from 0, warm-up included").into());
    }
    let mut faults = Vec::from_iter(case.asks_nothing());
    let count = case.setup.replications_or(1);
    if !(1..=MAX_REPLICATIONS).contains(&count) {
        let message = format!("a case takes 1 to {MAX_REPLICATIONS} replications, not {count}");
        faults.push(Problem::new(message));
    }
    let in_file = case.expected_file.as_ref().map(|file| file.patterns(model, seconds_per_unit));
    let in_file = in_file.transpose()?;
    let mut settle = |written: &Pattern, is_expected: bool| {
        let pattern = written.settled(seconds_per_unit)?;
        let verified = match is_expected {
            true => pattern.verify_expected(model, start..=end),
            false => pattern.verify_possible(model, start..=end),
        };
        faults.extend(verified.err().map(|problem| problem.at(written.location.clone())));
        Ok::<_, Problem>(pattern)
    };
    let expected =
        in_file.iter().chain(&case.expect).flatten().map(|written| settle(written, true));
    let expected: Vec<_> = expected.collect::<Result<_, _>>()?;
    let mut acceptor = match case.is_exact() {
        true => Acceptor::sequence(expected),
        false => Acceptor::subsequence(expected),
    };
    for written in &case.never {
        acceptor = acceptor.never(settle(written, false)?);
    }
    Error::check(faults).map(|()| acceptor.warmup(start))
}

fn acceptor_of(run: &Run) -> Option<&Acceptor> {
    run.simulation()?.atomic(ACCEPTOR)
}

/// Runs on for a while after an expected output is overdue. The verdict stays the same, but
/// "it came at 31" tells the user more than "it had not come by 30".
fn wait_for_late_output(run: &mut Run, until: Time) {
    const MAX_INSTANTS: usize = 100;
    for _ in 0..MAX_INSTANTS {
        let is_over = run.simulation().is_none_or(|simulation| simulation.now() >= until);
        let rejection =
            acceptor_of(run).and_then(|acceptor| acceptor.verdict()?.rejection.as_ref());
        if is_over
            || !matches!(rejection, Some(Rejection::Missing { late: None, .. }))
            || run.advance(until).is_err()
        {
            return;
        }
    }
}

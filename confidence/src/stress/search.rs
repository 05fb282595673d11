//! Replications under given and generated inputs, up to the first that breaks a claim.

use std::ops::Range;

use devs_core::{Error, Value};
use devs_lang::toml::Table;
use rayon::prelude::*;

use super::generate::{Compiled, Generator};
use super::{Breach, Claims, Message, Tested, events, messages, shrink};
use crate::check::{Axis, Context, Exhibit, Finding, Outcome, Role, Setup, Step};
use crate::run::{Replication, RunError, Runner, Subject};
use crate::words::counted;

/// Replications run this many at a time, so that which of them run does not depend on the threads.
const BATCH: u64 = 16;
const MOST_SHOWN: usize = 20;

/// A [`Setup`] with `generate`.
#[derive(Clone, Debug, Default)]
pub(crate) struct Search {
    pub(crate) setup: Setup,
    generators: Vec<Generator>,
}

impl Search {
    pub(crate) fn read(table: &Table) -> Self {
        let generators = table.entries_of("generate").iter().filter_map(Generator::read).collect();
        Self { setup: Setup::read(table), generators }
    }

    pub(crate) fn prepare<'a>(
        &'a self,
        cx: &'a Context,
        claims: Claims,
    ) -> Result<Hunt<'a>, Error> {
        let subject = cx.subject()?;
        let runner = subject.prepare(&claims.watched_in(self.setup.scenario(cx)))?;
        subject
            .refuse_slips(claims.invariants.iter().chain(&claims.properties).map(|it| &it.expr))?;
        let generators = self.generators.iter().map(|it| it.compile(&subject.model()?));
        let generators: Vec<_> = generators.collect::<Result<_, _>>()?;
        let replications = self.setup.replications_or(if generators.is_empty() { 5 } else { 100 });
        Ok(Hunt { subject, runner, generators, claims, replications })
    }
}

/// A [`Search`] for a given model and claims.
pub(crate) struct Hunt<'a> {
    subject: &'a Subject,
    runner: Runner,
    generators: Vec<Compiled<'a>>,
    pub(crate) claims: Claims,
    replications: u64,
}

impl Hunt<'_> {
    /// The inputs of a replication: those given, and those generated for it.
    pub(crate) fn inputs(&self, replication: u64) -> Result<Vec<Message>, Error> {
        let mut inputs = messages(self.runner.inputs());
        for generator in &self.generators {
            inputs.extend(generator.messages(self.runner.scenario().seed, replication)?);
        }
        inputs.sort_by_key(|message| message.time);
        Ok(inputs)
    }

    fn run_with(&self, inputs: &[Message], replication: u64) -> Result<Replication, RunError> {
        let scenario = self.runner.scenario().clone().with_inputs(events(inputs));
        self.subject.prepare(&scenario)?.start(replication).finish()
    }

    fn run(&self, replication: u64) -> Result<Replication, RunError> {
        match self.generators.is_empty() {
            true => self.runner.start(replication).finish(),
            false => self.run_with(&self.inputs(replication)?, replication),
        }
    }

    /// The results of these replications in order, worked out a batch at a time as they are asked for.
    pub(crate) fn runs(
        &self,
        all: Range<u64>,
    ) -> impl Iterator<Item = Result<Replication, RunError>> {
        // The first goes alone: if it never ends, neither will the others.
        let starts =
            [all.start].into_iter().chain((all.start + 1..all.end).step_by(BATCH as usize));
        starts.flat_map(move |start| {
            let end = if start == all.start { start + 1 } else { all.end.min(start + BATCH) };
            (start..end).into_par_iter().map(|index| self.run(index)).collect::<Vec<_>>()
        })
    }

    /// A tally for these claims, before any run.
    pub(crate) fn untested(&self) -> Tested<'_> {
        let mut tested = Tested::new(&self.claims);
        tested.is_uncounted =
            self.runner.simulator().is_none() && self.claims.invariants.is_empty();
        tested
    }

    /// Fails at the first breach. Otherwise `passed` words the pass, if the runs amount to one.
    pub(crate) fn finding(
        &self,
        passed: impl FnOnce(&Tested) -> Finding,
    ) -> Result<Finding, RunError> {
        let mut tested = self.untested();
        for (index, run) in (0..).zip(self.runs(0..self.replications)) {
            match self.claims.judge(run)? {
                Ok(run) => tested.add(&run),
                Err(breach) => return self.counterexample(index, breach),
            }
        }
        let finding = tested.doubt().map_or_else(|| passed(&tested), Finding::inconclusive);
        let finding = finding.figure("replications", tested.runs).warnings(self.runner.warnings());
        Ok(finding.warnings(tested.warnings))
    }

    pub(crate) fn counterexample(
        &self,
        index: u64,
        mut breach: Breach,
    ) -> Result<Finding, RunError> {
        let mut inputs = self.inputs(index)?;
        let mut notes = vec![format!("It is replication {index}, counted from 0.")];
        if !self.generators.is_empty() && !breach.is_endless() {
            let generated = counted(inputs.len(), "input");
            inputs = shrink(inputs, |inputs| {
                let again = self.claims.judge(self.run_with(inputs, index));
                let same = again.ok().and_then(Result::err).filter(|it| it.cause == breach.cause);
                same.map(|simpler| breach = simpler).is_some()
            });
            notes = vec![format!(
                "Shrunk from {generated}. To repeat it, put these in place of `generate` and any `given`, \
                 with `replications = {}`.",
                index + 1
            )];
        }
        let outcome = if breach.is_of_a_claim() { Outcome::Failed } else { Outcome::Error };
        let finding =
            Finding::new(outcome, &breach.message).details(&breach.details).details(notes);
        let finding = finding.figure("replication", index);
        let runner =
            self.subject.prepare(&self.runner.scenario().clone().with_inputs(events(&inputs)))?;
        Ok(evidence(finding, self.subject, &runner, index, &breach, !self.generators.is_empty()))
    }
}

/// Adds the story of a failing run to `finding`; its inputs in words too, if they `are_new` to the user.
pub(crate) fn evidence(
    mut finding: Finding,
    subject: &Subject,
    runner: &Runner,
    replication: u64,
    breach: &Breach,
    are_new: bool,
) -> Finding {
    let inputs = messages(runner.inputs());
    if are_new {
        let more = inputs.len().saturating_sub(MOST_SHOWN);
        let lines = inputs.iter().take(MOST_SHOWN).map(|message| format!("  {message},"));
        let lines = lines.chain((more > 0).then(|| format!("  # and {more} more")));
        finding = match inputs.is_empty() {
            true => finding.detail("given = []"),
            false => finding.detail("given = [").details(lines).detail("]"),
        };
    }
    let mut scenario = runner.scenario().clone();
    scenario.outputs = 1000;
    let rerun = || subject.prepare(&scenario).ok()?.start(replication).finish().ok();
    let outputs =
        breach.is_of_a_claim().then(rerun).flatten().map(|run| run.outputs).unwrap_or_default();
    let sent = inputs
        .iter()
        .map(|it| Step::new(Role::Input, it.time.units(), &*it.port, it.value.clone()));
    let answers = outputs.into_iter().map(|it| Step::new(Role::Output, it.time, it.port, it.value));
    let mut steps: Vec<_> =
        sent.clone().chain(answers).filter(|step| step.time <= breach.time).collect();
    if !steps.is_empty() {
        steps.sort_by(|a, b| a.time.total_cmp(&b.time));
        steps.push(
            Step::new(Role::Unexpected, breach.time, "fault", Value::Null).note(&breach.message),
        );
        let axis = Axis::new("time", subject.time_unit());
        finding = finding.exhibit(Exhibit::sequence("The run up to the fault", axis, steps));
    }
    let given = sent
        .filter(|_| are_new)
        .map(|it| serde_json::json!({ "at": it.time, "port": it.port, "value": it.value }));
    finding.figure("time", breach.time).figure("given", given.collect::<Vec<_>>())
}

//! `devs run`.

mod result;
mod tracing;

use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Instant;

use devs_confidence::__internal::{Digest, MOST_REPLICATIONS, Run};
use devs_confidence::run::{Replication, RunError, Runner, Scenario, Subject};
use devs_core::Error;
use devs_lang::expr::Expr;

use crate::args::{Modelled, Output, Running, Simulating, expression, number_in};
use crate::progress::Progress;
use crate::{Exit, Workbench, console, documents, show};
use result::{RunResult, Timing};
use tracing::Tracing;

/// The outputs that `--json` lists. A trace holds any number.
const MOST_OUTPUTS: usize = 1_000_000;
const MOST_OUTPUTS_IN_TEXT: usize = 50;
/// So many replications are in memory at a time.
const BATCH: u64 = 8_192;

/// Simulate a model
#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    modelled: Modelled,
    #[command(flatten)]
    running: Running,
    /// Measure only from this time on, or after this condition is met
    #[arg(long, value_name = "T", allow_hyphen_values = true)]
    warmup: Option<String>,
    /// The number of independent runs [default: 1]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..=MOST_REPLICATIONS))]
    replications: Option<u64>,
    /// A number to take from each run, such as 'mean(teller.wait)'; may be repeated
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    measure: Vec<String>,
    /// Values to list over time, from the first run; may be repeated
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    series: Vec<String>,
    /// The confidence level of each interval
    #[arg(long, default_value = "0.95", value_parser = number_in(0.8..=0.9999))]
    level: f64,
    /// Write each run's measures to this CSV file, which can serve as a recorded model
    #[arg(long, value_name = "FILE", requires = "measure")]
    record: Option<PathBuf>,
    /// Show the seconds spent on building and on running
    #[arg(long)]
    timing: bool,
    #[command(flatten)]
    simulating: Simulating,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    tracing: Tracing,
}

impl Args {
    pub(crate) fn run(self, workbench: &Workbench) -> Result<Exit, Error> {
        let inputs = [Some(self.modelled.file()), self.running.input.as_deref()];
        documents::verify(inputs.into_iter().flatten(), [&self.record, &self.tracing.file()])?;
        match self.simulate(workbench) {
            Ok(()) => Ok(Exit::Done),
            Err(error) => show::broken(error, self.replications.is_some_and(|count| count > 1)),
        }
    }

    fn scenario(&self, subject: &Subject) -> Result<Scenario, Error> {
        let expressions = |flag, texts: &[String]| -> Result<Vec<Expr>, Error> {
            texts.iter().map(|text| expression(flag, text)).collect()
        };
        let mut scenario = self.running.scenario(self.simulating.seed)?;
        scenario.measures = expressions("--measure", &self.measure)?;
        scenario.series = expressions("--series", &self.series)?;
        if let Some(warmup) = &self.warmup {
            scenario = scenario.warmup(expression("--warmup", warmup)?);
        }
        scenario.outputs = match self.replications {
            Some(2..) => 0,
            _ if subject.as_recorded().is_some() => 0,
            _ if self.output.json => MOST_OUTPUTS,
            _ => MOST_OUTPUTS_IN_TEXT,
        };
        Ok(scenario)
    }

    fn simulate(&self, workbench: &Workbench) -> Result<(), RunError> {
        self.simulating.start_threads()?;
        let started = Instant::now();
        let subject = self.modelled.subject(workbench)?;
        let mut scenario = self.scenario(&subject)?;
        let (runner, trace) = self.tracing.prepare(&subject, &scenario, self.output.json)?;
        let first = self.running.replication;
        let recorded = runner.recorded_runs().map(|runs| runs.saturating_sub(first).max(1));
        let count = self.replications.or(recorded).unwrap_or(1);
        // Only the first run is traced and gives series, so the others go without those probes.
        let is_special = count == 1 || trace.is_some() || !scenario.series.is_empty();
        scenario.series.clear();
        let plain =
            if is_special && count > 1 { subject.prepare(&scenario)? } else { runner.clone() };
        let built = Instant::now();

        let mut digest = Digest::new(&runner);
        let only = match (is_special, &trace) {
            (false, _) => None,
            (true, Some(trace)) => Some(self.tracing.write(trace, runner.start(first))?),
            (true, None) => Some(with_clock(&runner, runner.start(first))?),
        };
        only.iter().for_each(|run| digest.add(run));
        replicate(&plain, first + u64::from(is_special)..first + count, &mut digest)?;
        let timing =
            Timing { build: (built - started).as_secs_f64(), run: built.elapsed().as_secs_f64() };

        if let Some(path) = &self.record {
            digest.save(path, first)?;
        }
        let mut result = RunResult::new(self, &subject, count, &digest, only);
        result.timing = self.timing.then_some(timing);
        if !self.tracing.takes_standard_output() {
            self.output.show(&result, || result.text(&subject, runner.scenario()))?;
        }
        result.warnings.iter().for_each(|warning| console::warn(warning));
        Ok(())
    }
}

fn replicate(
    runner: &Runner,
    range: std::ops::Range<u64>,
    digest: &mut Digest,
) -> Result<(), RunError> {
    let (progress, done) = (Progress::new("replications"), AtomicUsize::new(0));
    let total = (range.end - range.start) as usize;
    for start in range.clone().step_by(BATCH as usize) {
        let batch = runner.map(start..range.end.min(start + BATCH), |mut run| {
            let result = run.finish();
            // Telling the bar takes a lock, which very short runs would fight over.
            let done = done.fetch_add(1, Ordering::Relaxed) + 1;
            if done.is_multiple_of(total / 1_000 + 1) {
                progress.set(done, total);
            }
            result
        });
        batch?.iter().for_each(|replication| digest.add(replication));
    }
    Ok(())
}

/// Finishes a run, and shows how far its time has got.
fn with_clock(runner: &Runner, mut run: Run) -> Result<Replication, RunError> {
    if runner.until().is_never() || runner.simulator().is_none() {
        return run.finish();
    }
    let progress = Progress::new("percent");
    run.finish_reporting(&|percent| progress.set(percent, 100))
}

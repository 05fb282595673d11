//! `devs validate`.

use std::path::PathBuf;

use devs_confidence::__internal::{Baseline, WeightSensitivity};
use devs_confidence::report::ValidationReport;
use devs_confidence::{Trial, Validation};
use devs_core::Error;

use crate::args::{Framed, Output, Simulating, number_in};
use crate::executor::Executor;
use crate::progress::Progress;
use crate::{Exit, Workbench, console, documents, show};

/// Run a frame's checks and score the model
#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    framed: Framed,
    /// Run just this check, and skip the target; may be repeated
    #[arg(long, value_name = "CHECK")]
    only: Vec<String>,
    /// Store the traces of the `regression` checks as they are now
    #[arg(long)]
    accept: bool,
    /// Show what was gained and lost since this result of `validate --json`
    #[arg(long, value_name = "RESULT.json")]
    baseline: Option<PathBuf>,
    /// Exit with 1 if anything was lost since the baseline
    #[arg(long, requires = "baseline")]
    fail_on_loss: bool,
    /// Show how far mc moves if each weight is off by up to this share, such as 0.5
    #[arg(long, value_name = "SHARE", value_parser = number_in(0.0..=0.99))]
    vary_weights: Option<f64>,
    #[command(flatten)]
    simulating: Simulating,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    report: documents::Report,
    /// Write each check and the target as a test, in JUnit XML
    #[arg(long, value_name = "FILE.xml")]
    junit: Option<PathBuf>,
    /// Write a summary in Markdown, for a pull request
    #[arg(long, value_name = "FILE.md")]
    markdown: Option<PathBuf>,
    #[command(flatten)]
    executor: Executor,
}

impl Args {
    pub(crate) fn run(self, workbench: &Workbench) -> Result<Exit, Error> {
        self.simulating.start_threads()?;
        let frame = self.framed.open(workbench)?;
        let baseline = self.baseline.as_ref().map(Baseline::open).transpose()?;
        let trial = self
            .framed
            .trial(&frame)?
            .seed(self.simulating.seed)
            .only(&self.only)
            .accept(self.accept);
        if let Some(task) = self.executor.task() {
            return trial.serve(&task).map(|()| Exit::Done);
        }
        let inputs = [&self.framed.frame].into_iter().chain(&self.baseline).map(PathBuf::as_path);
        documents::verify(inputs, [&self.report.file, &self.junit, &self.markdown])?;
        let mut validation = self.executor.with(&self.framed.frame, |cluster| {
            match (cluster, trial.clone()) {
                (Some(cluster), trial) => {
                    let progress = Progress::new("checks");
                    trial.progress(&|done, total| progress.set(done, total)).validate_on(&cluster)
                }
                (None, trial) => with_progress(trial),
            }
        })??;
        validation.baseline = baseline.map(|baseline| baseline.changes(&validation));
        validation.sensitivity =
            self.vary_weights.map(|spread| WeightSensitivity::of(&validation.card, spread));

        if self.output.json {
            warn(&validation);
            console::print_json(&validation)?;
        } else {
            console::print(&show::validation::evidence(&validation))?;
            warn(&validation);
            console::print(&show::validation::conclusion(&validation))?;
        }
        let report = ValidationReport::new(&validation).fail_on_loss(self.fail_on_loss);
        documents::write(&self.junit, || report.junit())?;
        documents::write(&self.markdown, || report.markdown())?;
        self.report.write(|| report.with_model(&trial).html())?;
        let lost = self.fail_on_loss && validation.baseline.as_ref().is_some_and(|it| it.lost);
        Ok(if validation.accepted && !lost { Exit::Done } else { Exit::BadModel })
    }
}

pub(super) fn with_progress(trial: Trial) -> Result<Validation, Error> {
    let progress = Progress::new("checks");
    trial.progress(&|done, total| progress.set(done, total)).validate()
}

fn warn(validation: &Validation) {
    // Checks that read one dataset repeat its warnings.
    let mut distinct = Vec::<(&String, String)>::new();
    for (id, check) in &validation.checks {
        for warning in &check.finding.warnings {
            match distinct.iter_mut().find(|(known, _)| *known == warning) {
                Some((_, ids)) => *ids += &format!(", `{id}`"),
                None => distinct.push((warning, format!("`{id}`"))),
            }
        }
    }
    let of_checks = distinct.iter().map(|(warning, ids)| format!("{ids}: {warning}"));
    let of_scores = validation.warnings.iter().filter(|_| validation.conditions.only.is_empty());
    for (index, warning) in of_checks.chain(of_scores.cloned()).enumerate() {
        if index == 0 {
            console::note("");
        }
        console::warn(&warning);
    }
}

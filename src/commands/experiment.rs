//! `devs experiment`.

use std::path::PathBuf;

use devs_confidence::__internal::from_flags;
use devs_confidence::check::Outcome;
use devs_confidence::experiment::{Execution, Requirements, Results};
use devs_confidence::run::Subject;
use devs_core::Error;

use crate::args::{Output, Set, Simulating};
use crate::executor::Executor;
use crate::progress::Progress;
use crate::{Exit, Workbench, console, documents, show};

/// Run a designed experiment
#[derive(clap::Args)]
pub(crate) struct Args {
    /// The experiment file
    file: PathBuf,
    /// Use this registered model or model file in place of the experiment's
    #[arg(long)]
    model: Option<String>,
    #[command(flatten)]
    set: Set,
    /// Keep finished runs here, and reuse them [default: .devs/runs, beside the file]
    #[arg(long, value_name = "DIR")]
    store: Option<PathBuf>,
    /// Neither keep nor reuse runs
    #[arg(long, conflicts_with = "store")]
    no_store: bool,
    #[command(flatten)]
    simulating: Simulating,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    report: documents::Report,
    #[command(flatten)]
    executor: Executor,
    /// On a cluster, share each batch of runs among at most this many array tasks
    #[arg(long, value_name = "N", default_value_t = 32, value_parser = clap::value_parser!(u32).range(1..=100_000))]
    tasks: u32,
}

impl Args {
    pub(crate) fn run(self, workbench: &Workbench) -> Result<Exit, Error> {
        self.simulating.start_threads()?;
        let mut requirements = Requirements::open(&self.file)?
            .seed(self.simulating.seed)
            .settings(from_flags(&self.set.pairs));
        if let Some(name) = &self.model {
            requirements = requirements.model(Subject::named(name, &workbench.registry)?);
        }
        let experiment = requirements.read(&workbench.registry)?;
        let store =
            self.store.clone().unwrap_or_else(|| self.executor.folder(&self.file).join("runs"));
        let execution =
            if self.no_store { Execution::default() } else { Execution::default().store(store) };
        if let Some(task) = self.executor.task() {
            return experiment.serve(&task, &execution).map(|()| Exit::Done);
        }
        self.report.verify(&self.file)?;
        let conducted = self.executor.with(&self.file, |slurm| {
            let progress = Progress::new("runs");
            let slurm = slurm.map(|slurm| slurm.tasks(self.tasks as usize));
            experiment.conduct(
                &execution.cluster(slurm).progress(&|done, total| progress.set(done, total)),
            )
        })?;
        match conducted {
            Ok(results) => self.show(&results),
            Err(error) => show::broken(error, false),
        }
    }

    fn show(&self, results: &Results) -> Result<Exit, Error> {
        if results.reused > 0 {
            console::note(&format!(
                "{} of {} runs came from the store",
                results.reused, results.runs
            ));
        }
        self.output.show(results, || show::experiment::text(results))?;
        results.limits.iter().chain(&results.warnings).for_each(|warning| console::warn(warning));
        for path in results.write_files()? {
            console::note(&format!("wrote {}", path.display()));
        }
        self.report.write(|| devs_confidence::report::experiment(results))?;
        Ok(if results.outcome == Some(Outcome::Failed) { Exit::BadModel } else { Exit::Done })
    }
}

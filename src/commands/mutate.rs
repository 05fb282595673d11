//! `devs mutate`.

use devs_confidence::mutate::Campaign;
use devs_confidence::report;
use devs_core::{Error, Time};

use crate::args::{Framed, Output, Simulating, number_in};
use crate::progress::Progress;
use crate::{Exit, Workbench, console, documents, show};

/// Put faults into the model, one at a time, and report those that the frame misses
#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    framed: Framed,
    /// Try just faults of this kind, such as cut-coupling; may be repeated
    #[arg(long)]
    kind: Vec<String>,
    /// Try just the faults inside this component; may be repeated
    #[arg(long, value_name = "PATH")]
    component: Vec<String>,
    /// The most faults to try; of more, the seed picks a sample
    #[arg(long, value_name = "N", default_value_t = Campaign::USUAL_SAMPLE as u32)]
    #[arg(value_parser = clap::value_parser!(u32).range(1..))]
    sample: u32,
    /// How late a delayed output is, in the model's time unit
    #[arg(long, value_name = "T", default_value = "1", allow_negative_numbers = true)]
    #[arg(value_parser = number_in(1e-9..=1e9))]
    lag: f64,
    /// Exit with 1 unless this share of the faults, 0 to 1, is caught
    #[arg(long, value_name = "SHARE", allow_negative_numbers = true)]
    #[arg(value_parser = number_in(0.0..=1.0))]
    at_least: Option<f64>,
    #[command(flatten)]
    simulating: Simulating,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    report: documents::Report,
}

impl Args {
    pub(crate) fn run(self, workbench: &Workbench) -> Result<Exit, Error> {
        self.simulating.start_threads()?;
        let frame = self.framed.open(workbench)?;
        self.report.verify(&self.framed.frame)?;
        let campaign = Campaign::new(self.framed.trial(&frame)?.seed(self.simulating.seed))?;
        if let Some(refusal) = campaign.refusal() {
            console::error(&refusal);
            return Ok(Exit::BadModel);
        }
        let progress = Progress::new("mutants");
        let mutations = campaign
            .kinds(&self.kind)
            .components(&self.component)
            .sample(self.sample as usize)
            .lag(Time::new(self.lag)?)
            .progress(&|done, total| progress.set(done, total))
            .run()?;
        drop(progress);
        let shortfall = self.at_least.filter(|share| mutations.caught_share < *share);
        self.output.show(&mutations, || show::mutations::text(&mutations, shortfall))?;
        self.report.write(|| report::mutations(&mutations))?;
        Ok(if shortfall.is_some() { Exit::BadModel } else { Exit::Done })
    }
}

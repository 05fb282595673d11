//! `devs attest`.

use std::path::Path;

use devs_confidence::Reviewer;
use devs_confidence::Trial;
use devs_confidence::check::{Finding, Outcome};
use devs_core::Error;

use crate::args::{Framed, Output};
use crate::show::signed;
use crate::style::{PLAIN, paint};
use crate::{Exit, Workbench};

/// Record a person's judgement of a `review` check
#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    framed: Framed,
    /// The id of the check
    check: String,
    /// The name of the person who judged
    #[arg(long, value_name = "NAME")]
    by: String,
    /// Their verdict
    #[arg(long, value_parser = ["passed", "failed"])]
    outcome: String,
    #[command(flatten)]
    remarks: Remarks,
    #[command(flatten)]
    output: Output,
}

impl Args {
    pub(crate) fn run(self, workbench: &Workbench) -> Result<Exit, Error> {
        let frame = self.framed.open(workbench)?;
        let trial = self.framed.trial(&frame)?;
        let file = trial.attest(
            &self.check,
            self.remarks.by(&self.by),
            if self.outcome == "passed" { Outcome::Passed } else { Outcome::Failed },
        )?;
        show_recorded(&trial, &self.check, &file, &self.output)
    }
}

#[derive(clap::Args)]
pub(super) struct Remarks {
    /// What they looked at, and what they saw
    #[arg(long, value_name = "TEXT")]
    note: Option<String>,
    /// Mark them as an author of the model, even if the frame does not name them
    #[arg(long)]
    author: bool,
}

impl Remarks {
    pub(super) fn by(&self, name: &str) -> Reviewer {
        Reviewer::new(name).note(self.note.clone().unwrap_or_default()).author(self.author)
    }
}

/// Says where a judgement went, and how its check stands now.
pub(super) fn show_recorded(
    trial: &Trial,
    check: &str,
    file: &Path,
    output: &Output,
) -> Result<Exit, Error> {
    #[derive(serde::Serialize)]
    struct Recorded<'a> {
        format: u32,
        file: String,
        check: &'a str,
        #[serde(flatten)]
        finding: &'a Finding,
    }
    let finding = &trial.finding(check)?;
    let recorded = Recorded { format: 1, file: file.display().to_string(), check, finding };
    output.show(&recorded, || {
        let (file, message) = (paint(PLAIN, &recorded.file), paint(PLAIN, &finding.message));
        format!("Recorded in {file}\n{}  {message}\n", signed(finding.outcome, check))
    })?;
    Ok(Exit::Done)
}

//! `devs turing`.

use std::hash::{BuildHasher, RandomState};
use std::path::{Path, PathBuf};

use devs_confidence::__internal::TuringKey;
use devs_confidence::Trial;
use devs_core::{Error, Problem};
use devs_lang::file;

use super::attest::{Remarks, show_recorded};
use crate::args::{Framed, Output, Simulating};
use crate::style::{PLAIN, paint};
use crate::{Exit, Workbench, documents};

/// Make the blind page of a Turing test, or mark an expert's answers
#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("step").args(["page", "answers"]).required(true))]
pub(crate) struct Args {
    #[command(flatten)]
    framed: Framed,
    /// The id of the `turing` check
    check: String,
    /// The key: written with --page, read with --answers. Keep it from the expert
    #[arg(long, value_name = "KEY.toml")]
    key: PathBuf,
    /// Write the page for the expert here. Without --seed, every page is shuffled afresh
    #[arg(long, value_name = "PAGE.html", conflicts_with_all = ["by", "note", "author"])]
    page: Option<PathBuf>,
    /// The letters that the expert sent back, such as ABBA…
    #[arg(long, value_name = "LETTERS", requires = "by")]
    answers: Option<String>,
    /// The expert's name
    #[arg(long, value_name = "NAME")]
    by: Option<String>,
    #[command(flatten)]
    remarks: Remarks,
    #[command(flatten)]
    simulating: Simulating,
    #[command(flatten)]
    output: Output,
}

impl Args {
    pub(crate) fn run(self, workbench: &Workbench) -> Result<Exit, Error> {
        self.simulating.start_threads()?;
        let frame = self.framed.open(workbench)?;
        let trial = self.framed.trial(&frame)?;
        if let Some(page) = &self.page {
            return self.make(&trial, page);
        }
        let reviewer = self.remarks.by(self.by.as_deref().unwrap_or_default());
        let (key, answers) = (TuringKey::open(&self.key)?, self.answers.unwrap_or_default());
        let file = trial.mark_turing_sheet(&self.check, &key, &answers, reviewer)?;
        show_recorded(&trial, &self.check, &file, &self.output)
    }

    fn make(&self, trial: &Trial, page: &Path) -> Result<Exit, Error> {
        if self.key.exists() {
            let problem = Problem::new(format!("{} exists already", self.key.display()));
            return Err(problem
                .help("it may be the key to a page that is out; name another")
                .into());
        }
        documents::verify([&*self.framed.frame], [&self.page, &Some(self.key.clone())])?;
        // The frame's seed is no secret, so it would give the key away.
        let secret = self.simulating.seed.unwrap_or_else(|| RandomState::new().hash_one(0));
        let sheet = trial.turing_sheet(&self.check, secret)?;
        file::write(page, &sheet.page)?;
        file::write(&self.key, &sheet.key)?;
        let [page, key] = [page, &self.key].map(|path| path.display().to_string());
        let made =
            serde_json::json!({ "format": 1, "page": page, "key": key, "trials": sheet.trials });
        self.output.show(&made, || {
            let (page, key, pairs) = (paint(PLAIN, &page), paint(PLAIN, &key), sheet.trials);
            format!(
                "Send {page} ({pairs} pairs) to the expert, and keep {key} from them.\n\
                 Then run this again with --answers LETTERS --by NAME in place of --page.\n"
            )
        })?;
        Ok(Exit::Done)
    }
}

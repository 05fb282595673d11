//! Results as documents: a page for people, JUnit for CI, and Markdown for pull requests.
//!
//! A page is one file that fetches nothing and stays under 5 MB. Without scripts it lacks only its
//! animation. The same result always gives the same bytes.
//!
//! ```no_run
//! # use devs_confidence::report::ValidationReport;
//! # let frame = devs_confidence::Frame::new("", "");
//! let trial = frame.trial();
//! let validation = trial.validate()?;
//! let report = ValidationReport::new(&validation).with_model(&trial);
//! std::fs::write("report.html", report.html())?;
//! std::fs::write("junit.xml", report.junit())?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

pub(crate) mod answer;
mod comparison;
mod exhibit;
mod experiment;
mod fit;
mod junit;
mod markdown;
mod mutations;
mod page;
mod parts;
mod portrait;
pub(crate) mod text;
mod validation;

pub use experiment::experiment;
pub use mutations::mutations;
use portrait::Portrait;
#[doc(hidden)]
pub use {comparison::comparison, fit::fit};

use crate::{Trial, Validation};

/// The documents of one [`Validation`].
#[derive(Debug)]
pub struct ValidationReport<'a> {
    validation: &'a Validation,
    portrait: Portrait,
    fails_on_loss: bool,
}

impl<'a> ValidationReport<'a> {
    /// A report of the result alone.
    pub fn new(validation: &'a Validation) -> Self {
        Self { validation, portrait: Portrait::default(), fails_on_loss: false }
    }

    /// Adds to the page the diagram and parameters of the model that `trial` tested, and runs it
    /// once more under each of some checks, for the animation.
    #[must_use]
    pub fn with_model(self, trial: &Trial) -> Self {
        Self { portrait: Portrait::of(trial, self.validation), ..self }
    }

    /// Whether a loss since the baseline is a failed test in JUnit.
    #[must_use]
    #[doc(hidden)]
    pub fn fail_on_loss(self, fails_on_loss: bool) -> Self {
        Self { fails_on_loss, ..self }
    }

    /// The page.
    pub fn html(&self) -> String {
        validation::page(self.validation, &self.portrait)
    }

    /// One test for each check, and one for the target.
    pub fn junit(&self) -> String {
        junit::document(self.validation, self.fails_on_loss)
    }

    /// A summary that fits in a comment on a pull request.
    pub fn markdown(&self) -> String {
        markdown::document(self.validation)
    }
}

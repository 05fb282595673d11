//! Why an experiment gave no report.

use std::fmt;

use devs_core::Error;

use crate::run::RunError;

/// Why an experiment ended early. The runs that had finished are in the store.
#[derive(Clone, Debug, PartialEq)]
pub struct Halt {
    error: Error,
    broke: bool,
}

impl Halt {
    pub(super) fn model(error: Error) -> Self {
        Self { broke: !error.is_environmental(), error }
    }

    /// The cause.
    pub fn error(&self) -> &Error {
        &self.error
    }

    /// Whether a run broke. If not, the input or the surroundings are at fault.
    pub fn blames_the_model(&self) -> bool {
        self.broke
    }

    /// Says which runs it concerns.
    pub(super) fn during(self, place: &str) -> Self {
        let placed = self.error.clone().into_iter().map(|mut problem| {
            problem.message = format!("for {place}: {}", problem.message);
            problem
        });
        Self { error: Error::check(placed).err().unwrap_or(self.error), ..self }
    }
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self { error, broke: false }
    }
}

impl From<RunError> for Halt {
    fn from(error: RunError) -> Self {
        match error {
            RunError::Asked(error) => error.into(),
            broke => Self::model(broke.into()),
        }
    }
}

impl fmt::Display for Halt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.error.fmt(f)
    }
}

impl std::error::Error for Halt {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        Some(&self.error)
    }
}

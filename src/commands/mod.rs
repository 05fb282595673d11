//! One file for each command: parse, call, print.

mod compare;
mod fit;
mod plan;
mod validate;

use devs_core::Error;

use crate::{Exit, Workbench};

/// Each variant holds its file's `Args`, whose doc comment is the command's help.
#[derive(clap::Subcommand)]
pub(crate) enum Command {
    Validate(validate::Args),
    Fit(Box<fit::Args>),
    Plan(plan::Args),
    Compare(compare::Args),
}

impl Command {
    pub(crate) fn run(self, workbench: &Workbench) -> Result<Exit, Error> {
        match self {
            Self::Validate(args) => args.run(workbench),
            Self::Fit(args) => args.run(),
            Self::Plan(args) => args.run(workbench),
            Self::Compare(args) => args.run(workbench),
        }
    }
}

//! One file for each command: parse, call, print.

use devs_core::Error;

use crate::{Exit, Workbench};

/// Each variant holds its file's `Args`, whose doc comment is the command's help.
#[derive(clap::Subcommand)]
pub(crate) enum Command {}

impl Command {
    pub(crate) fn run(self, _workbench: &Workbench) -> Result<Exit, Error> {
        match self {}
    }
}

//! `devs schema`.

use devs_confidence::Frame;
use devs_confidence::experiment::Requirements;
use devs_core::Error;

use crate::{Exit, Workbench, console};

/// Print the JSON Schema of a kind of file, for editors
#[derive(clap::Args)]
pub(crate) struct Args {
    /// The kind of file
    kind: Kind,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Kind {
    Model,
    Frame,
    Experiment,
}

impl Args {
    pub(crate) fn run(self, Workbench { registry, kinds, .. }: &Workbench) -> Result<Exit, Error> {
        let schema = match self.kind {
            Kind::Model => devs_models::file::schema(registry),
            Kind::Frame => Frame::schema(registry, kinds),
            Kind::Experiment => Requirements::schema(registry),
        };
        console::print(&schema).map(|()| Exit::Done)
    }
}

//! `devs schema`.

use devs_confidence::Frame;
use devs_confidence::experiment::Requirements;
use devs_confidence::run::Subject;
use devs_core::Error;
use serde_json::{Map, Value, json};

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
            Kind::Model => or_command(&devs_models::file::schema(registry))?,
            Kind::Frame => Frame::schema(registry, kinds),
            Kind::Experiment => Requirements::schema(registry),
        };
        console::print(&schema).map(|()| Exit::Done)
    }
}

/// A model file holds either a coupled model or a `command`.
fn or_command(coupled: &str) -> Result<String, Error> {
    let parse = |text: &str| {
        serde_json::from_str::<Map<_, Value>>(text).map_err(|cause| Error::new(cause.to_string()))
    };
    let (mut coupled, mut command) = (parse(coupled)?, parse(&Subject::command_schema())?);
    command.shift_remove("$schema");
    let at_root = ["$schema", "title", "definitions"].into_iter();
    let mut schema: Value = at_root.filter_map(|key| coupled.shift_remove_entry(key)).collect();
    schema["if"] = json!({ "required": ["command"] });
    (schema["then"], schema["else"]) = (command.into(), coupled.into());
    Ok(format!("{schema:#}\n"))
}

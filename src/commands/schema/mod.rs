//! `devs schema`.

mod describe;
mod share;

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
        let (file, mut schema) = match self.kind {
            Kind::Model => {
                ("model-file", or_command(parse(&devs_models::file::schema(registry))?)?)
            }
            Kind::Frame => ("frame-file", parse(&Frame::schema(registry, kinds))?.into()),
            Kind::Experiment => ("experiment-file", parse(&Requirements::schema(registry))?.into()),
        };
        describe::describe(&mut schema, file);
        share::share_repeats(&mut schema);
        console::print_json(&schema).map(|()| Exit::Done)
    }
}

fn parse(schema: &str) -> Result<Map<String, Value>, Error> {
    serde_json::from_str(schema).map_err(|cause| Error::new(cause.to_string()))
}

/// A model file holds either a coupled model or a `command`.
fn or_command(mut coupled: Map<String, Value>) -> Result<Value, Error> {
    let mut command = parse(&Subject::command_schema())?;
    command.shift_remove("$schema");
    let at_root = ["$schema", "title"].into_iter();
    let mut schema: Value = at_root.filter_map(|key| coupled.shift_remove_entry(key)).collect();
    schema["if"] = json!({ "required": ["command"] });
    (schema["then"], schema["else"]) = (command.into(), coupled.into());
    Ok(schema)
}

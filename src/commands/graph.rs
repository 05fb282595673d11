//! `devs graph`.

use std::path::PathBuf;

use devs_confidence::__internal::Diagram;
use devs_core::{ComponentView, Error, Model, PortView, Problem};
use serde_json::json;

use crate::args::{Modelled, Output};
use crate::{Exit, Workbench, console, documents};

/// Draw a model's components, ports and couplings
#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    modelled: Modelled,
    /// Write to this file, not to standard output
    #[arg(long = "output", short = 'o', value_name = "FILE", conflicts_with = "json")]
    file: Option<PathBuf>,
    /// The format [default: as the file's name ends, or else svg]
    #[arg(long, conflicts_with = "json")]
    format: Option<Format>,
    /// Show only so many levels of components
    #[arg(long, value_name = "N", conflicts_with = "json")]
    depth: Option<usize>,
    #[command(flatten)]
    output: Output,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Svg,
    Dot,
}

impl Args {
    pub(crate) fn run(self, workbench: &Workbench) -> Result<Exit, Error> {
        documents::verify([self.modelled.file()], [&self.file])?;
        let model = self.modelled.subject(workbench)?.model()?;
        if self.output.json {
            return console::print_json(&structure(&model)).map(|()| Exit::Done);
        }
        let diagram = Diagram::of(&model).depth(self.depth.unwrap_or(usize::MAX));
        let drawing = match self.format()? {
            Format::Svg => diagram.svg(),
            Format::Dot => diagram.dot(),
        };
        if drawing.is_abridged {
            console::warn(
                "the model is too large to draw whole; look closer with --component PATH",
            );
        }
        match &self.file {
            Some(path) => devs_lang::file::write(path, drawing.text)?,
            None => console::print(&drawing.text)?,
        }
        Ok(Exit::Done)
    }

    fn format(&self) -> Result<Format, Error> {
        let ending = self.file.as_ref().and_then(|path| path.extension());
        match (self.format, ending.map(|it| it.to_string_lossy().to_lowercase()).as_deref()) {
            (Some(format), _) => Ok(format),
            (None, None | Some("svg")) => Ok(Format::Svg),
            (None, Some("dot" | "gv")) => Ok(Format::Dot),
            (None, Some(other)) => {
                let problem = Problem::new(format!("cannot draw a `.{other}` file"));
                Err(problem.help("end the name in `.svg` or `.dot`, or give --format").into())
            }
        }
    }
}

fn structure(model: &Model) -> serde_json::Value {
    let component = |component: ComponentView| {
        json!({
            "path": component.path(),
            "type": &*component.description().kind,
            "atomic": component.is_atomic(),
            "inputs": component.inputs().map(PortView::name).collect::<Vec<_>>(),
            "outputs": component.outputs().map(PortView::name).collect::<Vec<_>>(),
        })
    };
    let couplings =
        model.couplings().map(|it| json!({ "from": it.from().path(), "to": it.to().path() }));
    json!({
        "format": 1,
        "name": model.name(),
        "components": model.components().map(component).collect::<Vec<_>>(),
        "couplings": couplings.collect::<Vec<_>>(),
    })
}

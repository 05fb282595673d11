//! Models written in TOML.
//!
//! A file is read once, into a specification. Each build then gives its parameters their values,
//! converts units, compiles expressions and puts the components together.

mod block_settings;
mod build;
mod couplings;
mod machine;
mod namespace;
mod parameters;
mod spec;

use std::path::{Path, PathBuf};
use std::sync::Arc;

pub(crate) use block_settings::BlockSettings;
use devs_core::{Definition, Error, Registry, Settings};
use devs_lang::toml::{Document, Survey};

use build::Builder;
use spec::{File, Loader};

/// The model in the file at `path`. Its components may be models of `registry`.
pub(crate) fn load(path: &Path, registry: &Registry) -> Result<Definition, Error> {
    define(&Document::open(path)?, registry)
}

/// The model in `text`, read as if it were the file at `path`. [`Registry::load`] reads a real file.
///
/// ```
/// let text = r#"
///     format = 1
///     parameter.period = { value = 2 }
///     component.clock.use = "clock"
///     atomic.clock = { initial = "on", phase.on = { after = "period", then = [{}] } }
/// "#;
/// let clock = devs_models::file::parse("clock.toml", text, &devs_models::registry())?;
/// let model = clock.build(&devs_core::Settings::new().with("period", 5))?;
/// # Ok::<(), devs_core::Error>(())
/// ```
pub fn parse(
    path: impl Into<PathBuf>,
    text: impl Into<String>,
    registry: &Registry,
) -> Result<Definition, Error> {
    define(&Document::parse(path, text)?, registry)
}

/// The JSON Schema of model files, for editors.
#[doc(hidden)]
pub fn schema(registry: &Registry) -> String {
    let read = |document: &Document| drop(Loader::new(registry).read(document));
    let usable =
        || crate::blocks::KINDS.iter().copied().chain(registry.definitions().map(Definition::name));
    Survey::new(&read)
        .suggest("component.*.use", usable())
        .suggest("coupled.*.component.*.use", usable())
        .schema("A devs model")
}

fn define(document: &Document, registry: &Registry) -> Result<Definition, Error> {
    let file = Loader::new(registry).read(document)?;
    // Some faults show only in a build. Find them now if they should be reported with others, or
    // if they are in a type that no build would reach.
    if document.finish(Some(())).is_err() || file.unused_types().next().is_some() {
        let file = Arc::clone(&file);
        let trial = Definition::new("", move |parameters| Builder::new(parameters).rehearse(&file));
        document.root().accept(trial.build(&Settings::new()));
    }
    document.finish(Some(definition(file)))
}

fn definition(file: Arc<File>) -> Definition {
    let (name, about) = (file.top.name.clone(), file.about.clone());
    Definition::new(name, move |parameters| Builder::new(parameters).build(&file)).about(about)
}

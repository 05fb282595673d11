//! Flags that several commands share. Add one with `#[command(flatten)]`.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use devs_confidence::__internal::from_flags;
use devs_confidence::run::{Scenario, Subject};
use devs_confidence::{Frame, Trial};
use devs_core::{Engine, Error, Location, Problem};
use devs_lang::events::Events;
use devs_lang::expr::Expr;
use serde::Serialize;

use crate::{Workbench, console};

#[derive(clap::Args)]
pub(crate) struct Output {
    /// Print the result as JSON, and nothing else, on standard output
    #[arg(long)]
    pub(crate) json: bool,
}

impl Output {
    /// Prints `result` as JSON if that was asked for, or else `text` for people.
    pub(crate) fn show(
        &self,
        result: &impl Serialize,
        text: impl FnOnce() -> String,
    ) -> Result<(), Error> {
        if self.json { console::print_json(result) } else { console::print(&text()) }
    }
}

#[derive(clap::Args)]
pub(crate) struct Simulating {
    /// The seed of all random streams; beats a seed in a file
    #[arg(long, value_name = "N")]
    pub(crate) seed: Option<u64>,
    /// Threads to use; the result does not depend on it [default: all cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

impl Simulating {
    /// Sizes the pool that all parallel work uses. Call it before any such work.
    pub(crate) fn start_threads(&self) -> Result<(), Error> {
        const STACK_BYTES: usize = 16 << 20;
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(self.threads.map_or(0, usize::from))
            .stack_size(STACK_BYTES);
        match pool.build_global() {
            // Without a source, the pool exists already: a user's `main` may have made it.
            Err(error) if std::error::Error::source(&error).is_some() => {
                let problem = Problem::environmental(format!("cannot start threads: {error}"));
                Err(problem.help("ask for fewer with --threads").into())
            }
            _ => Ok(()),
        }
    }
}

#[derive(clap::Args)]
pub(crate) struct Set {
    /// Set a parameter of the model; may be repeated
    #[arg(long = "set", value_name = "NAME=VALUE", value_parser = name_and_value)]
    pub(crate) pairs: Vec<(String, String)>,
}

fn name_and_value(text: &str) -> Result<(String, String), &'static str> {
    match text.split_once('=').map(|(name, value)| (name.trim(), value.trim())) {
        Some((name, value)) if !name.is_empty() && !value.is_empty() => {
            Ok((name.to_owned(), value.to_owned()))
        }
        _ => Err("write NAME=VALUE, as in `--set servers=2`"),
    }
}

/// A frame, and the model that it is to judge.
#[derive(clap::Args)]
pub(crate) struct Framed {
    /// The frame file
    pub(crate) frame: PathBuf,
    /// Use this registered model or model file in place of the frame's
    #[arg(long)]
    pub(crate) model: Option<String>,
    #[command(flatten)]
    set: Set,
}

impl Framed {
    pub(crate) fn open(&self, workbench: &Workbench) -> Result<Frame, Error> {
        workbench.frame(&self.frame)
    }

    /// A trial of `frame` under these flags.
    pub(crate) fn trial<'a>(&self, frame: &'a Frame) -> Result<Trial<'a>, Error> {
        let trial = self.set.applied_to(frame.trial());
        match &self.model {
            Some(name) => trial.model_named(name),
            None => Ok(trial),
        }
    }
}

impl Set {
    pub(crate) fn applied_to<'a>(&self, trial: Trial<'a>) -> Trial<'a> {
        self.pairs.iter().fold(trial, |trial, (name, value)| trial.set_text(name, value))
    }
}

#[derive(clap::Args)]
pub(crate) struct Modelled {
    /// A registered model or a model file
    model: String,
    #[command(flatten)]
    set: Set,
    /// Take just this component, as a model of its own
    #[arg(long, value_name = "PATH")]
    component: Option<String>,
}

impl Modelled {
    /// The model's file, if it has one.
    pub(crate) fn file(&self) -> &Path {
        Path::new(&self.model)
    }

    pub(crate) fn subject(&self, workbench: &Workbench) -> Result<Subject, Error> {
        let subject = Subject::named(&self.model, &workbench.registry)?;
        let subject = subject.with(&from_flags(&self.set.pairs));
        self.component.as_ref().map_or(Ok(subject.clone()), |path| subject.submodel(path))
    }
}

#[derive(clap::Args)]
pub(crate) struct Running {
    /// Input events: CSV with the columns time, port and value, or a CD++ .ev file
    #[arg(long, value_name = "EVENTS")]
    pub(crate) input: Option<PathBuf>,
    /// The last instant, such as 100 or '8 h' [default: when nothing is due]
    #[arg(long, value_name = "T", allow_hyphen_values = true)]
    until: Option<String>,
    /// flat or hierarchy; both give the same result
    #[arg(long, default_value = "flat")]
    engine: Engine,
    /// Replace each distribution by its mean
    #[arg(long)]
    deterministic: bool,
    /// The number of the first replication, to repeat one of many
    #[arg(long, value_name = "K", default_value = "0")]
    #[arg(value_parser = clap::value_parser!(u64).range(..1 << 62))]
    pub(crate) replication: u64,
}

impl Running {
    pub(crate) fn scenario(&self, seed: Option<u64>) -> Result<Scenario, Error> {
        let mut scenario = Scenario::new();
        scenario.inputs = self.input.as_ref().map(Events::read).transpose()?.unwrap_or_default();
        if let Some(path) = self.input.as_ref().filter(|_| scenario.inputs.is_empty()) {
            console::warn(&format!("{} holds no events", path.display()));
        }
        let until = self.until.as_ref().map(|until| expression("--until", until));
        scenario.until = until.transpose()?.map(Into::into);
        scenario.seed = seed.unwrap_or(scenario.seed);
        (scenario.engine, scenario.deterministic) = (self.engine, self.deterministic);
        Ok(scenario)
    }
}

/// Parses the expression that follows `flag`. A fault in it is shown under the flag's name.
pub(crate) fn expression(flag: &str, text: &str) -> Result<Expr, Error> {
    Expr::parse_at(text, &Location::of_text(flag, text))
}

/// Reads a flag's number, which must lie in `range`.
pub(crate) fn number_in(
    range: RangeInclusive<f64>,
) -> impl Fn(&str) -> Result<f64, String> + Clone + Send + Sync + 'static {
    move |text| match (text.trim().parse(), *range.start(), *range.end()) {
        (Ok(number), ..) if range.contains(&number) => Ok(number),
        (_, low, f64::MAX) => Err(format!("give a number of at least {low}")),
        (_, low, high) => Err(format!("give a number from {low} to {high}")),
    }
}

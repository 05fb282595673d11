//! The trait that every kind of check implements, and the list of known kinds.

use std::any::Any;
use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use devs_core::{Error, Failure, Problem};
use devs_lang::toml::Table;
use indexmap::IndexMap;

use super::{Basis, Context, Finding, Outcome, Setup};
use crate::Technique;
use crate::run::RunError;

/// A kind of check. A value is one `[check.ID]` table as read, or as built in Rust.
///
/// A check is [read](Self::read) once, [prepared](Self::prepare) for each model that it meets, and
/// then run. Whatever is the input's fault should show in the first two steps, before any run.
pub trait Check: Send + Sync + Sized + 'static {
    /// The value of `kind` in a frame file.
    const KIND: &'static str;
    /// One line that says when it passes.
    const SUMMARY: &'static str;
    /// The standard techniques that checks of this kind can be evidence for.
    const TECHNIQUES: &'static [Technique];
    /// What its verdicts rest on.
    const BASIS: Basis = Basis::Executed;

    /// Reads the kind's own keys. The frame takes `kind`, `cost`, `known`, `set` and `component`.
    ///
    /// A getter notes a fault before it gives `None`, and a key that is not asked for is a fault. So
    /// ask for every key before leaving with `?`.
    fn read(table: &Table) -> Option<Self>;

    /// Resolves names and compiles expressions against the model and data, and gives the work.
    fn prepare<'a>(&'a self, cx: &'a Context) -> Result<Job<'a>, Error>;

    /// Whether this very check can be evidence for a standard technique.
    fn suits(&self, technique: &Technique) -> bool {
        Self::TECHNIQUES.contains(technique)
    }

    /// False for a check that only guards, and so is evidence for nothing.
    fn earns_confidence(&self) -> bool {
        true
    }

    /// For a statistical check, the most that the chance can be of failing a right model.
    fn false_alarm_rate(&self) -> Option<f64> {
        None
    }

    /// The runs that it makes, if it has one [`Setup`]. Their inputs help to fingerprint the model.
    fn setup(&self) -> Option<&Setup> {
        None
    }
}

/// What can go wrong in a job.
pub(crate) type Cause = Box<dyn std::error::Error + Send + Sync>;

/// A prepared check's work.
pub struct Job<'a>(Box<dyn FnOnce() -> Result<Finding, Cause> + Send + 'a>);

impl<'a> Job<'a> {
    /// Work to do once every check is prepared. An error or a panic gives [`Outcome::Error`].
    pub fn new(
        work: impl FnOnce() -> Result<Finding, Box<dyn std::error::Error + Send + Sync>> + Send + 'a,
    ) -> Self {
        Self(Box::new(work))
    }

    /// For a check that has its finding already.
    pub fn done(finding: Finding) -> Self {
        Self::new(|| Ok(finding))
    }

    /// Does the work. Fails only if the surroundings are at fault.
    pub(crate) fn run(self) -> Result<Finding, Error> {
        let cause = match catch_unwind(AssertUnwindSafe(self.0)) {
            Ok(Ok(finding)) => return Ok(finding.settled()),
            Ok(Err(cause)) => cause,
            Err(panic) => {
                let text = panic.downcast_ref::<String>().map(String::as_str);
                let text = text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("no message");
                format!("the check panicked: {text}").into()
            }
        };
        let run_error = cause.downcast_ref::<RunError>();
        let error = match run_error {
            Some(RunError::Failed(error)) => Some(error),
            _ => cause.downcast_ref::<Error>(),
        };
        if let Some(error) = error.filter(|error| error.is_environmental()) {
            return Err(error.clone());
        }
        let failure = match run_error {
            Some(RunError::Broke(failure)) => Some(failure),
            _ => cause.downcast_ref::<Failure>(),
        };
        let last_events = failure.map(Failure::last_events).unwrap_or_default();
        let text = cause.to_string();
        let mut lines = text.lines();
        let finding = Finding::new(Outcome::Error, lines.next().unwrap_or_default());
        Ok(finding.details(lines).details(last_events))
    }
}

impl fmt::Debug for Job<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Job").finish_non_exhaustive()
    }
}

/// A check of any kind.
pub(crate) trait AnyCheck: Any + Send + Sync {
    fn kind(&self) -> Kind;
    fn prepare<'a>(&'a self, cx: &'a Context) -> Result<Job<'a>, Error>;
    fn suits(&self, technique: &Technique) -> bool;
    fn earns_confidence(&self) -> bool;
    fn false_alarm_rate(&self) -> Option<f64>;
    fn setup(&self) -> Option<&Setup>;
}

impl<C: Check> AnyCheck for C {
    fn kind(&self) -> Kind {
        Kind::of::<C>()
    }

    fn prepare<'a>(&'a self, cx: &'a Context) -> Result<Job<'a>, Error> {
        Check::prepare(self, cx)
    }

    fn suits(&self, technique: &Technique) -> bool {
        Check::suits(self, technique)
    }

    fn earns_confidence(&self) -> bool {
        Check::earns_confidence(self)
    }

    fn false_alarm_rate(&self) -> Option<f64> {
        Check::false_alarm_rate(self)
    }

    fn setup(&self) -> Option<&Setup> {
        Check::setup(self)
    }
}

/// What is known of a kind without a check of it: the constants of its [`Check`].
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Kind {
    /// The value of `kind` in a frame file.
    pub name: &'static str,
    /// When it passes.
    pub summary: &'static str,
    /// What it can be evidence for.
    pub techniques: &'static [Technique],
    /// What its verdicts rest on.
    pub basis: Basis,
    pub(crate) read: fn(&Table) -> Option<Arc<dyn AnyCheck>>,
}

impl Kind {
    fn of<C: Check>() -> Self {
        Self {
            name: C::KIND,
            summary: C::SUMMARY,
            techniques: C::TECHNIQUES,
            basis: C::BASIS,
            read: |table| Some(Arc::new(C::read(table)?)),
        }
    }
}

/// The kinds that a frame file may name. The default is those that are built in.
#[derive(Clone, Debug)]
pub struct Kinds(IndexMap<&'static str, Kind>);

impl Default for Kinds {
    fn default() -> Self {
        crate::checks::add_built_in(Self(IndexMap::new()))
    }
}

impl Kinds {
    /// Adds a kind, in place of any other of its name.
    #[must_use]
    pub fn with<C: Check>(mut self) -> Self {
        self.0.insert(C::KIND, Kind::of::<C>());
        self
    }

    /// The kinds, in the order added.
    #[doc(hidden)]
    pub fn iter(&self) -> impl Iterator<Item = &Kind> {
        self.0.values()
    }

    pub(crate) fn get(&self, name: &str) -> Result<&Kind, Problem> {
        self.0.get(name).ok_or_else(|| Problem::unknown("kind of check", name, self.0.keys()))
    }
}

//! Runs that break.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::fmt;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;

use crate::{Context, Error, NONE, Problem, Time, Transition};

/// Why a run broke, where, when, and what led up to it.
#[derive(Clone, PartialEq)]
pub struct Failure(Arc<Details>);

#[derive(PartialEq)]
struct Details {
    kind: FailureKind,
    cause: Error,
    component: Option<String>,
    time: Time,
    replication: u64,
    recent: Vec<String>,
}

/// The ways in which a run can break.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FailureKind {
    /// A delay was negative, infinite or not a number.
    BadDelay,
    /// Steps went on and on at one instant.
    ZeroTimeLoop,
    /// The model's code panicked.
    Panic,
    /// The model or one of its couplings reported an error.
    Reported,
    /// The run passed one of its [`Limits`](crate::Limits).
    Limit,
}

impl Failure {
    pub(crate) fn during(cx: &Context, kind: FailureKind, cause: Error) -> Self {
        let parts = cx.simulator.model().parts();
        let component =
            |atomic: u32| parts.atomics.get(atomic as usize).map(|i| parts.component(*i));
        let path = |atomic| component(atomic).map(|component| component.path());
        let describe =
            |(time, atomic, kind)| Some(format!("{time}: {kind} transition of {}", path(atomic)?));
        // A panic may have come from `describe` itself.
        let place = catch_panic(|| component(cx.atomic)?.description().location);
        Self(Arc::new(Details {
            kind,
            cause: cause.at(place.ok().flatten()),
            component: path(cx.atomic),
            time: cx.outer_now.unwrap_or(cx.now),
            replication: cx.replication,
            recent: cx.recent.iter().filter_map(describe).collect(),
        }))
    }

    /// How it broke.
    pub fn kind(&self) -> FailureKind {
        self.0.kind
    }

    /// What went wrong, with its place in a file where that is known.
    pub fn cause(&self) -> &Error {
        &self.0.cause
    }

    /// The path of the atomic at fault, if one is.
    pub fn component(&self) -> Option<&str> {
        self.0.component.as_deref()
    }

    /// When it broke.
    pub fn time(&self) -> Time {
        self.0.time
    }

    /// The replication that broke, counted from 0.
    pub fn replication(&self) -> u64 {
        self.0.replication
    }

    /// The last few transitions, oldest first.
    pub fn last_events(&self) -> &[String] {
        &self.0.recent
    }
}

#[doc(hidden)]
impl Failure {
    /// Where and when it broke, without the cause.
    pub fn headline(&self) -> String {
        let who = self.component().map_or("the run".to_owned(), |path| format!("`{path}`"));
        format!("{who} broke at time {}", self.time())
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.headline(), self.cause())
    }
}

/// As `Display`, with the last events.
impl fmt::Debug for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{self}")?;
        self.last_events().iter().try_for_each(|event| write!(f, "\n  {event}"))
    }
}

impl std::error::Error for Failure {}

/// So that one function can build a model and run it, with `?` on both.
impl From<Failure> for Error {
    fn from(failure: Failure) -> Self {
        let told = failure.cause().problems().iter().cloned().map(|mut problem| {
            problem.message = format!("{}: {}", failure.headline(), problem.message);
            problem
        });
        Error::check(told).expect_err("an error has a problem")
    }
}

const KEPT: usize = 8;

/// The last transitions of a run.
pub(crate) struct Recent {
    ring: [(Time, u32, Transition); KEPT],
    count: u64,
}

impl Default for Recent {
    fn default() -> Self {
        Self { ring: [(Time::ZERO, NONE, Transition::External); KEPT], count: 0 }
    }
}

impl Recent {
    #[inline(always)]
    pub(crate) fn push(&mut self, time: Time, atomic: u32, kind: Transition) {
        self.ring[self.count as usize % KEPT] = (time, atomic, kind);
        self.count += 1;
    }

    /// How many there have been in all.
    #[inline]
    pub(crate) fn count(&self) -> u64 {
        self.count
    }

    fn iter(&self) -> impl Iterator<Item = (Time, u32, Transition)> {
        (0..KEPT).map(|age| self.ring[(self.count as usize % KEPT + age) % KEPT])
    }

    pub(crate) fn timed_out(&self) -> impl Iterator<Item = u32> {
        self.iter().filter(|(.., kind)| *kind != Transition::External).map(|(_, atomic, _)| atomic)
    }
}

thread_local! {
    static IN_MODEL_CODE: Cell<bool> = const { Cell::new(false) };
    static PANIC_PLACE: RefCell<Option<String>> = const { RefCell::new(None) };
}

/// Keeps panics in models off standard error, and puts their file and line in the [`Failure`].
///
/// It changes the process's panic hook, so it is for a `main` to call. Other panics print as before.
pub fn capture_model_panics() {
    let earlier = panic::take_hook();
    panic::set_hook(Box::new(move |info| match IN_MODEL_CODE.get() {
        true => PANIC_PLACE.set(info.location().map(ToString::to_string)),
        false => earlier(info),
    }));
}

pub(crate) struct Panic {
    payload: Box<dyn Any + Send>,
    place: Option<String>,
}

pub(crate) fn catch_panic<T>(work: impl FnOnce() -> T) -> Result<T, Panic> {
    let outer = IN_MODEL_CODE.replace(true);
    // What a panic leaves half changed is never run again.
    let result = panic::catch_unwind(AssertUnwindSafe(work));
    IN_MODEL_CODE.set(outer);
    result.map_err(|payload| Panic { payload, place: PANIC_PLACE.take() })
}

impl Panic {
    /// Goes on with a panic that was not the model's. If the hook kept it quiet, it is told now.
    pub(crate) fn resume(self) -> ! {
        match self.place {
            Some(_) => panic!("an observer {}", self.describe()),
            None => panic::resume_unwind(self.payload),
        }
    }

    fn describe(&self) -> String {
        let owned = self.payload.downcast_ref::<String>().map(String::as_str);
        let message = owned.or(self.payload.downcast_ref::<&str>().copied());
        let place = self.place.as_ref().map(|place| format!(" at {place}")).unwrap_or_default();
        format!("panicked{place}: {}", message.unwrap_or("no message"))
    }
}

impl From<Panic> for Error {
    fn from(panic: Panic) -> Self {
        Problem::new(format!("the model's code {}", panic.describe())).into()
    }
}

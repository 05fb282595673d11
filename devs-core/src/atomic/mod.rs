//! Atomic models, and what their functions are handed.

mod bag;
mod context;
mod description;
pub(crate) mod erased;
pub(crate) mod faulty;
mod mutants;
mod next;
mod outbox;
pub(crate) mod rescaled;
mod state;
mod wrapped;

pub use bag::{Bag, Received};
pub use context::Context;
pub use description::Description;
pub use mutants::{Mutants, Mutation, Reached};
pub use next::{Next, Span};
pub use outbox::Outbox;
pub use state::State;

use crate::Ports;

/// An atomic DEVS model. The value is its state; every transition says when the next time-out is.
///
/// ```
/// use devs_core::{Atomic, Bag, Context, Next, Outbox, ports};
///
/// #[derive(Clone)]
/// struct Processor {
///     service: f64,
///     current: Option<u32>,
/// }
///
/// ports!(Processor { in job: u32, out done: u32 });
///
/// impl Atomic for Processor {
///     fn external(&mut self, bag: &Bag, _: &mut Context) -> Next {
///         if self.current.is_some() {
///             return Next::UNCHANGED;
///         }
///         self.current = bag.first(Self::job).copied();
///         Next::after(self.service)
///     }
///
///     fn output(&self, out: &mut Outbox) {
///         out.send_all(Self::done, self.current);
///     }
///
///     fn internal(&mut self, _: &mut Context) -> Next {
///         self.current = None;
///         Next::NEVER
///     }
/// }
/// ```
///
/// Each run works on a clone of the value that was added to the model.
#[diagnostic::on_unimplemented(
    note = "an atomic model derives `Clone`, and has `ports!` and `impl Atomic`"
)]
#[allow(unused_variables)]
pub trait Atomic: Ports + Clone + Send + Sync + 'static {
    /// Called at time 0, for the first time-out. By default the model waits for input.
    fn start(&mut self, cx: &mut Context) -> Next {
        Next::NEVER
    }

    /// Messages have come, at least one. By default they are ignored.
    fn external(&mut self, bag: &Bag, cx: &mut Context) -> Next {
        Next::UNCHANGED
    }

    /// Sends messages, just before a time-out.
    fn output(&self, out: &mut Outbox) {}

    /// The time-out. By default the model then waits for input.
    fn internal(&mut self, cx: &mut Context) -> Next {
        Next::NEVER
    }

    /// Messages have come at the time-out. By default [`internal`](Self::internal) runs, then
    /// [`external`](Self::external) with no time elapsed.
    #[inline]
    fn confluent(&mut self, bag: &Bag, cx: &mut Context) -> Next {
        let next = self.internal(cx);
        cx.settle(next);
        self.external(bag, cx)
    }

    /// Shows the state to probes, measures and traces, under the same names every time.
    fn observe(&self, state: &mut State) {}

    /// Tells checks what does not change during a run, such as the distributions that it draws from.
    fn describe(&self, description: &mut Description) {}

    /// Offers copies of itself with one fault each, to try whether checks notice. They must be
    /// the same faults in the same order whatever the parameters.
    #[doc(hidden)]
    fn mutate(&self, mutants: &mut Mutants<Self>) {}
}

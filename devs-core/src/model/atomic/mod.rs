//! Atomic models.
//!
//! A user implements [`Atomic`]. While a model is put together, its atomics of many types are held
//! as [`AnyAtomic`]. Building the model moves each into the [`Population`] of its type, and a run
//! works on a copy of those.

mod any;
mod description;
mod mutants;
mod population;
mod rescaled;
mod wrapped;

pub(crate) use any::{AnyAtomic, TransitionCall};
pub use description::Description;
pub use mutants::{Mutants, Mutation, Reached};
pub(crate) use population::{Population, Populations};
pub(crate) use rescaled::Rescaled;
pub(crate) use wrapped::{InnerAtomic, Wrapped, Wrapper};

use super::implied::{Briefing, Planner};
use crate::error::Problem;
use crate::port::Ports;
use crate::run::{Bag, Context, Next, Outbox, SavedState, State};
use crate::value::Value;

/// An atomic DEVS model. The value is its state; every transition says when the next time-out is.
///
/// | In the DEVS formalism | Here |
/// |---|---|
/// | X and Y, the inputs and outputs | The ports, which [`ports!`](crate::ports) declares |
/// | S, the state | `self` |
/// | δint, the internal transition | [`internal`](Self::internal) |
/// | δext, the external transition | [`external`](Self::external) |
/// | δcon, the confluent transition | [`confluent`](Self::confluent) |
/// | λ, the output function | [`output`](Self::output) |
/// | ta, the time advance | The [`Next`] that [`start`](Self::start) and each transition return |
/// | e, the elapsed time | [`Context::elapsed`] |
///
/// So a model need not keep σ, the time left, in its state. [`Context::remaining`] gives it, and
/// returning [`Next::UNCHANGED`] does what σ ← σ − e does in a textbook.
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
    /// Called at time 0, or when the atomic is added, for the first time-out. By default the model waits for input.
    fn start(&mut self, cx: &mut Context) -> Next {
        Next::NEVER
    }

    /// The external transition, δext. Messages have come, at least one. By default they are
    /// ignored.
    fn external(&mut self, bag: &Bag, cx: &mut Context) -> Next {
        Next::UNCHANGED
    }

    /// The output function, λ. It sends messages, just before a time-out.
    fn output(&self, out: &mut Outbox) {}

    /// The internal transition, δint, at the time-out. By default the model then waits for input.
    fn internal(&mut self, cx: &mut Context) -> Next {
        Next::NEVER
    }

    /// The confluent transition, δcon. Messages have come at the time-out. By default
    /// [`internal`](Self::internal) runs, then [`external`](Self::external) with no time elapsed.
    #[inline]
    fn confluent(&mut self, bag: &Bag, cx: &mut Context) -> Next {
        let next = self.internal(cx);
        cx.set_timer(next);
        self.external(bag, cx)
    }

    /// Shows the state to probes, measures and traces, under the same names every time.
    fn observe(&self, state: &mut State) {}

    /// Tells checks what does not change during a run, such as the distributions that it draws from.
    fn describe(&self, description: &mut Description) {}

    /// Offers copies of itself with one fault each, to test whether checks notice them. It is
    /// never called during a run. [`Mutants`] has an example.
    fn mutate(&self, mutants: &mut Mutants<Self>) {}

    /// Names all that changes during a run, so that the run can be [saved](crate::Simulation::save).
    /// By default it cannot be, unless the type has no fields.
    ///
    /// A resumed run calls [`start`](Self::start) on a fresh clone, and then this, which puts the
    /// saved values back.
    ///
    /// ```
    /// # use devs_core::*;
    /// #[derive(Clone, serde::Serialize, serde::Deserialize)]
    /// struct Teller {
    ///     arrivals: Vec<Time>,
    ///     service: Random,
    /// }
    /// # ports!(Teller { in customer: u32 });
    ///
    /// impl Atomic for Teller {
    ///     fn persist(&mut self, saved: &mut SavedState) {
    ///         saved.keep("teller", self);
    ///     }
    /// }
    /// ```
    fn persist(&mut self, saved: &mut SavedState) {
        if size_of::<Self>() > 0 {
            let name = any::short_type_name::<Self>();
            let problem = Problem::new(format!("`{name}` does not say what to save of it"));
            saved.fail(problem.help("implement `Atomic::persist` for it"));
        }
    }

    /// As [`output`](Self::output), where the time-out is sure to follow. So it may
    /// move its messages out of the state, which saves counting references to them.
    #[doc(hidden)]
    #[inline(always)]
    fn move_output(&mut self, out: &mut Outbox) {
        self.output(out);
    }

    /// Whether a lone message on the input at `port` can go to [`take_in`](Self::take_in).
    #[doc(hidden)]
    #[inline(always)]
    fn takes_in(&self, port: usize) -> bool {
        false
    }

    /// As [`external`](Self::external), for a bag of one message that no other atomic needs. So it may move the message.
    #[doc(hidden)]
    fn take_in(&mut self, port: usize, message: &mut Value, cx: &mut Context) -> Next {
        unreachable!("an atomic that takes messages in must say how")
    }

    /// Takes over the running totals of the `earlier` atomic that it is reinstated in place of.
    #[doc(hidden)]
    fn inherit(&mut self, earlier: &Self) {}

    /// How many entities it would take with it, or leave stranded, if it were removed now.
    #[doc(hidden)]
    fn dependent_entities(&self) -> f64 {
        State::value_of("present", |state| self.observe(state)).as_number().unwrap_or(0.0)
    }

    /// What it shows under `name` while it is absent, in place of the `last` value.
    #[doc(hidden)]
    fn while_absent(&self, name: &str, last: Value) -> Value {
        // Checks of conservation add these three up, so they must have values.
        match name {
            "present" if last.as_number().is_some() => 0.into(),
            "created" | "ended" => last,
            _ => Value::Null,
        }
    }

    /// What it holds now that a clone of it would lack.
    #[doc(hidden)]
    fn lost_in_a_clone(&self) -> Option<&'static str> {
        None
    }

    /// What works out the couplings that this atomic needs and nobody writes. All the atomics of a
    /// model must name the same planner.
    #[doc(hidden)]
    fn planner(&self) -> Option<Planner> {
        None
    }

    /// Hears from that planner, each time that a model with this atomic is built.
    #[doc(hidden)]
    fn brief(&mut self, briefing: &Briefing) {}
}

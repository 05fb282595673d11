//! An atomic model inside a model that has another time unit.

use super::erased::{Act, AnyAtomic};
use super::wrapped::{Inner, Wrapped, Wrapper};
use crate::{Context, Error, Next, Outbox, Time};

/// Shows the inner model a clock in its own unit. Its time-outs are exact on that clock, and are
/// converted as instants, not as delays, so that rounding does not add up.
pub(crate) type Rescaled = Wrapped<Ratio>;

/// Outer time units in one of the inner.
#[derive(Clone)]
pub(crate) struct Ratio(f64);

impl Rescaled {
    pub(crate) fn new(inner: Box<dyn AnyAtomic>, ratio: f64) -> Self {
        Self::around(inner, Ratio(ratio))
    }
}

impl Wrapper for Ratio {
    fn act(&mut self, inner: &mut Inner, act: Act, cx: &mut Context) -> Next {
        let now = match act {
            Act::Start => Time::ZERO,
            Act::External(_) => Time::nearest(cx.now.units() / self.0).clamp(inner.last, inner.due),
            Act::Internal | Act::Confluent(_) => inner.due,
        };
        if now.is_never() {
            return cx.fail(Error::new("in its own time unit, this is past the last instant"));
        }
        let outer = OuterClock::leave(cx, now);
        inner.act(act, cx);
        outer.restore(cx);
        match inner.due {
            Time::NEVER => Next::NEVER,
            due if due == now => Next::NOW,
            due => Next::after(Time::nearest(due.units() * self.0) - cx.now),
        }
    }

    fn output(&self, inner: &Inner, out: &mut Outbox) {
        let outer = OuterClock::leave(&mut out.world.cx, inner.due);
        inner.atomic.emit(out);
        outer.restore(&mut out.world.cx);
    }
}

/// The run's own clock, while the context shows the inner one.
struct OuterClock {
    now: Time,
    events: usize,
}

impl OuterClock {
    fn leave(cx: &mut Context, inner_now: Time) -> Self {
        cx.outer_now.get_or_insert(cx.now);
        Self { now: std::mem::replace(&mut cx.now, inner_now), events: cx.events.len() }
    }

    fn restore(self, cx: &mut Context) {
        (cx.now, cx.outer_now) = (self.now, None);
        cx.events[self.events..].iter_mut().for_each(|event| event.time = self.now);
    }
}

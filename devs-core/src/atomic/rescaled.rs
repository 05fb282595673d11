//! An atomic model inside a model that has another time unit.

use super::erased::{Act, AnyAtomic};
use crate::{
    Atomic, Bag, Component, Context, Description, Error, Interface, Mutants, Next, Outbox, Ports,
    State, Time,
};

/// Shows the inner model a clock in its own unit. Its time-outs are exact on that clock, and are
/// converted as instants, not as delays, so that rounding does not add up.
pub(crate) struct Rescaled {
    pub(crate) inner: Box<dyn AnyAtomic>,
    /// Outer time units in one of the inner.
    ratio: f64,
    last: Time,
    due: Time,
}

impl Rescaled {
    pub(crate) fn new(inner: Box<dyn AnyAtomic>, ratio: f64) -> Self {
        Self { inner, ratio, last: Time::ZERO, due: Time::NEVER }
    }

    fn act(&mut self, act: Act, now: Time, cx: &mut Context) -> Next {
        let outer = OuterClock::leave(cx, now);
        (cx.last, cx.due) = (self.last, self.due);
        let next = self.inner.act(act, cx);
        cx.settle(next);
        (self.last, self.due) = (cx.last, cx.due);
        outer.restore(cx);
        match self.due {
            Time::NEVER => Next::NEVER,
            due if due == now => Next::NOW,
            due => Next::after(Time::nearest(due.units() * self.ratio) - cx.now),
        }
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

impl Clone for Rescaled {
    fn clone(&self) -> Self {
        Self { inner: self.inner.boxed(), ..*self }
    }
}

impl Ports for Rescaled {
    type Handle = Component;

    fn interface(&self) -> Interface {
        self.inner.ports()
    }

    fn handle(component: Component) -> Component {
        component
    }
}

impl Atomic for Rescaled {
    fn start(&mut self, cx: &mut Context) -> Next {
        self.act(Act::Start, Time::ZERO, cx)
    }

    fn external(&mut self, bag: &Bag, cx: &mut Context) -> Next {
        let now = Time::nearest(cx.now.units() / self.ratio).clamp(self.last, self.due);
        if now.is_never() {
            return cx.fail(Error::new("in its own time unit, this is past the last instant"));
        }
        self.act(Act::External(bag), now, cx)
    }

    fn output(&self, out: &mut Outbox) {
        let outer = OuterClock::leave(&mut out.world.cx, self.due);
        self.inner.emit(out);
        outer.restore(&mut out.world.cx);
    }

    fn internal(&mut self, cx: &mut Context) -> Next {
        self.act(Act::Internal, self.due, cx)
    }

    fn confluent(&mut self, bag: &Bag, cx: &mut Context) -> Next {
        self.act(Act::Confluent(bag), self.due, cx)
    }

    fn observe(&self, state: &mut State) {
        self.inner.show(state);
    }

    fn describe(&self, description: &mut Description) {
        *description = self.inner.description();
    }

    fn mutate(&self, mutants: &mut Mutants<Self>) {
        for (index, mutation) in self.inner.mutations().into_iter().enumerate() {
            mutants.offer(mutation, |reached| {
                let mutant = self.inner.mutant(index, &reached);
                let mutant = mutant.ok_or_else(|| Error::new("a fault on offer was withdrawn"))?;
                Ok(Self::new(mutant?, self.ratio))
            });
        }
    }
}

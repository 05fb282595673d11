//! An atomic model inside another that changes how it behaves.

use super::erased::{Act, AnyAtomic};
use crate::{
    Atomic, Bag, Component, Context, Description, Error, Interface, Mutants, Next, Outbox, Ports,
    State, Time,
};

/// The model inside, which keeps a timer of its own.
pub(crate) struct Inner {
    pub(crate) atomic: Box<dyn AnyAtomic>,
    pub(super) last: Time,
    pub(super) due: Time,
}

impl Inner {
    pub(super) fn act(&mut self, act: Act, cx: &mut Context) {
        (cx.last, cx.due) = (self.last, self.due);
        let next = self.atomic.act(act, cx);
        cx.settle(next);
        (self.last, self.due) = (cx.last, cx.due);
    }
}

/// What stands between the inner model and the run.
pub(crate) trait Wrapper: Clone + Send + Sync + 'static {
    fn act(&mut self, inner: &mut Inner, act: Act, cx: &mut Context) -> Next;
    fn output(&self, inner: &Inner, out: &mut Outbox);
}

/// Has the ports, state, description and faults of the inner model.
pub(crate) struct Wrapped<W> {
    pub(crate) inner: Inner,
    wrapper: W,
}

impl<W> Wrapped<W> {
    pub(super) fn around(atomic: Box<dyn AnyAtomic>, wrapper: W) -> Self {
        Self { inner: Inner { atomic, last: Time::ZERO, due: Time::NEVER }, wrapper }
    }
}

impl<W: Clone> Clone for Wrapped<W> {
    fn clone(&self) -> Self {
        let inner = Inner { atomic: self.inner.atomic.boxed(), ..self.inner };
        Self { inner, wrapper: self.wrapper.clone() }
    }
}

impl<W> Ports for Wrapped<W> {
    type Handle = Component;

    fn interface(&self) -> Interface {
        self.inner.atomic.ports()
    }
}

impl<W: Wrapper> Atomic for Wrapped<W> {
    fn start(&mut self, cx: &mut Context) -> Next {
        self.wrapper.act(&mut self.inner, Act::Start, cx)
    }

    fn external(&mut self, bag: &Bag, cx: &mut Context) -> Next {
        self.wrapper.act(&mut self.inner, Act::External(bag), cx)
    }

    fn output(&self, out: &mut Outbox) {
        self.wrapper.output(&self.inner, out);
    }

    fn internal(&mut self, cx: &mut Context) -> Next {
        self.wrapper.act(&mut self.inner, Act::Internal, cx)
    }

    fn confluent(&mut self, bag: &Bag, cx: &mut Context) -> Next {
        self.wrapper.act(&mut self.inner, Act::Confluent(bag), cx)
    }

    fn observe(&self, state: &mut State) {
        self.inner.atomic.show(state);
    }

    fn describe(&self, description: &mut Description) {
        *description = self.inner.atomic.description();
    }

    fn mutate(&self, mutants: &mut Mutants<Self>) {
        for (index, mutation) in self.inner.atomic.mutations().into_iter().enumerate() {
            mutants.offer(mutation, |reached| {
                let mutant = self.inner.atomic.mutant(index, &reached);
                let mutant = mutant.ok_or_else(|| Error::new("a fault on offer was withdrawn"))?;
                Ok(Self::around(mutant?, self.wrapper.clone()))
            });
        }
    }
}

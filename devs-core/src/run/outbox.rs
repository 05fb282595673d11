//! How an atomic model sends messages.

use super::mail::{MessageRef, MessageStores};
use super::routes::{Destination, Routes};
use super::state::RunState;
use crate::debug::opaque_debug;
use crate::error::Error;
use crate::port::Output;
use crate::time::Time;
use crate::value::Value;

/// Takes an atomic model's messages, just before its time-out.
pub struct Outbox<'a> {
    pub(crate) state: &'a mut RunState,
    pub(crate) routes: &'a Routes,
    /// The index in `routes` of the sender's first port.
    pub(crate) first_port: u32,
    /// Whether no other atomic sends in this step, and the engine looks for a passed entity.
    pub(crate) is_alone: bool,
}

opaque_debug!(Outbox<'_>);

impl Outbox<'_> {
    /// Sends `message` to all that `port` is coupled to.
    #[inline(always)]
    pub fn send<T: Send + 'static>(&mut self, port: Output<T>, message: T) {
        self.send_with(
            port.index(),
            #[inline(always)]
            |stores, store| stores.put(store, message),
        );
    }

    /// Returns whether the port leads anywhere. If it does not, `put` is not called.
    #[inline(always)]
    fn send_with(
        &mut self,
        port: usize,
        put: impl FnOnce(&mut MessageStores, u32) -> MessageRef,
    ) -> bool {
        let route = self.routes.of_output(self.first_port, port);
        if route.leads_nowhere() {
            return false;
        }
        let message = put(&mut self.state.mail.stores, route.store.into());
        self.routes.follow(route, message, self.state);
        true
    }

    /// Sends each of `messages`, which may be an `Option`.
    #[inline(always)]
    pub fn send_all<T: Send + 'static>(
        &mut self,
        port: Output<T>,
        messages: impl IntoIterator<Item = T>,
    ) {
        for message in messages {
            self.send(port, message);
        }
    }

    /// Sends an entity, and may leave null in its place, unless it may yet have to be
    /// [named](crate::Context::name_entity).
    #[doc(hidden)]
    #[inline(always)]
    pub fn send_taken(&mut self, port: Output<Value>, entity: &mut Value) {
        if self.state.cx.watches_entities {
            return self.send_copy(port, entity);
        }
        let is_sent = self.send_with(
            port.index(),
            #[inline(always)]
            |stores, store| stores.put_taken(store, entity),
        );
        if !is_sent {
            self.state.cx.end_entity(entity);
        }
    }

    /// As [`send_taken`](Self::send_taken), for the only message of this output function.
    #[doc(hidden)]
    #[inline(always)]
    pub fn send_only(&mut self, port: Output<Value>, entity: &mut Value) {
        match self.routes.of_output(self.first_port, port.index()).destination {
            Destination::Single { atomic, port }
                if self.is_alone && !self.state.cx.watches_entities =>
            {
                self.state.passed.set(atomic, port, entity);
            }
            _ => self.send_by_bag(port, entity),
        }
    }

    /// This keeps the general way out of each caller of `send_only`, which is always inlined.
    #[inline(never)]
    fn send_by_bag(&mut self, port: Output<Value>, entity: &mut Value) {
        self.send_taken(port, entity);
    }

    #[cold]
    fn send_copy(&mut self, port: Output<Value>, entity: &Value) {
        self.send(port, entity.clone());
    }

    /// Sends `value` on the output at `place`, as a message of that port's type.
    pub(crate) fn send_value(&mut self, place: usize, value: &Value) {
        let route = &self.routes.of_port[self.first_port as usize + place];
        if !route.leads_nowhere() {
            match self.state.mail.stores.decode(route.store.into(), value) {
                Ok(message) => self.routes.follow(route, message, self.state),
                Err(error) => self.fail(error),
            }
        }
    }

    /// The current time.
    #[inline]
    pub fn now(&self) -> Time {
        self.state.cx.now()
    }

    /// Ends the run with a [`Failure`](crate::Failure).
    pub fn fail(&mut self, error: impl Into<Error>) {
        let _ = self.state.cx.fail(error);
    }
}

//! How an atomic model sends messages.

use crate::engine::World;
use crate::engine::routes::Routes;
use crate::port::message::foreign_port;
use crate::{Error, Output, Time};

/// Takes an atomic model's messages, just before its time-out.
pub struct Outbox<'a> {
    pub(crate) world: &'a mut World,
    pub(crate) routes: &'a Routes,
    pub(crate) first_port: u32,
}

impl Outbox<'_> {
    /// Sends `message` to all that `port` is coupled to.
    #[inline(always)]
    pub fn send<T: Send + 'static>(&mut self, port: Output<T>, message: T) {
        let route = self.routes.of_port.get(self.first_port as usize + port.index());
        let route = route.filter(|route| route.is_output(port.index()));
        let route = route.unwrap_or_else(|| foreign_port());
        if !route.leads_nowhere() {
            let message = self.world.mail.stores.put(route.store.into(), message);
            self.routes.follow(route, message, self.world);
        }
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

    /// The current time.
    #[inline]
    pub fn now(&self) -> Time {
        self.world.cx.now()
    }

    /// Ends the run with a [`Failure`](crate::Failure).
    pub fn fail(&mut self, error: impl Into<Error>) {
        let _ = self.world.cx.fail(error);
    }
}

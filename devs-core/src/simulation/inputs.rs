//! Outside inputs that have yet to come.

use std::any::{TypeId, type_name};
use std::collections::VecDeque;

use crate::engine::World;
use crate::engine::mail::{Message, Stores};
use crate::failure::FailureKind;
use crate::{Error, PortView, Time, Value};

type Deposit = dyn FnOnce(&mut Stores, u32) -> Message + Send;

pub(super) enum Payload {
    Value(Value),
    Typed(Box<Deposit>),
}

impl Payload {
    pub(super) fn typed<T: Send + 'static>(port: PortView, message: T) -> Result<Self, Error> {
        if port.spec().message.id != TypeId::of::<T>() {
            let cause = format!("`{}` is not `{}`", type_name::<T>(), port.spec().type_name());
            return Err(port.misfit(&Error::new(cause)));
        }
        Ok(Self::Typed(Box::new(|stores, store| stores.put(store, message))))
    }
}

struct Pending {
    time: Time,
    port: u32,
    store: u32,
    payload: Payload,
}

/// By time, and then in the order given.
#[derive(Default)]
pub(super) struct Inputs {
    pending: VecDeque<Pending>,
    /// This step's, with their ports.
    pub(super) arrived: Vec<(u32, Message)>,
}

impl Inputs {
    pub(super) fn add(
        &mut self,
        time: Time,
        now: Time,
        port: PortView,
        payload: Payload,
    ) -> Result<(), Error> {
        if time < now || time.is_never() {
            let path = port.path();
            return Err(Error::new(format!(
                "input cannot come to `{path}` at {time}: it is {now}"
            )));
        }
        let place = self.pending.partition_point(|earlier| earlier.time <= time);
        self.pending
            .insert(place, Pending { time, port: port.node(), store: port.store(), payload });
        Ok(())
    }

    #[inline]
    pub(super) fn next_time(&self) -> Time {
        self.pending.front().map_or(Time::NEVER, |first| first.time)
    }

    /// Moves the inputs of this instant to `arrived`.
    pub(super) fn arrive(&mut self, world: &mut World) {
        world.cx.atomic = crate::NONE;
        while let Some(input) = self.pending.pop_front_if(|input| input.time == world.cx.now) {
            world.mail.unlinked += 1;
            let message = match input.payload {
                Payload::Value(value) => world.mail.stores.decode(input.store, &value),
                Payload::Typed(deposit) => Ok(deposit(&mut world.mail.stores, input.store)),
            };
            match message {
                Ok(message) => self.arrived.push((input.port, message)),
                Err(error) => world.cx.abort(FailureKind::Reported, error),
            }
        }
    }
}

//! The flat engine's short cut for an entity that has one receiver.
//!
//! A bag lends its messages, so a block that keeps one must count a reference to it. A *passed* entity
//! is moved instead: out of its sender, into one place in the state of the run, and from there into its
//! receiver.

use super::context::Context;
use super::history::TransitionKind;
use super::mail::Delivery;
use super::next::Next;
use super::state::RunState;
use crate::index::NONE;
use crate::time::Time;
use crate::value::{Value, take_entity};

/// An entity on its way to the input `port` of `atomic`, which is `NONE` while there is none.
pub(crate) struct PassedEntity {
    pub(crate) atomic: u32,
    pub(crate) port: u32,
    pub(super) entity: Value,
}

impl PassedEntity {
    pub(super) const NONE: Self = Self { atomic: NONE, port: 0, entity: Value::Null };

    /// It leaves null in the place of `entity`.
    #[inline(always)]
    pub(super) fn set(&mut self, atomic: u32, port: u32, entity: &mut Value) {
        (self.atomic, self.port) = (atomic, port);
        // The place has been empty since the last step, so there is nothing to drop.
        take_entity(
            entity,
            #[inline(always)]
            |entity| std::mem::forget(std::mem::replace(&mut self.entity, entity)),
        );
    }
}

impl RunState {
    /// If the bag of `atomic` holds just one message, and that is a [`Value`], this gives its input.
    #[inline(always)]
    pub(crate) fn lone_value_port(&self, atomic: u32) -> Option<usize> {
        let first = self.slots.get(atomic as usize)?.first_delivery;
        let delivery = self.mail.deliveries.get(first as usize)?;
        (delivery.next == NONE && delivery.message.is_value()).then_some(delivery.port as usize)
    }

    /// Takes the message of such a bag, to pass it. No other atomic may be left to read it.
    pub(crate) fn pass_from_bag(&mut self, atomic: u32) {
        let first = self.slots[atomic as usize].first_delivery;
        let Delivery { message, port, .. } = self.mail.deliveries[first as usize];
        self.passed.set(atomic, port, self.mail.stores.value_mut(message));
    }

    /// Puts the entity that is being passed in its receiver's bag after all.
    pub(crate) fn deliver_passed(&mut self) {
        let PassedEntity { atomic, port, entity } =
            std::mem::replace(&mut self.passed, PassedEntity::NONE);
        let message = self.mail.stores.put(0, entity);
        self.deliver(atomic, port, message);
        self.receivers.clear();
    }

    /// The external transition of the atomic that an entity is being passed to. `function` may take it.
    #[inline(always)]
    pub(crate) fn take_in(
        &mut self,
        function: impl FnOnce(&mut Value, &mut Context) -> Next,
    ) -> Time {
        let atomic = std::mem::replace(&mut self.passed.atomic, NONE);
        self.transition_with_mail(
            TransitionKind::External,
            atomic,
            #[inline(always)]
            |_, _, entity, cx| {
                let next = function(entity, cx);
                // The next entity needs an empty place. Testing first spares most steps a call to drop.
                if !matches!(entity, Value::Null) {
                    *entity = Value::Null;
                }
                next
            },
        )
    }
}

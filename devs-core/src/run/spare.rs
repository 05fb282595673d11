//! Making entities out of the memory of those that have ended.

use super::context::Context;
use crate::value::{Record, Text, Value, take_record};

/// Mail and events give theirs back in hundreds. A larger burst must not hold its memory for good.
const MAX_KEPT: usize = 1024;

/// Ended entities that nothing else holds.
#[derive(Default)]
pub(super) struct SpareEntities(Vec<Record>);

impl SpareEntities {
    /// Takes `value` if it is such an entity, and leaves null in its place.
    #[inline(always)]
    pub(super) fn keep(&mut self, value: &mut Value) {
        if value.as_record().is_some_and(Record::can_be_renewed)
            && self.0.len() < MAX_KEPT
            && let Some(entity) = take_record(value)
        {
            self.0.push(entity);
        }
    }
}

impl Context {
    /// Drops the events, which the observer has been told.
    pub(crate) fn clear_events(&mut self) {
        if self.events.iter().all(|event| event.value.as_number().is_some()) {
            // Numbers own nothing, so they need not be dropped one by one.
            std::mem::forget(self.events.drain(..));
        }
        self.events.drain(..).for_each(|mut event| self.spare_entities.keep(&mut event.value));
    }
}

#[doc(hidden)]
impl Context {
    /// A record with the fields `id`, `source` and `born`.
    #[inline(always)]
    pub fn new_entity(&mut self, id: u64, source: &Text, born: f64) -> Record {
        let id = id.cast_signed() as f64;
        let Some(mut entity) = self.spare_entities.0.pop() else {
            return Record::entity(id, source, born);
        };
        entity.renew(id, source, born);
        entity
    }

    /// Says that `entity` is not needed any more. This may leave null in its place.
    #[inline(always)]
    pub fn end_entity(&mut self, entity: &mut Value) {
        self.spare_entities.keep(entity);
    }
}

//! Changing the end of a list without a detour over the stack.
//!
//! `Vec::push` may have to grow the list first, so its item waits on the stack. A [`Value`] is written
//! there word by word and read back in wider pieces, which stalls the processor.

use super::{Record, Value};

/// Pushes what `make` gives.
#[inline(always)]
pub fn push_with<T>(list: &mut Vec<T>, make: impl FnOnce() -> T) {
    if list.len() < list.capacity() { list.push(make()) } else { push_slowly(list, make) }
}

/// Pushes what `wrap` makes of `entity`, and leaves null in its place.
#[inline(always)]
pub fn push_taken<T>(list: &mut Vec<T>, entity: &mut Value, wrap: impl FnOnce(Value) -> T) {
    take_entity(
        entity,
        #[inline(always)]
        |entity| push_with(list, move || wrap(entity)),
    );
}

/// Hands `entity` to `keep`, and leaves null in its place. The code for a record moves just one word.
#[inline(always)]
pub fn take_entity(entity: &mut Value, keep: impl FnOnce(Value)) {
    match take_record(entity) {
        Some(record) => keep(Value::Record(record)),
        None => take_slowly(entity, keep),
    }
}

#[cold]
#[inline(never)]
fn take_slowly(entity: &mut Value, keep: impl FnOnce(Value)) {
    keep(std::mem::take(entity));
}

/// Moves only the one word that a record is.
#[inline(always)]
pub(crate) fn take_record(value: &mut Value) -> Option<Record> {
    value.as_record()?;
    match std::mem::take(value) {
        Value::Record(record) => Some(record),
        // This cannot be, but code to drop it would make the compiler copy the whole value.
        other => {
            std::mem::forget(other);
            None
        }
    }
}

#[cold]
#[inline(never)]
fn push_slowly<T>(list: &mut Vec<T>, make: impl FnOnce() -> T) {
    list.push(make());
}

//! Records whose memory can be used again.

use std::collections::VecDeque;

use crate::value::{Record, Value};

/// Events hold on to recent messages for a while, so far fewer would seldom have one that is free.
const MAX_KEPT: usize = 512;

/// The records of past messages, oldest first. Something else may still hold any of them.
#[derive(Default)]
pub(super) struct SpareRecords(VecDeque<Record>);

impl SpareRecords {
    /// Takes the records among `messages`, and drops the rest.
    pub(super) fn keep(&mut self, messages: &mut Vec<Value>) {
        for message in messages.drain(..) {
            if let Value::Record(record) = message {
                self.0.push_back(record);
            }
        }
        self.0.drain(..self.0.len().saturating_sub(MAX_KEPT));
    }

    /// The oldest, unless something else holds it.
    #[inline(always)]
    pub(super) fn take(&mut self) -> Option<Record> {
        if !self.0.front()?.is_unique() {
            self.drop_those_long_held();
        }
        self.0.pop_front_if(|record| record.is_unique())
    }

    /// One that is still held after so long may be here twice, and must not hold up the rest.
    #[inline(never)]
    fn drop_those_long_held(&mut self) {
        while self.0.len() > MAX_KEPT / 2
            && self.0.pop_front_if(|record| !record.is_unique()).is_some()
        {}
    }
}

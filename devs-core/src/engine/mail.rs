//! The messages of one step. Each is stored once, and its receivers get links to it.

use crate::port::message::{MessageType, Store};
use crate::{Error, Value};

/// Where a message is stored.
#[derive(Clone, Copy)]
pub(crate) struct Message {
    pub(crate) store: u32,
    pub(crate) slot: u32,
}

/// A message in one receiver's bag.
pub(crate) struct Link {
    pub(crate) message: Message,
    pub(crate) port: u32,
    pub(crate) next: u32,
}

pub(crate) struct Mail {
    pub(crate) links: Vec<Link>,
    pub(crate) stores: Stores,
}

impl Mail {
    pub(crate) fn new(types: &[MessageType]) -> Self {
        let all = types.iter().map(|kind| ((kind.new_store)(), *kind)).collect();
        Self { links: Vec::new(), stores: Stores { all, used: Vec::new(), clutter: 0 } }
    }

    /// Ends a step. Clearing takes virtual calls, so a few old messages may linger.
    #[inline(always)]
    pub(crate) fn tidy(&mut self) {
        const MOST_LINGERING: usize = 256;
        if self.links.len() + self.stores.clutter > MOST_LINGERING {
            self.clear();
        }
    }

    pub(crate) fn clear(&mut self) {
        self.links.clear();
        self.stores.clutter = 0;
        while let Some(store) = self.stores.used.pop() {
            self.stores.all[store as usize].0.clear();
        }
    }
}

/// A store for each type of message in the model.
pub(crate) struct Stores {
    all: Vec<(Box<dyn Store>, MessageType)>,
    used: Vec<u32>,
    /// Grows with each message.
    clutter: usize,
}

impl Stores {
    #[inline]
    pub(crate) fn put<T: 'static>(&mut self, store: u32, message: T) -> Message {
        let slot = self.all[store as usize].0.push(message);
        self.stored(store, slot)
    }

    pub(crate) fn decode(&mut self, store: u32, value: &Value) -> Result<Message, Error> {
        let (messages, kind) = &mut self.all[store as usize];
        let slot = kind.decode(value, &mut **messages)?;
        Ok(self.stored(store, slot))
    }

    #[inline]
    pub(crate) fn get<T: 'static>(&self, message: Message) -> &T {
        &self.all[message.store as usize].0.typed()[message.slot as usize]
    }

    pub(crate) fn encode(&self, message: Message) -> Value {
        let (messages, kind) = &self.all[message.store as usize];
        kind.encode(messages.message(message.slot))
    }

    /// Takes out `first` and the later messages of its type, to keep them past this step.
    pub(crate) fn take_from(&mut self, first: Message) -> Box<dyn Store> {
        let (messages, kind) = &mut self.all[first.store as usize];
        let mut taken = (kind.new_store)();
        messages.move_from(first.slot, &mut *taken);
        taken
    }

    /// Stores the messages that were [taken](Self::take_from).
    pub(crate) fn put_back(&mut self, store: u32, taken: &mut dyn Store) -> Vec<Message> {
        let slots = taken.move_from(0, &mut *self.all[store as usize].0);
        slots.map(|slot| self.stored(store, slot)).collect()
    }

    #[inline]
    fn stored(&mut self, store: u32, slot: u32) -> Message {
        self.clutter += 1;
        if slot == 0 {
            self.used.push(store);
        }
        Message { store, slot }
    }
}

//! The messages of one step. Each is stored once, and its receivers get links to it.

use std::any::Any;
use std::sync::Arc;

use crate::port::message::{MessageType, Store, foreign_port};
use crate::{Error, Time, Value};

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
    /// Counts the messages that may have no link, so that they too are cleared in time.
    pub(crate) unlinked: usize,
}

impl Mail {
    /// `types` starts with the [common](common_types) ones.
    pub(crate) fn new(types: &Arc<Vec<MessageType>>) -> Self {
        let others = types[COMMON..].iter().map(|kind| (kind.new_store)()).collect();
        let stores = Stores { common: Common::default(), others, types: Arc::clone(types) };
        Self { links: Vec::new(), stores, unlinked: 0 }
    }

    /// Clearing takes virtual calls, so a few old messages may linger.
    #[inline(always)]
    pub(crate) fn is_cluttered(&self) -> bool {
        const MOST_LINGERING: usize = 256;
        self.links.len() + self.unlinked > MOST_LINGERING
    }

    pub(crate) fn clear(&mut self) {
        self.links.clear();
        self.unlinked = 0;
        for store in 0..self.stores.types.len() as u32 {
            self.stores.erased_mut(store).0.clear();
        }
    }
}

/// The usual types of message have stores whose type the compiler knows, which saves a virtual
/// call whenever one is sent or read.
macro_rules! common {
    ($($store:tt: $type:ty),*) => {
        type Common = ($(Vec<$type>),*);
        const COMMON: usize = [$($store),*].len();

        /// The types that have the first stores in every model.
        pub(crate) fn common_types() -> Vec<MessageType> {
            vec![$(MessageType::of::<$type>()),*]
        }

        impl Stores {
            #[inline(always)]
            fn typed<T: 'static>(&self, store: u32) -> &Vec<T> {
                $(if let Some(messages) = (&self.common.$store as &dyn Any).downcast_ref() {
                    return if store == $store { messages } else { foreign_port() };
                })*
                self.others.get((store as usize).wrapping_sub(COMMON)).unwrap_or_else(|| foreign_port()).typed()
            }

            #[inline(always)]
            pub(crate) fn put<T: 'static>(&mut self, store: u32, message: T) -> Message {
                $(if let Some(messages) = (&mut self.common.$store as &mut dyn Any).downcast_mut::<Vec<T>>() {
                    let slot = if store == $store { messages.len() as u32 } else { foreign_port() };
                    messages.push(message);
                    return Message { store, slot };
                })*
                let others = self.others.get_mut((store as usize).wrapping_sub(COMMON));
                Message { store, slot: others.unwrap_or_else(|| foreign_port()).push(message) }
            }

            fn erased(&self, store: u32) -> &dyn Store {
                match store {
                    $($store => &self.common.$store,)*
                    _ => &*self.others[store as usize - COMMON],
                }
            }

            fn erased_mut(&mut self, store: u32) -> (&mut dyn Store, &MessageType) {
                let messages: &mut dyn Store = match store {
                    $($store => &mut self.common.$store,)*
                    _ => &mut *self.others[store as usize - COMMON],
                };
                (messages, &self.types[store as usize])
            }
        }
    };
}

common!(0: Value, 1: u32, 2: f64, 3: (), 4: bool, 5: Time, 6: u64, 7: usize);

/// A store for each type of message in the model.
pub(crate) struct Stores {
    common: Common,
    others: Vec<Box<dyn Store>>,
    types: Arc<Vec<MessageType>>,
}

impl Stores {
    pub(crate) fn decode(&mut self, store: u32, value: &Value) -> Result<Message, Error> {
        let (messages, kind) = self.erased_mut(store);
        Ok(Message { store, slot: kind.decode(value, messages)? })
    }

    #[inline(always)]
    pub(crate) fn get<T: 'static>(&self, message: Message) -> &T {
        &self.typed(message.store)[message.slot as usize]
    }

    pub(crate) fn encode(&self, Message { store, slot }: Message) -> Value {
        self.types[store as usize].encode(self.erased(store).message(slot))
    }

    /// Takes out `first` and the later messages of its type, to keep them past this step.
    pub(crate) fn take_from(&mut self, first: Message) -> Box<dyn Store> {
        let (messages, kind) = self.erased_mut(first.store);
        let mut taken = (kind.new_store)();
        messages.move_from(first.slot, &mut *taken);
        taken
    }

    /// Stores the messages that were [taken](Self::take_from).
    pub(crate) fn put_back(&mut self, store: u32, taken: &mut dyn Store) -> Vec<Message> {
        taken.move_from(0, self.erased_mut(store).0).map(|slot| Message { store, slot }).collect()
    }
}

//! The messages that are under way.
//!
//! A message is stored once, however many atomics receive it, so it need not be `Clone`. There is
//! one store, a `Vec<T>`, for each type of message in the model. Each receiver gets a [`Delivery`]
//! that points to the message. The deliveries of all receivers lie in one array, and those of one
//! receiver are linked into a list, which is its bag.
//!
//! The arrays are emptied from time to time and keep their memory, so sending allocates nothing
//! once a run has warmed up.

use std::any::Any;
use std::sync::Arc;

use super::spare::SpareEntities;
use crate::error::Error;
use crate::port::message::{MessageStore, MessageType, foreign_port};
use crate::time::Time;
use crate::value::{Value, push_taken};

/// Emptying the stores takes a virtual call for each, which would be slow after every step. So up
/// to this many messages of earlier steps may be left in them.
const MAX_OLD_MESSAGES: usize = 256;

/// Where a message is stored. It is valid until the end of the step.
#[derive(Clone, Copy)]
pub(crate) struct MessageRef {
    store: u32,
    /// The place in that store.
    index: u32,
}

impl MessageRef {
    #[inline(always)]
    pub(super) fn is_value(self) -> bool {
        self.store == 0
    }
}

/// A message on a port, before it has been routed from there.
#[derive(Clone, Copy)]
pub(crate) struct PortMessage {
    pub(crate) port: u32,
    pub(crate) message: MessageRef,
}

/// A message in one receiver's bag.
pub(super) struct Delivery {
    pub(super) message: MessageRef,
    /// The place of the input in the receiver's interface.
    pub(super) port: u32,
    /// The next delivery in the same bag, or `NONE`.
    pub(super) next: u32,
}

pub(crate) struct Mail {
    pub(super) deliveries: Vec<Delivery>,
    pub(crate) stores: MessageStores,
    /// Counts the messages that may reach no bag, so that they too make the stores be emptied.
    pub(crate) undelivered: usize,
    /// Whether a message of this step may lie in several bags. It may be left over from an earlier step.
    pub(crate) may_be_shared: bool,
}

impl Mail {
    pub(super) fn new(types: &Arc<Vec<MessageType>>) -> Self {
        let stores = MessageStores::new(types);
        Self { deliveries: Vec::new(), stores, undelivered: 0, may_be_shared: false }
    }

    /// No mail, with stores for the same types.
    pub(super) fn emptied(&self) -> Self {
        Self::new(&self.stores.types)
    }

    #[inline(always)]
    pub(super) fn needs_clearing(&self) -> bool {
        self.deliveries.len() + self.undelivered > MAX_OLD_MESSAGES
    }

    pub(super) fn clear(&mut self, spare_entities: &mut SpareEntities) {
        self.stores.common.0.drain(..).for_each(|mut value| spare_entities.keep(&mut value));
        self.deliveries.clear();
        self.undelivered = 0;
        for store in 0..self.stores.types.len() as u32 {
            let (messages, _) = self.stores.erased_mut(store);
            messages.clear();
        }
    }
}

/// The usual types of message have stores whose type the compiler knows, which saves a virtual
/// call whenever one is sent or read. In `typed` and `put`, the compiler knows the result of each
/// downcast, and keeps only the branch for `T`.
macro_rules! common_stores {
    ($($store:tt: $type:ty),*) => {
        type CommonStores = ($(Vec<$type>),*);
        const COMMON_COUNT: usize = [$($store),*].len();

        /// The types that have the first stores in every model.
        pub(crate) fn common_types() -> Vec<MessageType> {
            vec![$(MessageType::of::<$type>()),*]
        }

        impl MessageStores {
            #[inline(always)]
            fn typed<T: 'static>(&self, store: u32) -> &Vec<T> {
                $(if let Some(messages) = (&self.common.$store as &dyn Any).downcast_ref() {
                    return if store == $store { messages } else { foreign_port() };
                })*
                let other = self.others.get((store as usize).wrapping_sub(COMMON_COUNT));
                other.unwrap_or_else(|| foreign_port()).typed()
            }

            #[inline(always)]
            pub(crate) fn put<T: 'static>(&mut self, store: u32, message: T) -> MessageRef {
                $(let common: &mut dyn Any = &mut self.common.$store;
                if let Some(messages) = common.downcast_mut::<Vec<T>>() {
                    let index = if store == $store { messages.len() as u32 } else { foreign_port() };
                    messages.push(message);
                    return MessageRef { store, index };
                })*
                let other = self.others.get_mut((store as usize).wrapping_sub(COMMON_COUNT));
                MessageRef { store, index: other.unwrap_or_else(|| foreign_port()).push(message) }
            }

            fn erased(&self, store: u32) -> &dyn MessageStore {
                match store {
                    $($store => &self.common.$store,)*
                    _ => &*self.others[store as usize - COMMON_COUNT],
                }
            }

            fn erased_mut(&mut self, store: u32) -> (&mut dyn MessageStore, &MessageType) {
                let messages: &mut dyn MessageStore = match store {
                    $($store => &mut self.common.$store,)*
                    _ => &mut *self.others[store as usize - COMMON_COUNT],
                };
                (messages, &self.types[store as usize])
            }
        }
    };
}

common_stores!(0: Value, 1: u32, 2: f64, 3: (), 4: bool, 5: Time, 6: u64, 7: usize);

/// A store for each type of message in the model.
pub(crate) struct MessageStores {
    common: CommonStores,
    others: Vec<Box<dyn MessageStore>>,
    types: Arc<Vec<MessageType>>,
}

impl MessageStores {
    /// `types` starts with the [common](common_types) ones.
    pub(crate) fn new(types: &Arc<Vec<MessageType>>) -> Self {
        let others = types[COMMON_COUNT..].iter().map(|other| (other.new_store)()).collect();
        Self { common: CommonStores::default(), others, types: Arc::clone(types) }
    }

    /// The store for this type, which is added if the run has none yet.
    pub(crate) fn store_for(&mut self, wanted: &MessageType) -> u32 {
        let types = Arc::make_mut(&mut self.types);
        let store = types.iter().position(|known| known.id == wanted.id).unwrap_or_else(|| {
            self.others.push((wanted.new_store)());
            types.push(*wanted);
            types.len() - 1
        });
        types[store].learn(wanted);
        store as u32
    }

    pub(crate) fn message_type(&self, store: u32) -> &MessageType {
        &self.types[store as usize]
    }

    /// Stores `value` as a message of the store's type.
    pub(crate) fn decode(&mut self, store: u32, value: &Value) -> Result<MessageRef, Error> {
        let (messages, message_type) = self.erased_mut(store);
        Ok(MessageRef { store, index: message_type.decode(value, messages)? })
    }

    #[inline(always)]
    pub(crate) fn get<T: 'static>(&self, message: MessageRef) -> &T {
        &self.typed(message.store)[message.index as usize]
    }

    /// As [`put`](Self::put), for a value that is moved out of its place.
    #[inline(always)]
    pub(super) fn put_taken(&mut self, store: u32, message: &mut Value) -> MessageRef {
        let index = if store == 0 { self.common.0.len() as u32 } else { foreign_port() };
        push_taken(&mut self.common.0, message, |message| message);
        MessageRef { store, index }
    }

    /// A message that [is a value](MessageRef::is_value).
    #[inline(always)]
    pub(super) fn value_mut(&mut self, message: MessageRef) -> &mut Value {
        &mut self.common.0[message.index as usize]
    }

    /// The message as a probe shows it.
    pub(crate) fn encode(&self, MessageRef { store, index }: MessageRef) -> Value {
        match store {
            0 => self.common.0[index as usize].clone(),
            _ => self.types[store as usize].encode(self.erased(store).message(index)),
        }
    }

    /// Takes out `first` and the later messages of its type, to keep them past this step.
    pub(crate) fn take_from(&mut self, first: MessageRef) -> Box<dyn MessageStore> {
        let (messages, message_type) = self.erased_mut(first.store);
        let mut taken = (message_type.new_store)();
        messages.move_from(first.index, &mut *taken);
        taken
    }

    /// Stores the messages that were [taken](Self::take_from).
    pub(crate) fn put_back(&mut self, store: u32, taken: &mut dyn MessageStore) -> Vec<MessageRef> {
        let (messages, _) = self.erased_mut(store);
        taken.move_from(0, messages).map(|index| MessageRef { store, index }).collect()
    }
}

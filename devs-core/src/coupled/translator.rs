//! What a coupling can do to the messages that pass.

use std::sync::Arc;

use crate::engine::mail::{Message, Stores};
use crate::{Error, Value};

type OnMessages = dyn Fn(&mut Stores, Message, u32) -> Option<Message> + Send + Sync;
type OnValues = dyn Fn(Value) -> Result<Option<Value>, Error> + Send + Sync;

#[derive(Clone)]
pub(crate) enum Translator {
    Typed(Arc<OnMessages>),
    Values(Arc<OnValues>),
    /// Between ports of different types, by way of a [`Value`].
    Convert,
}

impl Translator {
    pub(crate) fn typed<A: 'static, B: 'static>(
        translate: impl Fn(&A) -> Option<B> + Send + Sync + 'static,
    ) -> Self {
        Self::Typed(Arc::new(move |stores, message, target| {
            translate(stores.get(message)).map(|translated| stores.put(target, translated))
        }))
    }

    /// Stores the translation of `message`, if there is one, in the store `target`.
    pub(crate) fn apply(
        &self,
        stores: &mut Stores,
        message: Message,
        target: u32,
    ) -> Result<Option<Message>, Error> {
        let value = match self {
            Self::Typed(translate) => return Ok(translate(stores, message, target)),
            Self::Values(translate) => translate(stores.encode(message))?,
            Self::Convert => Some(stores.encode(message)),
        };
        value.map(|value| stores.decode(target, &value)).transpose()
    }
}

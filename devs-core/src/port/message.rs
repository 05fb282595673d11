//! What the kernel knows of a message's type: how to store it, show it and read it.

use std::any::{Any, TypeId};
use std::fmt::Debug;
use std::marker::PhantomData;

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::{Error, Time, Value};

/// The messages of one type that are under way: a `Vec<T>`.
pub(crate) trait Store: Any + Send {
    fn clear(&mut self);
    fn message(&self, slot: u32) -> &dyn Any;
    /// Moves the messages from `slot` on to a store of the same type, and gives their slots there.
    fn move_from(&mut self, slot: u32, to: &mut dyn Store) -> std::ops::Range<u32>;
}

impl<T: Send + 'static> Store for Vec<T> {
    fn clear(&mut self) {
        Vec::clear(self);
    }

    fn message(&self, slot: u32) -> &dyn Any {
        &self[slot as usize]
    }

    fn move_from(&mut self, slot: u32, to: &mut dyn Store) -> std::ops::Range<u32> {
        let to: &mut Self = (to as &mut dyn Any).downcast_mut().unwrap_or_else(|| foreign_port());
        let first = to.len() as u32;
        to.append(&mut self.split_off(slot as usize));
        first..to.len() as u32
    }
}

impl dyn Store {
    #[inline]
    pub(crate) fn typed<T: 'static>(&self) -> &Vec<T> {
        (self as &dyn Any).downcast_ref().unwrap_or_else(|| foreign_port())
    }

    /// Stores `message` and returns its slot.
    #[inline]
    pub(crate) fn push<T: 'static>(&mut self, message: T) -> u32 {
        let messages: &mut Vec<T> =
            (self as &mut dyn Any).downcast_mut().unwrap_or_else(|| foreign_port());
        messages.push(message);
        messages.len() as u32 - 1
    }
}

#[cold]
#[track_caller]
pub(crate) fn foreign_port() -> ! {
    panic!("it used a port that is not in its own interface")
}

type Encoder = fn(&dyn Any) -> Value;
type Decoder = fn(&Value, &mut dyn Store) -> Result<u32, Error>;

#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub struct MessageType {
    pub(crate) id: TypeId,
    pub(crate) name: &'static str,
    pub(crate) new_store: fn() -> Box<dyn Store>,
    encoder: Option<Encoder>,
    decoder: Option<Decoder>,
}

impl MessageType {
    /// Common types convert directly, which is many times faster than through serde.
    pub(crate) fn of<T: Send + 'static>() -> Self {
        let mut this = Self {
            id: TypeId::of::<T>(),
            name: std::any::type_name::<T>(),
            new_store: || Box::new(Vec::<T>::new()),
            encoder: None,
            decoder: None,
        };
        this.learn_if_common();
        this
    }

    fn learn_if_common(&mut self) {
        macro_rules! direct {
            ($($type:ty => $read:expr),* $(,)?) => {$(
                if self.id == TypeId::of::<$type>() {
                    self.encoder = Some(|any| any.downcast_ref::<$type>().cloned().into());
                    self.decoder = Some(|value, store| Ok(store.push::<$type>($read(value)?)));
                }
            )*};
        }
        direct! {
            Value => |value: &Value| Ok::<_, Error>(value.clone()),
            () => |_| Ok::<_, Error>(()),
            f64 => |value: &Value| value.as_number().ok_or_else(|| misfit(value, "a number")),
            Time => |v: &Value| Time::new(v.as_number().ok_or_else(|| misfit(v, "a time"))?),
            bool => |value: &Value| value.as_bool().ok_or_else(|| misfit(value, "true or false")),
            String => |v: &Value| v.as_text().map(str::to_owned).ok_or_else(|| misfit(v, "text")),
            u32 => |value| whole(value, 0.0, u32::MAX.into()).map(|n| n as u32),
            i32 => |value| whole(value, i32::MIN.into(), i32::MAX.into()).map(|n| n as i32),
            u64 => |value| whole(value, 0.0, LARGEST_EXACT).map(|n| n as u64),
            usize => |value| whole(value, 0.0, LARGEST_EXACT).map(|n| n as usize),
            i64 => |value| whole(value, -LARGEST_EXACT, LARGEST_EXACT).map(|n| n as i64),
        }
    }

    /// Takes over the conversions that another port of the same type knows.
    pub(crate) fn learn(&mut self, other: &Self) {
        self.encoder = self.encoder.or(other.encoder);
        self.decoder = self.decoder.or(other.decoder);
    }

    pub(crate) fn can_encode(&self) -> bool {
        self.encoder.is_some()
    }

    pub(crate) fn can_decode(&self) -> bool {
        self.decoder.is_some()
    }

    /// The message as a value; no value, if its type cannot be shown.
    #[inline]
    pub(crate) fn encode(&self, message: &dyn Any) -> Value {
        self.encoder.map_or(Value::Null, |encode| encode(message))
    }

    #[inline]
    pub(crate) fn decode(&self, value: &Value, store: &mut dyn Store) -> Result<u32, Error> {
        match self.decoder {
            Some(decode) => decode(value, store),
            None => Err(Error::new(format!("`{}` does not implement `Deserialize`", self.name))),
        }
    }
}

const LARGEST_EXACT: f64 = (1u64 << 53) as f64;

fn whole(value: &Value, least: f64, most: f64) -> Result<f64, Error> {
    let fits = |n: &f64| (least..=most).contains(n) && (*n as i64) as f64 == *n;
    let wanted = || format!("a whole number from {least} to {most}");
    value.as_number().filter(fits).ok_or_else(|| misfit(value, &wanted()))
}

fn misfit(value: &Value, wanted: &str) -> Error {
    Error::new(format!("{value} is not {wanted}"))
}

/// Lets `ports!` ask which traits a type has: method lookup takes the impl with most references
/// whose bounds hold.
pub struct Inspect<T>(PhantomData<T>);

impl<T> Inspect<T> {
    /// The only value.
    pub const NEW: Self = Self(PhantomData);
}

macro_rules! encoder {
    ($name:ident for $receiver:ty where [$($bound:path)?] $encoder:expr) => {
        #[doc(hidden)]
        pub trait $name {
            fn with_encoder(&self) -> MessageType;
        }

        impl<T: Send + 'static $(+ $bound)?> $name for $receiver {
            fn with_encoder(&self) -> MessageType {
                let this = MessageType::of::<T>();
                MessageType { encoder: this.encoder.or($encoder), ..this }
            }
        }
    };
}

encoder!(ViaSerialize for &&Inspect<T> where [Serialize]
    Some(|any| Value::of(&any.downcast_ref::<T>()).unwrap_or_default()));
encoder!(ViaDebug for &Inspect<T> where [Debug]
    Some(|any| any.downcast_ref::<T>().map(|message| format!("{message:?}")).into()));
encoder!(Opaque for Inspect<T> where [] None);

#[doc(hidden)]
pub trait ViaDeserialize {
    fn with_decoder(&self, this: MessageType) -> MessageType;
}

impl<T: DeserializeOwned + 'static> ViaDeserialize for &Inspect<T> {
    fn with_decoder(&self, this: MessageType) -> MessageType {
        let decoder: Decoder = |value, store| Ok(store.push(value.to::<T>()?));
        MessageType { decoder: this.decoder.or(Some(decoder)), ..this }
    }
}

#[doc(hidden)]
pub trait Unreadable {
    fn with_decoder(&self, this: MessageType) -> MessageType {
        this
    }
}

impl<T> Unreadable for Inspect<T> {}

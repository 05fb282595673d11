//! Ports: as an atomic model sees its own, and as a coupled model sees its components'.

mod interface;
mod macros;
pub(crate) mod message;

use std::marker::PhantomData;

pub use interface::{Interface, PortKind, PortSpec, Ports};

macro_rules! own_port {
    ($(#[$doc:meta])* $name:ident $(<$message:ident>)?) => {
        $(#[$doc])*
        pub struct $name$(<$message>)?(u32, PhantomData<fn() $(-> $message)?>);

        impl$(<$message>)? $name$(<$message>)? {
            /// The one at this place in the model's [`Interface`].
            pub const fn at(index: usize) -> Self {
                Self(index as u32, PhantomData)
            }

            /// Its place in the model's [`Interface`].
            #[inline]
            pub const fn index(self) -> usize {
                self.0 as usize
            }
        }

        impl$(<$message>)? Clone for $name$(<$message>)? {
            fn clone(&self) -> Self {
                *self
            }
        }

        impl$(<$message>)? Copy for $name$(<$message>)? {}

        impl$(<$message>)? std::fmt::Debug for $name$(<$message>)? {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                write!(f, "{}({})", stringify!($name), self.0)
            }
        }
    };
}

own_port! {
    /// An atomic model's own input, by which it reads a [`Bag`](crate::Bag).
    Input<T>
}

own_port! {
    /// An atomic model's own output, by which it fills an [`Outbox`](crate::Outbox).
    Output<T>
}

own_port! {
    /// Something that an atomic model [records](crate::Context::record) for observers, such as a wait.
    Tally
}

/// One end of a coupling, which carries messages of type `T`.
pub struct Port<T>(pub(crate) AnyPort, PhantomData<fn(T) -> T>);

impl<T> Clone for Port<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Port<T> {}

impl<T> std::fmt::Debug for Port<T> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0.fmt(f)
    }
}

/// One end of a coupling, whose type is known only when the model is built.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct AnyPort {
    pub(crate) owner: Component,
    pub(crate) index: u32,
}

impl AnyPort {
    /// Claims that the port carries `T`. A wrong claim is refused when the model is built.
    pub fn typed<T>(self) -> Port<T> {
        Port(self, PhantomData)
    }
}

impl<T> From<Port<T>> for AnyPort {
    fn from(port: Port<T>) -> Self {
        port.0
    }
}

/// A coupled model under construction, or one of its components.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Component {
    pub(crate) coupled: u32,
    /// The place among the children, or [`Component::ITSELF`].
    pub(crate) child: u32,
}

impl Component {
    pub(crate) const ITSELF: u32 = u32::MAX;

    /// The port at this place in the component's [`Interface`].
    pub fn port(self, index: usize) -> AnyPort {
        AnyPort { owner: self, index: index as u32 }
    }
}

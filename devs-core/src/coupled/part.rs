//! What a coupled model can hold.

use super::Child;
use crate::{Atomic, Component, Coupled, Text};

/// What can be a component: an atomic model, a coupled one, or a coupled one with its handle.
/// It cannot be implemented outside this crate.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is no model",
    note = "an atomic model derives `Clone`, and has `ports!` and `impl Atomic`"
)]
pub trait Part: sealed::Sealed {
    /// The handle on its ports.
    type Handle;

    #[doc(hidden)]
    fn add_to(self, parent: &mut Coupled, name: Text) -> Self::Handle;

    /// As a whole model. An atomic gets `name`.
    #[doc(hidden)]
    fn into_coupled(self, name: &str) -> Coupled;
}

mod sealed {
    pub trait Sealed {}

    impl<A: crate::Atomic> Sealed for A {}
    impl Sealed for crate::Coupled {}
    impl<H> Sealed for (crate::Coupled, H) {}
}

impl<A: Atomic> Part for A {
    type Handle = A::Handle;

    fn add_to(self, parent: &mut Coupled, name: Text) -> A::Handle {
        parent.add_atomic(name, self).into()
    }

    fn into_coupled(self, name: &str) -> Coupled {
        Coupled::around(name, self)
    }
}

impl Part for Coupled {
    type Handle = Component;

    fn add_to(self, parent: &mut Coupled, name: Text) -> Component {
        let component = self.itself();
        parent.push(name, Child::Coupled(Box::new(self)));
        component
    }

    fn into_coupled(self, _: &str) -> Coupled {
        self
    }
}

impl<H> Part for (Coupled, H) {
    type Handle = H;

    fn add_to(self, parent: &mut Coupled, name: Text) -> H {
        parent.push(name, Child::Coupled(Box::new(self.0)));
        self.1
    }

    fn into_coupled(self, _: &str) -> Coupled {
        self.0
    }
}

//! `Debug` for types whose insides are no business of their users.

/// Implements `Debug` as the type's name alone.
#[doc(hidden)]
#[macro_export]
macro_rules! __opaque_debug {
    ($($name:ident $(<$lifetime:lifetime>)?),* $(,)?) => {$(
        impl ::std::fmt::Debug for $name $(<$lifetime>)? {
            fn fmt(&self, f: &mut ::std::fmt::Formatter<'_>) -> ::std::fmt::Result {
                f.debug_struct(stringify!($name)).finish_non_exhaustive()
            }
        }
    )*};
}

use crate::{
    Bag, Context, Coupled, Coupling, Description, Outbox, Parameters, Received, Simulation,
    Simulator, SimulatorBuilder, State,
};

__opaque_debug!(Bag<'_>, Context, Outbox<'_>, Received<'_>, State<'_>, Description);
__opaque_debug!(Coupled, Coupling, Parameters, Simulation, Simulator, SimulatorBuilder);

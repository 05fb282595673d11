//! The kinds of check that are built in: one file each.

use crate::check::Kinds;

mod declared;

pub use declared::Declared;

/// One line for each kind.
pub(crate) fn add_built_in(mut kinds: Kinds) -> Kinds {
    kinds = kinds.with::<Declared>();
    kinds
}

//! Reading and writing users' files, and plain data for what they say.

mod cell;
pub mod guard;
mod located;
mod plain;
mod read;
mod write;

pub use cell::csv_cell;
pub use located::Located;
pub(crate) use plain::from_zero;
pub use plain::{PlainData, PlainItem};
pub(crate) use read::{check_lines, format_size};
pub use read::{decode, is_cdpp, noting_reads, read_bytes, read_text};
pub use write::{NewFile, unwritable, write};

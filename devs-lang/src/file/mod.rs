//! Reading and writing users' files.

mod cell;
mod read;
mod write;

pub use cell::csv_cell;
pub(crate) use read::{check_lines, size};
pub use read::{decode, noting_reads, read_bytes, read_text};
pub use write::{NewFile, write};

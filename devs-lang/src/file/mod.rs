//! Reading and writing users' files.

mod read;
mod write;

pub(crate) use read::size;
pub use read::{decode, noting_reads, read_bytes, read_text};
pub use write::{NewFile, csv_cell, write};

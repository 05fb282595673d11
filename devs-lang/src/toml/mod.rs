//! Reads TOML so that every fault has a place and all are reported together.

mod document;
mod from_item;
mod item;
mod survey;
mod table;
mod tree;

pub use document::Document;
pub use from_item::{FromItem, Located};
pub use item::Item;
pub use survey::Survey;
pub use table::Table;

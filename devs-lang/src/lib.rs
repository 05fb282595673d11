//! The text that devs users write: TOML files, expressions and measures.

pub mod events;
pub mod expr;
pub mod file;
pub mod measure;
pub mod table;
pub mod toml;

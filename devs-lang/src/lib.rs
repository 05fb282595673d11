//! The text that devs users write: TOML files, expressions and measures.

pub mod dimension;
pub mod events;
pub mod expr;
pub mod file;
pub mod flow;
pub mod machine;
pub mod measure;
pub mod table;
pub mod temporal;
pub mod toml;

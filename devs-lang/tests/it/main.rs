//! Tests of the public interface.

mod files;
mod table;
mod toml;

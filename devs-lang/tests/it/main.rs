//! Tests of the public interface.

mod expressions;
mod files;
mod table;
mod toml;

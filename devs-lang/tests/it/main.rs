//! Tests of the public interface.

mod files;
mod toml;

//! End-to-end tests of the `devs` binary.

mod support;

mod cli;
mod docs;

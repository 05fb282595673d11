//! End-to-end tests of the `devs` binary.

mod support;

mod cli;
mod docs;
mod evidence;
mod turing;
mod validate;

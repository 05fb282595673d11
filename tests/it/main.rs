//! End-to-end tests of the `devs` binary.

mod support;

mod cli;
mod docs;
mod evidence;
mod graph;
mod new;
mod run;
mod step;
mod trace;
mod turing;
mod validate;

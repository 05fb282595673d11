//! End-to-end tests of the `devs` binary.

mod support;

mod cli;
mod docs;
mod evidence;
mod experiment;
mod graph;
mod model_files;
mod new;
mod program;
mod run;
mod schema;
mod slurm;
mod step;
mod trace;
mod fit;
mod turing;
mod validate;

//! One file for each command: parse, call, print.

mod attest;
mod compare;
mod completions;
mod experiment;
mod fit;
mod graph;
mod models;
mod mutate;
mod new;
mod plan;
mod run;
mod schema;
mod step;
mod techniques;
mod turing;
mod validate;

use devs_core::Error;

use crate::{Exit, Workbench};

/// Each variant holds its file's `Args`, whose doc comment is the command's help.
#[derive(clap::Subcommand)]
pub(crate) enum Command {
    Validate(validate::Args),
    Run(Box<run::Args>),
    Step(step::Args),
    Graph(graph::Args),
    Fit(Box<fit::Args>),
    Experiment(experiment::Args),
    Attest(attest::Args),
    Turing(turing::Args),
    Plan(plan::Args),
    Mutate(mutate::Args),
    Compare(compare::Args),
    New(new::Args),
    Models(models::Args),
    Techniques(techniques::Args),
    Schema(schema::Args),
    Completions(completions::Args),
}

impl Command {
    pub(crate) fn run(self, workbench: &Workbench) -> Result<Exit, Error> {
        match self {
            Self::Validate(args) => args.run(workbench),
            Self::Run(args) => args.run(workbench),
            Self::Step(args) => args.run(workbench),
            Self::Graph(args) => args.run(workbench),
            Self::Fit(args) => args.run(),
            Self::Attest(args) => args.run(workbench),
            Self::Turing(args) => args.run(workbench),
            Self::New(args) => args.run(),
            Self::Schema(args) => args.run(workbench),
            Self::Completions(args) => args.run(),
            Self::Models(args) => args.run(workbench),
            Self::Techniques(args) => args.run(workbench),
            Self::Mutate(args) => args.run(workbench),
            Self::Plan(args) => args.run(workbench),
            Self::Experiment(args) => args.run(workbench),
            Self::Compare(args) => args.run(workbench),
        }
    }
}

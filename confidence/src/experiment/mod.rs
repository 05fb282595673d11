//! Validation experiments, after Leye and Uhrmacher's FAMVal architecture (2010).
//!
//! An [`Experiment`] has six tasks. Each is a module here, and users can supply the parts that are
//! traits.
//!
//! | Task | Module | Parts |
//! |---|---|---|
//! | 1. Requirements | `requirements` | [`Requirements`] reads a file; [`Experiment`] is also a builder |
//! | 2. Configuration | `configuration` | [`Configurator`] |
//! | 3. Execution | `execution` | [`Execution`], and [`ExternalSimulator`](crate::run::ExternalSimulator) |
//! | 4. Observation | `observation` | [`Observation`], [`Observed`] |
//! | 5. Analysis | `analysis` | [`RunAnalyser`], [`ConfigurationAnalyser`] |
//! | 6. Evaluation | `evaluation` | [`Evaluator`] |
//!
//! Three loops join them. A run goes on until its run analysers are content, a configuration gets
//! replications until its configuration analysers are, and rounds follow each other for as long as
//! the configurator, steered by the evaluators, has configurations to give.

mod analysis;
mod conclude;
mod conduct;
mod configuration;
mod evaluation;
mod execution;
mod halt;
mod observation;
mod report;
mod requirements;
mod study;

pub use analysis::{
    Analysis, ConfigurationAnalyser, Mean, Measure, Reading, Response, RunAnalyser,
};
pub use configuration::{Configuration, Configurator, Factor};
pub use evaluation::{Evaluation, Evaluator, Feedback};
pub use execution::Execution;
pub use halt::Halt;
pub use observation::{Observation, Observed};
pub use report::{Judgement, Report, Row};
pub use requirements::{Experiment, Requirements};
pub use study::{Analysed, Figure, Sample, Study};

/// Numbers that a statistical procedure cannot use are the experiment's fault.
fn unfit(cause: devs_stats::Error) -> devs_core::Error {
    devs_core::Error::new(cause.to_string())
}

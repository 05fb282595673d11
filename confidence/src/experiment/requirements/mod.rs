//! Task 1, requirements: the whole description of an experiment, from a file or built in Rust.

mod datasets;
mod expectation;
mod file;
mod rules;

use devs_core::Time;
use devs_stats::Interval;

pub(super) use datasets::Datasets;
pub(super) use expectation::Expectation;
pub use file::Requirements;
pub(super) use file::{Scope, count};

use super::{Configurator, Evaluator, Factor, Response, configuration};
use crate::data::Data;
use crate::run::{Scenario, Subject};

/// An experiment that is ready to be [conducted](Self::conduct).
pub struct Experiment {
    pub(super) name: String,
    pub(super) seed: u64,
    pub(super) level: f64,
    /// The first is the reference. There is always one.
    pub(super) simulators: Vec<Variant>,
    pub(super) replications: u64,
    pub(super) max_replications: u64,
    /// How far a run may be continued. By default, 64 times as far as it first went.
    pub(super) max_until: Option<f64>,
    pub(super) factors: Vec<Factor>,
    pub(super) configurator: Box<dyn Configurator>,
    /// False until a configurator is chosen.
    is_configured: bool,
    pub(super) responses: Vec<Response>,
    pub(super) evaluators: Vec<Box<dyn Evaluator>>,
    pub(super) expectations: Vec<Expectation>,
    /// The rows that references and targets took, and whether parameters are fitted to them.
    pub(crate) data: Vec<Data>,
    pub(crate) calibrates: bool,
}

/// One way to simulate the model.
pub(super) struct Variant {
    pub(super) name: String,
    pub(super) subject: Subject,
    pub(super) scenario: Scenario,
}

impl Experiment {
    /// An experiment that runs `subject` as it is, 10 times, under `scenario` and with its seed.
    pub fn new(name: impl Into<String>, subject: impl Into<Subject>, scenario: Scenario) -> Self {
        Self {
            name: name.into(),
            seed: scenario.seed,
            level: 0.95,
            simulators: vec![Variant {
                name: "default".to_owned(),
                subject: subject.into(),
                scenario,
            }],
            replications: 10,
            max_replications: 10_000,
            max_until: None,
            factors: Vec::new(),
            configurator: configuration::unvaried(),
            is_configured: false,
            responses: Vec::new(),
            evaluators: Vec::new(),
            expectations: Vec::new(),
            data: Vec::new(),
            calibrates: false,
        }
    }

    /// The replications that each configuration starts with.
    #[must_use]
    pub fn replications(self, count: u64) -> Self {
        Self { replications: count, ..self }
    }

    /// The most replications that a configuration's analysers can ask for. The default is 10,000.
    #[must_use]
    pub fn max_replications(self, most: u64) -> Self {
        Self { max_replications: most, ..self }
    }

    /// The level of each interval: at least 0.8, and below 1. The default is 0.95.
    #[must_use]
    pub fn level(self, level: f64) -> Self {
        Self { level, ..self }
    }

    /// The time past which no run is continued.
    #[must_use]
    pub fn max_until(self, time: impl Into<Time>) -> Self {
        Self { max_until: Some(time.into().units()), ..self }
    }

    /// Adds another way to simulate the model, to be crossed with every configuration.
    #[must_use]
    pub fn simulator(
        mut self,
        name: impl Into<String>,
        subject: impl Into<Subject>,
        scenario: Scenario,
    ) -> Self {
        self.simulators.push(Variant { name: name.into(), subject: subject.into(), scenario });
        self
    }

    /// Adds a parameter for the configurator to vary.
    #[must_use]
    pub fn factor(mut self, factor: Factor) -> Self {
        self.factors.push(factor);
        self
    }

    /// Chooses the configurations. A `Vec` of them will do, and so will a `devs_stats` design.
    #[must_use]
    pub fn configurator(self, configurator: impl Configurator + 'static) -> Self {
        Self { configurator: Box::new(configurator), is_configured: true, ..self }
    }

    /// Adds something to learn of each configuration.
    #[must_use]
    pub fn response(mut self, response: Response) -> Self {
        self.responses.push(response);
        self
    }

    /// Adds an evaluator. The analysis that a design is made for comes by itself.
    #[must_use]
    pub fn evaluator(mut self, evaluator: impl Evaluator + 'static) -> Self {
        self.evaluators.push(Box::new(evaluator));
        self
    }

    /// Demands that the interval of every figure of this name lie between `low` and `high`.
    #[must_use]
    pub fn expect(mut self, figure: impl Into<String>, low: f64, high: f64) -> Self {
        let range = Interval::new(low, high);
        self.expectations.push(Expectation { figure: figure.into(), range, location: None });
        self
    }
}

impl std::fmt::Debug for Experiment {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Experiment")
            .field("name", &self.name)
            .field("factors", &self.factors)
            .field("responses", &self.responses)
            .finish_non_exhaustive()
    }
}

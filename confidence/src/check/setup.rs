//! Keys that many kinds share.

use devs_lang::toml::Table;

use super::Context;
use crate::run::{MOST_REPLICATIONS, Scenario};

/// The runs that a check makes: `given`, `until`, `warmup` and `replications`.
#[derive(Clone, Debug, Default)]

pub struct Setup {
    /// The inputs, the end and the warm-up. [`scenario`](Self::scenario) adds the seed.
    pub(crate) scenario: Scenario,
    /// The number of replications, if the check says.
    pub(crate) replications: Option<u64>,
}

impl Setup {
    /// Reads the four keys. A fault is noted in the table's document.
    pub fn read(table: &Table) -> Self {
        let replications = table.get("replications");
        Self {
            replications: replications.and_then(|item| item.whole_in(1..=MOST_REPLICATIONS)),
            scenario: Scenario::read(table),
        }
    }

    /// The scenario with the trial's seed, ready for measures to be added.
    pub fn scenario(&self, cx: &Context) -> Scenario {
        let mut scenario = self.scenario.clone();
        scenario.seed = cx.seed();
        scenario
    }

    /// The number of replications, given the kind's default.
    pub fn replications_or(&self, default: u64) -> u64 {
        self.replications.unwrap_or(default)
    }
}

/// Reads `level`: 0.95 by default, and at least 0.8, so that a pass cannot be bought.
pub fn level(table: &Table) -> f64 {
    table.get("level").and_then(|item| item.number_in(0.8..1.0)).unwrap_or(0.95)
}

/// Reads `alpha`: 0.05 by default, and at least 0.01, so that a pass cannot be bought.
pub fn alpha(table: &Table) -> f64 {
    table.get("alpha").and_then(|item| item.number_in(0.01..=0.5)).unwrap_or(0.05)
}

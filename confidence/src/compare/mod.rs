//! Results set against each other: of competing models, of other days, and of other weights.

mod baseline;
mod weights;

use devs_core::{Error, Problem};
use indexmap::IndexMap;
use serde::Serialize;

use crate::check::{Basis, Outcome};
use crate::{Trial, Validation};
pub use baseline::{Baseline, Changes, Difference};
use weights::RankSensitivity;
pub use weights::WeightSensitivity;

/// Competing models under one frame and one seed, so with common random numbers.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Comparison {
    /// The version of this layout.
    pub format: u32,
    /// The models, the highest mc first.
    pub models: Vec<Competitor>,
    /// The checks that tell them apart, each with its outcomes in the order of `models`.
    pub differences: IndexMap<String, Vec<Outcome>>,
    /// How firm the ranking is; `first` is in the order of `models`.
    pub sensitivity: RankSensitivity,
    /// Why the ranking may mislead.
    pub warnings: Vec<String>,
}

/// One model of a [`Comparison`].
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Competitor {
    /// What it was called.
    pub model: String,
    /// Its place by mc, from 1. Equals share a rank.
    pub rank: usize,
    /// How far its mc moves with the weights.
    pub sensitivity: WeightSensitivity,
    /// Its whole result.
    pub result: Validation,
}

impl Comparison {
    /// Runs named trials of one frame, and ranks them. Each weight may be off by `spread`.
    pub fn run<'a>(
        trials: impl IntoIterator<Item = (String, Trial<'a>)>,
        spread: f64,
    ) -> Result<Self, Error> {
        let trials: Vec<_> = trials.into_iter().collect();
        let mut problems = Vec::new();
        for (index, (name, trial)) in trials.iter().enumerate() {
            let (first, earlier) = (&trials[0].1, &trials[..index]);
            if earlier.iter().any(|(other, _)| other == name) {
                problems.push(Problem::new(format!("`{name}` would be compared with itself")));
            }
            if !std::ptr::eq(trial.frame, first.frame) || trial.chosen_seed() != first.chosen_seed()
            {
                problems.push(Problem::new("compared models must share their frame and seed"));
            }
            for mut problem in trial.verify().err().into_iter().flatten() {
                problem.message = format!("with `{name}`: {}", problem.message);
                problems.push(problem);
            }
        }
        problems.extend((trials.len() < 2).then(|| Problem::new("a comparison takes two models")));
        Error::check(problems)?;

        let mut models = Vec::new();
        for (model, trial) in trials {
            let result = trial.validate()?;
            let sensitivity = WeightSensitivity::of(&result.card, spread);
            models.push(Competitor { model, rank: 0, sensitivity, result });
        }
        let scores: Vec<_> = models.iter().map(|it| it.result.card.scores.mc).collect();
        models.iter_mut().zip(weights::ranks(&scores)).for_each(|(it, rank)| it.rank = rank);
        models.sort_by_key(|competitor| competitor.rank);
        let cards: Vec<_> = models.iter().map(|it| &it.result.card).collect();
        let sensitivity = RankSensitivity::of(&cards, spread);
        let differences = differences(&models);
        let warnings = warnings(&models, &differences);
        Ok(Self { format: crate::stored::FORMAT, models, differences, sensitivity, warnings })
    }
}

fn differences(models: &[Competitor]) -> IndexMap<String, Vec<Outcome>> {
    let mut differences = IndexMap::new();
    for (id, first) in &models[0].result.checks {
        let findings = || models.iter().map(|it| &it.result.checks[id].finding);
        if findings()
            .any(|it| (it.outcome, it.share) != (first.finding.outcome, first.finding.share))
        {
            differences.insert(id.clone(), findings().map(|it| it.outcome).collect());
        }
    }
    differences
}

fn warnings(models: &[Competitor], differences: &IndexMap<String, Vec<Outcome>>) -> Vec<String> {
    let is_executed = |id: &String| models[0].result.checks[id].basis == Basis::Executed;
    let executed: Vec<_> = models.iter().map(|it| it.result.card.basis.executed).collect();
    let warning = if !differences.keys().any(is_executed) {
        "no executed check tells these models apart"
    } else if !weights::ranks(&executed).iter().eq(models.iter().map(|it| &it.rank)) {
        "executed points alone give another ranking: attestations and declared outcomes count \
         only for the model that they were given for"
    } else {
        return Vec::new();
    };
    vec![warning.to_owned()]
}

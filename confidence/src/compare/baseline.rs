//! What was gained and lost since an earlier result.

use std::path::Path;

use devs_core::{Error, Location, Problem};
use indexmap::{IndexMap, IndexSet};
use serde::{Deserialize, Serialize};

use crate::check::Outcome;
use crate::score::{ROUNDING, Scorecard, Scores};
use crate::stored::check_format;
use crate::{Conditions, Validation};

const LARGEST_FILE: u64 = 256 << 20;

/// An earlier result of `devs validate --json`.
#[derive(Clone, Debug, Deserialize)]
pub struct Baseline {
    #[serde(rename = "format")]
    _format: u32,
    scores: Scores,
    checks: IndexMap<String, Earlier>,
    #[serde(default)]
    name: Option<String>,
    #[serde(default)]
    conditions: Option<Conditions>,
    /// Left out of a result that was cut down to its scores and outcomes.
    #[serde(skip)]
    card: Option<Scorecard>,
}

#[derive(Clone, Copy, Debug, Deserialize)]
struct Earlier {
    outcome: Outcome,
    #[serde(default)]
    share: f64,
}

/// The difference between a [`Baseline`] and a new result.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Changes {
    /// Whether a score fell, or a check that had passed no longer does or is gone.
    pub lost: bool,
    /// Each score, and each basis's points, before and after.
    pub scores: IndexMap<String, Change<f64>>,
    /// The checks whose outcome or share changed, and those that came or went.
    pub checks: IndexMap<String, Change<Outcome>>,
    /// The behaviours whose score changed, and those that came or went.
    pub behaviours: IndexMap<String, Change<f64>>,
    /// Why the two results may not be comparable.
    pub warnings: Vec<String>,
}

/// Something before and after; `None` where it did not exist.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Change<T> {
    /// In the baseline.
    pub before: Option<T>,
    /// Now.
    pub after: Option<T>,
    /// Whether that is for the worse.
    pub lost: bool,
}

impl Change<f64> {
    fn of(before: Option<f64>, after: Option<f64>) -> Self {
        Self { before, after, lost: after.unwrap_or(0.0) < before.unwrap_or(0.0) - ROUNDING }
    }

    /// Whether it moved, came or went.
    pub fn moved(&self) -> bool {
        match (self.before, self.after) {
            (Some(before), Some(after)) => (after - before).abs() > ROUNDING,
            (before, after) => before != after,
        }
    }
}

impl Baseline {
    /// Reads a saved result.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let text = devs_lang::file::read_text(path, LARGEST_FILE)?;
        let unusable = |cause: serde_json::Error| {
            let lines = text.split_inclusive('\n').take(cause.line().saturating_sub(1));
            let at = lines.map(str::len).sum::<usize>() + cause.column().saturating_sub(1);
            Problem::new(format!("this is not a result of `devs validate`: {cause}"))
                .help("save one with `devs validate FRAME --json > RESULT.json`")
                .at(Location::of_text(path, &text).with_span(at..at))
        };
        check_format(text.as_bytes()).map_err(|mut problem| {
            problem.message = format!("{} has {}", path.display(), problem.message);
            problem
        })?;
        let baseline: Self = serde_json::from_str(&text).map_err(unusable)?;
        Ok(Self { card: serde_json::from_str(&text).ok(), ..baseline })
    }

    /// What `now` gained and lost. Of a result with only some checks, just those are compared.
    pub fn changes(&self, now: &Validation) -> Changes {
        let only = &now.conditions.only;
        let mut checks = IndexMap::new();
        let ids: IndexSet<_> = now.checks.keys().chain(self.checks.keys()).collect();
        for id in ids.into_iter().filter(|id| only.is_empty() || only.contains(id)) {
            let before = self.checks.get(id).map(|it| (it.outcome, it.share));
            let after = now.checks.get(id).map(|it| (it.finding.outcome, it.finding.share));
            let worth = |it: Option<_>| match it {
                Some((Outcome::Passed, _)) => 1.0,
                other => other.map_or(0.0, |(_, share)| share),
            };
            let (was, is) = (before.map(|it| it.0), after.map(|it| it.0));
            if was != is || worth(before) != worth(after) {
                let lost = worth(after) < worth(before);
                checks.insert(id.clone(), Change { before: was, after: is, lost });
            }
        }

        let (mut scores, mut behaviours) = (IndexMap::new(), IndexMap::new());
        if only.is_empty() {
            scores = paired(self.scores.named(), now.card.scores.named());
            if let Some(card) = &self.card {
                let firm = |it: &Scorecard| it.basis.executed + it.basis.attested;
                let change = Change::of(Some(firm(card)), Some(firm(&now.card)));
                scores.insert("executed_and_attested".to_owned(), change);
                behaviours = paired(by_behaviour(card), by_behaviour(&now.card));
                behaviours.retain(|_, change| change.moved());
            }
        }
        let lost = scores.values().any(|it| it.lost) || checks.values().any(|it| it.lost);
        Changes { lost, scores, checks, behaviours, warnings: self.warnings(now) }
    }

    fn warnings(&self, now: &Validation) -> Vec<String> {
        let mut warnings = Vec::new();
        if let Some(name) = self.name.as_ref().filter(|name| **name != now.name) {
            warnings.push(format!("the baseline is of a frame with another name: {name}"));
        }
        if self.conditions.as_ref().is_some_and(|conditions| !conditions.only.is_empty()) {
            warnings.push("the baseline ran only some of its checks".to_owned());
        }
        let Some(card) = &self.card else { return warnings };
        if card.weights != now.card.weights {
            warnings.push("the weights have changed".to_owned());
        }
        for (id, before) in &card.behaviours {
            let Some(after) = now.card.behaviours.get(id) else { continue };
            let techniques = before.credits.iter().map(|credit| &credit.technique);
            for dropped in techniques.filter(|it| after.never_considered.contains(it)) {
                warnings.push(format!("{dropped} is no longer an approach to `{id}`"));
            }
        }
        warnings
    }
}

fn by_behaviour(card: &Scorecard) -> impl Iterator<Item = (&str, f64)> {
    card.behaviours.iter().map(|(id, behaviour)| (id.as_str(), behaviour.score))
}

fn paired<'a>(
    before: impl Iterator<Item = (&'a str, f64)>,
    after: impl Iterator<Item = (&'a str, f64)>,
) -> IndexMap<String, Change<f64>> {
    let (before, after): (IndexMap<_, _>, IndexMap<_, _>) = (before.collect(), after.collect());
    let change = |name| Change::of(before.get(name).copied(), after.get(name).copied());
    after.keys().chain(before.keys()).map(|name| ((*name).to_owned(), change(name))).collect()
}

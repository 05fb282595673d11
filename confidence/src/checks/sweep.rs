//! What the kinds share that compare measures between settings: `of`, `vary` and `tolerance`.

use devs_core::{Error, Location, Settings, Value};
use devs_lang::expr::Expr;
use devs_lang::toml::{Item, Table};
use devs_stats::{Difference, Interval, IntervalMethod, Verdict};

use super::exceptions::by_path;
use crate::check::{self, Context, Estimate, Exhibit, Finding, Outcome, Setup};
use crate::run::{Runner, Scenario, Subject};
use crate::words::{abridged, rounded};

/// What can go wrong in a job.
pub(super) type Cause = Box<dyn std::error::Error + Send + Sync>;

/// Measures to estimate, with the runs and the level to do it with.
#[derive(Clone, Debug)]
pub(super) struct Measured {
    pub(super) of: Vec<Expr>,
    pub(super) setup: Setup,
    pub(super) level: f64,
}

impl Measured {
    pub(super) fn read(table: &Table) -> Option<Self> {
        let (setup, level, item) = (enough_runs(table), check::level(table), table.require("of")?);
        let of: Vec<_> = item.one_or_many().iter().map(Item::read).collect();
        if of.is_empty() {
            return item.error("name a measure");
        }
        Some(Self { of: of.into_iter().collect::<Option<_>>()?, setup, level })
    }

    pub(super) fn scenario(&self, cx: &Context) -> Scenario {
        let mut scenario = self.setup.scenario(cx);
        scenario.measures = self.of.clone();
        scenario
    }

    pub(super) fn runner(&self, cx: &Context, settings: &Settings) -> Result<Runner, Error> {
        let subject = cx.subject()?.with(settings);
        let runner = subject.prepare(&self.scenario(cx))?;
        self.refuse_blind(&subject).map(|()| runner)
    }

    /// A measure that reads only parameters would prove nothing.
    pub(super) fn refuse_blind(&self, subject: &Subject) -> Result<(), Error> {
        subject.refuse_blind(&self.of)
    }
}

/// A [`Setup`] with enough replications for an interval to mean something.
pub(super) fn enough_runs(table: &Table) -> Setup {
    let setup = Setup::read(table);
    if let (Some(..5), Some(item)) = (setup.replications, table.get("replications")) {
        item.error::<()>("an interval needs at least 5 replications");
    }
    setup
}

/// A parameter with the values that it is to take.
#[derive(Clone, Debug)]
pub(super) struct Varied {
    pub(super) name: String,
    pub(super) values: Vec<(Value, Location)>,
    pub(super) location: Location,
}

impl Varied {
    /// Reads the table `key`, which may be absent.
    pub(super) fn read_all(table: &Table, key: &str) -> Vec<Self> {
        let read = |(name, item): (String, Item)| {
            let values: Vec<_> =
                item.list()?.iter().map(|it| (it.value(), it.location())).collect();
            if values.len() < 2 {
                return item.error("give at least two values");
            }
            Some(Self { name, values, location: item.key_location() })
        };
        by_path(table.entries_of(key), &|_| false).into_iter().filter_map(read).collect()
    }
}

/// Reads `vary` as a series of settings: the first values of all its lists, then the second, and so on.
pub(super) fn settings(table: &Table) -> Option<Vec<Settings>> {
    let (varied, item) = (Varied::read_all(table, "vary"), table.require("vary")?);
    let count = varied
        .first()
        .map(|it| it.values.len())
        .or_else(|| item.error("name a parameter and its values"))?;
    if varied.iter().any(|it| it.values.len() != count) {
        return item.error("these lists go together, so they must be equally long");
    }
    let setting = |place: usize| {
        let mut settings = Settings::new();
        varied
            .iter()
            .for_each(|it| settings.set(&it.name, &it.values[place].0, it.values[place].1.clone()));
        settings
    };
    let all: Vec<_> = (0..count).map(setting).collect();
    if (1..count)
        .any(|place| all[..place].iter().any(|it| it.to_string() == all[place].to_string()))
    {
        return item.error("a setting comes twice, and nothing is compared with itself");
    }
    Some(all)
}

/// How large a difference may be.
#[derive(Clone, Copy, Debug)]
pub(super) enum Tolerance {
    Amount(f64),
    /// Of the size of what is compared.
    Share(f64),
}

impl Tolerance {
    /// Reads `tolerance`: an amount, or text such as `5%`.
    pub(super) fn read(table: &Table, usual_share: f64) -> Option<Self> {
        let Some(item) = table.get("tolerance") else { return Some(Self::Share(usual_share)) };
        let Some(text) = item.as_text() else { return item.positive().map(Self::Amount) };
        match text.trim().strip_suffix('%').and_then(|percent| percent.trim().parse::<f64>().ok()) {
            Some(percent) if 0.0 < percent && percent <= 50.0 => Some(Self::Share(percent / 100.0)),
            _ => item.expected("an amount, or a share of at most 50% such as \"5%\""),
        }
    }

    pub(super) fn amount(self, size: f64) -> f64 {
        match self {
            Self::Amount(amount) => amount,
            Self::Share(share) => share * size.abs(),
        }
    }

    /// Why a pass would say nothing of a quantity of this size.
    pub(super) fn too_wide(self, name: &str, size: f64) -> Option<String> {
        let amount = self.amount(size);
        (size != 0.0 && amount > size.abs()).then(|| {
            format!("the tolerance, {amount}, is larger than {name} itself, {}", rounded(size))
        })
    }
}

pub(super) fn outcome(verdict: Verdict) -> Outcome {
    match verdict {
        Verdict::Inside => Outcome::Passed,
        Verdict::Outside => Outcome::Failed,
        Verdict::Inconclusive => Outcome::Inconclusive,
    }
}

pub(super) fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// The mean difference between two samples whose replications go in pairs.
#[derive(Clone, Debug)]
pub(super) struct Contrast {
    name: String,
    pub(super) estimate: f64,
    pub(super) interval: Interval,
    acceptable: Interval,
    pub(super) outcome: Outcome,
    /// One line that says what was found.
    pub(super) words: String,
}

impl Contrast {
    /// `after` less `before`, which should lie in `acceptable`.
    pub(super) fn new(
        name: String,
        after: &[f64],
        before: &[f64],
        level: f64,
        acceptable: Interval,
    ) -> Result<Self, devs_stats::Error> {
        let difference = Difference::new(after, before, IntervalMethod::Paired)?;
        let (estimate, interval) = (difference.estimate(), difference.interval(level)?);
        let outcome = outcome(interval.verdict(acceptable));
        let [after, before, low, high] =
            [mean(after), mean(before), interval.low, interval.high].map(rounded);
        let spread = if low == high { low } else { format!("{low} to {high}") };
        let words = format!("{name}: {after} against {before}, a difference of {spread}");
        Ok(Self { name, estimate, interval, acceptable, outcome, words })
    }

    /// As [`new`](Self::new), where the two should agree.
    pub(super) fn agreeing(
        name: String,
        after: &[f64],
        before: &[f64],
        level: f64,
        tolerance: Tolerance,
    ) -> Result<Self, devs_stats::Error> {
        let size = mean(before);
        let allowed = tolerance.amount(size);
        let mut contrast = Self::new(name, after, before, level, Interval::around(0.0, allowed))?;
        contrast.words += &format!(", where ±{} is allowed", rounded(allowed));
        let is_empty = after.iter().chain(before).all(|value| *value == 0.0);
        let empty = is_empty.then(|| "both are 0 in every run, which shows nothing".to_owned());
        if let (Outcome::Passed, Some(why)) =
            (contrast.outcome, empty.or(tolerance.too_wide("the measure", size)))
        {
            (contrast.outcome, contrast.words) =
                (Outcome::Inconclusive, format!("{}: {why}", contrast.name));
        }
        Ok(contrast)
    }

    /// As [`new`](Self::new), where `after` should be the greater if it `rises`, and else the less.
    pub(super) fn ordered(
        name: String,
        after: &[f64],
        before: &[f64],
        level: f64,
        rises: bool,
    ) -> Result<Self, devs_stats::Error> {
        let side = if rises {
            Interval::new(0.0, f64::INFINITY)
        } else {
            Interval::new(f64::NEG_INFINITY, 0.0)
        };
        let mut contrast = Self::new(name, after, before, level, side)?;
        if after == before {
            contrast.outcome = Outcome::Failed;
            contrast.words = format!("{}: no run changes at all", contrast.name);
        }
        Ok(contrast)
    }

    /// The worst outcome of `contrasts`, with all of them shown. `passed` words a pass.
    pub(super) fn finding(contrasts: &[Self], title: &str, passed: String) -> Finding {
        let worst = contrasts
            .iter()
            .rev()
            .max_by_key(|it| it.outcome)
            .filter(|it| it.outcome != Outcome::Passed);
        let finding =
            worst.map_or(Finding::passed(passed), |it| Finding::new(it.outcome, &it.words));
        let is_unsettled =
            worst.is_some_and(|it| it.interval.verdict(it.acceptable) == Verdict::Inconclusive);
        let lines = contrasts.iter().filter(|_| contrasts.len() > 1 || worst.is_none());
        let ends = |it: Interval| [it.low, it.high];
        let estimate = |it: &Self| {
            Estimate::new(&it.name, it.estimate)
                .interval(ends(it.interval))
                .acceptable(ends(it.acceptable))
        };
        let figure = |it: &Self| {
            (
                it.name.clone(),
                serde_json::json!({ "difference": it.estimate, "interval": it.interval, "outcome": it.outcome }),
            )
        };
        finding
            .details(abridged(lines.map(|it| format!("{}: {}", it.outcome, it.words))))
            .details(is_unsettled.then_some("More `replications`, or longer runs, may settle it."))
            .figure(
                "differences",
                contrasts.iter().map(figure).collect::<indexmap::IndexMap<_, _>>(),
            )
            .exhibit(Exhibit::intervals(title, "difference", contrasts.iter().map(estimate)))
    }
}

/// Measures under a series of settings, with common random numbers.
#[derive(Clone, Debug)]
pub(super) struct Sweep {
    pub(super) measured: Measured,
    pub(super) settings: Vec<Settings>,
}

impl Sweep {
    pub(super) fn read(table: &Table) -> Option<Self> {
        let (measured, settings) = (Measured::read(table), settings(table));
        Some(Self { measured: measured?, settings: settings? })
    }

    pub(super) fn runners(&self, cx: &Context) -> Result<Vec<Runner>, Error> {
        self.settings.iter().map(|settings| self.measured.runner(cx, settings)).collect()
    }

    /// For each measure, sets each setting but the first against the one that `base` picks for it.
    pub(super) fn contrasts(
        &self,
        runners: &[Runner],
        base: impl Fn(usize) -> usize,
        contrast: impl Fn(String, &[f64], &[f64], f64) -> Result<Contrast, devs_stats::Error>,
    ) -> Result<Vec<Contrast>, Cause> {
        let Measured { of, setup, level } = &self.measured;
        let samples = runners.iter().map(|runner| runner.sample(0..setup.replications_or(20)));
        let samples = samples.collect::<Result<Vec<_>, _>>()?;
        let level = devs_stats::bonferroni(*level, of.len() * (samples.len() - 1));
        let mut contrasts = Vec::new();
        for (measure, expr) in of.iter().enumerate() {
            for (place, base) in (1..samples.len()).map(|place| (place, base(place))) {
                let name =
                    format!("`{expr}` at {} and at {}", self.settings[place], self.settings[base]);
                contrasts.push(contrast(
                    name,
                    &samples[place][measure],
                    &samples[base][measure],
                    level,
                )?);
            }
        }
        Ok(contrasts)
    }
}

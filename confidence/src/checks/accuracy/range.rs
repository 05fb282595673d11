//! The range of accuracy as a finding: verdicts, risks, and how many more observations it needs.

use devs_stats::{Difference, Interval, IntervalMethod, Risks, Shortfall, Verdict};
use indexmap::{IndexMap, IndexSet};
use serde::Serialize;

use super::AccuracyTest;
use super::allowance::MeasureSamples;
use crate::base::words::{listed, rounded};
use crate::checks::shared::comparison::ComparisonSamples;
use crate::checks::shared::contrast::outcome;
use crate::checks::shared::within;
use crate::result::{Axis, Estimate, Exhibit, Finding, Outcome, Series};

const MAX_CURVES: usize = 6;

/// One measure's comparison.
#[derive(Serialize)]
pub(super) struct MeasureAccuracy {
    #[serde(skip)]
    name: String,
    /// For a group, the name of the measure that it is a group of.
    #[serde(skip)]
    whole_name: String,
    unit: Option<String>,
    model: SampleMean,
    reference: SampleMean,
    difference: f64,
    /// The textbook interval.
    interval: Interval,
    /// The interval that is judged, which also allows for skewed or dependent observations.
    judged_interval: Interval,
    within: Interval,
    outcome: Outcome,
    #[serde(skip)]
    verdict: Verdict,
    /// The t-test of no difference. It decides nothing.
    p: Option<f64>,
    more: Option<Shortfall>,
    risks: Option<Risks>,
    /// Whether the samples bear out what the risks assume.
    #[serde(skip)]
    supports_risks: bool,
    /// Why the interval cannot be trusted.
    #[serde(skip)]
    why_unreliable: Option<String>,
    #[serde(skip)]
    constant_note: Option<String>,
}

#[derive(Serialize)]
struct SampleMean {
    n: usize,
    mean: f64,
}

impl SampleMean {
    fn of(values: &[f64]) -> Self {
        Self { n: values.len(), mean: values.iter().sum::<f64>() / values.len() as f64 }
    }
}

fn shown(range: Interval) -> String {
    format!("[{}, {}]", rounded(range.low), rounded(range.high))
}

impl MeasureAccuracy {
    /// `all` is the difference over all observations. `staged` has the spread of Stein's first stage,
    /// if there was one.
    pub(super) fn new(
        check: &AccuracyTest,
        gathered: &ComparisonSamples,
        index: usize,
        all: &Difference,
        staged: Option<Difference>,
        approach: IntervalMethod,
    ) -> devs_stats::Result<Self> {
        let (level, within) = (check.each_level(), check.within[index]);
        let name = &check.measures[index].name;
        let values = MeasureSamples::new(name, gathered, index, approach);
        let difference = staged.unwrap_or(*all);
        let interval = difference.interval(level)?;
        // A first stage of skewed values can miss the tail, so all values give the spread to widen.
        let plain = all.interval(level)?;
        let widened =
            values.widening(level).apply(devs_stats::Estimate::new(all.estimate(), plain));
        let judged_interval = match widened == plain {
            true => interval,
            false => Interval::new(widened.low.min(interval.low), widened.high.max(interval.high)),
        };
        let verdict = judged_interval.verdict(within);
        let why_unreliable = values
            .why_too_few(within, level)
            .or_else(|| values.why_dependent(check.groups_beside(index)));
        let supports_risks = values.supports_risks(within, level);
        let mut risks =
            (!gathered.is_decoy).then(|| difference.risks(within, level).ok()).flatten();
        if let Some(risks) = risks.as_mut().filter(|_| !supports_risks) {
            // Readers of the result expect a number, and this is the only bound that is sure.
            risks.user = 1.0;
        }
        Ok(Self {
            unit: gathered.units[index].as_ref().map(ToString::to_string),
            model: SampleMean::of(&values.model),
            reference: SampleMean::of(&values.reference),
            difference: difference.estimate(),
            interval,
            judged_interval,
            within,
            outcome: if why_unreliable.is_some() {
                Outcome::Inconclusive
            } else {
                outcome(verdict)
            },
            verdict,
            p: difference.t_test().ok().map(|test| test.p),
            more: difference.shortfall(within, level)?,
            risks,
            supports_risks,
            why_unreliable,
            constant_note: values.constant_note(within, level),
            name: name.clone(),
            whole_name: check.measures[index]
                .group
                .as_ref()
                .map_or(name, |group| &group.measure)
                .clone(),
        })
    }

    fn line(&self) -> String {
        let place = match self.verdict {
            Verdict::Inside => "inside",
            Verdict::Outside => "outside",
            _ => "partly outside",
        };
        let [model, reference] = [self.model.mean, self.reference.mean].map(rounded);
        let unit = self.unit.as_ref().map(|unit| format!(" {unit}")).unwrap_or_default();
        format!(
            "{}: {model} against {reference}{unit}; the difference is in {}, {place} {}",
            self.name,
            shown(self.judged_interval),
            shown(self.within)
        )
    }

    /// By what factor the observations must grow to settle it.
    fn growth_needed(&self) -> f64 {
        within::growth(
            devs_stats::Estimate::new(self.difference, self.judged_interval),
            self.within,
        )
    }

    fn advice(&self, gathered: &ComparisonSamples) -> Option<String> {
        if self.verdict == Verdict::Inconclusive && self.judged_interval != self.interval {
            let estimate = devs_stats::Estimate::new(self.difference, self.judged_interval);
            return Some(format!(
                "`{}` looks skewed or dependent, which widens its interval: {}",
                self.name,
                within::advice([(estimate, self.within)])
            ));
        }
        let Some(more) = self.more else {
            return (self.verdict == Verdict::Inconclusive).then(|| {
                format!(
                    "`{}` lies so near an end of its range that no amount of data may settle it",
                    self.name
                )
            });
        };
        let amounts = [(more.model, &gathered.model), (more.reference, &gathered.reference)];
        let amounts: Vec<_> = amounts
            .iter()
            .filter(|(count, _)| *count > 0)
            .map(|(count, side)| side.counted(*count).replacen(' ', " more ", 1))
            .collect();
        let amounts = match &amounts[..] {
            [ours, theirs] if ours == theirs => format!("{ours} on each side"),
            _ => amounts.join(" and "),
        };
        let alone = more
            .model_alone
            .filter(|_| more.reference > 0)
            .map(|count| format!(", or {} alone", gathered.model.counted(count)));
        Some(format!("about {} would settle `{}`{}", amounts, self.name, alone.unwrap_or_default()))
    }

    /// A range so wide that it admits both nothing and twice the truth.
    fn is_lax(&self) -> bool {
        let size = self.reference.mean.abs();
        size > self.interval.half_width()
            && self.within.contains(-size)
            && self.within.contains(size)
    }

    fn curve(&self) -> Option<Exhibit> {
        let curve = &self.risks.as_ref()?.curve;
        let passes =
            Series::line("passes", curve.iter().map(|point| (point.difference, point.inside)));
        let fails =
            Series::line("fails", curve.iter().map(|point| (point.difference, point.outside)));
        let axis = Axis::new(format!("true difference in {}", self.name), self.unit.as_ref());
        let plot = Exhibit::plot(
            format!("Operating characteristic of {}", self.name),
            axis,
            "probability",
            [passes, fails],
        );
        Some(
            plot.mark("lowest acceptable", self.within.low)
                .mark("highest acceptable", self.within.high),
        )
    }
}

pub(super) fn finding(
    rows: &[MeasureAccuracy],
    gathered: &ComparisonSamples,
    level: f64,
) -> Finding {
    let objections: Vec<_> = rows.iter().filter_map(|row| row.why_unreliable.clone()).collect();
    let ComparisonSamples { model, reference, .. } = gathered;
    let theirs = if gathered.is_exact {
        "exact values".to_owned()
    } else {
        reference.counted(reference.len())
    };
    let basis = format!(
        "at {}%, from {} against {theirs}",
        rounded(100.0 * level),
        model.counted(model.len())
    );
    // The check is settled only when every measure is, so the one that needs most speaks first.
    let mut by_need: Vec<_> = rows.iter().collect();
    by_need.sort_by(|a, b| b.growth_needed().total_cmp(&a.growth_needed()));
    let mut advice: Vec<_> = by_need.iter().filter_map(|row| row.advice(gathered)).collect();
    let outside: Vec<_> =
        rows.iter().filter(|row| row.verdict == Verdict::Outside).map(|row| &row.name).collect();
    let (outcome, message) = if let [first, others @ ..] = &objections[..] {
        advice = others.to_vec();
        (Outcome::Inconclusive, first.clone())
    } else if !outside.is_empty() {
        advice.clear();
        (Outcome::Failed, format!("too far off in {} {basis}", listed(outside)))
    } else if advice.is_empty() {
        let all = listed(rows.iter().map(|row| &row.whole_name).collect::<IndexSet<_>>());
        (Outcome::Passed, format!("close enough in {all} {basis}"))
    } else {
        (Outcome::Inconclusive, advice.remove(0))
    };

    let estimate = |row: &MeasureAccuracy| {
        let estimate = Estimate::new(&row.name, row.difference).unit(row.unit.as_ref());
        let estimate = estimate.interval(row.judged_interval.low, row.judged_interval.high);
        (estimate.within(row.within.low, row.within.high), row.outcome)
    };
    let lax = rows.iter().filter(|row| row.is_lax());
    let mut finding = Finding::new(outcome, message)
        .details(advice)
        .details(rows.iter().map(MeasureAccuracy::line))
        .warnings(&gathered.notes)
        .warnings(rows.iter().filter_map(|row| row.constant_note.as_ref()))
        .warnings(lax.map(|row| {
            format!("the range of `{}` would accept a model that is off by 100%", row.name)
        }))
        .figure("level", level)
        .figure("replications", model.len())
        .figure("measures", rows.iter().map(|row| (&row.name, row)).collect::<IndexMap<_, _>>())
        .estimates("Range of accuracy", "model minus reference", rows.iter().map(estimate));
    finding.exhibits[0].notes.push(format!("The intervals hold together {basis}."));
    // An interval that is wider than its range can miss it on either side.
    if rows.iter().any(|row| row.within.half_width() < row.interval.half_width()) {
        finding = finding.with_false_alarm_rate(1.0 - level);
    }
    if objections.is_empty() { with_risks(finding, rows) } else { finding }
}

/// Adds the builder's and the user's risk, with the operating characteristic curves behind them.
fn with_risks(finding: Finding, rows: &[MeasureAccuracy]) -> Finding {
    let risks: Vec<_> = rows.iter().filter_map(|row| row.risks.as_ref()).collect();
    if risks.is_empty() {
        return finding;
    }
    // A right model must pass in every measure, and a wrong one need be wrong in only one.
    let builder = risks.iter().map(|risks| risks.builder).sum::<f64>().min(1.0);
    let user = risks.iter().map(|risks| risks.user).fold(0.0, f64::max);
    let finding = finding.figure("risks", IndexMap::from([("builder", builder), ("user", user)]));
    if !rows.iter().all(|row| row.supports_risks) {
        return finding.detail(
            "the risks are not known: the samples are small, skewed, dependent or constant",
        );
    }
    let detail = format!(
        "builder's risk {:.1}% (a perfect model does not pass), \
         user's risk {:.1}% (an unacceptable one does)",
        100.0 * builder,
        100.0 * user
    );
    let mut finding = finding.detail(detail);
    finding.exhibits.extend(rows.iter().filter_map(MeasureAccuracy::curve).take(MAX_CURVES));
    finding
}

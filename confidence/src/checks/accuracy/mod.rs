//! `accuracy`: Balci and Sargent's model range of accuracy.

pub(super) mod range;

use devs_core::Error;
use devs_lang::toml::{Item, Table};
use devs_stats::{Difference, Hotelling, Interval, IntervalMethod, bonferroni};

use super::comparison::{Against, Comparison, Gathered, Measure, Side, Sides};
use super::dimensions::Pairing;
use crate::Technique;
use crate::check::{self, Check, Context, Finding, Job, Setup};
use crate::run::{MOST_REPLICATIONS, RunError};
use range::Row;

const USUAL_MOST_REPLICATIONS: u64 = 1000;

/// Simultaneous intervals for model minus reference, each against its acceptable range.
#[derive(Clone, Debug)]
pub struct Accuracy {
    comparison: Comparison,
    approach: IntervalMethod,
    level: f64,
    measures: Vec<Measure>,
    demands: Vec<Demand>,
    /// The most replications that a second stage may bring the runs up to.
    most_replications: Option<u64>,
}

/// What is asked of one measure's interval.
#[derive(Clone, Copy, Debug)]
struct Demand {
    within: Interval,
    half_width: Option<f64>,
}

fn read_measure(item: &Item) -> Option<(Measure, Demand)> {
    let table = item.table()?;
    let (measure, half_width) =
        (Measure::read(&table), table.get("half_width").and_then(|item| item.positive()));
    let within = table.require("within")?;
    let within = match within.is_list() {
        true => super::bounds(&within).map(|range| Interval::new(*range.start(), *range.end()))?,
        false => Interval::around(0.0, within.number_in(0.0..)?),
    };
    Some((measure?, Demand { within, half_width }))
}

impl Accuracy {
    /// The columns and the measures that they are compared with.
    pub(super) fn pairings(&self) -> impl Iterator<Item = Pairing> {
        self.measures.iter().filter_map(|measure| self.comparison.pairing(measure))
    }
}

impl Check for Accuracy {
    const KIND: &str = "accuracy";
    const SUMMARY: &str =
        "Every interval for model minus reference lies inside its acceptable range.";
    const TECHNIQUES: &[Technique] = &[Technique::RESULTS_VALIDATION, Technique::MODEL_COMPARISON];

    fn read(table: &Table) -> Option<Self> {
        const METHODS: [(&str, IntervalMethod); 3] = [
            ("independent", IntervalMethod::Independent),
            ("separate", IntervalMethod::Separate),
            ("paired", IntervalMethod::Paired),
        ];
        let (comparison, level, method) =
            (Comparison::read(table), check::level(table), table.get("method"));
        let most =
            table.get("most_replications").and_then(|item| item.whole_in(2..=MOST_REPLICATIONS));
        let approach = method.as_ref().and_then(|item| item.choice(&METHODS));
        let measures: Vec<_> =
            table.require("measure")?.table()?.entries().iter().map(read_measure).collect();
        let (measures, demands): (Vec<_>, Vec<_>) = measures.into_iter().collect::<Option<_>>()?;
        let comparison = comparison?;
        if measures.is_empty() {
            return table.error("this compares nothing: give it a `measure`");
        }
        let approach = match (approach, comparison.is_replayed()) {
            (Some(IntervalMethod::Independent), true) => {
                return method?.error(
                    "runs that the dataset drives depend on it: use \"paired\" or \"separate\"",
                );
            }
            (Some(IntervalMethod::Paired), _)
                if matches!(comparison.against, Against::Values(_)) =>
            {
                return method?
                    .error("exact values cannot be paired with runs: leave `method` out");
            }
            (Some(approach), _) => approach,
            (None, true) => IntervalMethod::Paired,
            (None, false) => IntervalMethod::Independent,
        };
        let asks_for_width = demands.iter().any(|demand: &Demand| demand.half_width.is_some());
        let most_replications = most.or(asks_for_width.then_some(USUAL_MOST_REPLICATIONS));
        Some(Self { comparison, approach, level, measures, demands, most_replications })
    }

    fn prepare<'a>(&'a self, cx: &'a Context) -> Result<Job<'a>, Error> {
        let paired = self.approach == IntervalMethod::Paired;
        let sides = self.comparison.prepare(cx, &self.measures, paired)?;
        Ok(Job::new(move || {
            let mut gathered = sides.gather()?;
            let can_grow = sides.can_grow() && (!paired || sides.runs_both());
            let most = self.most_replications.filter(|_| can_grow);
            if most != self.most_replications {
                gathered.notes.push(
                    "the runs are recorded or tied to rows, so their number cannot grow".into(),
                );
            }
            // Two models that grow together are compared run by run, for which Stein's rule is exact.
            let approach = if most.is_some() && sides.runs_both() {
                IntervalMethod::Paired
            } else {
                self.approach
            };
            let mut differences = match self.differences(&gathered, approach) {
                Ok(differences) => differences,
                Err(message) => return Ok(Finding::inconclusive(message).warnings(gathered.notes)),
            };
            if let Some(most) = most {
                self.grow(&sides, &mut gathered, &differences, most)?;
                let all = self.differences(&gathered, approach)?;
                differences = differences
                    .iter()
                    .zip(&all)
                    .map(|(first, all)| first.second_stage(all))
                    .collect();
            }
            let row = |(index, difference)| Row::new(self, &gathered, index, difference, approach);
            let rows = differences.iter().enumerate().map(row).collect::<Result<Vec<_>, _>>()?;
            let finding = range::finding(&rows, &gathered, self.level).figure("method", approach);
            Ok(match hotelling(&gathered, approach) {
                Ok(test) => finding.figure("hotelling", test),
                Err(cause) => finding
                    .figure("hotelling", ())
                    .detail(format!("Hotelling's T² is not defined: {cause}")),
            })
        }))
    }

    fn suits(&self, technique: &Technique) -> bool {
        *technique == self.comparison.against.technique()
    }

    fn false_alarm_rate(&self) -> Option<f64> {
        // An acceptable model fails only if an interval misses on the far side.
        Some((1.0 - self.level) / 2.0)
    }

    fn setup(&self) -> Option<&Setup> {
        Some(&self.comparison.setup)
    }
}

impl Accuracy {
    /// The level of each interval.
    fn each_level(&self) -> f64 {
        bonferroni(self.level, self.measures.len())
    }

    /// Fails with what it would take, if there are too few values for an interval.
    fn differences(
        &self,
        gathered: &Gathered,
        approach: IntervalMethod,
    ) -> Result<Vec<Difference>, String> {
        let difference = |(index, measure): (usize, &Measure)| {
            let [model, reference] = samples(gathered, index, approach);
            let found = match gathered.is_exact {
                true => Difference::one_sample(&model, reference[0]),
                false => Difference::new(&model, &reference, approach),
            };
            found.map_err(|cause| {
                let (name, ours, theirs) = (&measure.name, model.len(), reference.len());
                format!("`{name}` has no interval from {ours} of the model's values and {theirs} of the reference's: {cause}")
            })
        };
        self.measures.iter().enumerate().map(difference).collect()
    }

    /// Stein's second stage. Its size depends on the first stage's spread, never on its verdict:
    /// stopping as soon as the intervals fit would let too many wrong models through.
    fn grow(
        &self,
        sides: &Sides,
        gathered: &mut Gathered,
        first: &[Difference],
        most: u64,
    ) -> Result<(), RunError> {
        let needed = |(difference, demand): (&Difference, &Demand)| {
            let half_width = demand.half_width.unwrap_or(demand.within.half_width() / 2.0);
            let needed = difference.observations_for(half_width, self.each_level()).ok().flatten();
            needed.map_or(u64::MAX, |needed| needed as u64)
        };
        let needed = first.iter().zip(&self.demands).map(needed).max().unwrap_or(0);
        if needed > most {
            gathered.notes.push(format!(
                "{most} replications, the most allowed, leave an interval wider than was asked for"
            ));
        }
        sides.grow(gathered, needed.min(most).max(gathered.model.len() as u64))
    }
}

/// `columns`, without the observations that any of them lacks.
pub(super) fn complete(columns: &[&Vec<f64>]) -> Vec<Vec<f64>> {
    let rows: Vec<_> = (0..columns[0].len())
        .filter(|row| columns.iter().all(|column| !column[*row].is_nan()))
        .collect();
    columns.iter().map(|column| rows.iter().map(|row| column[*row]).collect()).collect()
}

/// One measure's values on each side, without the missing ones, or the pairs that lack one.
pub(super) fn samples(
    gathered: &Gathered,
    measure: usize,
    approach: IntervalMethod,
) -> [Vec<f64>; 2] {
    let sides = [&gathered.model, &gathered.reference];
    if approach != IntervalMethod::Paired {
        return sides.map(|side| side.present(measure));
    }
    complete(&sides.map(|side| &side.columns[measure])).try_into().unwrap_or_default()
}

fn hotelling(gathered: &Gathered, approach: IntervalMethod) -> devs_stats::Result<Hotelling> {
    let Gathered { model, reference, .. } = gathered;
    let whole = |side: &Side| complete(&side.columns.iter().collect::<Vec<_>>());
    if gathered.is_exact {
        Hotelling::one_sample(&whole(model), &reference.columns.concat())
    } else if approach == IntervalMethod::Paired || model.noun == "driven run" {
        let both = complete(&model.columns.iter().chain(&reference.columns).collect::<Vec<_>>());
        let (model, reference) = both.split_at(model.columns.len());
        Hotelling::paired(model, reference)
    } else {
        Hotelling::two_sample(&whole(model), &whole(reference))
    }
}

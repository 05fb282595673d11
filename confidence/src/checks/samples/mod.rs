//! `samples`: classical comparisons of the model's replications with a reference sample.

mod method;

use devs_core::{Error, Value};
use devs_lang::toml::{Item, Table};
use devs_stats::{Interval, IntervalMethod, bonferroni};
use indexmap::IndexMap;

use super::accuracy::{complete, range::doubt, samples};
use super::comparison::{Against, Comparison, Gathered, Measure};
use super::tolerance::{Judged, judge, unusable};
use crate::Technique;
use crate::check::{self, Check, Context, Exhibit, Finding, Job, Series, Setup};
use method::{Columns, Found, Method};

/// Compares samples by one of Balci's statistical techniques. The technique's test is reported,
/// but the verdict rests on intervals for the size of the difference.
#[derive(Clone, Debug)]
pub struct SampleComparison {
    /// One for `against`, then one for each of `also_against`.
    comparisons: Vec<Comparison>,
    method: Method,
    level: f64,
    measures: Vec<Measure>,
    tolerances: Vec<Interval>,
}

fn read_method(table: &Table) -> Option<Method> {
    let factors = table.get("factors");
    match (table.require("method")?.choice(&Method::NAMED)?, factors) {
        (method, None) => Some(method),
        (Method::FactorAnalysis(_), Some(item)) => {
            Some(Method::FactorAnalysis(item.whole_in(1..=20)? as usize))
        }
        (_, Some(item)) => item.error("only method = \"factor-analysis\" has factors"),
    }
}

impl Check for SampleComparison {
    const KIND: &str = "samples";
    const SUMMARY: &str =
        "A chosen statistical technique bounds the difference from a reference within tolerance.";
    const TECHNIQUES: &[Technique] = &[Technique::RESULTS_VALIDATION, Technique::MODEL_COMPARISON];

    fn read(table: &Table) -> Option<Self> {
        let (first, level, method) =
            (Comparison::read(table), check::level(table), read_method(table));
        let others: Vec<_> = table.items_of("also_against").iter().map(Item::read).collect();
        let (measures, tolerances) =
            super::tolerance::read_measures(table, method.map(|method| method.quantity().1))?;
        let (first, method) = (first?, method?);
        let mut comparisons = vec![first.clone()];
        for against in others {
            comparisons.push(first.with(against?));
        }
        let fault = match method {
            _ if comparisons.iter().any(|it| matches!(it.against, Against::Values(_))) => {
                "exact values are no sample: compare with them by kind = \"accuracy\""
            }
            _ if first.is_replayed() && (!method.is_paired() || comparisons.len() > 1) => {
                "runs that a dataset drives pair up with it alone: use \"paired-t-test\", \
                 \"signed-rank\" or \"regression\", and no `also_against`"
            }
            Method::FactorAnalysis(factors)
                if measures.len().saturating_sub(factors).pow(2) < measures.len() + factors =>
            {
                "too few measures for so many factors: one takes 3, two take 5, three take 6"
            }
            _ => return Some(Self { comparisons, method, level, measures, tolerances }),
        };
        table.error(fault)
    }

    fn prepare<'a>(&'a self, cx: &'a Context) -> Result<Job<'a>, Error> {
        let prepare = |it: &Comparison| it.prepare(cx, &self.measures, self.method.is_paired());
        let sides = self.comparisons.iter().map(prepare).collect::<Result<Vec<_>, _>>()?;
        Ok(Job::new(move || {
            let gathered = sides.iter().map(|it| it.gather()).collect::<Result<Vec<_>, _>>()?;
            let notes = gathered.iter().flat_map(|it| &it.notes);
            let finding = match gathered.iter().find_map(|it| self.doubt(it)) {
                Some(cause) => Finding::inconclusive(cause),
                None => self
                    .assess(&gathered, cx.seed())
                    .or_else(|(error, names)| unusable(error, &names))?,
            };
            Ok(finding.warnings(notes))
        }))
    }

    fn suits(&self, technique: &Technique) -> bool {
        *technique == self.comparisons[0].against.technique()
    }

    fn false_alarm_rate(&self) -> Option<f64> {
        Some(1.0 - self.level)
    }

    fn setup(&self) -> Option<&Setup> {
        Some(&self.comparisons[0].setup)
    }
}

/// Why there is no verdict, and the measures that the procedure was given.
type Fault<'a> = (devs_stats::Error, Vec<&'a str>);

impl SampleComparison {
    fn assess(&self, gathered: &[Gathered], seed: u64) -> Result<Finding, Fault<'_>> {
        let pairs: Vec<_> = gathered.iter().map(|it| self.without_gaps(it)).collect();
        let groups: Vec<_> = std::iter::once(&pairs[0][0])
            .chain(pairs.iter().map(|pair| &pair[1]))
            .cloned()
            .collect();
        let overall = self.method.overall(&groups, &self.names(), seed);
        let overall = overall.map_err(|error| (error, self.names()))?;

        let (mut judged, mut tests, mut plots) =
            (IndexMap::new(), IndexMap::<_, Value>::new(), Vec::new());
        for (place, pair) in pairs.iter().enumerate() {
            for (j, found) in self.compare(pair, seed)?.into_iter().enumerate() {
                let name = match pairs.len() {
                    1 => self.measures[j].name.clone(),
                    _ => format!("{} against reference {}", self.measures[j].name, place + 1),
                };
                judged.extend(Judged::each(&name, found.estimates, self.tolerances[j]));
                plots.push(self.plot(&name, &pair[0][j], &pair[1][j]));
                tests.insert(name, found.test);
            }
        }
        let sizes: Vec<_> = groups.iter().map(|group| group[0].len()).collect();
        let finding = judge(self.method.quantity().0, self.level, &judged);
        let finding = finding.figure("tests", tests).figure("overall", overall).figure("n", sizes);
        Ok(plots.into_iter().fold(finding, Finding::exhibit))
    }

    /// Why these observations cannot be taken as an independent sample, if they cannot.
    fn doubt(&self, gathered: &Gathered) -> Option<String> {
        let approach = if self.method.is_paired() {
            IntervalMethod::Paired
        } else {
            IntervalMethod::Independent
        };
        let mut names = self.names().into_iter().enumerate();
        names.find_map(|(j, name)| doubt(name, gathered, &samples(gathered, j, approach), approach))
    }

    fn names(&self) -> Vec<&str> {
        self.measures.iter().map(|measure| measure.name.as_str()).collect()
    }

    /// Both sides, less the observations, or the pairs, that lack any measure.
    fn without_gaps(&self, Gathered { model, reference, .. }: &Gathered) -> [Columns; 2] {
        if !self.method.is_paired() {
            return [model, reference]
                .map(|side| complete(&side.columns.iter().collect::<Vec<_>>()));
        }
        let mut both =
            complete(&model.columns.iter().chain(&reference.columns).collect::<Vec<_>>());
        let reference = both.split_off(self.measures.len());
        [both, reference]
    }

    /// What is found for each measure against one reference.
    fn compare(
        &self,
        [model, reference]: &[Columns; 2],
        seed: u64,
    ) -> Result<Vec<Found>, Fault<'_>> {
        let level = bonferroni(self.level, self.comparisons.len());
        if let Method::FactorAnalysis(factors) = self.method {
            let found = method::loadings(model, reference, factors, level, seed);
            return found.map_err(|error| (error, self.names()));
        }
        let each = bonferroni(level, self.measures.len());
        let compare = |(j, name)| {
            let (x, y): (&Vec<f64>, &Vec<f64>) = (&model[j], &reference[j]);
            self.method.compare(x, y, each, seed).map_err(|error| (error, vec![name]))
        };
        self.names().into_iter().enumerate().map(compare).collect()
    }

    fn plot(&self, name: &str, model: &[f64], reference: &[f64]) -> Exhibit {
        let curves = [Series::cdf("model", model), Series::cdf("reference", reference)];
        if !self.method.is_paired() {
            return Exhibit::plot(format!("The distributions of {name}"), name, "share", curves);
        }
        let pairs = model.iter().copied().zip(reference.iter().copied());
        let ends = [f64::min, f64::max].map(|pick| model.iter().copied().fold(model[0], pick));
        let series = [
            Series::new("pairs", check::Shape::Points, pairs),
            Series::line("perfect agreement", ends.map(|end| (end, end))),
        ];
        Exhibit::plot(format!("The pairs of {name}"), "model", "reference", series)
    }
}

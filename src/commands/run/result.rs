//! The result of `devs run`, as JSON and as text.

use devs_confidence::__internal::{Digest, Estimate, rounded};
use devs_confidence::Conditions;
use devs_confidence::run::{Output, Replication, Scenario, Subject};
use devs_core::{ObservableKind, TransitionCounts};
use devs_lang::measure::Trajectory;
use indexmap::IndexMap;
use serde::Serialize;

use super::Args;
use crate::show::section;
use crate::style::{BOLD, DIM, PLAIN, columns, paint};

const MOST_LISTED: usize = 12;

#[derive(Serialize)]
pub(super) struct RunResult {
    format: u32,
    conditions: Conditions,
    time_unit: Option<String>,
    /// The number of the first.
    replication: u64,
    replications: u64,
    end: f64,
    transitions: TransitionCounts,
    #[serde(skip_serializing_if = "Option::is_none")]
    outputs: Option<Vec<Output>>,
    #[serde(skip_serializing_if = "is_zero")]
    outputs_left_out: u64,
    level: f64,
    measures: IndexMap<String, Estimate>,
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    series: IndexMap<String, Trajectory>,
    inside: Inside,
    pub(super) warnings: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) timing: Option<Timing>,
}

/// The entities still in the model at the end, as a mean over replications.
#[derive(Serialize)]
struct Inside {
    total: f64,
    components: IndexMap<String, f64>,
}

#[derive(Serialize)]
pub(super) struct Timing {
    pub(super) build: f64,
    pub(super) run: f64,
}

fn is_zero(count: &u64) -> bool {
    *count == 0
}

impl RunResult {
    pub(super) fn new(
        args: &Args,
        subject: &Subject,
        replications: u64,
        digest: &Digest,
        first: Option<Replication>,
    ) -> Self {
        let Replication { outputs, outputs_left_out, series, .. } = first.unwrap_or_default();
        let (components, mut warnings) = (digest.inside(), digest.warnings());
        if args.output.json && outputs_left_out > 0 {
            let kept = outputs.len();
            warnings.push(format!("only the first {kept} outputs are listed; --trace writes all"));
        }
        Self {
            format: 1,
            conditions: Conditions::of(
                Some(subject),
                args.simulating.seed.unwrap_or(Scenario::new().seed),
            ),
            time_unit: subject.time_unit().map(|unit| unit.to_string()),
            replication: args.running.replication,
            replications,
            end: digest.end(),
            transitions: digest.transitions(),
            outputs: (replications == 1).then_some(outputs),
            outputs_left_out,
            level: args.level,
            measures: args.measure.iter().cloned().zip(digest.estimates(args.level)).collect(),
            series: args.series.iter().cloned().zip(series).collect(),
            inside: Inside { total: components.values().fold(0.0, |a, b| a + b), components },
            warnings,
            timing: None,
        }
    }

    pub(super) fn text(&self, subject: &Subject, scenario: &Scenario) -> String {
        let mut text = self.heading(subject, scenario);
        text += &section("Outputs", self.outputs());
        for (name, series) in &self.series {
            let row = |(time, value): &(f64, f64)| vec![time.to_string(), rounded(*value)];
            text += &section(name, columns("lr", series.points.iter().map(row)));
        }
        text += &section("Measures", self.measures());
        text += &section("Still inside at the end", self.inside());
        if self.measures.is_empty() && self.series.is_empty() && self.outputs().is_empty() {
            text +=
                &section("Nothing was measured; --measure takes, for example", examples(subject));
        }
        if let Some(Timing { build, run }) = self.timing {
            text += &format!("\nBuilt in {} s, ran in {} s\n", rounded(build), rounded(run));
        }
        text
    }

    fn heading(&self, subject: &Subject, scenario: &Scenario) -> String {
        if subject.as_recorded().is_some() {
            return format!("{}: {} recorded\n", paint(BOLD, subject.name()), self.replications);
        }
        let unit = self.time_unit.as_ref().map_or(String::new(), |unit| format!(" {unit}"));
        let mut facts = vec![match self.replications {
            1 => format!("ran until {}{unit}", self.end),
            many => format!("{many} replications until {}{unit}", rounded(self.end)),
        }];
        facts.extend(scenario.warmup.as_ref().map(|warmup| format!("warm-up {warmup}")));
        facts.push(match scenario.deterministic {
            true => "each distribution at its mean".to_owned(),
            false => format!("seed {}", scenario.seed),
        });
        facts.extend(
            (self.replication > 0).then(|| format!("from replication {}", self.replication)),
        );
        let headline =
            |name| format!("{}: {}\n", paint(BOLD, name), paint(PLAIN, facts.join(", ")));
        let Ok(model) = subject.model() else { return headline(subject.name()) };
        let TransitionCounts { internal, external, confluent, .. } = self.transitions;
        let counts =
            format!("Transitions: {internal} internal, {external} external, {confluent} confluent");
        format!("{}{}\n", headline(model.name()), paint(DIM, counts))
    }

    fn outputs(&self) -> String {
        let row = |it: &Output| {
            vec![it.time.to_string(), paint(PLAIN, &it.port), paint(PLAIN, &it.value)]
        };
        let table = columns("lll", self.outputs.iter().flatten().map(row));
        match self.outputs_left_out {
            0 => table,
            more => format!(
                "{table}  {}\n",
                paint(DIM, format!("and {more} more; see --json or --trace"))
            ),
        }
    }

    fn measures(&self) -> String {
        let number = |number: Option<f64>| number.map_or("none".to_owned(), rounded);
        if self.replications == 1 || self.measures.is_empty() {
            let row = |(name, it): (&String, &Estimate)| vec![paint(PLAIN, name), number(it.mean)];
            return columns("lr", self.measures.iter().map(row));
        }
        let interval = format!("{}% interval", rounded(self.level * 100.0));
        let header = ["", "mean", "sd", &interval, "n"].map(|title| paint(DIM, title)).into();
        let row = |(name, it): (&String, &Estimate)| {
            let range = |[low, high]: [f64; 2]| format!("{} to {}", rounded(low), rounded(high));
            let interval = it.interval.map_or("none".to_owned(), range);
            vec![paint(PLAIN, name), number(it.mean), number(it.sd), interval, it.n.to_string()]
        };
        columns("lrrrr", std::iter::once(header).chain(self.measures.iter().map(row)))
    }

    fn inside(&self) -> String {
        let Inside { total, components } = &self.inside;
        let note = if self.replications > 1 { paint(DIM, "on average") } else { String::new() };
        let row =
            |(path, held): (&str, &f64)| vec![paint(PLAIN, path), rounded(*held), note.clone()];
        let listed = components.iter().take(MOST_LISTED).map(|(path, held)| (&**path, held));
        let all = (components.len() > 1).then_some(("in all", total));
        columns("lrl", listed.chain(all).map(row))
    }
}

/// Measures that would work on this model.
fn examples(subject: &Subject) -> String {
    let Ok(model) = subject.model() else { return String::new() };
    let example = |observable: devs_core::Observable| {
        let is_number = || {
            let shown = model.components().nth(observable.component).map(|it| it.initial_state());
            shown
                .iter()
                .flatten()
                .any(|(name, value)| *name == observable.name && value.as_number().is_some())
        };
        let function = match observable.kind {
            ObservableKind::Tally => "mean",
            ObservableKind::State if is_number() => "time_mean",
            ObservableKind::Output => "count",
            _ => return None,
        };
        Some(vec![paint(PLAIN, format!("{function}({})", observable.path))])
    };
    columns("l", model.observables().filter_map(example).take(MOST_LISTED))
}

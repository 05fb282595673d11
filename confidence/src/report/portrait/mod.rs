//! What a page shows of the model itself, which a result does not hold.

mod recorder;

use std::cmp::Reverse;

use devs_core::{Parameter, Text, Time, Value};
use devs_lang::events::Events;
use indexmap::IndexMap;
use serde::Serialize;

use crate::check::Setup;
use crate::diagram::{Diagram, Drawing};
use crate::report::text::clipped;
use crate::run::{Scenario, Subject, settings};
use crate::words::counted;
use crate::{Entry, Trial, Validation};
use recorder::{MOST_BYTES_OF_A_RUN, Recording};

const MOST_TRIED: usize = 40;
const MOST_BYTES: usize = 3 * MOST_BYTES_OF_A_RUN;

#[derive(Debug, Default)]
pub(super) struct Portrait {
    pub(super) drawing: Option<Drawing>,
    pub(super) parameters: Vec<Parameter>,
    /// For each check that sets any conditions of its own, those.
    pub(super) setups: IndexMap<String, String>,
    pub(super) runs: Vec<Run>,
}

/// A run to animate.
#[derive(Debug, Serialize)]
pub(super) struct Run {
    #[serde(skip)]
    pub(super) name: String,
    /// The checks that make it.
    #[serde(skip)]
    checks: Vec<String>,
    #[serde(flatten)]
    recording: Recording,
}

impl Portrait {
    /// A model that is no DEVS model, or cannot be built, has no picture.
    pub(super) fn of(trial: &Trial, validation: &Validation) -> Self {
        let described = |(id, entry): (&String, _)| Some((id.clone(), conditions(entry)?));
        let setups = trial.frame.checks.iter().filter_map(described).collect();
        let mut portrait = Self { setups, ..Self::default() };
        let Some(subject) = trial.subject() else { return portrait };
        let Ok(model) = subject.model() else { return portrait };
        portrait.parameters = model.parameters().to_vec();
        let drawing = Diagram::of(&model).svg();
        portrait.runs = runs(trial, validation, &subject, &drawing);
        if portrait.runs.is_empty() {
            let mut scenario = Scenario::new();
            scenario.seed = trial.chosen_seed();
            let run =
                |recording| Run { name: "without inputs".into(), checks: Vec::new(), recording };
            portrait.runs.extend(Recording::of(&subject, &scenario, 0).map(run));
        }
        Self { drawing: Some(drawing), ..portrait }
    }

    /// The place among the runs of the one that check `id` makes.
    pub(super) fn run_of(&self, id: &str) -> Option<usize> {
        self.runs.iter().position(|run| run.checks.iter().any(|check| check == id))
    }

    pub(super) fn runs_as_json(&self) -> String {
        inline_json(&self.runs)
    }
}

/// JSON that cannot end the script element that holds it, nor open a comment there.
fn inline_json(data: &impl Serialize) -> String {
    serde_json::to_string(data).unwrap_or_default().replace('<', "\\u003c")
}

/// The runs of the checks that failed, and then of those with the most inputs.
fn runs(trial: &Trial, validation: &Validation, subject: &Subject, drawing: &Drawing) -> Vec<Run> {
    let candidate = |(id, result): (&'_ String, _)| {
        let entry = trial.frame.checks.get(id).filter(|entry| entry.component.is_none())?;
        Some((id.clone(), result, entry, entry.check.setup()?))
    };
    let mut candidates: Vec<_> = super::answer::asked(validation).filter_map(candidate).collect();
    candidates.sort_by_key(|(_, result, _, setup): &(_, &crate::CheckResult, _, _)| {
        Reverse((result.finding.outcome.is_fault(), setup.scenario.inputs.len()))
    });
    let (mut runs, mut bytes) = (Vec::<Run>::new(), 0);
    let mut long_runs = 0;
    for (id, result, entry, setup) in candidates.into_iter().take(MOST_TRIED) {
        if bytes + MOST_BYTES_OF_A_RUN > MOST_BYTES || long_runs == 3 {
            break;
        }
        let subject = subject.with(&entry.set);
        // Settings may change the structure, and then the diagram is not this run's.
        let is_drawn = |model| Diagram::of(&model).svg().text == drawing.text;
        if !entry.set.is_empty() && !subject.model().is_ok_and(is_drawn) {
            continue;
        }
        let mut scenario = setup.scenario.clone();
        scenario.seed = trial.chosen_seed();
        let figures = &result.finding.figures;
        let failed = figures.get("replication").and_then(|it| it.as_number());
        if let Some(inputs) =
            figures.get("given").filter(|_| failed.is_some()).and_then(counterexample)
        {
            scenario.inputs = inputs;
        }
        let replication = failed.unwrap_or(0.0) as u64;
        let Some(recording) = Recording::of(&subject, &scenario, replication) else { continue };
        long_runs += usize::from(recording.is_thinned());
        match runs.iter_mut().find(|run| run.recording == recording) {
            Some(same) => same.checks.push(id),
            None => {
                bytes += inline_json(&recording).len();
                let name = clipped(&id, 60) + failed.map_or("", |_| " (failed)");
                runs.push(Run { name, checks: vec![id], recording });
            }
        }
    }
    runs
}

/// The generated inputs that a search shrank its failure to, if there were any.
fn counterexample(given: &Value) -> Option<Events> {
    let input = |item: &Value| {
        let fields = item.as_record()?;
        let time = Time::new(fields.get("at")?.as_number()?).ok()?;
        Some((time, Text::from(fields.get("port")?.as_text()?), fields.get("value")?.clone()))
    };
    given.as_list().filter(|items| !items.is_empty())?.iter().map(input).collect()
}

/// What a check sets for itself, in words.
fn conditions(entry: &Entry) -> Option<String> {
    let set = settings::shown(&entry.set).into_iter().map(|(name, to)| format!("{name} = {to}"));
    let mut words: Vec<_> = set.collect();
    words.extend(entry.component.iter().map(|path| format!("only the component {path}")));
    if let Some(Setup { scenario, replications }) = entry.check.setup() {
        let inputs = scenario.inputs.len();
        words.extend((inputs > 0).then(|| counted(inputs, "given input")));
        words.extend(scenario.warmup.iter().map(|warmup| format!("warm-up {warmup}")));
        words.extend(scenario.until.iter().map(|until| format!("until {until}")));
        words.extend(replications.map(|count| counted(count as usize, "replication")));
    }
    (!words.is_empty()).then(|| clipped(&words.join(", "), 400))
}

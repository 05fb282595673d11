//! `devs models`.

use devs_core::{Definition, Error, Model, ObservableKind, Parameter, PortView, Settings, Value};
use serde::Serialize;

use crate::args::Output;
use crate::show::section;
use crate::style::{BOLD, DIM, PLAIN, columns, paint};
use crate::{Exit, Workbench};

const MOST_OBSERVATIONS_SHOWN: usize = 40;

/// List the registered models, or show one model's ports, parameters and observations
#[derive(clap::Args)]
pub(crate) struct Args {
    /// A registered model or a model file
    model: Option<String>,
    #[command(flatten)]
    output: Output,
}

impl Args {
    pub(crate) fn run(self, workbench: &Workbench) -> Result<Exit, Error> {
        let registry = &workbench.registry;
        let models = match &self.model {
            Some(name) => {
                let definition = registry.find(name)?;
                vec![About::of(&definition, Some(&definition.build(&Settings::new())?))]
            }
            // One that cannot be built with its defaults is still listed.
            None => (registry.definitions())
                .map(|it| About::of(it, it.build(&Settings::new()).ok().as_ref()))
                .collect(),
        };
        let text = || if self.model.is_some() { models[0].text() } else { list(&models) };
        self.output.show(&serde_json::json!({ "format": 1, "models": models }), text)?;
        Ok(Exit::Done)
    }
}

fn list(models: &[About]) -> String {
    let row = |model: &About| vec![paint(BOLD, &model.name), paint(PLAIN, &model.about)];
    let hint = "`devs models NAME` shows a model's ports, parameters and observations.";
    format!("{}\n{}\n", columns("", models.iter().map(row)), paint(DIM, hint))
}

#[derive(Default, Serialize)]
struct About {
    name: String,
    about: String,
    time_unit: Option<String>,
    inputs: Vec<String>,
    outputs: Vec<String>,
    parameters: Vec<Knob>,
    observations: Vec<String>,
}

#[derive(Serialize)]
struct Knob {
    name: String,
    value: Value,
    unit: Option<String>,
    range: Option<(f64, f64)>,
    choices: Vec<Value>,
    about: Option<String>,
}

impl About {
    fn of(definition: &Definition, model: Option<&Model>) -> Self {
        let (name, about) = (definition.name().to_owned(), definition.get_about().to_owned());
        let Some(model) = model else { return Self { name, about, ..Self::default() } };
        let port_name = |port: PortView| port.name().to_owned();
        let inner = model.observables().filter(|it| {
            matches!(it.kind, ObservableKind::Tally | ObservableKind::State | ObservableKind::Draw)
        });
        Self {
            name,
            about,
            time_unit: model.time_unit().map(ToString::to_string),
            inputs: model.root().inputs().map(port_name).collect(),
            outputs: model.root().outputs().map(port_name).collect(),
            parameters: model.parameters().iter().map(Knob::of).collect(),
            observations: inner.map(|observable| observable.path).collect(),
        }
    }

    fn text(&self) -> String {
        let facts = [
            ("time unit", self.time_unit.clone().unwrap_or_default()),
            ("inputs", self.inputs.join(", ")),
            ("outputs", self.outputs.join(", ")),
        ];
        let facts = facts.into_iter().filter(|(_, fact)| !fact.is_empty());
        let facts = facts.map(|(name, fact)| vec![paint(DIM, name), paint(PLAIN, fact)]);
        let shown = self.observations.iter().take(MOST_OBSERVATIONS_SHOWN);
        let more = self.observations.len().saturating_sub(MOST_OBSERVATIONS_SHOWN);
        let more = (more > 0).then(|| vec![paint(DIM, format!("and {more} more: see --json"))]);
        let observations = columns("", shown.map(|path| vec![paint(PLAIN, path)]).chain(more));
        format!("{}  {}\n", paint(BOLD, &self.name), paint(PLAIN, &self.about))
            + &columns("", facts)
            + &section("Parameters", columns("", self.parameters.iter().map(Knob::row)))
            + &section("Observations, besides every component's ports", observations)
    }
}

impl Knob {
    fn of(parameter: &Parameter) -> Self {
        Self {
            name: parameter.name.clone(),
            value: parameter.value.clone(),
            unit: parameter.unit.as_ref().map(ToString::to_string),
            range: parameter.range,
            choices: parameter.choices.clone(),
            about: parameter.about.as_deref().map(str::to_owned),
        }
    }

    fn row(&self) -> Vec<String> {
        let unit = self.unit.as_deref().filter(|unit| *unit != "1").unwrap_or_default();
        let allowed = match self.range {
            Some((low, high)) => format!("{} to {}", Value::from(low), Value::from(high)),
            None => self.choices.iter().map(Value::to_string).collect::<Vec<_>>().join(", "),
        };
        vec![
            paint(PLAIN, &self.name),
            paint(PLAIN, format!("{} {unit}", self.value)),
            paint(DIM, allowed),
            paint(PLAIN, self.about.as_deref().unwrap_or_default()),
        ]
    }
}

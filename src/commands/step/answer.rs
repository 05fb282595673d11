//! What `devs step` says, as JSON and as text.

use devs_confidence::__internal::{Label, Stepper};
use devs_core::{ComponentView, Error, Observable, Record, Time, Value};
use serde::Serialize;

use crate::style::{BOLD, DIM, PLAIN, columns, paint};

const MOST_LINES: usize = 200;

#[derive(Serialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
pub(super) enum Answer {
    Step { step: u64, time: Time, next: Option<Time>, events: Vec<Happening> },
    State { state: Vec<ComponentState> },
    Value { of: String, value: Value },
    Note { note: &'static str },
}

/// It has the fields of an event in a trace.
#[derive(Serialize)]
pub(super) struct Happening {
    component: String,
    kind: &'static str,
    name: String,
    #[serde(skip)]
    path: String,
    value: Value,
}

#[derive(Serialize)]
pub(super) struct ComponentState {
    path: String,
    due: Option<Time>,
    variables: Value,
}

fn finite(time: Time) -> Option<Time> {
    (!time.is_never()).then_some(time)
}

impl Answer {
    pub(super) fn step(stepper: &mut Stepper) -> Self {
        let happening = |(observable, value): (&Observable, &Value)| {
            let Label { component, kind, name, .. } = Label::of(observable);
            let (component, name, path) =
                (component.to_owned(), name.to_owned(), observable.path.clone());
            Happening { component, kind, name, path, value: value.clone() }
        };
        Self::Step {
            step: stepper.steps(),
            time: stepper.simulation().now(),
            next: finite(stepper.next_time()),
            events: stepper.events().map(happening).collect(),
        }
    }

    pub(super) fn state(stepper: &Stepper, path: &str) -> Result<Self, Error> {
        let simulation = stepper.simulation();
        let state = |atomic: ComponentView| ComponentState {
            path: atomic.path(),
            due: finite(simulation.due(atomic)),
            variables: simulation.state(atomic).into_iter().collect::<Record>().into(),
        };
        let inside = simulation.model().component(path)?.descendants();
        Ok(Self::State { state: inside.filter(|it| it.is_atomic()).map(state).collect() })
    }

    pub(super) fn text(&self) -> String {
        match self {
            Self::Step { step, time, next, events } => {
                let place =
                    if *step == 0 { "Start".to_owned() } else { format!("Step {step} at {time}") };
                let next =
                    next.map_or("nothing is due".to_owned(), |next| format!("next at {next}"));
                let lines = lines(events, Happening::row);
                format!("{}{}\n{lines}", paint(BOLD, place), paint(DIM, format!(", {next}")))
            }
            Self::State { state } => lines(state, ComponentState::row),
            Self::Value { of, value } => format!("  {}\n", paint(PLAIN, format!("{of} = {value}"))),
            Self::Note { note } => format!("{note}\n"),
        }
    }
}

impl Happening {
    fn row(&self) -> Vec<String> {
        let value = match (self.kind, &self.value) {
            ("transition", Value::Text(kind)) => kind.to_string(),
            ("input" | "output", Value::Null) => String::new(),
            (_, value) => value.to_string(),
        };
        vec![paint(DIM, self.kind), paint(PLAIN, &self.path), paint(PLAIN, value)]
    }
}

impl ComponentState {
    fn row(&self) -> Vec<String> {
        let due = self.due.map_or("passive".to_owned(), |due| format!("due at {due}"));
        let variables = self.variables.as_record().into_iter().flat_map(Record::iter);
        let variables: Vec<_> =
            variables.map(|(name, value)| format!("{name} = {value}")).collect();
        vec![paint(PLAIN, &self.path), paint(DIM, due), paint(PLAIN, variables.join(", "))]
    }
}

fn lines<T>(items: &[T], row: fn(&T) -> Vec<String>) -> String {
    let table = columns("lll", items.iter().take(MOST_LINES).map(row));
    match items.len().saturating_sub(MOST_LINES) {
        0 => table,
        more => format!("{table}  {}\n", paint(DIM, format!("and {more} more"))),
    }
}

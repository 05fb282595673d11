//! What can be observed of a model, by name.

use super::{ComponentView, Model, PortView};
use crate::{PortKind, Problem, Text};

/// Something that a [probe](crate::SimulatorBuilder::probe) can watch.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Observable {
    /// Its dotted path. For transitions, that of the component.
    pub path: String,
    /// Its name within its component; empty for transitions.
    pub name: Text,
    /// What it is.
    pub kind: ObservableKind,
    /// The place of its component in [`Model::components`].
    pub component: usize,
}

/// The kinds of [`Observable`]. Where two share a name, the earlier kind has it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum ObservableKind {
    /// Each message that leaves by an output.
    Output,
    /// Each message that comes to an input.
    Input,
    /// Each value that an atomic [records](crate::Context::record).
    Tally,
    /// A value that an atomic [shows](crate::Atomic::observe): at the start, then at each change.
    State,
    /// Each number drawn from a stream that an atomic [describes](crate::Atomic::describe).
    Draw,
    /// Each transition of an atomic, as `internal`, `external` or `confluent`, before its changes
    /// of state.
    Transition,
}

impl ComponentView<'_> {
    /// All that can be observed of this component itself.
    pub fn observables(self) -> Vec<Observable> {
        let mut all: Vec<_> = self.ports().map(PortView::observable).collect();
        if self.is_atomic() {
            let states = self.initial_state().into_iter().map(|(name, _)| name);
            all.extend(states.map(|name| self.observable(ObservableKind::State, name)));
            let draws = self.description().draws.into_iter().map(|(name, _)| name);
            all.extend(draws.map(|name| self.observable(ObservableKind::Draw, name)));
            all.push(self.observable(ObservableKind::Transition, Text::default()));
        }
        all
    }

    fn observable(self, kind: ObservableKind, name: Text) -> Observable {
        let path = if name.is_empty() { self.path() } else { self.path_to(&name) };
        Observable { path, name, kind, component: self.index() }
    }
}

impl PortView<'_> {
    /// What passes this port.
    pub fn observable(self) -> Observable {
        let kind = match self.spec().kind {
            PortKind::Input => ObservableKind::Input,
            PortKind::Output => ObservableKind::Output,
            PortKind::Tally => ObservableKind::Tally,
        };
        self.component().observable(kind, self.spec().name.clone())
    }
}

impl Model {
    /// All that can be observed, component by component.
    pub fn observables(&self) -> impl Iterator<Item = Observable> {
        self.components().flat_map(ComponentView::observables)
    }

    /// The port, tally, state or draw with this dotted path. In a model of one component, that
    /// component's name may be left out.
    pub fn observable(&self, path: &str) -> Result<Observable, Problem> {
        const MOST_SUGGESTED: usize = 10_000;
        let is_named = |known: &Observable| known.kind != ObservableKind::Transition;
        let (owner, name) = path.rsplit_once('.').unwrap_or(("", path));
        let component = self.component(owner)?;
        let embedded = component.children().filter(|child| child.name().is_empty());
        let own: Vec<_> =
            embedded.chain([component]).flat_map(ComponentView::observables).collect();
        let own = || own.iter().filter(|known| is_named(known));
        if let Some(found) = own().filter(|known| *known.name == *name).min_by_key(|k| k.kind) {
            return Ok(found.clone());
        }
        let subject = component.children().find(|it| it.name().is_empty()).unwrap_or(component);
        let mut children = subject.children();
        if let ("", Some(only), None) = (owner, children.next(), children.next())
            && let Some(found) =
                only.observables().into_iter().find(|it| is_named(it) && *it.name == *name)
        {
            return Ok(found);
        }
        let known: Vec<_> = match owner {
            "" => self.observables().filter(is_named).take(MOST_SUGGESTED).collect(),
            _ => own().cloned().collect(),
        };
        let problem = Problem::unknown("observation", path, known.iter().map(|known| &known.path));
        Err(match known.iter().find(|known| *known.name == *name) {
            Some(deeper) => problem.help(format!("did you mean `{}`?", deeper.path)),
            None => problem,
        })
    }
}

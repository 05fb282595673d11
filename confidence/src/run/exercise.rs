//! Which couplings, phases and rules runs have used.
//!
//! A run watches only what no earlier run has used, so the cost soon falls to nothing.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use devs_core::{
    ComponentView, Error, Event, Location, Model, Observable, Simulator, SimulatorBuilder, Text,
    Value,
};
use devs_lang::machine::{Machine, PHASE, RULE_FIRED};
use serde::{Deserialize, Serialize};

/// Larger models are not watched.
const MOST_COMPONENTS: usize = 5_000;

/// How much of a model its checks have run.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Exercise {
    /// The number of the model's couplings, phases and rules.
    pub total: usize,
    /// Those that no run used.
    pub unused: Vec<Unused>,
}

/// Something in a model that no run used.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Unused {
    /// `coupling`, `phase` or `rule`.
    pub kind: String,
    /// Its dotted path; for a coupling, those of its ends.
    pub name: String,
    /// Where a file declares it.
    pub location: Option<String>,
}

impl Exercise {
    /// `None` if no run was watched.
    pub(crate) fn of(model: &Model, used: &BTreeSet<String>) -> Option<Self> {
        let all = targets(model, &Scope::default());
        let unused = all.iter().filter(|it| !used.contains(&it.key)).map(|it| Unused {
            kind: it.kind.to_owned(),
            name: it.key[it.kind.len() + 1..].to_owned(),
            location: it.location.as_ref().map(Location::to_string),
        });
        used.contains(RAN).then(|| Self { total: all.len(), unused: unused.collect() })
    }
}

/// Stands among the keys for the fact that there was a run.
const RAN: &str = "run";

/// Collects the keys of what the runs of one check use.
#[derive(Clone, Default)]
pub(crate) struct Usage {
    used: Arc<Mutex<BTreeSet<String>>>,
    scope: Scope,
}

/// Where the model that runs lies in the whole one.
#[derive(Clone, Default)]
struct Scope {
    prefix: String,
    /// An atomic runs inside a wrapper, whose couplings are not the model's.
    is_wrapped: bool,
}

impl Usage {
    /// The same collection, for runs of `part` alone.
    pub(super) fn inside(&self, part: ComponentView) -> Self {
        let outer = if part.is_atomic() { part.parent().unwrap_or(part) } else { part };
        let scope = Scope {
            prefix: self.scope.prefix.clone() + &outer.path_to(""),
            is_wrapped: part.is_atomic(),
        };
        Self { used: Arc::clone(&self.used), scope }
    }

    pub(crate) fn used(&self) -> MutexGuard<'_, BTreeSet<String>> {
        self.used.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Something to be used, and the event that shows that it was.
struct Target {
    kind: &'static str,
    key: String,
    location: Option<Location>,
    sign: Observable,
    value: Option<Text>,
}

fn targets(model: &Model, Scope { prefix, is_wrapped }: &Scope) -> Vec<Target> {
    let mut targets = Vec::new();
    for coupling in model.couplings().filter(|_| !is_wrapped) {
        let (from, to) = (coupling.from(), coupling.to());
        // A filter may drop all that it is sent, which only its far end can tell.
        let sign = if coupling.translates() && to.incoming().count() == 1 { to } else { from };
        let key = format!("coupling {prefix}{} -> {prefix}{}", from.path(), to.path());
        let location = coupling.location().cloned();
        targets.push(Target {
            kind: "coupling",
            key,
            location,
            sign: sign.observable(),
            value: None,
        });
    }
    for atomic in model.atomics() {
        let description = atomic.description();
        let machine = description.attached::<Machine>().next();
        if machine.is_none() && description.phases.is_empty() {
            continue;
        }
        let observables = atomic.observables();
        let declared = description.phases.iter().map(|name| ("phase", PHASE, name, None));
        let phases = machine.into_iter().flat_map(|machine| &machine.phases);
        let phases = phases.map(|it| ("phase", PHASE, &it.name, Some(&it.location)));
        let rules = machine.into_iter().flat_map(Machine::rules);
        let rules = rules.map(|it| ("rule", RULE_FIRED, &it.label, Some(&it.location)));
        for (kind, sign, name, location) in declared.chain(phases).chain(rules) {
            let Some(sign) = observables.iter().rfind(|it| *it.name == *sign).cloned() else {
                continue;
            };
            let key = format!("{kind} {prefix}{}", atomic.path_to(name));
            targets.push(Target {
                kind,
                key,
                location: location.cloned(),
                sign,
                value: Some(name.clone()),
            });
        }
    }
    targets
}

/// A Rust enum shows a variant's fields after its name.
fn shows(value: &Value, name: &str) -> bool {
    let rest = value.as_text().and_then(|text| text.strip_prefix(name));
    rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('(') || rest.starts_with(" {"))
}

/// Starts the runs of one prepared scenario with probes on what is still unused.
pub(super) struct Watcher {
    usage: Usage,
    builder: SimulatorBuilder,
    targets: Vec<Target>,
    latest: Mutex<Option<Watching>>,
}

/// The extra probes of one run.
#[derive(Clone)]
pub(super) struct Watching {
    pub(super) simulator: Simulator,
    /// For each probe, the targets that it may yet show.
    awaited: Vec<Vec<usize>>,
    count: usize,
}

impl Watcher {
    pub(super) fn new(usage: &Usage, model: &Model, builder: &SimulatorBuilder) -> Option<Self> {
        let targets =
            (model.components().len() <= MOST_COMPONENTS).then(|| targets(model, &usage.scope))?;
        Some(Self {
            usage: usage.clone(),
            builder: builder.clone(),
            targets,
            latest: Mutex::default(),
        })
    }

    /// `None` if all has been used.
    pub(super) fn start(&self) -> Result<Option<Watching>, Error> {
        let mut used = self.usage.used();
        used.insert(RAN.to_owned());
        let unused: Vec<_> =
            (0..self.targets.len()).filter(|it| !used.contains(&self.targets[*it].key)).collect();
        drop(used);
        if unused.is_empty() {
            return Ok(None);
        }
        let mut latest = self.latest.lock().unwrap_or_else(PoisonError::into_inner);
        if latest.as_ref().is_none_or(|latest| latest.count > unused.len()) {
            let (mut builder, mut awaited) = (self.builder.clone(), Vec::new());
            for &target in &unused {
                let probe = builder.probe(self.targets[target].sign.clone()).index();
                awaited.resize(awaited.len().max(probe + 1), Vec::new());
                awaited[probe].push(target);
            }
            *latest = Some(Watching { simulator: builder.build()?, awaited, count: unused.len() });
        }
        Ok(latest.clone())
    }

    pub(super) fn observe(&self, watching: &mut Watching, event: &Event) {
        let Some(awaited) = watching.awaited.get_mut(event.probe.index()) else { return };
        awaited.retain(|&target| {
            let Target { key, value, .. } = &self.targets[target];
            let is_used = value.as_ref().is_none_or(|name| shows(&event.value, name));
            if is_used {
                self.usage.used().insert(key.clone());
            }
            !is_used
        });
    }
}

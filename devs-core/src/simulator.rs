//! A model made ready to run: engine chosen, probes placed, couplings flattened.

use std::sync::Arc;

use indexmap::IndexSet;

use crate::engine::hierarchy::DEEPEST;
use crate::engine::routes::Routes;
use crate::probe::Probes;
use crate::{Engine, Error, Formalism, Model, Observable, Probe, Problem, Simulation};

/// Starts runs of one model. Build it once: starting a run then costs little. Cheap to clone.
#[derive(Clone)]
pub struct Simulator(Arc<Plan>);

pub(crate) struct Plan {
    pub(crate) model: Model,
    pub(crate) formalism: Formalism,
    pub(crate) engine: Engine,
    pub(crate) seed: u64,
    pub(crate) deterministic: bool,
    pub(crate) limits: Limits,
    pub(crate) probes: Probes,
    pub(crate) routes: Routes,
    /// In Classic DEVS, each atomic's place in the order of preference.
    pub(crate) ranks: Vec<u32>,
}

/// When a run counts as one that will not end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// The most steps at one instant, beyond ten for each atomic. By default a million.
    pub steps_per_instant: u64,
    /// The most transitions of a run that has no end time. By default ten million.
    pub transitions_without_end: u64,
    /// The most transitions of any run. By default there is no such limit.
    pub transitions: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            steps_per_instant: 1_000_000,
            transitions_without_end: 10_000_000,
            transitions: u64::MAX,
        }
    }
}

impl Simulator {
    pub(crate) fn builder(model: &Model) -> SimulatorBuilder {
        SimulatorBuilder {
            model: model.clone(),
            engine: Engine::default(),
            seed: 1,
            deterministic: false,
            limits: Limits::default(),
            probes: IndexSet::new(),
        }
    }

    #[inline]
    pub(crate) fn plan(&self) -> &Plan {
        &self.0
    }

    /// A run at time 0. Each replication, counted from 0, has random numbers of its own.
    pub fn start(&self, replication: u64) -> Simulation {
        Simulation::new(self, replication)
    }

    /// The model.
    pub fn model(&self) -> &Model {
        &self.0.model
    }

    /// What each [`Probe`] watches, by its index.
    pub fn probes(&self) -> &[Observable] {
        &self.0.probes.observables
    }
}

/// The settings of a [`Simulator`], from [`Model::simulator`].
#[derive(Clone)]
pub struct SimulatorBuilder {
    model: Model,
    engine: Engine,
    seed: u64,
    deterministic: bool,
    limits: Limits,
    probes: IndexSet<Observable>,
}

impl SimulatorBuilder {
    /// Chooses the engine. The default is the flat one.
    #[must_use]
    pub fn engine(self, engine: Engine) -> Self {
        Self { engine, ..self }
    }

    /// Chooses the seed. The default is 1.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Replaces each distribution by its mean.
    #[must_use]
    pub fn deterministic(self, deterministic: bool) -> Self {
        Self { deterministic, ..self }
    }

    /// Changes the limits.
    #[must_use]
    pub fn limits(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }

    /// Watches `observable`, and gives the probe that its events will name. Asked twice, it gives
    /// the same one.
    pub fn probe(&mut self, observable: Observable) -> Probe {
        Probes::place(&mut self.probes, observable)
    }

    /// Watches the port, tally, state or draw with this dotted path.
    pub fn probe_path(mut self, path: &str) -> Result<Self, Problem> {
        self.probe(self.model.observable(path)?);
        Ok(self)
    }

    /// Watches the model's own outputs.
    #[must_use]
    pub fn probe_outputs(mut self) -> Self {
        self.probes.extend(self.model.root().outputs().map(|port| port.observable()));
        self
    }

    /// Watches all that can be observed.
    #[must_use]
    pub fn probe_everything(mut self) -> Self {
        self.probes.extend(self.model.observables());
        self
    }

    /// Does the work that all runs share.
    pub fn build(self) -> Result<Simulator, Error> {
        let Self { model, engine, seed, deterministic, limits, probes } = self;
        let probes = Probes::new(&model, probes);
        let probes = probes.ok_or_else(|| Error::new("a probe was made for another model"))?;
        let routes = match engine {
            Engine::Flat => Routes::flattened(&model, &probes),
            Engine::Hierarchy if model.parts().depth <= DEEPEST => Routes::collecting(&model),
            Engine::Hierarchy => {
                let message = format!("the hierarchy engine takes at most {DEEPEST} levels");
                return Err(Problem::new(message).help("use the flat engine").into());
            }
        };
        let formalism = model.formalism();
        let ranks = if formalism == Formalism::Classic { ranks(&model) } else { Vec::new() };
        let plan =
            Plan { model, formalism, engine, seed, deterministic, limits, probes, routes, ranks };
        Ok(Simulator(Arc::new(plan)))
    }
}

/// Nested select lists amount to one order of all atomics: depth first, by preference.
fn ranks(model: &Model) -> Vec<u32> {
    let mut ranks = vec![0; model.atomics().len()];
    let mut next_rank = 0;
    let mut pending = vec![model.root()];
    while let Some(component) = pending.pop() {
        if let Some(atomic) = component.atomic_index() {
            ranks[atomic as usize] = next_rank;
            next_rank += 1;
        }
        let children: Vec<_> = component.children().collect();
        pending.extend(component.select_order().into_iter().rev().map(|place| children[place]));
    }
    ranks
}

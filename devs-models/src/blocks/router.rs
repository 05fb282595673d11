//! Sending each entity one of several ways.

use std::collections::BTreeSet;

use devs_core::{
    Atomic, Bag, Component, Context, Description, Distribution, Error, Input, Interface, Mutants,
    Mutation, Next, Outbox, Output, PortSpec, Ports, Problem, Random, SavedState, State, Text,
    Value,
};
use devs_lang::component::Passage;

use super::Varying;
use super::describe::BlockDescription;
use super::faults::{self, SettingFault};
use super::ledger::Ledger;
use super::links::linked_by;
use super::varying::VisitFacts;

const IN: Input<Value> = Input::at(0);

/// Passes each entity from `in` on at once, by one of its named outputs.
#[derive(Clone)]
#[must_use]
pub struct Router {
    policy: Policy,
    interface: Interface,
    /// For each output, the entities sent there; less those that are done, for the shortest queue.
    loads: Vec<u64>,
    /// How many of the first outputs are in use. The input `outputs_in_use` sets it.
    in_use: usize,
    /// How many entities it has chosen a way for.
    routed: u64,
    ledger: Ledger,
}

#[derive(Clone)]
enum Policy {
    Chance(Random, Vec<f64>),
    Condition(Vec<Varying>),
    /// The bits of each output's load over its size, and its index, with the least loaded first.
    /// Then the sizes.
    Shortest(BTreeSet<(u64, usize)>, Vec<f64>),
    InTurn,
}

impl Policy {
    fn by_chance(chances: Vec<f64>) -> Result<Self, Error> {
        let places: Vec<_> = (0..chances.len()).map(|place| place as f64).collect();
        Ok(Self::Chance(Random::new("choice", Distribution::discrete(&places, &chances)?), chances))
    }
}

impl Router {
    /// Each output with its probability. They must sum to 1. A deterministic run deals entities
    /// out in these proportions.
    pub fn probabilities(
        ways: impl IntoIterator<Item = (impl Into<Text>, f64)>,
    ) -> Result<Self, Error> {
        let (names, chances): (Vec<_>, Vec<f64>) = ways.into_iter().unzip();
        let sum: f64 = chances.iter().sum();
        // `1 - p - q` can miss zero by a rounding error.
        if let Some(chance) = chances.iter().find(|chance| !(-1e-12..1.000001).contains(*chance)) {
            return Err(Error::new(format!("a probability lies from 0 to 1, but one is {chance}")));
        }
        if (sum - 1.0).abs() > 1e-6 {
            return Err(Error::new(format!("the probabilities sum to {}, not 1", sum as f32)));
        }
        let chances: Vec<_> = chances.iter().map(|chance| chance.max(0.0)).collect();
        Ok(Self::of(Policy::by_chance(chances)?, names))
    }

    /// Each output with its condition. The first that holds is taken; if none does, the run fails.
    /// To list several closures, give each as `Varying::from(closure)`.
    pub fn conditions(
        ways: impl IntoIterator<Item = (impl Into<Text>, impl Into<Varying>)>,
    ) -> Self {
        let ways = ways.into_iter().map(|(name, condition)| {
            let name: Text = name.into();
            (name.clone(), condition.into().named(&format!("to_{name}")))
        });
        let (names, conditions): (Vec<_>, _) = ways.unzip();
        Self::of(Policy::Condition(conditions), names)
    }

    /// The output with fewest entities outstanding, the first of them in a tie. Couple all that
    /// leaves the queue behind output `x` to the input `done_x`.
    pub fn shortest(outputs: impl IntoIterator<Item = impl Into<Text>>) -> Self {
        Self::by_load(outputs.into_iter().map(|name| (name.into(), 1.0)).unzip())
    }

    /// As [`shortest`](Self::shortest), where each output has a size, such as its number of servers.
    /// An entity goes where the fewest are outstanding for that size. Fails unless each is above 0.
    pub fn least_loaded(
        ways: impl IntoIterator<Item = (impl Into<Text>, f64)>,
    ) -> Result<Self, Error> {
        let (names, sizes): (Vec<Text>, Vec<_>) =
            ways.into_iter().map(|(name, size)| (name.into(), size)).unzip();
        match names
            .iter()
            .zip(&sizes)
            .find(|(_, size)| !(f64::MIN_POSITIVE..f64::INFINITY).contains(*size))
        {
            Some((name, size)) => {
                Err(Error::new(format!("the size of `{name}` must be above 0, but is {size}")))
            }
            None => Ok(Self::by_load((names, sizes))),
        }
    }

    fn by_load((names, sizes): (Vec<Text>, Vec<f64>)) -> Self {
        Self::of(Policy::Shortest((0..names.len()).map(|way| (0, way)).collect(), sizes), names)
    }

    /// Each output in turn.
    pub fn in_turn(outputs: impl IntoIterator<Item = impl Into<Text>>) -> Self {
        Self::of(Policy::InTurn, outputs)
    }

    fn of(policy: Policy, outputs: impl IntoIterator<Item = impl Into<Text>>) -> Self {
        let outputs: Vec<Text> = outputs.into_iter().map(Into::into).collect();
        let mut ports = vec![PortSpec::input::<Value>("in")];
        ports.extend(outputs.iter().map(PortSpec::output::<Value>));
        if matches!(policy, Policy::Shortest(..)) {
            ports.extend(
                outputs.iter().map(|name| PortSpec::input::<Value>(format!("done_{name}"))),
            );
        }
        if matches!(policy, Policy::Shortest(..) | Policy::InTurn) {
            ports.push(PortSpec::input::<Value>("outputs_in_use").optional());
        }
        let (interface, loads) = (ports.into_iter().collect(), vec![0; outputs.len()]);
        Self {
            policy,
            interface,
            loads,
            in_use: outputs.len(),
            routed: 0,
            ledger: Ledger::default(),
        }
    }

    /// Offers to swap the probabilities of each two neighbouring outputs, where they differ.
    fn offer_swapped_chances(&self, chances: &[f64], mutants: &mut Mutants<Self>) {
        for way in (1..chances.len()).filter(|way| chances[way - 1] != chances[*way]) {
            let [first, second] = [way, way + 1].map(|port| &self.interface.ports()[port].name);
            let description = format!("the probabilities of `{first}` and `{second}` are swapped");
            Mutation::new("complement-probability", description, None).offer(
                mutants,
                |router, _| {
                    let mut swapped = chances.to_vec();
                    swapped.swap(way - 1, way);
                    Ok(Self { policy: Policy::by_chance(swapped)?, ..router })
                },
            );
        }
    }

    fn set_load(&mut self, way: usize, load: u64) {
        let old = std::mem::replace(&mut self.loads[way], load);
        if let Policy::Shortest(by_load, sizes) = &mut self.policy {
            // The bits of floats that are not negative sort as the floats do.
            let key = |load: u64| ((load as f64 / sizes[way]).to_bits(), way);
            by_load.remove(&key(old));
            if way < self.in_use {
                by_load.insert(key(load));
            }
        }
    }

    #[cold]
    fn resize(&mut self, size: &Value, cx: &mut Context) {
        let most = self.loads.len();
        let Some(size) =
            size.as_number().filter(|n| n.fract() == 0.0 && (0.0..=most as f64).contains(n))
        else {
            let _ = cx.fail(Error::new(format!(
                "`outputs_in_use` takes a whole number from 0 to {most}, not {size}"
            )));
            return;
        };
        let earlier = std::mem::replace(&mut self.in_use, size as usize);
        for way in earlier.min(self.in_use)..earlier.max(self.in_use) {
            self.set_load(way, self.loads[way]);
        }
    }

    /// Chooses the output for `entity`, and counts it there. If there is none, the run fails.
    fn route(&mut self, entity: &Value, cx: &mut Context) -> Option<Output<Value>> {
        self.routed += 1;
        let Some(way) = self.choose(entity, cx) else {
            let problem = Problem::new(format!("no output takes {entity}"));
            let _ = cx.fail(problem.help(match self.in_use {
                0 => {
                    "`outputs_in_use` is 0; keep it at 1 or more, or hold entities back with a gate"
                }
                _ => "make the last condition `true`",
            }));
            return None;
        };
        self.set_load(way, self.loads[way] + 1);
        Some(Output::at(1 + way))
    }

    fn choose(&mut self, entity: &Value, cx: &mut Context) -> Option<usize> {
        cx.name_entity(entity);
        let (ways, loads) = (0..self.loads.len(), &self.loads);
        match &mut self.policy {
            Policy::Chance(_, chances) if cx.is_deterministic() => {
                let lead = |way: usize| loads[way] as f64 - chances[way] * self.routed as f64;
                ways.min_by(|a, b| lead(*a).total_cmp(&lead(*b)))
            }
            Policy::Chance(choice, _) => Some(choice.draw(cx) as usize),
            Policy::Condition(conditions) => {
                let facts = VisitFacts::at(entity, cx.now());
                conditions.iter_mut().position(|condition| condition.holds(&facts, cx))
            }
            Policy::Shortest(by_load, _) => by_load.first().map(|(_, way)| *way),
            Policy::InTurn => (self.routed as usize - 1).checked_rem(self.in_use),
        }
    }
}

impl Atomic for Router {
    fn external(&mut self, bag: &Bag, cx: &mut Context) -> Next {
        // After the outputs come any inputs `done_…`, and last comes `outputs_in_use`.
        let inputs = 1 + self.loads.len()..self.interface.ports().len();
        for received in bag.iter().filter(|received| inputs.contains(&received.port())) {
            let way = received.port() - inputs.start;
            match received.port() + 1 == inputs.end {
                true => self.resize(&received.to_value(), cx),
                false => self.set_load(way, self.loads[way].saturating_sub(1)),
            }
        }
        for request in self.ledger.hear(bag).requests {
            let way = self.route(request.entity(), cx).map(|port| (port, request.entity().clone()));
            self.ledger.relay(request, way.into_iter().collect());
        }
        for entity in bag.on(IN) {
            self.ledger.entered += 1;
            let chosen = self
                .ledger
                .relayed_ways(entity)
                .and_then(|mut ways| ways.pop())
                .map(|(port, _)| port);
            let Some(port) = chosen.or_else(|| self.route(entity, cx)) else { return Next::NEVER };
            self.ledger.pass_on(port, entity.clone(), chosen.is_some());
        }
        self.ledger.next(devs_core::Time::NEVER, 0, cx)
    }

    #[inline(always)]
    fn takes_in(&self, port: usize) -> bool {
        port == IN.index() && self.ledger.handover.is_none()
    }

    #[inline(always)]
    fn take_in(&mut self, _: usize, entity: &mut Value, cx: &mut Context) -> Next {
        self.ledger.entered += 1;
        let Some(port) = self.route(entity, cx) else { return Next::NEVER };
        self.ledger.pass_taken(port, entity);
        Next::NOW
    }

    #[inline(always)]
    fn move_output(&mut self, out: &mut Outbox) {
        self.ledger.move_output(out);
    }

    fn output(&self, out: &mut Outbox) {
        self.ledger.send(out);
    }

    fn internal(&mut self, _: &mut Context) -> Next {
        self.ledger.sent();
        Next::NEVER
    }

    fn observe(&self, state: &mut State) {
        self.ledger.show(0, state);
    }

    fn mutate(&self, mutants: &mut Mutants<Self>) {
        faults::offer(self, mutants, |router| match &mut router.policy {
            Policy::Condition(all) => {
                all.iter_mut().map(|one| (Some(one), SettingFault::Negated)).collect()
            }
            _ => Vec::new(),
        });
        match &self.policy {
            Policy::Chance(_, chances) => self.offer_swapped_chances(chances, mutants),
            Policy::Shortest(_, sizes) if self.loads.len() > 1 => {
                if sizes.iter().any(|size| *size != sizes[0]) {
                    mutants.offer(
                        "ignore-setting",
                        "the sizes of the outputs are ignored",
                        |router| {
                            if let Policy::Shortest(_, sizes) = &mut router.policy {
                                sizes.fill(1.0);
                            }
                        },
                    );
                }
                let description = "the outputs are taken in turn, whatever their queues";
                mutants.offer("change-discipline", description, |router| {
                    router.policy = Policy::InTurn;
                });
            }
            _ => {}
        }
    }

    linked_by!(ledger);

    fn describe(&self, description: &mut Description) {
        match &self.policy {
            Policy::Chance(choice, _) => description.draws_from(choice),
            Policy::Condition(conditions) => {
                conditions.iter().for_each(|condition| condition.describe(description))
            }
            Policy::Shortest(..) | Policy::InTurn => {}
        }
        BlockDescription::new("router", self, description)
            .entries([IN])
            .exits((1..=self.loads.len()).map(Output::at))
            .relays(IN.index(), 1..=self.loads.len())
            .passage(Passage::MaybeImmediate)
            .pure_numbers(["choice"])
            .finish();
    }

    fn persist(&mut self, saved: &mut SavedState) {
        match &mut self.policy {
            Policy::Chance(choice, _) => choice.persist(saved),
            Policy::Condition(conditions) => {
                conditions.iter_mut().for_each(|condition| condition.persist(saved))
            }
            Policy::Shortest(by_load, _) => saved.keep("by_load", by_load),
            Policy::InTurn => {}
        }
        saved.keep_list("loads", &mut self.loads);
        if saved.has("in_use") || self.in_use < self.loads.len() {
            saved.keep("in_use", &mut self.in_use);
        }
        saved.keep("routed", &mut self.routed);
        self.ledger.persist(saved);
    }
}

impl Ports for Router {
    type Handle = Component;

    fn interface(&self) -> Interface {
        self.interface.clone()
    }
}

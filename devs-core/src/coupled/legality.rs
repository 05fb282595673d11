//! The rules that a model's structure must keep.

use std::collections::HashMap;

use petgraph::graph::NodeIndex;

use super::Coupling;
use super::translator::Translator;
use crate::model::{Detail, Parts, Role};
use crate::port::Owner;
use crate::{AnyPort, ComponentView, NONE, PortKind, PortView, Problem};

/// One coupled model's couplings, and what their ends refer to.
pub(super) struct Declared {
    pub(super) id: u32,
    pub(super) component: u32,
    pub(super) children: Vec<u32>,
    pub(super) couplings: Vec<Coupling>,
}

/// The couplings of a whole model, before they are checked.
#[derive(Default)]
pub(super) struct Wiring {
    coupleds: Vec<Declared>,
    by_id: HashMap<u32, usize>,
}

/// What is wrong with a coupling, and what to do about it.
type Fault = (String, &'static str);

impl Wiring {
    pub(super) fn add(&mut self, declared: Declared) {
        self.by_id.insert(declared.id, self.coupleds.len());
        self.coupleds.push(declared);
    }

    /// Adds the legal couplings to the graph, and the others to `problems`.
    pub(super) fn connect(mut self, parts: &mut Parts, problems: &mut Vec<Problem>) {
        let mut plain = Vec::new();
        for index in 0..self.coupleds.len() {
            let couplings = std::mem::take(&mut self.coupleds[index].couplings);
            let scope = &self.coupleds[index];
            let before = problems.len();
            plain.clear();
            // The graph lists a port's newest edge first, and messages must go as declared.
            for coupling in couplings.into_iter().rev() {
                let ends = [coupling.from, coupling.to].map(|end| self.resolve(parts, scope, end));
                let (translator, description) = coupling.detail.map(|detail| *detail).unzip();
                let location = description.as_ref().and_then(|known| known.location.clone());
                let claimed = coupling.claimed.map(|claimed| claimed());
                match judge(parts, scope.component, ends, claimed, translator.flatten()) {
                    Ok((from, to, translator)) => {
                        let edge = parts.graph.edge_count() as u32;
                        plain.extend(translator.is_none().then_some((from, to, edge)));
                        let mut detail = NONE;
                        if translator.is_some() || description.is_some() {
                            let (store, description) =
                                (parts.port(to).store(), description.unwrap_or_default());
                            detail = parts.details.len() as u32;
                            parts.details.push(Detail { translator, description, edge, store });
                        }
                        parts.graph.add_edge(NodeIndex::from(from), NodeIndex::from(to), detail);
                    }
                    Err(fault) => problems.push(refusal(parts, ends, fault).at(location)),
                }
            }
            problems[before..].reverse();
            plain.sort();
            for pair in plain.windows(2).filter(|p| (p[0].0, p[0].1) == (p[1].0, p[1].1)) {
                let (from, to, edge) = pair[0];
                let fault = ("they are coupled already".into(), "each message would come twice");
                let location = parts.coupling(edge).location().cloned();
                problems.push(refusal(parts, [Some(from), Some(to)], fault).at(location));
            }
        }
    }

    fn resolve(&self, parts: &Parts, scope: &Declared, end: AnyPort) -> Option<u32> {
        let Owner { coupled, child } = end.owner;
        let owner =
            if coupled == scope.id { scope } else { &self.coupleds[*self.by_id.get(&coupled)?] };
        let component = match child {
            Owner::ITSELF => owner.component,
            _ => *owner.children.get(child as usize)?,
        };
        let node = &parts.nodes[component as usize];
        ((end.index as usize) < node.interface.ports().len()).then(|| node.first_port + end.index)
    }
}

fn refusal(parts: &Parts, ends: [Option<u32>; 2], (cause, help): Fault) -> Problem {
    let name = |port| format!("`{}`", parts.port(port).path());
    let [from, to] = ends.map(|end| end.map_or_else(|| "another model's port".into(), name));
    Problem::new(format!("cannot couple {from} to {to}: {cause}")).help(help)
}

/// The ends of a legal coupling, and what it does to messages.
fn judge(
    parts: &Parts,
    scope: u32,
    ends: [Option<u32>; 2],
    claimed: Option<[std::any::TypeId; 2]>,
    translator: Option<Translator>,
) -> Result<(u32, u32, Option<Translator>), Fault> {
    const NEARBY: &str = "a model couples its own ports and those of its components";
    let [Some(from), Some(to)] = ends.map(|end| end.map(|port| parts.port(port))) else {
        return Err(("it is not part of this one".into(), NEARBY));
    };
    let is_own = |port: PortView| port.component().index() == scope as usize;
    for (port, own_kind, child_kind) in
        [(from, PortKind::Input, PortKind::Output), (to, PortKind::Output, PortKind::Input)]
    {
        if !is_own(port) && parts.nodes[port.component().index()].parent != scope {
            return Err((format!("`{}` is on another level", port.path()), NEARBY));
        }
        if port.spec().kind != if is_own(port) { own_kind } else { child_kind } {
            let article = if port.spec().kind == PortKind::Tally { "a" } else { "an" };
            return Err((
                format!("`{}` is {article} {}", port.path(), port.spec().kind.noun()),
                "messages go from the model's inputs and its components' outputs, \
                 to its components' inputs and its own outputs",
            ));
        }
    }
    if from.component() == to.component() {
        let cause = match is_own(from) {
            true => "an input cannot lead straight to an output",
            false => "a component cannot feed itself",
        };
        return Err((cause.into(), "put a component between them"));
    }
    let [sent, taken] = [from, to].map(|port| &parts.types[port.store() as usize]);
    let types = || format!("they carry `{}` and `{}`", sent.name, taken.name);
    if claimed.is_some_and(|claimed| claimed != [sent.id, taken.id]) {
        return Err((types(), "claim the types that the ports have"));
    }
    let translator = translator.or((sent.id != taken.id).then_some(Translator::Convert));
    let by_value = matches!(translator, Some(Translator::Convert | Translator::Values(_)));
    if by_value && !(sent.can_encode() && taken.can_decode()) {
        return Err((
            types(),
            "to convert, the first needs `Serialize` and the second `Deserialize`",
        ));
    }
    Ok((from.node(), to.node(), translator))
}

/// Names and select lists.
pub(super) fn check_components(parts: &Parts, problems: &mut Vec<Problem>) {
    let mut names = Vec::new();
    for component in parts.components() {
        let Role::Coupled(index, _) = parts.nodes[component.index()].role else { continue };
        let about = &parts.coupleds[index as usize];
        let mut report =
            |problem: Problem| problems.push(problem.at(about.description.location.clone()));
        names.clear();
        names.extend(component.children().map(ComponentView::name));
        names.sort_by_key(|name| (name.len(), *name));
        for pair in names.windows(2).filter(|pair| pair[0] == pair[1]) {
            report(Problem::new(format!(
                "`{}` has two components called `{}`",
                about.name, pair[0]
            )));
        }
        for name in about.select.iter().filter(|name| !names.contains(&name.as_ref())) {
            report(Problem::unknown("component in select", name, &names));
        }
    }
}

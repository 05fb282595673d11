//! `structure`: the model's graph against the parts and flows of the real system, both ways.

use std::collections::{BTreeSet, HashSet};

use devs_core::{ComponentView, Error, Model, PortKind, Problem};
use devs_lang::toml::{Item, Located, Table};

use super::exceptions::Exceptions;
use crate::Technique;
use crate::check::{Check, Context, Finding, Job};
use crate::routes::{self, Route};
use crate::words::{abridged, counted};

/// The model has the parts and flows that the real system has, and no others.
#[derive(Clone, Debug)]
pub struct Structure {
    parts: Vec<Located<String>>,
    flows: Vec<[String; 2]>,
    except: Exceptions,
}

impl Check for Structure {
    const KIND: &str = "structure";
    const SUMMARY: &str = "The model has the real system's parts and flows, and no others.";
    const TECHNIQUES: &[Technique] = &[Technique::STRUCTURE_VERIFICATION];

    fn read(table: &Table) -> Option<Self> {
        let (parts, flows, except) =
            (table.require("parts"), table.require("flows"), Exceptions::read(table));
        let chains: Vec<_> = flows?.list()?.iter().map(chain).collect();
        let mut flows: Vec<_> = chains.into_iter().collect::<Option<Vec<_>>>()?.concat();
        let (item, mut seen) = (parts?, HashSet::new());
        flows.retain(|flow| seen.insert(flow.clone()));
        let (parts, mut seen): (Vec<Located<String>>, _) = (item.read()?, HashSet::new());
        if parts.is_empty()
            || !parts.iter().all(|part| !part.is_empty() && seen.insert(&part.value))
        {
            return item.error("name each of the real system's parts once");
        }
        Some(Self { parts, flows, except })
    }

    fn prepare<'a>(&'a self, cx: &'a Context) -> Result<Job<'a>, Error> {
        let model = cx.subject()?.model()?;
        Ok(Job::new(move || Ok(self.finding(&model))))
    }
}

/// `a -> b -> c` is two flows.
fn chain(item: &Item) -> Option<Vec<[String; 2]>> {
    let ends: Vec<_> = item.text()?.split("->").map(str::trim).collect();
    if ends.len() < 2 || ends.contains(&"") {
        return item.expected("a flow such as \"arrivals -> teller\"");
    }
    Some(ends.windows(2).map(|pair| [pair[0].to_owned(), pair[1].to_owned()]).collect())
}

impl Structure {
    fn finding(&self, model: &Model) -> Finding {
        let (except, mut faults) = (self.except.start(), Vec::new());
        for part in self.parts.iter().filter(|part| model.component(part).is_err()) {
            let paths = model.components().skip(1).map(ComponentView::path);
            let help = Problem::unknown("component", part, paths).help.map(|it| format!(" ({it})"));
            faults.push(format!(
                "the model lacks the part `{}`{}",
                part.value,
                help.unwrap_or_default()
            ));
        }
        let is_excused = |atomic| lineage(atomic).any(|path| except.excuses(&path));
        let extra: Vec<_> =
            model.atomics().filter(|it| self.owner(*it).is_none() && !is_excused(*it)).collect();
        faults.extend(
            extra.iter().map(|it| format!("the real system has no part for `{}`", it.path())),
        );

        let routes: Vec<_> = routes::senders(model).flat_map(routes::from).collect();
        for flow in
            self.flows.iter().filter(|flow| !routes.iter().any(|route| self.carries(route, flow)))
        {
            faults.push(format!("the model lacks the flow `{} -> {}`", flow[0], flow[1]));
        }
        let mut unreal = BTreeSet::new();
        for route in
            routes.iter().filter(|route| !self.flows.iter().any(|flow| self.carries(route, flow)))
        {
            let ends = [route.start(), route.end()].map(|port| match port.component().parent() {
                None => Some(port.path()),
                Some(_) => self.owner(port.component()),
            });
            // What goes on inside a part is below the frame's level of detail.
            if let [Some(from), Some(to)] = ends
                && from != to
                && !except.excuses(&format!("{from} -> {to}"))
            {
                unreal.insert(format!(
                    "the real system has no flow `{from} -> {to}`, as from `{}` to `{}`",
                    route.start().path(),
                    route.end().path()
                ));
            }
        }
        let total = self.parts.len() + self.flows.len() + extra.len() + unreal.len();
        faults.extend(unreal);
        let (parts, flows) = (counted(self.parts.len(), "part"), counted(self.flows.len(), "flow"));
        let message = match faults.first() {
            None => format!("the model has the real system's {parts} and {flows}, and no others"),
            Some(first) => {
                format!("{} of {total} parts and flows match; {first}", total - faults.len())
            }
        };
        let finding =
            Finding::counted(total - faults.len(), total, message).figure("faults", &faults);
        except.note(finding.details(abridged(faults)))
    }

    /// The innermost part that `component` is, or lies in.
    fn owner(&self, component: ComponentView) -> Option<String> {
        lineage(component).find(|path| self.parts.iter().any(|part| part.value == *path))
    }

    /// Each end of a flow is a part or a port.
    fn carries(&self, route: &Route, [from, to]: &[String; 2]) -> bool {
        let passes = |name: &str, kind| {
            let faces = |port: &&devs_core::PortView| {
                (port.spec().kind == kind) == port.component().parent().is_some()
            };
            route.ports.iter().filter(faces).any(|port| port.path() == name)
        };
        let is_in = |name: &String, component| self.owner(component).as_ref() == Some(name);
        (is_in(from, route.start().component()) || passes(from, PortKind::Output))
            && (is_in(to, route.end().component()) || passes(to, PortKind::Input))
    }
}

/// The paths of a component and of those around it, innermost first.
fn lineage(component: ComponentView) -> impl Iterator<Item = String> {
    std::iter::successors(Some(component), |it| it.parent())
        .map(ComponentView::path)
        .filter(|path| !path.is_empty())
}

//! The ready-made invariant: no entity appears or vanishes unaccounted for.

use devs_core::{ComponentView, Error, Location, Model, PortView, Problem};
use devs_lang::expr::{Expr, Kind};
use devs_lang::flow::Flow;
use devs_lang::toml::Item;

use super::Claim;
use crate::routes;

/// Which entities are conserved.
#[derive(Clone, Debug)]
pub(crate) enum Conservation {
    /// In each component that shows `present`, and on the couplings between blocks.
    Everywhere,
    /// Between these ports.
    Between { enter: Vec<Expr>, leave: Vec<Expr>, inside: Vec<Expr>, location: Location },
}

impl Conservation {
    pub(crate) fn read(item: &Item) -> Option<Self> {
        if item.value().as_bool() == Some(true) {
            return Some(Self::Everywhere);
        }
        if !item.is_table() {
            return item.expected("true, or a table with `enter`, `leave` and `inside`");
        }
        let table = item.table()?;
        let terms =
            |item: Item| item.one_or_many().iter().map(Item::read).collect::<Option<Vec<_>>>();
        let (enter, leave) = (table.require("enter"), table.require("leave"));
        let inside = table.get("inside").map_or(Some(Vec::new()), terms);
        let (enter, leave) = (terms(enter?)?, terms(leave?)?);
        let names = |terms: &[Expr]| terms.iter().map(Expr::to_string).collect::<Vec<_>>();
        if names(&enter) == names(&leave) {
            return item.error("`enter` and `leave` name the same ports");
        }
        Some(Self::Between { enter, leave, inside: inside?, location: item.location() })
    }

    pub(crate) fn claims(&self, model: &Model) -> Result<Vec<Claim>, Error> {
        let Self::Between { enter, leave, inside, location } = self else {
            return everywhere(model);
        };
        for term in enter.iter().chain(leave) {
            let Some(name) = term.as_name() else { continue };
            model.observable(name).map_err(|problem| problem.at(term.location.clone()))?;
        }
        let counts =
            |ports: &[Expr]| ports.iter().map(|it| format!("count({it})")).collect::<Vec<_>>();
        let gone = [counts(leave), inside.iter().map(Expr::to_string).collect()].concat();
        let claim =
            balance("conservation of entities".to_owned(), &counts(enter), &gone, Some(location))?;
        Ok(vec![claim.needing(&format!("{} > 0", sum(&counts(enter))), NO_ENTITY.to_owned())])
    }
}

const NO_ENTITY: &str = "no entity came";

fn everywhere(model: &Model) -> Result<Vec<Claim>, Error> {
    let (mut claims, mut all_come) = (Vec::new(), Vec::new());
    for atomic in model.atomics() {
        let state = atomic.initial_state();
        let shown = |name: &str| {
            state.iter().any(|it| *it.0 == *name).then(|| named(&atomic.path_to(name)))
        };
        let Some(present) = shown("present") else { continue };
        let come: Vec<_> = atomic
            .inputs()
            .filter(|it| takes_entities(*it))
            .map(count)
            .chain(shown("created"))
            .collect();
        let gone: Vec<_> = atomic
            .outputs()
            .filter(|it| gives_entities(*it))
            .map(count)
            .chain(shown("ended"))
            .chain([present])
            .collect();
        claims.push(balance(
            format!("conservation of entities in `{}`", atomic.path()),
            &come,
            &gone,
            None,
        )?);
        all_come.extend(come);
    }
    let Some(last) = claims.pop() else {
        let problem = Problem::new("no component shows `present`, the number of entities in it");
        return Err(problem
            .help("name the ports: `conserves = { enter = …, leave = …, inside = … }`")
            .into());
    };
    claims.push(last.needing(&format!("{} > 0", sum(&all_come)), NO_ENTITY.to_owned()));
    claims.extend(between_blocks(model)?);
    Ok(claims)
}

/// Each entity that is sent towards a block arrives at just one.
fn between_blocks(model: &Model) -> Result<Option<Claim>, Error> {
    let is_entry = |port: PortView| flow(port.component()).is_some() && takes_entities(port);
    let mut sent = Vec::new();
    for port in routes::senders(model) {
        let routes = routes::from(port, |_| false)?;
        let is_exit = flow(port.component()).is_some_and(|it| it.exits.contains(&port.spec().name));
        let vanishes = is_exit && routes.is_empty() && !port.spec().optional;
        if vanishes || routes.iter().any(|route| is_entry(route.end)) {
            sent.push(count(port));
        }
    }
    let arrived: Vec<_> = model
        .atomics()
        .flat_map(ComponentView::inputs)
        .filter(|it| is_entry(*it))
        .map(count)
        .collect();
    let name = "conservation of entities between blocks".to_owned();
    (!sent.is_empty()).then(|| balance(name, &sent, &arrived, None)).transpose()
}

fn flow(component: ComponentView) -> Option<Flow> {
    component.description().attached::<Flow>().next().cloned()
}

fn takes_entities(port: PortView) -> bool {
    flow(port.component()).is_none_or(|flow| flow.entries.contains(&port.spec().name))
}

fn gives_entities(port: PortView) -> bool {
    let name = &port.spec().name;
    flow(port.component())
        .is_none_or(|flow| flow.exits.contains(name) || flow.losses.contains(name))
}

fn count(port: PortView) -> String {
    format!("count({})", named(&port.path()))
}

/// A path as expressions spell it.
pub(crate) fn named(path: &str) -> String {
    Expr::new(Kind::Name(path.to_owned()), Location::of_text("", "")).to_string()
}

fn sum(terms: &[String]) -> String {
    format!("sum([{}])", terms.join(", "))
}

fn balance(
    name: String,
    come: &[String],
    gone: &[String],
    at: Option<&Location>,
) -> Result<Claim, Error> {
    let text = format!("{} == {}", sum(come), sum(gone));
    let expr = at.map_or_else(|| Expr::parse(&text), |at| Expr::parse_at(&text, at))?;
    Ok(Claim::new(expr).named(name))
}

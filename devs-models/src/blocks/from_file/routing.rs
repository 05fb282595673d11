//! The blocks that direct and change entities.

use super::{ENTITY, attribute, condition, named, names, one_of, with};
use crate::blocks::{Assign, Fork, Join, Router};
use crate::file::BlockSettings;

pub(super) fn router(s: &mut BlockSettings) -> Option<Router> {
    let item = one_of(s, "router", &["probabilities", "conditions", "shortest", "in_turn"])?;
    match item.key() {
        "probabilities" => item.accept(Router::probabilities(named(&item, |it| s.number(it))?)),
        "conditions" => {
            let ways = named(&item, |it| condition(s, it, ENTITY))?;
            if ways.is_empty() {
                return item.error("`conditions` needs an output");
            }
            Some(Router::conditions(ways))
        }
        "shortest" => names(&item).map(Router::shortest),
        _ => names(&item).map(Router::in_turn),
    }
}

pub(super) fn assign(s: &mut BlockSettings) -> Option<Assign> {
    let attributes = named(&s.require("attributes")?, |it| attribute(s, it))?;
    Some(attributes.into_iter().fold(Assign::new(), |block, (name, it)| block.attribute(&name, it)))
}

pub(super) fn fork(s: &mut BlockSettings) -> Option<Fork> {
    names(&s.require("outputs")?).map(Fork::new)
}

pub(super) fn join(s: &mut BlockSettings) -> Option<Join> {
    let inputs = s.require("inputs").and_then(|item| names(&item));
    let by = s.get("by").and_then(|item| s.formula(&item, ENTITY));
    Some(with(Join::new(inputs?), by, Join::by))
}

//! Blocks as components of model files.
//!
//! Each reader asks for all its settings before it gives up, so that faults are reported together.

mod queues;
mod reactions;
mod routing;
mod source;

use devs_core::{Component, Problem, Text, Time, Value};
use devs_lang::expr::Formula;
use devs_lang::toml::Item;

use super::entity::MOST_AT_ONCE;
use super::varying::NAMES;
use super::{Sink, Unbatch, Varying};
use crate::file::BlockSettings;

pub(crate) const KINDS: &[&str] = &[
    "source",
    "sink",
    "delay",
    "station",
    "pool",
    "gate",
    "router",
    "assign",
    "batch",
    "unbatch",
    "fork",
    "join",
    "reactions",
];

/// The names that a setting can read: anywhere, at a queue, at a station, and at a pool.
const ENTITY: &[&str] = NAMES.split_at(2).0;
const QUEUE: &[&str] = NAMES.split_at(4).0;
const STATION: &[&str] = NAMES.split_at(5).0;
const POOL: &[&str] = &NAMES;

pub(crate) fn from_file(kind: &str, s: &mut BlockSettings) -> Option<Component> {
    match kind {
        "source" => source::read(s).map(|block| s.add(block)),
        "sink" => Some(s.add(Sink::new())),
        "delay" => queues::delay(s).map(|block| s.add(block)),
        "station" => queues::station(s).map(|block| s.add(block)),
        "pool" => queues::pool(s).map(|block| s.add(block)),
        "gate" => queues::gate(s).map(|block| s.add(block)),
        "batch" => queues::batch(s).map(|block| s.add(block)),
        "unbatch" => Some(s.add(Unbatch::new())),
        "router" => routing::router(s).map(|block| s.add(block)),
        "assign" => routing::assign(s).map(|block| s.add(block)),
        "fork" => routing::fork(s).map(|block| s.add(block)),
        "join" => routing::join(s).map(|block| s.add(block)),
        "reactions" => reactions::read(s).map(|block| s.add(block)),
        _ => None,
    }
}

/// `block`, changed by `set` if the file gives the setting.
fn with<B, T>(block: B, setting: Option<T>, set: impl FnOnce(B, T) -> B) -> B {
    match setting {
        Some(setting) => set(block, setting),
        None => block,
    }
}

/// Reads every item, where collecting would stop at the first fault.
fn each<T>(items: &[Item], read: impl FnMut(&Item) -> Option<T>) -> Option<Vec<T>> {
    items.iter().map(read).collect::<Vec<_>>().into_iter().collect()
}

/// The one of `keys` that is set.
fn one_of(s: &mut BlockSettings, kind: &str, keys: &[&str]) -> Option<Item> {
    let given: Vec<_> = keys.iter().filter_map(|key| s.get(key)).collect();
    match &given[..] {
        [only] => Some(only.clone()),
        [] => s.error(Problem::new(format!("a {kind} needs one of `{}`", keys.join("`, `")))),
        [first, second, ..] => {
            second.error(format!("give `{}` or `{}`, not both", first.key(), second.key()))
        }
    }
}

/// Refuses a formula that always gives something other than `wanted`.
fn unless_always_wrong(
    item: &Item,
    formula: Formula,
    wanted: &str,
    fits: impl FnOnce(&Value) -> bool,
) -> Option<Formula> {
    match formula.as_constant().filter(|value| !fits(value)) {
        Some(value) => item.error(format!("`{}` takes {wanted}, not {value}", item.key())),
        None => Some(formula),
    }
}

/// A length of time. A negative one is the model's fault, and so is found when it runs.
fn duration(s: &mut BlockSettings, item: &Item, names: &[&str]) -> Option<Formula> {
    unless_always_wrong(item, s.delay(item, names)?, "a time", |value| value.as_number().is_some())
}

fn condition(s: &mut BlockSettings, item: &Item, names: &[&str]) -> Option<Formula> {
    let formula = s.formula(item, names)?;
    unless_always_wrong(item, formula, "a condition", |value| value.as_bool().is_some())
}

fn count(s: &mut BlockSettings, item: &Item, names: &[&str], least: u64) -> Option<Formula> {
    let range = least as f64..=MOST_AT_ONCE as f64;
    let fits =
        |value: &Value| value.as_number().is_some_and(|n| range.contains(&n) && n.fract() == 0.0);
    let wanted = format!("a whole number from {least} to {MOST_AT_ONCE}");
    unless_always_wrong(item, s.formula(item, names)?, &wanted, fits)
}

fn attribute(s: &mut BlockSettings, item: &Item) -> Option<Varying> {
    Some(Varying::from(s.attribute(item, ENTITY)?).in_unit(s.attribute_unit(item.key()).cloned()))
}

fn size(s: &mut BlockSettings, item: &Item) -> Option<usize> {
    s.whole(item, 0..=1_000_000_000).map(|size| size as usize)
}

/// A number of zero or more that is known on loading.
fn fixed(item: &Item, formula: Option<Formula>) -> Option<f64> {
    let formula = formula?;
    if formula.draws() {
        return item.error(format!("`{}` cannot draw random numbers", item.key()));
    }
    let number = item.accept(formula.number(&[]))?;
    if (0.0..f64::INFINITY).contains(&number) {
        return Some(number);
    }
    item.error(format!("`{}` must be zero or more, and finite, but is {number}", item.key()))
}

fn instant(s: &mut BlockSettings, item: &Item) -> Option<Time> {
    item.accept(Time::new(fixed(item, s.delay(item, &[]))?))
}

/// The name of a port, an attribute or a species, which expressions must be able to spell.
fn name(item: &Item, name: &str) -> Option<Text> {
    let is_word = name.chars().all(|c| c.is_alphanumeric() || c == '_');
    if is_word && name.starts_with(|c: char| !c.is_numeric()) {
        return Some(name.into());
    }
    item.error(format!("`{name}` is no name: use letters, digits and `_`, and start with a letter"))
}

/// A list of one or more names, all different.
fn names(item: &Item) -> Option<Vec<Text>> {
    let mut seen = std::collections::HashSet::new();
    let names = each(&item.list()?, |entry| match name(entry, entry.text()?)? {
        name if seen.insert(name.clone()) => Some(name),
        name => entry.error(format!("`{name}` is listed twice")),
    })?;
    if names.is_empty() {
        item.error(format!("`{}` needs a name", item.key()))
    } else {
        Some(names)
    }
}

/// A table of names, each with what `read` makes of its value.
fn named<T>(item: &Item, mut read: impl FnMut(&Item) -> Option<T>) -> Option<Vec<(Text, T)>> {
    each(&item.table()?.entries(), |entry| name(entry, entry.key()).zip(read(entry)))
}

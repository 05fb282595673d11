//! The blocks that hold entities.

use devs_core::Value;
use devs_lang::toml::Item;

use super::{
    ENTITY, POOL, QUEUE, STATION, condition, count, duration, each, named, names, size, with,
};
use crate::blocks::entity::MOST_AT_ONCE;
use crate::blocks::{Batch, Delay, Gate, Pool, Queue, Station};
use crate::file::BlockSettings;

pub(super) fn station(s: &mut BlockSettings) -> Option<Station> {
    let service = s.require("service").and_then(|item| duration(s, &item, STATION));
    let servers = s.get("servers").and_then(|item| size(s, &item));
    let queue = queue(s, STATION);
    Some(with(Station::new(service?), servers, Station::servers).queue(queue))
}

pub(super) fn delay(s: &mut BlockSettings) -> Option<Delay> {
    let time = s.require("time").and_then(|item| duration(s, &item, QUEUE));
    let initial = initial(s);
    Some(Delay::new(time?).initial(initial))
}

pub(super) fn pool(s: &mut BlockSettings) -> Option<Pool> {
    let size = s.require("size").and_then(|item| size(s, &item));
    let steps = s.get("steps").and_then(|item| names(&item));
    let units = s.get("units").and_then(|item| count(s, &item, POOL, 0));
    let queue = queue(s, POOL);
    Some(with(with(Pool::new(size?), steps, Pool::steps), units, Pool::units).queue(queue))
}

pub(super) fn gate(s: &mut BlockSettings) -> Option<Gate> {
    let is_open = s
        .get("is_open")
        .and_then(|item| s.value(&item)?.as_bool().or_else(|| item.expected("true or false")));
    let headway = s.get("headway").and_then(|item| duration(s, &item, QUEUE));
    let permits = s.get("permits").and_then(|item| size(s, &item));
    let gate = with(Gate::new(), is_open, Gate::is_open).queue(queue(s, QUEUE));
    Some(with(with(gate, headway, Gate::headway), permits, Gate::permits))
}

pub(super) fn batch(s: &mut BlockSettings) -> Option<Batch> {
    let size = s.require("size").and_then(|item| count(s, &item, ENTITY, 1));
    let timeout = s.get("timeout").and_then(|item| duration(s, &item, ENTITY));
    let initial = initial(s);
    Some(with(Batch::new(size?), timeout, Batch::timeout).initial(initial))
}

#[derive(Clone, Copy, PartialEq)]
enum Discipline {
    Fifo,
    Lifo,
    Priority,
}

fn queue(s: &mut BlockSettings, names: &[&str]) -> Queue {
    use Discipline::{Fifo, Lifo, Priority};
    let choices = [("fifo", Fifo), ("lifo", Lifo), ("priority", Priority)];
    let discipline = s.get("discipline").and_then(|item| s.choice(&item, &choices));
    let priority =
        if discipline == Some(Priority) { s.require("priority") } else { s.get("priority") };
    let priority = priority.and_then(|item| s.formula(&item, names));
    let capacity = s.get("capacity").and_then(|item| size(s, &item));
    let balk = s.get("balk").and_then(|item| condition(s, &item, names));
    let patience = s.get("patience").and_then(|item| duration(s, &item, names));

    let queue = Queue::new().initial(initial(s));
    // A discipline beats `priority`, so that one parameter can switch among all three.
    let queue = match discipline {
        Some(Fifo) => queue,
        Some(Lifo) => queue.lifo(),
        Some(Priority) | None => with(queue, priority, Queue::priority),
    };
    let queue = with(with(queue, capacity, Queue::capacity), balk, Queue::balk);
    with(queue, patience, Queue::patience)
}

/// A number of entities, or a table of attributes for each.
fn initial(s: &mut BlockSettings) -> Vec<Value> {
    let given = s.get("initial");
    let read = |item: Item| {
        if !item.is_list() {
            return Some(vec![Value::Null; s.whole(&item, 0..=MOST_AT_ONCE)? as usize]);
        }
        each(&item.list()?, |entity| {
            Some(Value::Record(
                named(entity, |it| it.accept(s.attribute(it, &[])?.value(&[])))?
                    .into_iter()
                    .collect(),
            ))
        })
    };
    given.and_then(read).unwrap_or_default()
}

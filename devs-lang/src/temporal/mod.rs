//! Temporal properties: linear temporal logic with time bounds, over one run.
//!
//! `always(card implies eventually(card_out, within = 300 s))`
//!
//! A property is true or false at every tick, so bounds are exact. A variable keeps its value until
//! it changes, and a test of a port is true only at an instant with such a message. What follows the
//! end of a run is unknown, unless nothing more was due.

mod compile;
mod evaluate;
mod explain;
#[cfg(test)]
mod tests;
mod ticks;

use std::sync::Arc;

use devs_core::{Error, Time, Value};
use serde::{Deserialize, Serialize};

use crate::expr::Expr;
use crate::measure::{Monitor, Observables};
use compile::{Form, Node, Tree};
use evaluate::{Evidence, Signal};
use explain::Explainer;
use ticks::{FOREVER, Ticks};

/// A compiled property. Cheap to clone.
#[derive(Clone, Debug)]
pub struct Property(Arc<Tree>);

impl Property {
    /// Resolves the names of `expr`, and refuses a property that no run could bear on.
    pub fn compile(expr: &Expr, observables: &mut dyn Observables) -> Result<Self, Error> {
        Ok(Self(Arc::new(compile::compile(expr, observables)?)))
    }

    /// A judge for one run, which asks for the property at the instant `start`. With
    /// [`Time::NEVER`] it waits for [`Judge::start_after`]. Summaries count from 0 in any case.
    pub fn start(&self, start: Time) -> Judge {
        let track = |leaf: &compile::Leaf| Track {
            monitor: leaf.condition.start(Time::ZERO),
            signal: Signal::default(),
            held: Some(false),
            is_observed: !leaf.needs_value,
        };
        Judge {
            tracks: self.0.leaves.iter().map(track).collect(),
            property: self.clone(),
            start,
            recorded: 0,
            happened: Vec::new(),
            moments: Ticks::default(),
            error: None,
        }
    }
}

/// A [`Property`] in one run.
#[derive(Clone, Debug)]
pub struct Judge {
    property: Property,
    tracks: Vec<Track>,
    start: Time,
    /// The first tick that the tracks do not cover yet.
    recorded: u64,
    /// The sources that were observed in this instant.
    happened: Vec<usize>,
    moments: Ticks,
    /// The first leaf that could not be worked out. A guard may make it harmless.
    error: Option<Error>,
}

/// The history of one leaf.
#[derive(Clone, Debug)]
struct Track {
    monitor: Monitor,
    signal: Signal,
    /// Its truth until the next instant, unless it could not be worked out.
    held: Option<bool>,
    /// Whether it has had something to test.
    is_observed: bool,
}

fn extend(signal: &mut Signal, truth: Option<bool>, from: u64, to: u64) {
    if truth == Some(true) {
        signal.sure.push(from, to);
    }
    if truth != Some(false) {
        signal.possible.push(from, to);
    }
}

impl Judge {
    /// Takes an observation. It ignores a source that the property does not read.
    pub fn observe(&mut self, time: Time, source: usize, value: &Value) -> Result<(), Error> {
        if self.property.0.reads.get(source) != Some(&true) {
            return Ok(());
        }
        if !self.happened.contains(&source) {
            self.happened.push(source);
        }
        self.tracks.iter_mut().try_for_each(|track| track.monitor.observe(time, source, value))
    }

    /// Ends the warm-up with the instant `now`, which is over.
    pub fn start_after(&mut self, now: Time) {
        self.start = now + Time::from_ticks(1);
    }

    /// Notes what is true at the end of the instant `now`. Call it for each instant, from 0 on.
    pub fn instant_ended(&mut self, now: Time) {
        let (tick, next) = (now.ticks(), now.ticks().saturating_add(1));
        if tick < self.recorded {
            return;
        }
        for (track, leaf) in self.tracks.iter_mut().zip(&self.property.0.leaves) {
            let has_events = leaf.events.iter().all(|event| self.happened.contains(event));
            // Asked in any case, so that the monitor forgets this instant's events.
            let truth = match track.monitor.is_met(now) {
                _ if !has_events => Some(false),
                _ if leaf.condition.is_bare_event() => Some(true),
                Ok(truth) => Some(truth),
                Err(error) => {
                    self.error.get_or_insert(error);
                    None
                }
            };
            if !track.is_observed && has_events && (leaf.events.is_empty() || now >= self.start) {
                track.is_observed = !track.monitor.lacks();
            }
            extend(&mut track.signal, track.held, self.recorded, tick);
            extend(&mut track.signal, truth, tick, next);
            track.held = if leaf.events.is_empty() { truth } else { Some(false) };
        }
        if !self.happened.is_empty() {
            self.moments.push(tick, next);
            self.happened.clear();
        }
        self.recorded = next;
    }

    /// What the run up to `end` says. If it `is_quiet`, nothing more was due, so what has not come
    /// never will. The run may go on afterwards.
    pub fn judgement(&self, end: Time, is_quiet: bool) -> Result<Judgement, Error> {
        let known = if is_quiet { FOREVER } else { end.ticks().saturating_add(1) };
        let known = known.max(self.recorded);
        let completed = |track: &Track| {
            let mut signal = track.signal.clone();
            extend(&mut signal, track.held, self.recorded, known);
            extend(&mut signal, None, known, FOREVER);
            signal
        };
        let evidence = Evidence {
            leaves: self.tracks.iter().map(completed).collect(),
            moments: self.moments.clone(),
            seen: Ticks::span(0, known),
        };
        let (nodes, start) = (&self.property.0.nodes, self.start.ticks());
        if self.start > end {
            let fault =
                Fault { time: end.units(), reason: "the run ended within its warm-up".to_owned() };
            let (triggers, unobserved) = Default::default();
            return Ok(Judgement { verdict: Verdict::Open(fault), triggers, unobserved });
        }
        let signals = evidence.signals(nodes);
        let explainer = Explainer { nodes, signals: &signals, evidence: &evidence };
        let (root, triggers) = (&signals[nodes.len() - 1], explainer.triggers(start));
        let verdict = if !root.possible.contains(start) {
            Verdict::Violated(explainer.fault(start, true))
        } else if !root.sure.contains(start) {
            self.error.clone().map_or(Ok(()), Err)?;
            Verdict::Open(explainer.fault(start, false))
        } else if triggers.iter().any(|trigger| trigger.count == 0) {
            Verdict::Untriggered
        } else {
            Verdict::Holds
        };
        Ok(Judgement { verdict, triggers, unobserved: self.unobserved() })
    }

    fn unobserved(&self) -> Vec<String> {
        let is_let_off = |node: &&Node| {
            let Form::Leaf(leaf) = node.form else { return false };
            let track = &self.tracks[leaf];
            !track.is_observed && track.held == Some(node.is_positive)
        };
        self.property.0.nodes.iter().filter(is_let_off).map(|it| it.expr.to_string()).collect()
    }
}

/// What one run says of a property.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Judgement {
    /// Whether it holds.
    pub verdict: Verdict,
    /// The left side of each `implies`, in the order written.
    pub triggers: Vec<Trigger>,
    /// The tests that went the property's way only because they never had a value to test.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub unobserved: Vec<String>,
}

/// Whether a property holds in a run. Only the first is a pass.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Verdict {
    /// It holds, and each of its triggers occurred.
    Holds,
    /// It holds, but a trigger never occurred, so a part of it was not put to the test.
    Untriggered,
    /// The run ended while something was still owed.
    Open(Fault),
    /// It is false, however the run might go on.
    Violated(Fault),
}

/// Where a property went wrong, or was left unsettled.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Fault {
    /// The instant to look at.
    pub time: f64,
    /// One line, such as "after `card` at 0, `card_out` did not come by 300".
    pub reason: String,
}

/// A condition that makes a property demand something.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Trigger {
    /// As it is written.
    pub condition: String,
    /// How often it came true.
    pub count: u64,
}

//! What a frame says of a run, and the atomic that gathers it from the frame's acceptors.

use std::fmt;

use super::{Acceptor, Message, Pattern};
use crate::engine::Simulation;
use crate::error::Problem;
use crate::model::atomic::Atomic;
use crate::model::{ComponentView, PortView};
use crate::port::{Component, Interface, PortSpec, Ports};
use crate::run::{Bag, Context, Next};
use crate::time::Time;
use crate::value::{Text, Value};

/// The output on which an acceptor sends `true` or `false`.
pub(super) const VERDICT: &str = "verdict";
/// The name of the [`Judge`] in a frame.
pub(super) const JUDGE: &str = "frame_judge";
const MAX_STATES_SHOWN: usize = 12;

/// Whether a run is accepted.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Verdict {
    /// The last instant that it rests on. That is never, if the run ran out of events first.
    pub time: Time,
    /// Why the run is not accepted, if it is not.
    pub rejection: Option<Rejection>,
}

impl Verdict {
    /// Whether the run is accepted.
    pub fn accepts(&self) -> bool {
        self.rejection.is_none()
    }
}

/// The first thing that went wrong in a run. It displays as a sentence.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Rejection {
    /// A message matched a pattern that must never come.
    #[non_exhaustive]
    Forbidden {
        /// The message.
        got: Message,
        /// The pattern.
        rule: Pattern,
    },
    /// A message came in place of the expected one, or after the last.
    #[non_exhaustive]
    Unexpected {
        /// The message.
        got: Message,
        /// What was expected next, if anything.
        expected: Option<Pattern>,
    },
    /// An expected message did not come.
    #[non_exhaustive]
    Missing {
        /// What was expected.
        expected: Pattern,
        /// The time by which it had not come; never, if the run ran out of events.
        by: Time,
        /// The first message on its port after that.
        late: Option<Message>,
    },
    /// An acceptor's closure refused a message.
    #[non_exhaustive]
    Refused {
        /// The message.
        got: Message,
        /// What the acceptor demands.
        demand: Text,
    },
    /// An acceptor of the user's own sent `false`.
    #[non_exhaustive]
    Sent {
        /// When.
        time: Time,
        /// Some of the states that it showed, by their paths inside it, if the run ended there.
        states: Vec<(String, Value)>,
    },
}

impl Rejection {
    /// The message that is to blame, if there is one.
    pub fn message(&self) -> Option<&Message> {
        match self {
            Self::Forbidden { got, .. }
            | Self::Unexpected { got, .. }
            | Self::Refused { got, .. } => Some(got),
            Self::Missing { .. } | Self::Sent { .. } => None,
        }
    }
}

/// Released snapshots hold these words, so they cannot change.
impl fmt::Display for Rejection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Forbidden { got, rule } => {
                write!(f, "{got} came at {}, but there must never be {rule}", got.time)
            }
            Self::Unexpected { got, expected: Some(expected) } => {
                write!(f, "expected {expected}, but {got} came at {}", got.time)
            }
            Self::Unexpected { got, expected: None } => {
                write!(f, "expected nothing more, but {got} came at {}", got.time)
            }
            Self::Missing { expected, by: Time::NEVER, .. } => {
                write!(f, "expected {expected}, but it never came")
            }
            Self::Missing { expected, by, late } => {
                write!(f, "expected {expected}, but it had not come by {by}")?;
                late.iter().try_for_each(|got| write!(f, "; {got} came at {}", got.time))
            }
            Self::Refused { got, demand } => {
                write!(f, "{got} came at {}, against the demand that {demand}", got.time)
            }
            Self::Sent { time, states } => {
                write!(f, "the verdict at {time} is false")?;
                states.iter().enumerate().try_for_each(|(index, (name, value))| {
                    write!(f, ", {}{name} = {value}", if index == 0 { "where " } else { "" })
                })
            }
        }
    }
}

/// Notes the first verdict of each of a frame's acceptors, for each of which it has an input.
#[derive(Clone)]
pub(super) struct Judge {
    heard: Vec<Option<(Time, bool)>>,
    ends_the_run: bool,
}

impl Judge {
    pub(super) fn new(acceptors: usize, ends_the_run: bool) -> Self {
        Self { heard: vec![None; acceptors], ends_the_run }
    }

    /// The verdict of a run that is over at `end`: a rejection if there is one, and otherwise none
    /// unless every acceptor has accepted.
    pub(super) fn conclude(simulation: &Simulation, end: Time) -> Option<Verdict> {
        let component = simulation.model().find_component(JUDGE)?;
        let (judge, inputs) = (simulation.atomic_in::<Self>(component)?, component.inputs());
        let mut verdicts: Vec<_> = (inputs.zip(&judge.heard))
            .map(|(input, heard)| {
                (heard.is_none(), judge.verdict_on(input, *heard, simulation, end))
            })
            .collect();
        // A rejection may have ended the run, so what the others still await is no fault of the model.
        verdicts
            .sort_by_key(|(is_unheard, verdict)| (*is_unheard, verdict.as_ref().map(|v| v.time)));
        let verdicts = verdicts.into_iter().map(|(_, verdict)| verdict);
        let rejection = verdicts.clone().flatten().find(|verdict| !verdict.accepts());
        rejection
            .or_else(|| verdicts.collect::<Option<Vec<_>>>()?.into_iter().max_by_key(|v| v.time))
    }

    fn verdict_on(
        &self,
        input: PortView,
        heard: Option<(Time, bool)>,
        simulation: &Simulation,
        end: Time,
    ) -> Option<Verdict> {
        // An `Acceptor` knows the reason for its verdict, and may give one only at the end of the run.
        if let [sender] = senders(input, false)[..]
            && let Some(acceptor) = simulation.atomic_in::<Acceptor>(sender.component())
            && let Some(verdict) = acceptor.clone().conclude(end)
            && heard.is_none_or(|(_, accepts)| accepts == verdict.accepts())
        {
            return Some(verdict);
        }
        let (time, accepts) = heard?;
        let part = input.incoming().next()?.from().component();
        let rejection = || {
            let states = shown_states(part, simulation).filter(|_| self.ends_the_run);
            Rejection::Sent { time, states: states.take(MAX_STATES_SHOWN).collect() }
        };
        Some(Verdict { time, rejection: (!accepts).then(rejection) })
    }
}

impl Ports for Judge {
    type Handle = Component;

    fn interface(&self) -> Interface {
        (0..self.heard.len()).map(|at| PortSpec::input::<Value>(format!("heard_{at}"))).collect()
    }
}

impl Atomic for Judge {
    fn external(&mut self, bag: &Bag, cx: &mut Context) -> Next {
        for received in bag.iter() {
            let value = received.to_value();
            let Some(accepts) = value.as_bool() else {
                return cx.fail(Problem::new(format!("a verdict is true or false, not {value}")));
            };
            let (time, first) = self.heard[received.port()].get_or_insert((cx.now(), accepts));
            // The order within an instant must not decide, so there a rejection wins.
            *first &= accepts || *time < cx.now();
        }
        let is_known = self.heard.iter().all(Option::is_some)
            || self.heard.iter().flatten().any(|(_, accepts)| !accepts);
        if self.ends_the_run && is_known {
            cx.stop();
        }
        Next::NEVER
    }
}

/// The ports at which the messages that reach `port` start. A coupling that translates is followed
/// only `through_translations`, and otherwise counts as a start.
pub(super) fn senders(port: PortView, through_translations: bool) -> Vec<PortView> {
    let (mut found, mut open) = (Vec::new(), vec![port]);
    // Callers only tell one sender from several, and routes that part and meet again can be many.
    while let Some(port) = open.pop().filter(|_| found.len() < 2) {
        let mut couplings = port.incoming().peekable();
        found.extend(couplings.peek().is_none().then_some(port));
        for coupling in couplings {
            match coupling.translates() && !through_translations {
                true => found.push(port),
                false => open.push(coupling.from()),
            }
        }
    }
    found
}

/// What the atomics in `part` show now, by their paths inside it.
pub(super) fn shown_states<'a>(
    part: ComponentView<'a>,
    simulation: &'a Simulation,
) -> impl Iterator<Item = (String, Value)> {
    let outer = part.path_to("").len();
    part.descendants().flat_map(move |component| {
        let inner_path = move |name: Text| component.path_to(&name).split_off(outer);
        simulation.state(component).into_iter().map(move |(name, value)| (inner_path(name), value))
    })
}

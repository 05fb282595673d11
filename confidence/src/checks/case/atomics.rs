//! The experimental frame of a case as DEVS: generator, transducer and acceptor around the model.

use std::collections::VecDeque;
use std::sync::Arc;

use devs_core::{
    Atomic, Bag, Component, Context, Coupled, Error, Interface, Model, Next, Outbox, Output,
    PortSpec, Ports, Text, Time, Value, ports,
};

use super::judge::{Judge, Mismatch};
use super::pattern::Message;

pub(super) const ACCEPTOR: &str = "frame_acceptor";
/// The most outputs that are kept to be shown.
const MOST_KEPT: usize = 200;

/// `model` with the three atomics coupled around it.
pub(super) fn around(
    model: &Model,
    inputs: &[Message],
    acceptor: Acceptor,
) -> Result<Model, Error> {
    let ins: Vec<Text> = model.root().inputs().map(|port| port.name().into()).collect();
    let outs: Vec<Text> = model.root().outputs().map(|port| port.name().into()).collect();
    let place = |input: &Message| ins.iter().position(|port| *port == input.port);
    let script = inputs.iter().filter_map(|it| Some((it.time, place(it)?, it.value.clone())));

    let mut frame = Coupled::new(model.name());
    let interface = ins.iter().map(PortSpec::output::<Value>).collect();
    let generator =
        frame.add("frame_generator", Generator { interface, script: script.collect(), next: 0 });
    let subject = frame.embed(model);
    let transducer =
        frame.add("frame_transducer", Transducer { ports: outs.clone().into(), seen: Vec::new() });
    let acceptor = frame.add(ACCEPTOR, acceptor);
    for (index, name) in ins.iter().enumerate() {
        frame.link(generator.port(index), subject.input(name)?);
    }
    for (index, name) in outs.iter().enumerate() {
        frame.link(subject.output(name)?, transducer.port(index));
    }
    frame.link(transducer.port(outs.len()), acceptor.observed);
    frame.build()
}

/// Sends the given inputs, each at its time.
#[derive(Clone)]
struct Generator {
    interface: Interface,
    script: Arc<[(Time, usize, Value)]>,
    next: usize,
}

impl Generator {
    fn due(&self, now: Time) -> impl Iterator<Item = &(Time, usize, Value)> {
        self.script[self.next..].iter().take_while(move |(time, ..)| *time == now)
    }
}

impl Ports for Generator {
    type Handle = Component;

    fn interface(&self) -> Interface {
        self.interface.clone()
    }
}

impl Atomic for Generator {
    fn start(&mut self, cx: &mut Context) -> Next {
        self.script.get(self.next).map_or(Next::NEVER, |(time, ..)| Next::after(*time - cx.now()))
    }

    fn output(&self, out: &mut Outbox) {
        for (_, port, value) in self.due(out.now()) {
            out.send(Output::at(*port), value.clone());
        }
    }

    fn internal(&mut self, cx: &mut Context) -> Next {
        self.next += self.due(cx.now()).count();
        self.start(cx)
    }
}

/// Turns whatever leaves the model into observations: a time, a port and a value.
#[derive(Clone)]
struct Transducer {
    ports: Arc<[Text]>,
    seen: Vec<Message>,
}

impl Ports for Transducer {
    type Handle = Component;

    fn interface(&self) -> Interface {
        let inputs = (0..self.ports.len()).map(|at| PortSpec::input::<Value>(format!("in{at}")));
        inputs.chain([PortSpec::output::<Message>("observed")]).collect()
    }
}

impl Atomic for Transducer {
    fn external(&mut self, bag: &Bag, cx: &mut Context) -> Next {
        self.seen.extend(bag.iter().map(|received| Message {
            time: cx.now(),
            port: self.ports[received.port()].clone(),
            value: received.to_value(),
        }));
        Next::NOW
    }

    fn output(&self, out: &mut Outbox) {
        out.send_all(Output::at(self.ports.len()), self.seen.iter().cloned());
    }

    fn internal(&mut self, _: &mut Context) -> Next {
        self.seen.clear();
        Next::NEVER
    }
}

/// Judges the observations, and ends the run as soon as the verdict is known.
///
/// More may come at any instant until the clock moves on, so it judges each one a tick later.
#[derive(Clone)]
pub(super) struct Acceptor {
    judge: Judge,
    warmup: Time,
    /// The observations of the last instant, not yet judged.
    pending: Vec<Message>,
    /// The last ones judged.
    pub(super) kept: VecDeque<Message>,
    pub(super) judged: usize,
    /// Once the verdict is known: any mismatch, and the last instant that was taken into account.
    verdict: Option<(Option<Mismatch>, Time)>,
    /// The first output on the port of one that was missed, after its deadline.
    pub(super) late: Option<Message>,
}

ports!(Acceptor { in observed: Message });

const TICK: Time = Time::from_ticks(1);

impl Acceptor {
    pub(super) fn new(judge: Judge, warmup: Time) -> Self {
        Self {
            judge,
            warmup,
            pending: Vec::new(),
            kept: VecDeque::new(),
            judged: 0,
            verdict: None,
            late: None,
        }
    }

    pub(super) fn hear(&mut self, output: &Message) {
        self.catch_up(output.time);
        if self.verdict.is_none() && output.time >= self.warmup {
            self.pending.push(output.clone());
        } else if self.overdue() == Some(&output.port) {
            self.late = Some(output.clone());
        }
    }

    /// The port of an output that has missed its deadline and has not come since.
    pub(super) fn overdue(&self) -> Option<&Text> {
        match (&self.verdict, &self.late) {
            (Some((Some(Mismatch::Missing(wanted, _)), _)), None) => Some(&wanted.port),
            _ => None,
        }
    }

    /// The verdict of a run that is over at `end`, with the last instant that it rests on.
    pub(super) fn conclude(&mut self, end: Time) -> (Option<Mismatch>, Time) {
        self.judge_pending();
        self.verdict.clone().unwrap_or_else(|| (self.judge.finish(end), end))
    }

    /// Judges all that came before `now`.
    fn catch_up(&mut self, now: Time) {
        if self.pending.first().is_some_and(|output| output.time < now) {
            self.judge_pending();
        }
        let deadline = self.judge.deadline();
        if self.verdict.is_none() && self.pending.is_empty() && deadline < now {
            let last_heard = self.kept.back().map_or(Time::ZERO, |output| output.time);
            self.verdict = Some((self.judge.finish(deadline), deadline.max(last_heard)));
        }
    }

    fn judge_pending(&mut self) {
        let Some(time) = self.pending.first().map(|output| output.time) else { return };
        self.verdict = self.judge.instant(&self.pending).map(|wrong| (Some(wrong), time));
        self.judged += self.pending.len();
        self.kept.extend(self.pending.drain(..));
        self.kept.drain(..self.kept.len().saturating_sub(MOST_KEPT));
    }
}

impl Atomic for Acceptor {
    fn start(&mut self, cx: &mut Context) -> Next {
        self.internal(cx)
    }

    fn external(&mut self, bag: &Bag, cx: &mut Context) -> Next {
        bag.on(Self::observed).for_each(|output| self.hear(output));
        self.internal(cx)
    }

    fn internal(&mut self, cx: &mut Context) -> Next {
        self.catch_up(cx.now());
        if self.verdict.is_some() {
            cx.stop();
            return Next::NEVER;
        }
        let last = if self.pending.is_empty() { self.judge.deadline() } else { cx.now() };
        Next::after(last + TICK - cx.now())
    }
}

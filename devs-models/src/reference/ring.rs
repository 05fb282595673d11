//! A ring of nodes that pass a number on. It loads a kernel's agenda, sparsely or all at once.

use devs_core::{
    Atomic, Bag, Context, Coupled, Definition, Distribution, Error, Next, Outbox, Parameters,
    Random, SavedState, State, ports,
};

/// A prime, so that neighbours in the ring are far apart in memory.
const STRIDE: usize = 7919;

#[derive(Clone)]
struct Node {
    timer: RingTimer,
    received: u32,
}

/// With only two variants it needs no tag, and a node takes just one cache line's worth of memory.
#[derive(Clone)]
enum RingTimer {
    Fixed(FixedTimer),
    Random(Random),
}

#[derive(Clone)]
enum FixedTimer {
    /// Fires one time unit after it gets the token.
    Token { starts_with_it: bool },
    /// Fires every time unit.
    LockStep,
}

ports!(Node { in input: u32, out output: u32 });

impl Atomic for Node {
    fn start(&mut self, cx: &mut Context) -> Next {
        match self.timer {
            RingTimer::Fixed(FixedTimer::Token { starts_with_it: true }) => Next::after(1),
            _ => self.internal(cx),
        }
    }

    #[inline(always)]
    fn external(&mut self, bag: &Bag, _: &mut Context) -> Next {
        self.received = bag.on(Self::input).fold(self.received, |sum, n| sum.wrapping_add(*n));
        if matches!(self.timer, RingTimer::Fixed(FixedTimer::Token { .. })) {
            Next::after(1)
        } else {
            Next::UNCHANGED
        }
    }

    #[inline(always)]
    fn output(&self, out: &mut Outbox) {
        out.send(Self::output, 1);
    }

    #[inline(always)]
    fn internal(&mut self, cx: &mut Context) -> Next {
        match &mut self.timer {
            RingTimer::Fixed(FixedTimer::Token { .. }) => Next::NEVER,
            RingTimer::Fixed(FixedTimer::LockStep) => Next::after(1),
            RingTimer::Random(gap) => Next::after(gap.draw(cx)),
        }
    }

    fn observe(&self, state: &mut State) {
        state.show("received", self.received);
    }

    fn persist(&mut self, saved: &mut SavedState) {
        saved.keep("received", &mut self.received);
        if let RingTimer::Random(gap) = &mut self.timer {
            gap.persist(saved);
        }
    }
}

pub(crate) fn definition() -> Definition {
    Definition::new("ring", ring).about("A ring of nodes, for benchmarks; it needs `until`")
}

fn ring(parameters: &mut Parameters) -> Result<Coupled, Error> {
    let size = parameters.declare("nodes", 1000).range(2, 5_000_000).value()?;
    let mode = parameters.declare("mode", "token".to_owned());
    let mode = mode.choices(["token", "random", "lockstep"]).value()?;
    let gap = Random::new("gap", Distribution::exponential_mean(1.0)?);
    let timer = |index: usize| match mode.as_str() {
        "token" => RingTimer::Fixed(FixedTimer::Token { starts_with_it: index == 0 }),
        "random" => RingTimer::Random(gap.clone()),
        _ => RingTimer::Fixed(FixedTimer::LockStep),
    };
    let mut ring = Coupled::new("ring");
    let nodes: Vec<_> = (0..size)
        .map(|i| ring.add(format!("n{i}"), Node { timer: timer(i), received: 0 }))
        .collect();
    for (index, node) in nodes.iter().enumerate() {
        ring.connect(node.output, nodes[(index + STRIDE) % size].input);
    }
    Ok(ring)
}

//! Sets of instants, and what the temporal operators make of them.

/// The end of a span that lasts for ever.
pub(super) const FOREVER: u64 = u64::MAX;

/// How near and how far an operator looks, in ticks, both included.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Window {
    pub(super) near: u64,
    pub(super) far: u64,
}

impl Window {
    pub(super) const ALL: Self = Self { near: 0, far: FOREVER };
}

/// A set of ticks, as half-open spans that are in order and do not touch.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Ticks(Vec<(u64, u64)>);

impl Ticks {
    pub(super) fn span(from: u64, to: u64) -> Self {
        [(from, to)].into_iter().collect()
    }

    /// Adds a span that starts no earlier than those before it.
    pub(super) fn push(&mut self, from: u64, to: u64) {
        match self.0.last_mut() {
            _ if from >= to => {}
            Some(last) if from <= last.1 => last.1 = last.1.max(to),
            _ => self.0.push((from, to)),
        }
    }

    pub(super) fn spans(&self) -> &[(u64, u64)] {
        &self.0
    }

    pub(super) fn first(&self) -> Option<u64> {
        self.0.first().map(|span| span.0)
    }

    pub(super) fn contains(&self, tick: u64) -> bool {
        self.within(tick, tick.saturating_add(1)).next().is_some()
    }

    /// The parts that lie from `from` up to `to`.
    fn within(&self, from: u64, to: u64) -> impl Iterator<Item = (u64, u64)> {
        let later = &self.0[self.0.partition_point(|span| span.1 <= from)..];
        later.iter().take_while(move |span| span.0 < to).map(move |s| (s.0.max(from), s.1.min(to)))
    }

    pub(super) fn not(&self) -> Self {
        let starts = [0].into_iter().chain(self.0.iter().map(|span| span.1));
        starts.zip(self.0.iter().map(|span| span.0).chain([FOREVER])).collect()
    }

    pub(super) fn and(&self, other: &Self) -> Self {
        self.0.iter().flat_map(|&(from, to)| other.within(from, to)).collect()
    }

    pub(super) fn or(&self, other: &Self) -> Self {
        self.not().and(&other.not()).not()
    }

    /// The ticks that lie `window` after one of these.
    pub(super) fn later(&self, window: Window) -> Self {
        self.0.iter().map(|&span| ahead(span, window)).collect()
    }

    /// The ticks that lie `window` before one of these.
    pub(super) fn earlier(&self, window: Window) -> Self {
        self.0.iter().map(|&span| back(span, window)).collect()
    }

    /// The ticks from which these last up to a tick of `goal` that is `window` ahead.
    pub(super) fn until(&self, goal: &Self, window: Window) -> Self {
        let reaching = self.0.iter().flat_map(|&(from, to)| {
            let goals = goal.within(from, to.saturating_add(1));
            goals.map(move |goal| clipped(back(goal, window), from, to))
        });
        reaching.collect::<Self>().or_at_once(goal, window)
    }

    /// The ticks up to which these have lasted since a tick of `origin` that is `window` back.
    pub(super) fn since(&self, origin: &Self, window: Window) -> Self {
        let reached = self.0.iter().flat_map(|&(from, to)| {
            let origins = origin.within(from.saturating_sub(1), to);
            origins.map(move |origin| clipped(ahead(origin, window), from, to))
        });
        reached.collect::<Self>().or_at_once(origin, window)
    }

    fn or_at_once(self, other: &Self, window: Window) -> Self {
        if window.near == 0 { self.or(other) } else { self }
    }
}

fn ahead((from, to): (u64, u64), window: Window) -> (u64, u64) {
    (from.saturating_add(window.near), to.saturating_add(window.far))
}

fn back((from, to): (u64, u64), window: Window) -> (u64, u64) {
    let to = if to == FOREVER { to } else { to.saturating_sub(window.near) };
    (from.saturating_sub(window.far), to)
}

fn clipped(span: (u64, u64), from: u64, to: u64) -> (u64, u64) {
    (span.0.max(from), span.1.min(to))
}

impl FromIterator<(u64, u64)> for Ticks {
    fn from_iter<I: IntoIterator<Item = (u64, u64)>>(spans: I) -> Self {
        let mut ticks = Self::default();
        spans.into_iter().for_each(|(from, to)| ticks.push(from, to));
        ticks
    }
}

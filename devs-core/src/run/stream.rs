//! An atomic's named streams of random numbers.
//!
//! A stream is made with the model, before its path, the seed and the replication are known. So it
//! seeds its generator from the [`Context`] when it is first used.
//!
//! The kernel cannot reach the streams inside an atomic, so it reseeds a run by starting a new
//! *generation*. A stream that was seeded in an earlier one is seeded again at its next use.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::context::Context;
use super::probe::Event;
use super::saved_state::SavedState;
use crate::distribution::Distribution;
use crate::error::Problem;
use crate::random::{RandomSource, hash_name};
use crate::time::Time;
use crate::value::Text;

/// An atomic model's stream of random numbers. Keep it in a field.
///
/// Its numbers depend on the seed, the replication, the component's path and the stream's name,
/// and on nothing else. So adding a component disturbs no other, and competing models get common
/// random numbers.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Stream {
    name: Text,
    position: StreamPosition,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct StreamPosition {
    /// The generation in which `source` was seeded. It is 0 until then.
    generation: u64,
    source: RandomSource,
}

impl StreamPosition {
    fn unseeded() -> Self {
        Self { generation: 0, source: RandomSource::placeholder() }
    }

    #[inline]
    fn source(&mut self, name: &Text, cx: &mut Context) -> &mut RandomSource {
        if self.generation != cx.streams.generation {
            *self = Self { generation: cx.streams.generation, source: seed(name, cx) };
        }
        &mut self.source
    }

    /// Most streams of a large model may be unused, and those are left out.
    fn persist(&mut self, name: &str, saved: &mut SavedState) {
        if if saved.is_restoring() { saved.has_stream(name) } else { self.generation > 0 } {
            saved.keep_stream(name, self);
        }
    }
}

impl Stream {
    /// A stream with a name that no other stream of the same component has.
    pub fn new(name: impl Into<Text>) -> Self {
        Self { name: name.into(), position: StreamPosition::unseeded() }
    }

    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// A draw from `distribution`, or its mean in a deterministic run.
    #[inline(always)]
    pub fn draw(&mut self, distribution: &Distribution, cx: &mut Context) -> f64 {
        draw(&mut self.position, &self.name, distribution, cx)
    }

    /// The generator itself. Its numbers are random in a deterministic run too.
    #[inline]
    pub fn source(&mut self, cx: &mut Context) -> &mut RandomSource {
        self.position.source(&self.name, cx)
    }

    /// Keeps how far it has got under its own name, wherever in the atomic it lies.
    #[doc(hidden)]
    pub fn persist(&mut self, saved: &mut SavedState) {
        self.position.persist(&self.name, saved);
    }
}

/// A random quantity: a distribution with a [`Stream`] of its own.
///
/// ```
/// use devs_core::{Context, Distribution, Next, Random};
///
/// // Keep it in the atomic's state, and draw from it in a transition.
/// let service = Random::new("service", Distribution::exponential_mean(2.0)?);
/// fn begin(service: &mut Random, cx: &mut Context) -> Next {
///     Next::after(service.draw(cx))
/// }
/// # Ok::<(), devs_core::Error>(())
/// ```
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(from = "SavedRandom", into = "SavedRandom")]
pub struct Random {
    position: StreamPosition,
    /// Shared between clones, to keep large models small.
    named: Arc<(Text, Distribution)>,
}

#[derive(Serialize, Deserialize)]
struct SavedRandom {
    name: Text,
    distribution: Distribution,
    position: StreamPosition,
}

#[doc(hidden)]
impl From<Random> for SavedRandom {
    fn from(Random { position, named }: Random) -> Self {
        let (name, distribution) = Arc::unwrap_or_clone(named);
        Self { name, distribution, position }
    }
}

#[doc(hidden)]
impl From<SavedRandom> for Random {
    fn from(SavedRandom { name, distribution, position }: SavedRandom) -> Self {
        Self { position, named: Arc::new((name, distribution)) }
    }
}

impl Random {
    /// `name` names the stream.
    pub fn new(name: impl Into<Text>, distribution: Distribution) -> Self {
        Self { position: StreamPosition::unseeded(), named: Arc::new((name.into(), distribution)) }
    }

    /// The next value.
    #[inline(always)]
    pub fn draw(&mut self, cx: &mut Context) -> f64 {
        let (name, distribution) = &*self.named;
        draw(&mut self.position, name, distribution, cx)
    }

    /// The stream's name.
    pub fn name(&self) -> &str {
        &self.named.0
    }

    /// The distribution.
    pub fn distribution(&self) -> &Distribution {
        &self.named.1
    }

    /// As [`Stream::persist`]. The distribution is part of the model, and is not stored.
    #[doc(hidden)]
    pub fn persist(&mut self, saved: &mut SavedState) {
        self.position.persist(&self.named.0, saved);
    }
}

#[inline(always)]
fn draw(
    position: &mut StreamPosition,
    name: &Text,
    distribution: &Distribution,
    cx: &mut Context,
) -> f64 {
    let drawn = match position.generation == cx.streams.free_generation {
        true => position.source.draw(distribution),
        false => unusual_draw(position, name, distribution, cx),
    };
    cx.record_draw(name, drawn);
    drawn
}

/// The first draw of a stream, or any draw of a deterministic or scripted run.
#[cold]
fn unusual_draw(
    position: &mut StreamPosition,
    name: &Text,
    distribution: &Distribution,
    cx: &mut Context,
) -> f64 {
    if let Some(scripted) = cx.scripted_draw(name) {
        if cx.impossible_draw.is_none() && !distribution.can_give(scripted) {
            cx.impossible_draw = Some(format!(
                "`{name}` is scripted to draw {scripted}, which {distribution} cannot give"
            ));
        }
        scripted
    } else if cx.deterministic {
        distribution.mean()
    } else {
        position.source(name, cx).draw(distribution)
    }
}

#[cold]
fn seed(name: &str, cx: &mut Context) -> RandomSource {
    let newcomer = cx.newcomer(cx.atomic).map(|newcomer| newcomer.hash);
    let path_hash = newcomer.unwrap_or_else(|| cx.setup.model.atomic_path_hash(cx.atomic));
    let hash = hash_name(path_hash, name);
    let source =
        RandomSource::from_hash(cx.setup.seed, cx.replication, hash ^ cx.streams.branch_hash);
    // Remembering the streams of all that come and go would take ever more memory.
    if newcomer.is_none() && cx.streams.add_and_find_repeat(hash) {
        let problem =
            Problem::new(format!("a stream such as `{name}` was started twice, and would repeat"));
        let _ = cx.fail(problem.help("keep each stream in a field, under a name of its own"));
    }
    source
}

/// What a run knows of its streams.
#[derive(Clone)]
pub(super) struct RunStreams {
    generation: u64,
    /// The same, unless the run is deterministic or scripted. Then it is one that no stream has, so
    /// that a draw makes a single test.
    free_generation: u64,
    /// Stands for the branches that the run has taken. It is 0 if it was never reseeded.
    branch_hash: u64,
    /// The hashes of the streams of this generation, to catch a model that makes one anew again and
    /// again.
    started: Vec<u64>,
}

impl RunStreams {
    pub(super) fn new(draws_freely: bool) -> Self {
        let free_generation = if draws_freely { 1 } else { u64::MAX };
        Self { generation: 1, free_generation, branch_hash: 0, started: Vec::new() }
    }

    fn begin_generation(&mut self, generation: u64) {
        self.generation = generation;
        if self.free_generation != u64::MAX {
            self.free_generation = generation;
        }
        self.started.clear();
    }

    pub(super) fn reseed(&mut self, branch: u64) {
        self.branch_hash = hash_name(self.branch_hash, &branch.to_string());
        self.begin_generation(self.generation + 1);
    }

    pub(super) fn persist(&mut self, saved: &mut SavedState) {
        saved.keep("generation", &mut self.generation);
        saved.keep("branch_hash", &mut self.branch_hash);
        self.begin_generation(self.generation);
    }

    /// While there are few streams, a repeat is found at once. Among many, it is looked for only
    /// each time that their number doubles, which spares a large model the memory of a hash table.
    fn add_and_find_repeat(&mut self, hash: u64) -> bool {
        const FEW: usize = 64;
        let is_repeat = self.started.len() < FEW && self.started.contains(&hash);
        self.started.push(hash);
        if self.started.len() > FEW && self.started.len().is_power_of_two() {
            self.started.sort_unstable();
            return self.started.windows(2).any(|pair| pair[0] == pair[1]);
        }
        is_repeat
    }
}

#[doc(hidden)]
impl Context {
    /// Does `work` ahead of its time, and moves what probes see of it to `postponed`.
    pub fn postponing<T>(
        &mut self,
        postponed: &mut Vec<Event>,
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let earlier = self.events.len();
        let result = work(self);
        postponed.extend(self.events.drain(earlier..));
        result
    }

    /// Lets the probes see what was [postponed](Self::postponing), as happening now.
    pub fn catch_up(&mut self, postponed: &mut Vec<Event>) {
        postponed.drain(..).for_each(|event| self.emit(event.probe, event.value));
    }

    /// Says that the model was given `instant`, and did not draw it. If it is a round time that does
    /// not fit the ticks, [`units_of`](Self::units_of) gives such times exactly from then on.
    pub fn note_given_instant(&mut self, instant: Time) {
        self.uses_grid =
            self.uses_grid || self.grid.is_some_and(|grid| grid.round_second(instant).is_some());
    }

    /// Shows a number to any probe on the draws called `name`. [`Stream::draw`] does so itself.
    #[inline(always)]
    pub fn record_draw(&mut self, name: &Text, drawn: f64) {
        if self.probes.see_draws() {
            std::hint::cold_path();
            self.record_probed_draw(name, drawn);
        }
    }

    fn record_probed_draw(&mut self, name: &Text, drawn: f64) {
        let Some(probes) = self.atomic_probes() else { return };
        if let Some(&(_, probe)) = probes.draws.iter().find(|(stream, _)| stream == name) {
            self.emit(probe, drawn);
        } else if let Some(probe) = self.probe_of_added() {
            self.emit_of_added(probe, [&self.path(), "draw", name], drawn.into());
        }
    }
}

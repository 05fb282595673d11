//! Named streams of random numbers.
//!
//! The generator is xoshiro256++ (Blackman and Vigna 2021). Its state comes, through SplitMix64,
//! from the seed, the replication, the component's path and the stream's name. None of this may
//! change: stored results depend on it.

use std::sync::Arc;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{Rng, SeedableRng};

use crate::{Context, Distribution, Problem, Text};

const GOLDEN_GAMMA: u64 = 0x9e37_79b9_7f4a_7c15;

fn split_mix(state: u64) -> u64 {
    let z = state.wrapping_add(GOLDEN_GAMMA);
    let z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ (z >> 31)
}

/// The hash of a path with one more name at its end.
pub(crate) fn hash_name(path: u64, name: &str) -> u64 {
    name.as_bytes().chunks(8).fold(split_mix(path ^ name.len() as u64), |hash, chunk| {
        split_mix(hash ^ chunk.iter().rev().fold(0, |word, byte| word << 8 | u64::from(*byte)))
    })
}

/// A seeded generator, for work outside a model, such as making up inputs.
#[derive(Clone, Debug)]
pub struct RandomSource(Xoshiro256PlusPlus);

impl RandomSource {
    /// The numbers of the stream with this dotted path, such as `teller.service`. They are the same
    /// on every platform and in every release.
    pub fn new(seed: u64, replication: u64, path: &str) -> Self {
        Self::from_hash(seed, replication, path.split('.').fold(0, hash_name))
    }

    fn from_hash(seed: u64, replication: u64, name: u64) -> Self {
        let key = split_mix(split_mix(split_mix(seed) ^ replication) ^ name);
        let mut state = [0; 32];
        for (index, word) in (0..).zip(state.chunks_mut(8)) {
            let step = GOLDEN_GAMMA.wrapping_mul(index);
            word.copy_from_slice(&split_mix(key.wrapping_add(step)).to_le_bytes());
        }
        Self(Xoshiro256PlusPlus::from_seed(state))
    }

    /// A draw from `distribution`.
    #[inline(always)]
    pub fn draw(&mut self, distribution: &Distribution) -> f64 {
        distribution.sample(&mut self.0)
    }

    /// A number from 0 up to, but not including, 1.
    #[inline]
    pub fn uniform(&mut self) -> f64 {
        (self.0.next_u64() >> 11) as f64 / (1u64 << 53) as f64
    }

    /// A whole number below `count`, or 0 if that is 0.
    #[inline]
    pub fn below(&mut self, count: usize) -> usize {
        ((u128::from(self.0.next_u64()) * count as u128) >> 64) as usize
    }
}

/// An atomic model's stream of random numbers. Keep it in a field.
///
/// Its numbers depend on the seed, the replication, the component's path and the stream's name,
/// and on nothing else. So adding a component disturbs no other, and competing models get common
/// random numbers.
#[derive(Clone, Debug)]
pub struct Stream {
    name: Text,
    source: Option<RandomSource>,
}

impl Stream {
    /// A stream with a name that no other stream of the same component has.
    pub fn new(name: impl Into<Text>) -> Self {
        Self { name: name.into(), source: None }
    }

    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// A draw from `distribution`, or its mean in a deterministic run.
    #[inline(always)]
    pub fn draw(&mut self, distribution: &Distribution, cx: &mut Context) -> f64 {
        draw(&mut self.source, &self.name, distribution, cx)
    }

    /// The generator itself. Its numbers are random in a deterministic run too.
    #[inline]
    pub fn source(&mut self, cx: &mut Context) -> &mut RandomSource {
        self.source.get_or_insert_with(|| seed(&self.name, cx))
    }
}

#[inline(always)]
fn draw(
    source: &mut Option<RandomSource>,
    name: &Text,
    from: &Distribution,
    cx: &mut Context,
) -> f64 {
    let drawn = match source {
        Some(source) if !cx.deterministic => source.draw(from),
        _ => first_draw(source, name, from, cx),
    };
    cx.record_draw(name, drawn);
    drawn
}

#[cold]
fn first_draw(
    source: &mut Option<RandomSource>,
    name: &str,
    from: &Distribution,
    cx: &mut Context,
) -> f64 {
    if cx.deterministic { from.mean() } else { source.insert(seed(name, cx)).draw(from) }
}

#[cold]
fn seed(name: &str, cx: &mut Context) -> RandomSource {
    let plan = cx.simulator.plan();
    let parts = plan.model.parts();
    let hash = hash_name(parts.path_hash(parts.atomics[cx.atomic as usize]), name);
    let source = RandomSource::from_hash(plan.seed, cx.replication, hash);
    if cx.streams.add_and_find_repeat(hash) {
        let problem =
            Problem::new(format!("a stream such as `{name}` was started twice, and would repeat"));
        let _ = cx.fail(problem.help("keep each stream in a field, under a name of its own"));
    }
    source
}

/// The hashes of a run's streams, to catch a model that makes one anew again and again.
#[derive(Default)]
pub(crate) struct StartedStreams(Vec<u64>);

impl StartedStreams {
    /// Among many, a repeat is found only when their number doubles. That saves a hash table.
    fn add_and_find_repeat(&mut self, hash: u64) -> bool {
        const FEW: usize = 64;
        let is_repeat = self.0.len() < FEW && self.0.contains(&hash);
        self.0.push(hash);
        if self.0.len() > FEW && self.0.len().is_power_of_two() {
            self.0.sort_unstable();
            return self.0.windows(2).any(|pair| pair[0] == pair[1]);
        }
        is_repeat
    }
}

#[doc(hidden)]
impl Context {
    /// Shows a number to any probe on the draws called `name`. [`Stream::draw`] does so itself.
    #[inline(always)]
    pub fn record_draw(&mut self, name: &Text, drawn: f64) {
        if self.watch != crate::NONE {
            std::hint::cold_path();
            self.record_watched_draw(name, drawn);
        }
    }

    fn record_watched_draw(&mut self, name: &Text, drawn: f64) {
        let draws = self.watch().map(|watch| &watch.draws[..]).unwrap_or_default();
        if let Some(&(_, probe)) = draws.iter().find(|(watched, _)| watched == name) {
            self.emit(probe, drawn.into());
        }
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
#[derive(Clone, Debug)]
pub struct Random {
    source: Option<RandomSource>,
    /// Shared between clones, to keep large models small.
    named: Arc<(Text, Distribution)>,
}

impl Random {
    /// `name` names the stream.
    pub fn new(name: impl Into<Text>, distribution: Distribution) -> Self {
        Self { source: None, named: Arc::new((name.into(), distribution)) }
    }

    /// The next value.
    #[inline(always)]
    pub fn draw(&mut self, cx: &mut Context) -> f64 {
        draw(&mut self.source, &self.named.0, &self.named.1, cx)
    }

    /// The stream's name.
    pub fn name(&self) -> &str {
        &self.named.0
    }

    /// The distribution.
    pub fn distribution(&self) -> &Distribution {
        &self.named.1
    }
}

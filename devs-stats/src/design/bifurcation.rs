//! Sequential bifurcation: finding the few factors that matter by testing them in groups.

use std::ops::Range;

/// The state of a search in which a group of factors that matters is halved, and one that does
/// not is dropped whole.
///
/// Effects of opposite sign can cancel within a group, so each factor's high level should be the
/// one that raises the response.
#[derive(Clone, Debug)]
pub struct Bifurcation {
    factors: usize,
    pending: Vec<Range<usize>>,
    important: Vec<usize>,
}

impl Bifurcation {
    /// Starts with the two halves of the factors.
    pub fn new(factors: usize) -> Self {
        Self { factors, pending: halves(0..factors).collect(), important: Vec::new() }
    }

    /// The groups to test next. The search is over when there are none.
    pub fn pending(&self) -> &[Range<usize>] {
        &self.pending
    }

    /// The two points that test a group: its factors low, then high, with the rest in the middle.
    pub fn points(&self, group: &Range<usize>) -> [Vec<f64>; 2] {
        [0.0, 1.0].map(|level| {
            (0..self.factors).map(|i| if group.contains(&i) { level } else { 0.5 }).collect()
        })
    }

    /// Takes the verdict on each pending group.
    pub fn advance(&mut self, mut matters: impl FnMut(&Range<usize>) -> bool) {
        for group in std::mem::take(&mut self.pending).into_iter().filter(|group| matters(group)) {
            match group.len() {
                1 => self.important.push(group.start),
                _ => self.pending.extend(halves(group)),
            }
        }
        self.important.sort_unstable();
    }

    /// The factors found to matter so far, ascending.
    pub fn important(&self) -> &[usize] {
        &self.important
    }
}

fn halves(group: Range<usize>) -> impl Iterator<Item = Range<usize>> {
    let middle = group.start + group.len().div_ceil(2);
    [group.start..middle, middle..group.end].into_iter().filter(|half| !half.is_empty())
}

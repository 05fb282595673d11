//! Puts atomics in the model's order. That defines the order of bags, and it is memory's order too.

#[derive(Default)]
pub(super) struct Sorter {
    /// A bit for each atomic, all clear between uses.
    marks: Vec<u64>,
}

impl Sorter {
    /// Sorts different numbers below `bound`.
    pub(super) fn sort(&mut self, atomics: &mut [u32], bound: usize) {
        let words = bound.div_ceil(64);
        if atomics.is_sorted() {
            return;
        } else if atomics.len() < 8.max(words / 8) {
            return atomics.sort_unstable();
        }
        self.marks.resize(words, 0);
        for &atomic in &*atomics {
            self.marks[atomic as usize / 64] |= 1 << (atomic % 64);
        }
        let mut places = atomics.iter_mut();
        for (word, marks) in (0..).zip(&mut self.marks) {
            let mut bits = std::mem::take(marks);
            while bits != 0
                && let Some(place) = places.next()
            {
                *place = word * 64 + bits.trailing_zeros();
                bits &= bits - 1;
            }
        }
    }
}

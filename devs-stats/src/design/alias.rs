//! Which effects a design cannot tell apart.

use indexmap::IndexMap;
use serde::Serialize;

use super::Design;

/// A main effect or an interaction: the factors that it multiplies.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Term {
    /// The factors' indices, ascending.
    pub factors: Vec<usize>,
    /// Whether it enters its alias chain with a minus sign.
    pub negated: bool,
}

impl Term {
    /// The term written with the factors' names, such as `a*b`.
    ///
    /// # Panics
    /// There are fewer names than the design has factors.
    pub fn name(&self, names: &[impl AsRef<str>]) -> String {
        let parts: Vec<&str> = self.factors.iter().map(|&i| names[i].as_ref()).collect();
        format!("{}{}", if self.negated { "-" } else { "" }, parts.join("*"))
    }

    /// Its value at a point, with each factor coded from -1 to 1.
    pub(crate) fn at(&self, point: &[f64]) -> f64 {
        self.factors.iter().map(|&i| 2.0 * point[i] - 1.0).product()
    }
}

/// Terms that have the same column in a design, so that only their sum can be estimated.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Alias {
    /// The simplest of the terms.
    pub term: Term,
    /// The rest, if any.
    pub others: Vec<Term>,
}

impl Design {
    /// Every term of up to `order` factors, grouped with those that it is wholly confounded with.
    /// Terms confounded with the mean are left out. The partial confounding of Plackett-Burman
    /// designs does not show here.
    pub fn aliases(&self, order: usize) -> Vec<Alias> {
        let mut chains: IndexMap<Vec<u64>, (f64, Alias)> = IndexMap::new();
        for factors in (1..=order.min(self.factors)).flat_map(|size| subsets(self.factors, size)) {
            let term = Term { factors, negated: false };
            let column: Vec<f64> = self.points.iter().map(|point| term.at(point)).collect();
            if column.iter().all(|&x| x == column[0]) {
                continue;
            }
            let sign = column.iter().find(|&&x| x != 0.0).map_or(1.0, |x| x.signum());
            // Adding zero turns -0 into 0.
            let key = column.iter().map(|x| (x * sign + 0.0).to_bits()).collect();
            match chains.get_mut(&key) {
                Some((first, alias)) => alias.others.push(Term { negated: sign != *first, ..term }),
                None => drop(chains.insert(key, (sign, Alias { term, others: Vec::new() }))),
            }
        }
        chains.into_values().map(|(_, alias)| alias).collect()
    }
}

/// The subsets of `0..n` with `size` members, in lexicographic order.
pub(super) fn subsets(n: usize, size: usize) -> impl Iterator<Item = Vec<usize>> {
    std::iter::successors((size <= n).then(|| (0..size).collect()), move |last: &Vec<usize>| {
        let at = (0..size).rfind(|&i| last[i] < n - size + i)?;
        Some(last[..at].iter().copied().chain(last[at] + 1..).take(size).collect())
    })
}

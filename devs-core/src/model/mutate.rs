//! Models with a fault put into one atomic.

use super::{ComponentView, Model};
use crate::coupled::Child;
use crate::{Error, Mutation, Reached};

impl ComponentView<'_> {
    /// The faults that this atomic [offers](crate::Atomic::mutate).
    pub fn mutations(self) -> Vec<Mutation> {
        self.prototype().map(|atomic| atomic.mutations()).unwrap_or_default()
    }
}

impl Model {
    /// This model with one fault: the one at `index` among the
    /// [mutations](ComponentView::mutations) of the atomic at `path`.
    pub fn mutated(&self, path: &str, index: usize, reached: &Reached) -> Result<Self, Error> {
        let component = self.component(path)?;
        let missing = || Error::new(format!("`{path}` offers no fault number {index}"));
        let mutant = component.prototype().and_then(|atomic| atomic.mutant(index, reached));
        let mutant = mutant.ok_or_else(missing)??;
        let places: Vec<_> = std::iter::successors(Some(component), |below| below.parent())
            .filter_map(|below| below.parent()?.children().position(|child| child == below))
            .collect();
        let mut root = Child::Coupled(self.root().to_coupled().into());
        let original = places.iter().rev().fold(&mut root, |above, place| match above {
            Child::Coupled(coupled) => &mut coupled.children[*place].1,
            atomic => atomic,
        });
        *original = Child::Atomic(mutant);
        let Child::Coupled(root) = root else { return Err(missing()) };
        root.build_with(self.parameters().to_vec())
    }
}

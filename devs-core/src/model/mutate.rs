//! Models with one fault put into them.

use super::{ComponentView, CouplingView, Model, PortView};
use crate::atomic::erased::AnyAtomic;
use crate::atomic::faulty::{Fate, Faulty};
use crate::atomic::rescaled::Rescaled;
use crate::coupled::Child;
use crate::port::Owner;
use crate::{Coupled, Error, Mutation, PortKind, Reached, Time};

/// A fault that needs no help from the atomic models, and so suits any of them.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Defect<'m> {
    /// The coupling is missing.
    Cut(CouplingView<'m>),
    /// The coupling leads to this port of the same level.
    Misroute(CouplingView<'m>, PortView<'m>),
    /// Nothing leaves by this output of an atomic.
    Drop(PortView<'m>),
    /// All that leaves by this output of an atomic does so twice.
    Duplicate(PortView<'m>),
    /// All that leaves by this output of an atomic is so much late.
    Delay(PortView<'m>, Time),
    /// This atomic's clock runs slow, so that its delays are so many times as long.
    Scale(ComponentView<'m>, f64),
}

#[doc(hidden)]
impl ComponentView<'_> {
    /// The faults that this atomic [offers](crate::Atomic::mutate).
    pub fn mutations(self) -> Vec<Mutation> {
        self.prototype().map(|atomic| atomic.mutations()).unwrap_or_default()
    }

    fn copy(self) -> Result<Box<dyn AnyAtomic>, Error> {
        let coupled = || Error::new(format!("{self:?} is no atomic model"));
        self.prototype().map(AnyAtomic::boxed).ok_or_else(coupled)
    }

    fn place(self) -> Option<usize> {
        self.parent()?.children().position(|child| child == self)
    }
}

#[doc(hidden)]
impl<'m> CouplingView<'m> {
    /// The coupled model that declares it.
    pub fn owner(self) -> ComponentView<'m> {
        let sender = self.from().component();
        sender.parent().filter(|_| self.from().spec().kind == PortKind::Output).unwrap_or(sender)
    }
}

#[doc(hidden)]
impl Model {
    /// This model with one fault: the one at `index` among the
    /// [mutations](ComponentView::mutations) of the atomic at `path`.
    pub fn mutated(&self, path: &str, index: usize, reached: &Reached) -> Result<Self, Error> {
        let component = self.component(path)?;
        let missing = || Error::new(format!("`{path}` offers no fault number {index}"));
        let mutant = component.prototype().and_then(|atomic| atomic.mutant(index, reached));
        self.replaced(component, Child::Atomic(mutant.ok_or_else(missing)??))
    }

    /// This model with `defect`, which must name parts of it. Paths and random streams stay.
    pub fn with_defect(&self, defect: Defect) -> Result<Self, Error> {
        let (port, fate) = match defect {
            Defect::Cut(coupling) => return self.rewired(coupling, None),
            Defect::Misroute(coupling, to) => return self.rewired(coupling, Some(to)),
            Defect::Scale(atomic, factor) if factor.is_finite() && factor > 0.0 => {
                let slow = Rescaled::new(atomic.copy()?, factor);
                return self.replaced(atomic, Child::Atomic(Box::new(slow)));
            }
            Defect::Scale(..) => return Err(Error::new("delays are scaled by a positive number")),
            Defect::Drop(port) => (port, Fate::Lost),
            Defect::Duplicate(port) => (port, Fate::Doubled),
            Defect::Delay(port, lag) => (port, Fate::Late(lag)),
        };
        if port.spec().kind != PortKind::Output {
            return Err(Error::new(format!("{port:?} is no output")));
        }
        let faulty = Faulty::new(port.component().copy()?, port.place() as usize, fate);
        self.replaced(port.component(), Child::Atomic(Box::new(faulty)))
    }

    fn rewired(&self, coupling: CouplingView, to: Option<PortView>) -> Result<Self, Error> {
        let owner = coupling.owner();
        let place = owner.couplings().take_while(|it| it.index() != coupling.index()).count();
        let child = |to: PortView| match to.component() {
            component if component == owner => Ok(Owner::ITSELF),
            component if component.parent() == Some(owner) => {
                Ok(component.place().unwrap_or_default() as u32)
            }
            _ => Err(Error::new(format!("{to:?} is on another level than {coupling:?}"))),
        };
        let to = to.map(|to| child(to).map(|child| (child, to.place()))).transpose()?;
        self.edited(owner, |coupled| match to {
            Some((child, port)) => {
                let receiver = Owner { child, ..coupled.owner() };
                coupled.couplings[place].to = receiver.port(port as usize);
            }
            None => drop(coupled.couplings.remove(place)),
        })
    }

    fn replaced(&self, component: ComponentView, by: Child) -> Result<Self, Error> {
        let whole = || Error::new("the whole model cannot be replaced");
        let (parent, place) = component.parent().zip(component.place()).ok_or_else(whole)?;
        self.edited(parent, |coupled| coupled.children[place].1 = by)
    }

    /// This model, rebuilt after `edit` has changed one of its coupled models.
    fn edited(&self, at: ComponentView, edit: impl FnOnce(&mut Coupled)) -> Result<Self, Error> {
        let foreign = || Error::new(format!("{at:?} is part of another model"));
        let upwards: Vec<_> = std::iter::successors(Some(at), |below| below.parent()).collect();
        upwards.last().filter(|root| **root == self.root()).ok_or_else(foreign)?;
        let mut root = self.root().to_coupled();
        let mut places = upwards.iter().rev().filter_map(|component| component.place());
        let coupled = places.try_fold(&mut root, |above, at| match &mut above.children[at].1 {
            Child::Coupled(nested) => Some(&mut **nested),
            Child::Atomic(_) => None,
        });
        edit(coupled.ok_or_else(foreign)?);
        root.build_with(self.parameters().to_vec())
    }
}

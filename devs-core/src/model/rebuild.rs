//! From a finished model back to one under construction, to embed it or to run a part alone.

use std::collections::HashMap;

use super::{ComponentView, Model, Role};
use crate::coupled::Child;
use crate::{Coupled, Error, PortView};

#[doc(hidden)]
impl ComponentView<'_> {
    /// A copy that can be nested in another model. An atomic is wrapped as by [`Coupled::around`].
    pub fn to_coupled(self) -> Coupled {
        if let Some(atomic) = self.prototype() {
            return Coupled::around_any(self.name(), atomic.boxed());
        }
        // Children come before their parents, so no recursion is needed.
        let mut finished = HashMap::new();
        for component in self.descendants().rev().filter(|component| !component.is_atomic()) {
            let coupled = component.assemble(&mut finished);
            finished.insert(component.index(), coupled);
        }
        finished.remove(&self.index()).expect("it is the last of its own descendants to be made")
    }

    fn assemble(self, finished: &mut HashMap<usize, Coupled>) -> Coupled {
        let (mut coupled, itself) = Coupled::with_ports("", self.interface());
        if let Role::Coupled(index, _) = self.parts.nodes[self.index()].role {
            coupled.about = self.parts.coupleds[index as usize].clone();
        }
        let mut handles = HashMap::from([(self.index(), itself.owner)]);
        for child in self.children() {
            let nested =
                finished.remove(&child.index()).map(|nested| Child::Coupled(nested.into()));
            let part =
                nested.or_else(|| child.prototype().map(|atomic| Child::Atomic(atomic.boxed())));
            handles
                .extend(part.map(|part| (child.index(), coupled.push(child.name().into(), part))));
        }
        let end = |port: PortView| handles[&port.component().index()].port(port.place() as usize);
        for coupling in self.couplings() {
            let detail = coupling.detail().map(|d| (d.translator.clone(), d.description.clone()));
            coupled.link(end(coupling.from()), end(coupling.to())).detail = detail.map(Box::new);
        }
        coupled
    }
}

impl Model {
    /// The component at `path` as a model of its own, with this one's formalism, time unit and
    /// parameters.
    pub fn submodel(&self, path: &str) -> Result<Self, Error> {
        let mut coupled = self.component(path)?.to_coupled();
        coupled.about.formalism = Some(self.formalism());
        coupled.about.time_unit = self.time_unit().cloned();
        coupled.build_with(self.parameters().to_vec())
    }
}

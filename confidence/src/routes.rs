//! The ways that messages take through a model's levels.

use devs_core::{ComponentView, Model, PortKind, PortView};

/// The ports that a message passes, from its sender to an atomic's input or the model's output.
#[derive(Clone)]
pub(crate) struct Route<'m> {
    pub(crate) ports: Vec<PortView<'m>>,
}

impl<'m> Route<'m> {
    pub(crate) fn start(&self) -> PortView<'m> {
        self.ports[0]
    }

    pub(crate) fn end(&self) -> PortView<'m> {
        self.ports[self.ports.len() - 1]
    }
}

/// The ports at which messages start: the model's inputs and its atomics' outputs.
pub(crate) fn senders(model: &Model) -> impl Iterator<Item = PortView<'_>> {
    model.root().inputs().chain(model.atomics().flat_map(ComponentView::outputs))
}

/// The routes from `sender` that arrive somewhere.
pub(crate) fn from(sender: PortView<'_>) -> Vec<Route<'_>> {
    let (mut routes, mut ports) = (Vec::new(), Vec::new());
    let mut pending = vec![(sender, 0)];
    while let Some((port, depth)) = pending.pop() {
        ports.truncate(depth);
        ports.push(port);
        let arrives = match port.spec().kind {
            PortKind::Input => port.component().is_atomic(),
            _ => port.component().parent().is_none(),
        };
        if arrives {
            routes.push(Route { ports: ports.clone() });
        }
        pending.extend(port.outgoing().map(|it| (it.to(), depth + 1)));
    }
    routes.reverse();
    routes
}

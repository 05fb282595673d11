//! What a diagram shows, as plain data.

/// A box: an atomic model, or a coupled one with what it holds.
#[derive(Clone, Debug, Default)]
pub(super) struct Part {
    pub(super) name: String,
    /// The dotted path; empty for the whole model.
    pub(super) path: String,
    /// A second line under the name: the type, or what was left out.
    pub(super) caption: String,
    pub(super) coupled: bool,
    pub(super) inputs: Vec<String>,
    pub(super) outputs: Vec<String>,
    pub(super) parts: Vec<Part>,
    pub(super) wires: Vec<Wire>,
}

/// A coupling inside a [`Part`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Wire {
    /// An output of an inner part, or an input of the enclosing one.
    pub(super) from: End,
    /// An input of an inner part, or an output of the enclosing one.
    pub(super) to: End,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct End {
    /// `None` is the enclosing part.
    pub(super) part: Option<usize>,
    pub(super) port: usize,
}

impl Part {
    /// Whether the inside is drawn.
    pub(super) fn is_open(&self) -> bool {
        !self.parts.is_empty() || !self.wires.is_empty()
    }

    /// The dotted path of one of this part's ports.
    pub(super) fn port_path(&self, port: &str) -> String {
        if self.path.is_empty() { port.to_owned() } else { format!("{}.{port}", self.path) }
    }

    /// The dotted paths of the ports that `wire` joins.
    pub(super) fn ends(&self, wire: &Wire) -> (String, String) {
        let from = match wire.from.part.map(|index| &self.parts[index]) {
            Some(part) => part.port_path(&part.outputs[wire.from.port]),
            None => self.port_path(&self.inputs[wire.from.port]),
        };
        let to = match wire.to.part.map(|index| &self.parts[index]) {
            Some(part) => part.port_path(&part.inputs[wire.to.port]),
            None => self.port_path(&self.outputs[wire.to.port]),
        };
        (from, to)
    }
}

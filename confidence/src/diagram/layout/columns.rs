//! Orders each column to avoid crossings, and slides its boxes to straighten the wires.

use std::collections::HashSet;

use indexmap::IndexMap;

use super::{Layout, PORT_PITCH, widest};
use crate::diagram::part::{End, Part};

/// How far down its node one of the enclosing part's own ports is; its label goes above it.
pub(super) const OWN_PORT_OFFSET: i32 = 16;
const SWEEPS: usize = 8;

/// Something that takes room in a column: a box, a port of the enclosing part, or a wire that
/// passes through.
#[derive(Debug)]
pub(super) struct Node {
    pub(super) column: usize,
    pub(super) top: i32,
    pub(super) width: i32,
    pub(super) height: i32,
    /// The room that it wants above and below.
    clearance: i32,
}

/// The place where a wire meets a node.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Pin {
    pub(super) node: usize,
    offset: i32,
}

/// The wires that leave one port. They share a trunk.
#[derive(Debug)]
pub(super) struct Net {
    /// The source, and then the trunk's place in each further column that it crosses.
    pub(super) trunk: Vec<Pin>,
    /// Each wire's index and target.
    pub(super) targets: Vec<(usize, Pin)>,
}

/// The nodes are the inner parts, then the inputs, then the outputs, then the passing wires.
pub(super) struct Columns {
    pub(super) nodes: Vec<Node>,
    pub(super) nets: Vec<Net>,
    /// The nodes of each column, from the top.
    pub(super) columns: Vec<Vec<usize>>,
    /// For each node, its own pin and the other one of each link to the left and to the right.
    links: Vec<[Vec<(Pin, Pin)>; 2]>,
    first_input: usize,
    first_output: usize,
}

impl Columns {
    pub(super) fn new(part: &Part, inner: &[Layout], ranks: &[usize]) -> Self {
        let last = ranks.iter().max().unwrap_or(&0) + 1;
        let mut this = Self {
            nodes: Vec::new(),
            nets: Vec::new(),
            columns: vec![Vec::new(); last + 1],
            links: Vec::new(),
            first_input: inner.len(),
            first_output: inner.len() + part.inputs.len(),
        };
        for (layout, &rank) in inner.iter().zip(ranks) {
            this.add(rank, layout.width, layout.height, 12);
        }
        for (column, ports) in [(0, &part.inputs), (last, &part.outputs)] {
            let width = widest(ports) + 6;
            for _ in ports {
                this.add(column, width, OWN_PORT_OFFSET + 4, 0);
            }
        }

        let mut by_source: IndexMap<End, Vec<(usize, Pin)>> = IndexMap::new();
        for (index, wire) in part.wires.iter().enumerate() {
            let target = match wire.to.part {
                Some(node) => Pin { node, offset: inner[node].inputs[wire.to.port] },
                None => Pin { node: this.output(wire.to.port), offset: OWN_PORT_OFFSET },
            };
            by_source.entry(wire.from).or_default().push((index, target));
        }
        for (from, targets) in by_source {
            let source = match from.part {
                Some(node) => Pin { node, offset: inner[node].outputs[from.port] },
                None => Pin { node: this.input(from.port), offset: OWN_PORT_OFFSET },
            };
            this.add_net(source, targets);
        }
        this
    }

    pub(super) fn input(&self, port: usize) -> usize {
        self.first_input + port
    }

    pub(super) fn output(&self, port: usize) -> usize {
        self.first_output + port
    }

    pub(super) fn column(&self, pin: Pin) -> usize {
        self.nodes[pin.node].column
    }

    pub(super) fn y(&self, pin: Pin) -> i32 {
        self.nodes[pin.node].top + pin.offset
    }

    fn add(&mut self, column: usize, width: i32, height: i32, clearance: i32) -> usize {
        self.columns[column].push(self.nodes.len());
        self.nodes.push(Node { column, top: 0, width, height, clearance });
        self.links.push(Default::default());
        self.nodes.len() - 1
    }

    fn add_net(&mut self, source: Pin, targets: Vec<(usize, Pin)>) {
        let first = self.column(source);
        let furthest = targets.iter().map(|(_, target)| self.column(*target)).max().unwrap_or(0);
        let mut trunk = vec![source];
        for column in first + 1..furthest {
            let passing = Pin { node: self.add(column, 0, 0, 7), offset: 0 };
            self.link(trunk[trunk.len() - 1], passing);
            trunk.push(passing);
        }
        for &(_, target) in &targets {
            if let Some(step) = self.column(target).checked_sub(first + 1) {
                self.link(trunk[step], target);
            }
        }
        self.nets.push(Net { trunk, targets });
    }

    fn link(&mut self, left: Pin, right: Pin) {
        self.links[right.node][0].push((right, left));
        self.links[left.node][1].push((left, right));
    }

    /// The columns in the order of a sweep, and the side that has already been swept.
    fn sweep(&self, round: usize) -> (Vec<usize>, usize) {
        let all = 0..self.columns.len();
        if round.is_multiple_of(2) { (all.collect(), 0) } else { (all.rev().collect(), 1) }
    }

    /// Sorts each column by where its neighbours are, and keeps the order with fewest crossings.
    pub(super) fn untangle(&mut self) {
        (0..self.columns.len()).for_each(|column| self.stack(column));
        let mut best = (self.crossings(), self.columns.clone());
        for round in 0..SWEEPS {
            let (order, side) = self.sweep(round);
            for column in order {
                let mut above = i32::MIN;
                let mut keyed: Vec<_> = (self.columns[column].iter())
                    .map(|&node| {
                        // A node with no neighbour on that side stays under the one above it.
                        let links = &self.links[node][side];
                        let sum: i32 = links.iter().map(|(_, other)| self.y(*other)).sum();
                        above = sum.checked_div(links.len() as i32).unwrap_or(above);
                        (above, node)
                    })
                    .collect();
                keyed.sort_by_key(|(key, _)| *key);
                self.columns[column] = keyed.into_iter().map(|(_, node)| node).collect();
                self.stack(column);
            }
            let crossings = self.crossings();
            if crossings < best.0 {
                best = (crossings, self.columns.clone());
            }
        }
        self.columns = best.1;
        (0..self.columns.len()).for_each(|column| self.stack(column));
    }

    /// The tops of a column's nodes when they are packed together from 0.
    fn packed(&self, column: usize) -> Vec<i32> {
        let mut free = 0;
        let place = |&node: &usize| {
            let Node { height, clearance, .. } = self.nodes[node];
            let top = free + clearance;
            free = top + height + clearance;
            top
        };
        self.columns[column].iter().map(place).collect()
    }

    fn stack(&mut self, column: usize) {
        for (&node, top) in self.columns[column].iter().zip(self.packed(column)) {
            self.nodes[node].top = top;
        }
    }

    fn crossings(&self) -> usize {
        let after = |column: &Vec<usize>| {
            let links = column.iter().flat_map(|&node| &self.links[node][1]);
            let mut links: Vec<_> = links.map(|(a, b)| (self.y(*a), self.y(*b))).collect();
            links.sort_unstable();
            let mut ends = Vec::new();
            let mut crossings = 0;
            for (_, end) in links {
                let place = ends.partition_point(|&earlier| earlier <= end);
                crossings += ends.len() - place;
                ends.insert(place, end);
            }
            crossings
        };
        self.columns.iter().map(after).sum()
    }

    /// Moves the nodes, in their order, level with their neighbours; the highest ends at `top`.
    pub(super) fn align(&mut self, top: i32) {
        for round in 0..=SWEEPS {
            let (order, side) = self.sweep(round);
            order.into_iter().for_each(|column| self.align_column(column, side));
        }
        // Nothing lies left of the inputs, so the last sweep did not settle them.
        self.align_column(0, 1);
        self.stagger();
        let highest = self.nodes.iter().map(|node| node.top - node.clearance / 2).min();
        self.nodes.iter_mut().for_each(|node| node.top += top - highest.unwrap_or(0));
    }

    /// Two wires that swap heights in a channel would run along each other, whichever turned first.
    /// So everything right of such a channel moves down by half the distance between two ports.
    fn stagger(&mut self) {
        for (channel, left) in self.columns.iter().enumerate() {
            let links = left.iter().flat_map(|&node| &self.links[node][1]);
            let links: HashSet<_> = links.map(|(a, b)| (self.y(*a), self.y(*b))).collect();
            if links.iter().any(|&(from, to)| from != to && links.contains(&(to, from))) {
                let right = self.nodes.iter_mut().filter(|node| node.column > channel);
                right.for_each(|node| node.top += PORT_PITCH / 2);
            }
        }
    }

    /// Pools neighbours that want to overlap, and puts each pool at the median of its wishes. A
    /// median, unlike a mean, leaves at least one wire exactly straight.
    fn align_column(&mut self, column: usize, side: usize) {
        let packed = self.packed(column);
        let median = |wishes: &[i32]| wishes[(wishes.len() - 1) / 2];
        let mut pools: Vec<(usize, Vec<i32>)> = Vec::new();
        for (&node, packed) in self.columns[column].iter().zip(&packed) {
            let links = &self.links[node];
            let links = if links[side].is_empty() { &links[1 - side] } else { &links[side] };
            let mut wishes: Vec<_> =
                links.iter().map(|(own, other)| self.y(*other) - own.offset - packed).collect();
            if wishes.is_empty() {
                let beside = pools.last().map(|(_, above)| median(above));
                wishes.push(beside.unwrap_or(self.nodes[node].top - packed));
            }
            wishes.sort_unstable();
            let mut size = 1;
            while let Some(above) = pools.pop_if(|(_, above)| median(above) > median(&wishes)) {
                size += above.0;
                wishes.extend(above.1);
                wishes.sort_unstable();
            }
            pools.push((size, wishes));
        }
        let shifts = pools.iter().flat_map(|(size, wishes)| vec![median(wishes); *size]);
        for ((&node, packed), shift) in self.columns[column].iter().zip(packed).zip(shifts) {
            self.nodes[node].top = packed + shift;
        }
    }
}

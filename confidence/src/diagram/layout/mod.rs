//! Places boxes in columns from left to right and routes wires between them at right angles.
//!
//! The steps are those of Sugiyama, Tagawa and Toda's layered drawing. Inner boxes are laid out
//! first, and then count as plain boxes of a known size.

mod columns;
mod rank;
mod route;

use super::part::Part;
use columns::Columns;

/// The distance between two ports of a box.
const PORT_PITCH: i32 = 20;
/// The height of a box's name and caption.
pub(super) const HEADER: i32 = 40;
const MARGIN: i32 = 18;
/// The longest label that is drawn whole.
const LONGEST_LABEL: usize = 48;

pub(super) type Point = (i32, i32);

/// The geometry of a [`Part`], measured from its top left corner.
#[derive(Debug, Default)]
pub(super) struct Layout {
    pub(super) width: i32,
    pub(super) height: i32,
    /// How far down the left side each input is.
    pub(super) inputs: Vec<i32>,
    /// How far down the right side each output is.
    pub(super) outputs: Vec<i32>,
    pub(super) parts: Vec<(Point, Layout)>,
    pub(super) routes: Vec<Route>,
}

#[derive(Debug, Default)]
pub(super) struct Route {
    pub(super) corners: Vec<Point>,
    /// Whether the wire runs against the flow.
    pub(super) feedback: bool,
}

impl Layout {
    pub(super) fn of(part: &Part) -> Self {
        if part.is_open() { Self::open(part) } else { Self::closed(part) }
    }

    fn closed(part: &Part) -> Self {
        let down = |ports: &[String]| -> Vec<i32> {
            (0..ports.len() as i32).map(|row| HEADER + 14 + row * PORT_PITCH).collect()
        };
        let rows = part.inputs.len().max(part.outputs.len()) as i32;
        let ports = widest(&part.inputs) + widest(&part.outputs) + 38;
        Self {
            width: ports.max(header_width(part)).max(88),
            height: HEADER + rows * PORT_PITCH + if rows == 0 { 0 } else { 8 },
            inputs: down(&part.inputs),
            outputs: down(&part.outputs),
            ..Self::default()
        }
    }

    fn open(part: &Part) -> Self {
        let inner: Vec<_> = part.parts.iter().map(Self::of).collect();
        let mut columns = Columns::new(part, &inner, &rank::ranks(part));
        columns.untangle();
        columns.align(HEADER + 10);
        let routed = route::route(part, &columns, header_width(part));
        let top = |node: usize| columns.nodes[node].top;
        let port = |node| top(node) + columns::OWN_PORT_OFFSET;
        let corner = |node: usize| (routed.lefts[node], top(node));
        Self {
            width: routed.width,
            height: routed.bottom + MARGIN,
            inputs: (0..part.inputs.len()).map(|index| port(columns.input(index))).collect(),
            outputs: (0..part.outputs.len()).map(|index| port(columns.output(index))).collect(),
            parts: inner.into_iter().enumerate().map(|(at, inner)| (corner(at), inner)).collect(),
            routes: routed.routes,
        }
    }
}

/// The text as it is drawn: on one line, and cut if it is very long.
pub(super) fn label(text: &str) -> String {
    let mut label: String = text.chars().filter(|c| !c.is_control()).take(LONGEST_LABEL).collect();
    if text.chars().count() > LONGEST_LABEL {
        label.push('…');
    }
    label
}

/// A generous guess, since the reader's font is not known.
fn text_width(text: &str, size: i32) -> i32 {
    let hundredths = |c| match c {
        'i' | 'l' | 'j' | '.' | ',' | ' ' | '\'' => 34,
        'f' | 't' | 'r' => 44,
        'm' | 'w' | 'M' | 'W' => 96,
        'A'..='Z' => 74,
        _ if c > '\u{2e7f}' => 104,
        _ => 63,
    };
    label(text).chars().map(hundredths).sum::<i32>() * size / 100
}

fn widest(ports: &[String]) -> i32 {
    ports.iter().map(|port| text_width(port, 11)).max().unwrap_or(0)
}

fn header_width(part: &Part) -> i32 {
    text_width(&part.name, 15).max(text_width(&part.caption, 11)) + 24
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::super::part::{End, Wire};
    use super::*;

    fn tangle(count: usize, wires: &[(usize, usize, usize, usize)]) -> Part {
        let ports = || vec!["a".to_owned(), "b".to_owned()];
        let plain = || Part { inputs: ports(), outputs: ports(), ..Part::default() };
        let end = |part: usize, port| End { part: (part % (count + 1)).checked_sub(1), port };
        Part {
            parts: (0..count).map(|_| plain()).collect(),
            wires: wires.iter().map(|w| Wire { from: end(w.0, w.1), to: end(w.2, w.3) }).collect(),
            ..plain()
        }
    }

    fn touch(a: (Point, Point), b: (Point, Point)) -> bool {
        a.0.0 < b.1.0 && b.0.0 < a.1.0 && a.0.1 < b.1.1 && b.0.1 < a.1.1
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 96,
            rng_seed: proptest::test_runner::RngSeed::Fixed(3),
            ..ProptestConfig::default()
        })]

        #[test]
        fn boxes_keep_apart_and_wires_join_their_ports_around_them(
            count in 1..8usize,
            wires in prop::collection::vec((0..9usize, 0..2usize, 0..9usize, 0..2usize), 0..16),
        ) {
            let part = tangle(count, &wires);
            let layout = Layout::of(&part);
            let boxes: Vec<_> = (layout.parts.iter())
                .map(|((x, y), inner)| ((*x, *y), (x + inner.width, y + inner.height)))
                .collect();
            for (index, a) in boxes.iter().enumerate() {
                prop_assert!(a.0.1 >= HEADER && a.1.0 < layout.width && a.1.1 < layout.height);
                prop_assert!(!boxes[..index].iter().any(|b| touch(*a, *b)));
            }
            for (wire, route) in part.wires.iter().zip(&layout.routes) {
                let start = match wire.from.part.map(|index| &layout.parts[index]) {
                    Some(((x, y), inner)) => (x + inner.width, y + inner.outputs[wire.from.port]),
                    None => (0, layout.inputs[wire.from.port]),
                };
                let finish = match wire.to.part.map(|index| &layout.parts[index]) {
                    Some(((x, y), inner)) => (*x, y + inner.inputs[wire.to.port]),
                    None => (layout.width, layout.outputs[wire.to.port]),
                };
                prop_assert_eq!(route.corners.first(), Some(&start));
                prop_assert_eq!(route.corners.last(), Some(&finish));
                for pair in route.corners.windows(2) {
                    let (a, b) = (pair[0].min(pair[1]), pair[0].max(pair[1]));
                    prop_assert!(a.0 == b.0 || a.1 == b.1);
                    prop_assert!(b.1 < layout.height);
                    prop_assert!(!boxes.iter().any(|inner| touch(*inner, (a, b))));
                }
            }
        }
    }
}

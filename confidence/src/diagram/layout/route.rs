//! Routes the wires. They turn only in the channels between columns, each net on a track of its
//! own, and feedback returns underneath the boxes.

use super::columns::{Columns, Net};
use super::{HEADER, Point, Route};
use crate::diagram::part::Part;

const TRACK_PITCH: i32 = 10;
const CHANNEL_MARGIN: i32 = 18;
const RETURN_PITCH: i32 = 14;

pub(super) struct Routed {
    /// The left edge of each node.
    pub(super) lefts: Vec<i32>,
    pub(super) routes: Vec<Route>,
    pub(super) width: i32,
    pub(super) bottom: i32,
}

/// One net's piece of a channel: a vertical line with branches to the left and the right.
#[derive(Clone, Default)]
struct Upright {
    net: usize,
    left: Vec<i32>,
    right: Vec<i32>,
    track: i32,
}

impl Upright {
    fn span(&self) -> (i32, i32) {
        let all = self.left.iter().chain(&self.right);
        all.fold((i32::MAX, i32::MIN), |(low, high), &y| (low.min(y), high.max(y)))
    }

    /// How bad it looks to have `self` on the left of `other`.
    fn cost_before(&self, other: &Self) -> i32 {
        const OVERLAP: usize = 20;
        let within = |(low, high): (i32, i32), branches: &[i32]| {
            branches.iter().filter(|&&y| low < y && y < high).count()
        };
        let level = |y: &&i32| other.left.iter().any(|other| other.abs_diff(**y) < 4);
        let overlaps = self.right.iter().filter(level).count();
        let crossings = within(other.span(), &self.right) + within(self.span(), &other.left);
        (crossings + OVERLAP * overlaps) as i32
    }
}

pub(super) fn route(part: &Part, columns: &Columns, least_width: i32) -> Routed {
    let (returns, bottom) = return_lines(columns);
    let mut channels = uprights(columns, &returns);
    let tracks: Vec<_> = channels.iter_mut().map(assign_tracks).collect();

    let width_of = |nodes: &Vec<usize>| nodes.iter().map(|&node| columns.nodes[node].width).max();
    let widths: Vec<_> = columns.columns.iter().map(|nodes| width_of(nodes).unwrap_or(0)).collect();
    let gap = |channel: usize| match channels[channel].len() {
        0 => CHANNEL_MARGIN,
        _ => 2 * CHANNEL_MARGIN + 4 + (tracks[channel] - 1).max(0) * TRACK_PITCH,
    };
    let natural = widths.iter().sum::<i32>() + (0..channels.len()).map(gap).sum::<i32>();
    let width = natural.max(least_width);
    let mut starts = vec![(width - natural) / 2];
    for channel in 0..channels.len() {
        starts.push(starts[channel] + widths[channel] + gap(channel));
    }
    let lefts: Vec<_> = (columns.nodes.iter())
        .map(|node| starts[node.column] + (widths[node.column] - node.width) / 2)
        .collect();

    let mut routes: Vec<_> = part.wires.iter().map(|_| Route::default()).collect();
    for (index, net) in columns.nets.iter().enumerate() {
        let x = |channel: usize| {
            let upright = channels[channel].iter().find(|upright| upright.net == index);
            let track = upright.map_or(0, |upright| upright.track);
            starts[channel] + widths[channel] + CHANNEL_MARGIN + track * TRACK_PITCH
        };
        let source = net.trunk[0];
        let first = columns.column(source);
        let start = lefts[source.node] + columns.nodes[source.node].width;
        for &(wire, target) in &net.targets {
            let last = columns.column(target) - 1;
            // The channel of each turn, and the height at which the wire leaves it.
            let mut turns: Vec<_> = match last.checked_sub(first) {
                Some(steps) => {
                    (0..steps).map(|n| (first + n, columns.y(net.trunk[n + 1]))).collect()
                }
                None => vec![(first, returns[index])],
            };
            turns.push((last, columns.y(target)));
            let mut y = columns.y(source);
            let mut corners: Vec<Point> = vec![(if first == 0 { 0 } else { start }, y)];
            for (channel, next) in turns {
                if next != y {
                    corners.extend([(x(channel), y), (x(channel), next)]);
                }
                y = next;
            }
            corners.push((if last + 1 == channels.len() { width } else { lefts[target.node] }, y));
            routes[wire] = Route { corners, feedback: last < first };
        }
    }
    Routed { lefts, routes, width, bottom }
}

/// The columns that a net's feedback passes under; empty if it has none.
fn return_span(columns: &Columns, net: &Net) -> std::ops::Range<usize> {
    let past = columns.column(net.trunk[0]) + 1;
    net.targets.iter().map(|(_, target)| columns.column(*target)).fold(past, usize::min)..past
}

/// The height at which each net's feedback returns, short loops inside long ones, and the bottom
/// of everything.
fn return_lines(columns: &Columns) -> (Vec<i32>, i32) {
    let bottom = |&node: &usize| columns.nodes[node].top + columns.nodes[node].height;
    let lowest = |nodes: &Vec<usize>| nodes.iter().map(bottom).max().unwrap_or(HEADER);
    let mut bottoms: Vec<_> = columns.columns.iter().map(lowest).collect();
    let mut order: Vec<_> = columns.nets.iter().enumerate().collect();
    order.sort_by_key(|(_, net)| (return_span(columns, net).len(), -columns.y(net.trunk[0])));
    let mut returns = vec![0; order.len()];
    for (index, net) in order {
        let under = &mut bottoms[return_span(columns, net)];
        returns[index] = under.iter().max().unwrap_or(&0) + RETURN_PITCH;
        under.fill(returns[index]);
    }
    (returns, bottoms.into_iter().max().unwrap_or(HEADER))
}

/// The uprights of each channel. Channel `n` lies to the right of column `n`.
fn uprights(columns: &Columns, returns: &[i32]) -> Vec<Vec<Upright>> {
    let mut channels = vec![Vec::<Upright>::new(); columns.columns.len() - 1];
    for (index, net) in columns.nets.iter().enumerate() {
        let mut branch = |channel: usize, to_the_right: bool, y: i32| {
            let uprights = &mut channels[channel];
            if uprights.last().is_none_or(|upright| upright.net != index) {
                uprights.push(Upright { net: index, ..Upright::default() });
            }
            if let Some(upright) = uprights.last_mut() {
                if to_the_right { &mut upright.right } else { &mut upright.left }.push(y);
            }
        };
        let first = columns.column(net.trunk[0]);
        for (step, &pin) in net.trunk.iter().enumerate() {
            branch(first + step, false, columns.y(pin));
            if step > 0 {
                branch(first + step - 1, true, columns.y(pin));
            }
        }
        for &(_, target) in &net.targets {
            let channel = columns.column(target) - 1;
            branch(channel, true, columns.y(target));
            if channel < first {
                branch(channel, true, returns[index]);
                branch(first, false, returns[index]);
            }
        }
    }
    channels
}

/// Orders a channel's uprights to avoid crossings, lets those that are far apart share a track,
/// and gives the number of tracks.
fn assign_tracks(channel: &mut Vec<Upright>) -> i32 {
    let (straight, bent): (Vec<_>, Vec<_>) =
        channel.drain(..).partition(|upright| upright.span().0 == upright.span().1);
    for upright in bent {
        let (mut cost, mut best) = (0, (0, 0));
        for (index, other) in channel.iter().enumerate() {
            cost += other.cost_before(&upright) - upright.cost_before(other);
            if cost <= best.0 {
                best = (cost, index + 1);
            }
        }
        channel.insert(best.1, upright);
    }
    let spans: Vec<_> = channel.iter().map(Upright::span).collect();
    for (index, (low, high)) in spans.iter().enumerate() {
        let near = |&other: &usize| spans[other].0 < high + 8 && low - 8 < spans[other].1;
        let taken = (0..index).filter(near).map(|other| channel[other].track + 1).max();
        channel[index].track = taken.unwrap_or(0);
    }
    let tracks = channel.iter().map(|upright| upright.track + 1).max().unwrap_or(0);
    channel.extend(straight);
    tracks
}

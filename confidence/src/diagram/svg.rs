//! Draws a laid-out model as SVG.

use std::fmt::Write;

use maud::{Markup, PreEscaped, html};

use super::layout::{HEADER, Layout, Point, label};
use super::part::Part;

const BORDER: i32 = 10;
const CORNER_RADIUS: i32 = 6;

/// Every rule is scoped, since the drawing may be placed in a page.
const STYLE: &str = "
.devs-diagram{font-family:system-ui,-apple-system,'Segoe UI',Helvetica,Arial,sans-serif}
.devs-diagram .box{fill:#fff;stroke:#48607d;stroke-width:1.2}
.devs-diagram .band{fill:#dfeafa}
.devs-diagram .coupled>.box{fill:#f7f9fc;stroke:#8f9fb3}
.devs-diagram .coupled.nested>.box{fill:#ebf0f6}
.devs-diagram .name{font-size:13px;font-weight:600;fill:#15263c}
.devs-diagram .caption{font-size:11px;fill:#4d6078}
.devs-diagram .port text{font-size:11px;fill:#26384f}
.devs-diagram .port circle{fill:#fff;stroke:#33517a;stroke-width:1.4}
.devs-diagram .port.output circle{fill:#33517a}
.devs-diagram .wire{fill:none;stroke:#33517a;stroke-width:1.4}
.devs-diagram .wire.feedback{stroke:#a4540f}
.devs-diagram .wire:hover{stroke:#0b6bf2;stroke-width:3}
.devs-diagram .arrow{fill:#33517a}
.devs-diagram .arrow.feedback{fill:#a4540f}
";

pub(super) fn draw(part: &Part) -> String {
    let layout = Layout::of(part);
    let (width, height) = (layout.width + 2 * BORDER, layout.height + 2 * BORDER);
    let drawing = html! {
        svg.devs-diagram xmlns="http://www.w3.org/2000/svg" width=(width) height=(height)
            viewBox={ "0 0 " (width) " " (height) } role="img"
            aria-label={ "The structure of " (label(&part.name)) } {
            style { (PreEscaped(STYLE)) }
            (component(part, &layout, (BORDER, BORDER), 0))
        }
    };
    drawing.into_string() + "\n"
}

/// Coordinates are absolute, so that a point taken from a wire needs no transform.
fn component(part: &Part, layout: &Layout, (x, y): Point, depth: usize) -> Markup {
    let open = part.is_open();
    let (text_x, anchor) = if open { (x + 12, "start") } else { (x + layout.width / 2, "middle") };
    let name_y = y + if part.caption.is_empty() { 25 } else { 18 };
    html! {
        g.component.coupled[part.coupled].atomic[!part.coupled].nested[depth % 2 == 1]
            data-path=(part.path) {
            rect.box x=(x) y=(y) width=(layout.width) height=(layout.height) rx="8" {}
            @if !part.coupled { path.band d=(band((x, y), layout)) {} }
            text.name x=(text_x) y=(name_y) text-anchor=(anchor) { (label(&part.name)) }
            @if !part.caption.is_empty() {
                text.caption x=(text_x) y=(y + 32) text-anchor=(anchor) { (label(&part.caption)) }
            }
            "\n"
            @for (wire, route) in part.wires.iter().zip(&layout.routes) {
                @let (from, to) = part.ends(wire);
                @let corners: Vec<Point> = route.corners.iter().map(|c| (x + c.0, y + c.1)).collect();
                path.wire.feedback[route.feedback] data-from=(from) data-to=(to) d=(line(&corners)) {
                    title { (from) " → " (to) }
                }
                @if let Some((tip_x, tip_y)) = corners.last() {
                    path.arrow.feedback[route.feedback]
                        d={ "M" (tip_x - 4) " " (tip_y) "l-8 -4v8z" } {}
                }
                "\n"
            }
            @for (inner, (corner, inside)) in part.parts.iter().zip(&layout.parts) {
                (component(inner, inside, (x + corner.0, y + corner.1), depth + 1))
            }
            @for (name, down) in part.inputs.iter().zip(&layout.inputs) {
                (port(part, name, (x, y + down), true))
            }
            @for (name, down) in part.outputs.iter().zip(&layout.outputs) {
                (port(part, name, (x + layout.width, y + down), false))
            }
        }
        "\n"
    }
}

fn port(part: &Part, name: &str, (x, y): Point, input: bool) -> Markup {
    let (text_x, anchor) = if input { (x + 9, "start") } else { (x - 9, "end") };
    // In an open box a wire runs where the label would be.
    let text_y = if part.is_open() { y - 6 } else { y + 4 };
    html! {
        g.port.input[input].output[!input] data-port=(part.port_path(name)) {
            circle cx=(x) cy=(y) r="3.5" {}
            text x=(text_x) y=(text_y) text-anchor=(anchor) { (label(name)) }
        }
    }
}

/// The tinted top of an atomic's box.
fn band((x, y): Point, layout: &Layout) -> String {
    let (left, top, across) = (x + 1, y + 8, layout.width - 16);
    let arch = format!("M{left} {top}a7 7 0 0 1 7 -7h{across}a7 7 0 0 1 7 7");
    if layout.height > HEADER {
        format!("{arch}V{}H{left}z", y + HEADER)
    } else {
        format!("{arch}V{}a7 7 0 0 1 -7 7h-{across}a7 7 0 0 1 -7 -7z", y + HEADER - 8)
    }
}

/// A path through `corners` with each turn rounded.
fn line(corners: &[Point]) -> String {
    let (Some(first), Some(last)) = (corners.first(), corners.last()) else {
        return String::new();
    };
    let mut path = format!("M{} {}", first.0, first.1);
    for turn in corners.windows(3) {
        let (x, y) = turn[1];
        let reach = |(to_x, to_y): Point| (to_x - x).abs() + (to_y - y).abs();
        let radius = CORNER_RADIUS.min(reach(turn[0]) / 2).min(reach(turn[2]) / 2);
        let towards = |(to_x, to_y): Point| {
            (x + (to_x - x).signum() * radius, y + (to_y - y).signum() * radius)
        };
        let (before, after) = (towards(turn[0]), towards(turn[2]));
        let _ = write!(path, "L{} {}Q{x} {y} {} {}", before.0, before.1, after.0, after.1);
    }
    let _ = write!(path, "L{} {}", last.0, last.1);
    path
}

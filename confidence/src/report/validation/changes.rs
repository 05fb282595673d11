//! How a result moves: since a baseline, and with the weights.

use maud::{Markup, html};

use crate::Validation;
use crate::check::Outcome;
use crate::compare::{Change, Changes};
use crate::report::parts::{badge, table, warnings};
use crate::report::text::{percent, points, titled};

/// Something that differs from the baseline.
pub(in crate::report) struct Difference {
    pub(in crate::report) name: String,
    pub(in crate::report) before: String,
    pub(in crate::report) after: String,
    pub(in crate::report) lost: bool,
}

pub(in crate::report) fn differences(changes: &Changes) -> Vec<Difference> {
    fn of<T: Copy>(name: String, change: &Change<T>, show: fn(T) -> String) -> Difference {
        let [before, after] =
            [change.before, change.after].map(|it| it.map_or("none".into(), show));
        Difference { name, before, after, lost: change.lost }
    }
    let scores = changes.scores.iter().map(|(name, it)| (name.replace('_', " "), it));
    let behaviours = changes.behaviours.iter().map(|(id, it)| (format!("behaviour {id}"), it));
    let numbers = scores.chain(behaviours).filter(|(_, it)| it.moved());
    let checks =
        changes.checks.iter().map(|(id, it)| of(format!("check {id}"), it, |it| it.to_string()));
    numbers.map(|(name, it)| of(name, it, points)).chain(checks).collect()
}

pub(super) fn baseline(validation: &Validation) -> Markup {
    let Some(changes) = &validation.baseline else { return html! {} };
    let rows = html! {
        @for it in differences(changes) {
            tr {
                th scope="row" { (it.name) } td { (it.before) }
                td { (it.after) @if it.lost { " " (badge(Outcome::Failed, "lost")) } }
            }
        }
    };
    html! {
        @if rows.0.is_empty() { p.intro { "Nothing has changed." } }
        @else { (table("Changes", &["What", "Before", "Now"], rows)) }
        (warnings(&changes.warnings))
    }
}

pub(super) fn sensitivity(validation: &Validation) -> Markup {
    let Some(varied) = &validation.sensitivity else { return html! {} };
    let rows = html! {
        @for swing in &varied.weights {
            tr {
                th scope="row" { (titled(&swing.weight)) }
                td.number { (points(swing.lowered)) } td.number { (points(swing.raised)) }
            }
        }
    };
    html! {
        h3 { "If each weight is off by up to " (percent(varied.spread)) }
        p {
            "mc lies between " (points(varied.mc[0])) " and " (points(varied.mc[1]))
            " when all move at once."
            @if let Some([low, high]) = varied.counted {
                " Between " (points(low)) " and " (points(high)) " points count towards the target."
            }
        }
        @if !varied.weights.is_empty() {
            (table("Weights", &["One weight", ">mc if lowered", ">mc if raised"], rows))
        }
    }
}

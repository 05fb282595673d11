//! How a result moves: since a baseline, and with the weights.

use devs_confidence::__internal::{Change, Changes, WeightSensitivity};
use devs_confidence::score::Scorecard;

use super::{amount, section};
use crate::style::{BAD, GOOD, PLAIN, UNSURE, columns, paint};

pub(super) fn since_baseline(changes: &Changes) -> String {
    fn row<T: Copy>(name: String, change: &Change<T>, show: fn(T) -> String) -> Vec<String> {
        let side = |side: Option<T>| side.map_or("none".to_owned(), show);
        vec![paint(PLAIN, name), side(change.before), "→".to_owned(), side(change.after)]
    }

    let scores = changes.scores.iter().map(|(name, change)| (name.replace('_', " "), change));
    let behaviours = changes.behaviours.iter().map(|(id, it)| (format!("behaviour {id}"), it));
    let numbers = scores.chain(behaviours).filter(|(_, it)| it.moved()).map(|(name, change)| {
        let mut row = row(name, change, |score| format!("{score:.2}"));
        let rise = change.after.unwrap_or(0.0) - change.before.unwrap_or(0.0);
        row.push(paint(if change.lost { BAD } else { GOOD }, format!("{rise:+.2}")));
        row
    });
    let checks = changes.checks.iter().map(|(id, change)| {
        let mut row = row(format!("check {id}"), change, |outcome| outcome.to_string());
        row.extend(change.lost.then(|| paint(BAD, "lost")));
        row
    });
    let mut body = columns("lrlrr", numbers.chain(checks));
    if body.is_empty() {
        body += "  Nothing has changed.\n";
    }
    body.extend(
        changes.warnings.iter().map(|it| format!("  {}\n", paint(UNSURE, format!("Note: {it}.")))),
    );
    section("Since the baseline", body)
}

pub(super) fn sensitivity(sensitivity: &WeightSensitivity, card: &Scorecard) -> String {
    let [low, high] = sensitivity.mc;
    let mut body = format!("  mc lies between {low:.2} and {high:.2} when all move at once.\n");
    if let (Some([low, high]), Some(target)) = (sensitivity.counted, card.target) {
        let verdict = match target.needed {
            needed if low >= needed => "is met under all such weights",
            needed if high < needed => "is missed under all such weights",
            _ => "is met or missed depending on the weights",
        };
        body += &format!("  The target {verdict}.\n");
    }
    if !sensitivity.weights.is_empty() {
        let head = ["one weight", "lowered", "raised"].map(String::from).to_vec();
        let rows = sensitivity.weights.iter().map(|swing| {
            let [lowered, raised] = [swing.lowered, swing.raised].map(|mc| format!("{mc:.2}"));
            vec![paint(PLAIN, &swing.weight), lowered, raised]
        });
        body += &columns("lrr", [head].into_iter().chain(rows));
    }
    section(
        &format!("If each weight is off by up to {}%", amount(100.0 * sensitivity.spread)),
        body,
    )
}

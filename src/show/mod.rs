//! Results as terminal text.

pub(crate) mod changes;
pub(crate) mod validation;

use anstyle::Style;
use devs_confidence::check::Outcome;

use crate::style::{BAD, BOLD, DIM, GOOD, UNSURE, paint};

fn look(outcome: Outcome) -> (Style, char) {
    match outcome {
        Outcome::Passed => (GOOD, '✓'),
        Outcome::Failed | Outcome::Error => (BAD, '✗'),
        Outcome::Pending => (DIM, '·'),
        _ => (UNSURE, '?'),
    }
}

/// `text` with the sign and colour of an outcome.
pub(crate) fn signed(outcome: Outcome, text: impl std::fmt::Display) -> String {
    let (style, sign) = look(outcome);
    paint(style, format!("{sign} {text}"))
}

/// `body` under a heading, after an empty line; nothing if there is no body.
pub(crate) fn section(heading: &str, body: String) -> String {
    if body.is_empty() { body } else { format!("\n{}\n{body}", paint(BOLD, heading)) }
}

/// A cost or a target, without the noise of sums of floats.
pub(crate) fn amount(number: f64) -> String {
    format!("{number:.6}").trim_end_matches('0').trim_end_matches('.').to_owned()
}

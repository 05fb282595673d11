//! Results as terminal text.

pub(crate) mod changes;
pub(crate) mod experiment;
pub(crate) mod mutations;
pub(crate) mod validation;

use anstyle::Style;
use devs_confidence::check::Outcome;
use devs_confidence::run::RunError;
use devs_core::{Error, Failure};

use crate::style::{BAD, BOLD, DIM, GOOD, PLAIN, UNSURE, columns, paint};
use crate::{Exit, console};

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

/// Tells on standard error how a run broke, and which one if it is `one_of_many`.
pub(crate) fn failure(failure: &Failure, one_of_many: bool) {
    console::error(&RunError::from(failure.clone()).into());
    let events = failure.last_events().iter().map(|event| vec![paint(PLAIN, event)]);
    let mut text = section("The last transitions", columns("l", events));
    if one_of_many {
        let flag = format!("--replication {}", failure.replication());
        text += &format!("\nTo repeat just that run, give `{flag}` in place of --replications.\n");
    }
    if !text.is_empty() {
        console::note(text.trim_end());
    }
}

/// Tells of a run that the model broke. Any other cause is passed on.
pub(crate) fn broken(error: RunError, one_of_many: bool) -> Result<Exit, Error> {
    match error {
        RunError::Broke(broke) => failure(&broke, one_of_many),
        error if error.blames_the_model() => console::error(&error.into()),
        error => return Err(error.into()),
    }
    Ok(Exit::BadModel)
}

/// A cost or a target, without the noise of sums of floats.
pub(crate) fn amount(number: f64) -> String {
    format!("{number:.6}").trim_end_matches('0').trim_end_matches('.').to_owned()
}

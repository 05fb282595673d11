//! Small pieces of English for messages.

use std::fmt::Display;

/// "`a`, `b` and `c`".
pub(crate) fn listed(names: impl IntoIterator<Item = impl Display>) -> String {
    let mut names: Vec<_> = names.into_iter().map(|name| format!("`{name}`")).collect();
    let last = names.pop().unwrap_or_default();
    if names.is_empty() { last } else { format!("{} and {last}", names.join(", ")) }
}

/// "1 run", "2 runs".
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// `word` as one argument of a POSIX shell, whatever it holds.
pub(crate) fn shell_quoted(word: &str) -> String {
    let plain = |c: char| c.is_alphanumeric() || "_-./=:,+@".contains(c);
    if !word.is_empty() && word.chars().all(plain) {
        return word.to_owned();
    }
    format!("'{}'", word.replace('\'', r"'\''"))
}

/// A number to four significant digits: "0.03592", "1234", "4.834e-6".
pub fn rounded(number: f64) -> String {
    let short: f64 = format!("{number:.3e}").parse().unwrap_or(number);
    match short.abs() {
        1e4..1e9 => format!("{number:.0}"),
        0.0 | 1e-4..1e4 => format!("{}", short + 0.0),
        _ => format!("{short:e}"),
    }
}

/// The first 20 of these lines, and one that counts the rest.
pub(crate) fn abridged(lines: impl IntoIterator<Item = String>) -> Vec<String> {
    let mut lines = lines.into_iter();
    let mut shown: Vec<_> = lines.by_ref().take(20).collect();
    shown.extend(
        Some(lines.count()).filter(|more| *more > 0).map(|more| format!("… and {more} more")),
    );
    shown
}

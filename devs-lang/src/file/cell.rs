//! Text that stays text in a spreadsheet.

use std::borrow::Cow;

/// A spreadsheet that expects another separator ignores our quotes, and starts a cell after these.
const BREAKS: [char; 4] = [';', '\t', '\n', '\r'];

/// `text` as one CSV cell: quoted if need be, with an apostrophe wherever a formula could start.
pub fn csv_cell(text: &str) -> Cow<'_, str> {
    if !text.contains(BREAKS) && !text.contains([',', '"']) {
        return defused(text);
    }
    let guard = if text.starts_with(['\t', '\r']) { "'" } else { "" };
    let text: String = text.split_inclusive(BREAKS).map(defused).collect();
    format!("\"{guard}{}\"", text.replace('"', "\"\"")).into()
}

fn defused(text: &str) -> Cow<'_, str> {
    let start = text.trim_start_matches(|c: char| c.is_whitespace() || c == '"');
    let is_formula = start.starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠'])
        && !text.trim().trim_end_matches(';').parse::<f64>().is_ok_and(f64::is_finite);
    if is_formula { format!("'{text}").into() } else { text.into() }
}

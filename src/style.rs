//! Colours and aligned columns for terminal text.

use std::fmt::Display;

use anstyle::{AnsiColor, Style};

pub(crate) const PLAIN: Style = Style::new();
pub(crate) const BOLD: Style = Style::new().bold();
pub(crate) const DIM: Style = Style::new().dimmed();
pub(crate) const GOOD: Style = AnsiColor::Green.on_default();
pub(crate) const BAD: Style = AnsiColor::Red.on_default().bold();
pub(crate) const UNSURE: Style = AnsiColor::Yellow.on_default();

/// `text` in a style. Control characters in it are shown, not obeyed, so pass users' text here.
pub(crate) fn paint(style: Style, text: impl Display) -> String {
    let harmless = |c: char| match c {
        '\n' | '\r' | '\t' => ' ',
        c if c.is_control() => char::REPLACEMENT_CHARACTER,
        c => c,
    };
    format!("{style}{}{style:#}", text.to_string().chars().map(harmless).collect::<String>())
}

/// Rows of cells, which may be painted, as indented lines in columns.
///
/// `align` has an `r` at the place of each column that aligns right, as in `"lrr"`.
pub(crate) fn columns(align: &str, rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let rows: Vec<_> = rows.into_iter().collect();
    let mut widths = Vec::new();
    for row in &rows {
        widths.resize(widths.len().max(row.len()), 0);
        for (widest, cell) in widths.iter_mut().zip(row) {
            *widest = width(cell).max(*widest);
        }
    }
    let line = |row: &Vec<String>| {
        let cells = row.iter().zip(&widths).enumerate().map(|(column, (cell, widest))| {
            let padding = " ".repeat(widest - width(cell));
            match align.as_bytes().get(column) {
                Some(b'r') => format!("  {padding}{cell}"),
                _ => format!("  {cell}{padding}"),
            }
        });
        format!("{}\n", cells.collect::<String>().trim_end())
    };
    rows.iter().map(line).collect()
}

/// The number of characters that a reader sees.
pub(crate) fn width(cell: &str) -> usize {
    anstream::adapter::strip_str(cell).map(|part| part.chars().count()).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn colour_takes_no_room_in_a_column() {
        let rows = [vec![paint(BAD, "a"), "1".into()], vec!["bcd".into(), "20".into()]];
        let text = anstream::adapter::strip_str(&columns("lr", rows)).to_string();
        assert_eq!(text, "  a     1\n  bcd  20\n");
    }

    #[test]
    fn escapes_in_users_text_are_not_obeyed() {
        assert_eq!(paint(PLAIN, "a\x1b[2Jb"), "a\u{fffd}[2Jb");
    }
}

//! The untyped values that files, probes and traces deal in.

mod convert;
mod push;
mod record;
mod wrong;

use std::fmt;
use std::sync::Arc;

pub(crate) use push::take_record;
pub use push::{push_taken, push_with, take_entity};
pub use record::{Record, Text};
pub use wrong::wrong_value;

/// Up to this size, an `f64` holds every whole number exactly.
pub(crate) const MAX_EXACT_INTEGER: f64 = (1u64 << 53) as f64;

/// A value as files, expressions and traces see it. Cheap to clone.
///
/// Rust models send messages of their own types; those that implement serde's traits turn into
/// values, and back, where they meet a probe or a model file.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
#[repr(u64)] // A tag that is packed into the text's makes every test and every move slower.
pub enum Value {
    /// No value: a bare signal, or something undefined.
    #[default]
    Null,
    /// True or false.
    Bool(bool),
    /// A number. There is only this one kind.
    Number(f64),
    /// Text.
    Text(Text),
    /// Values in order.
    List(Arc<Vec<Value>>),
    /// Named values.
    Record(Record),
}

impl Value {
    /// The number, if this is one.
    #[inline]
    pub fn as_number(&self) -> Option<f64> {
        if let Self::Number(number) = self { Some(*number) } else { None }
    }

    /// The truth value, if this is one.
    #[inline]
    pub fn as_bool(&self) -> Option<bool> {
        if let Self::Bool(truth) = self { Some(*truth) } else { None }
    }

    /// The text, if this is text.
    pub fn as_text(&self) -> Option<&str> {
        if let Self::Text(text) = self { Some(text) } else { None }
    }

    /// The items, if this is a list.
    pub fn as_list(&self) -> Option<&[Self]> {
        if let Self::List(items) = self { Some(items) } else { None }
    }

    /// The fields, if this is a record.
    #[inline]
    pub fn as_record(&self) -> Option<&Record> {
        if let Self::Record(record) = self { Some(record) } else { None }
    }

    /// What kind of value this is, for messages: "a number", "text".
    pub(crate) fn kind_phrase(&self) -> &'static str {
        match self {
            Self::Null => "no value",
            Self::Bool(_) => "a boolean",
            Self::Number(_) => "a number",
            Self::Text(_) => "text",
            Self::List(_) => "a list",
            Self::Record(_) => "a record",
        }
    }
}

/// As an expression would spell it. Traces and attestations store this, so it cannot change.
impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let comma = |index| if index == 0 { "" } else { ", " };
        match self {
            Self::Null => f.write_str("null"),
            Self::Bool(truth) => write!(f, "{truth}"),
            Self::Number(n) if *n == 0.0 || (1e-9..1e16).contains(&n.abs()) => write!(f, "{n}"),
            Self::Number(n) => write!(f, "{n:e}"),
            Self::Text(text) => quote(text, f),
            Self::List(items) => {
                f.write_str("[")?;
                for (index, item) in items.iter().enumerate() {
                    write!(f, "{}{item}", comma(index))?;
                }
                f.write_str("]")
            }
            Self::Record(record) => {
                f.write_str("{")?;
                for (index, (name, value)) in record.iter().enumerate() {
                    write!(f, "{}{name} = {value}", comma(index))?;
                }
                f.write_str("}")
            }
        }
    }
}

/// Writes `text` in quotes, and escapes the characters that could break a line or steer a terminal.
/// `escape_debug` would not do, since what it escapes changes with Rust's tables of Unicode.
fn quote(text: &str, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    f.write_str("'")?;
    for c in text.chars() {
        match c {
            '\\' | '\'' | '\n' | '\r' | '\t' => write!(f, "{}", c.escape_default())?,
            '\0'..='\x1f'
            | '\x7f'..='\u{9f}'
            | '\u{2028}'..='\u{202e}'
            | '\u{2066}'..='\u{2069}' => {
                write!(f, "{}", c.escape_unicode())?;
            }
            _ => write!(f, "{c}")?,
        }
    }
    f.write_str("'")
}

macro_rules! from_numbers {
    ($($number:ty),*) => {$(
        impl From<$number> for Value {
            #[inline]
            fn from(number: $number) -> Self {
                Self::Number(number as f64)
            }
        }
    )*};
}

from_numbers!(f64, f32, u8, u16, u32, u64, usize, i8, i16, i32, i64, isize);

impl From<()> for Value {
    fn from((): ()) -> Self {
        Self::Null
    }
}

impl From<bool> for Value {
    #[inline]
    fn from(truth: bool) -> Self {
        Self::Bool(truth)
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

impl From<String> for Value {
    fn from(text: String) -> Self {
        Self::Text(text.into())
    }
}

impl From<Text> for Value {
    fn from(text: Text) -> Self {
        Self::Text(text)
    }
}

impl From<&Text> for Value {
    fn from(text: &Text) -> Self {
        Self::Text(text.clone())
    }
}

impl From<Record> for Value {
    #[inline]
    fn from(record: Record) -> Self {
        Self::Record(record)
    }
}

impl From<&Value> for Value {
    #[inline]
    fn from(value: &Value) -> Self {
        value.clone()
    }
}

impl<T: Into<Value>> From<Option<T>> for Value {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Null, Into::into)
    }
}

impl<T: Into<Value>> From<Vec<T>> for Value {
    fn from(items: Vec<T>) -> Self {
        items.into_iter().collect()
    }
}

impl<T: Into<Value>> FromIterator<T> for Value {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        Self::List(Arc::new(items.into_iter().map(Into::into).collect()))
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn text_shows_on_one_line_and_cannot_steer_a_terminal() {
        let shown = super::Value::from("é\"'\\\n\0\x1b\u{202e}").to_string();
        assert_eq!(shown, r#"'é"\'\\\n\u{0}\u{1b}\u{202e}'"#);
    }
}

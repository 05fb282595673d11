//! Text and records, the two shared pieces of a [`Value`].

use std::borrow::Borrow;
use std::fmt;
use std::ops::Deref;

use smol_str::SmolStr;
// This one has no weak references, so a plain read tells whether a record is shared.
use triomphe::Arc;

use super::{Value, push_with};

/// Immutable text that is cheap to clone. Short text needs no allocation.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Text(SmolStr);

#[doc(hidden)]
impl Text {
    /// Text that is known when compiling.
    pub const fn from_static(text: &'static str) -> Self {
        Self(SmolStr::new_static(text))
    }
}

impl Deref for Text {
    type Target = str;

    #[inline]
    fn deref(&self) -> &str {
        &self.0
    }
}

impl AsRef<str> for Text {
    fn as_ref(&self) -> &str {
        self
    }
}

impl Borrow<str> for Text {
    fn borrow(&self) -> &str {
        self
    }
}

impl From<&str> for Text {
    fn from(text: &str) -> Self {
        Self(text.into())
    }
}

impl From<String> for Text {
    fn from(text: String) -> Self {
        Self(text.into())
    }
}

impl From<&String> for Text {
    fn from(text: &String) -> Self {
        Self(text.into())
    }
}

impl From<&Text> for Text {
    #[inline]
    fn from(text: &Text) -> Self {
        text.clone()
    }
}

impl fmt::Display for Text {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self)
    }
}

impl fmt::Debug for Text {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(&**self, f)
    }
}

/// Whether two names are equal. They are short, so a loop in place beats a call of `memcmp`.
#[inline(always)]
fn is_same(a: &str, b: &str) -> bool {
    a.len() == b.len() && a.bytes().zip(b.bytes()).all(|(a, b)| a == b)
}

/// Named values in the order given. Two records are equal whatever that order.
#[derive(Clone, Debug, Default)]
pub struct Record(Arc<Vec<(Text, Value)>>);

impl Record {
    /// The field called `name`.
    #[inline(always)]
    pub fn get(&self, name: &str) -> Option<&Value> {
        self.0.iter().rev().find(|(field, _)| is_same(field, name)).map(|(_, value)| value)
    }

    /// Replaces or adds a field.
    #[inline]
    pub fn set(&mut self, name: impl Into<Text>, value: impl Into<Value>) {
        let name = name.into();
        let fields = self.fields_mut(1);
        let text = &*name;
        match fields.iter().rposition(|(field, _)| is_same(field, text)) {
            Some(place) => fields[place].1 = value.into(),
            None => push_with(fields, || (name, value.into())),
        }
    }

    /// The fields, for a block to change in place. If they are shared they are copied first, with
    /// room for so many `more`.
    #[doc(hidden)]
    #[inline(always)]
    pub fn fields_mut(&mut self, more: usize) -> &mut Vec<(Text, Value)> {
        if !self.0.is_unique() {
            self.unshare(more);
        }
        Arc::get_mut(&mut self.0).expect("it is not shared now")
    }

    #[inline(always)]
    pub(crate) fn is_unique(&self) -> bool {
        self.0.is_unique()
    }

    #[inline(never)]
    fn unshare(&mut self, more: usize) {
        let mut fields = Vec::with_capacity(self.0.len() + more);
        fields.extend_from_slice(&self.0);
        self.0 = Arc::new(fields);
    }

    /// The fields, in order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&Text, &Value)> {
        self.0.iter().map(|(name, value)| (name, value))
    }
}

/// The names are expected to differ; of two that do not, the later one counts.
impl<N: Into<Text>, V: Into<Value>> FromIterator<(N, V)> for Record {
    fn from_iter<I: IntoIterator<Item = (N, V)>>(fields: I) -> Self {
        Self(Arc::new(
            fields.into_iter().map(|(name, value)| (name.into(), value.into())).collect(),
        ))
    }
}

impl PartialEq for Record {
    fn eq(&self, other: &Self) -> bool {
        self.0.len() == other.0.len()
            && self.iter().all(|(name, _)| self.get(name) == other.get(name))
    }
}

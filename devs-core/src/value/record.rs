//! Text and records, the two shared pieces of a [`Value`].

use std::borrow::Borrow;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::Deref;

use ecow::EcoString;
// This one has no weak references, so a plain read tells whether a record is shared.
use triomphe::Arc;

use super::{Value, push_with};

/// Immutable text that is cheap to clone. Short text needs no allocation.
#[derive(Clone, Default, Eq, PartialOrd, Ord)]
pub struct Text(EcoString);

#[doc(hidden)]
impl Text {
    /// Text of up to 15 bytes that is known when compiling.
    pub const fn from_static(text: &'static str) -> Self {
        Self(EcoString::inline(text))
    }
}

impl PartialEq for Text {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        is_same(self, other)
    }
}

impl Hash for Text {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        (**self).hash(hasher);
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

/// Most text is short, and comparing its two ends in place then beats a call of `memcmp`.
#[inline(always)]
fn is_same(a: &str, b: &str) -> bool {
    #[inline(always)]
    fn have_same_ends<const N: usize>(a: &[u8], b: &[u8]) -> bool {
        a.first_chunk::<N>() == b.first_chunk() && a.last_chunk::<N>() == b.last_chunk()
    }
    let (a, b) = (a.as_bytes(), b.as_bytes());
    a.len() == b.len()
        && match a.len() {
            0..4 => a.iter().zip(b).all(|(a, b)| a == b),
            4..=8 => have_same_ends::<4>(a, b),
            9..=16 => have_same_ends::<8>(a, b),
            _ => a == b,
        }
}

/// Named values in the order given. Two records are equal whatever that order.
#[derive(Clone, Debug, Default)]
pub struct Record(Arc<Fields>);

#[derive(Default)]
struct Fields {
    list: Vec<(Text, Value)>,
    /// Whether the list is known to start with [`ORIGIN`]. No name ever changes, so this stays true.
    is_entity: bool,
}

/// The names of the fields that every entity is made with.
const ORIGIN: [&str; 3] = ["id", "source", "born"];

impl Record {
    /// The field called `name`.
    #[inline(always)]
    pub fn get(&self, name: &str) -> Option<&Value> {
        self.0.list.iter().rev().find(|(field, _)| is_same(field, name)).map(|(_, value)| value)
    }

    /// Replaces or adds a field.
    #[inline]
    pub fn set(&mut self, name: impl Into<Text>, value: impl Into<Value>) {
        let name = name.into();
        let text = &*name;
        let is_attribute = self.0.is_entity && ORIGIN.iter().all(|own| !is_same(own, text));
        let fields = self.list_mut();
        let candidates = &mut fields[if is_attribute { ORIGIN.len() } else { 0 }..];
        match candidates.iter_mut().rfind(|(field, _)| is_same(field, text)) {
            Some((_, old)) => *old = value.into(),
            None => push_with(fields, || (name, value.into())),
        }
    }

    /// The fields, in order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&Text, &Value)> {
        self.0.list.iter().map(|(name, value)| (name, value))
    }

    /// The fields, which are copied first if they are shared.
    #[inline(always)]
    fn list_mut(&mut self) -> &mut Vec<(Text, Value)> {
        if !self.0.is_unique() {
            self.unshare();
        }
        &mut Arc::get_mut(&mut self.0).expect("it is not shared now").list
    }

    #[inline(never)]
    fn unshare(&mut self) {
        let mut list = Vec::with_capacity(self.0.list.len() + 1);
        list.extend_from_slice(&self.0.list);
        self.0 = Arc::new(Fields { list, ..*self.0 });
    }
}

/// Records that stand for entities. Blocks make and read them all the time, so no name is looked up.
impl Record {
    #[inline(never)]
    pub(crate) fn entity(id: f64, source: &Text, born: f64) -> Self {
        let field = |place: usize, value| (Text::from_static(ORIGIN[place]), value);
        let list =
            vec![field(0, id.into()), field(1, source.clone().into()), field(2, born.into())];
        Self(Arc::new(Fields { list, is_entity: true }))
    }

    /// Whether [`renew`](Self::renew) can make another entity of it, without allocating.
    #[inline(always)]
    pub(crate) fn can_be_renewed(&self) -> bool {
        self.0.is_entity && self.0.is_unique()
    }

    /// Turns an entity into the one that [`entity`](Self::entity) gives.
    #[inline(always)]
    pub(crate) fn renew(&mut self, id: f64, source: &Text, born: f64) {
        let Some(Fields { list, .. }) = Arc::get_mut(&mut self.0) else {
            return *self = Self::entity(id, source, born);
        };
        if list.len() > ORIGIN.len() {
            list.truncate(ORIGIN.len());
        }
        match &mut list[..] {
            [(_, Value::Number(old_id)), (_, Value::Text(text)), (_, Value::Number(old_born))] => {
                (*old_id, *old_born) = (id, born);
                text.0.clone_from(&source.0);
            }
            _ => *self = Self::entity(id, source, born),
        }
    }

    /// The fields `id`, `source` and `born`, if it is plain where they are.
    #[doc(hidden)]
    #[inline(always)]
    pub fn origin(&self) -> Option<[&Value; 3]> {
        match &self.0.list[..] {
            [(_, id), (_, source), (_, born), ..] if self.0.is_entity => Some([id, source, born]),
            _ => None,
        }
    }
}

impl fmt::Debug for Fields {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.list.fmt(f)
    }
}

/// The names are expected to differ; of two that do not, the later one counts.
impl<N: Into<Text>, V: Into<Value>> FromIterator<(N, V)> for Record {
    fn from_iter<I: IntoIterator<Item = (N, V)>>(fields: I) -> Self {
        let list = fields.into_iter().map(|(name, value)| (name.into(), value.into())).collect();
        Self(Arc::new(Fields { list, is_entity: false }))
    }
}

impl PartialEq for Record {
    fn eq(&self, other: &Self) -> bool {
        self.iter().len() == other.iter().len()
            && self.iter().all(|(name, _)| self.get(name) == other.get(name))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_of_any_length_differs_by_any_one_letter() {
        for length in 0..40 {
            let plain = "a".repeat(length);
            assert_eq!(Text::from(&plain), Text::from(&plain));
            assert_ne!(Text::from(&plain), Text::from(plain.clone() + "a"));
            for place in 0..length {
                let mut other = plain.clone();
                other.replace_range(place..=place, "b");
                assert_ne!(Text::from(&plain), Text::from(other));
            }
        }
    }

    #[test]
    fn a_renewed_entity_keeps_nothing_of_its_past() {
        for (name, count) in [("colour", 4), ("id", 3), ("source", 3), ("born", 3)] {
            let mut entity = Record::entity(1.0, &"a.rather.long.path.of.a.source".into(), 2.0);
            entity.set(name, "red");
            entity.set(name, true);
            assert_eq!((entity.iter().len(), entity.get(name)), (count, Some(&true.into())));
            let held = (name == "born").then(|| entity.clone());
            entity.renew(7.0, &"door".into(), 8.0);
            assert_eq!(Value::from(entity).to_string(), "{id = 7, source = 'door', born = 8}");
            assert!(held.is_none_or(|held| held.get("born") == Some(&true.into())));
        }
    }
}

//! Making entities and reading what they carry.

use devs_core::{Context, Record, SavedState, Text, Time, Value};
use serde::{Deserialize, Serialize};

pub(super) const ID: Text = Text::from_static("id");
pub(super) const SOURCE: Text = Text::from_static("source");
pub(super) const BORN: Text = Text::from_static("born");

/// The most entities that a block makes at once.
pub(crate) const MAX_AT_ONCE: u64 = 1_000_000;

#[inline(always)]
pub(super) fn field<'a>(entity: &'a Value, name: &str) -> Option<&'a Value> {
    entity.as_record()?.get(name)
}

#[inline(always)]
pub(super) fn born(entity: &Value) -> Option<f64> {
    let record = entity.as_record()?;
    record.origin().map(|[_, _, born]| born).or_else(|| record.get(&BORN))?.as_number()
}

/// The entity as a record. A plain value becomes its field `value`.
#[inline(always)]
pub(super) fn as_record(entity: &mut Value) -> &mut Record {
    #[cold]
    fn wrap(entity: &mut Value) {
        let plain = Some(std::mem::take(entity)).filter(|plain| *plain != Value::Null);
        *entity = Value::Record(plain.map(|plain| ("value", plain)).into_iter().collect());
    }
    if entity.as_record().is_none() {
        wrap(entity);
    }
    let Value::Record(record) = entity else { unreachable!("it has just been made a record") };
    record
}

/// Tells an entity and its copies from all others. Values without an `id` are all alike.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(super) struct Identity(u64, Text);

impl Identity {
    #[inline(always)]
    pub(super) fn of(entity: &Value) -> Self {
        match id_and_source(entity) {
            Some((id, source)) => Self(id, source.clone()),
            None => Self::of_any(entity),
        }
    }

    /// The place of the first among `identities` that is that of `entity`. It mostly copies no text.
    #[inline(always)]
    pub(super) fn position<'a>(
        entity: &Value,
        mut identities: impl Iterator<Item = &'a Self>,
    ) -> Option<usize> {
        if let Some((id, source)) = id_and_source(entity) {
            return identities.position(|other| other.0 == id && other.1 == *source);
        }
        let wanted = Self::of_any(entity);
        identities.position(|other| *other == wanted)
    }

    fn of_any(entity: &Value) -> Self {
        match (field(entity, &ID), field(entity, &SOURCE)) {
            (Some(Value::Number(id)), Some(Value::Text(source))) => {
                Self(id.to_bits(), source.clone())
            }
            (Some(id), _) => Self::from_key(id),
            (None, _) => Self::default(),
        }
    }

    pub(super) fn from_key(key: &Value) -> Self {
        match key {
            // Adding zero makes −0 and 0 one key.
            Value::Number(number) => Self((number + 0.0).to_bits(), Text::from_static("#")),
            other => Self(0, other.to_string().into()),
        }
    }
}

/// The two parts of an [`Identity`], if a block has made the entity and so no name must be looked up.
#[inline(always)]
fn id_and_source(entity: &Value) -> Option<(u64, &Text)> {
    match entity.as_record()?.origin()? {
        [Value::Number(id), Value::Text(source), _] => Some((id.to_bits(), source)),
        _ => None,
    }
}

/// Numbers the entities that one block makes.
#[derive(Clone, Default)]
pub(super) struct EntityMaker {
    path: Option<Text>,
    made: u64,
}

impl EntityMaker {
    /// An entity with only its own fields.
    #[inline(always)]
    pub(super) fn make_bare(&mut self, born: f64, cx: &mut Context) -> Record {
        self.made += 1;
        match &self.path {
            Some(path) => cx.new_entity(self.made, path, born),
            None => self.make_first(born, cx),
        }
    }

    #[cold]
    fn make_first(&mut self, born: f64, cx: &mut Context) -> Record {
        let path = self.path.insert(cx.path().into());
        cx.new_entity(self.made, path, born)
    }

    /// A new entity with these further fields, which may replace its own.
    pub(super) fn make(
        &mut self,
        born: f64,
        fields: impl IntoIterator<Item = (impl Into<Text>, impl Into<Value>)>,
        cx: &mut Context,
    ) -> Record {
        let mut entity = self.make_bare(born, cx);
        fields.into_iter().for_each(|(name, value)| entity.set(name, value));
        entity
    }

    /// As [`make`](Self::make), with the fields of `attributes`.
    pub(super) fn make_like(&mut self, born: Time, attributes: &Value, cx: &mut Context) -> Record {
        self.make(cx.units_of(born), as_record(&mut attributes.clone()).iter(), cx)
    }

    pub(super) fn persist(&mut self, saved: &mut SavedState) {
        saved.keep("entities_made", &mut self.made);
    }

    /// Goes on numbering from where the block's earlier self stopped, so that no `id` is given twice.
    pub(super) fn inherit(&mut self, earlier: &Self, unsent: usize) {
        self.made = earlier.made - unsent as u64;
    }
}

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
        match entity.as_record().and_then(Record::origin) {
            Some([Value::Number(id), Value::Text(source), _]) => Self(id.to_bits(), source.clone()),
            _ => Self::of_any(entity),
        }
    }

    /// The place of the first among `identities` that is that of `entity`. It mostly copies no text.
    #[inline(always)]
    pub(super) fn position<'a>(
        entity: &Value,
        mut identities: impl Iterator<Item = &'a Self>,
    ) -> Option<usize> {
        if let Some([Value::Number(id), Value::Text(source), _]) =
            entity.as_record().and_then(Record::origin)
        {
            return identities.position(|other| other.0 == id.to_bits() && other.1 == *source);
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

    pub(super) fn make(&mut self, born: f64, fields: &[(Text, Value)], cx: &mut Context) -> Record {
        let mut entity = self.make_bare(born, cx);
        fields.iter().for_each(|(name, value)| entity.set(name, value));
        entity
    }

    /// A new entity with the fields of `attributes`, which may replace its own.
    pub(super) fn make_like(&mut self, born: Time, attributes: &Value, cx: &mut Context) -> Record {
        let mut entity = self.make_bare(cx.units_of(born), cx);
        as_record(&mut attributes.clone()).iter().for_each(|(name, value)| entity.set(name, value));
        entity
    }

    pub(super) fn persist(&mut self, saved: &mut SavedState) {
        saved.keep("entities_made", &mut self.made);
    }

    /// Goes on numbering from where the block's earlier self stopped, so that no `id` is given twice.
    pub(super) fn inherit(&mut self, earlier: &Self, unsent: usize) {
        self.made = earlier.made - unsent as u64;
    }
}

//! What a survey has learnt, and how JSON Schema says it.

use std::ops::{Bound, RangeBounds};

use indexmap::{IndexMap, IndexSet};
use serde_json::{Value as Json, json};

/// A trial value of each type, by the type's name in JSON Schema.
pub(super) fn blanks() -> [(&'static str, Json); 5] {
    [
        ("string", json!("x")),
        ("number", json!(1)),
        ("boolean", json!(true)),
        ("array", json!([])),
        ("object", json!({})),
    ]
}

/// How a reader treated one item.
#[derive(Clone, Default)]
pub(in crate::toml) struct Looks {
    /// It was got as what it is, whether or not the reader then liked its value.
    pub(in crate::toml) is_taken: bool,
    /// It was opened as a list or a table.
    pub(in crate::toml) is_entered: bool,
    /// The reader said that it should have been something else.
    pub(in crate::toml) is_refused: bool,
    pub(in crate::toml) choices: Vec<String>,
    pub(in crate::toml) is_whole: bool,
    /// The schema's keywords for its range.
    bounds: Vec<(&'static str, f64)>,
    /// Whether the keys of this table are the user's.
    pub(in crate::toml) has_entries: bool,
    pub(in crate::toml) required: IndexSet<String>,
}

impl Looks {
    pub(in crate::toml) fn bound(&mut self, bounds: impl RangeBounds<f64>) {
        let ends = [
            (bounds.start_bound(), "minimum", "exclusiveMinimum"),
            (bounds.end_bound(), "maximum", "exclusiveMaximum"),
        ];
        let keyword = |(end, included, excluded)| match end {
            Bound::Included(&number) => Some((included, number)),
            Bound::Excluded(&number) => Some((excluded, number)),
            Bound::Unbounded => None,
        };
        self.bounds = ends.into_iter().filter_map(keyword).filter(|it| it.1.is_finite()).collect();
    }
}

#[derive(Default)]
pub(super) struct Shape {
    refused: Vec<&'static str>,
    is_whole: bool,
    bounds: Vec<(&'static str, f64)>,
    pub(super) choices: IndexSet<String>,
    pub(super) suggestions: IndexSet<String>,
    pub(super) items: Option<Box<Shape>>,
    pub(super) table: Option<Box<TableShape>>,
}

#[derive(Default)]
pub(super) struct TableShape {
    pub(super) fields: IndexMap<String, Shape>,
    pub(super) required: IndexSet<String>,
    /// What stands under a key of the user's.
    pub(super) entries: Option<Shape>,
    /// Whether other keys are faults.
    pub(super) is_closed: bool,
    /// The table, by its `kind`.
    pub(super) variants: IndexMap<String, TableShape>,
}

impl Shape {
    /// Takes in a trial with a value of the type `name`.
    pub(super) fn learn(&mut self, name: &'static str, looks: Looks) {
        if looks.is_refused && !looks.is_taken && !looks.is_entered {
            self.refused.push(name);
        }
        if name == "number" {
            (self.is_whole, self.bounds) = (looks.is_whole, looks.bounds);
        }
        self.choices.extend(looks.choices);
    }

    pub(super) fn takes_every_type(&self) -> bool {
        self.refused.is_empty()
    }

    /// A reader that never got as far as an item seems to take anything there, so the shape that
    /// says more is the true one.
    fn merged(self, other: Self) -> Self {
        let (mut better, worse) =
            if self.takes_every_type() { (other, self) } else { (self, other) };
        better.items = either(better.items, worse.items, |a, b| a.merged(*b).into());
        better.table = either(better.table, worse.table, |a, b| a.merged(*b).into());
        better
    }

    fn schema(&self) -> Json {
        let mut schema = json!({});
        let types = blanks().into_iter().map(|it| it.0).filter(|name| !self.refused.contains(name));
        let whole = |name| if name == "number" && self.is_whole { "integer" } else { name };
        let types: Vec<_> = types.map(whole).collect();
        match types[..] {
            [only] => schema["type"] = json!(only),
            [_, ..] if !self.takes_every_type() => schema["type"] = json!(types),
            _ => {}
        }
        if types == ["string"] && !self.choices.is_empty() {
            schema["enum"] = json!(self.choices);
        } else if !self.choices.is_empty() || !self.suggestions.is_empty() {
            schema["examples"] = self.choices.iter().chain(&self.suggestions).cloned().collect();
        }
        for (keyword, number) in &self.bounds {
            schema[keyword] = json!(number);
        }
        if let Some(items) = &self.items {
            schema["items"] = items.schema();
        }
        self.table.iter().for_each(|table| table.describe(&mut schema));
        schema
    }
}

impl TableShape {
    pub(super) fn merged(mut self, other: Self) -> Self {
        // A table that was left open was not read to its end.
        match (self.is_closed, other.is_closed) {
            (true, false) => return self,
            (false, true) => return other,
            _ => {}
        }
        self.required.retain(|key| other.required.contains(key));
        self.entries = either(self.entries, other.entries, Shape::merged);
        merge(&mut self.fields, other.fields, Shape::merged);
        merge(&mut self.variants, other.variants, Self::merged);
        self
    }

    pub(super) fn describe(&self, schema: &mut Json) {
        for (key, shape) in &self.fields {
            schema["properties"][key] = shape.schema();
        }
        if !self.required.is_empty() {
            schema["required"] = json!(self.required);
        }
        match &self.entries {
            Some(entries) => schema["additionalProperties"] = entries.schema(),
            None if self.is_closed => schema["additionalProperties"] = json!(false),
            None => {}
        }
        let variant = |(name, table): (&String, &Self)| {
            let mut then = json!({});
            table.describe(&mut then);
            let kind = json!({ "properties": { super::KIND: { "const": name } }, "required": [super::KIND] });
            json!({ "if": kind, "then": then })
        };
        if !self.variants.is_empty() {
            schema["allOf"] = self.variants.iter().map(variant).collect();
        }
    }
}

fn either<T>(a: Option<T>, b: Option<T>, both: impl FnOnce(T, T) -> T) -> Option<T> {
    match (a, b) {
        (Some(a), Some(b)) => Some(both(a, b)),
        (a, b) => a.or(b),
    }
}

fn merge<T: Default>(
    into: &mut IndexMap<String, T>,
    from: IndexMap<String, T>,
    both: fn(T, T) -> T,
) {
    for (key, new) in from {
        match into.get_mut(&key) {
            Some(old) => *old = both(std::mem::take(old), new),
            None => drop(into.insert(key, new)),
        }
    }
}

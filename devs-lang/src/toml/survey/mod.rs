//! Finds the JSON Schema of a kind of file by asking its reader.
//!
//! A reader tells which keys a table has by asking for them, and what each takes by how it gets it.
//! So a survey hands it many small documents, each with one trial value, and notes what it does.
//! The schema cannot fall behind the reader, and covers the kinds that users add.

mod shape;

use devs_core::Value;
use indexmap::{IndexMap, IndexSet};
use serde_json::{Value as Json, json};

use super::tree::{Data, lock};
use super::{Document, Item};
pub(super) use shape::Looks;
use shape::{Shape, TableShape};

/// The key whose value decides which other keys a table has.
const KIND: &str = "kind";
const DEEPEST: usize = 10;

/// A survey of one reader. Places are dotted paths, with `*` for a user's key or a list's item.
pub struct Survey<'a> {
    reader: &'a dyn Fn(&Document),
    bases: Vec<Json>,
    choices: IndexMap<&'a str, Vec<String>>,
    suggestions: IndexMap<&'a str, Vec<String>>,
    keys: IndexMap<&'a str, Vec<String>>,
}

#[derive(Clone)]
enum Step {
    Key(String),
    /// One of the user's own keys.
    Entry(String),
    FirstItem,
}

/// What a reader did with one table in one trial.
#[derive(Default)]
struct Visit {
    asked: IndexSet<String>,
    is_open: bool,
    looks: Looks,
}

impl<'a> Survey<'a> {
    /// Stands for any name of the user's. A reader that asks for it takes any key there.
    pub const ANY_KEY: &'static str = "any_name";

    /// A survey of `reader`, which must do nothing but read.
    pub fn new(reader: &'a dyn Fn(&Document)) -> Self {
        let (bases, choices, suggestions, keys) = Default::default();
        Self { reader, bases, choices, suggestions, keys }
    }

    /// Adds a sound file to make the trials in, for a reader that stops at a fault.
    ///
    /// # Panics
    /// If `text` is not TOML.
    #[must_use]
    pub fn base(mut self, text: &str) -> Self {
        let document = Document::parse("base", text).expect("a base is TOML");
        self.bases.push(json!(document.root().item().value()));
        self
    }

    /// Gives the only texts allowed at `place`, where the reader does not use [`Item::choice`].
    #[must_use]
    pub fn choices(mut self, place: &'a str, all: impl IntoIterator<Item: ToString>) -> Self {
        self.choices.insert(place, texts(all));
        self
    }

    /// Gives texts that an editor should offer at `place`, though others are allowed.
    #[must_use]
    pub fn suggest(mut self, place: &'a str, some: impl IntoIterator<Item: ToString>) -> Self {
        self.suggestions.insert(place, texts(some));
        self
    }

    /// Gives the only keys of the table at `place`, where the reader goes through its entries.
    #[must_use]
    pub fn keys(mut self, place: &'a str, all: impl IntoIterator<Item: ToString>) -> Self {
        self.keys.insert(place, texts(all));
        self
    }

    /// The schema, as JSON text in draft 7.
    pub fn schema(&self, title: &str) -> String {
        let empty = [json!({ "format": 1 })];
        let bases = if self.bases.is_empty() { &empty[..] } else { &self.bases };
        let table = bases.iter().map(|base| self.table(base, &[])).reduce(TableShape::merged);
        let mut schema =
            json!({ "$schema": "http://json-schema.org/draft-07/schema#", "title": title });
        let mut table = table.unwrap_or_default();
        table.required.insert("format".to_owned());
        schema["type"] = json!("object");
        table.describe(&mut schema);
        schema["properties"]["format"] = json!({ "const": 1 });
        schema.to_string()
    }

    /// Lets the reader read `json`.
    fn trial(&self, json: &Json) -> Document {
        let document = Document::surveyed(&Value::of(json).unwrap_or_default());
        (self.reader)(&document);
        document
    }

    /// What may stand at `path`. Each trial is shown to `seen`, which says whether it counts.
    fn shape(
        &self,
        base: &Json,
        path: &[Step],
        seen: &mut dyn FnMut(&Json, &Document) -> bool,
    ) -> Shape {
        let mut shape = Shape::default();
        let (mut list, mut table) = (None, None);
        let existing = path.iter().try_fold(base, |json, step| match step {
            Step::Key(key) | Step::Entry(key) => json.get(key),
            Step::FirstItem => json.get(0),
        });
        for (name, blank) in shape::blanks() {
            let is_alike =
                |it: &&Json| std::mem::discriminant(*it) == std::mem::discriminant(&blank);
            let json = with(base, path, existing.filter(is_alike).cloned().unwrap_or(blank));
            let document = self.trial(&json);
            if !seen(&json, &document) {
                continue;
            }
            let visit = visit(&document, path);
            match name {
                "array" if visit.looks.is_entered => list = Some(json),
                "object" if visit.looks.is_entered => table = Some((json, visit.looks.has_entries)),
                _ => {}
            }
            shape.learn(name, visit.looks);
        }
        let place = place(path);
        shape.choices.extend(self.choices.get(&*place).into_iter().flatten().cloned());
        shape.suggestions.extend(self.suggestions.get(&*place).into_iter().flatten().cloned());
        for choice in &shape.choices {
            let json = with(base, path, json!(choice));
            seen(&json, &self.trial(&json));
        }
        // An expression may be anything, with lists and tables of anything inside it.
        let is_anything = shape.takes_every_type() && table.as_ref().is_none_or(|table| table.1);
        if path.len() < DEEPEST && !is_anything {
            let inside = [path, &[Step::FirstItem]].concat();
            shape.items = list.map(|json| self.shape(&json, &inside, &mut |_, _| true).into());
            shape.table = table.map(|(json, _)| self.table(&json, path).into());
        }
        shape
    }

    fn table(&self, base: &Json, path: &[Step]) -> TableShape {
        let under = |step: Step| [path, &[step]].concat();
        let first = visit(&self.trial(base), path);
        if first.asked.contains(KIND) {
            let at_kind = under(Step::Key(KIND.to_owned()));
            let kind = self.shape(base, &at_kind, &mut |_, _| true);
            if !kind.choices.is_empty() {
                let variant = |name: &String| {
                    let mut table =
                        self.fields(&with(base, &at_kind, json!(name)), path, Some(KIND));
                    table.fields.insert(KIND.to_owned(), Shape::default());
                    (name.clone(), table)
                };
                return TableShape {
                    variants: kind.choices.iter().map(variant).collect(),
                    required: first.looks.required.into_iter().filter(|key| key == KIND).collect(),
                    fields: [(KIND.to_owned(), kind)].into(),
                    ..TableShape::default()
                };
            }
        }
        self.fields(base, path, None)
    }

    /// The keys of the table at `path`, but for one that is `fixed`.
    fn fields(&self, base: &Json, path: &[Step], fixed: Option<&str>) -> TableShape {
        let under = |step: Step| [path, &[step]].concat();
        let first = visit(&self.trial(base), path);
        let (listed, has_entries) = (self.keys.get(&*place(path)), first.looks.has_entries);
        let mut table = TableShape {
            is_closed: !first.is_open || listed.is_some(),
            required: first.looks.required,
            ..TableShape::default()
        };
        if has_entries && listed.is_none() {
            let entry = under(Step::Entry(Self::ANY_KEY.to_owned()));
            table.entries = Some(self.shape(base, &entry, &mut |_, _| true));
        }
        // One key's value may make the reader ask for more. Each is tried where it came to light.
        let keys = first.asked.into_iter().chain(listed.into_iter().flatten().cloned());
        let mut keys: IndexMap<String, Json> = keys.map(|key| (key, base.clone())).collect();
        let mut done = 0;
        while let Some((key, json)) =
            keys.get_index(done).map(|(key, it)| (key.clone(), it.clone()))
        {
            done += 1;
            if fixed == Some(&key) || path.is_empty() && key == "format" {
                continue;
            }
            let shape = self.shape(&json, &under(Step::Key(key.clone())), &mut |json, document| {
                let visit = visit(document, path);
                // A table of tables alone may be read as more of a dotted name, to any depth.
                if visit.looks.has_entries && !has_entries {
                    table.is_closed = false;
                    table.required.clear();
                    return false;
                }
                table.required.retain(|key| visit.looks.required.contains(key));
                for asked in visit.asked {
                    keys.entry(asked).or_insert_with(|| json.clone());
                }
                true
            });
            table.fields.insert(key, shape);
        }
        table.required.shift_remove(Self::ANY_KEY);
        table.entries = table.entries.or(table.fields.shift_remove(Self::ANY_KEY));
        table
    }
}

fn texts(all: impl IntoIterator<Item: ToString>) -> Vec<String> {
    all.into_iter().map(|text| text.to_string()).collect()
}

fn place(path: &[Step]) -> String {
    let steps = path.iter().map(|step| if let Step::Key(key) = step { key } else { "*" });
    steps.collect::<Vec<_>>().join(".")
}

/// `base` with `value` at `path`, whose last step but one leads to a table or a list.
fn with(base: &Json, path: &[Step], value: Json) -> Json {
    let mut json = base.clone();
    *path.iter().fold(&mut json, |json, step| match step {
        Step::Key(key) | Step::Entry(key) => &mut json[key],
        Step::FirstItem => {
            json.as_array_mut()
                .filter(|items| items.is_empty())
                .into_iter()
                .for_each(|it| it.push(Json::Null));
            &mut json[0]
        }
    }) = value;
    json
}

fn visit(document: &Document, path: &[Step]) -> Visit {
    let child = |item: Item, step: &Step| {
        let node = match (&item.node.data, step) {
            (Data::Table(fields), Step::Key(key) | Step::Entry(key)) => fields.by_key.get(&**key),
            (Data::List(nodes), Step::FirstItem) => nodes.first(),
            _ => None,
        };
        Some(item.child(node?))
    };
    let Some(item) = path.iter().try_fold(document.root().item().clone(), child) else {
        return Visit::default();
    };
    let mut visit = Visit::default();
    item.look(|looks| visit.looks = looks.clone());
    if let Data::Table(fields) = &item.node.data {
        let reading = lock(&fields.reading);
        (visit.asked, visit.is_open) = (reading.asked.clone(), reading.any_key_goes);
    }
    visit
}

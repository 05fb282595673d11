//! Tables, which remember the keys that were asked for.

use std::fmt;
use std::sync::Arc;

use devs_core::{Error, Location, Problem};

use super::tree::{Fields, lock};
use super::{FromItem, Item};

/// A table of a TOML file that is being read. Cheap to clone.
///
/// A method that finds a fault notes it, with its place, and gives `None`; all faults of the file
/// are then reported together. A key that nobody asks for is a fault too, so ask for every key
/// *before* leaving with `?`:
///
/// ```
/// # use devs_lang::Table;
/// fn read(table: &Table) -> Option<(String, u64)> {
///     let name = table.required("name");
///     let tellers = table.get("tellers").and_then(|item| item.whole_in(1..=8));
///     Some((name?, tellers.unwrap_or(1)))
/// }
/// ```
#[derive(Clone)]
pub struct Table {
    pub(super) item: Item,
    pub(super) fields: Arc<Fields>,
}

impl Table {
    /// The value of a key that must be there.
    pub fn required<T: FromItem>(&self, key: &str) -> Option<T> {
        self.require(key)?.read()
    }

    /// The value of a key that may be left out; `None` if it is, or is faulty.
    pub fn optional<T: FromItem>(&self, key: &str) -> Option<T> {
        self.get(key)?.read()
    }

    /// The item under `key`. Notes a fault if there is none.
    pub fn require(&self, key: &str) -> Option<Item> {
        self.item.look(|looks| _ = looks.required.insert(key.to_owned()));
        self.get(key).or_else(|| {
            self.error(match self.item.key() {
                "" => format!("the key `{key}` is missing"),
                table => format!("the key `{key}` is missing from `{table}`"),
            })
        })
    }

    /// The item under `key`, if there is one.
    pub fn get(&self, key: &str) -> Option<Item> {
        lock(&self.fields.reading).asked.insert(key.to_owned());
        self.fields.by_key.get(key).map(|node| self.item.child(node))
    }

    /// The one of `keys` that is there. Notes a fault if none is, or several are.
    pub fn one_of(&self, keys: &[&str]) -> Option<Item> {
        let present: Vec<_> = keys.iter().filter_map(|key| self.get(key)).collect();
        match &present[..] {
            [] => self.error(format!("one of these keys is needed: `{}`", keys.join("`, `"))),
            [only] => Some(only.clone()),
            [first, second, ..] => {
                let message = format!("give `{}` or `{}`, not both", first.key(), second.key());
                second.report(Problem::new(message).at(second.key_location()));
                None
            }
        }
    }

    /// All items in the order written, for a table whose keys are the user's: see [`Item::key`].
    pub fn entries(&self) -> Vec<Item> {
        self.item.look(|looks| looks.has_entries = true);
        self.skip_rest();
        self.fields.by_key.values().map(|node| self.item.child(node)).collect()
    }

    /// Where the table starts.
    pub fn location(&self) -> Location {
        self.item.location()
    }

    /// Notes a fault at this table and gives `None`.
    pub fn error<T>(&self, message: impl Into<String>) -> Option<T> {
        self.item.error(message)
    }

    /// The success, or `None` with the failure noted: at this table, unless it has a place.
    pub fn accept<T>(&self, result: Result<T, impl Into<Error>>) -> Option<T> {
        self.item.accept(result)
    }
}

#[doc(hidden)]
impl Table {
    /// The [entries](Self::entries) of the table under `key`; none if it is left out.
    pub fn entries_of(&self, key: &str) -> Vec<Item> {
        self.optional::<Self>(key).map(|table| table.entries()).unwrap_or_default()
    }

    /// The items of the list under `key`; none if it is left out.
    pub fn items_of(&self, key: &str) -> Vec<Item> {
        self.optional(key).unwrap_or_default()
    }

    /// Whether `key` is there. This does not count as asking for it.
    pub fn has(&self, key: &str) -> bool {
        self.fields.by_key.contains_key(key)
    }

    /// Reports no unknown keys here: for when a fault hides which keys belong.
    pub fn skip_rest(&self) {
        lock(&self.fields.reading).any_key_goes = true;
    }

    /// The table as an item, for its key, value or canonical text.
    pub fn item(&self) -> &Item {
        &self.item
    }

    /// See [`Item::report`].
    pub fn report(&self, error: impl Into<Error>) {
        self.item.report(error);
    }
}

impl fmt::Debug for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.item.fmt(f)
    }
}

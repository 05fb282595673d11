//! One value of a document.

use std::fmt;
use std::ops::{Bound, RangeBounds};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use devs_core::{Error, Location, Problem, Value};

use super::document::Shared;
use super::survey::Looks;
use super::tree::{Data, Node, lock};
use super::{FromItem, Table};

/// A value of a [`Table`], with its place. Cheap to clone.
///
/// A method that gives `None` has noted a fault.
#[derive(Clone)]
pub struct Item {
    pub(super) node: Arc<Node>,
    pub(super) shared: Arc<Shared>,
}

impl Item {
    /// The key that holds this item, or the list that it is in.
    pub fn key(&self) -> &str {
        &self.node.key
    }

    /// Where the value is written.
    pub fn location(&self) -> Location {
        self.shared.source.with_span(self.node.span.clone())
    }

    /// The item as a `T`.
    pub fn read<T: FromItem>(&self) -> Option<T> {
        T::from_item(self)
    }

    /// A number within `bounds`: finite, unless an infinity is an included bound.
    pub fn number_in(&self, bounds: impl RangeBounds<f64>) -> Option<f64> {
        self.look(|looks| {
            looks.bound((bounds.start_bound().cloned(), bounds.end_bound().cloned()))
        });
        let is_end =
            |n: &f64| [bounds.start_bound(), bounds.end_bound()].contains(&Bound::Included(n));
        let fits = |n: &f64| bounds.contains(n) && (n.is_finite() || is_end(n));
        self.as_number().filter(fits).or_else(|| self.expected(&within("a number", &bounds)))
    }

    /// A whole number within `bounds`. It may be written `1e6`.
    pub fn whole_in(&self, bounds: impl RangeBounds<u64>) -> Option<u64> {
        let whole = match self.node.data {
            Data::Integer(whole) => u64::try_from(whole).ok(),
            Data::Float(n) if n.fract() == 0.0 => u64::try_from(n as i128).ok(),
            _ => None,
        };
        let start = match bounds.start_bound() {
            Bound::Unbounded => Bound::Included(0),
            start => start.cloned(),
        };
        self.look(|looks| {
            looks.bound((start.map(|n| n as f64), bounds.end_bound().map(|n| *n as f64)));
            (looks.is_whole, looks.is_taken) = (true, looks.is_taken || whole.is_some());
        });
        let wanted = || within("a whole number", &(start, bounds.end_bound().cloned()));
        whole.filter(|whole| bounds.contains(whole)).or_else(|| self.expected(&wanted()))
    }

    /// What the text stands for among `choices`.
    pub fn choice<T: Clone>(&self, choices: &[(&str, T)]) -> Option<T> {
        let text = self.text()?;
        let chosen = choices.iter().find(|(name, _)| *name == text).map(|(_, it)| it.clone());
        let names = choices.iter().map(|(name, _)| name);
        self.look(|looks| looks.choices = names.clone().map(ToString::to_string).collect());
        self.accept(chosen.ok_or_else(|| Problem::unknown(self.key(), text, names)))
    }

    /// Notes a fault here and gives `None`.
    pub fn error<T>(&self, message: impl Into<String>) -> Option<T> {
        self.report(Problem::new(message));
        None
    }

    /// The success, or `None` with the failure noted: here, unless it has a place.
    pub fn accept<T>(&self, result: Result<T, impl Into<Error>>) -> Option<T> {
        result.map_err(|error| self.report(error)).ok()
    }
}

/// The `as_` and `is_` methods only look, and note no fault.
#[doc(hidden)]
impl Item {
    pub(super) fn child(&self, node: &Arc<Node>) -> Self {
        Self { node: Arc::clone(node), shared: Arc::clone(&self.shared) }
    }

    /// In a survey, notes how this item is read.
    pub(super) fn look(&self, note: impl FnOnce(&mut Looks)) {
        if let Some(looks) = &self.shared.looks {
            note(lock(looks).entry(Arc::as_ptr(&self.node).addr()).or_default());
        }
    }

    fn taken<T>(&self, value: T) -> T {
        self.look(|looks| looks.is_taken = true);
        value
    }

    /// Where the key is written.
    pub fn key_location(&self) -> Location {
        self.shared.source.with_span(self.node.key_span.clone())
    }

    /// Notes a fault, here unless it has a place of its own.
    pub fn report(&self, error: impl Into<Error>) {
        error.into().at(self.location()).into_iter().for_each(|problem| self.shared.note(problem));
    }

    /// Notes that this should have been `what`, such as "a number or a list".
    pub fn expected<T>(&self, what: &str) -> Option<T> {
        self.look(|looks| looks.is_refused = true);
        let found = match &self.node.data {
            Data::List(_) => "a list".to_owned(),
            Data::Table(_) => "a table".to_owned(),
            Data::Text(text) if text.len() > 40 => "text".to_owned(),
            Data::Text(text) => format!("the text {text:?}"),
            _ => self.canonical(),
        };
        let problem = Problem::new(format!("`{}` takes {what}, not {found}", self.key()));
        let is_quantity =
            matches!(&self.node.data, Data::Text(text) if text.starts_with(char::is_numeric));
        self.report(match is_quantity && what.starts_with("a number") {
            true => problem.help("write the number alone, with no quotes and no unit"),
            false => problem,
        });
        None
    }

    /// The text, if this is text.
    pub fn as_text(&self) -> Option<&str> {
        if let Data::Text(text) = &self.node.data { self.taken(Some(text)) } else { None }
    }

    /// The number, if this is one.
    pub fn as_number(&self) -> Option<f64> {
        match self.node.data {
            Data::Integer(whole) => self.taken(Some(whole as f64)),
            Data::Float(number) => self.taken(Some(number)),
            _ => None,
        }
    }

    /// Whether this is a list.
    pub fn is_list(&self) -> bool {
        matches!(self.node.data, Data::List(_)) && self.taken(true)
    }

    /// Whether this is a table.
    pub fn is_table(&self) -> bool {
        matches!(self.node.data, Data::Table(_)) && self.taken(true)
    }

    /// Text.
    pub fn text(&self) -> Option<&str> {
        self.as_text().or_else(|| self.expected("text in quotes"))
    }

    /// A finite number.
    pub fn number(&self) -> Option<f64> {
        self.number_in(..)
    }

    /// A number above zero.
    pub fn positive(&self) -> Option<f64> {
        self.number_in((Bound::Excluded(0.0), Bound::Unbounded))
    }

    /// A path, relative to the file that names it.
    pub fn path(&self) -> Option<PathBuf> {
        let folder = self.shared.source.file().parent().unwrap_or(Path::new(""));
        match self.text()? {
            "" => self.expected("a path"),
            text => Some(folder.join(text)),
        }
    }

    /// The items of a list.
    pub fn list(&self) -> Option<Vec<Self>> {
        let Data::List(nodes) = &self.node.data else { return self.expected("a list") };
        self.look(|looks| looks.is_entered = true);
        Some(nodes.iter().map(|node| self.child(node)).collect())
    }

    /// The items of a list, or else this item alone.
    pub fn one_or_many(&self) -> Vec<Self> {
        if self.is_list() { self.list().unwrap_or_default() } else { vec![self.clone()] }
    }

    /// A table. From now on its keys must be asked for.
    pub fn table(&self) -> Option<Table> {
        let Data::Table(fields) = &self.node.data else { return self.expected("a table") };
        self.look(|looks| looks.is_entered = true);
        lock(&fields.reading).opened = true;
        Some(Table { item: self.clone(), fields: Arc::clone(fields) })
    }

    /// Whatever is there. A table becomes a record, a date text.
    pub fn value(&self) -> Value {
        value(&self.node)
    }

    /// A text for fingerprints: blind to comments, layout, the order of keys and how numbers and
    /// strings are spelled. Attestations store its hash, so it must never change.
    pub fn canonical(&self) -> String {
        canonical(&self.node)
    }
}

impl fmt::Debug for Item {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.canonical())
    }
}

fn within<T: fmt::Display>(what: &str, bounds: &impl RangeBounds<T>) -> String {
    use Bound::{Excluded, Included, Unbounded};
    match (bounds.start_bound(), bounds.end_bound()) {
        (Unbounded, Unbounded) => what.to_owned(),
        (Included(low), Unbounded) => format!("{what} of at least {low}"),
        (Excluded(low), Unbounded) => format!("{what} above {low}"),
        (Unbounded, Included(high)) => format!("{what} of at most {high}"),
        (Unbounded, Excluded(high)) => format!("{what} below {high}"),
        (Included(low), Included(high)) => format!("{what} from {low} to {high}"),
        (Included(low), Excluded(high)) => format!("{what} of at least {low} and below {high}"),
        (Excluded(low), Included(high)) => format!("{what} above {low} and at most {high}"),
        (Excluded(low), Excluded(high)) => format!("{what} above {low} and below {high}"),
    }
}

fn value(node: &Node) -> Value {
    match &node.data {
        Data::Bool(truth) => Value::Bool(*truth),
        Data::Integer(whole) => Value::Number(*whole as f64),
        Data::Float(number) => Value::Number(*number),
        Data::Text(text) => text.as_str().into(),
        Data::List(nodes) => nodes.iter().map(|node| value(node)).collect(),
        Data::Table(fields) => {
            Value::Record(fields.by_key.iter().map(|(key, node)| (&**key, value(node))).collect())
        }
    }
}

fn canonical(node: &Node) -> String {
    match &node.data {
        Data::Integer(whole) => whole.to_string(),
        Data::Bool(_) | Data::Float(_) | Data::Text(_) => value(node).to_string(),
        Data::List(nodes) => {
            format!("[{}]", nodes.iter().map(|node| canonical(node)).collect::<Vec<_>>().join(", "))
        }
        Data::Table(fields) => {
            let field = |(key, node): (&Arc<str>, &Arc<Node>)| {
                format!("{} = {}", Value::from(&**key), canonical(node))
            };
            let mut fields: Vec<_> = fields.by_key.iter().map(field).collect();
            fields.sort();
            format!("{{{}}}", fields.join(", "))
        }
    }
}

//! The parsed document, owned, so that parts of it can be kept and shared.

use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use devs_core::{Error, Location, Problem, Value};
use indexmap::{IndexMap, IndexSet};
use toml::Spanned;
use toml::de::{DeTable, DeValue};
use toml_parser::lexer::TokenKind::{Comma, Dot, Equals, LeftCurlyBracket, LeftSquareBracket};

/// How deep tables and lists may nest.
const DEEPEST: usize = 32;

/// Parsed, a value or a table takes hundreds of times the room of its text.
const MOST_MARKS: usize = 1_000_000;

pub(super) struct Node {
    /// The key that holds this value, or the list that it is in.
    pub(super) key: Arc<str>,
    pub(super) key_span: Range<usize>,
    pub(super) span: Range<usize>,
    pub(super) data: Data,
}

pub(super) enum Data {
    Bool(bool),
    Integer(i128),
    Float(f64),
    Text(String),
    List(Vec<Arc<Node>>),
    Table(Arc<Fields>),
}

#[derive(Default)]
pub(super) struct Fields {
    pub(super) by_key: IndexMap<Arc<str>, Arc<Node>>,
    pub(super) reading: Mutex<Reading>,
}

/// What readers have done with a table.
#[derive(Default)]
pub(super) struct Reading {
    pub(super) asked: IndexSet<String>,
    pub(super) opened: bool,
    pub(super) any_key_goes: bool,
}

/// No code here leaves data half changed, so a poisoned lock is still good.
pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Counts the marks that can start a value or a table, which takes no memory.
fn refuse_crowded(source: &Location) -> Result<(), Problem> {
    if source.text().len() <= MOST_MARKS {
        return Ok(());
    }
    let mut marks = toml_parser::Source::new(source.text()).lex().filter(|token| {
        matches!(token.kind(), Equals | Comma | Dot | LeftSquareBracket | LeftCurlyBracket)
    });
    let Some(span) = marks.nth(MOST_MARKS).map(|mark| mark.span()) else { return Ok(()) };
    Err(Problem::new(format!("here the file passes the limit of {MOST_MARKS} keys and values"))
        .help("put long lists in an event file or a data file")
        .at(source.with_span(span.start()..span.end())))
}

pub(super) fn parse(source: &Location) -> Result<Node, Error> {
    refuse_crowded(source)?;
    let (root, errors) = DeTable::parse_recoverable(source.text());
    let root = DeValue::Table(root.into_inner());
    let mut builder = Builder { source, problems: Vec::new() };
    // After one syntax error the next on the same line is only an echo.
    let mut errors: Vec<_> = errors.iter().take(1000).collect();
    errors.sort_by_key(|error| error.span().map_or(usize::MAX, |span| span.start));
    let mut last_line = 0;
    for error in errors.into_iter().take(20) {
        let location = source.with_span(error.span().unwrap_or(0..0));
        if std::mem::replace(&mut last_line, location.line()) != last_line {
            let problem = Problem::new(format!("this is not valid TOML: {}", error.message()));
            builder.problems.push(problem.at(location));
        }
    }
    let data = if builder.problems.is_empty() {
        builder.data(&root, &"".into(), &(0..0), 0)
    } else {
        Data::Bool(false)
    };
    dismantle(root);
    Error::check(builder.problems)?;
    Ok(Node { key: "".into(), key_span: 0..0, span: 0..0, data })
}

/// A copy whose tables nobody has asked for anything.
pub(super) fn unread(node: &Arc<Node>) -> Arc<Node> {
    let data = match &node.data {
        Data::List(items) => Data::List(items.iter().map(unread).collect()),
        Data::Table(fields) => table(fields.by_key.values().map(unread)),
        _ => return Arc::clone(node),
    };
    let (key_span, span) = (node.key_span.clone(), node.span.clone());
    Arc::new(Node { key: node.key.clone(), key_span, span, data })
}

pub(super) fn of_value(key: Arc<str>, value: &Value, span: &Range<usize>) -> Arc<Node> {
    let data = match value {
        Value::Bool(truth) => Data::Bool(*truth),
        Value::Number(number) => Data::Float(*number),
        Value::Text(text) => Data::Text(text.to_string()),
        Value::List(items) => {
            Data::List(items.iter().map(|item| of_value(key.clone(), item, span)).collect())
        }
        Value::Record(fields) => {
            table(fields.iter().map(|(key, value)| of_value((**key).into(), value, span)))
        }
        other => Data::Text(other.to_string()),
    };
    Arc::new(Node { key, key_span: span.clone(), span: span.clone(), data })
}

fn table(nodes: impl Iterator<Item = Arc<Node>>) -> Data {
    let by_key = nodes.map(|node| (node.key.clone(), node)).collect();
    Data::Table(Arc::new(Fields { by_key, reading: Mutex::default() }))
}

/// Drops without recursion: dotted keys can nest thousands deep.
fn dismantle(root: DeValue<'_>) {
    let mut pending = vec![root];
    while let Some(value) = pending.pop() {
        match value {
            DeValue::Array(items) => pending.extend(items.into_iter().map(Spanned::into_inner)),
            DeValue::Table(table) => pending.extend(table.into_iter().map(|f| f.1.into_inner())),
            _ => {}
        }
    }
}

struct Builder<'a> {
    source: &'a Location,
    problems: Vec<Problem>,
}

impl Builder<'_> {
    fn node(
        &mut self,
        value: &Spanned<DeValue<'_>>,
        key: Arc<str>,
        key_span: Range<usize>,
        depth: usize,
    ) -> Arc<Node> {
        let data = self.data(value.get_ref(), &key, &value.span(), depth + 1);
        Arc::new(Node { key, key_span, span: value.span(), data })
    }

    fn data(
        &mut self,
        value: &DeValue<'_>,
        key: &Arc<str>,
        span: &Range<usize>,
        depth: usize,
    ) -> Data {
        let too_large = || "this number is too large".to_owned();
        let data = match value {
            _ if depth > DEEPEST => Err(format!("this nests deeper than the limit of {DEEPEST}")),
            DeValue::Boolean(truth) => Ok(Data::Bool(*truth)),
            DeValue::String(text) => Ok(Data::Text(text.to_string())),
            DeValue::Datetime(moment) => Ok(Data::Text(moment.to_string())),
            DeValue::Integer(whole) => i128::from_str_radix(whole.as_str(), whole.radix())
                .map(Data::Integer)
                .map_err(|_| too_large()),
            DeValue::Float(number) => match number.as_str().parse::<f64>() {
                Ok(n) if !n.is_infinite() || number.as_str().contains("inf") => Ok(Data::Float(n)),
                _ => Err(too_large()),
            },
            DeValue::Array(items) => Ok(Data::List(
                items.iter().map(|item| self.node(item, key.clone(), item.span(), depth)).collect(),
            )),
            DeValue::Table(table) => {
                let mut fields = Fields::default();
                for (key, value) in table {
                    let name: Arc<str> = key.get_ref().as_ref().into();
                    fields.by_key.insert(name.clone(), self.node(value, name, key.span(), depth));
                }
                Ok(Data::Table(Arc::new(fields)))
            }
        };
        data.unwrap_or_else(|message| {
            self.problems.push(Problem::new(message).at(self.source.with_span(span.clone())));
            Data::Bool(false)
        })
    }
}

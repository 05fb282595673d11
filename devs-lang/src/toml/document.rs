//! A whole file and the faults found in it.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use devs_core::{Error, Location, Problem, Value};

use super::survey::Looks;
use super::tree::{self, Data, Node, lock};
use super::{Item, Table};

/// More than will ever be shown.
const MOST_PROBLEMS: usize = 1000;

/// A TOML file being read.
#[derive(Clone, Debug)]
pub struct Document {
    root: Table,
}

/// What every item of a document shares.
pub(super) struct Shared {
    pub(super) source: Location,
    pub(super) problems: Mutex<Vec<Problem>>,
    /// In a survey, how each node was read, by its address.
    pub(super) looks: Option<Mutex<HashMap<usize, Looks>>>,
}

impl Document {
    /// The largest file that is read, in bytes.
    pub const LARGEST: u64 = 16 << 20;

    /// Reads a file. Fails if it cannot be read or is not TOML.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::parse(path.as_ref(), crate::file::read_text(&path, Self::LARGEST)?)
    }

    /// Reads `text` as if it were the file `path`, which need not exist.
    pub fn parse(path: impl Into<PathBuf>, text: impl Into<String>) -> Result<Self, Error> {
        let source = Location::of_text(path, text);
        let node = Arc::new(tree::parse(&source)?);
        let item = Item { node, shared: Shared::new(source) };
        Ok(Self { root: item.table().expect("a document is a table") })
    }

    /// A record as a document that notes how it is read. The files that it names do not exist.
    pub(super) fn surveyed(record: &Value) -> Self {
        let source = Location::of_text("\0/survey.toml", "");
        let shared = Shared { source, problems: Mutex::default(), looks: Some(Mutex::default()) };
        let item = Item { node: tree::of_value("".into(), record, &(0..0)), shared: shared.into() };
        Self { root: item.table().expect("a document is a table") }
    }

    /// The top-level table.
    pub fn root(&self) -> &Table {
        &self.root
    }

    /// Checks `format = 1`, lets `reader` read the top-level table, and [finishes](Self::finish).
    pub fn read<T>(&self, reader: impl FnOnce(&Table) -> Option<T>) -> Result<T, Error> {
        self.check_format()?;
        self.finish(reader(&self.root))
    }

    /// Notes a missing `format = 1`. Fails on another format, whose keys we could not judge.
    pub fn check_format(&self) -> Result<(), Error> {
        match self.root.get("format") {
            Some(item) if item.as_number() == Some(1.0) => Ok(()),
            Some(item) => {
                let problem = Problem::new(format!("unknown format {}", item.canonical()));
                Err(problem.help("this version reads `format = 1`").at(item.location()).into())
            }
            None => {
                let problem = Problem::new("the key `format` is missing");
                self.root.report(problem.help("start the file with `format = 1`"));
                Ok(())
            }
        }
    }

    /// `value`, or every fault noted and every key not asked for, in the order of the file.
    pub fn finish<T>(&self, value: Option<T>) -> Result<T, Error> {
        self.root.item().finish(value)
    }
}

#[doc(hidden)]
impl Item {
    /// An item that holds `value`, as if `key = value` were written at `location`.
    pub fn of_value(key: &str, value: &Value, location: Location) -> Self {
        let node = tree::of_value(key.into(), value, &location.span());
        Self { node, shared: Shared::new(location) }
    }

    /// A copy that has not been read yet and keeps its faults to itself, to be read once more.
    #[must_use]
    pub fn detached(&self) -> Self {
        Self { node: tree::unread(&self.node), shared: Shared::new(self.shared.source.clone()) }
    }

    /// Whether both are parts of one document, or of one detached item.
    pub fn is_beside(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.shared, &other.shared)
    }

    /// As [`Document::finish`], for a [detached](Self::detached) item.
    pub fn finish<T>(&self, value: Option<T>) -> Result<T, Error> {
        let Self { node, shared } = self;
        let mut problems = lock(&shared.problems).clone();
        unknown_keys(node, &shared.source, &mut problems);
        problems.sort_by_key(|problem| {
            let here = problem.location.as_ref().filter(|at| at.file() == shared.source.file());
            here.map_or(usize::MAX, |location| location.span().start)
        });
        Error::check(problems)?;
        value.ok_or_else(|| Error::new("this cannot be used").at(self.location()))
    }
}

impl Shared {
    fn new(source: Location) -> Arc<Self> {
        Arc::new(Self { source, problems: Mutex::default(), looks: None })
    }

    pub(super) fn note(&self, problem: Problem) {
        let mut problems = lock(&self.problems);
        if problems.len() < MOST_PROBLEMS {
            problems.push(problem);
        }
    }
}

fn unknown_keys(node: &Node, source: &Location, problems: &mut Vec<Problem>) {
    match &node.data {
        Data::List(items) => items.iter().for_each(|item| unknown_keys(item, source, problems)),
        Data::Table(fields) => {
            let reading = lock(&fields.reading);
            for (key, child) in fields.by_key.iter().filter(|_| reading.opened) {
                if reading.any_key_goes || reading.asked.contains(&**key) {
                    unknown_keys(child, source, problems);
                } else if problems.len() < MOST_PROBLEMS {
                    let problem = Problem::unknown("key", key, &reading.asked);
                    problems.push(problem.at(source.with_span(child.key_span.clone())));
                }
            }
        }
        _ => {}
    }
}

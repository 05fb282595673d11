//! `command = [...]`: a model that a program of any kind runs, once for each replication.

mod process;
mod protocol;

use std::path::{Path, PathBuf};
use std::time::Duration;

use devs_core::{Error, Problem, Unit};
use devs_lang::toml::{Item, Table};

use super::fingerprint::Fingerprint;
use super::{ExternalSimulator, Request, Response};
use crate::words::shell_quoted;

const DEFAULT_TIME_LIMIT: f64 = 60.0;
/// A search for a program's source files gives up here, and then no run of it is stored.
const MOST_FILES: usize = 20_000;

pub(super) struct Program {
    /// The program and its arguments.
    words: Vec<String>,
    /// Where it runs: the folder of the file that names it.
    folder: PathBuf,
    time_limit: Duration,
    time_unit: Option<Unit>,
    depends: Vec<PathBuf>,
}

impl Program {
    /// Reads the `command` of `table`, and the keys that go with it.
    pub(super) fn read(command: &Item, table: &Table) -> Option<Self> {
        let seconds = table.get("time_limit").and_then(|item| item.number_in(0.001..=1e9));
        let time_unit =
            table.get("time_unit").and_then(|item| item.accept(Unit::parse(item.text()?)));
        let existing = |item: &Item| {
            item.path().filter(|path| path.exists()).or_else(|| item.error("there is no such file"))
        };
        let depends = table.items_of("depends").iter().filter_map(existing).collect();
        if !command.is_list() {
            return command
                .expected("a list such as [\"python3\", \"model.py\"], since no shell splits it");
        }
        let words: Vec<String> = command.read()?;
        if words.first().is_none_or(String::is_empty) {
            return command.error("the command names no program");
        }
        let location = command.location();
        let folder = Path::new(".").join(location.file().parent().unwrap_or(Path::new("")));
        let time_limit = Duration::from_secs_f64(seconds.unwrap_or(DEFAULT_TIME_LIMIT));
        Some(Self { words, folder, time_limit, time_unit, depends })
    }

    /// A name with a slash is a path from the folder. Any other is looked for in `PATH`.
    fn executable(&self) -> PathBuf {
        let name = Path::new(&self.words[0]);
        match name.components().count() {
            1 => name.to_owned(),
            _ => std::path::absolute(self.folder.join(name)).unwrap_or_else(|_| name.to_owned()),
        }
    }

    /// The files that the command names, the files of the same type in their folders and below
    /// (which a script may import), and all that `depends` lists.
    fn sources(&self) -> Option<Vec<PathBuf>> {
        let named = self
            .words
            .iter()
            .flat_map(|word| [&**word, word.split_once('=').map_or("", |it| it.1)]);
        let mut files: Vec<PathBuf> =
            named.map(|word| self.folder.join(word)).filter(|it| it.is_file()).collect();
        let mut budget = MOST_FILES;
        for script in files.clone().iter().filter(|file| file.extension().is_some()) {
            let mut beside = Vec::new();
            walk(script.parent()?, &mut beside, &mut budget)?;
            files.extend(beside.into_iter().filter(|file| file.extension() == script.extension()));
        }
        self.depends.iter().try_for_each(|path| walk(path, &mut files, &mut budget))?;
        Some(files)
    }
}

/// Adds the files at or under `path`, in order, leaving out hidden ones and Python's caches.
fn walk(path: &Path, files: &mut Vec<PathBuf>, budget: &mut usize) -> Option<()> {
    *budget = budget.checked_sub(1)?;
    if !path.is_dir() {
        files.extend(path.is_file().then(|| path.to_owned()));
        return Some(());
    }
    let mut names: Vec<_> =
        path.read_dir().ok()?.flatten().map(|entry| entry.file_name()).collect();
    names.retain(|name| !name.as_encoded_bytes().starts_with(b".") && name != "__pycache__");
    names.sort();
    names.iter().try_for_each(|name| walk(&path.join(name), files, budget))
}

impl ExternalSimulator for Program {
    fn name(&self) -> String {
        self.words.iter().map(|word| shell_quoted(word)).collect::<Vec<_>>().join(" ")
    }

    fn simulate(&self, request: &Request) -> Result<Response, Error> {
        let mut command = std::process::Command::new(self.executable());
        command.args(&self.words[1..]).current_dir(&self.folder);
        let answer = process::run(&mut command, &protocol::request(request), self.time_limit);
        answer.and_then(|bytes| protocol::response(&bytes)).map_err(|mut problem: Problem| {
            let (name, run) = (self.name(), request.replication);
            problem.message = format!("`{name}`, in replication {run}, {}", problem.message);
            problem.into()
        })
    }

    fn time_unit(&self) -> Option<Unit> {
        self.time_unit.clone()
    }

    fn fingerprint(&self) -> Option<String> {
        let mut fingerprint = Fingerprint::default();
        fingerprint.add(format!(
            "{:?} {:?}",
            self.words,
            self.time_unit.as_ref().map(Unit::to_string)
        ));
        let search = std::env::var_os("PATH").unwrap_or_default();
        let found = std::env::split_paths(&search)
            .map(|it| it.join(self.executable()))
            .find(|it| it.is_file());
        for file in found.into_iter().chain(self.sources()?) {
            fingerprint.add_file(&file).ok()?;
        }
        Some(fingerprint.finish())
    }
}

//! Reads a file and those that it includes.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use devs_core::{Error, Formalism, Problem, Registry, Text, Unit};
use devs_lang::dimension::is_time;
use devs_lang::toml::{Document, Item, Located, Table};
use indexmap::IndexSet;

use super::size::{self, DEEPEST, Size};
use super::{CoupledType, File, Member, Target, Type, parts};
use crate::blocks;

pub(in crate::file) struct Loader<'a> {
    registry: &'a Registry,
    /// The files being read, outermost first: by their real paths, and as they were named.
    open: Vec<(PathBuf, PathBuf)>,
    /// None for a file whose faults have been reported.
    finished: HashMap<PathBuf, Option<Arc<File>>>,
}

impl<'a> Loader<'a> {
    pub(in crate::file) fn new(registry: &'a Registry) -> Self {
        Self { registry, open: Vec::new(), finished: HashMap::new() }
    }

    /// The file, as far as it could be read. Its faults are noted in the document.
    pub(in crate::file) fn read(&mut self, document: &Document) -> Result<Arc<File>, Error> {
        document.check_format()?;
        let path = document.root().location().file().to_owned();
        let stem = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        self.open.push((real(&path), path));
        let file = self.file(document.root(), stem.into());
        self.open.pop();
        Ok(Arc::new(file))
    }

    fn file(&mut self, root: &Table, stem: Text) -> File {
        let formalisms = [("parallel", Formalism::Parallel), ("classic", Formalism::Classic)];
        let (atomics, coupleds) = (root.entries_of("atomic"), root.entries_of("coupled"));
        let mut names: IndexSet<&str> = atomics.iter().map(Item::key).collect();
        let coupleds: Vec<_> = coupleds.iter().filter(|item| is_new(item, &mut names)).collect();
        let atomic = |item| parts::atomic(item).map_or(Type::Broken, |it| Type::Atomic(it.into()));
        let mut types: Vec<_> = atomics.iter().map(atomic).collect();
        for item in coupleds {
            let coupled = item.table().map(|table| self.coupled(&table, item.key().into(), &names));
            types.push(coupled.map_or(Type::Broken, Type::Coupled));
        }
        let mut file = File {
            top: self.coupled(root, root.optional("name").unwrap_or(stem), &names),
            about: root.optional("about").unwrap_or_default(),
            formalism: root.get("formalism").and_then(|it| it.choice(&formalisms)),
            time_unit: root.get("time_unit").and_then(|item| time_unit(&item)),
            attributes: root
                .entries_of("attributes")
                .iter()
                .filter_map(|item| Some((item.key().into(), item.read()?)))
                .collect(),
            times_used: Vec::new(),
            types,
            size: Size::default(),
        };
        if file.formalism == Some(Formalism::Parallel) && !file.top.select.is_empty() {
            let problem = Problem::new("`select` has no effect in Parallel DEVS")
                .help("remove it, or write `formalism = \"classic\"`");
            root.get("select").inspect(|it| root.report(problem.at(it.key_location())));
        }
        file.times_used = times_used(&file);
        match size::measure(&file) {
            Ok(size) => file.size = size,
            Err(problem) => {
                root.report(problem);
                // Nothing of it may be built, even on trial.
                (file.types, file.top.components, file.top.couplings) = Default::default();
                file.top.select.clear();
            }
        }
        file
    }

    fn coupled(&mut self, table: &Table, name: Text, types: &IndexSet<&str>) -> CoupledType {
        let declared = table.entries_of("component");
        let known = declared.iter().map(Item::key);
        let selected = |item: &Item| {
            let name = item.text()?;
            let found = known.clone().find(|known| *known == name).map(Text::from);
            item.accept(found.ok_or_else(|| Problem::unknown("component", name, known.clone())))
        };
        if declared.is_empty() && !table.has("component") {
            let problem = Problem::new(format!("`{name}` has no components"));
            table.report(problem.help("add one with `[component.NAME]` and `use = \"TYPE\"`"));
        }
        CoupledType {
            name,
            location: table.item().key_location(),
            parameters: parts::parameters(table),
            interface: parts::ports(table).collect(),
            components: declared.iter().map(|item| self.member(item, types)).collect(),
            couplings: table.items_of("couplings").iter().filter_map(parts::link).collect(),
            select: table.items_of("select").iter().filter_map(selected).collect(),
        }
    }

    fn member(&mut self, item: &Item, types: &IndexSet<&str>) -> Member {
        let table = item.table();
        let set = table.as_ref().map(|table| table.entries_of("set")).unwrap_or_default();
        let source = table.and_then(|table| table.one_of(&["use", "file"]));
        let target = source.and_then(|source| match source.key() {
            "file" => self.include(&source).map(Target::File),
            _ => self.find(&source, types),
        });
        let is_named = parts::check_name(item.key(), item, &item.key_location());
        let target = target.filter(|_| is_named).unwrap_or(Target::Broken);
        Member { name: item.key().into(), location: item.key_location(), target, set }
    }

    fn find(&self, item: &Item, types: &IndexSet<&str>) -> Option<Target> {
        let name = item.text()?;
        let found = (types.get_index_of(name).map(Target::Type))
            .or_else(|| self.registry.get(name).ok().map(Target::Registered))
            .or_else(|| {
                blocks::KINDS.iter().find(|kind| **kind == name).map(|it| Target::Block(it))
            });
        item.accept(found.ok_or_else(|| {
            let registered = self.registry.definitions().map(|definition| definition.name());
            let known = types.iter().chain(blocks::KINDS).copied().chain(registered);
            let problem = Problem::unknown("type, block or model", name, known);
            match name.ends_with(".toml") {
                true => problem.help(format!("for another file, write `file = {name:?}`")),
                false => problem,
            }
        }))
    }

    fn include(&mut self, item: &Item) -> Option<Arc<File>> {
        let path = item.path()?;
        let identity = real(&path);
        if let Some(start) = self.open.iter().position(|(open, _)| *open == identity) {
            let cycle = self.open[start..].iter().map(|(_, named)| named).chain([&path]);
            let cycle: Vec<_> = cycle.map(|path| path.display().to_string()).collect();
            return item
                .error(format!("files include each other in a cycle: {}", cycle.join(" -> ")));
        }
        if self.open.len() > DEEPEST {
            return item.error(format!("files nest deeper than the limit of {DEEPEST}"));
        }
        if let Some(finished) = self.finished.get(&identity) {
            return finished
                .clone()
                .or_else(|| item.error(format!("{} has faults", path.display())));
        }
        let read = |document: Document| document.finish(Some(self.read(&document)?));
        let file = item.accept(Document::open(&path).and_then(read));
        self.finished.insert(identity, file.clone());
        file
    }
}

fn real(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

fn is_new<'a>(item: &'a Item, names: &mut IndexSet<&'a str>) -> bool {
    let is_new = names.insert(item.key());
    if !is_new {
        let message = format!("`{}` names both an atomic and a coupled type", item.key());
        item.report(Problem::new(message).at(item.key_location()));
    }
    is_new
}

fn time_unit(item: &Item) -> Option<Unit> {
    let unit = item.read::<Unit>()?;
    if is_time(&unit) {
        Some(unit)
    } else {
        item.expected("a unit of time, such as \"s\" or \"h\"")
    }
}

/// Two are enough to show that there is no single one.
fn times_used(file: &File) -> Vec<Located<Unit>> {
    let mut used: Vec<Located<Unit>> = Vec::new();
    let mut note = |value: Unit, location| {
        if used.len() < 2 && is_time(&value) && used.iter().all(|known| known.value != value) {
            used.push(Located { value, location });
        }
    };
    for parameter in file.top.parameters.iter().chain(file.types.iter().flat_map(Type::parameters))
    {
        if let Some((unit, location)) = parameter.unit.as_ref().zip(parameter.location.as_ref()) {
            unit.factors().for_each(|(factor, _)| note(factor, location.clone()));
        }
    }
    for member in file.members() {
        let Target::File(inner) = &member.target else { continue };
        match &inner.time_unit {
            Some(unit) => note(unit.clone(), member.location.clone()),
            None => {
                inner.times_used.iter().for_each(|it| note(it.value.clone(), it.location.clone()))
            }
        }
    }
    used
}

//! Puts a model together from its files.

use std::collections::HashMap;
use std::sync::Arc;

use devs_core::{Component, Coupled, Error, Parameters, Problem, Settings, Unit};
use indexmap::IndexMap;

use super::BlockSettings;
use super::couplings;
use super::machine::StateMachine;
use super::namespace::Namespace;
use super::parameters::{Handed, declare_all};
use super::spec::{AtomicType, CoupledType, File, Member, Target, Type};

/// Past what can be shown, looking for more faults only takes time.
pub(super) const MOST_PROBLEMS: usize = 1000;

pub(super) struct Builder<'p> {
    parameters: &'p mut Parameters,
    problems: Vec<Problem>,
}

/// One use of a file.
struct Instance<'f> {
    file: &'f File,
    /// The file's own parameters, which its types see too.
    namespace: Namespace,
    /// Components of one type with the same parameters share their compiled rules.
    compiled: HashMap<(usize, String), StateMachine>,
}

/// A component that has been added; none if it is faulty.
pub(super) type Added = Option<Component>;

impl<'p> Builder<'p> {
    pub(super) fn new(parameters: &'p mut Parameters) -> Self {
        Self { parameters, problems: Vec::new() }
    }

    pub(super) fn build(mut self, file: &File) -> Result<Coupled, Error> {
        let (coupled, _) = self.outermost(file);
        self.finish(coupled)
    }

    /// As [`build`](Self::build), with a component for each type that would otherwise go unseen.
    pub(super) fn rehearse(mut self, file: &File) -> Result<Coupled, Error> {
        let (mut coupled, mut instance) = self.outermost(file);
        let namespace = instance.namespace.clone();
        for index in file.unused_types() {
            let (name, location) = (format!("(unused {index})").into(), file.top.location.clone());
            let member = Member { name, location, target: Target::Type(index), set: Vec::new() };
            self.member(&member, &mut coupled, &namespace, &mut Handed::default(), &mut instance);
        }
        self.finish(coupled)
    }

    fn finish(mut self, coupled: Coupled) -> Result<Coupled, Error> {
        self.problems.sort_by_cached_key(|problem| {
            problem.location.as_ref().map(|at| (at.file().to_owned(), at.span().start))
        });
        Error::check(self.problems).map(|()| coupled)
    }

    fn outermost<'f>(&mut self, file: &'f File) -> (Coupled, Instance<'f>) {
        if let (None, [first, second, ..]) = (&file.time_unit, &file.times_used[..]) {
            let message = format!(
                "times are given in both {} and {}, and the file has no time unit",
                first.value, second.value
            );
            let help = format!("say what it counts in, such as `time_unit = \"{}\"`", first.value);
            self.problems.push(Problem::new(message).help(help).at(second.location.clone()));
        }
        let used = || file.times_used.first().map(|used| used.value.clone());
        let clock: Option<Unit> = file.time_unit.clone().or_else(used);
        let outside = Namespace::new(clock.clone(), clock.clone());
        let (mut coupled, instance) = self.file(file, &outside, &mut Handed::default());
        clock.into_iter().for_each(|unit| coupled.set_time_unit(&unit.to_string()));
        (coupled, instance)
    }

    fn file<'f>(
        &mut self,
        file: &'f File,
        parent: &Namespace,
        handed: &mut Handed,
    ) -> (Coupled, Instance<'f>) {
        let time_unit = file.time_unit.clone().or(parent.time_unit.clone());
        let mut empty = Namespace::new(time_unit, parent.clock_unit.clone());
        empty.attributes = parent.attributes.clone();
        for (name, unit) in &file.attributes {
            let outer =
                Arc::make_mut(&mut empty.attributes).insert(name.clone(), unit.value.clone());
            if let Some(outer) = outer.filter(|outer| *outer != unit.value) {
                let message = format!("the including file gives `{name}` in {outer}");
                let problem = Problem::new(message).help("entities pass between files as they are");
                self.problems.push(problem.at(unit.location.clone()));
            }
        }
        let namespace =
            declare_all(&file.top.parameters, &empty, handed, self.parameters, &mut self.problems);
        let mut instance =
            Instance { file, namespace: namespace.clone(), compiled: HashMap::new() };
        let mut coupled = self.coupled(&file.top, &namespace, handed, &mut instance);
        file.formalism.into_iter().for_each(|formalism| coupled.set_formalism(formalism));
        (coupled, instance)
    }

    fn coupled(
        &mut self,
        spec: &CoupledType,
        namespace: &Namespace,
        handed: &mut Handed,
        instance: &mut Instance,
    ) -> Coupled {
        let mut coupled = Coupled::new(&spec.name);
        coupled.select(&spec.select);
        coupled.description_mut().location = Some(spec.location.clone());
        let mut added = IndexMap::new();
        for member in &spec.components {
            let component = self.member(member, &mut coupled, namespace, handed, instance);
            added.insert(&*member.name, component);
        }
        // Faulty components are left out, and must not be missed as well.
        if added.values().any(Option::is_none) {
            coupled.select(spec.select.iter().filter(|name| added[&***name].is_some()));
        }
        self.problems.extend(couplings::connect(spec, &added, namespace, &mut coupled));
        coupled
    }

    fn member(
        &mut self,
        member: &Member,
        parent: &mut Coupled,
        namespace: &Namespace,
        handed: &mut Handed,
        instance: &mut Instance,
    ) -> Added {
        if self.problems.len() > MOST_PROBLEMS {
            return None;
        }
        let handed = handed.down_to(&member.name, &member.set, namespace);
        let problems = &mut self.problems;
        let added = self.parameters.nested(&member.name, &Settings::new(), |parameters| {
            let mut inner = Builder { parameters, problems: Vec::new() };
            let added = inner.add(member, parent, namespace, handed, instance);
            problems.append(&mut inner.problems);
            added
        });
        added.unwrap_or_else(|error| {
            self.problems.extend(error.at(member.location.clone()));
            None
        })
    }

    fn add(
        &mut self,
        member: &Member,
        parent: &mut Coupled,
        namespace: &Namespace,
        mut handed: Handed,
        instance: &mut Instance,
    ) -> Result<Added, Error> {
        let nested = match &member.target {
            Target::Broken => return Ok(None),
            Target::Block(kind) => {
                let settings =
                    BlockSettings::new(member, parent, namespace, handed, self.parameters);
                return settings.build(kind).map(Some);
            }
            Target::Registered(model) => {
                let settings = std::mem::take(&mut handed)
                    .into_settings(model, namespace.clock_unit.as_ref())?;
                self.parameters.underlay(&settings);
                model.define(self.parameters)?
            }
            Target::File(file) => self.file(file, namespace, &mut handed).0,
            Target::Type(index) => match &instance.file.types[*index] {
                Type::Broken => return Ok(None),
                Type::Atomic(spec) => {
                    let machine = self.machine(spec, *index, &mut handed, instance);
                    self.note(handed.finish("parameter"));
                    return Ok(Some(parent.add(&member.name, machine)));
                }
                Type::Coupled(spec) => {
                    let own = declare_all(
                        &spec.parameters,
                        &instance.namespace,
                        &mut handed,
                        self.parameters,
                        &mut self.problems,
                    );
                    self.coupled(spec, &own, &mut handed, instance)
                }
            },
        };
        self.note(handed.finish("parameter"));
        Ok(Some(parent.add(&member.name, nested)))
    }

    /// A machine with faults in its rules still has ports, so its couplings are checked too.
    fn machine(
        &mut self,
        spec: &Arc<AtomicType>,
        index: usize,
        handed: &mut Handed,
        instance: &mut Instance,
    ) -> StateMachine {
        let own = declare_all(
            &spec.parameters,
            &instance.namespace,
            handed,
            self.parameters,
            &mut self.problems,
        );
        let values = spec.parameters.iter().filter_map(|parameter| own.parameter(&parameter.name));
        let key = values.map(|term| format!("{} {:?};", term.expr, term.unit)).collect();
        let compile = || StateMachine::new(spec, &own, &mut self.problems);
        instance.compiled.entry((index, key)).or_insert_with(compile).clone()
    }

    fn note(&mut self, outcome: Result<(), Error>) {
        self.problems.extend(outcome.err().into_iter().flatten());
    }
}

//! How large a model will be, known before any of it is built: ten small types that each hold ten
//! of the next make ten billion components.

use devs_core::Problem;

use super::{CoupledType, File, Member, Target, Type};

/// How deep components may nest.
pub(super) const DEEPEST: usize = 64;
/// The most components and couplings, together.
const LARGEST: usize = 1_000_000;

#[derive(Clone, Copy, Default)]
pub(super) struct Size {
    parts: usize,
    depth: usize,
}

struct Survey<'a> {
    file: &'a File,
    known: Vec<Option<Size>>,
    open: Vec<&'a CoupledType>,
}

/// Refuses types that hold each other, and what is past the limits.
pub(super) fn measure(file: &File) -> Result<Size, Problem> {
    let mut survey = Survey { file, known: vec![None; file.types.len()], open: Vec::new() };
    let size = survey.coupled(&file.top)?;
    let mut unused = 0;
    for (index, it) in file.types.iter().enumerate() {
        if let (Type::Coupled(coupled), None) = (it, survey.known[index]) {
            // These are built too, once, on trial.
            let size = survey.coupled(coupled)?;
            survey.known[index] = Some(size);
            unused += size.parts;
            check(Size { parts: unused, ..size }).map_err(|it| it.at(coupled.location.clone()))?;
        }
    }
    Ok(size)
}

fn check(size: Size) -> Result<(), Problem> {
    if size.depth > DEEPEST {
        return Err(Problem::new(format!("components nest deeper than the limit of {DEEPEST}")));
    }
    if size.parts > LARGEST {
        let message =
            format!("the model grows past the limit of {LARGEST} components and couplings");
        return Err(Problem::new(message));
    }
    Ok(())
}

impl<'a> Survey<'a> {
    fn coupled(&mut self, coupled: &'a CoupledType) -> Result<Size, Problem> {
        self.open.push(coupled);
        let mut size = Size { parts: coupled.couplings.len(), depth: 0 };
        for member in &coupled.components {
            let place = |problem: Problem| problem.at(member.location.clone());
            let inner = self.member(member).map_err(place)?;
            size = Size {
                parts: size.parts + inner.parts + 1,
                depth: size.depth.max(inner.depth + 1),
            };
            check(size).map_err(place)?;
        }
        self.open.pop();
        Ok(size)
    }

    fn member(&mut self, member: &Member) -> Result<Size, Problem> {
        let index = match &member.target {
            Target::File(file) => return Ok(file.size),
            Target::Type(index) => *index,
            _ => return Ok(Size::default()),
        };
        let (Type::Coupled(coupled), None) = (&self.file.types[index], self.known[index]) else {
            return Ok(self.known[index].unwrap_or_default());
        };
        if let Some(start) = self.open.iter().position(|open| std::ptr::eq(*open, coupled)) {
            let cycle = self.open[start..].iter().chain([&coupled]).map(|it| &*it.name);
            let cycle = cycle.collect::<Vec<_>>().join(" -> ");
            return Err(Problem::new(format!("types contain each other in a cycle: {cycle}")));
        }
        check(Size { parts: 0, depth: self.open.len() })?;
        let size = self.coupled(coupled)?;
        Ok(*self.known[index].insert(size))
    }
}

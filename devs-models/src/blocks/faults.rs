//! The faults that can be put into a block's settings.

use devs_core::{Atomic, Mutants, Mutation, Reached, Value};

use super::Varying;

#[derive(Clone, Copy)]
pub(super) enum Fault {
    Doubled,
    Negated,
    Reversed,
}

impl Fault {
    pub(super) fn apply(self, sound: Value, reached: &Reached) -> Value {
        let faulty = match (self, &sound) {
            (Self::Doubled, Value::Number(time)) => (2.0 * time).into(),
            (Self::Reversed, Value::Number(priority)) => (-priority).into(),
            (Self::Negated, Value::Bool(holds)) => (!holds).into(),
            _ => sound.clone(),
        };
        if faulty != sound {
            reached.set();
        }
        faulty
    }
}

/// A block's settings, each with the fault that suits it.
pub(super) type Targets<'a> = Vec<(Option<&'a mut Varying>, Fault)>;

/// Offers one mutant for each of the `targets` that is set.
pub(super) fn offer<A: Atomic>(
    block: &A,
    mutants: &mut Mutants<A>,
    targets: fn(&mut A) -> Targets,
) {
    for (index, (setting, fault)) in targets(&mut block.clone()).into_iter().enumerate() {
        let Some(setting) = setting else { continue };
        let (kind, change) = match fault {
            Fault::Doubled => ("scale-delay", "doubled"),
            Fault::Negated => ("negate-guard", "negated"),
            Fault::Reversed => ("reverse-priority", "reversed"),
        };
        let description = format!("`{}` is {change}", setting.name());
        mutants.offer(Mutation::new(kind, description, setting.location()), |reached| {
            let mut mutant = block.clone();
            if let (Some(setting), _) = targets(&mut mutant).swap_remove(index) {
                setting.insert(fault, reached);
            }
            Ok(mutant)
        });
    }
}

//! State machines with one fault: a guard negated, a boundary moved or a target changed.

use devs_core::{Error, Mutants, Mutation, Reached};
use devs_lang::expr::{Expr, Kind, Operator};
use devs_lang::machine::{self, Machine};

use super::StateMachine;
use super::compile::compile;
use super::program::{Program, Rule};

/// Where a rule is: its phase, and its place among that phase's rules.
#[derive(Clone, Copy)]
struct Place(usize, usize);

pub(super) fn offer(program: &Program, mutants: &mut Mutants<StateMachine>) {
    let machine = &program.machine;
    for (index, phase) in machine.phases.iter().enumerate() {
        for (number, rule) in phase.rules().enumerate() {
            let place = Place(index, number);
            for (kind, changed, location) in rule.when.iter().flat_map(guards) {
                let was = rule.when.as_ref().map(Expr::to_string).unwrap_or_default();
                let description =
                    format!("rule {}: the guard `{was}` becomes `{changed}`", rule.label);
                mutants.offer(Mutation::new(kind, description, location), |reached| {
                    with_guard(program, place, changed, reached)
                });
            }
            let meant = rule.to.unwrap_or(index);
            for target in other_targets(machine, index, meant) {
                let [meant, wrong] = [meant, target].map(|phase| &machine.phases[phase].name);
                let description = format!("rule {}: moves to `{wrong}`, not `{meant}`", rule.label);
                let mutation = Mutation::new("change-target", description, rule.location.clone());
                mutants.offer(mutation, |reached| with_target(program, place, target, reached));
            }
        }
    }
}

/// The guard negated, then with each of its boundaries moved.
fn guards(guard: &Expr) -> Vec<(&'static str, Expr, devs_core::Location)> {
    let negated = Expr::new(Kind::Not(guard.clone().into()), guard.location.clone());
    let mut all = vec![("negate-guard", negated, guard.location.clone())];
    for (index, part) in guard.walk().enumerate() {
        if matches!(part.kind, Kind::Binary(operator, ..) if moved(operator).is_some()) {
            let mut changed = guard.clone();
            move_boundary(&mut changed, &mut (0..), index);
            all.push(("move-boundary", changed, part.location.clone()));
        }
    }
    all
}

fn moved(operator: Operator) -> Option<Operator> {
    match operator {
        Operator::Less => Some(Operator::LessOrEqual),
        Operator::LessOrEqual => Some(Operator::Less),
        Operator::Greater => Some(Operator::GreaterOrEqual),
        Operator::GreaterOrEqual => Some(Operator::Greater),
        _ => None,
    }
}

/// Changes the part that [`Expr::walk`] gives at `wanted`.
fn move_boundary(expr: &mut Expr, indices: &mut impl Iterator<Item = usize>, wanted: usize) {
    if indices.next() == Some(wanted)
        && let Kind::Binary(operator, ..) = &mut expr.kind
    {
        *operator = moved(*operator).unwrap_or(*operator);
    }
    expr.children_mut().into_iter().for_each(|child| move_boundary(child, indices, wanted));
}

/// The likeliest slips: to stay put, and the phase declared after the right one.
fn other_targets(machine: &Machine, own: usize, meant: usize) -> Vec<usize> {
    let mut targets = vec![own, (meant + 1) % machine.phases.len()];
    targets.dedup();
    targets.retain(|target| *target != meant);
    targets
}

fn with_guard(
    program: &Program,
    place: Place,
    guard: Expr,
    reached: Reached,
) -> Result<StateMachine, Error> {
    let phase = &program.phases[place.0];
    let true_guard =
        phase.then.iter().chain(&phase.on).nth(place.1).and_then(|rule| rule.when.clone());
    changed(
        program,
        place,
        |rule| rule.when = Some(guard),
        |rule| rule.true_guard = true_guard.zip(Some(reached)),
    )
}

fn with_target(
    program: &Program,
    place: Place,
    target: usize,
    reached: Reached,
) -> Result<StateMachine, Error> {
    changed(program, place, |rule| rule.to = Some(target), |rule| rule.on_firing = Some(reached))
}

fn changed(
    program: &Program,
    Place(phase, number): Place,
    change: impl FnOnce(&mut machine::Rule),
    watch: impl FnOnce(&mut Rule),
) -> Result<StateMachine, Error> {
    let (mut machine, mut problems) = (program.machine.clone(), Vec::new());
    let written = &mut machine.phases[phase];
    written.then.iter_mut().chain(&mut written.on).nth(number).map(change);
    let mut mutant = compile(&program.spec, &machine, &program.namespace, &mut problems);
    let compiled = &mut mutant.phases[phase];
    compiled.then.iter_mut().chain(&mut compiled.on).nth(number).map(watch);
    Error::check(problems).map(|()| mutant.into())
}

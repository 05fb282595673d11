//! Settings that can differ from one entity to the next.

use std::sync::Arc;

use devs_core::{
    Context, Description, Distribution, Error, Location, Mutation, Problem, Reached, SavedState,
    Span, Stream, Text, Time, Unit, Value,
};
use devs_lang::expr::{Formula, SampledFormula};

use super::entity;
use super::faults::SettingFault;
use super::ledger::shown_count;

/// The names that a formula can read, in the order of their slots.
pub(crate) const SLOT_NAMES: [&str; 6] = ["value", "now", "queued", "present", "free", "step"];

/// What a setting can depend on.
#[derive(Clone, Copy)]
pub(super) struct VisitFacts<'a> {
    pub(super) entity: &'a Value,
    pub(super) now: Time,
    pub(super) queued: usize,
    pub(super) present: usize,
    pub(super) free: usize,
    pub(super) step: Option<&'a Text>,
}

impl<'a> VisitFacts<'a> {
    #[inline]
    pub(super) fn at(entity: &'a Value, now: Time) -> Self {
        Self { entity, now, queued: 0, present: 0, free: 0, step: None }
    }

    #[inline]
    pub(super) fn among(self, queued: usize, present: usize) -> Self {
        Self { queued, present, ..self }
    }

    /// Hands `work` the slots that `sampled` reads. Most read only the entity, which is then not copied.
    #[inline(always)]
    fn lend<T>(
        &self,
        sampled: &mut SampledFormula,
        cx: &mut Context,
        work: impl FnOnce(&mut SampledFormula, &[Value], &mut Context) -> T,
    ) -> T {
        match sampled.formula().slots_read().last() {
            None | Some(0) => work(sampled, std::slice::from_ref(self.entity), cx),
            Some(_) => {
                let slots = self.slots(sampled.formula(), cx);
                work(sampled, &slots, cx)
            }
        }
    }

    fn slots(&self, formula: &Formula, cx: &Context) -> [Value; SLOT_NAMES.len()] {
        let Self { entity, now, queued, present, free, step } = *self;
        [
            if formula.reads(0) { entity.clone() } else { Value::Null },
            cx.units_of(now).into(),
            queued.into(),
            present.into(),
            shown_count(free).into(),
            step.filter(|step| !step.is_empty()).into(),
        ]
    }
}

/// An entity at a block, as a closure that gives a [`Varying`] setting sees it.
pub struct Visit<'a> {
    facts: VisitFacts<'a>,
    stream: &'a mut Stream,
    cx: &'a mut Context,
}

impl<'a> Visit<'a> {
    /// The entity; `Value::Null` where there is none, as for an interarrival time.
    pub fn value(&self) -> &'a Value {
        self.facts.entity
    }

    /// The entity's attribute `name`. If it has none, the run fails.
    pub fn attribute(&mut self, name: &str) -> &'a Value {
        entity::field(self.facts.entity, name).unwrap_or_else(|| {
            let fields = self.value().as_record().into_iter().flat_map(|record| record.iter());
            let _ = self.cx.fail(Problem::unknown("attribute", name, fields.map(|(name, _)| name)));
            &Value::Null
        })
    }

    /// The entity's attribute `name`. Unless it is a number, the run fails.
    pub fn number(&mut self, name: &str) -> f64 {
        let value = self.attribute(name);
        value.as_number().unwrap_or_else(|| {
            let _ = self.cx.fail(Error::new(format!("`{name}` is {value}, not a number")));
            0.0
        })
    }

    /// The time; for a source's attributes and batches, that of the arrival.
    pub fn now(&self) -> Time {
        self.facts.now
    }

    /// How many others wait in the block's queue.
    pub fn queued(&self) -> usize {
        self.facts.queued
    }

    /// How many others are in the block.
    pub fn present(&self) -> usize {
        self.facts.present
    }

    /// How many of a station's servers, or a pool's units, are idle.
    pub fn free(&self) -> usize {
        self.facts.free
    }

    /// At a [`Pool`](super::Pool), the name of the step.
    pub fn step(&self) -> &'a str {
        self.facts.step.map_or("", |step| step)
    }

    /// A draw from this setting's own stream.
    pub fn draw(&mut self, distribution: &Distribution) -> f64 {
        self.stream.draw(distribution, self.cx)
    }
}

/// A block's setting that is worked out anew each time it is needed.
///
/// It converts from a number, a boolean, text, a [`Value`], a [`Distribution`], or a
/// closure such as `|job: &mut Visit| 2.0 * job.number("size")`. Its numbers can be observed under
/// the setting's name.
#[derive(Clone)]
pub struct Varying {
    name: Text,
    definition: VaryingDefinition,
    unit: Option<Unit>,
}

type Closure = dyn Fn(&mut Visit) -> Value + Send + Sync;

#[derive(Clone)]
enum VaryingDefinition {
    /// A formula that reads nothing.
    Fixed(SampledFormula),
    Reading(SampledFormula),
    Closure(Arc<Closure>, Stream),
    Faulty(Box<Varying>, SettingFault, Reached),
}

impl Varying {
    /// A setting from a formula whose slots are those of [`SLOT_NAMES`].
    pub(crate) fn of_formula(formula: Formula) -> Self {
        let reads = (0..SLOT_NAMES.len()).any(|slot| formula.reads(slot));
        let sampled = SampledFormula::new("", formula);
        let definition = if reads {
            VaryingDefinition::Reading(sampled)
        } else {
            VaryingDefinition::Fixed(sampled)
        };
        Self { name: Text::default(), unit: None, definition }
    }

    /// Gives the setting the name under which its numbers are observed and its streams are seeded.
    pub(super) fn named(self, name: &str) -> Self {
        let rename = |sampled: SampledFormula| SampledFormula::new(name, sampled.formula().clone());
        let definition = match self.definition {
            VaryingDefinition::Fixed(sampled) => VaryingDefinition::Fixed(rename(sampled)),
            VaryingDefinition::Reading(sampled) => VaryingDefinition::Reading(rename(sampled)),
            VaryingDefinition::Closure(closure, _) => {
                VaryingDefinition::Closure(closure, Stream::new(format!("{name}#1")))
            }
            faulty @ VaryingDefinition::Faulty(..) => faulty,
        };
        Self { name: name.into(), definition, ..self }
    }

    /// Tells checks the unit of its numbers.
    pub(crate) fn in_unit(self, unit: Option<Unit>) -> Self {
        Self { unit, ..self }
    }

    pub(super) fn unit(&self) -> Option<&Unit> {
        self.unit.as_ref()
    }

    pub(super) fn name(&self) -> &str {
        &self.name
    }

    /// This setting with `fault` applied to each of its values.
    pub(super) fn with(&self, fault: SettingFault, reached: Reached) -> Self {
        // Renamed, so that only the faulty numbers are observed.
        let sound = self.clone().named(&format!("{}#0", self.name));
        Self { definition: VaryingDefinition::Faulty(sound.into(), fault, reached), ..self.clone() }
    }

    /// Its copies with one wrong distribution each.
    pub(super) fn with_wrong_distributions(&self) -> Vec<(Mutation, Self)> {
        let (sampled, define): (_, fn(_) -> _) = match &self.definition {
            VaryingDefinition::Fixed(sampled) => (sampled, VaryingDefinition::Fixed),
            VaryingDefinition::Reading(sampled) => (sampled, VaryingDefinition::Reading),
            VaryingDefinition::Closure(..) | VaryingDefinition::Faulty(..) => return Vec::new(),
        };
        let as_setting =
            |(mutation, faulty)| (mutation, Self { definition: define(faulty), ..self.clone() });
        sampled.with_wrong_distributions().into_iter().map(as_setting).collect()
    }

    pub(super) fn location(&self) -> Option<Location> {
        match &self.definition {
            VaryingDefinition::Fixed(sampled) | VaryingDefinition::Reading(sampled) => {
                sampled.formula().location().cloned()
            }
            VaryingDefinition::Closure(..) => None,
            VaryingDefinition::Faulty(sound, ..) => sound.location(),
        }
    }

    /// The next value. Here and in the methods below, an error fails the run, and the result is
    /// then only a placeholder.
    #[inline]
    pub(super) fn value(&mut self, facts: &VisitFacts, cx: &mut Context) -> Value {
        cx.name_entity(facts.entity);
        let value = match &mut self.definition {
            VaryingDefinition::Fixed(sampled) => sampled.value(&[], cx),
            VaryingDefinition::Reading(sampled) => facts.lend(sampled, cx, SampledFormula::value),
            VaryingDefinition::Closure(closure, stream) => {
                let value = closure(&mut Visit { facts: *facts, stream, cx });
                value.as_number().inspect(|number| cx.record_draw(&self.name, *number));
                Ok(value)
            }
            VaryingDefinition::Faulty(sound, fault, reached) => {
                let value = fault.apply(sound.value(facts, cx), reached);
                value.as_number().inspect(|number| cx.record_draw(&self.name, *number));
                Ok(value)
            }
        };
        value.unwrap_or_else(|error| {
            self.fail(error, cx);
            Value::Null
        })
    }

    /// Gives its next value to `entity`, as the attribute `name`.
    #[inline(always)]
    pub(super) fn give(&mut self, name: &Text, entity: &mut Value, now: Time, cx: &mut Context) {
        // A number or a constant goes to its place without being copied on the way.
        if let VaryingDefinition::Fixed(sampled) = &self.definition {
            match (sampled.formula().as_constant(), sampled.formula().as_distribution()) {
                (Some(Value::Number(_)), _) | (_, Some(_)) => {
                    let number = self.number(&VisitFacts::at(entity, now), cx);
                    return entity::as_record(entity).set(name, number);
                }
                (Some(constant), _) => {
                    cx.name_entity(entity);
                    return entity::as_record(entity).set(name, constant);
                }
                (None, None) => {}
            }
        }
        let value = self.value(&VisitFacts::at(entity, now), cx);
        entity::as_record(entity).set(name, value);
    }

    #[inline(always)]
    pub(super) fn number(&mut self, facts: &VisitFacts, cx: &mut Context) -> f64 {
        if let VaryingDefinition::Fixed(sampled) = &mut self.definition {
            cx.name_entity(facts.entity);
            return sampled.number(&[], cx).map_err(|error| self.fail(error, cx)).unwrap_or(0.0);
        }
        self.any_number(*facts, cx)
    }

    #[inline(never)]
    fn any_number(&mut self, facts: VisitFacts, cx: &mut Context) -> f64 {
        // An error is left for `value` to find again, and to word.
        if let Some(sampled) = self.without_draws() {
            cx.name_entity(facts.entity);
            if let Ok(number) = facts.lend(sampled, cx, SampledFormula::number)
                && !number.is_nan()
            {
                return number;
            }
        }
        match self.value(&facts, cx) {
            Value::Number(number) if !number.is_nan() => number,
            other => self.misfit(&other, "a number", cx),
        }
    }

    /// Its formula, if that gives the same result each time that it is given the same facts.
    #[inline(always)]
    fn without_draws(&mut self) -> Option<&mut SampledFormula> {
        match &mut self.definition {
            VaryingDefinition::Fixed(sampled) | VaryingDefinition::Reading(sampled) => {
                Some(sampled).filter(|sampled| !sampled.formula().draws())
            }
            _ => None,
        }
    }

    pub(super) fn holds(&mut self, facts: &VisitFacts, cx: &mut Context) -> bool {
        if let Some(sampled) = self.without_draws()
            && let Ok(truth) =
                facts.lend(sampled, cx, |sampled, slots, _| sampled.formula().truth(slots))
        {
            cx.name_entity(facts.entity);
            return truth;
        }
        let value = self.value(facts, cx);
        value.as_bool().unwrap_or_else(|| self.misfit(&value, "true or false", cx))
    }

    /// A whole number up to `most`. In a deterministic run a mean is rounded to one.
    pub(super) fn count(&mut self, facts: &VisitFacts, most: u64, cx: &mut Context) -> u64 {
        let count = self.number(facts, cx);
        if (0.0..=most as f64).contains(&count) && (count.fract() == 0.0 || cx.is_deterministic()) {
            return libm::round(count) as u64;
        }
        self.misfit(&count.into(), &format!("a whole number from 0 to {most}"), cx)
    }

    /// The instant that lies this long ahead, which is never for an infinite time.
    #[inline(always)]
    pub(super) fn due(&mut self, facts: &VisitFacts, cx: &mut Context) -> Time {
        let delay = self.number(facts, cx);
        self.due_after(delay, cx)
    }

    /// The instant that lies `delay` ahead, where this setting gave that delay.
    #[inline(always)]
    pub(super) fn due_after(&self, delay: f64, cx: &mut Context) -> Time {
        if delay < 0.0 {
            self.negative(delay, cx);
        }
        if delay == f64::INFINITY { Time::NEVER } else { cx.after(Span::from(delay)) }
    }

    pub(super) fn may_draw(&self) -> bool {
        match &self.definition {
            VaryingDefinition::Fixed(sampled) | VaryingDefinition::Reading(sampled) => {
                sampled.formula().draws()
            }
            VaryingDefinition::Closure(..) => true,
            VaryingDefinition::Faulty(sound, ..) => sound.may_draw(),
        }
    }

    /// Whether it may well give 0.
    pub(super) fn can_be_zero(&self) -> bool {
        match &self.definition {
            VaryingDefinition::Fixed(sampled) | VaryingDefinition::Reading(sampled) => {
                let formula = sampled.formula();
                match (formula.as_constant(), formula.as_distribution()) {
                    (Some(constant), _) => constant.as_number() == Some(0.0),
                    (_, Some(distribution)) => distribution.cdf(0.0) > 0.0,
                    _ => true,
                }
            }
            VaryingDefinition::Closure(..) => true,
            VaryingDefinition::Faulty(sound, ..) => sound.can_be_zero(),
        }
    }

    pub(super) fn describe(&self, description: &mut Description) {
        match &self.definition {
            VaryingDefinition::Fixed(sampled) | VaryingDefinition::Reading(sampled) => {
                sampled.describe(description)
            }
            VaryingDefinition::Closure(..) => description.add_draw(self.name.clone(), None),
            VaryingDefinition::Faulty(sound, fault, _) => {
                let sound = match &sound.definition {
                    VaryingDefinition::Fixed(sampled) => sampled.formula().as_distribution(),
                    _ => None,
                };
                let faulty = sound.and_then(|sound| fault.distribution(sound));
                description.add_draw(self.name.clone(), faulty);
            }
        }
    }

    #[cold]
    pub(super) fn fail(&self, error: impl Into<Error>, cx: &mut Context) {
        let _ = cx.fail(error.into().at(self.location()));
    }

    #[cold]
    fn misfit<T: Default>(&self, found: &Value, wanted: &str, cx: &mut Context) -> T {
        self.fail(Error::new(format!("`{}` gave {found}, not {wanted}", self.name)), cx);
        T::default()
    }

    #[cold]
    fn negative(&self, delay: f64, cx: &mut Context) {
        let problem = Problem::new(format!("`{}` gave a negative delay, {delay}", self.name));
        self.fail(problem.help("a distribution can be truncated with `lower = 0`"), cx);
    }

    pub(super) fn persist(&mut self, saved: &mut SavedState) {
        match &mut self.definition {
            VaryingDefinition::Fixed(sampled) | VaryingDefinition::Reading(sampled) => {
                sampled.persist(saved)
            }
            VaryingDefinition::Closure(_, stream) => stream.persist(saved),
            VaryingDefinition::Faulty(sound, ..) => sound.persist(saved),
        }
    }
}

impl From<Distribution> for Varying {
    fn from(distribution: Distribution) -> Self {
        Self::of_formula(distribution.into())
    }
}

impl<F, V> From<F> for Varying
where
    F: Fn(&mut Visit) -> V + Send + Sync + 'static,
    V: Into<Value>,
{
    fn from(closure: F) -> Self {
        let closure = Arc::new(move |visit: &mut Visit| closure(visit).into());
        Self {
            name: Text::default(),
            unit: None,
            definition: VaryingDefinition::Closure(closure, Stream::new("")),
        }
    }
}

macro_rules! from_constants {
    ($($constant:ty),*) => {$(
        impl From<$constant> for Varying {
            fn from(constant: $constant) -> Self {
                Self::of_formula(Value::from(constant).into())
            }
        }
    )*};
}

from_constants!(f64, i32, u32, usize, bool, &str, Time, Value);

//! Where entities end.

use devs_core::{Atomic, Bag, Context, Description, Next, SavedState, State, Time, Value, ports};

use super::describe::BlockDescription;
use super::entity;
use super::ledger::Ledger;

/// Ends the entities that it receives.
#[derive(Clone, Default)]
#[must_use]
pub struct Sink(Ledger);

ports!(Sink {
    /// Entities to end.
    in r#in: Value,
    /// The time since birth of each entity that has a `born`.
    tally age,
});

impl Sink {
    /// A sink.
    pub fn new() -> Self {
        Self::default()
    }

    #[inline(always)]
    fn end(&mut self, entity: &Value, cx: &mut Context) {
        self.0.entered += 1;
        self.0.ended += 1;
        cx.record_with(
            Self::age,
            #[inline(always)]
            |cx| {
                let born = entity::born(entity)?;
                cx.name_entity(entity);
                Some(age(born, cx))
            },
        );
    }
}

/// It is rounded to the tick, so that 0.3 less 0.1 is 0.2 here too.
#[inline(always)]
fn age(born: f64, cx: &Context) -> f64 {
    let ticks = (cx.now().units() - born) * 1e9;
    // In this range a cast rounds exactly, and is faster.
    if (0.5..1e14).contains(&ticks) {
        // The mask changes nothing, but tells the compiler that the time is a usual one.
        return cx.units_of(Time::from_ticks((ticks + 0.5) as i64 as u64 & ((1 << 47) - 1)));
    }
    let age = libm::round(ticks) / 1e9;
    Time::new(age).map_or(age, |age| cx.units_of(age))
}

impl Atomic for Sink {
    fn external(&mut self, bag: &Bag, cx: &mut Context) -> Next {
        bag.on(Self::r#in).for_each(|entity| self.end(entity, cx));
        Next::UNCHANGED
    }

    #[inline(always)]
    fn takes_in(&self, _: usize) -> bool {
        true
    }

    #[inline(always)]
    fn take_in(&mut self, _: usize, entity: &mut Value, cx: &mut Context) -> Next {
        self.end(entity, cx);
        cx.end_entity(entity);
        Next::UNCHANGED
    }

    fn observe(&self, state: &mut State) {
        self.0.show(0, state);
    }

    fn describe(&self, description: &mut Description) {
        BlockDescription::new("sink", self, description)
            .entries([Self::r#in])
            .times(["age"])
            .finish();
    }

    fn persist(&mut self, saved: &mut SavedState) {
        self.0.persist(saved);
    }

    crate::blocks::ledger::absent_as_a_block!();

    fn inherit(&mut self, earlier: &Self) {
        self.0.inherit(&earlier.0);
    }
}

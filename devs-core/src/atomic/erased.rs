//! Atomic models of any type, behind one interface.

use std::any::{Any, TypeId};

use crate::engine::population::{Member, Population};
use crate::{
    Atomic, Bag, Context, Description, Error, Interface, Mutants, Mutation, Next, Outbox, Reached,
    State,
};

/// Which of an atomic's functions changes its state.
pub(crate) enum Act<'a> {
    Start,
    Internal,
    External(&'a Bag<'a>),
    Confluent(&'a Bag<'a>),
}

pub(crate) trait AnyAtomic: Any + Send + Sync {
    fn act(&mut self, act: Act, cx: &mut Context) -> Next;
    fn emit(&self, out: &mut Outbox);
    fn ports(&self) -> Interface;
    fn description(&self) -> Description;
    fn show(&self, state: &mut State);
    fn boxed(&self) -> Box<dyn AnyAtomic>;
    fn mutations(&self) -> Vec<Mutation>;
    fn mutant(&self, index: usize, reached: &Reached) -> Option<Result<Box<dyn AnyAtomic>, Error>>;
    fn type_key(&self) -> TypeId;
    fn new_population(&self) -> Box<dyn Population>;
    /// Moves into a population of its own type, and returns its place there.
    fn join(self: Box<Self>, population: &mut dyn Population) -> u32;
}

impl<A: Atomic> AnyAtomic for A {
    fn act(&mut self, act: Act, cx: &mut Context) -> Next {
        match act {
            Act::Start => self.start(cx),
            Act::Internal => self.internal(cx),
            Act::External(bag) => self.external(bag, cx),
            Act::Confluent(bag) => self.confluent(bag, cx),
        }
    }

    fn emit(&self, out: &mut Outbox) {
        self.output(out);
    }

    fn ports(&self) -> Interface {
        self.interface()
    }

    fn description(&self) -> Description {
        let path = std::any::type_name::<A>().split('<').next().unwrap_or_default();
        let mut description = Description::default();
        description.kind = path.rsplit("::").next().unwrap_or_default().into();
        self.describe(&mut description);
        description
    }

    fn show(&self, state: &mut State) {
        self.observe(state);
    }

    fn boxed(&self) -> Box<dyn AnyAtomic> {
        Box::new(self.clone())
    }

    fn mutations(&self) -> Vec<Mutation> {
        Mutants::list(self)
    }

    fn mutant(&self, index: usize, reached: &Reached) -> Option<Result<Box<dyn AnyAtomic>, Error>> {
        Some(Mutants::make(self, index, reached)?.map(|mutant| Box::new(mutant) as _))
    }

    fn type_key(&self) -> TypeId {
        TypeId::of::<A>()
    }

    fn new_population(&self) -> Box<dyn Population> {
        Box::new(Vec::<Member<A>>::new())
    }

    fn join(self: Box<Self>, population: &mut dyn Population) -> u32 {
        let members: &mut Vec<Member<A>> =
            (population as &mut dyn Any).downcast_mut().expect("populations are keyed by type");
        members.push(Member::new(*self));
        members.len() as u32 - 1
    }
}

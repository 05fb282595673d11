//! Counts out the notes.

use devs_core::{Atomic, Bag, Context, Description, Next, Outbox, Random, State, ports};

#[derive(Clone)]
pub(super) struct Dispenser {
    counting: f64,
    dispensed: f64,
    count_time: Random,
}

ports!(Dispenser { in pay: f64 [unit("EUR")], out cash: f64 [unit("EUR")], out paid: () });

impl Dispenser {
    pub(super) fn new(count_time: Random) -> Self {
        Self { counting: 0.0, dispensed: 0.0, count_time }
    }
}

impl Atomic for Dispenser {
    fn external(&mut self, bag: &Bag, cx: &mut Context) -> Next {
        self.counting += bag.on(Self::pay).sum::<f64>();
        Next::after(self.count_time.draw(cx))
    }

    fn output(&self, out: &mut Outbox) {
        out.send(Self::cash, self.counting);
        out.send(Self::paid, ());
    }

    fn internal(&mut self, _: &mut Context) -> Next {
        self.dispensed += std::mem::take(&mut self.counting);
        Next::NEVER
    }

    fn observe(&self, state: &mut State) {
        state.show("dispensed", self.dispensed);
    }

    fn describe(&self, description: &mut Description) {
        description.draws_from(&self.count_time);
    }
}

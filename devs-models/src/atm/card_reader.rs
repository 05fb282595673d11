//! Takes one card at a time, and hands it back when told to.

use devs_core::{Atomic, Bag, Context, Description, Next, Outbox, Random, State, ports};

use super::Card;

#[derive(Clone)]
pub(super) struct CardReader {
    phase: Phase,
    inside: Card,
    read_time: Random,
    eject_time: Random,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Phase {
    Empty,
    Reading,
    Holding,
    Ejecting,
}

ports!(CardReader { in card: Card [unit("1")], in eject: (), out card_read: (), out card_out: Card [unit("1")] });

impl CardReader {
    pub(super) fn new(read_time: Random, eject_time: Random) -> Self {
        Self { phase: Phase::Empty, inside: Card::Null, read_time, eject_time }
    }
}

impl Atomic for CardReader {
    fn external(&mut self, bag: &Bag, cx: &mut Context) -> Next {
        match (self.phase, bag.first(Self::card)) {
            (Phase::Empty, Some(card)) => {
                (self.phase, self.inside) = (Phase::Reading, card.clone());
                Next::after(self.read_time.draw(cx))
            }
            (Phase::Holding, _) if bag.has(Self::eject) => {
                self.phase = Phase::Ejecting;
                Next::after(self.eject_time.draw(cx))
            }
            _ => Next::UNCHANGED,
        }
    }

    fn output(&self, out: &mut Outbox) {
        match self.phase {
            Phase::Reading => out.send(Self::card_read, ()),
            _ => out.send(Self::card_out, self.inside.clone()),
        }
    }

    fn internal(&mut self, _: &mut Context) -> Next {
        self.phase = if self.phase == Phase::Reading { Phase::Holding } else { Phase::Empty };
        Next::NEVER
    }

    fn observe(&self, state: &mut State) {
        state.show_debug("phase", &self.phase);
        state.show("has_card", self.phase != Phase::Empty);
    }

    fn describe(&self, description: &mut Description) {
        description.has_phases(["Empty", "Reading", "Holding", "Ejecting"]);
        description.draws_from(&self.read_time);
        description.draws_from(&self.eject_time);
    }
}

//! Leads the customer through the dialogue.

use devs_core::{Atomic, Bag, Context, Description, Next, Outbox, Random, State, ports};

/// The seconds that a prompt waits for an answer.
const PATIENCE: u32 = 120;

#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub(super) enum Screen {
    #[serde(rename = "enter pin")]
    EnterPin,
    #[serde(rename = "enter amount")]
    EnterAmount,
    #[serde(rename = "insufficient funds")]
    InsufficientFunds,
}

#[derive(Clone)]
pub(super) struct UserInterface {
    phase: Phase,
    attempts: u32,
    attempts_left: u32,
    response_time: Random,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Phase {
    Idle,
    Showing(Screen),
    AwaitingPin,
    PassingPin(i64),
    CheckingPin,
    AwaitingAmount,
    PassingAmount(f64),
    CheckingAmount,
    Ending,
}

ports!(UserInterface {
    in card_read: (),
    in pin: i64 [unit("1")],
    in amount: f64 [unit("EUR")],
    in pin_verdict: bool,
    in amount_verdict: bool,
    out screen: Screen,
    out check_pin: i64 [unit("1")],
    out check_amount: f64 [unit("EUR")],
    out eject: (),
});

impl UserInterface {
    pub(super) fn new(attempts: u32, response_time: Random) -> Self {
        Self { phase: Phase::Idle, attempts, attempts_left: attempts, response_time }
    }

    /// The phase that `bag` leads to. Keys pressed out of turn lead nowhere.
    fn answer(&mut self, bag: &Bag) -> Option<Phase> {
        Some(match self.phase {
            Phase::Idle if bag.has(Self::card_read) => {
                self.attempts_left = self.attempts;
                Phase::Showing(Screen::EnterPin)
            }
            Phase::AwaitingPin => Phase::PassingPin(*bag.first(Self::pin)?),
            Phase::CheckingPin if *bag.first(Self::pin_verdict)? => {
                Phase::Showing(Screen::EnterAmount)
            }
            Phase::CheckingPin => {
                self.attempts_left -= 1;
                if self.attempts_left > 0 {
                    Phase::Showing(Screen::EnterPin)
                } else {
                    Phase::Ending
                }
            }
            Phase::AwaitingAmount => Phase::PassingAmount(*bag.first(Self::amount)?),
            // The dispenser has the card returned once the cash is out.
            Phase::CheckingAmount if *bag.first(Self::amount_verdict)? => Phase::Idle,
            Phase::CheckingAmount => Phase::Showing(Screen::InsufficientFunds),
            _ => return None,
        })
    }

    fn enter(&mut self, phase: Phase, cx: &mut Context) -> Next {
        self.phase = phase;
        match phase {
            Phase::Showing(_) => Next::after(self.response_time.draw(cx)),
            Phase::AwaitingPin | Phase::AwaitingAmount => Next::after(PATIENCE),
            Phase::PassingPin(_) | Phase::PassingAmount(_) | Phase::Ending => Next::NOW,
            Phase::Idle | Phase::CheckingPin | Phase::CheckingAmount => Next::NEVER,
        }
    }
}

impl Atomic for UserInterface {
    fn external(&mut self, bag: &Bag, cx: &mut Context) -> Next {
        self.answer(bag).map_or(Next::UNCHANGED, |phase| self.enter(phase, cx))
    }

    fn output(&self, out: &mut Outbox) {
        match self.phase {
            Phase::Showing(screen) => out.send(Self::screen, screen),
            Phase::PassingPin(pin) => out.send(Self::check_pin, pin),
            Phase::PassingAmount(amount) => out.send(Self::check_amount, amount),
            _ => out.send(Self::eject, ()),
        }
    }

    fn internal(&mut self, cx: &mut Context) -> Next {
        let phase = match self.phase {
            Phase::Showing(Screen::EnterPin) => Phase::AwaitingPin,
            Phase::Showing(Screen::EnterAmount) => Phase::AwaitingAmount,
            Phase::Showing(Screen::InsufficientFunds) => Phase::Ending,
            Phase::PassingPin(_) => Phase::CheckingPin,
            Phase::PassingAmount(_) => Phase::CheckingAmount,
            _ => Phase::Idle,
        };
        self.enter(phase, cx)
    }

    fn observe(&self, state: &mut State) {
        state.show_debug("phase", &self.phase);
        state.show("attempts_left", self.attempts_left);
    }

    fn describe(&self, description: &mut Description) {
        description.has_phases(["Idle", "Showing", "AwaitingPin", "PassingPin", "CheckingPin"]);
        description.has_phases(["AwaitingAmount", "PassingAmount", "CheckingAmount", "Ending"]);
        description.draws_from(&self.response_time);
    }
}

//! Keeps the account, and orders the payments that it covers.

use devs_core::{Atomic, Bag, Context, Description, Next, Outbox, Random, State, ports};

#[derive(Clone)]
pub(super) struct BalanceVerifier {
    balance: f64,
    approved: Option<f64>,
    check_time: Random,
}

ports!(BalanceVerifier {
    in amount: f64 [unit("EUR")],
    out verdict: bool,
    out pay: f64 [unit("EUR")],
});

impl BalanceVerifier {
    pub(super) fn new(balance: f64, check_time: Random) -> Self {
        Self { balance, approved: None, check_time }
    }
}

impl Atomic for BalanceVerifier {
    fn external(&mut self, bag: &Bag, cx: &mut Context) -> Next {
        let is_covered = |amount: &f64| *amount > 0.0 && *amount <= self.balance;
        self.approved = bag.first(Self::amount).copied().filter(is_covered);
        Next::after(self.check_time.draw(cx))
    }

    fn output(&self, out: &mut Outbox) {
        out.send(Self::verdict, self.approved.is_some());
        out.send_all(Self::pay, self.approved);
    }

    fn internal(&mut self, _: &mut Context) -> Next {
        self.balance -= self.approved.take().unwrap_or(0.0);
        Next::NEVER
    }

    fn observe(&self, state: &mut State) {
        state.show("balance", self.balance);
    }

    fn describe(&self, description: &mut Description) {
        description.draws_from(&self.check_time);
    }
}

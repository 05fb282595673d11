//! Says whether a PIN is the card's.

use devs_core::{Atomic, Bag, Context, Description, Next, Outbox, Random, ports};

#[derive(Clone)]
pub(super) struct PinVerifier {
    right_pin: i64,
    is_right: bool,
    check_time: Random,
}

ports!(PinVerifier { in pin: i64 [unit("1")], out verdict: bool });

impl PinVerifier {
    pub(super) fn new(right_pin: i64, check_time: Random) -> Self {
        Self { right_pin, is_right: false, check_time }
    }
}

impl Atomic for PinVerifier {
    fn external(&mut self, bag: &Bag, cx: &mut Context) -> Next {
        self.is_right = bag.first(Self::pin) == Some(&self.right_pin);
        Next::after(self.check_time.draw(cx))
    }

    fn output(&self, out: &mut Outbox) {
        out.send(Self::verdict, self.is_right);
    }

    fn describe(&self, description: &mut Description) {
        description.draws_from(&self.check_time);
    }
}

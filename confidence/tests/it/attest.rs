//! A Rust model has no text, so a change to its code must show in its traces.

use devs_confidence::Frame;
use devs_confidence::attest::Reviewer;
use devs_confidence::check::{Finding, Outcome};
use devs_confidence::checks::{Case, Review};
use devs_core::{Atomic, Bag, Context, Coupled, Next, Outbox, ports};

/// Pays what is asked, up to a limit that is no parameter and that no probe shows.
#[derive(Clone)]
struct Till {
    limit: f64,
    due: Option<f64>,
}

ports!(Till { in ask: f64, out pay: f64 });

impl Atomic for Till {
    fn external(&mut self, bag: &Bag, _: &mut Context) -> Next {
        self.due = bag.first(Self::ask).copied().filter(|amount| *amount <= self.limit);
        Next::after(1)
    }

    fn output(&self, out: &mut Outbox) {
        out.send_all(Self::pay, self.due);
    }
}

#[test]
fn a_change_in_the_code_makes_a_review_stale_and_a_change_in_the_checks_does_not() {
    let folder = tempfile::tempdir().unwrap();
    let frame = |limit: f64, asked: u32| {
        Frame::new("Till", "Test fingerprints.")
            .beside(folder.path().join("till.toml"))
            .model(Coupled::around("till", Till { limit, due: None }).build().unwrap())
            .check("pays", Case::new().given(1, "ask", asked).expect("pay"))
            .check("opinion", Review::new("Is it right?"))
    };
    let opinion = |frame: Frame| -> Finding { frame.trial().finding("opinion").unwrap() };
    frame(500.0, 500).trial().attest("opinion", Reviewer::new("Tester"), true).unwrap();
    assert_eq!(opinion(frame(500.0, 20)).outcome, Outcome::Passed);

    // The case passes on both of these, and on the second even as it was first written.
    for limit in [499.0, 501.0] {
        let Finding { outcome, message, .. } = opinion(frame(limit, 20));
        assert_eq!(outcome, Outcome::Stale);
        assert!(message.ends_with("the model's behaviour changed"), "{message}");
    }
}

//! A Rust model has no text, so a change to its code must show in its traces.

use devs_confidence::check::{Finding, Outcome};
use devs_confidence::{Case, Entry, Frame, Reviewer};
use devs_core::{Atomic, Bag, Context, Coupled, Model, Next, Outbox, State, ports};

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
            .check("opinion", Entry::parse("kind = 'review'\nquestion = 'Is it right?'").unwrap())
    };
    let opinion = |frame: Frame| -> Finding { frame.trial().finding("opinion").unwrap() };
    frame(500.0, 500).trial().attest("opinion", Reviewer::new("Tester"), Outcome::Passed).unwrap();
    assert_eq!(opinion(frame(500.0, 20)).outcome, Outcome::Passed);

    // The case passes on both of these, and on the second even as it was first written.
    for limit in [499.0, 501.0] {
        let Finding { outcome, message, .. } = opinion(frame(limit, 20));
        assert_eq!(outcome, Outcome::Stale);
        assert!(message.ends_with("the model's behaviour changed"), "{message}");
    }
}

/// The till as a later release of a library might have it: it does the same, and shows more.
#[derive(Clone)]
struct Glass(Till);

ports!(Glass { in ask: f64, out pay: f64 });

impl Atomic for Glass {
    fn external(&mut self, bag: &Bag, _: &mut Context) -> Next {
        self.0.due = bag.first(Self::ask).copied().filter(|amount| *amount <= self.0.limit);
        Next::after(1)
    }

    fn output(&self, out: &mut Outbox) {
        out.send_all(Self::pay, self.0.due);
    }

    fn observe(&self, state: &mut State) {
        state.show("paying", self.0.due.is_some());
    }
}

#[test]
fn a_new_observation_leaves_a_review_current_and_a_lost_one_does_not() {
    let till = Till { limit: 500.0, due: None };
    let glass = Coupled::around("till", Glass(till.clone())).build().unwrap();
    let plain = Coupled::around("till", till).build().unwrap();
    for (then, now, outcome) in
        [(&plain, &glass, Outcome::Passed), (&glass, &plain, Outcome::Stale)]
    {
        let folder = tempfile::tempdir().unwrap();
        let frame = |model: &Model| {
            Frame::new("Till", "Test fingerprints.")
                .beside(folder.path().join("till.toml"))
                .model(model.clone())
                .check(
                    "opinion",
                    Entry::parse("kind = 'review'\nquestion = 'Is it right?'").unwrap(),
                )
        };
        frame(then).trial().attest("opinion", Reviewer::new("Tester"), Outcome::Passed).unwrap();
        assert_eq!(frame(now).trial().finding("opinion").unwrap().outcome, outcome);
    }
}

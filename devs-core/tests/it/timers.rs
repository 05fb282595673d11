//! Many timers that are moved and cancelled all the time, which is hard on the flat engine's agenda.

use devs_core::*;

use crate::support::ENGINES;

/// Sets its timer anew at every transition: to a tie, to a random time, far ahead, or not at all.
#[derive(Clone)]
struct Fidget(Stream);

ports!(Fidget { in input: (), out out: () });

impl Atomic for Fidget {
    fn start(&mut self, cx: &mut Context) -> Next {
        self.internal(cx)
    }

    fn external(&mut self, _: &Bag, cx: &mut Context) -> Next {
        self.internal(cx)
    }

    fn output(&self, out: &mut Outbox) {
        out.send(Self::out, ());
    }

    fn internal(&mut self, cx: &mut Context) -> Next {
        let dice = self.0.source(cx);
        match dice.below(20) {
            0 => Next::NEVER,
            1 => Next::NOW,
            2..7 => Next::after(
                Time::from(cx.now().units() as u32 + 1 + dice.below(2) as u32) - cx.now(),
            ),
            7..12 => Next::after(1000.0 * dice.uniform()),
            _ => Next::after(2.0 * dice.uniform()),
        }
    }
}

#[test]
fn both_engines_agree_on_hundreds_of_restless_timers() {
    for formalism in [Formalism::Parallel, Formalism::Classic] {
        let mut top = Coupled::new("top");
        top.set_formalism(formalism);
        let all: Vec<_> =
            (0..200).map(|i| top.add(format!("f{i}"), Fidget(Stream::new("dice")))).collect();
        for (place, fidget) in all.iter().enumerate() {
            for stride in [1, 17, 60] {
                top.connect(fidget.out, all[(place + stride) % all.len()].input);
            }
        }
        let simulator = top.build().unwrap().simulator().probe_everything();
        let [flat, hierarchy] = ENGINES.map(|engine| {
            let mut events = Vec::new();
            let mut run = simulator.clone().engine(engine).build().unwrap().start(0);
            run.run_until(Time::from(20), &mut events).unwrap();
            events
        });
        assert!(flat == hierarchy);
        assert!(flat.len() > 10_000, "{}", flat.len());
    }
}

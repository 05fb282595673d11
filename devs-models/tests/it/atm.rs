use devs_core::{Settings, Time};

/// The outputs for inputs a minute apart, each with the seconds since the input before it.
fn dialogue(settings: Settings, inputs: &[(&str, f64)], replication: u64) -> Vec<(String, f64)> {
    let model = devs_models::registry().get("atm").unwrap().build(&settings).unwrap();
    let simulator = model.simulator().probe_outputs().build().unwrap();
    let mut run = simulator.start(replication);
    for (minute, (port, value)) in (0..).zip(inputs) {
        run.inject(Time::from(60 * minute), port, *value).unwrap();
    }
    let mut events = Vec::new();
    run.run(&mut events).unwrap();
    let last_input = 60.0 * (inputs.len() - 1) as f64;
    let describe = |event: devs_core::Event| {
        let (time, port) = (event.time.units(), &simulator.probes()[event.probe.index()].path);
        (format!("{port} {}", event.value), time - (time - time % 60.0).min(last_input))
    };
    events.into_iter().map(describe).collect()
}

fn outputs(settings: Settings, inputs: &[(&str, f64)]) -> String {
    dialogue(settings, inputs, 0).into_iter().map(|(text, _)| text).collect::<Vec<_>>().join(", ")
}

const WITHDRAWAL: [(&str, f64); 3] = [("card", 7.0), ("pin", 1234.0), ("amount", 300.0)];
const PROMPTS: &str = "screen 'enter pin', screen 'enter amount'";

#[test]
fn the_balance_goes_down_with_each_withdrawal() {
    assert_eq!(
        outputs(Settings::new(), &[WITHDRAWAL, WITHDRAWAL].concat()),
        format!(
            "{PROMPTS}, cash 300, card_out 7, {PROMPTS}, screen 'insufficient funds', card_out 7"
        )
    );
}

#[test]
fn a_negative_amount_is_refused() {
    let inputs = [("card", 7.0), ("pin", 1234.0), ("amount", -5.0)];
    assert!(!outputs(Settings::new(), &inputs).contains("cash"));
}

#[test]
fn the_card_comes_back_after_the_last_wrong_pin() {
    let inputs = [("card", 7.0), ("pin", 1.0), ("pin", 2.0), ("amount", 10.0)];
    assert_eq!(
        outputs(Settings::new().with("attempts", 2), &inputs),
        "screen 'enter pin', screen 'enter pin', card_out 7"
    );
}

#[test]
fn answers_come_within_thirty_seconds_and_silence_lasts_two_minutes() {
    for replication in 0..50 {
        let answers = dialogue(Settings::new(), &WITHDRAWAL, replication);
        assert!(answers.len() == 4 && answers.iter().all(|(_, delay)| *delay < 30.0));
        let (last, delay) = dialogue(Settings::new(), &WITHDRAWAL[..2], replication).pop().unwrap();
        assert!(last == "card_out 7" && (120.0..150.0).contains(&delay));
    }
}

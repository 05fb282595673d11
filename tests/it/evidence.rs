//! Attestations: what keeps them, and what makes them stale.

use crate::support::{Sandbox, assert_close};

const FRAME: &str = r#"format = 1
name = "Cash machine"
purpose = "Test attestations."
author = "Model Author"
model = { use = "atm", set = { balance = 500 } }
behaviour.looks = { statement = "It looks right" }
approach = [{ technique = "face-validation", behaviours = ["looks"], evidence = ["opinion"] }]
dataset.amounts = { file = "amounts.csv" }

[check.opinion]
kind = "review"
question = "Does it look right?"
"#;

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("frame.toml", FRAME).write("amounts.csv", "amount,card\n20,1\n50.5,2\n");
    sandbox
}

fn attest(sandbox: &Sandbox, by: &str, outcome: &str) {
    sandbox.devs(&format!("attest frame.toml opinion --by '{by}' --outcome {outcome}")).exits(0);
}

/// The outcome and the message.
fn opinion(sandbox: &Sandbox) -> String {
    let check = &sandbox.devs("validate frame.toml --json").json()["checks"]["opinion"];
    format!("{}: {}", check["outcome"].as_str().unwrap(), check["message"].as_str().unwrap())
}

#[track_caller]
fn assert_opinion(sandbox: &Sandbox, outcome: &str, words: &str) {
    let opinion = opinion(sandbox);
    assert!(opinion.starts_with(outcome) && opinion.contains(words), "{opinion}");
}

#[test]
fn attest_change_the_model_and_attest_again() {
    let sandbox = sandbox();
    assert_opinion(&sandbox, "pending", "nobody has answered");
    attest(&sandbox, "First Tester", "passed");
    assert_close(
        &sandbox.devs("validate frame.toml --seed 7 --json").json()["basis"]["attested"],
        50.0,
    );

    sandbox.edit("frame.toml", "500", "600");
    assert_opinion(&sandbox, "stale", "the parameter `balance` changed from 500 EUR to 600 EUR");
    assert_close(&sandbox.devs("validate frame.toml --json").exits(0).json()["scores"]["mc"], 0.0);

    attest(&sandbox, "First Tester", "passed");
    let check = &sandbox.devs("validate frame.toml --json").json()["checks"]["opinion"];
    assert_eq!(check["outcome"], "passed");
    assert_eq!(check["figures"]["attestations"].as_array().unwrap().len(), 2);
}

#[test]
fn the_question_and_the_data_are_bound_but_not_their_layout() {
    let sandbox = sandbox();
    attest(&sandbox, "Tester", "passed");
    sandbox.write("amounts.csv", "\u{feff}Card;Amount\r\n1;20\r\n2;50,50\r\n");
    sandbox.edit("frame.toml", "\"Does it look right?\"", "'''\nDoes it\n  look right?''' # mind");
    sandbox.edit("frame.toml", ", set = { balance = 500 }", "");
    assert_opinion(&sandbox, "passed", "Tester");
    sandbox.edit("amounts.csv", "20", "21");
    assert_opinion(&sandbox, "stale", "the dataset `amounts` changed");
    sandbox.edit("amounts.csv", "21", "20").edit("frame.toml", "look right?", "look nice?");
    assert_opinion(&sandbox, "stale", "the question changed");
}

const MODEL: &str = r#"format = 1
name = "Gate"
inputs = ["ask"]
outputs = ["yes", "no"]
couplings = ["ask -> gate.ask", "gate.yes -> yes", "gate.no -> no"]
parameter.balance = { value = 500 }
component.gate = { use = "gate" }

[atomic.gate]
inputs = ["ask"]
outputs = ["yes", "no"]
variables = { asked = 0, calls = 0 }
initial = "idle"
phase.idle.on = [{ port = "ask", set = { asked = "value" }, to = "busy" }]
phase.busy.after = "uniform(min = 1, max = 2)"
phase.busy.then = [
  { when = "asked == 987654", emit = { no = 1 }, to = "idle" },
  { emit = { yes = "asked" }, to = "idle" },
]
"#;

#[test]
fn a_model_file_is_bound_by_its_meaning_and_not_by_its_text() {
    let sandbox = sandbox();
    sandbox.write("gate.toml", MODEL).edit("frame.toml", "use = \"atm\"", "file = 'gate.toml'");
    attest(&sandbox, "Tester", "passed");
    for (old, new) in [
        ("format = 1", "# A comment moves every line.\nformat = 1"),
        (r#""gate.yes -> yes", "gate.no -> no""#, "'gate.no->no',\n  'gate.yes -> yes'"),
        ("asked = 0, calls = 0", "calls = 0.0, asked = 0"),
        ("asked == 987654", "(asked==987654)"),
        ("value = 500", "value = 5e2, source = 'a statement'"),
    ] {
        sandbox.edit("gate.toml", old, new);
        assert_opinion(&sandbox, "passed", "Tester");
    }
    // No run reaches this rule.
    sandbox.edit("gate.toml", "987654", "987655");
    assert_opinion(&sandbox, "stale", "the definition of `gate` changed");
    sandbox.write("gate.toml", MODEL.replace(r#", "gate.no -> no""#, ""));
    assert_opinion(&sandbox, "stale", "the structure of the model changed");
}

#[test]
fn a_competitor_is_known_by_its_file_and_not_by_its_name() {
    let sandbox = Sandbox::new();
    let frame = "format = 1\nname = 'x'\npurpose = 'y'\nmodel.file = 'gate.toml'\n\
                 check.claim = { kind = 'declared', outcome = 'passed' }";
    sandbox
        .write("study/frame.toml", frame)
        .write("study/gate.toml", MODEL)
        .write("gate.toml", MODEL);
    let result =
        sandbox.devs("compare study/frame.toml gate.toml study/gate.toml --json").exits(0).json();
    assert_eq!(result["differences"]["claim"], serde_json::json!(["stale", "passed"]));
}

#[test]
fn several_people_an_objection_and_the_author() {
    let sandbox = sandbox();
    sandbox.edit("frame.toml", "kind", "reviewers = 2\nkind");
    attest(&sandbox, "First Tester", "passed");
    attest(&sandbox, "first  TESTER", "passed");
    assert_opinion(&sandbox, "pending", "1 of 2 reviewers");
    attest(&sandbox, "model author", "passed");
    assert_opinion(&sandbox, "passed", "model author (the model's author)");
    sandbox.edit("frame.toml", "kind", "independent = true\nkind");
    assert_opinion(&sandbox, "pending", "1 of 2 independent reviewers");
    attest(&sandbox, "Second Tester", "failed");
    attest(&sandbox, "Third Tester", "passed");
    assert_opinion(&sandbox, "failed", "Second Tester");
    attest(&sandbox, "Second Tester", "passed");
    assert_opinion(&sandbox, "passed", "Third Tester");
}

#[test]
fn writers_at_once_and_a_killed_one_lose_nothing() {
    let sandbox = sandbox();
    sandbox.write("frame.attestations/.devs-killed", "format = 1\nche");
    std::thread::scope(|scope| {
        for writer in 0..6 {
            let sandbox = &sandbox;
            scope.spawn(move || attest(sandbox, &format!("Tester {writer}"), "passed"));
        }
    });
    sandbox.edit("frame.toml", "kind", "reviewers = 6\nkind");
    assert_opinion(&sandbox, "passed", "Tester 5");
}

#[test]
fn of_two_processes_at_once_the_killed_one_never_harms_the_other() {
    use std::process::Stdio;
    let sandbox = sandbox();
    let start = |note: String| {
        let line = format!("attest frame.toml opinion --by Tester --outcome passed --note {note}");
        sandbox.command(&line).stdout(Stdio::null()).spawn().unwrap()
    };
    let entries =
        || std::fs::read_dir(sandbox.path("frame.attestations")).map_or(0, Iterator::count);
    for round in 0..3 {
        let before = entries();
        let [mut killed, mut spared] =
            ["killed", "spared"].map(|it| start(format!("{it}-{round}")));
        // The first new entry is a draft, so the kill falls as near to a write as it can.
        while entries() == before && killed.try_wait().unwrap().is_none() {
            std::thread::yield_now();
        }
        killed.kill().unwrap();
        killed.wait().unwrap();
        assert!(spared.wait().unwrap().success());
    }
    let check = &sandbox.devs("validate frame.toml --json").exits(0).json()["checks"]["opinion"];
    assert_eq!(check["outcome"], "passed");
    let history = check["figures"]["attestations"].to_string();
    assert!((0..3).all(|round| history.contains(&format!("spared-{round}"))), "{history}");
}

#[test]
fn awkward_text_stays_text_and_a_damaged_file_is_named() {
    let sandbox = sandbox();
    let note = "\"x\"\noutcome = 'failed' \\ \x7f é";
    let mut command =
        sandbox.command("attest frame.toml opinion --by ../Tester --outcome passed --json");
    let output = command.args(["--note", note]).output().unwrap();
    let recorded: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(recorded["figures"]["attestations"][0]["note"], note);
    let file = recorded["file"].as_str().unwrap();
    sandbox.edit(file, "\"passed\"", "\"pased\"");
    sandbox.devs("validate frame.toml").exits(2).says(&format!("{file}:5"));
}

#[test]
fn only_a_review_can_be_attested_and_only_by_someone() {
    let sandbox = Sandbox::with("examples/atm");
    let attest = |rest: &str| {
        sandbox.devs(&format!("attest examples/atm/frame.toml {rest} --outcome passed"))
    };
    attest("withdrawal --by Tester").exits(2).says("is a case check");
    attest("expert-review --by ' '").exits(2).says("name");
    assert!(!sandbox.path("examples/atm/frame.attestations").exists());
}

#[test]
fn a_baseline_from_another_release_is_compared_by_what_it_has() {
    let sandbox = crate::run::desk();
    let mut result = sandbox.devs("validate frame.toml --json").exits(0).json();
    result["basis"]["attested"] = 5.into();
    result["structure"][0]["outcome"] = "something new".into();
    let validate = "validate frame.toml --baseline base.json --fail-on-loss";
    sandbox.write("base.json", result.to_string());
    sandbox.devs(validate).exits(1).says("executed and attested");

    sandbox.write("base.json", r#"{ "format": 2, "scores": [] }"#);
    sandbox.devs(validate).exits(2).says("base.json has unknown format 2");
}

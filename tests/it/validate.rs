//! `devs validate`, `plan` and `compare`.

use crate::support::{Sandbox, assert_close};

const FRAME: &str = r#"format = 1
name = "Cash machine"
purpose = "Test the commands."
model = { use = "atm" }
behaviour.refuses = { statement = "No overdraft", weight = 3 }
behaviour.looks = { statement = "It looks right" }
approach = [
  { technique = "degenerate-tests", behaviours = ["refuses"], evidence = ["too-much"] },
  { technique = "face-validation", behaviours = ["looks"], evidence = ["opinion"] },
]
structure.boundary-adequacy = ["claim"]
check.claim = { kind = "declared", outcome = "passed", source = "this test" }
check.opinion = { kind = "review", question = "Does it look right?", cost = 5 }

[check.too-much]
kind = "case"
replications = 5
given = [
  { at = 0, port = "card", value = 7 },
  { at = 60, port = "pin", value = 1234 },
  { at = 120, port = "amount", value = 501 },
]
never = [{ port = "cash" }]
"#;

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("frame.toml", FRAME);
    sandbox
}

#[test]
fn a_failure_as_a_modeller_reads_it() {
    insta::assert_snapshot!(sandbox().devs("validate frame.toml --set balance=600").exits(1));
}

#[test]
fn a_fault_in_a_frame_as_a_modeller_reads_it() {
    let sandbox = sandbox();
    sandbox.edit("frame.toml", "weight", "wieght").edit("frame.toml", r#""cash""#, r#""csah""#);
    insta::assert_snapshot!(sandbox.devs("validate frame.toml").exits(2));
}

#[test]
fn scores_and_their_basis() {
    let result = sandbox().devs("validate frame.toml --json").exits(0).json();
    assert_close(&result["scores"]["bc"], 100.0 * 12.0 / 20.0);
    assert_close(&result["basis"]["executed"], 30.0);
    assert_close(&result["basis"]["declared"], 0.3 * 15.0);
    assert!(result["scores"]["vc"].is_null());
}

#[test]
fn threads_change_nothing_and_the_flag_beats_the_files_seed() {
    let sandbox = sandbox();
    let run = |flags: &str| sandbox.devs(&format!("validate frame.toml --json {flags}")).stdout;
    let first = run("--threads 1 --seed 1");
    sandbox.edit("frame.toml", "format = 1", "format = 1\nseed = 2");
    assert_eq!(first, run("--threads 3 --seed 1"));
    assert_ne!(
        first.replace("\"seed\": 1", "").replace(" --seed 1", ""),
        run("").replace("\"seed\": 2", "")
    );
}

#[test]
fn a_checks_command_repeats_it() {
    let sandbox = sandbox();
    let whole = sandbox.devs("validate frame.toml --set balance=600 --seed 9 --json").json();
    let check = &whole["checks"]["too-much"];
    let command = check["command"].as_str().unwrap().strip_prefix("devs ").unwrap();
    assert_eq!(
        &sandbox.devs(&format!("{command} --json")).exits(1).json()["checks"]["too-much"],
        check
    );
}

#[test]
fn a_checks_own_setting_beats_the_flag() {
    let sandbox = sandbox();
    sandbox.edit("frame.toml", "replications = 5", "set = { balance = 500 }");
    let result = sandbox.devs("validate frame.toml --set balance=600 --json").exits(0).json();
    assert_eq!(result["checks"]["claim"]["outcome"], "stale");
    sandbox.devs("validate frame.toml --set balanse=600").exits(2).says("`balance`");
}

#[test]
fn a_target_is_met_without_claims_and_skipped_by_only() {
    let sandbox = sandbox();
    sandbox.edit("frame.toml", "format = 1", "format = 1\ntarget = 32");
    sandbox.devs("validate frame.toml").exits(1).says("The 4.50 declared points do not");
    sandbox.devs("validate frame.toml --only too-much").exits(0);
    sandbox.devs("validate frame.toml --only to-much").exits(2).says("`too-much`");
    sandbox.edit("frame.toml", "target = 32", "target = 30").devs("validate frame.toml").exits(0);
}

#[test]
fn a_check_can_aim_at_a_submodel() {
    let sandbox = sandbox();
    let check = "[check.verifier]\nkind = 'case'\ncomponent = 'authorisation.pin_verifier'\n\
                 given = [{ at = 0, port = 'pin', value = 1 }]\nexpect = [{ port = 'verdict', value = false }]";
    sandbox.write("frame.toml", format!("{FRAME}{check}"));
    sandbox.devs("validate frame.toml --only verifier").exits(0);
    sandbox.devs("validate frame.toml --only verifier --set pin=1").exits(1);
}

#[test]
fn a_case_takes_times_with_units_and_an_end_by_condition() {
    let outcome = |keys: &str| {
        let sandbox = sandbox();
        sandbox.edit("frame.toml", r#"never = [{ port = "cash" }]"#, keys);
        sandbox.devs("validate frame.toml --json").json()["checks"]["too-much"]["outcome"].clone()
    };
    let refusal = "{ port = 'screen', at = ['2 min', '00:02:30'] }";
    assert_eq!(
        outcome(&format!("warmup = '100 s'\nexpect = [{refusal}, {{ port = 'card_out' }}]")),
        "passed"
    );
    assert_eq!(outcome(&format!("never = [{refusal}]")), "failed");
    assert_eq!(outcome(&format!("until = 'count(screen) >= 2'\nnever = [{refusal}]")), "passed");
    assert_eq!(outcome(&format!("until = 'count(screen) >= 3'\nnever = [{refusal}]")), "failed");
}

#[test]
fn recorded_results_pass_no_case_by_their_silence() {
    let sandbox = Sandbox::new();
    let frame = "format = 1\nname = 'x'\npurpose = 'y'\nmodel.recorded = 'runs.csv'\n\
                 check.quiet = { kind = 'case', never = [{ port = 'cash' }] }";
    sandbox.write("frame.toml", frame).write("runs.csv", "cash\n1\n2\n");
    sandbox.devs("validate frame.toml").exits(2).says("has no outputs");
}

#[test]
fn a_baseline_shows_losses_and_can_fail_on_them() {
    let sandbox = sandbox();
    sandbox.write("before.json", sandbox.devs("validate frame.toml --json").stdout);
    let gate = "validate frame.toml --baseline before.json --fail-on-loss";
    sandbox.devs(gate).exits(0).says("Nothing has changed");

    sandbox.edit("frame.toml", r#"structure.boundary-adequacy = ["claim"]"#, "");
    sandbox.devs("validate frame.toml --baseline before.json").exits(0).says("-4.50");
    sandbox.devs(gate).exits(1);

    sandbox.write("before.json", "{\"format\": 1,\n\"scores\": 3}");
    sandbox.devs(gate).exits(2).says("before.json:2");
}

#[test]
fn a_plan_says_when_the_target_is_out_of_reach() {
    let sandbox = sandbox();
    let plan = sandbox.devs("plan frame.toml --target 50 --json").exits(0).json();
    assert_eq!(plan["checks"], serde_json::json!(["opinion"]));
    assert_close(&plan["mc_after"], 54.5);
    sandbox.devs("plan frame.toml --target 51").exits(1).says("cannot be reached");
    sandbox.devs("plan frame.toml --budget 4.9").exits(0).says("There is none");
    sandbox.devs("plan frame.toml").exits(2).says("--budget");
}

#[test]
fn competitors_keep_only_what_was_given_for_them() {
    let sandbox = sandbox();
    sandbox
        .devs("attest frame.toml opinion --by Tester --outcome passed --set attempts=2")
        .exits(0);
    let line = "compare frame.toml atm,balance=600 atm atm,attempts=2";
    insta::assert_snapshot!(sandbox.devs(line).exits(0));
    sandbox.devs("compare frame.toml atm atm").exits(2).says("compared with itself");
    sandbox.devs("compare frame.toml atm mm1").exits(2).says("with `mm1`");
}

//! Model files, through the binary.

use serde_json::{Value, json};

use crate::support::Sandbox;

fn models() -> Sandbox {
    Sandbox::with("tests/models")
}

fn each(result: &Value, key: &str) -> Value {
    result["outputs"].as_array().unwrap().iter().map(|output| output[key].clone()).collect()
}

#[test]
fn the_cash_machine_as_a_file_passes_the_frame_of_the_rust_one() {
    let line = "validate examples/atm/frame.toml --model examples/atm/model.toml --json";
    let result = Sandbox::with("examples/atm").devs(line).exits(0).json();
    let checks = result["checks"].as_object().unwrap().iter();
    let open = checks.filter(|(_, check)| check["outcome"] != "passed").map(|(id, _)| id);
    assert_eq!(open.collect::<Vec<_>>(), ["expert-review"]);
    assert_eq!(result["scores"]["sc"], 100.0);
}

#[test]
fn decimal_times_tie_exactly() {
    let result =
        models().devs("run tests/models/decimal-tie.toml --until 0.6 --json").exits(0).json();
    assert_eq!(each(&result, "value"), json!([1, 1, 2, 1, 1, 2]));
}

#[test]
fn the_formalism_decides_a_duel() {
    let shots = |file| {
        each(&models().devs(&format!("run tests/models/{file} --json")).exits(0).json(), "port")
    };
    assert_eq!(shots("duel-parallel.toml"), json!(["left", "right"]));
    assert_eq!(shots("duel-classic.toml"), json!(["right"]));
}

#[test]
fn a_broken_run_exits_with_1_and_a_broken_file_with_2() {
    let run =
        |file| models().devs(&format!("run tests/models/{file} --input tests/models/jobs.csv"));
    run("endless-instant.toml").exits(1).says("ping").says("pong");
    run("negative-delay.toml").exits(1).says("cpu").says("negative-delay.toml:24");
    run("bad-coupling.toml").exits(2).says("bad-coupling.toml:6").says("did you mean `done`");
}

#[test]
fn parameters_that_double_each_time_are_refused() {
    let doubling = (0..16).map(|i| format!("p{} = '[p{i}, p{i}]'\n", i + 1));
    let start = "format = 1\ncomponent.s.use = 'sink'\n[parameter]\np0 = [1]\n".to_owned();
    let sandbox = Sandbox::new();
    sandbox.write("m.toml", start + &doubling.collect::<String>());
    sandbox.devs("run m.toml").exits(2).says("limit of 64 KiB");
}

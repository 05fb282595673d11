//! `devs run`.

use serde_json::json;

use crate::support::{Sandbox, assert_close};

/// The project of `devs new`: a desk that takes 5 minutes on average, and turns jobs away meanwhile.
pub(crate) fn desk() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.devs("new .").exits(0);
    sandbox
}

#[test]
fn a_deterministic_run_gives_the_outputs_worked_out_by_hand() {
    let line = "run model.toml --input jobs.csv --deterministic --json";
    let result = desk()
        .devs(&format!("{line} --until '0.25 h' --measure 'last(desk.turned_away)'"))
        .exits(0)
        .json();
    let done = |time: f64, job: u32| json!({ "time": time, "port": "done", "value": job });
    assert_eq!(result["outputs"], json!([done(5.0, 1), done(15.0, 3)]));
    assert_eq!(result["transitions"], json!({ "internal": 2, "external": 3, "confluent": 0 }));
    assert_eq!(
        result["measures"]["last(desk.turned_away)"],
        json!({ "n": 1, "mean": 1.0, "sd": null, "interval": null })
    );
    assert!(result.get("timing").is_none());
}

#[test]
fn clock_times_are_converted_to_the_models_unit() {
    let sandbox = desk();
    sandbox.write("jobs.ev", "00:01:30:00 JOB 8\r\n");
    let result =
        sandbox.devs("run model.toml --input jobs.ev --deterministic --json").exits(0).json();
    assert_close(&result["outputs"][0]["time"], 6.5);
}

#[test]
fn the_interval_of_an_mm1_queue_holds_its_closed_form() {
    // At load 0.5 the mean wait is 1, and so is the mean number present.
    let line = "run mm1 --set arrival_rate=0.5 --until 3000 --warmup 100 --replications 12 --level 0.99 \
                --measure 'mean(teller.wait)' --measure 'time_mean(teller.present)' --json";
    let result = Sandbox::new().devs(line).exits(0).json();
    for measure in result["measures"].as_object().unwrap().values() {
        let end = |end: usize| measure["interval"][end].as_f64().unwrap();
        assert!(end(0) < 1.0 && 1.0 < end(1) && end(1) - end(0) < 0.4, "{measure}");
    }
    assert!(result.get("outputs").is_none() && result["inside"]["total"].as_f64() > Some(0.0));
}

#[test]
fn only_the_seed_changes_a_result() {
    let sandbox = Sandbox::new();
    let run = |flags: &str| {
        let line = "run mm1 --until 50 --replications 9 --measure 'mean(teller.wait)' --json";
        sandbox.devs(&format!("{line} {flags}")).exits(0).json()
    };
    let plain = run("--threads 1");
    assert_eq!(run("--threads 4 --engine hierarchy --trace t.vcd"), plain);
    assert_ne!(run("--seed 2")["measures"], plain["measures"]);
}

#[test]
fn recorded_runs_can_be_repeated_one_by_one_and_serve_as_a_model() {
    let (sandbox, measure) = (Sandbox::new(), "--measure 'mean(teller.wait)' --json");
    let all = sandbox
        .devs(&format!("run mm1 --until 50 --replications 4 {measure} --record runs.csv"))
        .json();
    let third = sandbox.devs(&format!("run mm1 --until 50 --replication 2 {measure}")).json();
    let row = format!("\n2,{}\n", third["measures"]["mean(teller.wait)"]["mean"]);
    assert!(sandbox.read("runs.csv").contains(&row));
    assert_eq!(
        sandbox.devs(&format!("run runs.csv {measure}")).exits(0).json()["measures"],
        all["measures"]
    );
    sandbox.devs("run runs.csv --trace t.csv").exits(2).says("holds recorded results");
}

#[test]
fn doubtful_runs_get_a_warning() {
    let sandbox = desk();
    let warns = |flags: &str, warning| {
        _ = sandbox.devs(&format!("run model.toml {flags}")).exits(0).says(warning)
    };
    warns("--input jobs.csv --until 4", "before 1 input event");
    warns("--measure 'mean(done)'", "`mean(done)` has no value");
    warns("--input jobs.csv --measure 'count(done)' --replications 3", "the same values");
    warns("--input jobs.csv --until 'count(done) >= 3'", "before the condition in `until` was met");
}

#[test]
fn bad_flags_are_the_inputs_fault() {
    for (flags, told) in [
        ("--measure 'mean(teller.wiat)'", "did you mean `teller.wait`"),
        ("--measure 'mean('", "--measure:1:"),
        ("--until -3", "not a valid time"),
        ("--until 1e30", "not a valid time"),
        ("--until 5 --warmup 9", "leaves nothing"),
        ("--replications 1000001", "1000000"),
        ("--set arival_rate=1", "did you mean `arrival_rate`"),
        ("--input none.csv", "no such file"),
        ("--engine fast", "`flat`"),
    ] {
        Sandbox::new().devs(&format!("run mm1 {flags}")).exits(2).says(told);
    }
}

#[test]
fn a_broken_run_is_the_models_fault_and_leaves_its_trace() {
    let sandbox = desk();
    sandbox.edit("model.toml", "uniform(min = shortest, max = longest)", "5 - 2 * current");
    let ran =
        sandbox.devs("run model.toml --input jobs.csv --replications 2 --trace t.csv").exits(1);
    ran.says("`desk` broke at time 10").says("negative").says("--replication 0");
    assert!(sandbox.read("t.csv").contains("\n10,desk,input,job,3\n"));
}

#[cfg(unix)]
#[test]
fn a_program_runs_like_any_model() {
    let sandbox = Sandbox::new();
    sandbox.write("m.toml", "format = 1\ncommand = ['sh', 'm.sh']");
    sandbox.write("m.sh", r#"echo '{"format": 1, "events": {"wait": [[1, 2], [3, 5]]}}'"#);
    let line = "run m.toml --until 9 --measure 'mean(wait)'";
    sandbox.devs(line).exits(0).says("m.toml: ran until 9").says("3.5");
    sandbox.write("m.sh", "exit 7").devs(line).exits(1);
}

#[test]
fn no_output_replaces_an_input() {
    let sandbox = desk();
    let jobs = sandbox.read("jobs.csv");
    for flags in ["--trace jobs.csv", "--measure 'count(done)' --record ./jobs.csv"] {
        let line = format!("run model.toml --input jobs.csv {flags}");
        sandbox.devs(&line).exits(2).says("it is the input");
    }
    sandbox.devs("graph model.toml -o model.toml --format dot").exits(2).says("it is the input");
    assert_eq!(sandbox.read("jobs.csv"), jobs);
}

#[test]
fn every_measure_that_a_run_suggests_works() {
    // The tally `rule` of a machine holds text, and so does this one's `colour`.
    let model = "format = 1\ncomponent.lamp.use = 'lamp'\n[atomic.lamp]\ntallies = ['colour', 'watts']
        variables.flashes = 0\ninitial = 'on'\nphase.on.after = 1
        phase.on.then = [{ record = { colour = \"'red'\", watts = 40 }, set.flashes = 'flashes + 1', to = 'on' }]";
    let sandbox = Sandbox::new();
    sandbox.write("lamp.toml", model);
    for model in ["lamp.toml", "mm1", "atm"] {
        let hint = sandbox.devs(&format!("run {model} --until 20")).exits(0).stdout;
        let (_, measures) = hint.split_once("for example").unwrap();
        let flags: String =
            measures.split_whitespace().map(|it| format!(" --measure '{it}'")).collect();
        assert!(model != "lamp.toml" || flags.contains("mean(lamp.watts)"), "{flags}");
        sandbox.devs(&format!("run {model} --until 20{flags}")).exits(0);
    }
}

#[test]
fn a_generator_drives_a_run_in_its_own_time_unit_but_not_recorded_results() {
    let sandbox = Sandbox::new();
    let visitor =
        "format = 1\ntime_unit = 'min'\noutputs = ['card']\ncouplings = ['it.card -> card']
        component.it.use = 'it'\n[atomic.it]\noutputs = ['card']\ninitial = 'away'\nphase.gone = {}
        phase.away = { after = 2, then = [{ emit.card = 7, to = 'gone' }] }";
    sandbox.write("visitor.toml", visitor).write("runs.csv", "wait\n1\n");
    let result =
        sandbox.devs("run atm --generator visitor.toml --deterministic --json").exits(0).json();
    // The card comes after 120 s, and the prompt takes 3 s more.
    assert_eq!(result["outputs"][0]["time"], 123.0);
    sandbox.devs("run runs.csv --generator visitor.toml").exits(2).says("cannot be coupled");
    sandbox.devs("run mm1 --generator visitor.toml").exits(2).says("visitor.toml:3");
}

/// Of six arrivals, one is served, one waits and gives up, and four find no room.
#[test]
fn a_run_says_how_many_entities_left_by_each_uncoupled_port() {
    let sandbox = Sandbox::new();
    let model = |couplings| {
        format!(
            "format = 1\noutputs = ['out']\ncouplings = ['door.out -> desk.in', {couplings}]
             component.door = {{ use = 'source', set = {{ times = [0], batch = 6 }} }}
             component.desk = {{ use = 'station', set = {{ service = 5, capacity = 2, patience = 1 }} }}"
        )
    };
    let lost = |couplings| {
        sandbox.write("m.toml", model(couplings)).devs("run m.toml --json").exits(0).json()["lost"]
            .take()
    };
    let ports = serde_json::json!({ "desk.out": 1.0, "desk.rejected": 4.0, "desk.reneged": 1.0 });
    assert_eq!(lost("")["ports"], ports);
    assert!(lost("'desk.out -> out', 'desk.rejected -> out', 'desk.reneged -> out'").is_null());
    assert_eq!(lost("'desk.out -> out', 'desk.reneged -> out'")["total"], 4.0);
    sandbox.devs("run m.toml").exits(0).says("Lost through uncoupled ports");
}

/// The first of two entities is served at once, and the second after 1.
#[test]
fn what_is_recorded_at_the_start_sees_the_first_value_of_every_level() {
    let (station, sink) =
        ("a = { use = 'station', set = { service = 1, initial = 2 } }", "b.use = 'sink'");
    for components in [[station, sink], [sink, station]] {
        let study = Sandbox::new();
        study.write("m.toml", format!("format = 1\n[component]\n{}", components.join("\n")));
        for measure in ["mean(a.wait, when = b.entered >= 0)", "mean(a.wait + a.exited * 0)"] {
            for flags in ["", "--trace t.csv", "--until 'now > 5'"] {
                let run = study.devs(&format!("run m.toml --json --measure '{measure}' {flags}"));
                assert_eq!(run.exits(0).json()["measures"][measure]["mean"], 0.5, "{flags}");
            }
        }
    }
}

#[test]
fn the_time_of_a_change_is_exact_if_it_is_round() {
    let model =
        "format = 1\ntime_unit = 'min'\ncomponent.s = { use = 'source', set.times = ['20 s'] }";
    let study = Sandbox::new();
    let run =
        study.write("m.toml", model).devs("run m.toml --json --measure 'changed_at(s.exited)'");
    assert_eq!(run.exits(0).json()["measures"]["changed_at(s.exited)"]["mean"], 1.0 / 3.0);
}

//! `devs run --trace`.

use serde_json::{Value, json};

use crate::run::desk;
use crate::support::Sandbox;

const RUN: &str = "run model.toml --input jobs.csv --deterministic";

#[test]
fn filters_narrow_a_trace_together() {
    let sandbox = desk();
    let trace = |filters: &str| sandbox.devs(&format!("{RUN} --trace - {filters}")).exits(0).stdout;
    let header = "time,component,kind,name,value\n";
    assert_eq!(
        trace("--trace-component desk --trace-port done"),
        format!("{header}5,desk,output,done,1\n15,desk,output,done,3\n")
    );
    assert_eq!(
        trace("--until 5 --trace-kind transition"),
        format!(
            "{header}0,desk,transition,,external\n3,desk,transition,,external\n5,desk,transition,,internal\n"
        )
    );
    for (filter, told) in [
        ("--trace-port dnoe", "did you mean `done`"),
        ("--trace-component dsek", "did you mean `desk`"),
        ("--trace-kind stat", "did you mean `state`"),
        ("--trace-port done --trace-kind input", "nothing in the model passes"),
    ] {
        sandbox.devs(&format!("{RUN} --trace t.csv {filter}")).exits(2).says(told);
    }
    assert!(!sandbox.path("t.csv").exists());
}

#[test]
fn text_stays_text_in_every_format() {
    let sandbox = desk();
    sandbox.write("jobs.csv", "time,port,value\n0,job,\"=SUM(1, $end)\"\n");
    let trace = |file: &str| {
        sandbox.devs(&format!("{RUN} --trace {file} --trace-port desk.done")).exits(0);
        sandbox.read(file)
    };
    assert!(trace("t.csv").ends_with("5,desk,output,done,\"'=SUM(1, $end)\"\n"));
    assert!(trace("t.vcd").contains("\ns=SUM(1,__end) "));
    let line: Value = serde_json::from_str(&trace("t.jsonl")).unwrap();
    let event = json!({
        "format": 1, "time": 5, "component": "desk", "kind": "output", "name": "done",
        "value": "=SUM(1, $end)",
    });
    assert_eq!(line, event);
}

#[test]
fn a_dump_counts_real_time_and_nests_its_scopes() {
    let flags = "--until 6 --trace - --trace-format vcd --trace-port done,phase";
    insta::assert_snapshot!(desk().devs(&format!("{RUN} {flags}")).exits(0).stdout, @r"
    $version devs trace, format 1 $end
    $timescale 1 ns $end
    $scope module Repair_desk $end
    $var real 64 A done $end
    $var event 1 D done_event $end
    $scope module desk $end
    $var real 64 E done $end
    $var event 1 H done_event $end
    $var string 1 K phase $end
    $upscope $end
    $upscope $end
    $enddefinitions $end
    #0
    sidle K
    sbusy K
    #300000000000
    1H
    r1.0 E
    1D
    r1.0 A
    sidle K
    #360000000000
    ");
}

#[test]
fn a_closed_pipe_ends_a_trace_that_would_never_end() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let sandbox = Sandbox::new();
    let output = sandbox.command("run mm1 --until 1e10 --trace -").stdout(writer).output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()));
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_ends_it_too() {
    Sandbox::new().devs("run mm1 --until 1e10 --trace /dev/full").exits(3).says("cannot write");
}

//! The papers' case studies. Their whole frames need a release build:
//! `cargo test --release --test it -- --ignored case_studies`.

use crate::support::{Sandbox, assert_close};

#[test]
fn the_emergency_department_keeps_its_patients_and_a_lost_one_is_noticed() {
    let study = Sandbox::with("examples/emergency");
    let checks = "validate examples/emergency/frame.toml --only units --only wiring --only nobody-lost-bedside";
    study.devs(checks).exits(0);
    study.edit("examples/emergency/model.toml", "  \"beds.balked -> clerks.seize_desk\",\n", "");
    study.devs("validate examples/emergency/frame.toml --only bed-first").exits(1);
}

#[test]
fn the_intersection_follows_its_lights_and_a_crossed_wire_is_noticed() {
    let study = Sandbox::with("examples/intersection");
    study.devs("validate examples/intersection/frame.toml --only units --only layout --only short-plan").exits(0);
    study.edit(
        "examples/intersection/model.toml",
        "lights.side_a -> lane2.open",
        "lights.side_b -> lane2.open",
    );
    study
        .devs("validate examples/intersection/frame.toml --only lanes-follow-lights")
        .exits(1)
        .says("lane2");
}

/// All is earned but face validation: 3 of 5 points for each input, and 11 of 13 for each output.
#[test]
#[ignore = "needs a release build"]
fn the_emergency_department_earns_its_coverage_by_execution() {
    let study = Sandbox::with("examples/emergency");
    let result = study.devs("validate examples/emergency/frame.toml --json").exits(0).json();
    assert_close(&result["scores"]["vc"], 100.0 * (3.0 * 3.0 / 5.0 + 9.0 * 11.0 / 13.0) / 12.0);
    assert_close(&result["scores"]["sc"], 100.0);
    study.devs("experiment examples/emergency/bedside.toml").exits(0);
}

#[test]
#[ignore = "needs a release build"]
fn the_intersection_is_valid_and_its_timings_are_compared_on_every_path() {
    let study = Sandbox::with("examples/intersection");
    assert_close(
        &study.devs("validate examples/intersection/frame.toml --json").exits(0).json()["scores"]["sc"],
        100.0,
    );
    let result = study.devs("experiment examples/intersection/timings.toml --json").exits(0).json();
    assert_eq!(result["figures"].as_object().unwrap().len(), 3 * 14);
}

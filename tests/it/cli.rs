//! What every command shares: usage and exit codes.

use crate::support::Sandbox;

#[test]
fn bad_usage_is_the_inputs_fault() {
    Sandbox::new().devs("--no-such-flag").exits(2).says("--no-such-flag");
}

#[test]
fn help_has_no_colour_in_a_pipe() {
    let ran = Sandbox::new().devs("--help").exits(0).says("Exit status");
    assert!(!ran.stdout.contains('\x1b'));
}

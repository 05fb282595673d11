//! What every command shares: usage, exit codes and awkward outputs.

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

#[test]
fn a_closed_pipe_is_no_fault() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let sandbox = Sandbox::new();
    let output = sandbox.command("--help").stdout(writer).output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()));
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_the_surroundings_fault() {
    let full = std::fs::File::options().write(true).open("/dev/full").unwrap();
    let sandbox = Sandbox::new();
    let output = sandbox.command("--help").stdout(full).output().unwrap();
    assert_eq!(output.status.code(), Some(3));
    assert!(String::from_utf8_lossy(&output.stderr).contains("cannot write to standard output"));
}

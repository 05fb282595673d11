//! The `devs` command.

fn main() -> std::process::ExitCode {
    devs_workbench::Workbench::new().main()
}

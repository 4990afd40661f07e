//! The local server and the command line.

fn main() -> std::process::ExitCode {
    rollbook::cli_main()
}

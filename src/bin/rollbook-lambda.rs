//! The function that `template.yaml` deploys.

fn main() -> std::process::ExitCode {
    rollbook::lambda_main()
}

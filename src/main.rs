use std::process::ExitCode;

fn main() -> ExitCode {
    xpathlint::run()
}

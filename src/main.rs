use std::process::ExitCode;

/// Syntax trees are millions of small blocks, on which the system's allocator is slow.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    xpathlint::run()
}

//! How the time and memory of `xpathlint check` grow with a project: `cargo bench -- scaling`.

mod workload;

use std::path::Path;
use std::process::{Command, ExitCode, Output};
use std::time::Instant;

use workload::{SCHEMA, Shape};

const PARTS: [usize; 3] = [10, 100, 1000];
const RUNS: usize = 5;
/// The most that a tenfold project may cost.
const ALLOWED_GROWTH: f64 = 12.0;
const BINARY: &str = env!("CARGO_BIN_EXE_xpathlint");
const GNU_TIME: &str = "/usr/bin/time";

#[derive(Clone, Copy)]
struct Cost {
    milliseconds: f64,
    /// Unknown without GNU time.
    mebibytes: Option<f64>,
}

fn main() -> ExitCode {
    let (flags, wanted): (Vec<_>, Vec<_>) =
        std::env::args().skip(1).partition(|it| it.starts_with('-'));
    let is_wanted = wanted.is_empty() || wanted.iter().any(|it| "scaling".contains(it));
    // `cargo test --all-targets` runs this too, without the flag.
    if !is_wanted || !flags.iter().any(|it| it == "--bench") {
        return ExitCode::SUCCESS;
    }
    println!("{:<14} {:>5} {:>9} {:>6} {:>7} {:>6}", "shape", "parts", "ms", "", "MiB", "");
    if Shape::ALL.map(largest_growth).iter().all(|&growth| growth <= ALLOWED_GROWTH) {
        return ExitCode::SUCCESS;
    }
    eprintln!("a tenfold project cost more than {ALLOWED_GROWTH} times as much");
    ExitCode::FAILURE
}

/// Prints a row for each size.
fn largest_growth(shape: Shape) -> f64 {
    let (mut largest, mut before) = (0.0, None::<Cost>);
    for parts in PARTS {
        let cost = measure(shape, parts);
        let time = before.map(|it| cost.milliseconds / it.milliseconds);
        let memory = before.and_then(|it| Some(cost.mebibytes? / it.mebibytes?));
        let show = |value: Option<f64>, unit: &str| {
            value.map_or_else(String::new, |value| format!("{value:.1}{unit}"))
        };
        println!(
            "{:<14} {parts:>5} {:>9.1} {:>6} {:>7} {:>6}",
            format!("{shape:?}"),
            cost.milliseconds,
            show(time, "x"),
            show(cost.mebibytes, ""),
            show(memory, "x"),
        );
        largest = time.into_iter().chain(memory).fold(largest, f64::max);
        before = Some(cost);
    }
    largest
}

/// The time is the least of some runs, because other work on the machine can only add to it.
fn measure(shape: Shape, parts: usize) -> Cost {
    let directory = tempfile::tempdir().unwrap();
    shape.write(directory.path(), parts);
    let timed = |_| {
        let start = Instant::now();
        let output = check(&mut Command::new(BINARY), directory.path()).unwrap();
        let elapsed = start.elapsed();
        let report: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
        assert_eq!(report["diagnostics"].as_array().map(Vec::len), Some(parts), "{shape:?}");
        elapsed.as_secs_f64() * 1e3
    };
    let milliseconds = (0..RUNS).map(timed).fold(f64::INFINITY, f64::min);
    Cost { milliseconds, mebibytes: peak_mebibytes(directory.path()) }
}

fn peak_mebibytes(directory: &Path) -> Option<f64> {
    let output = check(Command::new(GNU_TIME).args(["--format", "%M", BINARY]), directory).ok()?;
    let kibibytes: f64 = String::from_utf8(output.stderr).ok()?.lines().last()?.parse().ok()?;
    Some(kibibytes / 1024.0)
}

fn check(command: &mut Command, directory: &Path) -> std::io::Result<Output> {
    let arguments = ["check", "--format", "json", "--schema", SCHEMA, "--root", "e0"];
    command.args(arguments).current_dir(directory).output()
}

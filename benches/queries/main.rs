//! How long a decision takes. `cargo bench` runs every part; `cargo bench -- growth` runs one.

mod document;
mod growth;
mod table;

use std::hint::black_box;
use std::time::{Duration, Instant};

const PARTS: [(&str, fn()); 3] =
    [("table", table::decide), ("growth", growth::run), ("xmllint", table::against_xmllint)];

fn main() {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    // `cargo test --all-targets` runs this too, without the flag.
    if !arguments.iter().any(|it| it == "--bench") {
        return;
    }
    let wanted: Vec<&String> = arguments.iter().filter(|it| !it.starts_with('-')).collect();
    for (name, run) in PARTS {
        if wanted.is_empty() || wanted.iter().any(|it| name.contains(*it)) {
            run();
            println!();
        }
    }
}

/// The median time of a call in seconds, over at least three calls and 50 ms.
fn time<T>(mut call: impl FnMut() -> T) -> f64 {
    let (begun, mut samples) = (Instant::now(), Vec::new());
    while samples.len() < 3 || begun.elapsed() < Duration::from_millis(50) {
        let start = Instant::now();
        black_box(call());
        samples.push(start.elapsed().as_secs_f64());
    }
    median(samples)
}

fn median(mut samples: Vec<f64>) -> f64 {
    samples.sort_by(f64::total_cmp);
    samples[samples.len() / 2]
}

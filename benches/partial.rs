//! Dimension graphs against trying all orderings: `cargo bench --bench partial`.
//!
//! 30 dimensions, and random patterns of 2 paths with 4 dimensions each that share one node.
//! Times are those of a whole process, which has to read the document either way; `net` is the
//! ratio without that, and is rough when the graph's time is close to the reading time.

use std::path::Path;
use std::process::Command;
use std::time::Instant;

use fastrand::Rng;
use serde_json::Value;

const DIMENSIONS: usize = 30;
const PATTERNS: usize = 4;

fn main() {
    let (flags, wanted): (Vec<_>, Vec<_>) =
        std::env::args().skip(1).partition(|it| it.starts_with('-'));
    let is_wanted = wanted.is_empty() || wanted.iter().any(|it| "partial".contains(it));
    // `cargo test --all-targets` runs this too, without the flag.
    if !is_wanted || !flags.iter().any(|it| it == "--bench") {
        return;
    }
    let rng = &mut Rng::with_seed(1);
    // Five sources, each with six dimensions of its own, which it nests in three ways.
    let mut nestings = Vec::new();
    for source in Vec::from_iter(0..DIMENSIONS).chunks(6) {
        let mut nesting = source.to_vec();
        for _ in 0..3 {
            nestings.push(nesting.clone());
            let at = rng.usize(..5);
            nesting.swap(at, at + 1);
        }
    }
    let file = tempfile::NamedTempFile::new().unwrap();
    let content: String = nestings.iter().map(|it| elements(it).repeat(10)).collect();
    std::fs::write(file.path(), format!("<top>{content}</top>")).unwrap();
    let reading = run("R", file.path(), &[]).1;
    println!("reading the document takes {reading:.1} ms");
    println!("arrows   trees orderings graph (ms) orderings (ms)   ratio     net");
    for arrows in 0..3 {
        let [mut trees, mut orderings, mut fast, mut slow] = [0.0; 4];
        for _ in 0..PATTERNS {
            let nesting = &nestings[rng.usize(..nestings.len())];
            let pattern = pattern(rng, nesting, arrows);
            let (with, without) =
                (run(&pattern, file.path(), &[]), run(&pattern, file.path(), &["--no-graph"]));
            assert_eq!(with.0["answers"], without.0["answers"]);
            let count = |report: &Value| report["xpaths"].as_array().unwrap().len() as f64;
            (trees, orderings) = (trees + count(&with.0), orderings + count(&without.0));
            (fast, slow) = (fast + with.1, slow + without.1);
        }
        let [trees, orderings, fast, slow] =
            [trees, orderings, fast, slow].map(|it| it / PATTERNS as f64);
        let net = (slow - reading) / (fast - reading);
        let net = if fast > reading { format!("{net:.1}") } else { "-".to_owned() };
        println!(
            "{arrows:>6} {trees:>7.1} {orderings:>9.1} {fast:>10.1} {slow:>14.1} {:>7.1} {net:>7}",
            slow / fast
        );
    }
}

fn elements(nesting: &[usize]) -> String {
    let [first, rest @ ..] = nesting else { return String::new() };
    format!("<d{first}>{}</d{first}>", elements(rest).repeat(2))
}

/// Has answers in `nesting`, and `arrows` arrows on each path.
fn pattern(rng: &mut Rng, nesting: &[usize], arrows: usize) -> String {
    let shared = rng.usize(..nesting.len());
    let mut path = || {
        let mut places = rng.choose_multiple((0..nesting.len()).filter(|&it| it != shared), 3);
        places.push(shared);
        places.sort_unstable();
        let step = |(index, &place): (usize, &usize)| {
            format!(
                "{} d{}",
                if (1..=arrows).contains(&index) { " =>" } else { "," },
                nesting[place]
            )
        };
        places.iter().enumerate().map(step).collect::<String>()
    };
    format!("R{}; *R{}; d{2}[p1] == d{2}[p2]", path(), path(), nesting[shared])
}

/// The report, and the best of five times in milliseconds.
fn run(pattern: &str, document: &Path, flags: &[&str]) -> (Value, f64) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_xpathlint"));
    command.args(["partial", "--format=json", pattern]).arg(document).args(flags);
    let timed = |_| {
        let start = Instant::now();
        let output = command.output().unwrap();
        (output, start.elapsed())
    };
    let (output, elapsed) = (0..5).map(timed).min_by_key(|it| it.1).unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    (serde_json::from_slice(&output.stdout).unwrap(), elapsed.as_secs_f64() * 1000.0)
}

//! The fifteen conflicting queries of Groppe and Linnemann's Table 1.

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Command, Stdio};

use xpathlint::{Schema, Verdict, XPathVersion};

use crate::{document, median, time};

const SCHEMA: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/xsd-samples/auction/auction.xsd");
const CONFLICTING: &str = include_str!("../../xpath-corpus/auction/conflicting.xpath");
const SATISFIABLE: &str = include_str!("../../xpath-corpus/auction/satisfiable.xpath");
const DOCUMENT_BYTES: usize = 12_000_000;
/// xmllint gets this many evaluations at once, so that waiting for the pipe does not count.
const EVALUATIONS: usize = 5;

fn time_verdict(schema: &Schema, query: &str, expected: Verdict) -> f64 {
    assert_eq!(schema.decide(query).verdict(), expected, "{query}");
    time(|| schema.decide(query))
}

pub fn decide() {
    let schema = Schema::from_file(SCHEMA).unwrap();
    println!(
        "Table 1, in microseconds; loading takes {:.0}",
        time(|| Schema::from_file(SCHEMA)) * 1e6
    );
    println!("{:>6} {:>8} {:>8} {:>13}", "query", "refute", "rewrite", "witness twin");
    let mut rows = Vec::new();
    for ((query, twin), number) in CONFLICTING.lines().zip(SATISFIABLE.lines()).zip(1..) {
        let row = [
            time_verdict(&schema, query, Verdict::Unsatisfiable),
            time(|| schema.rewrite(query)),
            time_verdict(&schema, twin, Verdict::Satisfiable),
        ];
        print_row(&format!("Q{number}"), row);
        rows.push(row);
    }
    print_row("median", [0, 1, 2].map(|at| median(rows.iter().map(|row| row[at]).collect())));
}

fn print_row(name: &str, seconds: [f64; 3]) {
    let [refute, rewrite, twin] = seconds.map(|it| it * 1e6);
    println!("{name:>6} {refute:>8.1} {rewrite:>8.1} {twin:>13.1}");
}

pub fn against_xmllint() {
    if Command::new("xmllint").arg("--version").output().is_err() {
        return println!("xmllint is not installed, so the comparison with it is skipped");
    }
    let directory = tempfile::tempdir().unwrap();
    let file = directory.path().join("auction.xml");
    fs::write(&file, document::generate(DOCUMENT_BYTES)).unwrap();
    xmllint(&["--noout", "--schema", SCHEMA], &file);
    for twin in SATISFIABLE.lines() {
        assert_eq!(xmllint(&["--xpath", &format!("boolean({twin})")], &file), "true", "{twin}");
    }
    let schema = Schema::builder().file(SCHEMA).xpath(XPathVersion::V1_0).load().unwrap();

    println!("Against xmllint on {} valid bytes, in microseconds", file.metadata().unwrap().len());
    println!(
        "{:>6} {:>8} {:>10} {:>7} {:>16} {:>7}",
        "query", "refute", "evaluate", "ratio", "parse, evaluate", "ratio"
    );
    let mut rows = Vec::new();
    for (query, number) in CONFLICTING.lines().zip(1..) {
        let refute = time_verdict(&schema, query, Verdict::Unsatisfiable);
        let count = format!("count({query})");
        let whole = time(|| assert_eq!(xmllint(&["--xpath", &count], &file), "0"));
        let evaluate = evaluation_time(&count, &file);
        let row = [refute * 1e6, evaluate * 1e6, evaluate / refute, whole * 1e6, whole / refute];
        print_comparison(&format!("Q{number}"), row);
        rows.push(row);
    }
    let column = |at: usize| median(rows.iter().map(|row| row[at]).collect());
    print_comparison("median", std::array::from_fn(column));
}

fn print_comparison(name: &str, [refute, evaluate, ratio, whole, whole_ratio]: [f64; 5]) {
    println!(
        "{name:>6} {refute:>8.1} {evaluate:>10.0} {ratio:>7.0} {whole:>16.0} {whole_ratio:>7.0}"
    );
}

fn xmllint(arguments: &[&str], file: &Path) -> String {
    let output = Command::new("xmllint").args(arguments).arg(file).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8_lossy(&output.stdout).trim().to_owned()
}

/// Seconds for one evaluation on the parsed document, which xmllint's shell keeps between commands.
fn evaluation_time(count: &str, file: &Path) -> f64 {
    let mut shell = Command::new("xmllint");
    shell.arg("--shell").arg(file).stdin(Stdio::piped()).stdout(Stdio::piped());
    let mut shell = shell.spawn().unwrap();
    let mut commands = shell.stdin.take().unwrap();
    let mut replies = BufReader::new(shell.stdout.take().unwrap()).lines();
    let batch = format!("xpath {count}\n").repeat(EVALUATIONS);
    // The first batch waits for the parser too, and the median leaves it out.
    let seconds = time(|| {
        commands.write_all(batch.as_bytes()).unwrap();
        for _ in 0..EVALUATIONS {
            assert!(replies.next().unwrap().unwrap().ends_with("number : 0"));
        }
    });
    drop(commands);
    shell.wait().unwrap();
    seconds / EVALUATIONS as f64
}

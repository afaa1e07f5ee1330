//! The time of an update of `xpathlint axml watch` in a small and a large document: `cargo bench -- axml_watch`.

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::process::{Command, ExitCode, Stdio};
use std::time::Instant;

const NODES: [usize; 2] = [10_000, 1_000_000];
/// Of an order: itself, `id` and its text, `log` and its call, `item`, `name`, `price` and their texts.
const ORDER_NODES: usize = 10;
const UPDATES: usize = 1000;
const ALLOWED_RATIO: f64 = 3.0;

struct Workload {
    name: &'static str,
    query: &'static str,
    /// For the order with this number.
    update: fn(usize) -> String,
    /// What the line after each update must hold.
    effect: &'static str,
}

const WORKLOADS: [Workload; 4] = [
    Workload {
        name: "boolean",
        query: "//order[item]/log[paid][lost]",
        update: |order| format!(r#"{{"service":"s{order}","add":"<paid/>"}}"#),
        effect: r#""maybe""#,
    },
    Workload {
        name: "collection",
        query: "/shop/order[id = $id]/log/paid",
        update: |order| format!(r#"{{"service":"s{order}","add":"<paid/>"}}"#),
        effect: r#""useless":["s"#,
    },
    Workload {
        name: "end",
        query: "/shop/order[id = $id]/log/paid",
        update: |order| format!(r#"{{"service":"s{order}","end":true}}"#),
        effect: r#""withdrawn":[{"#,
    },
    Workload {
        name: "join",
        query: "/shop[order/id = $id]/bank/payment[. = $id]",
        update: |order| format!(r#"{{"service":"bank","add":"<payment>{order}</payment>"}}"#),
        effect: r#""added":[{"#,
    },
];

fn main() -> ExitCode {
    let (flags, wanted): (Vec<_>, Vec<_>) =
        std::env::args().skip(1).partition(|it| it.starts_with('-'));
    let is_wanted = wanted.is_empty() || wanted.iter().any(|it| "axml_watch".contains(it));
    // `cargo test --all-targets` runs this too, without the flag.
    if !is_wanted || !flags.iter().any(|it| it == "--bench") {
        return ExitCode::SUCCESS;
    }
    println!("median microseconds for an update, by nodes");
    println!("{:<12} {:>9} {:>9} {:>6}", "workload", NODES[0], NODES[1], "ratio");
    let ratios = WORKLOADS.map(|workload| {
        let [small, large] = NODES.map(|nodes| microseconds(&workload, nodes / ORDER_NODES));
        println!("{:<12} {small:>9.1} {large:>9.1} {:>6.2}", workload.name, large / small);
        large / small
    });
    if ratios.iter().all(|&ratio| ratio <= ALLOWED_RATIO) {
        return ExitCode::SUCCESS;
    }
    eprintln!("an update of the large document cost more than {ALLOWED_RATIO} times as much");
    ExitCode::FAILURE
}

/// Each order has a stream of its own.
fn document(orders: usize) -> String {
    let order = |number| {
        format!(
            "<order><id>{number}</id><item><name>tea</name><price>4</price></item>\
             <log><x:call service='s{number}'/></log></order>"
        )
    };
    let orders: String = (0..orders).map(order).collect();
    format!(
        "<shop xmlns:x='urn:xpathlint:axml'>{orders}<bank><x:call service='bank'/></bank></shop>"
    )
}

/// From writing an update to reading its line.
fn microseconds(workload: &Workload, orders: usize) -> f64 {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("shop.xml");
    fs::write(&path, document(orders)).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_xpathlint"));
    command.args(["axml", "watch", "--newly-useless"]).arg(path).arg(workload.query);
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let mut input = child.stdin.take().unwrap();
    let mut output = BufReader::new(child.stdout.take().unwrap()).lines();
    output.next().expect("the document was not read").unwrap();
    let time = |number| {
        let update = (workload.update)(number * orders / UPDATES) + "\n";
        let start = Instant::now();
        input.write_all(update.as_bytes()).unwrap();
        let line = output.next().unwrap().unwrap();
        let elapsed = start.elapsed();
        assert!(line.contains(workload.effect), "{line}");
        elapsed
    };
    let mut times: Vec<_> = (0..UPDATES).map(time).collect();
    drop(input);
    assert!(child.wait().unwrap().success());
    times.sort();
    times[UPDATES / 2].as_secs_f64() * 1e6
}

//! What a satisfiability check saves or adds: `cargo bench --bench axml_sat`.
//!
//! With `c` the time of `axml sat` and `e` that of `axml eval`, the saving on an unsatisfiable
//! query is `(e - c) / e`, and the overhead on a satisfiable one `(e + c) / e`. Both times are those
//! of a whole process, and every service answers from a file, at once and with nothing.

use std::fs;
use std::path::Path;
use std::process::Command;
use std::time::Instant;

const SCHEMA: &str = include_str!("../xpath-corpus/axml/hotels.axs");
const SERVICES: [&str; 4] = ["getHotels", "getRating", "getNearbyRestos", "getNearbyMuseums"];
const HOTELS: [usize; 3] = [100, 1000, 10_000];
/// The paper's three queries, each with an unsatisfiable relative.
const QUERIES: [(&str, &str); 3] = [
    ("/hotels/hotel", "/hotels/museum"),
    ("/hotels/hotel[rating='five-star']", "/hotels/hotel[rating='five-star']/museum"),
    (
        "//hotel[rating='five-star'][address='1st Av.']",
        "//hotel[rating='five-star'][address='1st Av.'][address='2nd Av.']",
    ),
];

fn main() {
    let (flags, wanted): (Vec<_>, Vec<_>) =
        std::env::args().skip(1).partition(|it| it.starts_with('-'));
    let is_wanted = wanted.is_empty() || wanted.iter().any(|it| "axml_sat".contains(it));
    // `cargo test --all-targets` runs this too, without the flag.
    if !is_wanted || !flags.iter().any(|it| it == "--bench") {
        return;
    }
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &str| fs::write(folder.path().join(name), text).unwrap();
    write("hotels.axs", SCHEMA);
    write("reply.xml", "<reply/>");
    write("services.toml", &SERVICES.map(|it| format!("[{it}]\nfile = 'reply.xml'\n")).concat());
    println!("hotels query    c (ms)    e (ms) overhead    c (ms)    e (ms)   saving");
    for hotels in HOTELS {
        write("hotels.xml", &document(hotels));
        for (index, (satisfiable, unsatisfiable)) in QUERIES.into_iter().enumerate() {
            print!("{hotels:>6} {:>5}", format!("q{}", index + 1));
            let (c, e) = times(folder.path(), satisfiable, 0);
            print!(" {c:>9.1} {e:>9.1} {:>8.2}", (e + c) / e);
            let (c, e) = times(folder.path(), unsatisfiable, 1);
            println!(" {c:>9.1} {e:>9.1} {:>8.2}", (e - c) / e);
        }
    }
}

/// As in the paper, about three elements in ten are calls.
fn document(hotels: usize) -> String {
    let call = |service| format!("<axml:call service='{service}'>here</axml:call>");
    let nearby = call("getNearbyRestos") + &call("getNearbyMuseums");
    let hotel = |n: usize| {
        let address = ["1st Av.", "2nd Av.", "3rd Av."][n % 3];
        let rating = ["five-star", "three-star"][n % 2];
        format!(
            "<hotel><name>Hotel {n}</name><address>{address}</address>\
             <rating>{rating}</rating><nearby>{nearby}</nearby></hotel>\n"
        )
    };
    let hotels: String = (0..hotels).map(hotel).collect();
    format!("<hotels xmlns:axml='urn:xpathlint:axml'>{hotels}{}</hotels>", call("getHotels"))
}

fn times(folder: &Path, query: &str, verdict: i32) -> (f64, f64) {
    let sat = ["sat", query, "--schema", "hotels.axs", "--root", "hotels"];
    let eval = ["eval", "hotels.xml", query, "--services", "services.toml", "--keep-calls"];
    let eval = [&eval[..], &["--max-calls", "100000"]].concat();
    (milliseconds(folder, &sat, verdict), milliseconds(folder, &eval, 0))
}

/// The mean of five runs without the slowest and the fastest.
fn milliseconds(folder: &Path, args: &[&str], status: i32) -> f64 {
    let mut times = [(); 5].map(|()| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_xpathlint"));
        command.current_dir(folder).arg("axml").args(args).args(["--format", "json"]);
        let start = Instant::now();
        let output = command.output().unwrap();
        let is_expected = output.status.code() == Some(status);
        assert!(is_expected, "{args:?}: {}", String::from_utf8_lossy(&output.stderr));
        start.elapsed().as_secs_f64() * 1000.0
    });
    times.sort_by(f64::total_cmp);
    times[1..4].iter().sum::<f64>() / 3.0
}

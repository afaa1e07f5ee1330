//! The hotel experiment of the lazy evaluation paper: `cargo bench --bench axml_lazy`.

#[path = "../examples/hotel_service.rs"]
#[allow(dead_code, reason = "its `main` is not needed")]
mod hotel_service;

use std::error::Error;
use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};
use std::{fs, thread};

use serde_json::Value;

const BYTES: usize = 1_600_000;
const CALLS: usize = 1346;
/// Of each call. The paper's was 500 ms.
const LATENCY: Duration = Duration::from_millis(20);
const SCHEMA: &str = "hotels = hotel*
hotel = name, address, rating, nearby
nearby = (hotel | restaurant | museum | getNearbyHotels | getNearbyRestos | getNearbyMuseums)*
restaurant = name, address, rating
museum = name, address
name = data
address = data
rating = data | getRating
getRating(data) -> data
getNearbyHotels(data) -> hotel*
getNearbyRestos(data) -> restaurant*
getNearbyMuseums(data) -> museum*
";
const TREE: &str =
    "/hotels/hotel[rating='***']/nearby/hotel[rating='***']/nearby/hotel[rating='***']/name";
const LINEAR: &str = "/hotels//hotel/name";
const RESTAURANTS: &str = "/hotels//restaurant[rating='*****']/name";

type Fallible<T> = Result<T, Box<dyn Error>>;

fn main() -> Fallible<()> {
    let (flags, wanted): (Vec<_>, Vec<_>) =
        std::env::args().skip(1).partition(|it| it.starts_with('-'));
    let is_wanted = wanted.is_empty() || wanted.iter().any(|it| "axml_lazy".contains(it));
    // `cargo test --all-targets` runs this too, without the flag.
    if !is_wanted || !flags.iter().any(|it| it == "--bench") {
        return Ok(());
    }
    let address = hotel_service::start(0, |path, body| {
        thread::sleep(LATENCY);
        hotel_service::respond(path, body)
    })?;
    let (folder, document) = (tempfile::tempdir()?, document());
    println!("{} bytes, {CALLS} calls of {LATENCY:?} each", document.len());
    fs::write(folder.path().join("hotels.xml"), document)?;
    fs::write(folder.path().join("hotels.axs"), SCHEMA)?;
    fs::write(folder.path().join("services.toml"), hotel_service::services_file(address))?;
    let tree = [
        "--relevance lpq --types off --no-push",
        "--relevance lpq --no-push",
        "--types off --no-push",
        "--types lenient --no-push",
        "--no-push --no-guide",
        "--no-push --no-layers",
        "--no-push --jobs 1",
        "--no-push",
        "",
    ];
    compare(folder.path(), TREE, &tree)?;
    compare(folder.path(), LINEAR, &["--relevance lpq --types off --no-push", "--no-push"])?;
    compare(folder.path(), RESTAURANTS, &["--no-push", ""])
}

/// Fails unless each set of flags gives the eager results.
fn compare(folder: &Path, query: &str, techniques: &[&str]) -> Fallible<()> {
    println!(
        "\n{query}\n{:<40} {:>6} {:>7} {:>9} {:>7} {:>8}",
        "flags", "calls", "rounds", "bytes", "ms", "speed-up"
    );
    let mut eager = None;
    for flags in ["--eager"].iter().chain(techniques) {
        let start = Instant::now();
        let output = Command::new(env!("CARGO_BIN_EXE_xpathlint"))
            .current_dir(folder)
            .args(["axml", "eval", "hotels.xml", query, "--format", "json"])
            .args(["--schema", "hotels.axs", "--services", "services.toml"])
            .args(flags.split_whitespace())
            .output()?;
        let time = start.elapsed().as_secs_f64() * 1000.0;
        if !output.status.success() {
            return Err(String::from_utf8_lossy(&output.stderr).into());
        }
        let answer: Value = serde_json::from_slice(&output.stdout)?;
        let (results, eager_time) = eager.get_or_insert_with(|| (answer["results"].clone(), time));
        if answer["results"] != *results || results[0].is_null() {
            return Err(format!("`{flags}` gave no results, or not the eager ones").into());
        }
        let [calls, rounds, bytes] =
            ["calls", "rounds", "bytes_received"].map(|it| answer[it].to_string());
        let (flags, gain) = (if flags.is_empty() { "(none)" } else { flags }, *eager_time / time);
        println!("{flags:<40} {calls:>6} {rounds:>7} {bytes:>9} {time:>7.0} {gain:>7.1}x");
    }
    Ok(())
}

/// A part that the document gives either as data or as a call to this service.
type Part = (String, Option<&'static str>);

/// Hotels with hotels near them, three levels deep, in which randomly chosen parts are calls.
fn document() -> String {
    let mut random = fastrand::Rng::with_seed(1);
    let (mut parts, mut size) = (Vec::new(), 0);
    while size < BYTES {
        let first = parts.len();
        hotel(&mut random, 2, &mut parts);
        size += parts[first..].iter().map(|it| it.0.len()).sum::<usize>();
    }
    let mut places: Vec<&mut Part> = parts.iter_mut().filter(|it| it.1.is_some()).collect();
    random.shuffle(&mut places);
    for (number, (text, service)) in places.into_iter().take(CALLS).enumerate() {
        let service = service.unwrap_or_default();
        *text = format!("<axml:call service='{service}'>{number} Main Street</axml:call>");
    }
    let content: String = parts.into_iter().map(|it| it.0).collect();
    format!("<hotels xmlns:axml='urn:xpathlint:axml'>{content}</hotels>")
}

fn hotel(random: &mut fastrand::Rng, levels: usize, parts: &mut Vec<Part>) {
    let number = random.u32(..100_000);
    let place = format!("<name>Place {number}</name><address>{number} Main Street</address>");
    let [own, other] = [(); 2].map(|()| "*".repeat(random.usize(1..=5)));
    let restaurant = format!("<restaurant>{place}<rating>{other}</rating></restaurant>");
    parts.extend([
        (format!("<hotel>{place}<rating>"), None),
        (own, Some("getRating")),
        ("</rating><nearby>".to_owned(), None),
        (restaurant, Some("getNearbyRestos")),
        (format!("<museum>{place}</museum>"), Some("getNearbyMuseums")),
        (String::new(), Some("getNearbyHotels")),
    ]);
    if let Some(levels) = levels.checked_sub(1) {
        (0..2).for_each(|_| hotel(random, levels, parts));
    }
    parts.push(("</nearby></hotel>\n".to_owned(), None));
}

//! `axml plan` and `axml eval`, against services that the tests start on loopback.

mod common;
#[path = "../examples/hotel_service.rs"]
#[allow(dead_code, reason = "its `main` is not needed")]
mod hotel_service;

use std::net::SocketAddr;
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Barrier};
use std::thread;

use common::scratch::Scratch;
use common::{Run, command};
use hotel_service::{respond, response, services_file, start};
use serde_json::{Value, json};

const SCHEMA: &str = include_str!("../xpath-corpus/axml/hotels.axs");
/// The paper's Figure 4.
const QUERY: &str = "/hotels/hotel[name='Best Western'][rating='*****']\
    /nearby//restaurant[name=$x][address=$y][rating='*****']";

fn call(service: &str, parameter: usize) -> String {
    format!(
        "<axml:call xmlns:axml='urn:xpathlint:axml' service='{service}'>{parameter}</axml:call>"
    )
}

/// The paper's Figure 1, as far as its text gives it. Call number n is on line n + 1.
fn figure_1() -> String {
    let [restos, museums, rating, hotels] =
        ["getNearbyRestos", "getNearbyMuseums", "getRating", "getHotels"]
            .map(|service| move |number| format!("\n{}", call(service, number)));
    let hotel = |name: &str, rating: String, nearby: String| {
        format!(
            "<hotel><name>{name}</name><address>a</address><rating>{rating}</rating><nearby>{nearby}</nearby></hotel>"
        )
    };
    let content = [
        hotel("Best Western", "*****".into(), restos(1) + &museums(2)),
        hotel("Best Western", rating(3), restos(4) + &museums(5)),
        hotel("Best Western", rating(6), museums(7)),
        hotel("Pennsylvania", rating(8), restos(9)),
        hotels(10),
    ];
    format!("<hotels>{}</hotels>", content.concat())
}

fn project(document: &str, address: SocketAddr) -> Scratch {
    let scratch = Scratch::with("doc.xml", document);
    scratch.write("hotels.axs", SCHEMA);
    scratch.write("services.toml", services_file(address));
    scratch
}

fn eval(scratch: &Scratch, query: &str, flags: &str) -> Run {
    let args = ["eval", "doc.xml", query, "--services", "services.toml", "--format", "json"];
    Run::of(command(scratch.0.path(), "axml", &args).args(flags.split_whitespace()))
}

fn plan(query: &str, flags: &str) -> Value {
    let scratch = Scratch::with("doc.xml", figure_1());
    scratch.write("hotels.axs", SCHEMA);
    let args = ["plan", "doc.xml", query, "--format", "json"];
    Run::of(command(scratch.0.path(), "axml", &args).args(flags.split_whitespace())).json()
}

fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap()
}

#[test]
fn the_papers_relevant_calls() {
    let numbers = |flags| -> Vec<u64> {
        list(&plan(QUERY, flags)["relevant"])
            .iter()
            .map(|it| it["line"].as_u64().unwrap() - 1)
            .collect()
    };
    assert_eq!(numbers("--schema hotels.axs"), [1, 3, 4, 10]);
    assert_eq!(numbers("--schema hotels.axs --types lenient"), [1, 3, 4, 10]);
    assert_eq!(numbers(""), [1, 2, 3, 4, 5, 6, 7, 10]);
    assert_eq!(numbers("--relevance lpq"), [1, 2, 3, 4, 5, 6, 7, 8, 9, 10]);
}

#[test]
fn the_papers_linear_queries_and_layers() {
    let plan = plan(QUERY, "");
    let layers = list(&plan["layers"]);
    let layer = |path: &str| {
        layers.iter().position(|it| list(it).iter().any(|query| query["lpq"] == path)).expect(path)
    };
    let order =
        ["/*()", "/hotels/*()", "/hotels/hotel/*()", "/hotels/hotel/nearby//*()"].map(layer);
    assert!(order.is_sorted_by(|a, b| a < b));
    assert!(order[2] < layer("/hotels/hotel/rating/*()"));
    assert_ne!(order[3], layer("/hotels/hotel/rating/*()"));
    assert_eq!(order[3], layer("/hotels/hotel/nearby//restaurant/rating/*()"));
    assert_eq!(layers[1][0]["independent"], true);
    let rating = &layers[layer("/hotels/hotel/rating/*()")][0]["nfq"];
    assert!(rating.as_str().unwrap().starts_with("/hotels/hotel[name[text()"), "{rating}");
}

#[test]
fn a_low_rating_spares_the_call_for_restaurants() {
    for (rating, restaurant_calls) in [("*", 1), ("*****", 2)] {
        let address = start(0, move |path, body| match path {
            "/getRating" => response("200 OK", &format!("<reply>{rating}</reply>")),
            _ => respond(path, body),
        });
        let scratch = project(&figure_1(), address.unwrap());
        let lazy = eval(&scratch, QUERY, "--schema hotels.axs").json();
        let calls = json!({"getHotels": 1, "getRating": 1, "getNearbyRestos": restaurant_calls});
        assert_eq!((&lazy["calls_by_service"], &lazy["complete"]), (&calls, &json!(true)));
        let eager = eval(&scratch, QUERY, "--schema hotels.axs --eager").json();
        assert_eq!(eager["calls"], 10);
        assert_eq!(list(&lazy["results"]).len(), 4 * restaurant_calls);
        assert_eq!((&lazy["results"], &lazy["bindings"]), (&eager["results"], &eager["bindings"]));
    }
}

#[test]
fn pushing_saves_bytes_but_never_thins_the_output() {
    let scratch = project(&figure_1(), start(0, respond).unwrap());
    let query = "/hotels/hotel/nearby/restaurant[rating='*****']";
    let [pushed, whole, written] = ["", "--no-push", "--output out.xml"]
        .map(|flags| eval(&scratch, query, &format!("--schema hotels.axs {flags}")).json());
    assert_eq!(pushed["results"], whole["results"]);
    assert!(
        pushed["bytes_received"].as_u64().unwrap() * 3 < whole["bytes_received"].as_u64().unwrap()
    );
    assert_eq!(written["bytes_received"], whole["bytes_received"]);
    assert_eq!(scratch.text("out.xml").matches("<restaurant>").count(), 60);
    assert!(scratch.text("out.xml").contains("getNearbyMuseums"));
}

#[test]
fn calls_inside_results_are_made_unless_kept() {
    let scratch = project(&figure_1(), start(0, respond).unwrap());
    let calls =
        |flags| eval(&scratch, "/hotels/hotel[name='Pennsylvania']", flags).json()["calls"].clone();
    assert_eq!(calls("--schema hotels.axs"), 3);
    assert_eq!(calls("--schema hotels.axs --keep-calls"), 1);
}

fn one_call() -> String {
    format!("<hotels><hotel/>{}</hotels>", call("getHotels", 1))
}

#[track_caller]
fn assert_incomplete(run: &Run, reason: &str) {
    let answer = run.json();
    assert_eq!((run.status, &answer["complete"]), (1, &json!(false)));
    assert_eq!(answer["results"], json!(["<hotel/>"]));
    assert_eq!(answer["failures"][0]["service"], "getHotels");
    assert!(answer["failures"][0]["reason"].as_str().unwrap().contains(reason), "{answer}");
    assert!(run.stderr.contains("`getHotels`") && run.stderr.contains("doc.xml"), "{}", run.stderr);
}

#[test]
fn a_bad_reply_leaves_the_result_incomplete() {
    let ok = |body: &str| response("200 OK", body);
    let again = ok(&format!("<r>{}</r>", call("getHotels", 1)));
    let cases = [
        (response("500 Oops", "<r/>"), "", "status 500"),
        (String::new(), "", "failed"),
        (ok("<r><hotel></r>"), "", "cannot be read"),
        (ok("<!DOCTYPE r [<!ENTITY e SYSTEM 's.dtd'>]><r>&e;</r>"), "", "is not read"),
        (ok("<r><museum/></r>"), "--schema hotels.axs", "unexpected `museum`"),
        (ok("<r><hotel/></r>"), "--schema hotels.axs --eager", "`hotel` ends too early"),
        (ok("<r><hotel/></r>"), "--max-reply 14", "--max-reply"),
        (again.clone(), "--max-depth 3", "--max-depth 3"),
        (again, "--max-calls 3 --eager", "--max-calls 3"),
    ];
    for (reply, flags, reason) in cases {
        let scratch = project(&one_call(), start(0, move |_, _| reply.clone()).unwrap());
        assert_incomplete(&eval(&scratch, "/hotels/hotel", flags), reason);
    }
}

#[test]
fn a_silent_or_unlisted_service_leaves_the_result_incomplete() {
    let silent = start(0, |_, _| {
        loop {
            thread::park()
        }
    });
    let scratch = project(&one_call(), silent.unwrap());
    assert_incomplete(&eval(&scratch, "/hotels/hotel", "--timeout 0.1"), "--timeout 0.1");
    scratch.write("services.toml", "");
    assert_incomplete(&eval(&scratch, "/hotels/hotel", ""), "not in the services file");
    assert_eq!(eval(&scratch, "/motels/motel", "").status, 0);
}

#[test]
fn neither_a_redirect_nor_a_proxy_is_followed() {
    let visits = Arc::new(AtomicUsize::new(0));
    let counter = Arc::clone(&visits);
    let other = start(0, move |path, body| {
        counter.fetch_add(1, SeqCst);
        respond(path, body)
    });
    let other = format!("http://{}", other.unwrap());
    let redirect = response(&format!("302 Found\r\nLocation: {other}/getHotels"), "");
    let scratch = project(&one_call(), start(0, move |_, _| redirect.clone()).unwrap());
    let args =
        ["eval", "doc.xml", "/hotels/hotel", "--services", "services.toml", "--format", "json"];
    let mut command = command(scratch.0.path(), "axml", &args);
    command.envs(["ALL_PROXY", "HTTP_PROXY", "http_proxy"].map(|name| (name, &other)));
    let run = Run::of(command.env_remove("NO_PROXY").env_remove("no_proxy"));
    assert_incomplete(&run, "redirects are not followed");
    assert_eq!(visits.load(SeqCst), 0);
}

#[test]
fn independent_calls_run_together_within_the_bound() {
    let shared = Arc::new((Barrier::new(3), AtomicUsize::new(0), AtomicUsize::new(0)));
    let state = Arc::clone(&shared);
    let address = start(0, move |path, body| {
        let (three, running, most) = &*state;
        most.fetch_max(running.fetch_add(1, SeqCst) + 1, SeqCst);
        three.wait();
        running.fetch_sub(1, SeqCst);
        respond(path, body)
    });
    let calls: String = (0..12).map(|it| call("getHotels", it)).collect();
    let scratch = project(&format!("<hotels>{calls}</hotels>"), address.unwrap());
    let answer = eval(&scratch, "/hotels/hotel", "--jobs 3").json();
    assert_eq!((list(&answer["results"]).len(), &answer["rounds"]), (60, &json!(1)));
    assert_eq!(shared.2.load(SeqCst), 3);
}

#[test]
fn no_input_is_overwritten() {
    let scratch = Scratch::with("doc.xml", one_call());
    scratch.write("services.toml", "[getHotels]\nfile = 'reply.xml'");
    scratch.write("reply.xml", "<r/>");
    let mut outputs = vec!["doc.xml", "./doc.xml", "services.toml", "reply.xml"];
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink("doc.xml", scratch.0.path().join("link.xml")).unwrap();
        outputs.push("link.xml");
    }
    for output in outputs {
        let run = eval(&scratch, "/hotels/hotel", &format!("--output {output}"));
        assert!(run.status == 2 && run.stderr.contains("is an input"), "{}", run.stderr);
    }
    std::fs::hard_link(scratch.0.path().join("doc.xml"), scratch.0.path().join("hard.xml"))
        .unwrap();
    assert_eq!(eval(&scratch, "/hotels/hotel", "--output hard.xml").status, 0);
    assert_eq!(scratch.text("doc.xml"), one_call());
}

#[test]
fn mistakes_in_a_services_file_are_located() {
    let scratch = Scratch::with("doc.xml", "<hotels/>");
    for (text, place, message) in [
        ("[f]\nfile = 'a'\npsuh = true", "3:1", "unknown key `psuh`"),
        ("[f]\nfile = 'a'\npush = 1", "3:8", "`true` or `false`"),
        ("[f]\nurl = 'https://127.0.0.1/'", "2:7", "`https` is not supported"),
        ("[f]\nurl = 'a.xml'", "2:7", "starts with `http://`"),
        ("[f]", "1:2", "exactly one of"),
        ("url = 'a'", "1:1", "expected a table"),
        ("[f", "1:3", "not valid TOML"),
    ] {
        scratch.write("services.toml", text);
        let Run { status, stderr, .. } = eval(&scratch, "/hotels", "");
        let is_located = stderr.contains(&format!("services.toml:{place}"));
        assert!(status == 2 && is_located && stderr.contains(message), "{stderr}");
    }
}

#[test]
fn the_example_in_the_manual_runs() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("xpath-corpus/axml");
    let query = "/hotels/hotel[rating='*****']/nearby/restaurant[rating='*****']/name";
    let args =
        ["eval", "hotels.xml", query, "--schema", "hotels.axs", "--services", "services.toml"];
    let run = Run::of(&mut command(&folder, "axml", &args));
    assert_eq!(run.stdout, "<name>In Delis</name>\n");
    assert!(
        include_str!("../docs/active-xml.md").contains(&(run.stdout.clone() + &run.stderr)),
        "{}",
        run.stderr
    );
}

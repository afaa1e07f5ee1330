//! `axml sat`, and .axs files as the schema of `query` and `check`.

mod common;

use common::scratch::Scratch;
use common::{Run, command};

const HOTELS: &str = include_str!("../xpath-corpus/axml/hotels.axs");
const DOCUMENT: &str = include_str!("../xpath-corpus/axml/hotels.xml");

fn run(scratch: &Scratch, subcommand: &str, args: &[&str]) -> Run {
    let args = [args, &["--schema", "s.axs", "--format", "json"]].concat();
    Run::of(&mut command(scratch.0.path(), subcommand, &args))
}

/// `flags` follow the pattern.
fn assert_sat(scratch: &Scratch, flags: &[&str], yes: &[&str], no: &[&str]) {
    for (queries, verdict, status) in [(yes, "satisfiable", 0), (no, "unsatisfiable", 1)] {
        for query in queries {
            let run = run(scratch, "axml", &[&["sat", query], flags].concat());
            assert_eq!(
                (run.json()["verdict"].as_str(), run.status),
                (Some(verdict), status),
                "{query}"
            );
        }
    }
}

fn assert_schema(schema: &str, yes: &[&str], no: &[&str]) {
    let root = schema.split(' ').next().unwrap();
    assert_sat(&Scratch::with("s.axs", schema), &["--root", root], yes, no);
}

#[test]
fn example_1_of_the_paper_with_the_queries_of_its_experiment() {
    let schema = "hotels = hotel*, GetHotels
        hotel = name, address, rating, nearby
        nearby = restaurant*, GetRestos, museum*, GetMuseums
        restaurant = name, address\nmuseum = name, address
        name = data\naddress = data\nrating = data
        GetHotels(data) -> hotel*\nGetRestos(data) -> restaurant*\nGetMuseums(data) -> museum*";
    let yes = [
        "/hotels/hotel",
        "/hotels/hotel[rating='five-star']",
        "//hotel[rating='five-star'][address='1st Av.']",
    ];
    assert_schema(schema, &yes, &["//restaurant/rating", "//hotel[rating='a'][rating='b']"]);
}

#[test]
fn example_2_of_the_paper_takes_branches_in_any_order() {
    let schema = |c| format!("a = b\nb = c\nc = {c}\nd =\ne =");
    assert_schema(&schema("e, d"), &["a/b//*[d][e]"], &[]);
    assert_schema(&schema("e | d"), &[], &["a/b//*[d][e]"]);
}

#[test]
fn example_3_of_the_paper() {
    let schema = "p = d, e\ne = G | a\na = b, c\nb = data\nc = data\nd = data\nG(data) -> a";
    assert_schema(schema, &["//a[b][c]", "/p[e/a/b][e/a/c]"], &["//d/a", "/p/a"]);
}

#[test]
fn patterns_see_neither_calls_nor_parameters() {
    assert_schema("a = f\nb = data\nf(b, data) ->", &["/a"], &["/a/*", "//b", "//*[. = $x]"]);
}

#[test]
fn text_takes_its_place_in_the_content() {
    assert_schema("a = data | b\nb =", &["/a[. = 'x']", "/a/b"], &["/a[. = 'x']/b", "//b[. = $x]"]);
    assert_schema(
        "a = data, b, data\nb =",
        &["/a[. = 'x'][. = '<y>']"],
        &["/a[.='x'][.='y'][.='z']"],
    );
}

#[test]
fn joins_are_exact() {
    let yes = ["/a[b = $x][c = $x]", "/a[b = 'u'][b = $x][c = $x]", "/a[b='u'][c='v'][b=$x][c=$y]"];
    assert_schema("a = b, c\nb = data\nc = data", &yes, &["/a[b = 'u'][c = 'v'][b = $x][c = $x]"]);
}

#[test]
fn recursive_services() {
    assert_schema("a = f\nb =\nc =\nd =\nf() -> b, f | c | d", &["/a[b][c]"], &["/a[c][d]"]);
    assert_schema("a = f\nb = data\nc =\nf() -> (b, f, c)?", &["/a[b='1'][b='2'][c]"], &["/a/a"]);
}

#[test]
fn a_document_limits_what_can_match() {
    let scratch = Scratch::with("s.axs", HOTELS);
    scratch.write("d.xml", DOCUMENT);
    let yes = [
        "//hotel[rating = '*****']",
        "//hotel[name = 'Pennsylvania'][rating = '*']//restaurant",
        "//hotel[name = $x]/nearby/museum[name = $x]",
    ];
    let no = [
        "//hotel[name = 'Ritz']",
        "//hotel[name = 'Pennsylvania']//museum",
        "//hotel[rating = '*'][rating = '**']",
        "//hotel[name = $x][address = $x]",
    ];
    assert_sat(&scratch, &["--document", "d.xml"], &yes, &no);
    let answer =
        run(&scratch, "axml", &["sat", "//museum", "--document", "d.xml", "--witness"]).json();
    let witness = answer["witness"].as_str().unwrap();
    assert!(witness.contains("<museum>") && witness.contains("service=\"getRating\""), "{witness}");
}

#[test]
fn a_large_document_is_decided() {
    let scratch = Scratch::with("s.axs", HOTELS);
    let hotel = |n| {
        format!("<hotel><name>{n}</name><rating><x:call service='getRating'/></rating></hotel>")
    };
    let hotels: String = (0..10_000).map(hotel).collect();
    scratch.write("d.xml", format!("<hotels xmlns:x='urn:xpathlint:axml'>{hotels}</hotels>"));
    let (yes, no) = ("//hotel[name = '9000'][rating = '*']", "//hotel[name = 'x'][rating = '*']");
    assert_sat(&scratch, &["--document", "d.xml"], &[yes], &[no]);
}

#[test]
fn mistakes_are_explained() {
    let scratch = Scratch::with("s.axs", HOTELS);
    assert_eq!(run(&scratch, "axml", &["sat", "//hotle"]).json()["help"], "did you mean `hotel`?");
    let long = "/a".repeat(64);
    for query in ["//a[1]", "//@a", "a[not(b)]", "a[b = 1]", "a[//b]", "p:a", "a//.", "a[", &long] {
        assert_eq!(run(&scratch, "axml", &["sat", query]).json()["verdict"], "invalid", "{query}");
    }
    for (call, words) in
        [("<x:call/>", "names no service"), ("<x:call service='f'/>", "no service `f`")]
    {
        scratch.write("d.xml", format!("<hotels xmlns:x='urn:xpathlint:axml'>\n{call}</hotels>"));
        let run = run(&scratch, "axml", &["sat", "//hotel", "--document", "d.xml"]);
        assert!(run.status == 2 && run.stderr.contains(words), "{}", run.stderr);
        assert!(run.stderr.contains("d.xml:2:"), "{}", run.stderr);
    }
}

#[test]
fn query_and_check_take_an_axs_file() {
    let scratch = Scratch::with("s.axs", HOTELS);
    for (query, verdict) in [
        ("//rating/x:call[@service = 'getRating']", "satisfiable"),
        ("//hotel[rating = '*']/nearby/museum", "satisfiable"),
        ("//rating/x:call[@service = 'getHotels']", "unsatisfiable"),
        ("//museum/rating", "unsatisfiable"),
    ] {
        let args = [query, "--root", "hotels", "--ns", "x=urn:xpathlint:axml"];
        assert_eq!(run(&scratch, "query", &args).json()["verdict"], verdict, "{query}");
    }
    scratch.write("q.xq", "/hotels/hotel/rating/text(), /hotels/hotel/ratng");
    let found = run(&scratch, "check", &["q.xq", "--root", "hotels"]).diagnostics();
    assert_eq!(found.len(), 1);
    assert_eq!(found[0]["help"].as_str().unwrap().lines().next(), Some("did you mean `rating`?"));
}

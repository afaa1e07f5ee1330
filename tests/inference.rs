//! Samples in place of a schema, and `xpathlint schema`.

mod common;

use std::collections::BTreeSet;

use common::scratch::{Scratch, stylesheet};
use common::{Run, command};
use serde_json::Value;

const SHOP: &str = "<shop><order id='1'><item><price>2</price></item><card/></order></shop>";

fn run(scratch: &Scratch, subcommand: &str, args: &[&str]) -> Run {
    Run::of(&mut command(scratch.0.path(), subcommand, args))
}

fn answers(scratch: &Scratch, args: &[&str]) -> Vec<Value> {
    let run = run(scratch, "query", &[&["--format", "json", "--sample", "in"], args].concat());
    run.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

fn model_of(sample: impl AsRef<[u8]>) -> Run {
    run(&Scratch::with("a.xml", sample), "schema", &["--sample", "a.xml"])
}

const NAMES: [&str; 6] = ["a", "b", "c", "d", "e", "f"];
const ATTRIBUTES: [&str; 2] = ["@x", "@y"];

/// Writes a random element, and records the path of everything in it.
fn grow(
    rng: &mut fastrand::Rng,
    above: &[&'static str],
    paths: &mut BTreeSet<Vec<&str>>,
) -> String {
    let name = NAMES[rng.usize(..NAMES.len())];
    let path = [above, &[name]].concat();
    let mut text = format!("<{name}");
    for attribute in ATTRIBUTES.into_iter().filter(|_| rng.u8(..4) == 0) {
        text += &format!(" {}='>'", &attribute[1..]);
        paths.insert([&path[..], &[attribute]].concat());
    }
    text += ">";
    for _ in 0..if path.len() < 4 { rng.usize(..3) } else { 0 } {
        text += ["", "t&amp;", "<!--<f/>-->", "<![CDATA[<e/>]]>", "<?p <d/>?>"][rng.usize(..5)];
        text += &grow(rng, &path, paths);
    }
    paths.insert(path);
    format!("{text}</{name}>")
}

#[test]
fn a_step_from_a_sampled_path_is_live_exactly_if_its_pair_was_seen() {
    for seed in 0..12 {
        let (mut rng, mut paths) = (fastrand::Rng::with_seed(seed), BTreeSet::from([vec![]]));
        let scratch = Scratch::with("in/notes.txt", "no sample");
        for file in 0..3 {
            scratch.write(&format!("in/{file}.xml"), grow(&mut rng, &[], &mut paths));
        }
        let pairs: BTreeSet<_> =
            paths.iter().filter_map(|it| it.split_last()).map(|it| (it.1.last(), it.0)).collect();
        let (mut queries, mut expected) = (String::new(), Vec::new());
        for path in paths.iter().filter(|it| !it.last().is_some_and(|it| it.starts_with('@'))) {
            for step in NAMES.iter().chain(ATTRIBUTES.iter().filter(|_| !path.is_empty())) {
                queries += &format!("/{}\n", [&path[..], &[step]].concat().join("/"));
                expected.push(pairs.contains(&(path.last(), step)));
            }
        }
        scratch.write("queries", &queries);
        let answers = answers(&scratch, &["--from", "queries"]);
        assert_eq!(answers.len(), expected.len());
        for (answer, is_live) in answers.iter().zip(expected) {
            assert_eq!(
                answer["verdict"],
                if is_live { "satisfiable" } else { "unknown" },
                "{answer}"
            );
            let reason = answer["reason"].as_str().unwrap();
            assert_eq!(reason.contains("never occurs in the 3 samples"), !is_live, "{answer}");
        }
    }
}

#[test]
fn findings_are_warnings_and_hold_no_order_count_or_value_against_the_code() {
    let body = "{itme}{price}{item[3]}{card/following-sibling::item}{@id[. = 'x']}{card/text()}\
        {.[not(item)]}</xsl:template><xsl:template match='price' mode='m'>";
    let scratch = Scratch::with("a.xsl", stylesheet(body));
    scratch.write("in/a.xml", SHOP);
    scratch.write("in/deep/b.xml", SHOP);
    let args = ["a.xsl", "--sample", "in", "--sample", "in/a.xml"];
    let found = run(&scratch, "check", &[&args[..], &["--format", "json"]].concat()).diagnostics();
    assert_eq!(found.len(), 1, "{found:?}");
    assert_eq!(found[0]["severity"], "warning");
    assert_eq!(found[0]["message"], "`itme` never occurs in the 2 samples as a child of `order`");
    let all = [&args[..], &["--format", "json", "--select", "impossible-step"]].concat();
    assert_eq!(run(&scratch, "check", &all).diagnostics()[1]["severity"], "info");
    let shown = run(&scratch, "check", &args);
    let shown = shown.stdout + &shown.stderr;
    assert!(shown.contains("did you mean") && !shown.contains("--fix"), "{shown}");
    assert!(shown.contains("against samples") && !shown.contains("schema"), "{shown}");
}

#[test]
fn only_logic_makes_a_query_unsatisfiable() {
    let scratch = Scratch::with("in/a.xml", SHOP);
    let found = answers(&scratch, &["//nope", "//nope[a and not(a)]", "//price", "/order"]);
    let verdicts: Vec<_> = found.iter().map(|it| it["verdict"].as_str().unwrap()).collect();
    assert_eq!(verdicts, ["unknown", "unsatisfiable", "satisfiable", "unknown"]);
    assert_eq!(found[2]["rewritten"], "//price");
    assert_eq!(answers(&scratch, &["--root", "order", "/order"])[0]["verdict"], "satisfiable");
}

#[test]
fn a_schema_wins_over_samples_and_an_override_over_both() {
    let scratch = Scratch::with("a.xsl", stylesheet("{cart}"));
    scratch.write("in/a.xml", SHOP);
    let both = scratch.check(&["a.xsl", "--sample", "in"]);
    assert_eq!(both.status, 0);
    assert!(both.stderr.contains("the samples are not read"), "{}", both.stderr);
    let config = "schemas = ['s.dtd']\n[[overrides]]\nfiles = ['a.xsl']\nsamples = ['in']";
    scratch.write("xpathlint.toml", config);
    assert!(run(&scratch, "check", &[]).stdout.contains("never occurs in the 1 sample"));
}

#[test]
fn entities_defaults_and_encodings_are_read() {
    let doctype = "<!DOCTYPE a [<!-- ' ]> --><!ENTITY n 'urn:n'><!ENTITY e '<b>]></b>'>\
        <!ENTITY out SYSTEM 's.dtd'><!ATTLIST b c CDATA 'd'>]><a xmlns='&n;'>&e;&out;</a>";
    let read = model_of(doctype);
    assert!(read.stdout.ends_with("# xmlns=\"urn:n\"\na\n  b\n    @c\n"), "{}", read.stderr);
    assert!(read.stderr.contains("`&out;`"));
    let utf16: Vec<u8> = "\u{FEFF}<größe/>".encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert!(model_of(utf16).stdout.ends_with("größe\n"));
    let latin = b"<?xml version='1.0' encoding='ISO-8859-1'?><gr\xF6\xDFe/>";
    assert!(model_of(latin).stdout.ends_with("größe\n"));
}

#[test]
fn markup_may_straddle_the_pieces_in_which_a_file_is_read() {
    let tail = "<!--é--><![CDATA[<c/>]]>&amp;<é b='>'></é></a>";
    for shift in 0..tail.len() {
        let read = model_of(format!("<a>{}{tail}", " ".repeat((64 << 10) - 3 - shift)));
        assert!(read.stdout.ends_with("a\n  é\n    @b\n"), "{shift}: {}", read.stderr);
    }
}

#[test]
fn a_broken_sample_is_located_and_left_out() {
    let names: String = (0..20_001).map(|it| format!("<n{it}/>")).collect();
    for (sample, message) in [
        (
            format!("<a>{}<b></a>", "\n".repeat(70_000)).into_bytes(),
            "a.xml:70001:4: expected `</b>`",
        ),
        (b"<a>\n \xFF</a>".to_vec(), "a.xml:2:2: the byte 0xFF"),
        (b"<a/><a/>".to_vec(), "only one root"),
        (b"<a><b".to_vec(), "this tag does not end"),
        (b"<a>&e;</a>".to_vec(), "`&e;` is not defined"),
        (b"<p:a/>".to_vec(), "`p` is not declared"),
        (b"<!DOCTYPE a [<!ENTITY e '&e;'>]><a>&e;</a>".to_vec(), "entity depth"),
        (Vec::new(), "no root element"),
        ("<a>".repeat(2000).into_bytes(), "element nesting"),
        (format!("<a>{names}</a>").into_bytes(), "distinct names"),
    ] {
        let scratch = Scratch::with("in/a.xml", sample);
        assert_eq!(run(&scratch, "schema", &["--sample", "in"]).status, 2);
        scratch.write("in/b.xml", "<good/>");
        let read = run(&scratch, "schema", &["--sample", "in"]);
        assert_eq!(read.stdout, "# as seen in the 1 sample\ngood\n");
        let words: Vec<_> = read.stderr.split_whitespace().filter(|it| *it != "│").collect();
        assert!(words.join(" ").contains(message), "{}", read.stderr);
    }
}

#[test]
fn the_model_is_printed_whole_or_around_an_element() {
    let dtd = "<!ELEMENT shop (order*)> <!ELEMENT order (item+, order?)> <!ELEMENT item (#PCDATA)>
        <!ATTLIST order id NMTOKEN #REQUIRED>";
    let scratch = Scratch::with("s.dtd", dtd);
    scratch.write("xpathlint.toml", "schemas = ['s.dtd']\nroots = ['shop']");
    let print = |args: &[&str]| run(&scratch, "schema", args).stdout;
    let whole = "shop\n  order*\n    @id: NMTOKEN\n    item+: string\n    order? (recursive)\n";
    assert_eq!(print(&[]), whole);
    assert_eq!(print(&["--depth", "0"]), "shop ...\n");
    assert_eq!(print(&["--around", "item"]), "# parents: order\nitem: string\n");
    assert_eq!(print(&["--format", "dot"]).matches(" -> ").count(), 3);
    assert_eq!(run(&scratch, "schema", &["--around", "nope"]).status, 2);
    scratch.write("a.xml", r#"<a xmlns='x"\'/>"#);
    assert!(print(&["--sample", "a.xml", "--format", "dot"]).contains(r#"xmlns=\"x\"\\\"\l"#));
}

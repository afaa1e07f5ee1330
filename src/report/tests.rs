use std::path::Path;

use super::escape::steers_terminal;
use super::*;
use crate::project::Outcome;
use crate::rules::{Coverage, Rule};
use crate::source::{Position, SourceFile};

static RULE: Rule =
    Rule { name: "some-rule", summary: "", manual: "", ..crate::rules::UNKNOWN_NAME };

const PLAIN: Layout = Layout::Pretty { colour: false };

fn span_of(file: &SourceFile, part: &str) -> Span {
    let start = file.text.find(part).unwrap();
    Span { file: file.id, start: start as u32, end: (start + part.len()) as u32 }
}

fn finding_at(span: Span) -> Finding {
    Finding {
        label: Some("here".into()),
        ..Finding::new(&RULE, Severity::Error, span, "bad".into())
    }
}

fn drawn(text: &str, part: &str) -> String {
    let sources = Sources::default();
    let file = sources.add(Path::new("a.xsl"), text);
    findings(&[finding_at(span_of(&file, part))], PLAIN, &sources)
}

#[track_caller]
fn assert_lines(drawn: &str, expected: &str) {
    let lines = |text: &str| text.trim().lines().map(str::trim_end).collect::<Vec<_>>().join("\n");
    assert!(lines(drawn) == lines(expected), "drawn:\n{drawn}");
}

#[test]
fn near_labels_share_a_snippet_and_another_file_gets_its_own() {
    let sources = Sources::default();
    let file = sources.add(Path::new("a.xsl"), "one\ntwo\nthe order\nan itme\nfive\nsix\n");
    let schema = sources.add(Path::new("s.xsd"), "one\nan element\nthree\n");
    let mut finding = finding_at(span_of(&file, "itme"));
    finding.help = Some("first\nsecond".into());
    finding.related = vec![
        Label { span: span_of(&schema, "element"), text: "declared".into() },
        Label { span: span_of(&file, "order"), text: "context".into() },
    ];
    let expected = "
  × error[some-rule]: bad
   ╭─[a.xsl:4:4]
 2 │ two
 3 │ the order
   ·     ──┬──
   ·       ╰── context
 4 │ an itme
   ·    ──┬─
   ·      ╰── here
 5 │ five
   ╰────
   ╭─[s.xsd:2:4]
 2 │ an element
   ·    ───┬───
   ·       ╰── declared
   ╰────
  help: first
        second";
    assert_lines(&findings(&[finding], PLAIN, &sources), expected);
}

#[test]
fn every_kind_of_line_end_looks_the_same() {
    for line_end in ["\r", "\r\n"] {
        let text = "a\nb\nc itme\nd\n";
        assert_eq!(drawn(&text.replace('\n', line_end), "itme"), drawn(text, "itme"));
    }
}

#[test]
fn the_underline_allows_for_tabs_wide_characters_and_escapes() {
    let expected = r"
  × error[some-rule]: bad
   ╭─[a.xsl:1:6]
 1 │     注文\u{1b} itme
   ·                ──┬─
   ·                  ╰── here
   ╰────";
    assert_lines(&drawn("\t注文\x1b itme", "itme"), expected);
}

#[test]
fn a_long_line_is_cut_around_the_span_and_keeps_its_numbers() {
    let filler = "é".repeat(100_000);
    let drawn = drawn(&format!("{}{filler}itme{filler}", "\n".repeat(999)), "itme");
    let margin = "é".repeat(40);
    assert!(drawn.contains("[a.xsl:1000:100001]"), "{drawn}");
    assert!(drawn.contains(&format!(" 1000 │ …{margin}itme{margin}…\n")), "{drawn}");
}

#[test]
fn a_span_over_lines_is_underlined_on_each() {
    let expected = "
  × error[some-rule]: bad
   ╭─[a.xsl:1:3]
 1 │ a one/
   ·   ────
 2 │     two b
   ·     ─┬─
   ·      ╰── here
   ╰────";
    assert_lines(&drawn("a one/\n    two b", "one/\n    two"), expected);
}

#[test]
fn any_span_in_any_text_is_drawn_at_its_place_without_control_characters() {
    let long = "x".repeat(130);
    let parts =
        ["a", " ", "\t", "\n", "\r", "\r\n", "注", "\u{301}", "\x1b", "\u{9b}", "\u{202e}", &long];
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..2000 {
        let text: String = (0..random.usize(..20)).map(|_| random.choice(parts).unwrap()).collect();
        let ends: Vec<u32> = (0..=text.len())
            .filter(|&at| text.is_char_boundary(at))
            .filter(|&at| !(text[..at].ends_with('\r') && text[at..].starts_with('\n')))
            .map(|at| at as u32)
            .collect();
        let sources = Sources::default();
        let file = sources.add(Path::new("a.xsl"), &text);
        let mut any_span = || {
            let [a, b] = [(); 2].map(|()| *random.choice(&ends).unwrap());
            Span { file: file.id, start: a.min(b), end: a.max(b) }
        };
        let mut finding = finding_at(any_span());
        finding.related.push(Label { span: any_span(), text: text.clone() });
        (finding.message, finding.help) = (text.clone(), Some(text.clone()));

        let Position { line, column } = file.position(finding.span.start);
        let outcome = Outcome {
            judged: Default::default(),
            findings: vec![finding],
            files: 1,
            coverage: Coverage::default(),
            has_schema: true,
            has_config: false,
            has_samples: false,
            unchecked: None,
        };
        let pretty = findings(&outcome.findings, PLAIN, &sources);
        let concise = findings(&outcome.findings, Layout::Concise, &sources);
        let json = json::json(&outcome, false, &sources);
        assert!(pretty.contains(&format!("[a.xsl:{line}:{column}]")), "{text:?}\n{pretty}");
        assert!(pretty.contains("── here"), "{text:?}\n{pretty}");
        assert_eq!(concise.lines().count(), 1);
        let parsed: serde_json::Value = serde_json::from_str(&json).unwrap();
        assert_eq!(parsed["diagnostics"][0]["message"], text);
        for output in [pretty, concise, json] {
            assert!(!output.contains(|c| c != '\n' && steers_terminal(c)), "{output:?}");
        }
    }
}

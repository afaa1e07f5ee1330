//! The shipped examples do what the docs say.

mod common;

use std::fs;
use std::path::Path;

use common::{Run, check};

fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

fn lint(sample: &str, file: &str) -> Run {
    let stylesheet = format!("xpath-corpus/{sample}/{file}");
    let schema = format!("xsd-samples/{sample}/{sample}.xsd");
    check(repository(), &[&stylesheet, "--schema", &schema, "--format", "json"])
}

/// Each mistake is a part of what is underlined, and a part of the repair that is offered.
fn assert_mistakes(sample: &str, file: &str, mistakes: &[(&str, &str)]) {
    let run = lint(sample, file);
    let text = fs::read_to_string(repository().join(format!("xpath-corpus/{sample}/{file}")));
    let lines: Vec<_> = text.as_ref().unwrap().lines().collect();
    assert_eq!((run.status, run.diagnostics().len()), (1, mistakes.len()), "{}", run.stdout);
    for (found, (step, repair)) in run.diagnostics().iter().zip(mistakes) {
        let index = |field: &str| found[field].as_u64().unwrap() as usize - 1;
        assert!(
            lines[index("line")][index("column")..index("end_column")].contains(step),
            "{found}"
        );
        assert!(found["help"].as_str().is_some_and(|help| help.contains(repair)), "{found}");
    }
}

#[test]
fn the_correct_programs_are_clean_and_were_seen() {
    for (sample, file, files) in
        [("invoice", "correct.xsl", 1), ("invoice", "correct.sch", 1), ("manual", "correct.xsl", 2)]
    {
        let run = lint(sample, file);
        assert_eq!((run.status, run.diagnostics()), (0, vec![]));
        let summary = &run.json()["summary"];
        assert_eq!(summary["files"], files);
        assert!(summary["steps"].as_u64() > Some(40), "{summary}");
        assert_eq!(summary["steps_checked"], summary["steps"]);
    }
}

#[test]
fn the_faulty_invoice_has_five_mistakes() {
    assert_mistakes(
        "invoice",
        "faulty.xsl",
        &[
            ("inv:name", "c:name"),
            ("c:city", "c:address/c:city"),
            ("sku", "@sku"),
            ("inv:descripton", "inv:description"),
            ("inv:line", "preceding-sibling"),
        ],
    );
}

#[test]
fn the_faulty_manual_has_five_mistakes() {
    assert_mistakes(
        "manual",
        "faulty.xsl",
        &[
            ("title", "/title"),
            ("pubilsher", "publisher"),
            ("level", "@level"),
            ("danger", "'danger'"),
            ("caption", "following-sibling"),
        ],
    );
}

#[test]
fn the_faulty_invoice_rules_have_five_mistakes() {
    assert_mistakes(
        "invoice",
        "faulty.sch",
        &[
            ("inv:descripton", "inv:description"),
            ("c:country", "@country"),
            ("inv:line[inv:discount]", "pattern of its own"),
            ("inv:taxId", "c:taxId"),
            ("inv:directdebit", "inv:directDebit"),
        ],
    );
}

#[test]
fn the_correct_query_is_clean_and_the_faulty_one_has_four_mistakes() {
    let run = lint("invoice", "correct.xq");
    assert_eq!((run.status, run.diagnostics()), (0, vec![]));
    assert!(run.json()["summary"]["steps_checked"].as_u64() > Some(15), "{}", run.stdout);
    assert_mistakes(
        "invoice",
        "faulty.xq",
        &[
            ("inv:unitprice", "inv:unitPrice"),
            ("taxRate", "@taxRate"),
            ("c:city", "c:address/c:city"),
            ("inv:name", "c:name"),
        ],
    );
}

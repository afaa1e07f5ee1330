//! The library, used as another crate does.

use std::{fs, thread};

use xpathlint::{Decision, Error, Report, Rewriting, Schema, Verdict};

fn auction() -> Schema {
    Schema::from_file(concat!(env!("CARGO_MANIFEST_DIR"), "/xsd-samples/auction/auction.xsd"))
        .unwrap()
}

fn messages(report: &Report) -> Vec<&str> {
    report.diagnostics().iter().map(|found| found.message()).collect()
}

fn on_ordinary_thread(work: impl FnOnce() + Send + 'static) {
    thread::Builder::new().stack_size(2 << 20).spawn(work).unwrap().join().unwrap();
}

#[test]
fn one_schema_serves_many_threads() {
    fn shared<T: Send + Sync + 'static>() {}
    shared::<(Schema, Decision, Rewriting, Report, Error)>();

    let schema = &auction();
    thread::scope(|scope| {
        for index in 0..8 {
            scope.spawn(move || {
                let (path, reason) =
                    (format!("/site/x{index}"), format!("`site` has no child `x{index}`"));
                assert_eq!(schema.decide(&path).reason(), reason);
                assert_eq!(messages(&schema.lint_text("a.xq", &path).unwrap()), [reason]);
            });
        }
    });
}

#[test]
fn each_run_reads_the_files_anew() {
    let (schema, directory) = (auction(), tempfile::tempdir().unwrap());
    let file = directory.path().join("a.xq");
    fs::write(&file, "/site/peple").unwrap();
    let report = schema.lint_paths([directory.path()]).unwrap();
    assert_eq!(messages(&report), ["`site` has no child `peple`"]);
    let (declaration, _) = report.diagnostics()[0].related().next().unwrap();
    assert!(declaration.path().ends_with("auction.xsd"));

    assert!(schema.lint_text(&file, "/site/regions").unwrap().is_clean());
    assert!(!schema.lint_paths([&file]).unwrap().is_clean());
    fs::write(&file, "/site/people").unwrap();
    let report = schema.lint_paths([&file]).unwrap();
    assert_eq!((report.is_clean(), report.steps(), report.steps_checked()), (true, 2, 2));
    fs::remove_file(&file).unwrap();
    assert!(schema.lint_paths([&file]).unwrap_err().message().starts_with("cannot read"));
}

#[test]
fn deep_expressions_fit_an_ordinary_stack() {
    on_ordinary_thread(|| {
        let schema = auction();
        // Around the sizes at which the work moves to another thread, and around the parser's limit.
        for depth in [24, 25, 190, 390, 900, 5000] {
            for text in [
                format!("{}/site{}", "(".repeat(depth), ")".repeat(depth)),
                format!("/site{}{}", "[self::*".repeat(depth), "]".repeat(depth)),
                format!("/site[{}people{}]", "not(not(".repeat(depth / 2), "))".repeat(depth / 2)),
                format!("/site[{}1]", "--".repeat(depth / 2)),
                format!("/site[1{}]", "*1".repeat(depth)),
                format!("/site{}", "/.".repeat(depth)),
            ] {
                let verdict = schema.decide(&text).verdict();
                assert_ne!(verdict, Verdict::Unsatisfiable, "{text}");
                assert!(verdict != Verdict::Invalid || depth > 400, "{text}");
                assert_eq!(schema.rewrite(&text).is_err(), verdict == Verdict::Invalid);
                let report = schema.lint_text("a.xpath", &text).unwrap();
                let is_refused = report.diagnostics().iter().any(|it| it.rule() == "syntax-error");
                assert_eq!(is_refused, verdict == Verdict::Invalid);
            }
        }
    });
}

#[test]
fn deep_schemas_fit_an_ordinary_stack() {
    on_ordinary_thread(|| {
        for depth in [180, 2000] {
            let chain: String =
                (0..depth).map(|n| format!("<!ELEMENT e{n} (e{})>", n + 1)).collect();
            let dtd = format!("{chain}<!ELEMENT e{depth} EMPTY>");
            let schema = Schema::builder().text("chain.dtd", dtd).root("e0").load().unwrap();
            let query = format!("//e{depth}");
            assert_ne!(schema.decide(&query).verdict(), Verdict::Unsatisfiable);
            assert!(schema.rewrite(&query).unwrap().is_some());
        }
    });
}

#[test]
fn errors_name_the_place_and_the_cause() {
    let error = Schema::from_text("<schema>\n</scheme>").unwrap_err();
    assert!(error.to_string().starts_with("schema.xsd:2:"), "{error}");

    let error = auction().rewrite("/site/p:a").unwrap_err();
    assert_eq!(error.to_string(), "query:1:7: the prefix `p` is not declared");
    assert!(auction().rewrite("/site/a").unwrap().is_none());

    let message = |builder: xpathlint::SchemaBuilder| builder.load().unwrap_err().to_string();
    assert_eq!(message(Schema::builder().root("a")), "cannot use the root `a`: no schema is given");
    assert_eq!(
        message(Schema::builder().namespace("a b", "u")),
        "cannot bind the prefix `a b` to `u`"
    );
}

#[test]
fn without_a_schema_only_the_other_rules_run() {
    let report = Schema::builder().load().unwrap().lint_text("a.xq", "/a/b, $c").unwrap();
    let rules: Vec<_> = report.diagnostics().iter().map(|found| found.rule()).collect();
    assert_eq!((rules, report.steps_checked()), (vec!["undefined-variable"], 0));
}

//! Uses every public item of release 0.1.0. It must keep compiling.

use std::path::Path;

use xpathlint::{
    Decision, Diagnostic, Error, Location, Report, Rewriting, Schema, SchemaBuilder, Severity,
    Verdict, XPathVersion,
};

fn shared<T: Send + Sync + Clone + std::fmt::Debug>(value: T) -> T {
    value
}

fn place(at: &Location) -> (&Path, [u32; 4], String) {
    (at.path(), [at.line(), at.column(), at.end_line(), at.end_column()], at.to_string())
}

#[test]
fn main() -> Result<(), Box<dyn std::error::Error>> {
    let xsd = r#"<schema xmlns="http://www.w3.org/2001/XMLSchema"><element name="a" type="int"/></schema>"#;
    let builder: SchemaBuilder = Schema::builder().text("a.xsd", xsd).root("a").namespace("p", "urn:p");
    let _ = [XPathVersion::V1_0, XPathVersion::V2_0, XPathVersion::V3_0];
    let schema = shared(builder.xpath(XPathVersion::V3_1).load()?);
    let _: &[String] = Schema::from_text(xsd)?.notes();

    let error: Error = Schema::from_file("absent.xsd").unwrap_err();
    let _: (&str, Option<&str>, Option<&Location>) = (error.message(), error.help(), error.location());
    assert!(Schema::builder().file("absent.xsd").catalog("absent.xml").load().is_err());

    let decision: Decision = schema.decide("/a");
    let _: (&str, Option<&str>, Option<&str>) = (decision.reason(), decision.help(), decision.witness());
    assert_eq!(decision.verdict(), Verdict::Satisfiable);
    assert_eq!(schema.decide("/b").verdict(), Verdict::Unsatisfiable);
    let _ = [Verdict::Unknown, Verdict::Invalid];
    let rewriting: Rewriting = schema.rewrite("/*")?.ok_or("no path")?;
    let _: (Option<&str>, &[String]) = (rewriting.regular(), rewriting.paths());
    assert_eq!(rewriting.xpath(), "/a");

    let report: Report = schema.lint_text("q.xq", "/b")?;
    let _: (bool, &[String], usize, usize) = (report.is_clean(), report.notes(), report.steps(), report.steps_checked());
    let found: &Diagnostic = &report.diagnostics()[0];
    assert_eq!((found.rule(), found.severity()), ("impossible-step", Severity::Error));
    let _: (&str, Option<&str>, Vec<(&Location, &str)>) = (found.message(), found.help(), found.related().collect());
    let _ = (place(found.location()), [Severity::Info, Severity::Warning]);
    assert!(schema.lint_paths(["absent.xsl"]).is_err());
    Ok(())
}

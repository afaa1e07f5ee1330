//! Runs the rules on files in memory that carry their expected findings.
//!
//! A finding is marked in a comment on the line where it starts, by severity, rule and the
//! underlined text. A line may have several marks, and any unmarked finding fails the test.
//!
//! ```text
//! <xsl:value-of select="$totl"/> <!-- ~ error undefined-variable `totl` -->
//! ```

use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use regex::Regex;

use super::rule::Finding;
use super::run::{Checked, Extras, check};
use crate::flow::Coverage;
use crate::host::{StaticContext, load};
use crate::schema::{self, RootName};
use crate::source::{Sources, Span};
use crate::xml::Catalog;

static MARK: LazyLock<Regex> =
    LazyLock::new(|| Regex::new("~ ((?:error|warning|info) [a-z-]+ `[^`]*`)").unwrap());

/// Wraps declarations in a stylesheet, on their first line. It binds `xsl`, `xs` and `f`.
pub fn stylesheet(version: &str, declarations: &str) -> String {
    format!(
        "<xsl:stylesheet version='{version}' xmlns:xsl='http://www.w3.org/1999/XSL/Transform' \
         xmlns:xs='http://www.w3.org/2001/XMLSchema' xmlns:f='urn:f'>{declarations}</xsl:stylesheet>"
    )
}

/// Checks an XSLT 3.0 stylesheet with these declarations, without a schema.
#[track_caller]
pub fn check_declarations(declarations: &str) -> Outcome {
    Case::default().file("main.xsl", &stylesheet("3.0", declarations)).check()
}

/// Checks these instructions as the body of the rule for `/`, without a schema.
#[track_caller]
pub fn check_body(body: &str) -> Outcome {
    check_declarations(&format!("<xsl:template match='/'>{body}</xsl:template>"))
}

#[derive(Default)]
pub struct Case {
    sources: Sources,
    linted: Vec<PathBuf>,
    schemas: Vec<PathBuf>,
    outputs: Vec<PathBuf>,
    roots: Vec<RootName>,
    expected: Vec<String>,
    named: Option<&'static str>,
}

impl Case {
    /// A file that is given to the linter.
    pub fn file(mut self, path: &str, text: &str) -> Case {
        self.linted.push(path.into());
        self.beside(path, text)
    }

    /// A file that is read only if another refers to it.
    pub fn beside(mut self, path: &str, text: &str) -> Case {
        self.sources.add(Path::new(path), text);
        for (line, number) in text.lines().zip(1..) {
            let marks = MARK.captures_iter(line);
            self.expected.extend(marks.map(|mark| format!("{path}:{number} {}", &mark[1])));
        }
        self
    }

    /// The text of an XSD. Several are loaded together.
    pub fn schema(mut self, text: &str) -> Case {
        let path = format!("schema{}.xsd", self.schemas.len());
        self.schemas.push(path.clone().into());
        self.beside(&path, text)
    }

    /// The schema of the result.
    pub fn output(mut self, path: &str, text: &str) -> Case {
        self.outputs.push(path.into());
        self.beside(path, text)
    }

    /// Allows the document element with this local name.
    pub fn root(mut self, local: &str) -> Case {
        self.roots.push(RootName::Local(local.to_owned()));
        self
    }

    /// Selects a rule that does not run by default.
    pub fn select(mut self, rule: &'static str) -> Case {
        self.named = Some(rule);
        self
    }

    /// The findings, whatever is marked.
    pub fn run(self) -> Outcome {
        let (sources, catalog) = (self.sources, Catalog::default());
        let schema = (!self.schemas.is_empty()).then(|| {
            schema::load(&sources, &catalog, &self.schemas, &self.roots).expect("a usable schema")
        });
        let mut workspace = load(&sources, &catalog, &self.linted, &StaticContext::default());
        workspace.output_schema = (!self.outputs.is_empty()).then(|| {
            schema::load(&sources, &catalog, &self.outputs, &[]).expect("a usable schema").into()
        });
        let Checked { mut findings, mut coverage, .. } = check(
            &workspace,
            |_| schema.as_ref(),
            &|_| true,
            &|rule| self.named == Some(rule.name),
            Extras { witnesses: true, ..Extras::default() },
        );
        findings.sort_by_key(|it| (sources.get(it.span.file).path.clone(), it.span.start));
        super::fold_consequences(&mut findings, &mut coverage);
        super::fold_repeats(&mut findings);
        assert!(findings.iter().all(|it| it.severity <= it.rule.level), "graver than its rule");
        Outcome { findings, coverage, sources }
    }

    /// Fails unless the findings are exactly the marked ones.
    #[track_caller]
    pub fn check(mut self) -> Outcome {
        let mut expected = std::mem::take(&mut self.expected);
        let outcome = self.run();
        let mut found: Vec<_> = outcome.findings.iter().map(|it| outcome.mark(it)).collect();
        found.sort();
        expected.sort();
        assert_eq!(found, expected, "the messages are {:#?}", outcome.messages());
        outcome
    }
}

pub struct Outcome {
    /// In the order of their files and places.
    pub findings: Vec<Finding>,
    pub coverage: Coverage,
    sources: Sources,
}

impl Outcome {
    pub fn messages(&self) -> Vec<&str> {
        self.findings.iter().map(|finding| finding.message.as_str()).collect()
    }

    /// Empty for a finding without help.
    pub fn helps(&self) -> Vec<&str> {
        self.findings.iter().map(|finding| finding.help.as_deref().unwrap_or_default()).collect()
    }

    /// Each repair as `old -> new`.
    pub fn repairs(&self) -> Vec<String> {
        let repairs = self.findings.iter().filter_map(|finding| finding.repair.as_ref());
        repairs.map(|repair| format!("{} -> {}", self.text(repair.span), repair.text)).collect()
    }

    pub fn text(&self, span: Span) -> String {
        self.sources.get(span.file).text[span.start as usize..span.end as usize].to_owned()
    }

    fn mark(&self, finding: &Finding) -> String {
        let file = self.sources.get(finding.span.file);
        let (path, line) = (file.path.display(), file.position(finding.span.start).line);
        let severity = format!("{:?}", finding.severity).to_lowercase();
        format!("{path}:{line} {severity} {} `{}`", finding.rule.name, self.text(finding.span))
    }
}

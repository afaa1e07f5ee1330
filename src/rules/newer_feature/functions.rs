//! The version that brought each standard function.

use super::Feature;
use crate::eval::signature_of_call;
use crate::host::Language;
use crate::source::uri;
use crate::syntax::{Expr, ExprKind, Expression, Version};

/// The functions of XPath 1.0 and XSLT 1.0, by the most arguments that they took.
#[rustfmt::skip]
const FIRST: &[(usize, &str)] = &[
    (0, "last position true false current"),
    (1, "count id local-name namespace-uri name string string-length normalize-space boolean not \
         lang number sum floor ceiling round unparsed-entity-uri generate-id system-property \
         element-available function-available"),
    (2, "starts-with contains substring-before substring-after document key"),
    (3, "substring translate format-number"),
    (usize::MAX, "concat"),
];

/// What came with version 3.0 or 3.1. With a `#`, only that number of arguments did.
const THIRD: &str = "head tail has-children innermost outermost path format-integer analyze-string \
    uri-collection unparsed-text-lines environment-variable available-environment-variables \
    serialize parse-xml parse-xml-fragment function-arity function-name function-lookup for-each \
    for-each-pair filter fold-left fold-right apply sort contains-token collation-key \
    default-language parse-ietf-date xml-to-json json-to-xml json-doc parse-json transform \
    load-xquery-module random-number-generator current-merge-group current-merge-key \
    current-output-uri copy-of snapshot accumulator-after accumulator-before stream-available \
    available-system-properties string-join#1 round#2 tokenize#1 trace#1 data#0 node-name#0 \
    nilled#0 document-uri#0 unparsed-entity-uri#2 unparsed-entity-public-id#2";

/// What XSLT had before, and XQuery got with version 3.0.
const FROM_XSLT: &str = "generate-id format-number format-date format-time format-dateTime \
    unparsed-text unparsed-text-available";

fn lists(list: &str, local: &str, arity: usize) -> bool {
    list.split(' ').any(|entry| match entry.split_once('#') {
        Some((name, number)) => name == local && number.parse() == Ok(arity),
        None => entry == local,
    })
}

/// A call of a function that `version` lacks.
pub fn feature(
    expression: &Expression,
    expr: &Expr,
    version: Version,
    language: Language,
) -> Option<Feature> {
    let ExprKind::Call { name, arguments, .. } = &expr.kind else { return None };
    let (local, arity) = (name.local.as_str(), arguments.len());
    let since = match name.ns?.as_str() {
        uri::XS => Version::V2_0,
        uri::MAP | uri::ARRAY | uri::MATH => Version::V3_0,
        uri::FN if language == Language::XQuery && lists(FROM_XSLT, local, arity) => Version::V3_0,
        uri::FN if FIRST.iter().any(|it| arity <= it.0 && lists(it.1, local, arity)) => {
            return None;
        }
        uri::FN if lists(THIRD, local, arity) => Version::V3_0,
        uri::FN => signature_of_call(expr).map(|_| Version::V2_0)?,
        _ => return None,
    };
    let is_older = match since {
        Version::V2_0 => FIRST.iter().any(|it| lists(it.1, local, arity)),
        _ => THIRD.contains(&format!(" {local}#")),
    };
    let what = match is_older {
        true => format!("`{name}` with {arity} argument{}", if arity == 1 { "" } else { "s" }),
        false => format!("`{name}()`"),
    };
    (since > version).then(|| Feature {
        span: expression.text.span(name.range),
        message: format!("{what} needs version {since} or later"),
        since,
        instead: None,
    })
}

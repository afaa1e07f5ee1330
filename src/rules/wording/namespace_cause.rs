//! The finding at a namespace declaration that makes many steps select nothing.

use super::dead_step::consequence;
use crate::repair::NamespaceCause;
use crate::rules::rule::{Finding, Label, Repair, Rule, Severity};
use crate::schema::Schema;
use crate::source::Atom;

const STEPS_SHOWN: usize = 3;

pub fn finding(
    rule: &'static Rule,
    severity: Severity,
    schema: &Schema,
    cause: &NamespaceCause,
) -> Option<Finding> {
    let NamespaceCause { module, bound, meant, count, captured, ref steps } = *cause;
    let subject = match bound.prefix.is_empty() {
        true => "unprefixed names are in".to_owned(),
        false => format!("the prefix `{}` stands for", bound.prefix),
    };
    let (written, actual) = (namespace(bound.uri), namespace(meant));
    let message = match schema.samples() {
        Some(samples) => format!(
            "{subject} {written}, where each of these names never occurs in {samples}: they are in {actual}"
        ),
        None => format!("{subject} {written}, but the schema has these names in {actual}"),
    };
    let xmlns = module.default_xmlns.filter(|xmlns| bound.uri.is_empty() && xmlns.uri == meant);
    let first = steps.first()?.span();
    let (span, label) = match (bound.declared_at, xmlns.and_then(|xmlns| xmlns.declared_at)) {
        (Some(span), _) if count == 1 => (span, "a step finds nothing because of this".to_owned()),
        (Some(span), _) => (span, format!("{count} steps find nothing because of this")),
        (None, Some(span)) => {
            (span, format!("does not apply to XPath, so {count} steps find nothing"))
        }
        (None, None) => (first, format!("the first of {count} steps that find nothing")),
    };
    let mut finding = Finding::new(rule, severity, span, message);
    finding.subject = Some(format!("Q{{{}}}*", bound.uri));
    finding.label = Some(label);
    finding.help = Some(cause.advice());
    if bound.declared_at.is_some() && !meant.is_empty() && captured.is_none() {
        finding.repair = Some(Repair::guess(span, meant.to_string()));
    }
    let others = steps.iter().filter(|step| step.span() != span);
    finding.related.extend(
        others
            .take(STEPS_SHOWN)
            .map(|step| Label { span: step.span(), text: consequence(schema, step).to_owned() }),
    );
    Some(finding)
}

fn namespace(ns: Atom) -> String {
    if ns.is_empty() { "no namespace".to_owned() } else { format!("`{ns}`") }
}

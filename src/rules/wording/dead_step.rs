//! The finding for a step that selects nothing.

use crate::eval::{Filter, Outcome, Paths, principal_kind};
use crate::flow::written;
use crate::repair::describe::{CONTEXTS_SHOWN, context, list, names, node};
use crate::repair::{DeadStep, Knowledge};
use crate::rules::rule::{Cause, Finding, Label, Repair, Rule, Severity};
use crate::schema::{NodeId, NodeKind, Schema};
use crate::source::{Atom, Span, uri};
use crate::syntax::{Axis, Purpose};

const CHOICES_SHOWN: usize = 8;

pub fn finding(
    rule: &'static Rule,
    severity: Severity,
    paths: &mut Paths,
    step: &DeadStep,
) -> Finding {
    let mut finding = Finding::new(rule, severity, step.span(), message(paths, step));
    finding.subject = Some(written(step.seen.step));
    finding.label = Some(consequence(paths.schema, step).to_owned());
    let advice = step.suggestion.as_ref().map(|suggestion| suggestion.advice.clone());
    let help: Vec<String> = advice.into_iter().chain(allowed(paths, step)).collect();
    finding.help = (!help.is_empty()).then(|| help.join("\n"));
    finding.repair = step.edit().map(|(span, text)| Repair::guess(span, text));
    finding.related.extend(declaration(paths, step).map(|(span, text)| Label { span, text }));
    finding.guard = step.guard;
    finding.cause = cause(paths.schema, step, &finding.message);
    finding.with_effect(step.effect)
}

/// A slip is a mistake of its own, and so is each Schematron rule or assertion that is lost.
fn cause(schema: &Schema, step: &DeadStep, message: &str) -> Option<Cause> {
    let (filter, expression) = (step.seen.filter, step.seen.expression);
    let is_foreign = |ns: &Atom| !ns.is_empty() && *ns != uri::XML && !schema.defines(*ns);
    match filter.namespace().filter(is_foreign) {
        _ if step.is_near_miss => {
            step.meant_namespace().map(|_| Cause::Prefixes(expression.text.whole_span()))
        }
        // A test for `@xsi:nil` is commonly put in all assertions alike.
        _ if step.effect.is_none() && filter.namespace().is_some_and(|it| it == uri::XSI) => {
            filter.namespace().map(Cause::Namespace)
        }
        _ if expression.purpose != Purpose::Value => {
            Some(Cause::InCheck(expression.text.whole_span(), filter))
        }
        Some(ns) => Some(Cause::Namespace(ns)),
        None if step.knowledge == Knowledge::Proved && step.is_misspelt() => None,
        None if step.is_undeclared && step.meant_namespace().is_none() => {
            Some(Cause::Undeclared(filter))
        }
        None => Some(Cause::Misplaced(step.span().file, message.to_owned())),
    }
}

fn message(paths: &Paths, step: &DeadStep) -> String {
    let seen = &step.seen;
    let test = seen.step.test.to_string();
    let noun =
        if principal_kind(seen.step.axis) == NodeKind::Attribute { "attribute" } else { "element" };
    let (context, axis) = context(paths, seen);
    if seen.outcome == Outcome::OffAxis {
        return format!("the `{}` axis never holds `{test}`", seen.step.axis.name());
    }
    let is_constructed = paths.is_all_constructed(context);
    let is_anywhere = seen.starts_pattern || (axis == Axis::Descendant && context == paths.root);
    let names = names(paths, context, seen.namespaces);
    let is_broad = names.len() > CHOICES_SHOWN;
    if is_constructed && (is_anywhere || is_broad && step.is_undeclared) {
        return format!("the constructed trees that get here have no {noun} `{test}`");
    }
    if context.is_empty() || is_anywhere || (is_broad && step.is_undeclared) {
        if let Some(samples) = paths.schema.samples() {
            let place = if step.is_undeclared { "" } else { " below an allowed root" };
            return format!("{noun} `{test}` never occurs in {samples}{place}");
        }
        return match seen.filter {
            Filter::Named(_, name)
                if step.is_undeclared && name.ns.is_empty() && step.meant_namespace().is_some() =>
            {
                format!("the schema has no {noun} `{test}` in no namespace")
            }
            _ if step.is_undeclared => format!("the schema has no {noun} `{test}`"),
            _ => format!("{noun} `{test}` occurs in no document with an allowed root"),
        };
    }
    let relation = match axis {
        Axis::Child => "child",
        Axis::Attribute => "attribute",
        Axis::Namespace => "namespace node",
        Axis::Descendant | Axis::DescendantOrSelf if noun == "attribute" => {
            "attribute, at any depth,"
        }
        Axis::Descendant | Axis::DescendantOrSelf => "descendant",
        Axis::Parent => "parent",
        Axis::Ancestor | Axis::AncestorOrSelf => "ancestor",
        Axis::FollowingSibling => "following sibling",
        Axis::PrecedingSibling => "preceding sibling",
        Axis::Following => "following element",
        Axis::Preceding => "preceding element",
        Axis::Itself => "",
    };
    let mut subject = list(&names, CONTEXTS_SHOWN, "or");
    if is_constructed && subject.starts_with('`') {
        subject.insert_str(0, "the constructed ");
    }
    if let Some(samples) = paths.schema.samples() {
        let role = match axis {
            Axis::Itself => "in place".to_owned(),
            _ => format!("as {} {relation}", article(relation)),
        };
        return format!("`{test}` never occurs in {samples} {role} of {subject}");
    }
    match (names.len(), axis) {
        (_, Axis::Itself) => format!("the context is {subject}, never `{test}`"),
        (1, Axis::Parent) if seen.filter == Filter::Any => format!("{subject} has no parent"),
        (1, _) => format!("{subject} has no {relation} `{test}`"),
        _ if is_broad => format!(
            "none of the possible context nodes ({subject}) has {} {relation} `{test}`",
            article(relation)
        ),
        _ => format!("the context is {subject}, and has no {relation} `{test}`"),
    }
}

fn article(noun: &str) -> &'static str {
    if noun.starts_with('a') { "an" } else { "a" }
}

pub(super) fn consequence(schema: &Schema, step: &DeadStep) -> &'static str {
    let is_pattern = step.seen.starts_pattern;
    match step.knowledge {
        _ if step.is_alternative => "this alternative finds nothing",
        _ if schema.samples().is_some() => "finds nothing in the samples",
        Knowledge::Proved if is_pattern => "never matches",
        Knowledge::Proved => "never selects anything",
        _ if is_pattern => "matches nothing in valid input",
        _ => "selects nothing in valid input",
    }
}

/// What may stand where the step does.
fn allowed(paths: &mut Paths, step: &DeadStep) -> Option<String> {
    let seen = &step.seen;
    let (context, axis) = context(paths, seen);
    let kind = principal_kind(axis);
    if let Filter::Named(NodeKind::Element, name) = seen.filter
        && paths.schema.is_global(name, kind)
        && paths.schema.global(name, kind).is_empty()
    {
        let members = paths.intern(paths.schema.substitutes(name));
        let members = paths.anywhere(members);
        let members = names(paths, members, seen.namespaces);
        if !members.is_empty() {
            let members = list(&members, CHOICES_SHOWN, "or");
            return Some(format!(
                "`{}` is abstract, and documents have {members} in its place",
                seen.step.test
            ));
        }
    }
    let what = match axis {
        _ if context.is_empty() || seen.starts_pattern => return None,
        _ if seen.outcome == Outcome::OffAxis || !seen.filter.tests_name() => return None,
        Axis::Child if context == paths.root => "document elements",
        Axis::Child => "children",
        Axis::Attribute => "attributes",
        Axis::Parent => "parents",
        Axis::Ancestor => "ancestors",
        Axis::FollowingSibling => "following siblings",
        Axis::PrecedingSibling => "preceding siblings",
        _ => return None,
    };
    let schema = paths.schema;
    let reached = paths.step(context, axis, Filter::Kind(kind));
    let is_shown = |&n: &NodeId| paths.name(n).is_some_and(|name| name.ns != uri::XSI);
    let shown: Vec<NodeId> = paths.members(reached).filter(is_shown).collect();
    let shown = paths.set_of(shown);
    let shown = paths.restrict(reached, shown);
    let names = names(paths, shown, seen.namespaces);
    let is_inferred = schema.samples().is_some();
    Some(match names.len() {
        0 if paths.is_all_constructed(context) => format!("it is constructed without {what}"),
        0 if is_inferred => format!("the samples have no {what} here"),
        _ if is_inferred => format!("{what} seen: {}", list(&names, CHOICES_SHOWN, "and")),
        0 if kind == NodeKind::Attribute => "the schema declares no attributes here".to_owned(),
        0 if context == paths.root => "the schema declares no document element".to_owned(),
        0 => format!("the schema declares no {what} here that are elements"),
        _ => format!("possible {what}: {}", list(&names, CHOICES_SHOWN, "and")),
    })
}

/// The declaration that explains most: of what was meant, or else of the context.
fn declaration(paths: &Paths, step: &DeadStep) -> Option<(Span, String)> {
    let namespaces = step.seen.namespaces;
    let meant = step.suggestion.as_ref().and_then(|suggestion| suggestion.target);
    let shown = meant.or_else(|| {
        let (context, _) = context(paths, &step.seen);
        let first = paths.members(context).next()?;
        paths.members(context).all(|n| paths.name(n) == paths.name(first)).then_some(first)
    })?;
    let verb = if paths.constructor(shown).is_some() { "constructed" } else { "declared" };
    Some((paths.declared_at(shown)?, format!("{} is {verb} here", node(paths, shown, namespaces))))
}

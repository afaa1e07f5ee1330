//! What is wrong with a node of the result, in words.

use crate::flow::output::{Defect, Fault, Sureness, WrongValue};
use crate::repair::describe::list;
use crate::rules::rule::Label;
use crate::schema::{Content, NodeId, NodeKind, Schema};
use crate::source::{Name, spelling};

const NAMES_SHOWN: usize = 3;
const CHOICES_SHOWN: usize = 8;

#[derive(Default)]
pub struct Words {
    pub message: String,
    pub subject: Option<String>,
    pub label: &'static str,
    pub help: Option<String>,
    pub declaration: Option<Label>,
    pub is_about_namespace: bool,
}

fn quoted(kind: NodeKind, name: Name) -> String {
    let prefix = if name.ns == crate::source::uri::XML { "xml:" } else { "" };
    format!("`{}{prefix}{}`", if kind == NodeKind::Attribute { "@" } else { "" }, name.local)
}

fn node(schema: &Schema, node: NodeId) -> String {
    match schema.name(node) {
        Some(name) => quoted(schema.kind(node), name),
        None if node == NodeId::DOCUMENT => "the document".to_owned(),
        None => "an element of another namespace".to_owned(),
    }
}

fn distinct(names: impl Iterator<Item = String>) -> Vec<String> {
    let mut all: Vec<String> = Vec::new();
    names.for_each(|it| all.extend((!all.contains(&it)).then_some(it)));
    all
}

fn namespace(name: Name) -> String {
    if name.ns.is_empty() {
        "no namespace".to_owned()
    } else {
        format!("the namespace `{}`", name.ns)
    }
}

pub fn describe(fault: &Fault, schema: &Schema, input: &Schema) -> Words {
    let Some((defect, parents)) = fault.cases.first() else { return Words::default() };
    let Some(&own) = parents.first() else { return Words::default() };
    let parent = list(&distinct(parents.iter().map(|&it| node(schema, it))), NAMES_SHOWN, "or");
    let element = |name: &Name| quoted(NodeKind::Element, *name);
    let declared = |node: NodeId, text: &str| {
        schema.declared_at(node).map(|span| Label { span, text: text.to_owned() })
    };
    let is_sure = fault.sureness > Sureness::Possible;
    let words = Words {
        declaration: declared(own, "this says what it may hold"),
        label: "invalid in the result",
        ..Words::default()
    };
    match defect {
        &Defect::NotAllowed(kind, name) => not_allowed(fault, schema, (kind, name), Words { subject: Some(name.local.to_string()), ..words }),
        Defect::Order(late, early) => Words {
            message: format!("{parent} must have {} before {}, but gets it after", element(late), element(early)),
            help: Some(format!("write {} first", element(late))),
            subject: Some(late.local.to_string()),
            ..words
        },
        Defect::Exclusive(second, first) => Words {
            message: format!("{parent} cannot have both {} and {}", element(first), element(second)),
            subject: Some(second.local.to_string()),
            ..words
        },
        Defect::TooMany(name, most) => Words {
            message: format!("{parent} may have at most {most} of {}, but {} more", element(name), if is_sure { "gets" } else { "may get" }),
            subject: Some(name.local.to_string()),
            ..words
        },
        Defect::Missing(nodes) => {
            let names = distinct(nodes.iter().map(|&it| node(schema, it)));
            let least = schema.occurrences(own, &schema.set_of(nodes.iter().copied())).min;
            let (count, how) = match (least, is_sure) {
                (2.., _) if names.len() == 1 => (format!("{least} of "), "but gets fewer"),
                (_, true) => (String::new(), "which is never written"),
                (_, false) => (String::new(), "which is not always written"),
            };
            let at = nodes.first().and_then(|&it| schema.declared_in(own, it));
            Words {
                message: format!("{parent} needs {count}{}, {how}", list(&names, NAMES_SHOWN, "or")),
                label: "incomplete in the result",
                declaration: at.map(|span| Label { span, text: "required here".to_owned() }).or(words.declaration.clone()),
                ..words
            }
        }
        Defect::Text(_, source) => Words {
            message: match source {
                Some(source) => format!("{parent} allows no text, but gets that of {} in the input", node(input, *source)),
                None => format!("{parent} allows no text"),
            },
            help: Some("put the text into an element that allows it, or leave it out; the built-in rules copy the text of elements that have no template".to_owned()).filter(|_| source.is_some()),
            ..words
        },
        Defect::Value(declaration, value) => {
            let (own, allowed) = (node(schema, *declaration), schema.describe_values(*declaration).unwrap_or_default());
            let gets = match value {
                WrongValue::Constant(text) if text.is_empty() => "is written empty".to_owned(),
                WrongValue::Constant(text) => format!("is written as `{}`", text.escape_debug()),
                WrongValue::Copied(source, text) => format!("is copied from {}, which may be `{}`", node(input, *source), text.escape_debug()),
                WrongValue::Absent => "is empty where optional input is absent".to_owned(),
            };
            let values = schema.enumeration(*declaration).unwrap_or_default();
            let meant = if let WrongValue::Constant(text) = value { spelling::nearest(text, values) } else { None };
            Words {
                message: format!("{own} must be {allowed}, but {gets}"),
                help: meant.map(|it| format!("did you mean `{}`?", it.0)),
                declaration: declared(*declaration, "declared here"),
                subject: schema.name(*declaration).map(|it| it.local.to_string()),
                ..words
            }
        }
    }
}

fn not_allowed(
    fault: &Fault,
    schema: &Schema,
    (kind, name): (NodeKind, Name),
    words: Words,
) -> Words {
    let cases = fault.cases.iter().filter_map(|(defect, parents)| match *defect {
        Defect::NotAllowed(kind, name) => Some((quoted(kind, name), parents)),
        _ => None,
    });
    let (own, first) = (quoted(kind, name), &fault.cases[0].1);
    let parents = cases.clone().filter(|it| it.0 == own).flat_map(|it| it.1);
    let parents = list(&distinct(parents.map(|&it| node(schema, it))), NAMES_SHOWN, "or");
    let held = first.iter().flat_map(|&it| schema.edges(it)).map(|it| it.0);
    let mut held: Vec<(NodeKind, Name)> =
        held.filter_map(|it| Some((schema.kind(it), schema.name(it)?))).collect();
    held.retain(|it| it.1.ns != crate::source::uri::XSI);
    held.sort_by_key(|it| it.1.local.as_str());
    let alike = || held.iter().filter(|it| it.0 == kind);

    // A well-known attribute such as `xlink:type` is not meant for its namesake.
    let is_slip = kind == NodeKind::Element || name.ns.is_empty() || schema.defines(name.ns);
    if let Some(&(_, meant)) = alike().find(|it| is_slip && it.1.local == name.local) {
        let help = match kind {
            NodeKind::Element => format!(
                "declare `xmlns=\"{}\"` on the element or above it, or use a prefix for that namespace",
                meant.ns
            ),
            _ if meant.ns.is_empty() => "write it without a prefix".to_owned(),
            _ => "write it with a prefix for that namespace".to_owned(),
        };
        let message = format!(
            "{own} is written in {}, but {parents} takes it in {}",
            namespace(name),
            namespace(meant)
        );
        return Words {
            message,
            help: Some(help),
            is_about_namespace: kind == NodeKind::Element,
            ..words
        };
    }
    let mut message = match (first[0], schema.declares(name, kind)) {
        (NodeId::DOCUMENT, _) => format!("{own} is no allowed root of the result"),
        (_, false) if kind == NodeKind::Element => {
            format!("the output schema has no element {own}")
        }
        _ if kind == NodeKind::Attribute => format!("{own} is not allowed on {parents}"),
        _ => format!("{own} is not allowed in {parents}"),
    };
    let others = distinct(cases.map(|it| it.0).filter(|it| *it != own));
    if !others.is_empty() {
        message += &format!("; it also misplaces {}", list(&others, NAMES_SHOWN, "and"));
    }
    let lower = name.local.to_lowercase();
    let is_part = |it: &&(NodeKind, Name)| {
        let other = it.1.local.to_lowercase();
        other.len().min(lower.len()) > 2 && (lower.contains(&other) || other.contains(&lower))
    };
    // A name that the schema has elsewhere is no slip.
    let is_unknown = !schema.declares(name, kind);
    let nearest = spelling::nearest(&name.local, alike().map(|it| it.1.local.as_str()))
        .filter(|_| is_unknown);
    let meant = (nearest.and_then(|(local, _)| alike().find(|it| it.1.local == local)))
        .or_else(|| held.iter().find(|it| is_unknown && it.1.local == name.local))
        .or_else(|| {
            alike().filter(is_part).filter(|_| is_unknown).max_by_key(|it| it.1.local.len())
        });
    let choices = distinct(alike().map(|it| quoted(it.0, it.1)));
    let is_simple = schema
        .type_of(first[0])
        .is_some_and(|it| matches!(it.content, Content::Simple(_) | Content::Mixed(_)));
    let help = match meant {
        Some(&(kind, name)) => Some(format!("did you mean {}?", quoted(kind, name))),
        None if choices.is_empty() && kind == NodeKind::Element && is_simple => {
            Some(format!("{} holds only text", node(schema, first[0])))
        }
        None => (1..=CHOICES_SHOWN).contains(&choices.len()).then(|| {
            format!("{} allows {}", node(schema, first[0]), list(&choices, CHOICES_SHOWN, "and"))
        }),
    };
    Words { message, help, ..words }
}

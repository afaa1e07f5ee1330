//! Names and contexts as a user would write them.

use crate::eval::{LayerId, PartialName, Paths};
use crate::flow::Observation;
use crate::schema::{NodeId, NodeKind};
use crate::source::{Atom, Name, Namespaces};
use crate::syntax::{Axis, ExprKind, Spelling};

pub const CONTEXTS_SHOWN: usize = 3;

/// How the name is written in this scope, without `@`; `None` if no prefix is bound for it.
pub fn lexical(name: Name, kind: NodeKind, namespaces: &Namespaces) -> Option<String> {
    let default = match kind {
        NodeKind::Element => namespaces.resolve(Atom::EMPTY).unwrap_or_default(),
        _ => Atom::EMPTY,
    };
    if name.ns == default {
        return Some(name.local.to_string());
    }
    if name.ns.is_empty() {
        return Some(format!("Q{{}}{}", name.local));
    }
    namespaces.prefix_of(name.ns).map(|prefix| format!("{prefix}:{}", name.local))
}

pub fn node(paths: &Paths, node: NodeId, namespaces: &Namespaces) -> String {
    let (kind, PartialName { ns, local }) = (paths.kind(node), paths.partial_name(node));
    let Some(name) = local.map(|local| Name { ns: ns.unwrap_or_default(), local }) else {
        return String::from(match kind {
            NodeKind::Document if paths.is_constructed(node) => "the temporary tree",
            NodeKind::Element if paths.constructor(node).is_some() => {
                "an element with a computed name"
            }
            NodeKind::Document => "the document node",
            NodeKind::Element => "wildcard content",
            NodeKind::Attribute => "a wildcard attribute",
            NodeKind::Text => "a text node",
            NodeKind::Comment => "a comment",
            NodeKind::Instruction => "a processing instruction",
            NodeKind::Namespace => "a namespace node",
        });
    };
    let written = lexical(name, kind, namespaces).filter(|written| !written.starts_with("Q{"));
    let sign = if kind == NodeKind::Attribute { "@" } else { "" };
    format!("`{sign}{}`", written.unwrap_or_else(|| name.local.to_string()))
}

/// The distinct names in a layer. Nodes without a name count only where there are no others.
pub fn names(paths: &Paths, layer: LayerId, namespaces: &Namespaces) -> Vec<String> {
    let has_names = paths.members(layer).any(|n| paths.name(n).is_some());
    let mut seen = rustc_hash::FxHashSet::default();
    let distinct = paths.members(layer).filter(|&n| match paths.name(n) {
        Some(name) => seen.insert((name, paths.kind(n))),
        None => !has_names,
    });
    let mut names: Vec<String> = distinct.map(|n| node(paths, n, namespaces)).collect();
    names.sort();
    names.dedup();
    names
}

/// "`a`, `b` or `c`"
pub fn nodes(paths: &Paths, layer: LayerId, namespaces: &Namespaces) -> String {
    list(&names(paths, layer, namespaces), CONTEXTS_SHOWN, "or")
}

pub fn list(names: &[String], most: usize, conjunction: &str) -> String {
    match names {
        [] => String::new(),
        [only] => only.clone(),
        _ if names.len() > most + 1 => {
            format!("{} {conjunction} {} more", names[..most].join(", "), names.len() - most)
        }
        [others @ .., last] => format!("{} {conjunction} {last}", others.join(", ")),
    }
}

/// The context as the user thinks of it: for `a//b`, that is `a`, and the axis is `descendant`.
pub fn context(paths: &Paths, seen: &Observation) -> (LayerId, Axis) {
    let follows_slashes = matches!(seen.before.last().map(|part| &part.kind), Some(ExprKind::Step(step))
        if step.axis == Axis::DescendantOrSelf && step.spelling == Spelling::Abbreviated);
    match paths.loop_start(seen.context.nodes) {
        Some(top) if follows_slashes && matches!(seen.step.axis, Axis::Child | Axis::Attribute) => {
            (top, Axis::Descendant)
        }
        _ => (seen.context.nodes, seen.step.axis),
    }
}

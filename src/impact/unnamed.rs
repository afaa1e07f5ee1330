//! The names that the upgrade adds, and that the code never spells out.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::side::groups;
use crate::eval::Filter;
use crate::project::Project;
use crate::schema::NodeKind;
use crate::source::{Name, Span, uri};
use crate::syntax::ExprKind;

/// An element or attribute that only the new schema allows, and that no expression names.
pub struct NewName {
    pub kind: NodeKind,
    pub name: Name,
    pub declared_at: Option<Span>,
}

pub fn unnamed(old: &[Project], new: &[Project]) -> Vec<NewName> {
    let mut filters = FxHashSet::default();
    for module in new.iter().flat_map(|it| &it.workspace.modules) {
        module.for_each_expression(|expression| {
            expression.tree.walk(&mut |expr| {
                if let ExprKind::Step(step) = &expr.kind {
                    filters.extend(Filter::of(step.axis, &step.test));
                }
            });
        });
    }
    let heads = filters.iter().filter_map(|filter| match filter {
        Filter::Substitutes(head) => Some(*head),
        _ => None,
    });
    for head in heads.collect::<Vec<_>>() {
        for (_, schema) in groups(new) {
            let members = schema.substitutes(head);
            let names = members.iter().filter_map(|node| schema.name(node));
            filters.extend(names.map(|name| Filter::Named(NodeKind::Element, name)));
        }
    }

    let known = names(old);
    let all = names(new).into_iter().map(|((kind, name), declared_at)| NewName {
        kind,
        name,
        declared_at,
    });
    let is_wanted = |&NewName { kind, name, .. }: &NewName| {
        name.ns != uri::XSI
            && !known.contains_key(&(kind, name))
            && !filters.contains(&Filter::Named(kind, name))
            && !filters.contains(&Filter::Local(kind, name.local))
    };
    all.filter(is_wanted).collect()
}

/// The names that can occur in a document, each with one of its declarations.
fn names(projects: &[Project]) -> BTreeMap<(NodeKind, Name), Option<Span>> {
    let mut names = BTreeMap::new();
    for (_, schema) in groups(projects) {
        let named =
            |node| Some(((schema.kind(node), schema.name(node)?), schema.declared_at(node)));
        names.extend(schema.reachable().iter().filter_map(named));
    }
    names
}

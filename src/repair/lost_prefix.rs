//! An element name without a prefix, in a context that is too open to say what is live there.

use rustc_hash::FxHashSet;

use crate::eval::{Filter, Outcome};
use crate::flow::Observation;
use crate::schema::{NodeId, NodeKind, Schema};
use crate::source::{Atom, Name};
use crate::syntax::{ExprKind, NameTest, NodeTest, Qualifier, Step};

/// How a module writes element names.
pub struct Prefixes<'s> {
    schema: &'s Schema,
    /// The namespaces of the schema that it uses with a prefix.
    namespaces: FxHashSet<Atom>,
    /// It has unprefixed names that none of these namespaces declares.
    reads_other_documents: bool,
}

impl<'s> Prefixes<'s> {
    pub fn of(schema: &'s Schema, observations: &[&Observation]) -> Prefixes<'s> {
        let names = |outcomes: &'static [Outcome]| {
            observations
                .iter()
                .filter(|it| outcomes.contains(&it.outcome))
                .filter_map(|it| element(it.step))
        };
        let prefixed =
            names(&[Outcome::Live, Outcome::Declared]).filter(|&(_, is_prefixed)| is_prefixed);
        let namespaces = prefixed.map(|(name, _)| name.ns).collect();
        let mut prefixes = Prefixes { schema, namespaces, reads_other_documents: false };
        prefixes.reads_other_documents = names(&[Outcome::Missing])
            .any(|(name, is_prefixed)| !is_prefixed && prefixes.is_foreign((name, is_prefixed)));
        prefixes
    }

    /// The declarations that the step would name if it had one of the module's prefixes.
    pub fn namesakes(&self, seen: &Observation) -> Vec<(NodeId, Name)> {
        let Some((name, false)) = element(seen.step) else { return Vec::new() };
        let mut namesakes: Vec<_> = self.declarations(name.local).collect();
        // A pattern may be meant for any of the documents that the module reads.
        if namesakes.is_empty() || (seen.starts_pattern && self.reads_other_documents) {
            return Vec::new();
        }
        // In `config/title`, the other name shows that the path is for another document.
        for part in seen.before.iter().chain(&seen.step.predicates).chain(seen.after) {
            part.walk(&mut |expr| {
                if matches!(&expr.kind, ExprKind::Step(step) if element(step).is_some_and(|it| self.is_foreign(it))) {
                    namesakes.clear();
                }
            });
        }
        namesakes
    }

    /// Whether the name is outside the schema's namespaces, and no prefix would bring it into them.
    fn is_foreign(&self, (name, is_prefixed): (Name, bool)) -> bool {
        (name.ns.is_empty() || !self.schema.defines(name.ns))
            && (is_prefixed || self.declarations(name.local).next().is_none())
    }

    fn declarations(&self, local: Atom) -> impl Iterator<Item = (NodeId, Name)> {
        let schema = self.schema;
        let elements = schema
            .with_local_name(local)
            .iter()
            .filter(|&&it| schema.kind(it) == NodeKind::Element);
        let named = elements.filter_map(|&node| Some((node, schema.name(node)?)));
        named.filter(|(_, name)| self.namespaces.contains(&name.ns))
    }
}

/// The element name that a step tests for, and whether it is written with its namespace.
fn element(step: &Step) -> Option<(Name, bool)> {
    match (Filter::of(step.axis, &step.test)?, &step.test) {
        (Filter::Named(NodeKind::Element, name), NodeTest::Name(NameTest::Exact(written))) => {
            Some((name, written.qualifier != Qualifier::None))
        }
        _ => None,
    }
}

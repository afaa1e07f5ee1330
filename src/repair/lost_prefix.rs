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
    /// The unprefixed names that some path shows to be of another document.
    foreign: FxHashSet<Name>,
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
        let mut prefixes = Prefixes {
            schema,
            namespaces,
            reads_other_documents: false,
            foreign: FxHashSet::default(),
        };
        prefixes.reads_other_documents = names(&[Outcome::Missing])
            .any(|(name, is_prefixed)| !is_prefixed && prefixes.is_foreign((name, is_prefixed)));
        let missing = observations.iter().filter(|it| it.outcome == Outcome::Missing);
        let foreign = missing.filter(|it| prefixes.is_in_foreign_path(it));
        prefixes.foreign = foreign.filter_map(|it| Some(element(it.step)?.0)).collect();
        prefixes
    }

    /// The declarations that the step would name if it had one of the module's prefixes.
    pub fn namesakes(&self, seen: &Observation) -> Vec<(NodeId, Name)> {
        let Some((name, false)) = element(seen.step) else { return Vec::new() };
        // A pattern may be meant for any of the documents that the module reads.
        if self.is_of_other_document(seen) || (seen.starts_pattern && self.reads_other_documents) {
            return Vec::new();
        }
        self.declarations(name.local).collect()
    }

    pub fn is_of_other_document(&self, seen: &Observation) -> bool {
        matches!(element(seen.step), Some((name, false)) if self.foreign.contains(&name))
    }

    /// In `config/title`, the other name shows that the path is for another document. So does a
    /// path of several names without any prefix, in a module that reads such documents.
    fn is_in_foreign_path(&self, seen: &Observation) -> bool {
        let mut others = Vec::new();
        for part in seen.before.iter().chain(&seen.step.predicates).chain(seen.after) {
            part.walk(&mut |expr| {
                if let ExprKind::Step(step) = &expr.kind {
                    others.extend(element(step));
                }
            });
        }
        others.iter().any(|&it| self.is_foreign(it))
            || (self.reads_other_documents && !others.is_empty() && others.iter().all(|it| !it.1))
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

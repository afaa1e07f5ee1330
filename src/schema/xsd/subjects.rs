//! The elements that each identity constraint, assertion and type alternative applies to.

use rustc_hash::FxHashMap;

use super::Loader;
use super::components::Site;
use super::derivation::TypeRef;
use super::documents::SchemaDocument;
use super::syntax::{Methods, Tag};
use crate::schema::{NodeId, TypeId};

/// What the loader meets, kept until all declarations are known.
#[derive(Default)]
pub struct Subjects<'d> {
    /// Each constraint and alternative, with the nodes of the declaration that holds it.
    pub of_elements: Vec<(Tag<'d>, Vec<NodeId>)>,
    pub assertions: FxHashMap<TypeId, Vec<Tag<'d>>>,
}

impl<'d> Subjects<'d> {
    pub fn note_element(&mut self, site: Site<'d>, nodes: &[NodeId]) {
        let holds_xpath =
            |it: &Tag| matches!(it.kind(), "key" | "keyref" | "unique" | "alternative");
        self.of_elements
            .extend(site.tag.children().filter(holds_xpath).map(|it| (it, nodes.to_vec())));
    }
}

impl Loader<'_, '_> {
    pub(super) fn record_subjects(&mut self, documents: &[SchemaDocument]) {
        let Subjects { of_elements, assertions } = std::mem::take(&mut self.subjects);
        let has_alternatives = of_elements.iter().any(|it| it.0.kind() == "alternative");
        let elements = documents
            .iter()
            .filter(|_| has_alternatives)
            .flat_map(|it| it.root().0.document().all_elements());
        let inherited: Vec<&str> = (elements.map(Tag))
            .filter(|it| it.flag("inheritable") == Some(true))
            .filter_map(|it| local_name(it.get("name").or(it.get("ref"))))
            .collect();
        let mut borrowers: FxHashMap<&str, Vec<NodeId>> = FxHashMap::default();
        for (tag, nodes) in &of_elements {
            local_name(tag.get("ref"))
                .into_iter()
                .for_each(|it| borrowers.entry(it).or_default().extend(nodes));
        }
        let subjects = &mut self.builder.definitions.subjects;
        for (tag, nodes) in &of_elements {
            // The nodes lack the attributes that an alternative inherits.
            let inherits =
                |test: &str| inherited.iter().any(|name| test.contains(name) || test.contains('*'));
            if !tag.get("test").is_some_and(inherits) {
                let others = tag.get("name").and_then(|it| borrowers.get(it)).into_iter().flatten();
                subjects.entry(tag.0.name_span()).or_default().extend(nodes.iter().chain(others));
            }
        }
        if assertions.is_empty() {
            return;
        }
        // Derived types inherit assertions. Restrictions alone may lack what one tests.
        let mut typed: FxHashMap<TypeId, (Vec<NodeId>, bool)> = FxHashMap::default();
        for node in (0..self.builder.definitions.declared_at.len()).map(NodeId::new) {
            let Some(own) = self.builder.get(node).type_id() else { continue };
            for (ancestor, methods) in self.hierarchy.lineage(TypeRef::Complex(own)) {
                if let TypeRef::Complex(id) = ancestor
                    && assertions.contains_key(&id)
                {
                    let (nodes, is_whole) = typed.entry(id).or_default();
                    nodes.push(node);
                    *is_whole |= !methods.contains(Methods::RESTRICTION);
                }
            }
        }
        for (id, (nodes, _)) in typed.iter().filter(|it| it.1.1) {
            for tag in &assertions[id] {
                self.builder
                    .definitions
                    .subjects
                    .entry(tag.0.name_span())
                    .or_default()
                    .extend(nodes);
            }
        }
    }
}

fn local_name(qname: Option<&str>) -> Option<&str> {
    qname?.rsplit(':').next()
}

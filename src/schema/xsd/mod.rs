//! The loader for XML Schema 1.0 and 1.1.
//!
//! Types are registered first, so that every element knows the types that `xsi:type` can give it.
//! The content of complex types is filled in last, from a list, which ends recursion through elements.

mod attributes;
mod complex;
mod components;
mod derivation;
mod documents;
mod elements;
mod particles;
mod simple;
mod subjects;
mod syntax;

use std::path::PathBuf;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use self::attributes::OwnAttributes;
use self::complex::ComplexType;
use self::components::{Component, ComponentId, Components, Reference, Site, Space};
use self::derivation::{Hierarchy, TypeRef};
use self::subjects::Subjects;
use super::builder::Builder;
use super::{NodeId, Particle, TypeId};
use crate::source::{Atom, Name, Problem, Sources};
use crate::xml::Catalog;

type Result<T> = std::result::Result<T, Problem>;

/// How many definitions may wait for one another, which bounds the stack.
const MAX_NESTING: usize = 250;

pub(super) fn load(
    builder: &mut Builder,
    sources: &Sources,
    catalog: &Catalog,
    files: &[PathBuf],
) -> Result<()> {
    let documents = documents::read(sources, catalog, files)?;
    for document in &documents.list {
        builder.definitions.defined.insert(document.target);
        let bindings = document.root().0.namespaces().iter();
        builder.prefixes.extend(bindings.map(|binding| (binding.prefix, binding.uri)));
    }
    let mut loader = Loader {
        builder,
        components: &Components::collect(&documents.list)?,
        missing: &documents.missing,
        hierarchy: Hierarchy::new(),
        in_progress: Vec::new(),
        nesting: 0,
        complex_types: FxHashMap::default(),
        unfilled: Vec::new(),
        unknown_type: None,
        members: FxHashMap::default(),
        subjects: Subjects::default(),
        done: Done::default(),
    };
    loader.run()?;
    loader.record_subjects(&documents.list);
    Ok(())
}

struct Loader<'a, 'd> {
    builder: &'a mut Builder,
    components: &'a Components<'d>,
    missing: &'a [(Atom, Problem)],
    hierarchy: Hierarchy,
    in_progress: Vec<ComponentId>,
    nesting: usize,
    complex_types: FxHashMap<TypeId, ComplexType<'d>>,
    unfilled: Vec<TypeId>,
    /// Stands for every type of an open namespace.
    unknown_type: Option<TypeId>,
    /// The elements that name each head as their substitution group.
    members: FxHashMap<Name, Vec<ComponentId>>,
    subjects: Subjects<'d>,
    done: Done,
}

/// What each component came to.
#[derive(Default)]
struct Done {
    types: FxHashMap<ComponentId, TypeRef>,
    element_types: FxHashMap<ComponentId, TypeRef>,
    elements: FxHashMap<ComponentId, Arc<[NodeId]>>,
    substitutes: FxHashMap<ComponentId, Arc<[NodeId]>>,
    attributes: FxHashMap<ComponentId, NodeId>,
    groups: FxHashMap<ComponentId, Particle>,
    attribute_groups: FxHashMap<ComponentId, OwnAttributes>,
}

impl<'d> Loader<'_, 'd> {
    fn run(&mut self) -> Result<()> {
        let components = self.components;
        for &(ns, _) in self.missing {
            if !self.builder.definitions.defined.contains(&ns) {
                self.leave_open(ns);
            }
        }
        for component in components.in_space(Space::Type) {
            self.named_type(component)?;
        }
        self.load_global_attributes()?;
        self.load_global_elements()?;
        for component in components.in_space(Space::Group) {
            self.named_group(component)?;
        }
        for component in components.in_space(Space::AttributeGroup) {
            self.attribute_group(component)?;
        }
        while !self.unfilled.is_empty() {
            for id in std::mem::take(&mut self.unfilled) {
                self.fill(id)?;
            }
        }
        self.fill_merged_types();
        Ok(())
    }

    /// Whether an import of the namespace is missing, which is then noted.
    fn leave_open(&mut self, ns: Atom) -> bool {
        let Some((_, note)) = self.missing.iter().find(|(missing, _)| *missing == ns) else {
            return false;
        };
        if self.builder.open.insert(ns) {
            self.builder.definitions.notes.push(note.clone());
        }
        true
    }

    /// `None` for a name in an open namespace.
    fn resolve(
        &mut self,
        space: Space,
        to: Reference,
        from: Site,
    ) -> Result<Option<Component<'d>>> {
        match self.components.find(space, to.name, from) {
            None if !self.leave_open(to.name.ns) => Err(self.components.undefined(space, to)),
            found => Ok(found),
        }
    }

    fn nested<T>(&mut self, site: Site, build: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.nesting == MAX_NESTING {
            let message = format!("definitions are nested more than {MAX_NESTING} deep here");
            return Err(site.tag.problem(message));
        }
        self.nesting += 1;
        let result = build(self);
        self.nesting -= 1;
        result
    }

    /// Builds a component once, and refuses one that needs itself.
    fn once<T: Clone>(
        &mut self,
        component: Component<'d>,
        table: fn(&mut Done) -> &mut FxHashMap<ComponentId, T>,
        build: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        if let Some(done) = table(&mut self.done).get(&component.id) {
            return Ok(done.clone());
        }
        if self.in_progress.contains(&component.id) {
            let (noun, local) = (component.space.noun(), component.name.local);
            let message = format!("the {noun} `{local}` is defined in terms of itself");
            return Err(component.site.tag.problem(message));
        }
        self.in_progress.push(component.id);
        let built = self.nested(component.site, build)?;
        self.in_progress.pop();
        table(&mut self.done).insert(component.id, built.clone());
        Ok(built)
    }
}

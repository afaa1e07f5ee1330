//! Which type derives from which, and so which types `xsi:type` can give an element.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::components::{Component, Reference, Site, Space};
use super::syntax::Methods;
use super::{Loader, Result};
use crate::schema::{
    AttributeUse, Builtin, Caveats, Content, ElementType, Node, SimpleTypeId, TypeId,
};
use crate::source::uri;

/// Beyond this many, the types that add attributes to a simple type are merged into one. Otherwise
/// every `xs:string` element would need a node for each of them.
const MAX_SEPARATE_TYPES: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum TypeRef {
    Simple(SimpleTypeId),
    Complex(TypeId),
}

impl TypeRef {
    pub const ANY: TypeRef = TypeRef::Complex(TypeId::ANY);
}

#[derive(Default)]
pub struct Hierarchy {
    bases: FxHashMap<TypeRef, (TypeRef, Methods)>,
    derived: FxHashMap<TypeRef, Vec<(TypeRef, Methods)>>,
    choices: FxHashMap<(TypeRef, Methods), Arc<[TypeRef]>>,
    /// Each type that stands for several, with those.
    merged: Vec<(TypeId, Vec<TypeRef>)>,
}

impl Hierarchy {
    pub fn new() -> Hierarchy {
        let mut hierarchy = Hierarchy::default();
        for builtin in Builtin::ALL {
            let base = builtin.base().map_or(TypeRef::ANY, |base| TypeRef::Simple(base.id()));
            hierarchy.derive(TypeRef::Simple(builtin.id()), base, Methods::RESTRICTION);
        }
        hierarchy
    }

    pub fn derive(&mut self, derived: TypeRef, base: TypeRef, method: Methods) {
        self.bases.insert(derived, (base, method));
        self.allow(derived, base, method);
    }

    /// Lets `xsi:type` choose `derived` where `base` is declared.
    pub fn allow(&mut self, derived: TypeRef, base: TypeRef, method: Methods) {
        self.derived.entry(base).or_default().push((derived, method));
    }

    /// The methods on the way from `ancestor` down to `derived`, if there is one.
    pub fn methods_between(&self, derived: TypeRef, ancestor: TypeRef) -> Option<Methods> {
        self.lineage(derived).find(|it| it.0 == ancestor).map(|it| it.1)
    }

    /// The type and its ancestors, each with the methods that lead from there to the type.
    pub fn lineage(&self, of: TypeRef) -> impl Iterator<Item = (TypeRef, Methods)> {
        std::iter::successors(Some((of, Methods::empty())), |&(derived, methods)| {
            self.bases.get(&derived).map(|&(base, method)| (base, methods | method))
        })
    }
}

impl<'d> Loader<'_, 'd> {
    pub(super) fn type_named(&mut self, reference: Reference, from: Site) -> Result<TypeRef> {
        if reference.name.ns == uri::XS {
            if reference.name.local == "anyType" {
                return Ok(TypeRef::ANY);
            }
            if let Some(builtin) = Builtin::named(&reference.name.local) {
                return Ok(TypeRef::Simple(builtin.id()));
            }
        }
        match self.resolve(Space::Type, reference, from)? {
            Some(component) => self.named_type(component),
            None => Ok(TypeRef::Complex(self.unknown_type())),
        }
    }

    pub(super) fn named_type(&mut self, component: Component<'d>) -> Result<TypeRef> {
        let build = |this: &mut Self| this.define_type(component.site, Some(component));
        self.once(component, |done| &mut done.types, build)
    }

    /// The type that a declaration names or holds.
    pub(super) fn type_given(&mut self, site: Site<'d>) -> Result<Option<TypeRef>> {
        let site = Site { original: None, ..site };
        if let Some(reference) = site.reference("type")? {
            return self.type_named(reference, site).map(Some);
        }
        let inline = site.child(&["simpleType", "complexType"]);
        inline.map(|inline| self.define_type(inline, None)).transpose()
    }

    fn define_type(&mut self, site: Site<'d>, named: Option<Component>) -> Result<TypeRef> {
        Ok(match site.tag.kind() {
            "simpleType" => TypeRef::Simple(self.simple_type(site, named.map(|c| c.name))?),
            _ => TypeRef::Complex(self.register_complex_type(site, named)?),
        })
    }

    pub(super) fn unknown_type(&mut self) -> TypeId {
        *self.unknown_type.get_or_insert_with(|| {
            let any = self.builder.element_type(TypeId::ANY).clone();
            self.builder.add_type(ElementType { caveats: Caveats::WIDENED, ..any })
        })
    }

    pub(super) fn complex(&self, of: TypeRef) -> Option<&super::ComplexType<'d>> {
        match of {
            TypeRef::Complex(id) => self.complex_types.get(&id),
            TypeRef::Simple(_) => None,
        }
    }

    pub(super) fn type_block(&self, of: TypeRef) -> Methods {
        self.complex(of).map_or(Methods::empty(), |complex| complex.block)
    }

    /// The types that an element declared with `declared` can have.
    ///
    /// A type that only narrows the value of another in the list is left out: it allows nothing
    /// new, and large schemas have hundreds of them below one string type.
    pub(super) fn possible_types(&mut self, declared: TypeRef, block: Methods) -> Arc<[TypeRef]> {
        if declared == TypeRef::ANY || Some(declared) == self.unknown_type.map(TypeRef::Complex) {
            return Arc::new([declared]);
        }
        if declared == TypeRef::Simple(Builtin::Error.id()) {
            return Arc::new([]);
        }
        let block = block | self.type_block(declared);
        if let Some(known) = self.hierarchy.choices.get(&(declared, block)) {
            return Arc::clone(known);
        }
        let mut types = Vec::new();
        let mut seen = FxHashSet::default();
        let mut pending = vec![(declared, false)];
        while let Some((current, is_covered)) = pending.pop() {
            let is_abstract = self.complex(current).is_some_and(|complex| complex.is_abstract);
            if !is_abstract && !is_covered {
                types.push(current);
            }
            for &(derived, method) in self.hierarchy.derived.get(&current).into_iter().flatten() {
                let complex = self.complex(derived);
                let is_named = complex.is_none_or(|complex| complex.is_named);
                if is_named && !block.intersects(method) && seen.insert(derived) {
                    let narrows_value = complex.is_none_or(|complex| complex.only_narrows_value);
                    pending.push((derived, narrows_value && (is_covered || !is_abstract)));
                }
            }
        }
        if let TypeRef::Simple(value) = declared
            && types.len() > MAX_SEPARATE_TYPES
        {
            let merged = self.builder.add_type(ElementType {
                content: Content::Simple(value),
                caveats: Caveats::WIDENED,
                ..ElementType::default()
            });
            self.hierarchy.merged.push((merged, types.split_off(1)));
            types.push(TypeRef::Complex(merged));
        }
        // The schemas that are missing may be the ones that make an abstract type concrete.
        if types.first() != Some(&declared) && !self.builder.open.is_empty() {
            types.push(TypeRef::Complex(self.unknown_type()));
        }
        let types: Arc<[TypeRef]> = types.into();
        self.hierarchy.choices.insert((declared, block), Arc::clone(&types));
        types
    }

    /// Gives each merged type the attributes of its parts, which must have been filled.
    pub(super) fn fill_merged_types(&mut self) {
        for (merged, parts) in std::mem::take(&mut self.hierarchy.merged) {
            let mut uses = Vec::new();
            let mut wildcards = Vec::new();
            for part in parts {
                let TypeRef::Complex(part) = part else { continue };
                let part = self.builder.element_type(part);
                let optional = |&used| AttributeUse { required: false, default: None, ..used };
                uses.extend(part.attributes.iter().map(optional));
                let wildcard = part.attribute_wildcard.map(|node| self.builder.get(node));
                wildcards.extend(wildcard.and_then(Node::wildcard).cloned());
            }
            uses.sort_by_key(|used| used.node);
            uses.dedup_by_key(|used| used.node);
            let wildcard = wildcards.into_iter().reduce(|all, next| all.union(&next));
            let wildcard = wildcard.map(|all| self.builder.node(Node::AnyAttribute(all), None));
            let merged = self.builder.type_mut(merged);
            merged.attributes = uses;
            merged.attribute_wildcard = wildcard;
        }
    }
}

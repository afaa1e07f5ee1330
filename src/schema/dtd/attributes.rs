//! Attribute lists.

use rustc_hash::FxHashMap;

use super::Loader;
use crate::schema::{
    AttributeDecl, AttributeUse, Builtin, Caveats, ElementType, Facets, Literal, Node, SimpleType,
    SimpleTypeId, Variety, Wildcard,
};
use crate::source::{Atom, Name};
use crate::xml::dtd::{AttributeDefault, AttributeType};

/// The types made so far, so that equal attributes share a node.
#[derive(Default)]
pub(super) struct ValueTypes {
    enumerations: FxHashMap<Vec<Atom>, SimpleTypeId>,
    names: FxHashMap<Builtin, SimpleTypeId>,
}

fn literal(text: Atom) -> Literal {
    Literal { text, qname_ns: Atom::EMPTY }
}

impl Loader<'_> {
    pub(super) fn add_attributes(&mut self, element: Atom, to: &mut ElementType) {
        let Some(list) = self.dtd.attribute_list(&element) else { return };
        let mut wildcard: Option<Wildcard> = None;
        for declaration in &list.declarations {
            if declaration.name == "xmlns" || declaration.name.starts_with("xmlns:") {
                continue;
            }
            let (local, namespaces) = self.naming.attribute(declaration.name, element);
            if let Some(others) = namespaces.others() {
                wildcard = Some(wildcard.map_or(others.clone(), |so_far| so_far.union(&others)));
            }
            // It is there under one of its names, which the model cannot say.
            let is_required = matches!(declaration.default, AttributeDefault::Required);
            if namespaces.known.is_empty() || (is_required && !namespaces.is_certain()) {
                to.caveats |= Caveats::WIDENED;
            }
            let default =
                declaration.default.value().map(|value| literal(Atom::new(value.as_str())));
            let fixed =
                default.filter(|_| matches!(declaration.default, AttributeDefault::Fixed(_)));
            let (value_type, declared_at) =
                (self.value_type(&declaration.kind), Some(declaration.span));
            for &ns in &namespaces.known {
                let attribute = AttributeDecl { name: Name { ns, local }, value_type, fixed };
                to.attributes.push(AttributeUse {
                    node: self.builder.node(Node::Attribute(attribute), declared_at),
                    required: is_required && namespaces.is_certain(),
                    default,
                    declared_at,
                });
            }
        }
        to.attribute_wildcard = wildcard.map(|it| self.builder.node(Node::AnyAttribute(it), None));
    }

    fn value_type(&mut self, kind: &AttributeType) -> SimpleTypeId {
        match kind {
            AttributeType::Cdata => Builtin::String.id(),
            AttributeType::Id => self.with_colons(Builtin::Id),
            AttributeType::IdRef => self.with_colons(Builtin::IdRef),
            AttributeType::IdRefs => self.with_colons(Builtin::IdRefs),
            AttributeType::Entity => self.with_colons(Builtin::Entity),
            AttributeType::Entities => self.with_colons(Builtin::Entities),
            AttributeType::NmToken => Builtin::NmToken.id(),
            AttributeType::NmTokens => Builtin::NmTokens.id(),
            AttributeType::Notation(values) | AttributeType::Enumeration(values) => {
                self.enumeration(values)
            }
        }
    }

    /// Like the type of XML Schema, but over Names instead of NCNames.
    fn with_colons(&mut self, builtin: Builtin) -> SimpleTypeId {
        if let Some(&known) = self.value_types.names.get(&builtin) {
            return known;
        }
        let mut definition = SimpleType { name: None, base: None, ..builtin.definition() };
        match &mut definition.variety {
            Variety::List(item) => {
                *item = self.with_colons(self.builder.simple_type(*item).builtin)
            }
            _ => definition.allows_colons = true,
        }
        let id = self.builder.add_simple_type(definition);
        self.value_types.names.insert(builtin, id);
        id
    }

    fn enumeration(&mut self, values: &[Atom]) -> SimpleTypeId {
        if let Some(&known) = self.value_types.enumerations.get(values) {
            return known;
        }
        let enumeration = values.iter().copied().map(literal).collect();
        let id = self.builder.add_simple_type(SimpleType {
            name: None,
            base: Some(Builtin::NmToken.id()),
            facets: Facets { enumeration, ..Facets::default() },
            ..Builtin::NmToken.definition()
        });
        self.value_types.enumerations.insert(values.to_vec(), id);
        id
    }
}

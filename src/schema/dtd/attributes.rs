//! Attribute lists.

use rustc_hash::FxHashMap;

use super::{Loader, in_some_namespace};
use crate::schema::{
    AttributeDecl, AttributeUse, Builtin, Caveats, ElementType, Facets, Literal, Node, SimpleType,
    SimpleTypeId,
};
use crate::source::Atom;
use crate::xml::dtd::{AttributeDefault, AttributeType};

/// One type for each list of values, so that equal attributes share a node.
pub(super) type ValueTypes = FxHashMap<Vec<Atom>, SimpleTypeId>;

fn literal(text: Atom) -> Literal {
    Literal { text, qname_ns: Atom::EMPTY }
}

impl Loader<'_> {
    pub(super) fn add_attributes(&mut self, element: Atom, to: &mut ElementType) {
        let Some(list) = self.dtd.attribute_list(&element) else { return };
        for declaration in &list.declarations {
            if declaration.name == "xmlns" || declaration.name.starts_with("xmlns:") {
                continue;
            }
            let Some(name) = self.naming.expand(declaration.name, element, Atom::EMPTY) else {
                to.attribute_wildcard =
                    Some(self.builder.node(Node::AnyAttribute(in_some_namespace()), None));
                to.caveats |= Caveats::WIDENED;
                continue;
            };
            let default =
                declaration.default.value().map(|value| literal(Atom::new(value.as_str())));
            let fixed =
                default.filter(|_| matches!(declaration.default, AttributeDefault::Fixed(_)));
            let attribute =
                AttributeDecl { name, value_type: self.value_type(&declaration.kind), fixed };
            let declared_at = Some(declaration.span);
            to.attributes.push(AttributeUse {
                node: self.builder.node(Node::Attribute(attribute), declared_at),
                required: matches!(declaration.default, AttributeDefault::Required),
                default,
                declared_at,
            });
        }
    }

    fn value_type(&mut self, kind: &AttributeType) -> SimpleTypeId {
        let builtin = match kind {
            AttributeType::Cdata => Builtin::String,
            AttributeType::Id => Builtin::Id,
            AttributeType::IdRef => Builtin::IdRef,
            AttributeType::IdRefs => Builtin::IdRefs,
            AttributeType::Entity => Builtin::Entity,
            AttributeType::Entities => Builtin::Entities,
            AttributeType::NmToken => Builtin::NmToken,
            AttributeType::NmTokens => Builtin::NmTokens,
            AttributeType::Notation(values) | AttributeType::Enumeration(values) => {
                return self.enumeration(values);
            }
        };
        builtin.id()
    }

    fn enumeration(&mut self, values: &[Atom]) -> SimpleTypeId {
        if let Some(&known) = self.value_types.get(values) {
            return known;
        }
        let enumeration = values.iter().copied().map(literal).collect();
        let id = self.builder.add_simple_type(SimpleType {
            name: None,
            base: Some(Builtin::NmToken.id()),
            facets: Facets { enumeration, ..Facets::default() },
            ..Builtin::NmToken.definition()
        });
        self.value_types.insert(values.to_vec(), id);
        id
    }
}

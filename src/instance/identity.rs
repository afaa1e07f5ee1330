//! The rules that span a document: IDs and references to them, `key`, `keyref` and `unique`.

use rustc_hash::FxHashSet;

use super::NodeIndex;
use super::evaluate::Evaluator;
use super::tree::Tree;
use super::valid::Declarations;
use crate::schema::{
    Builtin, Caveats, ConstraintKind, IdentityConstraint, Node, NodeId, Schema, Whitespace,
    double_of, normalize,
};
use crate::syntax::Version;

/// Rows are compared in pairs.
const MAX_ROWS: usize = 1000;

/// True only where all of them are sure to hold.
pub fn holds(tree: &Tree, schema: &Schema, declarations: &Declarations) -> bool {
    let document = Document { tree, schema, declarations };
    document.identifiers_hold() == Some(true)
        && document.declared().all(|(place, node)| {
            let constraints = schema.identity_constraints(node);
            constraints.iter().all(|each| document.meets(place, each, constraints) == Some(true))
        })
}

struct Document<'a> {
    tree: &'a Tree<'a>,
    schema: &'a Schema,
    declarations: &'a Declarations,
}

#[derive(PartialEq)]
struct Field {
    primitive: Builtin,
    whitespace: Whitespace,
    text: String,
}

impl Field {
    fn surely_differs(&self, other: &Field) -> bool {
        let [own, others] = [self, other].map(|field| normalize(&field.text, Whitespace::Collapse));
        match (self.primitive, other.primitive) {
            (Builtin::Decimal, Builtin::Decimal) | (Builtin::Double, Builtin::Double) => {
                double_of(&own).partial_cmp(&double_of(&others)).is_some_and(|order| order.is_ne())
            }
            (Builtin::String | Builtin::AnyUri, Builtin::String | Builtin::AnyUri) => own != others,
            _ => false,
        }
    }
}

impl Document<'_> {
    fn declared(&self) -> impl Iterator<Item = (NodeIndex, NodeId)> {
        self.tree.places().filter_map(|place| Some((place, self.declarations.of(place)?)))
    }

    /// What a validator adds to the element: attributes, or the text of an empty one.
    fn defaults(&self, place: NodeIndex) -> impl Iterator<Item = (NodeId, &'static str)> {
        let node = self.declarations.of(place);
        let uses =
            node.and_then(|node| self.schema.type_of(node)).map_or(&[][..], |of| &of.attributes);
        let is_written = move |node| {
            self.tree.attributes(place).any(|written| self.declarations.of(written) == Some(node))
        };
        let absent = uses.iter().filter(move |used| !is_written(used.node));
        let content = node.and_then(|node| match self.schema.node(node) {
            Node::Element(element) => {
                let literal = element.value?.literal();
                self.tree.string_value(place)?.is_empty().then_some((node, literal))
            }
            _ => None,
        });
        let all = absent.filter_map(|used| Some((used.node, used.default?))).chain(content);
        all.map(|(node, literal)| (node, literal.text.as_str()))
    }

    fn identifiers_hold(&self) -> Option<bool> {
        let (mut ids, mut references) = (FxHashSet::default(), Vec::new());
        let identifying = |node| {
            let has_some = self.schema.caveats(node).contains(Caveats::IDENTIFIERS);
            self.schema.value_type(node).filter(|_| has_some)
        };
        for (place, node) in self.declared() {
            let written = identifying(node).and_then(|_| self.tree.string_value(place));
            let written = written.as_deref().filter(|text| !text.is_empty());
            let defaults = self.defaults(place).map(|(node, text)| (node, text as &str));
            for (node, text) in defaults.chain(written.map(|text| (node, text))) {
                let Some(value_type) = identifying(node) else { continue };
                for (builtin, atom) in self.schema.atoms(value_type, text)? {
                    match builtin {
                        Builtin::Id if !ids.insert(atom.to_owned()) => return Some(false),
                        Builtin::IdRef => references.push(atom.to_owned()),
                        Builtin::Entity | Builtin::Notation => return None,
                        _ => {}
                    }
                }
            }
        }
        Some(references.iter().all(|reference| ids.contains(reference)))
    }

    fn meets(
        &self,
        scope: NodeIndex,
        constraint: &IdentityConstraint,
        siblings: &[IdentityConstraint],
    ) -> Option<bool> {
        let rows = self.rows(scope, constraint)?;
        let ConstraintKind::Reference(key) = constraint.kind else {
            let differ =
                |a: &[Field], b: &[Field]| a.iter().zip(b).any(|(a, b)| a.surely_differs(b));
            let mut indexed = rows.iter().enumerate();
            return Some(indexed.all(|(i, row)| rows[..i].iter().all(|other| differ(row, other))));
        };
        if rows.is_empty() {
            return Some(true);
        }
        let keys = self.rows(scope, siblings.iter().find(|sibling| sibling.name == key)?)?;
        Some(rows.iter().all(|row| keys.contains(row)))
    }

    /// The values of the selected elements that have all the fields; `None` on a doubt or a fault.
    fn rows(&self, scope: NodeIndex, constraint: &IdentityConstraint) -> Option<Vec<Vec<Field>>> {
        let mut evaluator = Evaluator::new(self.tree, Version::V1_0);
        let targets = evaluator.nodes_from(&constraint.selector.parse()?, scope)?;
        let fields: Vec<_> = constraint.fields.iter().map(|path| path.parse()).collect();
        let mut rows = Vec::new();
        for &target in &targets {
            let mut row = Vec::new();
            for field in &fields {
                match evaluator.nodes_from(field.as_ref()?, target)?.as_slice() {
                    [] if constraint.kind == ConstraintKind::Key => return None,
                    [] => {
                        let mut defaults =
                            self.tree.subtree(target).flat_map(|at| self.defaults(at));
                        let is_alone =
                            targets.len() == 1 && constraint.kind == ConstraintKind::Unique;
                        (is_alone || defaults.next().is_none()).then_some(())?;
                    }
                    &[place] => row.push(self.field(place, constraint.kind)?),
                    _ => return None,
                }
            }
            rows.extend(Some(row).filter(|row| row.len() == fields.len()));
        }
        (rows.len() <= MAX_ROWS).then_some(rows)
    }

    fn field(&self, place: NodeIndex, kind: ConstraintKind) -> Option<Field> {
        let node = self.declarations.of(place)?;
        let (id, text) = (self.schema.value_type(node)?, self.tree.string_value(place)?);
        if let Node::Element(element) = self.schema.node(node) {
            let may_stand_in = element.is_nillable() || element.value.is_some();
            let is_refused = element.is_nillable() && kind == ConstraintKind::Key;
            (!(is_refused || (may_stand_in && text.is_empty()))).then_some(())?;
        }
        let primitive = match self.schema.atoms(id, &text)?.as_slice() {
            [(builtin, _)] => builtin.primitive(),
            _ => Builtin::AnySimpleType,
        };
        let is_plain = !text.contains(crate::schema::is_space);
        let whitespace =
            if is_plain { Whitespace::Preserve } else { self.schema.simple_type(id).whitespace };
        Some(Field { primitive, whitespace, text })
    }
}

//! Concrete documents: witnesses, and the means to check them.

mod atoms;
mod evaluate;
mod functions;
mod grammar;
mod identity;
mod matching;
#[cfg(test)]
pub mod random;
#[cfg(test)]
mod tests;
mod tree;
mod valid;
mod write;

use self::atoms::Value;
use self::evaluate::Evaluator;
use self::tree::Tree;
use crate::schema::Schema;
use crate::source::Name;
use crate::syntax::{Expr, Version};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Instance {
    /// The document element, and comments and processing instructions around it.
    pub children: Vec<Item>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Item {
    Element(Element),
    Text(String),
    Comment(String),
    Instruction { target: String, text: String },
}

#[derive(Clone, Debug, PartialEq)]
pub struct Element {
    pub name: Name,
    /// Written as `xsi:type`.
    pub type_name: Option<Name>,
    /// `xsi:nil` is one of them.
    pub attributes: Vec<(Name, String)>,
    pub children: Vec<Item>,
}

/// A node of one instance, numbered in document order from 0 for the document node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeIndex(usize);

impl NodeIndex {
    pub const DOCUMENT: NodeIndex = NodeIndex(0);
}

impl Instance {
    /// Readable XML. It is indented only if `indent`, and only in element-only content.
    pub fn to_xml(&self, schema: &Schema, indent: bool) -> String {
        if indent { write::xml(&self.indented(schema), schema) } else { write::xml(self, schema) }
    }

    /// With the whitespace text that `to_xml` adds when it indents, which a query can see.
    pub fn indented(&self, schema: &Schema) -> Instance {
        write::indented(self, schema)
    }

    /// True only where validity is assured.
    pub fn is_valid(&self, schema: &Schema) -> bool {
        let tree = Tree::new(self);
        let meets_model = || {
            valid::declarations(&tree, schema)
                .is_some_and(|declarations| identity::holds(&tree, schema, &declarations))
        };
        let meets_grammar =
            || schema.grammar().is_some_and(|it| grammar::accepts(&tree, schema, it));
        tree.places().all(|place| valid::is_well_formed(&tree, place))
            && (meets_grammar() || meets_model())
    }

    /// Whether the expression yields something from the document node; `None` beyond what is implemented.
    /// A lone `false()` counts as nothing.
    pub fn selects(&self, expr: &Expr, version: Version) -> Option<bool> {
        let values = Evaluator::new(&Tree::new(self), version).run(expr, NodeIndex::DOCUMENT)?;
        Some(!matches!(values.as_slice(), [] | [Value::Boolean(false)]))
    }

    /// The nodes that the expression yields from the document node; `None` for other values too.
    #[cfg(test)]
    pub fn evaluate(&self, expr: &Expr, version: Version) -> Option<Vec<NodeIndex>> {
        Evaluator::new(&Tree::new(self), version).nodes_from(expr, NodeIndex::DOCUMENT)
    }
}

//! Concrete documents: witnesses, and the means to check them.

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

impl Instance {
    /// Readable XML. It is indented only if `indent`, and only in element-only content.
    pub fn to_xml(&self, _schema: &Schema, _indent: bool) -> String {
        todo!()
    }

    /// True only where validity is assured.
    pub fn is_valid(&self, _schema: &Schema) -> bool {
        todo!()
    }

    /// Whether the expression yields something from the document node; `None` beyond what is implemented.
    pub fn selects(&self, _expr: &Expr, _version: Version) -> Option<bool> {
        todo!()
    }
}

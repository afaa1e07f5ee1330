//! What values a node can have: types and facets against comparisons with constants.

use super::{NodeId, Schema};
use crate::syntax::Comparison;

#[derive(Clone, Debug, PartialEq)]
pub enum Constant {
    Text(Box<str>),
    Number(f64),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Semantics {
    /// `<` compares numbers, and text that is no number is NaN.
    XPath1,
    /// `=` and its kin in XPath 2.0 and later.
    General,
    /// `eq` and its kin.
    Value,
}

/// `node comparison constant` is to come out as `outcome`. An error is neither outcome.
#[derive(Clone, Debug, PartialEq)]
pub struct ValueTest {
    pub comparison: Comparison,
    pub constant: Constant,
    pub semantics: Semantics,
    pub outcome: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Solution {
    /// Raw text that is valid for the node and passes every test.
    Value(String),
    /// Proved, whether or not the processor validates.
    Impossible,
    Unknown,
}

impl Schema {
    /// A value for an attribute or an element with simple or empty content that is not nilled.
    /// Any other node counts as any text.
    pub fn solve(&self, _node: NodeId, _tests: &[ValueTest]) -> Solution {
        todo!()
    }

    /// What the type allows in a few words, such as "an integer from 0 to 9"; `None` for any text.
    pub fn describe_values(&self, _node: NodeId) -> Option<String> {
        todo!()
    }

    /// The values of the node, where an enumeration or a fixed value lists them all.
    pub fn enumeration(&self, _node: NodeId) -> Option<Vec<&'static str>> {
        todo!()
    }
}

/// As `Schema::solve`, for text that no type constrains.
pub fn solve_untyped(_tests: &[ValueTest]) -> Solution {
    todo!()
}

impl ValueTest {
    /// Whether this raw text, in a document that was not validated, passes the test.
    pub fn passes(&self, _text: &str) -> bool {
        todo!()
    }
}

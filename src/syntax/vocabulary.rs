//! How axes and operators are spelt and how tightly they bind, for the grammar and the printer alike.

use super::ast::{Axis, Comparison, KindTest, NodeTest, Operator, TypeOperator};

impl Axis {
    pub const ALL: [Axis; 13] = [
        Axis::Child,
        Axis::Itself,
        Axis::Parent,
        Axis::Ancestor,
        Axis::Descendant,
        Axis::FollowingSibling,
        Axis::PrecedingSibling,
        Axis::AncestorOrSelf,
        Axis::DescendantOrSelf,
        Axis::Following,
        Axis::Preceding,
        Axis::Attribute,
        Axis::Namespace,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Axis::Child => "child",
            Axis::Descendant => "descendant",
            Axis::DescendantOrSelf => "descendant-or-self",
            Axis::Attribute => "attribute",
            Axis::Namespace => "namespace",
            Axis::Itself => "self",
            Axis::Parent => "parent",
            Axis::Ancestor => "ancestor",
            Axis::AncestorOrSelf => "ancestor-or-self",
            Axis::FollowingSibling => "following-sibling",
            Axis::PrecedingSibling => "preceding-sibling",
            Axis::Following => "following",
            Axis::Preceding => "preceding",
        }
    }
}

impl NodeTest {
    /// The axis of a step that consists of this test alone.
    pub(super) fn default_axis(&self) -> Axis {
        match self {
            NodeTest::Kind(KindTest::Attribute { .. } | KindTest::SchemaAttribute(_)) => {
                Axis::Attribute
            }
            NodeTest::Kind(KindTest::Namespace) => Axis::Namespace,
            _ => Axis::Child,
        }
    }
}

/// From the loosest binding to the tightest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Precedence {
    /// `if`, `for` and the like, which run as far to the right as they can.
    Single,
    Or,
    And,
    Comparison,
    /// Only in XPath 1.0 does `<` bind tighter than `=`.
    Relation,
    Concatenation,
    Range,
    Sum,
    Product,
    Union,
    Intersection,
    InstanceOf,
    Treat,
    Castable,
    Cast,
    Arrow,
    Sign,
    Map,
    Path,
    Step,
    Postfix,
}

impl Precedence {
    pub(super) fn tighter(self) -> Precedence {
        use Precedence::*;
        match self {
            Single => Or,
            Or => And,
            And => Comparison,
            Comparison => Relation,
            Relation => Concatenation,
            Concatenation => Range,
            Range => Sum,
            Sum => Product,
            Product => Union,
            Union => Intersection,
            Intersection => InstanceOf,
            InstanceOf => Treat,
            Treat => Castable,
            Castable => Cast,
            Cast => Arrow,
            Arrow => Sign,
            Sign => Map,
            Map => Path,
            Path => Step,
            Step | Postfix => Postfix,
        }
    }

    /// Whether, from XPath 2.0 on, an operator of this level may follow another without parentheses.
    pub(super) fn chains(self) -> bool {
        use Precedence::*;
        !matches!(self, Comparison | Range | InstanceOf | Treat | Castable | Cast)
    }
}

impl Operator {
    pub fn symbol(self) -> &'static str {
        use Comparison::*;
        match self {
            Operator::General(Equal) => "=",
            Operator::General(NotEqual) => "!=",
            Operator::General(Less) => "<",
            Operator::General(LessOrEqual) => "<=",
            Operator::General(Greater) => ">",
            Operator::General(GreaterOrEqual) => ">=",
            Operator::Value(Equal) => "eq",
            Operator::Value(NotEqual) => "ne",
            Operator::Value(Less) => "lt",
            Operator::Value(LessOrEqual) => "le",
            Operator::Value(Greater) => "gt",
            Operator::Value(GreaterOrEqual) => "ge",
            Operator::Is => "is",
            Operator::Precedes => "<<",
            Operator::Follows => ">>",
            Operator::Concatenate => "||",
            Operator::To => "to",
            Operator::Add => "+",
            Operator::Subtract => "-",
            Operator::Multiply => "*",
            Operator::Divide => "div",
            Operator::IntegerDivide => "idiv",
            Operator::Modulo => "mod",
            Operator::Intersect => "intersect",
            Operator::Except => "except",
        }
    }

    pub(super) fn precedence(self) -> Precedence {
        use Operator::*;
        match self {
            General(_) | Value(_) | Is | Precedes | Follows => Precedence::Comparison,
            Concatenate => Precedence::Concatenation,
            To => Precedence::Range,
            Add | Subtract => Precedence::Sum,
            Multiply | Divide | IntegerDivide | Modulo => Precedence::Product,
            Intersect | Except => Precedence::Intersection,
        }
    }
}

impl TypeOperator {
    pub(super) fn words(self) -> (&'static str, &'static str) {
        match self {
            TypeOperator::InstanceOf => ("instance", "of"),
            TypeOperator::Treat => ("treat", "as"),
            TypeOperator::Castable => ("castable", "as"),
            TypeOperator::Cast => ("cast", "as"),
        }
    }

    pub(super) fn precedence(self) -> Precedence {
        match self {
            TypeOperator::InstanceOf => Precedence::InstanceOf,
            TypeOperator::Treat => Precedence::Treat,
            TypeOperator::Castable => Precedence::Castable,
            TypeOperator::Cast => Precedence::Cast,
        }
    }
}

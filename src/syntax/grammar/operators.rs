//! Operators, by precedence climbing.

use nom::Parser;
use nom::multi::separated_list1;

use super::xquery::Extension;
use super::{Grammar, Parsed, lexical};
use crate::syntax::vocabulary::Precedence;
use crate::syntax::{Comparison, Expr, ExprKind, Operator, TypeOperator, Version};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Infix {
    Joint(Joint),
    Binary(Operator),
    Typed(TypeOperator),
    Arrow,
    Extension(Extension),
}

/// An operator whose operands form one flat list.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Joint {
    Or,
    And,
    Union,
    Map,
}

/// An operator in the text: what it is, the version that brought it, and the text after it.
type Found<'t> = (Infix, Version, &'t str);

impl<'t> Grammar<'t> {
    /// One expression, or several with commas between them.
    pub(in crate::syntax) fn expression(&self, input: &'t str) -> Parsed<'t, Expr> {
        let start = self.skip(input);
        let (rest, first) = self.single(start)?;
        let Some(others) = self.after(rest, ",") else { return Ok((rest, first)) };
        self.require_for("a sequence with `,`", Version::V2_0, rest)?;
        let (rest, mut items) =
            separated_list1(self.symbol(","), |i| self.single(i)).parse(others)?;
        items.insert(0, first);
        self.node(start, rest, ExprKind::Sequence(items))
    }

    /// An expression whose operators bind at least as tightly as `floor`.
    pub(super) fn operation(&self, input: &'t str, floor: Precedence) -> Parsed<'t, Expr> {
        let start = self.skip(input);
        self.nested(start, || {
            let (mut rest, mut left) = self.signed(start)?;
            let mut previous = Precedence::Postfix;
            while let Some((infix, version, after)) = self.infix(rest) {
                let level = self.precedence(infix);
                if level < floor {
                    break;
                }
                self.require(version, rest)?;
                let chains = level.chains() || self.version() == Version::V1_0;
                if level > previous || (level == previous && !chains) {
                    let token = lexical::any_token(self.skip(rest));
                    let message = format!("`{token}` cannot follow the operator before it");
                    return Err(self.invalid(
                        rest,
                        &message,
                        Some("put one of the two in parentheses"),
                    ));
                }
                self.sink(rest)?;
                let (after, kind) = self.apply(infix, left, after)?;
                (rest, left) = self.node(start, after, kind)?;
                previous = level;
            }
            Ok((rest, left))
        })
    }

    fn apply(&self, infix: Infix, left: Expr, input: &'t str) -> Parsed<'t, ExprKind> {
        let floor = self.precedence(infix).tighter();
        match infix {
            Infix::Joint(joint) => self.joined(joint, left, input, floor),
            Infix::Binary(operator) => {
                let (rest, right) = self.operation(input, floor)?;
                Ok((
                    rest,
                    ExprKind::Binary { operator, left: Box::new(left), right: Box::new(right) },
                ))
            }
            Infix::Typed(operator) => {
                let (rest, ()) = self.expect_word(input, operator.words().1)?;
                let (rest, of) = match operator {
                    TypeOperator::InstanceOf | TypeOperator::Treat => self.sequence_type(rest)?,
                    TypeOperator::Castable | TypeOperator::Cast => self.single_type(rest)?,
                };
                Ok((rest, ExprKind::Typed { operator, operand: Box::new(left), of: Box::new(of) }))
            }
            Infix::Extension(extension) => self.apply_extension(extension, left, input),
            Infix::Arrow => self.arrow_call(left, input),
        }
    }

    fn joined(
        &self,
        joint: Joint,
        first: Expr,
        input: &'t str,
        floor: Precedence,
    ) -> Parsed<'t, ExprKind> {
        let (mut rest, second) = self.operation(input, floor)?;
        let mut operands = vec![first, second];
        while let Some((_, version, after)) =
            self.infix(rest).filter(|found| found.0 == Infix::Joint(joint))
        {
            self.require(version, rest)?;
            let operand;
            (rest, operand) = self.operation(after, floor)?;
            operands.push(operand);
        }
        let kind = match joint {
            Joint::Or => ExprKind::Or(operands),
            Joint::And => ExprKind::And(operands),
            Joint::Union => ExprKind::Union(operands),
            Joint::Map => ExprKind::Map(operands),
        };
        Ok((rest, kind))
    }

    fn signed(&self, start: &'t str) -> Parsed<'t, Expr> {
        let Some(rest) = start.strip_prefix(['-', '+']) else { return self.path(start) };
        let negative = start.starts_with('-');
        if !negative {
            self.require_for("a leading `+`", Version::V2_0, start)?;
        }
        // XPath 1.0 reads `-a|b` as `-(a|b)`.
        let floor =
            if self.version() == Version::V1_0 { Precedence::Union } else { Precedence::Sign };
        let (rest, operand) = self.operation(rest, floor)?;
        self.node(start, rest, ExprKind::Unary { negative, operand: Box::new(operand) })
    }

    fn precedence(&self, infix: Infix) -> Precedence {
        match infix {
            Infix::Joint(Joint::Or) => Precedence::Or,
            Infix::Joint(Joint::And) => Precedence::And,
            Infix::Joint(Joint::Union) => Precedence::Union,
            Infix::Joint(Joint::Map) => Precedence::Map,
            Infix::Binary(Operator::General(comparison))
                if self.version() == Version::V1_0
                    && !matches!(comparison, Comparison::Equal | Comparison::NotEqual) =>
            {
                Precedence::Relation
            }
            Infix::Binary(operator) => operator.precedence(),
            Infix::Typed(operator) => operator.precedence(),
            Infix::Extension(extension) => extension.precedence(),
            Infix::Arrow => Precedence::Arrow,
        }
    }

    fn infix(&self, input: &'t str) -> Option<Found<'t>> {
        use Version::*;
        let input = self.skip(input);
        let general = |comparison| Infix::Binary(Operator::General(comparison));
        let (infix, version, length) = match input.as_bytes() {
            [b'a'..=b'z', ..] => return self.infix_word(input),
            [b'=', b'=', ..] => return None,
            [b'!', b'!', ..] if self.is_xquery() => return None,
            [b'?', ..] => (Infix::Extension(self.extension(input)?), V3_1, 0),
            [b'=', b'>', ..] => (Infix::Arrow, V3_1, 2),
            [b'=', ..] => (general(Comparison::Equal), V1_0, 1),
            [b'!', b'=', ..] => (general(Comparison::NotEqual), V1_0, 2),
            [b'!', ..] => (Infix::Joint(Joint::Map), V3_0, 1),
            [b'<', b'=', ..] => (general(Comparison::LessOrEqual), V1_0, 2),
            [b'<', b'<', ..] => (Infix::Binary(Operator::Precedes), V2_0, 2),
            [b'<', ..] => (general(Comparison::Less), V1_0, 1),
            [b'>', b'=', ..] => (general(Comparison::GreaterOrEqual), V1_0, 2),
            [b'>', b'>', ..] => (Infix::Binary(Operator::Follows), V2_0, 2),
            [b'>', ..] => (general(Comparison::Greater), V1_0, 1),
            [b'|', b'|', ..] => (Infix::Binary(Operator::Concatenate), V3_0, 2),
            [b'|', ..] => (Infix::Joint(Joint::Union), V1_0, 1),
            [b'+', ..] => (Infix::Binary(Operator::Add), V1_0, 1),
            [b'-', ..] => (Infix::Binary(Operator::Subtract), V1_0, 1),
            [b'*', ..] => (Infix::Binary(Operator::Multiply), V1_0, 1),
            _ => return None,
        };
        Some((infix, version, &input[length..]))
    }

    fn infix_word(&self, input: &'t str) -> Option<Found<'t>> {
        use Version::*;
        let (_, mut word) = lexical::ncname(input).ok()?;
        if self.version() == V1_0 {
            // Processors of XPath 1.0 take `6 div2` and `7 mod-2`.
            word = word.trim_end_matches(|c: char| c.is_ascii_digit() || c == '-' || c == '.');
        }
        let value = |comparison| Infix::Binary(Operator::Value(comparison));
        let (infix, version) = match word {
            "or" => (Infix::Joint(Joint::Or), V1_0),
            "and" => (Infix::Joint(Joint::And), V1_0),
            "div" => (Infix::Binary(Operator::Divide), V1_0),
            "mod" => (Infix::Binary(Operator::Modulo), V1_0),
            "eq" => (value(Comparison::Equal), V2_0),
            "ne" => (value(Comparison::NotEqual), V2_0),
            "lt" => (value(Comparison::Less), V2_0),
            "le" => (value(Comparison::LessOrEqual), V2_0),
            "gt" => (value(Comparison::Greater), V2_0),
            "ge" => (value(Comparison::GreaterOrEqual), V2_0),
            "is" => (Infix::Binary(Operator::Is), V2_0),
            "to" => (Infix::Binary(Operator::To), V2_0),
            "idiv" => (Infix::Binary(Operator::IntegerDivide), V2_0),
            "union" => (Infix::Joint(Joint::Union), V2_0),
            "intersect" => (Infix::Binary(Operator::Intersect), V2_0),
            "except" => (Infix::Binary(Operator::Except), V2_0),
            "instance" => (Infix::Typed(TypeOperator::InstanceOf), V2_0),
            "treat" => (Infix::Typed(TypeOperator::Treat), V2_0),
            "castable" => (Infix::Typed(TypeOperator::Castable), V2_0),
            "cast" => (Infix::Typed(TypeOperator::Cast), V2_0),
            _ => return Some((Infix::Extension(self.extension(input)?), V3_1, input)),
        };
        Some((infix, version, &input[word.len()..]))
    }
}

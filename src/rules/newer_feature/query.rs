//! What XQuery 1.0 lacks.

use super::{Feature, functions};
use crate::host::{Language, Module};
use crate::source::TextRange;
use crate::syntax::{Clause, Expr, ExprKind, Operator, Piece, Version};

pub fn features(module: &Module) -> Vec<Feature> {
    let mut found = Vec::new();
    module.for_each_expression(|expression| {
        expression.tree.walk(&mut |expr| {
            // XQuery 1.0 has the functions of XPath 2.0.
            found.extend(functions::feature(expression, expr, Version::V2_0, Language::XQuery));
            found.extend(construct(expr).map(|(what, range)| Feature {
                span: expression.text.span(range),
                message: format!("{what} needs XQuery 3"),
                since: Version::V3_0,
                instead: None,
            }));
        });
    });
    found
}

fn construct(expr: &Expr) -> Option<(&'static str, TextRange)> {
    let keyword = |pieces: &[Piece]| match pieces.first()? {
        Piece::Word("switch (") => Some("`switch`"),
        Piece::Word("try") => Some("`try`"),
        Piece::Word("group by") => Some("`group by`"),
        Piece::Word("count") => Some("a `count` clause"),
        Piece::Word("for tumbling window" | "for sliding window") => Some("a window"),
        _ => None,
    };
    let what = match &expr.kind {
        ExprKind::Map(_) => "`!`",
        ExprKind::Binary { operator: Operator::Concatenate, .. } => "`||`",
        ExprKind::Call { arrow: true, .. } | ExprKind::DynamicCall { arrow: true, .. } => "`=>`",
        ExprKind::DynamicCall { .. } => "a call of a computed function",
        ExprKind::FunctionReference { .. }
        | ExprKind::InlineFunction(_)
        | ExprKind::Placeholder => "a function as a value",
        ExprKind::MapConstructor(_) => "a map",
        ExprKind::SquareArray(_) | ExprKind::CurlyArray(_) => "an array",
        ExprKind::Lookup { .. } => "`?`",
        ExprKind::StringConstructor(_) => "a string constructor",
        ExprKind::Phrase(phrase) => keyword(&phrase.pieces)?,
        ExprKind::Flwor { clauses, .. } => clauses.iter().find_map(|clause| match clause {
            Clause::Phrase(pieces) => keyword(pieces),
            _ => None,
        })?,
        _ => return None,
    };
    Some((what, expr.range))
}

//! The stylesheets that a module runs with `transform()`.

use super::{Chained, Language, Module};
use crate::syntax::{Expr, ExprKind, Expression};

/// The options that leave the start of a run, and the form of its result, as they usually are.
const PLAIN_OPTIONS: &[&str] = &[
    "stylesheet-location",
    "source-node",
    "stylesheet-params",
    "static-params",
    "base-output-uri",
    "cache",
    "enable-messages",
    "xslt-version",
];

/// Where the options cannot be read, any string of the module that names a stylesheet may be meant.
pub(super) fn by_transform(module: &Module) -> Vec<Chained> {
    let (mut followed, mut is_unclear) = (Vec::new(), false);
    if !module.calls_transform {
        return followed;
    }
    let chained = |expression: &Expression, literal: &Expr, is_followed| {
        let (location, span) = (text(literal)?.to_owned(), expression.text.span(literal.range));
        Some(Chained { location, span, is_followed })
    };
    let mut mentioned = Vec::new();
    module.for_each_expression(|expression| {
        expression.tree.walk(&mut |expr| {
            if let Some(("transform", [options])) = expr.standard_call() {
                let location =
                    plain_location(options).filter(|_| module.language == Language::Xslt);
                is_unclear |= location.is_none();
                followed.extend(location.and_then(|it| chained(expression, it, true)));
            } else if text(expr).is_some_and(|it| Language::of(it.as_ref()) == Some(Language::Xslt))
            {
                mentioned.extend(chained(expression, expr, false));
            }
        });
    });
    mentioned.retain(|it| is_unclear && followed.iter().all(|other| other.span != it.span));
    followed.append(&mut mentioned);
    followed
}

fn text(expr: &Expr) -> Option<&str> {
    match &expr.kind {
        ExprKind::String(text) => Some(text),
        _ => None,
    }
}

fn plain_location(options: &Expr) -> Option<&Expr> {
    let ExprKind::MapConstructor(entries) = &options.kind else { return None };
    let get = |key| entries.iter().find(|it| text(&it.0) == Some(key)).map(|it| &it.1);
    let is_plain =
        entries.iter().all(|it| text(&it.0).is_some_and(|key| PLAIN_OPTIONS.contains(&key)));
    get("stylesheet-location")
        .filter(|it| is_plain && text(it).is_some() && get("source-node").is_some())
}

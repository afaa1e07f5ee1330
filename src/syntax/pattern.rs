//! Which expressions are XSLT patterns.

use super::{
    Axis, Expr, ExprKind, Operator, QName, Qualifier, Spelling, Step, SyntaxError, Version,
};
use crate::source::{TextRange, uri};

type Checked = Result<(), SyntaxError>;

pub(super) fn check(pattern: &Expr, text: &str, version: Version) -> Checked {
    let checker = Checker { text, version };
    let base = match &pattern.kind {
        ExprKind::Filter { base, .. } => base,
        _ => pattern,
    };
    if base.kind == ExprKind::ContextItem && !checker.is_parenthesised(base) {
        return checker.require_3_0("`.`", base.range);
    }
    checker.part(pattern, true)
}

/// Saxon takes `a | ./b` and `a/./b`, though no pattern that starts with `./`.
pub(super) fn drop_idle_dots(pattern: &mut Expr, text: &str) {
    let is_dot = |part: &Expr| part.kind == ExprKind::ContextItem;
    match &mut pattern.kind {
        ExprKind::Union(branches) => branches.iter_mut().for_each(|it| drop_idle_dots(it, text)),
        ExprKind::Path(parts)
            if parts.iter().any(is_dot) && !text.trim_start().starts_with('.') =>
        {
            let is_slashes = |part: &Expr| matches!(&part.kind, ExprKind::Step(it) if it.axis == Axis::DescendantOrSelf && it.spelling == Spelling::Abbreviated);
            if matches!(&parts[..], [dot, slashes, _, ..] if is_dot(dot) && is_slashes(slashes)) {
                parts.drain(..2);
            }
            if !parts.iter().all(is_dot) {
                parts.retain(|it| !is_dot(it));
            }
            if let [only @ Expr { kind: ExprKind::Step(_), .. }] = &parts[..] {
                *pattern = only.clone();
            }
        }
        _ => {}
    }
}

struct Checker<'t> {
    text: &'t str,
    version: Version,
}

impl Checker<'_> {
    /// Only a `leading` part of a path may be a variable or a call.
    fn part(&self, part: &Expr, leading: bool) -> Checked {
        let parenthesised = self.is_parenthesised(part);
        if parenthesised {
            self.require_3_0("a part in parentheses", part.range)?;
        }
        let leading = leading || parenthesised;
        match &part.kind {
            ExprKind::Root => Ok(()),
            ExprKind::Step(step) => self.step(step),
            ExprKind::Path(parts) => {
                parts.iter().enumerate().try_for_each(|(index, part)| self.part(part, index == 0))
            }
            ExprKind::Union(branches) => {
                branches.iter().try_for_each(|branch| self.part(branch, true))
            }
            ExprKind::Binary {
                operator: operator @ (Operator::Intersect | Operator::Except),
                left,
                right,
            } => {
                self.require_3_0(&format!("`{}`", operator.symbol()), part.range)?;
                self.part(left, true)?;
                self.part(right, true)
            }
            ExprKind::Filter { base, .. } => {
                self.part(base, leading)?;
                self.require_3_0("a predicate on a call", part.range)
            }
            ExprKind::Variable(_) if leading => self.require_3_0("a variable", part.range),
            ExprKind::Call { name, arguments, arrow: false } if leading => {
                self.call(name, arguments)
            }
            ExprKind::Variable(_) | ExprKind::Call { arrow: false, .. } => {
                Err(error(part.range, "a variable or a call can only start a pattern", None))
            }
            ExprKind::ContextItem => Err(error(
                part.range,
                "`.` cannot be part of a larger pattern",
                Some("a pattern matches at any depth: leave out a leading `./` or `.//`"),
            )),
            ExprKind::Or(_) | ExprKind::Sequence(_) => Err(error(
                part.range,
                "expected a pattern, found another kind of expression",
                Some("join the alternatives of a pattern with `|`"),
            )),
            _ => Err(error(
                part.range,
                "expected a pattern, found another kind of expression",
                Some("a pattern is a path: put conditions in a predicate, as in `*[...]`"),
            )),
        }
    }

    fn step(&self, step: &Step) -> Checked {
        let what = || format!("the `{}` axis", step.axis.name());
        match step.axis {
            Axis::Child | Axis::Attribute => Ok(()),
            Axis::DescendantOrSelf if step.spelling == Spelling::Abbreviated => Ok(()),
            Axis::Descendant | Axis::DescendantOrSelf | Axis::Itself | Axis::Namespace => {
                self.require_3_0(&what(), step.head)
            }
            _ => {
                let message = format!("{} cannot be used in the path of a pattern", what());
                Err(error(step.head, &message, Some("move the step into a predicate")))
            }
        }
    }

    fn call(&self, name: &QName, arguments: &[Expr]) -> Checked {
        let is_standard = match name.qualifier {
            Qualifier::None => true,
            Qualifier::Uri(ns) => ns == uri::FN,
            Qualifier::Prefix(_) => false,
        };
        match name.local.as_str() {
            "id" | "key" if is_standard => {}
            "doc" | "root" | "element-with-id" if is_standard => {
                self.require_3_0(&format!("`{}()`", name.local), name.range)?;
            }
            _ => {
                let message =
                    format!("a pattern cannot start with a call of `{}`", name.range.of(self.text));
                return Err(error(
                    name.range,
                    &message,
                    Some("move the call into a predicate, as in `*[...]`"),
                ));
            }
        }
        let is_plain = |argument: &&Expr| {
            matches!(
                argument.kind,
                ExprKind::String(_) | ExprKind::Number(_) | ExprKind::Variable(_)
            )
        };
        match arguments.iter().find(|argument| !is_plain(argument)) {
            Some(argument) => Err(error(
                argument.range,
                "an argument in a pattern must be a literal or a variable",
                None,
            )),
            None => Ok(()),
        }
    }

    /// Parentheses leave no node, so the text has to tell.
    fn is_parenthesised(&self, part: &Expr) -> bool {
        let before = self.text.get(..part.range.start as usize).unwrap_or("");
        before.trim_end().ends_with('(')
    }

    fn require_3_0(&self, what: &str, range: TextRange) -> Checked {
        if self.version >= Version::V3_0 {
            return Ok(());
        }
        Err(error(range, &format!("{what} in a pattern needs XSLT 3.0"), None))
    }
}

fn error(range: TextRange, message: &str, help: Option<&str>) -> SyntaxError {
    SyntaxError { range, message: message.into(), help: help.map(String::from), code: "XTSE0340" }
}

//! Attribute and text value templates.

use super::errors::{Failure, fatal};
use super::{Grammar, Parsed};
use crate::syntax::{Expr, Version};

impl<'t> Grammar<'t> {
    pub(in crate::syntax) fn value_template(&self, mut rest: &'t str) -> Parsed<'t, Vec<Expr>> {
        let mut expressions = Vec::new();
        while let Some(brace) = memchr::memchr2(b'{', b'}', rest.as_bytes()) {
            let start = &rest[brace..];
            rest = match start.as_bytes() {
                [b'{', b'{', ..] | [b'}', b'}', ..] => &start[2..],
                [b'}', ..] => {
                    let help = "write `}}` for a literal brace";
                    return Err(fatal(
                        "XTSE0370",
                        self.token_range(start),
                        "this `}` closes nothing",
                        Some(help),
                    ));
                }
                _ => {
                    let (rest, expression) = self.template_expression(start)?;
                    expressions.extend(expression);
                    rest
                }
            };
        }
        Ok(("", expressions))
    }

    fn template_expression(&self, start: &'t str) -> Parsed<'t, Option<Expr>> {
        let inside = &start[1..];
        if let Some(rest) = self.after(inside, "}") {
            self.require_for("an empty `{}`", Version::V3_0, start)?;
            return Ok((rest, None));
        }
        if !inside.contains('}') {
            return Err(self.unclosed_brace(start));
        }
        let (rest, expression) = self.expression(inside)?;
        match self.after(rest, "}") {
            Some(rest) => Ok((rest, Some(expression))),
            None if self.skip(rest).is_empty() => Err(self.unclosed_brace(start)),
            None => Err(self.expected(rest, "`}` or an operator")),
        }
    }

    fn unclosed_brace(&self, start: &'t str) -> Failure {
        let help = "add the missing `}`, or write `{{` for a literal brace";
        fatal("XTSE0350", self.token_range(start), "this `{` is never closed", Some(help))
    }
}

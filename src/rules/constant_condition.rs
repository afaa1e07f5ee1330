//! A test that its own logic settles.

mod always_true;

use super::rule::{Check, Finding, Label, Needs, Repair, Rule, Severity};
use crate::conflict::{self, constant, value_tests};
use crate::eval::Paths;
use crate::schema::Constant;
use crate::source::TextRange;
use crate::syntax::{
    Comparison, Comparisons, Expr, ExprKind, Expression, Operator, Purpose, Version,
};

pub static RULE: Rule = Rule {
    name: "constant-condition",
    level: Severity::Error,
    needs: Needs::Text,
    is_opt_in: false,
    checks: &[Check::Expr(check), Check::Graded(always_true::in_stylesheets)],
    summary: "A test comes out the same whatever the values in it are",
    manual: r#"Every value differs from at least one of two constants, and a string that is not empty counts as
true. Such a test no longer tests anything.

```xml
<xsl:if test="@status != 'open' or @status != 'paid'">
<xsl:if test="@status = 'open' or 'paid'">
```

Write out what is meant:

```xml
<xsl:if test="@status != 'open' and @status != 'paid'">
<xsl:if test="@status = 'open' or @status = 'paid'">
```

So `test="'false'"` is true. A variable with content and no `as` holds a temporary tree, which is
true too, whatever is in it: test `string($flag)` or `$flag = 'true'`. For a global variable that is a
warning, as another stylesheet may override it. It is an info for an `xsl:if` that writes nothing of its own.

`true()`, `false()`, `'true'`, `1` and `0` are taken to be deliberate. This rule needs no schema."#,
};

/// For the checks that look only at the form of a comparison.
const ANY_RULES: Comparisons = Comparisons::of(Version::V3_1);

/// `logic` is over a schema that allows anything.
fn check(logic: &mut Paths, expression: &Expression, expr: &Expr) -> Option<Finding> {
    let site = Site { expression, expr };
    match &expr.kind {
        ExprKind::Or(any) => site
            .bare_constant(any)
            .or_else(|| site.inequalities(any))
            .or_else(|| site.tautology(logic)),
        ExprKind::And(all) => site.bare_constant(all),
        ExprKind::Binary { .. } => site
            .constants_as_operand()
            .or_else(|| site.quoted_operand())
            .or_else(|| site.negative_count()),
        _ => always_true::string_in(expression, expr),
    }
}

struct Site<'e> {
    expression: &'e Expression,
    expr: &'e Expr,
}

fn is_true_string(expr: &Expr) -> bool {
    matches!(&expr.kind, ExprKind::String(text) if !text.is_empty())
}

impl Site<'_> {
    fn written(&self, range: TextRange) -> &str {
        range.of(self.expression.text.as_str())
    }

    fn finding(
        &self,
        at: TextRange,
        message: String,
        label: &str,
        repair: Option<(TextRange, String)>,
    ) -> Finding {
        let text = &self.expression.text;
        let mut finding = Finding::new(&RULE, Severity::Error, text.span(at), message);
        finding.label = Some(label.to_owned());
        finding.help = repair.as_ref().map(|(_, meant)| format!("did you mean `{meant}`?"));
        finding.repair = repair.map(|(range, meant)| Repair::guess(text.span(range), meant));
        finding
    }

    /// `@a = 'x' or 'y'`
    fn bare_constant(&self, operands: &[Expr]) -> Option<Finding> {
        operands.windows(2).find_map(|pair| {
            let (_, tests) = value_tests(&pair[0], ANY_RULES)?;
            let (bare, (_, compared)) = (&pair[1], tests.first()?);
            let is_other_number = matches!((constant(bare), constant(compared)),
                (Some(Constant::Number(n)), Some(Constant::Number(_))) if n != 0.0 && n != 1.0);
            if !is_true_string(bare) && !is_other_number {
                return None;
            }
            let start =
                self.written(TextRange { start: pair[0].range.start, end: compared.range.start });
            let repair = (!start.is_empty() && tests.len() == 1)
                .then(|| (bare.range, format!("{start}{}", self.written(bare.range))));
            Some(self.finding(
                bare.range,
                format!("`{bare}` on its own is always true"),
                "not compared with anything",
                repair,
            ))
        })
    }

    /// `@a = ('x' or 'y')`
    fn constants_as_operand(&self) -> Option<Finding> {
        let ExprKind::Binary {
            operator: operator @ (Operator::General(how) | Operator::Value(how)),
            left,
            right,
        } = &self.expr.kind
        else {
            return None;
        };
        let (ExprKind::Or(all) | ExprKind::And(all)) = &right.kind else { return None };
        if !all.iter().all(|one| constant(one).is_some()) {
            return None;
        }
        let is_or = matches!(right.kind, ExprKind::Or(_)) && *how != Comparison::NotEqual;
        let each = all.iter().map(|one| format!("{left} {} {one}", operator.symbol()));
        let meant = each.collect::<Vec<_>>().join(if is_or { " or " } else { " and " });
        let message = format!("`{right}` is one constant truth value, not a list to compare with");
        let mut finding =
            self.finding(right.range, message, "always the same", Some((self.expr.range, meant)));
        // Inside another operator the repair would need parentheses.
        finding.repair = finding.repair.filter(|_| self.expr.range == self.expression.tree.range);
        Some(finding)
    }

    /// `'$a' = 'x'`
    fn quoted_operand(&self) -> Option<Finding> {
        let (quoted, _) = value_tests(self.expr, ANY_RULES)?;
        let ExprKind::String(text) = &quoted.kind else { return None };
        let is_reference = text.strip_prefix(['$', '@']).is_some_and(crate::syntax::is_ncname);
        is_reference.then(|| {
            let message = format!("`{}` compares two constants", self.expr);
            self.finding(
                quoted.range,
                message,
                "a string, because of the quotes",
                Some((quoted.range, text.to_string())),
            )
        })
    }

    /// `count(a) >= 0`, which Schematron also writes on purpose for "any number".
    fn negative_count(&self) -> Option<Finding> {
        let (counted, tests) = value_tests(self.expr, self.expression.comparisons)?;
        let (Some(("count" | "string-length", _)), [(test, _)]) =
            (counted.standard_call(), &tests[..])
        else {
            return None;
        };
        let outcome = match test.comparison {
            Comparison::GreaterOrEqual if self.expression.purpose != Purpose::Assertion => "true",
            Comparison::Less => "false",
            _ => return None,
        };
        let message = format!("`{}` is always {outcome}", self.expr);
        (test.constant == Constant::Number(0.0))
            .then(|| self.finding(self.expr.range, message, "never below 0", None))
    }

    /// `@a != 'x' or @a != 'y'`
    fn inequalities(&self, operands: &[Expr]) -> Option<Finding> {
        let unequal = |operand| {
            let (subject, mut tests) = value_tests(operand, self.expression.comparisons)?;
            let (test, _) = tests
                .pop()
                .filter(|(test, _)| tests.is_empty() && test.comparison == Comparison::NotEqual)?;
            Some((operand, subject.to_string(), test.constant))
        };
        let mut first_of: rustc_hash::FxHashMap<String, (&Expr, Constant)> = Default::default();
        let (first, second, subject) =
            operands.iter().filter_map(unequal).find_map(|(operand, subject, value)| {
                let (first, other) =
                    first_of.entry(subject.clone()).or_insert((operand, value.clone()));
                let is_comparable = std::mem::discriminant(other) == std::mem::discriminant(&value);
                (is_comparable && *other != value).then_some((*first, operand, subject))
            })?;
        let is_all =
            operands.iter().all(|operand| unequal(operand).is_some_and(|it| it.1 == subject));
        let meant = is_all.then(|| {
            operands.iter().map(|it| self.written(it.range)).collect::<Vec<_>>().join(" and ")
        });
        let message = format!("this test is true for every value of `{subject}`");
        let mut finding = self.finding(
            second.range,
            message,
            "differs from this one",
            meant.map(|text| (self.expr.range, text)),
        );
        let text = "a value that equals this one".to_owned();
        finding.related.push(Label { span: self.expression.text.span(first.range), text });
        Some(finding)
    }

    /// `a or not(a)`
    fn tautology(&self, logic: &mut Paths) -> Option<Finding> {
        // Generated Schematron writes "may have an `a`" that way.
        let ExprKind::Or(any) = &self.expr.kind else { return None };
        let is_negation = |one: &Expr| matches!(one.standard_call(), Some(("not" | "empty", _)));
        if self.expression.purpose == Purpose::Assertion || !any.iter().any(is_negation) {
            return None;
        }
        let anywhere = logic.anywhere(logic.reachable);
        let conflict = conflict::prove(logic, self.expr, anywhere, self.expression.comparisons)?;
        (conflict.kind == conflict::ConflictKind::Contradiction).then(|| {
            let mut finding = self.finding(
                self.expr.range,
                "this test is always true".to_owned(),
                "one of these always holds",
                None,
            );
            finding.help = Some(format!("were it false, then: {}", conflict.reason));
            finding
        })
    }
}

#[cfg(test)]
mod tests;

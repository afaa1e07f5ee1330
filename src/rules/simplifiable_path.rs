//! A path has a shorter or cheaper equivalent.

use rustc_hash::FxHashMap;

use super::rule::{Check, Finding, Needs, Repair, RepairKind, Rule, Severity};
use crate::eval::{LayerId, Outcome, Paths};
use crate::flow::Flow;
use crate::flow::Observation;
use crate::host::Language;
use crate::rewrite;
use crate::source::{Namespaces, Span, TextRange};
use crate::syntax::{self, Expr, ExprKind, Expression};

pub static RULE: Rule = Rule {
    name: "simplifiable-path",
    level: Severity::Info,
    needs: Needs::Schema,
    is_opt_in: true,
    checks: &[Check::Flow(check)],
    summary: "A path has a shorter or cheaper equivalent under the schema",
    manual: r#"`//` searches a whole tree even where the schema allows the name in one place only. A step down and
up again, or a predicate that always holds, makes the reader look for a meaning that is not there.

```xml
<xsl:value-of select="sum(//price)"/>
<xsl:value-of select="item/../placed"/>
```

If `price` occurs only in `item`, and each order has an `item`, these select the same nodes:

```xml
<xsl:value-of select="sum(/shop/order/item/price)"/>
<xsl:value-of select="placed"/>
```

The two agree on valid input only, so keep a path that must also serve other versions of the schema.
The rule runs only when it is selected. It leaves wildcards, patterns and uncertain contexts alone."#,
};

fn check(flow: &mut Flow) -> Vec<Finding> {
    let mut findings = Vec::new();
    for (module, observations) in &flow.observations {
        let mut search = Search {
            contexts: contexts(&mut flow.paths, observations),
            paths: &mut flow.paths,
            language: module.language,
            proposals: FxHashMap::default(),
        };
        let mut expressions: Vec<_> = observations.iter().map(|seen| seen.expression).collect();
        expressions.sort_by_key(|&expression| std::ptr::from_ref(expression));
        expressions.dedup_by_key(|expression| std::ptr::from_ref(*expression));
        for expression in expressions.into_iter().filter(|it| !it.is_tentative) {
            search.visit(expression, &expression.tree);
        }
        findings
            .extend(search.proposals.into_iter().filter_map(|(span, it)| Some(it?.finding(span))));
    }
    findings
}

/// What reaches a name test, in all its instances.
#[derive(Clone, Copy)]
enum Context<'w> {
    /// With the prefixes in scope, which a constructor may have changed.
    Certain(LayerId, &'w Namespaces),
    Uncertain,
    /// Other rules report it.
    Dead,
}

fn contexts<'w>(
    paths: &mut Paths,
    observations: &[Observation<'w>],
) -> FxHashMap<Span, Context<'w>> {
    let mut contexts = FxHashMap::default();
    for seen in observations {
        let place = seen.expression.text.span(seen.step.head);
        let context =
            contexts.entry(place).or_insert(Context::Certain(LayerId::EMPTY, seen.namespaces));
        *context = match *context {
            _ if seen.outcome == Outcome::Missing => Context::Dead,
            Context::Certain(known, namespaces)
                if seen.is_on_input && seen.context.is_proved() && !seen.is_in_pattern =>
            {
                Context::Certain(paths.join(known, seen.context.nodes), namespaces)
            }
            Context::Dead => Context::Dead,
            _ => Context::Uncertain,
        };
    }
    contexts
}

#[derive(Clone, PartialEq)]
struct Proposal {
    /// The whole path as it would be.
    path: String,
    /// What replaces the part of it that was examined.
    replacement: String,
}

impl Proposal {
    fn finding(self, span: Span) -> Finding {
        let message = format!("this path can be written `{}`", self.path);
        Finding {
            help: Some("both select the same nodes in every valid document".to_owned()),
            repair: Some(Repair { span, text: self.replacement, kind: RepairKind::Equivalent }),
            ..Finding::new(&RULE, Severity::Info, span, message)
        }
    }
}

struct Search<'a, 's, 'w> {
    paths: &'a mut Paths<'s>,
    language: Language,
    contexts: FxHashMap<Span, Context<'w>>,
    /// `None` where some instance of the text has no such equivalent.
    proposals: FxHashMap<Span, Option<Proposal>>,
}

/// The parts of a path that can be replaced, and the nodes that they start from.
struct Stretch<'w> {
    parts: std::ops::Range<usize>,
    from: LayerId,
    namespaces: &'w Namespaces,
}

impl<'w> Search<'_, '_, 'w> {
    fn visit(&mut self, expression: &Expression, expr: &Expr) {
        let parts = match &expr.kind {
            ExprKind::Path(parts) => parts,
            ExprKind::Step(_) => std::slice::from_ref(expr),
            _ => return expr.for_each_child(&mut |child| self.visit(expression, child)),
        };
        let replaced = self.examine(expression, parts).unwrap_or_default();
        for (_, part) in parts.iter().enumerate().filter(|(index, _)| !replaced.contains(index)) {
            match part.kind {
                ExprKind::Step(_) => {
                    part.for_each_child(&mut |child| self.visit(expression, child))
                }
                _ => self.visit(expression, part),
            }
        }
    }

    /// Records what the path can become, and gives the parts that this replaces.
    fn examine(
        &mut self,
        expression: &Expression,
        parts: &[Expr],
    ) -> Option<std::ops::Range<usize>> {
        let stretch = self.stretch(expression, parts)?;
        let range =
            parts.get(stretch.parts.start)?.range.cover(parts.get(stretch.parts.end - 1)?.range);
        let span = self.editable_span(expression, range)?;
        let proposal = self.propose(expression, parts, &stretch);
        let known = self.proposals.entry(span).or_insert_with(|| proposal.clone());
        known.take_if(|known| Some(&*known) != proposal.as_ref());
        proposal.map(|_| stretch.parts)
    }

    fn context(&self, expression: &Expression, part: &Expr) -> Option<Context<'w>> {
        let ExprKind::Step(step) = &part.kind else { return None };
        self.contexts.get(&expression.text.span(step.head)).copied()
    }

    /// The steps from the first certain name test on, with the `/`, `//` or `.//` that leads to it.
    fn stretch(&self, expression: &Expression, parts: &[Expr]) -> Option<Stretch<'w>> {
        let (first, context, namespaces) = parts.iter().enumerate().find_map(|(index, part)| {
            match self.context(expression, part)? {
                Context::Certain(context, namespaces) => Some((index, context, namespaces)),
                _ => None,
            }
        })?;
        let is_step = |part: &&Expr| matches!(part.kind, ExprKind::Step(_));
        let end = first + parts[first..].iter().take_while(is_step).count();
        let is_unnamed = |part: &Expr| is_step(&part) && self.context(expression, part).is_none();
        let (start, from) = match (&parts[..first], self.paths.loop_start(context)) {
            ([root, between @ ..], _)
                if root.kind == ExprKind::Root && between.iter().all(is_unnamed) =>
            {
                (0, self.paths.root)
            }
            ([dot, last], Some(top))
                if dot.kind == ExprKind::ContextItem && last.is_double_slash() =>
            {
                (0, top)
            }
            ([.., last], Some(top)) if last.is_double_slash() => (first - 1, top),
            _ => (first, context),
        };
        let is_live = !parts[start..end].iter().any(|part| self.has_dead_step(expression, part));
        is_live.then_some(Stretch { parts: start..end, from, namespaces })
    }

    fn has_dead_step(&self, expression: &Expression, expr: &Expr) -> bool {
        let mut is_dead = false;
        expr.walk(&mut |it| is_dead |= matches!(self.context(expression, it), Some(Context::Dead)));
        is_dead
    }

    /// `None` where new text would lose a comment or a parameter, or cut a bracket or an entity.
    fn editable_span(&self, expression: &Expression, range: TextRange) -> Option<Span> {
        let (text, span) = (range.of(expression.text.as_str()), expression.text.span(range));
        let is_verbatim = |start: u32, length: usize| {
            let span = expression.text.span(TextRange { start, end: start + length as u32 });
            span.end.checked_sub(span.start) == Some(length as u32)
        };
        let (first, last) = (text.chars().next()?.len_utf8(), text.chars().next_back()?.len_utf8());
        let is_editable = is_verbatim(range.start, first)
            && is_verbatim(range.end - last as u32, last)
            && (!self.language.is_schematron() || is_verbatim(range.start, text.len()))
            && !(self.language == Language::XQuery && text.contains('&'))
            && !text.contains("(:")
            && syntax::parse_expression(text, expression.version).is_ok();
        is_editable.then_some(span)
    }

    fn propose(
        &mut self,
        expression: &Expression,
        parts: &[Expr],
        stretch: &Stretch,
    ) -> Option<Proposal> {
        let (before, after) = (&parts[..stretch.parts.start], &parts[stretch.parts.end..]);
        let path = |parts: Vec<Expr>| Expr::new(ExprKind::Path(parts), TextRange::default());
        let old = &parts[stretch.parts.clone()];
        let (namespaces, version) = (stretch.namespaces, expression.version);
        let simple =
            rewrite::simplify(self.paths, &path(old.to_vec()), stretch.from, namespaces, version)?;
        let mut replacement = simple.to_string();
        let mut new = match simple.kind {
            // A lone `/` would swallow an operator after it.
            ExprKind::Root | ExprKind::Union(_) => return None,
            ExprKind::Path(parts) => parts,
            _ => vec![simple],
        };
        let is_dotted = !before.is_empty() && replacement.starts_with(".//");
        if is_dotted {
            new.remove(0);
        }
        if old.first().is_some_and(Expr::is_double_slash) {
            replacement =
                if is_dotted { replacement.split_off(1) } else { format!("/{replacement}") };
        }
        Some(Proposal { path: path([before, &new, after].concat()).to_string(), replacement })
    }
}

#[cfg(test)]
mod tests;

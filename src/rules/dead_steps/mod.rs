//! Steps that found nothing, and which rule speaks for each.

mod describe;
mod namespace_cause;
mod route;
mod suggest;

use self::suggest::{Hint, Suggestion};
use super::{
    Finding, Label, Repair, Rule, Severity, dead_alternative, impossible_step, unknown_name,
};
use crate::eval::{Filter, Observation, Outcome, Paths, Traits};
use crate::host::Flow;
use crate::schema::NodeKind;
use crate::source::{Span, uri};
use crate::syntax::{Axis, ExprKind, Expression};

/// How much of a step's context is known.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Knowledge {
    Proved,
    /// Inferred from the names on the way to it.
    Guessed,
    /// Some of it; the rest is constructed, foreign, or open to a wildcard.
    Partial,
    Nothing,
}

pub struct DeadStep<'w> {
    seen: Observation<'w>,
    suggestion: Option<Suggestion>,
    pub knowledge: Knowledge,
    /// The schema declares the name nowhere.
    pub is_undeclared: bool,
    /// The schema says which names the step's namespace has.
    pub is_in_schema_namespace: bool,
    /// One slip away from a step that is live here.
    pub is_near_miss: bool,
    /// Another alternative beside it is live.
    pub is_alternative: bool,
}

struct Verdict<'w> {
    step: DeadStep<'w>,
    rule: &'static Rule,
    severity: Severity,
}

type Claim = fn(&DeadStep) -> Option<Severity>;

/// The first rule to claim a step reports it.
static CLAIMS: [(&Rule, Claim); 3] = [
    (&dead_alternative::RULE, dead_alternative::claim),
    (&impossible_step::RULE, impossible_step::claim),
    (&unknown_name::RULE, unknown_name::claim),
];

/// Reports the dead steps, and gives the number of name tests that were judged.
pub fn check(flow: &mut Flow, findings: &mut Vec<Finding>) -> usize {
    let paths = &mut flow.paths;
    let mut judged = 0;
    for (module, observations) in &flow.observations {
        let mut verdicts = Vec::new();
        for seen in observations {
            if seen.expression.is_tentative && seen.outcome == Outcome::Missing {
                continue;
            }
            if seen.outcome != Outcome::Missing {
                judged += usize::from(seen.outcome != Outcome::Constructed);
            } else if let Some(step) = DeadStep::new(paths, *seen) {
                judged += usize::from(!matches!(seen.filter, Filter::Kind(_)));
                if step.is_near_miss || !is_placeholder(seen, &flow.empty_defaults) {
                    verdicts.extend(step.judge());
                }
            }
        }
        namespace_cause::fold(paths, module, observations, &mut verdicts, findings);
        findings.extend(verdicts.iter().map(|verdict| verdict.finding(paths)));
    }
    judged
}

/// `<xsl:param name="p" select="/NONE"/>` is how XSLT 1.0 writes an empty node set.
fn is_placeholder(seen: &Observation, empty_defaults: &[&Expression]) -> bool {
    matches!(&seen.expression.tree.kind, ExprKind::Path(parts)
        if parts.len() == 2 && matches!(seen.before, [first] if first.kind == ExprKind::Root))
        && seen.step.axis == Axis::Child
        && empty_defaults.iter().any(|default| std::ptr::eq(*default, seen.expression))
}

impl<'w> DeadStep<'w> {
    /// `None` where there is nothing to hold the step against.
    fn new(paths: &mut Paths, seen: Observation<'w>) -> Option<DeadStep<'w>> {
        let (schema, context) = (paths.schema, seen.context);
        let knowledge =
            if context.nodes.is_empty() && !context.has(Traits::COPIED | Traits::RENAMED) {
                Knowledge::Nothing
            } else if seen.is_admitted || context.has(Traits::OPEN) {
                Knowledge::Partial
            } else if context.is_certain() {
                Knowledge::Proved
            } else {
                Knowledge::Guessed
            };
        let is_in_schema_namespace = matches!(seen.filter, Filter::Named(_, name)
            if !name.ns.is_empty() && name.ns != uri::XML && schema.defines(name.ns));
        let is_undeclared = match seen.filter {
            Filter::Named(kind, name) => !schema.declares(name, kind),
            Filter::Local(..) => paths.declared(seen.filter) == crate::eval::SetId::EMPTY,
            // Only a proof counts against a test that names no node, and none against `@*|text()`.
            Filter::Kind(NodeKind::Text) if !is_specific_text_step(&seen) => return None,
            _ if knowledge == Knowledge::Proved => false,
            _ => return None,
        };
        if knowledge == Knowledge::Nothing && !is_in_schema_namespace {
            return None;
        }
        let suggestion = suggest::suggest(paths, &seen);
        let is_near_miss =
            suggestion.as_ref().is_some_and(|s| s.is_near && !s.is_among_alternatives(&seen));
        Some(DeadStep {
            seen,
            suggestion,
            knowledge,
            is_undeclared,
            is_in_schema_namespace,
            is_near_miss,
            is_alternative: seen.alternatives.is_some(),
        })
    }

    fn judge(self) -> Option<Verdict<'w>> {
        let (rule, severity) =
            CLAIMS.iter().find_map(|(rule, claim)| Some((*rule, claim(&self)?)))?;
        Some(Verdict { step: self, rule, severity })
    }

    fn span(&self) -> Span {
        self.seen.expression.text.span(self.seen.step.head)
    }

    fn hint(&self) -> Option<Hint> {
        self.suggestion.as_ref().map(|suggestion| suggestion.hint)
    }
}

/// `@code/text()` asks for the text of something in particular; a lone `text()` is generic.
fn is_specific_text_step(seen: &Observation) -> bool {
    seen.alternatives.is_none()
        && matches!(seen.before.last().map(|part| &part.kind), Some(ExprKind::Step(step))
            if Filter::of(step.axis, &step.test).and_then(Filter::spelling).is_some())
}

impl Verdict<'_> {
    fn finding(&self, paths: &mut Paths) -> Finding {
        let (step, text) = (&self.step, &self.step.seen.expression.text);
        let mut finding =
            Finding::new(self.rule, self.severity, step.span(), describe::fault(paths, step));
        finding.label = Some(describe::consequence(step).to_owned());
        let advice = step.suggestion.as_ref().map(|suggestion| suggestion.advice.clone());
        let help: Vec<String> = advice.into_iter().chain(describe::allowed(paths, step)).collect();
        finding.help = (!help.is_empty()).then(|| help.join("\n"));
        finding.repair = step.suggestion.as_ref().and_then(|suggestion| {
            Some(Repair { span: text.span(suggestion.range), text: suggestion.text.clone()? })
        });
        finding
            .related
            .extend(describe::declaration(paths, step).map(|(span, text)| Label { span, text }));
        finding
    }
}

//! Steps that found nothing, and which rule speaks for each.

mod describe;
mod effect;
mod instances;
mod namespace_cause;
mod other_vocabulary;
mod route;
mod suggest;

pub use self::describe::{lexical, nodes as describe_nodes};
use self::effect::Dead;
pub use self::effect::{always_trips, effect_of_falsehood};
use self::instances::Instances;
pub use self::instances::{StepId, Tally, place};
use self::suggest::{Hint, Suggestion};
use super::{
    Finding, Label, Repair, Rule, Severity, dead_alternative, impossible_step, unknown_name,
};
use crate::eval::{Filter, Observation, Outcome, Paths, Traits, principal_kind};
use crate::flow::Flow;
use crate::host::Module;
use crate::schema::NodeKind;
use crate::source::{Span, uri};
use crate::syntax::{Axis, ExprKind, Expression, Purpose, Step};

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
    /// What follows for the Schematron rule or assertion around the step.
    effect: Option<&'static str>,
}

type Claim = fn(&DeadStep) -> Option<Severity>;

/// The first rule to claim a step reports it.
static CLAIMS: [(&Rule, Claim); 3] = [
    (&dead_alternative::RULE, dead_alternative::claim),
    (&impossible_step::RULE, impossible_step::claim),
    (&unknown_name::RULE, unknown_name::claim),
];

/// Reports the dead steps, and says which name tests were judged.
pub fn check(flow: &mut Flow, findings: &mut Vec<Finding>) -> Tally {
    let paths = &mut flow.paths;
    let (mut tally, earlier) = (Tally::default(), findings.len());
    for (module, observations) in &flow.observations {
        let may_repeat = module.language.is_schematron();
        let instances = may_repeat.then(|| Instances::new(paths, observations, &mut tally));
        let observations = instances.as_ref().map_or(observations, |it| &it.merged);
        let mut verdicts = Vec::new();
        for seen in observations {
            if seen.expression.is_tentative {
                continue;
            }
            let is_judged = match seen.outcome {
                Outcome::Live | Outcome::Declared => would_show_a_slip(paths, seen),
                Outcome::Constructed => false,
                Outcome::Missing => {
                    let verdict = DeadStep::new(paths, *seen).and_then(|it| it.judge(paths));
                    let is_claimed = verdict.is_some();
                    verdicts.extend(verdict.filter(|it| {
                        it.step.is_near_miss || !is_placeholder(seen, &flow.empty_defaults)
                    }));
                    is_claimed
                }
            };
            if is_judged {
                tally.count(module, seen);
            }
        }
        if let Some(instances) = &instances {
            weigh_in_schematron(module, instances, &mut verdicts);
        }
        other_vocabulary::fold(paths.schema, observations, &mut verdicts, findings);
        namespace_cause::fold(paths, module, observations, &mut verdicts, findings);
        findings.extend(verdicts.iter().map(|verdict| verdict.finding(paths)));
    }
    // What the samples lack is often right as it stands, so nothing edits it.
    if paths.schema.samples().is_some() {
        findings.iter_mut().skip(earlier).for_each(|finding| finding.repair = None);
    }
    tally
}

/// Whether a slip in this name, which the schema has, would have been reported.
fn would_show_a_slip(paths: &Paths, seen: &Observation) -> bool {
    let context = seen.context;
    if seen.filter.spelling().is_none() {
        return context.is_certain() && !seen.is_admitted;
    }
    // In a copy of unknown parts of the input, near misses are sought among all declared names.
    let is_any_copy =
        context.has(Traits::RENAMED) || (context.nodes.is_empty() && context.has(Traits::COPIED));
    seen.outcome == Outcome::Live || is_any_copy || is_in_schema_namespace(paths, seen.filter)
}

fn is_in_schema_namespace(paths: &Paths, filter: Filter) -> bool {
    matches!(filter, Filter::Named(_, name)
        if !name.ns.is_empty() && name.ns != uri::XML && paths.schema.defines(name.ns))
}

/// The step's test as it is written, with `@` for an attribute.
pub fn written(step: &Step) -> String {
    let sign = if principal_kind(step.axis) == NodeKind::Attribute { "@" } else { "" };
    format!("{sign}{}", step.test)
}

/// Adds what follows for the rules and assertions, and demotes the deliberate ones.
fn weigh_in_schematron(module: &Module, instances: &Instances, verdicts: &mut [Verdict]) {
    let is_judged = |verdict: &&mut Verdict| verdict.step.knowledge != Knowledge::Nothing;
    let dead =
        Dead::new(module, verdicts.iter_mut().filter(is_judged).map(|it| it.step.span()).collect());
    let mut live_elements = instances.merged.iter().filter_map(|seen| match seen.filter {
        Filter::Named(NodeKind::Element, name) if seen.outcome == Outcome::Live => Some(name.ns),
        _ => None,
    });
    let is_all_prefixed =
        live_elements.clone().next().is_some() && live_elements.all(|ns| !ns.is_empty());
    for verdict in verdicts.iter_mut().filter(is_judged) {
        verdict.effect = instances.effect(&verdict.step.seen, &dead);
        if is_all_prefixed && verdict.step.stands_for_no_check() {
            verdict.severity = Severity::Info;
        }
    }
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
            } else if searches_for_unknown_attribute(paths, &seen) {
                Knowledge::Guessed
            } else if seen.is_admitted || context.has(Traits::OPEN) {
                Knowledge::Partial
            } else if context.is_certain() {
                Knowledge::Proved
            } else {
                Knowledge::Guessed
            };
        let is_in_schema_namespace = is_in_schema_namespace(paths, seen.filter);
        let is_undeclared = match seen.filter {
            Filter::Named(kind, name) => !schema.declares(name, kind),
            Filter::Local(..) => paths.declared(seen.filter) == crate::eval::SetId::EMPTY,
            // Only a proof counts against a test that names no node, and none against `@*|text()`.
            Filter::Kind(NodeKind::Text) if !is_specific_text_step(&seen) => return None,
            // `self::p:*` asks which vocabulary the input is in.
            Filter::Namespace(..) if seen.step.axis == Axis::Itself => return None,
            _ if knowledge == Knowledge::Proved => false,
            _ => return None,
        };
        if knowledge == Knowledge::Nothing && !is_in_schema_namespace {
            return None;
        }
        let suggestion = suggest::suggest(paths, &seen);
        let has_twin = suggestion.as_ref().is_some_and(|it| it.is_other_version(schema, &seen));
        let is_near_miss = !has_twin
            && suggestion.as_ref().is_some_and(|s| s.is_near && !s.is_among_alternatives(&seen));
        Some(DeadStep {
            seen,
            suggestion,
            knowledge,
            is_undeclared,
            is_in_schema_namespace,
            is_near_miss,
            is_alternative: has_twin || seen.alternatives.is_some(),
        })
    }

    fn judge(self, paths: &Paths) -> Option<Verdict<'w>> {
        let (rule, severity) =
            CLAIMS.iter().find_map(|(rule, claim)| Some((*rule, claim(&self)?)))?;
        let gravest = paths.schema.samples().map_or(Severity::Error, |_| Severity::Warning);
        Some(Verdict { step: self, rule, severity: severity.min(gravest), effect: None })
    }

    fn span(&self) -> Span {
        place(self.seen.expression, self.seen.step)
    }

    /// `<sch:assert test="not(tested)">` documents a constraint that is checked elsewhere.
    fn stands_for_no_check(&self) -> bool {
        let Observation { expression, step, filter, .. } = self.seen;
        let is_whole_test = matches!(expression.tree.standard_call(), Some(("not", [operand]))
            if matches!(&operand.kind, ExprKind::Step(only) if std::ptr::eq(&**only, step)));
        is_whole_test
            && expression.purpose == Purpose::Assertion
            && step.axis == Axis::Child
            && step.predicates.is_empty()
            && matches!(filter, Filter::Named(_, name) if name.ns.is_empty())
            && self.is_undeclared
            && !self.is_near_miss
            && !matches!(self.hint(), Some(Hint::Namespace(_)))
    }

    fn hint(&self) -> Option<Hint> {
        self.suggestion.as_ref().map(|suggestion| suggestion.hint)
    }
}

/// `//@typo` is admitted wherever the schema has one `xs:any`. That is no likely purpose unless a
/// declared element may have such an attribute too.
fn searches_for_unknown_attribute(paths: &mut Paths, seen: &Observation) -> bool {
    let Filter::Named(NodeKind::Attribute, name) = seen.filter else { return false };
    if !seen.is_admitted
        || !name.ns.is_empty()
        || seen.context.has(Traits::OPEN)
        || describe::context(paths, seen) != (paths.root, Axis::Descendant)
    {
        return false;
    }
    let declared = paths.without(seen.context.nodes, paths.wildcards);
    paths.step(declared, Axis::Attribute, seen.filter).is_empty()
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
        let mut message = describe::fault(paths, step);
        if let Some(effect) = self.effect {
            let is_proved = step.knowledge == Knowledge::Proved && paths.schema.samples().is_none();
            let link = if is_proved { "so" } else { "which suggests that" };
            message = format!("{message}, {link} {effect}");
        }
        let mut finding = Finding::new(self.rule, self.severity, step.span(), message);
        finding.subject = Some(written(step.seen.step));
        finding.label = Some(describe::consequence(paths.schema, step).to_owned());
        let advice = step.suggestion.as_ref().map(|suggestion| suggestion.advice.clone());
        let help: Vec<String> = advice.into_iter().chain(describe::allowed(paths, step)).collect();
        finding.help = (!help.is_empty()).then(|| help.join("\n"));
        finding.repair =
            step.suggestion.as_ref().filter(|it| !it.has_rival).and_then(|suggestion| {
                // No one edit replaces text that is put together from several places.
                let span = text.span(suggestion.range);
                let text =
                    suggestion.text.clone().filter(|_| span == text.tail_span(suggestion.range));
                Some(Repair::guess(span, text?))
            });
        finding
            .related
            .extend(describe::declaration(paths, step).map(|(span, text)| Label { span, text }));
        finding
    }
}

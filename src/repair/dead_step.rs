//! A step that found nothing, and how sure it is that this is a mistake.

use super::lost_prefix::Prefixes;
use super::suggestion::Suggestion;
use super::usage::Usage;
use super::{describe, suggest};
use crate::eval::{Filter, Outcome, Paths, Unseen};
use crate::flow::{Observation, place};
use crate::schema::{NamespaceConstraint, NodeKind};
use crate::source::spelling::{Slip, slip};
use crate::source::{Atom, Span, uri};
use crate::syntax::{Axis, ExprKind};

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

/// What is wrong with a dead step, from the weakest evidence to the strongest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fault {
    /// It stands beside a live alternative and is no near miss, so it is probably deliberate.
    Alternative,
    /// The context is uncertain, and the schema does not declare the name.
    Undeclared,
    /// The context is inferred, and the schema declares the name only elsewhere.
    Misplaced,
    Proved,
}

pub struct DeadStep<'w> {
    pub seen: Observation<'w>,
    pub suggestion: Option<Suggestion>,
    pub fault: Fault,
    pub knowledge: Knowledge,
    /// The schema declares the name nowhere.
    pub is_undeclared: bool,
    /// One slip away from a step that is live here.
    pub is_near_miss: bool,
    /// Another alternative beside it is live.
    pub is_alternative: bool,
    /// What follows for the Schematron rule or assertion around the step.
    pub effect: Option<&'static str>,
    /// The dead step in the test, selection or pattern that keeps this one from running.
    pub guard: Option<Span>,
}

/// Whether the schema says which names the namespace of the test has.
pub(super) fn is_in_schema_namespace(paths: &Paths, filter: Filter) -> bool {
    matches!(filter, Filter::Named(_, name)
        if !name.ns.is_empty() && name.ns != uri::XML && paths.schema.defines(name.ns))
}

/// Whether no node gets to the step, because an earlier step or its caller selects nothing.
pub(super) fn follows_dead_step(seen: &Observation) -> bool {
    seen.context.is_after_dead_step
}

impl<'w> DeadStep<'w> {
    /// `None` where too little is known to call the step a mistake.
    pub(super) fn new(
        paths: &mut Paths,
        seen: Observation<'w>,
        usage: &Usage,
        prefixes: &Prefixes,
    ) -> Option<DeadStep<'w>> {
        let (schema, context) = (paths.schema, seen.context);
        let is_off_axis = seen.outcome == Outcome::OffAxis;
        let knowledge = if is_off_axis {
            Knowledge::Proved
        } else if context.nodes.is_empty() && !context.unknown.intersects(Unseen::CHANGED) {
            Knowledge::Nothing
        } else if searches_for_unknown_attribute(paths, &seen) {
            Knowledge::Guessed
        } else if seen.is_admitted || context.is_open() {
            Knowledge::Partial
        } else if context.is_proved() {
            Knowledge::Proved
        } else {
            Knowledge::Guessed
        };
        let is_in_schema_namespace = is_in_schema_namespace(paths, seen.filter);
        let is_undeclared = match seen.filter {
            _ if is_off_axis => false,
            _ if seen.is_admitted && is_invited_attribute(paths, &seen) => return None,
            // A computed name may be this one, which the program's trees are known to have.
            _ if seen.may_be_computed && usage.finds(seen.filter) => return None,
            Filter::Named(kind, name) => !schema.declares(name, kind),
            // The declarations that did not load may well have this name.
            Filter::Local(..) if seen.is_admitted && schema.has_open_namespaces() => return None,
            Filter::Local(..) => paths.declared(seen.filter) == crate::eval::SetId::EMPTY,
            // Generic code such as `@*|text()` is never reported.
            Filter::Kind(NodeKind::Text) if !is_specific_text_step(&seen) => return None,
            // `self::p:*` asks which vocabulary the input is in.
            Filter::Namespace(..) if seen.step.axis == Axis::Itself => return None,
            // A test without a name is reported only with a proof.
            _ if knowledge == Knowledge::Proved => false,
            _ => return None,
        };
        let may_lack_prefix = matches!(knowledge, Knowledge::Partial | Knowledge::Nothing)
            && is_undeclared
            && !follows_dead_step(&seen)
            && !seen.may_be_computed
            && seen.filter.spelling().is_some_and(|(_, local)| !usage.recurs(local));
        let prefixed = if may_lack_prefix { prefixes.namesakes(&seen) } else { Vec::new() };
        if knowledge == Knowledge::Nothing && !is_in_schema_namespace && prefixed.is_empty() {
            return None;
        }
        let suggestion =
            (!is_off_axis).then(|| suggest::suggest(paths, &seen, usage, &prefixed)).flatten();
        // A computed name may be any, in whichever namespace.
        let is_in_schema_namespace = is_in_schema_namespace && !seen.may_be_computed;
        let is_other_version =
            suggestion.as_ref().is_some_and(|it| it.is_other_version(schema, &seen));
        // The module shows that other documents have this very name, and one may get here.
        let is_of_other_document = knowledge == Knowledge::Partial
            && suggestion.as_ref().is_some_and(|it| it.namespace.is_some())
            && prefixes.is_of_other_document(&seen);
        let is_near_miss = !is_other_version
            && !is_of_other_document
            && !suggestion.as_ref().is_some_and(|it| may_be_computed_from(&seen, it))
            && suggestion.as_ref().is_some_and(|s| s.is_near && !s.is_among_alternatives(&seen));
        let is_alternative = is_other_version || seen.alternatives.is_some();
        let fault = match knowledge {
            Knowledge::Proved => Fault::Proved,
            Knowledge::Guessed if is_undeclared => Fault::Undeclared,
            Knowledge::Guessed => Fault::Misplaced,
            _ if is_undeclared && (is_in_schema_namespace || is_near_miss) => Fault::Undeclared,
            _ => return None,
        };
        Some(DeadStep {
            seen,
            suggestion,
            fault: if is_alternative && !is_near_miss { Fault::Alternative } else { fault },
            knowledge,
            is_undeclared,
            is_near_miss,
            is_alternative,
            effect: None,
            guard: None,
        })
    }

    pub(super) fn without_suggestion(self) -> DeadStep<'w> {
        let fault = if self.is_alternative { Fault::Alternative } else { self.fault };
        DeadStep { suggestion: None, is_near_miss: false, fault, ..self }
    }

    /// One edit away from the name that was probably meant, even if too common for a near miss.
    pub fn is_misspelt(&self) -> bool {
        let meant = self.suggestion.as_ref().and_then(|it| it.meant?.spelling());
        let names = self.seen.filter.spelling().zip(meant);
        names.is_some_and(|(written, meant)| {
            written.1.len() > 3 && slip(&written.1, &meant.1).is_some_and(|it| it <= Slip::OneEdit)
        })
    }

    pub fn span(&self) -> Span {
        place(self.seen.expression, self.seen.step)
    }

    /// The namespace in which the step's local name is live.
    pub fn meant_namespace(&self) -> Option<Atom> {
        self.suggestion.as_ref()?.namespace
    }

    /// The one likely edit: what it replaces, and the new text.
    pub fn edit(&self) -> Option<(Span, String)> {
        let suggestion = self.suggestion.as_ref().filter(|it| !it.is_ambiguous)?;
        let text = &self.seen.expression.text;
        let span = text.span(suggestion.range);
        // One edit cannot replace text that is put together from several places.
        Some((span, suggestion.text.clone().filter(|_| span == text.tail_span(suggestion.range))?))
    }
}

/// Programs compute names in another letter case, and turn elements into attributes and back.
fn may_be_computed_from(seen: &Observation, suggestion: &Suggestion) -> bool {
    let names = seen.filter.spelling().zip(suggestion.meant.and_then(Filter::spelling));
    (seen.may_be_computed || seen.context.unknown.contains(Unseen::UPDATED))
        && names.is_some_and(|(written, meant)| {
            written != meant && written.1.eq_ignore_ascii_case(&meant.1)
        })
}

/// `//@typo` is admitted wherever the schema has one `xs:any`. That is no likely purpose unless a
/// declared element may have such an attribute too.
fn searches_for_unknown_attribute(paths: &mut Paths, seen: &Observation) -> bool {
    let Filter::Named(NodeKind::Attribute, name) = seen.filter else { return false };
    if !seen.is_admitted
        || !name.ns.is_empty()
        || seen.context.is_open()
        || describe::context(paths, seen) != (paths.root, Axis::Descendant)
    {
        return false;
    }
    let declared = paths.without(seen.context.nodes, paths.wildcards);
    paths.step(declared, Axis::Attribute, seen.filter).is_empty()
}

/// A wildcard for the attributes of just this namespace is there for names that are not declared.
fn is_invited_attribute(paths: &mut Paths, seen: &Observation) -> bool {
    if seen.step.axis != Axis::Attribute {
        return false;
    }
    let admitted = paths.step(seen.context.nodes, Axis::Attribute, seen.filter);
    let mut wildcards =
        paths.members(admitted).filter_map(|it| paths.schema.wildcard(paths.declaration(it)?));
    wildcards.any(|it| matches!(it.namespaces, NamespaceConstraint::Only(_)))
}

/// `@code/text()` asks for the text of something in particular; a lone `text()` is generic.
fn is_specific_text_step(seen: &Observation) -> bool {
    seen.alternatives.is_none()
        && matches!(seen.before.last().map(|part| &part.kind), Some(ExprKind::Step(step))
            if Filter::of(step.axis, &step.test).and_then(Filter::spelling).is_some())
}

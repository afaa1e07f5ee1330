//! The steps that could not be judged, and why.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Flow;
use super::coverage::{Tally, name_test};
use super::instances::{StepId, place, written};
use super::observations::Observation;
use crate::eval::{Filter, Outcome, Unseen};
use crate::host::Module;
use crate::source::Span;
use crate::syntax::{Expression, Step};

/// An expression with at least one step that was not judged.
#[derive(Clone, Debug)]
pub struct Unchecked {
    pub span: Span,
    pub steps: Vec<UncheckedStep>,
}

#[derive(Clone, Debug)]
pub struct UncheckedStep {
    pub span: Span,
    pub name: String,
    pub reason: Reason,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reason {
    NotRead,
    NoSchema,
    UndeclaredPrefix,
    Conditional,
    NotEvaluated,
    AfterDeadStep,
    ConstructedName,
    Updated,
    Wildcard,
    OtherDocument,
    UnknownCaller,
    TemporaryTree,
    GuessedContext,
}

pub struct Wording {
    /// For programs.
    pub code: &'static str,
    pub message: &'static str,
    pub help: Option<&'static str>,
}

impl Reason {
    pub fn wording(self) -> Wording {
        let (code, message, help) = match self {
            Reason::NotRead => (
                "not-read",
                "the code here was not read",
                Some(
                    "look for a finding in this place, a later `version`, or an abstract pattern that nothing uses",
                ),
            ),
            Reason::NoSchema => (
                "no-schema",
                "there is no schema for this file",
                Some("name the input's schema with `--schema FILE`"),
            ),
            Reason::UndeclaredPrefix => {
                ("undeclared-prefix", "the prefix is not declared", Some("declare the prefix"))
            }
            Reason::Conditional => (
                "conditional",
                "the code may be left out, or be meant for another processor",
                Some(
                    "look for an undecided `use-when`, a later `version`, or an abstract pattern or rule that nothing uses",
                ),
            ),
            Reason::NotEvaluated => {
                ("not-evaluated", "the analysis does not follow this code", None)
            }
            Reason::AfterDeadStep => (
                "after-dead-step",
                "no node gets here, because an earlier step or the caller selects nothing",
                Some("repair that step first"),
            ),
            Reason::ConstructedName => {
                ("constructed-name", "the program constructs nodes of this name", None)
            }
            Reason::Updated => ("updated", "updates may have changed the tree", None),
            Reason::Wildcard => (
                "wildcard",
                "a wildcard of the schema leaves the content open",
                Some("add the schema of that content with another `--schema FILE`"),
            ),
            Reason::OtherDocument => (
                "other-document",
                "the context may come from another document or an extension",
                Some("if that document follows the schema, name its URI with `--document GLOB`"),
            ),
            Reason::UnknownCaller => (
                "unknown-caller",
                "the context comes from outside: an uncalled template, function or mode, or a parameter",
                Some("check the calling module in the same run"),
            ),
            Reason::TemporaryTree => {
                ("temporary-tree", "the context may be a temporary tree", None)
            }
            Reason::GuessedContext => (
                "guessed-context",
                "the context is only inferred, and the test spells out no one name",
                None,
            ),
        };
        Wording { code, message, help }
    }

    /// Why the step may not be judged. If several reasons apply, gives the one that a user can act on.
    fn of(seen: &Observation) -> Reason {
        let context = seen.context;
        let unseen = context.unknown | context.guessed.intersection(Unseen::CHANGED);
        if seen.outcome == Outcome::Constructed {
            Reason::ConstructedName
        } else if context.is_after_dead_step {
            Reason::AfterDeadStep
        } else if unseen.contains(Unseen::UPDATED) {
            Reason::Updated
        } else if unseen.contains(Unseen::WILDCARD) || (seen.is_admitted && seen.is_on_input) {
            Reason::Wildcard
        } else if unseen.intersects(Unseen::FOREIGN) {
            Reason::OtherDocument
        } else if unseen.intersects(Unseen::CALLER | Unseen::COLLECTION) {
            Reason::UnknownCaller
        } else if unseen.contains(Unseen::TEMPORARY_TREE) || seen.is_admitted {
            Reason::TemporaryTree
        } else {
            Reason::GuessedContext
        }
    }
}

/// For each step that a flow observed, what would keep it from being judged.
#[derive(Default)]
pub struct Obstacles(FxHashMap<StepId, Reason>);

impl Obstacles {
    pub fn of(flow: &Flow) -> Obstacles {
        let by_module = flow.observations.iter().flat_map(|(module, observations)| {
            let id = |seen: &Observation| StepId::of(module, seen.expression, seen.step);
            observations.iter().map(move |seen| (id(seen), Reason::of(seen)))
        });
        Obstacles(by_module.collect())
    }

    pub fn add(&mut self, other: Obstacles) {
        self.0.extend(other.0);
    }

    /// Every name test that `tally` does not count, and every part that was not read, once.
    pub fn unchecked(
        &self,
        modules: &[Module],
        tally: &Tally,
        has_schema: impl Fn(&Module) -> bool,
    ) -> Vec<Unchecked> {
        let mut listed = FxHashSet::default();
        let mut by_expression: FxHashMap<Span, Vec<UncheckedStep>> = FxHashMap::default();
        for module in modules {
            let reason = |expression: &Expression, step: &Step, id| match self.0.get(&id) {
                None if !has_schema(module) => Reason::NoSchema,
                _ if expression.is_tentative => Reason::Conditional,
                Some(&reason) => reason,
                None if Filter::of(step.axis, &step.test).is_none() => Reason::UndeclaredPrefix,
                None => Reason::NotEvaluated,
            };
            module.for_each_expression(|expression| {
                expression.tree.walk(&mut |expr| {
                    let Some(step) = name_test(expr) else { return };
                    let id = StepId::of(module, expression, step);
                    if !tally.is_judged(id) && listed.insert(id) {
                        let steps = by_expression.entry(expression.text.whole_span()).or_default();
                        steps.push(UncheckedStep {
                            span: place(expression, step),
                            name: written(step),
                            reason: reason(expression, step, id),
                        });
                    }
                });
            });
        }
        for span in modules.iter().flat_map(Module::unread).collect::<FxHashSet<_>>() {
            let step = UncheckedStep { span, name: "…".to_owned(), reason: Reason::NotRead };
            by_expression.entry(span).or_default().push(step);
        }
        by_expression.into_iter().map(|(span, steps)| Unchecked { span, steps }).collect()
    }
}

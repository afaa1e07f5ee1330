//! Where the default of a parameter runs. The flow checks it on the focus of every call, even of
//! those that pass a value.

use rustc_hash::FxHashMap;

use crate::eval::{Paths, SetId};
use crate::flow::uses::{Declarations, Frame, Scope, Seen};
use crate::host::{Declaration, Initializer, Instruction, Template, VariableRole};
use crate::source::{Name, Span};

const MOST_CALLS: usize = 64;

/// For each `xsl:apply-templates` in such a default, the nodes that it can run on, if they are known.
pub fn contexts(paths: &mut Paths, declarations: &Declarations) -> FxHashMap<Span, SetId> {
    let mut defaults: FxHashMap<Name, Vec<(Name, Span)>> = FxHashMap::default();
    let mut contexts: FxHashMap<Span, Option<SetId>> = FxHashMap::default();
    declarations.walk(&|_| true, &mut |seen| {
        let Seen::Invocation(Instruction::CallTemplate { name, .. }, arguments, _, scope) = seen
        else {
            return;
        };
        let find = || declarations.template(*name).map(applications).unwrap_or_default();
        for &(parameter, span) in &*defaults.entry(*name).or_insert_with(find) {
            let known = contexts.entry(span).or_insert(Some(SetId::EMPTY));
            if arguments.iter().all(|it| it.name != parameter) {
                let mut budget = MOST_CALLS;
                *known =
                    known.zip(focus(paths, scope, &mut budget)).map(|(a, b)| paths.union(a, b));
            }
        }
    });
    contexts.into_iter().filter_map(|(span, nodes)| Some((span, nodes?))).collect()
}

/// Those in the defaults of a template that is only called by name, each with its parameter.
fn applications(template: &Template) -> Vec<(Name, Span)> {
    let mut found = Vec::new();
    for instruction in template.body.iter().filter(|_| template.rule.is_none()) {
        if let Instruction::Bind(parameter) = instruction
            && parameter.role == VariableRole::Parameter
            && let Initializer::Content(body) = &parameter.value
        {
            for instruction in body {
                if let Instruction::ApplyTemplates(apply) = instruction {
                    found.push((parameter.name, apply.span));
                }
            }
        }
    }
    found
}

/// The nodes that the code runs on, here or in its callers. `budget` counts the calls that are followed.
fn focus(paths: &mut Paths, scope: Scope, budget: &mut usize) -> Option<SetId> {
    *budget = budget.checked_sub(1)?;
    match (scope.focus(), scope.frames.first()) {
        (Some(Frame::Pattern(code) | Frame::Items(code)), _) => {
            Some(code.value()).filter(|it| !it.is_open()).map(|it| paths.nodes(it.nodes))
        }
        (None, Some(Frame::Declaration(Declaration::Template(Template { rule: None, .. })))) => {
            let mut calls = scope.calls().peekable();
            calls.peek()?;
            calls.try_fold(SetId::EMPTY, |sum, call| {
                let nodes = focus(paths, Scope { frames: &call.frames, ..scope }, budget)?;
                Some(paths.union(sum, nodes))
            })
        }
        _ => None,
    }
}

//! Visits every instruction and expression of a declaration, without regard to scope.

use super::{
    Accumulator, Declaration, Function, Initializer, Instruction, Key, Module, NewName, Parsed,
    Variable,
};
use crate::syntax::Expression;

#[derive(Clone, Copy)]
pub enum Part<'w> {
    Instruction(&'w Instruction),
    Expression(&'w Expression),
}

impl Module {
    /// Visits the expressions of all declarations, in the order of the text.
    pub fn for_each_expression<'w>(&'w self, mut visit: impl FnMut(&'w Expression)) {
        for declared in &self.declarations {
            declaration(declared, &mut |part| {
                if let Part::Expression(expression) = part {
                    visit(expression);
                }
            });
        }
    }
}

pub fn declaration<'w>(declaration: &'w Declaration, visit: &mut impl FnMut(Part<'w>)) {
    match declaration {
        Declaration::Template(template) => {
            template.rule.iter().for_each(|rule| parsed(&rule.pattern, visit));
            body(&template.body, visit);
        }
        Declaration::Function(declared) => function(declared, visit),
        Declaration::Global(global) => variable(global, visit),
        Declaration::Key(declared) => key(declared, visit),
        Declaration::AttributeSet { body: content, .. } | Declaration::Main(content) => {
            body(content, visit)
        }
        Declaration::Accumulator(declared) => accumulator(declared, visit),
        Declaration::Mode(_) | Declaration::Pipeline(_) => {}
    }
}

pub fn function<'w>(function: &'w Function, visit: &mut impl FnMut(Part<'w>)) {
    variables(&function.parameters, visit);
    body(&function.body, visit);
}

pub fn key<'w>(key: &'w Key, visit: &mut impl FnMut(Part<'w>)) {
    parsed(&key.pattern, visit);
    body(&key.body, visit);
}

pub fn accumulator<'w>(accumulator: &'w Accumulator, visit: &mut impl FnMut(Part<'w>)) {
    parsed(&accumulator.initial, visit);
    for (pattern, content) in &accumulator.rules {
        parsed(pattern, visit);
        body(content, visit);
    }
}

pub fn variable<'w>(variable: &'w Variable, visit: &mut impl FnMut(Part<'w>)) {
    match &variable.value {
        Initializer::None => {}
        Initializer::Select(select) => parsed(select, visit),
        Initializer::Content(content) => body(content, visit),
    }
}

pub fn parsed<'w>(parsed: &'w Parsed, visit: &mut impl FnMut(Part<'w>)) {
    if let Some(expression) = parsed {
        visit(Part::Expression(expression));
    }
}

pub fn body<'w>(body: &'w [Instruction], visit: &mut impl FnMut(Part<'w>)) {
    for one in body {
        visit(Part::Instruction(one));
        inside(one, visit);
    }
}

fn variables<'w>(all: &'w [Variable], visit: &mut impl FnMut(Part<'w>)) {
    all.iter().for_each(|one| variable(one, visit));
}

fn inside<'w>(instruction: &'w Instruction, visit: &mut impl FnMut(Part<'w>)) {
    match instruction {
        Instruction::Select(select)
        | Instruction::CopyOf(select)
        | Instruction::ValueOf(select)
        | Instruction::Inspect(select)
        | Instruction::Match(select) => parsed(select, visit),
        Instruction::Bind(bound) => variable(bound, visit),
        Instruction::Block(content)
        | Instruction::Sort(content)
        | Instruction::Discard(content)
        | Instruction::ResultDocument(content)
        | Instruction::Opaque(content)
        | Instruction::Refocus { body: content, .. } => body(content, visit),
        Instruction::Choose(branches) => {
            for branch in branches {
                branch.test.iter().for_each(|test| parsed(test, visit));
                body(&branch.body, visit);
            }
        }
        Instruction::ForEach { select, body: content }
        | Instruction::ForEachMatch { pattern: select, body: content } => {
            parsed(select, visit);
            body(content, visit);
        }
        Instruction::ForEachGroup { select, keys, body: content } => {
            parsed(select, visit);
            body(keys, visit);
            body(content, visit);
        }
        Instruction::Iterate { select, parameters, on_completion, body: content } => {
            parsed(select, visit);
            variables(parameters, visit);
            body(on_completion, visit);
            body(content, visit);
        }
        Instruction::NextIteration(arguments)
        | Instruction::NextMatch { arguments, .. }
        | Instruction::CallTemplate { arguments, .. } => variables(arguments, visit),
        Instruction::ApplyTemplates(apply) => {
            apply.select.iter().for_each(|select| parsed(select, visit));
            body(&apply.sort_keys, visit);
            variables(&apply.arguments, visit);
        }
        Instruction::UseAttributeSet(_) | Instruction::Text { .. } | Instruction::Stop => {}
        Instruction::Construct { name, content, .. } => {
            if let NewName::Computed(name) = name {
                name.expressions().for_each(|part| parsed(part, visit));
            }
            body(content, visit);
        }
    }
}

//! Visits the instructions of a module with the variables in scope, and with what gives them their focus.

use rustc_hash::FxHashMap;

use super::Flow;
use crate::eval::Locals;
use crate::host::{
    Declaration, Initializer, Instruction, Language, Module, Parsed, Part, Variable, VariableRole,
    walk,
};
use crate::source::Name;
use crate::syntax::Expression;

/// What holds at one place of a program.
pub struct Scope<'w> {
    globals: FxHashMap<Name, Vec<&'w Variable>>,
    locals: Locals<&'w Variable>,
    is_whole: bool,
    /// The pattern or selection whose items are the focus.
    pub focus: Option<&'w Expression>,
}

type Visit<'v, 'w> = &'v mut dyn FnMut(Part<'w>, &Scope<'w>);

impl<'w> Scope<'w> {
    /// At the top level of the program.
    pub fn of(flow: &Flow<'w, '_>) -> Scope<'w> {
        let mut globals: FxHashMap<Name, Vec<&Variable>> = FxHashMap::default();
        for declaration in flow.modules().flat_map(|it| &it.declarations) {
            if let Declaration::Global(global) = declaration {
                globals.entry(global.name).or_default().push(global);
            }
        }
        Scope { globals, locals: Locals::default(), is_whole: flow.index.is_whole, focus: None }
    }

    pub fn has(&self, name: Name) -> bool {
        self.is_local(name) || self.globals.contains_key(&name)
    }

    pub fn is_local(&self, name: Name) -> bool {
        self.locals.position(name).is_some()
    }

    /// The declaration of a variable of XSLT that is sure to hold a temporary tree.
    pub fn tree(&self, name: Name) -> Option<&'w Variable> {
        let is_tree = |it: &Variable| {
            it.role == VariableRole::Variable
                && it.declared.is_none()
                && !it.is_conditional
                && matches!(it.value, Initializer::Content(_))
        };
        match self.locals.get(name) {
            Some(local) => is_tree(local).then_some(local),
            None => {
                let all = self.globals.get(&name).filter(|_| self.is_whole)?;
                all.first().copied().filter(|_| all.iter().all(|it| is_tree(it)))
            }
        }
    }

    /// Visits every part of a stylesheet, and none of a module in another language.
    pub fn walk_stylesheet(&mut self, module: &'w Module, visit: Visit<'_, 'w>) {
        for declaration in module.declarations.iter().filter(|_| module.language == Language::Xslt)
        {
            self.walk(declaration, visit);
        }
    }

    pub fn walk(&mut self, declaration: &'w Declaration, visit: Visit<'_, 'w>) {
        match declaration {
            Declaration::Template(template) => match &template.rule {
                Some(rule) => self.each(&rule.pattern, &template.body, visit),
                None => self.body(&template.body, visit),
            },
            Declaration::Function(function) => {
                function.parameters.iter().for_each(|it| self.bind(it, visit));
                self.body(&function.body, visit);
            }
            Declaration::Global(global) => self.value(global, visit),
            Declaration::Key(key) => self.each(&key.pattern, &key.body, visit),
            Declaration::AttributeSet { body, .. } | Declaration::Main(body) => {
                self.body(body, visit)
            }
            Declaration::Accumulator(accumulator) => {
                self.parsed(&accumulator.initial, visit);
                accumulator.rules.iter().for_each(|(pattern, body)| self.each(pattern, body, visit))
            }
            Declaration::Mode(_) | Declaration::Pipeline(_) => {}
        }
        self.locals.truncate(0);
    }

    fn body(&mut self, body: &'w [Instruction], visit: Visit<'_, 'w>) {
        let outer = self.locals.len();
        body.iter().for_each(|instruction| self.instruction(instruction, visit));
        self.locals.truncate(outer);
    }

    fn each(&mut self, select: &'w Parsed, body: &'w [Instruction], visit: Visit<'_, 'w>) {
        self.parsed(select, visit);
        self.focused(select.as_deref(), body, visit);
    }

    fn focused(
        &mut self,
        on: Option<&'w Expression>,
        body: &'w [Instruction],
        visit: Visit<'_, 'w>,
    ) {
        let outer = std::mem::replace(&mut self.focus, on);
        self.body(body, visit);
        self.focus = outer;
    }

    fn instruction(&mut self, instruction: &'w Instruction, visit: Visit<'_, 'w>) {
        visit(Part::Instruction(instruction), self);
        match instruction {
            Instruction::Bind(variable) => self.bind(variable, visit),
            Instruction::Block(body)
            | Instruction::Sort(body)
            | Instruction::Discard(body)
            | Instruction::ResultDocument(body)
            | Instruction::Opaque(body)
            | Instruction::Construct { content: body, .. } => self.body(body, visit),
            Instruction::Refocus { body, .. } => self.focused(None, body, visit),
            Instruction::Choose(branches) => {
                for branch in branches {
                    branch.test.iter().for_each(|test| self.parsed(test, visit));
                    self.body(&branch.body, visit);
                }
            }
            Instruction::ForEach { select, body, .. }
            | Instruction::ForEachMatch { pattern: select, body, .. } => {
                self.each(select, body, visit)
            }
            Instruction::ForEachGroup { select, keys, body, .. } => {
                self.each(select, keys, visit);
                self.focused(select.as_deref(), body, visit);
            }
            Instruction::Iterate { select, parameters, on_completion, body, .. } => {
                self.parsed(select, visit);
                let outer = self.locals.len();
                parameters.iter().for_each(|it| self.bind(it, visit));
                self.focused(None, on_completion, visit);
                self.focused(select.as_deref(), body, visit);
                self.locals.truncate(outer);
            }
            Instruction::ApplyTemplates(apply) => {
                apply.select.iter().for_each(|select| self.parsed(select, visit));
                self.focused(
                    apply.select.as_ref().and_then(|it| it.as_deref()),
                    &apply.sort_keys,
                    visit,
                );
                apply.arguments.iter().for_each(|it| self.value(it, visit));
            }
            Instruction::NextIteration(arguments)
            | Instruction::NextMatch { arguments, .. }
            | Instruction::CallTemplate { arguments, .. } => {
                arguments.iter().for_each(|it| self.value(it, visit))
            }
            // The others hold no instructions.
            _ => walk::body(std::slice::from_ref(instruction), &mut |part| {
                if let Part::Expression(_) = part {
                    visit(part, self);
                }
            }),
        }
    }

    fn bind(&mut self, variable: &'w Variable, visit: Visit<'_, 'w>) {
        self.value(variable, visit);
        self.locals.push(variable.name, variable);
    }

    fn value(&mut self, variable: &'w Variable, visit: Visit<'_, 'w>) {
        match &variable.value {
            Initializer::None => {}
            Initializer::Select(select) => self.parsed(select, visit),
            Initializer::Content(content) => self.body(content, visit),
        }
    }

    fn parsed(&self, parsed: &'w Parsed, visit: Visit<'_, 'w>) {
        walk::parsed(parsed, &mut |part| visit(part, self));
    }
}

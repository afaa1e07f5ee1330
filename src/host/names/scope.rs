//! Walks one module with the local variables in scope, and collects what does not resolve.

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::symbols::Symbols;
use super::{Kind, Unresolved, standard_arities};
use crate::eval::{Locals, is_reserved};
use crate::host::{
    Declaration, Expression, Initializer, Instruction, Language, Module, NewName, Parsed, Variable,
};
use crate::source::{Atom, Name, Namespaces, Span, TextRange, uri};
use crate::syntax::{self, Expr, ExprKind, QName, Reference};

/// So many unresolved names of a module get a repair from, or a pointer to, the local variables.
const MOST_EXPLAINED: usize = 200;

#[derive(Default)]
pub(super) struct Walked<'w> {
    pub unresolved: Vec<Unresolved<'w>>,
    /// The functions that `function-available()` asks about.
    pub guarded: Vec<Name>,
    pub expressions: usize,
}

pub(super) fn walk<'w>(
    module: &'w Module,
    symbols: &Symbols<'_>,
    entries: &FixedBitSet,
) -> Walked<'w> {
    let mut walker = Walker {
        symbols,
        entries,
        language: module.language,
        locals: Locals::default(),
        bound: Vec::new(),
        positions: FxHashMap::default(),
        walked: Walked::default(),
    };
    module.static_expressions.iter().for_each(|expression| walker.expression(expression));
    module.declarations.iter().for_each(|declaration| walker.declaration(declaration));
    walker.walked
}

struct Walker<'w, 's> {
    symbols: &'s Symbols<'s>,
    entries: &'s FixedBitSet,
    language: Language,
    locals: Locals<()>,
    /// Every local variable of the current declaration so far, in scope or not.
    bound: Vec<&'w Variable>,
    /// Into `walked.unresolved`.
    positions: FxHashMap<(Name, Kind), usize>,
    walked: Walked<'w>,
}

impl<'w> Walker<'w, '_> {
    fn declaration(&mut self, declaration: &'w Declaration) {
        let earlier = self.walked.unresolved.len();
        match declaration {
            Declaration::Template(template) => {
                template.rule.iter().for_each(|rule| self.parsed(&rule.pattern));
                self.body(&template.body);
            }
            Declaration::Function(function) => {
                function.parameters.iter().for_each(|parameter| self.bind(parameter));
                self.body(&function.body);
            }
            Declaration::Global(variable) => self.value(variable),
            Declaration::Key(key) => {
                self.parsed(&key.pattern);
                self.body(&key.body);
            }
            Declaration::AttributeSet { body, .. } | Declaration::Main(body) => self.body(body),
            Declaration::Accumulator(accumulator) => {
                self.parsed(&accumulator.initial);
                self.locals.push(Name::new("", "value"), ());
                for (pattern, body) in &accumulator.rules {
                    self.parsed(pattern);
                    self.body(body);
                }
            }
            Declaration::Mode(_) | Declaration::Pipeline(_) => {}
        }
        for unresolved in self.walked.unresolved.iter_mut().take(MOST_EXPLAINED).skip(earlier) {
            if unresolved.kind == Kind::Variable {
                let namesake = self.bound.iter().find(|variable| variable.name == unresolved.name);
                unresolved.out_of_scope = namesake.map(|variable| variable.span);
            }
        }
        self.locals.truncate(0);
        self.bound.clear();
    }

    fn body(&mut self, body: &'w [Instruction]) {
        let outer = self.locals.len();
        body.iter().for_each(|instruction| self.instruction(instruction));
        self.locals.truncate(outer);
    }

    fn instruction(&mut self, instruction: &'w Instruction) {
        match instruction {
            Instruction::Stop | Instruction::Text { .. } => {}
            Instruction::Select(parsed)
            | Instruction::CopyOf(parsed)
            | Instruction::ValueOf(parsed)
            | Instruction::Inspect(parsed)
            | Instruction::Match(parsed) => self.parsed(parsed),
            Instruction::Bind(variable) => self.bind(variable),
            Instruction::Block(body)
            | Instruction::Sort(body)
            | Instruction::Discard(body)
            | Instruction::ResultDocument(body)
            | Instruction::Opaque(body)
            | Instruction::Refocus { body, .. } => self.body(body),
            Instruction::Choose(branches) => {
                for branch in branches {
                    branch.test.iter().for_each(|test| self.parsed(test));
                    self.body(&branch.body);
                }
            }
            Instruction::ForEach { select, body }
            | Instruction::ForEachMatch { pattern: select, body } => {
                self.parsed(select);
                self.body(body);
            }
            Instruction::ForEachGroup { select, keys, body } => {
                self.parsed(select);
                self.body(keys);
                self.body(body);
            }
            Instruction::Iterate { select, parameters, on_completion, body } => {
                self.parsed(select);
                let outer = self.locals.len();
                parameters.iter().for_each(|parameter| self.bind(parameter));
                self.body(on_completion);
                self.body(body);
                self.locals.truncate(outer);
            }
            Instruction::NextIteration(arguments) | Instruction::NextMatch { arguments, .. } => {
                self.arguments(arguments);
            }
            Instruction::ApplyTemplates(apply) => {
                apply.select.iter().for_each(|select| self.parsed(select));
                self.body(&apply.sort_keys);
                self.arguments(&apply.arguments);
            }
            Instruction::CallTemplate { name, span, arguments, namespaces } => {
                if let Some(namespaces) = namespaces {
                    self.require(*name, Kind::Template, namespaces, || *span);
                }
                self.arguments(arguments);
            }
            Instruction::UseAttributeSet(_) => {}
            Instruction::Construct { name, content, .. } => {
                if let NewName::Computed(name) = name {
                    name.expressions().for_each(|part| self.parsed(part));
                }
                self.body(content);
            }
        }
    }

    fn arguments(&mut self, arguments: &'w [Variable]) {
        arguments.iter().for_each(|argument| self.value(argument));
    }

    fn bind(&mut self, variable: &'w Variable) {
        self.value(variable);
        self.locals.push(variable.name, ());
        self.bound.push(variable);
    }

    fn value(&mut self, variable: &'w Variable) {
        match &variable.value {
            Initializer::None => {}
            Initializer::Select(select) => self.parsed(select),
            Initializer::Content(content) => self.body(content),
        }
    }

    fn parsed(&mut self, parsed: &'w Parsed) {
        if let Some(expression) = parsed {
            self.expression(expression);
        }
    }

    fn expression(&mut self, expression: &'w Expression) {
        self.walked.expressions += 1;
        syntax::references(&expression.tree, &mut |reference| match reference {
            Reference::Variable(written) => {
                if let Some(name) = written.expanded()
                    && !expression.is_tentative
                    && !self.symbols.may_be_predeclared(name)
                    && self.locals.get(name).is_none()
                {
                    let span = || expression.text.span(written.range);
                    self.require(name, Kind::Variable, &expression.namespaces, span);
                }
            }
            Reference::Function { name, arity, arguments } => {
                self.function(expression, name, arity, arguments);
            }
        });
    }

    fn function(
        &mut self,
        expression: &'w Expression,
        written: &QName,
        arity: usize,
        arguments: &[Expr],
    ) {
        let Some(name) = written.expanded() else { return };
        let namespaces = &expression.namespaces;
        let named =
            |default| arguments.first().and_then(|it| literal_name(it, namespaces, default));
        if name.is(uri::FN, "function-available") {
            self.walked.guarded.extend(named(name.ns).map(|(name, _)| name));
        }
        if expression.is_tentative {
            return;
        }
        if standard_arities(name, self.language).is_some_and(|arities| arities.contains(arity)) {
            if name.is(uri::FN, "key")
                && let Some((key, range)) = named(Atom::EMPTY)
            {
                self.require(key, Kind::Key, namespaces, || expression.text.span(range));
            }
        } else if is_reserved(name.ns)
            || self.symbols.is_closed(name.ns) && !(self.symbols.imports_schema && arity == 1)
        {
            let span = || expression.text.span(written.range);
            self.require(name, Kind::Function { arity }, namespaces, span);
        }
    }

    fn require(
        &mut self,
        name: Name,
        kind: Kind,
        namespaces: &'w Namespaces,
        span: impl FnOnce() -> Span,
    ) {
        if self.symbols.declares(name, kind, self.entries) {
            return;
        }
        let (all, span) = (&mut self.walked.unresolved, span());
        if let Some(&position) = self.positions.get(&(name, kind)) {
            return all[position].other_uses.push(span);
        }
        self.positions.insert((name, kind), all.len());
        let has_locals = kind == Kind::Variable && all.len() < MOST_EXPLAINED;
        all.push(Unresolved {
            kind,
            name,
            span,
            other_uses: Vec::new(),
            namespaces,
            is_certain: true,
            is_in_schematron: false,
            candidates: if has_locals { self.locals.names().collect() } else { Vec::new() },
            signature: None,
            declaration: None,
            out_of_scope: None,
        });
    }
}

/// The name in a string literal, and its place between the quotes.
fn literal_name(
    literal: &Expr,
    namespaces: &Namespaces,
    default: Atom,
) -> Option<(Name, TextRange)> {
    let ExprKind::String(text) = &literal.kind else { return None };
    let text = text.trim();
    let name = match text.strip_prefix("Q{").and_then(|rest| rest.split_once('}')) {
        Some((ns, local)) => Name::new(ns.trim(), local),
        None => match text.split_once(':') {
            Some((prefix, local)) => {
                Name { ns: namespaces.resolve(Atom::new(prefix))?, local: Atom::new(local) }
            }
            None => Name { ns: default, local: Atom::new(text) },
        },
    };
    let TextRange { start, end } = literal.range;
    Some((name, TextRange { start: start + 1, end: end.saturating_sub(1) }))
}

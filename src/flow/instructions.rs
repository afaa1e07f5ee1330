//! What each instruction does with its context, and what it yields.
//!
//! A check visits every instruction and yields nothing. A build visits only what adds to the result.

use super::calls::names_node_after_another;
use super::cells::Slot;
use super::index::Callee;
use super::run::{Run, Scope};
use crate::eval::{Control, Count, Items, Notes, PartialName, Pass, Type, Unseen};
use crate::host::{
    Branch, ComputedName, Focus, Initializer, Instruction, NewName, Parsed, Part, TemplatePart,
    Variable, VariableRole, walk,
};
use crate::schema::NodeKind;
use crate::source::Span;

const FEW_NODES: usize = 32;

impl<'w> Run<'_, '_, 'w> {
    fn is_building(&self) -> bool {
        self.state.pass == Pass::Build
    }

    pub fn body(&mut self, body: &'w [Instruction], scope: Scope) -> Type {
        let outer = self.state.variables.len();
        let mut result = Type::EMPTY;
        for instruction in body {
            let value = self.instruction(instruction, scope);
            if self.is_building() {
                self.paths.charge_budget(1);
                result = self.paths.then(result, value);
            }
        }
        self.state.variables.truncate(outer);
        if is_sorted(body) { result.unordered() } else { result }
    }

    /// Checks `body` if this is a check, and gives what it yields.
    fn built(&mut self, body: &'w [Instruction], scope: Scope) -> Type {
        self.check_only(body, scope);
        let outer = std::mem::replace(&mut self.state.pass, Pass::Build);
        let result = self.body(body, scope);
        self.state.pass = outer;
        result
    }

    /// What `body` yields, as a value of its own.
    pub fn sequence(&mut self, body: &'w [Instruction], scope: Scope) -> Type {
        let result = self.built(body, scope);
        self.paths.note_parentless(result)
    }

    fn check_only(&mut self, body: &'w [Instruction], scope: Scope) {
        if !self.is_building() {
            self.body(body, scope);
        }
    }

    fn inspect(&mut self, select: &'w Parsed, scope: Scope) {
        if !self.is_building() {
            self.evaluate_or_discard(select, scope, true);
        }
    }

    fn instruction(&mut self, instruction: &'w Instruction, scope: Scope) -> Type {
        let is_building = self.is_building();
        match instruction {
            Instruction::Select(select) => {
                return self.evaluate_or_discard(select, scope, !is_building);
            }
            Instruction::CopyOf(select) if is_building => {
                let value = self.evaluate(select, scope);
                return self.paths.deep_copy(value);
            }
            Instruction::ValueOf(_) | Instruction::Text { .. } if is_building => {
                return self.paths.leaf_node(NodeKind::Text);
            }
            Instruction::CopyOf(select)
            | Instruction::ValueOf(select)
            | Instruction::Inspect(select) => {
                self.inspect(select, scope);
            }
            Instruction::Match(pattern) if !is_building => {
                _ = self.matched_in_trees(pattern, scope.focus)
            }
            Instruction::Bind(variable) => {
                let passed = if variable.role == VariableRole::Variable {
                    Type::NEVER
                } else {
                    self.passed(variable)
                };
                self.bind(variable, passed, scope);
            }
            Instruction::Block(body) => return self.body(body, scope),
            Instruction::Discard(body)
            | Instruction::ResultDocument(body)
            | Instruction::Sort(body) => self.check_only(body, scope),
            Instruction::Opaque(body) => {
                self.check_only(body, scope);
                return Type::unknown(Unseen::EXTENSION);
            }
            Instruction::Choose(branches) => {
                return self.scoped(|this| this.choose(branches, scope));
            }
            Instruction::ForEach { select, body } => {
                let items = self.evaluate(select, scope);
                let items = if is_sorted(body) { items.unordered() } else { items };
                return self.each(items, body, scope);
            }
            Instruction::ForEachMatch { pattern, body } if !is_building => {
                let nodes = self.matched_in_trees(pattern, scope.focus);
                self.body(body, scope.at(nodes));
            }
            Instruction::Match(_)
            | Instruction::ForEachMatch { .. }
            | Instruction::Text { .. }
            | Instruction::Stop => {}
            Instruction::ForEachGroup { select, keys, body } => {
                let items = self.evaluate(select, scope);
                self.check_only(keys, scope.at(items.item()));
                // An item with several keys starts several groups.
                let (items, group) = (items.with_count(Count::ANY), items.with_count(Count::SOME));
                return self.each(items, body, Scope { group, ..scope });
            }
            Instruction::Iterate { select, parameters, on_completion, body } => {
                let items = self.evaluate(select, scope);
                return self.scoped(|this| {
                    for parameter in parameters {
                        let passed =
                            this.links.read_slot(Slot::Iteration(this.links.unit, parameter.name));
                        this.bind(parameter, passed, scope);
                    }
                    // `xsl:break` may end it early.
                    let items = items.with_count(items.count.fewer());
                    let each = this.each(items, body, scope);
                    let last = this.body(on_completion, scope.at(Type::ABSENT_FOCUS));
                    let last = this.paths.either(last, Type::EMPTY);
                    this.paths.then(each, last)
                });
            }
            Instruction::NextIteration(arguments) => {
                for argument in arguments.iter().filter(|_| !is_building) {
                    let (value, unit) = (self.argument(argument, scope), self.links.unit);
                    self.links.send(
                        self.paths,
                        self.state.pass,
                        unit,
                        Some(Slot::Iteration(unit, argument.name)),
                        value,
                    );
                }
            }
            Instruction::Refocus { focus, body } => {
                let focus = match focus {
                    Focus::String => Type::STRING,
                    Focus::OtherDocument => Type::unknown(Unseen::EXTENSION).item(),
                    &Focus::Declared { at, view } => {
                        match super::declared::focus(self.paths, at, view) {
                            Some(focus) => focus,
                            None => return Type::EMPTY,
                        }
                    }
                };
                return self.body(body, scope.at(focus)).with_count(Count::ANY);
            }
            Instruction::ApplyTemplates(apply) => return self.apply_templates(apply, scope),
            Instruction::NextMatch { arguments, only_imports } => {
                return self.next_match(arguments, *only_imports, scope);
            }
            Instruction::CallTemplate { name, arguments, .. } => {
                return self.call(Callee::Template(*name), arguments, scope);
            }
            Instruction::UseAttributeSet(name) => {
                let attributes = self.call(Callee::AttributeSet(*name), &[], scope);
                return attributes.with_count(Count::ANY);
            }
            Instruction::Construct { span, name, content } => {
                return self.construct(*span, name, content, scope);
            }
        }
        Type::EMPTY
    }

    fn each(&mut self, items: Type, body: &'w [Instruction], scope: Scope) -> Type {
        let is_building = self.is_building();
        // Taking the nodes one by one keeps their order, and gives each copy its own content.
        let mut is_worth_it =
            is_building && self.paths.members(items.nodes).nth(FEW_NODES).is_none();
        if is_building && !is_worth_it {
            walk::body(body, &mut |part| {
                is_worth_it |=
                    matches!(part, Part::Instruction(it) if names_node_after_another(it));
            });
        }
        self.for_each(items, !is_building, is_worth_it, &mut |this, item, _| {
            this.body(body, scope.at(item))
        })
    }

    /// Each test narrows its own branch, and by failing, all that follow.
    fn choose(&mut self, branches: &'w [Branch], scope: Scope) -> Type {
        let (mut result, mut scope, mut is_open) = (Type::NEVER, scope, true);
        let outer = self.state.pass;
        for (position, Branch { test, body }) in branches.iter().enumerate() {
            if !is_open {
                if self.is_building() {
                    break;
                }
                self.state.pass = Pass::CheckUntaken;
            }
            test.iter().for_each(|test| self.inspect(test, scope));
            let expression = test.as_ref().and_then(Option::as_deref);
            let assume = move |this: &mut Self, truth| match expression {
                Some(test) => this.evaluator(test, scope).assume(&test.tree, truth, scope.focus),
                None if truth || test.is_some() => Ok(scope.focus),
                None => Err(scope.focus),
            };
            let value = self.scoped(|this| match assume(this, true) {
                Ok(focus) => this.body(body, scope.at(focus)),
                Err(focus) => this.untaken(|this| this.body(body, scope.at(focus))),
            });
            result = self.paths.either(result, value);
            // A branch that may be excluded takes nothing from the others.
            let matters = position + 1 < branches.len() || self.is_building();
            if matters && is_open && expression.is_none_or(|it| !it.is_tentative) {
                let rest = assume(self, false);
                (is_open, scope.focus) = (rest.is_ok(), rest.unwrap_or_else(|focus| focus));
            }
        }
        self.state.pass = outer;
        if is_open { self.paths.either(result, Type::EMPTY) } else { result }
    }

    fn construct(
        &mut self,
        span: Span,
        name: &'w NewName,
        content: &'w [Instruction],
        scope: Scope,
    ) -> Type {
        if !self.is_building() {
            if let NewName::Computed(name) = name {
                name.expressions().for_each(|part| self.inspect(part, scope));
            }
            return self.body(content, scope);
        }
        let (kind, names) = match name {
            NewName::Unnamed(NodeKind::Document) => {
                (NodeKind::Document, vec![PartialName::default()])
            }
            NewName::Unnamed(kind) => return self.paths.leaf_node(*kind),
            NewName::Fixed(kind, name) => {
                let aliases = self.links.index.aliases.iter().filter(|alias| alias.0 == name.ns);
                let namespaces = aliases.map(|alias| alias.1).chain([name.ns]);
                (
                    *kind,
                    namespaces
                        .map(|ns| PartialName { ns: Some(ns), local: Some(name.local) })
                        .collect(),
                )
            }
            NewName::Computed(name) => (name.kind, self.computed_names(name, scope)),
            NewName::OfContext => {
                let content = if self.paths.may_have_content(scope.focus) {
                    self.body(content, scope)
                } else {
                    Type::EMPTY
                };
                return self.paths.shallow_copy(self.site(span), scope.focus, content);
            }
        };
        let site = if matches!(name, NewName::Fixed(..)) {
            self.state.literal_site(span)
        } else {
            self.site(span)
        };
        let content = if kind == NodeKind::Attribute {
            Type::EMPTY
        } else {
            self.content(site.span, content, scope)
        };
        self.paths.construct(site, kind, &names, content)
    }

    fn content(&mut self, span: Span, content: &'w [Instruction], scope: Scope) -> Type {
        let is_row = |it: &&Instruction| {
            matches!(it, Instruction::Construct { name: NewName::Fixed(NodeKind::Element, _), .. })
        };
        let table = self.state.enter_content(span, content.iter().filter(is_row).count());
        let content = self.built(content, scope);
        self.state.table = table;
        content
    }

    fn computed_names(&mut self, name: &'w ComputedName, scope: Scope) -> Vec<PartialName> {
        let mut text = |parts: &'w [TemplatePart]| {
            let mut value = |part: &'w TemplatePart| match part {
                TemplatePart::Text(text) => self.paths.literal(Items::STRING, text),
                TemplatePart::Expression(parsed) => self.evaluate(parsed, scope),
            };
            let values: Vec<Type> = parts.iter().map(&mut value).collect();
            self.paths.concatenation(&values)
        };
        let (written, namespace) = (text(&name.name), name.namespace.as_deref().map(&mut text));
        self.paths.computed_names(written, namespace, &name.prefixes, name.default)
    }

    fn bind(&mut self, variable: &'w Variable, passed: Type, scope: Scope) {
        let own = self.initial_value(variable, scope);
        let value = self.paths.join_types(own, passed);
        let mut value = self.conform(value, variable.declared.as_ref());
        if variable.is_conditional {
            let other = self.state.variables.get(variable.name);
            let other = other.or_else(|| {
                crate::eval::Environment::global(&mut self.links, self.paths, variable.name)
            });
            value = self.paths.join_types(value, other.unwrap_or(Type::NEVER));
        }
        self.state.variables.push(variable.name, value);
    }

    pub fn argument(&mut self, argument: &'w Variable, scope: Scope) -> Type {
        let value = self.initial_value(argument, scope);
        self.conform(value, argument.declared.as_ref())
    }

    pub fn initial_value(&mut self, variable: &'w Variable, scope: Scope) -> Type {
        match &variable.value {
            Initializer::None if variable.declared.is_some() => Type::EMPTY,
            Initializer::None => self.paths.literal(Items::STRING, ""),
            Initializer::Select(select) => {
                let value = self.evaluate(select, scope);
                if let Some(select) = select {
                    self.facts.note(&select.tree, Notes::INITIALIZER);
                }
                value
            }
            Initializer::Content(content) => match &variable.declared {
                Some(declared) if !declared.may_hold_nodes() => {
                    self.check_only(content, scope);
                    Type::of(Items::ATOMIC, Count::ANY)
                }
                Some(_) => self.sequence(content, scope),
                None => {
                    let site = self.site(variable.span);
                    if let Some(document) = self.paths.postponed_document(site) {
                        self.check_only(content, scope);
                        return document;
                    }
                    let content = self.content(variable.span, content, scope);
                    self.paths.document(site, content)
                }
            },
        }
    }
}

fn is_sorted(body: &[Instruction]) -> bool {
    matches!(body.first(), Some(Instruction::Sort(_)))
}

//! One evaluation of one task.

use super::Application;
use super::cells::{Instance, Slot};
use super::index::{UnitId, UnitKind};
use super::links::Links;
use crate::eval::{
    Control, Count, Environment, Evaluator, Facts, Matched, Notes, Pass, Paths, SetId, Site, State,
    Type, Unseen,
};
use crate::host::{
    Access, Accumulator, Function, Initializer, Key, Mode, Parsed, Stage, StageSource, Template,
    Variable, VariableRole, context_item,
};
use crate::source::Name;
use crate::syntax::{Expression, SequenceType};

/// What the latest check of a unit saw, apart from the facts about its expressions.
#[derive(Default)]
pub struct Trace {
    pub was_reached: bool,
    pub applications: Vec<Application>,
    /// Of a pattern: what it matches anywhere, and whether any of that is offered to it.
    pub matches: Type,
    pub is_offered: bool,
}

#[derive(Clone, Copy)]
pub struct Scope {
    pub focus: Type,
    pub group: Type,
}

impl Scope {
    pub fn of(focus: Type) -> Scope {
        Scope { focus, group: Type::unknown(Unseen::CALLER) }
    }

    pub fn at(self, focus: Type) -> Scope {
        Scope { focus, ..self }
    }
}

/// What `#current` means.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum CurrentMode {
    Any,
    /// Any, but nodes are offered to it by the evaluations for each mode.
    AnyWithoutOffers,
    Known(Mode),
}

pub struct Run<'a, 's, 'w> {
    pub links: Links<'a, 'w>,
    pub paths: &'a mut Paths<'s>,
    pub state: &'a mut State,
    pub facts: &'a mut Facts,
    pub trace: &'a mut Trace,
    pub current_mode: CurrentMode,
}

impl<'s> Control<'s> for Run<'_, 's, '_> {
    fn parts(&mut self) -> (&mut Paths<'s>, &mut State) {
        (self.paths, self.state)
    }
}

impl<'a, 's, 'w> Run<'a, 's, 'w> {
    /// Checks the unit for all that reaches it. With `is_last`, also if nothing does.
    pub fn check(&mut self, is_last: bool) {
        let kind = self.links.index.unit(self.links.unit).kind;
        self.trace.applications.clear();
        let mut focus = self.focus();
        self.trace.was_reached = focus.exists();
        if !focus.exists() {
            if !is_last {
                return;
            }
            focus = self.unreached_focus();
        }
        let scope = Scope::of(focus);
        let value = match kind {
            UnitKind::Inbox(_) => return,
            UnitKind::Offer(_) => return self.built_in_rules(focus),
            UnitKind::Pattern(template) => return self.template_rule(template, focus),
            UnitKind::Template(template) => return self.check_template(template, focus),
            UnitKind::Pipeline(stages) => return self.pipeline(stages),
            UnitKind::AttributeSet(body) | UnitKind::Main(body) => self.body(body, scope),
            UnitKind::Function(function) => self.function(function, None),
            UnitKind::Global(variable) => self.global(variable, scope),
            UnitKind::Key(key) => self.key(key, scope),
            UnitKind::Accumulator(accumulator) => self.accumulator(accumulator, scope),
        };
        if !is_last
            && matches!(kind, UnitKind::Global(_) | UnitKind::Key(_) | UnitKind::Accumulator(_))
        {
            let cells = &mut self.links.flow.cells;
            cells.write(self.paths, cells.value_of(self.links.unit), value);
        }
    }

    pub fn build(&mut self, instance: Instance) -> Type {
        match instance {
            Instance::Rules { offer, item, handover } => self.build_rules(offer, item, handover),
            Instance::Rule { offer, node, handover } => self.build_rule(offer, node, handover),
            Instance::Body { unit, focus, arguments, mode } => {
                let index = self.links.index;
                self.current_mode = mode.map_or(CurrentMode::Any, CurrentMode::Known);
                self.state.stage = mode.map_or(0, |mode| index.modes[&mode].number);
                let mut given = focus.iter().chain(arguments.iter().flatten());
                let first = given.find(|it| !it.nodes.is_empty());
                self.state.origin = first.and_then(|&it| self.paths.only_origin(it));
                let focus = focus.unwrap_or_else(|| self.links.read_focus(unit));
                match index.unit(unit).kind {
                    UnitKind::Template(template) => self.template(template, focus),
                    UnitKind::Function(function) => self.function(function, arguments.as_deref()),
                    UnitKind::AttributeSet(body) => self.body(body, Scope::of(focus)),
                    _ => Type::NEVER,
                }
            }
        }
    }

    /// What the unit runs on.
    fn focus(&mut self) -> Type {
        let (index, id) = (self.links.index, self.links.unit);
        match index.unit(id).kind {
            UnitKind::Global(variable) if variable.name == context_item() => {
                Type::unknown(Unseen::CALLER)
            }
            UnitKind::Global(_) | UnitKind::Main(_) | UnitKind::Pipeline(_) => self.global_focus(),
            UnitKind::Pattern(_) => {
                index.unit(id).partners.iter().fold(Type::NEVER, |sum, &inbox| {
                    let offered = self.links.read_focus(inbox);
                    self.paths.join_types(sum, offered)
                })
            }
            _ => self.links.read_focus(id),
        }
    }

    fn global_focus(&mut self) -> Type {
        if let Some(declared) = self.links.global(self.paths, context_item()) {
            return declared.item();
        }
        let (index, input) = (self.links.index, Type::node(self.paths.root));
        // A library of XQuery gets the context item that the main module declares.
        let module = index.unit(self.links.unit).module.map(|it| index.workspace.module(it));
        if index.declares_context_item && module.is_some_and(|it| it.namespace.is_some()) {
            return Type::unknown(Unseen::CALLER).item();
        }
        if index.workspace.chains.is_empty() {
            return input;
        }
        let entries = index.entries.members(index.unit(self.links.unit).entries);
        entries.iter().fold(Type::NEVER, |sum, &id| {
            let (entry, mut source) =
                (index.entries.get(id), self.links.read_slot(Slot::Source(id)));
            if entry.reads_input {
                source = self.paths.join_types(source, input);
            }
            if entry.is_run_unseen {
                source = source.or_unknown(Unseen::TEMPORARY_TREE);
            }
            self.paths.join_types(sum, source).item()
        })
    }

    /// An unreached rule is checked on whatever its pattern matches.
    fn unreached_focus(&mut self) -> Type {
        let anywhere = self.paths.whole_trees(Type::AFTER_DEAD_STEP).item();
        match self.links.index.unit(self.links.unit).kind {
            UnitKind::Template(Template { rule: Some(rule), .. }) => {
                let facts = std::mem::take(self.facts);
                let matches = self.matched(&rule.pattern, anywhere, SetId::EMPTY).anywhere;
                *self.facts = facts;
                matches.item().after_dead_step()
            }
            UnitKind::Template(_) => Type::AFTER_DEAD_STEP.item(),
            _ => anywhere,
        }
    }

    /// A rule of several modes that goes on in the current one keeps the nodes of each apart.
    fn check_template(&mut self, template: &'w Template, focus: Type) {
        let index = self.links.index;
        let unit = index.unit(self.links.unit);
        if template.name.is_none() && unit.current_modes.len() > 1 {
            let facts = std::mem::take(self.facts);
            for (&inbox, &mode) in unit.partners.iter().zip(&unit.current_modes) {
                let offered = self.links.read_focus(inbox);
                let mut own = focus
                    .with_nodes(self.paths.restrict(focus.nodes, self.paths.nodes(offered.nodes)));
                own.unknown &= offered.unknown | Unseen::WILDCARD | Unseen::TEMPORARY_TREE;
                if offered.exists() && own.is_live() {
                    self.current_mode = CurrentMode::Known(mode);
                    self.template(template, if offered.is_proved() { own } else { focus });
                }
            }
            (*self.facts, self.current_mode) = (facts, CurrentMode::AnyWithoutOffers);
        }
        self.template(template, focus);
    }

    fn template(&mut self, template: &'w Template, focus: Type) -> Type {
        let focus = self.conform(focus, template.context_type.as_ref()).item();
        let result = self.body(&template.body, Scope::of(focus));
        self.conform(result, template.returns.as_ref().filter(|_| self.state.pass == Pass::Build))
    }

    /// Without `arguments`, for all that its callers pass.
    fn function(&mut self, function: &'w Function, arguments: Option<&[Type]>) -> Type {
        let (index, unit) = (self.links.index, self.links.unit);
        // An EXSLT function sees its caller's focus, which is not tracked.
        let scope = Scope::of(Type::unknown(Unseen::CALLER).item());
        for (position, parameter) in function.parameters.iter().enumerate() {
            let mut value = match arguments {
                Some(arguments) => arguments.get(position).copied().unwrap_or(Type::NEVER),
                None => self.links.read_slot(Slot::Position(unit, position)),
            };
            if arguments.is_none() && index.unit(unit).access != Access::None {
                value = value.or_unknown(index.outside_callers(index.unit(unit).entries));
            }
            if position >= arguments.map_or(function.required, <[Type]>::len) {
                let default = self.initial_value(parameter, scope);
                value = self.paths.join_types(value, default);
            }
            let value = self.conform(value, parameter.declared.as_ref());
            self.state.variables.push(parameter.name, value);
        }
        let result = self.body(&function.body, scope);
        let result = self.paths.note_parentless(result);
        self.conform(result, function.returns.as_ref())
    }

    fn global(&mut self, variable: &'w Variable, scope: Scope) -> Type {
        let value = match (&variable.value, variable.role) {
            (Initializer::None, _) if variable.name == context_item() => {
                Type::unknown(Unseen::CALLER)
            }
            (_, VariableRole::Variable) => self.initial_value(variable, scope),
            _ => self.initial_value(variable, scope).or_unknown(Unseen::EXTENSION),
        };
        let value = self.conform(value, variable.declared.as_ref());
        if variable.name == context_item() {
            // A run that is given a node mostly starts by applying templates to it.
            let index = self.links.index;
            for &entry in index.entries.members(index.unit(self.links.unit).entries) {
                index
                    .initial_offer(entry)
                    .into_iter()
                    .for_each(|it| self.links.offer(self.paths, Pass::Check, it, value));
            }
        }
        value
    }

    fn key(&mut self, key: &'w Key, scope: Scope) -> Type {
        let found = self.matched_in_trees(&key.pattern, scope.focus);
        self.body(&key.body, scope.at(found));
        found
    }

    fn accumulator(&mut self, accumulator: &'w Accumulator, scope: Scope) -> Type {
        let so_far = self.links.read(self.links.flow.cells.value_of(self.links.unit));
        let mut result = self.evaluate(&accumulator.initial, scope);
        self.state.variables.push(Name::new("", "value"), so_far);
        for (pattern, body) in &accumulator.rules {
            let found = self.matched_in_trees(pattern, scope.focus);
            let value = self.sequence(body, scope.at(found));
            result = self.paths.join_types(result, value);
        }
        // The declared type, which is not kept, may turn nodes into their values.
        let atomic = self.paths.atomized(result);
        self.paths.join_types(result, atomic).with_count(Count::ANY)
    }

    fn pipeline(&mut self, stages: &'w [Stage]) {
        let unknown = Type::unknown(Unseen::TEMPORARY_TREE).item();
        let mut results: Vec<Type> = Vec::new();
        for stage in stages {
            let source = match stage.source {
                StageSource::Input => Type::node(self.paths.root),
                StageSource::Stage(position) => results.get(position).copied().unwrap_or(unknown),
                StageSource::Unknown => unknown,
            };
            let content = self.links.transform(self.paths, self.state, &stage.location, source);
            results
                .push(content.map_or(unknown, |it| self.paths.document(self.site(stage.span), it)));
        }
    }

    pub fn site(&self, span: crate::source::Span) -> Site {
        self.state.site(span)
    }

    pub fn evaluator(
        &mut self,
        expression: &'w Expression,
        scope: Scope,
    ) -> Evaluator<'_, 's, 'w, Links<'a, 'w>> {
        Evaluator {
            paths: self.paths,
            outside: &self.links.index.outside,
            environment: &mut self.links,
            state: self.state,
            facts: self.facts,
            expression,
            namespaces: &expression.namespaces,
            current: scope.focus,
            group: scope.group,
            notes: Notes::empty(),
        }
    }

    pub fn evaluate(&mut self, parsed: &'w Parsed, scope: Scope) -> Type {
        self.evaluate_or_discard(parsed, scope, false)
    }

    pub fn evaluate_or_discard(
        &mut self,
        parsed: &'w Parsed,
        scope: Scope,
        is_discarded: bool,
    ) -> Type {
        let Some(expression) = parsed else { return Type::unknown(Unseen::CALLER) };
        self.evaluator(expression, scope).evaluate(&expression.tree, scope.focus, is_discarded)
    }

    pub fn matched(&mut self, pattern: &'w Parsed, candidates: Type, trees: SetId) -> Matched {
        let Some(expression) = pattern else {
            let any = candidates.or_unknown(Unseen::CALLER).item();
            return Matched { anywhere: Type::unknown(Unseen::CALLER), offered: any };
        };
        self.evaluator(expression, Scope::of(candidates)).matched(
            &expression.tree,
            candidates,
            trees,
        )
    }

    /// What the pattern matches anywhere in the trees of `nodes`.
    pub fn matched_in_trees(&mut self, pattern: &'w Parsed, nodes: Type) -> Type {
        let candidates = self.paths.whole_trees(nodes);
        let (_, trees) = self.paths.split(self.paths.nodes(candidates.nodes));
        self.matched(pattern, candidates, trees).offered
    }

    pub fn conform(&mut self, value: Type, declared: Option<&SequenceType>) -> Type {
        self.paths.conform(&self.links.index.outside, value, declared)
    }

    /// The offers of the modes that `#current` can mean.
    pub fn current_offers(&self) -> Vec<UnitId> {
        let (index, unit) = (self.links.index, self.links.index.unit(self.links.unit));
        let modes = match &self.current_mode {
            CurrentMode::Known(mode) => std::slice::from_ref(mode),
            _ => &unit.current_modes,
        };
        modes.iter().filter_map(|&mode| index.offer(mode, unit.entries)).collect()
    }
}

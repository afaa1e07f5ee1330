//! The values of variables and expressions for one context item.

use std::rc::Rc;

use super::patterns::Focus;
use super::term::{Doubt, TermId, Text, Texts};
use super::writer::{Context, Work, Writer};
use crate::eval::{
    Count, Environment, Evaluator, Facts, Notes, Paths, SetId, State, Type, Unseen,
    selects_own_content,
};
use crate::flow::index::{Callee, UnitKind};
use crate::flow::uses::{Code, predicates};
use crate::host::{Initializer, Mode, Variable, VariableRole};
use crate::source::Name;
use crate::syntax::{ExprKind, QName};

/// What is known of a variable in one context. By default that is only what the flow has found.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Value {
    pub nodes: Option<Type>,
    /// Set where it holds new nodes.
    pub term: Option<TermId>,
    pub texts: Option<Texts>,
    pub doubt: Doubt,
}

impl Value {
    pub fn of(focus: Focus) -> Value {
        Value { nodes: Some(focus.item()), ..Value::default() }
    }
}

/// An interned list of parameters with their values.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Arguments(u32);

impl Arguments {
    pub const NONE: Arguments = Arguments(0);
}

#[derive(Clone, Copy)]
pub struct BindingId(u32);

pub struct Binding<'a> {
    /// `None` hides all the variables before it.
    name: Option<Name>,
    outer: Option<BindingId>,
    source: Source<'a>,
}

/// Most variables never get into the result, so each is evaluated when it is first needed.
enum Source<'a> {
    Declared(&'a Variable, Context),
    Expr(Code<'a>, Context),
    Known(Value),
}

/// Leaves functions, keys and the like to the facts of the flow.
pub struct Unfollowed;

impl Environment for Unfollowed {
    fn global(&mut self, _: &mut Paths, _: Name) -> Option<Type> {
        None
    }
    fn call(&mut self, _: &mut Paths, _: &State, _: Name, _: &[Type], _: bool) -> Option<Type> {
        None
    }
    fn may_construct(&mut self, _: Name, _: usize) -> bool {
        false
    }
    fn key(&mut self, _: &mut Paths, _: &State, _: Option<Name>, _: Type) -> Type {
        Type::unknown(Unseen::EXTENSION)
    }
    fn accumulator(&mut self, _: &mut Paths, _: &State, _: Option<Name>, _: Type) -> Type {
        Type::unknown(Unseen::EXTENSION)
    }
    fn transform(&mut self, _: &mut Paths, _: &State, _: &str, _: Type) -> Option<Type> {
        None
    }
}

impl<'a, 's> Writer<'a, 's> {
    fn push(&mut self, name: Option<Name>, source: Source<'a>, context: &mut Context) {
        self.bindings.push(Binding { name, outer: context.bindings, source });
        context.bindings = Some(BindingId(self.bindings.len() as u32 - 1));
    }

    pub fn bind(&mut self, variable: &'a Variable, context: &mut Context) {
        self.push(Some(variable.name), Source::Declared(variable, *context), context);
    }

    pub fn bind_expr(&mut self, name: &QName, value: Code<'a>, context: &mut Context) {
        self.push(name.expanded(), Source::Expr(value, *context), context);
    }

    pub fn bind_value(&mut self, name: &QName, value: Value, context: &mut Context) {
        self.push(name.expanded(), Source::Known(value), context);
    }

    pub fn hide(&mut self, name: Name, context: &mut Context) {
        self.push(Some(name), Source::Known(Value::default()), context);
    }

    pub fn hide_all(&mut self, context: &mut Context) {
        self.push(None, Source::Known(Value::default()), context);
    }

    pub fn variable(&mut self, name: &QName, context: Context) -> Value {
        let Some(name) = name.expanded() else { return Value::default() };
        let (mut next, mut passed) = (context.bindings, 0);
        while let Some(binding) = next
            .map(|it| &self.bindings[it.0 as usize])
            .filter(|it| it.name.is_some_and(|it| it != name))
        {
            (next, passed) = (binding.outer, passed + 1);
        }
        self.charge_budget(passed / 16);
        let Some(id) = next.or_else(|| self.global(name, context)) else { return Value::default() };
        // A variable that needs itself is unknown.
        let source = std::mem::replace(
            &mut self.bindings[id.0 as usize].source,
            Source::Known(Value::default()),
        );
        let value = match source {
            Source::Known(value) => Some(value),
            Source::Expr(code, context) => self.nested(|this| this.value_of(code, context)),
            Source::Declared(variable, context) => {
                self.nested(|this| this.declared(variable, context))
            }
        };
        let value = value.unwrap_or_default();
        self.bindings[id.0 as usize].source = Source::Known(value.clone());
        value
    }

    fn global(&mut self, name: Name, from: Context) -> Option<BindingId> {
        let unit =
            self.resolve(self.index.callee_in(from.unit, |owner| Callee::Global(name, owner)))?;
        let UnitKind::Global(variable) = self.index.unit(unit).kind else { return None };
        if !self.globals.contains_key(&unit) {
            let (focus, mode, arguments) =
                (Focus::on(self.paths.root), Mode::Unnamed, Arguments::NONE);
            let group = Type::unknown(Unseen::CALLER);
            let mut context =
                Context { unit, focus, mode, rule: None, arguments, bindings: None, group };
            self.bind(variable, &mut context);
            self.globals.insert(unit, context.bindings?);
        }
        self.globals.get(&unit).copied()
    }

    fn declared(&mut self, variable: &'a Variable, context: Context) -> Value {
        let is_global = matches!(self.index.unit(context.unit).kind, UnitKind::Global(it) if std::ptr::eq(it, variable));
        let arguments = &self.argument_lists[context.arguments.0 as usize];
        let value = match (variable.role, arguments.iter().find(|it| it.0 == variable.name)) {
            _ if variable.is_conditional => return Value::default(),
            (VariableRole::TunnelParameter, _) => return Value::default(),
            (VariableRole::Parameter, Some((_, passed))) => passed.clone(),
            (VariableRole::Parameter, None) if is_global => return self.setting(variable, context),
            _ => self.initial_value(variable, context),
        };
        match &variable.declared {
            Some(declared) if !declared.may_hold_nodes() => {
                // A cast may spell the value in another way.
                let is_kept = |it: &Texts| {
                    it.iter().all(|it| matches!(it.0, Text::Boolean(_) | Text::Number(_)))
                        || declared.to_string().trim_end_matches('?').ends_with(":string")
                };
                Value {
                    texts: self.texts_of(&value).filter(is_kept),
                    doubt: value.doubt,
                    ..Value::default()
                }
            }
            _ => value,
        }
    }

    /// A global parameter has its default, unless the run has other settings.
    fn setting(&mut self, parameter: &'a Variable, context: Context) -> Value {
        let default = self.initial_value(parameter, context);
        let has_default =
            !matches!(parameter.value, Initializer::None) || parameter.declared.is_none();
        let texts = self.texts_of(&default).filter(|_| has_default).map(|texts| {
            let own = texts
                .iter()
                .map(|it| if it.0.known() == Some("") { (Text::Absent, it.1) } else { it.clone() });
            own.chain([(Text::unknown(), Doubt::Remote)]).collect()
        });
        Value { texts, nodes: default.nodes.filter(|it| !it.nodes.is_empty()), ..Value::default() }
    }

    fn initial_value(&mut self, variable: &'a Variable, context: Context) -> Value {
        match &variable.value {
            Initializer::None => {
                let nodes = if variable.declared.is_some() { Type::EMPTY } else { Type::STRING };
                Value { nodes: Some(nodes), texts: Some(Text::Absent.alone()), ..Value::default() }
            }
            Initializer::Select(select) => self
                .code(select, context.unit)
                .map_or_else(Value::default, |it| self.value_of(it, context)),
            Initializer::Content(body) => {
                Value { term: Some(self.lazy(Work::Body(body, context))), ..Value::default() }
            }
        }
    }

    pub fn value_of(&mut self, code: Code<'a>, context: Context) -> Value {
        if let ExprKind::Variable(name) = &code.expr.kind {
            return self.variable(name, context);
        }
        if self.may_construct(code, context) {
            return Value { term: Some(self.lazy(Work::Expr(code, context))), ..Value::default() };
        }
        let term = self.term_of_variable(code, context);
        if !code.value().may_hold_nodes() {
            return Value {
                nodes: Some(code.value()),
                texts: Some(self.texts(code, context)),
                term,
                ..Value::default()
            };
        }
        let (nodes, doubt) = self.evaluate(code, context);
        Value { nodes: Some(nodes), texts: None, term, doubt }
    }

    pub fn arguments(&mut self, all: &'a [Variable], context: Context) -> Arguments {
        let plain = all.iter().filter(|it| it.role != VariableRole::TunnelParameter);
        let values = plain.map(|it| (it.name, self.initial_value(it, context))).collect();
        self.listed(values)
    }

    pub fn listed(&mut self, mut values: Vec<(Name, Value)>) -> Arguments {
        if values.is_empty() {
            return Arguments::NONE;
        }
        for (_, value) in &mut values {
            value.nodes = value.nodes.map(|it| self.paths.as_argument(it).without_constants());
        }
        *self.argument_ids.entry(values.into()).or_insert_with_key(|list| {
            self.argument_lists.push(Rc::clone(list));
            Arguments(self.argument_lists.len() as u32 - 1)
        })
    }

    /// The same parameters, with nothing but the nodes that they select.
    pub fn without_texts(&mut self, arguments: Arguments) -> Arguments {
        let plain = |(name, value): &(Name, Value)| {
            (
                *name,
                Value { term: value.term.map(|_| TermId::UNKNOWN), texts: None, ..value.clone() },
            )
        };
        let values = self.argument_lists[arguments.0 as usize].iter().map(plain).collect();
        self.listed(values)
    }

    /// Runs `work` on an evaluator that knows the variables of the code. Gives the doubt about those too.
    pub fn with_evaluator<T>(
        &mut self,
        code: Code<'a>,
        context: Context,
        work: impl FnOnce(&mut Evaluator<'_, 's, 'a, Unfollowed>, Type) -> T,
    ) -> (T, Doubt) {
        let (mut state, mut doubt, mut size) = (State::default(), Doubt::None, 0);
        code.expr.walk(&mut |expr| {
            size += 1;
            if let ExprKind::Variable(name) = &expr.kind {
                let (value, fact) = (self.variable(name, context), code.at(expr).value());
                // The flow knows what it holds for all contexts together.
                let is_vague =
                    value.nodes.is_none() && self.paths.members(fact.nodes).nth(1).is_some();
                doubt = doubt.max(if is_vague { Doubt::Unsure } else { value.doubt });
                name.expanded()
                    .into_iter()
                    .for_each(|it| state.variables.push(it, value.nodes.unwrap_or(fact)));
            }
        });
        self.charge_budget(size);
        let focus = context.focus.item();
        let mut evaluator = Evaluator {
            paths: self.paths,
            environment: &mut Unfollowed,
            outside: &self.index.outside,
            state: &mut state,
            facts: &mut Facts::default(),
            expression: code.expression,
            namespaces: &code.expression.namespaces,
            current: focus,
            group: context.group,
            notes: Notes::empty(),
        };
        (work(&mut evaluator, focus), doubt)
    }

    pub fn evaluate(&mut self, code: Code<'a>, context: Context) -> (Type, Doubt) {
        let (value, doubt) =
            self.with_evaluator(code, context, |it, focus| it.evaluate(code.expr, focus, true));
        let (value, doubt) = match code.value() {
            fact if !value.is_proved() && fact.is_proved() && fact.exists() => {
                (fact, doubt.max(Doubt::Unsure))
            }
            _ => (value, doubt),
        };
        let mut value = self.paths.with_documents(value);
        if selects_own_content(code.expr) && value.exists() {
            value = self.as_tested(value, context.focus);
            if code.expr.alternatives().iter().any(|it| !predicates(it).is_empty()) {
                value.count = value.count.fewer();
            }
        }
        (value, doubt)
    }

    /// Takes into account which children and attributes the tests so far have shown or ruled out.
    pub fn as_tested(&mut self, mut value: Type, focus: Focus) -> Type {
        value.nodes = self.paths.without(value.nodes, focus.absent);
        let nodes = self.paths.nodes(value.nodes);
        if focus.present != SetId::EMPTY
            && self.paths.difference(focus.present, nodes) == SetId::EMPTY
        {
            value.count -= Count::EMPTY;
        }
        // The last of the alternatives that a choice has left must be there.
        let parent = focus.node(self.paths).filter(|&it| !self.paths.is_constructed(it));
        if let Some(parent) =
            parent.filter(|_| focus.absent != SetId::EMPTY && nodes != SetId::EMPTY)
        {
            let both = self.paths.union(focus.absent, nodes);
            let [before, after] =
                [focus.absent, both].map(|it| self.paths.occurrences(parent, it).min);
            if before == 0 && after > 0 {
                value.count -= Count::EMPTY;
            }
        }
        value
    }
}

//! Abstract evaluation of an expression: a focus to a sequence type.

use super::signatures::{atomic_type, signature};
use super::{
    Control, Count, Environment, Fact, Facts, Filter, Items, Notes, Outcome, Outside, Pass, Paths,
    Site, State, Type, Unseen, sure_filters,
};
use crate::source::{Atom, Name, Namespaces};
use crate::syntax::{
    Axis, Expr, ExprKind, Expression, ItemType, LookupKey, Number, Operator, Parameter,
    SequenceType, Step, TypeOperator, Version,
};

pub struct Evaluator<'a, 's, 'e, E> {
    pub paths: &'a mut Paths<'s>,
    pub environment: &'a mut E,
    pub outside: &'a Outside,
    pub state: &'a mut State,
    pub facts: &'a mut Facts,
    pub expression: &'e Expression,
    pub namespaces: &'e Namespaces,
    /// The values of `current()` and `current-group()`.
    pub current: Type,
    pub group: Type,
    /// Those that hold for all of the expression.
    pub notes: Notes,
}

impl<'s, E> Control<'s> for Evaluator<'_, 's, '_, E> {
    fn parts(&mut self) -> (&mut Paths<'s>, &mut State) {
        (self.paths, self.state)
    }
}

impl<'e, E: Environment> Evaluator<'_, '_, 'e, E> {
    pub fn value_of(&mut self, expr: &'e Expr, focus: Type) -> Type {
        self.evaluate(expr, focus, false)
    }

    /// Where the value `is_discarded`, the nodes in it are not constructed.
    pub fn evaluate(&mut self, expr: &'e Expr, focus: Type, is_discarded: bool) -> Type {
        let value = self.compute(expr, focus, is_discarded);
        // A step records more than its value.
        if !matches!(expr.kind, ExprKind::Step(_)) {
            self.record(expr, focus, value);
        }
        value
    }

    pub(super) fn record(&mut self, expr: &Expr, focus: Type, value: Type) {
        self.record_fact(expr, Fact { focus, value, ..Fact::default() });
    }

    fn record_fact(&mut self, expr: &Expr, fact: Fact) {
        if self.state.pass == Pass::Build {
            self.paths.charge_budget(1);
        } else {
            let mut fact = Fact { notes: fact.notes | self.notes, ..fact };
            fact.notes.set(Notes::UNTAKEN, self.state.pass == Pass::CheckUntaken);
            self.facts.record(&self.expression.tree, expr, fact);
        }
    }

    fn compute(&mut self, expr: &'e Expr, focus: Type, is_discarded: bool) -> Type {
        match &expr.kind {
            ExprKind::String(text) => self.paths.literal(Items::STRING, text),
            ExprKind::Number(number) => self.number(number),
            ExprKind::ContextItem => focus,
            ExprKind::Root => self.paths.documents_above(focus),
            ExprKind::Variable(name) => {
                let value = name.expanded().and_then(|name| self.variable(name));
                value.unwrap_or(Type::unknown(Unseen::EXTENSION))
            }
            ExprKind::Step(step) => self.step(expr, step, focus, false),
            ExprKind::Path(parts) => self.path(parts, focus),
            ExprKind::Map(parts) => {
                let Some((last, before)) = parts.split_last() else { return focus };
                let items = before.iter().fold(focus, |items, part| self.map(items, part, false));
                self.map(items, last, is_discarded)
            }
            ExprKind::Filter { base, predicates } => {
                let base = self.value_of(base, focus);
                self.predicates(predicates, base)
            }
            ExprKind::Sequence(items) => items.iter().fold(Type::EMPTY, |sum, item| {
                let value = self.evaluate(item, focus, is_discarded);
                self.paths.then(sum, value)
            }),
            ExprKind::Union(all) => {
                let sum = all.iter().fold(Type::NEVER, |sum, one| {
                    let value = self.value_of(one, focus);
                    self.paths.join_types(sum, value)
                });
                self.in_document_order(expr, sum.with_count(Count::ANY), focus)
            }
            ExprKind::Or(_) | ExprKind::And(_) => self.operands(expr, focus, Type::BOOLEAN),
            ExprKind::Binary { operator, left, right } => {
                self.binary(*operator, left, right, focus)
            }
            ExprKind::Unary { operand, .. } => {
                let operand = self.value_of(operand, focus);
                let items = self.arithmetic(
                    Operator::Multiply,
                    operand,
                    Type::of(Items::INTEGER, Count::ONE),
                );
                Type::of(items, operand.real_count().first() | Count::ONE)
            }
            ExprKind::Typed { operator, operand, of } => self.typed(*operator, operand, of, focus),
            ExprKind::If { condition, then, otherwise } => {
                self.value_of(condition, focus);
                let [then, otherwise] =
                    [(true, then), (false, otherwise)].map(|(truth, branch)| {
                        self.scoped(|this| match this.assume(condition, truth, focus) {
                            Ok(focus) => this.evaluate(branch, focus, is_discarded),
                            Err(focus) => {
                                this.untaken(|this| this.evaluate(branch, focus, is_discarded))
                            }
                        })
                    });
                self.paths.either(then, otherwise)
            }
            ExprKind::Flwor { clauses, result } => self.flwor(clauses, result, focus, is_discarded),
            ExprKind::Quantified { bindings, condition, .. } => self.scoped(|this| {
                for binding in bindings {
                    let value = this.value_of(&binding.value, focus);
                    this.bind(&binding.variable, value.item());
                }
                this.value_of(condition, focus);
                Type::BOOLEAN
            }),
            ExprKind::Call { name, arguments, .. } => {
                self.call(expr, name, arguments, focus, is_discarded)
            }
            ExprKind::FunctionReference { .. } | ExprKind::InlineFunction(_) => {
                self.function_item(expr, &[], focus)
            }
            ExprKind::Placeholder => Type::unknown(Unseen::CALLER),
            ExprKind::DynamicCall { function, arguments, .. } => {
                self.dynamic_call(function, arguments, focus)
            }
            ExprKind::Lookup { base, key } => {
                let base = base.as_ref().map_or(focus, |base| self.value_of(base, focus));
                let key = match key {
                    LookupKey::Name(name) => Some(*name),
                    LookupKey::Computed(key) => self.key(key, focus),
                    LookupKey::Integer(_) | LookupKey::All => None,
                };
                self.paths.look_up(base, key)
            }
            ExprKind::MapConstructor(entries) => self.map_constructor(entries, focus),
            ExprKind::SquareArray(_) | ExprKind::CurlyArray(_) => {
                let mut members = Type::EMPTY;
                expr.for_each_child(&mut |member| {
                    let member = self.value_of(member, focus);
                    members = self.paths.join_types(members, member);
                });
                self.paths.container_of(Items::ARRAY, Vec::new(), members.with_count(Count::ANY))
            }
            ExprKind::StringConstructor(_) => self.operands(expr, focus, Type::STRING),
            ExprKind::Element(element) => self.element(element, focus, is_discarded),
            ExprKind::Computed(node) => self.computed_node(expr, node, focus, is_discarded),
            ExprKind::Typeswitch(switch) => self.typeswitch(switch, focus, is_discarded),
            ExprKind::Phrase(phrase) => self.phrase(expr, phrase, focus),
        }
    }

    /// Evaluates the operands of something whose `result` does not depend on theirs.
    fn operands(&mut self, expr: &'e Expr, focus: Type, result: Type) -> Type {
        expr.for_each_child(&mut |child| _ = self.value_of(child, focus));
        result
    }

    fn number(&mut self, Number { text, .. }: &Number) -> Type {
        match text.bytes().all(|byte| byte.is_ascii_digit()) {
            true if text.len() == 1 || !text.starts_with('0') => {
                self.paths.literal(Items::INTEGER, text)
            }
            true => Type::of(Items::INTEGER, Count::ONE),
            false if text.contains(['e', 'E']) => Type::of(Items::DOUBLE, Count::ONE),
            false => Type::of(Items::DECIMAL, Count::ONE),
        }
    }

    /// The values of `part` with each of `items` as the focus.
    fn map(&mut self, items: Type, part: &'e Expr, is_discarded: bool) -> Type {
        let may_construct = !is_discarded && self.may_construct(part);
        self.for_each(items, is_discarded, may_construct, &mut |this, item, is_discarded| {
            this.evaluate(part, item, is_discarded)
        })
    }

    pub(super) fn path(&mut self, parts: &'e [Expr], mut value: Type) -> Type {
        for part in parts {
            let next = match &part.kind {
                ExprKind::Step(step) => self.step(part, step, value, false),
                ExprKind::Variable(_) | ExprKind::Root if value.count == Count::ONE => {
                    self.value_of(part, value)
                }
                _ if value.count == Count::ONE || !value.exists() => {
                    let next = self.value_of(part, value.item());
                    next.with_count(value.count.times(next.count))
                }
                _ => {
                    let next = self.map(value, part, false);
                    next.unordered()
                }
            };
            // A path gives each node once.
            value = next;
            if value.count.contains(Count::MANY) {
                value.count |= Count::ONE;
            }
        }
        value
    }

    /// The first step of a pattern tests the items of `from` themselves.
    pub(super) fn step(
        &mut self,
        expr: &Expr,
        step: &'e Step,
        from: Type,
        starts_pattern: bool,
    ) -> Type {
        let Some(filter) = Filter::of(step.axis, &step.test) else {
            return self.predicates(&step.predicates, Type::unknown(Unseen::EXTENSION));
        };
        let axis = if starts_pattern { Axis::Itself } else { step.axis };
        let selection = self.paths.select(self.outside, from, axis, filter);
        let each = self.predicates(&step.predicates, selection.value);
        let mut value = each.with_count(from.count.times(each.count));
        if axis == Axis::Child && self.state.follows_order() {
            value = self.paths.in_document_order(value, selection.context.with_count(from.count));
        }
        let names_variable = selection.outcome == Outcome::Missing
            && filter
                .spelling()
                .is_some_and(|(_, local)| self.variable(Name { ns: Atom::EMPTY, local }).is_some());
        let mut notes = Notes::empty();
        notes.set(Notes::STARTS_PATTERN, starts_pattern);
        notes.set(Notes::ON_OTHER_ITEM, !starts_pattern && from.exists() && !from.may_hold_nodes());
        notes.set(Notes::ON_INPUT, self.paths.is_input(selection.context));
        notes.set(Notes::ADMITTED, selection.is_admitted);
        notes.set(Notes::MAY_BE_COMPUTED, selection.may_be_computed);
        notes.set(Notes::NAMES_VARIABLE, names_variable);
        self.record_fact(
            expr,
            Fact { focus: selection.context, value, outcome: selection.outcome, notes },
        );
        value
    }

    /// Notes the order of a value that holds nothing but children and attributes of the focus.
    fn in_document_order(&mut self, expr: &Expr, value: Type, focus: Type) -> Type {
        match self.state.follows_order() && selects_own_content(expr) {
            true => {
                let parent = self.paths.with_documents(focus);
                self.paths.in_document_order(value, parent)
            }
            false => value,
        }
    }

    fn binary(&mut self, operator: Operator, left: &'e Expr, right: &'e Expr, focus: Type) -> Type {
        let (a, b) = (self.value_of(left, focus), self.value_of(right, focus));
        let may_be_empty = (a.real_count() | b.real_count()).contains(Count::EMPTY);
        let count = if may_be_empty { Count::OPTIONAL } else { Count::ONE };
        match operator {
            Operator::General(_) => Type::BOOLEAN,
            Operator::Value(_) | Operator::Is | Operator::Precedes | Operator::Follows => {
                Type::BOOLEAN.with_count(count)
            }
            Operator::Concatenate => self.paths.concatenation(&[a, b]),
            Operator::To => {
                let is_long = matches!((&left.kind, &right.kind),
                    (ExprKind::Number(from), ExprKind::Number(to)) if from.value < to.value);
                Type::of(Items::INTEGER, if is_long { Count::MANY } else { Count::ANY })
            }
            Operator::Intersect => a.with_count(a.count.fewer()),
            Operator::Except => {
                let mut value = a.with_count(a.count.fewer());
                let excluded = match &right.kind {
                    ExprKind::Sequence(all) => all,
                    _ => right.alternatives(),
                };
                let steps = excluded
                    .iter()
                    .filter(|it| selects_own_content(it) && selects_own_content(left));
                for filter in steps.flat_map(sure_filters) {
                    let taken =
                        self.paths.surely_passing_among(self.paths.nodes(value.nodes), filter);
                    value.nodes = self.paths.without(value.nodes, taken);
                }
                if !value.exists() {
                    return a.after_dead_step();
                }
                self.in_document_order(left, value, focus)
            }
            _ => Type::of(self.arithmetic(operator, a, b), count),
        }
    }

    fn arithmetic(&mut self, operator: Operator, a: Type, b: Type) -> Items {
        let [a, b] = [a, b].map(|it| self.paths.atomized(it).items);
        let result = Items::of_arithmetic(operator, a, b);
        // XPath 1.0 makes a number of anything. An operation that fails is reported only once.
        let is_strict = self.expression.comparisons.version.is_some_and(|it| it > Version::V1_0);
        if is_strict && !result.is_empty() { result } else { result | Items::NUMERIC }
    }

    fn typed(
        &mut self,
        operator: TypeOperator,
        operand: &'e Expr,
        of: &SequenceType,
        focus: Type,
    ) -> Type {
        let value = self.value_of(operand, focus);
        match (operator, of) {
            (TypeOperator::InstanceOf | TypeOperator::Castable, _) => Type::BOOLEAN,
            (TypeOperator::Cast, SequenceType::Of(ItemType::Atomic(name), _)) => {
                let cast = self.cast(value, atomic_type(name.expanded()));
                // A cast to a list type gives several items.
                let is_single = name
                    .expanded()
                    .and_then(|it| signature(it, 1))
                    .is_some_and(|it| it.count == Count::OPTIONAL);
                cast.with_count(if is_single { cast.count.first() } else { Count::ANY })
            }
            (TypeOperator::Cast | TypeOperator::Treat, _) => self.conform(value, Some(of)),
        }
    }

    fn key(&mut self, key: &'e Expr, focus: Type) -> Option<Atom> {
        let key = self.value_of(key, focus);
        self.paths.key_of(key)
    }

    fn dynamic_call(&mut self, function: &'e Expr, arguments: &'e [Expr], focus: Type) -> Type {
        let function = self.value_of(function, focus);
        let keys: Vec<_> = arguments.iter().map(|argument| self.key(argument, focus)).collect();
        let result = self.paths.look_up(function, keys.first().copied().flatten());
        match arguments.iter().any(|it| matches!(it.kind, ExprKind::Placeholder)) {
            true => self.paths.container_of(Items::FUNCTION, Vec::new(), result),
            false => result,
        }
    }

    fn map_constructor(&mut self, entries: &'e [(Expr, Expr)], focus: Type) -> Type {
        let (mut known, mut others) = (Vec::new(), Type::EMPTY);
        for (key, value) in entries {
            match (self.key(key, focus), self.value_of(value, focus)) {
                (Some(key), value) => known.push((key, value)),
                (None, value) => others = self.paths.join_types(others, value),
            }
        }
        self.paths.container_of(Items::MAP, known, others)
    }

    pub(super) fn conform(&mut self, value: Type, declared: Option<&SequenceType>) -> Type {
        self.paths.conform(self.outside, value, declared)
    }

    pub(super) fn bind(&mut self, variable: &Parameter, value: Type) {
        let value = self.conform(value, variable.declared.as_ref());
        if let Some(name) = variable.name.expanded() {
            self.state.variables.push(name, value);
        }
    }

    fn variable(&mut self, name: Name) -> Option<Type> {
        self.state.variables.get(name).or_else(|| self.environment.global(self.paths, name))
    }

    pub(super) fn site(&self, expr: &Expr) -> Site {
        self.state.site(self.expression.text.span(expr.range))
    }

    /// Whether the expression has a constructor, or calls a function that may have one.
    pub(super) fn may_construct(&mut self, expr: &Expr) -> bool {
        let mut found = false;
        expr.walk(&mut |part| {
            found |= match &part.kind {
                ExprKind::Element(_) | ExprKind::Computed(_) => true,
                ExprKind::Call { name, arguments, .. } => name
                    .expanded()
                    .is_some_and(|it| self.environment.may_construct(it, arguments.len())),
                _ => false,
            }
        });
        found
    }
}

/// Whether it selects nothing but children and attributes of the focus.
pub fn selects_own_content(expr: &Expr) -> bool {
    expr.alternatives()
        .iter()
        .all(|it| matches!(&it.kind, ExprKind::Step(step) if matches!(step.axis, Axis::Child | Axis::Attribute)))
}

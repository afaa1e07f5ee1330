//! Which nodes can make a test true, and which can make it false.

use super::{Count, Environment, Evaluator, Filter, LayerId, Paths, SetId, Type, Unseen};
use crate::schema::NodeKind;
use crate::source::{Atom, Name};
use crate::syntax::{
    Axis, Comparison, Expr, ExprKind, ItemType, Logic, NodeTest, Operator, SequenceType,
    TypeOperator,
};

/// The node that a test is asked about.
#[derive(Clone, Copy)]
struct Subject {
    /// `None` is the context item.
    variable: Option<Name>,
    /// Whether equal strings are the same string, which a collation may change.
    compares_codepoints: bool,
}

impl Subject {
    fn is(self, expr: &Expr) -> bool {
        match &expr.kind {
            ExprKind::ContextItem => self.variable.is_none(),
            ExprKind::Variable(name) => self.variable.is_some() && name.expanded() == self.variable,
            _ => false,
        }
    }

    /// The parts of a path after the subject, if it starts there.
    fn steps(self, expr: &Expr) -> Option<&[Expr]> {
        match expr.parts() {
            [first, rest @ ..] if self.is(first) && !rest.is_empty() => Some(rest),
            all => self.variable.is_none().then_some(all),
        }
    }

    /// Whether the test asks what the subject is, and not what it has.
    fn is_identified_by(self, test: &Expr) -> bool {
        match (&test.kind, self.steps(test)) {
            (ExprKind::Typed { operand, .. }, _) => self.is(operand),
            (ExprKind::Binary { left, right, .. }, _) => {
                self.name_call(left).or(self.name_call(right)).is_some()
            }
            (_, Some([Expr { kind: ExprKind::Step(step), .. }, ..])) => step.axis == Axis::Itself,
            _ => false,
        }
    }

    /// Whether `expr` is `name()` or `local-name()` of the subject, and whether it is the latter.
    fn name_call(self, expr: &Expr) -> Option<bool> {
        let (call, is_of_subject) = match (self.steps(expr), expr.standard_call()) {
            (_, Some((call, [only]))) => (call, self.is(only)),
            (Some([only]), _) => only.standard_call().map(|it| (it.0, it.1.is_empty()))?,
            _ => return None,
        };
        (is_of_subject && matches!(call, "name" | "local-name")).then_some(call == "local-name")
    }
}

impl Paths<'_> {
    /// Those of `nodes` for which `condition` may be true.
    pub fn satisfying(&mut self, nodes: SetId, condition: &Expr) -> SetId {
        let (layer, subject) =
            (self.anywhere(nodes), Subject { variable: None, compares_codepoints: true });
        let satisfying = self.giving(layer, subject, condition, true);
        self.nodes(satisfying)
    }

    /// Those of `nodes` for which `test` may come out as `truth`.
    fn giving(&mut self, nodes: LayerId, subject: Subject, test: &Expr, truth: bool) -> LayerId {
        if nodes.is_empty() {
            return nodes;
        }
        match (test.logic(), truth) {
            (Logic::Constant(constant), _) if constant == truth => nodes,
            (Logic::Constant(_), _) => LayerId::EMPTY,
            (Logic::Not(operand), _) => self.giving(nodes, subject, operand, !truth),
            (Logic::All(all), true) | (Logic::Any(all), false) => {
                all.iter().fold(nodes, |nodes, one| self.giving(nodes, subject, one, truth))
            }
            (Logic::All(any), false) | (Logic::Any(any), true) => {
                let sum = any.iter().fold(SetId::EMPTY, |sum, one| {
                    let giving = self.giving(nodes, subject, one, truth);
                    self.union(sum, self.nodes(giving))
                });
                self.restrict(nodes, sum)
            }
            (Logic::Exists(path), _) if is_path(path) => self.giving(nodes, subject, path, truth),
            (Logic::Empty(path), _) if is_path(path) => self.giving(nodes, subject, path, !truth),
            (Logic::Other(test), _) => self.giving_leaf(nodes, subject, test, truth),
            _ => nodes,
        }
    }

    fn giving_leaf(
        &mut self,
        nodes: LayerId,
        subject: Subject,
        test: &Expr,
        truth: bool,
    ) -> LayerId {
        match &test.kind {
            ExprKind::Step(_) | ExprKind::Path(_) => match subject.steps(test) {
                Some(steps) if truth => self.starting(nodes, subject, steps),
                Some([Expr { kind: ExprKind::Step(step), .. }])
                    if step.axis == Axis::Itself && step.predicates.is_empty() =>
                {
                    self.passing_test(nodes, &step.test, false)
                }
                _ => nodes,
            },
            ExprKind::Filter { base, predicates }
                if subject.is(base) && (truth || predicates.len() == 1) =>
            {
                let inner = Subject { variable: None, ..subject };
                predicates.iter().fold(nodes, |nodes, one| self.giving(nodes, inner, one, truth))
            }
            ExprKind::Typed { operator: TypeOperator::InstanceOf, operand, of }
                if subject.is(operand) =>
            {
                match &**of {
                    SequenceType::Of(ItemType::Node(test), _) => {
                        self.passing_test(nodes, &NodeTest::Kind(test.clone()), truth)
                    }
                    SequenceType::Of(ItemType::Item | ItemType::Vendor(_), _) => nodes,
                    _ if truth => LayerId::EMPTY,
                    _ => nodes,
                }
            }
            ExprKind::Binary {
                operator: Operator::General(how) | Operator::Value(how),
                left,
                right,
            } => {
                let (operand, literals) =
                    if is_literal(left) { (right, left) } else { (left, right) };
                match subject.name_call(operand) {
                    _ if !is_literal(literals) => nodes,
                    Some(_) if !subject.compares_codepoints => nodes,
                    Some(is_local) if *how == Comparison::Equal => {
                        self.named(nodes, literals, is_local, truth)
                    }
                    Some(is_local)
                        if *how == Comparison::NotEqual
                            && matches!(literals.kind, ExprKind::String(_)) =>
                    {
                        self.named(nodes, literals, is_local, !truth)
                    }
                    // A comparison with nothing is false.
                    None if truth && is_path(operand) => self.giving(nodes, subject, operand, true),
                    _ => nodes,
                }
            }
            _ => nodes,
        }
    }

    /// Those of `nodes` that may pass the test on the self axis, or that may fail it.
    pub(super) fn passing_test(
        &mut self,
        nodes: LayerId,
        test: &NodeTest,
        passes: bool,
    ) -> LayerId {
        match Filter::of(Axis::Itself, test) {
            Some(filter) if passes => self.step(nodes, Axis::Itself, filter),
            Some(filter) if Filter::is_exact(Axis::Itself, test) => {
                let passing = self.surely_passing_among(self.nodes(nodes), filter);
                self.without(nodes, passing)
            }
            _ => nodes,
        }
    }

    /// Those of `nodes` from which the steps may select something.
    fn starting(&mut self, nodes: LayerId, subject: Subject, steps: &[Expr]) -> LayerId {
        let inner = Subject { variable: None, ..subject };
        let (mut layers, mut reached) = (Vec::new(), nodes);
        for part in steps {
            let ExprKind::Step(step) = &part.kind else { return nodes };
            let Some(filter) = Filter::of(step.axis, &step.test) else { return nodes };
            layers.push((reached, step.axis));
            reached = self.step(reached, step.axis, filter);
            for predicate in &step.predicates {
                reached = self.giving(reached, inner, predicate, true);
            }
        }
        for (from, axis) in layers.into_iter().rev() {
            reached = match self.sources(axis, self.nodes(reached)) {
                _ if reached.is_empty() => return reached,
                Some(sources) => self.restrict(from, sources),
                None => from,
            };
        }
        reached
    }

    /// Those of `nodes` whose name may be one of the `literals`, or may be none of them.
    fn named(
        &mut self,
        nodes: LayerId,
        literals: &Expr,
        is_local: bool,
        is_among: bool,
    ) -> LayerId {
        let (all, mut found) = (self.nodes(nodes), SetId::EMPTY);
        let literals = match &literals.kind {
            ExprKind::Sequence(items) => items,
            _ => std::slice::from_ref(literals),
        };
        for literal in literals {
            let ExprKind::String(text) = &literal.kind else { return nodes };
            let local = Atom::new(text.rsplit(':').next().unwrap_or(text));
            if local.is_empty() {
                return nodes;
            }
            for kind in [NodeKind::Element, NodeKind::Attribute] {
                let named = if is_among {
                    self.passing_among(all, Filter::Local(kind, local))
                } else if local != &**text {
                    SetId::EMPTY
                } else {
                    // Only a name in no namespace is sure to have no prefix.
                    let plain = Filter::Named(kind, Name { ns: Atom::EMPTY, local });
                    self.surely_passing_among(
                        all,
                        if is_local { Filter::Local(kind, local) } else { plain },
                    )
                };
                found = self.union(found, named);
            }
        }
        if !is_among {
            return self.without(nodes, found);
        }
        for kind in [NodeKind::Instruction, NodeKind::Namespace] {
            let any_name = self.passing_among(all, Filter::Kind(kind));
            found = self.union(found, any_name);
        }
        self.restrict(nodes, found)
    }
}

/// A string, a number, or a sequence of them.
fn is_literal(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Sequence(items) => items.iter().all(is_literal),
        kind => matches!(kind, ExprKind::String(_) | ExprKind::Number(_)),
    }
}

/// Whether the expression yields nodes alone, so that it is true just where it yields any.
fn is_path(expr: &Expr) -> bool {
    matches!(expr.kind, ExprKind::Union(_))
        || expr.parts().last().is_some_and(|last| matches!(last.kind, ExprKind::Step(_)))
}

/// The variable that a test without `and`, `or` and `not` asks about.
fn tested_variable(test: &Expr) -> Option<Name> {
    match &test.kind {
        ExprKind::Variable(name) => name.expanded(),
        ExprKind::Path(parts) | ExprKind::Call { arguments: parts, .. } => {
            tested_variable(parts.first()?)
        }
        ExprKind::Filter { base: it, .. } | ExprKind::Typed { operand: it, .. } => {
            tested_variable(it)
        }
        ExprKind::Binary { left, right, .. } => {
            tested_variable(if is_literal(left) { right } else { left })
        }
        _ => None,
    }
}

fn for_each_leaf<'e>(test: &'e Expr, visit: &mut dyn FnMut(&'e Expr)) {
    match test.logic() {
        Logic::Constant(_) => {}
        Logic::Not(operand) => for_each_leaf(operand, visit),
        Logic::All(all) | Logic::Any(all) => all.iter().for_each(|one| for_each_leaf(one, visit)),
        Logic::Exists(leaf) | Logic::Empty(leaf) | Logic::Other(leaf) => visit(leaf),
    }
}

impl<'e, E: Environment> Evaluator<'_, '_, 'e, E> {
    /// The part of `value` for which `test` may come out as `truth`.
    fn narrowed(&mut self, value: Type, variable: Option<Name>, test: &Expr, truth: bool) -> Type {
        // Where a node is only guessed to follow a declaration, its surroundings may differ.
        if value.guessed.intersects(Unseen::CHANGED) {
            return value;
        }
        let subject =
            Subject { variable, compares_codepoints: self.expression.compares_codepoints() };
        let nodes = self.paths.giving(value.nodes, subject, test, truth);
        Type { nodes, order: None, ..value }
    }

    /// The focus where `test` has come out as `truth`, with the variables that it narrows bound
    /// anew. If it cannot come out so, `Err` has a focus on which to check the branch all the same.
    pub fn assume(&mut self, test: &Expr, truth: bool, mut focus: Type) -> Result<Type, Type> {
        if let Some(narrowed) = self.narrow_all(test, truth, focus) {
            return Ok(narrowed);
        }
        // A branch for another kind of node was not written for the one that is there.
        let any_node = self.paths.whole_trees(Type::AFTER_DEAD_STEP).item();
        for_each_leaf(test, &mut |leaf| {
            let variable = tested_variable(leaf);
            if (Subject { variable, compares_codepoints: true }).is_identified_by(leaf) {
                match variable {
                    Some(name) => self.state.variables.push(name, any_node),
                    None => focus = self.narrowed(any_node, None, test, truth),
                }
            }
        });
        Err(focus)
    }

    fn narrow_all(&mut self, test: &Expr, truth: bool, focus: Type) -> Option<Type> {
        let narrowed = self.narrowed(focus, None, test, truth);
        if focus.exists() && !narrowed.exists() {
            return None;
        }
        let mut variables = Vec::new();
        for_each_leaf(test, &mut |leaf| variables.extend(tested_variable(leaf)));
        variables.dedup();
        for name in variables {
            let is_one_node = |it: &Type| !it.nodes.is_empty() && !it.count.contains(Count::MANY);
            let Some(value) = self.state.variables.get(name).filter(is_one_node) else { continue };
            let narrowed = self.narrowed(value, Some(name), test, truth);
            if !narrowed.exists() && value.exists() && value.count == Count::ONE {
                return None;
            }
            if narrowed.nodes != value.nodes {
                // A variable that can only be empty keeps its nodes for the sake of checking.
                let dead = value.after_dead_step();
                self.state.variables.push(name, if narrowed.exists() { narrowed } else { dead });
            }
        }
        Some(narrowed)
    }

    /// The items of `value` that may pass.
    pub(super) fn predicates(&mut self, predicates: &'e [Expr], mut value: Type) -> Type {
        for predicate in predicates {
            self.value_of(predicate, value.item());
            let count = match (&predicate.kind, predicate.standard_call()) {
                (ExprKind::Number(number), _) if number.value == 1.0 => value.count.first(),
                (_, Some(("last", []))) => value.count.first(),
                (ExprKind::Number(_), _) => Count::OPTIONAL,
                _ => value.count.fewer(),
            };
            let narrowed = self.narrowed(value, None, predicate, true);
            let is_dead = value.exists() && !narrowed.exists();
            value = if is_dead { value.after_dead_step() } else { narrowed };
            value = value.with_count(count);
        }
        value
    }
}

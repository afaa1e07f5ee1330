//! Reads the table of facts along the syntax tree, for the steps and conditions that rules ask about.

use super::coverage::name_tests;
use crate::eval::{Count, Fact, Facts, Filter, LayerId, Notes, Outcome, Type};
use crate::host::Module;
use crate::schema::NodeKind;
use crate::source::{Name, Namespaces};
use crate::syntax::{Axis, Expr, ExprKind, Expression, Operator, Step};

/// A probe knows of no more variables than this.
const MOST_VARIABLES: usize = 16;

/// A step that tests for a name, or that selects nothing though it looks as if it could.
#[derive(Clone, Copy)]
pub struct Observation<'e> {
    pub expression: &'e Expression,
    /// Those of the expression, or of the constructor around the step.
    pub namespaces: &'e Namespaces,
    pub step: &'e Step,
    pub filter: Filter,
    pub context: Type,
    pub outcome: Outcome,
    /// The context has no nodes but those of the input.
    pub is_on_input: bool,
    /// Anywhere in a pattern, its predicates included.
    pub is_in_pattern: bool,
    /// A wildcard or a computed name admits the name here.
    pub is_admitted: bool,
    pub may_be_computed: bool,
    /// The first step of a pattern, whose context is the candidates themselves.
    pub starts_pattern: bool,
    /// A variable in scope is spelt like the step.
    pub names_variable: bool,
    /// Its expression is the whole value of a variable or parameter.
    pub is_in_initializer: bool,
    /// The parts of the path before and after the step.
    pub before: &'e [Expr],
    pub after: &'e [Expr],
    /// The step is all of one side of a comparison, and this is the other side with its nodes.
    pub compared_with: Option<(&'e Expr, LayerId)>,
    /// The innermost list of alternatives around the step of which another one is live.
    pub alternatives: Option<&'e [Expr]>,
}

#[derive(Clone, Copy)]
pub enum Subject<'e> {
    /// A comparison with constants; the context is the value of its other operand.
    Comparison,
    /// A comparison of the context node's name with constants.
    OwnName,
    /// An `and`, or a comparison of a `count()`.
    Condition,
    /// Consecutive steps, some with predicates.
    Steps(&'e [Expr]),
    /// The same, where the context is the candidates for the first step.
    Pattern(&'e [Expr]),
    /// The predicates of a filter; the context is what they filter.
    Predicates(&'e [Expr]),
}

/// A part of an expression that has something to conflict.
pub struct Probe<'e> {
    pub expression: &'e Expression,
    pub namespaces: &'e Namespaces,
    /// What is false or empty if the subject is refuted.
    pub expr: &'e Expr,
    pub subject: Subject<'e>,
    pub context: Type,
    /// The variables in it that hold exactly one node.
    pub variables: Vec<(Name, LayerId)>,
}

/// Inner probes come before those around them.
pub fn read<'e>(module: &'e Module, facts: &Facts) -> (Vec<Observation<'e>>, Vec<Probe<'e>>) {
    // Growing would leave freed copies of these long lists in memory.
    let steps = name_tests(module);
    let (mut observations, mut probes) = (Vec::with_capacity(steps), Vec::with_capacity(steps));
    module.for_each_expression(|expression| {
        let (observations, probes) = (&mut observations, &mut probes);
        let namespaces = &expression.namespaces;
        let mut reader =
            Reader { facts, expression, namespaces, alternatives: None, observations, probes };
        reader.visit(&expression.tree);
    });
    (observations, probes)
}

struct Reader<'r, 'e> {
    facts: &'r Facts,
    expression: &'e Expression,
    namespaces: &'e Namespaces,
    alternatives: Option<&'e [Expr]>,
    observations: &'r mut Vec<Observation<'e>>,
    probes: &'r mut Vec<Probe<'e>>,
}

impl<'e> Reader<'_, 'e> {
    fn fact(&self, expr: &Expr) -> Fact {
        self.facts.of(&self.expression.tree, expr).unwrap_or_default()
    }

    fn visit(&mut self, expr: &'e Expr) {
        match &expr.kind {
            ExprKind::Step(_) | ExprKind::Path(_) => self.path(expr.parts(), None),
            ExprKind::Map(parts) => parts.iter().for_each(|part| self.operand(part)),
            ExprKind::Filter { base, predicates } => {
                self.operand(base);
                predicates.iter().for_each(|predicate| self.visit(predicate));
                self.probe(expr, Subject::Predicates(predicates), self.fact(base).value);
            }
            ExprKind::Union(all) => self.alternatives(all, false),
            ExprKind::Or(any) if any.iter().any(asks_where_it_is) => self.alternatives(any, false),
            ExprKind::And(all) => {
                all.iter().for_each(|one| self.visit(one));
                self.probe(expr, Subject::Condition, self.fact(expr).focus);
            }
            ExprKind::Binary {
                operator: Operator::General(_) | Operator::Value(_),
                left,
                right,
            } => {
                self.comparison(expr, left, right);
            }
            ExprKind::Typeswitch(switch) => {
                self.visit(&switch.operand);
                // The default is always there to take over, so each name is a mere alternative.
                self.alternatives(&switch.name_tests, true);
                switch.cases.iter().for_each(|case| self.visit(&case.result));
            }
            ExprKind::Element(element) => {
                let outer = self.namespaces;
                self.namespaces = element.namespaces.as_ref().unwrap_or(outer);
                expr.for_each_child(&mut |child| self.visit(child));
                self.namespaces = outer;
            }
            _ => expr.for_each_child(&mut |child| self.visit(child)),
        }
    }

    /// In `(a, b)[1]` and `(a, b)/c` the items are fallbacks for each other, as in a union.
    fn operand(&mut self, expr: &'e Expr) {
        match &expr.kind {
            ExprKind::Sequence(all) => self.alternatives(all, false),
            _ => self.visit(expr),
        }
    }

    fn alternatives(&mut self, all: &'e [Expr], has_default: bool) {
        let outer = self.alternatives;
        let live = all.iter().filter(|one| self.fact(one).value.is_live()).count();
        for one in all {
            let has_other = has_default || live > usize::from(self.fact(one).value.is_live());
            self.alternatives = if has_other { Some(all) } else { outer };
            self.visit(one);
        }
        self.alternatives = outer;
    }

    fn path(&mut self, parts: &'e [Expr], compared_with: Option<(&'e Expr, LayerId)>) {
        let is_pattern =
            parts.first().is_some_and(|it| self.fact(it).notes.contains(Notes::STARTS_PATTERN));
        let mut start = usize::from(is_pattern);
        for (position, part) in parts.iter().enumerate() {
            if let ExprKind::Step(step) = &part.kind {
                self.step(part, step, (&parts[..position], &parts[position + 1..]), compared_with);
                step.predicates.iter().for_each(|predicate| self.visit(predicate));
            } else {
                self.probe_steps(&parts[start..position], Subject::Steps);
                self.operand(part);
                start = position + 1;
            }
        }
        self.probe_steps(&parts[start..], Subject::Steps);
        if is_pattern && parts.first().is_some_and(has_predicates) {
            self.probe_steps(parts, Subject::Pattern);
        }
    }

    fn step(
        &mut self,
        expr: &Expr,
        step: &'e Step,
        (before, after): (&'e [Expr], &'e [Expr]),
        compared_with: Option<(&'e Expr, LayerId)>,
    ) {
        let (Some(fact), Some(filter)) =
            (self.facts.of(&self.expression.tree, expr), Filter::of(step.axis, &step.test))
        else {
            return;
        };
        let starts_pattern = fact.notes.contains(Notes::STARTS_PATTERN);
        let is_off_axis = !(filter.fits(step.axis) || (starts_pattern && step.axis == Axis::Child));
        let lacks_text = fact.outcome == Outcome::Missing && filter == Filter::Kind(NodeKind::Text);
        // A lone `*` is generic, and `/..` is empty on purpose. In `../../title` they are meant to lead on.
        let blocks_a_name = fact.outcome == Outcome::Missing
            && !starts_pattern
            && matches!(
                (filter, step.axis),
                (Filter::Kind(NodeKind::Element), _) | (Filter::Any, Axis::Parent)
            )
            && after.iter().any(spells_a_name);
        if !(filter.tests_name() || lacks_text || is_off_axis || blocks_a_name) {
            return;
        }
        self.observations.push(Observation {
            expression: self.expression,
            namespaces: self.namespaces,
            step,
            filter,
            context: fact.focus,
            outcome: if is_off_axis { Outcome::OffAxis } else { fact.outcome },
            is_on_input: fact.notes.contains(Notes::ON_INPUT),
            is_in_pattern: fact.notes.contains(Notes::IN_PATTERN),
            is_admitted: fact.notes.contains(Notes::ADMITTED),
            may_be_computed: fact.notes.contains(Notes::MAY_BE_COMPUTED),
            starts_pattern,
            names_variable: fact.notes.contains(Notes::NAMES_VARIABLE),
            is_in_initializer: self.fact(&self.expression.tree).notes.contains(Notes::INITIALIZER),
            before,
            after,
            compared_with,
            alternatives: self.alternatives,
        });
    }

    fn comparison(&mut self, expr: &'e Expr, left: &'e Expr, right: &'e Expr) {
        let sides = [(left, right), (right, left)];
        for (side, other) in sides {
            match side.kind {
                ExprKind::Step(_) => {
                    self.path(side.parts(), Some((other, self.fact(other).value.nodes)))
                }
                _ => self.visit(side),
            }
        }
        for (operand, _) in sides.into_iter().filter(|it| is_constant(it.1)) {
            let Fact { focus, value, .. } = self.fact(operand);
            if !value.nodes.is_empty() {
                self.probe(expr, Subject::Comparison, value);
            } else if is_own_name(operand) && !focus.nodes.is_empty() {
                self.probe(expr, Subject::OwnName, focus);
            } else if matches!(operand.standard_call(), Some(("count", _))) {
                self.probe(expr, Subject::Condition, focus);
            }
        }
    }

    fn probe_steps(&mut self, parts: &'e [Expr], subject: fn(&'e [Expr]) -> Subject<'e>) {
        if let (Some(first), Some(last)) = (parts.first(), parts.last())
            && parts.iter().any(has_predicates)
        {
            self.probe(last, subject(parts), self.fact(first).focus);
        }
    }

    fn probe(&mut self, expr: &'e Expr, subject: Subject<'e>, context: Type) {
        let mut variables = Vec::new();
        match subject {
            Subject::Comparison | Subject::OwnName => {}
            Subject::Condition => self.single_nodes(expr, &mut variables),
            Subject::Steps(all) | Subject::Pattern(all) | Subject::Predicates(all) => {
                all.iter().for_each(|part| self.single_nodes(part, &mut variables));
            }
        }
        let (expression, namespaces) = (self.expression, self.namespaces);
        self.probes.push(Probe { expression, namespaces, expr, subject, context, variables });
    }

    fn single_nodes(&self, expr: &Expr, found: &mut Vec<(Name, LayerId)>) {
        match &expr.kind {
            ExprKind::Variable(name) => {
                let value = self.fact(expr).value;
                let is_one_node =
                    value.is_proved() && value.items.is_empty() && value.count == Count::ONE;
                let is_new = |&name: &Name| {
                    found.len() < MOST_VARIABLES && found.iter().all(|it| it.0 != name)
                };
                let name = name
                    .expanded()
                    .filter(|it| is_one_node && !value.nodes.is_empty() && is_new(it));
                found.extend(name.map(|name| (name, value.nodes)));
            }
            // Inside these a name may mean another variable, or a narrowed one.
            ExprKind::If { .. }
            | ExprKind::Flwor { .. }
            | ExprKind::Quantified { .. }
            | ExprKind::InlineFunction(_)
            | ExprKind::Typeswitch(_)
            | ExprKind::Phrase(_) => {}
            _ => expr.for_each_child(&mut |child| self.single_nodes(child, found)),
        }
    }
}

fn spells_a_name(part: &Expr) -> bool {
    matches!(&part.kind, ExprKind::Step(step)
        if Filter::of(step.axis, &step.test).and_then(Filter::spelling).is_some())
}

fn has_predicates(part: &Expr) -> bool {
    matches!(&part.kind, ExprKind::Step(step) if !step.predicates.is_empty())
}

fn is_constant(expr: &Expr) -> bool {
    matches!(
        expr.kind,
        ExprKind::String(_) | ExprKind::Number(_) | ExprKind::Sequence(_) | ExprKind::Unary { .. }
    )
}

fn is_own_name(expr: &Expr) -> bool {
    matches!(
        expr.standard_call(),
        Some(("name" | "local-name", [] | [Expr { kind: ExprKind::ContextItem, .. }]))
    )
}

/// `self::a or parent::b` lists places, as the union of a pattern does.
fn asks_where_it_is(expr: &Expr) -> bool {
    matches!(&expr.kind, ExprKind::Step(step)
        if matches!(step.axis, Axis::Itself | Axis::Parent | Axis::Ancestor | Axis::AncestorOrSelf))
}

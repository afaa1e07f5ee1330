//! What follows for a Schematron rule or assertion from steps that select nothing.

use rustc_hash::FxHashSet;

use crate::host::{Instruction, Module, Part, walk};
use crate::source::{Atom, Span};
use crate::syntax::{Expr, ExprKind, Expression, Known, Operator, Purpose, Step};

/// The dead steps of a module.
pub struct DeadPlaces {
    places: FxHashSet<Span>,
    /// The expressions in the rules that never fire.
    idle: FxHashSet<*const Expression>,
}

impl DeadPlaces {
    pub fn new(module: &Module, places: FxHashSet<Span>) -> DeadPlaces {
        let mut dead = DeadPlaces { places, idle: FxHashSet::default() };
        if dead.places.is_empty() {
            return dead;
        }
        for declaration in &module.declarations {
            walk::declaration(declaration, &mut |part| {
                if let Part::Instruction(Instruction::ForEachMatch { pattern: Some(pattern), body }) =
                    part
                    && given(pattern, &|step| dead.contains(pattern, step)).is_some()
                {
                    walk::body(body, &mut |part| {
                        if let Part::Expression(expression) = part {
                            dead.idle.insert(expression);
                        }
                    });
                }
            });
        }
        dead
    }

    fn contains(&self, expression: &Expression, step: &Step) -> bool {
        self.places.contains(&expression.text.tail_span(step.head))
    }

    pub fn lets_run(&self, expression: &Expression) -> bool {
        !self.idle.contains(&std::ptr::from_ref(expression))
    }

    /// The effect that `step` has on its whole expression, alone or with other dead steps.
    pub fn effect(&self, expression: &Expression, step: &Step) -> Option<&'static str> {
        let is_dead = |it: &Step| self.contains(expression, it);
        let is_this = |it: &Step| std::ptr::eq(it, step);
        given(expression, &is_this).or_else(|| {
            let without_it = given(expression, &|it| is_dead(it) && !is_this(it));
            given(expression, &is_dead).filter(|_| without_it.is_none())
        })
    }
}

fn given(expression: &Expression, is_dead: &dyn Fn(&Step) -> bool) -> Option<&'static str> {
    Premise { is_dead, falsehood: None }.effect(expression)
}

/// What the code around an expression needs from it to run.
#[derive(Clone, Copy)]
pub enum Role {
    Test,
    Selection,
}

/// Whether the dead steps make a test false, or a selection empty.
pub fn is_ruled_out(expr: &Expr, role: Role, is_dead: &dyn Fn(&Step) -> bool) -> bool {
    let premise = Premise { is_dead, falsehood: None };
    match role {
        Role::Test => premise.truth(expr) == Some(false),
        Role::Selection => premise.is_empty(expr),
    }
}

/// What follows for the whole expression where `part` is always false or empty.
pub fn effect_of_falsehood(expression: &Expression, part: &Expr) -> Option<&'static str> {
    Premise { is_dead: &|_| false, falsehood: Some(part) }.effect(expression)
}

/// Whether the assertion fails, or the report fires, on every node where `part` is false or empty.
pub fn always_triggers(expression: &Expression, part: &Expr) -> bool {
    let truth = Premise { is_dead: &|_| false, falsehood: Some(part) }.truth(&expression.tree);
    truth == Some(expression.purpose == Purpose::Report)
}

/// Whether the assertion fails, or the report fires, where none of its steps finds anything.
/// Such a test asks for nodes, and another only forbids them.
pub fn demands_nodes(expression: &Expression) -> bool {
    let truth = Premise { is_dead: &|_| true, falsehood: None }.truth(&expression.tree);
    truth == Some(expression.purpose == Purpose::Report)
}

struct Premise<'p> {
    is_dead: &'p dyn Fn(&Step) -> bool,
    falsehood: Option<&'p Expr>,
}

impl Premise<'_> {
    fn is_falsehood(&self, expr: &Expr) -> bool {
        self.falsehood.is_some_and(|part| std::ptr::eq(part, expr))
    }

    fn effect(&self, expression: &Expression) -> Option<&'static str> {
        let tree = &expression.tree;
        Some(match expression.purpose {
            Purpose::Value => return None,
            // A test that is constant anyway owes nothing to the premise.
            _ if tree.truth(&|_| None).is_some() => return None,
            Purpose::RuleContext => self.is_empty(tree).then_some("this rule never fires")?,
            Purpose::Assertion if self.truth(tree)? => "this assertion can never fail",
            Purpose::Assertion => "this assertion always fails",
            Purpose::Report if self.truth(tree)? => "this report always fires",
            Purpose::Report => "this report never fires",
        })
    }

    fn is_empty(&self, expr: &Expr) -> bool {
        let rejects =
            |predicates: &[Expr]| predicates.iter().any(|it| self.truth(it) == Some(false));
        match &expr.kind {
            ExprKind::Step(_) | ExprKind::Filter { .. } if self.is_falsehood(expr) => true,
            ExprKind::Step(step) => (self.is_dead)(step) || rejects(&step.predicates),
            ExprKind::Filter { base, predicates } => self.is_empty(base) || rejects(predicates),
            ExprKind::Path(parts) | ExprKind::Map(parts) => {
                parts.iter().any(|it| self.is_empty(it))
            }
            ExprKind::Union(all) | ExprKind::Sequence(all) => {
                !all.is_empty() && all.iter().all(|it| self.is_empty(it))
            }
            ExprKind::Binary { operator: Operator::Except, left, .. } => self.is_empty(left),
            ExprKind::Binary { operator: Operator::Intersect, left, right } => {
                self.is_empty(left) || self.is_empty(right)
            }
            _ => false,
        }
    }

    fn truth(&self, expr: &Expr) -> Option<bool> {
        expr.truth(&|part| self.value(part))
    }

    /// The value of an expression that is empty, or that is computed from an empty one.
    fn value(&self, expr: &Expr) -> Option<Known> {
        let is_blank = |it: &Expr| matches!(self.value(it), Some(Known::Empty | Known::String(_)));
        match (&expr.kind, expr.standard_call()) {
            _ if self.is_empty(expr) => Some(Known::Empty),
            _ if self.is_falsehood(expr) => Some(Known::Boolean(false)),
            (ExprKind::Quantified { every, bindings, .. }, _) => {
                bindings.iter().any(|it| self.is_empty(&it.value)).then_some(Known::Boolean(*every))
            }
            (_, Some(("count" | "sum", [it]))) => self.is_empty(it).then_some(Known::Number(0.0)),
            (_, Some(("string-length", [it]))) => is_blank(it).then_some(Known::Number(0.0)),
            (_, Some(("string" | "normalize-space", [it]))) => {
                is_blank(it).then_some(Known::String(Atom::EMPTY))
            }
            _ => None,
        }
    }
}

//! What a dead test or selection means for the code under it, and beside it.

use rustc_hash::{FxHashMap, FxHashSet};

use super::dead_step::{DeadStep, Fault};
use crate::eval::Filter;
use crate::flow::{Observation, Role, is_ruled_out, place};
use crate::host::{Declaration, Instruction, Module, Parsed, Part, Template, walk};
use crate::schema::{NodeKind, Schema};
use crate::source::spelling::is_misspelling;
use crate::source::{Name, Span, TextRange};
use crate::syntax::{Clause, Expr, ExprKind, Expression};

struct Search {
    dead: FxHashSet<Span>,
    /// For each expression, the parts that never run, outermost first, with the step to blame.
    idle: FxHashMap<*const Expression, Vec<(TextRange, Span)>>,
    /// The dead steps in the test of a branch that has a live one beside it.
    fallbacks: FxHashSet<Span>,
}

/// Gives each step the dead step that keeps it from running, and marks the tests that are fallbacks.
pub(super) fn mark(
    schema: &Schema,
    module: &Module,
    observations: &[Observation],
    steps: &mut [DeadStep],
) {
    if steps.is_empty() {
        return;
    }
    let dead = steps.iter().map(DeadStep::span).collect();
    let mut search = Search { dead, idle: FxHashMap::default(), fallbacks: FxHashSet::default() };
    module.declarations.iter().for_each(|it| search.declaration(it));

    // Schematron text has several instances, of which none may run.
    let (mut guards, mut searched) = (FxHashMap::default(), FxHashSet::default());
    for seen in observations {
        let span = place(seen.expression, seen.step);
        if search.dead.contains(&span) {
            if searched.insert(std::ptr::from_ref(seen.expression)) {
                seen.expression.tree.walk(&mut |expr| search.expr(seen.expression, expr));
            }
            let mut parts =
                search.idle.get(&std::ptr::from_ref(seen.expression)).into_iter().flatten();
            let guard = parts.find(|it| it.0.contains(seen.step.head)).map(|it| it.1);
            let known: &mut Option<Span> = guards.entry(span).or_insert(guard);
            *known = known.and(guard).filter(|&it| it != span);
        }
    }
    let tests: FxHashMap<Span, Filter> =
        steps.iter().map(|it| (it.span(), it.seen.filter)).collect();
    for step in steps.iter_mut() {
        // A slip in another name is a mistake of its own.
        let follows =
            |guard: &Span| !is_slip(schema, step) || tests.get(guard) == Some(&step.seen.filter);
        step.guard = guards.get(&step.span()).copied().flatten().filter(follows);
        if search.fallbacks.contains(&step.span()) && !is_slip(schema, step) {
            (step.is_alternative, step.fault) = (true, Fault::Alternative);
        }
    }
    // What stands under a fallback is a part of it.
    let is_info = |it: &&DeadStep| it.fault == Fault::Alternative;
    let infos: FxHashSet<Span> = steps.iter().filter(is_info).map(DeadStep::span).collect();
    for step in steps.iter_mut().filter(|it| it.guard.is_some() && !is_slip(schema, it)) {
        if step.guard.is_some_and(|it| infos.contains(&it)) {
            step.fault = Fault::Alternative;
        }
    }
}

/// A near miss, or an unknown name that is one slip from a name that the schema has elsewhere.
fn is_slip(schema: &Schema, step: &DeadStep) -> bool {
    let Filter::Named(kind, name) = step.seen.filter else { return step.is_near_miss };
    let is_meant = |(other, of): (Name, NodeKind)| {
        of == kind
            && if other.ns == name.ns {
                is_misspelling(&name.local, &other.local)
            } else {
                name.ns.is_empty() && other.local == name.local
            }
    };
    step.is_near_miss
        || (step.is_undeclared && !step.is_alternative && schema.names().any(is_meant))
}

impl Search {
    fn dead_steps(&self, expression: &Expression, expr: &Expr) -> Vec<Span> {
        let mut found = Vec::new();
        expr.walk(&mut |part| {
            if let ExprKind::Step(step) = &part.kind {
                found.extend(Some(place(expression, step)).filter(|it| self.dead.contains(it)));
            }
        });
        found
    }

    /// The first of the dead steps, if they make `expr` false or empty.
    fn guard(&self, expression: &Expression, expr: &Expr, role: Role) -> Option<Span> {
        let first = self.dead_steps(expression, expr).first().copied()?;
        is_ruled_out(expr, role, &|step| self.dead.contains(&place(expression, step)))
            .then_some(first)
    }

    fn declaration(&mut self, declaration: &Declaration) {
        if let Declaration::Template(Template { name: None, rule: Some(rule), body, .. }) =
            declaration
        {
            self.block(&rule.pattern, Role::Selection, body);
        }
        walk::declaration(declaration, &mut |part| match part {
            Part::Instruction(Instruction::Choose(branches)) => {
                let mut tests = Vec::new();
                for branch in branches {
                    branch.test.iter().for_each(|test| self.block(test, Role::Test, &branch.body));
                    tests.extend(branch.test.iter().flatten().map(|it| (&**it, &*it.tree)));
                }
                self.branches(&tests);
            }
            Part::Instruction(
                Instruction::ForEach { select, body }
                | Instruction::ForEachMatch { pattern: select, body }
                | Instruction::ForEachGroup { select, body, .. }
                | Instruction::Iterate { select, body, .. },
            ) => self.block(select, Role::Selection, body),
            _ => {}
        });
    }

    fn block(&mut self, head: &Parsed, role: Role, body: &[Instruction]) {
        let Some(guard) = head.as_deref().and_then(|it| self.guard(it, &it.tree, role)) else {
            return;
        };
        walk::body(body, &mut |part| {
            if let Part::Expression(expression) = part {
                self.idle.entry(expression).or_default().push((expression.tree.range, guard));
            }
        });
    }

    fn branches(&mut self, tests: &[(&Expression, &Expr)]) {
        let (dead, live): (Vec<_>, Vec<&(_, _)>) =
            tests.iter().partition(|it| self.guard(it.0, it.1, Role::Test).is_some());
        for (expression, test) in dead.into_iter().filter(|_| !live.is_empty()) {
            self.fallbacks.extend(self.dead_steps(expression, test));
        }
    }

    fn expr(&mut self, expression: &Expression, expr: &Expr) {
        let (heads, end): (Vec<(&Expr, Role)>, u32) = match &expr.kind {
            ExprKind::If { condition, then, .. } => {
                let (mut tests, mut rest) = (Vec::new(), expr);
                while let ExprKind::If { condition, otherwise, .. } = &rest.kind {
                    tests.push((expression, &**condition));
                    rest = otherwise;
                }
                self.branches(&tests);
                (vec![(condition, Role::Test)], then.range.end)
            }
            ExprKind::And(all) => (all.iter().map(|it| (it, Role::Test)).collect(), expr.range.end),
            ExprKind::Flwor { clauses, .. } => {
                let heads = clauses.iter().map_while(|clause| match clause {
                    Clause::For(binding) => Some(Some((&binding.value, Role::Selection))),
                    Clause::Where(test) => Some(Some((test, Role::Test))),
                    Clause::Let(_) => Some(None),
                    Clause::Phrase(_) => None,
                });
                (heads.flatten().collect(), expr.range.end)
            }
            _ => return,
        };
        let idle_after = |(head, role): (&Expr, Role)| {
            Some((TextRange { start: head.range.end, end }, self.guard(expression, head, role)?))
        };
        let first = heads.into_iter().find_map(idle_after);
        self.idle.entry(expression).or_default().extend(first);
    }
}

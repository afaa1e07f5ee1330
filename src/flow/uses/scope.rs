//! All that stands around a piece of code: its loops, tests and variables.

use super::{Call, Code, Declarations};
use crate::eval::Facts;
use crate::host::{Declaration, Initializer, Variable, VariableRole};
use crate::source::Name;
use crate::syntax::{Expr, ExprKind, TypeOperator};

/// Only so many frames are searched for a variable, which keeps long lists of them linear.
const MOST_FRAMES: usize = 256;

/// The functions with which code asks what its processor can do.
const FEATURE_TESTS: &[&str] =
    &["system-property", "function-available", "element-available", "type-available"];

#[derive(Clone, Copy)]
pub enum Frame<'a> {
    Declaration(&'a Declaration),
    /// The focus is a node that this pattern matches.
    Pattern(Code<'a>),
    /// The focus is an item that a loop or `!` takes from this.
    Items(Code<'a>),
    /// The focus is a node of this earlier part of a path.
    Part(Code<'a>),
    /// The focus is an item that this step or filter has before its predicates.
    Candidates(Code<'a>),
    /// The focus is a string, in `xsl:analyze-string`.
    Substring,
    UnknownFocus,
    NoFocus,
    /// The test has come out so.
    Test(Code<'a>, bool),
    /// A later operand of `and` or `or`. A processor may take it first, and go on only if it comes out so.
    LaterTest(Code<'a>, bool),
    /// The code may not run, or may run only on values of the right type, or its errors are caught.
    Protected,
    Variable(Name, Binding<'a>),
}

#[derive(Clone, Copy)]
pub enum Binding<'a> {
    Value(Code<'a>),
    /// One item of this at a time.
    Item(Code<'a>),
    Parameter(&'a Variable),
    Other,
}

impl<'a> Binding<'a> {
    pub(super) fn of(variable: &'a Variable, facts: &'a Facts) -> Binding<'a> {
        match &variable.value {
            _ if variable.is_conditional => Binding::Other,
            _ if variable.role != VariableRole::Variable => Binding::Parameter(variable),
            Initializer::Select(Some(select)) => Binding::Value(Code::whole(select, facts)),
            _ => Binding::Other,
        }
    }
}

impl<'a> Frame<'a> {
    pub(super) fn test(test: Code<'a>, truth: bool) -> Frame<'a> {
        let is_never_so = test.expr.truth(&|_| None) == Some(!truth);
        if is_never_so { Frame::Protected } else { Frame::Test(test, truth) }
    }

    fn sets_focus(&self) -> bool {
        !matches!(
            self,
            Frame::Declaration(_)
                | Frame::Test(..)
                | Frame::LaterTest(..)
                | Frame::Protected
                | Frame::Variable(..)
        )
    }
}

#[derive(Clone, Copy)]
pub struct Scope<'s, 'a> {
    pub declarations: &'s Declarations<'a>,
    /// The outermost first.
    pub frames: &'s [Frame<'a>],
}

impl<'s, 'a> Scope<'s, 'a> {
    /// What last set the focus. `None` where it comes from the caller.
    pub fn focus(self) -> Option<Frame<'a>> {
        self.frames.iter().rev().take(MOST_FRAMES).copied().find(Frame::sets_focus)
    }

    /// What `expr` is bound to if it is a variable, and the scope of that.
    pub fn binding(self, expr: &Expr) -> Option<(Binding<'a>, Scope<'s, 'a>)> {
        let ExprKind::Variable(name) = &expr.kind else { return None };
        let name = name.expanded()?;
        for (position, frame) in self.frames.iter().enumerate().rev().take(MOST_FRAMES) {
            if let Frame::Variable(bound, binding) = frame
                && *bound == name
            {
                return Some((*binding, Scope { frames: &self.frames[..position], ..self }));
            }
        }
        let global = self.declarations.global(name).filter(|_| self.frames.len() <= MOST_FRAMES)?;
        Some((global, Scope { frames: &[], ..self }))
    }

    /// The expression that gives `code` its value: itself, or that of the variable which it is.
    pub fn definition(self, code: Code<'a>) -> (Code<'a>, Scope<'s, 'a>) {
        const LONGEST_CHAIN: usize = 8;
        let next = |(code, scope): &(Code<'a>, Scope<'s, 'a>)| match scope.binding(code.expr)? {
            (Binding::Value(value), scope) => Some((value, scope)),
            _ => None,
        };
        std::iter::successors(Some((code, self)), next)
            .take(LONGEST_CHAIN)
            .last()
            .unwrap_or((code, self))
    }

    /// The calls of the template or function that holds the code.
    pub fn calls(self) -> impl Iterator<Item = &'s Call<'a>> {
        let declaration = self.frames.iter().take(1).filter_map(|it| match it {
            Frame::Declaration(declaration) => Some(*declaration),
            _ => None,
        });
        declaration.flat_map(move |it| self.declarations.calls(it))
    }

    /// Whether the code runs whenever its template or function does.
    pub fn is_unconditional(self) -> bool {
        !self.frames.iter().any(|it| matches!(it, Frame::Test(..) | Frame::Protected))
    }

    /// Whether an error here may be expected, or a test around it asks about a type or the processor.
    pub fn is_protected(self) -> bool {
        let asks = |expr: &Expr| {
            asks_for_type(expr)
                || expr.standard_call().is_some_and(|it| FEATURE_TESTS.contains(&it.0))
        };
        self.frames.iter().any(|it| matches!(it, Frame::Protected)) || self.any_condition(&asks)
    }

    /// Whether a test or a predicate on the way here has a part that `is_wanted`. The variables in
    /// them stand for their values too, and the program's functions for their bodies.
    pub fn any_condition(self, is_wanted: &dyn Fn(&Expr) -> bool) -> bool {
        let mut found = false;
        for (position, frame) in self.frames.iter().enumerate() {
            let outer = Scope { frames: &self.frames[..position], ..self };
            let mut search = |test: &'a Expr, within: Code<'a>| {
                test.walk(&mut |part| {
                    let definition = outer.definition(within.at(part)).0.expr;
                    found |= self.declarations.is_or_calls(part, is_wanted);
                    if !std::ptr::eq(definition, part) {
                        definition
                            .walk(&mut |it| found |= self.declarations.is_or_calls(it, is_wanted));
                    }
                });
            };
            match *frame {
                Frame::Test(test, _) => search(test.expr, test),
                Frame::Pattern(code)
                | Frame::Items(code)
                | Frame::Part(code)
                | Frame::Variable(_, Binding::Item(code) | Binding::Value(code)) => {
                    let code = outer.definition(code).0;
                    for last in code.expr.alternatives().iter().filter_map(|it| it.parts().last()) {
                        predicates(last).iter().for_each(|it| search(it, code));
                    }
                }
                _ => {}
            }
        }
        found
    }
}

pub fn asks_for_type(expr: &Expr) -> bool {
    use TypeOperator::{Castable, InstanceOf};
    matches!(expr.kind, ExprKind::Typed { operator: InstanceOf | Castable, .. })
}

pub fn predicates(expr: &Expr) -> &[Expr] {
    match &expr.kind {
        ExprKind::Step(step) => &step.predicates,
        ExprKind::Filter { predicates, .. } => predicates,
        _ => &[],
    }
}

//! How much of a document an expression in an XSD can see.

use crate::syntax::{Axis, Expr, ExprKind, NameTest, NodeTest};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum View {
    /// An identity constraint, whose element is in its place.
    Document,
    /// `xs:assert`: the element and what it holds, without a parent.
    Subtree,
    /// `xs:alternative`: the element with its attributes alone.
    Attributes,
    /// `xs:assertion`: only `$value`.
    Value,
}

impl View {
    /// The first step that leads out of sight, and the rest of its path.
    pub fn first_blind_step(self, tree: &Expr) -> Option<(&Expr, &[Expr])> {
        let mut search = Search { view: self, found: None };
        if self != View::Document {
            search.visit(tree, Some(0));
        }
        search.found
    }
}

struct Search<'e> {
    view: View,
    found: Option<(&'e Expr, &'e [Expr])>,
}

impl<'e> Search<'e> {
    /// `depth` says how far below the element the focus is, if that is known. Gives the same of the value.
    fn visit(&mut self, expr: &'e Expr, mut depth: Option<usize>) -> Option<usize> {
        match &expr.kind {
            ExprKind::ContextItem => return depth,
            ExprKind::Root | ExprKind::Step(_) => return self.part(expr, &[], depth),
            ExprKind::Path(parts) | ExprKind::Map(parts) => {
                for (position, part) in parts.iter().enumerate() {
                    depth = self.part(part, &parts[position + 1..], depth);
                }
                return depth;
            }
            ExprKind::Filter { base, predicates } => {
                depth = self.visit(base, depth);
                predicates.iter().for_each(|it| _ = self.visit(it, depth));
                return depth;
            }
            _ => expr.for_each_child(&mut |child| _ = self.visit(child, depth)),
        }
        None
    }

    fn part(&mut self, part: &'e Expr, rest: &'e [Expr], depth: Option<usize>) -> Option<usize> {
        let step = match &part.kind {
            ExprKind::Step(step) => step,
            ExprKind::Root => {
                // Elsewhere the focus may be a node of another document.
                self.found = self.found.or(depth.map(|_| (part, rest)));
                return None;
            }
            _ => return self.visit(part, depth),
        };
        let (is_seen, next) = match step.axis {
            Axis::Itself => (true, depth),
            Axis::DescendantOrSelf | Axis::AncestorOrSelf => (true, None),
            Axis::Attribute | Axis::Namespace => (true, depth.map(|it| it + 1)),
            Axis::Child => (self.view == View::Subtree, depth.map(|it| it + 1)),
            Axis::Descendant => (self.view == View::Subtree, None),
            Axis::Parent => (false, depth.and_then(|it| it.checked_sub(1))),
            Axis::FollowingSibling | Axis::PrecedingSibling => (false, depth),
            Axis::Ancestor | Axis::Following | Axis::Preceding => (false, None),
        };
        // `empty(..)` only says what is so, where `../@id` means to find something.
        let is_meant = tests_name(part) || rest.iter().any(tests_name);
        if depth == Some(0) && (self.view == View::Value || !is_seen && is_meant) {
            self.found = self.found.or(Some((part, rest)));
        }
        step.predicates.iter().for_each(|it| _ = self.visit(it, next));
        next
    }
}

fn tests_name(part: &Expr) -> bool {
    matches!(&part.kind, ExprKind::Step(step)
        if matches!(step.test, NodeTest::Name(NameTest::Exact(_) | NameTest::Local(_))))
}

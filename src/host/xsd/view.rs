//! How much of a document an expression in an XSD can see.

use crate::syntax::{Axis, Expr, ExprKind, NameTest, NodeTest, Spelling};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum View {
    /// A selector and its fields, whose syntax only leads down.
    Path,
    /// `xs:assert`: the element and what it holds, without a parent.
    Subtree,
    /// `xs:alternative`: the element with its attributes alone.
    Attributes,
    /// `xs:assertion`: only `$value`.
    Value,
}

impl View {
    /// The first step that is meant to find something out of sight, and the rest of its path.
    pub fn first_blind_step(self, tree: &Expr) -> Option<(&Expr, &[Expr])> {
        self.search(tree).found
    }

    /// Whether the test asks about the surroundings of its element, which are not those of the schema.
    pub(super) fn is_left_by(self, tree: &Expr) -> bool {
        self.search(tree).leaves
    }

    fn search(self, tree: &Expr) -> Search<'_> {
        let mut search = Search { view: self, leaves: false, found: None };
        if self != View::Path {
            search.visit(tree, Some(0));
        }
        search
    }
}

/// The first part of a selector or field that XSD's subset of XPath lacks.
pub(super) fn beyond_subset(tree: &Expr, is_field: bool) -> Option<&Expr> {
    tree.alternatives().iter().map(Expr::parts).find_map(|parts| {
        let is_allowed = |position: usize, part: &Expr| match &part.kind {
            ExprKind::ContextItem => true,
            ExprKind::Step(step) if step.predicates.is_empty() => match (step.axis, &step.test) {
                (Axis::Child, NodeTest::Name(_)) => true,
                (Axis::Attribute, NodeTest::Name(_)) => is_field && position + 1 == parts.len(),
                (Axis::DescendantOrSelf, _) => {
                    step.spelling == Spelling::Abbreviated
                        && position == 1
                        && parts[0].kind == ExprKind::ContextItem
                }
                _ => false,
            },
            _ => false,
        };
        parts.iter().enumerate().find(|it| !is_allowed(it.0, it.1)).map(|it| it.1)
    })
}

struct Search<'e> {
    view: View,
    leaves: bool,
    found: Option<(&'e Expr, &'e [Expr])>,
}

impl<'e> Search<'e> {
    /// `depth` says how far below the element the focus is, if that is known. Gives the same of the value.
    fn visit(&mut self, expr: &'e Expr, mut depth: Option<usize>) -> Option<usize> {
        self.leaves |= matches!(expr.standard_call(), Some(("root", _)));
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
                (self.leaves, self.found) = (true, self.found.or(Some((part, rest))));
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
        if depth == Some(0) && (self.view == View::Value || !is_seen) {
            self.leaves = true;
            self.found =
                self.found.or((is_meant || self.view == View::Value).then_some((part, rest)));
        }
        step.predicates.iter().for_each(|it| _ = self.visit(it, next));
        next
    }
}

fn tests_name(part: &Expr) -> bool {
    matches!(&part.kind, ExprKind::Step(step)
        if matches!(step.test, NodeTest::Name(NameTest::Exact(_) | NameTest::Local(_))))
}

//! A proposed repair of a dead step.

use crate::eval::Filter;
use crate::flow::Observation;
use crate::schema::{NodeId, Schema};
use crate::source::{Atom, TextRange};
use crate::syntax::{Expr, ExprKind, NameTest, NodeTest, Qualifier, Step};

pub struct Suggestion {
    /// The namespace in which the same local name is live.
    pub namespace: Option<Atom>,
    pub advice: String,
    /// What `text` replaces.
    pub range: TextRange,
    /// `None` where the repair takes more than an edit of the expression.
    pub text: Option<String>,
    /// The declaration that the repaired step finds.
    pub target: Option<NodeId>,
    /// So close to what is written that it shows a mistake even in an uncertain context.
    pub is_near: bool,
    pub meant: Option<Filter>,
    /// Another edit is as likely, so this one is only advice.
    pub is_ambiguous: bool,
}

impl Suggestion {
    pub fn edit(range: TextRange, text: String, target: Option<NodeId>) -> Suggestion {
        Suggestion {
            namespace: None,
            advice: format!("did you mean `{text}`?"),
            range,
            text: Some(text),
            target,
            is_near: false,
            meant: None,
            is_ambiguous: false,
        }
    }

    pub fn near_if(self, is_near: bool) -> Suggestion {
        Suggestion { is_near, ..self }
    }

    /// `concat(@lang, @xml:lang)` asks for one thing by the names of two versions of the vocabulary.
    pub fn is_other_version(&self, schema: &Schema, seen: &Observation) -> bool {
        fn tests_for(expr: &Expr, filter: Filter) -> bool {
            let mut found = false;
            expr.walk(&mut |part| {
                found |= matches!(&part.kind, ExprKind::Step(it) if Filter::of(it.axis, &it.test) == Some(filter));
            });
            found
        }
        self.namespace.is_some()
            && matches!(seen.step.test, NodeTest::Name(NameTest::Exact(name)) if name.qualifier != Qualifier::None)
            && seen.filter.namespace().is_some_and(|ns| !ns.is_empty() && !schema.defines(ns))
            && self.meant.is_some_and(|meant| tests_for(&seen.expression.tree, meant))
    }

    /// `@id | @xml:id` is no slip, since the repaired path stands beside it.
    pub fn is_among_alternatives(&self, seen: &Observation) -> bool {
        self.meant.is_some_and(|meant| {
            let siblings = seen.alternatives.unwrap_or_default().iter();
            siblings.filter(|one| !one.range.contains(seen.step.head)).any(|one| {
                // Other alternatives may pass through the same name on the way to something else.
                split_at(one, seen.after.len()).is_some_and(|(before, step, after)| {
                    Filter::of(step.axis, &step.test) == Some(meant)
                        && reads_alike(before, seen.before)
                        && reads_alike(&step.predicates, &seen.step.predicates)
                        && reads_alike(after, seen.after)
                })
            })
        })
    }
}

/// Compares without namespaces, since the path for another namespace differs in all its names.
fn reads_alike(these: &[Expr], those: &[Expr]) -> bool {
    fn drop_namespaces(expr: &mut Expr) {
        if let ExprKind::Step(step) = &mut expr.kind
            && let NodeTest::Name(NameTest::Exact(name)) = step.test
        {
            step.test = NodeTest::Name(NameTest::Local(name.local));
        }
        expr.for_each_child_mut(&mut drop_namespaces);
    }
    let text = |expr: &Expr| {
        let mut expr = expr.clone();
        drop_namespaces(&mut expr);
        expr.to_string()
    };
    these.iter().map(text).eq(those.iter().map(text))
}

/// The step that has `from_end` parts after it, between the other parts.
fn split_at(expr: &Expr, from_end: usize) -> Option<(&[Expr], &Step, &[Expr])> {
    let parts = expr.parts();
    let (head, after) = parts.split_at(parts.len().checked_sub(from_end)?);
    let (part, before) = head.split_last()?;
    match &part.kind {
        ExprKind::Step(step) => Some((before, step, after)),
        _ => None,
    }
}

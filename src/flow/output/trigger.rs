//! How a fault comes about: the calls on the way to it, and a query for the inputs that take that way.

use std::sync::Arc;

use super::landing::Visit;
use super::term::{Guard, Selection, Term, TermId};
use super::verdict::Fault;
use super::writer::Writer;
use crate::eval::is_positional;
use crate::flow::uses::as_test;
use crate::schema::{NodeId, NodeKind};
use crate::source::{Name, Span, TextRange};
use crate::syntax::build::{call, new, step};
use crate::syntax::{Axis, Expr, ExprKind, KindTest, NameTest, NodeTest, QName, Qualifier};

/// One turn on the way from a term to a part of it.
#[derive(Clone, Copy)]
enum Turn<'a> {
    Call(Span),
    Variable(Span),
    /// With whether the guard holds.
    Guard(Guard<'a>, bool),
    Item(Selection<'a>, Option<NodeId>),
}

/// Adds the turns from `id` to `target`, which may also be the content of a node there.
fn find<'a>(
    writer: &Writer<'a, '_>,
    id: TermId,
    target: TermId,
    turns: &mut Vec<Turn<'a>>,
) -> bool {
    let mut through = |own: &mut dyn Iterator<Item = Turn<'a>>, term| {
        let outer = turns.len();
        turns.extend(own);
        let is_found = find(writer, term, target, turns);
        turns.truncate(if is_found { usize::MAX } else { outer });
        is_found
    };
    match writer.term(id) {
        _ if id == target => true,
        Term::Node(node) => node.content == target,
        Term::Document(content) => content == target,
        Term::Call(span, term) => through(&mut [Turn::Call(span)].into_iter(), term),
        Term::Variable(span, term) => through(&mut [Turn::Variable(span)].into_iter(), term),
        Term::Sequence(parts) => parts.iter().any(|&part| through(&mut [].into_iter(), part)),
        Term::Choice(branches) => branches.iter().enumerate().any(|(position, branch)| {
            let failed = branches[..position].iter().map(|it| Turn::Guard(it.guard, false));
            through(&mut failed.chain([Turn::Guard(branch.guard, true)]), branch.term)
        }),
        Term::Each(each) => each
            .items
            .iter()
            .any(|it| through(&mut [Turn::Item(each.selection, it.0)].into_iter(), it.1)),
        Term::Unknown | Term::Stop | Term::Text(..) | Term::Many(..) | Term::Lazy(_) => false,
    }
}

/// Fills in the parent, the calls and the trigger. `culprit` is a part of the term of the last visit.
/// Unless getting there `is_enough` for the fault to show, there is no trigger.
pub fn explain(
    writer: &mut Writer,
    visits: &[Visit],
    last: u32,
    culprit: Option<TermId>,
    is_enough: bool,
    fault: &mut Fault,
) {
    let mut line: Vec<&Visit> =
        std::iter::successors(Some(&visits[last as usize]), |it| Some(&visits[it.from? as usize]))
            .collect();
    line.reverse();
    let (mut turns, mut inside) = (Vec::new(), 0);
    fault.parent = None;
    for (position, visit) in line.iter().enumerate() {
        if let Some(element) = visit.element {
            (fault.parent, inside) = (Some(element.site), turns.len());
        }
        let term = writer.resolved(visit.term);
        let next = line.get(position + 1);
        let among = next.and_then(|it| it.among);
        if let Some(target) = among.map(|it| it.0).or(next.map(|it| it.term)).or(culprit) {
            find(writer, term, target, &mut turns);
        }
        if let (Some((_, node)), Some(Turn::Item(_, item))) = (among, turns.last_mut()) {
            *item = Some(node);
        }
    }
    let span = |turn: &Turn| {
        if let Turn::Call(span) | Turn::Variable(span) = turn { Some(*span) } else { None }
    };
    fault.calls = turns[inside..].iter().filter_map(span).collect();
    fault.trigger = is_enough.then(|| query(writer, &turns)).flatten().map(Arc::new);
}

fn any_node(axis: Axis, predicates: Vec<Expr>) -> Expr {
    step(axis, NodeTest::Kind(KindTest::Node), predicates)
}

fn named(Name { ns, local }: Name) -> QName {
    QName { qualifier: Qualifier::Uri(ns), local, ns: Some(ns), range: TextRange::default() }
}

/// The expression for the end of the path so far, which is the context item or the value of `variable`.
fn relative(expr: &Expr, variable: Option<&QName>) -> Option<Expr> {
    let (mut copy, mut is_plain) = (expr.clone(), !expr.calls_any(&["current"]));
    if let Some(variable) = variable {
        let start = match &mut copy.kind {
            ExprKind::Path(parts) => parts.first_mut()?,
            ExprKind::Binary { left, .. } => match &mut left.kind {
                ExprKind::Path(parts) => parts.first_mut()?,
                _ => return None,
            },
            _ => return None,
        };
        matches!(&start.kind, ExprKind::Variable(name) if name.expanded() == variable.expanded())
            .then_some(())?;
        *start = any_node(Axis::Itself, Vec::new());
    }
    copy.walk(&mut |it| is_plain &= !matches!(it.kind, ExprKind::Variable(_)));
    is_plain.then_some(copy)
}

fn query(writer: &Writer, turns: &[Turn]) -> Option<Expr> {
    let (mut parts, mut variable) = (vec![new(ExprKind::Root)], None);
    for &turn in turns {
        match turn {
            Turn::Call(_) | Turn::Guard(Guard::None, _) => {}
            Turn::Variable(_)
            | Turn::Guard(Guard::Unknown, _)
            | Turn::Item(Selection::Unknown, _) => return None,
            Turn::Guard(guard @ (Guard::Test(expr) | Guard::Pattern(expr)), truth) => {
                let test = relative(expr, variable)?;
                let test = match guard {
                    Guard::Pattern(_) => as_test(&test)?,
                    _ => Some(test).filter(|it| !is_positional(it))?,
                };
                parts.push(any_node(
                    Axis::Itself,
                    vec![if truth { test } else { call("not", test) }],
                ));
            }
            Turn::Item(selection, node) => {
                let node = node.filter(|&it| !writer.paths.is_constructed(it))?;
                let kind = writer.paths.kind(node);
                let own_axis =
                    if kind == NodeKind::Attribute { Axis::Attribute } else { Axis::Child };
                let select = match selection {
                    Selection::Of(select) | Selection::ForVariable(select, _) => {
                        relative(select, variable)?
                    }
                    _ => any_node(own_axis, Vec::new()),
                };
                variable =
                    if let Selection::ForVariable(_, name) = selection { Some(name) } else { None };
                match select.parts() {
                    [Expr { kind: ExprKind::Root, .. }, rest @ ..] if parts.len() == 1 => {
                        parts.extend(rest.iter().cloned())
                    }
                    [Expr { kind: ExprKind::Root, .. }, rest @ ..] => {
                        let so_far = new(ExprKind::Path(std::mem::take(&mut parts)));
                        parts.extend([new(ExprKind::Root), any_node(Axis::Itself, vec![so_far])]);
                        parts.extend(rest.iter().cloned());
                    }
                    all => parts.extend(all.iter().cloned()),
                }
                let test = match (kind, writer.paths.name(node).map(named)) {
                    (NodeKind::Element, Some(name)) => NodeTest::Name(NameTest::Exact(name)),
                    (NodeKind::Attribute, name) => {
                        NodeTest::Kind(KindTest::Attribute { name, of_type: None })
                    }
                    (NodeKind::Text, _) => NodeTest::Kind(KindTest::Text),
                    (NodeKind::Document, _) => continue,
                    _ => return None,
                };
                parts.push(step(Axis::Itself, test, Vec::new()));
            }
        }
    }
    parts.push(any_node(Axis::Itself, Vec::new()));
    Some(new(ExprKind::Path(parts)))
}

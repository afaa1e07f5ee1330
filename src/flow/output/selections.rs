//! The items that code goes on with, and a term for each of them.

use std::rc::Rc;

use super::patterns::Focus;
use super::term::{Action, Doubt, Each, Selection, Term, TermId};
use super::writer::{Context, Writer};
use crate::eval::{Count, Filter, LayerId, SetId, Type, selects_own_content};
use crate::flow::uses::{Code, predicates};
use crate::schema::{NodeId, NodeKind};
use crate::source::Name;
use crate::syntax::{Axis, Expr, ExprKind};

/// A selection of more kinds of node than this is taken to have each any number of times, in any order.
pub const MOST_COUNTED: usize = 48;

#[derive(Clone, Copy)]
pub struct Selected<'a> {
    pub value: Type,
    pub doubt: Doubt,
    pub selection: Selection<'a>,
    pub parent: Option<NodeId>,
    pub takes_all: bool,
    /// That of the items that are not known as nodes.
    name: Option<(NodeKind, Name)>,
}

impl<'a> Writer<'a, '_> {
    pub fn select(&mut self, code: Code<'a>, context: Context) -> Selected<'a> {
        let (mut value, mut doubt) = self.evaluate(code, context);
        value.nodes = self.in_wanted_namespaces(code, value.nodes, context);
        let mut is_filtered = false;
        code.expr.walk(&mut |expr| {
            for predicate in predicates(expr) {
                is_filtered = true;
                doubt = doubt.max(self.doubt_about(code.at(predicate), context, true));
            }
        });
        let last = code.expr.parts().last().and_then(|it| {
            if let ExprKind::Step(it) = &it.kind { Filter::of(it.axis, &it.test) } else { None }
        });
        Selected {
            value,
            doubt: if leaves_subtree(code) { doubt.max(Doubt::Unsure) } else { doubt },
            selection: Selection::Of(code.expr),
            parent: context.focus.node(self.paths).filter(|_| selects_own_content(code.expr)),
            takes_all: !is_filtered,
            name: if let Some(Filter::Named(kind, name)) = last {
                Some((kind, name))
            } else {
                None
            },
        }
    }

    /// Types do not follow `namespace-uri()`, so a predicate on that is tried on each node.
    fn in_wanted_namespaces(
        &mut self,
        code: Code<'a>,
        layer: LayerId,
        context: Context,
    ) -> LayerId {
        let is_on_namespace = |test: &&Expr| {
            test.comparison().is_some_and(|(_, left, right)| {
                [left, right]
                    .iter()
                    .any(|it| matches!(it.standard_call(), Some(("namespace-uri", _))))
            })
        };
        let last = code.expr.parts().last().map_or(&[][..], predicates);
        let test = last.iter().find(is_on_namespace).filter(|it| !it.calls_any(&["current"]));
        let Some(test) = test else { return layer };
        let mut unwanted: Vec<NodeId> = self.paths.members(layer).collect();
        unwanted.retain(|&node| {
            let focus = Focus::on(self.rules.parents_of(self.paths, node).alone);
            self.odds(code.at(test), Context { focus, ..context }).of(true).is_none()
        });
        let unwanted = self.paths.set_of(unwanted);
        self.paths.without(layer, unwanted)
    }

    pub fn content_of(&mut self, focus: Focus, selection: Selection<'a>) -> Selected<'a> {
        let mut step =
            |axis| self.paths.select(&self.index.outside, focus.item(), axis, Filter::Any).value;
        let mut value = step(Axis::Child);
        if matches!(selection, Selection::AttributesAndChildren) {
            let attributes = step(Axis::Attribute);
            value = self.paths.join_types(value, attributes).with_count(Count::ANY);
        }
        let (value, parent) = (self.as_tested(value, focus), focus.node(self.paths));
        Selected { value, doubt: Doubt::None, selection, parent, takes_all: true, name: None }
    }

    /// Wide content models are much alike, so most of their elements are not listed one by one.
    pub fn act_on_each(&mut self, selected: Selected<'a>, action: Action) -> TermId {
        let many = self.indifferent_in(selected.value.nodes);
        let many = (many != SetId::EMPTY).then(|| (many, self.add(Term::Many(many, action))));
        let is_picked = !selected.takes_all && matches!(action, Action::Apply(..));
        self.each_beside(selected, many, &mut |this, focus| {
            this.act(action, Focus { is_picked, ..focus })
        })
    }

    pub fn each(
        &mut self,
        selected: Selected<'a>,
        write: &mut dyn FnMut(&mut Self, Focus) -> TermId,
    ) -> TermId {
        self.each_beside(selected, None, write)
    }

    /// `many` has some of the nodes, with one term for all of them.
    fn each_beside(
        &mut self,
        selected: Selected<'a>,
        many: Option<(SetId, TermId)>,
        write: &mut dyn FnMut(&mut Self, Focus) -> TermId,
    ) -> TermId {
        let Selected { value, selection, parent, takes_all, name, .. } = selected;
        if !value.exists() {
            return TermId::EMPTY;
        }
        let doubt = if value.guessed.is_empty() {
            selected.doubt
        } else {
            selected.doubt.max(Doubt::Unsure)
        };
        let all = self.paths.nodes(value.nodes);
        let listed = self.paths.difference(all, many.map_or(SetId::EMPTY, |it| it.0));
        let nodes: Vec<NodeId> = self.paths.set(listed).iter().collect();
        let mut items = Vec::from_iter(many.map(|it| (None, it.1, doubt)));
        let mut has_others = value.is_open() || !value.items.is_empty() || all == SetId::EMPTY;
        for node in nodes {
            if self.is_nameless(node) {
                has_others = true;
            } else if !self.is_processor_attribute(node) {
                let focus = Focus::on(self.place(node, value.nodes));
                let doubt = doubt.max(self.doubt_about_node(focus, node));
                items.push((Some(node), write(self, focus), doubt));
            }
        }
        if has_others {
            let doubt =
                if name.is_some() && items.is_empty() { doubt } else { doubt.max(Doubt::Unsure) };
            items.push((None, write(self, Focus { name, ..Focus::UNKNOWN }), doubt));
        }
        self.add(Term::Each(Rc::new(Each {
            selection,
            count: value.count,
            parent: parent.filter(|_| many.is_none()),
            takes_all,
            items,
        })))
    }
}

/// Whether a step goes up or sideways, where it finds other nodes in each place of its context.
fn leaves_subtree(code: Code) -> bool {
    let steps = code.expr.alternatives().iter().flat_map(|it| it.parts());
    steps
        .into_iter()
        .any(|it| matches!(&it.kind, ExprKind::Step(step) if !super::truth::stays_below(step.axis)))
}

//! The template rules of one entry in the order of their rank, and what they write for an item.

use std::cmp::Reverse;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::patterns::Focus;
use super::term::{Action, Branch, Doubt, Guard, Selection, Term, TermId};
use super::truth::Odds;
use super::values::Arguments;
use super::writer::{self, Context, Instance, Writer};
use crate::eval::{Facts, Filter, LayerId, Paths, SetId, Type, Unseen};
use crate::flow::dispatch::{default_priority, last_local_name};
use crate::flow::entries::EntryId;
use crate::flow::index::{Delegation, Index, UnitId, UnitKind};
use crate::flow::uses::{Code, predicates};
use crate::host::{Mode, OnNoMatch, Priority};
use crate::schema::{NodeId, NodeKind};
use crate::source::{Atom, FileId, Span};
use crate::syntax::{Axis, Expr, ExprKind};

/// One alternative of the pattern of a template.
#[derive(Clone, Copy)]
struct Rule<'a> {
    body: UnitId,
    /// `None` where it could not be read.
    pattern: Option<Code<'a>>,
    depth: u32,
    priority: f64,
    may_be_absent: bool,
}

#[derive(Default)]
struct Ranking<'a> {
    rules: Vec<Rule<'a>>,
    /// The ranks by the local name that the pattern ends in, if it has one.
    ranks: FxHashMap<Option<Atom>, Vec<u32>>,
}

pub struct Rules<'a> {
    modes: FxHashMap<Mode, Rc<Ranking<'a>>>,
    /// The tests that some pattern has for a node and for its parent, by the local name of the former.
    /// With whether the pattern looks higher still.
    pairs: FxHashMap<Option<Atom>, FxHashSet<(Filter, Filter, bool)>>,
    parents: FxHashMap<NodeId, Parents>,
}

#[derive(Clone, Copy)]
pub struct Parents {
    /// The node itself, under any of them.
    pub alone: LayerId,
    pub all: LayerId,
    /// Those that make a difference to the node.
    pub named: SetId,
    /// Those whose own parents do too.
    pub placed: SetId,
}

fn filter(part: &Expr) -> Option<Filter> {
    match &part.kind {
        ExprKind::Root => Some(Filter::Kind(NodeKind::Document)),
        ExprKind::Step(step) if !part.is_double_slash() => Filter::of(step.axis, &step.test),
        _ => None,
    }
}

impl<'a> Rules<'a> {
    pub fn new(index: &'a Index<'a>, facts: &'a FxHashMap<FileId, Facts>, entry: EntryId) -> Self {
        let mut this = Rules {
            modes: FxHashMap::default(),
            pairs: FxHashMap::default(),
            parents: FxHashMap::default(),
        };
        for (&mode, units) in &index.modes {
            let mut rules = Vec::new();
            for &id in &units.rules {
                let (unit, body) = (index.unit(id), id.body());
                let (UnitKind::Pattern(template), Some(module)) = (unit.kind, unit.module) else {
                    continue;
                };
                let (Some(rule), Some(depth)) =
                    (&template.rule, index.entries.depth(module, entry))
                else {
                    continue;
                };
                let may_be_absent = template.is_conditional
                    || index.entries.is_optional(module)
                    || rule.priority == Priority::Computed;
                let whole = writer::code(index, facts, &rule.pattern, id);
                let each = whole.map_or(vec![None], |whole| {
                    whole.expr.alternatives().iter().map(|it| Some(whole.at(it))).collect()
                });
                for pattern in each {
                    let priority = match rule.priority {
                        Priority::Given(priority) => priority,
                        _ => pattern.map_or(f64::MAX, |it| default_priority(it.expr).1),
                    };
                    pattern.into_iter().for_each(|it| this.note_pairs(it.expr));
                    rules.push(Rule { body, pattern, depth, priority, may_be_absent });
                }
            }
            // Of equal rules, processors take the last.
            rules.sort_by(|a, b| {
                a.depth
                    .cmp(&b.depth)
                    .then(b.priority.total_cmp(&a.priority))
                    .then(Reverse(a.body).cmp(&Reverse(b.body)))
            });
            let mut ranks: FxHashMap<_, Vec<u32>> = FxHashMap::default();
            for (rule, rank) in rules.iter().zip(0..) {
                ranks
                    .entry(rule.pattern.and_then(|it| last_local_name(it.expr)))
                    .or_default()
                    .push(rank);
            }
            this.modes.insert(mode, Rc::new(Ranking { rules, ranks }));
        }
        this
    }

    fn note_pairs(&mut self, pattern: &Expr) {
        let mut note = |child: &Expr, parent: &Expr, goes_on: bool| {
            if let Some((child, parent)) = filter(child).zip(filter(parent)) {
                self.pairs
                    .entry(child.spelling().map(|it| it.1))
                    .or_default()
                    .insert((child, parent, goes_on));
            }
        };
        pattern.parts().windows(2).enumerate().for_each(|(at, pair)| {
            note(&pair[1], &pair[0], at > 0 || !predicates(&pair[0]).is_empty())
        });
        for part in pattern.parts() {
            for predicate in predicates(part) {
                predicate.walk(&mut |it| {
                    if matches!(&it.kind, ExprKind::Step(step) if step.axis == Axis::Parent && filter(it).is_some_and(Filter::tests_name)) {
                        note(part, it, false);
                    }
                });
            }
        }
    }

    pub fn parents_of(&mut self, paths: &mut Paths, node: NodeId) -> Parents {
        *self.parents.entry(node).or_insert_with(|| {
            let only = paths.set_of([node]);
            let alone = paths.anywhere(only);
            let parents = paths.along(alone, Axis::Parent);
            let all = paths.nodes(parents);
            // A text has the value that its parent allows, and a root is judged as such.
            let mut named = match paths.kind(node) {
                NodeKind::Text => all,
                _ => paths.intersection(all, paths.nodes(paths.root)),
            };
            let pairs = [paths.partial_name(node).local, None].map(|it| self.pairs.get(&it));
            let mut placed = SetId::EMPTY;
            for &(child, parent, goes_on) in pairs.into_iter().flatten().flatten() {
                if paths.passing_among(only, child) != SetId::EMPTY {
                    let passing = paths.passing_among(all, parent);
                    named = paths.union(named, passing);
                    placed = if goes_on { paths.union(placed, passing) } else { placed };
                }
            }
            Parents { alone, all: parents, named, placed }
        })
    }
}

impl<'a> Writer<'a, '_> {
    pub fn dispatch(
        &mut self,
        mode: Mode,
        mut focus: Focus,
        first: u32,
        arguments: Arguments,
    ) -> TermId {
        let ranking = self.rules.modes.get(&mode).cloned().unwrap_or_default();
        let (node, is_picked) = (focus.node(self.paths), std::mem::take(&mut focus.is_picked));
        let local =
            node.map_or(focus.name.map(|it| it.1.local), |it| self.paths.partial_name(it).local);
        let is_unknown = node.is_none() && local.is_none();
        let lists = ranking.ranks.iter().filter(|_| is_unknown).map(|it| it.1);
        let own = [local, None]
            .into_iter()
            .take(1 + usize::from(local.is_some()))
            .filter(|_| !is_unknown);
        let mut ranks: Vec<u32> = lists
            .chain(own.filter_map(|it| ranking.ranks.get(&it)))
            .flatten()
            .copied()
            .filter(|&it| it >= first)
            .collect();
        ranks.sort_unstable();
        self.charge_budget(ranks.len());

        let has_schema = || self.paths.schema.names().any(|it| it.1 == NodeKind::Element);
        let start = if is_unknown && has_schema() { Doubt::Remote } else { Doubt::None };
        let (mut branches, mut so_far) = (Vec::new(), Some(start));
        for rank in ranks {
            let (Some(before), rule) = (so_far, ranking.rules[rank as usize]) else { break };
            let group = Type::unknown(Unseen::CALLER);
            let context = Context {
                unit: rule.body,
                focus,
                mode,
                rule: None,
                arguments,
                bindings: None,
                group,
            };
            let mut odds =
                rule.pattern.map_or(Odds::either(Doubt::Unsure), |it| self.matches(it, context));
            if rule.may_be_absent {
                odds = odds.and(Odds::either(Doubt::Unsure));
            }
            let condition = rule.pattern.and_then(|it| match it.expr.parts() {
                [only] => predicates(only)
                    .first()
                    .filter(|_| predicates(only).len() == 1)
                    .map(|test| it.at(test)),
                _ => None,
            });
            if let Some(doubt) = odds.of(true) {
                let mut own = self.assuming(condition, true, context);
                if let Some(Filter::Named(kind, name)) = rule
                    .pattern
                    .filter(|_| is_unknown)
                    .and_then(|it| filter(it.expr.parts().last()?))
                {
                    own.name = Some((kind, name));
                }
                let passes_on = self.index.unit(rule.body).delegation != Delegation::None;
                let term = self.unit(rule.body, own, mode, passes_on.then_some(rank), arguments);
                let guard = rule.pattern.map_or(Guard::Unknown, |it| Guard::Pattern(it.expr));
                let is_last_resort = branches.len() > 1 && odds.of(false).is_none();
                let doubt = doubt.max(if is_last_resort { Doubt::Unsure } else { before });
                branches.push(Branch { term, doubt: doubt.max(before), guard });
                focus = self.assuming(condition, false, context);
            }
            let rest = if is_picked { odds.unless_settled(Doubt::Unsure) } else { odds };
            so_far = rest.of(false).map(|it| it.max(before));
        }
        // After several conditions on the node have failed, they may have covered every case.
        let has_rivals = branches.len() > 1;
        if let Some(doubt) = so_far.map(|it| if has_rivals { it.max(Doubt::Unsure) } else { it }) {
            // A module that is missing may have a rule for it.
            let term = if self.index.is_whole {
                self.built_in_rule(mode, focus, arguments)
            } else {
                TermId::UNKNOWN
            };
            branches.push(Branch { term, doubt, guard: Guard::None });
        }
        self.choice(branches)
    }

    fn built_in_rule(&mut self, mode: Mode, focus: Focus, arguments: Arguments) -> TermId {
        let entry = self.index.entries.get(self.entry);
        let head = self.index.workspace.module(entry.module).head;
        let (action, site) = declared_action(self, mode).unwrap_or((OnNoMatch::TextOnlyCopy, head));
        let kind = focus
            .node(self.paths)
            .map_or(focus.name.map(|it| it.0), |it| Some(self.paths.kind(it)));
        let mut apply = |selection| {
            let selected = self.content_of(focus, selection);
            self.act_on_each(selected, Action::Apply(mode, arguments))
        };
        match (action, kind) {
            (OnNoMatch::Fail, _) => TermId::STOP,
            (OnNoMatch::DeepCopy, _) => self.copy(site, focus, None),
            (OnNoMatch::ShallowCopy, _) => {
                let content = apply(Selection::AttributesAndChildren);
                self.copy(site, focus, Some(content))
            }
            (OnNoMatch::ShallowSkip, _) => apply(Selection::AttributesAndChildren),
            (OnNoMatch::DeepSkip, Some(NodeKind::Document)) => apply(Selection::Children),
            (OnNoMatch::DeepSkip, _) => TermId::EMPTY,
            (OnNoMatch::TextOnlyCopy, Some(NodeKind::Text | NodeKind::Attribute)) => {
                let text = focus.node(self.paths).map_or_else(super::term::Text::unknown, |it| {
                    self.text_of_node(focus.layer, it)
                });
                self.add(Term::Text(site, text.alone()))
            }
            (OnNoMatch::TextOnlyCopy, _) if focus.layer.is_empty() => {
                let (children, text) =
                    (apply(Selection::Children), super::term::Text::unknown().alone());
                let text = self.add(Term::Text(site, text));
                self.sequence(vec![children, text])
            }
            (OnNoMatch::TextOnlyCopy, _) => apply(Selection::Children),
        }
    }

    pub fn next_match(
        &mut self,
        only_imports: bool,
        arguments: Arguments,
        context: Context,
    ) -> TermId {
        let Some((rank, ranking)) = context.rule.zip(self.rules.modes.get(&context.mode)) else {
            return TermId::UNKNOWN;
        };
        let Some(own) = ranking.rules.get(rank as usize) else { return TermId::UNKNOWN };
        let first = if only_imports {
            ranking.rules.partition_point(|it| it.depth <= own.depth) as u32
        } else {
            rank + 1
        };
        let UnitKind::Template(template) = self.index.unit(own.body).kind else {
            return TermId::UNKNOWN;
        };
        let rest = self.shared(Instance::Rules {
            mode: context.mode,
            focus: context.focus,
            first,
            arguments,
        });
        self.add(Term::Call(template.span, rest))
    }
}

/// What `xsl:mode` says in this entry, and where.
fn declared_action(writer: &Writer, mode: Mode) -> Option<(OnNoMatch, Span)> {
    let declarations = writer.index.modes.get(&mode)?.declarations.iter();
    let own = declarations.filter_map(|&(module, it)| {
        Some((writer.index.entries.depth(module, writer.entry)?, it.on_no_match?, it.span))
    });
    own.min_by_key(|it| it.0).map(|it| (it.1, it.2))
}

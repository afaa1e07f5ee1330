//! Which template rules get a node, by import precedence and priority.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::entries::{Entries, EntryId};
use super::index::{Delegation, Index, UnitId, UnitKind};
use crate::eval::{Filter, PartialName, Paths, SetId, sure_filters};
use crate::host::{Mode, ModuleId, OnNoMatch, Priority};
use crate::schema::NodeId;
use crate::source::{Atom, Name, Span};
use crate::syntax::{Expr, ExprKind, KindTest, NameTest, NodeTest};

/// One operand of the union that a rule's pattern is. Each has its own priority.
struct Alternative<'w> {
    body: UnitId,
    module: ModuleId,
    /// `None` where it could not be read.
    pattern: Option<&'w Expr>,
    compares_codepoints: bool,
    /// The range that the priority lies in.
    priority: (f64, f64),
    delegation: Delegation,
    /// The nodes that it is sure to match: by their names, and in the input also by their parents.
    sure_filters: Vec<Filter>,
    sure_input: SetId,
}

impl Alternative<'_> {
    fn is_sure(&self, paths: &Paths, node: NodeId, trusts_place: bool) -> bool {
        (trusts_place && paths.set(self.sure_input).contains(node))
            || self.sure_filters.iter().any(|&filter| paths.surely_passes(node, filter))
    }

    /// Whether it is chosen before `other` in this entry, where both match.
    fn beats(&self, other: &Alternative, entries: &Entries, entry: EntryId) -> bool {
        let depths = entries.depth(self.module, entry).zip(entries.depth(other.module, entry));
        depths.is_some_and(|(a, b)| a < b || (a == b && self.priority.0 > other.priority.1))
    }
}

#[derive(Default)]
struct Rules<'w> {
    by_local_name: FxHashMap<Atom, Vec<Alternative<'w>>>,
    others: Vec<Alternative<'w>>,
}

impl<'w> Rules<'w> {
    /// The alternatives that may match the node, as far as its local name tells.
    fn candidates(&self, paths: &Paths, node: NodeId) -> impl Iterator<Item = &Alternative<'w>> {
        let local = paths.partial_name(node).local;
        let may_have_any_name = local.is_none()
            && paths.declaration(node).is_none_or(|it| paths.schema.wildcard(it).is_some());
        let named = local.and_then(|local| self.by_local_name.get(&local));
        let all = may_have_any_name.then(|| self.by_local_name.values());
        named.into_iter().chain(all.into_iter().flatten()).flatten().chain(&self.others)
    }
}

/// The nodes that the rules of one inbox never leave to the built-in rules.
#[derive(Default)]
struct Intercepted {
    filters: FxHashSet<Filter>,
    input: Option<SetId>,
}

/// The rule that passes a node on, if it is known, and how it does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Handover {
    pub rule: Option<UnitId>,
    pub only_imports: bool,
}

#[derive(Default)]
pub struct Dispatch<'w> {
    rules: FxHashMap<Mode, Rc<Rules<'w>>>,
    intercepted: FxHashMap<UnitId, Intercepted>,
    intercepted_constructed: FxHashMap<(UnitId, SetId), SetId>,
}

impl<'w> Dispatch<'w> {
    fn rules(&mut self, index: &Index<'w>, paths: &mut Paths, mode: Mode) -> Rc<Rules<'w>> {
        let rules = self.rules.entry(mode).or_insert_with(|| {
            let mut rules = Rules::default();
            for one in
                index.modes[&mode].rules.iter().flat_map(|&it| alternatives(index, paths, it))
            {
                match one.pattern.and_then(last_local_name) {
                    Some(local) => rules.by_local_name.entry(local).or_default().push(one),
                    None => rules.others.push(one),
                }
            }
            Rc::new(rules)
        });
        Rc::clone(rules)
    }

    /// Those of `nodes` that the rule with this body gets in some entry, at once or passed on by another.
    pub fn received(
        &mut self,
        index: &Index<'w>,
        paths: &mut Paths,
        (mode, body): (Mode, UnitId),
        nodes: SetId,
        trusts_place: bool,
    ) -> SetId {
        if index.modes[&mode].rules.len() == 1 {
            return nodes;
        }
        let (rules, entries) = (self.rules(index, paths, mode), &index.entries);
        let own_entries = index.unit(body).entries;
        let receives = |&node: &NodeId| {
            let others = || rules.candidates(paths, node).filter(|it| it.body != body);
            let keeps = |it: &&Alternative| {
                it.delegation == Delegation::None && it.is_sure(paths, node, trusts_place)
            };
            let keepers: Vec<_> = others().filter(keeps).collect();
            // `xsl:apply-imports` passes over the rules of whole modules.
            let skips_modules = || {
                others().any(|it| {
                    it.delegation == Delegation::ApplyImports
                        && entries.meet(entries.of(it.module), own_entries)
                })
            };
            let is_kept_from = |own: &Alternative, entry, skips: bool| {
                let is_peer = |it: &Alternative| {
                    entries.depth(it.module, entry) == entries.depth(own.module, entry)
                        && !entries.may_repeat(own.module)
                };
                keepers.iter().any(|it| it.beats(own, entries, entry) && (!skips || is_peer(it)))
            };
            keepers.is_empty() || {
                let (skips, mut own) =
                    (skips_modules(), rules.candidates(paths, node).filter(|it| it.body == body));
                own.any(|own| {
                    entries
                        .members(own_entries)
                        .iter()
                        .any(|&entry| !is_kept_from(own, entry, skips))
                })
            }
        };
        let received = paths.set(nodes).iter().filter(receives).collect();
        paths.intern(received)
    }

    /// The bodies that may be chosen for a node, and whether the built-in rule may.
    pub fn chosen(
        &mut self,
        index: &Index<'w>,
        paths: &mut Paths,
        offer: UnitId,
        node: NodeId,
        handover: Option<Handover>,
    ) -> (Vec<UnitId>, bool) {
        let Some(mode) = index.mode_of(offer) else { return (Vec::new(), true) };
        let (rules, entries, among) =
            (self.rules(index, paths, mode), &index.entries, index.unit(offer).entries);
        let mut matching: Vec<_> = rules
            .candidates(paths, node)
            .filter(|it| entries.meet(entries.of(it.module), among))
            .collect();
        let only = paths.set_of([node]);
        matching.retain(|it| {
            it.pattern.is_none_or(|pattern| {
                paths.may_match(only, pattern, it.compares_codepoints) == only
            })
        });
        let current: Vec<_> =
            matching.iter().filter(|it| Some(it.body) == handover.and_then(|it| it.rule)).collect();
        let current = match current[..] {
            [only] if !entries.may_repeat(only.module) => Some(*only),
            _ => None,
        };
        // Where it is not clear which rules rank below the current one, none is ruled out.
        let has_rivals = handover.is_none_or(|it| current.is_some() && !it.only_imports);
        let sure: Vec<_> =
            matching.iter().filter(|it| has_rivals && it.is_sure(paths, node, true)).collect();
        let rivals = |entry| {
            let is_below = move |it: &&&&Alternative| {
                current.is_none_or(|current| current.beats(it, entries, entry))
            };
            sure.iter().filter(is_below).filter(move |it| entries.depth(it.module, entry).is_some())
        };
        let is_chosen = |own: &&&Alternative| {
            current.is_none_or(|it| it.body != own.body)
                && entries.shared(entries.of(own.module), among).any(|entry| {
                    current.is_none_or(|current| !own.beats(current, entries, entry))
                        && !rivals(entry).any(|it| it.beats(own, entries, entry))
                })
        };
        let mut bodies: Vec<UnitId> = matching.iter().filter(is_chosen).map(|it| it.body).collect();
        bodies.sort_unstable();
        bodies.dedup();
        (bodies, entries.members(among).iter().any(|&entry| rivals(entry).next().is_none()))
    }

    /// Whether a rule of the mode may match an item that is no node.
    pub fn matches_other_items(
        &mut self,
        index: &Index<'w>,
        paths: &mut Paths,
        mode: Mode,
    ) -> bool {
        let is_for_nodes =
            |it: &Expr| matches!(it.kind, ExprKind::Step(_) | ExprKind::Path(_) | ExprKind::Root);
        !self.rules(index, paths, mode).others.iter().all(|it| it.pattern.is_some_and(is_for_nodes))
    }

    /// Those of `nodes` that get to the built-in rules in none of the entries of the offer.
    pub fn intercepted(
        &mut self,
        index: &Index<'w>,
        paths: &mut Paths,
        offer: UnitId,
        nodes: SetId,
    ) -> SetId {
        let Some(mode) = index.mode_of(offer) else { return SetId::EMPTY };
        let (mut everywhere, mut seen) = (nodes, FxHashSet::default());
        for entry in index.entries.members(index.unit(offer).entries) {
            let inboxes = index.modes[&mode].inboxes.get(entry).map_or(&[][..], Vec::as_slice);
            if everywhere != SetId::EMPTY && seen.insert(inboxes) {
                let here = inboxes.iter().fold(SetId::EMPTY, |sum, &inbox| {
                    let taken = self.intercepted_by(index, paths, inbox, nodes);
                    paths.union(sum, taken)
                });
                everywhere = paths.intersection(everywhere, here);
            }
        }
        everywhere
    }

    fn intercepted_by(
        &mut self,
        index: &Index<'w>,
        paths: &mut Paths,
        inbox: UnitId,
        nodes: SetId,
    ) -> SetId {
        let known = self.intercepted.entry(inbox).or_default();
        let input = *known.input.get_or_insert_with(|| {
            let all: Vec<_> = index.readers[&inbox]
                .iter()
                .flat_map(|&it| alternatives(index, paths, it))
                .collect();
            let mut input = crate::schema::NodeSet::default();
            for one in all.into_iter().filter(|it| it.delegation == Delegation::None) {
                input.union_with(paths.set(one.sure_input));
                known.filters.extend(one.sure_filters);
            }
            paths.intern(input)
        });
        let (_, constructed) = paths.split(nodes);
        let taken =
            *self.intercepted_constructed.entry((inbox, constructed)).or_insert_with(|| {
                let is_taken = |&node: &NodeId| {
                    let (kind, PartialName { ns, local }) =
                        (paths.kind(node), paths.partial_name(node));
                    let named =
                        ns.zip(local).map(|(ns, local)| Filter::Named(kind, Name { ns, local }));
                    let partly = [
                        local.map(|it| Filter::Local(kind, it)),
                        ns.map(|it| Filter::Namespace(kind, it)),
                    ];
                    let mut filters = [named, Some(Filter::Kind(kind)), Some(Filter::Any)]
                        .into_iter()
                        .chain(partly);
                    filters.any(|filter| filter.is_some_and(|it| known.filters.contains(&it)))
                };
                let taken = paths.set(constructed).iter().filter(is_taken).collect();
                paths.intern(taken)
            });
        paths.union(input, taken)
    }
}

/// What the built-in rules do in any of the entries of an offer, each with where that is declared.
pub fn built_in_actions(index: &Index, offer: UnitId) -> Vec<(OnNoMatch, Option<Span>)> {
    let (entries, among) = (&index.entries, index.unit(offer).entries);
    let declarations =
        index.mode_of(offer).into_iter().flat_map(|it| &index.modes[&it].declarations);
    let declarations = declarations.filter(|it| it.1.on_no_match.is_some());
    let certain =
        declarations.clone().filter(|it| !it.1.is_conditional && !entries.is_optional(it.0));
    let certain: Vec<ModuleId> = certain.map(|it| it.0).collect();
    let prevailing = declarations.filter(|it| entries.prevails(it.0, among, &certain));
    let mut actions: Vec<_> =
        prevailing.filter_map(|(_, it)| Some((it.on_no_match?, Some(it.span)))).collect();
    let lacks_one = |&entry: &EntryId| certain.iter().all(|&it| entries.depth(it, entry).is_none());
    actions.extend(
        entries.members(among).iter().any(lacks_one).then_some((OnNoMatch::TextOnlyCopy, None)),
    );
    actions
}

fn alternatives<'w>(index: &Index<'w>, paths: &mut Paths, pattern: UnitId) -> Vec<Alternative<'w>> {
    let unit = index.unit(pattern);
    let (UnitKind::Pattern(template), Some(module)) = (unit.kind, unit.module) else {
        return Vec::new();
    };
    let Some(rule) = &template.rule else { return Vec::new() };
    let is_certain = !template.is_conditional && !index.entries.is_optional(module);
    let mut alternative = |expr: Option<&'w Expr>| Alternative {
        body: pattern.body(),
        module,
        pattern: expr,
        compares_codepoints: rule.pattern.as_ref().is_some_and(|it| it.compares_codepoints()),
        priority: match (rule.priority, expr) {
            (Priority::Given(priority), _) => (priority, priority),
            (Priority::Default, Some(expr)) => default_priority(expr),
            _ => (f64::NEG_INFINITY, f64::INFINITY),
        },
        delegation: index.unit(pattern.body()).delegation,
        sure_filters: expr.filter(|_| is_certain).map(sure_filters).unwrap_or_default(),
        sure_input: expr.filter(|_| is_certain).map_or(SetId::EMPTY, |it| paths.surely_matched(it)),
    };
    match &rule.pattern {
        Some(parsed) => parsed.tree.alternatives().iter().map(|it| alternative(Some(it))).collect(),
        None => vec![alternative(None)],
    }
}

pub fn last_local_name(pattern: &Expr) -> Option<Atom> {
    let ExprKind::Step(step) = &pattern.parts().last()?.kind else { return None };
    Some(Filter::of(step.axis, &step.test)?.spelling()?.1)
}

/// A range, since the versions of XSLT differ on `/`, and the rarer forms are not told apart.
pub fn default_priority(pattern: &Expr) -> (f64, f64) {
    use crate::syntax::Axis::{Attribute, Child};
    let priority = match &pattern.kind {
        ExprKind::Path(_) => 0.5,
        ExprKind::Step(step) if !step.predicates.is_empty() => 0.5,
        ExprKind::Step(step) if matches!(step.axis, Child | Attribute) => match &step.test {
            NodeTest::Name(NameTest::Exact(_)) => 0.0,
            NodeTest::Name(NameTest::Local(_) | NameTest::Namespace(_)) => -0.25,
            NodeTest::Name(NameTest::Any)
            | NodeTest::Kind(
                KindTest::Node
                | KindTest::Text
                | KindTest::Comment
                | KindTest::Document(None)
                | KindTest::ProcessingInstruction(None)
                | KindTest::Element { name: None, of_type: None, .. }
                | KindTest::Attribute { name: None, of_type: None },
            ) => -0.5,
            NodeTest::Kind(
                KindTest::Element { of_type: None, .. } | KindTest::Attribute { of_type: None, .. },
            ) => 0.0,
            NodeTest::Kind(_) => return (-0.5, 0.5),
        },
        ExprKind::Root => return (-0.5, 0.5),
        ExprKind::ContextItem => -1.0,
        _ => return (-1.0, 1.0),
    };
    (priority, priority)
}

//! Finds the template rules that match a node together with another of the same rank.

use std::cell::OnceCell;

use rustc_hash::{FxHashMap, FxHashSet};

use super::cover::Alternative;
use super::dispatch::{default_priority, last_local_name};
use super::entries::EntryId;
use super::index::{Delegation, Index, UnitId, UnitKind};
use super::{ANY_XML, Flow, overlap};
use crate::conflict::{self, Premises};
use crate::eval::{Paths, SetId, Type};
use crate::host::{Mode, ModuleId, Priority, Template};
use crate::source::{Atom, Span};
use crate::syntax::{Expr, ExprKind, Expression};

/// An alternative is compared with no more than this many others of one name, or of none.
const MOST_RIVALS: usize = 400;
/// How many overlaps of one program are put to the conflict rules.
const MOST_PROOFS: usize = 20_000;

/// How much of the first alternative the second matches too, from the least.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Extent {
    Overlap,
    /// The second matches only nodes of the first.
    Exception,
    /// The second matches all its nodes, and more.
    Wider,
    Equal,
}

pub struct Ambiguity<'w> {
    /// An alternative of each pattern. Within one module, the first is the earlier.
    pub rivals: [(&'w Expression, &'w Expr); 2],
    pub mode: Mode,
    pub priority: f64,
    pub extent: Extent,
    pub is_in_one_module: bool,
    /// Later templates of its module and rank match all that the first template does, so it never runs.
    pub is_lost: bool,
    /// Selects, from the document node, the nodes that both match and no rule of higher rank does.
    pub query: Option<Expr>,
}

/// One operand of the union that a rule's pattern is.
struct Branch<'w> {
    unit: UnitId,
    module: ModuleId,
    template: &'w Template,
    expression: &'w Expression,
    pattern: &'w Expr,
    local: Option<Atom>,
    /// `None` is `#all`.
    modes: Option<&'w [Mode]>,
    /// The range that the priority lies in.
    priority: (f64, f64),
    passes_on: bool,
    chain: OnceCell<Vec<Alternative<'w>>>,
    condition: OnceCell<Option<Expr>>,
}

impl<'w> Branch<'w> {
    fn all(index: &Index<'w>, id: UnitId) -> Vec<Branch<'w>> {
        let unit = index.unit(id);
        let (UnitKind::Pattern(template), Some(module)) = (unit.kind, unit.module) else {
            return Vec::new();
        };
        let is_certain = !template.is_conditional && !index.entries.is_optional(module);
        let Some(rule) = template.rule.as_ref().filter(|_| is_certain) else { return Vec::new() };
        let Some(expression) = rule.pattern.as_deref() else { return Vec::new() };
        let branch = |pattern: &'w Expr| Branch {
            unit: id,
            module,
            template,
            expression,
            pattern,
            local: last_local_name(pattern),
            modes: rule.modes.as_deref(),
            priority: match rule.priority {
                Priority::Given(priority) => (priority, priority),
                // Whichever it has, it is that of another `/`.
                Priority::Default if pattern.kind == ExprKind::Root => (-0.5, -0.5),
                Priority::Default => default_priority(pattern),
                Priority::Computed => (f64::NEG_INFINITY, f64::INFINITY),
            },
            passes_on: index.unit(id.body()).delegation != Delegation::None,
            chain: OnceCell::new(),
            condition: OnceCell::new(),
        };
        expression.tree.alternatives().iter().map(branch).collect()
    }

    fn chain(&self) -> &[Alternative<'w>] {
        self.chain.get_or_init(|| Alternative::all(self.pattern))
    }

    fn covers(&self, other: &Branch) -> bool {
        self.local.is_none_or(|it| other.local == Some(it))
            && other.chain().iter().all(|one| self.chain().iter().any(|it| it.covers(one)))
    }

    /// Whether it takes the nodes of an earlier alternative of its rank, in all that one's modes.
    fn replaces(&self, earlier: &Branch) -> bool {
        self.module == earlier.module
            && self.covers(earlier)
            && self.modes.is_none_or(|own| {
                earlier.modes.is_some_and(|all| all.iter().all(|it| own.contains(it)))
            })
    }

    fn condition(&self) -> Option<&Expr> {
        self.condition.get_or_init(|| overlap::condition(self.pattern)).as_ref()
    }
}

/// The alternatives of one mode, by the local name that they end in.
type ByName<'b, 'w> = FxHashMap<Option<Atom>, Vec<&'b Branch<'w>>>;

struct Search<'a, 'w, 's> {
    index: &'a Index<'w>,
    paths: &'a mut Paths<'s>,
    /// By the span of each template, what its modes are applied to.
    offered: FxHashMap<Span, Type>,
    proofs: usize,
}

/// One for each template that shares a node with a later one. With `only_lost`, the search is far cheaper.
pub fn ambiguities<'w>(flow: &mut Flow<'w, '_>, only_lost: bool) -> Vec<Ambiguity<'w>> {
    let Flow { index, paths, rules, .. } = flow;
    let offered = rules.iter().map(|it| (it.template.span, it.offered)).collect();
    let mut search = Search { index, paths, offered, proofs: 0 };
    let branches: Vec<_> = index.unit_ids().map(|id| Branch::all(index, id)).collect();
    let mut modes: Vec<_> = index.modes.iter().filter(|it| it.1.rules.len() > 1).collect();
    modes.sort_unstable_by_key(|it| it.0);
    let mut found: Vec<(UnitId, Ambiguity)> = Vec::new();
    for (&mode, units) in modes {
        let mut ids = units.rules.clone();
        ids.sort_unstable();
        let (mut by_name, mut all) = (ByName::default(), Vec::new());
        for branch in ids.iter().flat_map(|it| &branches[it.index()]) {
            by_name.entry(branch.local).or_default().push(branch);
            all.push(branch);
        }
        for id in ids {
            let own = &branches[id.index()];
            let is_lost = own.iter().all(|one| {
                one.template.name.is_none()
                    && later_rivals(one, &by_name, &[]).any(|it| it.replaces(one))
            });
            if only_lost && !is_lost {
                continue;
            }
            let mut best: Option<Ambiguity> = None;
            for one in own {
                for other in later_rivals(one, &by_name, &all) {
                    let extent = extent(one, other);
                    let is_wanted =
                        !is_lost || (one.module == other.module && extent >= Extent::Wider);
                    if is_wanted && best.as_ref().is_none_or(|it| it.extent < extent) {
                        best = search.pair([one, other], extent, mode, &by_name).or(best);
                    }
                }
            }
            found.extend(best.map(|it| (id, Ambiguity { is_lost, ..it })));
        }
    }
    // A template that is in several modes is listed for the first.
    let mut listed = FxHashSet::default();
    found.into_iter().filter(|it| listed.insert(it.0)).map(|it| it.1).collect()
}

/// The alternatives of later templates that have the priority of `one`, and may have its name.
/// One without a name meets those of `all`, or else only the others that have none.
fn later_rivals<'b, 'w>(
    one: &'b Branch<'w>,
    by_name: &'b ByName<'b, 'w>,
    all: &'b [&'b Branch<'w>],
) -> impl Iterator<Item = &'b Branch<'w>> {
    let named = |local| by_name.get(&local).map_or(&[][..], Vec::as_slice);
    let lists = match one.local {
        Some(_) => [named(one.local), named(None)],
        None if all.is_empty() => [named(None), &[]],
        None => [all, &[]],
    };
    let later = lists.into_iter().flat_map(|list| {
        list[list.partition_point(|it| it.unit <= one.unit)..].iter().take(MOST_RIVALS)
    });
    // `xsl:next-match` chains rules of one rank on purpose, and two empty rules do the same.
    later.copied().filter(|it| {
        it.priority == one.priority
            && one.priority.0 == one.priority.1
            && !it.passes_on
            && !(it.template.body.is_empty() && one.template.body.is_empty())
    })
}

fn extent(first: &Branch, second: &Branch) -> Extent {
    match (second.covers(first), first.covers(second)) {
        (true, true) => Extent::Equal,
        (true, false) => Extent::Wider,
        (false, true) => Extent::Exception,
        (false, false) => Extent::Overlap,
    }
}

impl<'w> Search<'_, 'w, '_> {
    fn pair(
        &mut self,
        both @ [first, second]: [&Branch<'w>; 2],
        extent: Extent,
        mode: Mode,
        by_name: &ByName<'_, 'w>,
    ) -> Option<Ambiguity<'w>> {
        let (entries, has_schema) =
            (&self.index.entries, !std::ptr::eq(self.paths.schema, &*ANY_XML));
        if extent == Extent::Overlap && !(has_schema && is_decidable(both)) {
            return None;
        }
        let is_level =
            |&it: &EntryId| entries.depth(first.module, it) == entries.depth(second.module, it);
        let shared = entries.shared(entries.of(first.module), entries.of(second.module));
        let level: Vec<EntryId> = shared.filter(is_level).collect();
        let nodes = self.shared_nodes(both);
        let patterns = both.map(|it| it.pattern);
        if level.is_empty()
            || (extent == Extent::Overlap
                && !overlap::may_share_ancestors(self.paths, nodes, patterns))
        {
            return None;
        }
        let narrower =
            if extent == Extent::Exception || first.local.is_none() && extent == Extent::Overlap {
                second
            } else {
                first
            };
        // What goes first in every entry settles the matter for the nodes that it takes.
        let outranks = |it: &Branch| {
            level.iter().all(|&entry| {
                let depths =
                    entries.depth(it.module, entry).zip(entries.depth(first.module, entry));
                depths.is_some_and(|(a, b)| a < b || (a == b && it.priority.0 > first.priority.1))
            })
        };
        let names =
            [narrower.local, None].into_iter().take(1 + usize::from(narrower.local.is_some()));
        let candidates = names.filter_map(|it| by_name.get(&it)).flatten().copied();
        let higher: Vec<&Branch> = candidates.filter(|it| !it.passes_on && outranks(it)).collect();
        if higher.iter().any(|it| it.covers(first) || it.covers(second)) {
            return None;
        }
        let conditions = first.condition().zip(second.condition()).map(|(a, b)| {
            let near = higher
                .iter()
                .filter(|it| self.paths.may_match(nodes, it.pattern, false) != SetId::EMPTY);
            let excluded =
                near.filter_map(|it| it.condition()).filter(|it| overlap::is_understood(it));
            [a, b]
                .into_iter()
                .cloned()
                .chain(excluded.cloned().map(overlap::not))
                .collect::<Vec<_>>()
        });
        if extent == Extent::Overlap && !self.may_hold(conditions.clone()?, nodes, first.expression)
        {
            return None;
        }
        Some(Ambiguity {
            rivals: both.map(|it| (it.expression, it.pattern)),
            mode,
            priority: first.priority.0,
            extent,
            is_in_one_module: first.module == second.module,
            is_lost: false,
            query: match narrower.pattern.kind {
                ExprKind::Root => Some(narrower.pattern.clone()),
                _ => conditions.and_then(|it| overlap::query(narrower.pattern, it)),
            },
        })
    }

    /// The declared nodes of the input that come to both rules, as far as their last steps tell.
    fn shared_nodes(&mut self, both: [&Branch; 2]) -> SetId {
        let paths = &mut *self.paths;
        both.iter().fold(paths.difference(paths.reachable, paths.wildcards), |nodes, branch| {
            let offered = self.offered.get(&branch.template.span).filter(|it| !it.is_open());
            let nodes =
                offered.map_or(nodes, |it| paths.intersection(nodes, paths.nodes(it.nodes)));
            paths.may_match(nodes, branch.pattern, branch.expression.compares_codepoints())
        })
    }

    fn may_hold(&mut self, conditions: Vec<Expr>, nodes: SetId, rules: &Expression) -> bool {
        self.proofs += 1;
        let mut condition = overlap::all(conditions);
        overlap::name_sideways_tests(&mut condition);
        let (from, comparisons) = (self.paths.anywhere(nodes), rules.comparisons);
        let premises = Premises { from, comparisons, variables: &[], trusts_names: true };
        self.proofs <= MOST_PROOFS
            && conflict::refute_given(self.paths, &condition, premises).is_none()
    }
}

/// Two conditions that are not understood may well exclude each other, and one may ask for a name.
fn is_decidable(both: [&Branch; 2]) -> bool {
    let [Some(first), Some(second)] = both.map(Branch::condition) else { return false };
    match [first, second].map(overlap::is_understood) {
        [true, true] => true,
        [true, false] => both[1].local.is_some() && !has_predicates(both[0].pattern),
        [false, true] => both[0].local.is_some() && !has_predicates(both[1].pattern),
        [false, false] => false,
    }
}

fn has_predicates(pattern: &Expr) -> bool {
    pattern
        .parts()
        .iter()
        .any(|it| matches!(&it.kind, ExprKind::Step(it) if !it.predicates.is_empty()))
}

//! Finds the dimension trees of a pattern: a route from the root for each path, joined.

use std::collections::{BTreeMap, BTreeSet};

use super::closure::Closure;
use super::dimensions::DimensionId;
use super::pattern::{Fact, PathId};
use super::{Budget, DimensionTree, Graph, Pattern};
use crate::source::limits::Limit;

type Route = Vec<DimensionId>;

/// What the closure asks of one dimension on one path.
#[derive(Default)]
struct Demands {
    above: Vec<DimensionId>,
    parent: Option<DimensionId>,
    child: Option<DimensionId>,
    shared_with: Vec<PathId>,
    /// The dimensions from which the graph leads here.
    reached_from: Option<BTreeSet<DimensionId>>,
}

pub struct Search<'a> {
    pattern: &'a Pattern,
    closure: &'a Closure,
    /// Without one, all orderings of the pattern's dimensions are tried.
    graph: Option<&'a Graph>,
    named: BTreeSet<DimensionId>,
    paths: Vec<BTreeMap<DimensionId, Demands>>,
    budget: Budget,
}

impl<'a> Search<'a> {
    /// The closure must hold no contradiction.
    pub fn new(pattern: &'a Pattern, closure: &'a Closure, graph: Option<&'a Graph>) -> Search<'a> {
        let mut paths: Vec<BTreeMap<_, Demands>> =
            pattern.paths.iter().map(|_| BTreeMap::new()).collect();
        for &fact in &closure.facts {
            match fact {
                Fact::Ancestor(p, a, b) => paths[p].entry(b).or_default().above.push(a),
                Fact::Shared(a, p, q) => paths[p].entry(a).or_default().shared_with.push(q),
                Fact::Parent(p, a, b) => {
                    paths[p].entry(a).or_default().child = Some(b);
                    paths[p].entry(b).or_default().parent = Some(a);
                }
            }
        }
        for (&dimension, demands) in paths.iter_mut().flatten() {
            demands.reached_from = graph.map(|it| it.ancestors(dimension));
        }
        let (named, budget) = (pattern.dimensions(), Budget::default());
        Search { pattern, closure, graph, named, paths, budget }
    }

    /// Adds trees to `found` until it has `wanted`, or there are no more.
    pub fn trees(&mut self, wanted: usize, found: &mut Vec<DimensionTree>) -> Result<(), Limit> {
        self.place(&mut Vec::new(), wanted, found)
    }

    /// A path that has no route even by itself.
    pub fn path_without_route(&mut self) -> Result<Option<PathId>, Limit> {
        for path in 0..self.paths.len() {
            if self
                .next_route(path, &[], &mut vec![(0, DimensionId::ROOT)], &mut Vec::new())?
                .is_none()
            {
                return Ok(Some(path));
            }
        }
        Ok(None)
    }

    fn place(
        &mut self,
        routes: &mut Vec<Route>,
        wanted: usize,
        found: &mut Vec<DimensionTree>,
    ) -> Result<(), Limit> {
        let path = routes.len();
        let Some(demands) = self.paths.get(path) else {
            found.extend(DimensionTree::join(
                routes,
                self.pattern,
                self.closure,
                self.graph.is_some(),
            ));
            return Ok(());
        };
        // Above a shared node, the route is that of the path placed before.
        let mut start: &[DimensionId] = &[];
        for (dimension, demands) in demands {
            for other in demands.shared_with.iter().filter_map(|&it| routes.get(it)) {
                let prefix = other.split_inclusive(|it| it == dimension).next().unwrap_or_default();
                if prefix.starts_with(start) {
                    start = prefix;
                } else if !start.starts_with(prefix) {
                    return Ok(());
                }
            }
        }
        let (start, mut pending, mut trail) =
            (start.to_vec(), vec![(0, DimensionId::ROOT)], Vec::new());
        while found.len() < wanted
            && let Some(route) = self.next_route(path, &start, &mut pending, &mut trail)?
        {
            routes.push(route);
            self.place(routes, wanted, found)?;
            routes.pop();
        }
        Ok(())
    }

    /// Goes on with a depth-first walk; `pending` holds the steps yet to try, with their depths.
    fn next_route(
        &mut self,
        path: PathId,
        start: &[DimensionId],
        pending: &mut Vec<(usize, DimensionId)>,
        trail: &mut Route,
    ) -> Result<Option<Route>, Limit> {
        let demands = &self.paths[path];
        while let Some((depth, next)) = pending.pop() {
            self.budget.spend()?;
            trail.truncate(depth);
            let last = trail.last().copied();
            let may_follow =
                last.and_then(|it| demands.get(&it)?.child).is_none_or(|it| it == next);
            let is_due = demands.get(&next).is_none_or(|own| {
                (own.parent.is_none() || own.parent == last)
                    && own.above.iter().all(|it| trail.contains(it))
            });
            if !may_follow || !is_due || trail.contains(&next) {
                continue;
            }
            trail.push(next);
            let missing = || demands.iter().filter(|it| !trail.contains(it.0));
            if missing().next().is_none() {
                return Ok(Some(trail.clone()));
            }
            if missing()
                .any(|it| it.1.reached_from.as_ref().is_some_and(|all| !all.contains(&next)))
            {
                continue;
            }
            let deeper = |dimension| (depth + 1, dimension);
            if let Some(&forced) = start.get(depth + 1) {
                pending.push(deeper(forced));
            } else if let Some(graph) = self.graph {
                pending.extend(graph.children(next).map(deeper));
            } else {
                // Another path's dimension matters only above a node that is shared.
                if missing().any(|it| !it.1.shared_with.is_empty()) {
                    pending.extend(
                        self.named
                            .iter()
                            .copied()
                            .filter(|it| !demands.contains_key(it))
                            .map(deeper),
                    );
                }
                pending.extend(missing().map(|it| deeper(*it.0)));
            }
        }
        Ok(None)
    }
}

//! Where a claim can hold at all, by the schema's graph alone. It keeps the search on track.

use rustc_hash::FxHashMap;

use super::formula::{Claim, Formula, Formulas, Move};
use super::region::Region;
use crate::eval::{Filter, Paths, SetId};
use crate::schema::{NodeKind, NodeSet, Schema};

/// `None` stands for all nodes.
type Nodes = Option<SetId>;

#[derive(Clone, Copy)]
struct Known {
    /// The claim holds only at these nodes,
    here: Nodes,
    /// and only where the node or a later sibling is one of these.
    ahead: Nodes,
}

pub struct Support<'s> {
    schema: &'s Schema,
    paths: Paths<'s>,
    known: FxHashMap<Claim, Known>,
    parents: FxHashMap<SetId, SetId>,
    above: FxHashMap<SetId, SetId>,
}

impl<'s> Support<'s> {
    pub fn new(schema: &'s Schema) -> Support<'s> {
        let (known, parents, above) = Default::default();
        Support { schema, paths: Paths::new(schema), known, parents, above }
    }

    pub fn here(&mut self, formulas: &Formulas, claim: Claim) -> Option<&NodeSet> {
        self.of(formulas, claim).here.map(|set| self.paths.set(set))
    }

    pub fn ahead(&mut self, formulas: &Formulas, claim: Claim) -> Option<&NodeSet> {
        self.of(formulas, claim).ahead.map(|set| self.paths.set(set))
    }

    fn of(&mut self, formulas: &Formulas, claim: Claim) -> Known {
        if let Some(&known) = self.known.get(&claim) {
            return known;
        }
        let only = |here: Nodes| Known { here, ahead: here };
        let known = match *formulas.formula(claim) {
            Formula::All(ref parts) if claim.is_positive() => {
                let (mut here, mut ahead) = (None, None);
                for &part in parts.iter() {
                    let part = self.of(formulas, part);
                    ahead = ahead.or(part.ahead.filter(|_| part.here.is_none()));
                    here = self.both(here, part.here);
                }
                Known { here, ahead: here.or(ahead) }
            }
            Formula::All(ref parts) => {
                let mut known = only(Some(self.paths.set_of([])));
                for &part in parts.iter() {
                    let part = self.of(formulas, !part);
                    known.here = known.here.zip(part.here).map(|(a, b)| self.paths.union(a, b));
                    known.ahead = known.ahead.zip(part.ahead).map(|(a, b)| self.paths.union(a, b));
                }
                known
            }
            _ if !claim.is_positive() => only(None),
            Formula::Is(Filter::Named(kind, _) | Filter::Local(kind, _))
                if kind == NodeKind::Instruction =>
            {
                only(Some(self.paths.passing(Filter::Kind(kind))))
            }
            Formula::Is(filter) => only(Some(self.paths.passing(filter))),
            Formula::At(Move::FirstChild | Move::FirstAttribute, inner) => {
                only(self.of(formulas, inner).ahead.map(|nodes| self.parents(nodes)))
            }
            Formula::At(Move::Next, inner) => {
                Known { here: None, ahead: self.of(formulas, inner).ahead }
            }
            Formula::Pick(pick) => {
                let (counted, then) =
                    (self.of(formulas, pick.counted), self.of(formulas, pick.then));
                let targets = self.both(counted.here, then.here);
                self.within(pick.region, targets)
            }
            Formula::Sum(ref sum) => {
                let targets = sum.weights.first().and_then(|&first| self.of(formulas, first).here);
                self.within(sum.region, targets)
            }
            _ => only(None),
        };
        self.known.insert(claim, known);
        known
    }

    fn within(&mut self, region: Region, targets: Nodes) -> Known {
        let ahead = match region {
            Region::Rightwards => targets,
            Region::Subtree | Region::Forest => targets.map(|nodes| self.at_or_above(nodes)),
            _ => None,
        };
        let nowhere = targets.filter(|&nodes| self.paths.set(nodes).is_empty());
        let here = ahead.filter(|_| region == Region::Subtree);
        Known { here: nowhere.or(here), ahead: nowhere.or(ahead) }
    }

    fn both(&mut self, a: Nodes, b: Nodes) -> Nodes {
        a.zip(b).map(|(a, b)| self.paths.intersection(a, b)).or(a).or(b)
    }

    fn parents(&mut self, nodes: SetId) -> SetId {
        let Support { schema, paths, parents, .. } = self;
        *parents.entry(nodes).or_insert_with(|| paths.intern(schema.parents(paths.set(nodes))))
    }

    fn at_or_above(&mut self, nodes: SetId) -> SetId {
        let Support { schema, paths, above, .. } = self;
        *above.entry(nodes).or_insert_with(|| {
            let ancestors = paths.intern(schema.ancestors(paths.set(nodes)));
            paths.union(nodes, ancestors)
        })
    }
}

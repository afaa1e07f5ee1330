//! Positions and `count()` against occurrence ranges, and against each other.

use super::clash::Clash;
use super::condition::Count;
use super::places::PlaceId;
use super::tableau::{Case, Outcome, Tableau};
use crate::eval::{Filter, LayerId};
use crate::schema::{NodeKind, Occurs};
use crate::syntax::Axis;

impl Tableau<'_, '_> {
    pub fn count<'c, 'e>(
        &mut self,
        case: &mut Case<'c, 'e>,
        place: PlaceId,
        count: &'c Count<'e>,
        holds: bool,
    ) -> Outcome<'e> {
        for &(_, other, _) in case
            .counts
            .iter()
            .filter(|it| it.0 == place && it.2 != holds && it.1.steps == count.steps)
        {
            let (reached, missed) = if holds { (count, other) } else { (other, count) };
            if reached.least >= missed.least {
                return Err(Clash::Counts(other.asked, count.asked).into());
            }
        }
        case.counts.push((place, count, holds));

        let mut from = case.places[place].layer;
        let mut range = Occurs::ONCE;
        for &(axis, filter) in &count.steps {
            range = range.times(self.range(from, axis, filter));
            from = self.step(from, axis, filter);
        }
        let Count { step, asked, least, .. } = *count;
        match range.max {
            Some(most) if holds && most < least => Err(Clash::TooMany { step, asked, most }.into()),
            _ if !holds && range.min >= least => {
                Err(Clash::TooFew { step, asked, least: range.min }.into())
            }
            _ => Ok(()),
        }
    }

    /// How many nodes one step selects from any one node of `from`.
    fn range(&mut self, from: LayerId, axis: Axis, filter: Filter) -> Occurs {
        let reached = self.step(from, axis, filter);
        let parents = match axis {
            Axis::Itself | Axis::Parent => return Occurs::OPTIONAL,
            Axis::Attribute if matches!(filter, Filter::Named(NodeKind::Attribute, _)) => {
                return Occurs::OPTIONAL;
            }
            Axis::Child | Axis::Attribute => from,
            Axis::FollowingSibling | Axis::PrecedingSibling => self.paths.along(from, Axis::Parent),
            _ => return Occurs::ANY,
        };
        let (possible, passing) = (self.paths.nodes(reached), self.surely_passing(filter));
        let sure = self.paths.intersection(possible, passing);
        let each = self.paths.members(parents).map(|parent| Occurs {
            min: if matches!(axis, Axis::Child | Axis::Attribute) {
                self.paths.occurrences(parent, sure).min
            } else {
                0
            },
            max: self.paths.occurrences(parent, possible).max,
        });
        each.reduce(Occurs::or).unwrap_or(Occurs::NEVER)
    }
}

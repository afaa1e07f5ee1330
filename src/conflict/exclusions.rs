//! `not(step)`: nothing that is known to be there, by the query or by the schema, may pass it.

use super::clash::Clash;
use super::condition::Reach;
use super::places::PlaceId;
use super::tableau::{Case, Goal, Outcome, Tableau};
use crate::eval::{Filter, Paths, SetId};
use crate::schema::{NodeId, NodeKind};
use crate::source::{Atom, uri};
use crate::syntax::Axis;

impl Tableau<'_, '_> {
    pub fn exclude<'c, 'e>(
        &mut self,
        case: &mut Case<'c, 'e>,
        from: PlaceId,
        reach: &'c Reach<'e>,
    ) -> Outcome<'e> {
        case.exclusions.push((from, reach, Vec::new()));
        let passing = self.surely_passing(reach.filter);
        let is_unconditional = reach.then.is_true();
        match reach.axis {
            Axis::Child | Axis::Attribute => {
                let on_axis = self.paths.along(case.places[from].layer, reach.axis);
                let wanted = self.paths.intersection(passing, self.paths.nodes(on_axis));
                let can_lack = |paths: &Paths, node| paths.occurrences(node, wanted).min == 0;
                if is_unconditional && !self.retain(case, from, can_lack) {
                    return Err(Clash::Required(reach.step).into());
                }
                if !self.paths.members(case.places[from].layer).any(|it| can_lack(self.paths, it)) {
                    self.required_child(case, from, reach, passing)?;
                }
            }
            Axis::Parent
                if !self
                    .paths
                    .set(self.paths.nodes(case.places[from].layer))
                    .contains(NodeId::DOCUMENT) =>
            {
                self.parent(case, from);
            }
            _ => {}
        }
        Ok(())
    }

    /// The schema guarantees a child that passes the filter, so the exclusion has one to speak of.
    fn required_child<'e>(
        &mut self,
        case: &mut Case<'_, 'e>,
        from: PlaceId,
        reach: &Reach<'e>,
        passing: SetId,
    ) -> Outcome<'e> {
        let child = self.reach(case, from, reach)?;
        if !self.retain(case, child, |paths, node| paths.set(passing).contains(node)) {
            return Err(Clash::Required(reach.step).into());
        }
        Ok(())
    }

    pub fn surely_passing(&mut self, filter: Filter) -> SetId {
        let passing = self.paths.surely_passing(filter);
        if filter != Filter::Kind(NodeKind::Attribute) {
            return passing;
        }
        let xsi = self.paths.declared(Filter::Namespace(NodeKind::Attribute, Atom::new(uri::XSI)));
        self.paths.difference(passing, xsi)
    }

    /// Holds each exclusion against each place, and says whether that brought anything new.
    pub fn apply_exclusions<'e>(
        &mut self,
        case: &mut Case<'_, 'e>,
    ) -> Result<bool, Box<Clash<'e>>> {
        let mut is_changed = false;
        for index in 0..case.exclusions.len() {
            let (from, reach, _) = case.exclusions[index];
            for place in case.places.ids() {
                let known = case.places[place];
                let attachment = self.attachment(known.layer);
                if case.exclusions[index].2.contains(&place)
                    || !case.places.is_on(reach.axis, from, place, attachment)
                {
                    continue;
                }
                if !self.spend() {
                    return Ok(false);
                }
                let passing = self.surely_passing(reach.filter);
                let others = self.paths.without(known.layer, passing);
                let passes = others.is_empty() || known.name == Some(reach.filter);
                if passes && reach.then.is_true() {
                    return Err(match known.asked_by {
                        Some(required) if !std::ptr::eq(required, reach.step) => {
                            Clash::Excluded { required, excluded: reach.step }
                        }
                        Some(_) => Clash::Required(reach.step),
                        None => Clash::OnTheWay(reach.step),
                    }
                    .into());
                } else if passes {
                    case.exclusions[index].2.push(place);
                    case.goals.push(Goal { place, condition: &reach.then, holds: false });
                    is_changed = true;
                } else if reach.then.is_true() && others != known.layer {
                    case.places[place].layer = others;
                    is_changed = true;
                }
            }
        }
        Ok(is_changed)
    }
}

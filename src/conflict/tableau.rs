//! Assumes a condition and draws its consequences, case by case, until each case clashes.

use super::Premises;
use super::clash::Clash;
use super::condition::{Condition, Count, Reach};
use super::places::{Attachment, PlaceId, Places};
use crate::eval::{Filter, LayerId, Paths, SetId};
use crate::schema::{Node, NodeId, NodeKind, ValueTest};
use crate::source::{Atom, Name, uri};
use crate::syntax::{Axis, Expr, Step};

/// Assumptions and comparisons of places for one expression. Past it nothing is proved.
const BUDGET: usize = 4000;

pub type Outcome<'e> = Result<(), Box<Clash<'e>>>;

/// A condition that is to come out true or false at a place.
#[derive(Clone, Copy)]
pub struct Goal<'c, 'e> {
    pub place: PlaceId,
    pub condition: &'c Condition<'e>,
    pub holds: bool,
}

/// One case.
#[derive(Clone, Default)]
pub struct Case<'c, 'e> {
    pub places: Places<'e>,
    pub goals: Vec<Goal<'c, 'e>>,
    /// Goals of which one part must come out as asked, and it is open which.
    choices: Vec<(Goal<'c, 'e>, &'c [Condition<'e>])>,
    /// No node on the axis may meet the condition; with the places that were told so.
    pub exclusions: Vec<(PlaceId, &'c Reach<'e>, Vec<PlaceId>)>,
    pub counts: Vec<(PlaceId, &'c Count<'e>, bool)>,
    values: Vec<(PlaceId, ValueTest, &'e Expr)>,
    opaque: Vec<(PlaceId, &'e Expr, bool)>,
    variables: Vec<(Name, PlaceId)>,
}

pub struct Tableau<'a, 's> {
    pub paths: &'a mut Paths<'s>,
    premises: Premises<'a>,
    work: usize,
}

impl<'a, 's> Tableau<'a, 's> {
    pub fn refute<'e>(
        paths: &'a mut Paths<'s>,
        condition: &Condition<'e>,
        premises: Premises<'a>,
    ) -> Option<Box<Clash<'e>>> {
        let mut case = Case::default();
        let place = case.places.add(premises.from, None, None);
        if premises.from == paths.root {
            case.places[place].root = Some(place);
        }
        case.goals.push(Goal { place, condition, holds: true });
        Tableau { paths, premises, work: 0 }.close(case).err()
    }

    /// False once the budget is spent.
    pub fn spend(&mut self) -> bool {
        self.work += 1;
        self.work <= BUDGET
    }

    fn close<'e>(&mut self, mut case: Case<'_, 'e>) -> Outcome<'e> {
        loop {
            while let Some(goal) = case.goals.pop() {
                if !self.spend() {
                    return Ok(());
                }
                self.assume(&mut case, goal)?;
            }
            if !self.apply_exclusions(&mut case)? {
                break;
            }
        }
        self.check_values(&mut case)?;
        self.check_siblings(&case)?;
        let Some((goal, parts)) = case.choices.pop() else { return Ok(()) };
        let mut best: Option<Box<Clash>> = None;
        for condition in parts {
            let mut branch = case.clone();
            branch.goals.push(Goal { condition, ..goal });
            let Err(clash) = self.close(branch) else { return Ok(()) };
            best = best.filter(|best| best.interest() >= clash.interest()).or(Some(clash));
        }
        Err(best.unwrap_or_else(|| Box::new(Clash::Constant)))
    }

    fn assume<'c, 'e>(&mut self, case: &mut Case<'c, 'e>, goal: Goal<'c, 'e>) -> Outcome<'e> {
        let Goal { place, holds, .. } = goal;
        match goal.condition {
            Condition::Constant(value) if *value != holds => return Err(Clash::Constant.into()),
            Condition::NoPosition(range) if holds => return Err(Clash::NoPosition(*range).into()),
            Condition::Constant(_) | Condition::NoPosition(_) | Condition::Unknown => {}
            Condition::Opaque(expr) => {
                let mut opposed = case.opaque.iter().filter(|it| it.0 == place && it.2 != holds);
                if let Some(&(_, other, _)) =
                    opposed.find(|it| it.1.to_string() == expr.to_string())
                {
                    return Err(Clash::Opposed(other, expr).into());
                }
                case.opaque.push((place, expr, holds));
            }
            Condition::Not(condition) => case.goals.push(Goal { place, condition, holds: !holds }),
            Condition::All(parts) | Condition::Any(parts) => {
                if parts.len() == 1 || matches!(goal.condition, Condition::All(_)) == holds {
                    case.goals
                        .extend(parts.iter().rev().map(|condition| Goal { condition, ..goal }));
                } else if !parts.iter().any(|part| matches!(part, Condition::Unknown)) {
                    case.choices.push((goal, parts));
                }
            }
            Condition::Exists(reach) if holds => {
                let place = self.reach(case, place, reach)?;
                case.goals.push(Goal { place, condition: &reach.then, holds });
            }
            Condition::Exists(reach) => self.exclude(case, place, reach)?,
            Condition::AtRoot(condition) => {
                let tree = case.places[place].tree;
                let root = case.places[tree]
                    .root
                    .unwrap_or_else(|| case.places.add(self.paths.root, Some(tree), None));
                case.places[tree].root = Some(root);
                case.goals.push(Goal { place: root, condition, holds });
            }
            Condition::AtVariable(name, condition) => {
                if let Some(place) = self.variable(case, *name) {
                    case.goals.push(Goal { place, condition, holds });
                }
            }
            Condition::Value(test, expr) => {
                case.values.push((place, ValueTest { outcome: holds, ..test.clone() }, expr))
            }
            Condition::Count(count) => self.count(case, place, count, holds)?,
        }
        Ok(())
    }

    fn variable(&self, case: &mut Case, name: Name) -> Option<PlaceId> {
        if let Some(&(_, known)) = case.variables.iter().find(|(bound, _)| *bound == name) {
            return Some(known);
        }
        let &(_, layer) = self.premises.variables.iter().find(|(bound, _)| *bound == name)?;
        let place = case.places.add(layer, None, None);
        case.variables.push((name, place));
        Some(place)
    }

    /// The nodes that a step can reach. `@*` leaves out the xsi attributes.
    pub fn step(&mut self, from: LayerId, axis: Axis, filter: Filter) -> LayerId {
        let reached = self.paths.step(from, axis, filter);
        let unwanted = match filter {
            Filter::Kind(NodeKind::Attribute) if axis == Axis::Attribute => {
                self.paths.declared(Filter::Namespace(NodeKind::Attribute, Atom::new(uri::XSI)))
            }
            Filter::Named(..) if self.premises.trusts_names => self.paths.wildcards,
            _ => return reached,
        };
        match self.paths.without(reached, unwanted) {
            LayerId::EMPTY if filter.tests_name() => reached,
            wanted => wanted,
        }
    }

    /// The place of the node that `reach` asks for.
    pub fn reach<'e>(
        &mut self,
        case: &mut Case<'_, 'e>,
        from: PlaceId,
        reach: &Reach<'e>,
    ) -> Result<PlaceId, Box<Clash<'e>>> {
        let Reach { axis, filter, step, .. } = *reach;
        let layer = self.step(case.places[from].layer, axis, filter);
        if layer.is_empty() {
            return Err(Clash::Absent { step, earlier: case.places[from].asked_by }.into());
        }
        let known = match axis {
            Axis::Itself => Some(from),
            Axis::Parent => self.parent(case, from),
            Axis::Child | Axis::Attribute => self.only_child(case, from, layer, filter),
            _ => None,
        };
        if let Some(place) = known {
            self.identify(case, place, layer, filter, step)?;
            return Ok(place);
        }
        let place = case.places.add(layer, Some(from), Some(step));
        case.places[place].name = matches!(filter, Filter::Named(..)).then_some(filter);
        match axis {
            Axis::Child | Axis::Attribute => {
                case.places[place].parent = Some(from);
                let parents = self.paths.along(layer, Axis::Parent);
                case.places[from].layer =
                    self.paths.restrict(case.places[from].layer, self.paths.nodes(parents));
            }
            Axis::FollowingSibling | Axis::PrecedingSibling => {
                case.places[place].parent = self.parent(case, from)
            }
            Axis::Descendant => case.places[place].ancestor = Some(from),
            Axis::Ancestor => _ = case.places[from].ancestor.get_or_insert(place),
            _ => {}
        }
        Ok(place)
    }

    /// Only to be asked of a place that has a parent.
    pub fn parent(&mut self, case: &mut Case, of: PlaceId) -> Option<PlaceId> {
        if case.places[of].parent.is_none() {
            let layer = self.paths.along(case.places[of].layer, Axis::Parent);
            case.places[of].parent = Some(case.places.add(layer, Some(of), None));
        }
        case.places[of].parent
    }

    /// A known child that must be the very node, as there cannot be two.
    fn only_child(
        &mut self,
        case: &Case,
        parent: PlaceId,
        layer: LayerId,
        filter: Filter,
    ) -> Option<PlaceId> {
        case.places.ids().filter(|&id| case.places[id].parent == Some(parent)).find(|&id| {
            if matches!(filter, Filter::Named(NodeKind::Attribute, _))
                && case.places[id].name == Some(filter)
            {
                return true;
            }
            let either =
                self.paths.union(self.paths.nodes(layer), self.paths.nodes(case.places[id].layer));
            let is_single = |node| !self.paths.occurrences(node, either).repeats();
            self.paths.members(case.places[parent].layer).all(is_single) && self.spend()
        })
    }

    /// The node of `place` is also the one that `step` reaches.
    fn identify<'e>(
        &mut self,
        case: &mut Case<'_, 'e>,
        place: PlaceId,
        layer: LayerId,
        filter: Filter,
        step: &'e Step,
    ) -> Outcome<'e> {
        let known = &mut case.places[place];
        known.layer = self.paths.restrict(known.layer, self.paths.nodes(layer));
        let is_named = matches!(filter, Filter::Named(..));
        if known.layer.is_empty() || (is_named && known.name.is_some_and(|name| name != filter)) {
            return Err(match known.asked_by {
                Some(earlier) if matches!(step.axis, Axis::Child | Axis::Attribute) => {
                    Clash::Exclusive(earlier, step)
                }
                earlier => Clash::Absent { step, earlier },
            }
            .into());
        }
        if is_named {
            known.name = Some(filter);
            known.asked_by = Some(step);
        }
        Ok(())
    }

    /// Keeps the nodes of a place that pass `keep`, and says whether any are left.
    pub fn retain(
        &mut self,
        case: &mut Case,
        place: PlaceId,
        mut keep: impl FnMut(&Paths, NodeId) -> bool,
    ) -> bool {
        let layer = case.places[place].layer;
        let kept: Vec<NodeId> =
            self.paths.members(layer).filter(|&node| keep(self.paths, node)).collect();
        if !kept.is_empty() {
            let kept = self.paths.set_of(kept);
            case.places[place].layer = self.paths.restrict(layer, kept);
            return true;
        }
        false
    }

    pub fn attachment(&mut self, layer: LayerId) -> Attachment {
        let nodes = self.paths.nodes(layer);
        let [attributes, namespaces] = [NodeKind::Attribute, NodeKind::Namespace].map(|kind| {
            let all = self.paths.passing(Filter::Kind(kind));
            self.paths.intersection(nodes, all)
        });
        match (attributes, namespaces) {
            (SetId::EMPTY, SetId::EMPTY) => Attachment::Content,
            _ if attributes == nodes => Attachment::Attribute,
            _ => Attachment::Unsure,
        }
    }

    fn check_values<'e>(&mut self, case: &mut Case<'_, 'e>) -> Outcome<'e> {
        for place in case.places.ids() {
            let asked: Vec<_> = case
                .values
                .iter()
                .filter(|it| it.0 == place)
                .map(|it| (it.1.clone(), it.2))
                .collect();
            let tests: Vec<ValueTest> = asked.iter().map(|it| it.0.clone()).collect();
            if !tests.is_empty()
                && !self.retain(case, place, |paths, node| can_pass(paths, node, &tests))
            {
                return Err(self.value_clash(case.places[place].layer, asked).into());
            }
        }
        Ok(())
    }

    /// Leaves out each test that the others are impossible without.
    fn value_clash<'e>(&self, layer: LayerId, mut asked: Vec<(ValueTest, &'e Expr)>) -> Clash<'e> {
        for index in (0..asked.len()).rev() {
            let others = asked.iter().enumerate().filter(|(other, _)| *other != index);
            let others: Vec<ValueTest> = others.map(|(_, it)| it.0.clone()).collect();
            if !others.is_empty()
                && !self.paths.members(layer).any(|node| can_pass(self.paths, node, &others))
            {
                asked.remove(index);
            }
        }
        let asked = asked.into_iter().map(|(test, expr)| (expr, test.outcome)).collect();
        Clash::Values { nodes: self.paths.members(layer).collect(), asked }
    }

    /// Two children of one parent that are different nodes must be able to stand side by side.
    fn check_siblings<'e>(&mut self, case: &Case<'_, 'e>) -> Outcome<'e> {
        for (index, a) in case.places.ids().map(|id| case.places[id]).enumerate() {
            for b in case.places.ids().take(index).map(|id| case.places[id]) {
                let (Some(parent), Some(later), Some(earlier)) = (a.parent, a.asked_by, b.asked_by)
                else {
                    continue;
                };
                let (nodes, others) = (self.paths.nodes(a.layer), self.paths.nodes(b.layer));
                if b.parent != a.parent
                    || self.paths.intersection(nodes, others) != SetId::EMPTY
                    || [a, b].iter().any(|it| self.attachment(it.layer) != Attachment::Content)
                    || !self.spend()
                {
                    continue;
                }
                let children = self.paths.along(case.places[parent].layer, Axis::Child);
                let own = self.paths.restrict(children, nodes);
                if [Axis::FollowingSibling, Axis::PrecedingSibling].into_iter().all(|axis| {
                    let beside = self.paths.along(own, axis);
                    self.paths.restrict(beside, others).is_empty()
                }) {
                    return Err(Clash::Exclusive(earlier, later).into());
                }
            }
        }
        Ok(())
    }
}

/// Whether the node can have a value that passes all the tests.
pub fn can_pass(paths: &Paths, node: NodeId, tests: &[ValueTest]) -> bool {
    // A nilled element is empty text, or with validation an empty sequence, which equals nothing.
    let is_nillable = matches!(paths.schema.node(node), Node::Element(it) if it.is_nillable());
    (is_nillable && tests.iter().all(|test| !test.outcome || test.passes("")))
        || !paths.schema.rules_out(node, tests)
        || (paths.strips_space && paths.schema.may_pass_stripped(node, tests))
}

//! Paths: that they select a certain node, and how many nodes they select.

use std::rc::Rc;

use super::position::{Place, PositionTest, places};
use super::{Bounds, Compiler};
use crate::automaton::formula::{Claim, Formulas};
use crate::automaton::region::{Pick, Region};
use crate::eval::Filter;
use crate::schema::NodeKind;
use crate::source::{Atom, Name, uri};
use crate::syntax::{Axis, Expr, ExprKind, KindTest, NodeTest, Operator, Step};

/// One move along an axis.
#[derive(Clone, Copy)]
struct Hop<'e> {
    axis: Axis,
    /// The node test, and the predicates before the first that tests a position.
    test: Bounds,
    positional: &'e [Expr],
    counts_backwards: bool,
    is_single: bool,
}

#[derive(Clone, Copy)]
enum Part<'e> {
    Hop(Hop<'e>),
    Other(&'e Expr),
}

impl Part<'_> {
    fn goes(&self, axes: &[Axis]) -> bool {
        matches!(self, Part::Hop(hop) if axes.contains(&hop.axis))
    }
}

impl Compiler<'_> {
    /// The expression yields an item that meets `then`.
    pub(super) fn select(&mut self, expr: &Expr, then: Bounds) -> Bounds {
        let parts = self.parts(expr);
        self.follow(&parts, then)
    }

    /// The expression yields something, and all of it meets `then`.
    pub(super) fn select_every(&mut self, expr: &Expr, then: Bounds) -> Bounds {
        let parts = self.parts(expr);
        let conditions = [self.follow(&parts, then), !self.follow(&parts, !then)];
        self.all(&conditions)
    }

    /// The expression yields at least so many items.
    pub(super) fn count(&mut self, expr: &Expr, least: u32) -> Bounds {
        let parts = self.parts(expr);
        self.count_along(&parts, least)
    }

    fn parts<'e>(&mut self, expr: &'e Expr) -> Vec<Part<'e>> {
        let single = |axis, claim| Hop {
            axis,
            test: Bounds::exact(claim),
            positional: &[],
            counts_backwards: false,
            is_single: true,
        };
        let hop = match &expr.kind {
            _ if !self.take_fuel() => None,
            ExprKind::Path(steps) => return self.path(steps),
            ExprKind::Filter { base, predicates } => {
                return self.filtered(base, predicates).unwrap_or_else(|| vec![Part::Other(expr)]);
            }
            ExprKind::ContextItem => Some(single(Axis::Itself, Claim::TRUE)),
            ExprKind::Root => {
                Some(single(Axis::AncestorOrSelf, self.formulas.is_kind(NodeKind::Document)))
            }
            ExprKind::Step(step) => self.step(step),
            ExprKind::Union(branches) => self.united(branches),
            _ => None,
        };
        vec![hop.map_or(Part::Other(expr), Part::Hop)]
    }

    fn path<'e>(&mut self, steps: &'e [Expr]) -> Vec<Part<'e>> {
        let mut parts: Vec<Part> = Vec::new();
        for (index, step) in steps.iter().enumerate() {
            // What `//` selects before a step down has children or attributes, so it is no leaf.
            if let (ExprKind::Step(own), Some(ExprKind::Step(next))) =
                (&step.kind, steps.get(index + 1).map(|next| &next.kind))
                && own.axis == Axis::DescendantOrSelf
                && own.test == NodeTest::Kind(KindTest::Node)
                && own.predicates.is_empty()
                && matches!(next.axis, Axis::Child | Axis::Attribute)
            {
                let saw_leaves = self.distinctions.leaves;
                parts.extend(self.parts(step));
                self.distinctions.leaves = saw_leaves;
                continue;
            }
            for part in self.parts(step) {
                match (parts.last_mut(), part) {
                    (Some(Part::Hop(last)), Part::Hop(hop))
                        if (last.axis, hop.axis) == (Axis::DescendantOrSelf, Axis::Child)
                            && last.test == Bounds::TRUE
                            && last.positional.is_empty()
                            && hop.positional.is_empty() =>
                    {
                        *last = Hop { axis: Axis::Descendant, ..hop };
                    }
                    _ => parts.push(part),
                }
            }
        }
        parts
    }

    fn step<'e>(&mut self, step: &'e Step) -> Option<Hop<'e>> {
        use Axis as A;
        let axis = step.axis;
        let test = self.node_test(step).filter(|_| axis != A::Namespace)?;
        let hop = Hop {
            axis,
            test,
            positional: &[],
            counts_backwards: matches!(
                axis,
                A::Ancestor | A::AncestorOrSelf | A::Preceding | A::PrecedingSibling
            ),
            is_single: matches!(axis, A::Itself | A::Parent),
        };
        Some(self.with_predicates(hop, &step.predicates))
    }

    fn node_test(&mut self, step: &Step) -> Option<Bounds> {
        use KindTest as K;
        let (filter, is_exact) = match &step.test {
            NodeTest::Kind(K::ProcessingInstruction(Some(target))) => {
                (Filter::Named(NodeKind::Instruction, Name::new("", target.trim())), true)
            }
            NodeTest::Kind(K::SchemaElement(_)) => (Filter::Kind(NodeKind::Element), false),
            NodeTest::Kind(
                test @ (K::Document(Some(_))
                | K::Element { of_type: Some(_), .. }
                | K::Attribute { of_type: Some(_), .. }
                | K::SchemaAttribute(_)),
            ) => (Filter::of_kind(test)?, false),
            test => (Filter::of(step.axis, test)?, true),
        };
        let mut claim = self.is(filter);
        match step.axis {
            Axis::Attribute if filter.spelling().is_none() => {
                self.distinctions.any_attribute = true;
                if !filter.tests_name() {
                    let is_xsi =
                        self.is(Filter::Namespace(NodeKind::Attribute, Atom::new(uri::XSI)));
                    claim = self.formulas.all([claim, !is_xsi]);
                }
            }
            Axis::Attribute | Axis::Itself | Axis::Parent => {}
            Axis::Ancestor | Axis::AncestorOrSelf => {}
            _ => {
                self.distinctions.leaves |= matches!(
                    step.test,
                    NodeTest::Kind(K::Node | K::Text | K::Comment | K::ProcessingInstruction(_))
                );
            }
        }
        Some(if is_exact { Bounds::exact(claim) } else { Bounds::at_most(claim) })
    }

    fn with_predicates<'e>(&mut self, hop: Hop<'e>, predicates: &'e [Expr]) -> Hop<'e> {
        let is_plain = |predicate: &&Expr| places(predicate).is_empty();
        let (plain, positional) =
            predicates.split_at(predicates.iter().take_while(is_plain).count());
        Hop { test: self.meeting(plain, None, hop.test), positional, ..hop }
    }

    fn meeting(&mut self, predicates: &[Expr], place: Option<Place>, also: Bounds) -> Bounds {
        let mut parts = vec![also];
        parts.extend(predicates.iter().map(|predicate| self.predicate(predicate, place)));
        self.all(&parts)
    }

    /// A union of steps on one axis is one hop.
    fn united<'e>(&mut self, branches: &'e [Expr]) -> Option<Hop<'e>> {
        let as_step = |branch: &'e Expr| match &branch.kind {
            ExprKind::Step(step) if step.predicates.iter().all(|p| places(p).is_empty()) => {
                Some(&**step)
            }
            _ => None,
        };
        let steps: Vec<&Step> = branches.iter().map(as_step).collect::<Option<_>>()?;
        let axis = steps.first()?.axis;
        if steps.iter().any(|step| step.axis != axis) {
            return None;
        }
        let hops: Vec<Hop> =
            steps.into_iter().map(|step| self.step(step)).collect::<Option<_>>()?;
        let test = self.any(&Vec::from_iter(hops.iter().map(|hop| hop.test)));
        Some(Hop { test, ..*hops.first()? })
    }

    /// `(path)[predicate]`, where the predicates can go to the last hop.
    fn filtered<'e>(&mut self, base: &'e Expr, predicates: &'e [Expr]) -> Option<Vec<Part<'e>>> {
        let mut parts = self.parts(base);
        let Part::Hop(last) = parts.pop()? else { return None };
        let last = last.positional.is_empty().then_some(Hop { counts_backwards: false, ..last })?;
        let last = self.with_predicates(last, predicates);
        let has_one_origin =
            parts.iter().all(|part| matches!(part, Part::Hop(hop) if hop.is_single));
        parts.push(Part::Hop(last));
        (has_one_origin || last.positional.is_empty()).then_some(parts)
    }

    fn follow(&mut self, parts: &[Part], then: Bounds) -> Bounds {
        parts.iter().rev().fold(then, |then, part| match part {
            Part::Hop(hop) => self.hop(hop, then),
            Part::Other(expr) => self.other(expr, then),
        })
    }

    fn other(&mut self, expr: &Expr, then: Bounds) -> Bounds {
        match &expr.kind {
            _ if !self.take_fuel() => Bounds::UNKNOWN,
            ExprKind::Union(branches) | ExprKind::Sequence(branches) => {
                let branches = Vec::from_iter(branches.iter().map(|b| self.select(b, then)));
                self.any(&branches)
            }
            ExprKind::Filter { base, predicates } => {
                let passes = self.meeting(predicates, None, then);
                let mut bounds = self.select(base, passes);
                if let [only] = &predicates[..]
                    && PositionTest::of_number(only).is_some_and(PositionTest::picks_an_end)
                {
                    bounds.must = self.select_every(base, then).must;
                }
                bounds
            }
            ExprKind::Binary { operator: Operator::Intersect | Operator::Except, left, .. } => {
                Bounds::at_most(self.select(left, then).may)
            }
            _ => Bounds::UNKNOWN,
        }
    }

    fn hop(&mut self, hop: &Hop, then: Bounds) -> Bounds {
        let Some((first, later)) = hop.positional.split_first() else {
            let target = self.all(&[hop.test, then]);
            return self.exists(hop.axis, target);
        };
        let mut cases = self.cases(first);
        let is_single = matches!(cases[..], [(place, _)] if place.holds_one_node());
        let then = self.meeting(later, is_single.then_some(Place::ALONE), then);
        for (place, target) in &mut cases {
            *target = self.all(&[*target, then]);
            if hop.counts_backwards {
                *place = Place { before: place.after, after: place.before };
            }
        }
        let cases = Vec::from_iter(cases.iter().map(|&(place, then)| self.pick(hop, place, then)));
        self.any(&cases)
    }

    /// The places where the predicate can hold, each with what it asks there.
    fn cases(&mut self, predicate: &Expr) -> Vec<(Place, Bounds)> {
        let mut cases = Vec::new();
        for place in places(predicate) {
            let largest = place.before.min.max(place.after.min);
            self.distinctions.largest_count = self.distinctions.largest_count.max(largest);
            cases.push((place, self.predicate(predicate, Some(place))));
        }
        cases.retain(|(_, asked)| asked.may != Claim::FALSE);
        cases
    }

    fn pick(&mut self, hop: &Hop, Place { before, after }: Place, then: Bounds) -> Bounds {
        let mut pick = |counted, then| {
            on_axis(self.formulas, hop.axis, |formulas, region| {
                formulas.pick(Pick { region, counted, before, after, then })
            })
        };
        // The order of attributes is up to the processor.
        if hop.test.is_exact() && hop.axis != Axis::Attribute {
            return Bounds {
                may: pick(hop.test.may, then.may),
                must: pick(hop.test.may, then.must),
            };
        }
        let enough = Bounds {
            may: self.at_least(hop.axis, &[hop.test], before.min + after.min + 1).may,
            must: match (before.max, after.max) {
                (Some(_), Some(_)) => Claim::FALSE,
                _ => self.at_least(hop.axis, &[hop.test], before.min + after.min + 1).must,
            },
        };
        let (meets, fails) = (self.all(&[hop.test, then]), self.all(&[hop.test, !then]));
        let some = self.exists(hop.axis, meets).may;
        let every = !self.exists(hop.axis, fails).may;
        self.all(&[enough, Bounds { may: some, must: every }])
    }

    fn exists(&mut self, axis: Axis, target: Bounds) -> Bounds {
        self.at_least(axis, &[target], 1)
    }

    fn at_least(&mut self, axis: Axis, weights: &[Bounds], least: u32) -> Bounds {
        let mut sum = |bound: fn(&Bounds) -> Claim| {
            let weights: Rc<[Claim]> = weights.iter().map(bound).collect();
            on_axis(self.formulas, axis, |formulas, region| {
                formulas.at_least(region, &weights, least)
            })
        };
        Bounds { may: sum(|weight| weight.may), must: sum(|weight| weight.must) }
    }

    fn count_along(&mut self, parts: &[Part], least: u32) -> Bounds {
        use Axis as A;
        match (least, parts) {
            (0, _) => return Bounds::TRUE,
            (1, _) => return self.follow(parts, Bounds::TRUE),
            (_, []) => return !Bounds::TRUE,
            _ if !self.take_fuel() => return Bounds::UNKNOWN,
            _ => {}
        }
        if let [Part::Hop(hop), rest @ ..] = parts {
            let picks_one = hop.positional.first().and_then(PositionTest::of_number).is_some();
            if hop.is_single || picks_one {
                let then = self.count_along(rest, least);
                return self.hop(hop, then);
            }
            // Counts add up only where no node is reached from two nodes of the hop.
            let only_goes = |axes: &[Axis]| rest.iter().all(|part| part.goes(axes));
            let is_disjoint = only_goes(&[A::Child, A::Attribute, A::Itself])
                || (hop.axis == A::Child
                    && only_goes(&[A::Child, A::Attribute, A::Descendant, A::DescendantOrSelf]));
            if is_disjoint && hop.positional.is_empty() {
                let heaviest = if rest.is_empty() { 1 } else { least };
                let weigh = |weight| {
                    let below = self.count_along(rest, weight);
                    self.all(&[hop.test, below])
                };
                let weights = Vec::from_iter((1..=heaviest).map(weigh));
                return self.at_least(hop.axis, &weights, least);
            }
        }
        Bounds::at_most(self.follow(parts, Bounds::TRUE).may)
    }
}

/// Applies `within` to the region of an axis, which may differ for an attribute.
fn on_axis(
    formulas: &mut Formulas,
    axis: Axis,
    within: impl Fn(&mut Formulas, Region) -> Claim,
) -> Claim {
    let (region, of_attribute) = match axis {
        Axis::Itself => return within(formulas, Region::Here),
        Axis::Child => return within(formulas, Region::Children),
        Axis::Attribute | Axis::Namespace => return within(formulas, Region::Attributes),
        Axis::Descendant => return within(formulas, Region::Descendants),
        Axis::DescendantOrSelf => return within(formulas, Region::Subtree),
        Axis::Parent => return within(formulas, Region::Parent),
        Axis::Ancestor => return within(formulas, Region::Ancestors),
        Axis::AncestorOrSelf => return within(formulas, Region::Upwards),
        Axis::FollowingSibling => (Region::LaterSiblings, None),
        Axis::PrecedingSibling => (Region::EarlierSiblings, None),
        Axis::Following => (Region::Following, Some(Region::FollowingAttribute)),
        Axis::Preceding => (Region::Preceding, Some(Region::PrecedingParent)),
    };
    let is_attribute = formulas.is_kind(NodeKind::Attribute);
    let usual = within(formulas, region);
    let special = of_attribute.map_or(Claim::FALSE, |region| within(formulas, region));
    let cases = [formulas.all([!is_attribute, usual]), formulas.all([is_attribute, special])];
    formulas.any(cases)
}

//! The names that a program tests for, which identify its input schema.

use rustc_hash::{FxHashMap, FxHashSet};

use super::well_known::{self, Vocabulary};
use crate::eval::Filter;
use crate::host::{ConstructedName, Module};
use crate::schema::{NodeKind, Schema};
use crate::source::spelling::{Slip, slip};
use crate::source::{Atom, Name, uri};
use crate::syntax::ExprKind;

/// An element or attribute name.
pub type Tested = (Name, NodeKind);

/// What some modules ask of their input.
#[derive(Clone, Debug, Default)]
pub struct Demand {
    /// How many steps test for each name.
    pub uses: FxHashMap<Tested, usize>,
    /// The elements that they construct.
    pub built: FxHashSet<Name>,
}

impl Demand {
    pub fn of(module: &Module) -> Demand {
        let mut demand = Demand::default();
        module.for_each_expression(|expression| {
            expression.tree.walk(&mut |expr| {
                let ExprKind::Step(step) = &expr.kind else { return };
                let tested = match Filter::of(step.axis, &step.test) {
                    Some(Filter::Named(kind @ (NodeKind::Element | NodeKind::Attribute), name)) => {
                        (name, kind)
                    }
                    Some(Filter::Substitutes(name)) => (name, NodeKind::Element),
                    _ => return,
                };
                // Any vocabulary may have these attributes.
                if ![uri::XML, uri::XSI].contains(&tested.0.ns.as_str()) {
                    *demand.uses.entry(tested).or_default() += 1;
                }
            });
        });
        demand.built.extend(module.constructed.iter().filter_map(|it| match it {
            ConstructedName::Element(name) => Some(name),
            _ => None,
        }));
        demand
    }

    pub fn of_elements(names: &[Name]) -> Demand {
        Demand {
            uses: names.iter().map(|&it| ((it, NodeKind::Element), 1)).collect(),
            ..Demand::default()
        }
    }

    /// What the schema of the result must have.
    pub fn of_result(&self) -> Demand {
        Demand::of_elements(&Vec::from_iter(self.built.iter().copied()))
    }

    pub fn add(&mut self, other: &Demand) {
        other.uses.iter().for_each(|(&name, uses)| *self.uses.entry(name).or_default() += uses);
        self.built.extend(&other.built);
    }

    /// Code that names the root of the documents without its namespace has forgotten that, and still needs their schema.
    /// Code that builds elements in that namespace converts to it.
    pub fn restore_namespace(&mut self, roots: &FxHashSet<Name>) {
        let is_forgotten = |root: &&Name| {
            let bare = Name { ns: Atom::EMPTY, ..**root };
            self.uses.contains_key(&(bare, NodeKind::Element))
                && !roots.contains(&bare)
                && !self.built.iter().any(|it| *it == bare || it.ns == root.ns)
        };
        let Some(&Name { ns, .. }) = roots.iter().filter(is_forgotten).min() else { return };
        if self.elements().all(|it| it.ns.is_empty()) {
            let moved = |((name, kind), uses): (Tested, usize)| {
                ((if kind == NodeKind::Element { Name { ns, ..name } } else { name }, kind), uses)
            };
            self.uses = std::mem::take(&mut self.uses).into_iter().map(moved).collect();
        }
    }

    pub fn elements(&self) -> impl Iterator<Item = Name> {
        self.uses.keys().filter(|it| it.1 == NodeKind::Element).map(|it| it.0)
    }

    pub fn steps(&self, test: impl Fn(Tested) -> bool) -> usize {
        self.uses.iter().filter(|it| test(*it.0)).map(|it| it.1).sum()
    }

    /// How much the names that pass `test` say about the input. Further uses of a name say less and
    /// less, an attribute says less than an element, and an element that the program builds says least.
    pub fn weight(&self, test: impl Fn(Tested) -> bool) -> usize {
        let of_name = |(&(name, kind), uses): (&Tested, &usize)| {
            let factor = match kind {
                NodeKind::Element if self.built.contains(&name) => 1,
                NodeKind::Element => 4,
                _ => 2,
            };
            factor * (uses * 16).isqrt()
        };
        self.uses.iter().filter(|it| test(*it.0)).map(of_name).sum()
    }

    /// Each namespace with the weight of its elements, the heaviest first.
    pub fn namespaces(&self) -> Vec<(Atom, usize)> {
        let all: FxHashSet<Atom> = self.elements().map(|it| it.ns).collect();
        let weighed =
            |ns| (ns, self.weight(|(name, kind)| name.ns == ns && kind == NodeKind::Element));
        let mut all: Vec<_> = all.into_iter().map(weighed).collect();
        all.sort_by_key(|&(ns, weight)| (std::cmp::Reverse(weight), ns));
        all
    }

    /// Those that are a large part of what is read, the largest first.
    pub fn well_known(&self) -> Vec<&'static Vocabulary> {
        let is_tested =
            |local: &str| self.uses.contains_key(&(Name::new("", local), NodeKind::Element));
        let (namespaces, mut found) = (self.namespaces(), Vec::<&Vocabulary>::new());
        let most = namespaces.first().map_or(0, |it| it.1);
        for (ns, _) in namespaces.into_iter().filter(|it| it.1 * 3 >= most) {
            let known = if ns.is_empty() {
                well_known::of_names(&is_tested)
            } else {
                well_known::of_namespace(&ns)
            };
            found.extend(known.filter(|it| found.iter().all(|other| other.name != it.name)));
        }
        found
    }
}

impl<'d> FromIterator<&'d Demand> for Demand {
    fn from_iter<I: IntoIterator<Item = &'d Demand>>(parts: I) -> Demand {
        let mut sum = Demand::default();
        parts.into_iter().for_each(|part| sum.add(part));
        sum
    }
}

pub fn declares(schema: &Schema, name: Name) -> bool {
    schema.declares(name, NodeKind::Element)
}

/// Whether the schema has the name, or one that a single slip turns into it.
pub fn nearly_declares(schema: &Schema, name: Name) -> bool {
    let is_near = |(other, _): (Name, NodeKind)| {
        other.ns == name.ns
            && name.local.len() > 3
            && slip(&name.local, &other.local).is_some_and(|it| it <= Slip::OneEdit)
    };
    declares(schema, name) || schema.names().any(is_near)
}

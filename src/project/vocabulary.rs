//! The element names that a program tests for, which identify its input schema.

use rustc_hash::FxHashSet;

use crate::eval::Filter;
use crate::host::Module;
use crate::schema::{NodeKind, Schema};
use crate::source::Name;
use crate::source::spelling::{Slip, slip};
use crate::syntax::ExprKind;

pub type Names = FxHashSet<Name>;

/// The element names in paths and patterns.
pub fn tested(module: &Module) -> Names {
    let mut names = Names::default();
    module.for_each_expression(|expression| {
        expression.tree.walk(&mut |expr| {
            if let ExprKind::Step(step) = &expr.kind
                && let Some(Filter::Named(NodeKind::Element, name) | Filter::Substitutes(name)) =
                    Filter::of(step.axis, &step.test)
            {
                names.insert(name);
            }
        });
    });
    names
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

//! The element names that a program asks for, from which its input can be told.

use rustc_hash::FxHashSet;

use crate::eval::Filter;
use crate::host::{Module, Part, walk};
use crate::schema::{NodeKind, Schema};
use crate::source::Name;
use crate::syntax::{Expr, ExprKind};

pub type Names = FxHashSet<Name>;

/// The element names in paths and patterns.
pub fn tested(module: &Module) -> Names {
    fn visit(expr: &Expr, names: &mut Names) {
        if let ExprKind::Step(step) = &expr.kind
            && let Some(Filter::Named(NodeKind::Element, name) | Filter::Substitutes(name)) =
                Filter::of(step.axis, &step.test)
        {
            names.insert(name);
        }
        expr.for_each_child(&mut |child| visit(child, names));
    }
    let mut names = Names::default();
    for declaration in &module.declarations {
        walk::declaration(declaration, &mut |part| {
            if let Part::Expression(expression) = part {
                visit(&expression.tree, &mut names);
            }
        });
    }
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
            && other.local.len().abs_diff(name.local.len()) <= 1
            && strsim::osa_distance(&other.local, &name.local) <= 1
    };
    declares(schema, name) || schema.names().any(is_near)
}

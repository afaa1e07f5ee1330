//! The namespaces of the names in an expression, and the names that it leaves to its host.

use super::ast::*;
use crate::source::{Atom, Namespaces, TextRange, uri};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct UndeclaredPrefix {
    pub prefix: Atom,
    /// The prefix alone, without the colon.
    pub range: TextRange,
}

/// Fills in `QName::ns` throughout. The empty prefix of `namespaces` is the default element namespace.
pub fn resolve(expr: &mut Expr, namespaces: &Namespaces) -> Vec<UndeclaredPrefix> {
    let mut resolver = Resolver { namespaces, undeclared: Vec::new() };
    resolver.expr(expr);
    resolver.undeclared.sort_by_key(|undeclared| undeclared.range);
    resolver.undeclared
}

pub fn resolve_sequence_type(
    of: &mut SequenceType,
    namespaces: &Namespaces,
) -> Vec<UndeclaredPrefix> {
    let mut resolver = Resolver { namespaces, undeclared: Vec::new() };
    resolver.sequence_type(of);
    resolver.undeclared
}

/// What a name stands for, which decides its namespace when it has no prefix.
#[derive(Clone, Copy)]
enum Role {
    ElementOrType,
    Function,
    Other,
}

struct Resolver<'n> {
    namespaces: &'n Namespaces,
    undeclared: Vec<UndeclaredPrefix>,
}

impl Resolver<'_> {
    fn name(&mut self, name: &mut QName, role: Role) {
        name.ns = match (name.qualifier, role) {
            (Qualifier::Uri(ns), _) => Some(ns),
            (Qualifier::Prefix(prefix), _) => self.namespaces.resolve(prefix),
            (Qualifier::None, Role::ElementOrType) => self.namespaces.resolve(Atom::EMPTY),
            (Qualifier::None, Role::Function) => Some(Atom::new(uri::FN)),
            (Qualifier::None, Role::Other) => Some(Atom::EMPTY),
        };
        if let (Qualifier::Prefix(prefix), None) = (name.qualifier, name.ns) {
            let start = name.range.start as usize;
            self.undeclared.push(UndeclaredPrefix {
                prefix,
                range: TextRange::new(start, start + prefix.len()),
            });
        }
    }

    fn expr(&mut self, expr: &mut Expr) {
        match &mut expr.kind {
            ExprKind::Variable(name) => self.name(name, Role::Other),
            ExprKind::Step(step) => self.step(step),
            ExprKind::Typed { of, .. } => self.sequence_type(of),
            ExprKind::Call { name, .. } | ExprKind::FunctionReference { name, .. } => {
                self.name(name, Role::Function)
            }
            ExprKind::Flwor { clauses, .. } => {
                for Clause::For(binding) | Clause::Let(binding) in clauses {
                    self.parameter(&mut binding.variable);
                }
            }
            ExprKind::Quantified { bindings, .. } => {
                bindings.iter_mut().for_each(|binding| self.parameter(&mut binding.variable));
            }
            ExprKind::InlineFunction(function) => {
                function.parameters.iter_mut().for_each(|parameter| self.parameter(parameter));
                function.returns.iter_mut().for_each(|of| self.sequence_type(of));
            }
            _ => {}
        }
        expr.for_each_child_mut(&mut |child| self.expr(child));
    }

    fn parameter(&mut self, parameter: &mut Parameter) {
        self.name(&mut parameter.name, Role::Other);
        parameter.declared.iter_mut().for_each(|of| self.sequence_type(of));
    }

    fn step(&mut self, step: &mut Step) {
        let role = match step.axis {
            Axis::Attribute | Axis::Namespace => Role::Other,
            _ => Role::ElementOrType,
        };
        match &mut step.test {
            NodeTest::Name(NameTest::Exact(name) | NameTest::Namespace(name)) => {
                self.name(name, role)
            }
            NodeTest::Name(NameTest::Any | NameTest::Local(_)) => {}
            NodeTest::Kind(kind) => self.kind_test(kind),
        }
    }

    fn kind_test(&mut self, kind: &mut KindTest) {
        let (name, role, of_type) = match kind {
            KindTest::Document(Some(element)) => return self.kind_test(element),
            KindTest::Element { name, of_type, .. } => {
                (name.as_mut(), Role::ElementOrType, of_type.as_mut())
            }
            KindTest::Attribute { name, of_type } => (name.as_mut(), Role::Other, of_type.as_mut()),
            KindTest::SchemaElement(name) => (Some(name), Role::ElementOrType, None),
            KindTest::SchemaAttribute(name) => (Some(name), Role::Other, None),
            _ => return,
        };
        if let Some(name) = name {
            self.name(name, role);
        }
        if let Some(of_type) = of_type {
            self.name(of_type, Role::ElementOrType);
        }
    }

    fn sequence_type(&mut self, of: &mut SequenceType) {
        let SequenceType::Of(item, _) = of else { return };
        match item {
            ItemType::Atomic(name) => self.name(name, Role::ElementOrType),
            ItemType::Node(kind) => self.kind_test(kind),
            ItemType::Function(Some(signature)) => {
                signature.0.iter_mut().for_each(|parameter| self.sequence_type(parameter));
                self.sequence_type(&mut signature.1);
            }
            ItemType::Map(Some(entry)) => {
                self.name(&mut entry.0, Role::ElementOrType);
                self.sequence_type(&mut entry.1);
            }
            ItemType::Array(Some(member)) => self.sequence_type(member),
            ItemType::Item
            | ItemType::Function(None)
            | ItemType::Map(None)
            | ItemType::Array(None) => {}
        }
    }
}

/// What an expression needs from its host.
#[derive(Clone, Copy, Debug)]
pub enum Reference<'e> {
    /// A variable that the expression does not bind itself.
    Variable(&'e QName),
    /// A static call (with its arguments) or a named function reference (without).
    Function { name: &'e QName, arity: usize, arguments: &'e [Expr] },
}

pub fn references<'e>(expr: &'e Expr, visit: &mut dyn FnMut(Reference<'e>)) {
    Scope { bound: Vec::new(), visit }.expr(expr);
}

struct Scope<'e, 'v> {
    bound: Vec<&'e QName>,
    visit: &'v mut dyn FnMut(Reference<'e>),
}

impl<'e> Scope<'e, '_> {
    fn expr(&mut self, expr: &'e Expr) {
        match &expr.kind {
            ExprKind::Variable(name)
                if !self.bound.iter().rev().any(|bound| is_same_name(bound, name)) =>
            {
                (self.visit)(Reference::Variable(name));
            }
            ExprKind::Call { name, arguments, .. } => {
                (self.visit)(Reference::Function { name, arity: arguments.len(), arguments });
                arguments.iter().for_each(|argument| self.expr(argument));
            }
            ExprKind::FunctionReference { name, arity } => {
                (self.visit)(Reference::Function { name, arity: *arity, arguments: &[] });
            }
            ExprKind::Flwor { clauses, result } => {
                let bindings =
                    clauses.iter().map(|(Clause::For(binding) | Clause::Let(binding))| binding);
                self.under(bindings.map(|b| (&b.variable, Some(&b.value))), result);
            }
            ExprKind::Quantified { bindings, condition, .. } => {
                self.under(bindings.iter().map(|b| (&b.variable, Some(&b.value))), condition);
            }
            ExprKind::InlineFunction(function) => {
                self.under(
                    function.parameters.iter().map(|parameter| (parameter, None)),
                    &function.body,
                );
            }
            _ => expr.for_each_child(&mut |child| self.expr(child)),
        }
    }

    /// Each variable is in scope for the values after its own, and for `body`.
    fn under(
        &mut self,
        variables: impl Iterator<Item = (&'e Parameter, Option<&'e Expr>)>,
        body: &'e Expr,
    ) {
        let outer = self.bound.len();
        for (variable, value) in variables {
            if let Some(value) = value {
                self.expr(value);
            }
            self.bound.push(&variable.name);
        }
        self.expr(body);
        self.bound.truncate(outer);
    }
}

/// Names that are not resolved are compared as written.
fn is_same_name(a: &QName, b: &QName) -> bool {
    a.local == b.local && (a.qualifier == b.qualifier || (a.ns.is_some() && a.ns == b.ns))
}

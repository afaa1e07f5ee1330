//! The namespaces of the names in an expression, and the names that it leaves to its host.

use std::borrow::Cow;

use super::ast::*;
use super::query::{DirectElement, Event, NodeName, Piece, for_each_event};
use crate::source::{Atom, Binding, Namespaces, Span, TextRange, uri};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct UndeclaredPrefix {
    pub prefix: Atom,
    /// The prefix alone, without the colon.
    pub range: TextRange,
}

/// Fills in `QName::ns` throughout. The empty prefix of `namespaces` is the default element namespace.
pub fn resolve(expr: &mut Expr, namespaces: &Namespaces) -> Vec<UndeclaredPrefix> {
    let mut resolver = Resolver::new(namespaces);
    resolver.expr(expr);
    resolver.finish()
}

pub fn resolve_sequence_type(
    of: &mut SequenceType,
    namespaces: &Namespaces,
) -> Vec<UndeclaredPrefix> {
    let mut resolver = Resolver::new(namespaces);
    resolver.sequence_type(of);
    resolver.finish()
}

/// What a name stands for, which decides its namespace when it has no prefix.
#[derive(Clone, Copy)]
enum Role {
    ElementOrType,
    Function,
    Other,
}

pub struct Resolver<'n> {
    namespaces: Cow<'n, Namespaces>,
    /// The namespace of a function that is called by this local name alone.
    pub function_namespace: &'n dyn Fn(Atom) -> Atom,
    /// Where a range was written, for the namespace declarations of constructors.
    pub span_of: &'n dyn Fn(TextRange) -> Option<Span>,
    undeclared: Vec<UndeclaredPrefix>,
}

impl<'n> Resolver<'n> {
    pub fn new(namespaces: &'n Namespaces) -> Resolver<'n> {
        Resolver {
            namespaces: Cow::Borrowed(namespaces),
            function_namespace: &|_| Atom::new(uri::FN),
            span_of: &|_| None,
            undeclared: Vec::new(),
        }
    }

    /// In the order of the text.
    pub fn finish(mut self) -> Vec<UndeclaredPrefix> {
        self.undeclared.sort_by_key(|undeclared| undeclared.range);
        self.undeclared.dedup();
        self.undeclared
    }

    pub fn function_name(&mut self, name: &mut QName) {
        self.name(name, Role::Function);
    }

    pub fn signature(&mut self, function: &mut Function) {
        function.parameters.iter_mut().for_each(|parameter| self.parameter(parameter));
        function.returns.iter_mut().for_each(|of| self.sequence_type(of));
    }

    fn name(&mut self, name: &mut QName, role: Role) {
        name.ns = match (name.qualifier, role) {
            (Qualifier::Uri(ns), _) => Some(ns),
            (Qualifier::Prefix(prefix), _) => self.namespaces.resolve(prefix),
            (Qualifier::None, Role::ElementOrType) => self.namespaces.resolve(Atom::EMPTY),
            (Qualifier::None, Role::Function) => Some((self.function_namespace)(name.local)),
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

    pub fn expr(&mut self, expr: &mut Expr) {
        let mut outer = None;
        match &mut expr.kind {
            ExprKind::Variable(name) => self.name(name, Role::Other),
            ExprKind::Step(step) => self.step(step),
            ExprKind::Typed { of, .. } => self.sequence_type(of),
            ExprKind::Call { name, .. } | ExprKind::FunctionReference { name, .. } => {
                self.name(name, Role::Function)
            }
            ExprKind::Flwor { clauses, .. } => {
                for clause in clauses {
                    match clause {
                        Clause::For(it) | Clause::Let(it) => self.parameter(&mut it.variable),
                        Clause::Where(_) => {}
                        Clause::Phrase(pieces) => self.pieces(pieces),
                    }
                }
            }
            ExprKind::Quantified { bindings, .. } => {
                bindings.iter_mut().for_each(|binding| self.parameter(&mut binding.variable));
            }
            ExprKind::InlineFunction(function) => self.signature(function),
            ExprKind::Element(element) => outer = self.enter(element),
            ExprKind::Computed(node) => {
                if let NodeName::Fixed(name) = &mut node.name {
                    self.name(
                        name,
                        if node.is_element { Role::ElementOrType } else { Role::Other },
                    );
                }
            }
            ExprKind::Typeswitch(switch) => {
                for case in &mut switch.cases {
                    case.variable.iter_mut().for_each(|name| self.name(name, Role::Other));
                    case.types.iter_mut().for_each(|of| self.sequence_type(of));
                }
            }
            ExprKind::Phrase(phrase) => self.pieces(&mut phrase.pieces),
            _ => {}
        }
        expr.for_each_child_mut(&mut |child| self.expr(child));
        if let Some(outer) = outer {
            self.namespaces = outer;
        }
    }

    /// Gives the bindings around the element, if it declares others.
    fn enter(&mut self, element: &mut DirectElement) -> Option<Cow<'n, Namespaces>> {
        let outer = (!element.declarations.is_empty()).then(|| {
            let inner = self.namespaces.with(element.declarations.iter().map(|it| Binding {
                prefix: it.prefix,
                uri: it.uri.value,
                declared_at: (self.span_of)(it.uri.range),
            }));
            element.namespaces = Some(inner.clone());
            std::mem::replace(&mut self.namespaces, Cow::Owned(inner))
        });
        self.name(&mut element.name, Role::ElementOrType);
        element.attributes.iter_mut().for_each(|it| self.name(&mut it.name, Role::Other));
        outer
    }

    fn pieces(&mut self, pieces: &mut [Piece]) {
        for piece in pieces {
            match piece {
                Piece::Name(name) => self.name(name, Role::Other),
                Piece::Variable(variable, _) => self.parameter(variable),
                Piece::Word(_) | Piece::Text(_) | Piece::Operand { .. } => {}
            }
        }
    }

    pub fn parameter(&mut self, parameter: &mut Parameter) {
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

    pub fn sequence_type(&mut self, of: &mut SequenceType) {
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
            | ItemType::Vendor(_)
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
                let outer = self.bound.len();
                clauses.iter().for_each(|clause| self.clause(clause));
                self.expr(result);
                self.bound.truncate(outer);
            }
            ExprKind::Phrase(phrase) => {
                let outer = self.bound.len();
                self.pieces(&phrase.pieces);
                self.bound.truncate(outer);
            }
            ExprKind::Typeswitch(switch) => {
                self.expr(&switch.operand);
                for case in &switch.cases {
                    let outer = self.bound.len();
                    self.bound.extend(&case.variable);
                    self.expr(&case.result);
                    self.bound.truncate(outer);
                }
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

    fn clause(&mut self, clause: &'e Clause) {
        match clause {
            Clause::For(binding) | Clause::Let(binding) => {
                self.expr(&binding.value);
                self.bound.push(&binding.variable.name);
            }
            Clause::Where(condition) => self.expr(condition),
            Clause::Phrase(pieces) => self.pieces(pieces),
        }
    }

    fn pieces(&mut self, pieces: &'e [Piece]) {
        for_each_event(pieces, &mut |event| match event {
            Event::Evaluate(operand, _) => self.expr(operand),
            Event::Bind(variable, _) => self.bound.push(&variable.name),
        });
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

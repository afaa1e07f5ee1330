//! The expressions that only XQuery has.

use super::{
    Control, Count, Environment, Evaluator, Items, Outside, PartialName, Paths, Site, Type, Unseen,
};
use crate::schema::NodeKind;
use crate::source::Atom;
use crate::syntax::{
    ComputedNode, Content, DirectElement, Event, Expr, ExprKind, Holds, ItemType, NodeName,
    NodeTest, Phrase, Piece, QName, SequenceType, Typeswitch, Usage, Yields, for_each_event,
};

/// Stands for a node that is not constructed, because nothing looks at it.
const DISCARDED: Type = Type::unknown_nodes(Unseen::TEMPORARY_TREE);

fn spelt(name: &QName) -> PartialName {
    PartialName { ns: name.ns, local: Some(name.local) }
}

impl<'e, E: Environment> Evaluator<'_, '_, 'e, E> {
    fn new_node(
        &mut self,
        site: Site,
        kind: NodeKind,
        names: &[PartialName],
        content: Type,
    ) -> Type {
        let node = self.paths.construct(site, kind, names, content);
        self.paths.note_parentless(node)
    }

    fn literal_site(&self, name: &QName) -> Site {
        self.state.literal_site(self.expression.text.span(name.range))
    }

    pub(super) fn element(
        &mut self,
        element: &'e DirectElement,
        focus: Type,
        is_discarded: bool,
    ) -> Type {
        let outer = self.namespaces;
        self.namespaces = element.namespaces.as_ref().unwrap_or(outer);
        let mut content = Type::EMPTY;
        for attribute in &element.attributes {
            self.content(&attribute.value, focus, true);
            if !is_discarded {
                let (name, kind) = (&attribute.name, NodeKind::Attribute);
                let node =
                    self.new_node(self.literal_site(name), kind, &[spelt(name)], Type::EMPTY);
                content = self.paths.then(content, node);
            }
        }
        let site = self.literal_site(&element.name);
        let rows = element.content.iter().filter(|it| matches!(it, Content::Element(_))).count();
        let table = self.state.enter_content(site.span, rows);
        let children = self.content(&element.content, focus, is_discarded);
        self.state.table = table;
        self.namespaces = outer;
        if is_discarded {
            return DISCARDED;
        }
        let content = self.paths.then(content, children);
        self.new_node(site, NodeKind::Element, &[spelt(&element.name)], content)
    }

    fn content(&mut self, parts: &'e [Content], focus: Type, is_discarded: bool) -> Type {
        parts.iter().fold(Type::EMPTY, |sum, part| {
            let value = match part {
                Content::Text(text) if text.contains('<') => self.markup(),
                Content::Text(_) => return sum,
                Content::Enclosed(expr) | Content::Element(expr) => {
                    self.enclosed(expr, focus, is_discarded)
                }
            };
            self.paths.then(sum, value)
        })
    }

    fn enclosed(&mut self, expr: &'e Expr, focus: Type, is_discarded: bool) -> Type {
        self.state.open_constructors += 1;
        let value = self.evaluate(expr, focus, is_discarded);
        self.state.open_constructors -= 1;
        value
    }

    /// Comments and processing instructions that are written as they are.
    fn markup(&mut self) -> Type {
        let [comment, instruction] =
            [NodeKind::Comment, NodeKind::Instruction].map(|kind| self.paths.leaf_node(kind));
        self.paths.join_types(comment, instruction).with_count(Count::ANY)
    }

    pub(super) fn computed_node(
        &mut self,
        expr: &Expr,
        node: &'e ComputedNode,
        focus: Type,
        is_discarded: bool,
    ) -> Type {
        let (kind, default) = match node.is_element {
            true => (NodeKind::Element, self.namespaces.resolve(Atom::EMPTY).unwrap_or_default()),
            false => (NodeKind::Attribute, Atom::EMPTY),
        };
        let (at, names) = match &node.name {
            NodeName::Fixed(name) => (self.literal_site(name), vec![spelt(name)]),
            NodeName::Computed(name) => {
                let name = self.value_of(name, focus);
                (self.site(expr), self.paths.computed_names(name, None, self.namespaces, default))
            }
        };
        let content = self.enclosed(&node.content, focus, is_discarded || !node.is_element);
        if is_discarded { DISCARDED } else { self.new_node(at, kind, &names, content) }
    }

    pub(super) fn typeswitch(
        &mut self,
        switch: &'e Typeswitch,
        focus: Type,
        is_discarded: bool,
    ) -> Type {
        let operand = self.value_of(&switch.operand, focus);
        switch.name_tests.iter().for_each(|test| _ = self.value_of(test, operand));
        let may_be_empty = operand.count.contains(Count::EMPTY) || !operand.exists();
        let mut remaining = self.paths.with_documents(operand);
        switch.cases.iter().fold(Type::NEVER, |sum, case| {
            let is_single = !operand.count.contains(Count::MANY);
            let passing = self.paths.case_of(self.outside, &mut remaining, &case.types, is_single);
            let (tested, focus) = match &switch.operand.kind {
                ExprKind::Variable(name) => (Some(name), focus),
                ExprKind::ContextItem => (None, passing),
                _ => (None, focus),
            };
            let evaluate = |this: &mut Self| {
                let names = tested.into_iter().chain(&case.variable).filter_map(QName::expanded);
                names.for_each(|name| this.state.variables.push(name, passing));
                this.evaluate(&case.result, focus, is_discarded)
            };
            let result = self.scoped(|this| match passing.exists() || may_be_empty {
                true => evaluate(this),
                false => this.untaken(evaluate),
            });
            self.paths.either(sum, result)
        })
    }

    pub(super) fn phrase(&mut self, expr: &Expr, phrase: &'e Phrase, focus: Type) -> Type {
        let (keyword, outer) = (phrase.pieces.first(), self.state.variables.len());
        let (results, source) = self.pieces(&phrase.pieces, focus);
        self.state.variables.truncate(outer);
        match (phrase.yields, keyword) {
            // Validation fills in defaults.
            (Yields::Results, Some(Piece::Word("validate"))) => edited(results),
            (Yields::Results, _) => results.unordered(),
            (Yields::Node, Some(Piece::Word("document"))) => {
                self.paths.document(self.site(expr), results)
            }
            (Yields::Node, Some(Piece::Word("text"))) => {
                self.paths.leaf_node(NodeKind::Text).with_count(Count::OPTIONAL)
            }
            (Yields::Node, Some(Piece::Word("namespace"))) => {
                self.paths.leaf_node(NodeKind::Namespace)
            }
            (Yields::Node, _) => self.markup().item(),
            (Yields::Copy, _) => edited(source),
            (Yields::Update, _) => Type::EMPTY,
            (Yields::Boolean, _) => Type::BOOLEAN,
            (Yields::String, _) => Type::STRING,
            (Yields::Foreign, _) => Type::unknown(Unseen::EXTENSION),
        }
    }

    /// Binds the variables, and gives the joined results and the last source.
    pub(super) fn pieces(&mut self, pieces: &'e [Piece], focus: Type) -> (Type, Type) {
        let (mut results, mut source) = (Type::NEVER, Type::NEVER);
        let count = match pieces.first() {
            Some(Piece::Word("for")) if pieces.contains(&Piece::Word("allowing empty")) => {
                Count::OPTIONAL
            }
            Some(Piece::Word("for")) => Count::ONE,
            _ => Count::ANY,
        };
        for_each_event(pieces, &mut |event: Event<'e>| match event {
            Event::Evaluate(operand, usage) => {
                let focus =
                    if usage == Usage::FocusedModification { edited(source) } else { focus };
                let value = self.value_of(operand, focus);
                match usage {
                    Usage::Result => results = self.paths.either(results, value),
                    Usage::Source => source = value,
                    _ => {}
                }
            }
            Event::Bind(variable, holds) => self.bind(
                variable,
                match holds {
                    Holds::Source => source.with_count(count),
                    Holds::Copy => edited(source),
                    Holds::Atomic => Type::of(Items::ATOMIC, Count::OPTIONAL),
                    Holds::Foreign => Type::unknown(Unseen::EXTENSION),
                },
            ),
        });
        (results, source)
    }
}

impl Paths<'_> {
    /// What a case of a typeswitch gets. Where the operand `is_single`, that is taken out of `remaining`.
    pub fn case_of(
        &mut self,
        outside: &Outside,
        remaining: &mut Type,
        types: &[SequenceType],
        is_single: bool,
    ) -> Type {
        let mut passing = if types.is_empty() { *remaining } else { Type::NEVER };
        for of in types {
            let conforming = self.conform(outside, *remaining, Some(of));
            passing = self.join_types(passing, conforming);
            if let (SequenceType::Of(ItemType::Node(test), _), true) = (of, is_single) {
                remaining.nodes =
                    self.passing_test(remaining.nodes, &NodeTest::Kind(test.clone()), false);
            }
        }
        passing
    }
}

/// A copy that updates may have changed. Its original says only what it is likely to hold.
fn edited(original: Type) -> Type {
    original.or_unknown(Unseen::UPDATED).as_guess(Unseen::UPDATED)
}

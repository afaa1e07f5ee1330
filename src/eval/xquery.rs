//! The expressions that only XQuery has.

use super::{Environment, Evaluator, Traits, Value};
use crate::syntax::{
    ComputedNode, Content, DirectElement, Event, ExprKind, Holds, NodeName, Phrase, Piece,
    Typeswitch, Usage, Yields, for_each_event,
};

impl<'e, E: Environment> Evaluator<'_, '_, 'e, E> {
    pub(super) fn element(&mut self, element: &'e DirectElement, focus: Value) -> Value {
        let outer = self.namespaces;
        self.namespaces = element.namespaces.as_ref().unwrap_or(outer);
        for attribute in &element.attributes {
            self.content(&attribute.value, focus);
        }
        let value = self.content(&element.content, focus);
        self.namespaces = outer;
        value
    }

    fn content(&mut self, parts: &'e [Content], focus: Value) -> Value {
        parts.iter().fold(Value::BUILT, |tree, part| match part {
            Content::Text(_) => tree,
            Content::Enclosed(expr) | Content::Element(expr) => {
                tree.with(self.value_of(expr, focus).copied().traits)
            }
        })
    }

    pub(super) fn computed_node(&mut self, node: &'e ComputedNode, focus: Value) -> Value {
        let traits = match &node.name {
            NodeName::Fixed(_) => Traits::BUILT,
            NodeName::Computed(name) => {
                if self.value_of(name, focus).has(Traits::NODE_NAME) && node.is_element {
                    Traits::COMPUTED | Traits::RENAMED | Traits::COPIED
                } else {
                    Traits::COMPUTED
                }
            }
        };
        let content = self.value_of(&node.content, focus);
        if node.is_element { content.copied().with(traits) } else { Value::BUILT.with(traits) }
    }

    pub(super) fn typeswitch(&mut self, switch: &'e Typeswitch, focus: Value) -> Value {
        let operand = self.value_of(&switch.operand, focus);
        // The default is always there to take over, so each name is a mere alternative.
        let first = self.observations.len();
        switch.name_tests.iter().for_each(|test| _ = self.value_of(test, operand));
        for seen in &mut self.observations[first..] {
            seen.alternatives = Some(&switch.name_tests);
        }
        switch.cases.iter().fold(Value::NOTHING, |sum, case| {
            let mut passing = if case.types.is_empty() { operand } else { Value::NOTHING };
            for of in &case.types {
                let conforming = self.paths.conform(self.constructions, operand, Some(of));
                passing = self.paths.join_values(passing, conforming);
            }
            let (tested, focus) = match &switch.operand.kind {
                ExprKind::Variable(name) => (Some(name), focus),
                ExprKind::ContextItem => (None, passing),
                _ => (None, focus),
            };
            let result = self.scoped(|this| {
                let names = tested.into_iter().chain(&case.variable);
                names
                    .filter_map(|name| name.expanded())
                    .for_each(|name| this.variables.push(name, passing));
                this.value_of(&case.result, focus)
            });
            self.paths.join_values(sum, result)
        })
    }

    pub(super) fn phrase(&mut self, phrase: &'e Phrase, focus: Value) -> Value {
        self.scoped(|this| {
            let (results, source) = this.pieces(&phrase.pieces, focus);
            match phrase.yields {
                Yields::Results => results,
                Yields::Node => results.copied(),
                Yields::Copy => source.edited(),
                Yields::Update | Yields::Atomic => Value::ATOMIC,
                Yields::Foreign => Value::FOREIGN,
            }
        })
    }

    /// Binds the variables, and gives the joined results and the last source.
    pub(super) fn pieces(&mut self, pieces: &'e [Piece], focus: Value) -> (Value, Value) {
        let (mut results, mut source) = (Value::NOTHING, Value::NOTHING);
        for_each_event(pieces, &mut |event: Event<'e>| match event {
            Event::Evaluate(operand, usage) => {
                let focus =
                    if usage == Usage::FocusedModification { source.edited() } else { focus };
                let value = self.value_of(operand, focus);
                match usage {
                    Usage::Result => results = self.paths.join_values(results, value),
                    Usage::Source => source = value,
                    _ => {}
                }
            }
            Event::Bind(variable, holds) => self.bind(
                variable,
                match holds {
                    Holds::Source => source,
                    Holds::Copy => source.edited(),
                    Holds::Atomic => Value::ATOMIC,
                    Holds::Foreign => Value::FOREIGN,
                },
            ),
        });
        (results, source)
    }
}

//! Calls of functions, and functions as values.

use super::signatures::{Effect, Returned, Signature, signature};
use super::{
    COMPUTED_PART, Constant, Control, Count, Environment, Evaluator, Items, PartialName, Site,
    Type, Unseen,
};
use crate::schema::NodeKind;
use crate::source::{Atom, Name};
use crate::syntax::{Expr, ExprKind, QName};

/// No function has more parameters; a reference such as `f#4000000000` must not allocate them.
const LARGEST_ARITY: usize = 1000;

/// What a function is given by whoever holds it as a value.
const ANY_ARGUMENT: Type = Type::unknown(Unseen::CALLER);

impl<'e, E: Environment> Evaluator<'_, '_, 'e, E> {
    pub(super) fn call(
        &mut self,
        call: &Expr,
        name: &QName,
        arguments: &'e [Expr],
        focus: Type,
        is_discarded: bool,
    ) -> Type {
        let known = name.expanded().and_then(|name| signature(name, arguments.len()));
        let mut values: Vec<Type> = Vec::with_capacity(arguments.len());
        for argument in arguments {
            let value = match known.map(|it| it.effect) {
                Some(Effect::Calls(passed, _)) if values.len() + 1 == arguments.len() => {
                    let given =
                        |from: &Option<usize>| from.map_or(ANY_ARGUMENT, |at| values[at].item());
                    self.function_argument(
                        argument,
                        &passed.iter().map(given).collect::<Vec<_>>(),
                        focus,
                    )
                }
                _ => self.value_of(argument, focus),
            };
            values.push(value);
        }
        let result = self.apply(call, name, &values, focus, is_discarded);
        match arguments.iter().any(|it| matches!(it.kind, ExprKind::Placeholder)) {
            true => self.paths.container_of(Items::FUNCTION, Vec::new(), result),
            false => result,
        }
    }

    /// A function that is written where it is passed has no other callers.
    fn function_argument(&mut self, expr: &'e Expr, passed: &[Type], focus: Type) -> Type {
        if !matches!(expr.kind, ExprKind::InlineFunction(_) | ExprKind::FunctionReference { .. }) {
            return self.value_of(expr, focus);
        }
        let value = self.function_item(expr, passed, focus);
        self.record(expr, focus, value);
        value
    }

    /// An inline function or a reference. Any argument beyond those `passed` is unknown.
    pub(super) fn function_item(&mut self, expr: &'e Expr, passed: &[Type], focus: Type) -> Type {
        let mut arguments = passed.iter().copied().chain(std::iter::repeat(ANY_ARGUMENT));
        let result = match &expr.kind {
            ExprKind::FunctionReference { name, arity } => {
                let arguments: Vec<Type> = arguments.take(LARGEST_ARITY.min(*arity)).collect();
                self.apply(expr, name, &arguments, focus, false)
            }
            ExprKind::InlineFunction(function) => self.scoped(|this| {
                function
                    .parameters
                    .iter()
                    .zip(&mut arguments)
                    .for_each(|(it, value)| this.bind(it, value));
                let result = this.value_of(&function.body, Type::ABSENT_FOCUS);
                this.conform(result, function.returns.as_ref())
            }),
            _ => Type::NEVER,
        };
        self.paths.container_of(Items::FUNCTION, Vec::new(), result)
    }

    fn apply(
        &mut self,
        call: &Expr,
        name: &QName,
        values: &[Type],
        focus: Type,
        is_discarded: bool,
    ) -> Type {
        let unknown = Type::unknown(Unseen::EXTENSION);
        let Some(name) = name.expanded() else { return unknown };
        let declared = match super::is_reserved(name.ns) {
            true => None,
            false => self.environment.call(self.paths, self.state, name, values, is_discarded),
        };
        declared.unwrap_or_else(|| match signature(name, values.len()) {
            Some(signature) => self.standard(call, signature, values, focus),
            None => unknown,
        })
    }

    fn standard(
        &mut self,
        call: &Expr,
        signature: &Signature,
        values: &[Type],
        focus: Type,
    ) -> Type {
        let argument = |position: usize| values.get(position).copied().unwrap_or(focus);
        let (first, paths, count) = (argument(0), &mut *self.paths, signature.count);
        let result = match signature.effect {
            Effect::Value | Effect::Contextual => Type::of(signature.items, count),
            Effect::Never => Type::NEVER,
            Effect::Unknown(reason) => Type::unknown(reason).with_count(count),
            Effect::SameItems => first,
            Effect::ItemsOf(positions) => {
                let join = |sum, &position| paths.join_types(sum, argument(position));
                positions.iter().fold(Type::NEVER, join).with_count(count)
            }
            Effect::Atomized => self.cast(first, signature.items),
            Effect::Concatenation if values.is_empty() => paths.concatenation(&[focus]),
            Effect::Concatenation => paths.concatenation(values),
            Effect::NameOf(part) => paths.name_of(first, part),
            Effect::QName => self.qualified_name(argument(1), Some(first)),
            Effect::Current => self.current,
            Effect::CurrentGroup => self.group,
            Effect::Root => paths.roots(first).with_count(count),
            Effect::NodesOfTree => paths.whole_trees(argument(1)),
            Effect::Key | Effect::Accumulator => {
                let (name, trees) =
                    (self.declared_name(first), self.paths.whole_trees(argument(2)));
                match signature.effect {
                    Effect::Key => self.environment.key(self.paths, self.state, name, trees),
                    // A copy may carry the values that its original had.
                    _ if self.paths.has_constructed(self.paths.nodes(trees.nodes)) => {
                        let own = self.environment.accumulator(self.paths, self.state, name, trees);
                        own.or_unknown(Unseen::TEMPORARY_TREE)
                    }
                    _ => self.environment.accumulator(self.paths, self.state, name, trees),
                }
            }
            Effect::Document(reason) => {
                self.document(values.first().copied(), reason).with_count(count)
            }
            Effect::Tree(vocabulary) => {
                let site = Site { origin: None, ..self.site(call) };
                self.paths.standard_tree(site, vocabulary).with_count(count)
            }
            Effect::Copy => {
                let copy = paths.deep_copy(first);
                paths.note_parentless(copy)
            }
            Effect::Snapshot => paths.snapshot(first),
            Effect::NodeSet => self.node_set(call, first),
            Effect::Transform => self.transform(call, first),
            Effect::Entry => paths.look_up(first, paths.key_of(argument(1))),
            Effect::Members => paths.look_up(first, None),
            Effect::Flattened => paths.flattened(first).with_count(count),
            Effect::Holds { contents, items } => {
                let mut held = Type::EMPTY;
                for &position in contents {
                    let content = paths.look_up(argument(position), None);
                    held = paths.join_types(held, content);
                }
                let held = items.iter().fold(held, |sum, &at| paths.join_types(sum, argument(at)));
                paths.container_of(signature.items, Vec::new(), held.with_count(Count::ANY))
            }
            Effect::Calls(_, returned) => {
                let results = paths.look_up(argument(values.len().saturating_sub(1)), None);
                match returned {
                    Returned::Results => results,
                    Returned::Kept => first.with_count(count),
                    Returned::Folded => paths.join_types(results, argument(1)).with_count(count),
                }
            }
        };
        result.unordered()
    }

    /// The value as one of the atomic types `items`.
    pub(super) fn cast(&mut self, value: Type, items: Items) -> Type {
        let atomic = self.paths.atomized(value);
        // Most types of text normalize whitespace.
        let is_kept = |it: &Constant| matches!(it, Constant::Text(text) if !text.contains(char::is_whitespace));
        let keeps_text = Items::TEXT.contains(items | atomic.items)
            && self.paths.constants_of(atomic).is_some_and(|all| all.iter().all(is_kept));
        match items {
            Items::ATOMIC => atomic,
            Items::DURATION => Type::of(Items::OTHER_DURATION, atomic.count),
            Items::QNAME => self.qualified_name(atomic, None).with_count(atomic.count),
            _ => Type { items, constants: atomic.constants.filter(|_| keeps_text), ..atomic },
        }
    }

    /// Without a `namespace`, the prefixes in scope give it.
    fn qualified_name(&mut self, name: Type, namespace: Option<Type>) -> Type {
        let default = self.namespaces.resolve(Atom::EMPTY).unwrap_or_default();
        let names = self.paths.computed_names(name, namespace, self.namespaces, default);
        let whole = |it: PartialName| Some(Constant::Name(Name { ns: it.ns?, local: it.local? }));
        self.paths.one_of(Items::QNAME, names.into_iter().map(whole).collect())
    }

    /// The name of a key or an accumulator, if it is known.
    fn declared_name(&self, value: Type) -> Option<Name> {
        let text = self.paths.key_of(value)?;
        if let Some((ns, local)) = text.trim().strip_prefix("Q{").and_then(|it| it.split_once('}'))
        {
            return Some(Name::new(ns, local));
        }
        let name = *self.paths.computed_names(value, None, self.namespaces, Atom::EMPTY).first()?;
        Some(Name { ns: name.ns?, local: name.local? })
    }

    fn document(&mut self, uri: Option<Type>, reason: Unseen) -> Type {
        let inputs = &self.outside.input_uris;
        let is_input = match uri.map(|it| self.paths.constants_of(it)) {
            None => reason == Unseen::COLLECTION && inputs.contains(""),
            // `document('')` is the stylesheet itself, with all that it spells out.
            Some(Some(uris)) if uris.contains(&Constant::Text(Atom::EMPTY)) => {
                return Type::unknown(Unseen::EXTENSION);
            }
            Some(Some(uris)) => {
                uris.iter().all(|uri| matches!(uri, Constant::Text(uri) if inputs.contains(uri)))
            }
            Some(None) => inputs.contains(COMPUTED_PART),
        };
        if is_input { Type::node(self.paths.root) } else { Type::unknown(reason) }
    }

    /// A string becomes a text node, which some processors put into a document.
    fn node_set(&mut self, call: &Expr, value: Type) -> Type {
        if value.items.is_empty() {
            return value;
        }
        let text = self.paths.leaf_node(NodeKind::Text);
        let document = self.paths.document(Site { origin: None, ..self.site(call) }, text);
        let new = self.paths.join_types(text, document);
        self.paths.join_types(value.only_nodes(), new).with_count(value.count.fewer())
    }

    fn transform(&mut self, call: &Expr, options: Type) -> Type {
        let mut option = |key| self.paths.look_up(options, Some(Atom::new(key)));
        let (location, source) = (option("stylesheet-location"), option("source-node"));
        let result = self.paths.key_of(location).and_then(|location| {
            self.environment.transform(self.paths, self.state, &location, source)
        });
        let others = Type::unknown(Unseen::TEMPORARY_TREE);
        let output = result.map_or(others, |content| self.paths.document(self.site(call), content));
        self.paths.container_of(Items::MAP, vec![(Atom::new("output"), output)], others)
    }
}

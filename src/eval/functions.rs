//! What function calls do to nodes.

use super::{Environment, Evaluator, Filter, Traits, Value};
use crate::schema::NodeKind;
use crate::source::{Atom, Name, uri};
use crate::syntax::{Axis, Expr, ExprKind, QName};

/// No function has more parameters; a reference such as `f#4000000000` must not allocate them.
const LARGEST_ARITY: usize = 1000;

const EXSLT_SETS: &str = "http://exslt.org/sets";
const EXSLT_MATH: &str = "http://exslt.org/math";

impl<'e, E: Environment> Evaluator<'_, '_, 'e, E> {
    pub(super) fn call(&mut self, name: &QName, arguments: &'e [Expr], focus: Value) -> Value {
        let values: Vec<Value> = arguments.iter().map(|a| self.value_of(a, focus)).collect();
        let Some(name) = name.expanded() else { return Value::FOREIGN };
        let result = if name.ns == uri::FN {
            self.standard(name, arguments, &values, focus)
        } else {
            self.environment
                .call(self.paths, name, &values)
                .unwrap_or_else(|| extension(name, &values))
        };
        let is_partial = arguments.iter().any(|a| matches!(a.kind, ExprKind::Placeholder));
        if is_partial { Value::ATOMIC } else { result }
    }

    /// Whoever holds a function item may call it with anything.
    pub(super) fn function_reference(&mut self, name: &QName, arity: usize) -> Value {
        if let Some(name) = name.expanded() {
            let arguments = vec![Value::UNKNOWN; arity.min(LARGEST_ARITY)];
            self.environment.call(self.paths, name, &arguments);
        }
        Value::ATOMIC
    }

    fn standard(
        &mut self,
        name: Name,
        arguments: &[Expr],
        values: &[Value],
        focus: Value,
    ) -> Value {
        let argument = |index: usize| values.get(index).copied().unwrap_or(focus);
        match name.local.as_str() {
            "current" => self.current,
            "current-group" => self.group,
            "root" => self.paths.roots(argument(0)),
            "name" | "local-name" | "node-name" => Value::ATOMIC.with(Traits::NODE_NAME),
            "head" | "tail" | "reverse" | "subsequence" | "remove" | "unordered" | "sort"
            | "filter" | "innermost" | "outermost" | "zero-or-one" | "one-or-more"
            | "exactly-one" | "trace" | "snapshot" | "copy-of" => argument(0),
            "insert-before" => self.paths.join_values(argument(0), argument(2)),
            "id" | "element-with-id" => {
                let all = self.paths.whole_documents(argument(1));
                self.paths
                    .select(self.constructions, all, Axis::Itself, Filter::Kind(NodeKind::Element))
                    .value
            }
            "idref" => self.paths.whole_documents(argument(1)),
            "key" => {
                let (key, documents) =
                    (self.literal_name(arguments), self.paths.roots(argument(2)));
                self.environment.key(self.paths, key, documents)
            }
            "accumulator-before" | "accumulator-after" => {
                let (name, documents) = (self.literal_name(arguments), self.paths.roots(focus));
                self.environment.accumulator(self.paths, name, documents)
            }
            "error" => Value::NOTHING,
            "collection" if values.is_empty() && self.environment.input_uris().contains("") => {
                Value::input(self.paths.root)
            }
            "doc" | "document" | "collection"
                if values.first().is_some_and(|uri| uri.has(Traits::INPUT_URI)) =>
            {
                Value::input(self.paths.root)
            }
            "collection" | "for-each" | "for-each-pair" | "fold-left" | "fold-right" | "apply" => {
                Value::UNKNOWN
            }
            "doc"
            | "document"
            | "parse-xml"
            | "parse-xml-fragment"
            | "json-to-xml"
            | "analyze-string"
            | "current-merge-group"
            | "transform" => Value::FOREIGN,
            _ => values.iter().fold(Value::ATOMIC, |sum, value| sum.with(value.atomized().traits)),
        }
    }

    /// The name in a first argument such as `'p:ports'`.
    fn literal_name(&self, arguments: &[Expr]) -> Option<Name> {
        let ExprKind::String(text) = &arguments.first()?.kind else { return None };
        let text = text.trim();
        if let Some((ns, local)) = text.strip_prefix("Q{").and_then(|rest| rest.split_once('}')) {
            return Some(Name::new(ns, local));
        }
        match text.split_once(':') {
            None => Some(Name::new("", text)),
            Some((prefix, local)) => {
                let ns = self.namespaces.resolve(Atom::new(prefix))?;
                Some(Name { ns, local: Atom::new(local) })
            }
        }
    }
}

fn extension(name: Name, values: &[Value]) -> Value {
    match (name.ns.as_str(), name.local.as_str(), values) {
        (uri::XS | uri::MATH, ..) => values.first().map_or(Value::ATOMIC, |value| value.atomized()),
        // Each processor has this in a namespace of its own. It turns a string into a text node.
        (_, "node-set" | "nodeset" | "nodeSet", [only]) if only.has(Traits::ATOMIC) => {
            only.with(Traits::BUILT)
        }
        (_, "node-set" | "nodeset" | "nodeSet", [only]) => *only,
        (
            EXSLT_SETS,
            "distinct" | "difference" | "intersection" | "leading" | "trailing",
            [first, ..],
        )
        | (EXSLT_MATH, "highest" | "lowest", [first]) => *first,
        _ => Value::FOREIGN,
    }
}

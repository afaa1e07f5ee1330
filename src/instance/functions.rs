//! The common functions on strings, numbers, nodes and sequences.

use super::NodeIndex;
use super::atoms::{self, Value, truth};
use super::evaluate::{Evaluator, Focus, Values, boolean};
use crate::schema::{Whitespace, normalize};
use crate::syntax::{Comparison, Operator};

/// Those that take the context item when they have no argument.
const ON_CONTEXT: &str = "string number data string-length normalize-space name local-name namespace-uri root has-children";

fn round(number: f64) -> f64 {
    if number - number.floor() >= 0.5 { number.ceil() } else { number.floor() }
}

fn text(text: impl Into<String>) -> Values {
    vec![Value::Text(text.into())]
}

impl Evaluator<'_> {
    pub fn call(&mut self, name: &str, mut arguments: Vec<Values>, focus: Focus) -> Option<Values> {
        if arguments.is_empty() && ON_CONTEXT.split(' ').any(|each| each == name) {
            arguments.push(vec![focus.item.clone()]);
        }
        Some(match (name, arguments.as_slice()) {
            ("true" | "false", []) => boolean(name == "true"),
            ("position", []) => vec![Value::count(focus.position)],
            ("last", []) => vec![Value::count(focus.size)],
            ("boolean" | "not", [values]) => boolean(truth(values)? == (name == "boolean")),
            ("count", [values]) => {
                let are_nodes = values.iter().all(|value| matches!(value, Value::Node(_)));
                (are_nodes || !self.is_xpath1).then(|| vec![Value::count(values.len())])?
            }
            ("string", [values]) => text(self.string(values)?),
            ("concat", [_, _, ..]) => {
                text(arguments.iter().map(|each| self.string(each)).collect::<Option<String>>()?)
            }
            ("number", [values]) => {
                let atom = self.atom(values)?;
                vec![Value::Double(atom.map_or(Some(f64::NAN), |a| a.number(self.is_xpath1))?)]
            }
            ("floor", [values]) => self.rounded(values, f64::floor)?,
            ("ceiling", [values]) => self.rounded(values, f64::ceil)?,
            ("round", [values]) => self.rounded(values, round)?,
            ("sum", [values]) => vec![self.sum(values)?],
            ("name" | "local-name" | "namespace-uri", [values]) => {
                match (name, self.node(values)?.and_then(|place| self.tree[place].name)) {
                    (_, None) => text(""),
                    ("namespace-uri", Some(found)) => text(found.ns.as_str()),
                    // The prefix is chosen in writing.
                    ("name", Some(found)) if !found.ns.is_empty() => return None,
                    (_, Some(found)) => text(found.local.as_str()),
                }
            }
            ("substring", [source, range @ ..]) => {
                let characters: Vec<char> = self.text_argument(source)?.chars().collect();
                text(self.slice(&characters, range)?.into_iter().collect::<String>())
            }
            _ => {
                let on_sequences = if self.is_xpath1 { None } else { self.later(name, &arguments) };
                return on_sequences.or_else(|| self.on_strings(name, &arguments));
            }
        })
    }

    /// The functions that XPath 2.0 and 3.0 added.
    fn later(&mut self, name: &str, arguments: &[Values]) -> Option<Values> {
        Some(match (name, arguments) {
            ("exists" | "empty", [values]) => boolean(values.is_empty() == (name == "empty")),
            ("data", [values]) => self.atomize(values)?,
            ("head", [values]) => values.iter().take(1).cloned().collect(),
            ("tail", [values]) => values.iter().skip(1).cloned().collect(),
            ("reverse", [values]) => values.iter().rev().cloned().collect(),
            ("subsequence", [values, range @ ..]) => self.slice(values, range)?,
            ("zero-or-one", [values]) if values.len() <= 1 => values.clone(),
            ("exactly-one", [values]) if values.len() == 1 => values.clone(),
            ("one-or-more", [values]) if !values.is_empty() => values.clone(),
            ("abs", [values]) => self.rounded(values, f64::abs)?,
            ("root", [values]) => {
                Vec::from_iter(self.node(values)?.map(|_| Value::Node(NodeIndex::DOCUMENT)))
            }
            ("has-children", [values]) => {
                boolean(self.node(values)?.is_some_and(|at| self.tree.children(at).count() > 0))
            }
            ("string-join", [values, separator]) if !separator.is_empty() => {
                let atoms = self.atomize(values)?;
                let parts: Vec<&str> = atoms.iter().map(Value::as_text).collect::<Option<_>>()?;
                let separator = self.text_argument(separator)?;
                self.spend(parts.len() * separator.len())?;
                text(parts.join(&separator))
            }
            ("distinct-values", [values]) => {
                self.spend(values.len() * values.len())?;
                let mut distinct = Values::new();
                for atom in self.atomize(values)? {
                    (!atom.as_number().is_some_and(f64::is_nan)).then_some(())?;
                    let same = |seen| atoms::compare_values(Comparison::Equal, seen, &atom);
                    if !distinct.iter().any(|seen| same(seen) == Some(true)) {
                        distinct.push(atom);
                    }
                }
                distinct
            }
            ("min" | "max" | "avg", [values]) if values.is_empty() => Vec::new(),
            ("avg", [values]) => {
                let count = Value::count(values.len());
                vec![atoms::calculate(Operator::Divide, &self.sum(values)?, &count)?]
            }
            ("min" | "max", [values]) => {
                let atoms = self.atomize(values)?;
                let number = |atom: &Value| atom.numeric()?.as_number().filter(|n| !n.is_nan());
                let numbers: Vec<f64> = atoms.iter().map(number).collect::<Option<_>>()?;
                let best =
                    numbers.into_iter().reduce(if name == "min" { f64::min } else { f64::max })?;
                let is_decimal = atoms.iter().all(|atom| matches!(atom, Value::Decimal(_)));
                vec![if is_decimal { Value::Decimal(best) } else { Value::Double(best) }]
            }
            _ => return None,
        })
    }

    fn on_strings(&mut self, name: &str, arguments: &[Values]) -> Option<Values> {
        let strings: Vec<String> =
            arguments.iter().map(|each| self.text_argument(each)).collect::<Option<_>>()?;
        Some(match (name, strings.as_slice()) {
            ("string-length", [source]) => vec![Value::count(source.chars().count())],
            ("normalize-space", [source]) => text(normalize(source, Whitespace::Collapse)),
            ("contains", [source, part]) => boolean(source.contains(part)),
            ("starts-with", [source, part]) => boolean(source.starts_with(part)),
            ("substring-before", [source, part]) => {
                text(source.split_once(part).unwrap_or_default().0)
            }
            ("substring-after", [source, part]) => {
                text(source.split_once(part).unwrap_or_default().1)
            }
            ("translate", [source, from, to]) => {
                let has_both = self.is_xpath1 || arguments.iter().skip(1).all(|a| !a.is_empty());
                self.spend(source.len() * from.len()).filter(|()| has_both)?;
                let map =
                    |c| from.chars().position(|f| f == c).map_or(Some(c), |i| to.chars().nth(i));
                text(source.chars().filter_map(map).collect::<String>())
            }
            _ if self.is_xpath1 => return None,
            ("ends-with", [source, part]) => boolean(source.ends_with(part)),
            ("upper-case", [source]) => text(source.to_uppercase()),
            ("lower-case", [source]) => text(source.to_lowercase()),
            _ => return None,
        })
    }

    pub fn string(&mut self, values: &[Value]) -> Option<String> {
        self.atom(values)?.map_or(Some(String::new()), |atom| atom.string())
    }

    /// Only XPath 1.0 converts what is not text.
    fn text_argument(&mut self, values: &[Value]) -> Option<String> {
        match self.atom(values)? {
            Some(atom) if self.is_xpath1 || atom.as_text().is_some() => atom.string(),
            atom => atom.is_none().then(String::new),
        }
    }

    fn node(&self, values: &[Value]) -> Option<Option<NodeIndex>> {
        match self.single(values)? {
            Some(Value::Node(place)) => Some(Some(*place)),
            other => other.is_none().then_some(None),
        }
    }

    fn rounded(&mut self, values: &[Value], round: fn(f64) -> f64) -> Option<Values> {
        let Some(number) = self.operand(values)? else { return Some(Vec::new()) };
        Some(vec![number.with_number(round(number.as_number()?))?])
    }

    fn sum(&mut self, values: &[Value]) -> Option<Value> {
        values.chunks(1).try_fold(Value::count(0), |sum, item| {
            atoms::calculate(Operator::Add, &sum, &self.operand(item)??)
        })
    }

    /// `range` is a start and perhaps a length, as `substring` and `subsequence` take them.
    fn slice<T: Clone>(&mut self, items: &[T], range: &[Values]) -> Option<Vec<T>> {
        let mut number = |values: &Values| self.operand(values)??.as_number().map(round);
        let (start, end) = match range {
            [start] => (number(start)?, f64::INFINITY),
            [start, length] => (number(start)?, number(start)? + number(length)?),
            _ => return None,
        };
        let inside = items.iter().zip(1..).filter(|&(_, at)| (start..end).contains(&f64::from(at)));
        Some(inside.map(|(item, _)| item.clone()).collect())
    }
}

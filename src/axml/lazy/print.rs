//! The derived queries as text. `*()` stands for a call; the rest is XPath.

use super::shape::{Shape, holds_using, only};
use crate::axml::{Condition, Edge, Label, PatternId};

/// The linear path query for the calls that could return `step`.
pub fn linear(shape: &Shape, step: PatternId) -> String {
    to_call(shape, step, |_, _| String::new())
}

/// The linear path query with the conditions along it, each of which a call may meet instead.
pub fn focused(shape: &Shape, step: PatternId) -> String {
    let printer = Printer { shape, with_calls: true };
    to_call(shape, step, |on, next| printer.beside(&shape.pattern.node(on).condition, next))
}

/// The branch that starts at `step`, from the wrapper of a reply.
pub fn subquery(shape: &Shape, step: PatternId) -> String {
    Printer { shape, with_calls: false }.branch(step)
}

fn to_call(
    shape: &Shape,
    step: PatternId,
    predicates: impl Fn(PatternId, PatternId) -> String,
) -> String {
    let (mut text, mut previous) = (String::new(), PatternId(0));
    for next in shape.path(step) {
        let node = shape.pattern.node(next);
        text += &predicates(previous, next);
        text += if node.edge == Edge::Descendant { "//" } else { "/" };
        text += &if next == step { "*()".to_owned() } else { test(&node.label) };
        previous = next;
    }
    if text.starts_with('[') { format!("(/){text}") } else { text }
}

fn test(label: &Label) -> String {
    match label {
        Label::Root => ".".to_owned(),
        Label::Element(name) => name.to_string(),
        Label::AnyElement => "*".to_owned(),
        Label::Variable(_) => "text()".to_owned(),
        Label::Value(value) => {
            let words: Vec<&str> = value.split_ascii_whitespace().collect();
            format!("text()[normalize-space() = '{}']", words.join(" ").replace('\'', "''"))
        }
    }
}

struct Printer<'s> {
    shape: &'s Shape<'s>,
    with_calls: bool,
}

impl Printer<'_> {
    fn branch(&self, step: PatternId) -> String {
        let node = self.shape.pattern.node(step);
        let axis = if node.edge == Edge::Descendant { ".//" } else { "" };
        let data = format!("{axis}{}{}", test(&node.label), self.predicates(&node.condition));
        if self.with_calls { format!("{data} | {axis}*()") } else { data }
    }

    fn predicates(&self, condition: &Condition) -> String {
        match condition {
            Condition::All(parts) => parts.iter().map(|it| self.predicates(it)).collect(),
            other => format!("[{}]", self.expression(other)),
        }
    }

    fn expression(&self, condition: &Condition) -> String {
        let (parts, operator) = match condition {
            Condition::Branch(step) => return self.branch(*step),
            Condition::All(parts) if parts.is_empty() => return "true()".to_owned(),
            Condition::All(parts) => (parts, " and "),
            Condition::Any(parts) => (parts, " or "),
        };
        let parts: Vec<String> = parts.iter().map(|it| self.expression(it)).collect();
        format!("({})", parts.join(operator))
    }

    /// What else must hold where the condition is met through `step`.
    fn beside(&self, condition: &Condition, step: PatternId) -> String {
        let (Condition::All(parts) | Condition::Any(parts)) = condition else {
            return String::new();
        };
        let print = |part| match condition {
            _ if holds_using(part, self.shape.all, only(step)) => self.beside(part, step),
            Condition::All(_) => self.predicates(part),
            _ => String::new(),
        };
        parts.iter().map(print).collect()
    }
}

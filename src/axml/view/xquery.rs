//! A pattern as an XQuery that gives 1, 0.5 or 0 for true, maybe or false.

use super::program::{ROOT, can_be_brought};
use crate::axml::document::NAMESPACE;
use crate::axml::{Condition, Edge, Label, Pattern, PatternId};
use crate::source::Atom;

/// The document is the context item.
pub fn to_xquery(pattern: &Pattern) -> String {
    let uses = |variable| pattern.nodes.iter().filter(|it| it.label == Label::Variable(variable)).count();
    let joins = pattern.variables.iter().copied().filter(|&it| uses(it) > 1).collect();
    let writer = Writer { pattern, joins };
    let mut body = writer.condition(ROOT, &pattern.node(ROOT).condition, "  ");
    if !writer.joins.is_empty() {
        let loops = (0..writer.joins.len()).map(|it| format!("  for $join{it} in $values\n"));
        // The extra value lets streams agree among themselves in a document without text.
        body = format!(
            "let $values := distinct-values((\"?\", $n0//text() ! local:trim(.)))\n\
             return max(\n{}  return {body})",
            loops.collect::<String>()
        );
    }
    format!(
        "xquery version \"3.0\";\n\
         declare namespace axml = \"{NAMESPACE}\";\n\
         declare function local:trim($text) {{ replace($text, \"^\\s+|\\s+$\", \"\") }};\n\
         declare function local:data($nodes) {{ $nodes[not(ancestor-or-self::axml:call)] }};\n\
         (: 1 is true, 0.5 is maybe, 0 is false :)\n\
         let $n0 := root(.)\nreturn {body}\n"
    )
}

struct Writer<'p> {
    pattern: &'p Pattern,
    joins: Vec<Atom>,
}

impl Writer<'_> {
    fn condition(&self, owner: PatternId, condition: &Condition, indent: &str) -> String {
        let (function, neutral, parts) = match condition {
            Condition::Branch(id) => return self.branch(owner, *id, indent),
            Condition::All(parts) => ("min", "1", parts),
            Condition::Any(parts) => ("max", "0", parts),
        };
        match parts.as_slice() {
            [] => neutral.to_owned(),
            [part] => self.condition(owner, part, indent),
            _ => {
                let inner = format!("{indent}  ");
                let parts: Vec<_> = parts.iter().map(|it| self.condition(owner, it, &inner)).collect();
                format!("{function}((\n{indent}{}))", parts.join(&format!(",\n{indent}")))
            }
        }
    }

    fn branch(&self, owner: PatternId, id: PatternId, indent: &str) -> String {
        let node = self.pattern.node(id);
        let text = |value: String| format!("text()[local:trim(.) = {value}]");
        let test = match &node.label {
            _ if !can_be_brought(self.pattern, id) => return "0".to_owned(),
            Label::Element(name) if name.ns.is_empty() => name.local.to_string(),
            Label::Element(name) => {
                format!("*:{}[namespace-uri() = {}]", name.local, literal(&name.ns))
            }
            Label::Root | Label::AnyElement => "*".to_owned(),
            Label::Value(value) => text(literal(value)),
            Label::Variable(variable) => match self.joins.iter().position(|it| it == variable) {
                Some(join) => text(format!("$join{join}")),
                None => "text()".to_owned(),
            },
        };
        let from = format!("$n{}{}", owner.0, if node.edge == Edge::Child { "/" } else { "//" });
        let inner = self.condition(id, &node.condition, &format!("{indent}  "));
        format!(
            "max((\n{indent}if ({from}axml:call) then 0.5 else 0,\n\
             {indent}for $n{} in local:data({from}{test}) return {inner}))",
            id.0
        )
    }
}

fn literal(text: &str) -> String {
    let escaped = text.chars().map(|it| match it {
        '&' | '"' | '\u{2028}' => format!("&#{};", u32::from(it)),
        _ if it.is_control() => format!("&#{};", u32::from(it)),
        _ => it.to_string(),
    });
    format!("\"{}\"", escaped.collect::<String>())
}

//! A pattern as an XQuery that gives 1, 0.5 or 0 for true, maybe or false.

use super::program::{ROOT, can_be_brought};
use crate::axml::document::NAMESPACE;
use crate::axml::{Condition, Edge, Label, Pattern, PatternId};
use crate::source::Atom;

const FUNCTIONS: &str = r#"declare function local:data($nodes) { $nodes[not(ancestor-or-self::axml:call)] };
(: Trimmed; a comment does not split a value. :)
declare function local:values($parents) {
  for $parent in $parents
  return
    for $text in $parent/text()
    group by $place := count($text/preceding-sibling::*)
    return replace(string-join($text, ""), "^\s+|\s+$", "")[. != ""]
};
(: 1 is true, 0.5 is maybe, 0 is false. :)
"#;

/// The document is the context item.
pub fn to_xquery(pattern: &Pattern) -> String {
    let uses =
        |variable| pattern.nodes.iter().filter(|it| it.label == Label::Variable(variable)).count();
    let joins = pattern.variables.iter().copied().filter(|&it| uses(it) > 1).collect();
    let writer = Writer { pattern, joins };
    let mut body = writer.condition(ROOT, &pattern.node(ROOT).condition, "  ");
    if !writer.joins.is_empty() {
        let loops = (0..writer.joins.len()).map(|it| format!("  for $join{it} in $values\n"));
        // The extra value lets streams agree among themselves in a document without text.
        body = format!(
            "let $values := distinct-values((\"?\", local:values($n0//*)))\n\
             return max(\n{}  return {body})",
            loops.collect::<String>()
        );
    }
    format!(
        "xquery version \"3.0\";\ndeclare namespace axml = \"{NAMESPACE}\";\n{FUNCTIONS}\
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
                let parts: Vec<_> =
                    parts.iter().map(|it| self.condition(owner, it, &inner)).collect();
                format!("{function}((\n{indent}{}))", parts.join(&format!(",\n{indent}")))
            }
        }
    }

    fn branch(&self, owner: PatternId, id: PatternId, indent: &str) -> String {
        let node = self.pattern.node(id);
        let from = format!("$n{}{}", owner.0, if node.edge == Edge::Child { "/" } else { "//" });
        let data = |test: &str| format!("local:data({from}{test})");
        let values = format!("local:values({})", data("."));
        let found = match &node.label {
            _ if !can_be_brought(self.pattern, id) => return "0".to_owned(),
            Label::Element(name) if name.ns.is_empty() => data(&name.local),
            Label::Element(name) => {
                data(&format!("*:{}[namespace-uri() = {}]", name.local, literal(&name.ns)))
            }
            Label::Root | Label::AnyElement => data("*"),
            Label::Value(value) => format!("{values}[. = {}]", literal(value)),
            Label::Variable(variable) => match self.joins.iter().position(|it| it == variable) {
                Some(join) => format!("{values}[. = $join{join}]"),
                None => values,
            },
        };
        let inner = self.condition(id, &node.condition, &format!("{indent}  "));
        format!(
            "max((\n{indent}if ({from}axml:call) then 0.5 else 0,\n\
             {indent}for $n{} in {found} return {inner}))",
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

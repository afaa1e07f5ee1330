//! Lowers a list of expressions, one a line, each evaluated from the document node.

use super::{Declaration, Instruction, Language, Module, StaticContext};
use crate::source::{Atom, Binding, MappedText, Namespaces, SourceFile, uri};
use crate::syntax;

const PREDECLARED: [(&str, &str); 6] = [
    ("xs", uri::XS),
    ("xsi", uri::XSI),
    ("fn", uri::FN),
    ("map", uri::MAP),
    ("array", uri::ARRAY),
    ("math", uri::MATH),
];

pub(super) fn lower(file: &SourceFile, given: &StaticContext) -> Module {
    let predeclared = PREDECLARED.map(|(prefix, uri)| Binding {
        prefix: Atom::new(prefix),
        uri: Atom::new(uri),
        declared_at: None,
    });
    let bindings = predeclared.into_iter().chain(given.namespaces.iter().copied());
    let context = StaticContext { namespaces: Namespaces::default().with(bindings), ..*given };
    // Whoever runs the expressions supplies their variables, keys and extension functions.
    let mut module = Module { is_whole: false, ..Module::new(Language::XPath, file.span(0, 0)) };
    let (mut body, mut start) = (Vec::new(), 0);
    for line in file.text.split(['\n', '\r']) {
        if holds_expression(line) {
            let text = MappedText::verbatim(line, file.span(start, start + line.len()));
            let parsed = syntax::parse_expression(line, context.version);
            body.push(Instruction::Inspect(context.accept(parsed, text, &mut module.problems)));
        }
        start += line.len() + 1;
    }
    module.declarations.push(Declaration::Main(body));
    module
}

/// An unclosed comment counts, so that the parser reports it.
fn holds_expression(line: &str) -> bool {
    let (mut rest, mut depth) = (line.trim_start(), 0_usize);
    while !rest.is_empty() {
        if let Some(inside) = rest.strip_prefix("(:") {
            (rest, depth) = (inside, depth + 1);
        } else if depth == 0 {
            return !rest.starts_with('#');
        } else if let Some(after) = rest.strip_prefix(":)") {
            (rest, depth) = (after.trim_start(), depth - 1);
        } else {
            let mut characters = rest.chars();
            characters.next();
            rest = characters.as_str();
        }
    }
    depth > 0
}

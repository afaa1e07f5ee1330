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

impl StaticContext {
    /// With the prefixes that need no declaration outside a host file.
    pub fn with_predeclared(&self) -> StaticContext {
        let predeclared = PREDECLARED.map(|(prefix, uri)| Binding {
            prefix: Atom::new(prefix),
            uri: Atom::new(uri),
            declared_at: None,
        });
        let bindings = predeclared.into_iter().chain(self.namespaces.iter().copied());
        StaticContext { namespaces: Namespaces::default().with(bindings), ..*self }
    }
}

pub(super) fn lower(file: &SourceFile, given: &StaticContext) -> Module {
    let lines = file.text.split(['\n', '\r']).scan(0, |next, line| {
        let start = *next;
        *next += line.len() + 1;
        Some((start, line))
    });
    lower_each(file, &given.with_predeclared(), lines.filter(|(_, line)| holds_expression(line)))
}

/// Takes the whole file for one expression.
pub(super) fn lower_whole(file: &SourceFile, context: &StaticContext) -> Module {
    lower_each(file, context, std::iter::once((0, file.text.as_str())))
}

fn lower_each<'t>(
    file: &SourceFile,
    context: &StaticContext,
    expressions: impl Iterator<Item = (usize, &'t str)>,
) -> Module {
    // Whoever runs the expressions supplies their variables, keys and extension functions.
    let mut module = Module { is_whole: false, ..Module::new(Language::XPath, file.span(0, 0)) };
    let mut body = Vec::new();
    for (start, written) in expressions {
        let text = MappedText::verbatim(written, file.span(start, start + written.len()));
        if module.charge_budget(written.len(), text.whole_span()).is_none() {
            break;
        }
        let parsed = syntax::parse_expression(written, context.version);
        body.push(Instruction::Inspect(context.accept(parsed, text, &mut module)));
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

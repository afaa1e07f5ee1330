//! An expression in the attribute of a constructor, without its braces.

use rustc_hash::FxHashMap;

use super::rule::{Check, Finding, Needs, Repair, Rule, Severity};
use crate::eval::{Facts, Filter, Paths, Type, signature_of_call};
use crate::flow::{ANY_XML, Flow, Scope};
use crate::host::{Declaration, Instruction, Language, Module, NewName, Part};
use crate::schema::NodeKind;
use crate::source::{Atom, Name, Namespaces, Span, TextRange};
use crate::syntax::{
    self, Axis, Clause, Content, Expr, ExprKind, Expression, Piece, Reference, Version,
};

pub static RULE: Rule = Rule {
    name: "missing-braces",
    level: Severity::Warning,
    needs: Needs::Text,
    is_opt_in: false,
    checks: &[Check::Graded(check)],
    summary: "A literal attribute holds an expression without braces",
    manual: r#"In the attributes of a literal result element, or of a direct constructor in XQuery, only what
stands in braces is evaluated. The rest is written out as it is.

```xml
<a href="$url" title="@label">
```

```xml
<a href="{$url}" title="{@label}">
```

It is a warning where the whole value is an expression with a variable that is in scope, or with a
path to an attribute that the schema allows here. A call of a standard function, another live path,
an attribute that no schema confirms, and a variable amid other text are infos. Code that is being
generated is left alone: the elements of XSLT, Schematron, XProc and XForms, those in an aliased
namespace, and attributes with names such as `select` and `test`. So is `name="$a" value="{$a}"`."#,
};

/// The namespaces of languages whose attributes hold XPath start so.
const XPATH_HOSTS: &[&str] = &[
    "http://www.w3.org/1999/XSL/Transform",
    "http://purl.oclc.org/dsdl/",
    "http://www.ascc.net/xml/schematron",
    "http://www.w3.org/ns/xproc",
    "http://www.w3.org/2002/xforms",
];
const XPATH_ATTRIBUTES: &[&str] = &[
    "select",
    "test",
    "match",
    "context",
    "use",
    "xpath",
    "path",
    "nodeset",
    "expr",
    "expression",
    "query",
];

/// An attribute value without braces, in its place.
struct Literal<'a> {
    text: &'a str,
    span: Span,
    namespaces: &'a Namespaces,
    focus: Type,
    /// False in a query, whose constructors seldom have a focus that they use.
    has_focus: bool,
    has_variable: &'a dyn Fn(Name) -> bool,
}

fn check(flow: &mut Flow, _: Severity) -> Vec<Finding> {
    let (mut scope, mut found) = (Scope::of(flow), Vec::new());
    let aliases: Vec<Atom> = flow.modules().flat_map(|it| &it.aliases).map(|it| it.0).collect();
    let is_code = |element: Name, attribute: Name| {
        let is_host =
            |ns: Atom| aliases.contains(&ns) || XPATH_HOSTS.iter().any(|it| ns.starts_with(it));
        is_host(element.ns)
            || is_host(attribute.ns)
            || XPATH_ATTRIBUTES.contains(&&*attribute.local)
    };
    for module in flow.modules().collect::<Vec<_>>() {
        let Some(facts) = flow.facts.get(&module.file) else { continue };
        let mut judge = |element, attribute, literal: Literal| {
            if !is_code(element, attribute) {
                found.extend(literal.finding(&mut flow.paths));
            }
        };
        if module.language == Language::XQuery {
            in_query(module, facts, &scope, &mut judge);
        } else if !module.literal_attributes.is_empty() {
            in_stylesheet(module, facts, &mut scope, &mut judge);
        }
    }
    found
}

/// Takes the names of the element and of the attribute.
type Judge<'j> = &'j mut dyn FnMut(Name, Name, Literal);

fn in_stylesheet<'w>(module: &'w Module, facts: &Facts, scope: &mut Scope<'w>, judge: Judge) {
    let by_start = module.literal_attributes.iter().map(|it| (it.0.whole_span().start, it));
    let literals: FxHashMap<u32, _> = by_start.collect();
    let fact = |it: &Expression| facts.of(&it.tree, &it.tree).unwrap_or_default();
    for declaration in &module.declarations {
        // The focus of a named template is that of its first expression.
        let mut first = None;
        crate::host::walk::declaration(declaration, &mut |part| {
            if let Part::Expression(it) = part {
                first.get_or_insert(it);
            }
        });
        scope.walk(declaration, &mut |part, scope| {
            let Part::Instruction(Instruction::Construct {
                name: NewName::Fixed(_, element),
                content,
                ..
            }) = part
            else {
                return;
            };
            for inner in content {
                if let Instruction::Construct {
                    span,
                    name: NewName::Fixed(NodeKind::Attribute, name),
                    ..
                } = inner
                    && let Some((text, namespaces)) = literals.get(&span.start)
                    && !content.iter().any(|it| evaluates(it, text.as_str()))
                {
                    let outer = || first.map(|it| fact(it).focus).unwrap_or_default();
                    let focus = scope.focus.map_or_else(outer, |it| fact(it).value);
                    let (text, has_variable) = (text.as_str(), &|name| scope.has(name));
                    judge(
                        *element,
                        *name,
                        Literal {
                            text,
                            span: *span,
                            namespaces,
                            focus,
                            has_focus: true,
                            has_variable,
                        },
                    );
                }
            }
        });
    }
}

/// In `name="$a" value="{$a}"`, the text is meant.
fn evaluates(attribute: &Instruction, text: &str) -> bool {
    matches!(attribute, Instruction::Construct { name: NewName::Fixed(NodeKind::Attribute, _), content, .. }
        if matches!(&content[..], [Instruction::Inspect(Some(it))] if it.tree.range.of(it.text.as_str()) == text))
}

fn in_query(module: &Module, facts: &Facts, scope: &Scope, judge: Judge) {
    for declaration in &module.declarations {
        let mut bound = match declaration {
            Declaration::Function(it) => it.parameters.iter().map(|it| it.name).collect(),
            _ => Vec::new(),
        };
        crate::host::walk::declaration(declaration, &mut |part| match part {
            Part::Expression(expression) if !expression.is_tentative => {
                Query { expression, facts, scope }.visit(&expression.tree, &mut bound, judge)
            }
            _ => {}
        });
    }
}

struct Query<'a, 'w> {
    expression: &'a Expression,
    facts: &'a Facts,
    scope: &'a Scope<'w>,
}

impl Query<'_, '_> {
    fn visit(&self, expr: &Expr, bound: &mut Vec<Name>, judge: Judge) {
        let outer = bound.len();
        match &expr.kind {
            ExprKind::Flwor { clauses, .. } => clauses.iter().for_each(|clause| match clause {
                Clause::For(it) | Clause::Let(it) => bound.extend(it.variable.name.expanded()),
                Clause::Phrase(pieces) => bound.extend(pieces.iter().filter_map(|it| match it {
                    Piece::Variable(it, _) => it.name.expanded(),
                    _ => None,
                })),
                Clause::Where(_) => {}
            }),
            ExprKind::InlineFunction(it) => {
                bound.extend(it.parameters.iter().filter_map(|it| it.name.expanded()))
            }
            ExprKind::Element(element) => {
                let Expression { tree, text: whole, namespaces, .. } = self.expression;
                let namespaces = element.namespaces.as_ref().unwrap_or(namespaces);
                let focus = self.facts.of(tree, expr).unwrap_or_default().focus;
                let has_variable = &|name| bound.contains(&name) || self.scope.has(name);
                for attribute in &element.attributes {
                    let after = attribute.name.range.end as usize;
                    if let [Content::Text(text)] = &attribute.value[..]
                        && text.contains(['$', '@', '(', '/'])
                        && !text.contains(['{', '}'])
                        && !element.attributes.iter().any(|it| {
                            matches!(&it.value[..], [Content::Enclosed(it)] if it.range.of(whole.as_str()) == &**text)
                        })
                        && let Some((owner, name)) = element.name.expanded().zip(attribute.name.expanded())
                        && let Some(quote) = whole.as_str().get(after..).and_then(|it| it.find(attribute.quote))
                    {
                        let start = after + quote + 1;
                        let span = whole.span(TextRange::new(start, start + text.len()));
                        judge(owner, name, Literal { text, span, namespaces, focus, has_focus: false, has_variable });
                    }
                }
            }
            _ => {}
        }
        expr.for_each_child(&mut |child| self.visit(child, bound, judge));
        bound.truncate(outer);
    }
}

impl Literal<'_> {
    fn finding(&self, paths: &mut Paths) -> Option<Finding> {
        let (severity, written, meant) = match self.as_expression(paths) {
            Some(severity) => (severity, self.text.trim(), format!("{{{}}}", self.text.trim())),
            None => {
                let variable = self.mentioned_variable()?;
                (
                    Severity::Info,
                    variable,
                    self.text.replacen(variable, &format!("{{{variable}}}"), 1),
                )
            }
        };
        let message = format!("`{written}` is written out as it is, since it has no braces");
        let mut finding = Finding::new(&RULE, severity, self.span, message);
        finding.subject = Some(written.to_owned());
        finding.label = Some("text, and no expression".to_owned());
        finding.help = Some(format!("did you mean `{meant}`?"));
        // The value may hold quotes or references, which an edit would have to escape.
        let is_plain = !meant.contains(['"', '\'', '<', '&']) && severity == Severity::Warning;
        finding.repair = is_plain.then(|| Repair::guess(self.span, meant));
        Some(finding)
    }

    /// How likely it is that the whole value is meant as an expression.
    fn as_expression(&self, paths: &mut Paths) -> Option<Severity> {
        let mut expr = syntax::parse_expression(self.text, Version::V3_1).ok()?;
        let mut is_valid = syntax::resolve(&mut expr, self.namespaces).is_empty();
        let mut has_variable = false;
        syntax::references(&expr, &mut |reference| {
            if let Reference::Variable(name) = reference {
                has_variable = true;
                is_valid &= name.expanded().is_some_and(self.has_variable);
            }
        });
        // A function with no prefix that XPath lacks belongs to a script or to CSS.
        expr.walk(&mut |part| {
            is_valid &= part.standard_call().is_none() || signature_of_call(part).is_some()
        });
        let first = expr.parts().first()?;
        // In `images/$name`, only the variable is meant.
        let is_text = |it: &Expr| matches!(it.kind, ExprKind::Variable(_));
        if !is_valid || expr.parts()[1..].iter().any(is_text) {
            return None;
        }
        match expr.standard_call() {
            _ if has_variable => Some(Severity::Warning),
            Some((_, arguments)) => {
                let each = arguments.iter().filter_map(|it| self.as_path(paths, it));
                each.max().or(Some(Severity::Info))
            }
            None if first.kind == ExprKind::Root && expr.parts().len() < 3 => None,
            None => self.as_path(paths, &expr),
        }
    }

    fn as_path(&self, paths: &mut Paths, expr: &Expr) -> Option<Severity> {
        let (mut nodes, mut names, mut attribute) = (self.focus.nodes, 0, None);
        for part in expr.parts() {
            match &part.kind {
                ExprKind::Root => nodes = paths.root,
                ExprKind::ContextItem => {}
                ExprKind::Step(step) => {
                    let filter = Filter::of(step.axis, &step.test)?;
                    nodes = paths.step(nodes, step.axis, filter);
                    if filter.tests_name() {
                        let nameless = paths.nameless_among(paths.nodes(nodes));
                        nodes = paths.without(nodes, nameless);
                        names += 1;
                    }
                    attribute = filter.spelling().filter(|_| step.axis == Axis::Attribute);
                }
                _ => return None,
            }
        }
        match (nodes.is_empty(), attribute) {
            (false, Some(_)) => Some(Severity::Warning),
            (false, None) => (names > 0).then_some(Severity::Info),
            (true, None) => None,
            // The path itself may hold a slip, or start from nodes that are not known.
            (true, Some((kind, local))) => {
                let mut namesakes = paths.schema.with_local_name(local).iter();
                let is_declared = namesakes.any(|&it| paths.schema.kind(it) == kind);
                let is_possible = is_declared || std::ptr::eq(paths.schema, &*ANY_XML);
                (is_possible && self.has_focus).then_some(Severity::Info)
            }
        }
    }

    /// The first `$name` in the text that is a variable in scope.
    fn mentioned_variable(&self) -> Option<&str> {
        self.text.match_indices('$').find_map(|(start, _)| {
            let rest = &self.text[start + 1..];
            let end = rest
                .find(|c: char| !c.is_alphanumeric() && !"-_.".contains(c))
                .unwrap_or(rest.len());
            // In `$name.html`, the ending is text.
            let ends = [Some(end), rest[..end].rfind('.')].into_iter().flatten();
            let end = ends
                .into_iter()
                .find(|&end| end > 0 && (self.has_variable)(Name::new("", &rest[..end])))?;
            Some(&self.text[start..start + 1 + end])
                .filter(|_| !rest[end..].starts_with(['$', ':']))
        })
    }
}

#[cfg(test)]
mod tests;

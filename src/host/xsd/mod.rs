//! Lowers the XPath of an XSD: identity constraints, assertions and type alternatives.

mod view;

use std::sync::LazyLock;

use fixedbitset::FixedBitSet;
use regex::Regex;

pub use self::view::View;
use super::reader::{self, parse_leniently};
use super::{
    Declaration, Focus, Initializer, Instruction, Language, Module, ModuleId, Parsed, Problem,
    ProblemKind, Program, StaticContext, Variable, VariableRole, Workspace,
};
use crate::source::{
    Atom, Binding, Name, SourceError, SourceFile, Sources, TextRange, has_ending, uri,
};
use crate::syntax::{self, Expression, Purpose, Version};
use crate::xml::{self, Catalog, Element};

const VERSIONING: &str = "http://www.w3.org/2007/XMLSchema-versioning";

/// Whether it is an XSD that is worth parsing for XPath of its own.
pub fn may_hold_xpath(path: &std::path::Path, text: &str) -> bool {
    static TAG: LazyLock<Result<Regex, regex::Error>> = LazyLock::new(|| {
        Regex::new(r"<(?:[^\s<>:]+:)?(?:selector|assert|assertion|alternative)\s")
    });
    let is_own = |tag: regex::Match| !tag.as_str().starts_with("<sch:");
    has_ending(path, &["xsd"]) && TAG.as_ref().is_ok_and(|tag| tag.find_iter(text).any(is_own))
}

/// Whether the file may be two modules: one for its own XPath, and one for embedded Schematron.
pub fn may_be_read_twice(file: &SourceFile) -> bool {
    super::schematron::mentions_schematron(file) && may_hold_xpath(&file.path, &file.text)
}

/// `None` for a schema without XPath.
pub fn lower(
    file: &std::sync::Arc<SourceFile>,
    sources: &Sources,
    catalog: &Catalog,
) -> Option<Module> {
    let document = match xml::parse(file, sources, catalog) {
        Ok(document) => document,
        Err(SourceError { span, message, help }) => {
            let problem = Problem { span, kind: ProblemKind::Malformed { message, help } };
            return Some(Module { file: file.id, ..Module::unreadable(Language::Xsd, problem) });
        }
    };
    let root = Some(document.root()).filter(|it| it.name().is(uri::XS, "schema"))?;
    let mut module = Module::new(Language::Xsd, root.name_span());
    module.default_xmlns = root.namespaces().binding(Atom::EMPTY).copied();
    let mut waiting = vec![root];
    while let Some(element) = waiting.pop() {
        match instruction(element, &mut module) {
            Some(instruction) => module.declarations.push(Declaration::Main(vec![instruction])),
            None => waiting.extend(children(element).rev()),
        }
    }
    reader::check_expressions(&mut module);
    (!module.declarations.is_empty()).then_some(module)
}

/// Each module is a program of its own.
pub fn workspace(modules: Vec<Module>, sources: &Sources, catalog: &Catalog) -> Workspace {
    let program = |id| Program {
        modules: vec![ModuleId(id)],
        entries: vec![ModuleId(id)],
        reached_from: vec![FixedBitSet::from_iter([0])],
        is_whole: true,
    };
    let programs = (0..modules.len() as u32).map(program).collect();
    Workspace { modules, programs, ..super::load(sources, catalog, &[], &StaticContext::default()) }
}

/// Whether XSD would still allow the expression with `new` in the place of `range`.
pub fn allows_edit(expression: &Expression, range: TextRange, new: &str) -> bool {
    // Only selectors and fields have this version.
    if expression.version != Version::V1_0 {
        return !new.starts_with('/');
    }
    let text = expression.text.as_str();
    let [before, after] = [text.get(..range.start as usize), text.get(range.end as usize..)]
        .map(Option::unwrap_or_default);
    let is_field = expression.purpose != Purpose::RuleContext;
    syntax::parse_expression(&[before, new, after].concat(), Version::V3_1)
        .is_ok_and(|tree| view::beyond_subset(&tree, is_field).is_none())
}

/// Without annotations, and without what is meant for a later version or a processor's own types.
fn children(parent: Element<'_>) -> impl DoubleEndedIterator<Item = Element<'_>> {
    let is_read = |child: &Element| {
        let mut conditions = child.attributes().filter(|it| it.name().ns == VERSIONING);
        conditions
            .all(|it| it.name().local == "minVersion" && matches!(it.value().trim(), "1.0" | "1.1"))
    };
    parent
        .elements()
        .filter(|it| it.name().ns == uri::XS && it.name().local != "annotation")
        .filter(is_read)
}

fn instruction(element: Element<'_>, module: &mut Module) -> Option<Instruction> {
    let view = match element.name().local.as_str() {
        "key" | "keyref" | "unique" => View::Path,
        "assert" => View::Subtree,
        "assertion" => View::Value,
        // Its type may hold assertions, so the test is lowered beside them.
        "alternative" => {
            let test = test(element, View::Attributes, module);
            module.declarations.extend(test.map(|it| Declaration::Main(vec![it])));
            return None;
        }
        _ => return None,
    };
    if view != View::Path {
        // An assertion sees the nodes with their types.
        module.imports_schema = true;
        return test(element, view, module);
    }
    let named = |local| children(element).filter(move |it| it.name().local == local);
    let select = path(named("selector").next()?, module);
    let body = named("field").map(|it| Instruction::Inspect(path(it, module))).collect();
    let focus = Focus::Declared { at: element.name_span(), view };
    Some(Instruction::Refocus { focus, body: vec![Instruction::ForEach { select, body }] })
}

/// That of a selector or a field.
fn path(element: Element<'_>, module: &mut Module) -> Parsed {
    let (mut path, kind) = (expression(element, "xpath", module)?, element.name().local);
    if let Some(part) = view::beyond_subset(&path.tree, kind == "field") {
        let message = format!("a {kind} cannot hold `{}`", part.range.of(path.text.as_str()));
        let end = if kind == "field" { ", and may end in an attribute" } else { "" };
        let help = format!("it has child steps without predicates, may start with `.//`{end}");
        let kind = ProblemKind::syntax(message, Some(help));
        module.problems.push(Problem { span: path.text.span(part.range), kind });
        return None;
    }
    // Each constraint that is lost is a mistake of its own, as a Schematron rule is.
    path.purpose = if kind == "field" { Purpose::Assertion } else { Purpose::RuleContext };
    Some(path)
}

fn test(element: Element<'_>, view: View, module: &mut Module) -> Option<Instruction> {
    let written = element.attribute("test")?;
    let (mut test, mut body) = (expression(element, "test", module), Vec::new());
    if let Some(test) = &mut test {
        test.purpose = if view == View::Attributes { Purpose::Value } else { Purpose::Assertion };
        // An alternative of the type `xs:error` is there to find what no type allows.
        test.is_tentative |= view.is_left_by(&test.tree)
            || element
                .attribute("type")
                .is_some_and(|it| it.value().trim().rsplit(':').next() == Some("error"));
    }
    if view != View::Attributes {
        body.push(Instruction::Bind(Box::new(Variable {
            span: written.value_span(),
            name: Name::new("", "value"),
            role: VariableRole::Variable,
            declared: None,
            value: Initializer::Select(None),
            is_conditional: false,
        })));
    }
    body.push(Instruction::Inspect(test));
    Some(Instruction::Refocus { focus: Focus::Declared { at: element.name_span(), view }, body })
}

fn expression(element: Element<'_>, attribute: &str, module: &mut Module) -> Parsed {
    let text = element.attribute(attribute)?.mapped();
    module.charge_budget(text.as_str().len(), text.whole_span())?;
    let default = default_namespace(element);
    let binding =
        default.unwrap_or(Binding { prefix: Atom::EMPTY, uri: Atom::EMPTY, declared_at: None });
    let namespaces = element.namespaces().with([binding]);
    let context = match attribute {
        "test" => StaticContext { namespaces, version: Version::V2_0 }.with_predeclared(),
        _ => StaticContext { namespaces, version: Version::V1_0 },
    };
    let parsed = parse_leniently(syntax::parse_expression, text.as_str(), context.version);
    let mut expression = context.accept(parsed, text, module)?;
    expression.is_tentative = default.is_none();
    Some(expression)
}

/// What `xpathDefaultNamespace` says. `None` where that depends on the schema that includes this one.
fn default_namespace(element: Element<'_>) -> Option<Binding> {
    let root = element.document().root();
    let given = [element, root].into_iter().find_map(|it| it.attribute("xpathDefaultNamespace"));
    let (uri, declared_at) = match given.map(|it| it.value().trim()) {
        None | Some("##local") => (Atom::EMPTY, None),
        Some("##defaultNamespace") => (element.namespaces().resolve(Atom::EMPTY)?, None),
        Some("##targetNamespace") => {
            (Atom::new(root.attribute("targetNamespace")?.value().trim()), None)
        }
        Some(uri) => (Atom::new(uri), given.map(|it| it.value_span())),
    };
    Some(Binding { prefix: Atom::EMPTY, uri, declared_at })
}

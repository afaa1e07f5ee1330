//! Lowers ISO Schematron and Schematron 1.5 to a `Module`.
//!
//! Includes, abstract rules, abstract patterns and diagnostics are expanded where they are used,
//! so one piece of text may become several expressions.

mod library;
mod parameters;
mod patterns;
mod structure;
mod trees;

use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

pub use self::library::{Library, mentions_schematron};
use self::parameters::Parameters;
use self::trees::Trees;
use super::reader::parse_leniently;
use super::xslt::Embedded;
use super::{Language, Module, Parsed, Problem, ProblemKind, StaticContext};
use crate::source::{MappedText, SourceFile, Span, limits, uri};
use crate::syntax::{self, Comparisons, Purpose, Version};
use crate::xml::Element;

pub(super) const NAMESPACES: [&str; 2] =
    ["http://purl.oclc.org/dsdl/schematron", "http://www.ascc.net/xml/schematron"];

/// What an element counts for in the limit on expansion.
const ELEMENT_COST: usize = 128;

/// The local name, if the element is one of Schematron.
fn local_name(element: Element<'_>) -> Option<&'static str> {
    let name = element.name();
    NAMESPACES.contains(&name.ns.as_str()).then(|| name.local.as_str())
}

fn value<'d>(element: Element<'d>, attribute: &str) -> Option<&'d str> {
    element.attribute(attribute).map(|it| it.value().trim())
}

fn is_abstract(element: Element<'_>) -> bool {
    matches!(value(element, "abstract"), Some("true" | "1"))
}

pub(super) fn lower(file: &Arc<SourceFile>, language: Language, library: &Library) -> Module {
    let document = match library.document(file.id) {
        Some(Ok(document)) => document,
        Some(Err(problem)) => {
            return Module { file: file.id, ..Module::unreadable(language, problem) };
        }
        None => return Module::new(language, file.span(0, 0)),
    };
    let root = document.root();
    let is_embedded = library::is_host(document);
    let is_schema = local_name(root) == Some("schema");
    let mut lowering = Lowering {
        library,
        module: Module::new(language, root.name_span()),
        context: StaticContext { version: Version::V1_0, ..StaticContext::default() },
        comparisons: Comparisons { version: None, by_codepoint: true },
        contexts_are_patterns: true,
        is_fragment: is_grammar_module(root)
            || !is_embedded && (!is_schema || library.is_included(file.id)),
        is_unused: false,
        parameters: Parameters::default(),
        variables: Rc::default(),
        definitions: FxHashMap::default(),
        used: FxHashSet::default(),
        expanding: Vec::new(),
        trees: Trees::default(),
        budget: limits::SCHEMATRON_EXPANSION.max,
    };
    lowering.module.looks_like_main = is_schema;
    if is_embedded {
        lowering.schema(library::embedded(document).collect(), root, true);
    } else if local_name(root).is_some() {
        lowering.schema(vec![root], root, false);
    } else if root.name().local == "schema" {
        let help = format!("its namespace must be `{}` or `{}`", NAMESPACES[0], NAMESPACES[1]);
        lowering.invalid(root.name_span(), "this document is not a Schematron schema".into(), help);
    }
    lowering.finish()
}

/// A grammar without `start` is part of another, which may bind its prefixes.
fn is_grammar_module(root: Element<'_>) -> bool {
    let is_start = |it: Element| it.name().is(uri::RELAX_NG, "start");
    root.name().is(uri::RELAX_NG, "grammar") && !root.document().all_elements().any(is_start)
}

/// What can be referred to by its `id`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Definition {
    Pattern,
    Rule,
    Diagnostic,
    Property,
}

struct Lowering<'d> {
    library: &'d Library,
    module: Module,
    context: StaticContext,
    comparisons: Comparisons,
    /// False under a query binding other than XSLT, where a context may be any expression.
    contexts_are_patterns: bool,
    /// A part of a schema, whose prefixes, variables and definitions may be declared elsewhere.
    is_fragment: bool,
    /// Inside a definition that nothing uses, whose context and variables are unknown.
    is_unused: bool,
    parameters: Parameters<'d>,
    /// The names of the variables, whatever their scopes.
    variables: Rc<FxHashSet<&'d str>>,
    definitions: FxHashMap<(Definition, &'d str), Vec<Element<'d>>>,
    used: FxHashSet<Element<'d>>,
    /// What is being included or extended, outermost first.
    expanding: Vec<Element<'d>>,
    /// Those that were parsed in a context like this one.
    trees: Trees,
    budget: usize,
}

impl<'d> Lowering<'d> {
    /// The expression in an attribute, with the parameters replaced.
    fn expression(&mut self, element: Element<'d>, attribute: &str, purpose: Purpose) -> Parsed {
        let attribute = element.attribute(attribute)?;
        let Some(text) = self.parameters.substitute(attribute.mapped(), &mut self.budget) else {
            self.module.skipped.push(attribute.value_span());
            return None;
        };
        self.module.charge_budget(text.as_str().len(), text.whole_span())?;
        let is_pattern = purpose == Purpose::RuleContext && self.contexts_are_patterns;
        let mut expression = self.parse(text, is_pattern)?;
        expression.purpose = purpose;
        expression.comparisons = self.comparisons;
        expression.is_tentative = self.is_unused;
        Some(expression)
    }

    fn parse(&mut self, text: MappedText, is_pattern: bool) -> Parsed {
        if let Some(tree) = self.trees.get(text.as_str(), is_pattern) {
            return self.context.expression(self.module.share(&tree), text);
        }
        let parse = if is_pattern { syntax::parse_pattern } else { syntax::parse_expression };
        let parsed = parse_leniently(parse, text.as_str(), self.context.version);
        let problems = self.module.problems.len();
        let expression = self.context.accept(parsed, text, &mut self.module)?;
        // A problem has to be found again at each place.
        if self.module.problems.len() == problems {
            self.trees.insert(expression.text.as_str(), is_pattern, &expression.tree);
        }
        Some(expression)
    }

    fn xslt(&mut self) -> Embedded<'_> {
        let is_conditional = self.is_unused || !self.parameters.is_empty();
        Embedded {
            module: &mut self.module,
            context: &self.context,
            comparisons: self.comparisons,
            is_conditional,
        }
    }

    fn invalid(&mut self, span: Span, message: String, help: String) {
        let kind = ProblemKind::syntax(message, Some(help));
        self.module.problems.push(Problem { span, kind });
    }

    fn finish(mut self) -> Module {
        if self.budget == 0 {
            self.module.is_whole = false;
            let message = limits::SCHEMATRON_EXPANSION.exceeded();
            let help = "look for includes, `extends` or parameters that repeat one another";
            self.invalid(self.module.head, message, help.to_owned());
        }
        let mut module = self.module;
        // What could not be read may bind the prefixes.
        let is_partial = self.is_fragment
            || module.problems.iter().any(|it| {
                matches!(it.kind, ProblemKind::MissingModule { .. } | ProblemKind::Malformed { .. })
            });
        module.is_whole &= !is_partial;
        let mut seen = FxHashSet::default();
        module.problems.retain(|it| {
            !(is_partial && matches!(it.kind, ProblemKind::UndeclaredPrefix { .. }))
                && seen.insert((it.span, std::mem::discriminant(&it.kind)))
        });
        module
    }
}

//! The top level of a schema: includes, prefixes, definitions and global declarations.

use rustc_hash::FxHashSet;

use super::{Definition, ELEMENT_COST, Lowering, is_abstract, local_name, value};
use crate::host::{Declaration, Focus, Instruction, VariableRole};
use crate::source::{Atom, Binding, Namespaces, limits, uri};
use crate::syntax::Version;
use crate::xml::{Attribute, Document, Element};

const XINCLUDE: &str = "http://www.w3.org/2001/XInclude";

impl<'d> Lowering<'d> {
    /// `outermost` are the Schematron elements of the document whose element is `root`.
    pub(super) fn schema(
        &mut self,
        outermost: Vec<Element<'d>>,
        root: Element<'d>,
        is_embedded: bool,
    ) {
        // Nothing says which binding runs the rules of an XSD or of a fragment.
        if local_name(root) == Some("schema") {
            self.query_binding(root);
        }
        let mut top = Vec::new();
        outermost.into_iter().for_each(|element| self.splice(element, &mut top));
        let own = self.define(&top);
        let mut bindings: Vec<Binding> = top.iter().filter_map(|&it| binding(it)).collect();
        if is_embedded {
            // The rules of all the XSDs are extracted into one schema.
            let others: Vec<_> =
                self.library.all_embedded().filter(|it| it.file() != root.file()).collect();
            bindings.extend(others.iter().filter_map(|&it| binding(it)));
            self.define_foreign(&others);
        }
        if is_embedded || self.is_fragment {
            bindings.extend(root.namespaces().iter().filter(|it| !it.prefix.is_empty()));
        }
        self.bind_prefixes(bindings);
        self.trees = self.library.trees.of(&self.context);
        self.variables = self.variable_names(root).into();

        top.iter().for_each(|&element| self.top_level(element));
        self.is_unused = true;
        for (kind, element) in own {
            if self.used.contains(&element) {
                continue;
            }
            if kind == Definition::Pattern {
                // Without its parameters, its text is no XPath yet.
                self.module.skipped.push(element.name_span());
            } else {
                let mut body = Vec::new();
                match kind {
                    Definition::Rule => self.rule_content(element, element, &mut body),
                    _ => self.message(element, &mut body),
                }
                let unused = Instruction::Refocus { focus: Focus::OtherDocument, body };
                self.module.declarations.push(Declaration::Main(vec![unused]));
            }
        }
    }

    fn query_binding(&mut self, root: Element<'d>) {
        let binding = value(root, "queryBinding").unwrap_or("xslt").to_ascii_lowercase();
        self.contexts_are_patterns = binding.contains("xslt");
        self.context.version = match binding.as_str() {
            "xslt" | "xslt1" | "xslt1.1" | "exslt" | "xpath" => Version::V1_0,
            "xslt2" | "xpath2" => Version::V2_0,
            _ => Version::V3_1,
        };
        self.comparisons.version = Some(self.context.version);
    }

    fn variable_names(&self, root: Element<'d>) -> FxHashSet<&'d str> {
        let library = self.library;
        let included = self.module.included.iter().filter_map(|&it| library.document(it)?.ok());
        let declares = |element: &Element<'_>| match local_name(*element) {
            Some("param") => element.parent().and_then(local_name) == Some("schema"),
            Some(local) => local == "let",
            None => ["variable", "param"].iter().any(|it| element.name().is(uri::XSL, it)),
        };
        let elements = included.chain([root.document()]).flat_map(Document::all_elements);
        elements.filter(declares).filter_map(|it| value(it, "name")).collect()
    }

    /// The first binding of a prefix counts. Processors bind `xs` and `xsd` themselves.
    fn bind_prefixes(&mut self, mut bindings: Vec<Binding>) {
        bindings.extend(["xs", "xsd"].map(|prefix| Binding {
            prefix: Atom::new(prefix),
            uri: Atom::new(uri::XS),
            declared_at: None,
        }));
        let mut seen = FxHashSet::default();
        bindings.retain(|binding| seen.insert(binding.prefix));
        if let Err(message) = limits::NAMESPACES.check(bindings.len()) {
            bindings.truncate(limits::NAMESPACES.max);
            self.is_fragment = true;
            self.invalid(self.module.head, message, "remove the unused ones".into());
        }
        self.context.namespaces = Namespaces::default().with(bindings);
    }

    fn top_level(&mut self, element: Element<'d>) {
        match local_name(element) {
            Some("let") => self.global(element, VariableRole::Variable),
            Some("param") => self.global(element, VariableRole::Parameter),
            Some("key") => self.key(element, element),
            Some("phase") => {
                for child in self.children(element) {
                    if local_name(child) == Some("let") {
                        self.global(child, VariableRole::Variable);
                    }
                }
            }
            Some("pattern" | "group") if !is_abstract(element) => self.pattern(element),
            Some("rule") if !is_abstract(element) => {
                let rule = self.rule(element);
                self.module.declarations.push(Declaration::Main(vec![rule]));
            }
            None if element.name().ns == uri::XSL => self.xslt().declaration(element),
            _ => {}
        }
    }

    /// Registers the definitions in `top`, and lists those that stand in no abstract pattern.
    fn define(&mut self, top: &[Element<'d>]) -> Vec<(Definition, Element<'d>)> {
        let mut found = Vec::new();
        for &element in top {
            found.extend(self.register(element));
            if matches!(
                local_name(element),
                Some("pattern" | "group" | "rules" | "diagnostics" | "properties")
            ) {
                for child in self.children(element) {
                    found.extend(self.register(child).filter(|_| !is_abstract(element)));
                }
            }
        }
        found
    }

    /// Those of other XSDs, whose faults are reported with their own files.
    fn define_foreign(&mut self, top: &[Element<'d>]) {
        for &element in top {
            std::iter::once(element).chain(element.elements()).for_each(|it| _ = self.register(it));
        }
    }

    fn register(&mut self, element: Element<'d>) -> Option<(Definition, Element<'d>)> {
        let kind = match local_name(element)? {
            "pattern" | "group" if is_abstract(element) => Definition::Pattern,
            "rule" if is_abstract(element) => Definition::Rule,
            "diagnostic" => Definition::Diagnostic,
            "property" => Definition::Property,
            _ => return None,
        };
        self.definitions.entry((kind, value(element, "id")?)).or_default().push(element);
        Some((kind, element))
    }

    /// The definition that `id`, a part of the attribute of `user`, names. A sibling comes first.
    pub(super) fn definition(
        &mut self,
        kind: Definition,
        id: &'d str,
        user: Element<'d>,
        attribute: Attribute<'d>,
    ) -> Option<Element<'d>> {
        let pattern = user.parent().and_then(Element::parent);
        let all = self.definitions.get(&(kind, id)).map_or(&[][..], Vec::as_slice);
        if let Some(&found) = all.iter().find(|it| it.parent() == pattern).or(all.first()) {
            self.used.insert(found);
            return Some(found);
        }
        let noun = match kind {
            Definition::Pattern => "abstract pattern",
            Definition::Rule => "abstract rule",
            // A validation runs without them.
            Definition::Diagnostic | Definition::Property => return None,
        };
        if self.module.looks_like_main && self.module.is_whole && !self.is_fragment {
            let help = format!("an {noun} needs `abstract=\"true\"` and this `id`");
            self.invalid(attribute.value_span(), format!("there is no {noun} `{id}`"), help);
        }
        None
    }

    /// The child elements, with what they include in the place of each `include`.
    pub(super) fn children(&mut self, parent: Element<'d>) -> Vec<Element<'d>> {
        let mut children = Vec::new();
        parent.elements().for_each(|child| self.splice(child, &mut children));
        children
    }

    fn splice(&mut self, element: Element<'d>, out: &mut Vec<Element<'d>>) {
        self.budget = self.budget.saturating_sub(ELEMENT_COST);
        if self.budget == 0 {
            return;
        }
        self.is_fragment |= element.name().ns == XINCLUDE;
        match (local_name(element), element.attribute("href")) {
            (Some("schema"), _) => element.elements().for_each(|child| self.splice(child, out)),
            (Some(how @ ("include" | "extends")), Some(href)) => match self.library.target(href) {
                Ok(target) => self.expand(target, href, |this| {
                    let file = target.document().file().id;
                    if !this.module.included.contains(&file) {
                        this.module.included.push(file);
                    }
                    match how {
                        "include" => this.splice(target, out),
                        _ => target.elements().for_each(|child| this.splice(child, out)),
                    }
                }),
                Err(problem) => {
                    self.module.is_whole = false;
                    self.module.problems.push(problem);
                }
            },
            _ => out.push(element),
        }
    }

    /// Runs `lower` unless `target`, which `reference` names, is already being expanded.
    pub(super) fn expand(
        &mut self,
        target: Element<'d>,
        reference: Attribute<'d>,
        lower: impl FnOnce(&mut Self),
    ) {
        if self.expanding.contains(&target) {
            let message = format!("`{}` includes or extends itself", reference.value().trim());
            self.invalid(reference.value_span(), message, "remove one link of the cycle".into());
        } else if let Err(message) = limits::INCLUDE_DEPTH.check(self.expanding.len() + 1) {
            self.is_fragment = true;
            self.invalid(reference.value_span(), message, "shorten the chain".into());
        } else {
            self.expanding.push(target);
            lower(self);
            self.expanding.pop();
        }
    }
}

fn binding(element: Element<'_>) -> Option<Binding> {
    let uri = element.attribute("uri").filter(|_| local_name(element) == Some("ns"))?;
    Some(Binding {
        prefix: Atom::new(value(element, "prefix").filter(|prefix| !prefix.is_empty())?),
        uri: Atom::new(uri.value().trim()),
        declared_at: Some(uri.value_span()),
    })
}

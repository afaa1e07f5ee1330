//! An element of a stylesheet, with all that it inherits from its ancestors.

use std::rc::Rc;

use super::Lowering;
use crate::host::{Expression, Mode, Module, Parsed, Problem, ProblemKind};
use crate::source::{Atom, Binding, MappedText, Namespaces, TextRange, limits};
use crate::syntax::{Comparisons, Expr, ExprKind, Purpose, Tree, Version};
use crate::xml::{Attribute, Element};

#[derive(Clone)]
pub(super) struct Site<'d> {
    pub element: Element<'d>,
    /// As XPath sees them: the empty prefix is bound by `xpath-default-namespace`.
    pub namespaces: Namespaces,
    pub version: Version,
    pub comparisons: Comparisons,
    /// Written for an XSLT later than 3.0, whose syntax and functions are not known here.
    pub is_forwards: bool,
    /// The processor may never look at it, so it need not be valid.
    pub is_conditional: bool,
    /// `xpath-default-namespace` is computed, so no name test can be judged.
    pub has_unknown_names: bool,
    pub expands_text: bool,
    pub default_mode: Mode,
    pub extension_namespaces: Rc<[Atom]>,
    has_shadows: bool,
    depth: u16,
}

/// An attribute of an XSLT element, which a shadow attribute may stand in for.
pub(super) enum Given<'d> {
    Absent,
    Written(Attribute<'d>),
    Computed,
}

impl<'d> Given<'d> {
    pub fn written(self) -> Option<Attribute<'d>> {
        match self {
            Given::Written(attribute) => Some(attribute),
            Given::Absent | Given::Computed => None,
        }
    }
}

pub(super) fn given<'d>(element: Element<'d>, local: &str) -> Given<'d> {
    let mut found = Given::Absent;
    for attribute in element.attributes().filter(|it| it.name().ns.is_empty()) {
        let name = attribute.name().local;
        if name == local {
            found = Given::Written(attribute);
        } else if name.strip_prefix('_') == Some(local) {
            let is_computed = has_braces(attribute.value());
            return if is_computed { Given::Computed } else { Given::Written(attribute) };
        }
    }
    found
}

impl<'d> Site<'d> {
    /// What holds around the outermost element.
    pub fn outside(element: Element<'d>) -> Site<'d> {
        let no_default = Binding { prefix: Atom::EMPTY, uri: Atom::EMPTY, declared_at: None };
        Site {
            element,
            namespaces: element.namespaces().with([no_default]),
            version: Version::V3_1,
            comparisons: Comparisons::of(Version::V3_1),
            is_forwards: false,
            is_conditional: false,
            has_unknown_names: false,
            expands_text: false,
            default_mode: Mode::Unnamed,
            extension_namespaces: Rc::new([]),
            has_shadows: false,
            depth: 0,
        }
    }

    pub fn given(&self, local: &str) -> Given<'d> {
        if self.has_shadows {
            return given(self.element, local);
        }
        self.element.attribute(local).map_or(Given::Absent, Given::Written)
    }

    pub fn has(&self, local: &str) -> bool {
        !matches!(self.given(local), Given::Absent)
    }

    pub fn written(&self, local: &str) -> Option<Attribute<'d>> {
        self.given(local).written()
    }

    pub fn flag(&self, local: &str) -> Option<bool> {
        self.written(local).map(|attribute| is_yes(attribute.value()))
    }

    pub fn as_conditional(&self) -> Site<'d> {
        Site { is_conditional: true, ..self.clone() }
    }

    pub fn is_tentative(&self) -> bool {
        self.is_conditional || self.is_forwards
    }

    pub fn expression(&self, tree: Tree, text: MappedText) -> Parsed {
        (!self.has_unknown_names).then(|| {
            Box::new(Expression {
                tree,
                text,
                namespaces: self.namespaces.clone(),
                version: self.version,
                comparisons: self.comparisons,
                is_tentative: self.is_tentative(),
                purpose: Purpose::Value,
            })
        })
    }

    /// An expression of one character that the element stands for without spelling it out.
    pub fn implied(&self, module: &mut Module, kind: ExprKind, text: &str) -> Parsed {
        let mut span = self.element.name_span();
        span.start = span.start.saturating_sub(1);
        span.end = span.start + 1;
        let tree = Expr::new(kind, TextRange::new(0, text.len()));
        self.expression(module.adopt(tree), MappedText::verbatim(text, span))
    }

    fn set_version(&mut self, text: &str) {
        let Ok(number) = text.trim().parse::<f64>() else { return };
        self.is_forwards = number >= 4.0;
        self.version = match number {
            ..2.0 => Version::V1_0,
            ..3.0 => Version::V2_0,
            _ => Version::V3_1,
        };
        self.comparisons.version = Some(self.version);
    }

    /// The first collation that the processor knows counts, and all know the codepoint collation.
    fn set_collation(&mut self, list: &str) {
        self.comparisons.by_codepoint =
            list.split_ascii_whitespace().next() == Some(Comparisons::CODEPOINT_COLLATION);
    }

    /// A shadow attribute overrides the plain one, whichever comes first.
    fn apply_shadowed_comparisons(&mut self) {
        match self.given("version") {
            Given::Absent => {}
            Given::Written(version) => self.set_version(version.value()),
            Given::Computed => (self.version, self.comparisons.version) = (Version::V1_0, None),
        }
        match self.given("default-collation") {
            Given::Absent => {}
            Given::Written(list) => self.set_collation(list.value()),
            Given::Computed => self.comparisons.by_codepoint = false,
        }
    }
}

pub(super) fn has_braces(text: &str) -> bool {
    memchr::memchr2(b'{', b'}', text.as_bytes()).is_some()
}

pub(super) fn is_yes(text: &str) -> bool {
    matches!(text.trim(), "yes" | "true" | "1")
}

impl Lowering {
    /// Applies the standard attributes of `element`. `None` where it is surely excluded.
    pub(super) fn enter<'d>(&mut self, element: Element<'d>, outer: &Site<'d>) -> Option<Site<'d>> {
        if let Err(message) = limits::INSTRUCTION_NESTING.check(usize::from(outer.depth) + 1) {
            let kind = ProblemKind::Malformed { message, help: None };
            self.module.problems.push(Problem { span: element.name_span(), kind });
            self.module.is_whole = false;
            return None;
        }
        let mut site =
            Site { element, has_shadows: false, depth: outer.depth + 1, ..outer.clone() };
        if !element.namespaces().is_same(outer.element.namespaces()) {
            let default = outer.namespaces.binding(Atom::EMPTY).copied();
            site.namespaces = element.namespaces().with(default);
            if let Some(host) = &self.host_namespaces {
                site.namespaces = host.with(site.namespaces.iter().copied());
            }
        }
        let is_xslt = element.name().ns == self.xsl;
        let standard_ns = if is_xslt { Atom::EMPTY } else { self.xsl };
        let standard = || element.attributes().filter(move |it| it.name().ns == standard_ns);
        let (mut use_when, mut names_prefixes) = (None, false);
        for attribute in standard() {
            match attribute.name().local.as_str() {
                "version" => site.set_version(attribute.value()),
                "default-collation" => site.set_collation(attribute.value()),
                "expand-text" => site.expands_text = is_yes(attribute.value()),
                "use-when" => use_when = Some(attribute),
                "xpath-default-namespace" => {
                    site.has_unknown_names = false;
                    site.namespaces = site.namespaces.with([Binding {
                        prefix: Atom::EMPTY,
                        uri: Atom::new(attribute.value().trim()),
                        declared_at: Some(attribute.value_span()),
                    }]);
                }
                "default-mode" | "extension-element-prefixes" | "exclude-result-prefixes" => {
                    names_prefixes = true;
                }
                other => site.has_shadows |= is_xslt && other.starts_with('_'),
            }
        }
        if site.has_shadows {
            site.apply_shadowed_comparisons();
        }
        if site.has_shadows && element.attribute("_use-when").is_some() {
            use_when = site.written("use-when");
            site.is_conditional |= use_when.is_none();
        }
        if let Some(condition) = use_when {
            let verdict = self.static_condition(&site, condition);
            self.conditions.extend(verdict.map(|it| (element.id(), it)));
            match verdict {
                Some(false) => return None,
                Some(true) => {}
                None => site.is_conditional = true,
            }
        }
        if names_prefixes || site.has_shadows {
            standard().for_each(|attribute| self.apply_once_included(&mut site, attribute));
        }
        Some(site)
    }

    fn static_condition(&mut self, site: &Site<'_>, condition: Attribute<'_>) -> Option<bool> {
        let condition = self.parse_expression(site, condition)?;
        let verdict =
            self.constants.truth(&condition.tree).filter(|_| !condition.depends_on_collation());
        self.module.static_expressions.push(*condition);
        verdict
    }

    /// The standard attributes that can be at fault, which matters only in included code.
    fn apply_once_included(&mut self, site: &mut Site<'_>, attribute: Attribute<'_>) {
        let local = attribute.name().local.as_str();
        match local {
            "default-mode" => site.default_mode = self.mode(site, attribute, attribute.value()),
            "exclude-result-prefixes" => drop(self.listed_namespaces(site, attribute)),
            "extension-element-prefixes" => {
                let mut namespaces = self.listed_namespaces(site, attribute);
                namespaces.extend_from_slice(&site.extension_namespaces);
                site.extension_namespaces = namespaces.into();
            }
            "_xpath-default-namespace" => site.has_unknown_names = true,
            "_default-mode" => self.module.is_whole = false,
            "_expand-text" => site.expands_text = is_yes(attribute.value()),
            _ => {}
        }
        if local.starts_with('_') {
            let parts = self.parse_template(site, attribute.value(), || attribute.mapped());
            self.module.static_expressions.extend(parts.into_iter().flatten().map(|part| *part));
        }
    }

    fn listed_namespaces(&mut self, site: &Site<'_>, list: Attribute<'_>) -> Vec<Atom> {
        let namespace = |prefix| match prefix {
            "#all" => None,
            "#default" => site.element.namespaces().resolve(Atom::EMPTY),
            _ => self.namespace(site, list, prefix),
        };
        list.value().split_ascii_whitespace().filter_map(namespace).collect()
    }

    /// Visits the child elements that are not excluded.
    pub(super) fn each_child<'d>(
        &mut self,
        parent: &Site<'d>,
        mut visit: impl FnMut(&mut Lowering, &Site<'d>),
    ) {
        for element in parent.element.elements() {
            if let Some(child) = self.enter(element, parent) {
                visit(self, &child);
            }
        }
    }

    /// Visits the children that are the XSLT element `local`, and are not excluded.
    pub(super) fn each_named<'d>(
        &mut self,
        parent: &Site<'d>,
        local: &str,
        mut visit: impl FnMut(&mut Lowering, &Site<'d>),
    ) {
        for element in parent.element.elements() {
            let name = element.name();
            if name.ns == self.xsl
                && name.local == local
                && let Some(child) = self.enter(element, parent)
            {
                visit(self, &child);
            }
        }
    }
}

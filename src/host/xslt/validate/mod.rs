//! Holds a stylesheet against the syntax of XSLT 3.0, in one pass, and notes its outline.
//!
//! A stylesheet of any version may be run by an XSLT 3.0 processor, so what 3.0 allows is never wrong.

mod attributes;
mod combinations;
mod content;
mod iteration;
mod record;
mod table;
mod values;

use rustc_hash::{FxHashMap, FxHashSet};

use self::table::{Syntax, TABLE};
use super::fault::Fault;
use super::site::{Given, given};
use crate::host::{Module, Problem};
use crate::source::{Atom, Name, Span, limits, uri};
use crate::xml::{Element, ElementId};

const XINCLUDE: &str = "http://www.w3.org/2001/XInclude";

/// The latest XSLT of which there is a draft.
const DRAFT_VERSION: f64 = 4.0;

/// Whether the elements with a `use-when` are included, where that could be decided.
pub(super) type Conditions = FxHashMap<ElementId, bool>;

/// `top` is the outermost element of a stylesheet that has been lowered into `module`.
pub(super) fn validate(top: Element<'_>, conditions: &Conditions, module: &mut Module) {
    let mut validator = Validator {
        reported: module.problems.iter().map(|it| it.span).collect(),
        module,
        conditions,
        xsl: Atom::new(uri::XSL),
        scope: Scope { version: 1.0, is_included: true, preserves_space: false, depth: 0 },
        extensions: Vec::new(),
        named_children: FxHashMap::default(),
    };
    validator.module.outline.is_complete = top.parent().is_none();
    // A condition on the outermost element excludes only its children.
    let presence = validator.presence(top);
    validator.within(top, Presence::Sure, |this| {
        let Some(syntax) = this.syntax(top) else { return };
        if presence == Presence::Sure {
            return this.element(top, syntax);
        }
        this.attributes(top, syntax);
        this.scope.is_included = false;
        if presence == Presence::Possible {
            this.content(top, syntax);
        }
    });
}

struct Validator<'v> {
    module: &'v mut Module,
    conditions: &'v Conditions,
    /// The places of the problems that lowering found.
    reported: FxHashSet<Span>,
    xsl: Atom,
    scope: Scope,
    /// The namespaces of extension instructions that are in scope.
    extensions: Vec<Atom>,
    /// The parameters and merge sources so far, by their parents. `None` is one that may be excluded.
    named_children: FxHashMap<(ElementId, Name), Option<Span>>,
}

/// What an element inherits.
#[derive(Clone, Copy)]
struct Scope {
    version: f64,
    /// False under a `use-when` that could not be decided.
    is_included: bool,
    preserves_space: bool,
    depth: usize,
}

impl Scope {
    /// XSLT 1.0 lets a processor recover from much, and libxslt passes over more.
    fn is_lenient(self) -> bool {
        (1.0..2.0).contains(&self.version)
    }

    fn is_forwards(self) -> bool {
        self.version > 3.0
    }

    fn must_be_valid(self) -> bool {
        self.is_included && !self.is_forwards()
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Presence {
    Sure,
    Possible,
    Excluded,
}

impl Validator<'_> {
    /// What every processor refuses, or what is plainly a slip.
    fn report(&mut self, fault: Fault) {
        if self.scope.must_be_valid() {
            self.module.problems.push(Problem::from(fault));
        }
    }

    /// What a processor of XSLT 1.0 may accept.
    fn report_from_2_0(&mut self, fault: Fault) {
        if !self.scope.is_lenient() {
            self.report(fault);
        }
    }

    fn is_xslt(&self, element: Element<'_>, local: &str) -> bool {
        element.name().ns == self.xsl && element.name().local == local
    }

    /// The local name of the parent, if that is an XSLT element.
    fn parent_name(&self, element: Element<'_>) -> &'static str {
        let parent = element.parent().map(Element::name).filter(|it| it.ns == self.xsl);
        parent.map_or("", |it| it.local.as_str())
    }

    fn is_global(&self, element: Element<'_>) -> bool {
        matches!(self.parent_name(element), "stylesheet" | "transform" | "package" | "override")
    }

    /// The namespace of the attributes that XSLT defines for this element.
    fn attribute_namespace(&self, element: Element<'_>) -> Atom {
        if element.name().ns == self.xsl { Atom::EMPTY } else { self.xsl }
    }

    /// `None` for an unknown name in the XSLT namespace.
    fn syntax(&self, element: Element<'_>) -> Option<&'static Syntax> {
        let Name { ns, local } = element.name();
        if ns == self.xsl {
            return TABLE.elements.get(&local);
        }
        Some(if self.extensions.contains(&ns) { &TABLE.extension } else { &TABLE.literal })
    }

    fn presence(&self, element: Element<'_>) -> Presence {
        let ns = self.attribute_namespace(element);
        let is_condition =
            |name: Name| name.ns == ns && matches!(&*name.local, "use-when" | "_use-when");
        if element.name().ns == XINCLUDE {
            return Presence::Possible;
        }
        if !element.attributes().any(|it| is_condition(it.name())) {
            return Presence::Sure;
        }
        match self.conditions.get(&element.id()) {
            Some(true) => Presence::Sure,
            Some(false) => Presence::Excluded,
            None => Presence::Possible,
        }
    }

    /// Runs `check` in the scope that the standard attributes of `element` set.
    fn within(&mut self, element: Element<'_>, presence: Presence, check: impl FnOnce(&mut Self)) {
        let (outer, extensions) = (self.scope, self.extensions.len());
        // Lowering has reported it.
        if outer.depth >= limits::INSTRUCTION_NESTING.max {
            return;
        }
        self.scope.depth += 1;
        self.scope.is_included &= presence == Presence::Sure;
        let ns = self.attribute_namespace(element);
        for attribute in element.attributes() {
            let (name, value) = (attribute.name(), attribute.value());
            match name.local.as_str() {
                "space" if name.ns == uri::XML => self.scope.preserves_space = value == "preserve",
                _ if name.ns != ns || self.is_xslt(element, "output") => {}
                "version" | "_version" => {
                    let written = match given(element, "version") {
                        _ if !ns.is_empty() => value,
                        Given::Written(version) => version.value(),
                        Given::Absent | Given::Computed => "4",
                    };
                    self.scope.version = values::decimal(written).unwrap_or(outer.version);
                }
                "extension-element-prefixes" => {
                    let prefixes = value.split_ascii_whitespace();
                    let prefixes = prefixes.map(|it| if it == "#default" { "" } else { it });
                    let resolve = |prefix| element.namespaces().resolve(Atom::new(prefix));
                    self.extensions.extend(prefixes.filter_map(resolve));
                }
                "_extension-element-prefixes" => self.scope.is_included = false,
                _ => {}
            }
        }
        check(self);
        self.scope = outer;
        self.extensions.truncate(extensions);
    }

    fn element(&mut self, element: Element<'_>, syntax: &Syntax) {
        let has_right_attributes = self.attributes(element, syntax);
        let content = self.content(element, syntax);
        if element.name().ns == self.xsl {
            // One cause, one finding: a misspelt attribute is not missing too.
            if has_right_attributes {
                self.combinations(element, content);
            }
            self.record(element, syntax);
        }
    }
}

fn has(element: Element<'_>, local: &str) -> bool {
    !matches!(given(element, local), Given::Absent)
}

/// The value of an attribute that is neither absent nor computed.
fn written<'d>(element: Element<'d>, local: &str) -> Option<&'d str> {
    given(element, local).written().map(|it| it.value().trim_ascii())
}

fn flag(element: Element<'_>, local: &str) -> Option<bool> {
    values::boolean(written(element, local)?)
}

/// The element as a message names it.
fn title(element: Element<'_>) -> String {
    let Name { ns, local } = element.name();
    match element.namespaces().prefix_of(ns) {
        _ if ns == uri::XSL => format!("`xsl:{local}`"),
        Some(prefix) => format!("`{prefix}:{local}`"),
        None => format!("`{local}`"),
    }
}

/// "`a`, `b` or `c`", each after `prefix`.
fn either<T: AsRef<str>>(prefix: &str, words: impl IntoIterator<Item = T>) -> String {
    let words = Vec::from_iter(words.into_iter().map(|it| format!("`{prefix}{}`", it.as_ref())));
    match words.split_last() {
        Some((last, others)) if !others.is_empty() => format!("{} or {last}", others.join(", ")),
        _ => words.concat(),
    }
}

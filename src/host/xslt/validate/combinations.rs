//! The rules that tie an element's attributes to one another, to its content or to its place.

use super::content::Content;
use super::values::expand;
use super::{Fault, Presence, Validator, either, flag, has, title, written};
use crate::host::xslt::site::given;
use crate::source::Span;
use crate::xml::Element;

const GROUPINGS: [&str; 4] =
    ["group-by", "group-adjacent", "group-starting-with", "group-ending-with"];

/// The zeros among the decimal digits of Unicode's basic plane.
const ZEROS: &[u32] = &[
    0x30, 0x660, 0x6F0, 0x7C0, 0x966, 0x9E6, 0xA66, 0xAE6, 0xB66, 0xBE6, 0xC66, 0xCE6, 0xD66,
    0xDE6, 0xE50, 0xED0, 0xF20, 0x1040, 0x1090, 0x17E0, 0x1810, 0x1946, 0x19D0, 0x1A80, 0x1A90,
    0x1B50, 0x1BB0, 0x1C40, 0x1C50, 0xA620, 0xA8D0, 0xA900, 0xA9D0, 0xA9F0, 0xAA50, 0xABF0, 0xFF10,
];

/// The code for an element that has both `select` and content, and whether `xsl:fallback` counts.
fn select_or_content(local: &str) -> Option<(&'static str, bool)> {
    Some(match local {
        "variable" | "param" | "with-param" => ("XTSE0620", true),
        "attribute" => ("XTSE0840", true),
        "value-of" => ("XTSE0870", true),
        "processing-instruction" => ("XTSE0880", true),
        "namespace" => ("XTSE0910", false),
        "comment" => ("XTSE0940", true),
        "sort" => ("XTSE1015", true),
        "perform-sort" => ("XTSE1040", false),
        "break" | "on-completion" => ("XTSE3125", true),
        "try" => ("XTSE3140", false),
        "catch" => ("XTSE3150", true),
        "sequence" | "on-empty" | "on-non-empty" => ("XTSE3185", false),
        "merge-key" => ("XTSE3200", true),
        "map-entry" => ("XTSE3280", false),
        "accumulator-rule" => ("XTSE0010", true),
        _ => return None,
    })
}

/// The name of the attribute, or that of the element where it is absent or computed.
fn place(element: Element<'_>, local: &str) -> Span {
    given(element, local).written().map_or(element.name_span(), |it| it.name_span())
}

impl Validator<'_> {
    pub(super) fn combinations(&mut self, element: Element<'_>, content: Content) {
        let local = element.name().local.as_str();
        if content.body.or(content.fallback).is_some()
            && let Some((code, counts_fallback)) = select_or_content(local)
            && let Some(body) = content.body.or(content.fallback.filter(|_| counts_fallback))
            && has(element, "select")
        {
            let message = format!("{} cannot have both `select` and content", title(element));
            let fault = Fault::new(code, place(element, "select"), message);
            let fault = fault.related(body, "the content").help("remove one of them");
            if code == "XTSE0620" { self.report(fault) } else { self.report_from_2_0(fault) }
        }
        match local {
            "template" => self.template(element),
            "variable" => self.variable(element, content),
            "param" => self.parameter(element, content),
            "with-param" => {
                self.named_once(element, "XTSE0670", "a parameter");
                self.next_value(element);
            }
            "function" => self.function(element),
            "key" if content.body.is_some() && has(element, "use") => {
                self.forbid(element, "XTSE1205", "use", "if it has content");
            }
            "key" if !content.may_have_children && !has(element, "use") => {
                self.lacks(element, "XTSE1205", "the attribute `use`, or content");
            }
            "namespace" if !content.may_have_children && !has(element, "select") => {
                self.lacks(element, "XTSE0910", "the attribute `select`, or content");
            }
            "analyze-string" if !self.may_have_child(element, "matching-substring") => {
                let children = "an `xsl:matching-substring` or an `xsl:non-matching-substring`";
                self.lacks(element, "XTSE1130", children);
            }
            "number" if has(element, "value") => {
                for other in ["select", "level", "count", "from"] {
                    self.forbid(element, "XTSE0975", other, "together with `value`");
                }
            }
            "for-each-group" => self.grouping(element),
            "sort" if has(element, "stable") && self.follows_namesake(element) => {
                self.forbid(element, "XTSE1017", "stable", "unless it is the first");
            }
            "mode" if !has(element, "name") => {
                if matches!(written(element, "visibility"), Some("public" | "final")) {
                    self.forbid(element, "XTSE0020", "visibility", "without `name`");
                }
            }
            "context-item" | "global-context-item" => self.context_item(element),
            "decimal-format" => self.zero_digit(element),
            "import-schema" if content.may_have_children => {
                self.forbid(element, "XTSE0215", "schema-location", "if it holds a schema");
            }
            "break" | "next-iteration" => self.end_of_iteration(element),
            "merge" => self.merge(element),
            "merge-source" => {
                self.named_once(element, "XTSE3190", "a source");
                if has(element, "for-each-item") {
                    self.forbid(
                        element,
                        "XTSE3195",
                        "for-each-source",
                        "together with `for-each-item`",
                    );
                }
            }
            _ => {}
        }
    }

    /// Reports the attribute, if the element has it.
    fn forbid(&mut self, element: Element<'_>, code: &'static str, local: &str, when: &str) {
        if has(element, local) {
            let spelt = match written(element, local) {
                Some(value) if code == "XTSE0020" => format!("{local}=\"{value}\""),
                _ => local.to_owned(),
            };
            let message = format!("{} cannot have `{spelt}` {when}", title(element));
            self.report_from_2_0(Fault::new(code, place(element, local), message));
        }
    }

    fn lacks(&mut self, element: Element<'_>, code: &'static str, what: &str) {
        let message = format!("{} needs {what}", title(element));
        self.report(Fault::new(code, element.name_span(), message));
    }

    /// Whether it may have a child whose local name ends so, or that is not known.
    fn may_have_child(&self, element: Element<'_>, ending: &str) -> bool {
        let mut children = element.elements().filter(|&it| self.presence(it) != Presence::Excluded);
        children.any(|it| it.name().local.ends_with(ending) || self.syntax(it).is_none())
    }

    fn follows_namesake(&self, element: Element<'_>) -> bool {
        let mut siblings = element.parent().into_iter().flat_map(Element::elements);
        let first =
            siblings.find(|&it| it.name() == element.name() && self.presence(it) == Presence::Sure);
        first.is_some_and(|it| it.id() < element.id())
    }

    fn template(&mut self, element: Element<'_>) {
        match (has(element, "match"), has(element, "name")) {
            (false, false) => self.lacks(element, "XTSE0500", "the attribute `match` or `name`"),
            (false, true) => {
                self.forbid(element, "XTSE0500", "mode", "without `match`");
                self.forbid(element, "XTSE0500", "priority", "without `match`");
            }
            (true, false) => self.forbid(element, "XTSE0500", "visibility", "without `name`"),
            (true, true) => {}
        }
    }

    fn variable(&mut self, element: Element<'_>, content: Content) {
        let is_global = self.is_global(element);
        if !is_global {
            self.forbid(element, "XTSE0090", "visibility", "unless it is global");
        }
        if flag(element, "static") != Some(true) {
            return;
        }
        if !is_global {
            self.forbid(element, "XTSE0090", "static", "unless it is global");
        } else if content.body.is_some() && !has(element, "select") {
            self.forbid(element, "XTSE0010", "static", "if it has content: use `select`");
        } else if written(element, "visibility").is_some_and(|it| it != "private") {
            self.forbid(element, "XTSE0020", "visibility", "if it is static");
        }
    }

    fn parameter(&mut self, element: Element<'_>, content: Content) {
        self.variable(element, content);
        if !self.is_global(element) {
            self.named_once(element, "XTSE0580", "a parameter");
        }
        let (parent, required) = (self.parent_name(element), flag(element, "required"));
        let has_default = content.body.is_some() || has(element, "select");
        if !matches!(parent, "template" | "") && flag(element, "tunnel") == Some(true) {
            self.forbid(element, "XTSE0020", "tunnel", "outside a template");
        }
        let needs_item =
            |declared: &str| !declared.ends_with(['?', '*']) && !declared.contains("empty-");
        match (parent, required) {
            ("function", _) if has_default => {
                let message = "a parameter of a function cannot have a default";
                let fault = Fault::new("XTSE0760", element.name_span(), message);
                self.report(fault.help("declare a second function with fewer parameters"));
            }
            ("function", Some(false)) | ("iterate", Some(true)) => {
                self.forbid(element, "XTSE0020", "required", &format!("in `xsl:{parent}`"));
            }
            ("iterate", _)
                if !has_default
                    && !content.may_have_children
                    && written(element, "as").is_some_and(needs_item) =>
            {
                self.lacks(element, "XTSE3520", "a first value of its type");
            }
            (_, Some(true)) if has_default => {
                let message = "a required parameter cannot have a default";
                self.report_from_2_0(Fault::new("XTSE0010", place(element, "required"), message));
            }
            _ => {}
        }
    }

    /// No sibling may have the same `name`.
    fn named_once(&mut self, element: Element<'_>, code: &'static str, what: &str) {
        if let Some(parent) = element.parent()
            && let Some(attribute) = given(element, "name").written()
            && let Some(name) = expand(element, attribute.value().trim_ascii())
        {
            let span = attribute.value_span();
            let first = self.named_children.entry((parent.id(), name)).or_default();
            let Some(first) = *first else {
                return *first = self.scope.is_included.then_some(span);
            };
            let message = format!("{} has {what} `{}` already", title(parent), attribute.value());
            let fault = Fault::new(code, span, message).related(first, "the first one");
            if code == "XTSE0580" { self.report(fault) } else { self.report_from_2_0(fault) }
        }
    }

    fn function(&mut self, element: Element<'_>) {
        if let Some(attribute) = given(element, "name").written()
            && expand(element, attribute.value().trim_ascii()).is_some_and(|it| it.ns.is_empty())
        {
            let message = format!("the function `{}` is in no namespace", attribute.value());
            let fault = Fault::new("XTSE0740", attribute.value_span(), message);
            self.report(fault.help("give its name a prefix"));
        }
        if let (Some(old), Some(new)) =
            (flag(element, "override"), flag(element, "override-extension-function"))
            && old != new
        {
            self.forbid(element, "XTSE0020", "override", "against `override-extension-function`");
        }
        if written(element, "streamability").is_some_and(|it| it != "unclassified")
            && !self.may_have_child(element, "param")
        {
            self.forbid(element, "XTSE3155", "streamability", "without a parameter");
        }
    }

    fn grouping(&mut self, element: Element<'_>) {
        let mut present = GROUPINGS.into_iter().filter(|it| has(element, it));
        let Some(first) = present.next() else {
            return self.lacks(element, "XTSE1080", &either("", GROUPINGS));
        };
        if let Some(second) = present.next() {
            self.forbid(element, "XTSE1080", second, &format!("together with `{first}`"));
        } else if first.ends_with("-with") {
            for other in ["collation", "composite"] {
                self.forbid(element, "XTSE1090", other, &format!("together with `{first}`"));
            }
        }
    }

    fn context_item(&mut self, element: Element<'_>) {
        let (usage, is_global) = (written(element, "use"), self.is_global(element));
        let code = if is_global { "XTSE3089" } else { "XTSE3088" };
        if usage == Some("absent") {
            self.forbid(element, code, "as", "if the item is absent");
        }
        if !is_global
            && matches!(usage, Some("absent" | "optional"))
            && element.parent().is_some_and(|it| !has(it, "name"))
        {
            self.forbid(element, "XTSE0020", "use", "in a template without a name");
        }
    }

    /// Beyond the basic plane, any digit passes.
    fn zero_digit(&mut self, element: Element<'_>) {
        if let Some(attribute) = given(element, "zero-digit").written()
            && let Ok(digit) = attribute.value().parse::<char>()
            && !(ZEROS.contains(&digit.into()) || digit > '\u{FFFF}' && digit.is_numeric())
        {
            let message = format!("`zero-digit` must be a digit with the value 0, not `{digit}`");
            self.report_from_2_0(Fault::new("XTSE1295", attribute.value_span(), message));
        }
    }

    fn merge(&mut self, element: Element<'_>) {
        let is_sure = |it: Element<'_>| self.presence(it) == Presence::Sure;
        let sources = element.elements().filter(|&it| self.is_xslt(it, "merge-source"));
        let mut counts =
            sources.filter(|&it| is_sure(it) && it.elements().all(is_sure)).map(|it| {
                (
                    it.name_span(),
                    it.elements().filter(|&key| self.is_xslt(key, "merge-key")).count(),
                )
            });
        if let Some((first, expected)) = counts.next()
            && let Some((span, count)) = counts.find(|it| it.1 != expected)
        {
            let message = format!("the sources have {expected} and {count} merge keys");
            let fault = Fault::new("XTSE2200", span, message).related(first, "the first source");
            self.report(fault.help("give each source the same number of keys"));
        }
    }
}

//! What the value of an attribute may be.

use super::table::AttributeSyntax;
use super::{Fault, Validator, either, title};
use crate::eval::is_reserved;
use crate::host::xslt::attributes::span_of;
use crate::host::xslt::outline::Kind;
use crate::host::{Problem, ProblemKind};
use crate::source::{Atom, Name, spelling, uri};
use crate::syntax::is_ncname;
use crate::xml::{Attribute, Element};

#[derive(Clone, Copy)]
pub(super) enum Value {
    /// Any text, or an expression, which lowering reads.
    Any,
    /// Words between bars. `bool` is any boolean, `name` any name, and `prefixed` one in a namespace.
    OneOf(&'static str),
    Method,
    /// A text that passes the test, with the code for one that does not and what it should be.
    Lexical(fn(&str) -> bool, &'static str, &'static str),
    Name,
    /// The name of something that the stylesheet declares.
    NewName,
    Type,
    Names,
    References(Kind, &'static str),
    NameTests,
    Modes,
    ExcludedPrefixes,
    ExtensionPrefixes,
}

const METHODS: &str = "xml|html|xhtml|text|json|adaptive|prefixed";

impl Value {
    pub fn named(word: &'static str) -> Value {
        let lexical = |test, what| Value::Lexical(test, "XTSE0020", what);
        let is_decimal = |text: &str| decimal(text).is_some();
        match word {
            "" => Value::Any,
            "visibility" => Value::OneOf("public|private|final|abstract"),
            "method" => Value::Method,
            "char" => lexical(|it| it.chars().count() == 1, "one character"),
            "decimal" => lexical(is_decimal, "a decimal number"),
            "version" => Value::Lexical(is_decimal, "XTSE0110", "a decimal number"),
            "priority" => Value::Lexical(is_decimal, "XTSE0530", "a decimal number"),
            "integers" => lexical(are_integers, "a list of integers"),
            "ncname" => lexical(|it| is_ncname(it.trim_ascii()), "a name without a prefix"),
            "computed" => Value::Lexical(
                |it| !it.trim_ascii().starts_with(['$', '@']),
                "XTDE0820",
                "a name, or an expression in braces",
            ),
            "item" => lexical(is_item_type, "the type of one item"),
            "release" => lexical(is_package_version, "a version such as `1.2` or `1.2-beta`"),
            "name" => Value::Name,
            "new" => Value::NewName,
            "type" => Value::Type,
            "names" => Value::Names,
            "sets" => Value::References(Kind::AttributeSet, "XTSE0710"),
            "maps" => Value::References(Kind::CharacterMap, "XTSE0020"),
            "accumulators" => Value::References(Kind::Accumulator, "XTSE3300"),
            "tests" => Value::NameTests,
            "modes" => Value::Modes,
            "excluded" => Value::ExcludedPrefixes,
            "extensions" => Value::ExtensionPrefixes,
            words => Value::OneOf(words),
        }
    }

    pub fn is_checked(self) -> bool {
        !matches!(self, Value::Any)
    }
}

/// An attribute, with the element that has it.
#[derive(Clone, Copy)]
struct Owned<'d> {
    element: Element<'d>,
    attribute: Attribute<'d>,
}

impl Owned<'_> {
    /// `token` is a slice of the value.
    fn fault(self, code: &'static str, token: &str, message: String) -> Fault {
        let is_blank = token.trim_ascii().is_empty();
        let span =
            if is_blank { self.attribute.name_span() } else { span_of(self.attribute, token) };
        Fault::new(code, span, message)
    }

    fn must_be(self, code: &'static str, token: &str, expected: &str) -> Fault {
        let (name, element) = (self.attribute.name().local, title(self.element));
        let found = if token.is_empty() { "empty".to_owned() } else { format!("`{token}`") };
        let message = format!("`{name}` of {element} must be {expected}, not {found}");
        let fault = self.fault(code, token, message);
        match token.starts_with(['{', '$']) {
            true if code == "XTDE0820" => fault.did_you_mean(format!("{{{token}}}")),
            true => fault.help("its value is not computed when the stylesheet runs"),
            false => fault,
        }
    }
}

impl Validator<'_> {
    pub(super) fn value(
        &mut self,
        element: Element<'_>,
        attribute: Attribute<'_>,
        syntax: &AttributeSyntax,
    ) {
        let at = Owned { element, attribute };
        let text = attribute.value().trim_ascii();
        let tokens = || text.split_ascii_whitespace();
        match syntax.value {
            Value::Any => {}
            Value::OneOf(words) => self.one_of(at, "XTSE0020", words),
            Value::Method if syntax.is_template => self.one_of(at, "XTSE0020", METHODS),
            Value::Method => self.one_of(at, "XTSE1570", METHODS),
            Value::Lexical(holds, _, _) if holds(attribute.value()) => {}
            // Which processor it is for is then unknown.
            Value::Lexical(_, code, what) if syntax.is_required => {
                self.report(at.must_be(code, text, what));
            }
            Value::Lexical(_, code, what) => self.report_from_2_0(at.must_be(code, text, what)),
            Value::Name => self.name(at, "XTSE0020", text),
            Value::NewName => self.new_name(at, "XTSE0020", text),
            Value::Type => self.name(at, "XTSE1520", text),
            Value::Names => tokens().for_each(|token| self.name(at, "XTSE0020", token)),
            Value::References(Kind::Accumulator, _) if text == "#all" => {}
            Value::References(kind, code) => {
                if kind == Kind::Accumulator {
                    self.each_once(at, code);
                }
                for token in tokens() {
                    self.name(at, code, token);
                    self.refer(element, kind, attribute, token);
                }
            }
            Value::NameTests => {
                for token in tokens() {
                    if is_name(token) {
                        self.name(at, "XTSE0020", token);
                    } else if !is_wildcard(token) {
                        self.report_from_2_0(at.must_be("XTSE0020", token, "a list of name tests"));
                    }
                }
            }
            Value::Modes => self.modes(at),
            Value::ExcludedPrefixes => {
                self.default_prefix(at, "XTSE0809");
                self.all_alone(at, "XTSE0020");
            }
            Value::ExtensionPrefixes => {
                self.default_prefix(at, "XTSE1430");
                let resolve = |prefix| element.namespaces().resolve(Atom::new(prefix));
                for prefix in tokens().filter(|it| resolve(it).is_some_and(is_reserved_in_xslt)) {
                    let message = format!("the namespace of `{prefix}` cannot hold extensions");
                    let help = "to keep it out of the result, use `exclude-result-prefixes`";
                    self.report_from_2_0(at.fault("XTSE0085", prefix, message).help(help));
                }
            }
        }
    }

    fn one_of(&mut self, at: Owned<'_>, code: &'static str, words: &'static str) {
        let text = at.attribute.value().trim_ascii();
        for word in words.split('|') {
            match word {
                "bool" if boolean(text).is_some() => return,
                "name" if !text.starts_with('#') => return self.new_name(at, code, text),
                "prefixed" if is_name(text) && !is_ncname(text) => {
                    return self.name(at, code, text);
                }
                "bool" | "name" | "prefixed" => {}
                _ if word == text => return,
                _ => {}
            }
        }
        let spelt = || {
            words.split('|').flat_map(|word| match word {
                "bool" => vec!["yes", "no"],
                "name" | "prefixed" => vec![],
                _ => vec![word],
            })
        };
        let fault = at.must_be(code, text, &either("", spelt()));
        let shortened = || spelt().find(|it| text.len() > 2 && it.starts_with(text));
        match spelling::nearest(text, spelt()).map(|it| it.0).or_else(shortened) {
            Some(meant) => self.report(fault.did_you_mean(meant)),
            None => self.report_from_2_0(fault),
        }
    }

    fn name(&mut self, at: Owned<'_>, code: &'static str, token: &str) {
        if !is_name(token) {
            let fault = at.must_be(code, token, "a name");
            // libxslt takes any text for the name of a key, a mode or an attribute set.
            return match at.element.name().local.as_str() {
                "apply-templates" | "call-template" | "param" | "variable" | "with-param" => {
                    self.report(fault)
                }
                "template" if at.attribute.name().local == "name" => self.report(fault),
                _ => self.report_from_2_0(fault),
            };
        }
        if let Some((prefix, _)) = token.split_once(':').filter(|_| !token.starts_with("Q{"))
            && at.element.namespaces().resolve(Atom::new(prefix)).is_none()
            && self.scope.must_be_valid()
            && !self.scope.is_lenient()
        {
            let span = span_of(at.attribute, prefix);
            let (prefix, in_scope) = (Atom::new(prefix), at.element.namespaces().clone());
            let code = if code == "XTSE1520" { code } else { "XTSE0280" };
            if self.reported.insert(span) {
                let kind = ProblemKind::UndeclaredPrefix { code, prefix, in_scope };
                self.module.problems.push(Problem { span, kind });
            }
        }
    }

    fn new_name(&mut self, at: Owned<'_>, code: &'static str, token: &str) {
        self.name(at, code, token);
        if token.contains(':')
            && let Some(name) = expand(at.element, token)
            && is_reserved_in_xslt(name.ns)
            && !(name.is(uri::XSL, "initial-template") && self.is_xslt(at.element, "template"))
        {
            let message = format!("`{token}` is in a namespace that the W3C reserves");
            let help = "use a namespace of your own";
            self.report_from_2_0(at.fault("XTSE0080", token, message).help(help));
        }
    }

    fn modes(&mut self, at: Owned<'_>) {
        let text = at.attribute.value().trim_ascii();
        if text.is_empty() {
            let fault = at.must_be("XTSE0550", text, "a list of modes");
            self.report_from_2_0(fault.help("leave the attribute out for the default mode"));
        }
        for token in text.split_ascii_whitespace() {
            if token == "#current" {
                let message = "a template cannot be in the mode `#current`".to_owned();
                self.report(at.fault("XTSE0550", token, message).did_you_mean("#all"));
            } else if !matches!(token, "#all" | "#default" | "#unnamed") {
                self.new_name(at, "XTSE0550", token);
            }
        }
        self.all_alone(at, "XTSE0550");
        self.each_once(at, "XTSE0550");
    }

    fn all_alone(&mut self, at: Owned<'_>, code: &'static str) {
        let mut tokens = at.attribute.value().split_ascii_whitespace();
        if tokens.clone().count() > 1
            && let Some(all) = tokens.find(|&it| it == "#all")
        {
            let message = format!("`#all` must stand alone in `{}`", at.attribute.name().local);
            self.report_from_2_0(at.fault(code, all, message));
        }
    }

    fn each_once(&mut self, at: Owned<'_>, code: &'static str) {
        let tokens = at.attribute.value().split_ascii_whitespace();
        if tokens.clone().count() < 2 {
            return;
        }
        let mut seen = rustc_hash::FxHashSet::default();
        for token in tokens.filter(|&it| !seen.insert(it)) {
            let message = format!("`{}` lists `{token}` twice", at.attribute.name().local);
            self.report_from_2_0(at.fault(code, token, message));
        }
    }

    fn default_prefix(&mut self, at: Owned<'_>, code: &'static str) {
        if let Some(token) =
            at.attribute.value().split_ascii_whitespace().find(|&it| it == "#default")
            && at.element.namespaces().resolve(Atom::EMPTY) == Some(Atom::EMPTY)
        {
            let message = "there is no default namespace for `#default` to stand for".to_owned();
            self.report_from_2_0(at.fault(code, token, message).help("remove it"));
        }
    }
}

fn is_reserved_in_xslt(ns: Atom) -> bool {
    is_reserved(ns) || [uri::XSL, uri::XML, uri::XSI].contains(&ns.as_str())
}

pub(super) fn boolean(text: &str) -> Option<bool> {
    match text {
        "yes" | "true" | "1" => Some(true),
        "no" | "false" | "0" => Some(false),
        _ => None,
    }
}

pub(super) fn decimal(text: &str) -> Option<f64> {
    let text = text.trim_ascii();
    text.parse().ok().filter(|_| text.bytes().all(|it| it.is_ascii_digit() || b"+-.".contains(&it)))
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|it| it.is_ascii_digit())
}

fn are_integers(text: &str) -> bool {
    !text.trim_ascii().is_empty()
        && text.split_ascii_whitespace().all(|it| is_digits(it.strip_prefix('-').unwrap_or(it)))
}

/// The result of a function type may have an occurrence indicator.
fn is_item_type(text: &str) -> bool {
    !text.trim_ascii().ends_with(['?', '*', '+']) || text.contains("function")
}

fn is_package_version(text: &str) -> bool {
    let text = text.trim_ascii();
    let (numbers, name) = text.split_once('-').map_or((text, None), |it| (it.0, Some(it.1)));
    numbers.split('.').all(is_digits) && name.is_none_or(is_ncname)
}

fn split_braced(token: &str) -> Option<(&str, &str)> {
    token.strip_prefix("Q{")?.split_once('}')
}

fn is_name(token: &str) -> bool {
    match (split_braced(token), token.split_once(':')) {
        (Some((_, local)), _) => is_ncname(local),
        (None, Some((prefix, local))) => is_ncname(prefix) && is_ncname(local),
        (None, None) => is_ncname(token),
    }
}

fn is_wildcard(token: &str) -> bool {
    token == "*"
        || token.strip_prefix("*:").or(token.strip_suffix(":*")).is_some_and(is_ncname)
        || split_braced(token).is_some_and(|it| it.1 == "*")
}

/// `None` for an undeclared prefix. A name without a prefix is in no namespace.
pub(super) fn expand(element: Element<'_>, token: &str) -> Option<Name> {
    match (split_braced(token), token.split_once(':')) {
        (Some((ns, local)), _) => Some(Name::new(ns.trim(), local)),
        (None, Some((prefix, local))) => {
            let ns = element.namespaces().resolve(Atom::new(prefix))?;
            Some(Name { ns, local: Atom::new(local) })
        }
        (None, None) => Some(Name::new("", token)),
    }
}

/// As `expand`, and `None` too for what is no name.
pub(super) fn valid_name(element: Element<'_>, token: &str) -> Option<Name> {
    is_name(token).then(|| expand(element, token))?
}

//! Notes in the outline what can be judged only together with the other modules.

use std::ops::Range;

use super::table::Syntax;
use super::values::{boolean, decimal, expand, valid_name};
use super::{Presence, Validator, flag, has, written};
use crate::host::xslt::attributes::span_of;
use crate::host::xslt::outline::{Call, Declared, Kind, Parameter, Reference, Subject};
use crate::host::xslt::site::{Given, given, has_braces};
use crate::source::{Atom, Name, Span};
use crate::xml::{Attribute, Element};

/// The declarations of one name add these lists up.
const LISTS: &[&str] = &["cdata-section-elements", "suppress-indentation", "use-character-maps"];

const UNNAMED: Name = Name { ns: Atom::EMPTY, local: Atom::EMPTY };

impl Validator<'_> {
    pub(super) fn record(&mut self, element: Element<'_>, syntax: &Syntax) {
        let local = element.name().local.as_str();
        match (self.scope.depth, local) {
            (_, "call-template") => self.call(element),
            (1, _) => {
                if matches!(written(element, "input-type-annotations"), Some("strip" | "preserve"))
                {
                    self.setting(element, Kind::Module, UNNAMED, "input-type-annotations");
                }
            }
            _ if !self.is_global(element) => {}
            (2, "namespace-alias") => self.alias(element),
            (2, "strip-space" | "preserve-space") => self.space(element),
            (2, "global-context-item") => {
                let subject = Subject::new(Kind::ContextItem, UNNAMED);
                self.declare(
                    subject,
                    written(element, "use").unwrap_or("optional"),
                    element.name_span(),
                );
            }
            (2, _) => self.named_declaration(element, syntax),
            _ => {}
        }
    }

    fn named_declaration(&mut self, element: Element<'_>, syntax: &Syntax) {
        let local = element.name().local.as_str();
        let kind = match local {
            "template" if has(element, "name") => Kind::Template,
            "function" => Kind::Function(self.parameters(element, "param").len()),
            "variable" | "param" => Kind::Variable,
            "accumulator" => Kind::Accumulator,
            "attribute-set" => Kind::AttributeSet,
            "character-map" => Kind::CharacterMap,
            "decimal-format" => Kind::DecimalFormat,
            "key" => Kind::Key,
            "mode" => Kind::Mode,
            "output" => Kind::Output,
            _ => return,
        };
        let found = match given(element, "name") {
            Given::Absent => Some((UNNAMED, element.name_span())),
            Given::Written(it) => {
                expand(element, it.value().trim_ascii()).zip(Some(it.value_span()))
            }
            Given::Computed => None,
        };
        let Some((name, span)) = found else { return self.module.outline.is_complete = false };
        let subject = Subject::new(kind, name);
        match kind {
            Kind::DecimalFormat | Kind::Mode | Kind::Output => {
                for it in syntax.attributes.iter().filter(|it| !it.is_standard) {
                    if it.name != "name" && !LISTS.contains(&&*it.name) {
                        self.setting(element, kind, name, &it.name);
                    }
                }
            }
            Kind::Key => {
                self.setting(element, kind, name, "collation");
                self.setting(element, kind, name, "composite");
                if !has(element, "composite") {
                    let subject = Subject { attribute: Atom::new("composite"), ..subject };
                    self.declare(subject, "no", span);
                }
            }
            _ if name == UNNAMED => self.module.outline.is_complete = false,
            Kind::Template => {
                let parameters = self.parameters(element, "param");
                let declared = self.declare(subject, "", span);
                (declared.parameters, declared.is_tolerated) = (parameters, false);
            }
            Kind::Variable => {
                // libxslt takes the last of two parameters.
                self.declare(subject, "", span).is_tolerated &= local == "param";
                if flag(element, "static") == Some(true) {
                    self.static_variable(element, name, span);
                }
            }
            _ => drop(self.declare(subject, "", span)),
        }
    }

    fn declare(&mut self, subject: Subject, value: &str, span: Span) -> &mut Declared {
        let all = &mut self.module.outline.declared;
        all.push(Declared {
            subject,
            value: Atom::new(value),
            span,
            is_sure: self.scope.must_be_valid(),
            is_tolerated: self.scope.is_lenient(),
            parameters: 0..0,
        });
        let last = all.len() - 1;
        &mut all[last]
    }

    /// Spells the value so that equal ones have equal texts.
    fn setting(&mut self, element: Element<'_>, kind: Kind, name: Name, local: &str) {
        let subject = Subject { kind, name, attribute: Atom::new(local) };
        let attribute = match given(element, local) {
            Given::Absent => return,
            Given::Written(attribute) => attribute,
            Given::Computed => {
                return self.declare(subject, "", element.name_span()).is_sure = false;
            }
        };
        let text = attribute.value().trim_ascii();
        let spell = |token| expand(element, token).map_or(token.to_owned(), |it| it.to_string());
        let value = match (local, boolean(text), decimal(text)) {
            _ if kind == Kind::DecimalFormat => attribute.value().to_owned(),
            ("html-version", _, Some(number)) => number.to_string(),
            ("encoding", ..) => text.to_uppercase(),
            ("method" | "json-node-output-method" | "use-accumulators", ..) => {
                let mut names = Vec::from_iter(text.split_ascii_whitespace().map(spell));
                names.sort();
                names.join(" ")
            }
            (_, Some(true), _) => "yes".to_owned(),
            (_, Some(false), _) => "no".to_owned(),
            _ => text.to_owned(),
        };
        self.declare(subject, &value, attribute.name_span());
    }

    /// The caller may give two parameters one value, so only those of variables are compared.
    fn static_variable(&mut self, element: Element<'_>, name: Name, span: Span) {
        let (subject, local) = (Subject::new(Kind::Static, name), element.name().local);
        self.declare(subject, &format!("xsl:{local}"), span);
        if let Some(select) = written(element, "select").filter(|_| local == "variable") {
            let string =
                select.strip_prefix(['\'', '"']).and_then(|it| it.strip_suffix(['\'', '"']));
            let value = match (string, decimal(select)) {
                (Some(text), _) if !text.contains(['\'', '"']) => format!("'{text}'"),
                (_, Some(number)) => number.to_string(),
                _ if matches!(select, "true()" | "false()") => select.to_owned(),
                _ => return,
            };
            self.declare(Subject { attribute: Atom::new("select"), ..subject }, &value, span);
        }
    }

    fn alias(&mut self, element: Element<'_>) {
        let namespace = |local| {
            let prefix = written(element, local).map(|it| if it == "#default" { "" } else { it });
            element.namespaces().resolve(Atom::new(prefix?))
        };
        match (namespace("stylesheet-prefix"), namespace("result-prefix")) {
            (Some(literal), Some(result)) => {
                let name = Name { ns: Atom::EMPTY, local: literal };
                self.declare(Subject::new(Kind::Alias, name), &result, element.name_span());
            }
            _ => self.module.outline.is_complete = false,
        }
    }

    fn space(&mut self, element: Element<'_>) {
        let Some(list) = given(element, "elements").written() else { return };
        let mut around = std::iter::successors(Some(element), |it| it.parent());
        let default = around.find_map(|it| given(it, "xpath-default-namespace").written());
        for token in list.value().split_ascii_whitespace() {
            let name = match token {
                _ if token.starts_with('*') => Some(Name::new("", token)),
                _ if token.contains([':', '{']) => expand(element, token),
                _ => Some(Name::new(default.map_or("", |it| it.value().trim_ascii()), token)),
            };
            if let Some(name) = name {
                let subject = Subject::new(Kind::Space, name);
                self.declare(subject, &element.name().local, span_of(list, token));
            }
        }
    }

    /// The children of this name. Where one has a computed name, the module is not whole.
    fn parameters(&mut self, parent: Element<'_>, local: &str) -> Range<usize> {
        let start = self.module.outline.parameters.len();
        for element in parent.elements() {
            let presence = self.presence(element);
            if self.is_xslt(element, local)
                && presence != Presence::Excluded
                && let Some(attribute) = given(element, "name").written()
                && let Some(name) = expand(element, attribute.value().trim_ascii())
            {
                self.module.outline.parameters.push(Parameter {
                    name,
                    span: attribute.value_span(),
                    is_tunnel: flag(element, "tunnel") == Some(true),
                    is_required: flag(element, "required") == Some(true),
                    is_sure: presence == Presence::Sure,
                });
            }
        }
        start..self.module.outline.parameters.len()
    }

    /// XSLT 1.0 lets a call pass any parameters.
    fn call(&mut self, element: Element<'_>) {
        if self.scope.must_be_valid()
            && self.scope.version >= 2.0
            && let Some(attribute) = given(element, "name").written()
            && let Some(name) = expand(element, attribute.value().trim_ascii())
        {
            let arguments = self.parameters(element, "with-param");
            self.module.outline.calls.push(Call { name, span: attribute.value_span(), arguments });
        }
    }

    /// `token`, a slice of the value of `list`, names a declaration of this kind.
    pub(super) fn refer(
        &mut self,
        element: Element<'_>,
        kind: Kind,
        list: Attribute<'_>,
        token: &str,
    ) {
        let Some(name) = valid_name(element, token).filter(|_| self.scope.must_be_valid()) else {
            return;
        };
        let is_of_same_kind =
            self.is_xslt(element, "attribute-set") || self.is_xslt(element, "character-map");
        let from = written(element, "name").filter(|it| is_of_same_kind && !has_braces(it));
        self.module.outline.references.push(Reference {
            subject: Subject::new(kind, name),
            from: from.and_then(|it| expand(element, it)),
            span: span_of(list, token),
            is_tolerated: self.scope.is_lenient(),
        });
    }
}

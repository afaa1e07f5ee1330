//! Lowers what makes new nodes: text, literal result elements, `xsl:element` and their like.

use super::Lowering;
use super::site::{Given, Site, has_braces};
use crate::host::{ComputedName, ConstructedName, Instruction, NewName, TemplatePart};
use crate::schema::NodeKind;
use crate::source::{Atom, Name, Span};
use crate::xml::Text;

pub(super) fn new_node(site: &Site<'_>, kind: NodeKind, content: Vec<Instruction>) -> Instruction {
    Instruction::Construct { span: site.element.name_span(), name: NewName::Unnamed(kind), content }
}

/// No type that is worth checking has longer values.
const LONGEST_VALUE: usize = 200;

pub(super) fn fixed_text(span: Span, value: Option<&str>) -> Instruction {
    Instruction::Text { span, value: value.filter(|it| it.len() <= LONGEST_VALUE).map(Box::from) }
}

/// Stands for the text around the expressions of a value template, unless it is one expression alone.
fn text_around(template: &str, span: Span) -> Option<Instruction> {
    let inner = template.strip_prefix('{').and_then(|it| it.strip_suffix('}'));
    inner
        .is_none_or(has_braces)
        .then(|| fixed_text(span, Some(template).filter(|it| !has_braces(it))))
}

impl Lowering {
    /// Text that only comments interrupt, which may cut through a value template.
    pub(super) fn text(
        &mut self,
        site: &Site<'_>,
        pieces: &[Text<'_>],
        out: &mut Vec<Instruction>,
    ) {
        let [first, rest @ ..] = pieces else { return };
        if site.expands_text && pieces.iter().any(|piece| has_braces(piece.value())) {
            let mut text = first.mapped();
            rest.iter().for_each(|piece| text.append(&piece.mapped()));
            let parts = self.parse_template(site, text.as_str(), || text.clone());
            let around = text_around(text.as_str().trim_ascii(), first.span());
            let parts = parts.into_iter().map(Instruction::Inspect).chain(around);
            out.push(new_node(site, NodeKind::Text, parts.collect()));
        } else if let Some(piece) = pieces.iter().find(|it| !it.value().trim_ascii().is_empty()) {
            out.push(fixed_text(piece.span(), rest.is_empty().then(|| piece.value())));
        }
    }

    pub(super) fn literal_element(&mut self, site: &Site<'_>) -> Instruction {
        let (span, name) = (site.element.name_span(), site.element.name());
        self.constructs(ConstructedName::Element(name));
        let mut content = Vec::new();
        for attribute in site.element.attributes() {
            let (span, name) = (attribute.value_span(), attribute.name());
            if name.ns != self.xsl {
                self.constructs(ConstructedName::Attribute(name));
                let mut value = Vec::new();
                self.value_template(site, attribute, &mut value);
                value.extend(text_around(attribute.value(), span));
                if resembles_expression(attribute.value()) && !site.is_tentative() {
                    let literal = (attribute.mapped(), site.namespaces.clone());
                    self.module.literal_attributes.push(literal);
                }
                let name = NewName::Fixed(NodeKind::Attribute, name);
                content.push(Instruction::Construct { span, name, content: value });
            } else if name.local == "use-attribute-sets" {
                self.attribute_sets(site, Some(attribute), &mut content);
            } else if asks_for_validation(&name.local, attribute.value()) {
                content.push(Instruction::Opaque(Vec::new()));
            }
        }
        self.content(site, &mut content);
        Instruction::Construct { span, name: NewName::Fixed(NodeKind::Element, name), content }
    }

    pub(super) fn element(&mut self, site: &Site<'_>) -> Instruction {
        let default = site.element.namespaces().resolve(Atom::EMPTY).unwrap_or_default();
        let name = self.new_name(site, NodeKind::Element, default);
        Instruction::Construct {
            span: site.element.name_span(),
            name,
            content: self.element_content(site),
        }
    }

    pub(super) fn attribute(&mut self, site: &Site<'_>) -> Instruction {
        let name = self.new_name(site, NodeKind::Attribute, Atom::EMPTY);
        let content = self.simple_content(site, &["separator"]);
        Instruction::Construct { span: site.element.name_span(), name, content }
    }

    pub(super) fn copy(&mut self, site: &Site<'_>) -> Instruction {
        let select = self.optional_expression(site, "select");
        let (span, content) = (site.element.name_span(), self.element_content(site));
        let copy = Instruction::Construct { span, name: NewName::OfContext, content };
        match select {
            Some(select) => Instruction::ForEach { select, body: vec![copy] },
            None => copy,
        }
    }

    /// The value templates in `templates`, then a string from `select` or the content.
    pub(super) fn simple_content(
        &mut self,
        site: &Site<'_>,
        templates: &[&str],
    ) -> Vec<Instruction> {
        let mut content = Vec::new();
        self.value_templates(site, templates, &mut content);
        content.extend(self.optional_expression(site, "select").map(Instruction::Inspect));
        self.content(site, &mut content);
        content
    }

    pub(super) fn element_content(&mut self, site: &Site<'_>) -> Vec<Instruction> {
        let mut content = Vec::new();
        self.used_attribute_sets(site, &mut content);
        content.extend(validation(site));
        self.content(site, &mut content);
        content
    }

    /// An unprefixed name is in the namespace `default`, unless the instruction gives another.
    fn new_name(&mut self, site: &Site<'_>, kind: NodeKind, default: Atom) -> NewName {
        let mut parts = |local| match site.given(local) {
            Given::Absent => None,
            Given::Written(attribute) => Some(self.template_parts(site, attribute)),
            Given::Computed => Some(vec![TemplatePart::Expression(None)]),
        };
        let name = parts("name").unwrap_or_else(|| vec![TemplatePart::Expression(None)]);
        let namespace = parts("namespace");
        if let Some(attribute) = site.written("name") {
            let written = attribute.value().trim();
            let split = written.split_once(':').filter(|(prefix, _)| !has_braces(prefix));
            let ns = match (namespace.as_deref(), split) {
                (Some([TemplatePart::Text(ns)]), _) => Some(Atom::new(ns.trim())),
                // Some XSLT 1.0 processors take `xmlns:p` for a namespace declaration.
                (Some(_), _) | (None, Some(("xmlns", _))) => None,
                (None, Some((prefix, _))) => self.namespace(site, attribute, prefix),
                (None, None) => Some(default),
            };
            if !has_braces(written) {
                let local = Atom::new(split.map_or(written, |it| it.1));
                let name = ns.map(|ns| Name { ns, local });
                self.constructs(match (name, kind) {
                    (None, _) => ConstructedName::Local(local),
                    (Some(name), NodeKind::Element) => ConstructedName::Element(name),
                    (Some(name), _) => ConstructedName::Attribute(name),
                });
                if let Some(name) = name {
                    return NewName::Fixed(kind, name);
                }
            }
        }
        let prefixes = site.namespaces.clone();
        NewName::Computed(Box::new(ComputedName { kind, name, namespace, prefixes, default }))
    }
}

fn resembles_expression(value: &str) -> bool {
    value.contains(['$', '@', '(', '/']) && !has_braces(value)
}

fn asks_for_validation(attribute: &str, value: &str) -> bool {
    attribute == "type" || (attribute == "validation" && matches!(value.trim(), "strict" | "lax"))
}

/// Stands for the defaults that validation fills in, if the instruction asks for it.
pub(super) fn validation(site: &Site<'_>) -> Option<Instruction> {
    let asks =
        |local: &&str| site.written(local).is_some_and(|it| asks_for_validation(local, it.value()));
    ["type", "validation"].iter().any(asks).then(|| Instruction::Opaque(Vec::new()))
}

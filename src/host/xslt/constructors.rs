//! Lowers what makes new nodes: text, literal result elements, `xsl:element` and their like.

use super::Lowering;
use super::site::{Given, Site, has_braces};
use crate::host::{ComputedName, ConstructedName, Instruction, NewName};
use crate::source::{Atom, Name};
use crate::xml::Text;

pub(super) fn new_node(content: Vec<Instruction>) -> Instruction {
    Instruction::Construct { name: NewName::Fixed, content }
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
            out.push(new_node(parts.into_iter().map(Instruction::Inspect).collect()));
        } else if pieces.iter().any(|piece| !piece.value().trim_ascii().is_empty())
            // One new node stands for any number of them in a row.
            && !matches!(out.last(), Some(Instruction::Construct { name: NewName::Fixed, .. }))
        {
            out.push(new_node(Vec::new()));
        }
    }

    pub(super) fn literal_element(&mut self, site: &Site<'_>) -> Instruction {
        self.constructs(ConstructedName::Element(site.element.name()));
        let mut content = Vec::new();
        for attribute in site.element.attributes() {
            let name = attribute.name();
            if name.ns != self.xsl {
                self.constructs(ConstructedName::Attribute(name));
                self.value_template(site, attribute, &mut content);
            } else if name.local == "use-attribute-sets" {
                self.attribute_sets(site, Some(attribute), &mut content);
            }
        }
        self.content(site, &mut content);
        new_node(content)
    }

    pub(super) fn element(&mut self, site: &Site<'_>) -> Instruction {
        let default = site.element.namespaces().resolve(Atom::EMPTY).unwrap_or_default();
        let name = self.new_name(site, default, ConstructedName::Element);
        let mut content = Vec::new();
        self.value_templates(site, &["namespace"], &mut content);
        self.element_content(site, &mut content);
        Instruction::Construct { name, content }
    }

    pub(super) fn attribute(&mut self, site: &Site<'_>) -> Instruction {
        let name = self.new_name(site, Atom::EMPTY, ConstructedName::Attribute);
        Instruction::Construct {
            name,
            content: self.simple_content(site, &["namespace", "separator"]),
        }
    }

    pub(super) fn copy(&mut self, site: &Site<'_>) -> Instruction {
        let select = self.optional_expression(site, "select");
        let mut content = Vec::new();
        self.element_content(site, &mut content);
        let copy = Instruction::Construct { name: NewName::OfContext, content };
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

    fn element_content(&mut self, site: &Site<'_>, out: &mut Vec<Instruction>) {
        let sets = self.controlling(site, "use-attribute-sets");
        self.attribute_sets(site, sets, out);
        self.content(site, out);
    }

    /// An unprefixed name is in the namespace `default`, unless the instruction gives another.
    fn new_name(
        &mut self,
        site: &Site<'_>,
        default: Atom,
        kind: fn(Name) -> ConstructedName,
    ) -> NewName {
        let is_element = site.element.name().local == "element";
        let keeps_namespace =
            site.written("namespace").is_some_and(|ns| ns.value().contains("namespace-uri("));
        let computed = |parts, ns| {
            NewName::Computed(Box::new(ComputedName { parts, is_element, ns, keeps_namespace }))
        };
        let Some(attribute) = site.written("name") else { return computed(vec![None], None) };
        let written = attribute.value().trim();
        let (prefix, local) = written
            .split_once(':')
            .filter(|(prefix, _)| !has_braces(prefix))
            .unwrap_or(("", written));
        let ns = match site.given("namespace") {
            Given::Written(ns) if !has_braces(ns.value()) => Some(Atom::new(ns.value().trim())),
            Given::Written(_) | Given::Computed => None,
            Given::Absent if prefix.is_empty() => Some(default),
            // Some XSLT 1.0 processors take `xmlns:p` for a namespace declaration.
            Given::Absent if prefix == "xmlns" => None,
            Given::Absent => self.namespace(site, attribute, prefix),
        };
        if has_braces(written) {
            let parts = self.parse_template(site, attribute.value(), || attribute.mapped());
            let computes_prefix = written.contains("}:") || written.contains(":'");
            return computed(
                parts,
                ns.filter(|_| !computes_prefix || site.written("namespace").is_some()),
            );
        }
        let local = Atom::new(local);
        self.constructs(ns.map_or(ConstructedName::Local(local), |ns| kind(Name { ns, local })));
        NewName::Fixed
    }
}

//! An instance as XML text.

use std::fmt::Write;

use super::valid::with_type;
use super::{Element, Instance, Item};
use crate::schema::{Content, NodeId, Schema};
use crate::source::{Atom, Name, uri};
use crate::xml::{push_attribute, push_text};

pub fn indented(instance: &Instance, schema: &Schema) -> Instance {
    let mut copy = instance.clone();
    indent_below(&mut copy.children, NodeId::DOCUMENT, 0, schema);
    copy
}

fn indent_below(items: &mut [Item], parent: NodeId, depth: usize, schema: &Schema) {
    for item in items {
        let Item::Element(element) = item else { continue };
        let nodes = schema.edges(parent).map(|(node, _)| node);
        let named = nodes.filter(|&node| schema.name(node) == Some(element.name));
        let Some(node) = with_type(schema, named, element.type_name) else { continue };
        if !matches!(schema.type_of(node).map(|of| &of.content), Some(Content::ElementOnly(_))) {
            continue;
        }
        indent_below(&mut element.children, node, depth + 1, schema);
        let has_text = element.children.iter().any(|child| matches!(child, Item::Text(_)));
        if has_text || !element.children.iter().any(|child| matches!(child, Item::Element(_))) {
            continue;
        }
        let line = |depth| Item::Text(format!("\n{}", "  ".repeat(depth)));
        let children = element.children.drain(..).flat_map(|child| [line(depth + 1), child]);
        element.children = children.chain([line(depth)]).collect();
    }
}

pub fn xml(instance: &Instance, schema: &Schema) -> String {
    let mut writer = Writer { out: String::new(), default: Atom::EMPTY, prefixes: Vec::new() };
    for item in &instance.children {
        if let Item::Element(root) = item {
            writer.choose_prefixes(root, schema);
        }
        writer.item(item, true);
        writer.out.push('\n');
    }
    writer.out
}

struct Writer {
    out: String,
    default: Atom,
    /// All are declared on the document element.
    prefixes: Vec<(Atom, String)>,
}

/// Each namespace in use, and whether an attribute is in it.
fn collect_namespaces(element: &Element, used: &mut Vec<(Atom, bool)>) {
    used.push((element.name.ns, false));
    if let Some(name) = element.type_name {
        used.extend([(Atom::new(uri::XSI), true), (name.ns, false)]);
    }
    let qualified = element.attributes.iter().filter(|(name, _)| !name.ns.is_empty());
    used.extend(qualified.map(|(name, _)| (name.ns, true)));
    for child in &element.children {
        if let Item::Element(child) = child {
            collect_namespaces(child, used);
        }
    }
}

impl Writer {
    fn choose_prefixes(&mut self, root: &Element, schema: &Schema) {
        let mut used = Vec::new();
        collect_namespaces(root, &mut used);
        let mut own = schema.prefixes_of(root.name.ns).peekable();
        let is_default = own.peek().is_none() || own.any(|prefix| prefix.is_empty());
        if is_default && used.iter().all(|(ns, _)| !ns.is_empty()) {
            self.default = root.name.ns;
        }
        for (ns, is_attribute) in used {
            let is_known = ns == uri::XML || self.prefixes.iter().any(|bound| bound.0 == ns);
            if is_known || (ns == self.default && !is_attribute) {
                continue;
            }
            let usual = [(uri::XSI, "xsi"), (uri::XS, "xs")].into_iter().filter(|u| ns == u.0);
            let written = schema.prefixes_of(ns).map(Atom::as_str);
            let wanted = usual.map(|(_, prefix)| prefix).chain(written).map(str::to_owned);
            let mut candidates = wanted.chain((1..).map(|number| format!("ns{number}")));
            let is_free = |prefix: &String| {
                !prefix.is_empty() && self.prefixes.iter().all(|bound| bound.1 != *prefix)
            };
            let prefix = candidates.find(is_free).unwrap_or_default();
            self.prefixes.push((ns, prefix));
        }
    }

    fn spelt(&self, name: Name, is_attribute: bool) -> String {
        match self.prefixes.iter().find(|bound| bound.0 == name.ns) {
            _ if name.ns == uri::XML => format!("xml:{}", name.local),
            Some((_, prefix)) if is_attribute || name.ns != self.default => {
                format!("{prefix}:{}", name.local)
            }
            _ => name.local.to_string(),
        }
    }

    fn item(&mut self, item: &Item, is_root: bool) {
        match item {
            Item::Element(element) => self.element(element, is_root),
            Item::Text(text) => push_text(&mut self.out, text),
            Item::Comment(text) => _ = write!(self.out, "<!--{text}-->"),
            Item::Instruction { target, text } => {
                let space = if text.is_empty() { "" } else { " " };
                _ = write!(self.out, "<?{target}{space}{text}?>");
            }
        }
    }

    fn element(&mut self, element: &Element, is_root: bool) {
        let name = self.spelt(element.name, false);
        _ = write!(self.out, "<{name}");
        if is_root {
            if !self.default.is_empty() {
                push_attribute(&mut self.out, "xmlns", &self.default);
            }
            for (ns, prefix) in &self.prefixes {
                push_attribute(&mut self.out, &format!("xmlns:{prefix}"), ns);
            }
        }
        if let Some(type_name) = element.type_name {
            let name = self.spelt(Name::new(uri::XSI, "type"), true);
            let value = self.spelt(type_name, false);
            push_attribute(&mut self.out, &name, &value);
        }
        for (name, value) in &element.attributes {
            let name = self.spelt(*name, true);
            push_attribute(&mut self.out, &name, value);
        }
        if element.children.iter().all(|child| matches!(child, Item::Text(t) if t.is_empty())) {
            return self.out.push_str("/>");
        }
        self.out.push('>');
        element.children.iter().for_each(|child| self.item(child, false));
        _ = write!(self.out, "</{name}>");
    }
}

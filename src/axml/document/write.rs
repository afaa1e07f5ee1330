//! Back to XML text.

use super::{Document, Kind, NAMESPACE, NodeId};
use crate::source::{Atom, Name, uri};
use crate::xml::{push_attribute, push_text};

enum Task {
    /// A node, and the default namespace around it.
    Open(NodeId, Atom),
    Close(&'static str, Atom),
}

impl Document {
    /// The node with all below it, calls included, as well-formed XML.
    pub fn to_xml(&self, node: NodeId) -> String {
        let mut out = String::new();
        let mut tasks = vec![Task::Open(node, Atom::EMPTY)];
        while let Some(task) = tasks.pop() {
            let (node, mut default) = match task {
                Task::Open(node, default) => (node, default),
                Task::Close(prefix, local) => {
                    out.extend(["</", prefix, &local, ">"]);
                    continue;
                }
            };
            let close = match self.kind(node) {
                Kind::Root => None,
                Kind::Text(text) => {
                    push_text(&mut out, text);
                    None
                }
                Kind::Element { name, attributes } => {
                    let prefix = if name.ns == uri::XML { "xml:" } else { "" };
                    out.extend(["<", prefix, &name.local]);
                    if prefix.is_empty() && name.ns != default {
                        default = name.ns;
                        push_attribute(&mut out, "xmlns", &default);
                    }
                    push_attributes(&mut out, attributes);
                    Some(Task::Close(prefix, name.local))
                }
                Kind::Call { service, .. } => {
                    out.push_str("<axml:call");
                    push_attribute(&mut out, "xmlns:axml", NAMESPACE);
                    push_attribute(&mut out, "service", service);
                    Some(Task::Close("axml:", Atom::new("call")))
                }
            };
            if let Some(close) = close {
                let is_empty = self.children(node).next().is_none();
                out.push_str(if is_empty { "/>" } else { ">" });
                tasks.extend((!is_empty).then_some(close));
            }
            let first = tasks.len();
            tasks.extend(self.children(node).map(|child| Task::Open(child, default)));
            tasks[first..].reverse();
        }
        out
    }
}

fn push_attributes(out: &mut String, attributes: &[(Name, String)]) {
    for (index, (Name { ns, local }, value)) in attributes.iter().enumerate() {
        match ns.as_str() {
            "" => push_attribute(out, local, value),
            uri::XML => push_attribute(out, &format!("xml:{local}"), value),
            _ => {
                push_attribute(out, &format!("xmlns:n{index}"), ns);
                push_attribute(out, &format!("n{index}:{local}"), value);
            }
        }
    }
}

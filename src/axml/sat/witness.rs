//! From a witness in the encoding to an active document.

use super::encoding::{Encoding, HIDDEN, Meaning};
use super::outline::Outline;
use crate::axml::{Document, Kind, NodeId};
use crate::schema::axs::NAMESPACE;
use crate::source::Atom;
use crate::xml::{self, Element};

/// Where any value will do.
pub const ANY_VALUE: &str = "text";

/// With an outline, it is that document with some of its calls made.
pub fn decode(encoded: &xml::Document, encoding: &Encoding, outline: Option<&Outline>) -> String {
    let document = outline.map(|it| it.document.clone()).unwrap_or_default();
    let mut decoder = Decoder { encoding, document };
    match outline {
        Some(outline) => decoder.make_calls(outline, NodeId::ROOT, encoded.root()),
        None => decoder.insert(NodeId::ROOT, None, encoded.root().elements()),
    }
    decoder.document.to_xml(NodeId::ROOT)
}

/// It recurses as deep as the witness, which the automaton limits.
struct Decoder<'a> {
    encoding: &'a Encoding<'a>,
    document: Document,
}

impl Decoder<'_> {
    fn make_calls(&mut self, outline: &Outline, node: NodeId, encoded: Element) {
        let children: Vec<Element> = encoded.elements().collect();
        let slots = children.split(|it| it.name() == self.encoding.slot).skip(1);
        for (child, slot) in outline.open_children(node).zip(slots) {
            match (outline.document.kind(child), slot) {
                (_, []) => {}
                (Kind::Call { .. }, _) => {
                    self.insert(node, Some(child), slot.iter().copied());
                    self.document.detach(child);
                }
                (_, [own, ..]) => self.make_calls(outline, child, *own),
            }
        }
    }

    fn insert<'d>(
        &mut self,
        parent: NodeId,
        before: Option<NodeId>,
        encoded: impl Iterator<Item = Element<'d>>,
    ) {
        let mut items: Vec<(Kind, Element)> = encoded.map(|it| (self.kind(it), it)).collect();
        // Adjacent texts are read as one, so a text that nothing asked for gives way.
        let any = Kind::Text(ANY_VALUE.into());
        items.dedup_by(|next, kept| {
            if kept.0 == any && matches!(next.0, Kind::Text(_)) {
                std::mem::swap(next, kept);
            }
            matches!(kept.0, Kind::Text(_)) && (next.0 == any || next.0 == kept.0)
        });
        for (kind, element) in items {
            let node = self.document.insert(parent, before, kind);
            self.insert(node, None, element.elements());
        }
    }

    fn kind(&self, encoded: Element) -> Kind {
        let name = match self.encoding.meanings.get(&encoded.name()) {
            Some(Meaning::Text(value)) => return Kind::Text(value.unwrap_or(ANY_VALUE).into()),
            Some(Meaning::Hidden(name)) => *name,
            _ => encoded.name(),
        };
        match encoded.attribute("service").filter(|_| name.ns == NAMESPACE) {
            Some(service) => {
                let service = Atom::new(service.value().trim_start_matches(HIDDEN));
                Kind::Call { service, span: None }
            }
            None => Kind::Element { name, attributes: Vec::new() },
        }
    }
}

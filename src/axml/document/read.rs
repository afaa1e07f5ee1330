//! From parsed XML. Comments are dropped, and so is white space that only indents.

use super::{Document, Kind, NAMESPACE, NodeId, trim};
use crate::source::{Atom, SourceError};
use crate::xml::{self, Child};

impl Document {
    pub fn from_xml(parsed: &xml::Document) -> Result<Document, SourceError> {
        let mut document = Document::default();
        document.copy(NodeId::ROOT, None, vec![Item::Element(parsed.root())])?;
        Ok(document)
    }

    /// Copies the content of `wrapper` under `parent`, and gives the new children. On an error nothing changes.
    pub fn insert_content(
        &mut self,
        parent: NodeId,
        before: Option<NodeId>,
        wrapper: xml::Element,
    ) -> Result<Vec<NodeId>, SourceError> {
        self.copy(parent, before, content(wrapper))
    }

    fn copy(
        &mut self,
        parent: NodeId,
        before: Option<NodeId>,
        items: Vec<Item>,
    ) -> Result<Vec<NodeId>, SourceError> {
        // In document order, each with the place of its parent in this list.
        let mut kinds: Vec<(Option<usize>, Kind)> = Vec::new();
        let mut pending: Vec<_> = items.into_iter().rev().map(|item| (None, item)).collect();
        while let Some((above, item)) = pending.pop() {
            let kind = match item {
                Item::Text(text) => Kind::Text(text.into()),
                Item::Element(element) => {
                    let here = Some(kinds.len());
                    pending.extend(content(element).into_iter().rev().map(|item| (here, item)));
                    kind_of(element)?
                }
            };
            kinds.push((above, kind));
        }
        let (mut all, mut top) = (Vec::with_capacity(kinds.len()), Vec::new());
        for (above, kind) in kinds {
            let id = match above {
                Some(above) => self.insert(all[above], None, kind),
                None => self.insert(parent, before, kind),
            };
            all.push(id);
            top.extend(above.is_none().then_some(id));
        }
        Ok(top)
    }
}

enum Item<'d> {
    Element(xml::Element<'d>),
    Text(String),
}

fn content(element: xml::Element) -> Vec<Item> {
    let has_text =
        element.children().any(|it| matches!(it, Child::Text(it) if !trim(it.value()).is_empty()));
    let mut items = Vec::new();
    for child in element.children() {
        match (child, items.last_mut()) {
            (Child::Element(element), _) => items.push(Item::Element(element)),
            (Child::Text(text), Some(Item::Text(last))) => last.push_str(text.value()),
            (Child::Text(text), _) if has_text => items.push(Item::Text(text.value().to_owned())),
            _ => {}
        }
    }
    items
}

fn kind_of(element: xml::Element) -> Result<Kind, SourceError> {
    let name = element.name();
    if name.ns != NAMESPACE {
        let attributes = element.attributes().map(|it| (it.name(), it.value().to_owned()));
        return Ok(Kind::Element { name, attributes: attributes.collect() });
    }
    let error = |message| SourceError {
        span: element.name_span(),
        message,
        help: Some("write a call as `<axml:call service=\"name\">`".to_owned()),
    };
    if name.local != "call" {
        return Err(error(format!("`{NAMESPACE}` has no element `{}`", name.local)));
    }
    let service = element.attribute("service").map(|it| trim(it.value()));
    match service.filter(|service| !service.is_empty()) {
        Some(service) => {
            Ok(Kind::Call { service: Atom::new(service), span: Some(element.name_span()) })
        }
        None => Err(error("this call names no service".to_owned())),
    }
}

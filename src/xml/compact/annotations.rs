//! Annotations, which become foreign elements and attributes.

use super::node::{Child, Content, Node};
use super::tokens::Kind;
use super::{Parsed, Parser};
use crate::source::{Atom, Name, SourceError, Span, uri};

impl Parser<'_> {
    /// The `##` comments and the one pair of brackets that may stand before a construct.
    pub fn annotations(&mut self) -> Parsed<Content> {
        let mut content = Content::default();
        while let Kind::Documentation(text) = self.token.kind.clone() {
            let name = Name::new(uri::RELAX_NG_ANNOTATIONS, "documentation");
            let node = Node { name, ..Node::new("", self.advance()?.span) };
            content.children.push(Child::Element(node.with_text(text)));
        }
        if self.keyword() == "[" {
            self.enclosed(["[", "]"], |parser| parser.annotation_content(&mut content, true))?;
        }
        Ok(content)
    }

    pub fn following_annotations(&mut self, node: &mut Node) -> Parsed<()> {
        while self.eat(">>")? {
            node.push(self.annotation_element()?);
        }
        Ok(())
    }

    /// One that stands among RELAX NG's own elements.
    pub fn annotation_element(&mut self) -> Parsed<Node> {
        let (name, span) = self.annotation_name()?;
        self.foreign_element(name, span, true)
    }

    fn foreign_element(&mut self, name: Name, span: Span, is_outermost: bool) -> Parsed<Node> {
        if is_outermost && name.ns == uri::RELAX_NG {
            return Err(SourceError::located(span, "an annotation cannot be RELAX NG's own"));
        }
        let mut content = Content::default();
        let ((), close) =
            self.enclosed(["[", "]"], |parser| parser.annotation_content(&mut content, false))?;
        Ok(Node { name, name_span: span, span: Span { end: close.end, ..span }, content })
    }

    /// What `is_outermost` joins an element of RELAX NG's own, and must not be taken for part of it.
    fn annotation_content(&mut self, content: &mut Content, is_outermost: bool) -> Parsed<()> {
        while !matches!(self.token.kind, Kind::End | Kind::Symbol("]")) {
            if !is_outermost && matches!(self.token.kind, Kind::Literal(_)) {
                let text = self.literal()?;
                match content.children.last_mut() {
                    Some(Child::Text(before)) => before.append(&text),
                    _ => content.children.push(Child::Text(text)),
                }
                continue;
            }
            let (name, span) = self.annotation_name()?;
            if !self.eat("=")? {
                let element = self.foreign_element(name, span, is_outermost)?;
                content.children.push(Child::Element(element));
            } else if is_outermost && name.ns.is_empty() {
                let message = format!("the annotation `{name}` needs a prefix with a namespace");
                return Err(SourceError::located(span, message));
            } else {
                content.set(name, span, self.literal()?);
            }
        }
        Ok(())
    }

    fn annotation_name(&mut self) -> Parsed<(Name, Span)> {
        let name = match self.token.kind {
            Kind::Word(local) | Kind::Quoted(local) => Name { ns: Atom::EMPTY, local },
            Kind::Prefixed(prefix, local) => match self.namespace(prefix, self.token.span)? {
                Some(ns) => Name { ns: Atom::new(ns.as_str()), local },
                None => return Err(self.error("an annotation cannot inherit its namespace")),
            },
            _ => return Err(self.expected("the name of an annotation")),
        };
        Ok((name, self.advance()?.span))
    }
}

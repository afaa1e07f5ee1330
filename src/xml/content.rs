//! Tokens to a tree.

use std::ops::Range;
use std::sync::Arc;

use xmlparser::{ElementEnd, Token, Tokenizer};

use super::dtd::{self, Dtd};
use super::entities::{Entity, Expander, in_entity};
use super::input::{Input, Origin, Reference};
use super::start_tag::{QName, StartTag};
use super::tree::{ChildData, Document, ElementId, Text, Value};
use super::{prolog, token_error};
use crate::source::{MappedText, Namespaces, SourceError, SourceFile, Span, TextRange};

pub fn parse(file: &Arc<SourceFile>, mut expander: Expander<'_>) -> Result<Document, SourceError> {
    let input = Input::of(file);
    let declaration = prolog::xml_declaration(input)?;
    expander.xml_1_1 = declaration.xml_1_1;
    let document = Document {
        file: Arc::clone(file),
        elements: Vec::new(),
        attributes: Vec::new(),
        children: Vec::new(),
        scopes: vec![Namespaces::default()],
    };
    let mut builder =
        Builder { document, expander, open: Vec::new(), bindings: 0, pending: Vec::new() };
    let mut at = input.skip_space(declaration.end);
    while let Some(token) = prolog::misc(input, at)? {
        at = input.skip_space(token.span().end());
    }
    let mut dtd = Dtd::default();
    if input.rest(at).starts_with("<!DOCTYPE") {
        (dtd, at) = dtd::read_doctype(file, at, &mut builder.expander)?;
    }
    builder.content(&dtd, input, at)?;
    if builder.document.elements.is_empty() {
        return Err(input.expected(input.text.len(), "a root element"));
    }
    Ok(builder.document)
}

pub struct Builder<'s> {
    pub document: Document,
    pub expander: Expander<'s>,
    pub open: Vec<ElementId>,
    /// The size of all scopes together.
    pub bindings: usize,
    /// The children so far of all open elements.
    pending: Vec<ChildData>,
}

/// An open element, as the input that holds its start tag knows it.
struct OpenTag<'t> {
    name: QName<'t>,
    first_child: usize,
}

impl Builder<'_> {
    /// Reads to the end of `input`, which must close the elements that it opens and no others.
    fn content(&mut self, dtd: &Dtd, input: Input<'_>, mut at: usize) -> Result<(), SourceError> {
        let mut open: Vec<OpenTag<'_>> = Vec::new();
        let mut tag = StartTag::default();
        let mut in_tag = false;
        for token in Tokenizer::from_fragment(input.text, at..input.text.len()) {
            let token = token.map_err(|error| token_error::explain(input, at, error))?;
            match token {
                Token::ElementStart { prefix, local, span } => {
                    tag.name = QName::new(input, span.start() + 1, prefix, local)?;
                    tag.attributes.clear();
                    in_tag = true;
                }
                Token::Attribute { prefix, local, value, span } => {
                    tag.attributes
                        .push((QName::new(input, span.start(), prefix, local)?, value.range()));
                }
                Token::ElementEnd { end: ElementEnd::Close(prefix, local), span } => {
                    let name = QName::new(input, span.start() + 2, prefix, local)?;
                    let first_child = match open.pop() {
                        Some(start) if start.name.text == name.text => start.first_child,
                        start => return Err(self.mismatch(input, start, name)),
                    };
                    self.close(first_child, input.span(span.range()));
                }
                Token::ElementEnd { end, span } => {
                    in_tag = false;
                    let id = self.start_element(dtd, input, &tag)?;
                    self.pending.push(ChildData::Element(id));
                    self.open.push(id);
                    if end == ElementEnd::Empty {
                        self.close(self.pending.len(), input.span(span.range()));
                    } else {
                        open.push(OpenTag { name: tag.name, first_child: self.pending.len() });
                    }
                }
                Token::Text { .. } | Token::Cdata { .. } if self.open.is_empty() => {
                    let first = input.skip_space(at);
                    if first < token.span().end() {
                        return Err(
                            input.error_at(first, "text is not allowed outside the root element")
                        );
                    }
                }
                Token::Text { text } => self.text(dtd, input, text.range())?,
                Token::Cdata { text, .. } => self.characters(input, text.range()),
                Token::Comment { .. } => self.pending.push(ChildData::Comment),
                Token::ProcessingInstruction { target, .. } => prolog::check_target(input, target)?,
                // A fragment has no declarations.
                _ => {}
            }
            at = token.span().end();
        }
        if in_tag {
            return Err(input.expected(input.text.len(), "`>` or `/>`"));
        }
        match open.pop() {
            Some(OpenTag { name, .. }) => Err(input
                .error(name.range(), format!("`<{0}>` is never closed by `</{0}>`", name.text))),
            None => Ok(()),
        }
    }

    fn mismatch(
        &self,
        input: Input<'_>,
        start: Option<OpenTag<'_>>,
        end: QName<'_>,
    ) -> SourceError {
        let Some(OpenTag { name, .. }) = start else {
            return input.error(end.range(), format!("`</{}>` has no start tag", end.text));
        };
        let error = input
            .error(end.range(), format!("expected `</{}>`, found `</{}>`", name.text, end.text));
        let opened = input.span(name.range());
        if opened.file != self.document.file.id {
            return error;
        }
        let line = self.document.file.position(opened.start).line;
        error.with_help(format!("`<{}>` on line {line} is still open", name.text))
    }

    fn close(&mut self, first_child: usize, end_tag: Span) {
        let children = self.take_children(first_child);
        if let Some(id) = self.open.pop() {
            let element = &mut self.document.elements[id.0 as usize];
            element.children = children;
            element.span.end = end_tag.end;
        }
    }

    fn take_children(&mut self, first: usize) -> Range<u32> {
        let children = &mut self.document.children;
        let start = children.len() as u32;
        children.extend(self.pending.drain(first..));
        start..children.len() as u32
    }

    fn text(
        &mut self,
        dtd: &Dtd,
        input: Input<'_>,
        mut range: Range<usize>,
    ) -> Result<(), SourceError> {
        while let Some(found) = memchr::memchr(b'&', input.slice(range.clone()).as_bytes()) {
            let at = range.start + found;
            self.characters(input, range.start..at);
            let (reference, end) = input.reference(at, self.expander.xml_1_1)?;
            let span = input.span(at..end);
            match reference {
                Reference::Char(c) | Reference::Predefined(c) => {
                    self.extend_text(span, |text| {
                        text.push_replacement(c.encode_utf8(&mut [0; 4]), span)
                    });
                }
                Reference::Entity(name) => self.entity(dtd, name, span)?,
            }
            range.start = end;
        }
        self.characters(input, range);
        Ok(())
    }

    fn entity(&mut self, dtd: &Dtd, name: &str, span: Span) -> Result<(), SourceError> {
        let entity = dtd.entity(name, span)?;
        match entity {
            Entity::Internal { text, .. } => {
                self.expander.enter(name, entity, text.len(), span)?;
                self.content(dtd, Input { text, origin: Origin::Entity(span) }, 0)
                    .map_err(|error| in_entity(error, name))?;
            }
            Entity::External(id) => {
                let (file, start) = self.expander.load(id)?;
                self.expander.enter(name, entity, file.text.len(), span)?;
                self.content(dtd, Input::of(&file), start)?;
            }
            Entity::Unparsed => {
                return Err(SourceError::located(
                    span,
                    format!("the unparsed entity `{name}` cannot be used in content"),
                ));
            }
        }
        self.expander.leave();
        Ok(())
    }

    /// Adds text that holds no references.
    fn characters(&mut self, input: Input<'_>, mut range: Range<usize>) {
        if range.is_empty() {
            return;
        }
        if let Some(ChildData::Text(_)) = self.pending.last() {
            return self
                .extend_text(input.span(range.clone()), |text| input.push_lines(text, range));
        }
        // Starting at the LF of a CRLF lets indentation be borrowed.
        if input.slice(range.clone()).starts_with('\r') {
            range.start = input.after_space(range.start) - 1;
        }
        let value = self.literal_value(input, range);
        self.pending.push(ChildData::Text(value));
    }

    fn extend_text(&mut self, at: Span, extend: impl FnOnce(&mut MappedText)) {
        let mut text = match self.pending.pop_if(|child| matches!(child, ChildData::Text(_))) {
            Some(ChildData::Text(Value::Decoded(text))) => text,
            Some(ChildData::Text(value)) => {
                Box::new(Text { file: &self.document.file, value: &value }.mapped())
            }
            _ => Box::new(MappedText::empty_at(at)),
        };
        extend(&mut text);
        self.pending.push(ChildData::Text(Value::Decoded(text)));
    }

    fn literal_value(&self, input: Input<'_>, range: Range<usize>) -> Value {
        if self.can_borrow(input) && !input.slice(range.clone()).contains('\r') {
            return Value::Verbatim(TextRange::new(range.start, range.end));
        }
        let mut text = MappedText::empty_at(input.span(range.clone()));
        input.push_lines(&mut text, range);
        Value::Decoded(Box::new(text))
    }

    pub fn can_borrow(&self, input: Input<'_>) -> bool {
        matches!(input.origin, Origin::File(file) if file == self.document.file.id)
    }
}

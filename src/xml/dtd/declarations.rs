//! The grammar of a DOCTYPE and its declarations.

use std::rc::Rc;
use std::sync::Arc;

use super::scanner::{Frame, Scanner, Source};
use super::{
    AttributeDecl, AttributeDefault, AttributeType, Content, Dtd, ElementDecl, Occurs, Particle,
    Term,
};
use crate::source::{Atom, MappedText, SourceError, SourceFile, Span, limits};
use crate::xml::entities::{Entity, Expander, ExternalId, Unloaded, collapse_spaces};
use crate::xml::input::Input;
use crate::xml::prolog;

type Parsed<T> = Result<T, SourceError>;

#[derive(Clone, Copy, PartialEq)]
enum Subset {
    Internal,
    External,
}

/// Reads the `<!DOCTYPE` at `at` and its external subset; also returns where it ends.
pub fn read_doctype(
    file: &Arc<SourceFile>,
    at: usize,
    expander: &mut Expander<'_>,
) -> Parsed<(Dtd, usize)> {
    let mut scanner = Scanner::new(Frame { source: Source::File(Arc::clone(file)), at }, expander);
    scanner.expect("<!DOCTYPE")?;
    scanner.required_space()?;
    scanner.name("the name of the root element")?;
    let external = scanner.external_id()?;
    scanner.space()?;
    if scanner.eat("[") {
        scanner.subset(Subset::Internal)?;
    }
    scanner.expect(">")?;
    if scanner.in_entity() {
        return Err(SourceError::located(
            scanner.ahead(0),
            "a DOCTYPE cannot end inside an entity",
        ));
    }
    let end = scanner.frame.at;
    match external.map(|id| scanner.expander.load(&id)) {
        Some(Ok((file, at))) => {
            scanner.frame = Frame { source: Source::File(file), at };
            scanner.subset(Subset::External)?;
        }
        Some(Err(Unloaded::Missing(error))) => scanner.dtd.unread.push(error),
        Some(Err(Unloaded::Broken(error))) => return Err(error),
        None => {}
    }
    Ok((scanner.dtd, end))
}

pub fn read_file(file: &Arc<SourceFile>, expander: &mut Expander<'_>) -> Parsed<Dtd> {
    let at = prolog::text_declaration(Input::of(file))?;
    let mut scanner = Scanner::new(Frame { source: Source::File(Arc::clone(file)), at }, expander);
    scanner.subset(Subset::External)?;
    Ok(scanner.dtd)
}

fn unclosed_section(start: Span) -> SourceError {
    SourceError::located(start, "this conditional section is never closed by `]]>`")
}

impl Scanner<'_, '_> {
    fn subset(&mut self, subset: Subset) -> Parsed<()> {
        let mut sections: Vec<Span> = Vec::new();
        loop {
            self.space_between_declarations()?;
            let start = self.ahead("<![".len());
            if let Some(token) = prolog::misc(self.input(), self.frame.at)? {
                self.frame.at = token.span().end();
            } else if self.eat("<![") {
                if self.conditional_section(start)? {
                    sections.push(start);
                }
            } else if !sections.is_empty() && self.eat("]]>") {
                sections.pop();
            } else if match subset {
                Subset::Internal => !self.in_entity() && self.eat("]"),
                Subset::External => self.rest().is_empty(),
            } {
                return sections.pop().map_or(Ok(()), |start| Err(unclosed_section(start)));
            } else {
                self.declaration()?;
            }
        }
    }

    /// Whether the section is included; one that is not is skipped.
    fn conditional_section(&mut self, start: Span) -> Parsed<bool> {
        self.space()?;
        let include = self.keyword("INCLUDE");
        if !include && !self.keyword("IGNORE") {
            return Err(self.expected("`INCLUDE` or `IGNORE`"));
        }
        self.expect("[")?;
        let mut depth = usize::from(!include);
        while depth > 0 {
            let next = memchr::memchr2(b'<', b']', self.rest().as_bytes());
            self.frame.at += next.ok_or_else(|| unclosed_section(start))?;
            if self.eat("<![") {
                depth += 1;
            } else if self.eat("]]>") {
                depth -= 1;
            } else {
                self.frame.at += 1;
            }
        }
        Ok(include)
    }

    fn declaration(&mut self) -> Parsed<()> {
        let body = if self.eat("<!ENTITY") {
            Self::entity
        } else if self.eat("<!ELEMENT") {
            Self::element
        } else if self.eat("<!ATTLIST") {
            Self::attribute_list
        } else if self.eat("<!NOTATION") {
            Self::notation
        } else {
            return Err(self.expected(
                "`<!ELEMENT`, `<!ATTLIST`, `<!ENTITY`, `<!NOTATION` or the end of the DTD",
            ));
        };
        self.required_space()?;
        body(self)?;
        self.expect(">")
    }

    fn external_id(&mut self) -> Parsed<Option<ExternalId>> {
        self.space()?;
        let public = if self.keyword("PUBLIC") {
            Some(self.identifier()?.0)
        } else if self.keyword("SYSTEM") {
            None
        } else {
            return Ok(None);
        };
        let (system, span) = self.identifier()?;
        Ok(Some(ExternalId { public, system, span }))
    }

    fn identifier(&mut self) -> Parsed<(String, Span)> {
        self.required_space()?;
        let (source, range) = self.literal()?;
        Ok((source.input().slice(range.clone()).to_owned(), source.input().span(range)))
    }

    fn entity(&mut self) -> Parsed<()> {
        let parameter = self.eat("%");
        let (name, _) = self.name("the name of an entity")?;
        self.required_space()?;
        let entity = if let Some(id) = self.external_id()? {
            self.space()?;
            if !parameter && self.keyword("NDATA") {
                self.name("the name of a notation")?;
                Entity::Unparsed
            } else {
                Entity::External(id)
            }
        } else {
            let (source, range) = self.literal()?;
            let span = source.input().span(range.clone());
            let mut text = MappedText::empty_at(span);
            self.entity_value(source.input(), range, &mut text)?;
            Entity::Internal { text: text.as_str().into(), span }
        };
        // The first declaration binds.
        if parameter {
            self.parameters.entry(name.as_str().into()).or_insert_with(|| Rc::new(entity));
        } else {
            self.dtd.entities.entry(name.as_str().into()).or_insert(entity);
        }
        Ok(())
    }

    fn notation(&mut self) -> Parsed<()> {
        self.name("the name of a notation")?;
        self.required_space()?;
        let public = self.keyword("PUBLIC");
        if !public && !self.keyword("SYSTEM") {
            return Err(self.expected("`SYSTEM` or `PUBLIC`"));
        }
        self.identifier()?;
        self.space()?;
        if public && !self.rest().starts_with('>') {
            self.literal()?;
        }
        Ok(())
    }

    fn element(&mut self) -> Parsed<()> {
        let (name, span) = self.name("the name of an element")?;
        self.required_space()?;
        let bracket = self.ahead(1);
        let content = if self.keyword("EMPTY") {
            Content::Empty
        } else if self.keyword("ANY") {
            Content::Any
        } else if self.eat("(") {
            self.space()?;
            if self.keyword("#PCDATA") {
                self.mixed()?
            } else {
                Content::Children(self.group(bracket, 1)?)
            }
        } else {
            return Err(self.expected("`EMPTY`, `ANY` or `(`"));
        };
        self.dtd.elements.push(ElementDecl { name, span, content });
        Ok(())
    }

    /// Whether a list goes on after `separator`, or else has ended with `)`.
    fn list_continues(&mut self, separator: &str) -> Parsed<bool> {
        self.space()?;
        if self.eat(separator) {
            Ok(true)
        } else if self.eat(")") {
            Ok(false)
        } else {
            Err(self.expected(&format!("`{separator}` or `)`")))
        }
    }

    fn mixed(&mut self) -> Parsed<Content> {
        let mut elements = Vec::new();
        while self.list_continues("|")? {
            let (name, span) = self.name("the name of an element")?;
            elements.push(Particle { term: Term::Element(name), occurs: Occurs::ZeroOrMore, span });
        }
        if !self.eat("*") && !elements.is_empty() {
            return Err(self.expected("`*` after mixed content"));
        }
        Ok(Content::Mixed(elements))
    }

    /// The rest of the group whose `(` is at `span`.
    fn group(&mut self, span: Span, depth: usize) -> Parsed<Particle> {
        limits::CONTENT_MODEL_NESTING
            .check(depth)
            .map_err(|message| SourceError::located(span, message))?;
        let mut members = vec![self.particle(depth)?];
        self.space()?;
        let choice = self.rest().starts_with('|');
        while self.list_continues(if choice { "|" } else { "," })? {
            members.push(self.particle(depth)?);
        }
        let term = if choice { Term::Choice(members) } else { Term::Sequence(members) };
        Ok(Particle { term, occurs: self.occurs(), span })
    }

    fn particle(&mut self, depth: usize) -> Parsed<Particle> {
        self.space()?;
        let bracket = self.ahead(1);
        if self.eat("(") {
            return self.group(bracket, depth + 1);
        }
        let (name, span) = self.name("the name of an element or `(`")?;
        Ok(Particle { term: Term::Element(name), occurs: self.occurs(), span })
    }

    fn occurs(&mut self) -> Occurs {
        let marks = [("?", Occurs::Optional), ("*", Occurs::ZeroOrMore), ("+", Occurs::OneOrMore)];
        marks
            .into_iter()
            .find(|(mark, _)| self.eat(mark))
            .map_or(Occurs::Once, |(_, occurs)| occurs)
    }

    fn attribute_list(&mut self) -> Parsed<()> {
        let (element, _) = self.name("the name of an element")?;
        loop {
            self.space()?;
            if self.rest().starts_with('>') {
                return Ok(());
            }
            let (name, span) = self.name("the name of an attribute or `>`")?;
            self.required_space()?;
            let kind = self.attribute_type()?;
            self.required_space()?;
            let default = self.attribute_default(&kind)?;
            let list = self.dtd.attribute_lists.entry(element.as_str()).or_default();
            list.add(AttributeDecl { name, span, kind, default });
        }
    }

    fn attribute_type(&mut self) -> Parsed<AttributeType> {
        if self.rest().starts_with('(') {
            return Ok(AttributeType::Enumeration(self.enumeration()?));
        }
        let (word, span) = self.name("an attribute type")?;
        Ok(match word.as_str() {
            "CDATA" => AttributeType::Cdata,
            "ID" => AttributeType::Id,
            "IDREF" => AttributeType::IdRef,
            "IDREFS" => AttributeType::IdRefs,
            "ENTITY" => AttributeType::Entity,
            "ENTITIES" => AttributeType::Entities,
            "NMTOKEN" => AttributeType::NmToken,
            "NMTOKENS" => AttributeType::NmTokens,
            "NOTATION" => AttributeType::Notation(self.enumeration()?),
            _ => {
                return Err(SourceError::located(
                    span,
                    format!("`{word}` is not an attribute type"),
                ));
            }
        })
    }

    fn enumeration(&mut self) -> Parsed<Vec<Atom>> {
        self.expect("(")?;
        let mut values = Vec::new();
        while values.is_empty() || self.list_continues("|")? {
            values.push(self.name_token("a value")?.0);
        }
        Ok(values)
    }

    fn attribute_default(&mut self, kind: &AttributeType) -> Parsed<AttributeDefault> {
        if self.keyword("#REQUIRED") {
            return Ok(AttributeDefault::Required);
        }
        if self.keyword("#IMPLIED") {
            return Ok(AttributeDefault::Implied);
        }
        let fixed = self.keyword("#FIXED");
        let (source, range) = self.literal()?;
        let mut value = MappedText::empty_at(source.input().span(range.clone()));
        self.expander.attribute_value(&self.dtd, source.input(), range, &mut value)?;
        if *kind != AttributeType::Cdata {
            value = collapse_spaces(&value);
        }
        Ok(if fixed { AttributeDefault::Fixed(value) } else { AttributeDefault::Value(value) })
    }
}

//! A start tag to an element: attribute values, defaults and namespaces.

use std::hash::Hash;
use std::ops::Range;

use rustc_hash::FxHashSet;
use xmlparser::StrSpan;

use super::content::Builder;
use super::dtd::{AttributeDecl, AttributeType, Dtd};
use super::entities::{collapse_spaces, needs_decoding};
use super::input::Input;
use super::token_error;
use super::tree::{AttributeData, ElementData, ElementId, ScopeId, Text, Value};
use crate::source::{
    Atom, Binding, MappedText, Name, Namespaces, SourceError, Span, TextRange, limits, uri,
};

const XMLNS: &str = "http://www.w3.org/2000/xmlns/";

#[derive(Clone, Copy, Default)]
pub struct QName<'t> {
    pub text: &'t str,
    start: usize,
    prefix: &'t str,
    local: &'t str,
}

impl<'t> QName<'t> {
    pub fn new(
        input: Input<'t>,
        start: usize,
        prefix: StrSpan<'t>,
        local: StrSpan<'t>,
    ) -> Result<QName<'t>, SourceError> {
        if prefix.is_empty() && local.start() != start {
            return Err(token_error::bad_name(input, start, "a name"));
        }
        Ok(QName {
            text: input.slice(start..local.end()),
            start,
            prefix: prefix.as_str(),
            local: local.as_str(),
        })
    }

    pub fn range(self) -> Range<usize> {
        self.start..self.start + self.text.len()
    }
}

#[derive(Default)]
pub struct StartTag<'t> {
    pub name: QName<'t>,
    pub attributes: Vec<(QName<'t>, Range<usize>)>,
}

impl Builder<'_> {
    pub fn start_element(
        &mut self,
        dtd: &Dtd,
        input: Input<'_>,
        tag: &StartTag<'_>,
    ) -> Result<ElementId, SourceError> {
        let name_span = input.span(tag.name.range());
        if self.open.is_empty() && !self.document.elements.is_empty() {
            let message = format!(
                "`<{}>` stands after the root element; a document has only one",
                tag.name.text
            );
            return Err(SourceError::located(name_span, message));
        }
        limits::ELEMENT_NESTING
            .check(self.open.len() + 1)
            .and_then(|()| limits::ELEMENTS.check(self.document.elements.len() + 1))
            .map_err(|message| SourceError::located(name_span, message))?;
        if let Some((name, _)) = first_repeated(&tag.attributes, |(name, _)| name.text) {
            return Err(
                input.error(name.range(), format!("the attribute `{}` is given twice", name.text))
            );
        }
        let first = self.document.attributes.len();
        let bindings = self.add_attributes(dtd, input, tag)?;
        let parent = self.open.last().copied();
        let scope = self.scope(parent, bindings, name_span)?;
        let namespaces = &self.document.scopes[scope.0 as usize];
        let ns = resolve(namespaces, Atom::new(tag.name.prefix), name_span)?;
        resolve_attributes(namespaces, &mut self.document.attributes[first..])?;
        let id = ElementId(self.document.elements.len() as u32);
        self.document.elements.push(ElementData {
            name: Name { ns, local: Atom::new(tag.name.local) },
            name_span,
            span: input.span(tag.name.start - 1..tag.name.start),
            scope,
            parent,
            attributes: first as u32..self.document.attributes.len() as u32,
            children: 0..0,
        });
        Ok(id)
    }

    /// Adds the attributes, written and defaulted, and returns the namespace declarations.
    fn add_attributes(
        &mut self,
        dtd: &Dtd,
        input: Input<'_>,
        tag: &StartTag<'_>,
    ) -> Result<Vec<Binding>, SourceError> {
        let mut bindings = Vec::new();
        let declared = dtd.attribute_list(tag.name.text);
        for (name, range) in &tag.attributes {
            let declaration = declared.and_then(|list| list.get(name.text));
            let value = self.attribute_value(dtd, input, range.clone(), declaration)?;
            self.add_attribute(
                (name.prefix, name.local),
                input.span(name.range()),
                value,
                &mut bindings,
            )?;
        }
        let Some(declared) = declared else { return Ok(bindings) };
        let written: FxHashSet<&str> = tag.attributes.iter().map(|(name, _)| name.text).collect();
        for (declaration, default) in declared.defaults() {
            let name = declaration.name.as_str();
            if !written.contains(name) {
                self.expander.spend(default.as_str().len(), input.span(tag.name.range()))?;
                let value = Value::Decoded(Box::new(default.clone()));
                self.add_attribute(
                    name.split_once(':').unwrap_or(("", name)),
                    declaration.span,
                    value,
                    &mut bindings,
                )?;
            }
        }
        Ok(bindings)
    }

    fn attribute_value(
        &mut self,
        dtd: &Dtd,
        input: Input<'_>,
        range: Range<usize>,
        declaration: Option<&AttributeDecl>,
    ) -> Result<Value, SourceError> {
        let written = input.slice(range.clone());
        let collapse =
            declaration.is_some_and(|declaration| declaration.kind != AttributeType::Cdata);
        let changes = written.bytes().any(needs_decoding) || collapse && written.contains(' ');
        if self.can_borrow(input) && !changes {
            return Ok(Value::Verbatim(TextRange::new(range.start, range.end)));
        }
        let mut value = MappedText::empty_at(input.span(range.clone()));
        self.expander.attribute_value(dtd, input, range, &mut value)?;
        Ok(Value::Decoded(Box::new(if collapse { collapse_spaces(&value) } else { value })))
    }

    /// The prefix stands in for the namespace until all of the tag's declarations are known.
    fn add_attribute(
        &mut self,
        (prefix, local): (&str, &str),
        name_span: Span,
        value: Value,
        bindings: &mut Vec<Binding>,
    ) -> Result<(), SourceError> {
        let declared = match (prefix, local) {
            ("", "xmlns") => "",
            ("xmlns", declared) => declared,
            _ => {
                self.document.attributes.push(AttributeData {
                    name: Name::new(prefix, local),
                    name_span,
                    value,
                });
                return Ok(());
            }
        };
        let text = Text { file: &self.document.file, value: &value };
        let problem = match (declared, text.value()) {
            ("xml", uri::XML) => return Ok(()),
            ("xml", _) | (_, uri::XML) => {
                format!("the prefix `xml` and `{}` belong to each other alone", uri::XML)
            }
            ("xmlns", _) | (_, XMLNS) => {
                "the prefix `xmlns` and its namespace cannot be declared".to_owned()
            }
            (_, "") if !declared.is_empty() && !self.expander.xml_1_1 => {
                format!("the prefix `{declared}` cannot be bound to an empty namespace name")
            }
            (_, uri) => {
                bindings.push(Binding {
                    prefix: Atom::new(declared),
                    uri: Atom::new(uri),
                    declared_at: Some(text.span()),
                });
                return Ok(());
            }
        };
        Err(SourceError::located(name_span, problem))
    }

    fn scope(
        &mut self,
        parent: Option<ElementId>,
        bindings: Vec<Binding>,
        at: Span,
    ) -> Result<ScopeId, SourceError> {
        let outer = parent.map_or(ScopeId(0), |id| self.document.elements[id.0 as usize].scope);
        if bindings.is_empty() {
            return Ok(outer);
        }
        let check = |limit: limits::Limit, count| {
            limit.check(count).map_err(|message| SourceError::located(at, message))
        };
        check(limits::NAMESPACES, bindings.len())?;
        let scopes = &mut self.document.scopes;
        let inner = scopes[outer.0 as usize].with(bindings);
        let count = inner.iter().count();
        self.bindings += count;
        check(limits::NAMESPACES, count)?;
        check(limits::NAMESPACE_BINDINGS, self.bindings)?;
        scopes.push(inner);
        Ok(ScopeId(scopes.len() as u32 - 1))
    }
}

fn resolve(namespaces: &Namespaces, prefix: Atom, at: Span) -> Result<Atom, SourceError> {
    namespaces.resolve(prefix).ok_or_else(|| {
        SourceError::located(at, format!("the prefix `{prefix}` is not declared"))
            .with_help(format!("add `xmlns:{prefix}=\"...\"` to this element or to one around it"))
    })
}

fn resolve_attributes(
    namespaces: &Namespaces,
    attributes: &mut [AttributeData],
) -> Result<(), SourceError> {
    let mut prefixed = 0;
    for attribute in attributes.iter_mut().filter(|attribute| attribute.name.ns != Atom::EMPTY) {
        attribute.name.ns = resolve(namespaces, attribute.name.ns, attribute.name_span)?;
        prefixed += 1;
    }
    if prefixed > 1
        && let Some(AttributeData { name, name_span, .. }) = first_repeated(attributes, |a| a.name)
    {
        let message =
            format!("the attribute `{}` in the namespace `{}` is given twice", name.local, name.ns);
        return Err(SourceError::located(*name_span, message));
    }
    Ok(())
}

fn first_repeated<T, K: Eq + Hash>(items: &[T], key: impl Fn(&T) -> K) -> Option<&T> {
    const FEW: usize = 16;
    if items.len() > FEW {
        let mut seen = FxHashSet::default();
        return items.iter().find(|item| !seen.insert(key(item)));
    }
    let repeats = |(index, item): &(usize, &T)| {
        items[..*index].iter().any(|earlier| key(earlier) == key(item))
    };
    items.iter().enumerate().find(repeats).map(|(_, item)| item)
}

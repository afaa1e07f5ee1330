//! Computed constructors, and the other primary expressions that start with a keyword or a mark.

use super::Production;
use super::reader::{Read, Reader};
use crate::syntax::grammar::lexical::{self, is_space};
use crate::syntax::grammar::{Dialect, Grammar, Parsed};
use crate::syntax::{
    Annotated, ComputedNode, ExprKind, NameTest, NodeName, Piece, QName, Usage, Yields,
};

const LEAVES: &[&str] = &["text", "comment", "processing-instruction", "namespace"];
/// MarkLogic's kinds of node.
const VENDOR_NODES: &[&str] =
    &["binary", "object-node", "array-node", "number-node", "boolean-node", "null-node"];

impl<'t> Grammar<'t> {
    /// The production of the primary expression that starts with a keyword at `start`, if one does.
    pub(in crate::syntax::grammar) fn keyword_primary(
        &self,
        start: &'t str,
    ) -> Option<Production<'t>> {
        let (rest, word) = self.next_word(start)?;
        let is_braced = self.after(rest, "{").is_some();
        let is_named = || {
            is_braced || self.name(rest, "").is_ok_and(|(rest, _)| self.after(rest, "{").is_some())
        };
        let has_mode = || {
            self.next_word(rest)
                .is_some_and(|(_, mode)| matches!(mode, "lax" | "strict" | "full" | "type" | "as"))
        };
        Some(match word {
            "element" | "attribute" if is_named() => Self::computed_node,
            "processing-instruction" | "namespace" if is_named() => Self::leaf,
            "text" | "comment" if is_braced => Self::leaf,
            "document" if is_braced => |g, i| g.phrase(i, Yields::Node, Reader::wrapper),
            "ordered" | "unordered" if is_braced => {
                |g, i| g.phrase(i, Yields::Results, Reader::wrapper)
            }
            "validate" if is_braced || has_mode() => {
                |g, i| g.phrase(i, Yields::Results, Reader::validate)
            }
            "property" if self.after(rest, "::").is_some() => {
                |g, i| g.phrase(i, Yields::Foreign, Reader::property_step)
            }
            _ if is_braced && VENDOR_NODES.contains(&word) => {
                |g, i| g.phrase(i, Yields::Foreign, Reader::vendor_node)
            }
            _ if self.after_vendor_step(start).is_some() => |g, i| {
                let test = |g: &Self, i| Ok((g.after_vendor_step(i).unwrap_or(i), ()));
                g.phrase(i, Yields::Foreign, |reader| reader.verbatim(test))
            },
            _ => return None,
        })
    }

    fn after_vendor_step(&self, start: &'t str) -> Option<&'t str> {
        let (rest, _) = self.next_word(start)?;
        self.after_vendor_test(self.after(rest, "::").unwrap_or(start))
    }

    /// The text after a kind test that only some processor has.
    pub(in crate::syntax::grammar) fn after_vendor_test(&self, start: &'t str) -> Option<&'t str> {
        match self.dialect {
            Dialect::MarkLogic => self.after_marklogic_test(start),
            Dialect::XQuery => match self.next_word(start)? {
                (rest, "document-node") => {
                    self.after(self.after_wildcard_test(self.after(rest, "(")?)?, ")")
                }
                _ => self.after_wildcard_test(start),
            },
            _ => None,
        }
    }

    /// BaseX's `element(p:*)` or `attribute(*:name)`.
    fn after_wildcard_test(&self, start: &'t str) -> Option<&'t str> {
        let (rest, _) =
            self.next_word(start).filter(|it| matches!(it.1, "element" | "attribute"))?;
        match self.name_test(self.skip(self.after(rest, "(")?)).ok()? {
            (rest, NameTest::Namespace(_) | NameTest::Local(_)) => self.after(rest, ")"),
            _ => None,
        }
    }

    /// Such as `object-node()` or `text("key")`.
    fn after_marklogic_test(&self, start: &'t str) -> Option<&'t str> {
        let (rest, word) = self.next_word(start)?;
        let inside = self.skip(self.after(rest, "(")?);
        let has_key = inside.starts_with(['"', '\'']);
        if !(VENDOR_NODES.contains(&word) || has_key && matches!(word, "text" | "node")) {
            return None;
        }
        self.after(if has_key { self.string(inside).ok()?.0 } else { inside }, ")")
    }

    fn computed_node(&self, start: &'t str) -> Parsed<'t, ExprKind> {
        let mut reader = Reader::new(self, start);
        let is_element = reader.expect_any(&["element", "attribute"])? == "element";
        let name = match reader.sees("{") {
            true => NodeName::Computed(reader.parse(|g, i| {
                g.bracketed(i, ("{", "}"), " or an operator", |i| g.expression(i))
            })?),
            false => NodeName::Fixed(reader.parse(|g, i| g.name(i, "a name"))?),
        };
        let (rest, content) = self.enclosed(reader.rest)?;
        Ok((rest, ExprKind::Computed(Box::new(ComputedNode { is_element, name, content }))))
    }

    fn leaf(&self, start: &'t str) -> Parsed<'t, ExprKind> {
        self.phrase(start, Yields::Node, |reader| {
            match reader.expect_any(LEAVES)? {
                "text" | "comment" => {}
                _ if reader.sees("{") => reader.enclosed(Usage::Inspected)?,
                _ => reader.verbatim(Self::unprefixed_name)?,
            }
            reader.enclosed(Usage::Inspected)
        })
    }

    pub(super) fn unprefixed_name(&self, start: &'t str) -> Parsed<'t, &'t str> {
        self.next_word(start).ok_or_else(|| self.expected(start, "a name without a colon"))
    }

    /// `(# name content #) { expression }`
    pub(in crate::syntax::grammar) fn with_pragmas(&self, start: &'t str) -> Parsed<'t, ExprKind> {
        self.phrase(start, Yields::Results, |reader| {
            reader.pragmas()?;
            reader.enclosed(Usage::Result)
        })
    }

    /// The names of any number of `%name(literals)`.
    pub(in crate::syntax::grammar) fn annotations(
        &self,
        mut rest: &'t str,
    ) -> Parsed<'t, Vec<QName>> {
        let mut names = Vec::new();
        while let Some(after) = self.after(rest, "%").filter(|_| self.is_xquery()) {
            let name;
            (rest, name) = self.name(after, "the name of an annotation")?;
            names.push(name);
            if self.after(rest, "(").is_some() {
                (rest, _) = self.list(rest, ("(", ")"), |input| match self.skip(input) {
                    start if lexical::number(start).is_ok() => Ok((self.number(start)?.0, ())),
                    start => Ok((self.literal(start)?.0, ())),
                })?;
            }
        }
        Ok((rest, names))
    }

    /// Annotations inside an expression say nothing about paths, and are kept beside the tree.
    pub(in crate::syntax::grammar) fn annotations_of(
        &self,
        annotated: Annotated,
        input: &'t str,
    ) -> Parsed<'t, ()> {
        let (rest, names) = self.annotations(input)?;
        if !names.is_empty() {
            self.annotations.borrow_mut().push((annotated, names));
        }
        Ok((rest, ()))
    }

    pub(in crate::syntax::grammar) fn annotated_function(
        &self,
        start: &'t str,
    ) -> Parsed<'t, ExprKind> {
        let (rest, ()) = self.annotations_of(Annotated::InlineFunction, start)?;
        let (rest, ()) = self.expect_word(rest, "function")?;
        let (rest, function) = self.function(rest, Self::enclosed)?;
        Ok((rest, ExprKind::InlineFunction(Box::new(function))))
    }
}

impl Reader<'_, '_> {
    fn wrapper(&mut self) -> Read {
        self.expect_any(&["document", "ordered", "unordered"])?;
        self.enclosed(Usage::Result)
    }

    fn validate(&mut self) -> Read {
        self.expect("validate")?;
        if !self.take_any(&["lax", "strict", "full"]) && self.take_any(&["type", "as"]) {
            self.name("the name of a type")?;
        }
        self.enclosed(Usage::Result)
    }

    fn property_step(&mut self) -> Read {
        self.expect("property ::")?;
        self.verbatim(Grammar::node_test)
    }

    fn vendor_node(&mut self) -> Read {
        if self.expect_any(VENDOR_NODES)? != "object-node" || self.sees("{ }") {
            return self.enclosed(Usage::Inspected);
        }
        self.expect("{")?;
        self.separated(",", |this| {
            this.single(Usage::Inspected)?;
            this.expect(":")?;
            this.single(Usage::Inspected)
        })?;
        self.expect("}")
    }

    pub fn pragmas(&mut self) -> Read {
        while self.sees("(#") {
            let open = self.grammar.skip(self.rest);
            self.expect("(#")?;
            self.name("the name of a pragma")?;
            if !self.rest.starts_with(is_space) && !self.rest.starts_with("#)") {
                return Err(self.grammar.expected(self.rest, "a space or `#)`"));
            }
            let content;
            (self.rest, content) = self.grammar.up_to(open, self.rest, "#)")?;
            self.pieces.extend([Piece::Text(content.trim().into()), Piece::Word("#)")]);
        }
        Ok(())
    }
}

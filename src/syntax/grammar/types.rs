//! Sequence types and kind tests.

use nom::Parser;
use nom::combinator::opt;
use nom::sequence::preceded;

use super::lexical::{self, is_space};
use super::paths::is_word;
use super::{Grammar, Parsed};
use crate::syntax::{
    Annotated, ItemType, KindTest, Occurrence, QName, Qualifier, SequenceType, Version,
};

impl<'t> Grammar<'t> {
    /// A `?`, `*` or `+` after the type always belongs to it.
    pub(in crate::syntax) fn sequence_type(&self, input: &'t str) -> Parsed<'t, SequenceType> {
        if let Some(rest) = self.after_word(input, "empty-sequence")
            && self.after(rest, "(").is_some()
        {
            return self.in_parentheses(rest, |i| Ok((i, SequenceType::Empty)));
        }
        let (rest, item) = self.item_type(input)?;
        let next = self.skip(rest);
        let occurrence = match next.as_bytes() {
            [b'?', ..] => Occurrence::Optional,
            [b'*', ..] => Occurrence::ZeroOrMore,
            [b'+', ..] => Occurrence::OneOrMore,
            _ => return Ok((rest, SequenceType::Of(item, Occurrence::One))),
        };
        Ok((&next[1..], SequenceType::Of(item, occurrence)))
    }

    /// The target of a cast.
    pub(super) fn single_type(&self, input: &'t str) -> Parsed<'t, SequenceType> {
        let (rest, name) = self.name(input, "the name of a simple type")?;
        let (rest, mark) = opt(self.symbol("?")).parse(rest)?;
        let occurrence = mark.map_or(Occurrence::One, |()| Occurrence::Optional);
        Ok((rest, SequenceType::Of(ItemType::Atomic(name), occurrence)))
    }

    pub(super) fn item_type(&self, input: &'t str) -> Parsed<'t, ItemType> {
        let start = self.skip(self.annotations_of(Annotated::FunctionType, input)?.0);
        if let Some(rest) = self.after_vendor_test(start) {
            return Ok((rest, ItemType::Vendor(start[..start.len() - rest.len()].into())));
        }
        self.nested(start, || {
            if self.after(start, "(").is_some() {
                self.require_for("a type in parentheses", Version::V3_0, start)?;
                return self.in_parentheses(start, |i| self.item_type(i));
            }
            let (rest, name) = self.name(start, "a type")?;
            if name.qualifier != Qualifier::None || self.after(rest, "(").is_none() {
                return Ok((rest, ItemType::Atomic(name)));
            }
            match name.local.as_str() {
                "item" => self.in_parentheses(rest, |i| Ok((i, ItemType::Item))),
                "function" => {
                    self.require(Version::V3_0, start)?;
                    self.function_type(rest)
                }
                "map" => {
                    self.require(Version::V3_1, start)?;
                    let entry = |i| self.unless_star(i, |i| self.map_entry_type(i));
                    self.in_parentheses(rest, entry)
                        .map(|(rest, of)| (rest, ItemType::Map(of.map(Box::new))))
                }
                "array" => {
                    self.require(Version::V3_1, start)?;
                    let member = |i| self.unless_star(i, |i| self.sequence_type(i));
                    self.in_parentheses(rest, member)
                        .map(|(rest, of)| (rest, ItemType::Array(of.map(Box::new))))
                }
                // Early drafts of the standard had it, and old eXist and MarkLogic code still does.
                "empty" => {
                    let message = "`empty()` is not a type, but `empty-sequence()` is";
                    Err(self.invalid(start, message, Some("write `empty-sequence()`")))
                }
                _ => match self.kind_test(start, &name, rest)? {
                    (rest, Some(kind)) => Ok((rest, ItemType::Node(kind))),
                    (_, None) => {
                        Err(self.invalid(start, &format!("`{}()` is not a type", name.local), None))
                    }
                },
            }
        })
    }

    fn function_type(&self, input: &'t str) -> Parsed<'t, ItemType> {
        if let Ok((rest, _)) = (self.symbol("("), self.symbol("*"), self.symbol(")")).parse(input) {
            return Ok((rest, ItemType::Function(None)));
        }
        let (rest, parameters) = self.list(input, ("(", ")"), |i| self.sequence_type(i))?;
        let (rest, ()) = self.expect_word(rest, "as")?;
        let (rest, returns) = self.sequence_type(rest)?;
        Ok((rest, ItemType::Function(Some(Box::new((parameters, returns))))))
    }

    fn map_entry_type(&self, input: &'t str) -> Parsed<'t, (QName, SequenceType)> {
        let (rest, key) = self.name(input, "`*` or the type of the keys")?;
        let (rest, ()) = self.expect(rest, ",")?;
        let (rest, value) = self.sequence_type(rest)?;
        Ok((rest, (key, value)))
    }

    /// The kind test that `name`, written from `start` up to `input`, begins, if it begins one.
    #[inline]
    pub(super) fn kind_test(
        &self,
        start: &'t str,
        name: &QName,
        input: &'t str,
    ) -> Parsed<'t, Option<KindTest>> {
        if name.qualifier != Qualifier::None || self.after(input, "(").is_none() {
            return Ok((input, None));
        }
        type Content<'t> = fn(&Grammar<'t>, &'t str) -> Parsed<'t, KindTest>;
        let (version, content): (Version, Content<'t>) = match name.local.as_str() {
            "node" => (Version::V1_0, |_, i| Ok((i, KindTest::Node))),
            "text" => (Version::V1_0, |_, i| Ok((i, KindTest::Text))),
            "comment" => (Version::V1_0, |_, i| Ok((i, KindTest::Comment))),
            "processing-instruction" => (Version::V1_0, Self::instruction_test),
            "document-node" => (Version::V2_0, Self::document_test),
            "element" => (Version::V2_0, Self::element_test),
            "attribute" => (Version::V2_0, Self::attribute_test),
            "schema-element" => (Version::V2_0, |grammar, i| {
                (|i| grammar.name(i, "an element name")).map(KindTest::SchemaElement).parse(i)
            }),
            "schema-attribute" => (Version::V2_0, |grammar, i| {
                (|i| grammar.name(i, "an attribute name")).map(KindTest::SchemaAttribute).parse(i)
            }),
            "namespace-node" => (Version::V3_0, |_, i| Ok((i, KindTest::Namespace))),
            _ => return Ok((input, None)),
        };
        self.require(version, start)?;
        let (rest, kind) = self.in_parentheses(input, |i| content(self, i))?;
        Ok((rest, Some(kind)))
    }

    fn instruction_test(&self, input: &'t str) -> Parsed<'t, KindTest> {
        let start = self.skip(input);
        let (rest, target) = if start.starts_with(['\'', '"']) {
            let (rest, target) = self.string(start)?;
            (rest, Some(target.trim_matches(is_space).into()))
        } else if let Ok((rest, target)) = lexical::ncname(start) {
            self.require_for("a target without quotes", Version::V2_0, start)?;
            (rest, Some(target.into()))
        } else {
            (input, None)
        };
        Ok((rest, KindTest::ProcessingInstruction(target)))
    }

    fn document_test(&self, input: &'t str) -> Parsed<'t, KindTest> {
        const CONTENT: &str = "`element()`, `schema-element()` or `)`";
        if self.after(input, ")").is_some() {
            return Ok((input, KindTest::Document(None)));
        }
        let start = self.skip(input);
        let (rest, name) = self.name(start, CONTENT)?;
        if (is_word(&name, "element") || is_word(&name, "schema-element"))
            && let (rest, Some(element)) = self.kind_test(start, &name, rest)?
        {
            return Ok((rest, KindTest::Document(Some(Box::new(element)))));
        }
        Err(self.expected(start, CONTENT))
    }

    fn element_test(&self, input: &'t str) -> Parsed<'t, KindTest> {
        let (rest, (name, of_type)) = self.name_and_type(input)?;
        let after_mark = self.after(rest, "?").filter(|_| of_type.is_some());
        Ok((
            after_mark.unwrap_or(rest),
            KindTest::Element { name, of_type, nillable: after_mark.is_some() },
        ))
    }

    fn attribute_test(&self, input: &'t str) -> Parsed<'t, KindTest> {
        let (rest, (name, of_type)) = self.name_and_type(input)?;
        Ok((rest, KindTest::Attribute { name, of_type }))
    }

    fn name_and_type(&self, input: &'t str) -> Parsed<'t, (Option<QName>, Option<Box<QName>>)> {
        if self.after(input, ")").is_some() {
            return Ok((input, (None, None)));
        }
        let name = |i| self.unless_star(i, |i| self.name(i, "a name, `*` or `)`"));
        let of_type =
            preceded(self.symbol(","), |i| self.name(i, "the name of a type")).map(Box::new);
        (name, opt(of_type)).parse(input)
    }

    /// eXist reads `map()` as `map(*)`.
    fn unless_star<T>(
        &self,
        input: &'t str,
        parser: impl FnOnce(&'t str) -> Parsed<'t, T>,
    ) -> Parsed<'t, Option<T>> {
        match self.after(input, "*") {
            Some(rest) => Ok((rest, None)),
            None if self.is_xquery() && self.after(input, ")").is_some() => Ok((input, None)),
            None => parser(input).map(|(rest, value)| (rest, Some(value))),
        }
    }

    fn in_parentheses<T>(
        &self,
        input: &'t str,
        content: impl FnOnce(&'t str) -> Parsed<'t, T>,
    ) -> Parsed<'t, T> {
        self.bracketed(input, ("(", ")"), "", content)
    }
}

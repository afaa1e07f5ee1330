//! Direct constructors, which look like XML, and string constructors.

use crate::source::Atom;
use crate::syntax::grammar::errors::fatal;
use crate::syntax::grammar::lexical::{self, is_name_start, is_space};
use crate::syntax::grammar::{Grammar, Parsed};
use crate::syntax::{
    Content, DirectAttribute, DirectElement, ExprKind, NamespaceDeclaration, QName, Qualifier,
    Yields,
};

impl<'t> Grammar<'t> {
    /// `start` is at the `<`.
    pub(in crate::syntax::grammar) fn direct(&self, start: &'t str) -> Parsed<'t, ExprKind> {
        if start.starts_with("<!--") || start.starts_with("<?") {
            return self.phrase(start, Yields::Node, |reader| reader.verbatim(Self::markup));
        }
        self.nested(start, || self.element(start))
    }

    /// A comment or a processing instruction.
    fn markup(&self, start: &'t str) -> Parsed<'t, ()> {
        if let Some(inside) = start.strip_prefix("<!--") {
            let (rest, _) = self.up_to(start, inside, "--")?;
            let message = "`--` cannot stand inside a comment";
            let dashes = &start[start.len() - rest.len() - 2..];
            return Ok((
                rest.strip_prefix('>').ok_or_else(|| self.invalid(dashes, message, None))?,
                (),
            ));
        }
        match lexical::ncname(&start[2..]) {
            Ok((_, target)) if target.eq_ignore_ascii_case("xml") => Err(self.invalid(
                start,
                "a query cannot hold an XML declaration",
                Some("remove it"),
            )),
            Ok((rest, _)) if rest.starts_with(is_space) || rest.starts_with("?>") => {
                Ok((self.up_to(start, rest, "?>")?.0, ()))
            }
            _ => Err(self.invalid(start, "expected a target and a space right after `<?`", None)),
        }
    }

    /// The text of `input` before `end`, which closes what `open` began.
    pub(super) fn up_to(&self, open: &'t str, input: &'t str, end: &str) -> Parsed<'t, &'t str> {
        let (text, rest) = input.split_once(end).ok_or_else(|| self.unclosed(open, "", end, ""))?;
        Ok((rest, text))
    }

    /// In a tag there are no comments, and a name has no `Q{uri}` form.
    fn tag_name(&self, start: &'t str, what: &str) -> Parsed<'t, QName> {
        if !start.starts_with(is_name_start) || start.starts_with("Q{") {
            return Err(self.invalid(start, &format!("expected {what}"), None));
        }
        self.name(start, what)
    }

    fn element(&self, start: &'t str) -> Parsed<'t, ExprKind> {
        let (mut rest, name) =
            self.tag_name(&start[1..], "the name of an element right after `<`")?;
        let mut element = Box::new(DirectElement {
            name,
            declarations: Vec::new(),
            namespaces: None,
            attributes: Vec::new(),
            content: Vec::new(),
        });
        loop {
            let next = rest.trim_start_matches(is_space);
            if let Some(rest) = next.strip_prefix("/>") {
                return Ok((rest, ExprKind::Element(element)));
            } else if let Some(inside) = next.strip_prefix('>') {
                (rest, element.content) = self.content(start, inside, None)?;
                return Ok((self.end_tag(rest, &name)?.0, ExprKind::Element(element)));
            }
            // eXist needs no space between attributes.
            (rest, ()) = self.attribute(next, &mut element)?;
        }
    }

    fn end_tag(&self, start: &'t str, opened: &QName) -> Parsed<'t, ()> {
        let (rest, name) = self.tag_name(&start[2..], "the name of an element right after `</`")?;
        if (name.qualifier, name.local) != (opened.qualifier, opened.local) {
            let message = format!("expected `</{opened}>`, found `</{name}>`");
            return Err(fatal("XQST0118", name.range, &message, None));
        }
        self.in_tag(rest, '>')
    }

    fn in_tag(&self, input: &'t str, symbol: char) -> Parsed<'t, ()> {
        let rest = input.trim_start_matches(is_space).strip_prefix(symbol);
        Ok((rest.ok_or_else(|| self.expected(input, &format!("`{symbol}`")))?, ()))
    }

    fn attribute(&self, start: &'t str, element: &mut DirectElement) -> Parsed<'t, ()> {
        let (rest, name) = self.tag_name(start, "an attribute, `>` or `/>`")?;
        let open = self.in_tag(rest, '=')?.0.trim_start_matches(is_space);
        let Some(quote) = open.chars().next().filter(|c| matches!(c, '"' | '\'')) else {
            return Err(self.invalid(open, "expected a value in quotes", None));
        };
        let (rest, value) = self.content(open, &open[1..], Some(quote))?;
        let prefix = match name.qualifier {
            Qualifier::None if name.local == "xmlns" => Atom::EMPTY,
            Qualifier::Prefix(prefix) if prefix == "xmlns" => name.local,
            _ => {
                element.attributes.push(DirectAttribute { name, quote, value });
                return Ok((&rest[1..], ()));
            }
        };
        if value.iter().any(|part| matches!(part, Content::Enclosed(_))) {
            let message = "a namespace declaration cannot hold an expression";
            let help = "compute the name with `element { QName(uri, name) } { ... }`";
            return Err(fatal("XQST0022", name.range, message, Some(help)));
        }
        let (rest, mut uri) = self.uri_literal(open)?;
        uri.value = Atom::new(&uri.value.replace("{{", "{").replace("}}", "}"));
        element.declarations.push(NamespaceDeclaration { prefix, uri });
        Ok((rest, ()))
    }

    /// Stops at the closing `quote` of an attribute or, with none, at the end tag.
    fn content(
        &self,
        open: &'t str,
        input: &'t str,
        quote: Option<char>,
    ) -> Parsed<'t, Vec<Content>> {
        let (mut parts, mut text, mut rest) = (Vec::new(), input, input);
        loop {
            rest = rest
                .trim_start_matches(|c| !matches!(c, '{' | '}' | '<' | '&') && Some(c) != quote);
            let after = match (rest.as_bytes(), quote) {
                ([], Some(quote)) => return Err(self.unclosed_string(open, quote)),
                ([], None) => {
                    let help = Some("add its end tag");
                    return Err(self.invalid(&open[1..], "this element is never closed", help));
                }
                (
                    [b'{', b'{', ..] | [b'}', b'}', ..] | [b'"', b'"', ..] | [b'\'', b'\'', ..],
                    _,
                ) => Some(&rest[2..]),
                ([b'}', ..], _) => {
                    let help = Some("write `}}` for a literal brace");
                    return Err(self.invalid(rest, "this `}` closes nothing", help));
                }
                ([b'&', ..], _) => Some(self.reference(rest)?.0),
                ([b'<', ..], Some(_)) => {
                    let help = Some("write `&lt;`");
                    return Err(self.invalid(rest, "`<` cannot stand in an attribute value", help));
                }
                ([b'<', b'?', ..] | [b'<', b'!', b'-', b'-', ..], _) => Some(self.markup(rest)?.0),
                _ if rest.starts_with("<![CDATA[") => Some(self.up_to(rest, rest, "]]>")?.0),
                _ => None,
            };
            if let Some(after) = after {
                rest = after;
                continue;
            }
            push_text(&mut parts, &text[..text.len() - rest.len()]);
            if rest.starts_with('{') {
                let expr;
                (rest, expr) = self.enclosed(rest)?;
                parts.push(Content::Enclosed(expr));
            } else if rest.starts_with('<') && !rest.starts_with("</") {
                let (after, kind) = self.direct(rest)?;
                parts.push(Content::Element(self.node(rest, after, kind)?.1));
                rest = after;
            } else {
                return Ok((rest, parts));
            }
            text = rest;
        }
    }

    /// ``` ``[text `{ expression }` text]`` ```
    pub(in crate::syntax::grammar) fn string_constructor(
        &self,
        start: &'t str,
    ) -> Parsed<'t, ExprKind> {
        let (mut parts, mut rest) = (Vec::new(), &start[3..]);
        loop {
            let is_mark =
                |&at: &usize| rest[at..].starts_with("`{") || rest[at..].starts_with("]``");
            let mark = memchr::memchr2_iter(b'`', b']', rest.as_bytes()).find(is_mark);
            let (text, mark) =
                rest.split_at(mark.ok_or_else(|| self.unclosed(start, "", "]``", ""))?);
            push_text(&mut parts, text);
            if let Some(rest) = mark.strip_prefix("]``") {
                return Ok((rest, ExprKind::StringConstructor(parts)));
            }
            let (after, expr) = self.enclosed(&mark[1..])?;
            parts.push(Content::Enclosed(expr));
            let message = "expected a backtick right after the `}`";
            rest = after.strip_prefix('`').ok_or_else(|| self.invalid(after, message, None))?;
        }
    }
}

fn push_text(parts: &mut Vec<Content>, text: &str) {
    if !text.is_empty() {
        parts.push(Content::Text(text.into()));
    }
}

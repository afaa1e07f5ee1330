//! The nodes that only XQuery has, as text.

use std::fmt::{self, Display, Formatter, Write};

use super::{Inside, Next, before_word, placed};
use crate::syntax::vocabulary::Precedence;
use crate::syntax::{ComputedNode, Content, DirectElement, NodeName, Piece, Typeswitch};

pub(super) fn write_pieces(f: &mut Formatter<'_>, pieces: &[Piece]) -> fmt::Result {
    for (index, piece) in pieces.iter().enumerate() {
        f.write_str(if index == 0 { "" } else { " " })?;
        match piece {
            Piece::Word(word) => f.write_str(word),
            Piece::Text(text) => f.write_str(text),
            Piece::Name(name) => name.fmt(f),
            Piece::Variable(variable, _) => variable.fmt(f),
            Piece::Operand { expr, is_tight: true, .. } => {
                placed(expr, Precedence::Path, Next::Word).fmt(f)
            }
            Piece::Operand { expr, .. } => before_word(expr).fmt(f),
        }?;
    }
    Ok(())
}

/// `fence` stands on both sides of each enclosed expression.
pub(super) fn write_content(f: &mut Formatter<'_>, parts: &[Content], fence: &str) -> fmt::Result {
    parts.iter().try_for_each(|part| match part {
        Content::Text(text) => f.write_str(text),
        Content::Enclosed(expr) => write!(f, "{fence}{{{}}}{fence}", Inside(expr)),
        Content::Element(element) => element.fmt(f),
    })
}

impl Display for DirectElement {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "<{}", self.name)?;
        for declaration in &self.declarations {
            let colon = if declaration.prefix.is_empty() { "" } else { ":" };
            write!(f, " xmlns{colon}{}=\"", declaration.prefix)?;
            declaration.uri.value.chars().try_for_each(|c| match c {
                '"' | '&' | '<' | '{' | '}' => write!(f, "&#{};", u32::from(c)),
                _ => f.write_char(c),
            })?;
            f.write_char('"')?;
        }
        for attribute in &self.attributes {
            write!(f, " {}={}", attribute.name, attribute.quote)?;
            write_content(f, &attribute.value, "")?;
            f.write_char(attribute.quote)?;
        }
        if self.content.is_empty() {
            return f.write_str("/>");
        }
        f.write_char('>')?;
        write_content(f, &self.content, "")?;
        write!(f, "</{}>", self.name)
    }
}

impl Display for ComputedNode {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(if self.is_element { "element " } else { "attribute " })?;
        match &self.name {
            NodeName::Fixed(name) => name.fmt(f),
            NodeName::Computed(name) => write!(f, "{{{}}}", Inside(name)),
        }?;
        write!(f, " {{{}}}", Inside(&self.content))
    }
}

impl Display for Typeswitch {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "typeswitch ({})", Inside(&self.operand))?;
        for case in &self.cases {
            let (keyword, link) =
                if case.types.is_empty() { ("default", "") } else { ("case", " as") };
            write!(f, " {keyword}")?;
            case.variable.iter().try_for_each(|name| write!(f, " ${name}{link}"))?;
            for (index, of) in case.types.iter().enumerate() {
                write!(f, "{}{of}", if index == 0 { " " } else { " | " })?;
            }
            write!(f, " return {}", before_word(&case.result))?;
        }
        Ok(())
    }
}

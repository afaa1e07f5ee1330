//! A finding's repair as an edit of the text of its file.

use std::ops::Range;

use crate::host::{Language, is_compact};
use crate::rules::{Finding, RepairKind};
use crate::source::{SourceFile, Span};
use crate::xml::{Mark, entity_reference, open_quote, outline};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Safety {
    /// It keeps the meaning.
    Safe,
    Unsafe,
}

/// `text` replaces `span` as it is.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Edit {
    pub span: Span,
    pub text: String,
    pub safety: Safety,
}

/// Makes the edits for one file, which it scans once.
pub struct Editor<'f> {
    file: &'f SourceFile,
    language: Language,
    marks: Vec<(Mark, Range<usize>)>,
}

/// The syntax around an edit, which decides how its text is escaped.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Enclosure {
    Attribute(char),
    Text,
    Cdata,
    XQuery,
    /// The whole of a string in XQuery, without its quotes.
    XQueryString(char),
    XPath,
}

impl<'f> Editor<'f> {
    pub fn new(file: &'f SourceFile) -> Editor<'f> {
        let language = Language::of_file(file);
        let marks = if language.is_xml() { outline(&file.text).collect() } else { Vec::new() };
        Editor { file, language, marks }
    }

    /// `None` where there is no repair, or where it cannot be written without loss.
    pub fn edit(&self, finding: &Finding) -> Option<Edit> {
        let repair = finding.repair.as_ref().filter(|it| it.span.file == self.file.id)?;
        // The literals of a compact grammar have no escapes for their own quotes.
        if is_compact(&self.file.path) {
            return None;
        }
        let safety = if repair.kind == RepairKind::Guess { Safety::Unsafe } else { Safety::Safe };
        if repair.kind == RepairKind::Markup {
            return Some(Edit { span: repair.span, text: repair.text.clone(), safety });
        }
        let (span, new) = self.within_layout(repair.span, &repair.text);
        let (old, enclosure) = (self.file.slice(span), self.enclosure(span)?);
        // A `$` may be a parameter of abstract Schematron, whose value the repair has spelt out.
        let loses = |part: &str| old.matches(part).count() > new.matches(part).count();
        let hides_text = match enclosure {
            Enclosure::Attribute(_) | Enclosure::Text => has_entity_reference(old),
            // The repair may quote the old text, references and all.
            Enclosure::XQuery => old.contains('&') && new.contains('&'),
            _ => false,
        };
        if hides_text || loses("$") || loses("(:") {
            return None;
        }
        let text = match enclosure {
            Enclosure::Attribute(quote) if repair.kind == RepairKind::Equivalent => {
                self.escape(&avoiding(quote, new), enclosure)
            }
            _ => self.escape(new, enclosure),
        }?;
        (text != old).then_some(Edit { span, text, safety })
    }

    /// Leaves out the space at either end, which in the file may be a line break.
    fn within_layout<'t>(&self, mut span: Span, mut new: &'t str) -> (Span, &'t str) {
        let old = self.file.slice(span);
        if old.trim_ascii_start().len() < old.len() && new.trim_ascii_start().len() < new.len() {
            span.start = span.end - old.trim_ascii_start().len() as u32;
            new = new.trim_ascii_start();
        }
        let old = self.file.slice(span);
        if old.trim_ascii_end().len() < old.len() && new.trim_ascii_end().len() < new.len() {
            span.end = span.start + old.trim_ascii_end().len() as u32;
            new = new.trim_ascii_end();
        }
        (span, new)
    }

    fn enclosure(&self, span: Span) -> Option<Enclosure> {
        let (text, start, end) = (&self.file.text, span.start as usize, span.end as usize);
        let old = text.get(start..end)?;
        if self.language == Language::XPath {
            return Some(Enclosure::XPath);
        }
        if self.language == Language::XQuery {
            let before = text.get(..start)?.chars().next_back().filter(|c| matches!(c, '"' | '\''));
            let quote = before.filter(|&it| text.get(end..).is_some_and(|s| s.starts_with(it)));
            return Some(quote.map_or(Enclosure::XQuery, Enclosure::XQueryString));
        }
        let index = self.marks.partition_point(|(_, range)| range.end <= start);
        let (mark, range) = self.marks.get(index).filter(|(_, range)| end <= range.end)?;
        match mark {
            Mark::Text => Some(Enclosure::Text),
            Mark::Cdata => Some(Enclosure::Cdata),
            Mark::StartTag | Mark::EmptyTag => open_quote(text.get(range.start..start)?)
                .filter(|&quote| !old.contains(quote))
                .map(Enclosure::Attribute),
            Mark::Comment | Mark::EndTag | Mark::Other => None,
        }
    }

    /// Braces stay single: a repair in a value template lies inside its expression.
    fn escape(&self, text: &str, enclosure: Enclosure) -> Option<String> {
        let mut escaped = String::with_capacity(text.len());
        for c in text.chars() {
            let is_storable = self.file.encoding.can_encode(c);
            let is_reference = match enclosure {
                Enclosure::Attribute(_) => !is_storable || matches!(c, '\t' | '\n' | '\r'),
                Enclosure::Text | Enclosure::XQueryString(_) => !is_storable,
                _ if !is_storable => return None,
                _ => false,
            };
            match (c, enclosure) {
                _ if is_reference => escaped.push_str(&format!("&#x{:X};", u32::from(c))),
                ('\n' | '\r', Enclosure::XPath) => return None,
                ('>', Enclosure::Cdata) if escaped.ends_with("]]") => return None,
                (_, Enclosure::Cdata | Enclosure::XPath) => escaped.push(c),
                ('&', _)
                | ('<', Enclosure::Attribute(_) | Enclosure::Text)
                | ('>', Enclosure::Text) => escaped.extend(entity_reference(c)),
                (_, Enclosure::Attribute(quote)) if c == quote => {
                    escaped.extend(entity_reference(c))
                }
                (_, Enclosure::XQueryString(quote)) if c == quote => escaped.extend([c, c]),
                _ => escaped.push(c),
            }
        }
        Some(escaped)
    }
}

fn has_entity_reference(text: &str) -> bool {
    const PLAIN: [&str; 6] = ["#", "lt;", "gt;", "amp;", "quot;", "apos;"];
    text.split('&').skip(1).any(|rest| !PLAIN.iter().any(|plain| rest.starts_with(plain)))
}

/// The expression with its strings in the other quotes, where that is all that it takes.
fn avoiding(quote: char, expression: &str) -> String {
    let other = if quote == '"' { "'" } else { "\"" };
    let is_plain = !expression.contains(other)
        && !expression.contains("Q{")
        && !expression.contains(&String::from_iter([quote, quote]));
    if is_plain { expression.replace(quote, other) } else { expression.to_owned() }
}

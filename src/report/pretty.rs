//! The full diagnostic, drawn by miette.

use std::fmt;

use miette::{
    Diagnostic, GraphicalReportHandler, GraphicalTheme, LabeledSpan, MietteError,
    MietteSpanContents, SourceCode, SourceSpan, SpanContents, ThemeCharacters, ThemeStyles,
};

use super::escape::one_line;
use super::excerpt::{Excerpt, Mark};
use super::{Entry, concise};
use crate::rules::Severity;
use crate::source::{FileId, Sources, Span};

/// More related places than this hide the finding itself. JSON has them all.
const MOST_RELATED: usize = 6;

/// Marks at most this many lines apart share a snippet.
const NEARBY_LINES: u32 = 4;

pub fn render(entry: &Entry<'_>, colour: bool, sources: &Sources) -> String {
    let styles = if colour { ThemeStyles::ansi() } else { ThemeStyles::none() };
    let (severity, style) = match entry.severity {
        Severity::Error => (miette::Severity::Error, styles.error),
        Severity::Warning => (miette::Severity::Warning, styles.warning),
        Severity::Info => (miette::Severity::Advice, styles.advice),
    };
    let drawing = Drawing {
        severity,
        title: format!("{}: {}", style.style(entry.heading()), one_line(entry.message)),
        help: entry.help.map(|help| help.lines().map(one_line).collect::<Vec<_>>().join("\n")),
        excerpts: excerpts(entry, sources),
    };
    let theme = GraphicalTheme { characters: ThemeCharacters::unicode(), styles };
    // Wrapping would break the paths and URIs that a user wants to copy.
    let handler = GraphicalReportHandler::new_themed(theme).with_wrap_lines(false);
    let mut out = String::new();
    match handler.render_report(&mut out, &drawing) {
        Ok(()) => out + "\n",
        Err(fmt::Error) => concise::render(entry, sources),
    }
}

/// The finding's own place comes first.
fn excerpts(entry: &Entry<'_>, sources: &Sources) -> Vec<Excerpt> {
    struct Group<'a> {
        file: FileId,
        line: u32,
        marks: Vec<Mark<'a>>,
    }
    // A file that could not be read has nothing to show, and the message already names it.
    let adds_something = |span: &Span| {
        let file = sources.get(span.file);
        !(file.text.is_empty() && entry.message.contains(&*file.path.to_string_lossy()))
    };
    let primary = entry.span.filter(adds_something).map(|span| (span, entry.label, true));
    let related = entry
        .related
        .iter()
        .take(MOST_RELATED)
        .map(|label| (label.span, Some(&*label.text), false));
    let mut groups: Vec<Group<'_>> = Vec::new();
    for (Span { file, start, end }, label, is_primary) in primary.into_iter().chain(related) {
        let mark = Mark { bytes: start as usize..end as usize, label, is_primary };
        let line = sources.get(file).position(start).line;
        match groups.iter_mut().find(|g| g.file == file && g.line.abs_diff(line) <= NEARBY_LINES) {
            Some(group) => group.marks.push(mark),
            None => groups.push(Group { file, line, marks: vec![mark] }),
        }
    }
    groups.iter().filter_map(|g| Excerpt::cut(&sources.get(g.file), &g.marks)).collect()
}

/// A diagnostic whose source code is its excerpts, laid end to end.
struct Drawing {
    severity: miette::Severity,
    title: String,
    help: Option<String>,
    excerpts: Vec<Excerpt>,
}

impl Drawing {
    /// Each excerpt with its offset. A gap keeps miette from carrying a label over to a neighbour.
    fn placed(&self) -> impl Iterator<Item = (usize, &Excerpt)> {
        self.excerpts.iter().scan(0, |next, excerpt| {
            let offset = *next;
            *next += excerpt.text.len() + 2;
            Some((offset, excerpt))
        })
    }
}

impl SourceCode for Drawing {
    /// Gives the whole excerpt. A span over two is refused, which makes miette draw them apart.
    fn read_span<'a>(
        &'a self,
        span: &SourceSpan,
        lines_before: usize,
        _lines_after: usize,
    ) -> Result<Box<dyn SpanContents<'a> + 'a>, MietteError> {
        let (offset, excerpt) = self
            .placed()
            .find(|(at, e)| *at <= span.offset() && span.offset() + span.len() < at + e.text.len())
            .ok_or(MietteError::OutOfBounds)?;
        // miette asks without context lines only to name the place in the heading.
        let (line, column) = match lines_before {
            0 => (excerpt.position.line, excerpt.position.column),
            _ => (excerpt.first_line, 1),
        };
        Ok(Box::new(MietteSpanContents::new_named(
            excerpt.path.clone(),
            excerpt.text.as_bytes(),
            (offset, excerpt.text.len()).into(),
            line.saturating_sub(1) as usize,
            column.saturating_sub(1) as usize,
            excerpt.text.lines().count(),
        )))
    }
}

impl Diagnostic for Drawing {
    fn severity(&self) -> Option<miette::Severity> {
        Some(self.severity)
    }

    fn help<'a>(&'a self) -> Option<Box<dyn fmt::Display + 'a>> {
        Some(Box::new(self.help.as_ref()?))
    }

    fn source_code(&self) -> Option<&dyn SourceCode> {
        Some(self)
    }

    fn labels(&self) -> Option<Box<dyn Iterator<Item = LabeledSpan> + '_>> {
        Some(Box::new(self.placed().flat_map(|(offset, excerpt)| {
            excerpt.underlines.iter().map(move |underline| {
                let bytes = &underline.bytes;
                LabeledSpan::new(underline.label.clone(), offset + bytes.start, bytes.len())
            })
        })))
    }
}

impl fmt::Display for Drawing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.title)
    }
}

impl fmt::Debug for Drawing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Drawing {}

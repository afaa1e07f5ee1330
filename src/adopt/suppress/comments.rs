//! Finds the `xpathlint:` comments, and the text that each one covers.

use std::ops::Range;

use crate::host::{Language, Module};
use crate::source::{SourceFile, TextRange};
use crate::syntax::{self, Content, Expr, ExprKind, ItemKind, Version};
use crate::xml::{Mark, outline};

pub const WORD: &str = "xpathlint:";

pub struct Comment {
    /// With its delimiters.
    pub whole: Range<usize>,
    /// What follows `WORD`.
    pub body: Range<usize>,
    /// The next element or expression.
    pub target: Range<usize>,
    /// Whether the whitespace around it is insignificant, so that a fix may remove it.
    pub is_in_layout: bool,
}

pub fn find(file: &SourceFile, module: &Module) -> Vec<Comment> {
    match module.language {
        Language::XQuery => in_query(&file.text),
        Language::XPath => in_lines(&file.text),
        _ => in_markup(&file.text).into_iter().chain(in_expressions(file, module)).collect(),
    }
}

/// `None` for any other comment. Its target is still empty.
fn comment(text: &str, whole: Range<usize>, open: &str, close: &str) -> Option<Comment> {
    let inside = text.get(whole.clone())?.strip_prefix(open)?.strip_suffix(close)?;
    let body = inside.trim_start().strip_prefix(WORD)?;
    let end = whole.end - close.len();
    let target = whole.end..whole.end;
    Some(Comment { whole, body: end - body.len()..end, target, is_in_layout: true })
}

fn in_markup(text: &str) -> Vec<Comment> {
    let mut comments: Vec<Comment> = Vec::new();
    // For each open element, the comments that are about it, and whether it keeps its space.
    let mut open: Vec<(Range<usize>, bool)> = Vec::new();
    let mut waiting = 0;
    for (mark, range) in outline(text) {
        let about = match mark {
            Mark::Comment => {
                let is_bare = |rest: Option<&str>| rest.is_none_or(|it| it.trim().is_empty());
                let found = comment(text, range.clone(), "<!--", "-->");
                comments.extend(found.map(|it| Comment {
                    is_in_layout: !open.last().is_some_and(|(_, keeps_space)| *keeps_space)
                        && is_bare(text[..range.start].rsplit('>').next())
                        && is_bare(text[range.end..].split('<').next()),
                    ..it
                }));
                continue;
            }
            Mark::StartTag => {
                let tag = &text[range.clone()];
                let name = tag.split(|c: char| c == '>' || c.is_whitespace()).next();
                let keeps_space = name.is_some_and(|it| it.ends_with(":text"))
                    || tag.contains("xml:space")
                    || open.last().is_some_and(|(_, keeps_space)| *keeps_space);
                open.push((waiting..comments.len(), keeps_space));
                waiting..comments.len()
            }
            Mark::EmptyTag => waiting..comments.len(),
            Mark::EndTag => open.pop().map_or(0..0, |(about, _)| about),
            // A text value template.
            Mark::Text | Mark::Cdata if text[range.clone()].contains('{') => {
                waiting..comments.len()
            }
            Mark::Text | Mark::Cdata | Mark::Other => continue,
        };
        let end = if mark == Mark::StartTag { text.len() } else { range.end };
        comments[about].iter_mut().for_each(|it| it.target.end = end);
        waiting = comments.len();
    }
    comments
}

/// The length of the comment that `text` starts with, nested ones included.
fn comment_length(text: &str) -> Option<usize> {
    let (bytes, mut depth, mut at) = (text.as_bytes(), 1_usize, 2);
    text.strip_prefix("(:")?;
    while depth > 0 {
        match bytes.get(at..at + 2)? {
            b"(:" => (depth, at) = (depth + 1, at + 2),
            b":)" => (depth, at) = (depth - 1, at + 2),
            _ => at += 1,
        }
    }
    Some(at)
}

/// What looks like an XPath comment for the linter, though it may stand in a string.
fn candidates(text: &str) -> Vec<Comment> {
    let (mut found, mut done) = (Vec::new(), 0);
    for (at, _) in text.match_indices(WORD) {
        let start = text[..at].trim_end().strip_suffix("(:").map(str::len);
        let Some(start) = start.filter(|&start| start >= done) else { continue };
        let Some(length) = comment_length(&text[start..]) else { break };
        done = start + length;
        found.extend(comment(text, start..done, "(:", ":)"));
    }
    found
}

/// Whether `written`, which stands at `range` of the tree's text, is data.
fn is_literal(expr: &Expr, range: TextRange, written: &str) -> bool {
    let has_it = |part: &Content| matches!(part, Content::Text(text) if text.contains(written));
    let mut found = expr.range.contains(range)
        && match &expr.kind {
            ExprKind::String(_) => true,
            ExprKind::StringConstructor(parts) => parts.iter().any(has_it),
            ExprKind::Element(it) => {
                it.content.iter().chain(it.attributes.iter().flat_map(|it| &it.value)).any(has_it)
            }
            _ => false,
        };
    expr.for_each_child(&mut |child| {
        found = found || (child.range.contains(range) && is_literal(child, range, written));
    });
    found
}

/// Where the first expression after `at` ends. Of a list or of clauses, only the first counts.
fn next_end(expr: &Expr, at: u32) -> Option<u32> {
    let is_list = matches!(&expr.kind, ExprKind::Flwor { .. } | ExprKind::Sequence(_));
    let mut end = None;
    if expr.range.end > at && (expr.range.start < at || is_list) {
        expr.for_each_child(&mut |child| end = end.or_else(|| next_end(child, at)));
    }
    end.or((expr.range.start >= at).then_some(expr.range.end))
}

fn line_end(text: &str, at: usize) -> usize {
    text[at..].find(['\n', '\r']).map_or(text.len(), |length| at + length)
}

fn next_token(text: &str, at: usize) -> usize {
    let mut rest = text[at..].trim_start();
    while let Some(length) = comment_length(rest) {
        rest = rest[length..].trim_start();
    }
    text.len() - rest.len()
}

fn in_query(text: &str) -> Vec<Comment> {
    let items = syntax::parse_query(text).items;
    let aim = |mut comment: Comment| {
        let next = next_token(text, comment.whole.end);
        let item = items.get(items.partition_point(|it| it.range.end as usize <= next));
        let Some(item) = item.filter(|it| it.range.start as usize <= next) else {
            comment.target.end = line_end(text, next);
            return Some(comment);
        };
        let start = item.range.start as usize;
        let tree = match &item.kind {
            ItemKind::Body(body) => Some(body),
            _ if next_token(text, start) == next => None,
            ItemKind::Function { function, .. } => Some(&function.body),
            ItemKind::Variable { value, .. } | ItemKind::ContextItem { value, .. } => {
                value.as_ref()
            }
            _ => None,
        };
        let Range { start: from, end: to } = comment.whole;
        let range = TextRange::new(from.saturating_sub(start), to.saturating_sub(start));
        if from >= start && tree.is_some_and(|it| is_literal(it, range, &text[from..to])) {
            return None;
        }
        let end = tree.map_or(Some(item.range.end), |it| {
            next_end(it, range.end).map(|end| item.range.start + end)
        });
        comment.target.end = end.map_or(to, |end| end as usize);
        Some(comment)
    };
    candidates(text).into_iter().filter_map(aim).collect()
}

/// A comment is about the expression on its own line, or else about the next one.
fn in_lines(text: &str) -> Vec<Comment> {
    let aim = |comment: Comment| {
        let Range { start: from, end: to } = comment.whole;
        let start = text[..from].rfind(['\n', '\r']).map_or(0, |at| at + 1);
        let line = &text[start..line_end(text, to)];
        let range = TextRange::new(from - start, to - start);
        let tree = syntax::parse_expression(line, Version::V3_1);
        if tree.is_ok_and(|it| is_literal(&it, range, &text[from..to])) {
            return None;
        }
        let mut next = next_token(text, start);
        while text[next..].starts_with('#') {
            next = next_token(text, line_end(text, next));
        }
        Some(Comment { target: next..line_end(text, next), ..comment })
    };
    candidates(text).into_iter().filter_map(aim).collect()
}

fn in_expressions(file: &SourceFile, module: &Module) -> Vec<Comment> {
    let mut comments = Vec::new();
    module.for_each_expression(|expression| {
        let text = expression.text.as_str();
        for inner in candidates(text) {
            let range = TextRange::new(inner.whole.start, inner.whole.end);
            let span = expression.text.span(range);
            if span.file != file.id || is_literal(&expression.tree, range, range.of(text)) {
                continue;
            }
            let end = next_end(&expression.tree, range.end).unwrap_or(range.end);
            let end = expression.text.span(TextRange { end, ..range }).end as usize;
            let found = comment(&file.text, span.start as usize..span.end as usize, "(:", ":)");
            comments.extend(found.map(|it| Comment { target: it.whole.end..end, ..it }));
        }
    });
    comments
}

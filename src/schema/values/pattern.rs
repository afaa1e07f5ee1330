//! XSD's regular expressions, translated for the regex crates.

use std::fmt::Write;
use std::sync::OnceLock;

use regex::Regex;
use regex_syntax::hir::{Class, ClassUnicode, ClassUnicodeRange, Hir, HirKind};

/// Each line has the name of a Unicode block, and its first and last code point.
const BLOCKS: &str = include_str!("blocks.txt");
const NAME_START: &str = r":A-Z_a-z\xC0-\xD6\xD8-\xF6\xF8-\x{2FF}\x{370}-\x{37D}\x{37F}-\x{1FFF}\x{200C}\x{200D}\x{2070}-\x{218F}\x{2C00}-\x{2FEF}\x{3001}-\x{D7FF}\x{F900}-\x{FDCF}\x{FDF0}-\x{FFFD}\x{10000}-\x{EFFFF}";
const NAME_REST: &str = r"\-.0-9\xB7\x{300}-\x{36F}\x{203F}\x{2040}";
const MAX_SUBTRACTIONS: usize = 20;

/// The patterns of one derivation step, as alternatives.
pub struct Pattern {
    pub tree: Hir,
    /// Unicode classes are slow to compile, and nearly all text that is asked about is ASCII.
    ascii: OnceLock<Option<Regex>>,
    unicode: OnceLock<Option<Regex>>,
}

impl Pattern {
    pub fn new(alternatives: &[String]) -> Option<Pattern> {
        let parse = |each: &String| regex_syntax::parse(&translate(each)?).ok();
        let tree = Hir::alternation(alternatives.iter().map(parse).collect::<Option<_>>()?);
        Some(Pattern { tree, ascii: OnceLock::new(), unicode: OnceLock::new() })
    }

    /// `None` where the pattern is too large to compile.
    pub fn matches(&self, text: &str) -> Option<bool> {
        let compile = |tree: &Hir| Regex::new(&format!("^(?:{tree})$")).ok();
        let regex = if text.is_ascii() {
            self.ascii.get_or_init(|| compile(&self.within(&class(&[('\0', '\x7f')]))))
        } else {
            self.unicode.get_or_init(|| compile(&self.tree))
        };
        regex.as_ref().map(|regex| regex.is_match(text))
    }

    /// What it matches of the strings over this alphabet.
    pub fn within(&self, alphabet: &ClassUnicode) -> Hir {
        restrict(&self.tree, alphabet)
    }
}

pub fn class(ranges: &[(char, char)]) -> ClassUnicode {
    ClassUnicode::new(ranges.iter().map(|&(first, last)| ClassUnicodeRange::new(first, last)))
}

pub fn class_of(characters: &str) -> ClassUnicode {
    ClassUnicode::new(characters.chars().map(|c| ClassUnicodeRange::new(c, c)))
}

fn restrict(tree: &Hir, alphabet: &ClassUnicode) -> Hir {
    let each = |parts: &[Hir]| parts.iter().map(|part| restrict(part, alphabet)).collect();
    match tree.kind() {
        HirKind::Literal(literal) => {
            let mut foreign = class_of(&String::from_utf8_lossy(&literal.0));
            foreign.difference(alphabet);
            if foreign.ranges().is_empty() { tree.clone() } else { Hir::fail() }
        }
        HirKind::Class(Class::Unicode(class)) => {
            let mut class = class.clone();
            class.intersect(alphabet);
            Hir::class(Class::Unicode(class))
        }
        HirKind::Repetition(repeated) => {
            let sub = restrict(&repeated.sub, alphabet);
            // The printer writes `(a{2})?` as the lazy `a{2}?` unless a group stands between.
            let sub = match sub.kind() {
                HirKind::Repetition(_) => grouped(sub),
                _ => sub,
            };
            Hir::repetition(repeated.with(sub))
        }
        HirKind::Capture(group) => restrict(&group.sub, alphabet),
        HirKind::Concat(parts) => Hir::concat(each(parts)),
        HirKind::Alternation(parts) => Hir::alternation(each(parts)),
        _ => tree.clone(),
    }
}

fn grouped(sub: Hir) -> Hir {
    Hir::capture(regex_syntax::hir::Capture { index: 1, name: None, sub: Box::new(sub) })
}

fn next(rest: &mut &str) -> Option<char> {
    let mut chars = rest.chars();
    let first = chars.next()?;
    *rest = chars.as_str();
    Some(first)
}

fn take(rest: &mut &str, wanted: &str) -> bool {
    rest.strip_prefix(wanted).map(|after| *rest = after).is_some()
}

fn quoted(c: char) -> String {
    format!(r"\x{{{:X}}}", u32::from(c))
}

fn translate(mut pattern: &str) -> Option<String> {
    let rest = &mut pattern;
    let mut out = String::new();
    let mut can_repeat = false;
    while let Some(c) = next(rest) {
        let is_quantifier = matches!(c, '?' | '*' | '+' | '{');
        if is_quantifier && !can_repeat {
            return None;
        }
        can_repeat = !is_quantifier && !matches!(c, '(' | '|');
        match c {
            '(' | ')' | '|' | '?' | '*' | '+' => out.push(c),
            '{' => {
                let (counts, after) = rest.split_once('}')?;
                *rest = after;
                write!(out, "{{{counts}}}").ok()?;
            }
            '.' => out.push_str(r"[^\n\r]"),
            '[' => out.push_str(&bracketed(rest, 0)?),
            '\\' => out.push_str(&escape(rest)?),
            _ => out.push_str(&quoted(c)),
        }
    }
    Some(out)
}

/// What follows a `[`, up to its `]`.
fn bracketed(rest: &mut &str, depth: usize) -> Option<String> {
    let mut out = String::from(if take(rest, "^") { "[^" } else { "[" });
    let member = |rest: &mut &str| match next(rest)? {
        '\\' => escape(rest),
        '[' | ']' => None,
        c => Some(quoted(c)),
    };
    loop {
        let first = member(rest)?;
        out.push_str(&first);
        let ends = ["-[", "-]", "--["].iter().any(|end| rest.starts_with(end));
        if !ends && !first.starts_with('[') && take(rest, "-") {
            write!(out, "-{}", member(rest).filter(|last| !last.starts_with('['))?).ok()?;
        }
        if take(rest, "]") {
            return Some(out + "]");
        }
        if depth < MAX_SUBTRACTIONS && take(rest, "-[") {
            let subtracted = bracketed(rest, depth + 1)?;
            return take(rest, "]").then(|| format!("[{out}]--{subtracted}]"));
        }
    }
}

/// What follows a backslash: one quoted character, or a class in brackets.
fn escape(rest: &mut &str) -> Option<String> {
    let letter = next(rest)?;
    let members = match letter.to_ascii_lowercase() {
        's' => r"\x20\t\n\r".to_owned(),
        'd' => r"\p{Nd}".to_owned(),
        'w' => r"\p{L}\p{M}\p{N}\p{S}".to_owned(),
        'i' => NAME_START.to_owned(),
        'c' => [NAME_START, NAME_REST].concat(),
        'p' => {
            let (name, after) = rest.strip_prefix('{')?.split_once('}')?;
            *rest = after;
            property(name)?
        }
        _ => {
            return match letter {
                'n' => Some(quoted('\n')),
                'r' => Some(quoted('\r')),
                't' => Some(quoted('\t')),
                _ => letter.is_ascii_punctuation().then(|| quoted(letter)),
            };
        }
    };
    Some(format!("[{}{members}]", if letter.is_ascii_uppercase() { "^" } else { "" }))
}

fn property(name: &str) -> Option<String> {
    let Some(block) = name.strip_prefix("Is") else {
        return (name.len() <= 2).then(|| format!(r"\p{{gc={name}}}"));
    };
    let range = |line: &str| {
        let (first, last) = line.strip_prefix(block)?.strip_prefix(' ')?.split_once(' ')?;
        Some(format!(r"\x{{{first}}}-\x{{{last}}}"))
    };
    Some(BLOCKS.lines().filter_map(range).collect::<String>()).filter(|all| !all.is_empty())
}

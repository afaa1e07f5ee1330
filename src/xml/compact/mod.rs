//! The compact syntax of RELAX NG, to the tree that the XML syntax gives.
//!
//! The tree differs from the specification's translation in two ways. An annotation is always a child
//! of what it annotates. An `ns` attribute counts for its own element only: where there is none, the
//! namespace is the one that the file inherits.

mod annotations;
mod grammar;
mod node;
mod patterns;
#[cfg(test)]
mod tests;
mod tokens;

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Document;
use super::input::Input;
use crate::source::{Atom, Binding, MappedText, Namespaces, SourceError, SourceFile, Span, limits};
use tokens::{Kind, Lexer, Token};

const KEYWORDS: &str = "attribute default datatypes div element empty external grammar include \
    inherit list mixed namespace notAllowed parent start string text token";

type Parsed<T> = Result<T, SourceError>;

/// Load `file` as `Flavour::Text`. The files that it names are not read.
pub fn parse_compact(file: &Arc<SourceFile>) -> Result<Document, SourceError> {
    let mut lexer = Lexer::new(Input::of(file));
    let mut parser = Parser {
        file,
        token: lexer.token()?,
        lexer,
        namespaces: FxHashMap::default(),
        datatypes: FxHashMap::default(),
        depth: 0,
        tokens: 0,
    };
    let root = parser.top_level()?;
    let declared = parser.namespaces.iter().filter(|(prefix, _)| !prefix.is_empty());
    let mut bindings: Vec<Binding> = declared
        .filter_map(|(&prefix, uri)| {
            let uri = uri.as_ref()?;
            Some(Binding {
                prefix,
                uri: Atom::new(uri.as_str()),
                declared_at: Some(uri.whole_span()),
            })
        })
        .collect();
    bindings.sort_by_key(|binding| binding.declared_at.map(|span| span.start));
    Ok(root.into_document(file, Namespaces::default().with(bindings)))
}

struct Parser<'f> {
    file: &'f SourceFile,
    /// The next token, which `lexer` stands after.
    token: Token,
    lexer: Lexer<'f>,
    /// By prefix, the empty one for the default. `None` is `inherit`.
    namespaces: FxHashMap<Atom, Option<MappedText>>,
    datatypes: FxHashMap<Atom, MappedText>,
    depth: usize,
    tokens: usize,
}

impl Parser<'_> {
    fn advance(&mut self) -> Parsed<Token> {
        // A token yields at most a few elements.
        self.tokens += 1;
        limits::ELEMENTS.check(self.tokens).map_err(|message| self.error(message))?;
        Ok(std::mem::replace(&mut self.token, self.lexer.token()?))
    }

    /// Whether the token after the next is one of these symbols.
    fn is_followed_by(&self, symbols: &[&str]) -> bool {
        let second = self.lexer.clone().token().map(|token| token.kind);
        matches!(second, Ok(Kind::Symbol(symbol)) if symbols.contains(&symbol))
    }

    /// The next token if it is a symbol or a bare word, and else nothing.
    fn keyword(&self) -> &'static str {
        match self.token.kind {
            Kind::Symbol(symbol) => symbol,
            Kind::Word(word) => word.as_str(),
            _ => "",
        }
    }

    fn eat(&mut self, keyword: &str) -> Parsed<bool> {
        let is_there = self.keyword() == keyword;
        if is_there {
            self.advance()?;
        }
        Ok(is_there)
    }

    fn expect(&mut self, keyword: &str) -> Parsed<Span> {
        match self.keyword() == keyword {
            true => Ok(self.advance()?.span),
            false => Err(self.expected(&format!("`{keyword}`"))),
        }
    }

    fn error(&self, message: impl Into<String>) -> SourceError {
        SourceError::located(self.token.span, message)
    }

    fn expected(&self, what: &str) -> SourceError {
        let found = match self.token.kind {
            Kind::End => "the end of the file".to_owned(),
            Kind::Literal(_) => "a literal".to_owned(),
            Kind::Documentation(_) => "a `##` comment".to_owned(),
            _ => format!("`{}`", self.file.slice(self.token.span)),
        };
        self.error(format!("expected {what}, found {found}"))
    }

    fn literal(&mut self) -> Parsed<MappedText> {
        let Kind::Literal(text) = self.token.kind.clone() else {
            return Err(self.expected("a literal in quotes"));
        };
        self.advance()?;
        Ok(text)
    }

    /// An identifier or a keyword.
    fn word(&mut self, what: &str) -> Parsed<MappedText> {
        let (Kind::Word(word) | Kind::Quoted(word)) = self.token.kind else {
            return Err(self.expected(what));
        };
        Ok(MappedText::verbatim(&word, self.advance()?.span))
    }

    fn is_at_keyword(&self) -> bool {
        KEYWORDS.split(' ').any(|keyword| keyword == self.keyword())
    }

    fn identifier(&mut self, what: &str) -> Parsed<MappedText> {
        if self.is_at_keyword() {
            let help = format!("`{0}` is a keyword; as a name, write `\\{0}`", self.keyword());
            return Err(self.expected(what).with_help(help));
        }
        self.word(what)
    }

    /// What `inside` reads between the brackets, and where the closing one stands.
    fn enclosed<T>(
        &mut self,
        [open, close]: [&str; 2],
        inside: impl FnOnce(&mut Self) -> Parsed<T>,
    ) -> Parsed<(T, Span)> {
        self.depth += 1;
        limits::CONTENT_MODEL_NESTING.check(self.depth).map_err(|message| self.error(message))?;
        let opened = self.expect(open)?;
        let content = inside(self)?;
        self.depth -= 1;
        if self.keyword() != close {
            let line = self.file.position(opened.start).line;
            let help = format!("the `{open}` on line {line} is still open");
            return Err(self.expected(&format!("`{close}`")).with_help(help));
        }
        Ok((content, self.advance()?.span))
    }
}

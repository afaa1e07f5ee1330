//! Collects the pieces of a phrase while it reads them.

use crate::syntax::grammar::errors::Failure;
use crate::syntax::grammar::{Grammar, Parsed};
use crate::syntax::vocabulary::Precedence;
use crate::syntax::{Expr, ExprKind, Holds, Parameter, Phrase, Piece, Usage, Yields};

pub(super) type Read<T = ()> = Result<T, Failure>;

pub(super) struct Reader<'g, 't> {
    pub grammar: &'g Grammar<'t>,
    pub rest: &'t str,
    pub pieces: Vec<Piece>,
}

impl<'g, 't> Reader<'g, 't> {
    pub fn new(grammar: &'g Grammar<'t>, rest: &'t str) -> Self {
        Reader { grammar, rest, pieces: Vec::new() }
    }

    pub fn finish(self, yields: Yields) -> (&'t str, ExprKind) {
        (self.rest, ExprKind::Phrase(Box::new(Phrase { yields, pieces: self.pieces })))
    }

    /// The text after `tokens`, which are keywords or punctuation with spaces between them.
    fn after(&self, tokens: &str) -> Option<&'t str> {
        tokens.split(' ').try_fold(self.rest, |rest, token| {
            if token.starts_with(char::is_alphabetic) {
                self.grammar.after_word(rest, token)
            } else {
                self.grammar.after(rest, token)
            }
        })
    }

    pub fn sees(&self, tokens: &str) -> bool {
        self.after(tokens).is_some()
    }

    /// Reads `tokens` if they come next.
    pub fn take(&mut self, tokens: &'static str) -> bool {
        let Some(rest) = self.after(tokens) else { return false };
        self.rest = rest;
        self.pieces.push(Piece::Word(tokens));
        true
    }

    pub fn take_any(&mut self, choices: &[&'static str]) -> bool {
        choices.iter().any(|tokens| self.take(tokens))
    }

    pub fn expect(&mut self, tokens: &'static str) -> Read {
        self.expect_any(&[tokens]).map(drop)
    }

    pub fn expect_any(&mut self, choices: &[&'static str]) -> Read<&'static str> {
        let found = choices.iter().copied().find(|tokens| self.take(tokens));
        found.ok_or_else(|| {
            self.grammar.expected(self.rest, &format!("`{}`", choices.join("` or `")))
        })
    }

    /// Runs a parser of the grammar, and keeps no piece for it.
    pub fn parse<T>(
        &mut self,
        parser: impl FnOnce(&'g Grammar<'t>, &'t str) -> Parsed<'t, T>,
    ) -> Read<T> {
        let value;
        (self.rest, value) = parser(self.grammar, self.grammar.skip(self.rest))?;
        Ok(value)
    }

    /// Keeps what `parser` reads as it is written.
    pub fn verbatim<T>(
        &mut self,
        parser: impl FnOnce(&'g Grammar<'t>, &'t str) -> Parsed<'t, T>,
    ) -> Read {
        let start = self.grammar.skip(self.rest);
        self.parse(parser)?;
        self.pieces.push(Piece::Text(start[..start.len() - self.rest.len()].into()));
        Ok(())
    }

    pub fn string(&mut self) -> Read {
        self.verbatim(Grammar::literal)
    }

    pub fn name(&mut self, what: &str) -> Read {
        let name = self.parse(|g, i| g.name(i, what))?;
        self.pieces.push(Piece::Name(name));
        Ok(())
    }

    pub fn variable(&mut self, holds: Holds) -> Read {
        let name = self.parse(Grammar::variable_name)?;
        self.pieces.push(Piece::Variable(Box::new(Parameter { name, declared: None }), holds));
        Ok(())
    }

    pub fn typed_variable(&mut self, holds: Holds) -> Read {
        let variable = self.parse(Grammar::parameter)?;
        self.pieces.push(Piece::Variable(Box::new(variable), holds));
        Ok(())
    }

    pub fn operand(&mut self, expr: Expr, usage: Usage) {
        self.pieces.push(Piece::Operand { expr, usage, is_tight: false });
    }

    pub fn tight_operand(&mut self, expr: Expr, usage: Usage) {
        self.pieces.push(Piece::Operand { expr, usage, is_tight: true });
    }

    pub fn single(&mut self, usage: Usage) -> Read {
        self.parse(Grammar::single).map(|expr| self.operand(expr, usage))
    }

    pub fn operation(&mut self, floor: Precedence, usage: Usage) -> Read {
        self.parse(|g, i| g.operation(i, floor)).map(|expr| self.tight_operand(expr, usage))
    }

    /// `{ expression }`, which may be empty.
    pub fn enclosed(&mut self, usage: Usage) -> Read {
        self.pieces.push(Piece::Word("{"));
        self.parse(Grammar::enclosed).map(|expr| self.operand(expr, usage))?;
        self.pieces.push(Piece::Word("}"));
        Ok(())
    }

    /// One `item` or more, with `separator` between them.
    pub fn separated(&mut self, separator: &'static str, item: impl Fn(&mut Self) -> Read) -> Read {
        item(self)?;
        while self.take(separator) {
            item(self)?;
        }
        Ok(())
    }
}

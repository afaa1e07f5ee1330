//! The expressions that start with a keyword: FLWOR, quantifiers and `if`.

use nom::Parser;
use nom::multi::separated_list1;

use super::{Grammar, Parsed};
use crate::syntax::vocabulary::Precedence;
use crate::syntax::{Clause, Expr, ExprKind, Parameter, VariableBinding, Version};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Keyword {
    For,
    Let,
    Some,
    Every,
    If,
}

impl Keyword {
    pub(super) fn version(self) -> Version {
        if self == Keyword::Let { Version::V3_0 } else { Version::V2_0 }
    }
}

impl<'t> Grammar<'t> {
    /// An expression without a comma at its top.
    pub(super) fn single(&self, input: &'t str) -> Parsed<'t, Expr> {
        let start = self.skip(input);
        if self.is_xquery()
            && let Some(production) = self.statement(start)
        {
            let (rest, kind) = self.nested(start, || production(self, start))?;
            return self.node(start, rest, kind);
        }
        let Some((rest, keyword)) = self.keyword(start) else {
            return self.operation(start, Precedence::Or);
        };
        self.require(keyword.version(), start)?;
        let (rest, kind) = self.nested(start, || match keyword {
            Keyword::For | Keyword::Let => self.flwor(keyword, rest),
            Keyword::Some | Keyword::Every => self.quantified(keyword, rest),
            Keyword::If => self.conditional(rest),
        })?;
        self.node(start, rest, kind)
    }

    /// No word is reserved: only the token after it makes it a keyword.
    #[inline]
    pub(super) fn keyword(&self, start: &'t str) -> Option<(&'t str, Keyword)> {
        let (keyword, word, next) = match start.as_bytes() {
            [b'f', b'o', ..] => (Keyword::For, "for", "$"),
            [b'l', b'e', ..] => (Keyword::Let, "let", "$"),
            [b's', b'o', ..] => (Keyword::Some, "some", "$"),
            [b'e', b'v', ..] => (Keyword::Every, "every", "$"),
            [b'i', b'f', ..] => (Keyword::If, "if", "("),
            _ => return None,
        };
        let rest = start.strip_prefix(word)?;
        self.after(rest, next).map(|_| (rest, keyword))
    }

    fn flwor(&self, keyword: Keyword, input: &'t str) -> Parsed<'t, ExprKind> {
        let (rest, clauses) = self.clauses(keyword, input)?;
        let Some(rest) = self.after_word(rest, "return") else {
            let help = match self.keyword(self.skip(rest)) {
                Some(_) => Some("XPath needs `return` before each further `for` or `let`"),
                None => {
                    self.after_word(rest, "where").map(|_| "XPath has no `where`: use a predicate")
                }
            };
            return Err(self.expected_with(rest, "`return`", help));
        };
        let (rest, result) = self.single(rest)?;
        Ok((rest, ExprKind::Flwor { clauses, result: Box::new(result) }))
    }

    /// All that stands between the first keyword of a FLWOR expression and its `return`.
    fn clauses(&self, keyword: Keyword, input: &'t str) -> Parsed<'t, Vec<Clause>> {
        let clause = if keyword == Keyword::Let { Clause::Let } else { Clause::For };
        separated_list1(self.symbol(","), (|i| self.binding(keyword, i)).map(clause)).parse(input)
    }

    fn binding(&self, keyword: Keyword, input: &'t str) -> Parsed<'t, VariableBinding> {
        let (rest, name) = self.variable_name(input)?;
        let (rest, declared) =
            if self.is_xquery() { self.type_declaration(rest)? } else { (rest, None) };
        let (rest, ()) = match keyword {
            Keyword::Let => self.expect(rest, ":=")?,
            _ => self.expect_word(rest, "in")?,
        };
        let (rest, value) = self.single(rest)?;
        Ok((rest, VariableBinding { variable: Parameter { name, declared }, value }))
    }

    fn quantified(&self, keyword: Keyword, input: &'t str) -> Parsed<'t, ExprKind> {
        let (rest, bindings) =
            separated_list1(self.symbol(","), |i| self.binding(keyword, i)).parse(input)?;
        let (rest, ()) = self.expect_word(rest, "satisfies")?;
        let (rest, condition) = self.single(rest)?;
        let every = keyword == Keyword::Every;
        Ok((rest, ExprKind::Quantified { every, bindings, condition: Box::new(condition) }))
    }

    pub(super) fn condition(&self, input: &'t str) -> Parsed<'t, Expr> {
        self.bracketed(input, ("(", ")"), " or an operator", |i| self.expression(i))
    }

    fn conditional(&self, input: &'t str) -> Parsed<'t, ExprKind> {
        let (rest, condition) = self.condition(input)?;
        let (rest, ()) = self.expect_word(rest, "then")?;
        let (rest, then) = self.single(rest)?;
        let (rest, otherwise) = match self.after_word(rest, "else") {
            Some(rest) => self.single(rest)?,
            // BaseX does without it.
            None if self.is_xquery() => self.node(rest, rest, ExprKind::Sequence(Vec::new()))?,
            None => {
                let help = "every `if` has an `else`: write `else ()` for nothing";
                return Err(self.expected_with(rest, "`else`", Some(help)));
            }
        };
        let [condition, then, otherwise] = [condition, then, otherwise].map(Box::new);
        Ok((rest, ExprKind::If { condition, then, otherwise }))
    }
}

//! Literals, variables, calls, functions, maps and arrays, and what may be appended to them.

use super::errors::Failure;
use super::paths::is_word;
use super::{Grammar, Parsed, lexical};
use crate::source::Atom;
use crate::syntax::{
    Expr, ExprKind, Function, LookupKey, Parameter, QName, Qualifier, SequenceType, Version,
};

impl<'t> Grammar<'t> {
    /// A `primary` with its predicates, argument lists and lookups.
    #[inline]
    pub(super) fn postfix(
        &self,
        start: &'t str,
        primary: impl FnOnce() -> Parsed<'t, Expr>,
    ) -> Parsed<'t, Expr> {
        self.chain(|| {
            let (mut rest, mut base) = primary()?;
            loop {
                let next = self.skip(rest);
                let (after, kind) = match next.as_bytes() {
                    [b'(', b':', ..] => return Ok((rest, base)),
                    [b'[', ..] => {
                        let (after, predicates) = self.predicates(next)?;
                        (after, ExprKind::Filter { base: Box::new(base), predicates })
                    }
                    [b'(', ..] => {
                        self.require_for("a call of a computed function", Version::V3_0, next)?;
                        let (after, arguments) = self.arguments(next)?;
                        (
                            after,
                            ExprKind::DynamicCall {
                                function: Box::new(base),
                                arguments,
                                arrow: false,
                            },
                        )
                    }
                    [b'?', b'?' | b':', ..] if self.is_xquery() => return Ok((rest, base)),
                    [b'?', ..] => self.lookup(Some(Box::new(base)), next)?,
                    _ => return Ok((rest, base)),
                };
                self.sink(next)?;
                (rest, base) = self.node(start, after, kind)?;
            }
        })
    }

    /// A primary expression that does not start with a name.
    pub(super) fn primary(&self, start: &'t str) -> Parsed<'t, Expr> {
        let (rest, kind) = match start.as_bytes() {
            [b'$', ..] => {
                let (rest, name) = self.variable_name(start)?;
                (rest, ExprKind::Variable(name))
            }
            [b'\'' | b'"', ..] => self.string_expression(start)?,
            [b'<', ..] if self.is_xquery() => self.direct(start)?,
            [b'%', ..] if self.is_xquery() => self.annotated_function(start)?,
            [b'(', b'#', ..] if self.is_xquery() => self.with_pragmas(start)?,
            [b'`', b'`', b'[', ..] if self.is_xquery() => self.string_constructor(start)?,
            [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => {
                let (rest, number) = self.number(start)?;
                (rest, ExprKind::Number(number))
            }
            [b'.', ..] => (&start[1..], ExprKind::ContextItem),
            [b'(', ..] if !start.starts_with("(:") => return self.parenthesised(start),
            [b'[', ..] => {
                if self.version() < Version::V3_1 {
                    let help =
                        "a predicate follows a step, as in `*[...]`; an array needs XPath 3.1";
                    return Err(self.expected_with(start, "an expression", Some(help)));
                }
                let (rest, members) = self.list(start, ("[", "]"), |i| self.single(i))?;
                (rest, ExprKind::SquareArray(members))
            }
            [b'?', ..] => self.lookup(None, start)?,
            _ => return Err(self.expected(start, "an expression")),
        };
        self.node(start, rest, kind)
    }

    fn parenthesised(&self, start: &'t str) -> Parsed<'t, Expr> {
        self.optional_expression(start, ("(", ")"), Version::V2_0)
    }

    /// `{ expression }`
    pub(super) fn enclosed(&self, input: &'t str) -> Parsed<'t, Expr> {
        self.optional_expression(self.skip(input), ("{", "}"), Version::V3_1)
    }

    /// From `empty_since` on, brackets with nothing in them are the empty sequence.
    fn optional_expression(
        &self,
        start: &'t str,
        brackets: (&str, &str),
        empty_since: Version,
    ) -> Parsed<'t, Expr> {
        match self.after(start, brackets.0).and_then(|inside| self.after(inside, brackets.1)) {
            Some(rest) => {
                self.require_for("an empty pair of brackets", empty_since, start)?;
                self.node(start, rest, ExprKind::Sequence(Vec::new()))
            }
            None => self.bracketed(start, brackets, " or an operator", |i| self.expression(i)),
        }
    }

    /// Whether `name`, with `next` after it, starts a primary expression rather than being a name test.
    #[inline]
    pub(super) fn starts_named_primary(
        &self,
        start: &'t str,
        name: &QName,
        next: &'t str,
    ) -> Result<bool, Failure> {
        if let Some((_, keyword)) = self.keyword(start) {
            self.require(keyword.version(), start)?;
            let message = format!("`{}` cannot be an operand or a step as it stands", name.local);
            return Err(self.invalid(start, &message, Some("put the whole of it in parentheses")));
        }
        Ok(match next.as_bytes() {
            [b'(', b':', ..] => false,
            [b'(' | b'#', ..] => true,
            [b'{', ..] => is_word(name, "map") || is_word(name, "array"),
            _ => false,
        })
    }

    pub(super) fn named_primary(
        &self,
        start: &'t str,
        name: QName,
        input: &'t str,
    ) -> Parsed<'t, Expr> {
        let (rest, kind) = if self.after(input, "{").is_some() {
            self.require(Version::V3_1, start)?;
            self.curly_constructor(&name, input)?
        } else if let Some(rest) = self.after(input, "#") {
            self.require(Version::V3_0, input)?;
            self.check_function_name(start, &name)?;
            let (rest, digits) = self.integer(rest, "the number of arguments")?;
            let arity = digits.parse().unwrap_or(usize::MAX);
            (rest, ExprKind::FunctionReference { name: Box::new(name), arity })
        } else if is_word(&name, "function") {
            self.require(Version::V3_0, start)?;
            let (rest, function) = self.function(input, Self::enclosed)?;
            (rest, ExprKind::InlineFunction(Box::new(function)))
        } else {
            self.check_function_name(start, &name)?;
            let (rest, arguments) = self.arguments(input)?;
            (rest, ExprKind::Call { name: Box::new(name), arguments, arrow: false })
        };
        self.node(start, rest, kind)
    }

    pub(super) fn check_function_name(&self, start: &'t str, name: &QName) -> Result<(), Failure> {
        let reserved_since = match name.local.as_str() {
            _ if name.qualifier != Qualifier::None => return Ok(()),
            "attribute"
            | "comment"
            | "document-node"
            | "element"
            | "empty-sequence"
            | "if"
            | "item"
            | "node"
            | "processing-instruction"
            | "schema-attribute"
            | "schema-element"
            | "text"
            | "typeswitch" => Version::V2_0,
            "function" | "namespace-node" | "switch" => Version::V3_0,
            "array" | "map" => Version::V3_1,
            _ => return Ok(()),
        };
        if self.version() < reserved_since {
            return Ok(());
        }
        Err(self.invalid(
            start,
            &format!("`{}` is reserved and cannot name a function", name.local),
            None,
        ))
    }

    fn arguments(&self, input: &'t str) -> Parsed<'t, Vec<Expr>> {
        self.list(input, ("(", ")"), |input| match self.after(input, "?") {
            Some(rest) if self.skip(rest).starts_with([',', ')']) => {
                self.require(Version::V3_0, input)?;
                self.node(self.skip(input), rest, ExprKind::Placeholder)
            }
            _ => self.single(input),
        })
    }

    /// What follows `first =>`.
    pub(super) fn arrow_call(&self, first: Expr, input: &'t str) -> Parsed<'t, ExprKind> {
        let start = self.skip(input);
        let all_arguments = |input| {
            let (rest, mut arguments) = self.arguments(input)?;
            arguments.insert(0, first);
            Ok((rest, arguments))
        };
        if start.starts_with(['$', '(']) {
            let (rest, function) = self.primary(start)?;
            let (rest, arguments) = all_arguments(rest)?;
            return Ok((
                rest,
                ExprKind::DynamicCall { function: Box::new(function), arguments, arrow: true },
            ));
        }
        let (rest, name) = self.name(start, "a function after `=>`")?;
        let (rest, arguments) = all_arguments(rest)?;
        Ok((rest, ExprKind::Call { name: Box::new(name), arguments, arrow: true }))
    }

    /// The parameters, type and body of a function.
    pub(super) fn function(
        &self,
        input: &'t str,
        body: impl FnOnce(&Self, &'t str) -> Parsed<'t, Expr>,
    ) -> Parsed<'t, Function> {
        let (rest, parameters) = self.list(input, ("(", ")"), |i| self.parameter(i))?;
        let (rest, returns) = self.type_declaration(rest)?;
        let (rest, body) = body(self, rest)?;
        Ok((rest, Function { parameters, returns, body }))
    }

    pub(super) fn parameter(&self, input: &'t str) -> Parsed<'t, Parameter> {
        let (rest, name) = self.variable_name(input)?;
        let (rest, declared) = self.type_declaration(rest)?;
        Ok((rest, Parameter { name, declared }))
    }

    pub(super) fn type_declaration(&self, input: &'t str) -> Parsed<'t, Option<SequenceType>> {
        let Some(rest) = self.after_word(input, "as") else { return Ok((input, None)) };
        let (rest, declared) = self.sequence_type(rest)?;
        Ok((rest, Some(declared)))
    }

    fn curly_constructor(&self, keyword: &QName, input: &'t str) -> Parsed<'t, ExprKind> {
        if is_word(keyword, "array") {
            let (rest, members) = self.enclosed(input)?;
            return Ok((rest, ExprKind::CurlyArray(Box::new(members))));
        }
        let (rest, entries) = self.list(input, ("{", "}"), |input| {
            let (rest, key) = self.single(input)?;
            let help = "put a space before the colon after a key that ends in a name";
            let rest =
                self.after(rest, ":").ok_or_else(|| self.expected_with(rest, "`:`", Some(help)))?;
            let (rest, value) = self.single(rest)?;
            Ok((rest, (key, value)))
        })?;
        Ok((rest, ExprKind::MapConstructor(entries)))
    }

    /// `mark` is at the `?`.
    fn lookup(&self, base: Option<Box<Expr>>, mark: &'t str) -> Parsed<'t, ExprKind> {
        self.require(Version::V3_1, mark)?;
        let start = self.skip(&mark[1..]);
        let (rest, key) = if let Some(rest) = start.strip_prefix('*') {
            (rest, LookupKey::All)
        } else if start.starts_with('(') {
            let (rest, key) = self.parenthesised(start)?;
            (rest, LookupKey::Computed(Box::new(key)))
        } else if let Ok((rest, name)) = lexical::ncname(start) {
            (rest, LookupKey::Name(Atom::new(name)))
        } else {
            let (rest, digits) = self.integer(start, "a name, an integer, `*` or `(` after `?`")?;
            (rest, LookupKey::Integer(digits.into()))
        };
        Ok((rest, ExprKind::Lookup { base, key }))
    }
}

//! Paths, steps and node tests.

use super::errors::Failure;
use super::lexical::{self, is_name_start};
use super::{Dialect, Grammar, Parsed};
use crate::source::{Atom, TextRange, spelling};
use crate::syntax::{
    Axis, Expr, ExprKind, KindTest, NameTest, NodeTest, QName, Qualifier, Spelling, Step, Version,
};

impl<'t> Grammar<'t> {
    pub(super) fn path(&self, start: &'t str) -> Parsed<'t, Expr> {
        let (mut rest, first) = match start.strip_prefix('/') {
            Some(after) => {
                let root = Expr::new(ExprKind::Root, self.range(start, after));
                if !after.starts_with('/') && !self.starts_step(self.skip(after)) {
                    return Ok((after, root));
                }
                (start, root)
            }
            None => self.step(start)?,
        };
        if self.after(rest, "/").is_none() {
            return Ok((rest, first));
        }
        let mut parts = Vec::with_capacity(4);
        parts.push(first);
        while let Some(mut after) = self.after(rest, "/") {
            if let Some(after_both) = after.strip_prefix('/') {
                parts.push(any_descendant(self.range(self.skip(rest), after_both)));
                after = after_both;
            }
            let part;
            (rest, part) = self.later_step(self.skip(after))?;
            parts.push(part);
        }
        self.node(start, rest, ExprKind::Path(parts))
    }

    /// A leading `/` stands alone only before a token that cannot start a step.
    fn starts_step(&self, input: &str) -> bool {
        input.starts_with(|c| match c {
            '*' | '@' | '.' | '$' | '(' | '\'' | '"' | '0'..='9' => true,
            '?' | '[' => self.version() >= Version::V3_1,
            '<' => self.is_xquery() && !input[1..].starts_with(['<', '=']),
            '%' | '`' => self.is_xquery(),
            _ => is_name_start(c),
        })
    }

    fn later_step(&self, start: &'t str) -> Parsed<'t, Expr> {
        if !self.starts_step(start) && !start.starts_with('[') {
            let help = "a path cannot end in `/`: remove it, or add a step such as `*`";
            return Err(self.expected_with(
                start,
                "a step after `/`",
                (!start.starts_with('/')).then_some(help),
            ));
        }
        let (rest, part) = self.step(start)?;
        if self.version() == Version::V1_0 {
            let what = match part.kind {
                _ if start.starts_with('(') => "a step in parentheses",
                ExprKind::Step(_) => return Ok((rest, part)),
                ExprKind::ContextItem | ExprKind::Filter { .. } if start.starts_with('.') => {
                    return Ok((rest, part));
                }
                _ if start.starts_with('$') => "a variable after `/`",
                _ if start.starts_with(is_name_start) => "a function call after `/`",
                _ => "a literal after `/`",
            };
            self.require_for(what, Version::V2_0, start)?;
        }
        Ok((rest, part))
    }

    fn step(&self, start: &'t str) -> Parsed<'t, Expr> {
        let (rest, axis, spelling, test) = if let Some(rest) = start.strip_prefix('@') {
            let (rest, test) = self.node_test(rest)?;
            (rest, Axis::Attribute, Spelling::Abbreviated, test)
        } else if let Some(rest) = start.strip_prefix("..") {
            (rest, Axis::Parent, Spelling::Abbreviated, NodeTest::Kind(KindTest::Node))
        } else if start.starts_with(|c| c == '*' || is_name_start(c)) {
            return self.named_step(start);
        } else {
            return self.postfix(start, || self.primary(start));
        };
        self.finish_step(start, rest, axis, spelling, test)
    }

    /// What starts with a name is told apart by the token after the name.
    fn named_step(&self, start: &'t str) -> Parsed<'t, Expr> {
        if self.is_xquery()
            && let Some(production) = self.keyword_primary(start)
        {
            return self.postfix(start, || {
                production(self, start).and_then(|(rest, kind)| self.node(start, rest, kind))
            });
        }
        let (rest, test) = self.name_test(start)?;
        let next = self.skip(rest);
        let (rest, test) = match (test, next.as_bytes()) {
            (NameTest::Exact(name), [b':', b':', ..]) => {
                let axis = Axis::ALL.into_iter().find(|axis| is_word(&name, axis.name()));
                let axis = axis.ok_or_else(|| self.unknown_axis(start))?;
                if axis == Axis::Namespace && self.dialect == Dialect::XQuery {
                    let help = Some("use `in-scope-prefixes()`");
                    return Err(self.invalid(start, "XQuery has no namespace axis", help));
                }
                let (rest, test) = self.node_test(&next[2..])?;
                return self.finish_step(start, rest, axis, Spelling::Full, test);
            }
            (NameTest::Exact(name), _) => match self.kind_test(start, &name, rest)? {
                (rest, Some(kind)) => (rest, NodeTest::Kind(kind)),
                _ if self.starts_named_primary(start, &name, next)? => {
                    return self.postfix(start, || self.named_primary(start, name, rest));
                }
                _ => (rest, NodeTest::Name(test)),
            },
            _ => (rest, NodeTest::Name(test)),
        };
        self.finish_step(start, rest, test.default_axis(), Spelling::Abbreviated, test)
    }

    #[inline]
    fn finish_step(
        &self,
        start: &'t str,
        input: &'t str,
        axis: Axis,
        spelling: Spelling,
        test: NodeTest,
    ) -> Parsed<'t, Expr> {
        let head = self.range(start, input);
        let (rest, predicates) = self.predicates(input)?;
        self.node(
            start,
            rest,
            ExprKind::Step(Box::new(Step { axis, spelling, test, head, predicates })),
        )
    }

    #[inline]
    pub(super) fn predicates(&self, mut rest: &'t str) -> Parsed<'t, Vec<Expr>> {
        let mut predicates = Vec::new();
        while self.after(rest, "[").is_some() {
            let predicate;
            (rest, predicate) =
                self.bracketed(rest, ("[", "]"), " or an operator", |i| self.expression(i))?;
            if predicates.is_empty() {
                predicates.reserve_exact(1);
            }
            predicates.push(predicate);
        }
        Ok((rest, predicates))
    }

    pub(super) fn node_test(&self, input: &'t str) -> Parsed<'t, NodeTest> {
        let start = self.skip(input);
        let (rest, test) = self.name_test(start)?;
        if let NameTest::Exact(name) = &test
            && let (rest, Some(kind)) = self.kind_test(start, name, rest)?
        {
            return Ok((rest, NodeTest::Kind(kind)));
        }
        Ok((rest, NodeTest::Name(test)))
    }

    /// A name or a wildcard. Neither has space in it, which sets `a:*` apart from a map's `a : *`.
    pub(super) fn name_test(&self, start: &'t str) -> Parsed<'t, NameTest> {
        if let Some(rest) = start.strip_prefix('*') {
            let Ok((rest, local)) = lexical::local_part(rest) else {
                return Ok((rest, NameTest::Any));
            };
            self.require_for("`*:name`", Version::V2_0, start)?;
            return Ok((rest, NameTest::Local(Atom::new(local))));
        }
        let wildcard = |qualifier, ns, rest| {
            let name = QName { qualifier, local: Atom::EMPTY, ns, range: self.range(start, rest) };
            Ok((rest, NameTest::Namespace(name)))
        };
        if start.starts_with("Q{")
            && let (rest, uri) = self.braced_uri(start)?
            && let Some(rest) = rest.strip_prefix('*')
        {
            return wildcard(Qualifier::Uri(uri), Some(uri), rest);
        }
        let (rest, name) = self.name(start, "a name or a node test")?;
        match rest.strip_prefix(":*") {
            Some(rest) if name.qualifier == Qualifier::None => {
                wildcard(Qualifier::Prefix(name.local), None, rest)
            }
            _ => Ok((rest, NameTest::Exact(name))),
        }
    }

    #[cold]
    fn unknown_axis(&self, start: &'t str) -> Failure {
        let written = lexical::any_token(start);
        let help = match spelling::nearest(written, Axis::ALL.map(|axis| axis.name())) {
            Some((name, _)) => format!("did you mean `{name}::`?"),
            _ => "a prefix is followed by a single `:`".into(),
        };
        self.invalid(start, &format!("`{written}` is not an axis"), Some(&help))
    }
}

pub(super) fn is_word(name: &QName, word: &str) -> bool {
    name.qualifier == Qualifier::None && name.local == word
}

/// The step that `//` stands for.
fn any_descendant(range: TextRange) -> Expr {
    let step = Step {
        axis: Axis::DescendantOrSelf,
        spelling: Spelling::Abbreviated,
        test: NodeTest::Kind(KindTest::Node),
        head: range,
        predicates: Vec::new(),
    };
    Expr::new(ExprKind::Step(Box::new(step)), range)
}

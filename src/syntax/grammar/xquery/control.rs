//! `switch`, `typeswitch`, `try`, and the operators that extensions add.

use nom::Parser;
use nom::multi::separated_list1;

use super::reader::{Read, Reader};
use crate::syntax::grammar::{Grammar, Parsed};
use crate::syntax::vocabulary::Precedence;
use crate::syntax::{
    Axis, Expr, ExprKind, Holds, ItemType, KindTest, NameTest, NodeTest, Piece, SequenceType,
    Spelling, Step, TypeCase, Typeswitch, Usage, Yields,
};

/// An infix operator of Full Text, the Update Facility or BaseX.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::syntax::grammar) enum Extension {
    ContainsText,
    TransformWith,
    Update,
    Otherwise,
    Elvis,
    Ternary,
}

impl Extension {
    const ALL: [Extension; 6] = {
        use Extension::*;
        [ContainsText, TransformWith, Update, Otherwise, Elvis, Ternary]
    };

    fn tokens(self) -> &'static str {
        match self {
            Extension::ContainsText => "contains text",
            Extension::TransformWith => "transform with",
            Extension::Update => "update",
            Extension::Otherwise => "otherwise",
            Extension::Elvis => "?:",
            Extension::Ternary => "??",
        }
    }

    pub(in crate::syntax::grammar) fn precedence(self) -> Precedence {
        match self {
            Extension::TransformWith => Precedence::Arrow,
            Extension::Elvis | Extension::Ternary => Precedence::Or,
            _ => Precedence::Relation,
        }
    }
}

impl<'t> Grammar<'t> {
    pub(in crate::syntax::grammar) fn extension(&self, input: &'t str) -> Option<Extension> {
        let reader = self.is_xquery().then(|| Reader::new(self, input))?;
        Extension::ALL.into_iter().find(|extension| reader.sees(extension.tokens()))
    }

    /// `input` is at the operator.
    pub(in crate::syntax::grammar) fn apply_extension(
        &self,
        extension: Extension,
        left: Expr,
        input: &'t str,
    ) -> Parsed<'t, ExprKind> {
        let (usage, yields) = match extension {
            Extension::ContainsText => (Usage::Inspected, Yields::Boolean),
            Extension::TransformWith | Extension::Update => (Usage::Source, Yields::Copy),
            Extension::Otherwise | Extension::Elvis => (Usage::Result, Yields::Results),
            Extension::Ternary => (Usage::Inspected, Yields::Results),
        };
        self.phrase(input, yields, |reader| {
            reader.tight_operand(left, usage);
            reader.expect(extension.tokens())?;
            match extension {
                Extension::ContainsText => reader.contains_text(),
                Extension::Update if !reader.sees("{") => reader.single(Usage::FocusedModification),
                Extension::TransformWith | Extension::Update => {
                    reader.enclosed(Usage::FocusedModification)
                }
                Extension::Otherwise | Extension::Elvis => {
                    reader.operation(extension.precedence().tighter(), Usage::Result)
                }
                Extension::Ternary => {
                    reader.single(Usage::Result)?;
                    reader.expect("!!")?;
                    reader.single(Usage::Result)
                }
            }
        })
    }

    pub(super) fn typeswitch(&self, start: &'t str) -> Parsed<'t, ExprKind> {
        let mut reader = Reader::new(self, start);
        reader.expect("typeswitch")?;
        let operand = reader.parse(Self::condition)?;
        let mut cases: Vec<TypeCase> = Vec::new();
        while cases.last().is_none_or(|case| !case.types.is_empty()) {
            let words: &[_] = if cases.is_empty() { &["case"] } else { &["case", "default"] };
            let is_default = reader.expect_any(words)? == "default";
            let variable =
                reader.sees("$").then(|| reader.parse(Self::variable_name)).transpose()?;
            let mut types = Vec::new();
            if !is_default {
                if variable.is_some() {
                    reader.expect("as")?;
                }
                types = reader.parse(|g, i| {
                    separated_list1(g.symbol("|"), |i| g.sequence_type(i)).parse(i)
                })?;
            }
            reader.expect("return")?;
            cases.push(TypeCase { variable, types, result: reader.parse(Self::single)? });
        }
        let name_tests = cases.iter().flat_map(|case| &case.types).filter_map(name_test).collect();
        Ok((reader.rest, ExprKind::Typeswitch(Box::new(Typeswitch { operand, name_tests, cases }))))
    }
}

fn name_test(of: &SequenceType) -> Option<Expr> {
    let SequenceType::Of(ItemType::Node(KindTest::Element { name: Some(name), .. }), _) = of else {
        return None;
    };
    let step = Step {
        axis: Axis::Itself,
        spelling: Spelling::Abbreviated,
        test: NodeTest::Name(NameTest::Exact(*name)),
        head: name.range,
        predicates: Vec::new(),
    };
    Some(Expr::new(ExprKind::Step(Box::new(step)), name.range))
}

impl Reader<'_, '_> {
    pub fn switch(&mut self) -> Read {
        self.expect("switch (")?;
        self.parse(Grammar::expression).map(|operand| self.operand(operand, Usage::Inspected))?;
        self.expect(")")?;
        self.expect("case")?;
        self.separated("case", |this| {
            this.separated("case", |this| this.single(Usage::Inspected))?;
            this.expect("return")?;
            this.single(Usage::Result)
        })?;
        self.expect("default return")?;
        self.single(Usage::Result)
    }

    pub fn try_catch(&mut self) -> Read {
        self.expect("try")?;
        self.enclosed(Usage::Result)?;
        self.expect("catch")?;
        self.separated("catch", |this| {
            if !this.sees("(") {
                this.separated("|", Self::error_test)?;
            }
            // MarkLogic and eXist bind what was thrown to variables.
            if this.take("(") {
                this.separated(",", |this| this.variable(Holds::Foreign))?;
                this.expect(")")?;
            }
            this.enclosed(Usage::Result)
        })
    }

    fn error_test(&mut self) -> Read {
        match self.grammar.name_test(self.grammar.skip(self.rest))? {
            (rest, NameTest::Exact(name)) => {
                self.rest = rest;
                self.pieces.push(Piece::Name(name));
                Ok(())
            }
            _ => self.verbatim(Grammar::name_test),
        }
    }
}

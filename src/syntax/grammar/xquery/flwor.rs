//! The clauses of XQuery's FLWOR expression.

use super::reader::{Read, Reader};
use crate::syntax::grammar::{Grammar, Parsed};
use crate::syntax::{Clause, ExprKind, Holds, Piece, Usage, VariableBinding};

impl<'t> Grammar<'t> {
    pub(super) fn query_flwor(&self, start: &'t str) -> Parsed<'t, ExprKind> {
        let (mut reader, mut clauses) = (Reader::new(self, start), Vec::new());
        while !reader.take("return") {
            reader.clause(&mut clauses)?;
        }
        let (rest, result) = self.single(reader.rest)?;
        Ok((rest, ExprKind::Flwor { clauses, result: Box::new(result) }))
    }
}

impl Reader<'_, '_> {
    fn clause(&mut self, clauses: &mut Vec<Clause>) -> Read {
        if self.take_any(&["for tumbling window", "for sliding window"]) {
            self.window()?;
        } else if self.take("for") {
            return self.bindings("for", Self::for_binding, Clause::For, clauses);
        } else if self.take("let") {
            return self.bindings("let", Self::let_binding, Clause::Let, clauses);
        } else if self.take("where") {
            clauses.push(Clause::Where(self.parse(Grammar::single)?));
            self.pieces.clear();
            return Ok(());
        } else if self.take("count") {
            self.variable(Holds::Atomic)?;
        } else if self.take("group by") {
            self.separated(",", Self::grouping)?;
        } else if self.take_any(&["order by", "stable order by"]) {
            self.separated(",", Self::ordering)?;
        } else {
            return Err(self.grammar.expected(self.rest, "`return` or another clause"));
        }
        clauses.push(Clause::Phrase(std::mem::take(&mut self.pieces)));
        Ok(())
    }

    /// One clause for each variable; `plain` makes those that XPath could have too.
    fn bindings(
        &mut self,
        keyword: &'static str,
        binding: fn(&mut Self) -> Read,
        plain: fn(VariableBinding) -> Clause,
        clauses: &mut Vec<Clause>,
    ) -> Read {
        loop {
            self.pieces = vec![Piece::Word(keyword)];
            binding(self)?;
            clauses.push(match <[Piece; 4]>::try_from(std::mem::take(&mut self.pieces)) {
                Ok([_, Piece::Variable(variable, _), _, Piece::Operand { expr, .. }]) => {
                    plain(VariableBinding { variable: *variable, value: expr })
                }
                Ok(pieces) => Clause::Phrase(pieces.into()),
                Err(pieces) => Clause::Phrase(pieces),
            });
            if !self.take(",") {
                return Ok(());
            }
        }
    }

    fn for_binding(&mut self) -> Read {
        self.typed_variable(Holds::Source)?;
        self.take("allowing empty");
        for word in ["at", "score"] {
            if self.take(word) {
                self.variable(Holds::Atomic)?;
            }
        }
        self.expect("in")?;
        self.single(Usage::Source)
    }

    fn let_binding(&mut self) -> Read {
        let holds = if self.take("score") { Holds::Atomic } else { Holds::Source };
        self.typed_variable(holds)?;
        self.expect(":=")?;
        self.single(Usage::Source)
    }

    fn window(&mut self) -> Read {
        let is_sliding = self.pieces == [Piece::Word("for sliding window")];
        self.typed_variable(Holds::Source)?;
        self.expect("in")?;
        self.single(Usage::Source)?;
        self.expect("start")?;
        self.window_condition()?;
        if is_sliding || self.sees("only") || self.sees("end") {
            self.expect_any(&["end", "only end"])?;
            self.window_condition()?;
        }
        Ok(())
    }

    fn window_condition(&mut self) -> Read {
        if self.sees("$") {
            self.variable(Holds::Source)?;
        }
        for (word, holds) in
            [("at", Holds::Atomic), ("previous", Holds::Source), ("next", Holds::Source)]
        {
            if self.take(word) {
                self.variable(holds)?;
            }
        }
        self.expect("when")?;
        self.single(Usage::Inspected)
    }

    fn grouping(&mut self) -> Read {
        let (grammar, start) = (self.grammar, self.grammar.skip(self.rest));
        let (rest, name) = grammar.variable_name(start)?;
        if grammar.after(rest, ":=").or(grammar.after_word(rest, "as")).is_some() {
            self.typed_variable(Holds::Atomic)?;
            self.expect(":=")?;
            self.single(Usage::Source)?;
        } else {
            let key = self.parse(|g, _| g.node(start, rest, ExprKind::Variable(name)))?;
            self.operand(key, Usage::Inspected);
        }
        self.collation()
    }

    fn ordering(&mut self) -> Read {
        self.single(Usage::Inspected)?;
        self.take_any(&["ascending", "descending"]);
        self.take_any(&["empty greatest", "empty least"]);
        self.collation()
    }

    fn collation(&mut self) -> Read {
        if self.take("collation") { self.string() } else { Ok(()) }
    }
}

//! `for`, `let` and the other clauses.

use super::{Control, Count, Environment, Evaluator, Pass, Type};
use crate::syntax::{Clause, Expr, Piece};

/// Only so many `for` clauses of one expression take their nodes one by one.
const MOST_SPLIT_LOOPS: usize = 2;

impl<'e, E: Environment> Evaluator<'_, '_, 'e, E> {
    pub(super) fn flwor(
        &mut self,
        clauses: &'e [Clause],
        result: &'e Expr,
        focus: Type,
        is_discarded: bool,
    ) -> Type {
        // Grouping brings the tuples together.
        let is_plain = !clauses.iter().any(starts_with("group by"));
        let may_construct = !is_discarded && is_plain && self.may_construct(result);
        let loops = if may_construct { MOST_SPLIT_LOOPS } else { 0 };
        let value = self.scoped(|this| this.clauses(clauses, result, focus, is_discarded, loops));
        if clauses.iter().any(|it| matches!(it, Clause::Phrase(_))) {
            value.with_count(Count::ANY)
        } else {
            value
        }
    }

    fn clauses(
        &mut self,
        clauses: &'e [Clause],
        result: &'e Expr,
        mut focus: Type,
        is_discarded: bool,
        loops: usize,
    ) -> Type {
        let (first_variable, pass) = (self.state.variables.len(), self.state.pass);
        let (mut tuples, mut is_taken) = (Count::ONE, true);
        let mut remaining = clauses;
        let value = loop {
            let Some((clause, rest)) = remaining.split_first() else {
                break self.evaluate(result, focus, is_discarded);
            };
            remaining = rest;
            match clause {
                Clause::For(binding) => {
                    let items = self.value_of(&binding.value, focus);
                    if loops > 0 {
                        break self.for_each(
                            items,
                            is_discarded,
                            true,
                            &mut |this, item, is_discarded| {
                                this.scoped(|this| {
                                    this.bind(&binding.variable, item);
                                    this.clauses(rest, result, focus, is_discarded, loops - 1)
                                })
                            },
                        );
                    }
                    tuples = tuples.times(items.count);
                    self.bind(&binding.variable, items.item());
                }
                Clause::Let(binding) => {
                    let value = self.value_of(&binding.value, focus);
                    self.bind(&binding.variable, value);
                }
                Clause::Where(condition) => {
                    self.value_of(condition, focus);
                    tuples = tuples.fewer();
                    match self.assume(condition, true, focus) {
                        Ok(narrowed) => focus = narrowed,
                        Err(_) if pass == Pass::Build => return Type::EMPTY,
                        Err(other) => {
                            (self.state.pass, is_taken, focus) = (Pass::CheckUntaken, false, other)
                        }
                    }
                }
                Clause::Phrase(pieces) => {
                    let last_variable = self.state.variables.len();
                    self.pieces(pieces, focus);
                    if starts_with("group by")(clause) {
                        self.group(first_variable..last_variable);
                    }
                    tuples = Count::ANY;
                }
            }
        };
        self.state.pass = pass;
        let value = Type { is_after_dead_step: value.is_after_dead_step || !is_taken, ..value };
        match tuples {
            Count::ONE | Count::OPTIONAL => Type { count: tuples.times(value.count), ..value },
            _ => value.with_count(tuples.times(value.count)),
        }
    }

    /// Each of these variables now holds the values of a whole group, or else its key.
    fn group(&mut self, variables: std::ops::Range<usize>) {
        for position in variables {
            let Some((name, value)) = self.state.variables.at(position) else { continue };
            if self.state.variables.position(name) == Some(position) {
                let key = self.paths.atomized(value);
                let grouped = self.paths.join_types(value, key);
                self.state.variables.push(name, grouped.with_count(Count::ANY));
            }
        }
    }
}

fn starts_with(word: &'static str) -> impl Fn(&Clause) -> bool {
    move |clause| matches!(clause, Clause::Phrase(pieces) if pieces.first() == Some(&Piece::Word(word)))
}

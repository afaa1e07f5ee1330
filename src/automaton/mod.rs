//! Tree automata for schema and query, their product, emptiness, and witnesses.
//!
//! `query` compiles an expression to a `formula`, whose transitions are `branches`. `hedge` is the
//! schema's automaton. `search` runs the two together, and `witness` writes down what it finds.

mod alphabet;
mod branches;
mod formula;
mod hedge;
mod model;
mod query;
mod region;
mod search;
mod store;
mod string_value;
mod support;
#[cfg(test)]
mod tests;
mod text;
mod witness;

use self::formula::Formulas;
use self::search::Search;
use self::store::{Budget, Exhausted};
use self::witness::{Keys, Witness};
use crate::eval::is_boolean;
use crate::schema::{Caveats, Schema};
use crate::syntax::{Expr, Version};

/// The work that each of the two searches may do.
const BUDGET: usize = 3_000_000;

pub enum Decision {
    /// The text of a valid document on which the query selects something.
    Satisfiable(String),
    /// Why, in plain words.
    Unsatisfiable(String),
    Unknown(String),
}

/// Whether a search over- or under-approximates what it does not model exactly.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Mode {
    /// It misses no document, so finding none is a proof.
    Possible,
    /// It keeps to documents that are likely to be confirmed.
    Assured,
}

/// Decides a resolved expression from the document node. A Boolean is satisfiable if it can be true.
pub fn decide(schema: &Schema, expr: &Expr, version: Version) -> Decision {
    let mut formulas = Formulas::new();
    let query = query::compile(&mut formulas, expr, version);
    let mut doubts = Vec::new();
    for (mode, claim) in [(Mode::Possible, query.bounds.may), (Mode::Assured, query.bounds.must)] {
        let mut search =
            Search::new(schema, &mut formulas, &query.distinctions, mode, Budget(BUDGET));
        match search.run(claim) {
            Ok(None) if mode == Mode::Possible => {
                let reason = if is_boolean(expr) {
                    "it is false in every valid document"
                } else {
                    "no valid document meets all its steps and conditions together"
                };
                return Decision::Unsatisfiable(reason.to_owned());
            }
            Ok(None) => {}
            Ok(Some(run)) => {
                for keys in [Keys::Ignored, Keys::Distinct, Keys::Complete] {
                    let witness = witness::build(&search, run, keys).ok_or(Doubt::TooLarge);
                    match witness.and_then(|witness| confirm(witness, schema, expr, version)) {
                        Ok(text) => return Decision::Satisfiable(text),
                        Err(doubt) => doubts.push(doubt),
                    }
                    if doubts.last() != Some(&Doubt::IdentityConstraints) {
                        break;
                    }
                }
            }
            Err(Exhausted) => doubts.push(Doubt::Budget),
        }
    }
    let doubt = doubts.into_iter().min().unwrap_or(Doubt::Budget);
    Decision::Unknown(doubt.reason(query.bounds.is_exact()).to_owned())
}

/// Why a search gave no verdict, the most telling first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Doubt {
    Assertions,
    Alternatives,
    IdentityConstraints,
    Identifiers,
    Widened,
    TooLarge,
    Budget,
    NotEvaluated,
    NotSelected,
    NotValid,
}

impl Doubt {
    fn of_invalid(caveats: Caveats) -> Doubt {
        let causes = [
            (Caveats::ASSERTIONS, Doubt::Assertions),
            (Caveats::ALTERNATIVES, Doubt::Alternatives),
            (Caveats::IDENTITY_CONSTRAINTS, Doubt::IdentityConstraints),
            (Caveats::WIDENED, Doubt::Widened),
            (Caveats::IDENTIFIERS, Doubt::Identifiers),
        ];
        let cause = causes.into_iter().find(|&(caveat, _)| caveats.contains(caveat));
        cause.map_or(Doubt::NotValid, |(_, doubt)| doubt)
    }

    fn reason(&self, is_in_fragment: bool) -> &'static str {
        match self {
            Doubt::Assertions => "a witness would have to meet assertions, which are not checked",
            Doubt::Alternatives => {
                "a witness would depend on type alternatives, which are not checked"
            }
            Doubt::IdentityConstraints => {
                "no witness was found that meets the identity constraints"
            }
            Doubt::Identifiers => "no witness was found that meets the rules for identifiers",
            Doubt::Widened => "a witness would need a part of the schema that is not known exactly",
            Doubt::TooLarge => "a witness would be too large",
            Doubt::Budget => "the search ran out of its work budget",
            Doubt::NotEvaluated | Doubt::NotSelected if !is_in_fragment => {
                "a part of it is beyond what can be decided"
            }
            Doubt::NotEvaluated => "processors may differ on it, or raise an error",
            Doubt::NotSelected => "no values were found that pass its comparisons",
            Doubt::NotValid => "no witness was found that is sure to be valid",
        }
    }
}

/// The text of the witness, once it has been validated and the query evaluated on it.
fn confirm(
    Witness { instance, caveats }: Witness,
    schema: &Schema,
    expr: &Expr,
    version: Version,
) -> Result<String, Doubt> {
    if !instance.selects(expr, version).ok_or(Doubt::NotEvaluated)? {
        return Err(Doubt::NotSelected);
    }
    if !instance.is_valid(schema) {
        return Err(Doubt::of_invalid(caveats));
    }
    let indent = instance.indented(schema).selects(expr, version) == Some(true);
    Ok(instance.to_xml(schema, indent))
}

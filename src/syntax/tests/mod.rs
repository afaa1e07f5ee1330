mod errors;
mod grammar;
mod names;
mod random;
mod round_trip;
mod xquery;

use super::*;

fn parse(text: &str, version: Version) -> Expr {
    parse_expression(text, version).unwrap_or_else(|error| panic!("{text}: {error:?}"))
}

/// The tree with all its ranges left out.
fn shape(expr: &Expr) -> String {
    let debug = format!("{expr:?}");
    let mut pieces = debug.split("TextRange {");
    let first = pieces.next().unwrap().to_owned();
    pieces.fold(first, |shape, piece| shape + piece.split_once('}').unwrap().1)
}

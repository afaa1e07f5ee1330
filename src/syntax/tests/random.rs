//! Random expressions with parentheses around every operand, so that any tree can arise.

use fastrand::Rng;

use crate::syntax::Version;

/// In these forms `E` is an operand and `T` a sequence type.
const LEAVES_1_0: &[&str] = &[
    "/",
    ".",
    "..",
    "*",
    "a",
    "div",
    "or",
    "if",
    "p:a",
    "p:*",
    "@a",
    "@*",
    "$v",
    "1",
    "2.",
    ".5",
    "'a'",
    "\"'\"",
    "text()",
    "self::node()",
    "processing-instruction('a')",
    "f()",
    "//a",
    "/*",
];
const FORMS_1_0: &[&str] = &[
    "E or E",
    "E and E and E",
    "E = E",
    "E != E",
    "E < E",
    "E >= E",
    "E + E",
    "E - E",
    "E * E",
    "E div E",
    "E mod E",
    "E | E",
    "-E",
    "E/a",
    "E//@b/..",
    "/a[E]",
    "preceding::a[E][E]",
    "E[E]",
    "f(E, E)",
];
const LEAVES_3_1: &[&str] = &[
    "()",
    "1e3",
    "'''\"'",
    "*:a",
    "Q{u}a",
    "Q{u}*",
    "f#1",
    "?a",
    "?*",
    "?1",
    "map",
    "return",
    "attribute()",
    "child::attribute(a, t)",
    "namespace-node()",
    "schema-element(a)",
    "f(?)",
    "[]",
    "map {}",
];
const FORMS_3_1: &[&str] = &[
    "E, E",
    "E eq E",
    "E is E",
    "E << E",
    "E || E",
    "E to E",
    "E idiv E",
    "E intersect E",
    "E except E",
    "+E",
    "E ! E",
    "E/E",
    "/E",
    "E//E",
    "E instance of T",
    "E treat as T",
    "E cast as t",
    "E castable as t?",
    "if (E) then E else E",
    "for $a in E, $b in E return E",
    "let $a := E return E",
    "some $a in E, $b in E satisfies E",
    "every $a in E satisfies E",
    "E => f(E)",
    "E => E()",
    "E(E)",
    "E?a",
    "E?1",
    "E?*",
    "E?E",
    "?E",
    "function($a as T, $b) as T {E}",
    "map {E: E, E: E}",
    "[E, E]",
    "array {E}",
];
const TYPES: &[&str] = &[
    "t",
    "t?",
    "item()*",
    "node()+",
    "empty-sequence()",
    "element(*, t?)",
    "document-node(element(a))",
    "map(*)",
    "map(t, T)",
    "array(T)",
    "function(*)",
    "function(T) as T",
    "(function() as T)+",
];

pub(super) fn expression(rng: &mut Rng, version: Version, depth: u32) -> String {
    let modern = version == Version::V3_1 && rng.bool();
    let forms = match (depth == 0 || rng.u8(..5) == 0, modern) {
        (true, false) => LEAVES_1_0,
        (true, true) => LEAVES_3_1,
        (false, false) => FORMS_1_0,
        (false, true) => FORMS_3_1,
    };
    fill(rng, forms, version, depth)
}

fn fill(rng: &mut Rng, forms: &[&str], version: Version, depth: u32) -> String {
    let form = rng.choice(forms).unwrap();
    let expand = |c| match c {
        'E' => format!("({})", expression(rng, version, depth - 1)),
        'T' => fill(rng, TYPES, version, depth),
        _ => c.to_string(),
    };
    form.chars().map(expand).collect()
}

//! Namespaces and free references.

use super::*;
use crate::source::{Atom, Binding, Namespaces, uri};

fn resolved(text: &str) -> (Expr, Vec<&str>) {
    let bindings = [("", "urn:default"), ("p", "urn:p"), ("alias", "urn:p")];
    let bindings = bindings.map(|(prefix, uri)| Binding {
        prefix: Atom::new(prefix),
        uri: Atom::new(uri),
        declared_at: None,
    });
    let mut expr = parse(text, Version::V3_1);
    let undeclared = resolve(&mut expr, &Namespaces::default().with(bindings));
    (expr, undeclared.iter().map(|prefix| prefix.range.of(text)).collect())
}

#[test]
fn the_namespace_of_a_name_depends_on_its_role() {
    let cases = [
        ("a", "urn:default"),
        ("self::a", "urn:default"),
        ("document-node(element(a))", "urn:default"),
        (". cast as a", "urn:default"),
        ("attribute(*, a)", "urn:default"),
        ("@a", ""),
        ("attribute(a)", ""),
        ("namespace::a", ""),
        ("$a", ""),
        ("a()", uri::FN),
        ("a#1", uri::FN),
        ("@p:a", "urn:p"),
        ("p:*", "urn:p"),
        ("@xml:lang", uri::XML),
        ("Q{}a", ""),
        ("Q{urn:q}*", "urn:q"),
    ];
    for (text, ns) in cases {
        let (expr, undeclared) = resolved(text);
        assert!(shape(&expr).contains(&format!("ns: Some({ns:?})")), "{text}: {expr:?}");
        assert!(undeclared.is_empty());
    }
}

#[test]
fn every_undeclared_prefix_is_reported_in_order() {
    let text = "for $a:v in b:*[p:x] return c:f(function($d:v as map(e:t, element(f:x, g:t))) as h:t { $i:v cast as j:t })";
    assert_eq!(resolved(text).1, ["a", "b", "c", "d", "e", "f", "g", "h", "i", "j"]);
}

#[test]
fn references_leave_out_what_the_expression_binds() {
    let cases: [(&str, &[&str]); 6] = [
        ("for $a in $a, $b in $a return ($b, $c)", &["$a", "$c"]),
        ("(some $a in 1 satisfies $a), $a", &["$a"]),
        ("let $p:a := 1 return ($alias:a, $a)", &["$a"]),
        ("function($a) { x[$a = $b] }", &["$b"]),
        ("$a => f(?, g#2)", &["f#3", "$a", "g#2"]),
        ("$a => $b($c?($d))", &["$a", "$b", "$c", "$d"]),
    ];
    for (text, expected) in cases {
        let mut found = Vec::new();
        references(&resolved(text).0, &mut |reference| {
            found.push(match reference {
                Reference::Variable(name) => format!("${name}"),
                Reference::Function { name, arity, .. } => format!("{name}#{arity}"),
            });
        });
        assert_eq!(found, expected, "{text}");
    }
}

//! RELAX NG: files, definitions, names and errors. Content is tested through verdicts, in `decide`.

use super::*;
use crate::source::Atom;

fn rng(attributes: &str, body: &str) -> String {
    format!("<grammar xmlns='{}' {attributes}>{body}</grammar>", uri::RELAX_NG)
}

fn compact(text: &str) -> Schema {
    together(&[("a.rnc", text.to_owned())], 1)
}

fn roots(schema: &Schema) -> String {
    labels(schema, &schema.children(&schema.set_of([NodeId::DOCUMENT])))
}

fn namespace(schema: &Schema, path: &str) -> &'static str {
    schema.name(only(schema, path)).unwrap().ns.as_str()
}

#[test]
fn an_include_overrides_combines_and_passes_its_namespace_on() {
    let element = |name| format!("<element name='{name}'><empty/></element>");
    let module = format!(
        "<start><element name='r'><ref name='p'/><ref name='q'/><attribute name='x'/></element></start>
         <div><define name='p'><ref name='absent'/></define></div><define name='q'>{}</define>",
        element("b")
    );
    let main = format!(
        "<div xml:base='lib/'><include href='m.rng' ns='urn:m'><define name='p'>{}</define></include>
         </div><define name='q' combine='choice'>{}</define>",
        element("a"),
        element("c")
    );
    let schema =
        together(&[("a.rng", rng("ns='urn:a'", &main)), ("lib/m.rng", rng("", &module))], 1);
    let paths = ["r", "r/a", "r/b", "r/c", "r/@x"];
    assert_eq!(paths.map(|it| namespace(&schema, it)), ["urn:m", "urn:m", "urn:m", "urn:a", ""]);
    assert_eq!(edge(&schema, "r", "b").occurs, Occurs::OPTIONAL);
}

#[test]
fn a_compact_file_inherits_a_namespace_and_names_compact_files() {
    let main = "default namespace = 'urn:a' namespace own = inherit namespace p = 'urn:p'
        include 'm.txt' { q = element own:b { empty }, external 'e.rng' inherit = p }";
    let files = [
        ("a.rnc", main.to_owned()),
        ("m.txt", "start = element r { q } q = notAllowed".to_owned()),
        ("e.rng", "element c { empty }".to_owned()),
    ];
    let schema = together(&files, 1);
    assert_eq!(["r", "r/b", "r/c"].map(|it| namespace(&schema, it)), ["urn:a", "", "urn:p"]);
}

#[test]
fn a_nested_grammar_has_its_own_definitions() {
    let schema = compact(
        "start = element r { grammar { start = p, parent p  p = element inner { empty } } }
         p = element outer { empty }",
    );
    assert_eq!(children(&schema, "r"), "inner outer");
}

#[test]
fn the_roots_are_those_of_start_unless_they_are_named() {
    let text = "start = element r { element a { element r { attribute inner { text } } } }
        unused = element u { empty }  circle = circle";
    let with_root = |text: &str, root: &str| {
        load_files(&[("a.rnc", text.to_owned())], 1, &[RootName::Local(root.to_owned())]).1.unwrap()
    };
    assert_eq!(roots(&compact(text)), "r");
    assert_eq!(["a", "u"].map(|root| roots(&with_root(text, root))), ["a", "u"]);
    assert_eq!(attributes(&with_root(text, "r"), "r"), "");
    assert_eq!(roots(&with_root("p = element m { empty }", "m")), "m");
}

#[test]
fn versions_and_languages_load_together() {
    let version = |child| format!("start = element r {{ p }} p = element {child} {{ empty }}");
    let files = [
        ("1.rnc", version("old")),
        ("2.rnc", version("new")),
        ("a.xsd", xsd("", "<xs:element name='x'/>")),
        ("a.dtd", "<!ELEMENT d EMPTY>".to_owned()),
    ];
    let schema = together(&files, 4);
    assert_eq!((&*roots(&schema), &*children(&schema, "r")), ("d r x", "new old"));
}

#[test]
fn a_wildcard_of_one_namespace_leaves_its_names_open() {
    let schema = compact(
        "default namespace t = 'urn:t' namespace s = 'urn:s'
         element r { element s:svg { element s:* { empty } }, element * - t:* { text } }",
    );
    assert_eq!(Vec::from_iter(schema.namespaces().map(Atom::as_str)), ["urn:t"]);
}

#[test]
fn attributes_keep_their_place_default_and_values() {
    let text = format!(
        "namespace a = '{}' element r {{ [ a:defaultValue = 'p' ] attribute x {{ 'p' | 'q' }}? }}",
        uri::RELAX_NG_ANNOTATIONS
    );
    let (sources, schema) = load_files(&[("a.rnc", text)], 1, &[]);
    let schema = schema.unwrap();
    let (r, x) = (only(&schema, "r"), only(&schema, "r/@x"));
    let places = [schema.declared_at(r), schema.declared_in(r, x)];
    assert_eq!(places.map(|span| written(&sources, span)), ["r", "x"]);
    assert_eq!(edge(&schema, "r", "@x").default.unwrap().text, "p");
    assert_eq!(schema.enumeration(x).unwrap(), ["p", "q"]);
    assert_eq!(schema.attributes(&schema.set_of([r])).len(), 1);
}

#[test]
fn shared_definitions_and_tied_choices_do_not_multiply() {
    let mut text = "start = element r { p60 } p0 = element a { empty }?".to_owned();
    for level in 1..=60 {
        let below = level - 1;
        text += &format!(" p{level} = (attribute x{level} {{ text }}, p{below}) | (p{below}, p0)");
    }
    let schema = compact(&text);
    assert!(schema.node_count() < 100);
    assert_eq!(attributes(&schema, "r").split(' ').count(), 60);
}

#[test]
fn a_long_chain_of_definitions_is_refused_in_either_order() {
    let chain = |step: fn(usize) -> String| (1..999).map(step).collect::<String>();
    let downwards = "start = p1".to_owned() + &chain(|at| format!(" p{at} = text, p{}", at + 1));
    let upwards =
        "start = p0 p0 = text".to_owned() + &chain(|at| format!(" p{at} = text, p{}", at - 1));
    for text in [downwards, upwards] {
        let load = || load_files(&[("a.rnc", text)], 1, &[]).1.err().unwrap().message;
        let worker = std::thread::Builder::new().stack_size(64 << 20).spawn(load).unwrap();
        assert_eq!(worker.join().unwrap(), "patterns are nested over 250 deep");
    }
}

#[test]
fn errors_are_located() {
    let start = |pattern: &str| rng("", &format!("<start>{pattern}</start>"));
    for (path, text, place, cause) in [
        ("a.rnc", "p = empty", "p", "has no `start`, so it is only a module"),
        ("a.rnc", "start = para  param = empty", "para", "did you mean `param`?"),
        ("a.rnc", "start = p  p = text, p", "p", "refers to itself"),
        ("a.rnc", "start = p  p = text  p = empty", "p", "`p` is defined twice"),
        ("a.rnc", "start |= text  start &= empty", "start", "by choice and by interleave"),
        ("a.rnc", "start = parent p  p = empty", "p", "`p` is not defined"),
        ("a.rnc", "include 'absent.rnc'", "absent.rnc", "`--catalog`"),
        ("a.rnc", "include 'a.rnc'", "a.rnc", "includes itself"),
        ("a.rnc", "element r { xsd:integre }", "xsd:integre", "did you mean `integer`?"),
        ("a.rnc", "element r { xsd:string { length = 'x' } }", "x", "whole number"),
        ("a.rng", "<grammar/>", "grammar", "not a RELAX NG schema"),
        ("a.rng", &start("<sequence/>"), "sequence", "expected a pattern"),
        ("a.rng", &start("<element name='r'/>"), "element", "holds no pattern"),
        ("a.rng", &start("<element name='p:r'><empty/></element>"), "p:r", "prefix"),
        ("a.rng", &start("<data type='int'/>"), "int", "`datatypeLibrary`"),
        ("a.rng", &start("<externalRef/>"), "externalRef", "has no `href`"),
    ] {
        let (sources, result) = load_files(&[(path, text.to_owned())], 1, &[]);
        let Problem { span, message, help } = result.err().expect(text);
        let said = format!("{message} {}", help.unwrap_or_default());
        assert!(said.contains(cause) && written(&sources, span) == place, "{text}: {said}");
    }
}

//! Which files and schemas `check` reads, and what it says of those that are missing.

use std::fs;
use std::process::Command;

use crate::{SCHEMATRON, SHOP, Tree, assert_has, import, module, reader};

#[test]
fn code_is_found_by_its_root_and_litter_is_not() {
    let rules =
        format!("<schema xmlns='{SCHEMATRON}'><pattern><rule context='ordr'/></pattern></schema>");
    let code = reader("order", "itme");
    let tree = Tree::of(&[
        ("shop.dtd", SHOP),
        ("rules.sch.xml", &rules),
        ("style.xml", &format!("<!--{}-->{code}", " ".repeat(5000))),
        ("data.xml", "<schema><unclosed></schema>"),
        ("._a.xsl", "\0\u{5}"),
        (".#a.xsl", "lock"),
        ("~$a.xsl", "lock"),
        ("local.xsl", &code),
        (".git/info/exclude", "local.xsl"),
    ]);
    assert_eq!(
        tree.found("--schema shop.dtd"),
        ["rules.sch.xml error ordr", "style.xml error itme"]
    );
}

#[test]
fn tracked_files_are_found_below_an_ignored_folder() {
    let broken = reader("a", "(");
    for version in ["2", "3", "4"] {
        let files =
            ["lib/deep/kept.xsl", "lib/deep/left.xsl", "lib/left.xsl", "lib/meant.xsl", "libs.xsl"];
        let tree =
            Tree::of(&[&files.map(|it| (it, &*broken))[..], &[(".gitignore", "lib*")]].concat());
        let git =
            |args: &[&str]| Command::new("git").args(args).current_dir(tree.0.path()).output();
        if git(&["init"]).is_err() {
            return eprintln!("skipped, as git is not installed");
        }
        git(&["add", "-f", ".gitignore", "lib/deep/kept.xsl"]).unwrap();
        git(&["add", "-f", "--intent-to-add", "lib/meant.xsl"]).unwrap();
        git(&["update-index", "--index-version", version]).unwrap();
        assert_eq!(tree.found(""), ["lib/deep/kept.xsl error -", "lib/meant.xsl error -"]);
    }
}

#[test]
fn a_module_that_a_build_writes_is_a_note_and_a_missing_one_is_one_finding() {
    let tree = Tree::of(&[
        (".gitignore", "/build/"),
        ("b_template.xsl", &module("")),
        ("c.xsl.in", ""),
        ("1.xsl", &import("build/deep/a.xsl")),
        ("2.xsl", &import("b.xsl")),
        ("3.xsl", &import("c.xsl")),
        ("4.xsl", &import("${home}/d.xsl")),
        ("5.xsl", &import("gone.xsl")),
        ("sub/6.xsl", &import("../gone.xsl")),
    ]);
    assert_eq!(tree.found(""), ["5.xsl error gone.xsl"]);
    assert_has(&tree.check("").stderr, "a build seems to write them");
}

#[test]
fn schematron_in_a_grammar_is_checked_against_it() {
    let compact = format!(
        "namespace s = '{SCHEMATRON}'
        start = [ s:pattern [ s:rule [ context = 'memo' s:assert [ test = 'to and frmo' ] ] ] ]
          element memo {{ element to {{ text }}, element from {{ text }} }}"
    );
    let xml = format!(
        "<element name='list' xmlns='http://relaxng.org/ns/structure/1.0'>
          <pattern xmlns='{SCHEMATRON}'><rule context='list'><assert test='entyr'/></rule></pattern>
          <element name='entry'><empty/></element></element>"
    );
    let tree = Tree::of(&[("a.rnc", &compact), ("b.rng", &xml)]);
    assert_eq!(tree.found(""), ["a.rnc error frmo", "b.rng error entyr"]);
    assert_eq!(tree.check("").diagnostics()[0]["line"], 2);
}

#[test]
fn two_versions_of_a_schema_may_be_given_together() {
    let xsd = |child: &str| {
        format!(
            "<schema xmlns='http://www.w3.org/2001/XMLSchema'><element name='order'><complexType><sequence>
            <element name='{child}' type='string'/></sequence></complexType></element></schema>"
        )
    };
    let dtd = |child: &str| format!("<!ELEMENT order ({child})> <!ELEMENT {child} EMPTY>");
    let rnc = |child: &str| format!("element order {{ element {child} {{ text }} }}");
    let languages = [
        ("xsd", ["item", "line"].map(xsd)),
        ("dtd", ["item", "line"].map(dtd)),
        ("rnc", ["item", "line"].map(rnc)),
    ];
    for (ending, [first, second]) in languages {
        let (old, new) = (format!("old.{ending}"), format!("new.{ending}"));
        let code = reader("/order", "item, line, total");
        let tree = Tree::of(&[(&old, &first), (&new, &second), ("a.xsl", &code)]);
        assert_eq!(
            tree.found(&format!("--schema {old} --schema {new}")),
            ["a.xsl error total"],
            "{ending}"
        );
    }
}

#[test]
fn rules_in_a_module_are_checked_against_the_grammar_that_includes_it() {
    let part = format!(
        "namespace s = '{SCHEMATRON}'
        s:pattern [ s:rule [ context = 'memo' s:assert [ test = '@extra and @extar' ] ] ]
        memo = element memo {{ more }} more = empty"
    );
    let whole = "include 'part.rnc' { more = attribute extra { text } } start = memo";
    let tree = Tree::of(&[("part.rnc", &part), ("whole.rnc", whole)]);
    assert_eq!(tree.found(""), ["part.rnc error @extar"]);
    assert_eq!(tree.found("part.rnc"), tree.found(""));
}

#[test]
fn the_modules_that_one_folder_lacks_are_one_finding_if_they_are_many() {
    let found = |names: &[&str]| {
        let imports: String =
            names.iter().map(|it| format!("<x:import href='{it}.xsl'/>")).collect();
        Tree::of(&[("main.xsl", &module(&imports))]).found("").len()
    };
    assert_eq!(found(&["a", "b"]), 2);
    assert_eq!(found(&["a", "b", "c", "d"]), 1);
    assert_eq!(found(&["gone/a", "gone/deep/b"]), 1);
}

#[test]
fn the_rules_of_another_vocabulary_are_not_held_against_the_given_schema() {
    let grammar = format!(
        "namespace s = '{SCHEMATRON}' namespace m = 'urn:m'
        start = [ s:pattern [ s:rule [ context = '/m:memo' ] ] ] element m:memo {{ empty }}"
    );
    let tree = Tree::of(&[("shop.dtd", SHOP), ("memo.rnc", &grammar)]);
    assert_eq!(tree.found("--schema shop.dtd"), [""; 0]);
}

#[test]
fn many_notes_on_a_schema_are_counted() {
    let import = |it| {
        format!("<import namespace='urn:{it}' schemaLocation='https://example.org/{it}.xsd'/>")
    };
    let schema = format!(
        "<schema xmlns='http://www.w3.org/2001/XMLSchema'>{}<element name='order'/></schema>",
        (0..9).map(import).collect::<String>()
    );
    let run =
        Tree::of(&[("s.xsd", &schema), ("a.xsl", &reader("order", "."))]).check("--schema s.xsd");
    assert_eq!(run.stderr.matches("are not checked").count(), 3);
    assert_has(&run.stderr, "6 more notes");
}

#[test]
fn the_modules_of_an_empty_submodule_are_one_finding_that_says_so() {
    let tree = Tree::of(&[
        (".gitmodules", "[submodule \"kit\"]\n\tpath = lib/kit\n"),
        ("a.xsl", &import("lib/kit/one.xsl")),
        ("b.xsl", &import("lib/kit/two.xsl")),
    ]);
    fs::create_dir_all(tree.0.path().join("lib/kit")).unwrap();
    let found = tree.check("").diagnostics();
    assert_eq!(found.len(), 1);
    assert_has(found[0]["help"].as_str().unwrap(), "git submodule update");
}

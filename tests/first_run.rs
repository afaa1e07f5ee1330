//! `init`, what a search finds, and what `check` says where the set-up is in doubt.

mod common;

use std::fs;
use std::process::Command;

use common::{Run, check, command};
use tempfile::TempDir;

const SCHEMATRON: &str = "http://purl.oclc.org/dsdl/schematron";
const SHOP: &str = "<!ELEMENT shop (order*)> <!ELEMENT order (item*)> <!ELEMENT item (price)>
    <!ELEMENT price (#PCDATA)> <!ATTLIST order state CDATA #IMPLIED>";

struct Tree(TempDir);

impl Tree {
    fn of(files: &[(&str, &str)]) -> Tree {
        let tree = Tree(TempDir::new().unwrap());
        fs::create_dir_all(tree.0.path().join(".git/info")).unwrap();
        for (name, text) in files {
            let path = tree.0.path().join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        }
        tree
    }

    /// What it prints, and what it writes.
    fn init(&self) -> (String, String) {
        let run = Run::of(command(self.0.path(), "init", &[]).env("XML_CATALOG_FILES", ""));
        assert_eq!(run.status, 0, "{}", run.stderr);
        (run.stdout, fs::read_to_string(self.0.path().join("xpathlint.toml")).unwrap())
    }

    fn schemas(&self) -> String {
        let text = self.init().1;
        text.lines().find_map(|it| it.strip_prefix("schemas = ")).unwrap().to_owned()
    }

    fn check(&self, words: &str) -> Run {
        check(
            self.0.path(),
            &format!("--format json {words}").split_whitespace().collect::<Vec<_>>(),
        )
    }

    /// Each finding as `path severity subject`.
    fn found(&self, words: &str) -> Vec<String> {
        let line = |it: &serde_json::Value| {
            ["path", "severity", "subject"].map(|key| it[key].as_str().unwrap_or("-")).join(" ")
        };
        self.check(words).diagnostics().iter().map(line).collect()
    }
}

fn module(body: &str) -> String {
    format!(
        "<x:stylesheet version='2.0' xmlns:x='http://www.w3.org/1999/XSL/Transform'>{body}</x:stylesheet>"
    )
}

fn rule(pattern: &str, select: &str) -> String {
    format!("<x:template match='{pattern}'><x:value-of select='{select}'/></x:template>")
}

fn reader(pattern: &str, select: &str) -> String {
    module(&rule(pattern, select))
}

fn import(location: &str) -> String {
    module(&format!("<x:import href='{location}'/>"))
}

#[track_caller]
fn assert_has(text: &str, part: &str) {
    assert!(text.contains(part), "no `{part}` in:\n{text}");
}

#[test]
fn init_gives_each_program_its_schema_or_none_and_never_overwrites() {
    let tree = Tree::of(&[
        ("shop.dtd", SHOP),
        ("memo.rnc", "start = element memo { element to { text } }"),
        ("a.xsl", &reader("/shop", "order/item")),
        ("b.xsl", &reader("order", "item/price, item/prcie")),
        ("c.xsl", &reader("item", "price")),
        ("memo[1].xsl", &reader("/memo", "to")),
        ("other/d.xsl", &reader("/feed", "entry/title")),
    ]);
    let (said, written) = tree.init();
    assert_has(&written, "input.\nschemas = [\"shop.dtd\"]\n");
    assert_has(&written, "schemas = [\"memo.rnc\"]");
    assert_has(&written, "files = [\"/other/\"]\nschemas = []");
    assert_has(&said, "for 4 of 5 entry modules");
    assert_has(&said, "Next: `xpathlint check`");
    assert_eq!(tree.found(""), ["b.xsl error prcie"]);
    assert_eq!(Run::of(&mut command(tree.0.path(), "init", &[])).status, 2);
    assert_eq!(fs::read_to_string(tree.0.path().join("xpathlint.toml")).unwrap(), written);
}

#[test]
fn init_takes_neither_an_output_nor_a_fixture_for_the_input() {
    let body = "<x:template match='order'><order><x:copy-of select='item, old, older'/></order></x:template>";
    assert_eq!(Tree::of(&[("shop.dtd", SHOP), ("upgrade.xsl", &module(body))]).schemas(), "[]");
    let tree = Tree::of(&[("test/shop.dtd", SHOP), ("a.xsl", &reader("/shop", "order"))]);
    assert_has(&tree.init().0, "no schema here fits");
    let code = reader("/shop", "order");
    let tree = Tree::of(&[("tags/z/s.dtd", SHOP), ("trunk/a/s.dtd", SHOP), ("a.xsl", &code)]);
    assert_eq!(tree.schemas(), "[\"trunk/a/s.dtd\"]");
}

#[test]
fn init_prefers_the_version_that_documents_name() {
    let namings = [
        "<!DOCTYPE shop SYSTEM 'v1/shop.dtd'><shop/>",
        "<?xml-model href='https://example.org/v1/shop.dtd'?><shop/>",
    ];
    for document in namings {
        let code = reader("/shop", "order/item");
        let tree = Tree::of(&[
            ("v1/shop.dtd", SHOP),
            ("v2/shop.dtd", SHOP),
            ("a.xsl", &code),
            ("in.xml", document),
        ]);
        assert_eq!(tree.schemas(), "[\"v1/shop.dtd\"]");
    }
}

#[test]
fn init_tries_its_choice_on_the_code() {
    let flat = "<!ELEMENT shop (order | item | price)*> <!ELEMENT order EMPTY> <!ELEMENT item EMPTY> <!ELEMENT price EMPTY>";
    let code = module(
        &[
            rule("order", "item"),
            rule("item", "price"),
            rule("price", "parent::item, ancestor::order"),
        ]
        .concat(),
    );
    assert_eq!(
        Tree::of(&[("a.dtd", SHOP), ("z.dtd", flat), ("a.xsl", &code)]).schemas(),
        "[\"a.dtd\"]"
    );
    assert_eq!(Tree::of(&[("z.dtd", flat), ("a.xsl", &code)]).schemas(), "[]");
}

#[test]
fn init_takes_the_document_types_of_a_family_together() {
    let member =
        |root: &str| format!("<!ENTITY % c SYSTEM 'common.mod'> %c; <!ELEMENT {root} (party)>");
    let tree = Tree::of(&[
        ("common.mod", "<!ELEMENT party (name)> <!ELEMENT name (#PCDATA)>"),
        ("bill.dtd", &member("bill")),
        ("credit.dtd", &member("credit")),
        ("unused.dtd", &member("unused")),
        ("1.xml", "<bill/>"),
        ("2.xml", "<credit/>"),
        ("a.xsl", &reader("/bill", "party/name")),
    ]);
    assert_eq!(tree.schemas(), "[\"bill.dtd\", \"credit.dtd\"]");
}

#[test]
fn init_finds_catalogs_and_the_folders_behind_a_scheme() {
    let catalog = "<catalog xmlns='urn:oasis:names:tc:entity:xmlns:xml:catalog'>
        <uri name='http://example.org/base.xsl' uri='../copy.xsl'/></catalog>";
    let tree = Tree::of(&[
        ("etc/catalog.xml", catalog),
        ("copy.xsl", &module("")),
        ("a.xsl", &import("http://example.org/base.xsl")),
        ("b.xsl", &import("addon:red:xsl/c.xsl")),
        ("addons/blue/xsl/c.xsl", &module("")),
        ("addons/red/xsl/c.xsl", &module("")),
    ]);
    assert_eq!(tree.found("").len(), 2);
    let written = tree.init().1;
    assert_has(&written, "catalogs = [\"etc/catalog.xml\"]");
    assert_has(&written, "\"addon:red:\" = \"addons/red\"");
    assert_eq!(tree.found(""), [""; 0]);
}

#[test]
fn init_leaves_out_what_the_maintainers_would_not_mend() {
    let broken = reader("a", "(");
    let tree = Tree::of(&[
        ("LICENSE", ""),
        ("lib/LICENSE", ""),
        ("lib/theirs/LICENSE.txt", "Other terms"),
        ("lib/theirs/README", ""),
        ("lib/theirs/a.xsl", &broken),
        ("src/test/a.xsl", &broken),
        ("third-party/a.xsl", &broken),
        ("lib/kit-1.50.0/README", ""),
        ("lib/kit-1.50.0/a.xsl", &broken),
        ("trunk/README", ""),
        ("tags/first/a.xsl", &broken),
        ("rules.sch", &format!("<schema xmlns='{SCHEMATRON}'/>")),
        ("rules.xsl", &format!("{broken}<!-- schematron-get-full-path -->")),
        ("made.xsl", &format!("<!-- Do not edit. -->{broken}")),
        ("lib/own.xsl", &broken),
    ]);
    tree.init();
    assert_eq!(tree.found(""), ["lib/own.xsl error -"]);
    assert!(!Tree::of(&[("tests/a.xsl", &broken)]).init().1.contains("exclude"));
}

#[test]
fn a_well_known_vocabulary_is_named_with_the_command_that_gets_it() {
    let tree =
        Tree::of(&[("a.xq", "declare namespace t = 'http://www.tei-c.org/ns/1.0'; /t:TEI/t:text")]);
    for said in [tree.check("").stderr, tree.init().0] {
        assert_has(&said, "TEI P5");
        assert_has(&said, "`xpathlint fetch https://");
    }
}

#[test]
fn a_wrong_root_is_one_finding_that_names_the_right_one() {
    let code = reader("/", "shop/order, shop/order/item, shop//price, shop/order/@state");
    let tree = Tree::of(&[("shop.dtd", SHOP), ("a.xsl", &code)]);
    let report = tree.check("--schema shop.dtd --root item").json();
    assert_eq!(report["diagnostics"].as_array().unwrap().len(), 1, "{report}");
    assert_has(report["diagnostics"][0]["help"].as_str().unwrap(), "--root shop");
    assert_eq!(report["summary"]["steps_checked"], 0);
}

#[test]
fn a_wrong_schema_is_one_finding_that_names_the_right_one() {
    let names = ["alpha", "bravo", "charlie", "delta", "echo"];
    let right: String = names.iter().map(|it| format!("<!ELEMENT {it} ANY>")).collect();
    let paths: Vec<String> =
        names.iter().map(|it| format!("//{it}, /shop/{it}, //order/{it}")).collect();
    let tree = Tree::of(&[
        ("shop.dtd", SHOP),
        ("right.dtd", &format!("{right}<!ELEMENT shop ANY><!ELEMENT order ANY>")),
        ("a.xq", &paths.join(", ")),
    ]);
    let found = tree.check("--schema shop.dtd").diagnostics();
    assert_eq!(found.len(), 1, "{found:?}");
    assert_has(found[0]["help"].as_str().unwrap(), "`right.dtd` would fit");
}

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

/// Twelve steps for names that the shop lacks.
fn stranger() -> String {
    let paths = ["alpha", "bravo", "charlie", "delta"]
        .map(|it| format!("//{it}, /shop/{it}, //order/{it}"));
    paths.join(", ")
}

#[test]
fn accepted_findings_do_not_put_the_schema_in_doubt_for_new_ones() {
    let tree = Tree::of(&[("shop.dtd", SHOP), ("a.xq", &stranger())]);
    tree.check("--schema shop.dtd --baseline b.json --write-baseline");
    fs::write(tree.0.path().join("a.xq"), stranger() + "\n, /shop/ordr").unwrap();
    assert_eq!(tree.found("--schema shop.dtd"), ["a.xq warning -"]);
    assert_eq!(tree.found("--schema shop.dtd --select impossible-step"), ["a.xq warning -"]);
    assert_eq!(tree.found("--schema shop.dtd --baseline b.json"), ["a.xq error ordr"]);
}

#[test]
fn an_entry_that_does_not_fit_leaves_the_others_checked() {
    let entry = |select: &str| module(&format!("<x:import href='lib.xsl'/>{}", rule("/", select)));
    let tree = Tree::of(&[
        ("shop.dtd", SHOP),
        ("lib.xsl", &module("")),
        ("good.xsl", &entry("shop/ordr")),
        ("other.xsl", &entry(&stranger())),
    ]);
    assert_eq!(tree.found("--schema shop.dtd"), ["good.xsl error ordr", "other.xsl warning -"]);
}

#[test]
fn a_guard_that_is_not_shown_hides_nothing() {
    let query = "for $i in (: xpathlint: ignore impossible-step :) /shop/old\nreturn /shop/ordr";
    let tree = Tree::of(&[("shop.dtd", SHOP), ("a.xq", query)]);
    assert_eq!(tree.found("--schema shop.dtd").len(), 1);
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
fn init_keeps_the_schema_of_code_that_forgot_the_namespace() {
    let grammar = "default namespace = 'urn:m' element memo { element to { text } }";
    let code = reader("/memo", "to");
    let tree =
        Tree::of(&[("m.rnc", grammar), ("a.xsl", &code), ("in.xml", "<memo xmlns='urn:m'/>")]);
    assert_eq!(tree.schemas(), "[\"m.rnc\"]");
    assert_eq!(tree.found("").len(), 1);
}

#[test]
fn init_in_another_folder_reaches_a_schema_outside_it() {
    let document = "<!DOCTYPE shop SYSTEM '../s/shop.dtd'><shop/>";
    let code = reader("/shop", "order/itme");
    let tree = Tree::of(&[("s/shop.dtd", SHOP), ("p/a.xsl", &code), ("p/in.xml", document)]);
    assert_has(&Run::of(&mut command(tree.0.path(), "init", &["p"])).stdout, "Next, in `p`:");
    assert_eq!(tree.found("p"), ["p/a.xsl error itme"]);
}

#[test]
fn init_takes_the_newest_of_equal_versions() {
    let code = reader("/shop", "order");
    let tree = Tree::of(&[("s-1.9.dtd", SHOP), ("s-1.10.dtd", SHOP), ("a.xsl", &code)]);
    assert_eq!(tree.schemas(), "[\"s-1.10.dtd\"]");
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

fn rules_for(patterns: &str) -> String {
    module(&patterns.split(' ').map(|it| rule(it, ".")).collect::<String>())
}

#[test]
fn the_names_of_another_version_are_one_finding_but_a_slip_is_its_own() {
    let live = "shop order item price";
    let old = rules_for(&format!("{live} @vat @rate @fee @toll @levy @duty pirce"));
    let few = rules_for(&format!("{live} @colour @size"));
    let tree = Tree::of(&[("s.dtd", SHOP), ("few.xsl", &few), ("old.xsl", &old)]);
    let found = ["few.xsl error @colour", "few.xsl error @size", "old.xsl error -"];
    assert_eq!(tree.found("--schema s.dtd"), [&found[..], &["old.xsl error pirce"]].concat());
    let sum = &tree.check("--schema s.dtd").diagnostics()[2];
    assert_has(sum["message"].as_str().unwrap(), "asks for 6 names");
    assert_eq!(sum["related"].as_array().unwrap().len(), 5);
}

#[test]
fn a_name_that_the_schema_lacks_is_one_finding_in_all_files() {
    let code = reader("order", "@colour");
    let files = ["a.xsl", "b.xsl", "c.xsl", "d.xsl", "e.xsl"].map(|it| (it, code.as_str()));
    let tree = Tree::of(&[&files[..], &[("s.dtd", SHOP)]].concat());
    assert_eq!(tree.found("--schema s.dtd"), ["a.xsl error @colour"]);
    assert_eq!(tree.found("--schema s.dtd a.xsl b.xsl").len(), 2);
}

#[test]
fn each_assertion_is_one_finding_however_often_it_names_a_thing() {
    let assertion = "<assert test='item/@size = 1 or item/@size = 2'/>";
    let rules = format!(
        "<schema xmlns='{SCHEMATRON}'><pattern><rule context='order'>{}</rule></pattern></schema>",
        assertion.repeat(6)
    );
    let tree = Tree::of(&[("s.dtd", SHOP), ("a.sch", &rules)]);
    assert_eq!(tree.found("--schema s.dtd").len(), 6);
}

#[test]
fn names_that_another_vocabulary_shares_by_chance_do_not_blame_its_prefix() {
    let messages = |patterns: &str| {
        let code = rules_for(patterns).replace("version=", "xmlns:o='urn:o' version=");
        Tree::of(&[("s.dtd", SHOP), ("a.xsl", &code)]).check("--schema s.dtd").stdout
    };
    assert_has(&messages("o:order o:item o:price o:flag"), "the prefix `o` stands for");
    assert!(!messages("o:item o:price o:flag o:note o:link").contains("the prefix `o`"));
}

#[test]
fn init_counts_only_the_names_that_a_grammar_can_reach() {
    let whole = "start = element shop { order* }
        order = element order { element item { element price { text } }* }";
    let part = "include 'all.rnc' { start = order }";
    let code = module(&(rule("/shop", "order/item") + &rule("item", "price")));
    let tree = Tree::of(&[("all.rnc", whole), ("part.rnc", part), ("a.xsl", &code)]);
    assert_eq!(tree.schemas(), "[\"all.rnc\"]");
}

#[test]
fn init_prefers_the_schema_with_the_name_of_the_code() {
    let code = reader("order", "item/price");
    let tree = Tree::of(&[("a.dtd", SHOP), ("b.dtd", SHOP), ("a.xsl", &code)]);
    assert_eq!(tree.schemas(), "[\"a.dtd\"]");
}

#[test]
fn init_takes_no_schema_for_its_attributes_alone() {
    let code = reader("order/item", "price");
    let other = reader("link", "concat(@state, @state, @state, @state)");
    let (_, text) = Tree::of(&[("s.dtd", SHOP), ("a.xsl", &code), ("b.xsl", &other)]).init();
    assert_has(&text, "schemas = []");
}

#[test]
fn a_licence_alone_does_not_make_a_folder_another_project() {
    let code = reader("order", "item");
    let files =
        [("LICENSE", "MIT"), ("a.xsl", &code), ("rules/LICENSE", "BSD"), ("rules/b.xsl", &code)];
    assert!(!Tree::of(&files).init().1.contains("/rules/"));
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
fn annotations_and_no_fold_show_each_place() {
    let code = reader("order", "concat(@colour, @colour, @colour, @colour, @colour)");
    let tree = Tree::of(&[("s.dtd", SHOP), ("a.xsl", &code)]);
    assert_eq!(tree.found("--schema s.dtd").len(), 1);
    assert_eq!(tree.found("--schema s.dtd --no-fold").len(), 5);
    let annotations = check(tree.0.path(), &["--schema", "s.dtd", "--format", "github"]).stdout;
    assert_eq!(annotations.matches("::error").count(), 5);
}

#[test]
fn a_name_of_another_document_has_not_lost_its_prefix() {
    let grammar =
        "default namespace = 'urn:s' element shop { element item { element price { text } } }";
    let found = |select: &str| {
        let code = module(&format!("<x:param name='p'/>{}", rule("s:shop", select)));
        let code = code.replace("version=", "xmlns:s='urn:s' version=");
        Tree::of(&[("s.rnc", grammar), ("a.xsl", &code)]).found("--schema s.rnc").len()
    };
    assert_eq!(found("$p/item"), 1);
    assert_eq!(found("$p/config/item[following-sibling::item]"), 0);
    assert_eq!(found("$p/config, $p/item/price"), 0);
    assert_eq!(found("$p/config/item, (., $p)/item"), 0);
}

#[test]
fn init_takes_a_family_whose_roots_the_code_does_not_name() {
    let schema = |name: &str| {
        format!(
            "<schema xmlns='http://www.w3.org/2001/XMLSchema' targetNamespace='urn:{name}' xmlns:c='urn:c'>
            <import namespace='urn:c' schemaLocation='c.xsd'/><element name='{name}'>
            <complexType><sequence><element ref='c:party'/></sequence></complexType></element></schema>"
        )
    };
    let common = "<schema xmlns='http://www.w3.org/2001/XMLSchema' targetNamespace='urn:c'>
        <element name='party' type='string'/></schema>";
    let code = reader("/*", "c:party").replace("version=", "xmlns:c='urn:c' version=");
    let tree = Tree::of(&[
        ("c.xsd", common),
        ("bid.xsd", &schema("bid")),
        ("award.xsd", &schema("award")),
        ("1.xml", "<bid xmlns='urn:bid'/>"),
        ("2.xml", "<award xmlns='urn:award'/>"),
        ("a.xsl", &code),
    ]);
    assert_eq!(tree.schemas(), "[\"award.xsd\", \"bid.xsd\"]");
}

#[test]
fn a_schema_that_is_marked_as_xsd_1_0_is_read() {
    let schema = "<schema xmlns='http://www.w3.org/2001/XMLSchema' vc:maxVersion='1.1'
        xmlns:vc='http://www.w3.org/2007/XMLSchema-versioning'><element name='a' type='string'/></schema>";
    let tree = Tree::of(&[("s.xsd", schema), ("a.xsl", &reader("/", "a, b"))]);
    assert_eq!(tree.found("--schema s.xsd"), ["a.xsl error b"]);
}

#[test]
fn an_entry_keeps_its_schema_if_it_shares_a_module_with_a_stranger() {
    let entry = |body: String| module(&format!("<x:import href='lib.xsl'/><x:output/>{body}"));
    let other = entry(rule("a1", "a2, a3, a4, a5, a6, a7, a8, a9"));
    let own = entry(rule("shop", "order/item/price"));
    let tree =
        Tree::of(&[("s.dtd", SHOP), ("lib.xsl", &module("")), ("a.xsl", &other), ("b.xsl", &own)]);
    assert_has(&tree.init().0, "`s.dtd`, for 1 of 2");
}

#[test]
fn init_adds_the_schema_whose_documents_hold_the_vocabulary_of_the_code() {
    let envelope = "<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema'><xs:element name='post'>
        <xs:complexType><xs:sequence><xs:any processContents='skip'/></xs:sequence>
        <xs:attribute name='sender'/></xs:complexType></xs:element></xs:schema>";
    let code = reader("shop", "order/item/price | ../@sender");
    let document = "<post sender='a'><shop/></post>";
    let files =
        [("shop.dtd", SHOP), ("post.xsd", envelope), ("shop.xsl", &code), ("in.xml", document)];
    assert_has(&Tree::of(&files).schemas(), "post.xsd");
}

#[test]
fn init_keeps_a_schema_that_lacks_one_of_the_document_types() {
    let select = "/shop/order/item/price, /shop/order/@state, /bill, /bill, /bill";
    assert_eq!(
        Tree::of(&[("shop.dtd", SHOP), ("a.xsl", &reader("/", select))]).schemas(),
        "[\"shop.dtd\"]"
    );
}

#[test]
fn init_names_the_main_vocabulary_before_one_that_documents_name() {
    let code = "declare namespace t = 'http://www.tei-c.org/ns/1.0'; declare namespace m = 'urn:m';
        /t:TEI/t:text/t:body/t:div/t:p, /m:meta";
    let document = "<?xml-model href='https://example.org/meta.rng'?><meta xmlns='urn:m'/>";
    assert_has(&Tree::of(&[("a.xq", code), ("meta.xml", document)]).init().0, "TEI P5");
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

#[test]
fn init_names_the_missing_file_that_documents_give_as_their_schema() {
    let document = "<!DOCTYPE shop SYSTEM 'dtd/shop.dtd'><shop/>";
    let tree = Tree::of(&[("a.xsl", &reader("/shop", "order")), ("a.xml", document)]);
    assert_has(&tree.init().0, "the documents name `dtd/shop.dtd`, which is not here");
}

#[test]
fn init_takes_each_version_from_the_folder_of_its_code() {
    let memo = "<!ELEMENT memo (to, from, body)> <!ELEMENT to ANY> <!ELEMENT from ANY> <!ELEMENT body ANY>";
    let tree = Tree::of(&[
        ("v1/memo.dtd", memo),
        ("v1/memo-a.xsl", &reader("/memo", "to, from, body, to, from, body, to")),
        ("v2/shop.dtd", SHOP),
        ("v2/shop-a.xsl", &reader("/shop", "order/item/price, order/item/price")),
        ("v2/memo.dtd", memo),
        ("v2/memo-a.xsl", &reader("/memo", "to, from")),
    ]);
    assert_has(&tree.init().1, "v2/memo.dtd");
}

#[test]
fn init_proposes_the_schema_of_the_result_only_where_one_has_its_elements() {
    let report = "<!ELEMENT report (head, row*)> <!ELEMENT head EMPTY> <!ELEMENT row (cell, sum)>
        <!ELEMENT cell EMPTY> <!ELEMENT sum EMPTY>";
    let code = |content: &str| {
        format!(
            "<xsl:stylesheet version='1.0' xmlns:xsl='http://www.w3.org/1999/XSL/Transform'>
             <xsl:template match='/shop'><report><head/><xsl:for-each select='order/item'>
             <row>{content}</row></xsl:for-each></report></xsl:template></xsl:stylesheet>"
        )
    };
    let files = [("shop.dtd", SHOP), ("report.dtd", report)];
    let swapped = code("<sum/><cell/>");
    let tree = Tree::of(&[&files[..], &[("a.xsl", &swapped)]].concat());
    let (printed, text) = tree.init();
    assert!(printed.contains("Output: `report.dtd`."), "{printed}");
    assert!(text.ends_with("files = [\"/a.xsl\"]\noutput-schemas = [\"report.dtd\"]\n"), "{text}");
    assert_eq!(tree.check("").diagnostics()[0]["rule"], "invalid-output");

    let foreign = code("<sum/><cell/><td/>");
    let rival = [("a.xsl", swapped.as_str()), ("report2.dtd", report)];
    for more in [&[("a.xsl", foreign.as_str())][..], &rival] {
        assert!(!Tree::of(&[&files[..], more].concat()).init().1.contains("output"));
    }
}

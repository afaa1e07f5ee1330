//! `xpathlint impact`: what an upgrade adds or loosens, and the code does not expect.

mod common;

use std::fs;

use common::Run;
use tempfile::TempDir;

const LEAVES: &str = "<!ELEMENT a (#PCDATA)> <!ELEMENT b (#PCDATA)> <!ELEMENT c (#PCDATA)>
    <!ELEMENT note (#PCDATA)> <!ELEMENT shop (note, item*, box?)> <!ELEMENT box (item)>";
const OLD: &str = "<!ELEMENT item (a, b, c)> <!ATTLIST item size (s | m | l) #REQUIRED>";
const NEW_CHILD: &str =
    "<!ELEMENT item (a, b, c, note?)> <!ATTLIST item size (s | m | l) #REQUIRED>";
const NEW_VALUE: &str = "<!ELEMENT item (a, b, c)> <!ATTLIST item size (s | m | l | xl) #REQUIRED>";
const NEW_COUNTS: &str = "<!ELEMENT item (a+, b?, c)> <!ATTLIST item size (s | m | l) #REQUIRED>";

fn run(new: &str, files: &[(&str, &str)], format: &str) -> Run {
    let directory = TempDir::new().unwrap();
    let (old, new) = (format!("{LEAVES}{OLD}"), format!("{LEAVES}{new}"));
    for (name, text) in [("old.dtd", &*old), ("new.dtd", &*new)].iter().chain(files) {
        fs::write(directory.path().join(name), text).unwrap();
    }
    let args = ["--old", "old.dtd", "--new", "new.dtd", "--root", "shop", "--format", format];
    Run::of(&mut common::command(directory.path(), "impact", &args))
}

/// Each finding as `severity rule subject`. The status must follow from them.
fn found(new: &str, files: &[(&str, &str)]) -> Vec<String> {
    let run = run(new, files, "json");
    let json = run.json();
    let lists = ["killed", "unhandled", "introduced"].map(|it| json[it].as_array().unwrap());
    let line = |it: &serde_json::Value| {
        ["severity", "rule", "subject"].map(|field| it[field].as_str().unwrap_or("")).join(" ")
    };
    let lines: Vec<_> = lists.into_iter().flatten().map(line).collect();
    assert_eq!(run.status == 0, lines.iter().all(|it| it.starts_with("info")), "{lines:?}");
    assert_eq!(run.stderr, "");
    lines
}

/// `body` runs on each `item`.
fn stylesheet(version: &str, body: &str, others: &str) -> String {
    format!(
        "<stylesheet version='{version}' xmlns='http://www.w3.org/1999/XSL/Transform'
           xmlns:xs='http://www.w3.org/2001/XMLSchema'>
         <template match='item'>{body}</template>{others}</stylesheet>"
    )
}

fn xslt(new: &str, body: &str, others: &str) -> Vec<String> {
    found(new, &[("a.xsl", &stylesheet("2.0", body, others))])
}

const BY_NAME: &str = "<apply-templates select='a | b'/>";
const DROPPED: [&str; 1] = ["warning unhandled-child item"];
const NOTHING: [&str; 0] = [];

#[test]
fn a_new_child_is_dropped_where_children_are_picked_by_name() {
    assert_eq!(xslt(NEW_CHILD, BY_NAME, ""), DROPPED);
    assert_eq!(xslt(NEW_CHILD, "<value-of select='a'/>", ""), ["info unhandled-child item"]);
    let query = "for $it in /shop/item return <p>{$it/a, $it/b}</p>";
    assert_eq!(found(NEW_CHILD, &[("a.xq", query)]), DROPPED);
}

#[test]
fn looking_at_a_child_or_waiting_for_it_does_not_handle_it() {
    let looks = format!("{BY_NAME}<if test='*[2]'><value-of select='count(*)'/></if>");
    assert_eq!(xslt(NEW_CHILD, &looks, "<template match='note'>!</template>"), DROPPED);
}

#[test]
fn a_new_child_is_handled_by_whatever_selects_it() {
    for more in [
        "<apply-templates select='note'/>",
        "<apply-templates select='*'/>",
        "<for-each select='node()'>!</for-each>",
        "<apply-templates select='.//note'/>",
        "<apply-templates select='c/following-sibling::*'/>",
        "<apply-templates mode='m'/>",
        "<apply-templates select='.' mode='m'/>",
        "<next-match/>",
        "<copy-of select='.'/>",
        "<copy-of select='/'/>",
        "<value-of select='.'/>",
        "<value-of select='normalize-space()'/>",
    ] {
        assert_eq!(xslt(NEW_CHILD, &format!("{BY_NAME}{more}"), ""), NOTHING, "{more}");
    }
    let query = "for $it in /shop/item return <p>{$it/a, $it/b, $it}</p>";
    assert_eq!(found(NEW_CHILD, &[("a.xq", query)]), NOTHING);
    assert_eq!(found(NEW_CHILD, &[("a.xq", "//a, //b")]), NOTHING);
    assert_eq!(found(NEW_CHILD, &[("a.xpath", "/shop/item/(a | b)")]), NOTHING);
}

#[test]
fn a_child_that_is_handled_in_one_place_is_still_dropped_in_another() {
    assert_eq!(
        xslt(NEW_CHILD, BY_NAME, "<template match='box'><copy-of select='.'/></template>"),
        DROPPED
    );
}

#[test]
fn a_search_by_attribute_does_not_handle_a_child() {
    assert_eq!(
        xslt(NEW_CHILD, &format!("{BY_NAME}<for-each select='//*[@size]'>!</for-each>"), ""),
        DROPPED
    );
}

#[test]
fn code_that_picks_a_few_children_is_silent_if_any_place_takes_them_all() {
    let copy = "<template match='box'><copy-of select='.'/></template>";
    assert_eq!(xslt(NEW_CHILD, "<value-of select='a'/>", copy), NOTHING);
}

#[test]
fn a_default_counts_only_where_no_value_is_passed() {
    let named = "<template name='t'><param name='p'><apply-templates/></param><copy-of select='$p'/></template>";
    let call = |with| format!("{BY_NAME}<call-template name='t'>{with}</call-template>");
    assert_eq!(xslt(NEW_CHILD, &call("<with-param name='p' select='1'/>"), named), DROPPED);
    assert_eq!(xslt(NEW_CHILD, &call(""), named), NOTHING);
}

fn choose(tests: &[&str], rest: &str) -> String {
    let branches: String = tests.iter().map(|it| format!("<when test=\"{it}\">!</when>")).collect();
    format!("<choose>{branches}{rest}</choose>")
}

#[test]
fn a_new_value_misses_a_choice_that_covered_the_old_ones() {
    let missed = ["warning unhandled-value item/@size"];
    let (two, otherwise) = (["@size = 's'", "'m' = @size"], "<otherwise>?</otherwise>");
    assert_eq!(xslt(NEW_VALUE, &choose(&two, otherwise), ""), missed);
    assert_eq!(xslt(NEW_VALUE, &choose(&["@size = ('s', 'm')", "@size eq 'l'"], ""), ""), missed);
    for query in [
        "/shop/item/(if (@size = 's') then 1 else if (@size = 'm') then 2 else 3)",
        "/shop/item/(switch (@size) case 's' return 1 case 'm' return 2 default return 3)",
    ] {
        assert_eq!(found(NEW_VALUE, &[("a.xq", query)]), missed, "{query}");
    }
}

#[test]
fn a_new_value_is_silent_where_the_code_allows_for_it() {
    let (two, otherwise) = (["@size = 's'", "@size = 'm'"], "<otherwise>?</otherwise>");
    for body in [
        choose(&two, ""),
        choose(&two[..1], otherwise),
        choose(&[two[0], two[1], "@size = 'xl'"], otherwise),
        choose(&[two[0], two[1], "contains(@size, 'l')"], otherwise),
        format!("<if test=\"@size = ('s', 'm', 'l')\">{}</if>", choose(&two, otherwise)),
    ] {
        assert_eq!(xslt(NEW_VALUE, &body, ""), NOTHING, "{body}");
    }
}

#[test]
fn code_that_takes_one_meets_several_or_none() {
    let one = "<value-of select='normalize-space(a)'/>";
    assert_eq!(xslt(NEW_COUNTS, one, ""), ["warning too-many-items a"]);
    let needed = "<variable name='v' select='b' as='xs:string'/>";
    assert_eq!(xslt(NEW_COUNTS, needed, ""), ["warning too-few-items b"]);
    let first = stylesheet("1.0", one, "");
    assert_eq!(found(NEW_COUNTS, &[("a.xsl", &first)]), ["warning first-node-only a"]);
    let off = ("xpathlint.toml", "[rules]\nfirst-node-only = 'off'");
    assert_eq!(found(NEW_COUNTS, &[("a.xsl", &first), off]), NOTHING);
}

#[test]
fn counts_that_are_guarded_or_were_wrong_before_are_silent() {
    let body = "<value-of select='normalize-space(a[1]), normalize-space(../item), b'/>";
    assert_eq!(xslt(NEW_COUNTS, body, ""), NOTHING);
}

#[test]
fn the_report_has_one_entry_a_cause_and_the_gravest_first() {
    let new = "<!ELEMENT item (a+, note)> <!ATTLIST item size (s) #REQUIRED>";
    let body = "<value-of select='string(a), c, c, c, c, c'/>";
    let text = run(new, &[("a.xsl", &stylesheet("2.0", body, ""))], "pretty").stdout;
    let headings: Vec<_> = text.lines().filter_map(|it| Some(it.split_once("]: ")?.0)).collect();
    assert_eq!(headings.len(), 3, "{text}");
    assert!(headings[0].starts_with("killed[") && text.contains("and 2 more places"), "{text}");
    assert!(text.contains("`item/note`"), "{text}");
}

#[test]
fn a_value_cannot_steer_the_terminal() {
    let schema = |more: &str| {
        format!(
            "<schema xmlns='http://www.w3.org/2001/XMLSchema'><element name='shop'><simpleType>
             <restriction base='string'><enumeration value='s'/><enumeration value='m'/>{more}
             </restriction></simpleType></element></schema>"
        )
    };
    let directory = TempDir::new().unwrap();
    let (old, new) = (schema(""), schema("<enumeration value='x&#x202e;&#x9b;'/>"));
    let query = "if (/shop = 's') then 1 else if (/shop = 'm') then 2 else 3";
    for (name, text) in [("1.xsd", &*old), ("2.xsd", &*new), ("a.xq", query)] {
        fs::write(directory.path().join(name), text).unwrap();
    }
    for format in ["pretty", "json"] {
        let args = ["--old", "1.xsd", "--new", "2.xsd", "--format", format, "a.xq"];
        let text = Run::of(&mut common::command(directory.path(), "impact", &args)).stdout;
        assert!(text.contains("202e") && !text.contains(['\u{202e}', '\u{9b}']), "{text}");
    }
}

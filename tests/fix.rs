//! `--fix` and `--diff`.

mod common;

use common::scratch::{Scratch, stylesheet};

const ALL: [&str; 2] = ["--fix", "--unsafe-fixes"];
const SLIP: &str = "<a b='{itme}'/>";

#[track_caller]
fn assert_fixes(path: &str, args: &[&str], before: impl AsRef<[u8]>, after: impl AsRef<[u8]>) {
    let project = Scratch::with(path, before);
    for _ in 0..2 {
        let run = project.check(args);
        let bytes = project.bytes(path);
        let text = String::from_utf8_lossy(&bytes);
        assert!(bytes == after.as_ref(), "{text}\n{}{}", run.stdout, run.stderr);
    }
}

#[test]
fn a_change_of_meaning_must_be_asked_for() {
    let project = Scratch::with("a.xsl", stylesheet(SLIP));
    let run = project.check(&["--fix"]);
    assert!(run.status == 1 && run.stdout.contains("--unsafe-fixes can repair 1."));
    let run = project.check(&["--diff", "--unsafe-fixes"]);
    assert!(run.status == 1 && run.stdout.contains("-<a b='{itme}'/>\n+<a b='{item}'/>\n"));
    assert_eq!(project.text("a.xsl"), stylesheet(SLIP));
    let run = project.check(&ALL);
    assert!(run.status == 0 && run.stdout.contains("Fixed 1 finding in 1 file."));
    assert_eq!(project.check(&["--diff", "--unsafe-fixes"]).status, 0);
}

#[test]
fn safe_fixes_need_no_more() {
    let args = ["--fix", "--extend-select", "simplifiable-path"];
    let before = "  <!-- xpathlint: ignore impossible-value -->\n\
        <!-- xpathlint: ignore unknown-key, impossible-step why --><a b='{nope}'/>{xs:int(1), .//price}";
    let after =
        "<!-- xpathlint: ignore impossible-step why --><a b='{nope}'/>{xs:int(1), item/price}";
    let declared = " xmlns:xs=\"http://www.w3.org/2001/XMLSchema\" version";
    assert_fixes(
        "a.xsl",
        &args,
        stylesheet(before),
        stylesheet(after).replace(" version", declared),
    );
    assert_fixes("a.xq", &args, "1 div(: xpathlint: ignore unknown-key :)2", "1 div 2");
}

#[test]
fn it_settles_and_keeps_quoting() {
    let before = "<a b='{itme/prise, @state = &apos;opne&apos;}' c=\"{@state = 'opne'}\"/>\
        <xsl:variable name='total'/>{$totl, $totl}<![CDATA[{1 < itme}]]>";
    let after = before.replace("itme", "item").replace("prise", "price");
    let after = after.replace("opne", "open").replace("totl", "total");
    assert_fixes("a.xsl", &ALL, stylesheet(before), stylesheet(&after));
    assert_fixes("a.xq", &ALL, "<a b='{/shop/ordr}'/>", "<a b='{/shop/order}'/>");
    assert_fixes("a.xpath", &ALL, "/shop/ordr[1 < 2]\r\n", "/shop/order[1 < 2]\r\n");
}

#[test]
fn ties_and_entities_are_left_alone() {
    let body = "<xsl:variable name='cat'/><xsl:variable name='cut'/>{carx, $cot, &e;}";
    let text = format!("<!DOCTYPE s [<!ENTITY e 'itme/price'>]>{}", stylesheet(body));
    assert_fixes("a.xsl", &ALL, &text, &text);
    assert_eq!(Scratch::with("a.xsl", text).findings(&[]).len(), 3);
}

#[test]
fn encodings_and_line_ends_stay() {
    let marked = |body| format!("\u{FEFF}{}", stylesheet(body).replace('\n', "\r\n"));
    assert_fixes("a.xsl", &ALL, marked("{grße}"), marked("{größe}"));
    let wide = |body| Vec::from_iter(marked(body).encode_utf16().flat_map(u16::to_be_bytes));
    assert_fixes("a.xsl", &ALL, wide("{grße}"), wide("{größe}"));
    let latin = |body| {
        let text = format!("<?xml version='1.0' encoding='ISO-8859-1'?>{}", stylesheet(body));
        Vec::from_iter(text.chars().map(|c| u8::try_from(c).unwrap()))
    };
    let (before, after) =
        ("{grße, &#x446;&#x435;&#x43D;}", "{größe, &#x446;&#x435;&#x43D;&#x430;}");
    assert_fixes("a.xsl", &ALL, latin(before), latin(after));
}

#[cfg(unix)]
#[test]
fn links_and_permissions_stay_and_other_projects_are_spared() {
    use std::fs;
    use std::os::unix::fs::{PermissionsExt, symlink};

    let project = Scratch::with("real.txt", stylesheet(SLIP));
    let other = Scratch::with("b.xsl", stylesheet(SLIP));
    let at = |name| project.0.path().join(name);
    fs::set_permissions(at("real.txt"), fs::Permissions::from_mode(0o750)).unwrap();
    symlink("real.txt", at("a.xsl")).unwrap();
    symlink(other.0.path().join("b.xsl"), at("b.xsl")).unwrap();
    project.check(&ALL);
    assert!(at("a.xsl").is_symlink() && project.text("real.txt").contains("{item}"));
    assert_eq!(fs::metadata(at("real.txt")).unwrap().permissions().mode() & 0o777, 0o750);
    assert_eq!(other.text("b.xsl"), stylesheet(SLIP));
}

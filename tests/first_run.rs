//! A first run, on trees that the tests lay out.

mod common;
#[path = "first_run/findings.rs"]
mod findings;
#[path = "first_run/init.rs"]
mod init;
#[path = "first_run/reading.rs"]
mod reading;

use std::fs;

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

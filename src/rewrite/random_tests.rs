//! Holds rewritings and schema paths against evaluation on random valid documents.

use fastrand::Rng;
use regex::Regex;

use super::{rewrite, schema_paths, simplify};
use crate::eval::Paths;
use crate::instance::random::{Sample, parse};
use crate::source::Namespaces;
use crate::syntax::{Expr, Version};

const VERSION: Version = Version::V1_0;
const ENDINGS: [&str; 8] = [
    "/..",
    "/ancestor::*",
    "/ancestor-or-self::node()[*]",
    "/self::*[../*[2]]",
    "//*[1]",
    "/descendant-or-self::*[ancestor::*[@*]]",
    "/preceding-sibling::node()",
    "/preceding::*",
];

fn query(sample: &Sample, rng: &mut Rng) -> String {
    let (path, ending) = (sample.query(rng), ENDINGS[rng.usize(..ENDINGS.len())]);
    match rng.u8(..8) {
        0 => format!("({path} | {}){ending}", sample.query(rng)),
        1 => format!("({path})[2]{ending}"),
        2 | 3 => path + ending,
        _ => path,
    }
}

/// Counts the queries of which `check` says that they put it to the test.
fn count_over_queries(mut check: impl FnMut(&Sample, &mut Paths, &Expr) -> bool) -> usize {
    let mut count = 0;
    for seed in 0..60 {
        let mut rng = Rng::with_seed(seed);
        let sample = Sample::new(&mut rng, 12);
        let mut paths = Paths::new(&sample.schema);
        for _ in 0..50 {
            let expr = parse(&query(&sample, &mut rng), VERSION);
            count += usize::from(check(&sample, &mut paths, &expr));
        }
    }
    count
}

/// Whether the two differ in their text, and were seen to select something.
fn assert_equivalent(sample: &Sample, original: &Expr, other: Option<Expr>) -> bool {
    let text = other.map_or("/..".to_owned(), |it| it.to_string());
    let (read_again, mut selects) = (parse(&text, VERSION), false);
    for instance in &sample.instances {
        let Some(expected) = instance.evaluate(original, VERSION) else { continue };
        selects |= !expected.is_empty();
        let found = instance.evaluate(&read_again, VERSION);
        assert_eq!(found, Some(expected), "{original}\n{text}\n{}", sample.xsd);
    }
    selects && text != original.to_string()
}

#[test]
fn a_rewriting_selects_the_same_nodes() {
    let changed = count_over_queries(|sample, paths, expr| {
        let rewriting = rewrite(paths, expr, paths.root, &Namespaces::default(), VERSION);
        assert_equivalent(sample, expr, rewriting.map(|it| it.expr))
    });
    assert!(changed > 200, "{changed}");
}

#[test]
fn a_simplification_selects_the_same_nodes() {
    let changed = count_over_queries(|sample, paths, expr| {
        let simple = simplify(paths, expr, paths.root, &Namespaces::default(), VERSION);
        simple.is_some() && assert_equivalent(sample, expr, simple)
    });
    assert!(changed > 100, "{changed}");
}

#[test]
fn a_whole_list_of_schema_paths_leads_to_every_selected_node() {
    let a_loop = Regex::new(r"\([^()]*\)\*").unwrap();
    let covered = count_over_queries(|sample, paths, expr| {
        let mut ways = schema_paths(paths, expr, &Namespaces::default());
        if ways.last().is_some_and(|last| last.starts_with("...")) {
            return false;
        }
        ways.push("/..".to_owned());
        let all =
            parse(&a_loop.replace_all(&ways.join(" | "), "descendant-or-self::*"), Version::V3_1);
        let mut selects = false;
        for instance in &sample.instances {
            let selected = instance.evaluate(expr, VERSION).unwrap_or_default();
            let reached = instance.evaluate(&all, VERSION).unwrap();
            assert!(
                selected.iter().all(|it| reached.contains(it)),
                "{expr}\n{ways:?}\n{}",
                sample.xsd
            );
            selects |= !selected.is_empty();
        }
        selects
    });
    assert!(covered > 200, "{covered}");
}

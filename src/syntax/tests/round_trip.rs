//! Printing a tree and parsing the text gives the same tree.

use super::*;
use Version::*;

fn assert_round_trips(written_in: Version, read_as: &[Version]) {
    for seed in 0..4000 {
        let text = random::expression(&mut fastrand::Rng::with_seed(seed), written_in, 3);
        let tree = parse(&text, written_in);
        let printed = tree.to_string();
        for &version in read_as {
            assert!(
                shape(&parse(&printed, version)) == shape(&tree),
                "{text} was printed as {printed}"
            );
        }
    }
}

#[test]
fn xpath_1_trees_print_as_text_that_every_version_reads_alike() {
    assert_round_trips(V1_0, &[V1_0, V2_0, V3_1]);
}

#[test]
fn xpath_3_trees_round_trip() {
    assert_round_trips(V3_1, &[V3_1]);
}

#[test]
fn only_needed_parentheses_are_printed() {
    let cases = [
        ("((a)+((b*c)))-(d -e)", "a + b * c - (d - e)"),
        ("(a|b)/(c)//(@d)[(1,2)]", "(a | b)/c//(@d)[1, 2]"),
        ("((/)=(/)) and (/)", "/ = (/) and /"),
        ("(a instance of t)+(a instance of t)", "(a instance of t) + a instance of t"),
        ("f((if (a) then (b) else (c)), ((d,e)))", "f(if (a) then b else c, (d, e))"),
        ("..[a]", "parent::node()[a]"),
    ];
    for (text, printed) in cases {
        assert_eq!(parse(text, V3_1).to_string(), printed);
    }
}

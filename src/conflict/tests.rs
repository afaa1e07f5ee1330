use fastrand::Rng;

use super::{Conflict, refute};
use crate::eval::Paths;
use crate::instance::random::{Sample, load, parse};
use crate::schema::{self, Schema};
use crate::syntax::Version;

fn conflict(schema: &Schema, query: &str, version: Version) -> Option<Conflict> {
    let mut paths = Paths::new(schema);
    let root = paths.root;
    refute(&mut paths, &parse(query, version), root, version)
}

#[test]
fn the_rules_of_the_paper_hold_on_any_xml() {
    let any = schema::anything();
    for predicates in [
        "[not(a)]/a",
        "[not(a)][a]",
        "[not(a)][a/b]",
        "[not(a/b)]/a[b]",
        "[not(.//b)]/a/b",
        "[@t = 1][@t = 2]",
        "[@t < 2][@t = 2]",
        "[@t < 2][@t > 2]",
        "[@t < 2][@t >= 2]",
        "[@t <= 1][@t = 2]",
        "[@t <= 2][@t > 2]",
        "[@t <= 1][@t >= 2]",
        "[@t = 1 or @t = 2][not(@t < 3)]",
        "[count(a) > 2][count(a) < 2]",
        "/a[../self::*[not(a)]]",
    ] {
        for version in [Version::V1_0, Version::V3_1] {
            assert!(conflict(&any, &format!("//e{predicates}"), version).is_some(), "{predicates}");
        }
    }
    for predicates in [
        "[a = 1][a = 2]",
        "[@t <= 2][@t >= 2]",
        "[not(a[b])]/a",
        "[not(a[2])]/a",
        "[@t != 1][@t != 2]",
    ] {
        assert!(
            conflict(&any, &format!("//e{predicates}"), Version::V1_0).is_none(),
            "{predicates}"
        );
    }
}

#[test]
fn a_nillable_element_may_lack_its_value_and_its_required_children() {
    let schema = load(
        "<xs:element name='r' nillable='true'><xs:complexType><xs:sequence>
           <xs:element name='n' type='xs:int' nillable='true'/>
         </xs:sequence></xs:complexType></xs:element>",
    );
    for query in ["/r[not(n)]", "/r[n = '']"] {
        assert!(conflict(&schema, query, Version::V1_0).is_none(), "{query}");
    }
    assert!(conflict(&schema, "/r[n = 'x']", Version::V1_0).is_some());
}

#[test]
fn a_refuted_query_selects_nothing_in_any_valid_document() {
    let mut refuted = 0;
    for seed in 0..60 {
        let rng = &mut Rng::with_seed(seed);
        let sample = Sample::new(rng, 25);
        for _ in 0..40 {
            let query = sample.query(rng);
            if conflict(&sample.schema, &query, Version::V1_0).is_some() {
                let expr = parse(&query, Version::V1_0);
                let selects = sample
                    .instances
                    .iter()
                    .any(|it| it.selects(&expr, Version::V1_0) == Some(true));
                assert!(!selects, "seed {seed}: {query}\n{}", sample.xsd);
                refuted += 1;
            }
        }
    }
    assert!(refuted > 300, "only {refuted} queries were refuted");
}

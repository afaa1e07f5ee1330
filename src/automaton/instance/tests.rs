use fastrand::Rng;

use super::random::{Sample, load, load_file, parse};
use super::*;

#[test]
fn drawn_documents_are_valid_and_queries_have_an_answer() {
    let mut selecting = 0;
    for seed in 0..60 {
        let rng = &mut Rng::with_seed(seed);
        let sample = Sample::new(rng, 10);
        for instance in &sample.instances {
            let xml = instance.to_xml(&sample.schema, false);
            assert!(instance.is_valid(&sample.schema), "{}\n{xml}", sample.xsd);
            assert!(instance.indented(&sample.schema).is_valid(&sample.schema), "{xml}");
            let query = parse(&sample.query(rng), Version::V1_0);
            selecting += usize::from(instance.selects(&query, Version::V1_0).unwrap());
        }
    }
    assert!((60..400).contains(&selecting), "{selecting}");
}

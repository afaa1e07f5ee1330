//! A schema in which every element may contain every other, where listing paths is factorial.

use std::cell::RefCell;
use std::collections::BTreeSet;

use xpathlint::{Schema, Verdict};

use crate::time;

const ELEMENTS: [usize; 4] = [125, 250, 500, 1000];
const STEPS: [usize; 4] = [6, 12, 25, 50];

/// Wildcards, recursive and reverse axes, and a name that moves through the schema.
fn path(steps: usize) -> String {
    let step = |at: usize| match at % 4 {
        0 => "//*".to_owned(),
        1 => format!("/e{at}"),
        2 => "/*".to_owned(),
        _ => "/parent::*".to_owned(),
    };
    (0..steps).map(step).collect()
}

/// Each element has a type of its own, so that nothing is shared by name.
fn schema(elements: usize) -> Schema {
    let any: String = (0..elements).map(|n| format!("<element ref='t:e{n}'/>")).collect();
    let declare = |n| {
        format!(
            "<element name='e{n}'><complexType>\
             <group ref='t:any' minOccurs='0' maxOccurs='unbounded'/>\
             <attribute name='size' type='integer'/></complexType></element>"
        )
    };
    let xsd = format!(
        "<schema xmlns='http://www.w3.org/2001/XMLSchema' xmlns:t='urn:t' targetNamespace='urn:t'>\
         <group name='any'><choice>{any}</choice></group>{}</schema>",
        (0..elements).map(declare).collect::<String>()
    );
    Schema::builder().text("dense.xsd", xsd).namespace("", "urn:t").root("e0").load().unwrap()
}

pub fn run() {
    let schemas = ELEMENTS.map(schema);
    let conflicting = |steps| path(steps) + "[@* > 50][@size < 10]";
    table("refute", &schemas, |schema, steps| {
        let verdict = schema.decide(&conflicting(steps)).verdict();
        assert_eq!(verdict, Verdict::Unsatisfiable);
    });
    table("rewrite", &schemas, |schema, steps| {
        assert!(schema.rewrite(&conflicting(steps)).unwrap().is_some());
    });
    let undecided = RefCell::new(BTreeSet::new());
    table("search for a witness", &schemas, |schema, steps| {
        match schema.decide(&path(steps)).verdict() {
            Verdict::Unknown => _ = undecided.borrow_mut().insert(steps),
            verdict => assert_eq!(verdict, Verdict::Satisfiable),
        }
    });
    println!("steps at which a search ended in `unknown`: {:?}", undecided.into_inner());
}

fn table(title: &str, schemas: &[Schema; 4], work: impl Fn(&Schema, usize)) {
    println!("Dense schema: {title}, in milliseconds");
    println!("{:>8} {}", "elements", STEPS.map(|steps| format!("{steps:>4} steps")).join(" "));
    let times = schemas.each_ref().map(|schema| STEPS.map(|steps| time(|| work(schema, steps))));
    for (elements, row) in ELEMENTS.iter().zip(times) {
        println!("{elements:>8} {}", row.map(|it| format!("{:>10.3}", it * 1e3)).join(" "));
    }
    let by_steps = times.map(|row| exponent(STEPS, row));
    let by_elements = [0, 1, 2, 3].map(|at| exponent(ELEMENTS, times.map(|row| row[at])));
    println!("exponent of steps, by row: {by_steps:.1?}");
    println!("exponent of elements, by column: {by_elements:.1?}\n");
}

/// The slope of the least-squares line through the logarithms.
fn exponent(sizes: [usize; 4], times: [f64; 4]) -> f64 {
    let centred = |values: [f64; 4]| {
        let mean = values.iter().map(|it| it.ln()).sum::<f64>() / values.len() as f64;
        values.map(|it| it.ln() - mean)
    };
    let (xs, ys) = (centred(sizes.map(|it| it as f64)), centred(times));
    xs.iter().zip(ys).map(|(x, y)| x * y).sum::<f64>() / xs.iter().map(|x| x * x).sum::<f64>()
}

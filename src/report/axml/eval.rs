//! The answers of a query, and the calls that it took.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use crate::axml::lazy::{Failure, Outcome};
use crate::axml::matching::{self, Match};
use crate::axml::{Document, Pattern};
use crate::report::harmless;
use crate::source::Problem;

/// The first failure of each service and reason, and how many there are.
fn grouped(failures: &[Failure]) -> impl Iterator<Item = (&Failure, usize)> {
    let mut groups = BTreeMap::new();
    for failure in failures {
        groups.entry((failure.service, &failure.reason)).or_insert((failure, 0)).1 += 1;
    }
    groups.into_values()
}

pub struct Answer<'a> {
    pub pattern: &'a Pattern,
    pub document: &'a Document,
    pub outcome: &'a Outcome,
}

impl<'a> Answer<'a> {
    fn bindings(&self, found: &Match<'a>) -> impl Iterator<Item = (&'static str, &'a str)> {
        let pairs = self.pattern.variables.iter().zip(found.bindings.clone());
        pairs.filter_map(|(name, value)| Some((name.as_str(), value?)))
    }

    pub fn json(&self) -> String {
        let matches = matching::matches(self.pattern, self.document);
        let failures = grouped(&self.outcome.failures).map(|(failure, count)| {
            json!({"service": failure.service.as_str(), "reason": failure.reason, "calls": count})
        });
        let mut by_service: BTreeMap<&str, usize> = BTreeMap::new();
        self.outcome.called.iter().for_each(|it| *by_service.entry(it.as_str()).or_default() += 1);
        let report = json!({
            "results": Value::from_iter(matches.iter().map(|it| self.document.to_xml(it.node))),
            "bindings": Value::from_iter(matches.iter().map(|it| Value::from_iter(self.bindings(it)))),
            "complete": self.outcome.failures.is_empty(),
            "failures": Value::from_iter(failures),
            "calls": self.outcome.called.len(),
            "calls_by_service": by_service,
            "rounds": self.outcome.rounds,
            "bytes_received": self.outcome.bytes_received,
        });
        format!("{report}\n")
    }

    pub fn pretty(&self) -> String {
        let line = |found: &Match<'a>| {
            let bindings: String = self
                .bindings(found)
                .map(|(name, value)| format!("\n  ${name} = {value}"))
                .collect();
            format!("{}{bindings}\n", self.document.to_xml(found.node))
        };
        harmless(&String::from_iter(
            matching::matches(self.pattern, self.document).iter().map(line),
        ))
    }

    /// One for each service and reason.
    pub fn failures(&self) -> impl Iterator<Item = Problem> {
        grouped(&self.outcome.failures).map(|(failure, count)| {
            let calls = if count == 1 { "a call".to_owned() } else { format!("{count} calls") };
            let message =
                format!("{calls} to `{}` gave no data: {}", failure.service, failure.reason);
            Problem { span: failure.span, ..Problem::new(message) }
        })
    }

    pub fn summary(&self) -> String {
        let Outcome { called, bytes_received, failures, .. } = self.outcome;
        let state = if failures.is_empty() { "complete" } else { "incomplete" };
        let noun = if called.len() == 1 { "call" } else { "calls" };
        format!(
            "The result is {state}, after {} {noun} and {bytes_received} bytes.\n",
            called.len()
        )
    }
}

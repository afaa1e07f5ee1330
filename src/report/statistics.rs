//! Findings counted by rule, and within a rule by name.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::fmt::Write;

use serde::Serialize;

use super::escape::one_line;
use crate::rules::Finding;

#[derive(Serialize)]
pub struct RuleCount<'a> {
    rule: &'static str,
    count: usize,
    names: Vec<NameCount<'a>>,
}

#[derive(Serialize)]
struct NameCount<'a> {
    name: &'a str,
    count: usize,
}

/// The most frequent come first, and equals in alphabetical order.
pub fn count(findings: &[Finding]) -> Vec<RuleCount<'_>> {
    let mut by_rule: BTreeMap<&str, (usize, BTreeMap<&str, usize>)> = BTreeMap::new();
    for finding in findings {
        let (count, names) = by_rule.entry(finding.rule.name).or_default();
        *count += 1;
        if let Some(name) = &finding.subject {
            *names.entry(name).or_default() += 1;
        }
    }
    let mut rules = Vec::new();
    for (rule, (count, names)) in by_rule {
        let mut names: Vec<_> =
            names.into_iter().map(|(name, count)| NameCount { name, count }).collect();
        names.sort_by_key(|it| Reverse(it.count));
        rules.push(RuleCount { rule, count, names });
    }
    rules.sort_by_key(|it| Reverse(it.count));
    rules
}

pub fn table(findings: &[Finding]) -> String {
    let mut out = String::new();
    for RuleCount { rule, count, names } in count(findings) {
        let _ = writeln!(out, "{count:>6}  {rule}");
        for NameCount { name, count } in names {
            let _ = writeln!(out, "{count:>12}  {}", one_line(name));
        }
    }
    out
}

//! What follows from a pattern by the paper's twelve inference rules.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::dimensions::{DimensionId, Dimensions};
use super::pattern::Fact::{self, Ancestor, Parent, Shared};
use super::pattern::{Pattern, narrow};

const ROOT: DimensionId = DimensionId::ROOT;

struct Derivation {
    /// The paper's number; `None` for what the pattern says.
    rule: Option<u8>,
    premises: Vec<Fact>,
}

#[derive(Default)]
pub struct Closure {
    /// Each after its premises.
    pub facts: Vec<Fact>,
    derivations: FxHashMap<Fact, Derivation>,
}

impl Closure {
    /// Rule 6 speaks of all dimensions, so it applies only where a graph says which there are.
    pub fn of(pattern: &Pattern, universe: Option<&BTreeSet<DimensionId>>) -> Closure {
        let mut closure = Closure::default();
        for &fact in &pattern.facts {
            closure.add(fact, None, &[]);
        }
        for (p, path) in pattern.paths.iter().enumerate() {
            for &a in path.nodes.keys().filter(|&&it| it != ROOT) {
                closure.add(Ancestor(p, ROOT, a), Some(1), &[]);
            }
            (0..p).for_each(|q| closure.add(Shared(ROOT, q, p), Some(7), &[]));
        }
        let mut next = 0;
        while let Some(&fact) = closure.facts.get(next) {
            if is_cycle(fact) {
                break;
            }
            if let Parent(p, a, b) = fact {
                closure.add(Ancestor(p, a, b), Some(2), &[fact]);
            }
            for earlier in 0..next {
                closure.combine(fact, closure.facts[earlier]);
                closure.combine(closure.facts[earlier], fact);
            }
            closure.share_descendants(fact, pattern.paths.len(), next);
            next += 1;
            if let Some(universe) = universe.filter(|_| next == closure.facts.len()) {
                closure.close_gaps(universe);
            }
        }
        closure
    }

    pub fn has(&self, fact: Fact) -> bool {
        self.derivations.contains_key(&fact)
    }

    fn add(&mut self, fact: Fact, rule: Option<u8>, premises: &[Fact]) {
        if !self.has(fact) {
            self.facts.push(fact);
            self.derivations.insert(fact, Derivation { rule, premises: premises.to_vec() });
            if let Shared(a, p, q) = fact {
                self.add(Shared(a, q, p), rule, premises);
            }
        }
    }

    fn combine(&mut self, first: Fact, second: Fact) {
        let mut infer = |rule, fact| self.add(fact, Some(rule), &[first, second]);
        match (first, second) {
            (Ancestor(p, a, b), Ancestor(q, x, c)) if (p, b) == (q, x) => {
                infer(3, Ancestor(p, a, c))
            }
            (Parent(p, a, b), Ancestor(q, x, c)) if (p, a) == (q, x) && b != c => {
                infer(4, Ancestor(p, b, c));
            }
            (Parent(p, a, b), Ancestor(q, c, x)) if (p, b) == (q, x) && a != c => {
                infer(5, Ancestor(p, c, a));
            }
            (Shared(a, p, q), Shared(x, y, r)) if (a, q) == (x, y) && p != r => {
                infer(8, Shared(a, p, r));
            }
            (Parent(p, a, b), Shared(x, y, q)) if (b, p) == (x, y) => infer(9, Parent(q, a, b)),
            (Ancestor(p, a, b), Shared(x, y, q)) if (b, p) == (x, y) => {
                infer(10, Ancestor(q, a, b));
                infer(12, Shared(a, p, q));
                // Rule 1: `a` is now known to be on the other path.
                if a != ROOT {
                    self.add(Ancestor(q, ROOT, a), Some(1), &[Ancestor(q, a, b)]);
                }
            }
            _ => {}
        }
    }

    /// Rule 11, wherever `fact` is the last of its three premises.
    fn share_descendants(&mut self, fact: Fact, paths: usize, done: usize) {
        for index in 0..=done {
            let first @ Ancestor(p, a, b) = self.facts[index] else { continue };
            for q in 0..paths {
                let premises = [first, Shared(a, p, q), Ancestor(q, ROOT, b)];
                if premises.contains(&fact) && premises.iter().all(|&it| self.has(it)) {
                    self.add(Ancestor(q, a, b), Some(11), &premises);
                }
            }
        }
    }

    /// Rule 6: no dimension is left that could stand in between.
    fn close_gaps(&mut self, universe: &BTreeSet<DimensionId>) {
        for fact in self.facts.clone() {
            let Ancestor(p, a, b) = fact else { continue };
            let outside =
                |&x| [Ancestor(p, x, a), Ancestor(p, b, x)].into_iter().find(|&it| self.has(it));
            let others = universe.iter().filter(|&&x| x != a && x != b);
            if let Some(mut premises) = others.map(outside).collect::<Option<Vec<_>>>() {
                premises.push(fact);
                self.add(Parent(p, a, b), Some(6), &premises);
            }
        }
    }

    /// Why the pattern cannot match, with the facts that show it.
    pub fn contradiction(
        &self,
        pattern: &Pattern,
        dimensions: &Dimensions,
    ) -> Option<(String, Vec<Fact>)> {
        if let Some(&fact @ Ancestor(p, a, _)) = self.facts.iter().find(|&&it| is_cycle(it)) {
            let (name, path) = (&dimensions[a].name, &pattern.paths[p].name);
            return Some((format!("`{name}` would be its own ancestor on `{path}`"), vec![fact]));
        }
        for (p, path) in pattern.paths.iter().enumerate() {
            for (&a, values) in &path.nodes {
                let (mut values, mut facts) = (values.clone(), Vec::new());
                for q in (0..pattern.paths.len()).filter(|&q| self.has(Shared(a, p, q))) {
                    narrow(&mut values, pattern.annotation(q, a));
                    facts.push(Shared(a, p, q));
                    if values.as_ref().is_some_and(BTreeSet::is_empty) {
                        let name = &dimensions[a].name;
                        let reason =
                            format!("the paths that share `{name}` allow it no common value");
                        return Some((reason, facts));
                    }
                }
            }
        }
        None
    }

    /// The inferences that lead to `goals`, one a line.
    pub fn chain(
        &self,
        mut goals: Vec<Fact>,
        pattern: &Pattern,
        names: &Dimensions,
    ) -> Vec<String> {
        let mut lines = Vec::new();
        for &fact in self.facts.iter().rev() {
            if let Some(Derivation { rule, premises }) =
                self.derivations.get(&fact).filter(|_| goals.contains(&fact))
            {
                let from: Vec<_> = premises.iter().map(|&it| pattern.show(it, names)).collect();
                let why = match rule {
                    None => "given".to_owned(),
                    Some(rule) if from.is_empty() => format!("rule {rule}"),
                    Some(rule) => format!("rule {rule}, from {}", from.join(" and ")),
                };
                lines.push(format!("{} ({why})", pattern.show(fact, names)));
                goals.extend(premises);
            }
        }
        lines.reverse();
        lines
    }
}

fn is_cycle(fact: Fact) -> bool {
    matches!(fact, Ancestor(_, a, b) if a == b)
}

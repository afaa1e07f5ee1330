//! Whether one pattern matches all that another does, in any document.

use crate::eval::is_positional;
use crate::syntax::{Axis, Expr, ExprKind, KindTest, NameTest, NodeTest, QName, Step};

/// One branch of a pattern, as a chain from an ancestor down to the matched node.
pub struct Alternative<'e>(Vec<Link<'e>>);

struct Link<'e> {
    test: Test<'e>,
    /// Any number of levels lie between it and the link before.
    is_loose: bool,
}

enum Test<'e> {
    Step {
        step: &'e Step,
        predicates: Vec<String>,
        conditions: Vec<String>,
        is_positional: bool,
    },
    /// The root, a call, or anything else that is compared as text.
    Other(String),
}

impl<'e> Alternative<'e> {
    pub fn all(pattern: &'e Expr) -> Vec<Alternative<'e>> {
        if let ExprKind::Union(all) = &pattern.kind {
            return all.iter().flat_map(Alternative::all).collect();
        }
        let parts = pattern.parts();
        let (mut links, mut is_loose) = (Vec::new(), false);
        for part in parts {
            match &part.kind {
                _ if part.is_double_slash() => is_loose = true,
                _ => links
                    .push(Link { test: Test::of(part), is_loose: std::mem::take(&mut is_loose) }),
            }
        }
        let is_step = |link: &Link| matches!(link.test, Test::Step { .. });
        if !links.iter().skip(1).all(is_step) {
            links = vec![Link { test: Test::Other(pattern.to_string()), is_loose: false }];
        }
        // Every node is somewhere below the root.
        if parts.first().is_some_and(|first| first.kind == ExprKind::Root)
            && links.get(1).is_some_and(|second| second.is_loose)
        {
            links.remove(0);
        }
        vec![Alternative(links)]
    }

    pub fn covers(&self, other: &Alternative) -> bool {
        let (Some(last), Some(other_last)) = (self.0.last(), other.0.last()) else { return false };
        if !last.test.covers(&other_last.test) {
            return false;
        }
        // For each link of `other`, whether the links so far can end on it.
        let mut ends = vec![false; other.0.len()];
        for (position, link) in self.0.iter().enumerate() {
            let (mut on_previous, mut on_any) = (false, false);
            for (end, target) in ends.iter_mut().zip(&other.0) {
                let follows = if link.is_loose { on_any } else { on_previous && !target.is_loose };
                (on_previous, on_any) = (*end, on_any || *end);
                *end = (position == 0 || follows) && link.test.covers(&target.test);
            }
        }
        ends.last() == Some(&true)
    }
}

impl<'e> Test<'e> {
    fn of(part: &'e Expr) -> Test<'e> {
        match &part.kind {
            ExprKind::Step(step) if matches!(step.axis, Axis::Child | Axis::Attribute) => {
                let conjuncts = step.predicates.iter().flat_map(|it| match &it.kind {
                    ExprKind::And(all) => all.as_slice(),
                    _ => std::slice::from_ref(it),
                });
                Test::Step {
                    step,
                    predicates: step.predicates.iter().map(Expr::to_string).collect(),
                    conditions: conjuncts
                        .filter(|it| !is_positional(it))
                        .map(Expr::to_string)
                        .collect(),
                    is_positional: !step.predicates.iter().all(|it| match &it.kind {
                        ExprKind::And(all) => all.iter().all(|it| !is_positional(it)),
                        _ => !is_positional(it),
                    }),
                }
            }
            _ => Test::Other(part.to_string()),
        }
    }

    fn covers(&self, other: &Test) -> bool {
        match (self, other) {
            (Test::Other(own), Test::Other(other)) => own == other,
            (
                Test::Step { step, predicates, conditions, is_positional },
                Test::Step { step: other, predicates: others, conditions: known, .. },
            ) if step.axis == other.axis && admits(&step.test, &other.test) => {
                if *is_positional {
                    admits(&other.test, &step.test) && others.starts_with(predicates)
                } else {
                    conditions.iter().all(|condition| known.contains(condition))
                }
            }
            _ => false,
        }
    }
}

fn admits(general: &NodeTest, special: &NodeTest) -> bool {
    let same_namespace = |a: &QName, b: &QName| match (a.ns, b.ns) {
        (None, None) => a.qualifier == b.qualifier,
        (a, b) => a == b,
    };
    match (general, special) {
        // As a pattern, `node()` matches only what can be on its axis.
        (NodeTest::Kind(KindTest::Node), special) => {
            !matches!(special, NodeTest::Kind(KindTest::Document(_) | KindTest::Namespace))
        }
        (NodeTest::Kind(_), NodeTest::Kind(_)) => general.to_string() == special.to_string(),
        (NodeTest::Name(general), NodeTest::Name(special)) => match (general, special) {
            (NameTest::Any, _) => true,
            (NameTest::Exact(a), NameTest::Exact(b)) => a.local == b.local && same_namespace(a, b),
            (NameTest::Namespace(a), NameTest::Exact(b) | NameTest::Namespace(b)) => {
                same_namespace(a, b)
            }
            (NameTest::Local(a), NameTest::Local(b) | NameTest::Exact(QName { local: b, .. })) => {
                a == b
            }
            _ => false,
        },
        _ => false,
    }
}

#[cfg(test)]
mod tests {
    /// Whether the pattern, as pairs of separator and name, matches the end of a path from the root.
    fn matches(pattern: &[(&str, char)], path: &[char]) -> bool {
        let Some((&(separator, name), outer)) = pattern.split_last() else {
            return path.is_empty();
        };
        let Some((&last, above)) = path.split_last() else { return false };
        (name == '*' || name == last)
            && match separator {
                "/" => matches(outer, above),
                _ => (0..=above.len()).any(|length| matches(outer, &above[..length])),
            }
    }

    #[test]
    fn a_covered_pattern_matches_no_other_path() {
        let mut random = fastrand::Rng::with_seed(3);
        let paths: Vec<Vec<char>> = (1..7)
            .flat_map(|length| {
                let name = |code: usize, at| ['a', 'b', 'c'][code / 3_usize.pow(at) % 3];
                (0..3_usize.pow(length))
                    .map(move |code| (0..length).map(|at| name(code, at)).collect())
            })
            .collect();
        let mut covered = 0;
        for _ in 0..1000 {
            let [earlier, later]: [Vec<_>; 2] = [(); 2].map(|()| {
                let length = random.usize(1..4);
                let link = |_| (["/", "//"][random.usize(..2)], ['a', 'b', '*'][random.usize(..3)]);
                (0..length).map(link).collect()
            });
            let trees = [&earlier, &later].map(|links| {
                let text: String =
                    links.iter().map(|(slash, name)| format!("{slash}{name}")).collect();
                crate::syntax::parse_pattern(&text, crate::syntax::Version::V2_0).unwrap()
            });
            let [first, second] = trees.each_ref().map(super::Alternative::all);
            if first[0].covers(&second[0]) {
                covered += 1;
                let is_taken = |path: &Vec<char>| !matches(&later, path) || matches(&earlier, path);
                assert!(paths.iter().all(is_taken), "{earlier:?} {later:?}");
            }
        }
        assert!(covered > 100);
    }
}

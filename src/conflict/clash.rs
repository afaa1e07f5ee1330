//! Why a case cannot be, and how to say so.

use crate::schema::{NodeId, Schema};
use crate::source::TextRange;
use crate::syntax::{Axis, Expr, Step};

pub enum Clash<'e> {
    /// `false()`
    Constant,
    NoPosition(TextRange),
    /// No node that is left at this point has what the step asks for.
    Absent {
        step: &'e Step,
        earlier: Option<&'e Step>,
    },
    Exclusive(&'e Step, &'e Step),
    Excluded {
        required: &'e Step,
        excluded: &'e Step,
    },
    /// The schema requires what the step excludes.
    Required(&'e Step),
    /// The step excludes the context node, or one of its ancestors.
    OnTheWay(&'e Step),
    Opposed(&'e Expr, &'e Expr),
    /// Each comparison with the outcome that it is to have.
    Values {
        nodes: Vec<NodeId>,
        asked: Vec<(&'e Expr, bool)>,
    },
    Counts(&'e Expr, &'e Expr),
    TooMany {
        step: &'e Step,
        asked: &'e Expr,
        most: u32,
    },
    TooFew {
        step: &'e Step,
        asked: &'e Expr,
        least: u32,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ConflictKind {
    /// The expression says so itself, with `false()` or the position 0.
    Constant,
    /// A step finds nothing. `is_named` unless its test is generic.
    Absent { is_named: bool },
    /// The schema guarantees what the expression denies.
    Required,
    /// One comparison against a type.
    Value,
    /// A position or a count above the occurrence range.
    TooMany,
    /// Two parts that are each possible.
    Contradiction,
}

pub struct Conflict {
    pub kind: ConflictKind,
    /// Such as "`item` is both required and excluded".
    pub reason: String,
    /// The parts of the expression that clash, each with a few words, in the order of the text.
    pub parts: Vec<(TextRange, String)>,
}

fn head(step: &Step) -> String {
    match step.axis {
        Axis::Child => format!("`{}`", step.test),
        Axis::Attribute => format!("`@{}`", step.test),
        axis => format!("`{}::{}`", axis.name(), step.test),
    }
}

fn times(count: u32) -> String {
    if count == 1 { "once".to_owned() } else { format!("{count} times") }
}

impl Clash<'_> {
    /// Of the clashes that end the cases of a choice, the one to show.
    pub fn interest(&self) -> u8 {
        match self {
            Clash::Constant => 0,
            Clash::Absent { .. } => 1,
            _ => 2,
        }
    }

    pub fn explain(&self, schema: &Schema) -> Conflict {
        use ConflictKind as Kind;
        let (kind, reason, parts): (_, _, Vec<(TextRange, &str)>) = match *self {
            Clash::Constant => (Kind::Constant, "a condition is always false".to_owned(), vec![]),
            Clash::NoPosition(range) => (
                Kind::Constant,
                "no item has this position".to_owned(),
                vec![(range, "never a position")],
            ),
            Clash::Absent { step, earlier } => {
                let is_named = crate::eval::Filter::of(step.axis, &step.test)
                    .is_some_and(|it| it.tests_name());
                let reason =
                    format!("{} finds nothing where the other conditions hold", head(step));
                let earlier = earlier.map(|earlier| (earlier.head, "this fixes the node"));
                (
                    Kind::Absent { is_named },
                    reason,
                    earlier.into_iter().chain([(step.head, "finds nothing there")]).collect(),
                )
            }
            Clash::Exclusive(a, b) => (
                Kind::Contradiction,
                format!("{} and {} never occur together", head(a), head(b)),
                vec![(a.head, "where this occurs"), (b.head, "this does not")],
            ),
            Clash::Excluded { required, excluded } => (
                Kind::Contradiction,
                format!("{} is both required and excluded", head(excluded)),
                vec![(required.head, "required here"), (excluded.head, "excluded here")],
            ),
            Clash::Required(step) => (
                Kind::Required,
                format!("{} is excluded, but the schema requires it", head(step)),
                vec![(step.head, "always there")],
            ),
            Clash::OnTheWay(step) => (
                Kind::Contradiction,
                format!("{} is excluded, but the path has just come through one", head(step)),
                vec![(step.head, "excluded here")],
            ),
            Clash::Opposed(a, b) => (
                Kind::Contradiction,
                format!("`{a}` would have to be both true and false"),
                vec![(a.range, "asked to come out one way"), (b.range, "and here the other")],
            ),
            Clash::Counts(a, b) if std::ptr::eq(a, b) => (
                Kind::Constant,
                format!("no count makes `{a}` true"),
                vec![(a.range, "never true")],
            ),
            Clash::Counts(a, b) => (
                Kind::Contradiction,
                format!("no number of nodes fits both `{a}` and `{b}`"),
                vec![(a.range, "bounds the number"), (b.range, "and this excludes the rest")],
            ),
            Clash::TooMany { step, asked, most } => (
                Kind::TooMany,
                format!("{} occurs at most {} here", head(step), times(most)),
                vec![(asked.range, "asks for more")],
            ),
            Clash::TooFew { step, asked, least } => (
                Kind::Required,
                format!("{} occurs at least {} here", head(step), times(least)),
                vec![(asked.range, "asks for fewer")],
            ),
            Clash::Values { ref nodes, ref asked } => return values(schema, nodes, asked),
        };
        Conflict::new(kind, reason, parts)
    }
}

fn values(schema: &Schema, nodes: &[NodeId], asked: &[(&Expr, bool)]) -> Conflict {
    let mut written: Vec<String> = asked
        .iter()
        .map(|(expr, holds)| if *holds { format!("`{expr}`") } else { format!("`not({expr})`") })
        .collect();
    written.dedup();
    let allowed = nodes.first().and_then(|&node| schema.describe_values(node));
    let allowed = allowed.filter(|first| {
        nodes.iter().all(|&node| schema.describe_values(node).as_ref() == Some(first))
    });
    let (kind, label, reason) = match (&written[..], allowed) {
        ([only], Some(allowed)) => (
            ConflictKind::Value,
            "never true",
            format!("{only} never holds: the value is {allowed}"),
        ),
        ([only], None) => {
            (ConflictKind::Value, "never true", format!("{only} holds for no valid value"))
        }
        _ => (
            ConflictKind::Contradiction,
            "about the same node",
            format!("no one value satisfies {}", written.join(" and ")),
        ),
    };
    let kind = if kind == ConflictKind::Value && asked.iter().all(|it| !it.1) {
        ConflictKind::Required
    } else {
        kind
    };
    Conflict::new(kind, reason, asked.iter().map(|(expr, _)| (expr.range, label)).collect())
}

impl Conflict {
    fn new(kind: ConflictKind, reason: String, mut parts: Vec<(TextRange, &str)>) -> Conflict {
        parts.sort_by_key(|part| part.0);
        parts.dedup_by_key(|part| part.0);
        Conflict {
            kind,
            reason,
            parts: parts.into_iter().map(|(range, text)| (range, text.to_owned())).collect(),
        }
    }
}

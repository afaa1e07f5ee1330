//! The values that an enumeration gains, where the code has a branch for each of the old ones.

use std::collections::BTreeSet;
use std::ptr;

use rustc_hash::{FxHashMap, FxHashSet};

use super::earlier::Earlier;
use crate::eval::{Facts, Paths};
use crate::flow::Flow;
use crate::flow::uses::{Code, Declarations, Seen};
use crate::host::{Branch, Instruction, Part, walk};
use crate::repair::describe::{self, list};
use crate::rules::{Finding, Label, Needs, Rule, Severity};
use crate::schema::NodeId;
use crate::source::FileId;
use crate::syntax::{Axis, Comparison, Event, Expr, ExprKind, Logic, Piece, Usage, for_each_event};

const VALUES_SHOWN: usize = 5;

static RULE: Rule = Rule {
    name: "unhandled-value",
    level: Severity::Warning,
    needs: Needs::Schema,
    is_opt_in: false,
    checks: &[],
    summary: "An enumeration gains a value that a choice has no branch for",
    manual: "",
};

/// Branches that do nothing but compare one operand with strings.
struct Choice<'a> {
    operand: Code<'a>,
    values: Vec<&'a str>,
    /// What takes the other values.
    default: Option<&'static str>,
}

pub fn unhandled<'w: 'a, 'a>(
    flow: &mut Flow<'w, '_>,
    facts: &'a FxHashMap<FileId, Facts>,
    declarations: &Declarations<'a>,
    old: &Earlier,
) -> Vec<Finding> {
    let (mut choices, mut strings, mut chained) =
        (Vec::new(), FxHashSet::default(), FxHashSet::default());
    for module in flow.modules() {
        let Some(facts) = facts.get(&module.file) else { continue };
        let mut visit = |part| match part {
            Part::Instruction(Instruction::Choose(all)) => choices.extend(of_branches(all, facts)),
            Part::Instruction(_) => {}
            Part::Expression(expression) => expression.tree.walk(&mut |expr| {
                let code = Code::whole(expression, facts).at(expr);
                match &expr.kind {
                    ExprKind::String(text) => _ = strings.insert(&**text),
                    ExprKind::If { otherwise, .. } => {
                        chained.insert(ptr::from_ref(&**otherwise));
                        if !chained.remove(&ptr::from_ref(expr)) {
                            choices.extend(of_conditional(code));
                        }
                    }
                    ExprKind::Phrase(phrase) => choices.extend(of_switch(code, &phrase.pieces)),
                    _ => {}
                }
            }),
        };
        module.declarations.iter().for_each(|it| walk::declaration(it, &mut visit));
    }
    let judge = |it: &Choice| Some((it.operand.span(), judge(&mut flow.paths, it, &strings, old)?));
    let mut found: FxHashMap<_, _> = choices.iter().filter_map(judge).collect();
    if !found.is_empty() {
        // A comparison of the same operand on the way may keep the new values out.
        declarations.walk(&|_| true, &mut |seen| {
            let Seen::Use(used) = seen else { return };
            let compares = |it: &Expr| {
                let sides = it.comparison().into_iter().flat_map(|(_, left, right)| [left, right]);
                let last = |it: &Expr| it.parts().last().map(Expr::to_string);
                sides.map(last).any(|it| it == last(used.scope.definition(used.code).0.expr))
            };
            if found.contains_key(&used.code.span()) && used.scope.any_condition(&compares) {
                found.remove(&used.code.span());
            }
        });
    }
    found.into_values().collect()
}

fn of_branches<'a>(branches: &'a [Branch], facts: &'a Facts) -> Option<Choice<'a>> {
    let tests = branches.iter().filter_map(|it| it.test.as_ref());
    let tests: Option<Vec<_>> = tests.map(|it| Some(Code::whole(it.as_deref()?, facts))).collect();
    let has_default = branches.iter().any(|it| it.test.is_none());
    of_tests(&tests.filter(|_| branches.len() > 1)?, has_default.then_some("`xsl:otherwise`"))
}

fn of_conditional(code: Code) -> Option<Choice> {
    let (mut tests, mut rest) = (Vec::new(), code.expr);
    while let ExprKind::If { condition, otherwise, .. } = &rest.kind {
        tests.push(code.at(condition));
        rest = otherwise;
    }
    of_tests(&tests, Some("the last `else`"))
}

fn of_switch<'a>(code: Code<'a>, pieces: &'a [Piece]) -> Option<Choice<'a>> {
    pieces.first().filter(|it| **it == Piece::Word("switch ("))?;
    let mut compared = Vec::new();
    for_each_event(pieces, &mut |event| {
        if let Event::Evaluate(expr, Usage::Inspected) = event {
            compared.push(expr);
        }
    });
    let (operand, cases) = compared.split_first()?;
    let values: Option<Vec<_>> = cases.iter().map(|it| strings(it)).collect();
    Some(Choice { operand: code.at(operand), values: values?.concat(), default: Some("`default`") })
}

fn of_tests<'a>(tests: &[Code<'a>], default: Option<&'static str>) -> Option<Choice<'a>> {
    let (mut operands, mut values) = (Vec::new(), Vec::new());
    let mut pending: Vec<_> = tests.iter().rev().copied().collect();
    while let Some(test) = pending.pop() {
        match (test.expr.logic(), test.expr.comparison()) {
            (Logic::Any(any), _) => pending.extend(any.iter().rev().map(|it| test.at(it))),
            // A branch for its absence takes no value.
            (Logic::Not(operand) | Logic::Empty(operand), _) => operands.push(test.at(operand)),
            (_, Some((Comparison::Equal, left, right))) => {
                let mut sides = [(left, right), (right, left)].into_iter();
                let (operand, listed) = sides.find_map(|(a, b)| Some((a, strings(b)?)))?;
                operands.push(test.at(operand));
                values.extend(listed);
            }
            _ => return None,
        }
    }
    let operand = *operands.first()?;
    let text = operand.expr.to_string();
    operands.iter().all(|it| it.expr.to_string() == text).then_some(Choice {
        operand,
        values,
        default,
    })
}

fn strings(expr: &Expr) -> Option<Vec<&str>> {
    let items =
        if let ExprKind::Sequence(all) = &expr.kind { all } else { std::slice::from_ref(expr) };
    let texts =
        items.iter().map(|it| if let ExprKind::String(it) = &it.kind { Some(&**it) } else { None });
    texts.collect()
}

/// `spelt` are the strings of the whole program: other code may take the value before it gets here.
fn judge(
    paths: &mut Paths,
    choice: &Choice,
    spelt: &FxHashSet<&str>,
    old: &Earlier,
) -> Option<Finding> {
    let Choice { operand, values, default } = choice;
    let (schema, value) = (paths.schema, Some(operand.value()).filter(|it| it.is_live())?);
    let parents = paths.along(value.nodes, Axis::Parent);
    let ((nodes, _), (parents, _)) =
        (paths.split(paths.nodes(value.nodes)), paths.split(paths.nodes(parents)));
    let (mut before, mut gained) = (BTreeSet::new(), Vec::new());
    for parent in paths.set(parents).iter() {
        for (node, _) in schema.edges(parent).filter(|it| paths.set(nodes).contains(it.0)) {
            let known = old.values(schema.name(parent), schema.kind(node), schema.name(node)?)?;
            if !known.is_empty() {
                let new = schema.enumeration(node)?.into_iter().filter(|it| !known.contains(it));
                gained.extend(new.filter(|it| !spelt.contains(it)).map(|it| (it, parent, node)));
            }
            before.extend(known);
        }
    }
    let &(_, parent, node) = gained.first()?;
    let (covered, left): (Vec<&str>, Vec<_>) = before.iter().partition(|it| values.contains(it));
    // A default that took several values is meant for whatever comes.
    if covered.is_empty() || left.len() > usize::from(default.is_some()) {
        return None;
    }
    let new: BTreeSet<_> = gained.iter().map(|it| format!("`{}`", it.0)).collect();
    let [owner, name] =
        [parent, node].map(|it| describe::node(paths, it, &operand.expression.namespaces));
    let outcome = match (default, left.first()) {
        (Some(default), Some(last)) => format!("falls to {default}, as only `{last}` did"),
        (Some(default), None) => format!("falls to {default}"),
        (None, _) => "takes no branch".to_owned(),
    };
    let new = list(&Vec::from_iter(new), VALUES_SHOWN, "or");
    let path = if parent == NodeId::DOCUMENT {
        name
    } else {
        format!("{owner}/{name}").replace("`/`", "/")
    };
    let message = format!("{path} may now be {new}, which {outcome}");
    // One test and its `else` ask for that value, and need not care about the others.
    let severity = if covered.len() > 1 { Severity::Warning } else { Severity::Info };
    let declaration = |span| Label { span, text: "the values are listed here".to_owned() };
    Some(Finding {
        subject: Some(path.replace('`', "")),
        related: Vec::from_iter(schema.declared_at(node).map(declaration)),
        ..Finding::new(&RULE, severity, operand.span(), message)
    })
}

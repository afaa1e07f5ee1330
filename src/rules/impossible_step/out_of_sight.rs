//! A step in an XSD's test that leads to nodes which the test cannot see.

use crate::host::xsd::View;
use crate::host::{Declaration, Focus, Instruction, Module};
use crate::rules::rule::{Finding, Severity};
use crate::syntax::{Axis, ExprKind};

pub(super) fn check(module: &Module) -> Vec<Finding> {
    module.declarations.iter().filter_map(finding).collect()
}

fn finding(declaration: &Declaration) -> Option<Finding> {
    let Declaration::Main(body) = declaration else { return None };
    let [Instruction::Refocus { focus: Focus::Declared { view, .. }, body }] = &body[..] else {
        return None;
    };
    let Some(Instruction::Inspect(Some(test))) = body.last() else { return None };
    let (part, rest) = view.first_blind_step(&test.tree)?;
    let range = rest.last().map_or(part.range, |last| part.range.cover(last.range));
    let path = range.of(test.text.as_str());
    let (message, help) = match (view, &part.kind) {
        (View::Value, _) => (
            format!("an assertion on a simple type has no node for `{path}` to start from"),
            "test `$value`, or use an `xs:assert` in a complex type".to_owned(),
        ),
        (View::Attributes, _) => (
            format!(
                "a type alternative sees only the attributes of its element, so `{path}` finds nothing"
            ),
            "test an attribute; an ancestor's is seen if it is declared `inheritable`".to_owned(),
        ),
        (_, ExprKind::Root) => (
            format!("an assertion sees its element without a document, so `{path}` finds nothing"),
            match rest {
                [first, ..] if matches!(&first.kind, ExprKind::Step(it) if it.axis == Axis::DescendantOrSelf) =>
                {
                    format!("start from the element: `.{path}`")
                }
                [_, second, ..] => {
                    let below = range
                        .of(test.text.as_str())
                        .get((second.range.start - range.start) as usize..);
                    let below = below.unwrap_or_default();
                    let dot = if below.starts_with('/') { "." } else { "" };
                    format!(
                        "start from the element that has this type; for the document element, that is `{dot}{below}`"
                    )
                }
                _ => "write `.` for the element that has this type".to_owned(),
            },
        ),
        _ => (
            format!("an assertion sees nothing outside its element, so `{path}` finds nothing"),
            "move the assertion to the type of an element that holds all that it tests".to_owned(),
        ),
    };
    let finding = Finding::new(&super::RULE, Severity::Error, test.text.span(range), message);
    Some(Finding { subject: Some(path.to_owned()), help: Some(help), ..finding })
}

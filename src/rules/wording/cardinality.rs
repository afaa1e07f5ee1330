//! What the schema allows of the nodes that make a value several, or none.

use crate::eval::Paths;
use crate::repair::cardinality::Culprit;
use crate::repair::describe::node;
use crate::rules::rule::Label;
use crate::schema::NodeKind;

/// "`order` may have up to 3 of `item`"
pub fn allowance(paths: &Paths, culprit: &Culprit, is_absent: bool) -> String {
    let [parent, child] = [culprit.parent, culprit.node]
        .map(|it| node(paths, it, &culprit.step.expression.namespaces));
    match (is_absent, culprit.occurs.max) {
        (true, _) => format!("{parent} need not have {child}"),
        _ if paths.kind(culprit.node) == NodeKind::Text => {
            format!("elements may split the text of {parent}")
        }
        _ if !culprit.filter.tests_name() => format!("{parent} may have several such elements"),
        (_, Some(most)) => format!("{parent} may have up to {most} of {child}"),
        (_, None) => format!("{parent} may have any number of {child}"),
    }
}

pub fn declaration(paths: &Paths, culprit: &Culprit) -> Option<Label> {
    let most = culprit.occurs.max.map_or("unbounded".to_owned(), |it| it.to_string());
    let text = match paths.kind(culprit.node) {
        NodeKind::Text => "its content is mixed".to_owned(),
        _ if !culprit.filter.tests_name() => "one of them".to_owned(),
        NodeKind::Attribute => "it is optional".to_owned(),
        _ => format!("in effect, minOccurs is {} and maxOccurs {most}", culprit.occurs.min),
    };
    Some(Label { span: culprit.declared_at(paths.schema)?, text })
}

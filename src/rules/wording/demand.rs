//! Values, and what their places ask of them.

use crate::eval::{Filter, Items, Paths, RequiredItem, Type};
use crate::flow::uses::{Code, Demand, Receiver};
use crate::repair::describe::{CONTEXTS_SHOWN, list, names};
use crate::rules::rule::Label;
use crate::schema::{NodeId, NodeKind};

/// Longer code is called "this".
const LONGEST_QUOTE: usize = 60;

/// The wider kinds come first.
const KINDS: &[(Items, &str)] = &[
    (Items::ATOMIC, "an atomic value"),
    (Items::CONTAINER, "a function"),
    (Items::NUMERIC, "a number"),
    (Items::DURATION, "a duration"),
    (Items::DECIMAL.union(Items::INTEGER), "a decimal"),
    (Items::STRING, "a string"),
    (Items::UNTYPED, "untyped"),
    (Items::URI, "a URI"),
    (Items::BOOLEAN, "a boolean"),
    (Items::INTEGER, "an integer"),
    (Items::DECIMAL, "a decimal"),
    (Items::FLOAT, "a float"),
    (Items::DOUBLE, "a double"),
    (Items::DATE, "a date"),
    (Items::TIME, "a time"),
    (Items::DATE_TIME, "a date with a time"),
    (Items::OTHER_DURATION, "a plain `xs:duration`"),
    (Items::DAY_TIME, "an `xs:dayTimeDuration`"),
    (Items::YEAR_MONTH, "an `xs:yearMonthDuration`"),
    (Items::QNAME, "a QName"),
    (Items::G_YEAR, "an `xs:gYear`"),
    (Items::G_YEAR_MONTH, "an `xs:gYearMonth`"),
    (Items::G_MONTH, "an `xs:gMonth`"),
    (Items::G_MONTH_DAY, "an `xs:gMonthDay`"),
    (Items::G_DAY, "an `xs:gDay`"),
    (Items::HEX, "an `xs:hexBinary`"),
    (Items::BASE64, "an `xs:base64Binary`"),
    (Items::NOTATION, "a notation"),
    (Items::FUNCTION, "a function"),
    (Items::MAP, "a map"),
    (Items::ARRAY, "an array"),
];

pub fn items(mut items: Items) -> String {
    let mut words = Vec::new();
    for &(kind, word) in KINDS {
        if items.contains(kind) {
            words.push(word.to_owned());
            items -= kind;
        }
    }
    list(&words, CONTEXTS_SHOWN, "or")
}

/// What the items of a value are.
pub fn value(paths: &Paths, value: Type, code: Code) -> String {
    let nodes = names(paths, value.nodes, &code.expression.namespaces);
    match (value.may_hold_nodes(), value.items.is_empty()) {
        (false, _) => items(value.items),
        (true, true) if value.is_proved() => list(&nodes, CONTEXTS_SHOWN, "or"),
        (true, true) => "a node".to_owned(),
        (true, false) => format!("a node or {}", items(value.items)),
    }
}

pub fn required(item: RequiredItem) -> String {
    let kind = |kind| match kind {
        NodeKind::Document => "a document node",
        NodeKind::Element => "an element",
        NodeKind::Attribute => "an attribute",
        NodeKind::Text => "a text node",
        NodeKind::Comment => "a comment",
        NodeKind::Instruction => "a processing instruction",
        NodeKind::Namespace => "a namespace node",
    };
    match item {
        RequiredItem::Any => "an item".to_owned(),
        RequiredItem::Node(Filter::Kind(it)) => kind(it).to_owned(),
        RequiredItem::Node(Filter::Named(it, name)) => {
            format!("{} named `{}`", kind(it), name.local)
        }
        RequiredItem::Node(_) => "a node".to_owned(),
        RequiredItem::Atomic(kinds, _) | RequiredItem::Container(kinds) => items(kinds),
    }
}

/// The code on one line, as the printer spells it.
pub fn text(code: Code) -> String {
    code.expr.to_string().split_whitespace().collect::<Vec<_>>().join(" ")
}

pub fn quoted(code: Code) -> String {
    Some(text(code))
        .filter(|it| it.len() <= LONGEST_QUOTE)
        .map_or("this".to_owned(), |it| format!("`{it}`"))
}

/// "`f()` takes `what` as argument 2"
pub fn asks(demand: &Demand, what: &str) -> String {
    match demand.receiver {
        Receiver::Argument(name, 0) => format!("`{name}()` takes {what}"),
        Receiver::Argument(name, position) => {
            format!("`{name}()` takes {what} as argument {}", position + 1)
        }
        Receiver::Operand(operator) => format!("`{operator}` takes {what}"),
        Receiver::Declaration => format!("the declared type is {what}"),
        Receiver::Test | Receiver::Predicate => format!("a condition takes {what}"),
        Receiver::SortKey => format!("a sort key must be {what}"),
        Receiver::Text | Receiver::Loop => format!("this takes {what}"),
        Receiver::Other(place) => format!("{place} must be {what}"),
    }
}

pub fn declaration(demand: &Demand) -> Option<Label> {
    Some(Label { span: demand.declared_at?, text: "its type is declared here".to_owned() })
}

/// As it may be written in a declaration.
pub fn type_name(item: RequiredItem) -> String {
    match item {
        RequiredItem::Atomic(_, Some(builtin)) => format!("xs:{}", builtin.local_name()),
        RequiredItem::Node(Filter::Kind(kind) | Filter::Named(kind, _))
            if kind == NodeKind::Element =>
        {
            "element()".to_owned()
        }
        RequiredItem::Node(_) => "node()".to_owned(),
        _ => "item()".to_owned(),
    }
}

/// Where the schema gives the node its type.
pub fn typed_at(paths: &Paths, node: NodeId) -> Vec<Label> {
    let text = paths.schema.describe_values(node).map(|it| format!("its value is {it}"));
    Vec::from_iter(
        paths.schema.declared_at(node).zip(text).map(|(span, text)| Label { span, text }),
    )
}

//! Which atomic types the operators, casts and function calls of XPath 2.0 and later accept.
//!
//! Each question is about sets of types, and holds if it does for some of them.

use super::signatures::atomic_type;
use super::{Count, Filter, Items};
use crate::schema::Builtin;
use crate::source::uri;
use crate::syntax::{ItemType, Operator, SequenceType};

/// A sequence type that a value has to fit, as far as that is checked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Required {
    pub item: RequiredItem,
    pub count: Count,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RequiredItem {
    Any,
    Node(Filter),
    /// With the type itself, if it is built in.
    Atomic(Items, Option<Builtin>),
    Container(Items),
}

impl Required {
    pub const ANYTHING: Required = Required { item: RequiredItem::Any, count: Count::ANY };
    pub const NODES: Required =
        Required { item: RequiredItem::Node(Filter::Any), ..Self::ANYTHING };

    pub const fn atomic(count: Count) -> Required {
        Required { item: RequiredItem::Atomic(Items::ATOMIC, None), count }
    }

    pub const fn with_count(self, count: Count) -> Required {
        Required { count, ..self }
    }
}

impl From<&SequenceType> for Required {
    fn from(declared: &SequenceType) -> Required {
        let SequenceType::Of(item, occurrence) = declared else {
            return Required::ANYTHING.with_count(Count::EMPTY);
        };
        let item = match item {
            ItemType::Item | ItemType::Vendor(_) => RequiredItem::Any,
            ItemType::Node(test) => {
                RequiredItem::Node(Filter::of_kind(test).unwrap_or(Filter::Any))
            }
            ItemType::Atomic(name) => {
                let name = name.expanded().filter(|it| it.ns == uri::XS);
                RequiredItem::Atomic(
                    atomic_type(name),
                    name.and_then(|it| Builtin::named(&it.local)),
                )
            }
            ItemType::Function(_) => RequiredItem::Container(Items::CONTAINER),
            ItemType::Map(_) => RequiredItem::Container(Items::MAP),
            ItemType::Array(_) => RequiredItem::Container(Items::ARRAY),
        };
        Required { item, count: Count::from(*occurrence) }
    }
}

const STRINGS: Items = Items::UNTYPED.union(Items::STRING);
const EXACT: Items = Items::INTEGER.union(Items::DECIMAL);
const DATES: Items = Items::DATE.union(Items::DATE_TIME);
const ORDERED_DURATIONS: Items = Items::DAY_TIME.union(Items::YEAR_MONTH);

/// From the first to the second, apart from the casts to the same type and from and to strings.
const CASTS: &[(Items, Items)] = &[
    (Items::NUMERIC.union(Items::BOOLEAN), Items::NUMERIC.union(Items::BOOLEAN)),
    (Items::DURATION, Items::DURATION),
    (DATES, DATES.union(Items::PART_OF_DATE)),
    (Items::DATE_TIME, Items::TIME),
    (Items::HEX.union(Items::BASE64), Items::HEX.union(Items::BASE64)),
    (Items::QNAME.union(Items::NOTATION), Items::QNAME.union(Items::NOTATION)),
];

const PROMOTIONS: &[(Items, Items)] = &[
    (Items::UNTYPED, Items::ATOMIC),
    (EXACT, Items::FLOAT.union(Items::DOUBLE)),
    (Items::FLOAT, Items::DOUBLE),
    (Items::URI, Items::STRING),
    // Saxon 13 converts these too, as XPath 4.0 does.
    (Items::STRING, Items::URI),
    (Items::FLOAT.union(Items::DOUBLE), Items::DECIMAL),
];

impl Items {
    /// The types whose values have an effective boolean value.
    pub const WITH_TRUTH: Items = Items::TEXT.union(Items::NUMERIC).union(Items::BOOLEAN);
    /// The types that `sum` and `avg` take.
    pub const SUMMABLE: Items = Items::NUMERIC.union(Items::UNTYPED).union(ORDERED_DURATIONS);

    fn leads_to(self, to: Items, table: &[(Items, Items)]) -> bool {
        self.intersects(to) || table.iter().any(|it| self.intersects(it.0) && to.intersects(it.1))
    }

    pub fn casts_to(self, to: Items) -> bool {
        (self | to).intersects(STRINGS) || self.leads_to(to, CASTS)
    }

    /// By the function conversion rules.
    pub fn converts_to(self, to: Items) -> bool {
        self.leads_to(to, PROMOTIONS)
    }

    /// By `eq`, or if it `asks_for_order` by `lt`. An untyped value counts as a string.
    pub fn compares_with(self, other: Items, asks_for_order: bool) -> bool {
        let unordered =
            Items::OTHER_DURATION | Items::PART_OF_DATE | Items::QNAME | Items::NOTATION;
        let both_have = |class: Items| self.intersects(class) && other.intersects(class);
        both_have(Items::NUMERIC)
            || both_have(Items::TEXT)
            || !(self & other).difference(unordered).is_empty()
            || (!asks_for_order && (self.intersects(other) || both_have(Items::DURATION)))
    }

    /// Empty where the operator is not defined. An untyped value counts as a double.
    pub fn of_arithmetic(operator: Operator, left: Items, right: Items) -> Items {
        let typed = |it: Items| if it == Items::UNTYPED { Items::DOUBLE } else { it };
        let each = |items: Items| items.iter().map(typed);
        each(left).flat_map(|a| each(right).map(move |b| result(operator, a, b))).collect()
    }
}

/// For one type on each side.
fn result(operator: Operator, a: Items, b: Items) -> Items {
    use Operator::{Add, Divide, IntegerDivide, Multiply, Subtract};
    let (is_number, is_span) =
        (|it: Items| Items::NUMERIC.contains(it), |it: Items| ORDERED_DURATIONS.contains(it));
    let moves = |moment: Items, by: Items| {
        (DATES.contains(moment) && is_span(by)) || (moment, by) == (Items::TIME, Items::DAY_TIME)
    };
    match operator {
        IntegerDivide if is_number(a | b) => Items::INTEGER,
        _ if is_number(a | b) => match a | b {
            both if both.contains(Items::DOUBLE) => Items::DOUBLE,
            both if both.contains(Items::FLOAT) => Items::FLOAT,
            Items::INTEGER if operator != Divide => Items::INTEGER,
            // A processor may give a value of the derived type.
            _ => EXACT,
        },
        Add | Subtract if moves(a, b) || (is_span(a) && a == b) => a,
        Add if moves(b, a) => b,
        Subtract if a == b && (DATES | Items::TIME).contains(a) => Items::DAY_TIME,
        Multiply | Divide if is_span(a) && is_number(b) => a,
        Multiply if is_number(a) && is_span(b) => b,
        Divide if is_span(a) && a == b => EXACT,
        _ => Items::empty(),
    }
}

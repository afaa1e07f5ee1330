//! A value that does not fit what its place asks for.

use super::{fault, gets_value, helped};
use crate::eval::{COMPUTED_PART, Constant, Count, Filter, Items, Paths, RequiredItem, Type};
use crate::flow::uses::{Code, Conversion, Demand, Receiver, Use};
use crate::rules::rule::{Finding, Label, Severity};
use crate::rules::wording::demand as words;
use crate::schema::{Builtin, NodeId, Schema, Variety};
use crate::syntax::{Axis, ExprKind};

pub(super) fn check(paths: &mut Paths, used: &Use, value: Type) -> Option<Finding> {
    let (code, demand) = (used.code, used.demand.as_ref()?);
    let mut finding = match demand.receiver {
        Receiver::Test | Receiver::Predicate => return truth(code, value),
        _ if matches!(code.expr.kind, ExprKind::Sequence(_)) => count(used, demand, value)?,
        _ => item(paths, code, demand, value).or_else(|| count(used, demand, value))?,
    };
    finding.related.extend(words::declaration(demand));
    Some(finding)
}

fn truth(code: Code, value: Type) -> Option<Finding> {
    let what = match value.count {
        _ if !gets_value(value) || value.may_hold_nodes() => return None,
        Count::MANY => "several values".to_owned(),
        _ if !value.items.intersects(Items::WITH_TRUTH) => words::items(value.items),
        _ => return None,
    };
    let message = format!("{} is {what}, and so is neither true nor false", words::quoted(code));
    let help = "test it with `exists()`, or compare it with something".to_owned();
    Some(helped(fault(code.span(), "FORG0006", message), help))
}

fn count(used: &Use, demand: &Demand, value: Type) -> Option<Finding> {
    let (code, allowed) = (used.code, demand.required.count);
    let is_written_empty = || matches!(&used.scope.definition(code).0.expr.kind, ExprKind::Sequence(it) if it.is_empty());
    let (wanted, found) = match value.count {
        count if count.intersects(allowed) => return None,
        Count::EMPTY if is_written_empty() => ("at least one item", "empty"),
        _ if !gets_value(value) || value.count.is_empty() => return None,
        _ if allowed == Count::EMPTY => ("empty", "never so"),
        Count::MANY => ("a single item", "several"),
        _ => return None,
    };
    // The members of an array may be any number of values.
    let is_atomized = matches!(demand.required.item, RequiredItem::Atomic(..));
    let message =
        format!("{}, but {} is {found}", words::asks(demand, wanted), words::quoted(code));
    (!is_atomized || !value.items.contains(Items::ARRAY))
        .then(|| fault(code.span(), demand.code, message))
}

pub(super) fn fits(
    paths: &mut Paths,
    value: Type,
    item: RequiredItem,
    conversion: Conversion,
) -> bool {
    match (item, conversion) {
        (RequiredItem::Any, _) => true,
        (RequiredItem::Node(filter), _) if filter == Filter::Any || !value.is_proved() => {
            value.may_hold_nodes()
        }
        (RequiredItem::Node(filter), _) => {
            !paths.step(value.nodes, Axis::Itself, filter).is_empty()
        }
        (RequiredItem::Container(to), _) | (RequiredItem::Atomic(to, _), Conversion::None) => {
            value.possible_items().intersects(to)
        }
        (RequiredItem::Atomic(to, _), Conversion::Implicit) => {
            paths.atomized(value).items.converts_to(to)
        }
        (RequiredItem::Atomic(to, _), Conversion::Cast) => paths.atomized(value).items.casts_to(to),
    }
}

fn item(paths: &mut Paths, code: Code, demand: &Demand, value: Type) -> Option<Finding> {
    let (item, conversion) = (demand.required.item, demand.conversion);
    if !gets_value(value) {
        return None;
    }
    if fits(paths, value, item, conversion) {
        let RequiredItem::Atomic(to, builtin) = item else { return None };
        let target = builtin.or((to == Items::NUMERIC).then_some(Builtin::Double))?;
        let is_cast =
            conversion == Conversion::Cast || paths.atomized(value).items == Items::UNTYPED;
        return is_cast.then(|| failing_cast(paths, code, value, target))?;
    }
    let (text, found, wanted) =
        (words::quoted(code), words::value(paths, value, code), words::required(item));
    let message = match conversion {
        Conversion::Cast => format!("{text} is {found}, which cannot be cast to {wanted}"),
        _ => format!("{}, but {text} is {found}", words::asks(demand, &wanted)),
    };
    let (mut code_of_error, mut help) = (demand.code, None);
    if let RequiredItem::Atomic(to, builtin) = item {
        let atoms = paths.atomized(value).items;
        if atoms.is_empty() && conversion != Conversion::None {
            code_of_error = "FOTY0013";
        } else if conversion != Conversion::Cast && atoms.casts_to(to) {
            let function = match builtin {
                Some(Builtin::String) => Some("string".to_owned()),
                Some(it) if it != Builtin::AnyAtomicType => Some(format!("xs:{}", it.local_name())),
                _ => (to == Items::NUMERIC).then(|| "number".to_owned()),
            };
            help = function.map(|it| format!("convert it: `{it}({})`", words::text(code)));
        }
    }
    Some(helped(fault(code.span(), code_of_error, message), help))
}

/// Types of different families have no text in common.
fn family(builtin: Builtin) -> Option<Builtin> {
    use Builtin::{Boolean, Date, DateTime, Decimal, Double, Duration, Float, GYear, Time};
    let is_numeral =
        [Decimal, Float, Double, GYear, Boolean].iter().any(|&it| builtin.derives_from(it));
    [Date, Time, DateTime, Duration]
        .into_iter()
        .find(|&it| builtin.derives_from(it))
        .or(is_numeral.then_some(Double))
}

fn never_survives(schema: &Schema, node: NodeId, target: Builtin) -> Option<bool> {
    let own = schema.simple_type(schema.value_type(node)?);
    let differs = own.variety == Variety::Atomic
        && family(own.builtin).zip(family(target)).is_some_and(|(own, target)| own != target);
    // A value that is listed as a number may be written in other ways.
    let listed = schema.enumeration(node).filter(|_| own.builtin.derives_from(Builtin::String));
    Some(differs || listed?.iter().all(|it| schema.is_value(target.id(), it) == Some(false)))
}

/// A text that is fixed, or that the schema describes, is no value of `target`.
pub(super) fn failing_cast(
    paths: &Paths,
    code: Code,
    value: Type,
    target: Builtin,
) -> Option<Finding> {
    let (schema, name) = (paths.schema, target.local_name());
    let is_lexical = family(target).is_some() || target.derives_from(Builtin::Token);
    if !is_lexical || !gets_value(value) {
        return None;
    }
    if let Some(constants) = paths.constants_of(value) {
        let is_invalid = |it: &Constant| {
            matches!(it, Constant::Text(text)
            if !text.contains(COMPUTED_PART) && schema.is_value(target.id(), text) == Some(false))
        };
        let message = format!("{} is no valid `xs:{name}`", words::quoted(code));
        let fails = Items::TEXT.contains(value.items) && constants.iter().all(is_invalid);
        return fails.then(|| fault(code.span(), "FORG0001", message));
    }
    let first = paths
        .members(value.nodes)
        .next()
        .filter(|_| paths.is_input(value) && !paths.may_be_validated)?;
    paths
        .members(value.nodes)
        .all(|it| never_survives(schema, it, target) == Some(true))
        .then_some(())?;
    let own = schema.simple_type(schema.value_type(first)?).builtin;
    let message = format!(
        "{} is cast to `xs:{name}`, but its value is {}",
        words::quoted(code),
        schema.describe_values(first)?
    );
    let cast = format!("xs:{}", own.local_name());
    let help = family(own).map(|_| match value.count.contains(Count::MANY) {
        true => format!("cast each to its own type first: `{}/{cast}(.)`", words::text(code)),
        false => format!("cast it to its own type first: `{cast}({})`", words::text(code)),
    });
    let mut finding = helped(fault(code.span(), "FORG0001", message), help);
    finding.severity = if value.is_proved() { Severity::Error } else { Severity::Warning };
    let declared =
        schema.declared_at(first).map(|span| Label { span, text: "declared here".to_owned() });
    finding.related.extend(declared);
    Some(finding)
}

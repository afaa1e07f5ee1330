//! Operands that do not go together, and functions that ask more than their signatures say.

use super::conversion::failing_cast;
use super::{ValueOf, content, fault, gets_value, helped};
use crate::eval::{
    COMPUTED_PART, Constant, Count, Items, Paths, RegexFault, check_regex, check_replacement,
};
use crate::flow::uses::{Code, Use};
use crate::host::Module;
use crate::rules::rule::Finding;
use crate::rules::wording::demand as words;
use crate::schema::Builtin;
use crate::source::Span;
use crate::syntax::{Comparison, Expr, ExprKind, Operator};

pub(super) fn check(paths: &mut Paths, used: &Use, value_of: ValueOf) -> Option<Finding> {
    let code = used.code;
    match (&code.expr.kind, code.expr.standard_call()) {
        (ExprKind::Binary { operator, left, right }, _) => {
            binary(paths, code, *operator, [code.at(left), code.at(right)], value_of)
        }
        (ExprKind::Path(parts), _) => mixed_results(code.at(parts.last()?)),
        (_, Some((name @ ("sum" | "avg" | "min" | "max"), [items, ..]))) => {
            aggregate(paths, used, name, code.at(items), value_of)
        }
        (
            _,
            Some((name @ ("matches" | "tokenize" | "analyze-string" | "replace"), [_, rest @ ..])),
        ) => with_regex(paths, used, name, rest),
        _ => content::of_query(paths, code),
    }
}

fn binary(
    paths: &mut Paths,
    whole: Code,
    operator: Operator,
    sides: [Code; 2],
    value_of: ValueOf,
) -> Option<Finding> {
    use Operator::{Add, Divide, General, IntegerDivide, Modulo, Multiply, Subtract, Value};
    let values = sides.map(value_of);
    let [a, b] = values.map(|it| paths.atomized(it).items);
    if !values.into_iter().all(gets_value) || a.is_empty() || b.is_empty() {
        return None;
    }
    let cast = |target: &dyn Fn(usize) -> Option<Builtin>| {
        let untyped = (0..2).filter(|&side| [a, b][side] == Items::UNTYPED);
        untyped.filter_map(|it| failing_cast(paths, sides[it], values[it], target(it)?)).next()
    };
    let verb = match operator {
        // An untyped value takes the type of the other side. Other rules judge it against a number.
        General(_) if (a | b).contains(Items::UNTYPED) => {
            return cast(&|side| moment([b, a][side]));
        }
        General(how) | Value(how) => {
            let asks_for_order = !matches!(how, Comparison::Equal | Comparison::NotEqual);
            (!a.compares_with(b, asks_for_order)).then_some("compare")?
        }
        Add | Subtract | Multiply | Divide | IntegerDivide | Modulo => {
            if !Items::of_arithmetic(operator, a, b).is_empty() {
                return cast(&|_| Some(Builtin::Double));
            }
            "take"
        }
        _ => return None,
    };
    let [left, right] =
        [0, 1].map(|it| format!("{} ({})", words::quoted(sides[it]), words::items([a, b][it])));
    let message = format!("`{}` cannot {verb} {left} and {right}", operator.symbol());
    let to_convert =
        (0..2).find(|&it| Items::TEXT.contains([a, b][it]) && !Items::TEXT.contains([b, a][it]));
    let help = to_convert.and_then(|side| {
        let (text, other) = (words::text(sides[side]), [b, a][side]);
        Some(match other {
            _ if matches!(sides[side].expr.kind, ExprKind::String(_))
                && Items::NUMERIC.contains(other) =>
            {
                "a number is written without quotes".to_owned()
            }
            Items::INTEGER => format!("convert it: `xs:integer({text})`, or `number({text})`"),
            _ if Items::NUMERIC.contains(other) => format!("convert it: `number({text})`"),
            Items::BOOLEAN => format!("convert it: `xs:boolean({text})`"),
            _ if verb == "compare" => {
                format!("convert it: `xs:{}({text})`", moment(other)?.local_name())
            }
            _ => format!("cast `{text}` to its type first, as with `xs:date()`"),
        })
    });
    Some(helped(fault(whole.span(), "XPTY0004", message), help))
}

fn moment(items: Items) -> Option<Builtin> {
    match items {
        Items::DATE => Some(Builtin::Date),
        Items::TIME => Some(Builtin::Time),
        Items::DATE_TIME => Some(Builtin::DateTime),
        _ => (!items.is_empty() && Items::DURATION.contains(items)).then_some(Builtin::Duration),
    }
}

fn mixed_results(last: Code) -> Option<Finding> {
    let ExprKind::Sequence(items) = &last.expr.kind else { return None };
    let values = || items.iter().map(|it| last.at(it).value()).filter(|&it| gets_value(it));
    let has_other_item =
        values().any(|it| !it.may_hold_nodes() && !it.count.contains(Count::EMPTY));
    let message = "the last step of a path gives both nodes and other items".to_owned();
    (has_other_item && values().any(|it| it.possible_items().is_empty())).then(|| {
        helped(fault(last.span(), "XPTY0018", message), "write `!` in place of the `/`".to_owned())
    })
}

fn aggregate<'a>(
    paths: &mut Paths,
    used: &Use<'_, 'a>,
    name: &str,
    argument: Code<'a>,
    value_of: ValueOf,
) -> Option<Finding> {
    let definition = used.scope.definition(argument).0;
    let parts: Vec<Code> = match &definition.expr.kind {
        ExprKind::Sequence(items) => items.iter().map(|it| definition.at(it)).collect(),
        _ => vec![argument],
    };
    let is_sum = matches!(name, "sum" | "avg");
    // The kinds of item that surely occur. Each is one or several types.
    let mut present: Vec<Items> = Vec::new();
    for (part, value) in
        parts.into_iter().map(|it| (it, value_of(it))).filter(|it| gets_value(it.1))
    {
        let mut items = paths.atomized(value).items;
        if items == Items::UNTYPED
            && let Some(finding) = failing_cast(paths, part, value, Builtin::Double)
        {
            return Some(finding);
        }
        if items.contains(Items::UNTYPED) {
            items = (items - Items::UNTYPED) | Items::DOUBLE;
        }
        let is_usable = if is_sum {
            items.intersects(Items::SUMMABLE)
        } else {
            items.compares_with(items, true)
        };
        let found = match present.iter().find(|it| !it.compares_with(items, true)) {
            _ if items.is_empty() => continue,
            _ if !is_usable => words::items(items),
            Some(&other) => format!("both {} and {}", words::items(other), words::items(items)),
            None => {
                let is_new = !value.count.contains(Count::EMPTY) && !present.contains(&items);
                present.extend(is_new.then_some(items));
                continue;
            }
        };
        return Some(fault(argument.span(), "FORG0006", format!("`{name}()` cannot take {found}")));
    }
    None
}

fn regex_fault(span: Span, error: &'static str, found: RegexFault) -> Finding {
    match found {
        RegexFault::Flag(flag) => {
            fault(span, "FORX0001", format!("`{flag}` is no flag of a regular expression"))
        }
        RegexFault::Syntax(why) => {
            fault(span, error, format!("this regular expression is invalid: {why}"))
        }
    }
}

/// `arguments` are those after the input.
fn with_regex<'a>(
    paths: &Paths,
    used: &Use<'_, 'a>,
    name: &str,
    arguments: &'a [Expr],
) -> Option<Finding> {
    let text = |expr: &'a Expr| match &used.scope.definition(used.code.at(expr)).0.expr.kind {
        ExprKind::String(text) => Some(&**text),
        _ => match paths.constants_of(used.code.at(expr).value())? {
            [Constant::Text(text)] if !text.contains(COMPUTED_PART) => Some(text.as_str()),
            _ => None,
        },
    };
    let (pattern, flags) = (arguments.first()?, arguments.get(1 + usize::from(name == "replace")));
    let (span, flags) = (used.code.at(pattern).span(), flags.map_or(Some(""), text)?);
    match text(pattern).map(|it| check_regex(it, flags)) {
        Some(Err(found)) => Some(regex_fault(span, "FORX0002", found)),
        Some(Ok(true)) if name != "matches" => {
            let message =
                format!("`{name}()` refuses a regular expression that matches the empty string");
            Some(fault(span, "FORX0003", message))
        }
        _ => {
            let replacement = arguments
                .get(1)
                .filter(|_| name == "replace" && flags.chars().all(|it| "smix".contains(it)))?;
            let message = format!(
                "this replacement is invalid: {}",
                check_replacement(text(replacement)?).err()?
            );
            Some(fault(used.code.at(replacement).span(), "FORX0004", message))
        }
    }
}

/// Those of `xsl:analyze-string`.
pub(super) fn regular_expressions(module: &Module) -> Vec<Finding> {
    let judge = |(span, pattern, flags): &(Span, String, String)| {
        Some(regex_fault(*span, "XTDE1140", check_regex(pattern, flags).err()?))
    };
    module.regular_expressions.iter().filter_map(judge).collect()
}

//! Code that needs a context node where there is none.

use super::{fault, helped};
use crate::eval::{Notes, RequiredItem, signature_of_call};
use crate::flow::uses::{Frame, Use};
use crate::rules::rule::{Cause, Finding, Label};
use crate::rules::wording::demand as words;
use crate::syntax::ExprKind;

pub(super) fn check(&Use { code, scope, .. }: &Use) -> Option<Finding> {
    let fact = code.fact();
    let is_no_node = fact.focus.exists() && !fact.focus.may_hold_nodes();
    let (is_on_other_item, error) = match (&code.expr.kind, code.expr.standard_call()) {
        (ExprKind::Step(_), _) => (fact.notes.contains(Notes::ON_OTHER_ITEM), "XPTY0020"),
        (ExprKind::Root, _) => (is_no_node, "XPTY0020"),
        (ExprKind::ContextItem, _) | (_, Some(("position" | "last", []))) => (false, ""),
        (_, Some((name, arguments))) => {
            let signature = signature_of_call(code.expr)?;
            let position = signature.from_focus.filter(|&it| it == arguments.len())?;
            let takes_node =
                matches!(signature.parameters.get(position)?.item, RequiredItem::Node(_));
            (is_no_node && takes_node, if name == "key" { "XTDE1270" } else { "XPTY0004" })
        }
        _ => return None,
    };
    let text = words::quoted(code);
    let (found, cause) = match scope.focus() {
        Some(Frame::NoFocus) => {
            let message = format!("{text} needs a context item, and a function has none");
            let help = "pass the node as a parameter, and start from that".to_owned();
            let error = if error == "XTDE1270" { error } else { "XPDY0002" };
            return Some(helped(fault(code.span(), error, message), help));
        }
        // In a path, the part before it is at fault.
        Some(Frame::Part(_) | Frame::UnknownFocus) => return None,
        _ if !is_on_other_item => return None,
        Some(Frame::Items(items) | Frame::Candidates(items)) => {
            (words::items(items.value().items), Some(items.span()))
        }
        Some(Frame::Substring) => ("a string".to_owned(), None),
        _ => ("no node".to_owned(), None),
    };
    let message = format!("{text} needs a context node, but the context item is {found}");
    let help =
        "keep the node in a variable before the context changes, and start from that".to_owned();
    let related = cause.map(|span| Label { span, text: "the context comes from here".to_owned() });
    Some(Finding {
        related: Vec::from_iter(related),
        cause: cause.map(Cause::Place),
        ..helped(fault(code.span(), error, message), help)
    })
}

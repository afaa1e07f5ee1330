//! Constructed nodes in a place that does not take them, and instructions without their context.

use super::conversion::fits;
use super::{fault, gets_value, helped};
use crate::eval::{Count, Facts, Filter, Items, Paths, Required, RequiredItem, Type, Unseen};
use crate::flow::uses::{Code, Content, Conversion, Demand, Frame, Holder, Scope, Seen};
use crate::host::{Instruction, NewName};
use crate::rules::rule::Finding;
use crate::rules::wording::demand as words;
use crate::schema::NodeKind;
use crate::source::Span;
use crate::syntax::{self, Axis, Expr, ExprKind, Piece, Usage};

pub(super) fn check(paths: &mut Paths, seen: &Seen) -> Option<Finding> {
    let (finding, scope) = match *seen {
        Seen::Content(Content { body, holder: Holder::Declared(ref demand), facts, scope }) => {
            let mut finding = misfit(body, demand).or_else(|| surplus(body, demand, facts))?;
            finding.related.extend(words::declaration(demand).filter(|it| it.span != finding.span));
            (finding, scope)
        }
        // An XSLT 1.0 processor may keep such attributes, or drop them.
        Seen::Content(Content { body, holder: Holder::Document, facts, scope }) => {
            let span = late_attribute(paths, body, facts, true)
                .filter(|_| scope.declarations.is_strict)?;
            let message = "an attribute cannot be the child of a document node".to_owned();
            let help = "to keep attributes in a variable, give it `as=\"attribute()*\"`".to_owned();
            (helped(fault(span, "XTDE0420", message), help), scope)
        }
        Seen::Content(Content { body, holder: Holder::Element, facts, scope }) => {
            (after_child(late_attribute(paths, body, facts, false)?, "XTDE0410"), scope)
        }
        Seen::Invocation(instruction, _, _, scope) => {
            (invocation(paths, instruction, scope)?, scope)
        }
        Seen::Use(_) => return None,
    };
    (!scope.is_protected()).then_some(finding)
}

fn after_child(span: Span, code: &'static str) -> Finding {
    let message = "this attribute comes after a child of its element".to_owned();
    helped(fault(span, code, message), "write the attributes before the children".to_owned())
}

fn kind_of(name: &NewName) -> Option<NodeKind> {
    match name {
        NewName::Unnamed(kind) | NewName::Fixed(kind, _) => Some(*kind),
        NewName::Computed(name) => Some(name.kind),
        NewName::OfContext => None,
    }
}

fn is_attributes(paths: &Paths, code: Code) -> bool {
    let value = code.value();
    let is_attribute = |it| paths.kind(it) == NodeKind::Attribute;
    let last = code.expr.parts().last().map(|it| &it.kind);
    gets_value(value)
        && match last {
            Some(ExprKind::Step(step)) if step.axis == Axis::Attribute => {
                // What `doc()` gives has no attributes.
                !value.nodes.is_empty() || !value.unknown.contains(Unseen::DOCUMENT)
            }
            Some(ExprKind::Computed(node)) => !node.is_element,
            _ => {
                value.is_proved()
                    && value.items.is_empty()
                    && paths.members(value.nodes).all(is_attribute)
            }
        }
}

/// The first attribute that, whenever it is made, follows a child.
fn late_attribute(
    paths: &Paths,
    body: &[Instruction],
    facts: &Facts,
    mut has_child: bool,
) -> Option<Span> {
    for instruction in body {
        let found = match instruction {
            Instruction::Construct { span, name, .. } => match kind_of(name) {
                Some(NodeKind::Attribute | NodeKind::Namespace) => has_child.then_some(*span),
                kind => {
                    has_child |= matches!(
                        kind,
                        Some(NodeKind::Element | NodeKind::Comment | NodeKind::Instruction)
                    );
                    None
                }
            },
            Instruction::Text { .. } => {
                has_child = true;
                None
            }
            Instruction::Select(Some(it)) | Instruction::CopyOf(Some(it))
                if has_child && !it.is_tentative =>
            {
                Some(Code::whole(it, facts)).filter(|&it| is_attributes(paths, it)).map(Code::span)
            }
            Instruction::Block(body) | Instruction::ForEach { body, .. } => {
                late_attribute(paths, body, facts, has_child)
            }
            Instruction::Choose(branches) => (branches.iter())
                .take_while(|it| {
                    it.test.as_ref().is_none_or(|it| {
                        it.as_ref().is_some_and(|it| it.tree.truth(&|_| None).is_none())
                    })
                })
                .find_map(|it| late_attribute(paths, &it.body, facts, has_child)),
            _ => None,
        };
        if found.is_some() {
            return found;
        }
    }
    None
}

/// A node that is constructed where the declared type allows none of its kind or name.
fn misfit(body: &[Instruction], demand: &Demand) -> Option<Finding> {
    // What follows a message may be a mere stand-in, as the message may end the run.
    body.iter().take_while(|it| !may_stop(it)).find_map(|instruction| {
        let (span, made) = match instruction {
            Instruction::Construct { span, name: NewName::Fixed(kind, name), .. } => {
                (*span, Filter::Named(*kind, *name))
            }
            Instruction::Construct { span, name, .. } => (*span, Filter::Kind(kind_of(name)?)),
            Instruction::ValueOf(Some(it)) => (it.text.whole_span(), Filter::Kind(NodeKind::Text)),
            Instruction::Text { .. } => (demand.declared_at?, Filter::Kind(NodeKind::Text)),
            Instruction::Block(body) | Instruction::ForEach { body, .. } => {
                return misfit(body, demand);
            }
            Instruction::Choose(branches) => {
                let sure = branches.iter().take_while(|it| !matches!(it.test, Some(None)));
                return sure.filter_map(|it| misfit(&it.body, demand)).next();
            }
            _ => return None,
        };
        let fits = match (demand.required.item, made) {
            (RequiredItem::Container(_), _) => false,
            // An alias may change the namespace.
            (RequiredItem::Node(Filter::Named(kind, name)), Filter::Named(own, made)) => {
                kind == own && name.local == made.local
            }
            (
                RequiredItem::Node(Filter::Named(kind, _) | Filter::Kind(kind)),
                Filter::Named(own, _) | Filter::Kind(own),
            ) => kind == own,
            _ => true,
        };
        let [wanted, found] = [demand.required.item, RequiredItem::Node(made)].map(words::required);
        (!fits).then(|| {
            fault(
                span,
                demand.code,
                format!("{}, but this makes {found}", words::asks(demand, &wanted)),
            )
        })
    })
}

fn may_stop(instruction: &Instruction) -> bool {
    match instruction {
        Instruction::ValueOf(Some(it)) | Instruction::Select(Some(it)) => {
            matches!(it.tree.standard_call(), Some(("error", _)))
        }
        _ => matches!(instruction, Instruction::Discard(_)),
    }
}

fn surplus(body: &[Instruction], demand: &Demand, facts: &Facts) -> Option<Finding> {
    let is_never_empty = |it: Type| {
        gets_value(it)
            && !it.count.is_empty()
            && !it.count.contains(Count::EMPTY)
            && !it.possible_items().contains(Items::ARRAY)
    };
    let yields = |instruction: &&Instruction| match instruction {
        Instruction::Construct { name, .. } => !matches!(name, NewName::OfContext),
        Instruction::ValueOf(_) | Instruction::Text { .. } => true,
        Instruction::Select(Some(it)) | Instruction::CopyOf(Some(it)) => {
            is_never_empty(Code::whole(it, facts).value())
        }
        _ => false,
    };
    body.iter().filter(yields).nth(1).filter(|_| !demand.required.count.contains(Count::MANY))?;
    let message =
        format!("{}, but the content makes several", words::asks(demand, "a single item"));
    let help =
        "to join texts, put them in one `xsl:value-of`; to keep several items, add `*` to the type";
    Some(helped(fault(demand.declared_at?, demand.code, message), help.to_owned()))
}

fn invocation(paths: &mut Paths, instruction: &Instruction, scope: Scope) -> Option<Finding> {
    let (Frame::Items(source) | Frame::Pattern(source)) = scope.focus()? else { return None };
    let focus = Some(source.value()).filter(|&it| gets_value(it) && source.is_strict())?;
    let (span, code, wanted) = match instruction {
        Instruction::ApplyTemplates(apply) if apply.select.is_none() => {
            (apply.span, "XTTE0510", RequiredItem::Node(Filter::Any))
        }
        Instruction::CallTemplate { name, span, .. } => {
            let declared = scope.declarations.template(*name)?.context_type.as_ref()?;
            (*span, "XTTE0590", Required::from(declared).item)
        }
        _ => return None,
    };
    (!fits(paths, focus, wanted, Conversion::None)).then(|| {
        let (wanted, found) = (words::required(wanted), words::value(paths, focus, source));
        fault(span, code, format!("the context item must be {wanted} here, but it is {found}"))
    })
}

/// The constructors of XQuery.
pub(super) fn of_query<'a>(paths: &Paths, code: Code<'a>) -> Option<Finding> {
    let late = |content: &'a Expr, has_child: &mut bool| {
        let items = if let ExprKind::Sequence(items) = &content.kind {
            items
        } else {
            std::slice::from_ref(content)
        };
        items.iter().find_map(|item| {
            let found =
                (*has_child && is_attributes(paths, code.at(item))).then(|| code.at(item).span());
            *has_child |= match &item.kind {
                ExprKind::Element(_) | ExprKind::Number(_) => true,
                ExprKind::Computed(node) => node.is_element,
                ExprKind::String(text) => !text.is_empty(),
                _ => false,
            };
            found
        })
    };
    let mut has_child = false;
    let span = match &code.expr.kind {
        ExprKind::Element(element) => element.content.iter().find_map(|part| match part {
            syntax::Content::Enclosed(it) | syntax::Content::Element(it) => {
                late(it, &mut has_child)
            }
            syntax::Content::Text(text) => {
                has_child |= !text.replace("<![CDATA[]]>", "").trim_ascii().is_empty();
                None
            }
        }),
        ExprKind::Computed(node) if node.is_element => late(&node.content, &mut has_child),
        ExprKind::Phrase(phrase) if phrase.pieces.first() == Some(&Piece::Word("document")) => {
            let span = phrase.pieces.iter().find_map(|piece| match piece {
                Piece::Operand { expr, usage: Usage::Result, .. } => late(expr, &mut true),
                _ => None,
            });
            let message = "an attribute cannot be the child of a document node".to_owned();
            return Some(fault(span?, "XPTY0004", message));
        }
        _ => None,
    };
    Some(after_child(span?, "XQTY0024"))
}

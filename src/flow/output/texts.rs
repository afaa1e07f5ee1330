//! The values that a text can have.

use std::rc::Rc;

use super::patterns::Focus;
use super::term::{Doubt, Term, TermId, Text, Texts};
use super::values::Value;
use super::writer::{Context, Writer};
use crate::eval::{COMPUTED_PART, Constant, Count, LayerId, Type};
use crate::flow::uses::Code;
use crate::schema::{Content, NodeId, NodeKind};
use crate::syntax::{Axis, ExprKind, Logic, Operator};

/// A text with more values than this is unknown.
const MOST_TEXTS: usize = 12;
/// So is one that takes more calls than this to put together.
const MOST_CALLS: u8 = 3;

fn listed(all: impl IntoIterator<Item = (Text, Doubt)>) -> Texts {
    let mut kept: Vec<(Text, Doubt)> = Vec::new();
    for (text, doubt) in all {
        match kept.iter().position(|it| it.0 == text) {
            Some(at) => kept[at].1 = kept[at].1.min(doubt),
            None if kept.len() == MOST_TEXTS => return Text::unknown().alone(),
            None => kept.push((text, doubt)),
        }
    }
    if kept.is_empty() { Text::unknown().alone() } else { kept.into() }
}

/// The texts that the parts make, one after another.
pub fn joined(parts: impl Iterator<Item = Texts>) -> Texts {
    let join = |a: &(Text, Doubt), b: &(Text, Doubt)| {
        let text = match (&a.0, &b.0) {
            (only, other) | (other, only)
                if other.spelling().is_empty() && *other != Text::Absent =>
            {
                only.clone()
            }
            (Text::Absent, Text::Absent) => Text::Absent,
            (a, b) => {
                let whole = [a.spelling(), b.spelling()].concat();
                Text::String(whole.replace(&COMPUTED_PART.repeat(2), COMPUTED_PART).into())
            }
        };
        // That one part is absent makes no value of its own worth a warning.
        let is_partial = (a.0 == Text::Absent || b.0 == Text::Absent) && text != Text::Absent;
        (text, a.1.max(b.1).max(if is_partial { Doubt::Unsure } else { Doubt::None }))
    };
    let both = |left: Texts, right: Texts| {
        listed(left.iter().flat_map(|a| right.iter().map(move |b| join(a, b))))
    };
    parts.reduce(both).unwrap_or_else(|| Text::String("".into()).alone())
}

/// Tests around the use of a variable may rule out any one of its values.
fn as_unsure_if_several(texts: Texts) -> Texts {
    match texts.iter().filter(|it| it.1 != Doubt::Remote).nth(1) {
        Some(_) => texts.iter().map(|it| (it.0.clone(), it.1.max(Doubt::Unsure))).collect(),
        None => texts,
    }
}

impl<'a> Writer<'a, '_> {
    pub fn texts(&mut self, code: Code<'a>, context: Context) -> Texts {
        match (&code.expr.kind, code.expr.standard_call()) {
            (ExprKind::String(text), _) => Text::String(Rc::from(&**text)).alone(),
            (ExprKind::Number(number), _) => Text::Number(number.value.to_string().into()).alone(),
            (ExprKind::Variable(name), _) => {
                let value = self.variable(name, context);
                match (self.texts_of(&value), value.nodes) {
                    (Some(texts), _) => as_unsure_if_several(texts),
                    (None, Some(nodes)) => self.texts_of_type(nodes, value.doubt),
                    (None, None) => Text::unknown().alone(),
                }
            }
            (ExprKind::Binary { operator: Operator::Concatenate, left, right }, _) => {
                joined([left, right].into_iter().map(|it| self.texts(code.at(it), context)))
            }
            (_, Some(("concat" | "string", parts @ [_, ..]))) => {
                joined(parts.iter().map(|it| self.texts(code.at(it), context)))
            }
            (ExprKind::If { .. }, _) if !code.value().may_hold_nodes() => {
                let term = self.expr(code, context);
                self.texts_in(term)
            }
            _ if !matches!(code.expr.logic(), Logic::Other(_))
                && !matches!(code.expr.kind, ExprKind::Union(_))
                || code.expr.comparison().is_some() =>
            {
                let odds = self.odds(code, context);
                listed(
                    [false, true]
                        .into_iter()
                        .filter_map(|it| Some((Text::Boolean(it), odds.of(it)?))),
                )
            }
            (_, Some(("name" | "local-name" | "namespace-uri", _))) => {
                self.texts_by_schema(code, context)
            }
            _ if code.value().may_hold_nodes()
                && !matches!(code.expr.kind, ExprKind::Call { .. }) =>
            {
                self.texts_by_schema(code, context)
            }
            _ => Text::unknown().alone(),
        }
    }

    fn texts_by_schema(&mut self, code: Code<'a>, context: Context) -> Texts {
        if let (Some((call, [])), Some((_, name))) = (code.expr.standard_call(), context.focus.name)
        {
            let known = if call == "namespace-uri" { name.ns } else { name.local };
            return Text::String(Rc::from(&*known)).alone();
        }
        let (value, doubt) = self.evaluate(code, context);
        self.texts_of_type(value, doubt)
    }

    fn texts_of_type(&mut self, value: Type, doubt: Doubt) -> Texts {
        if !value.exists() {
            return Text::Absent.alone();
        }
        if let Some(constants) = self.paths.constants_of(value) {
            let text = |it: &Constant| {
                if let Constant::Text(text) = it {
                    Text::String(Rc::from(&**text))
                } else {
                    Text::unknown()
                }
            };
            // Documents mostly do without a prefix where they can.
            let graded = |text: Text| match text.spelling().starts_with(COMPUTED_PART) {
                true => (text, Doubt::Unsure),
                false => (text, doubt),
            };
            return listed(constants.iter().map(text).map(graded));
        }
        let Some(node) = Focus::on(value.nodes)
            .node(self.paths)
            .filter(|_| value.is_proved() && value.items.is_empty())
        else {
            return Text::unknown().alone();
        };
        let absent = value.count.contains(Count::EMPTY).then_some((Text::Absent, doubt));
        listed([(self.text_of_node(value.nodes, node), doubt)].into_iter().chain(absent))
    }

    /// `layer` says where the node stands.
    pub fn text_of_node(&mut self, layer: LayerId, node: NodeId) -> Text {
        let is_text = self.paths.kind(node) == NodeKind::Text;
        let holder = if is_text {
            Focus::on(self.paths.along(layer, Axis::Parent)).node(self.paths)
        } else {
            Some(node)
        };
        let Some(declared) = holder.and_then(|it| self.paths.declaration(it)) else {
            return Text::unknown();
        };
        match self.paths.schema.type_of(declared).map(|it| &it.content) {
            Some(Content::ElementOnly(_)) if is_text => Text::Blank,
            Some(Content::Empty) => Text::Absent,
            _ if self.paths.schema.name(declared).is_some() => Text::Copied(declared),
            _ => Text::unknown(),
        }
    }

    pub fn texts_of(&mut self, value: &Value) -> Option<Texts> {
        value.texts.clone().or_else(|| Some(self.texts_in(value.term?)))
    }

    /// The string value of all that a term writes, apart from attributes.
    pub fn texts_in(&mut self, term: TermId) -> Texts {
        self.texts_within(term, MOST_CALLS)
    }

    fn texts_within(&mut self, id: TermId, calls: u8) -> Texts {
        let texts = self.nested(|this| match this.term(id) {
            Term::Text(_, texts) => texts,
            Term::Node(node) if node.kind == NodeKind::Attribute => Text::String("".into()).alone(),
            Term::Sequence(parts) => joined(parts.iter().map(|&it| this.texts_within(it, calls))),
            Term::Choice(branches) => {
                let mut all = Vec::new();
                for branch in branches.iter().filter(|it| it.term != TermId::STOP) {
                    // A constant is wrong whenever its branch is taken, however that comes about.
                    let doubt =
                        if branch.doubt == Doubt::Remote { branch.doubt } else { Doubt::None };
                    let texts = match branch.term {
                        _ if doubt == Doubt::Remote => Text::unknown().alone(),
                        TermId::EMPTY => Text::Absent.alone(),
                        term => this.texts_within(term, calls),
                    };
                    all.extend(texts.iter().map(|it| (it.0.clone(), it.1.max(doubt))));
                }
                listed(all)
            }
            Term::Each(each) => this.texts_of_each(&each, calls),
            Term::Lazy(number) => {
                let term = this.force(number);
                this.texts_within(term, calls)
            }
            Term::Call(_, term) | Term::Variable(_, term) if calls > 0 => {
                this.texts_within(term, calls - 1)
            }
            _ => Text::unknown().alone(),
        });
        texts.unwrap_or_else(|| Text::unknown().alone())
    }

    /// Known where just one of the items writes any text, and that is its own or comes once.
    fn texts_of_each(&mut self, each: &super::term::Each, calls: u8) -> Texts {
        let Some(calls) = calls.checked_sub(1).filter(|_| each.items.len() <= MOST_TEXTS) else {
            return Text::unknown().alone();
        };
        let mut all = each
            .items
            .iter()
            .map(|it| (it.0, self.texts_within(it.1, calls), it.2))
            .collect::<Vec<_>>();
        all.retain(|it| it.1.iter().any(|it| !it.0.spelling().is_empty()));
        let [(node, texts, doubt)] = &all[..] else { return Text::unknown().alone() };
        let is_whole_text = node.is_some_and(|it| self.paths.kind(it) == NodeKind::Text)
            && matches!(texts[..], [(Text::Copied(_), _)]);
        if each.count.contains(Count::MANY) && !is_whole_text {
            return Text::unknown().alone();
        }
        let absent = (each.count.contains(Count::EMPTY) && !is_whole_text)
            .then_some((Text::Absent, Doubt::None));
        listed(texts.iter().map(|it| (it.0.clone(), it.1.max(*doubt))).chain(absent))
    }
}

//! What each expression writes, where its value becomes content.

use std::rc::Rc;

use super::instructions::asks_for_a_name;
use super::patterns::Focus;
use super::term::{Action, Doubt, NewNode, Selection, Term, TermId, Text};
use super::values::Value;
use super::writer::{Context, Instance, Work, Writer};
use crate::eval::{COMPUTED_PART, Effect, PartialName, signature_of_call};
use crate::flow::index::{Callee, UnitId, UnitKind};
use crate::flow::uses::Code;
use crate::schema::{NodeId, NodeKind};
use crate::source::{Atom, Span};
use crate::syntax::{
    Axis, Clause, ComputedNode, Content, Expr, ExprKind, KindTest, NodeName, NodeTest, Phrase,
    Piece, QName, Typeswitch, Usage, Yields,
};

impl<'a> Writer<'a, '_> {
    pub fn expr(&mut self, code: Code<'a>, context: Context) -> TermId {
        match &code.expr.kind {
            ExprKind::Sequence(items) => {
                let parts = items.iter().map(|it| self.expr(code.at(it), context)).collect();
                self.sequence(parts)
            }
            ExprKind::If { condition, then, otherwise } => {
                let (tests, results) = ([Some(Some(code.at(condition))), None], [then, otherwise]);
                self.branches(&tests, context, &mut |this, at, context| {
                    this.expr(code.at(results[at]), context)
                })
            }
            ExprKind::Flwor { clauses, result } => self.clauses(code, clauses, result, context),
            ExprKind::Element(element) => {
                let content = self.lazy(Work::Direct(code, context));
                self.spelt(code, NodeKind::Element, &element.name, content)
            }
            ExprKind::Computed(node) => self.computed_node(code, node, context),
            ExprKind::Typeswitch(switch) => self.typeswitch(code, switch, context),
            ExprKind::Phrase(phrase) => self.phrase(code, phrase, context),
            ExprKind::Map(parts) | ExprKind::Path(parts) if self.may_construct(code, context) => {
                self.mapped(code, parts, context)
            }
            ExprKind::Call { name, arguments, .. }
                if self.function(name, arguments.len(), context).is_some() =>
            {
                self.call(code, name, arguments, context)
            }
            _ if matches!(code.expr.standard_call(), Some(("error", _))) => TermId::STOP,
            _ => match self.term_of_variable(code, context) {
                Some(term) => self.add(Term::Variable(code.span(), term)),
                None if code.value().may_hold_nodes() => {
                    let (selected, site) = (self.select(code, context), code.span());
                    self.act_on_each(selected, Action::DeepCopy(site))
                }
                None => self.text_of(code, context),
            },
        }
    }

    /// The term of `$a`, `$a/node()` and `exsl:node-set($a)`, where the variable has one.
    pub fn term_of_variable(&mut self, code: Code<'a>, context: Context) -> Option<TermId> {
        let is_all = |it: &Expr| {
            matches!(&it.kind, ExprKind::Step(step) if step.axis == Axis::Child
                && step.test == NodeTest::Kind(KindTest::Node) && step.predicates.is_empty())
        };
        match &code.expr.kind {
            ExprKind::Variable(name) => self.variable(name, context).term,
            ExprKind::Path(parts) if parts.len() == 2 && is_all(&parts[1]) => {
                let base = code.at(&parts[0]);
                let documents = self
                    .paths
                    .members(base.value().nodes)
                    .all(|it| self.paths.kind(it) == NodeKind::Document);
                self.term_of_variable(base, context)
                    .filter(|_| documents && !code.is_strict() || base.value().is_pending())
            }
            ExprKind::Call { arguments, .. }
                if matches!(
                    signature_of_call(code.expr)?.effect,
                    Effect::NodeSet | Effect::Copy
                ) =>
            {
                self.term_of_variable(code.at(arguments.first()?), context)
            }
            _ => None,
        }
    }

    /// Whether the value may be new nodes that this very expression, or a function in it, makes.
    pub fn may_construct(&mut self, code: Code<'a>, context: Context) -> bool {
        match &code.expr.kind {
            ExprKind::Element(_)
            | ExprKind::Computed(_)
            | ExprKind::Typeswitch(_)
            | ExprKind::Phrase(_) => true,
            ExprKind::Call { name, arguments, .. } => self
                .function(name, arguments.len(), context)
                .is_some_and(|it| self.index.unit(it).constructs),
            ExprKind::Map(parts) | ExprKind::Path(parts) => {
                parts.last().is_some_and(|it| self.may_construct(code.at(it), context))
            }
            ExprKind::Sequence(all) => {
                all.iter().any(|it| self.may_construct(code.at(it), context))
            }
            ExprKind::If { then, otherwise, .. } => {
                [then, otherwise].into_iter().any(|it| self.may_construct(code.at(it), context))
            }
            ExprKind::Flwor { result, .. } => self.may_construct(code.at(result), context),
            ExprKind::Variable(name) => self.variable(name, context).term.is_some(),
            _ => false,
        }
    }

    pub fn text_of(&mut self, code: Code<'a>, context: Context) -> TermId {
        let texts = self.texts(code, context);
        self.add(Term::Text(code.span(), texts))
    }

    fn spelt(&mut self, code: Code, kind: NodeKind, name: &QName, content: TermId) -> TermId {
        let site = code.expression.text.span(name.range);
        let name = PartialName { ns: name.ns, local: Some(name.local) };
        self.add(Term::Node(NewNode { site, kind, name, is_spelt: true, content }))
    }

    pub fn direct_content(&mut self, code: Code<'a>, context: Context) -> TermId {
        let ExprKind::Element(element) = &code.expr.kind else { return TermId::UNKNOWN };
        let mut parts = Vec::new();
        for attribute in &element.attributes {
            let site = code.expression.text.span(attribute.name.range);
            let value = attribute.value.iter().map(|part| match part {
                Content::Text(text) => self.add(Term::Text(site, literal(text).alone())),
                Content::Enclosed(expr) | Content::Element(expr) => {
                    self.text_of(code.at(expr), context)
                }
            });
            let value = value.collect();
            let value = self.sequence(value);
            parts.push(self.spelt(code, NodeKind::Attribute, &attribute.name, value));
        }
        let site = code.expression.text.span(element.name.range);
        for part in &element.content {
            parts.push(match part {
                Content::Text(text) if text.trim_ascii().is_empty() => TermId::EMPTY,
                Content::Text(text) => self.add(Term::Text(site, literal(text).alone())),
                Content::Enclosed(expr) | Content::Element(expr) => {
                    self.expr(code.at(expr), context)
                }
            });
        }
        self.sequence(parts)
    }

    fn computed_node(
        &mut self,
        code: Code<'a>,
        node: &'a ComputedNode,
        context: Context,
    ) -> TermId {
        let (kind, content) = match node.is_element {
            true => (NodeKind::Element, self.lazy(Work::Expr(code.at(&node.content), context))),
            false => (NodeKind::Attribute, self.text_of(code.at(&node.content), context)),
        };
        let name = match &node.name {
            NodeName::Fixed(name) => return self.spelt(code, kind, name, content),
            NodeName::Computed(name) => code.at(name),
        };
        let new = NewNode {
            site: name.span(),
            kind,
            name: PartialName::default(),
            is_spelt: !asks_for_a_name(name.expr),
            content,
        };
        let value = self.evaluate(name, context).0;
        if let Some(names) = self
            .paths
            .constants_of(value)
            .and_then(|all| all.iter().map(|it| it.name()).collect::<Option<Vec<_>>>())
        {
            let new = self.under_names(new, names.len());
            let nodes: Vec<_> = names
                .into_iter()
                .map(|it| self.add(Term::Node(NewNode { name: it.into(), ..new })))
                .collect();
            let doubt = if nodes.len() > 1 { Doubt::Unsure } else { Doubt::None };
            return self.one_of(nodes.into_iter().map(|it| (it, doubt)));
        }
        // A direct constructor around it may declare another default namespace.
        let mut declares = false;
        code.expression.tree.walk(&mut |it| {
            declares |= matches!(&it.kind, ExprKind::Element(it) if !it.declarations.is_empty())
        });
        let (names, prefixes) = (self.texts(name, context), &code.expression.namespaces);
        let default = prefixes.resolve(Atom::EMPTY).filter(|_| node.is_element).unwrap_or_default();
        self.named(new, &names, declares.then(|| Text::unknown().alone()), prefixes, default)
    }

    fn clauses(
        &mut self,
        code: Code<'a>,
        clauses: &'a [Clause],
        result: &'a Expr,
        mut context: Context,
    ) -> TermId {
        for (position, clause) in clauses.iter().enumerate() {
            let rest = |this: &mut Self, context| {
                this.nested(|this| this.clauses(code, &clauses[position + 1..], result, context))
                    .unwrap_or(TermId::UNKNOWN)
            };
            match clause {
                Clause::Let(binding) => {
                    self.bind_expr(&binding.variable.name, code.at(&binding.value), &mut context)
                }
                Clause::For(binding) => {
                    let mut selected = self.select(code.at(&binding.value), context);
                    selected.selection =
                        Selection::ForVariable(&binding.value, &binding.variable.name);
                    if clauses.iter().any(|it| matches!(it, Clause::Phrase(_))) {
                        (selected.parent, selected.takes_all) = (None, false);
                    }
                    return self.each(selected, &mut |this, focus| {
                        let mut context = context;
                        this.bind_value(&binding.variable.name, Value::of(focus), &mut context);
                        rest(this, context)
                    });
                }
                Clause::Where(test) => {
                    return self.branches(
                        &[Some(Some(code.at(test)))],
                        context,
                        &mut |this, _, context| rest(this, context),
                    );
                }
                Clause::Phrase(pieces)
                    if matches!(
                        pieces.first(),
                        Some(Piece::Word("order by" | "stable order by"))
                    ) => {}
                // Such a clause may bind any variable anew, and makes any number of tuples.
                Clause::Phrase(_) => {
                    self.hide_all(&mut context);
                    let term = rest(self, context);
                    let term = self.one_of([(term, Doubt::None), (TermId::EMPTY, Doubt::None)]);
                    return self.repeated(term);
                }
            }
        }
        self.expr(code.at(result), context)
    }

    /// The last part, for each item of those before it.
    fn mapped(&mut self, code: Code<'a>, parts: &'a [Expr], context: Context) -> TermId {
        let Some((first, rest)) = parts.split_first() else { return TermId::EMPTY };
        if rest.is_empty() {
            return self.expr(code.at(first), context);
        }
        let selected = self.select(code.at(first), context);
        self.each(selected, &mut |this, focus| {
            this.nested(|this| this.mapped(code, rest, Context { focus, ..context }))
                .unwrap_or(TermId::UNKNOWN)
        })
    }

    fn typeswitch(&mut self, code: Code<'a>, switch: &'a Typeswitch, context: Context) -> TermId {
        let (mut remaining, doubt) = self.evaluate(code.at(&switch.operand), context);
        let is_sure = remaining.is_proved() && self.paths.members(remaining.nodes).nth(1).is_none();
        let (doubt, mut cases) =
            (if is_sure { doubt } else { doubt.max(Doubt::Unsure) }, Vec::new());
        let may_be_empty = remaining.count != crate::eval::Count::ONE;
        for case in &switch.cases {
            let passing =
                self.paths.case_of(&self.index.outside, &mut remaining, &case.types, !may_be_empty);
            if passing.exists() || may_be_empty {
                let mut context = context;
                let tested = if let ExprKind::Variable(name) = &switch.operand.kind {
                    Some(name)
                } else {
                    None
                };
                for name in tested.into_iter().chain(&case.variable) {
                    let term = self
                        .term_of_variable(code.at(&switch.operand), context)
                        .map(|_| TermId::UNKNOWN);
                    self.bind_value(
                        name,
                        Value { nodes: Some(passing), term, ..Value::default() },
                        &mut context,
                    );
                }
                cases.push((self.expr(code.at(&case.result), context), doubt));
            }
        }
        self.one_of(cases)
    }

    fn phrase(&mut self, code: Code<'a>, phrase: &'a Phrase, mut context: Context) -> TermId {
        for piece in &phrase.pieces {
            if let Piece::Variable(variable, _) = piece {
                self.bind_value(&variable.name, Value::default(), &mut context);
            }
        }
        let results = phrase.pieces.iter().filter_map(|piece| match piece {
            Piece::Operand { expr, usage: Usage::Result, .. } => Some(code.at(expr)),
            _ => None,
        });
        match (phrase.yields, phrase.pieces.first()) {
            (Yields::Results, _) | (Yields::Node, Some(Piece::Word("document"))) => {
                let all: Vec<_> = results.map(|it| self.expr(it, context)).collect();
                let doubt = if all.len() > 1 { Doubt::Unsure } else { Doubt::None };
                self.one_of(all.into_iter().map(|it| (it, doubt)))
            }
            (Yields::Node, Some(Piece::Word("text"))) | (Yields::Boolean | Yields::String, _) => {
                self.add(Term::Text(code.span(), Text::unknown().alone()))
            }
            (Yields::Node | Yields::Update, _) => TermId::EMPTY,
            (Yields::Copy | Yields::Foreign, _) => TermId::UNKNOWN,
        }
    }

    fn function(&self, name: &QName, arity: usize, context: Context) -> Option<UnitId> {
        let name = name.expanded()?;
        self.resolve(
            self.index.callee_in(context.unit, |owner| Callee::Function(name, arity, owner)),
        )
    }

    fn call(
        &mut self,
        code: Code<'a>,
        name: &QName,
        arguments: &'a [Expr],
        context: Context,
    ) -> TermId {
        let unit = self.function(name, arguments.len(), context);
        let Some((unit, UnitKind::Function(function))) =
            unit.map(|it| (it, self.index.unit(it).kind))
        else {
            return TermId::UNKNOWN;
        };
        if function.returns.as_ref().is_some_and(|it| !it.may_hold_nodes()) {
            return self.add(Term::Text(code.span(), Text::unknown().alone()));
        }
        let passed = function.parameters.iter().zip(arguments);
        let passed = passed
            .map(|(parameter, it)| (parameter.name, self.value_of(code.at(it), context)))
            .collect();
        let arguments = self.listed(passed);
        let called = self.unit(unit, Focus::UNKNOWN, context.mode, None, arguments);
        self.add(Term::Variable(code.span(), called))
    }

    /// A copy of the item: with this content, or else a deep one.
    pub fn copy(&mut self, site: Span, focus: Focus, content: Option<TermId>) -> TermId {
        let Some(node) = focus.node(self.paths) else {
            return match focus.name {
                Some((kind, name)) => {
                    let content =
                        content.filter(|_| kind == NodeKind::Element).unwrap_or(TermId::UNKNOWN);
                    self.add(Term::Node(NewNode {
                        site,
                        kind,
                        name: name.into(),
                        is_spelt: false,
                        content,
                    }))
                }
                None => {
                    let kind = NodeKind::Element;
                    let element = |content| {
                        Term::Node(NewNode {
                            site,
                            kind,
                            name: PartialName::default(),
                            is_spelt: false,
                            content,
                        })
                    };
                    let element = content.map_or(TermId::UNKNOWN, |it| self.add(element(it)));
                    self.one_of([(element, Doubt::Unsure), (TermId::UNKNOWN, Doubt::None)])
                }
            };
        };
        let (kind, made) = (self.paths.kind(node), self.paths.constructor(node).copied());
        let content = match (kind, content) {
            (NodeKind::Element | NodeKind::Document, Some(content)) => content,
            (NodeKind::Element | NodeKind::Document, None) => {
                self.shared(Instance::CopiedContent { site, node })
            }
            (NodeKind::Attribute | NodeKind::Text, _) => {
                let text = self.text_of_node(focus.layer, node);
                self.add(Term::Text(site, text.alone()))
            }
            _ => return TermId::EMPTY,
        };
        if matches!(kind, NodeKind::Document | NodeKind::Text) {
            return content;
        }
        let is_spelt = made.is_some_and(|it| it.origin.is_none());
        self.add(Term::Node(NewNode {
            site,
            kind,
            name: self.paths.partial_name(node),
            is_spelt,
            content,
        }))
    }

    pub fn copied_content(&mut self, site: Span, node: NodeId) -> TermId {
        let only = self.paths.set_of([node]);
        let parent = Focus::on(self.paths.anywhere(only));
        let selected = self.content_of(parent, Selection::AttributesAndChildren);
        self.act_on_each(selected, Action::DeepCopy(site))
    }
}

/// Text in a direct constructor still has its references, comments and doubled braces.
fn literal(text: &str) -> Text {
    match text.contains(['&', '<', '{', '}', '"', '\'']) {
        true => Text::String(COMPUTED_PART.into()),
        false => Text::String(Rc::from(text)),
    }
}

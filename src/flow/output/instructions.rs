//! What each instruction writes.

use std::rc::Rc;

use super::patterns::Focus;
use super::term::{
    Action, Branch, Doubt, Each, Guard, NewNode, Selection, Term, TermId, Text, Texts,
};
use super::values::Arguments;
use super::writer::{Context, Work, Writer};
use crate::eval::{COMPUTED_PART, Count, PartialName};
use crate::flow::index::{Callee, Delegation};
use crate::flow::uses::Code;
use crate::host::{self, ApplyTemplates, ComputedName, Instruction, NewName, TemplatePart};
use crate::schema::NodeKind;
use crate::source::{Atom, Namespaces, Span};

impl<'a> Writer<'a, '_> {
    pub fn body(&mut self, body: &'a [Instruction], mut context: Context) -> TermId {
        self.charge_budget(body.len());
        let parts = body.iter().map(|it| self.instruction(it, &mut context)).collect();
        self.sequence(parts)
    }

    fn instruction(&mut self, instruction: &'a Instruction, scope: &mut Context) -> TermId {
        let context = *scope;
        let code = |parsed| self.code(parsed, context.unit);
        match instruction {
            Instruction::Select(select) | Instruction::CopyOf(select) => {
                code(select).map_or(TermId::UNKNOWN, |it| self.expr(it, context))
            }
            Instruction::ValueOf(select) | Instruction::Inspect(select) => {
                code(select).map_or(TermId::UNKNOWN, |it| self.text_of(it, context))
            }
            Instruction::Text { span, value } => {
                // Text without a value is not blank, but nothing more is known of it.
                let text = value
                    .as_deref()
                    .map_or(format!("{COMPUTED_PART}.{COMPUTED_PART}").into(), Rc::from);
                self.add(Term::Text(*span, Text::String(text).alone()))
            }
            Instruction::Bind(variable) => {
                self.bind(variable, scope);
                TermId::EMPTY
            }
            Instruction::Block(body) if is_sorted(body) => {
                let term = self.body(body, context);
                self.repeated(term)
            }
            Instruction::Block(body) => self.body(body, context),
            Instruction::ResultDocument(body) => {
                // What comes first is the value templates of its attributes.
                let start =
                    body.iter().take_while(|it| matches!(it, Instruction::Inspect(_))).count();
                let content = self.lazy(Work::Body(&body[start..], context));
                self.add(Term::Document(content))
            }
            Instruction::Stop => TermId::STOP,
            Instruction::Choose(branches) => self.choose(branches, context),
            Instruction::ForEach { select, body } => {
                self.for_each(code(select), body, context, false)
            }
            Instruction::ForEachGroup { select, body, .. } => {
                self.for_each(code(select), body, context, true)
            }
            Instruction::Iterate { select, parameters, on_completion, body } => {
                let (select, mut context) = (code(select), context);
                parameters.iter().for_each(|it| self.hide(it.name, &mut context));
                let each = self.for_each(select, body, context, true);
                let last = self.body(on_completion, Context { focus: Focus::UNKNOWN, ..context });
                let last = self.one_of([(last, Doubt::None), (TermId::EMPTY, Doubt::None)]);
                self.sequence(vec![each, last])
            }
            Instruction::Refocus { body, .. } => {
                let term = self.body(body, Context { focus: Focus::UNKNOWN, ..context });
                self.repeated(term)
            }
            Instruction::ApplyTemplates(apply) => self.apply_templates(apply, context),
            Instruction::NextMatch { arguments, only_imports } => {
                let arguments = self.arguments(arguments, context);
                self.next_match(*only_imports, arguments, context)
            }
            Instruction::CallTemplate { name, span, arguments, .. } => {
                let Some(unit) = self.resolve(Callee::Template(*name)) else {
                    return TermId::UNKNOWN;
                };
                let rule =
                    context.rule.filter(|_| self.index.unit(unit).delegation != Delegation::None);
                let arguments = self.arguments(arguments, context);
                let called =
                    self.unit(unit, context.focus.for_callee(), context.mode, rule, arguments);
                self.add(Term::Call(*span, called))
            }
            Instruction::UseAttributeSet(name) => {
                let (focus, sets) =
                    (context.focus.for_callee(), self.declarations(Callee::AttributeSet(*name)));
                let parts: Vec<_> = sets
                    .map(|it| self.unit(it.1, focus, context.mode, None, Arguments::NONE))
                    .collect();
                if parts.is_empty() { TermId::UNKNOWN } else { self.sequence(parts) }
            }
            Instruction::Construct { span, name, content } => {
                self.construct(*span, name, content, context)
            }
            Instruction::Opaque(operands) => match operands.last() {
                Some(document @ Instruction::ResultDocument(_)) => {
                    self.instruction(document, scope)
                }
                _ => TermId::UNKNOWN,
            },
            Instruction::Match(_)
            | Instruction::ForEachMatch { .. }
            | Instruction::Discard(_)
            | Instruction::Sort(_)
            | Instruction::NextIteration(_) => TermId::EMPTY,
        }
    }

    /// Any number of the parts of the term, in any order.
    pub fn repeated(&mut self, term: TermId) -> TermId {
        let parts = match self.term(term) {
            Term::Sequence(parts) => parts.to_vec(),
            _ => vec![term],
        };
        let items = parts.into_iter().map(|it| (None, it, Doubt::None)).collect();
        let each = Each {
            selection: Selection::Unknown,
            count: Count::ANY,
            parent: None,
            takes_all: false,
            items,
        };
        self.add(Term::Each(Rc::new(each)))
    }

    fn choose(&mut self, branches: &'a [host::Branch], context: Context) -> TermId {
        let unit = context.unit;
        let tests: Vec<_> =
            branches.iter().map(|it| it.test.as_ref().map(|it| self.code(it, unit))).collect();
        self.branches(&tests, context, &mut |this, position, context| {
            this.body(&branches[position].body, context)
        })
    }

    /// Each test is that of a branch: `None` for none, and `Some(None)` for one that is not known.
    pub fn branches(
        &mut self,
        tests: &[Option<Option<Code<'a>>>],
        mut context: Context,
        write: &mut dyn FnMut(&mut Self, usize, Context) -> TermId,
    ) -> TermId {
        let (mut all, mut so_far) = (Vec::new(), Some(Doubt::None));
        for (position, &test) in tests.iter().enumerate() {
            let Some(before) = so_far else { break };
            let (odds, guard) = match test {
                None => (super::truth::Odds::sure(true), Guard::None),
                Some(None) => (super::truth::Odds::either(Doubt::Unsure), Guard::Unknown),
                Some(Some(test)) => (self.odds(test, context), Guard::Test(test.expr)),
            };
            if let Some(doubt) = odds.of(true) {
                let focus = self.assuming(test.flatten(), true, context);
                let term = write(self, position, Context { focus, ..context });
                all.push(Branch { term, doubt: doubt.max(before), guard });
            }
            so_far = odds.of(false).map(|it| it.max(before));
            context.focus = self.assuming(test.flatten(), false, context);
        }
        all.extend(so_far.map(|doubt| Branch { term: TermId::EMPTY, doubt, guard: Guard::None }));
        self.choice(all)
    }

    /// With `takes_some`, the body runs for only some of the items, such as the first of each group.
    fn for_each(
        &mut self,
        select: Option<Code<'a>>,
        body: &'a [Instruction],
        context: Context,
        takes_some: bool,
    ) -> TermId {
        let Some(select) = select else { return TermId::UNKNOWN };
        let mut selected = self.select(select, context);
        let mut group = context.group;
        if takes_some {
            group = selected.value.with_count(Count::SOME);
            (selected.takes_all, selected.parent) = (false, None);
            selected.value.count |= selected.value.count.first();
        }
        selected.parent.take_if(|_| is_sorted(body));
        self.each(selected, &mut |this, focus| {
            this.lazy(Work::Body(body, Context { focus, group, rule: None, ..context }))
        })
    }

    fn apply_templates(&mut self, apply: &'a ApplyTemplates, context: Context) -> TermId {
        let mut selected = match apply.select.as_ref().map(|it| self.code(it, context.unit)) {
            None => self.content_of(context.focus, Selection::Children),
            Some(Some(select)) => self.select(select, context),
            Some(None) => return TermId::UNKNOWN,
        };
        selected.parent.take_if(|_| !apply.sort_keys.is_empty());
        let (mode, arguments) =
            (apply.mode.unwrap_or(context.mode), self.arguments(&apply.arguments, context));
        let each = self.act_on_each(selected, Action::Apply(mode, arguments));
        self.add(Term::Call(apply.span, each))
    }

    fn construct(
        &mut self,
        site: Span,
        name: &'a NewName,
        body: &'a [Instruction],
        context: Context,
    ) -> TermId {
        match name {
            NewName::Unnamed(NodeKind::Document) => self.body(body, context),
            NewName::Unnamed(NodeKind::Text) => {
                let content = self.body(body, context);
                let texts =
                    if body.is_empty() { Text::Blank.alone() } else { self.texts_in(content) };
                let is_markup = matches!(body.last(), Some(Instruction::Opaque(_)));
                self.writes_tags |=
                    is_markup && texts.iter().any(|it| it.0.spelling().contains('<'));
                if is_markup { TermId::UNKNOWN } else { self.add(Term::Text(site, texts)) }
            }
            NewName::Unnamed(_) => TermId::EMPTY,
            NewName::Fixed(kind, name) => {
                let alias = self.index.aliases.iter().find(|it| it.0 == name.ns);
                let name = PartialName {
                    ns: Some(alias.map_or(name.ns, |it| it.1)),
                    local: Some(name.local),
                };
                let content = self.lazy(Work::Body(body, context));
                self.add(Term::Node(NewNode { site, kind: *kind, name, is_spelt: true, content }))
            }
            NewName::Computed(name) => {
                let content = self.lazy(Work::Body(body, context));
                self.computed(site, name, content, context)
            }
            NewName::OfContext => {
                let content = self.lazy(Work::Body(body, context));
                self.copy(site, context.focus, Some(content))
            }
        }
    }

    fn computed(
        &mut self,
        site: Span,
        name: &'a ComputedName,
        content: TermId,
        context: Context,
    ) -> TermId {
        let mut texts = |parts: &'a [TemplatePart]| {
            let each = parts.iter().map(|part| match part {
                TemplatePart::Text(text) => Text::String(Rc::from(&**text)).alone(),
                TemplatePart::Expression(parsed) => match self.code(parsed, context.unit) {
                    Some(code) => self.texts(code, context),
                    None => Text::unknown().alone(),
                },
            });
            super::texts::joined(each)
        };
        let (names, namespaces) = (texts(&name.name), name.namespace.as_deref().map(&mut texts));
        let is_spelt = !name.expressions().flatten().any(|it| asks_for_a_name(&it.tree));
        let node =
            NewNode { site, kind: name.kind, name: PartialName::default(), is_spelt, content };
        self.named(node, &names, namespaces, &name.prefixes, name.default)
    }

    /// The test that picks one of several names may well pick the content too.
    pub fn under_names(&mut self, node: NewNode, count: usize) -> NewNode {
        if count < 2 || !node.is_spelt || node.kind != NodeKind::Element {
            return node;
        }
        let apart = self.add(Term::Variable(node.site, node.content));
        let content = self.one_of([(apart, Doubt::Unsure), (TermId::UNKNOWN, Doubt::None)]);
        NewNode { content, ..node }
    }

    /// The node with one of these names. `default` is the namespace of one without a prefix.
    pub fn named(
        &mut self,
        node: NewNode,
        names: &Texts,
        namespaces: Option<Texts>,
        prefixes: &Namespaces,
        default: Atom,
    ) -> TermId {
        let (node, mut all) = (self.under_names(node, names.len()), Vec::new());
        for (text, doubt) in names.iter().filter(|it| !it.0.spelling().is_empty()) {
            let text = text.spelling().trim();
            let (ns, local) = match text.rsplit_once(':') {
                _ if text.contains('{') => (None, COMPUTED_PART),
                Some((prefix, local)) => (prefixes.resolve(Atom::new(prefix)), local),
                None => ((!text.starts_with(COMPUTED_PART)).then_some(default), text),
            };
            let given = |it: &(Text, Doubt)| (it.0.known().map(|it| Atom::new(it.trim())), it.1);
            let own = namespaces
                .as_ref()
                .map_or(vec![(ns, Doubt::None)], |all| all.iter().map(given).collect());
            for (ns, other) in own {
                let name =
                    PartialName { ns, local: (local != COMPUTED_PART).then(|| Atom::new(local)) };
                all.push((self.add(Term::Node(NewNode { name, ..node })), other.max(*doubt)));
            }
        }
        // Which name it gets is decided by the input, not by a test of its own.
        self.choice(
            all.into_iter()
                .map(|(term, doubt)| Branch {
                    term,
                    doubt,
                    guard: if node.is_spelt { Guard::Unknown } else { Guard::None },
                })
                .collect(),
        )
    }
}

pub fn asks_for_a_name(expr: &crate::syntax::Expr) -> bool {
    expr.calls_any(&["name", "local-name", "node-name"])
}

fn is_sorted(body: &[Instruction]) -> bool {
    matches!(body.first(), Some(Instruction::Sort(_)))
}

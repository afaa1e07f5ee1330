//! What declarations and instructions ask of their expressions.

use super::{Binding, Code, Content, Conversion, Demand, Frame, Holder, Receiver, Seen, Walker};
use crate::eval::{Count, Required};
use crate::host::{
    Branch, Declaration, Focus, Initializer, Instruction, NewName, Parsed, Variable, VariableRole,
};
use crate::schema::NodeKind;
use crate::source::Span;
use crate::syntax::{Purpose, SequenceType};

pub(super) fn declared<'a>(
    of: &Option<SequenceType>,
    code: &'static str,
    at: Span,
) -> Option<Demand<'a>> {
    let demand = Demand::new(Required::from(of.as_ref()?), Receiver::Declaration);
    Some(Demand { code, declared_at: Some(at), ..demand })
}

/// Whether the instruction may add to the result.
fn yields(instruction: &Instruction) -> bool {
    !matches!(
        instruction,
        Instruction::Bind(_)
            | Instruction::Discard(_)
            | Instruction::Inspect(_)
            | Instruction::Stop
            | Instruction::ResultDocument(_)
    )
}

impl<'a> Walker<'_, 'a> {
    pub(super) fn declaration(&mut self, declaration: &'a Declaration, is_xquery: bool) {
        let code = |of_xslt| if is_xquery { "XPTY0004" } else { of_xslt };
        self.frames.clear();
        self.frames.push(Frame::Declaration(declaration));
        match declaration {
            Declaration::Main(body) | Declaration::AttributeSet { body, .. } => {
                self.body(body, None)
            }
            Declaration::Template(template) => {
                // A template that has a name too may be called on anything.
                if let Some(rule) = &template.rule {
                    let frame = self.pattern(&rule.pattern);
                    self.frames.extend(template.name.is_none().then_some(frame));
                }
                self.result(&template.body, declared(&template.returns, "XTTE0505", template.span));
            }
            Declaration::Function(function) => {
                self.frames.push(Frame::NoFocus);
                let bound = |it: &'a Variable| Frame::Variable(it.name, Binding::Parameter(it));
                self.frames.extend(function.parameters.iter().map(bound));
                let demand = declared(&function.returns, code("XTTE0780"), function.span);
                self.result(&function.body, demand);
            }
            Declaration::Global(variable) if is_xquery => {
                let demand = declared(&variable.declared, "XPTY0004", variable.span);
                self.value(
                    variable,
                    demand.map(|it| Demand { conversion: Conversion::None, ..it }),
                );
            }
            Declaration::Global(variable) => self.variable(variable),
            Declaration::Key(key) => self.matching(&key.pattern, &key.body),
            Declaration::Accumulator(accumulator) => {
                self.parsed(&accumulator.initial, None);
                accumulator.rules.iter().for_each(|(pattern, body)| self.matching(pattern, body));
            }
            _ => {}
        }
    }

    fn code(&self, parsed: &'a Parsed) -> Option<Code<'a>> {
        parsed.as_deref().map(|it| Code::whole(it, self.facts))
    }

    fn parsed(&mut self, parsed: &'a Parsed, demand: Option<Demand<'a>>) {
        if let Some(code) = self.code(parsed).filter(|it| !it.expression.is_tentative) {
            self.expr(code, demand);
        }
    }

    fn pattern(&mut self, pattern: &'a Parsed) -> Frame<'a> {
        self.nested(Some(Frame::UnknownFocus), |this| this.parsed(pattern, None));
        self.code(pattern).map_or(Frame::UnknownFocus, Frame::Pattern)
    }

    fn matching(&mut self, pattern: &'a Parsed, body: &'a [Instruction]) {
        let frame = self.pattern(pattern);
        self.nested(Some(frame), |this| this.body(body, None));
    }

    fn items(&mut self, select: &'a Parsed, receiver: Option<Receiver<'a>>) -> Option<Frame<'a>> {
        self.parsed(select, receiver.map(Demand::any));
        Some(self.code(select).map_or(Frame::UnknownFocus, Frame::Items))
    }

    fn variable(&mut self, variable: &'a Variable) {
        let code = if variable.role == VariableRole::Variable { "XTTE0570" } else { "XTTE0600" };
        self.value(variable, declared(&variable.declared, code, variable.span));
    }

    fn value(&mut self, variable: &'a Variable, demand: Option<Demand<'a>>) {
        match &variable.value {
            Initializer::None => {}
            Initializer::Select(select) => self.parsed(select, demand),
            Initializer::Content(body) if variable.declared.is_some() => self.result(body, demand),
            Initializer::Content(body) => self.content(body, Holder::Document),
        }
    }

    fn bind(&mut self, variable: &'a Variable) {
        // A default is for the callers that pass nothing, whose focus is not told apart.
        let focus = (variable.role != VariableRole::Variable).then_some(Frame::UnknownFocus);
        self.nested(focus, |this| this.variable(variable));
        self.frames.push(Frame::Variable(variable.name, Binding::of(variable, self.facts)));
    }

    fn result(&mut self, body: &'a [Instruction], demand: Option<Demand<'a>>) {
        match demand {
            Some(demand) => self.content(body, Holder::Declared(demand)),
            None => self.body(body, None),
        }
    }

    fn content(&mut self, body: &'a [Instruction], holder: Holder<'a>) {
        let facts = self.facts;
        self.show(|scope| Seen::Content(Content { body, holder, facts, scope }));
        self.body(body, if let Holder::Declared(demand) = holder { Some(demand) } else { None });
    }

    fn body(&mut self, body: &'a [Instruction], demand: Option<Demand<'a>>) {
        let has_several = || body.iter().filter(|it| yields(it)).nth(1).is_some();
        let demand = demand.and_then(|it| if has_several() { it.each() } else { Some(it) });
        // What follows a Schematron test is its message, which is made only on one outcome.
        let mut outcome = None;
        self.nested(None, |this| {
            for instruction in body {
                match instruction {
                    Instruction::Inspect(Some(test))
                        if matches!(test.purpose, Purpose::Assertion | Purpose::Report) =>
                    {
                        this.instruction(instruction, demand);
                        let code = Code::whole(test, this.facts);
                        outcome = Some(Frame::Test(code, test.purpose == Purpose::Report));
                    }
                    Instruction::Inspect(_) | Instruction::Discard(_) => {
                        this.nested(outcome, |this| this.instruction(instruction, demand))
                    }
                    _ => this.instruction(instruction, demand),
                }
            }
        });
    }

    /// Instructions of which the bare expressions go to `demand`.
    fn inspected(&mut self, body: &'a [Instruction], demand: Demand<'a>) {
        self.nested(None, |this| {
            for instruction in body {
                match instruction {
                    Instruction::Inspect(select) => this.parsed(select, Some(demand)),
                    other => this.instruction(other, None),
                }
            }
        });
    }

    fn sort_keys(&mut self, keys: &'a [Instruction]) {
        let demand = Demand::new(Required::atomic(Count::OPTIONAL), Receiver::SortKey);
        self.inspected(keys, Demand { code: "XTTE1020", ..demand });
    }

    fn invocation(&mut self, instruction: &'a Instruction, arguments: &'a [Variable]) {
        let facts = self.facts;
        self.show(|scope| Seen::Invocation(instruction, arguments, facts, scope));
        for argument in arguments {
            let parameter = self.declarations.parameter(instruction, argument);
            let own = declared(&argument.declared, "XTTE0570", argument.span);
            self.value(
                argument,
                own.or_else(|| {
                    parameter.and_then(|it| declared(&it.declared, "XTTE0590", it.span))
                }),
            );
        }
    }

    fn instruction(&mut self, instruction: &'a Instruction, demand: Option<Demand<'a>>) {
        let each = demand.and_then(Demand::each);
        match instruction {
            Instruction::Select(select) | Instruction::CopyOf(select) => {
                self.parsed(select, demand)
            }
            Instruction::ValueOf(select) => self.parsed(select, Some(Demand::any(Receiver::Text))),
            Instruction::Inspect(select) => {
                let receiver = match select.as_ref().map(|it| it.purpose) {
                    Some(Purpose::Assertion | Purpose::Report) => Some(Receiver::Test),
                    _ => self.is_schematron.then_some(Receiver::Text),
                };
                self.parsed(select, receiver.map(Demand::any));
            }
            Instruction::Match(pattern) => _ = self.pattern(pattern),
            Instruction::Bind(variable) => self.bind(variable),
            Instruction::Block(body) => self.body(body, demand),
            Instruction::Discard(body)
            | Instruction::ResultDocument(body)
            | Instruction::Opaque(body) => self.body(body, None),
            Instruction::Stop => self.frames.push(Frame::Protected),
            Instruction::Sort(keys) => self.sort_keys(keys),
            Instruction::Choose(branches) => {
                self.nested(None, |this| this.choose(branches, demand))
            }
            Instruction::ForEach { select, body } => {
                let frame = self.items(select, Some(Receiver::Loop));
                self.nested(frame, |this| this.body(body, each));
            }
            Instruction::ForEachMatch { pattern, body } => self.matching(pattern, body),
            Instruction::ForEachGroup { select, keys, body } => {
                let frame = self.items(select, Some(Receiver::Loop));
                self.nested(frame, |this| {
                    this.body(keys, None);
                    this.body(body, each);
                });
            }
            Instruction::Iterate { select, parameters, on_completion, body } => {
                let frame = self.items(select, Some(Receiver::Loop));
                self.nested(None, |this| {
                    for parameter in parameters {
                        this.variable(parameter);
                        this.frames.push(Frame::Variable(parameter.name, Binding::Other));
                    }
                    this.nested(Some(Frame::NoFocus), |this| this.body(on_completion, each));
                    this.nested(frame, |this| this.body(body, each));
                });
            }
            Instruction::Refocus { focus, body } => {
                let frame =
                    if *focus == Focus::String { Frame::Substring } else { Frame::UnknownFocus };
                self.nested(Some(frame), |this| this.body(body, each));
            }
            Instruction::ApplyTemplates(apply) => {
                let frame = apply.select.as_ref().and_then(|it| self.items(it, None));
                self.nested(frame.or(Some(Frame::UnknownFocus)), |this| {
                    this.sort_keys(&apply.sort_keys)
                });
                self.invocation(instruction, &apply.arguments);
            }
            Instruction::NextIteration(arguments)
            | Instruction::NextMatch { arguments, .. }
            | Instruction::CallTemplate { arguments, .. } => {
                self.invocation(instruction, arguments)
            }
            Instruction::Construct { name, content, .. } => self.construct(name, content),
            _ => {}
        }
    }

    fn choose(&mut self, branches: &'a [Branch], demand: Option<Demand<'a>>) {
        for Branch { test, body } in branches {
            test.iter().for_each(|it| self.parsed(it, Some(Demand::any(Receiver::Test))));
            let code = test.as_ref().map(|it| self.code(it));
            let frame =
                |truth| code.map(|it| it.map_or(Frame::Protected, |it| Frame::test(it, truth)));
            self.nested(frame(true), |this| this.body(body, demand));
            self.frames.extend(frame(false));
        }
    }

    fn construct(&mut self, name: &'a NewName, content: &'a [Instruction]) {
        let kind = match name {
            NewName::Unnamed(kind) | NewName::Fixed(kind, _) => *kind,
            NewName::OfContext => NodeKind::Element,
            NewName::Computed(name) => {
                name.expressions()
                    .for_each(|it| self.parsed(it, Some(Demand::any(Receiver::Text))));
                name.kind
            }
        };
        match kind {
            NodeKind::Element => self.content(content, Holder::Element),
            NodeKind::Document => self.content(content, Holder::Document),
            _ => self.inspected(content, Demand::any(Receiver::Text)),
        }
    }
}

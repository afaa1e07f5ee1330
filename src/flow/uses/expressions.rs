//! What each kind of expression asks of its operands.

use crate::schema::Builtin;
use rustc_hash::FxHashSet;

use super::instructions::declared;
use super::{Binding, Code, Conversion, Demand, Frame, Receiver, Seen, Use, Walker};
use crate::eval::{Count, Items, Required, RequiredItem, is_reserved, signature};
use crate::source::uri;
use crate::syntax::{
    Clause, Event, Expr, ExprKind, NodeName, Operator, Parameter, Piece, QName, TypeOperator,
    Usage, VariableBinding, for_each_event,
};

/// So many later operands of `and` or `or` count for a witness.
const MOST_LATER_TESTS: usize = 8;

const AT_MOST_ONE: Required = Required::atomic(Count::OPTIONAL);

const fn one_of(items: Items, count: Count) -> Required {
    Required { item: RequiredItem::Atomic(items, None), count }
}

fn operand<'a>(operator: Operator) -> Demand<'a> {
    let required = match operator {
        Operator::General(_) => Required::atomic(Count::ANY),
        Operator::Is | Operator::Precedes | Operator::Follows => {
            Required::NODES.with_count(Count::OPTIONAL)
        }
        Operator::Intersect | Operator::Except => Required::NODES,
        Operator::To => one_of(Items::INTEGER, Count::OPTIONAL),
        _ => AT_MOST_ONE,
    };
    Demand::new(required, Receiver::Operand(operator.symbol()))
}

impl<'a> Walker<'_, 'a> {
    /// The demand goes on to the branches and items that make up the value.
    pub(super) fn expr(&mut self, code: Code<'a>, demand: Option<Demand<'a>>) {
        let is_passed_on = matches!(code.expr.kind, ExprKind::If { .. } | ExprKind::Flwor { .. });
        if !is_passed_on {
            self.show(|scope| Seen::Use(Use { code, demand, scope }));
        }
        self.nested(None, |this| this.operands(code, demand));
    }

    fn asks(&mut self, code: Code<'a>, required: Required, receiver: Receiver<'a>) {
        self.expr(code, Some(Demand::new(required, receiver)));
    }

    fn test(&mut self, test: Code<'a>) {
        self.asks(test, Required::ANYTHING, Receiver::Test);
    }

    fn operands(&mut self, code: Code<'a>, demand: Option<Demand<'a>>) {
        let other = Receiver::Other;
        match &code.expr.kind {
            ExprKind::Step(step) => self.predicates(code, &step.predicates),
            ExprKind::Filter { base, predicates } => {
                self.expr(code.at(base), None);
                self.predicates(code, predicates);
            }
            ExprKind::Path(parts) => {
                let nodes = Demand {
                    code: "XPTY0019",
                    ..Demand::new(Required::NODES, Receiver::Operand("/"))
                };
                for (position, part) in parts.iter().enumerate() {
                    self.expr(code.at(part), (position + 1 < parts.len()).then_some(nodes));
                    self.frames.push(Frame::Part(code.at(part)));
                }
            }
            ExprKind::Map(parts) => parts.iter().for_each(|part| {
                self.expr(code.at(part), None);
                self.frames.push(Frame::Items(code.at(part)));
            }),
            ExprKind::Sequence(items) => {
                items.iter().for_each(|it| self.expr(code.at(it), demand.and_then(Demand::each)));
            }
            ExprKind::Union(all) => {
                all.iter()
                    .for_each(|it| self.asks(code.at(it), Required::NODES, Receiver::Operand("|")));
            }
            kind @ (ExprKind::And(all) | ExprKind::Or(all)) => {
                let truth = matches!(kind, ExprKind::And(_));
                let most = if self.declarations.wants_triggers { MOST_LATER_TESTS } else { 0 };
                for (position, one) in all.iter().enumerate() {
                    self.nested(None, |this| {
                        let later = all[position + 1..].iter().take(most);
                        this.frames.extend(later.map(|it| Frame::LaterTest(code.at(it), truth)));
                        this.test(code.at(one));
                    });
                    self.frames.push(Frame::test(code.at(one), truth));
                }
            }
            ExprKind::Binary { operator, left, right } => {
                [left, right]
                    .into_iter()
                    .for_each(|it| self.expr(code.at(it), Some(operand(*operator))));
            }
            ExprKind::Unary { negative, operand } => {
                let sign = Receiver::Operand(if *negative { "-" } else { "+" });
                self.asks(code.at(operand), one_of(Items::NUMERIC, Count::OPTIONAL), sign);
            }
            ExprKind::Typed { operator: TypeOperator::Cast, operand, of } => {
                let demand = Demand::new(Required::from(&**of), Receiver::Operand("cast as"));
                self.expr(
                    code.at(operand),
                    Some(Demand { conversion: Conversion::Cast, ..demand }),
                );
            }
            ExprKind::If { condition, then, otherwise } => {
                self.test(code.at(condition));
                for (truth, branch) in [(true, then), (false, otherwise)] {
                    let frame = Frame::test(code.at(condition), truth);
                    self.nested(Some(frame), |this| this.expr(code.at(branch), demand));
                }
            }
            ExprKind::Flwor { clauses, result } => {
                clauses.iter().for_each(|it| self.clause(code, it));
                let is_single = clauses.iter().all(|it| matches!(it, Clause::Let(_)));
                self.expr(
                    code.at(result),
                    if is_single { demand } else { demand.and_then(Demand::each) },
                );
            }
            ExprKind::Quantified { bindings, condition, .. } => {
                bindings.iter().for_each(|it| self.binding(code, it, true));
                self.test(code.at(condition));
            }
            ExprKind::Call { name, arguments, .. } => {
                for (position, argument) in arguments.iter().enumerate() {
                    let demand = self.argument(name, position, arguments.len());
                    self.expr(code.at(argument), demand);
                }
            }
            ExprKind::DynamicCall { function, arguments, .. } => {
                let required =
                    Required { item: RequiredItem::Container(Items::CONTAINER), count: Count::ONE };
                self.asks(code.at(function), required, other("a dynamic call"));
                arguments.iter().for_each(|it| self.expr(code.at(it), None));
            }
            ExprKind::Lookup { base: Some(base), .. } => {
                let item = RequiredItem::Container(Items::MAP | Items::ARRAY);
                self.asks(
                    code.at(base),
                    Required { item, count: Count::ANY },
                    Receiver::Operand("?"),
                );
            }
            ExprKind::MapConstructor(entries) => entries.iter().for_each(|(key, value)| {
                self.asks(code.at(key), Required::atomic(Count::ONE), other("the key of a map"));
                self.expr(code.at(value), None);
            }),
            ExprKind::InlineFunction(function) => {
                self.frames.push(Frame::NoFocus);
                function.parameters.iter().for_each(|it| self.hide(&it.name));
                self.expr(
                    code.at(&function.body),
                    declared(&function.returns, "XPTY0004", code.span()),
                );
            }
            ExprKind::Computed(node) => {
                if let NodeName::Computed(name) = &node.name {
                    let names = one_of(Items::QNAME | Items::STRING, Count::ONE);
                    self.asks(code.at(name), names, other("the name of a node"));
                }
                self.expr(code.at(&node.content), None);
            }
            ExprKind::Typeswitch(switch) => {
                self.expr(code.at(&switch.operand), None);
                for case in &switch.cases {
                    self.nested(Some(Frame::Protected), |this| {
                        case.variable.iter().for_each(|it| this.hide(it));
                        this.expr(code.at(&case.result), None);
                    });
                }
            }
            ExprKind::Phrase(phrase) => self.pieces(code, &phrase.pieces),
            _ => code.expr.for_each_child(&mut |child| self.expr(code.at(child), None)),
        }
    }

    fn predicates(&mut self, filtered: Code<'a>, predicates: &'a [Expr]) {
        self.frames.push(Frame::Candidates(filtered));
        for predicate in predicates.iter().map(|it| filtered.at(it)) {
            self.asks(predicate, Required::ANYTHING, Receiver::Predicate);
            self.frames.push(Frame::Test(predicate, true));
        }
    }

    fn argument(&self, name: &'a QName, position: usize, arity: usize) -> Option<Demand<'a>> {
        let (expanded, receiver) = (name.expanded()?, Receiver::Argument(name, position));
        if !is_reserved(expanded.ns) {
            let parameter =
                self.declarations.function(expanded, arity)?.parameters.get(position)?;
            return Some(Demand {
                receiver,
                ..declared(&parameter.declared, "XPTY0004", parameter.span)?
            });
        }
        let signature = signature(expanded, arity)?;
        let required = *signature.parameters.get(position).or(signature.parameters.last())?;
        Some(match &*expanded.local {
            local if expanded.ns == uri::XS => {
                let item = RequiredItem::Atomic(signature.items, Builtin::named(local));
                Demand {
                    conversion: Conversion::Cast,
                    ..Demand::new(Required { item, ..required }, receiver)
                }
            }
            "not" | "boolean" => Demand::any(Receiver::Test),
            _ => Demand::new(required, receiver),
        })
    }

    /// A variable of which nothing is known but its facts.
    fn hide(&mut self, name: &QName) {
        self.frames.extend(name.expanded().map(|it| Frame::Variable(it, Binding::Other)));
    }

    fn binding(&mut self, code: Code<'a>, binding: &'a VariableBinding, is_loop: bool) {
        let (Parameter { name, declared: of }, value) =
            (&binding.variable, code.at(&binding.value));
        let demand = declared(of, "XPTY0004", code.expression.text.span(name.range));
        let demand = demand.map(|it| Demand { conversion: Conversion::None, ..it });
        let (demand, bound) = match is_loop {
            true => (
                demand.and_then(Demand::each).or(Some(Demand::any(Receiver::Loop))),
                Binding::Item(value),
            ),
            false => (demand, Binding::Value(value)),
        };
        self.expr(value, demand);
        self.frames.extend(name.expanded().map(|it| Frame::Variable(it, bound)));
    }

    fn clause(&mut self, code: Code<'a>, clause: &'a Clause) {
        match clause {
            Clause::For(binding) => self.binding(code, binding, true),
            Clause::Let(binding) => self.binding(code, binding, false),
            Clause::Where(condition) => {
                self.test(code.at(condition));
                self.frames.push(Frame::test(code.at(condition), true));
            }
            Clause::Phrase(pieces) => self.pieces(code, pieces),
        }
    }

    fn pieces(&mut self, code: Code<'a>, pieces: &'a [Piece]) {
        let keyword = if let Some(Piece::Word(word)) = pieces.first() { *word } else { "" };
        let has_collation = pieces.contains(&Piece::Word("collation"));
        let mut is_first = true;
        for_each_event(pieces, &mut |event| {
            let (operand, usage) = match event {
                Event::Bind(variable, _) => return self.hide(&variable.name),
                Event::Evaluate(operand, usage) => (code.at(operand), usage),
            };
            match (keyword, usage, std::mem::take(&mut is_first)) {
                ("order by" | "stable order by", ..) if !has_collation => {
                    self.asks(operand, AT_MOST_ONE, Receiver::SortKey);
                }
                ("switch (", Usage::Inspected, _) => {
                    self.asks(operand, AT_MOST_ONE, Receiver::Operand("switch"));
                }
                ("processing-instruction", _, true)
                    if pieces.iter().filter(|it| matches!(it, Piece::Operand { .. })).count()
                        > 1 =>
                {
                    self.asks(
                        operand,
                        one_of(Items::STRING, Count::ONE),
                        Receiver::Other("the name of a node"),
                    );
                }
                (_, Usage::Source, _) | ("document" | "text" | "comment", ..) => {
                    self.expr(operand, None)
                }
                // It is in a `try`, is one of several branches, or has rules of its own.
                _ => self.nested(Some(Frame::Protected), |this| this.expr(operand, None)),
            }
        });
        // Grouping binds all the variables anew.
        if keyword == "group by" {
            let name =
                |it: &Frame| if let Frame::Variable(name, _) = it { Some(*name) } else { None };
            let distinct: FxHashSet<_> = self.frames.iter().filter_map(name).collect();
            self.frames.extend(distinct.into_iter().map(|it| Frame::Variable(it, Binding::Other)));
        }
    }
}

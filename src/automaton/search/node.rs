//! Goals that ask for one node: its value, its attributes and its children.

use std::rc::Rc;

use super::{Answer, Goal, NodeRun, Run, Search, Table, Waiter, total};
use crate::automaton::Mode;
use crate::automaton::alphabet::{Symbol, Symbols};
use crate::automaton::branches::{Claims, NO_CLAIMS};
use crate::automaton::formula::{Claim, Formula, Move};
use crate::automaton::hedge::{Filler, State};
use crate::automaton::model::Models;
use crate::automaton::store::{Exhausted, Id};
use crate::automaton::text::{self, Text};
use crate::schema::{Content, Node, Solution, TypeId, ValueTest, solve_untyped};

/// What one call of the value solver counts for.
const WORK_OF_SOLVING: usize = 20;
const COST_OF_DOUBT: u32 = 10;
const COST_OF_NIL: u32 = 4;

/// One form of an element or document, which waits for its attributes and children.
pub struct Shape {
    table: Id<Table>,
    symbol: Id<Symbol>,
    claims: Claims,
    text: Option<Text>,
    cost: u32,
    children: Goal,
}

/// One form of the content.
struct Form {
    is_nil: bool,
    text: Option<Text>,
    start: State,
    obligations: Claims,
}

impl Search<'_> {
    pub(super) fn can_hold_inside(&mut self, symbols: Id<Symbols>, claims: Claims) -> bool {
        match self.hedge.choices[symbols][..] {
            [only] => self.supports(only, claims),
            _ => true,
        }
    }

    fn supports(&mut self, symbol: Id<Symbol>, claims: Claims) -> bool {
        let node = self.hedge.alphabet.symbols[symbol].node;
        self.branches.sets[claims].iter().all(|&claim| {
            self.support
                .here(self.branches.formulas, claim)
                .is_none_or(|nodes| nodes.contains(node))
        })
    }

    pub(super) fn start_node(
        &mut self,
        table: Id<Table>,
        symbols: Id<Symbols>,
        claims: Claims,
    ) -> Result<(), Exhausted> {
        let symbols = Rc::clone(&self.hedge.choices[symbols]);
        self.budget.spend(symbols.len())?;
        let [symbol] = symbols[..] else {
            for &symbol in symbols.iter().rev() {
                if self.supports(symbol, claims) {
                    let alone = self.hedge.choices.intern(Rc::new([symbol]));
                    self.ask(Goal::Node(alone, claims), table, &[], Waiter::Forward(table));
                }
            }
            return Ok(());
        };
        self.budget.spend(WORK_OF_SOLVING)?;
        let letter = self.hedge.alphabet.symbols[symbol];
        let tests = self.branches.formulas.value_tests(&self.branches.sets[claims]);
        if let Some(type_id) = self.schema.node(letter.node).type_id() {
            for form in self.forms(symbol, type_id, claims, &tests)? {
                self.ask_attributes(table, symbol, type_id, claims, form);
            }
        } else if let Some(text) = text::of_leaf(self.schema, letter, &tests)
            && let Some(cost) = self.cost_with(symbol, Some(&text))
        {
            let run =
                NodeRun { symbol, claims, text: Some(text), attributes: None, children: None };
            self.propose(table, Answer { demands: NO_CLAIMS, cost, run: Run::Node(run) });
        }
        Ok(())
    }

    /// `None` if the mode does not accept the text.
    fn cost_with(&self, symbol: Id<Symbol>, text: Option<&Text>) -> Option<u32> {
        let own = self.hedge.alphabet.cost(symbol);
        match text {
            Some(Text::Doubtful(_)) => (self.mode == Mode::Possible).then_some(own + COST_OF_DOUBT),
            Some(Text::Sure(text)) if text.is_empty() => Some(own + 1),
            _ => Some(own),
        }
    }

    fn forms(
        &mut self,
        symbol: Id<Symbol>,
        type_id: TypeId,
        claims: Claims,
        tests: &[ValueTest],
    ) -> Result<Vec<Form>, Exhausted> {
        let (schema, letter) = (self.schema, self.hedge.alphabet.symbols[symbol]);
        let (node, all) = (letter.node, Rc::clone(&self.branches.sets[claims]));
        let obligations = self.branches.obligations(&all, Move::FirstChild);
        let empty = State::new(Models::END, Filler::Markup);
        let form = |text, start| Form { is_nil: false, text: Some(text), start, obligations };
        let (is_nillable, is_fixed) = match schema.node(node) {
            Node::Element(own) => (own.is_nillable(), own.value.and_then(|v| v.fixed()).is_some()),
            _ => (false, false),
        };
        let mut forms = Vec::new();
        if is_nillable && !(is_fixed && self.mode == Mode::Assured) {
            forms.extend(
                text::of_nothing(tests).map(|text| Form { is_nil: true, ..form(text, empty) }),
            );
        }
        match schema.element_type(type_id).content {
            Content::Empty => forms.extend(text::of_nothing(tests).map(|text| form(text, empty))),
            Content::Simple(_) => {
                let is_part = all.contains(&self.branches.formulas.claim(Formula::NumberPart));
                if is_part && !text::can_be_number_part(schema, node, tests) {
                    return Ok(forms);
                }
                let filled = text::of_simple_content(schema, node, tests);
                let is_settled = obligations == NO_CLAIMS && matches!(filled, Some(Text::Sure(_)));
                if !is_settled {
                    let blank = text::of_empty_content(schema, node, tests);
                    forms.extend(blank.map(|text| form(text, empty)));
                }
                // The witness supplies the text node that nothing asks about.
                let start = if obligations == NO_CLAIMS { empty } else { self.hedge.text_of(node) };
                forms.extend(filled.map(|text| form(text, start)));
            }
            Content::ElementOnly(_) | Content::Mixed(_) => {
                let start = self.hedge.children(letter, type_id);
                for obligations in self.obligations_of_children(symbol, &all, tests)? {
                    forms.push(Form { is_nil: false, text: None, start, obligations });
                }
            }
        }
        Ok(forms)
    }

    /// The ways to pass claims, those about the string value too, to the first child.
    fn obligations_of_children(
        &mut self,
        symbol: Id<Symbol>,
        claims: &[Claim],
        tests: &[ValueTest],
    ) -> Result<Vec<Claims>, Exhausted> {
        let formulas = &mut *self.branches.formulas;
        let (mut moves, values): (Vec<Claim>, Vec<Claim>) =
            claims.iter().partition(|&&claim| formulas.passed_on(claim).is_some());
        if values.is_empty() {
            return Ok(vec![self.branches.obligations(claims, Move::FirstChild)]);
        }
        if solve_untyped(tests) == Solution::Impossible {
            return Ok(Vec::new());
        }
        moves.push(formulas.of_children(&values, self.mode));
        let class = self.hedge.alphabet.classes[self.hedge.alphabet.class(symbol)];
        let moves = self.branches.set(moves);
        let mut ways = Vec::new();
        for branch in self.branches.of(moves, class, &mut self.budget)?.iter() {
            let inside = Rc::clone(&self.branches.sets[branch.inside]);
            ways.push(self.branches.obligations(&inside, Move::FirstChild));
        }
        Ok(ways)
    }

    fn ask_attributes(
        &mut self,
        table: Id<Table>,
        symbol: Id<Symbol>,
        type_id: TypeId,
        claims: Claims,
        Form { is_nil, text, start, obligations }: Form,
    ) -> Option<()> {
        let cost = self.cost_with(symbol, text.as_ref())? + COST_OF_NIL * u32::from(is_nil);
        let children = self.siblings_goal(start, obligations)?;
        let letter = self.hedge.alphabet.symbols[symbol];
        let start = self.hedge.attributes(letter, self.schema.element_type(type_id), is_nil);
        let all = Rc::clone(&self.branches.sets[claims]);
        let obligations = self.branches.obligations(&all, Move::FirstAttribute);
        let attributes = self.siblings_goal(start, obligations)?;
        self.shapes.push(Shape { table, symbol, claims, text, cost, children });
        let waiter = Waiter::Attributes(Id::new(self.shapes.len() - 1));
        self.ask(attributes, table, &[cost, self.estimate(children)], waiter);
        Some(())
    }

    /// What a whole list demands of its parent; `None` if it needs a node before its first.
    fn demands_on_parent(&self, list: Id<Answer>) -> Option<Vec<Claim>> {
        let mut demands = Vec::new();
        for &demand in self.branches.sets[self.answer(list).demands].iter() {
            match self.branches.formulas.passed_on(demand) {
                Some((Move::Previous, _)) if demand.is_positive() => return None,
                Some((Move::Previous, _)) => {}
                _ => demands.push(demand),
            }
        }
        Some(demands)
    }

    pub(super) fn take_attributes(&mut self, shape: Id<Shape>, attributes: Id<Answer>) {
        let Shape { table, cost, children, .. } = self.shapes[shape.index()];
        if !self.table(table).is_solved && self.demands_on_parent(attributes).is_some() {
            let answer = self.answer(attributes);
            let beside = [cost, answer.cost, self.cost_of(answer.demands)];
            self.ask(children, table, &beside, Waiter::Children(shape, attributes));
        }
    }

    pub(super) fn take_children(
        &mut self,
        shape: Id<Shape>,
        attributes: Id<Answer>,
        children: Id<Answer>,
    ) {
        let [Some(some), Some(more)] = [attributes, children].map(|l| self.demands_on_parent(l))
        else {
            return;
        };
        let demands = self.branches.set(some.into_iter().chain(more));
        let Shape { table, symbol, claims, ref text, cost, .. } = self.shapes[shape.index()];
        let cost = total(&[cost, self.answer(attributes).cost, self.answer(children).cost]);
        let (attributes, children) = (Some(attributes), Some(children));
        let run = Run::Node(NodeRun { symbol, claims, text: text.clone(), attributes, children });
        self.propose(table, Answer { demands, cost, run });
    }
}

//! XPath on one unvalidated document, by the definitions.
//!
//! `None` stands for a dynamic error, a spent budget, a result on which processors differ, and all
//! that is not implemented.

use super::NodeIndex;
use super::atoms::{self, Value, truth};
use super::tree::Tree;
use crate::schema::NodeKind;
use crate::source::{Name, uri};
use crate::syntax::{
    Axis, Clause, Comparison, Expr, ExprKind, KindTest, NameTest, NodeTest, Operator, QName, Step,
    VariableBinding, Version,
};

const MAX_WORK: usize = 2_000_000;
/// Each binding is one level of recursion.
const MAX_VARIABLES: usize = 100;

pub type Values = Vec<Value>;

#[derive(Clone, Copy)]
pub struct Focus<'v> {
    pub item: &'v Value,
    pub position: usize,
    pub size: usize,
}

pub struct Evaluator<'t> {
    pub tree: &'t Tree<'t>,
    pub is_xpath1: bool,
    variables: Vec<(Name, Values)>,
    work: usize,
}

fn places(values: Values) -> Option<Vec<NodeIndex>> {
    let place = |value| if let Value::Node(place) = value { Some(place) } else { None };
    values.into_iter().map(place).collect()
}

fn in_order(mut places: Vec<NodeIndex>) -> Values {
    places.sort_unstable();
    places.dedup();
    places.into_iter().map(Value::Node).collect()
}

fn foci(items: &[Value]) -> impl Iterator<Item = Focus<'_>> {
    items.iter().zip(1..).map(|(item, position)| Focus { item, position, size: items.len() })
}

pub fn boolean(truth: bool) -> Values {
    vec![Value::Boolean(truth)]
}

impl<'t> Evaluator<'t> {
    pub fn new(tree: &'t Tree<'t>, version: Version) -> Evaluator<'t> {
        Evaluator { tree, is_xpath1: version == Version::V1_0, variables: Vec::new(), work: 0 }
    }

    pub fn run(&mut self, expr: &Expr, from: NodeIndex) -> Option<Values> {
        self.eval(expr, Focus { item: &Value::Node(from), position: 1, size: 1 })
    }

    pub fn nodes_from(&mut self, expr: &Expr, from: NodeIndex) -> Option<Vec<NodeIndex>> {
        places(self.run(expr, from)?)
    }

    pub fn spend(&mut self, work: usize) -> Option<()> {
        self.work = self.work.saturating_add(work);
        (self.work <= MAX_WORK).then_some(())
    }

    pub fn eval(&mut self, expr: &Expr, focus: Focus) -> Option<Values> {
        let values = self.compute(expr, focus)?;
        let size = |value: &Value| 1 + value.as_text().map_or(0, |text| text.len() / 16);
        self.spend(1 + values.iter().map(size).sum::<usize>())?;
        Some(values)
    }

    fn test(&mut self, expr: &Expr, focus: Focus) -> Option<bool> {
        truth(&self.eval(expr, focus)?)
    }

    fn compute(&mut self, expr: &Expr, focus: Focus) -> Option<Values> {
        Some(match &expr.kind {
            ExprKind::String(text) => vec![Value::Text(text.to_string())],
            ExprKind::Number(number) if self.is_xpath1 || number.text.contains(['e', 'E']) => {
                vec![Value::Double(number.value)]
            }
            ExprKind::Number(number) if number.text.len() <= 15 => {
                vec![Value::Decimal(number.value)]
            }
            ExprKind::Variable(name) => {
                let name = name.expanded()?;
                self.variables.iter().rfind(|(bound, _)| *bound == name)?.1.clone()
            }
            ExprKind::ContextItem => vec![focus.item.clone()],
            ExprKind::Root if matches!(focus.item, Value::Node(_)) => {
                vec![Value::Node(NodeIndex::DOCUMENT)]
            }
            ExprKind::Step(step) => self.step(step, focus)?,
            ExprKind::Path(parts) => self.chain(parts, true, focus)?,
            ExprKind::Map(parts) => self.chain(parts, false, focus)?,
            ExprKind::Filter { base, predicates } => {
                let items = self.eval(base, focus)?;
                self.filter(items, predicates)?
            }
            ExprKind::Sequence(items) => self.each(items, focus)?.concat(),
            ExprKind::Union(items) => in_order(places(self.each(items, focus)?.concat())?),
            ExprKind::Or(items) => boolean(self.any_is(true, items, focus)?),
            ExprKind::And(items) => boolean(!self.any_is(false, items, focus)?),
            ExprKind::Binary { operator, left, right } => {
                let (left, right) = (self.eval(left, focus)?, self.eval(right, focus)?);
                self.binary(*operator, left, right)?
            }
            ExprKind::Unary { negative, operand } => {
                let sign = vec![Value::Decimal(if *negative { -1.0 } else { 1.0 })];
                match self.eval(operand, focus)?.as_slice() {
                    [Value::Decimal(number)] if *negative => vec![Value::Decimal(0.0 - number)],
                    operand => self.binary(Operator::Multiply, sign, operand.to_vec())?,
                }
            }
            ExprKind::If { condition, then, otherwise } => {
                let branch = if self.test(condition, focus)? { then } else { otherwise };
                self.eval(branch, focus)?
            }
            ExprKind::Flwor { clauses, result } => self.flwor(clauses, result, focus)?,
            ExprKind::Quantified { every, bindings, condition } => {
                boolean(self.is_ever(!every, bindings, condition, focus)? != *every)
            }
            ExprKind::Call { name, arguments, .. } if name.ns? == uri::FN => {
                let arguments = self.each(arguments, focus)?;
                self.call(&name.local, arguments, focus)?
            }
            _ => return None,
        })
    }

    fn each(&mut self, exprs: &[Expr], focus: Focus) -> Option<Vec<Values>> {
        exprs.iter().map(|expr| self.eval(expr, focus)).collect()
    }

    fn any_is(&mut self, wanted: bool, exprs: &[Expr], focus: Focus) -> Option<bool> {
        for expr in exprs {
            if self.test(expr, focus)? == wanted {
                return Some(true);
            }
        }
        Some(false)
    }

    fn chain(&mut self, parts: &[Expr], is_path: bool, focus: Focus) -> Option<Values> {
        let (first, rest) = parts.split_first()?;
        let mut items = self.eval(first, focus)?;
        let is_node = |value: &Value| matches!(value, Value::Node(_));
        for part in rest {
            (!is_path || items.iter().all(is_node)).then_some(())?;
            let found: Option<Vec<Values>> = foci(&items).map(|at| self.eval(part, at)).collect();
            items = found?.concat();
            if is_path && items.iter().any(is_node) {
                items = in_order(places(items)?);
            }
        }
        Some(items)
    }

    fn filter(&mut self, mut items: Values, predicates: &[Expr]) -> Option<Values> {
        for predicate in predicates {
            let mut kept = Vec::new();
            for focus in foci(&items) {
                let holds = match self.eval(predicate, focus)?.as_slice() {
                    [Value::Double(at) | Value::Decimal(at)] => *at == focus.position as f64,
                    values => truth(values)?,
                };
                kept.extend(holds.then(|| focus.item.clone()));
            }
            items = kept;
        }
        Some(items)
    }

    fn step(&mut self, step: &Step, focus: Focus) -> Option<Values> {
        let &Value::Node(from) = focus.item else { return None };
        let candidates = self.tree.axis(from, step.axis)?;
        self.spend(candidates.len())?;
        let mut found = Vec::new();
        for place in candidates {
            found.extend(self.matches(step, place)?.then_some(Value::Node(place)));
        }
        Some(in_order(places(self.filter(found, &step.predicates)?)?))
    }

    fn matches(&self, step: &Step, place: NodeIndex) -> Option<bool> {
        let (kind, name) = (self.tree[place].kind, self.tree[place].name);
        let is = |wanted, test: Option<&QName>| match test {
            Some(test) => Some(kind == wanted && name == Some(test.expanded()?)),
            None => Some(kind == wanted),
        };
        let principal =
            if step.axis == Axis::Attribute { NodeKind::Attribute } else { NodeKind::Element };
        let has = |test: &dyn Fn(Name) -> bool| Some(kind == principal && name.is_some_and(test));
        match &step.test {
            NodeTest::Name(NameTest::Exact(test)) => is(principal, Some(test)),
            NodeTest::Name(NameTest::Any) => {
                has(&|name| kind != NodeKind::Attribute || name.ns != uri::XSI)
            }
            NodeTest::Name(NameTest::Local(local)) => has(&|name| name.local == *local),
            NodeTest::Name(NameTest::Namespace(test)) => {
                test.ns.and_then(|ns| has(&|name| name.ns == ns))
            }
            NodeTest::Kind(test) => match test {
                KindTest::Node => Some(true),
                KindTest::Text => is(NodeKind::Text, None),
                KindTest::Comment => is(NodeKind::Comment, None),
                KindTest::Document(None) => is(NodeKind::Document, None),
                KindTest::ProcessingInstruction(target) => {
                    let is_named = |target: &str| name.is_some_and(|name| name.local == target);
                    Some(kind == NodeKind::Instruction && target.as_deref().is_none_or(is_named))
                }
                KindTest::Element { name, of_type: None, .. } => {
                    is(NodeKind::Element, name.as_ref())
                }
                KindTest::Attribute { name, of_type: None } => {
                    is(NodeKind::Attribute, name.as_ref())
                }
                _ => None,
            },
        }
    }

    fn bound<T>(
        &mut self,
        binding: &VariableBinding,
        values: Values,
        body: impl FnOnce(&mut Self) -> Option<T>,
    ) -> Option<T> {
        (binding.variable.declared.is_none() && self.variables.len() < MAX_VARIABLES)
            .then_some(())?;
        self.variables.push((binding.variable.name.expanded()?, values));
        let result = body(self);
        self.variables.pop();
        result
    }

    fn flwor(&mut self, clauses: &[Clause], result: &Expr, focus: Focus) -> Option<Values> {
        let Some((clause, rest)) = clauses.split_first() else { return self.eval(result, focus) };
        let body = |this: &mut Self| this.flwor(rest, result, focus);
        match clause {
            Clause::For(binding) => {
                let items = self.eval(&binding.value, focus)?.into_iter();
                let results = items.map(|item| self.bound(binding, vec![item], body));
                Some(results.collect::<Option<Vec<_>>>()?.concat())
            }
            Clause::Let(binding) => {
                let values = self.eval(&binding.value, focus)?;
                self.bound(binding, values, body)
            }
            Clause::Where(_) | Clause::Phrase(_) => None,
        }
    }

    /// Whether the condition is `wanted` for some values of the variables.
    fn is_ever(
        &mut self,
        wanted: bool,
        bindings: &[VariableBinding],
        condition: &Expr,
        focus: Focus,
    ) -> Option<bool> {
        let Some((binding, rest)) = bindings.split_first() else {
            return Some(self.test(condition, focus)? == wanted);
        };
        for item in self.eval(&binding.value, focus)? {
            if self
                .bound(binding, vec![item], |this| this.is_ever(wanted, rest, condition, focus))?
            {
                return Some(true);
            }
        }
        Some(false)
    }

    pub fn atomize(&mut self, values: &[Value]) -> Option<Values> {
        let atom = |value: &Value| {
            let &Value::Node(place) = value else { return Some(value.clone()) };
            self.spend(self.tree.subtree(place).size_hint().0)?;
            let text = self.tree.string_value(place)?;
            Some(match self.tree[place].kind {
                NodeKind::Comment | NodeKind::Instruction => Value::Text(text),
                _ => Value::Untyped(text),
            })
        };
        values.iter().map(atom).collect()
    }

    /// Where one item is expected: XPath 1.0 takes the first, later versions refuse more.
    pub fn single<'v>(&self, values: &'v [Value]) -> Option<Option<&'v Value>> {
        (self.is_xpath1 || values.len() <= 1).then_some(values.first())
    }

    pub fn atom(&mut self, values: &[Value]) -> Option<Option<Value>> {
        Some(self.atomize(self.single(values)?.cloned().as_slice())?.pop())
    }

    /// An operand of arithmetic.
    pub fn operand(&mut self, values: &[Value]) -> Option<Option<Value>> {
        Some(match (self.atom(values)?, self.is_xpath1) {
            (None, true) => Some(Value::Double(f64::NAN)),
            (None, false) => None,
            (Some(atom), true) => Some(Value::Double(atom.number(true)?)),
            (Some(atom), false) => Some(atom.numeric()?),
        })
    }

    fn binary(&mut self, operator: Operator, left: Values, right: Values) -> Option<Values> {
        let result = match operator {
            Operator::General(comparison) => {
                Some(Value::Boolean(self.compare(comparison, &left, &right)?))
            }
            Operator::Value(comparison) => match self.atom(&left)?.zip(self.atom(&right)?) {
                Some((a, b)) => Some(Value::Boolean(atoms::compare_values(comparison, &a, &b)?)),
                None => None,
            },
            Operator::Is | Operator::Precedes | Operator::Follows => {
                let (left, right) = (places(left)?, places(right)?);
                (left.len() <= 1 && right.len() <= 1).then_some(())?;
                left.first().zip(right.first()).map(|(a, b)| match operator {
                    Operator::Is => Value::Boolean(a == b),
                    Operator::Precedes => Value::Boolean(a < b),
                    _ => Value::Boolean(a > b),
                })
            }
            Operator::Concatenate => Some(Value::Text(self.string(&left)? + &self.string(&right)?)),
            Operator::Intersect | Operator::Except => {
                let (mut left, mut right) = (places(left)?, places(right)?);
                right.sort_unstable();
                let is_kept = operator == Operator::Intersect;
                left.retain(|place| right.binary_search(place).is_ok() == is_kept);
                return Some(in_order(left));
            }
            Operator::To => {
                let (first, last) = (self.integer(&left)?, self.integer(&right)?);
                self.spend((last - first).max(0) as usize)?;
                return Some((first..=last).map(|number| Value::Decimal(number as f64)).collect());
            }
            _ => match self.operand(&left)?.zip(self.operand(&right)?) {
                Some((a, b)) => Some(atoms::calculate(operator, &a, &b)?),
                None => None,
            },
        };
        Some(Vec::from_iter(result))
    }

    fn integer(&self, values: &[Value]) -> Option<i64> {
        match values {
            [Value::Decimal(number)] if number.fract() == 0.0 => Some(*number as i64),
            _ => None,
        }
    }

    fn compare(&mut self, comparison: Comparison, left: &[Value], right: &[Value]) -> Option<bool> {
        let is_boolean = |values: &[Value]| matches!(values, [Value::Boolean(_)]);
        if self.is_xpath1 && (is_boolean(left) || is_boolean(right)) {
            let is_equality = matches!(comparison, Comparison::Equal | Comparison::NotEqual);
            let number = |values: &[Value]| match values {
                [atom] if !is_equality && !matches!(atom, Value::Node(_)) => atom.number(true),
                _ => truth(values).map(f64::from),
            };
            return Some(comparison.holds_for(number(left)?.partial_cmp(&number(right)?)));
        }
        let (left, right) = (self.atomize(left)?, self.atomize(right)?);
        self.spend(left.len() * right.len())?;
        let compare = if self.is_xpath1 { atoms::compare_xpath1 } else { atoms::compare_general };
        let pairs = left.iter().flat_map(|a| right.iter().map(move |b| compare(comparison, a, b)));
        let outcomes: Vec<Option<bool>> = pairs.collect();
        let holds = outcomes.contains(&Some(true));
        // In XPath 2.0 an error in one pair may win over a match in another.
        ((holds && self.is_xpath1) || !outcomes.contains(&None)).then_some(holds)
    }
}

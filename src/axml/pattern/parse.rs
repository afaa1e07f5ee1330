//! From the syntax tree of XPath to a tree pattern.

use super::{Condition, Edge, Label, Pattern, PatternId, PatternNode};
use crate::axml::document::{NAMESPACE, trim};
use crate::source::{Namespaces, TextRange};
use crate::syntax::{
    self, Axis, Comparison, Expr, ExprKind, KindTest, NameTest, NodeTest, Operator, Step,
    SyntaxError, Version,
};

/// With the root, so that a set of pattern nodes fits in 64 bits.
const MOST_NODES: usize = 64;

const FRAGMENT: &str = "a tree pattern has `/`, `//`, names, `*`, predicates, `and`, `or`, \
                        `= 'value'` and `= $variable`";

type Parsed<T> = Result<T, SyntaxError>;

fn error(range: TextRange, message: &str, help: Option<&str>) -> SyntaxError {
    let (message, help) = (message.to_owned(), help.map(str::to_owned));
    SyntaxError { range, message, help, code: "XPST0003" }
}

fn unsupported(range: TextRange) -> SyntaxError {
    error(range, "this cannot stand in a tree pattern", Some(FRAGMENT))
}

impl Pattern {
    pub fn parse(text: &str, namespaces: &Namespaces) -> Result<Pattern, SyntaxError> {
        let mut expr = syntax::parse_expression(text, Version::V3_1)?;
        if let Some(first) = syntax::resolve(&mut expr, namespaces).first() {
            let message = format!("the prefix `{}` is not declared", first.prefix);
            let help = format!("bind it with `--ns {}=URI`", first.prefix);
            let error = error(first.range, &message, Some(&help));
            return Err(SyntaxError { code: "XPST0081", ..error });
        }
        let root = PatternId(0);
        let mut pattern = Pattern { nodes: Vec::new(), output: root, variables: Vec::new() };
        pattern.add(None, Edge::Child, Label::Root, TextRange::default())?;
        let mut all = Vec::new();
        match &expr.kind {
            ExprKind::And(_) | ExprKind::Or(_) | ExprKind::Binary { .. } => {
                all.push(pattern.condition(root, &expr)?);
            }
            _ => pattern.output = pattern.path(root, &expr, &mut all)?,
        }
        pattern.nodes[0].condition = Condition::All(all);
        Ok(pattern)
    }

    fn add(
        &mut self,
        parent: Option<PatternId>,
        edge: Edge,
        label: Label,
        range: TextRange,
    ) -> Parsed<PatternId> {
        if self.nodes.len() == MOST_NODES {
            let message = format!("the limit on a pattern ({MOST_NODES} nodes) is exceeded");
            return Err(error(range, &message, None));
        }
        let condition = Condition::All(Vec::new());
        self.nodes.push(PatternNode { label, parent, edge, condition, range });
        Ok(PatternId(self.nodes.len() as u32 - 1))
    }

    /// What is asked of `start` itself goes to `own`, as it may be one side of an `or`.
    fn require(
        &mut self,
        start: PatternId,
        own: &mut Vec<Condition>,
        at: PatternId,
        it: Condition,
    ) {
        if at == start {
            own.push(it);
        } else if let Condition::All(all) = &mut self.nodes[at.0 as usize].condition {
            all.push(it);
        }
    }

    /// Gives the node at which the path ends.
    fn path(
        &mut self,
        start: PatternId,
        expr: &Expr,
        own: &mut Vec<Condition>,
    ) -> Parsed<PatternId> {
        let (mut at, mut edge) = (start, Edge::Child);
        let mut pending = vec![Part::Expr(expr)];
        while let Some(part) = pending.pop() {
            let part = match part {
                Part::Expr(part) => part,
                Part::Predicate(predicate) if edge == Edge::Child => {
                    let condition = self.condition(at, predicate)?;
                    self.require(start, own, at, condition);
                    continue;
                }
                Part::Predicate(predicate) => return Err(unsupported(predicate.range)),
            };
            match &part.kind {
                ExprKind::Root if at == PatternId(0) && edge == Edge::Child => {}
                ExprKind::Root => {
                    let help = "start with a name, or with `.//`";
                    return Err(error(part.range, "a branch cannot start at the root", Some(help)));
                }
                ExprKind::ContextItem => {}
                ExprKind::Path(parts) => pending.extend(parts.iter().rev().map(Part::Expr)),
                ExprKind::Filter { base, predicates } => {
                    pending.extend(predicates.iter().rev().map(Part::Predicate));
                    pending.push(Part::Expr(base));
                }
                ExprKind::Step(step) if is_double_slash(step) => edge = Edge::Descendant,
                ExprKind::Step(step) => {
                    match step.axis {
                        Axis::Child => {}
                        Axis::Descendant => edge = Edge::Descendant,
                        _ => return Err(unsupported(step.head)),
                    }
                    let next = self.add(Some(at), edge, label(step)?, step.head)?;
                    self.require(start, own, at, Condition::Branch(next));
                    (at, edge) = (next, Edge::Child);
                    pending.extend(step.predicates.iter().rev().map(Part::Predicate));
                }
                _ => return Err(unsupported(part.range)),
            }
        }
        if edge == Edge::Child { Ok(at) } else { Err(unsupported(expr.range)) }
    }

    fn condition(&mut self, at: PatternId, expr: &Expr) -> Parsed<Condition> {
        let mut each = |parts: &[Expr]| -> Parsed<Vec<Condition>> {
            parts.iter().map(|part| self.condition(at, part)).collect()
        };
        let mut all = Vec::new();
        match &expr.kind {
            ExprKind::And(parts) => all = each(parts)?,
            ExprKind::Or(parts) => return Ok(Condition::Any(each(parts)?)),
            ExprKind::Binary { operator: Operator::General(Comparison::Equal), left, right } => {
                let is_value = matches!(left.kind, ExprKind::String(_) | ExprKind::Variable(_));
                let (path, value) = if is_value { (right, left) } else { (left, right) };
                let end = self.path(at, path, &mut all)?;
                let label = self.value(value)?;
                let leaf = self.add(Some(end), Edge::Child, label, value.range)?;
                self.require(at, &mut all, end, Condition::Branch(leaf));
            }
            _ => drop(self.path(at, expr, &mut all)?),
        }
        Ok(if all.len() == 1 { all.remove(0) } else { Condition::All(all) })
    }

    fn value(&mut self, expr: &Expr) -> Parsed<Label> {
        match &expr.kind {
            ExprKind::String(text) if text.is_empty() || trim(text) != &**text => {
                let message = "no value is empty, or has white space around it";
                Err(error(expr.range, message, None))
            }
            ExprKind::String(text) => Ok(Label::Value(text.clone())),
            ExprKind::Variable(name) if name.qualifier == syntax::Qualifier::None => {
                if !self.variables.contains(&name.local) {
                    self.variables.push(name.local);
                }
                Ok(Label::Variable(name.local))
            }
            ExprKind::Number(number) => {
                let help = format!("write `'{}'`", number.text);
                Err(error(expr.range, "a tree pattern compares values as text", Some(&help)))
            }
            _ => Err(unsupported(expr.range)),
        }
    }
}

enum Part<'e> {
    Expr(&'e Expr),
    Predicate(&'e Expr),
}

fn is_double_slash(step: &Step) -> bool {
    step.axis == Axis::DescendantOrSelf
        && step.test == NodeTest::Kind(KindTest::Node)
        && step.predicates.is_empty()
}

fn label(step: &Step) -> Parsed<Label> {
    match &step.test {
        NodeTest::Name(NameTest::Any) => Ok(Label::AnyElement),
        NodeTest::Name(NameTest::Exact(name)) => match name.expanded() {
            Some(name) if name.ns != NAMESPACE => Ok(Label::Element(name)),
            _ => Err(error(step.head, "a pattern matches data, and never a call", None)),
        },
        _ => Err(unsupported(step.head)),
    }
}

//! How a test can come out for one context item.

use super::content::is_loose;
use super::patterns::Focus;
use super::term::{Doubt, Text};
use super::writer::{Context, Writer};
use crate::eval::{Count, SetId, is_positional, selects_own_content};
use crate::flow::uses::{Code, predicates};
use crate::schema::{Direction, NodeKind, number_of};
use crate::syntax::{Axis, Comparison, ExprKind, Logic};

/// For false and for true: what speaks against that outcome, or `None` where it is ruled out.
#[derive(Clone, Copy)]
pub struct Odds([Option<Doubt>; 2]);

impl Odds {
    const NEVER: Odds = Odds([None; 2]);

    pub fn sure(truth: bool) -> Odds {
        Odds([!truth, truth].map(|it| it.then_some(Doubt::None)))
    }

    pub fn either(doubt: Doubt) -> Odds {
        Odds([Some(doubt); 2])
    }

    pub fn of(self, truth: bool) -> Option<Doubt> {
        self.0[usize::from(truth)]
    }

    fn not(self) -> Odds {
        Odds([self.0[1], self.0[0]])
    }

    pub fn and(self, other: Odds) -> Odds {
        let both = self.of(true).zip(other.of(true)).map(|(a, b)| a.max(b));
        Odds([self.merged(other).of(false), both])
    }

    /// Those of one case or another.
    fn merged(self, other: Odds) -> Odds {
        Odds([0, 1].map(|at| self.0[at].into_iter().chain(other.0[at]).min()))
    }

    fn at_least(self, doubt: Doubt) -> Odds {
        Odds(self.0.map(|it| it.map(|it| it.max(doubt))))
    }

    pub fn unless_settled(self, doubt: Doubt) -> Odds {
        if self.0.contains(&None) { self } else { self.at_least(doubt) }
    }
}

pub fn stays_below(axis: Axis) -> bool {
    matches!(
        axis,
        Axis::Child
            | Axis::Attribute
            | Axis::Itself
            | Axis::Descendant
            | Axis::DescendantOrSelf
            | Axis::Namespace
    )
}

/// The effective boolean value.
fn truth_of(text: &Text) -> Option<bool> {
    match text {
        Text::Boolean(truth) => Some(*truth),
        Text::Number(number) => Some(number_of(number)? != 0.0),
        _ => text.known().map(|it| !it.is_empty()),
    }
}

fn compare(how: Comparison, a: &Text, b: &Text) -> Option<bool> {
    let is_equality = matches!(how, Comparison::Equal | Comparison::NotEqual);
    let order = match (a, b) {
        (Text::Boolean(_), _) | (_, Text::Boolean(_)) => Some(truth_of(a)?.cmp(&truth_of(b)?)),
        (Text::Number(_), _) | (_, Text::Number(_)) => {
            number_of(a.known()?)?.partial_cmp(&number_of(b.known()?)?)
        }
        _ if is_equality => Some(a.known()?.cmp(b.known()?)),
        _ => return None,
    };
    Some(how.holds_for(order))
}

impl<'a> Writer<'a, '_> {
    pub fn odds(&mut self, test: Code<'a>, context: Context) -> Odds {
        if test.expression.is_tentative {
            return Odds::either(Doubt::Unsure);
        }
        let mut all = |operands: &'a [crate::syntax::Expr], form: fn(Odds) -> Odds| {
            let next = |sum: Odds, it| {
                if sum.of(true).is_some() {
                    sum.and(form(self.odds(test.at(it), context)))
                } else {
                    sum
                }
            };
            form(operands.iter().fold(Odds::sure(true), next))
        };
        match test.expr.logic() {
            Logic::Constant(truth) => Odds::sure(truth),
            Logic::Not(operand) => self.odds(test.at(operand), context).not(),
            Logic::All(operands) => all(operands, std::convert::identity),
            Logic::Any(operands) => all(operands, Odds::not),
            Logic::Exists(operand) => self.presence(test.at(operand), context),
            Logic::Empty(operand) => self.presence(test.at(operand), context).not(),
            Logic::Other(leaf) => self.leaf(test.at(leaf), context),
        }
    }

    pub fn odds_of_predicate(&mut self, predicate: Code<'a>, context: Context) -> Odds {
        if is_positional(predicate.expr) {
            Odds::either(Doubt::None)
        } else {
            self.odds(predicate, context)
        }
    }

    fn leaf(&mut self, test: Code<'a>, context: Context) -> Odds {
        let value = test.value();
        if value.may_hold_nodes() && value.possible_items().is_empty() {
            return self.presence(test, context);
        }
        let is_on_nodes = |it: Code| {
            !it.value().nodes.is_empty()
                && !it.value().is_pending()
                && !matches!(it.expr.kind, ExprKind::Variable(_))
        };
        let cases: Vec<(Option<bool>, Doubt)> = match test.expr.comparison() {
            Some((how, left, right))
                if !is_on_nodes(test.at(left)) && !is_on_nodes(test.at(right)) =>
            {
                let (left, right) =
                    (self.texts(test.at(left), context), self.texts(test.at(right), context));
                left.iter()
                    .flat_map(|a| {
                        right.iter().map(move |b| (compare(how, &a.0, &b.0), a.1.max(b.1)))
                    })
                    .collect()
            }
            None if matches!(
                test.expr.kind,
                ExprKind::Variable(_) | ExprKind::String(_) | ExprKind::Number(_)
            ) =>
            {
                self.texts(test, context).iter().map(|it| (truth_of(&it.0), it.1)).collect()
            }
            _ => vec![(None, Doubt::None)],
        };
        let mut open = None;
        cases.into_iter().fold(Odds::NEVER, |sum, (truth, doubt)| {
            let odds = match truth {
                Some(truth) => Odds::sure(truth),
                None if doubt == Doubt::Remote => Odds::either(doubt),
                None => *open.get_or_insert_with(|| self.by_schema(test, context)),
            };
            sum.merged(odds.at_least(doubt))
        })
    }

    fn presence(&mut self, nodes: Code<'a>, context: Context) -> Odds {
        if self.term_of_variable(nodes, context).is_some() {
            return Odds::either(Doubt::Unsure);
        }
        let (value, doubt) = self.evaluate(nodes, context);
        match value.exists() && value.count != Count::EMPTY {
            false => Odds::sure(false),
            true if value.is_proved() && !value.count.contains(Count::EMPTY) => Odds::sure(true),
            true => self.by_schema(nodes, context).unless_settled(doubt),
        }
    }

    fn by_schema(&mut self, test: Code<'a>, context: Context) -> Odds {
        let doubt = self.doubt_about(test, context, false);
        let (possible, _) = self.with_evaluator(test, context, |evaluator, focus| {
            [false, true].map(|truth| {
                let outer = evaluator.state.variables.len();
                let is_possible = evaluator.assume(test.expr, truth, focus).is_ok();
                evaluator.state.variables.truncate(outer);
                is_possible
            })
        });
        Odds(possible.map(|it| it.then_some(Doubt::None))).unless_settled(doubt)
    }

    /// A test on what an item holds can go either way wherever the item stands. One on its
    /// surroundings, or on a value that is not followed, may have been settled on the way here.
    pub fn doubt_about(&mut self, test: Code<'a>, context: Context, is_predicate: bool) -> Doubt {
        let mut doubt = Doubt::None;
        test.expr.walk(&mut |part| {
            let is_unsure = match (&part.kind, part.standard_call()) {
                (ExprKind::Step(step), _) => !stays_below(step.axis),
                (ExprKind::Root, _) => true,
                (_, Some(("position" | "last", _))) => !is_predicate,
                (_, Some((name, _))) => {
                    matches!(
                        name,
                        "key"
                            | "id"
                            | "generate-id"
                            | "system-property"
                            | "current-group"
                            | "current-grouping-key"
                    ) || name.ends_with("-available")
                }
                (ExprKind::Variable(name), _) => {
                    let value = self.variable(name, context);
                    value.doubt != Doubt::None
                        || value.nodes.is_none_or(|it| it.nodes.is_empty() || !it.is_proved())
                }
                _ => false,
            };
            doubt = doubt.max(if is_unsure { Doubt::Unsure } else { Doubt::None });
        });
        doubt
    }

    /// The focus, with the children and attributes that this outcome of the test shows or rules out.
    pub fn assuming(&mut self, test: Option<Code<'a>>, truth: bool, mut context: Context) -> Focus {
        let Some(test) = test.filter(|_| !context.focus.layer.is_empty()) else {
            return context.focus;
        };
        match (test.expr.logic(), truth) {
            (Logic::Not(operand) | Logic::Empty(operand), _) => {
                return self.assuming(Some(test.at(operand)), !truth, context);
            }
            (Logic::Exists(operand), _) => {
                return self.assuming(Some(test.at(operand)), truth, context);
            }
            (Logic::All(all), true) | (Logic::Any(all), false) => {
                for one in all {
                    context.focus = self.assuming(Some(test.at(one)), truth, context);
                }
            }
            (Logic::Other(leaf), _) => {
                let leaf = leaf.comparison().filter(|_| truth).map_or(leaf, |it| it.1);
                if selects_own_content(leaf) && (truth || predicates(leaf).is_empty()) {
                    let value = self.evaluate(test.at(leaf), context).0;
                    let nodes = self.paths.nodes(value.nodes);
                    match truth {
                        true => {
                            context.focus.present = nodes;
                            context.focus.absent = self.excluded(context.focus, nodes);
                        }
                        false => context.focus.absent = self.ruled_out(context.focus, nodes),
                    }
                }
            }
            _ => {}
        }
        context.focus
    }

    /// What the focus lacks if it has one of `nodes`: also the alternatives to those.
    fn excluded(&mut self, focus: Focus, nodes: SetId) -> SetId {
        let (schema, own) = (self.paths.schema, self.paths.set(nodes));
        let is_element =
            |node| !self.paths.is_constructed(node) && schema.kind(node) == NodeKind::Element;
        let parent = focus.node(self.paths).filter(|&it| is_element(it) && !is_loose(schema, it));
        let Some(parent) = parent.filter(|_| !own.is_empty() && own.iter().all(is_element)) else {
            return focus.absent;
        };
        let parents = schema.set_of([parent]);
        let mut others = schema.children(&parents);
        others.subtract(own);
        for direction in [Direction::Preceding, Direction::Following] {
            others.subtract(&schema.siblings(&parents, own, direction));
        }
        let others: Vec<_> = others.iter().filter(|&it| is_element(it)).collect();
        let others = self.paths.set_of(others);
        self.paths.union(focus.absent, others)
    }

    /// What the focus lacks if it also lacks `nodes`: those, and the children that come only with them.
    fn ruled_out(&mut self, focus: Focus, nodes: SetId) -> SetId {
        let (absent, schema) = (self.paths.union(focus.absent, nodes), self.paths.schema);
        let declared = focus
            .node(self.paths)
            .filter(|&it| absent != focus.absent && !self.paths.is_constructed(it));
        let Some(model) = declared.and_then(|it| schema.type_of(it)?.content.model()) else {
            return absent;
        };
        // In a mere choice, no child needs another.
        let left = Some(&model.particle).filter(|it| !it.is_any_number_of_its_members());
        let Some(left) = left.and_then(|it| it.members_without(self.paths.set(absent))) else {
            return absent;
        };
        let lost = self
            .paths
            .set_of(model.particle.members().map(|it| it.0).filter(|&it| !left.contains(it)));
        self.paths.union(absent, lost)
    }
}

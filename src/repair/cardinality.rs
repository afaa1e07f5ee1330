//! Which step lets a value have several nodes, or none.

use crate::eval::{Count, Filter, Items, Paths, SetId, may_be_number};
use crate::flow::uses::{Code, Scope, Trigger, predicates};
use crate::schema::{Builtin, ConstraintKind, Content, NodeId, NodeKind, Occurs, Schema};
use crate::source::{Span, uri};
use crate::syntax::{Axis, Comparison, Expr, ExprKind, Number, Operator, Step, build};

/// A context with more declarations than this is too vague to say what repeats in it.
const MOST_NODES: usize = 48;
const LONGEST_CHAIN: usize = 4;

/// A step whose nodes the schema lets repeat, or be absent.
#[derive(Clone, Copy)]
pub struct Culprit<'a> {
    pub step: Code<'a>,
    pub filter: Filter,
    /// For a step to descendants, this may be an element on the way.
    pub node: NodeId,
    pub parent: NodeId,
    pub occurs: Occurs,
    /// A predicate may well leave just one in real documents.
    pub is_filtered: bool,
}

impl Culprit<'_> {
    pub fn declared_at(&self, schema: &Schema) -> Option<Span> {
        schema.declared_in(self.parent, self.node).or(schema.declared_at(self.parent))
    }

    /// Another step to these nodes, from this parent, of which the program expects several. Text is joined out of caution.
    pub fn evidence(&self, paths: &Paths, scope: Scope) -> Option<Span> {
        if self.is_filtered || paths.kind(self.node) != NodeKind::Element {
            return None;
        }
        let is_alike = |it: &Code| {
            let fact = it.fact();
            let has = |layer, node| paths.set(paths.nodes(layer)).contains(node);
            has(fact.focus.nodes, self.parent)
                && has(fact.value.nodes, self.node)
                && paths.members(fact.focus.nodes).nth(MOST_NODES).is_none()
        };
        scope.declarations.plurals(self.filter).iter().copied().find(is_alike).map(Code::span)
    }
}

fn step_of(expr: &Expr) -> Option<&Step> {
    if let ExprKind::Step(step) = &expr.kind { Some(step) } else { None }
}

/// `[1]`, `[last()]`, `[$n]`, `[position() = 2]`
fn picks_one(predicate: Code) -> bool {
    let mut asks_position = false;
    predicate.expr.walk(&mut |it| {
        asks_position |= matches!(it.standard_call(), Some(("position" | "generate-id", _)))
    });
    asks_position
        || (may_be_number(predicate.expr)
            && predicate.value().possible_items().intersects(Items::NUMERIC))
}

/// It compares an ID, or the field of a key, with one value.
fn identifies(paths: &mut Paths, predicate: Code) -> bool {
    let (left, right) = match &predicate.expr.kind {
        ExprKind::And(all) => return all.iter().any(|it| identifies(paths, predicate.at(it))),
        ExprKind::Binary { operator: Operator::Is, .. } => return true,
        ExprKind::Binary {
            operator: Operator::General(Comparison::Equal) | Operator::Value(Comparison::Equal),
            left,
            right,
        } => (left, right),
        _ => return false,
    };
    [left, right].into_iter().any(|side| {
        let Some(step) = step_of(side) else { return false };
        let (schema, nodes) = (paths.schema, predicate.at(side).value().nodes);
        let is_id = |node| {
            schema
                .value_type(node)
                .is_some_and(|it| schema.simple_type(it).builtin.derives_from(Builtin::Id))
        };
        let filter = Filter::of(step.axis, &step.test);
        let is_field = |field: Expr| {
            field
                .parts()
                .last()
                .and_then(step_of)
                .is_some_and(|it| Filter::of(it.axis, &it.test) == filter)
        };
        let (input, _) = paths.split(paths.nodes(nodes));
        let above = paths.ancestors_of(input);
        let constraints = paths.set(above).iter().flat_map(|it| schema.identity_constraints(it));
        let mut keys = constraints.filter(|it| !matches!(it.kind, ConstraintKind::Reference(_)));
        matches!(filter, Some(Filter::Named(_, name)) if name.is(uri::XML, "id"))
            || paths.set(input).iter().any(is_id)
            || keys.any(|it| it.fields.iter().filter_map(|it| it.parse()).any(is_field))
    })
}

/// The declared nodes of the input in a set, unless they are too many.
fn declared(paths: &mut Paths, nodes: SetId) -> Option<SetId> {
    let (input, _) = paths.split(nodes);
    let declared = paths.difference(input, paths.wildcards);
    (declared != SetId::EMPTY && paths.set(declared).len() <= MOST_NODES).then_some(declared)
}

/// Each of `parents` that can have some of `nodes`, with one of those and how many it has.
fn occurrences(paths: &Paths, parents: SetId, nodes: SetId) -> Vec<(NodeId, NodeId, Occurs)> {
    let of_parent = |parent| {
        let node = paths
            .schema
            .edges(parent)
            .map(|it| it.0)
            .filter(|&it| paths.set(nodes).contains(it))
            .min()?;
        let mut occurs = paths.occurrences(parent, nodes);
        // Only a comment can cut other text into pieces.
        if paths.kind(node) == NodeKind::Text
            && !matches!(paths.schema.type_of(parent)?.content, Content::Mixed(_))
        {
            occurs = Occurs::OPTIONAL;
        }
        Some((parent, node, occurs))
    };
    paths.set(parents).iter().filter_map(of_parent).collect()
}

fn repeating_step<'a>(
    paths: &mut Paths,
    code: Code<'a>,
    follows_slashes: bool,
) -> Option<Culprit<'a>> {
    let (step, fact) = (step_of(code.expr)?, code.fact());
    let filter = Filter::of(step.axis, &step.test).filter(|it| {
        it.tests_name() || matches!(it, Filter::Kind(NodeKind::Text | NodeKind::Element))
    })?;
    let mut nodes = declared(paths, paths.nodes(fact.value.nodes))?;
    let (axis, start) = match paths.loop_start(fact.focus.nodes).filter(|_| follows_slashes) {
        Some(top) => (Axis::Descendant, top),
        None => (step.axis, fact.focus.nodes),
    };
    let parents = match axis {
        Axis::Child if !follows_slashes => declared(paths, paths.nodes(start))?,
        Axis::FollowingSibling | Axis::PrecedingSibling => {
            let parents = paths.along(start, Axis::Parent);
            declared(paths, paths.nodes(parents))?
        }
        Axis::Descendant => {
            let start = declared(paths, paths.nodes(start))?;
            let (below, above) = (paths.descendants_of(start), paths.ancestors_of(nodes));
            let between = paths.intersection(below, above);
            nodes = paths.union(nodes, between);
            let parents = paths.union(start, between);
            declared(paths, parents)?
        }
        _ => return None,
    };
    let all = if axis == Axis::Descendant {
        // Siblings of different names do not make one of them repeat.
        let each: Vec<SetId> = paths
            .set(nodes)
            .iter()
            .collect::<Vec<_>>()
            .into_iter()
            .map(|it| paths.set_of([it]))
            .collect();
        each.into_iter().flat_map(|it| occurrences(paths, parents, it)).collect()
    } else {
        occurrences(paths, parents, nodes)
    };
    // Of a context that is only inferred, any one declaration may never get here.
    let is_sure =
        fact.focus.is_proved() || axis == Axis::Descendant || all.iter().all(|it| it.2.repeats());
    let &(parent, node, occurs) = all.iter().find(|it| it.2.repeats()).filter(|_| is_sure)?;
    Some(Culprit { step: code, filter, node, parent, occurs, is_filtered: false })
}

/// Whether the nodes of a step after `//` may stand in more than one element.
pub fn has_several_parents(paths: &mut Paths, step: Code) -> bool {
    let fact = step.fact();
    let Some(start) = paths
        .loop_start(fact.focus.nodes)
        .filter(|_| fact.value.is_proved() && paths.is_input(fact.value))
    else {
        return true;
    };
    let mut level = paths.along(fact.value.nodes, Axis::Parent);
    for _ in 0..MOST_NODES {
        let nodes = paths.nodes(level);
        level = paths.along(level, Axis::Parent);
        if paths.set(nodes).len() > 1
            || occurrences(paths, paths.nodes(level), nodes).iter().any(|it| it.2.repeats())
        {
            return true;
        }
        if level.is_empty() || nodes == paths.nodes(start) {
            return false;
        }
    }
    true
}

/// The steps that make the value several, the last one first.
pub fn repeating<'a>(paths: &mut Paths, code: Code<'a>, scope: Scope<'_, 'a>) -> Vec<Culprit<'a>> {
    let (mut found, mut is_filtered, mut next) = (Vec::new(), false, Some((code, scope)));
    for _ in 0..LONGEST_CHAIN {
        let Some((code, scope)) = next.take().filter(|it| it.0.value().count.contains(Count::MANY))
        else {
            break;
        };
        let (code, scope) = scope.definition(code);
        let parts = code.expr.parts();
        for (position, part) in parts.iter().map(|it| code.at(it)).enumerate().rev() {
            let conditions = || predicates(part.expr).iter().map(|it| part.at(it));
            if conditions().any(|it| identifies(paths, it)) {
                return found;
            }
            let is_picked = conditions().any(picks_one);
            is_filtered |= conditions().any(|it| !picks_one(it));
            match &part.expr.kind {
                ExprKind::Step(step) => {
                    let follows_slashes = position > 0 && parts[position - 1].is_double_slash();
                    let culprit = (!is_picked)
                        .then(|| repeating_step(paths, part, follows_slashes))
                        .flatten();
                    found.extend(culprit.map(|it| Culprit { is_filtered, ..it }));
                    // From different nodes, other axes may well lead to the same one.
                    if !matches!(
                        step.axis,
                        Axis::Child
                            | Axis::Attribute
                            | Axis::Descendant
                            | Axis::DescendantOrSelf
                            | Axis::Itself
                    ) {
                        return found;
                    }
                    // Few of the nodes on the way may have such a child.
                    is_filtered |= step.axis != Axis::DescendantOrSelf
                        && !follows_slashes
                        && !is_always_there(paths, part);
                }
                ExprKind::Filter { base, .. } if position == 0 && !is_picked => {
                    next = Some((part.at(base), scope))
                }
                ExprKind::Variable(_) if position == 0 && parts.len() > 1 => {
                    next = Some((part, scope))
                }
                _ if position > 0 && !part.value().may_hold_nodes() => {}
                _ => return found,
            }
        }
    }
    found
}

fn is_always_there(paths: &mut Paths, step: Code) -> bool {
    absent_step(paths, step).is_none()
}

fn absent_step<'a>(paths: &mut Paths, code: Code<'a>) -> Option<Culprit<'a>> {
    let (step, fact) = (step_of(code.expr)?, code.fact());
    let filter = Filter::of(step.axis, &step.test)
        .filter(|it| it.tests_name() && matches!(step.axis, Axis::Child | Axis::Attribute))?;
    let (parents, nodes) = (
        declared(paths, paths.nodes(fact.focus.nodes))?,
        declared(paths, paths.nodes(fact.value.nodes))?,
    );
    let all = occurrences(paths, parents, nodes);
    // A processor that validates fills in a default.
    let has_default = |&(parent, node, _): &(NodeId, NodeId, Occurs)| {
        paths.schema.type_of(parent).is_some_and(|it| {
            it.attributes.iter().any(|it| it.node == node && it.default.is_some())
        })
    };
    let is_optional = |it: &&(NodeId, NodeId, Occurs)| it.2.min == 0 && !has_default(it);
    let is_sure = fact.focus.is_proved() || all.iter().all(|it| is_optional(&it));
    let &(parent, node, occurs) = all.iter().find(is_optional).filter(|_| is_sure)?;
    Some(Culprit { step: code, filter, node, parent, occurs, is_filtered: false })
}

/// The steps that may leave the value empty, the last one first.
pub fn absent<'a>(paths: &mut Paths, code: Code<'a>, scope: Scope<'_, 'a>) -> Vec<Culprit<'a>> {
    let (mut found, mut next) = (Vec::new(), Some((code, scope)));
    for _ in 0..LONGEST_CHAIN {
        let Some((code, scope)) =
            next.take().filter(|it| it.0.value().count.contains(Count::EMPTY))
        else {
            break;
        };
        let (code, scope) = scope.definition(code);
        let parts = code.expr.parts();
        for (position, part) in parts.iter().map(|it| code.at(it)).enumerate().rev() {
            match (&part.expr.kind, part.expr.standard_call()) {
                _ if part.expr.is_double_slash() => return found,
                (ExprKind::Step(_), _) => found.extend(absent_step(paths, part)),
                (ExprKind::Filter { base, .. }, _) if position == 0 => {
                    next = Some((part.at(base), scope))
                }
                (ExprKind::Variable(_), _) if position == 0 && parts.len() > 1 => {
                    next = Some((part, scope))
                }
                // A cast keeps an empty value empty.
                (ExprKind::Call { name, arguments, .. }, _)
                    if parts.len() == 1 && name.ns.is_some_and(|it| it == uri::XS) =>
                {
                    next = arguments.first().map(|it| (part.at(it), scope));
                }
                _ => {}
            }
        }
    }
    found
}

/// The query for the documents in which `code` runs and has at least two nodes, or with `wants_none`, none.
pub fn trigger(paths: &mut Paths, code: Code, scope: Scope, wants_none: bool) -> Option<Expr> {
    let query = |way: Trigger| {
        let mut nodes = way.inlined(code, scope)?;
        if let ExprKind::Path(parts) = &mut nodes.kind
            && parts.last().is_some_and(|it| step_of(it).is_none())
        {
            parts.pop();
        }
        let range = nodes.range;
        if wants_none {
            return Some(way.query(build::call("not", nodes)));
        }
        let (left, one) = (build::call("count", nodes), Number { text: "1".into(), value: 1.0 });
        let (left, right) = (Box::new(left), Box::new(Expr::new(ExprKind::Number(one), range)));
        let operator = Operator::General(Comparison::Greater);
        Some(way.query(Expr::new(ExprKind::Binary { operator, left, right }, range)))
    };
    Trigger::ways(paths, scope).into_iter().filter_map(query).next()
}

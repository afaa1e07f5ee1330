//! The query that selects something in the documents on which a piece of code runs.
//!
//! It strings together the selections, patterns and tests on one way from the start of the run.

use super::{Binding, Call, Code, Frame, Scope};
use crate::eval::{Paths, is_positional};
use crate::flow::dispatch::default_priority;
use crate::host::{Declaration, Mode, Priority, Template, TemplateRule};
use crate::source::Name;
use crate::syntax::build::{call, new, step};
use crate::syntax::{Axis, Expr, ExprKind, KindTest, NodeTest};

/// How many templates and functions a way may lead through, how many ways to one are kept,
/// and how many calls are tried in all.
const LONGEST_WAY: usize = 8;
const MOST_WAYS: usize = 3;
const MOST_TRIES: usize = 200;
/// Variables that use one another can double the size of a query each.
const MOST_PARTS: usize = 400;

#[derive(Clone, Default)]
pub struct Trigger {
    /// A path from the document node to the context node.
    parts: Vec<Expr>,
    /// Each with its value, if that can be told, and the `moves` at which that holds.
    variables: Vec<(Name, Option<Expr>, usize)>,
    /// How often the context node has changed.
    moves: usize,
    /// The path leads to the item of a `for`, which is not the context item of the code.
    is_on_variable: bool,
}

fn any_node(axis: Axis, predicates: Vec<Expr>) -> Expr {
    step(axis, NodeTest::Kind(KindTest::Node), predicates)
}

fn path(mut parts: Vec<Expr>) -> Expr {
    parts = parts.iter().flat_map(Expr::parts).cloned().collect();
    if parts.len() == 1 { parts.remove(0) } else { new(ExprKind::Path(parts)) }
}

impl Trigger {
    /// Each leads to the code of `scope`, in another way.
    pub fn ways(paths: &mut Paths, scope: Scope) -> Vec<Trigger> {
        Trigger::through(paths, scope, LONGEST_WAY, &mut { MOST_TRIES })
    }

    fn through(paths: &mut Paths, scope: Scope, depth: usize, tries: &mut usize) -> Vec<Trigger> {
        let start = Trigger { parts: vec![new(ExprKind::Root)], ..Trigger::default() };
        let mut ways = Vec::new();
        match scope.frames {
            [Frame::Declaration(Declaration::Main(_) | Declaration::Global(_)), ..] => {
                ways.push(start)
            }
            [Frame::Declaration(Declaration::Template(it)), Frame::Pattern(pattern), ..]
                if pattern.expr.kind == ExprKind::Root =>
            {
                let modes = it.rule.as_ref().and_then(|it| it.modes.as_ref());
                ways.extend(modes.is_none_or(|it| it.contains(&Mode::Unnamed)).then_some(start));
            }
            [Frame::Declaration(declaration), rest @ ..] if depth > 0 => {
                let pattern = if let [Frame::Pattern(it), ..] = rest { Some(*it) } else { None };
                let is_default = matches!(declaration, Declaration::Template(it)
                    if it.rule.iter().flat_map(|it| &it.modes).any(|it| it.contains(&Mode::Unnamed)));
                // The built-in rule for the document goes on to its element.
                let roots = paths.along(paths.root, Axis::Child);
                let is_for_root = pattern.is_some_and(|it| {
                    !paths.restrict(roots, paths.nodes(it.value().nodes)).is_empty()
                });
                if is_default && is_for_root && !scope.declarations.has_rule_for_root {
                    ways.push(start.moved(any_node(Axis::Child, Vec::new())));
                }
                for call in scope.declarations.calls(declaration) {
                    if ways.len() < MOST_WAYS
                        && *tries > 0
                        && may_reach(paths, call, pattern, scope)
                    {
                        *tries -= 1;
                        let outer = Scope { frames: &call.frames, ..scope };
                        let before = Trigger::through(paths, outer, depth - 1, tries);
                        ways.extend(
                            before
                                .into_iter()
                                .filter_map(|it| it.called(call, pattern.is_some(), outer)),
                        );
                    }
                }
            }
            _ => {}
        }
        let follow = |way| {
            scope
                .frames
                .iter()
                .try_fold(way, |way: Trigger, frame| way.entered(paths, *frame, scope))
        };
        ways.into_iter().filter_map(follow).collect()
    }

    fn called(self, call: &Call, is_rule: bool, scope: Scope) -> Option<Trigger> {
        let bound = |&(name, value): &(Name, Code)| (name, self.inlined(value, scope), self.moves);
        let variables = call.arguments.iter().map(bound).collect();
        let select = match call.select {
            _ if !is_rule => return Some(Trigger { variables, ..self }),
            Some(select) => self.inlined(select, scope)?,
            None if self.is_on_variable => return None,
            None => any_node(Axis::Child, Vec::new()),
        };
        Some(Trigger { variables, ..self }.moved(select))
    }

    fn entered(mut self, paths: &mut Paths, frame: Frame, scope: Scope) -> Option<Trigger> {
        match frame {
            Frame::Declaration(_) | Frame::NoFocus => {}
            Frame::Pattern(pattern) => {
                let test = as_test(&self.inlined(pattern, scope)?)?;
                // A Schematron rule is tried on every node.
                if matches!(scope.frames, [Frame::Declaration(Declaration::Main(_)), ..]) {
                    self = self.moved(any_node(Axis::DescendantOrSelf, Vec::new()));
                }
                let mut tests = vec![test];
                for rival in rivals(paths, scope, pattern) {
                    tests.push(call("not", as_test(&self.inlined(rival, scope)?)?));
                }
                self.parts.push(any_node(Axis::Itself, tests));
            }
            Frame::Items(items) | Frame::Part(items) => {
                let items = self.inlined(items, scope)?;
                return Some(self.moved(items));
            }
            Frame::Candidates(filtered) => {
                let bare = match &filtered.expr.kind {
                    ExprKind::Filter { base, .. } => self.inlined(filtered.at(base), scope)?,
                    ExprKind::Step(it) if !self.is_on_variable => {
                        step(it.axis, it.test.clone(), Vec::new())
                    }
                    _ => return None,
                };
                return Some(self.moved(bare));
            }
            Frame::Test(test, truth) | Frame::LaterTest(test, truth) => {
                let test = self.inlined(test, scope)?;
                // A number in a predicate is a position among other nodes.
                if is_positional(&test) && !matches!(test.kind, ExprKind::Call { .. }) {
                    return None;
                }
                self.parts.push(any_node(
                    Axis::Itself,
                    vec![if truth { test } else { call("not", test) }],
                ));
            }
            // The call has bound it, or else it has its default.
            Frame::Variable(name, Binding::Parameter(_)) => {
                if self.variables.iter().all(|it| it.0 != name) {
                    self.variables.push((name, None, self.moves));
                }
            }
            Frame::Variable(name, Binding::Value(value)) => {
                self.variables.push((name, self.inlined(value, scope), self.moves));
            }
            Frame::Variable(name, Binding::Item(items)) => {
                let items = self.inlined(items, scope)?;
                let mut moved = self.moved(items);
                moved.variables.push((name, Some(new(ExprKind::ContextItem)), moved.moves));
                return Some(Trigger { is_on_variable: true, ..moved });
            }
            Frame::Variable(name, Binding::Other) => self.variables.push((name, None, self.moves)),
            Frame::Substring | Frame::UnknownFocus | Frame::Protected => return None,
        }
        Some(self)
    }

    /// On to the nodes that `select` gives. An absolute path still needs the way so far to exist.
    fn moved(mut self, select: Expr) -> Trigger {
        match select.parts() {
            [Expr { kind: ExprKind::ContextItem, .. }] => {
                return Trigger { is_on_variable: false, ..self };
            }
            [Expr { kind: ExprKind::Root, .. }, rest @ ..] => {
                let so_far = path(std::mem::take(&mut self.parts));
                self.parts = vec![new(ExprKind::Root), any_node(Axis::Itself, vec![so_far])];
                self.parts.extend(rest.iter().cloned());
            }
            _ => self.parts.push(select),
        }
        Trigger { moves: self.moves + 1, is_on_variable: false, ..self }
    }

    /// The code with the values of its variables in their place.
    pub fn inlined(&self, code: Code, scope: Scope) -> Option<Expr> {
        let mut expr = code.expr.clone();
        let starts_with_variable =
            matches!(expr.parts().first()?.kind, ExprKind::Variable(_) | ExprKind::Root);
        let mut size = 0;
        self.inline(&mut expr, scope, true, &mut size)
            .filter(|()| starts_with_variable || !self.is_on_variable || !uses_focus(code.expr))?;
        Some(expr)
    }

    /// `has_own_focus` is false inside predicates and later steps.
    fn inline(
        &self,
        expr: &mut Expr,
        scope: Scope,
        has_own_focus: bool,
        size: &mut usize,
    ) -> Option<()> {
        *size += 1;
        (*size < MOST_PARTS).then_some(())?;
        if let ExprKind::Variable(name) = &expr.kind {
            let name = name.expanded()?;
            let (value, moves) = match self.variables.iter().rfind(|it| it.0 == name) {
                Some((_, value, moves)) => (value.clone()?, *moves),
                None => {
                    let Binding::Value(global) = scope.declarations.global(name)? else {
                        return None;
                    };
                    let mut value = global.expr.clone();
                    Trigger::default().inline(&mut value, scope, false, size)?;
                    (value, 0)
                }
            };
            value.walk(&mut |_| *size += 1);
            let holds = !uses_focus(&value) || (has_own_focus && moves == self.moves);
            return holds.then(|| *expr = value);
        }
        let only_first_has_focus =
            matches!(expr.kind, ExprKind::Path(_) | ExprKind::Map(_) | ExprKind::Filter { .. });
        let (mut has_focus, mut result) =
            (has_own_focus && !matches!(expr.kind, ExprKind::Step(_)), Some(()));
        expr.for_each_child_mut(&mut |child| {
            result = result.and_then(|()| self.inline(child, scope, has_focus, size));
            has_focus &= !only_first_has_focus;
        });
        if let ExprKind::Path(parts) = &mut expr.kind {
            *expr = path(std::mem::take(parts));
        }
        result
    }

    /// The query for the documents in which `condition` holds at the end of the way.
    pub fn query(mut self, condition: Expr) -> Expr {
        self.parts.push(any_node(Axis::Itself, vec![condition]));
        path(self.parts)
    }
}

fn uses_focus(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Step(_) | ExprKind::ContextItem => true,
        ExprKind::Call { arguments, .. } if arguments.is_empty() => expr.truth(&|_| None).is_none(),
        ExprKind::Path(parts) | ExprKind::Map(parts) => parts.first().is_some_and(uses_focus),
        ExprKind::Filter { base, .. } => uses_focus(base),
        _ => {
            let mut found = false;
            expr.for_each_child(&mut |child| found |= uses_focus(child));
            found
        }
    }
}

/// Whether the call selects a node that the rule with this pattern gets.
fn may_reach<'a>(
    paths: &mut Paths,
    call: &Call<'a>,
    pattern: Option<Code>,
    scope: Scope<'_, 'a>,
) -> bool {
    let Some(pattern) = pattern else { return true };
    let selected = match (call.select, Scope { frames: &call.frames, ..scope }.focus()) {
        (Some(select), _) => select.value().nodes,
        (None, Some(Frame::Pattern(parents) | Frame::Items(parents))) => {
            paths.along(parents.value().nodes, Axis::Child)
        }
        _ => return false,
    };
    !paths.restrict(selected, paths.nodes(pattern.value().nodes)).is_empty()
}

/// The patterns of higher priority, in the modes of the template, that may take some of its nodes.
fn rivals<'a>(paths: &mut Paths, scope: Scope<'_, 'a>, pattern: Code) -> Vec<Code<'a>> {
    let [Frame::Declaration(Declaration::Template(Template { rule: Some(own), .. })), ..] =
        scope.frames
    else {
        return Vec::new();
    };
    let priority = |rule: &TemplateRule, pattern: &Expr| match rule.priority {
        Priority::Given(priority) => priority,
        _ => default_priority(pattern).0,
    };
    let own_priority =
        pattern.expr.alternatives().iter().map(|it| priority(own, it)).fold(f64::MIN, f64::max);
    let nodes = paths.nodes(pattern.value().nodes);
    let rules = scope.declarations.rules.iter().filter(|it| it.0.modes == own.modes);
    let each = rules.flat_map(|&(rule, code)| {
        let higher =
            code.expr.alternatives().iter().filter(move |it| priority(rule, it) > own_priority);
        higher.map(move |it| code.at(it))
    });
    each.filter(|it| !paths.restrict(it.value().nodes, nodes).is_empty()).collect()
}

/// A test on the context node: `a/b[c]` becomes `self::b[c][parent::a]`.
pub fn as_test(pattern: &Expr) -> Option<Expr> {
    if let ExprKind::Union(all) = &pattern.kind {
        return Some(new(ExprKind::Or(all.iter().map(as_test).collect::<Option<_>>()?)));
    }
    let mut above: Option<Expr> = None;
    for part in pattern.parts() {
        let at = |axis| Vec::from_iter(above.clone().map(|it| any_node(axis, vec![it])));
        above = Some(match &part.kind {
            ExprKind::Root => {
                step(Axis::Itself, NodeTest::Kind(KindTest::Document(None)), Vec::new())
            }
            ExprKind::Step(it) if it.axis == Axis::DescendantOrSelf => {
                at(Axis::AncestorOrSelf).pop()?
            }
            ExprKind::Step(it)
                if it.axis == Axis::Child && !it.predicates.iter().any(is_positional) =>
            {
                step(
                    Axis::Itself,
                    it.test.clone(),
                    [it.predicates.clone(), at(Axis::Parent)].concat(),
                )
            }
            _ => return None,
        });
    }
    above
}

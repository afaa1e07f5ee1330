//! Repairs for a step whose name is right and whose place is wrong.

use super::describe::{self, lexical};
use super::suggestion::Suggestion;
use crate::eval::{Filter, LayerId, Paths};
use crate::flow::Observation;
use crate::schema::{NodeId, NodeKind};
use crate::source::TextRange;
use crate::syntax::{Axis, Expr, ExprKind, Spelling};

/// A longer detour is rarely what was meant.
const LONGEST_DETOUR: usize = 4;
const MOST_WAYS: usize = 3;

pub fn suggest(paths: &mut Paths, seen: &Observation, kind: NodeKind) -> Option<Suggestion> {
    if seen.starts_pattern || seen.context.nodes.is_empty() {
        return None;
    }
    let mut search = Search { paths, seen, kind, test: seen.step.test.to_string() };
    match seen.step.axis {
        Axis::FollowingSibling => {
            search.on_axes(&[Axis::PrecedingSibling, Axis::Child, Axis::Following])
        }
        Axis::PrecedingSibling => {
            search.on_axes(&[Axis::FollowingSibling, Axis::Child, Axis::Preceding])
        }
        Axis::Following => search.on_axes(&[Axis::Descendant, Axis::Preceding]),
        Axis::Preceding => search.on_axes(&[Axis::Ancestor, Axis::Following]),
        Axis::Parent => search.on_axes(&[Axis::Ancestor, Axis::Itself]),
        Axis::Ancestor => search.on_axes(&[Axis::AncestorOrSelf]),
        Axis::Descendant => search.on_axes(&[Axis::DescendantOrSelf]),
        Axis::Itself => search.on_axes(&[Axis::Child, Axis::Parent]),
        Axis::Child | Axis::Attribute
            if describe::context(search.paths, seen).1 == seen.step.axis =>
        {
            search.repeated().or_else(|| search.absolute()).or_else(|| search.detour())
        }
        _ => None,
    }
}

struct Search<'a, 's, 'w> {
    paths: &'a mut Paths<'s>,
    seen: &'a Observation<'w>,
    kind: NodeKind,
    test: String,
}

impl Search<'_, '_, '_> {
    /// Where the step leads from `from`, if the rest of its path can go on from there.
    fn arrive(&mut self, from: LayerId, axis: Axis) -> Option<LayerId> {
        let reached = self.paths.step(from, axis, self.seen.filter);
        let mut reached = self.paths.without(reached, self.paths.wildcards);
        if let Some(next) = self.seen.after.first() {
            let continuing = self.paths.satisfying(self.paths.nodes(reached), next);
            reached = self.paths.restrict(reached, continuing);
        }
        (!reached.is_empty()).then_some(reached)
    }

    fn first(&self, layer: LayerId) -> Option<NodeId> {
        self.paths.members(layer).next()
    }

    fn on_axes(&mut self, axes: &[Axis]) -> Option<Suggestion> {
        axes.iter().find_map(|&axis| {
            let reached = self.arrive(self.seen.context.nodes, axis)?;
            let text = match axis {
                Axis::Child => self.test.clone(),
                _ => format!("{}::{}", axis.name(), self.test),
            };
            Some(Suggestion::edit(self.seen.step.head, text, self.first(reached)))
        })
    }

    /// The context is already the element that the step asks for.
    fn repeated(&mut self) -> Option<Suggestion> {
        let (seen, head) = (self.seen, self.seen.step.head);
        let reached = self.arrive(seen.context.nodes, Axis::Itself)?;
        // A node with a computed name passes any test, but is not known to have this name.
        let target = Some(self.first(reached).filter(|&it| self.paths.name(it).is_some())?);
        if let Some(previous) = seen.before.last().filter(|part| is_dot_dot(part)) {
            return Some(Suggestion::edit(
                previous.range.cover(head),
                format!("parent::{}", self.test),
                target,
            ));
        }
        let rest = seen.after.first().zip(seen.after.last()).map(|(a, z)| a.range.cover(z.range));
        let rest = rest.filter(|rest| !rest.of(seen.expression.text.as_str()).starts_with('/'));
        let suggestion = match rest {
            _ if !seen.step.predicates.is_empty() => {
                Suggestion::edit(head, format!("self::{}", self.test), target)
            }
            Some(rest) => {
                let text = rest.of(seen.expression.text.as_str()).to_owned();
                Suggestion::edit(head.cover(rest), text, target)
            }
            None => Suggestion::edit(head, ".".to_owned(), target),
        };
        let advice = format!("{} The context is already `{}`", suggestion.advice, self.test);
        Some(Suggestion { advice, ..suggestion })
    }

    /// The path starts at the document element and lacks its `/`.
    fn absolute(&mut self) -> Option<Suggestion> {
        let is_first = self.seen.before.is_empty() && self.kind == NodeKind::Element;
        let reached = self.arrive(self.paths.root, Axis::Child).filter(|_| is_first)?;
        let named = self.paths.declared(self.seen.filter);
        let anywhere = self.paths.anywhere(named);
        // Where it may stand deeper too, a nearer one is as likely.
        let parents = self.paths.along(anywhere, Axis::Parent);
        let edit = Suggestion::edit(
            self.seen.step.head,
            format!("/{}", self.written()),
            self.first(reached),
        );
        (self.paths.nodes(parents) == self.paths.nodes(self.paths.root))
            .then(|| self.as_whole_path(edit))
    }

    /// The shortest way to the name that goes up and then down.
    fn detour(&mut self) -> Option<Suggestion> {
        let seen = self.seen;
        let may_go_up = seen.before.iter().all(is_dot_dot);
        for length in 1..=LONGEST_DETOUR {
            let mut from = seen.context.nodes;
            for up in 0..=if may_go_up { length } else { 0 } {
                if let Some(suggestion) = self.descend(from, up, length - up) {
                    return Some(suggestion);
                }
                from = self.paths.along(from, Axis::Parent);
            }
            if length == 1
                && let Some(suggestion) = self.skip_previous().or_else(|| self.few_ways())
            {
                return Some(suggestion);
            }
        }
        None
    }

    /// `a/b/c` where `c` belongs to `a`.
    fn skip_previous(&mut self) -> Option<Suggestion> {
        let previous = self.seen.before.last()?;
        let is_plain = matches!(&previous.kind, ExprKind::Step(step)
            if step.axis == Axis::Child && step.predicates.is_empty());
        let above = self.paths.along(self.seen.context.nodes, Axis::Parent);
        let reached = self.arrive(above, self.seen.step.axis).filter(|_| is_plain)?;
        let range = previous.range.cover(self.seen.step.head);
        let suggestion = Suggestion::edit(range, self.written().to_owned(), self.first(reached));
        let suggestion = self.as_whole_path(suggestion);
        let skipped = previous.range.of(self.seen.expression.text.as_str());
        Some(Suggestion {
            advice: format!("{} It stands beside `{skipped}`, not in it", suggestion.advice),
            ..suggestion
        })
    }

    fn descend(&mut self, from: LayerId, up: usize, down: usize) -> Option<Suggestion> {
        let mut layer = from;
        for _ in 0..down {
            layer = self.paths.step(layer, Axis::Child, Filter::Kind(NodeKind::Element));
        }
        let axis = if self.kind == NodeKind::Attribute { Axis::Attribute } else { Axis::Child };
        layer = self.arrive(layer, axis)?;
        let target = self.first(layer);
        let (mut steps, mut is_only_way) = (vec![self.written().to_owned()], true);
        for _ in 0..down {
            layer = self.paths.along(layer, Axis::Parent);
            let node = self.first(layer)?;
            let name = self.paths.name(node)?;
            is_only_way &=
                self.paths.members(layer).all(|other| self.paths.name(other) == Some(name));
            layer = self.paths.step(layer, Axis::Itself, Filter::Named(NodeKind::Element, name));
            steps.push(lexical(name, NodeKind::Element, self.seen.namespaces)?);
        }
        // One of many ways would only mislead.
        if !is_only_way {
            return None;
        }
        steps.extend(std::iter::repeat_n("..".to_owned(), up));
        steps.reverse();
        let is_absolute = up == 0 && from == self.paths.root && self.seen.before.is_empty();
        let text = format!("{}{}", if is_absolute { "/" } else { "" }, steps.join("/"));
        Some(self.as_whole_path(Suggestion::edit(self.seen.step.head, text, target)))
    }

    /// One step is missing, and it could be any of a few.
    fn few_ways(&mut self) -> Option<Suggestion> {
        let children =
            self.paths.step(self.seen.context.nodes, Axis::Child, Filter::Kind(NodeKind::Element));
        let reached = self.arrive(children, self.seen.step.axis)?;
        let between = self.paths.along(reached, Axis::Parent);
        let names = describe::names(self.paths, between, self.seen.namespaces);
        let ways: Vec<String> = names
            .iter()
            .map(|name| format!("`{}/{}`", name.trim_matches('`'), self.written()))
            .collect();
        let edit = Suggestion::edit(self.seen.step.head, String::new(), self.first(reached));
        let advice = format!("did you mean {}?", describe::list(&ways, MOST_WAYS, "or"));
        (2..=MOST_WAYS).contains(&ways.len()).then_some(Suggestion { advice, text: None, ..edit })
    }

    fn written(&self) -> &str {
        self.seen.step.head.of(self.seen.expression.text.as_str())
    }

    /// Shows the edit within its path, which is how the user reads it.
    fn as_whole_path(&self, suggestion: Suggestion) -> Suggestion {
        let (text, range) = (self.seen.expression.text.as_str(), suggestion.range);
        let start = self.seen.before.first().map_or(range.start, |part| part.range.start);
        let end = self.seen.after.last().map_or(range.end, |part| part.range.end);
        let before = TextRange { start, end: range.start }.of(text);
        let after = TextRange { start: range.end, end }.of(text);
        let is_short = |part: &str| part.len() <= 80 && !part.contains(['\n', '(', ')']);
        match &suggestion.text {
            Some(edit) if is_short(before) && is_short(after) => Suggestion {
                advice: format!("did you mean `{before}{edit}{after}`?"),
                ..suggestion
            },
            _ => suggestion,
        }
    }
}

fn is_dot_dot(part: &Expr) -> bool {
    matches!(&part.kind, ExprKind::Step(step)
        if step.axis == Axis::Parent && step.spelling == Spelling::Abbreviated)
}

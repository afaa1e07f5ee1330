//! The ways from the document node to what an expression selects, as text.

use std::fmt::Write;

use super::names::Spellings;
use super::steps::{narrowed, reach_outside_xsi};
use super::tree;
use crate::eval::{LayerId, Paths, SetId};
use crate::schema::{NodeId, NodeKind, NodeSet, Schema};
use crate::source::Namespaces;
use crate::syntax::{Axis, Expr, ExprKind, Version};

const MOST_WAYS: usize = 20;
/// The last entry of a list that was cut short.
const MORE: &str = "... and more";
/// Several `//` can spell one way again and again, so the attempts are bounded too.
const MOST_ATTEMPTS: usize = 10 * MOST_WAYS;
/// A loop over more names is written `(*)*`.
const MOST_LOOP_NAMES: usize = 12;

/// The ways from the document node to what the expression selects, loops written finitely.
///
/// Empty also for an expression that is no path.
pub fn schema_paths(paths: &mut Paths, expr: &Expr, namespaces: &Namespaces) -> Vec<String> {
    if !tree::is_navigation(expr) {
        return Vec::new();
    }
    let ends = select(paths, expr, paths.root);
    paths_to(paths, ends, namespaces)
}

/// The ways from the document node to the nodes of the layers.
pub fn paths_to(
    paths: &mut Paths,
    ends: impl IntoIterator<Item = LayerId>,
    namespaces: &Namespaces,
) -> Vec<String> {
    let spellings = Spellings { namespaces, version: Version::V3_1 };
    let mut listing = Listing { paths, spellings, ways: Vec::new(), attempts: 0 };
    if ends.into_iter().try_for_each(|end| listing.list(end)).is_none() {
        listing.ways.push(MORE.to_owned());
    }
    listing.ways
}

/// Alternatives stay apart while they are few, because a join forgets how a node was reached.
fn select(paths: &mut Paths, expr: &Expr, from: LayerId) -> Vec<LayerId> {
    let mut layers = match &expr.kind {
        ExprKind::Root => vec![paths.root],
        ExprKind::Step(step) => {
            let reached = reach_outside_xsi(paths, from, step.axis, &step.test);
            vec![narrowed(paths, reached, &step.predicates)]
        }
        ExprKind::Path(parts) => parts.iter().fold(vec![from], |layers, part| match layers[..] {
            [only] => select(paths, part, only),
            _ if tree::as_step(part).is_some() => {
                layers.iter().flat_map(|&it| select(paths, part, it)).collect()
            }
            _ => {
                let all = layers.iter().fold(LayerId::EMPTY, |all, &it| paths.join(all, it));
                if all.is_empty() { layers } else { select(paths, part, all) }
            }
        }),
        ExprKind::Union(all) => all.iter().flat_map(|one| select(paths, one, from)).collect(),
        ExprKind::Filter { base, predicates } => select(paths, base, from)
            .into_iter()
            .map(|it| narrowed(paths, it, predicates))
            .collect(),
        _ => vec![from],
    };
    layers.retain(|layer| !layer.is_empty());
    layers
}

/// One part of every way: a child or attribute among `nodes`, or any descent that ends there.
#[derive(Clone, Copy)]
struct Stage {
    nodes: SetId,
    /// For a descent, the nodes that it may pass or end on.
    through: Option<SetId>,
    /// Ways of different lengths share their last stages, so several can follow the document node.
    may_be_first: bool,
}

/// A way that has been written up to `nodes`, and is in the stage with this index.
struct Partial {
    text: String,
    nodes: SetId,
    stage: usize,
}

struct Listing<'a, 's> {
    paths: &'a mut Paths<'s>,
    spellings: Spellings<'a>,
    ways: Vec<String>,
    attempts: usize,
}

impl Listing<'_, '_> {
    /// From the top down, with only the nodes that lead to the end: no way is begun in vain.
    fn stages(&mut self, end: LayerId) -> Vec<Stage> {
        let (mut stages, mut layer) = (Vec::new(), end);
        while !layer.is_empty() && layer != self.paths.root {
            let (nodes, mut through) = (self.paths.nodes(layer), None);
            if self.paths.has_parent_link(layer) {
                layer = self.paths.along(layer, Axis::Parent);
            } else {
                let above = self.paths.ancestors_of(nodes);
                let on_the_way = self.paths.union(nodes, above);
                let top = self.paths.loop_start(layer).unwrap_or(self.paths.root);
                (layer, through) = (self.paths.restrict(top, on_the_way), Some(on_the_way));
            }
            stages.push(Stage { nodes, through, may_be_first: self.has_document(layer) });
        }
        stages.reverse();
        stages
    }

    fn has_document(&self, layer: LayerId) -> bool {
        self.paths.set(self.paths.nodes(layer)).contains(NodeId::DOCUMENT)
    }

    /// `None` if there are more ways than are listed.
    fn list(&mut self, end: LayerId) -> Option<()> {
        let (stages, nodes) = (self.stages(end), self.paths.nodes(self.paths.root));
        let may_start =
            |&index: &usize| stages.get(index).map_or(self.has_document(end), |it| it.may_be_first);
        let start = |stage| Partial { text: String::new(), nodes, stage };
        let mut pending: Vec<_> = (0..=stages.len()).filter(may_start).map(start).collect();
        while let Some(partial) = pending.pop() {
            let first_new = pending.len();
            match stages.get(partial.stage) {
                None => self.add(partial.text)?,
                Some(&Stage { nodes, through: None, .. }) => {
                    let next = self.below(partial.nodes, nodes);
                    self.branch(
                        Partial { nodes: next, stage: partial.stage + 1, ..partial },
                        "/",
                        &mut pending,
                    );
                }
                Some(&Stage { nodes, through: Some(through), .. }) => {
                    let is_last = partial.stage + 1 == stages.len();
                    self.descend(partial, nodes, through, is_last, &mut pending);
                }
            }
            pending[first_new..].reverse();
        }
        Some(())
    }

    fn add(&mut self, text: String) -> Option<()> {
        let text = if text.is_empty() { "/".to_owned() } else { text };
        self.attempts += 1;
        if !self.ways.contains(&text) {
            (self.ways.len() < MOST_WAYS).then(|| self.ways.push(text))?;
        }
        (self.attempts < MOST_ATTEMPTS).then_some(())
    }

    fn descend(
        &mut self,
        mut partial: Partial,
        ends: SetId,
        through: SetId,
        is_last: bool,
        pending: &mut Vec<Partial>,
    ) {
        let (above, below) =
            (self.paths.ancestors_of(partial.nodes), self.paths.descendants_of(partial.nodes));
        let cycle = self.paths.intersection(above, below);
        let cycle = self.paths.intersection(cycle, through);
        if cycle != SetId::EMPTY {
            partial.text.push('/');
            write_loop(&mut partial.text, self.paths.schema, self.paths.set(cycle), self.spellings);
            partial.nodes = self.paths.union(partial.nodes, cycle);
        }
        let arrived = self.paths.intersection(partial.nodes, ends);
        if arrived != SetId::EMPTY {
            let done =
                Partial { text: partial.text.clone(), nodes: arrived, stage: partial.stage + 1 };
            if is_last && cycle != SetId::EMPTY && arrived != partial.nodes {
                self.branch(done, "/self::", pending);
            } else {
                pending.push(done);
            }
        }
        let onward = self.below(partial.nodes, through);
        let onward = self.paths.difference(onward, cycle);
        self.branch(Partial { nodes: onward, ..partial }, "/", pending);
    }

    /// The children, attributes and namespace nodes of `parents` that are among `wanted`.
    fn below(&mut self, parents: SetId, wanted: SetId) -> SetId {
        let (schema, parents, wanted) =
            (self.paths.schema, self.paths.set(parents), self.paths.set(wanted));
        let mut nodes = schema.children(parents);
        if wanted.intersects(schema.of_kind(NodeKind::Attribute)) {
            nodes.union_with(&schema.attributes(parents));
        }
        nodes.extend(
            parents.intersects(schema.of_kind(NodeKind::Element)).then_some(NodeId::NAMESPACE),
        );
        nodes.intersect_with(wanted);
        self.paths.intern(nodes)
    }

    /// Goes on with each name among the nodes, or with as many as can still be listed.
    fn branch(&mut self, mut partial: Partial, separator: &str, pending: &mut Vec<Partial>) {
        let (schema, mut rest) = (self.paths.schema, partial.nodes);
        let label = |node: NodeId| (schema.kind(node), schema.name(node));
        for _ in 0..=MOST_WAYS {
            let Some(first) = self.paths.set(rest).iter().next() else { return };
            let alike = self.paths.set(rest).iter().filter(|&node| label(node) == label(first));
            let nodes = self.paths.intern(schema.set_of(alike));
            rest = if nodes == rest { SetId::EMPTY } else { self.paths.difference(rest, nodes) };
            let mut text = if rest == SetId::EMPTY {
                std::mem::take(&mut partial.text)
            } else {
                partial.text.clone()
            };
            text.push_str(separator);
            write_node(&mut text, schema, first, self.spellings);
            pending.push(Partial { text, nodes, stage: partial.stage });
        }
    }
}

fn write_node(text: &mut String, schema: &Schema, node: NodeId, spellings: Spellings) {
    let kind = schema.kind(node);
    text.push_str(match kind {
        NodeKind::Element | NodeKind::Document => "",
        NodeKind::Attribute => "@",
        NodeKind::Text => "text()",
        NodeKind::Comment => "comment()",
        NodeKind::Instruction => "processing-instruction()",
        NodeKind::Namespace => "namespace::*",
    });
    if schema.wildcard(node).is_some() {
        text.push('*');
    } else if let Some(name) = schema.name(node) {
        _ = match spellings.name(name, kind) {
            Some(written) => write!(text, "{written}"),
            None => write!(text, "{name}"),
        };
    }
}

/// `(a | b)*`: any number of child steps to these elements.
pub fn write_loop(text: &mut String, schema: &Schema, elements: &NodeSet, spellings: Spellings) {
    let tests = spellings.tests(schema, elements.iter(), NodeKind::Element, MOST_LOOP_NAMES);
    let names: Vec<_> =
        tests.unwrap_or(vec![tree::ANY_NAME]).iter().map(ToString::to_string).collect();
    _ = write!(text, "({})*", names.join(" | "));
}

//! A document as definitions. Nodes that the pattern cannot tell apart share one, so a large
//! document needs few.

use rustc_hash::FxHashMap;

use super::encoding::{Encoding, element};
use crate::axml::matching::data_nodes;
use crate::axml::{Condition, Document, Kind, NodeId, Pattern};
use crate::schema::Occurs;
use crate::schema::axs::{Regex, Symbol};
use crate::source::Name;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
struct Class {
    symbol: Symbol,
    /// It is a call, or has one below it.
    is_open: bool,
}

pub struct Outline<'a> {
    pub document: &'a Document,
    /// `None` for a node that cannot matter.
    classes: Vec<Option<Class>>,
    /// A match has no use for more calls than the pattern has leaves.
    most_copies: usize,
}

impl<'a> Outline<'a> {
    pub fn new(document: &'a Document, pattern: &Pattern, encoding: &mut Encoding) -> Outline<'a> {
        let leaves = pattern.nodes.iter().filter(|it| it.condition == Condition::All(Vec::new()));
        let classes = vec![None; document.capacity()];
        let mut outline = Outline { document, classes, most_copies: leaves.count() };
        let mut known: FxHashMap<(Name, Vec<Class>), Name> = FxHashMap::default();
        for node in data_nodes(document, NodeId::ROOT).into_iter().rev() {
            let is_wanted = pattern.nodes.iter().any(|it| it.label.admits(document, node));
            let kept: Vec<Class> = outline.classed(node).into_iter().map(|it| it.0).collect();
            let is_open = kept.iter().any(|it| it.is_open);
            let name = match document.kind(node) {
                Kind::Root => {
                    encoding.define_root(content(&kept, encoding.slot));
                    None
                }
                Kind::Element { name, .. } if is_wanted || !kept.is_empty() => {
                    Some(*known.entry((*name, kept)).or_insert_with_key(|(name, kept)| {
                        encoding.define(Some(*name), content(kept, encoding.slot))
                    }))
                }
                _ => document.value(node).filter(|_| is_wanted).map(|value| encoding.text(value)),
            };
            outline.classes[node.index()] =
                name.map(|name| Class { symbol: Symbol::Element(name), is_open });
        }
        outline
    }

    /// The children that have a slot in the node's definition, in its order.
    pub fn open_children(&self, node: NodeId) -> impl Iterator<Item = NodeId> + use<> {
        self.classed(node).into_iter().filter(|it| it.0.is_open).map(|it| it.1)
    }

    /// Patterns are unordered and never count, so children are sorted, and spare ones left out.
    fn classed(&self, node: NodeId) -> Vec<(Class, NodeId)> {
        let class = |child: NodeId| match self.document.kind(child) {
            Kind::Call { service, .. } => {
                Some(Class { symbol: Symbol::Service(*service), is_open: true })
            }
            _ => self.classes[child.index()],
        };
        let mut all: Vec<_> =
            self.document.children(node).filter_map(|it| Some((class(it)?, it))).collect();
        all.sort_unstable_by_key(|&(class, child)| (class.is_open, class, child));
        let copies =
            |alike: &[(Class, NodeId)]| if alike[0].0.is_open { self.most_copies } else { 1 };
        let groups = all.chunk_by(|a, b| a.0 == b.0);
        groups.flat_map(|alike| alike.iter().copied().take(copies(alike))).collect()
    }
}

/// An empty slot is a call that is not made.
fn content(children: &[Class], slot: Name) -> Regex {
    let child = |class: &Class| {
        let own = Regex::Symbol(class.symbol);
        match class.symbol {
            _ if !class.is_open => own,
            Symbol::Service(_) => {
                Regex::Sequence(vec![element(slot), Regex::Repeat(Box::new(own), Occurs::OPTIONAL)])
            }
            _ => Regex::Sequence(vec![element(slot), own]),
        }
    };
    Regex::Sequence(children.iter().map(child).collect())
}

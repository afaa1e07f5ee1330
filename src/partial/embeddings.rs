//! Answers by the definition of an embedding, for where dimension trees do not reach.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::dimensions::DimensionId;
use super::pattern::{Fact, PathId};
use super::{Budget, NodeId, Pattern, ValueTree};
use crate::source::limits::Limit;

/// The nodes for the dimensions of one path.
type Image = BTreeMap<DimensionId, NodeId>;

/// The images of one path, each cut down to the nodes that it shares.
#[derive(Default)]
struct Images {
    /// With the nodes at which the path can end.
    all: Vec<(Image, BTreeSet<NodeId>)>,
    by_node: FxHashMap<NodeId, Vec<usize>>,
}

struct Embedder<'a> {
    pattern: &'a Pattern,
    document: &'a ValueTree,
    budget: Budget,
}

/// The ends of the output path. A dimension may occur any number of times on a path.
pub fn answers(pattern: &Pattern, document: &ValueTree) -> Result<BTreeSet<NodeId>, Limit> {
    let mut embedder = Embedder { pattern, document, budget: Budget::default() };
    let images = (0..pattern.paths.len()).map(|path| embedder.images(path));
    let images = images.collect::<Result<Vec<_>, _>>()?;
    let mut answers = BTreeSet::new();
    for (image, ends) in &images[pattern.output].all {
        let mut chosen = vec![None; images.len()];
        chosen[pattern.output] = Some(image);
        if embedder.completes(&images, &mut chosen)? {
            answers.extend(ends);
        }
    }
    Ok(answers)
}

/// The dimensions that `path` shares, each with the other path.
fn shares(pattern: &Pattern, path: PathId) -> impl Iterator<Item = (DimensionId, PathId)> {
    pattern.facts.iter().filter_map(move |&fact| match fact {
        Fact::Shared(a, p, q) | Fact::Shared(a, q, p) if p == path => Some((a, q)),
        _ => None,
    })
}

impl Embedder<'_> {
    fn images(&mut self, path: PathId) -> Result<Images, Limit> {
        let (pattern, document) = (self.pattern, self.document);
        let nodes = &pattern.paths[path].nodes;
        let mut found = BTreeMap::<Image, BTreeSet<NodeId>>::new();
        for end in document.ids() {
            let last = document[end].dimension;
            if !nodes.get(&last).is_some_and(|it| document[end].fits(last, it.as_ref())) {
                continue;
            }
            let mut pending = vec![Image::from([(last, end)])];
            while let Some(mut image) = pending.pop() {
                self.budget.spend()?;
                if !self.is_in_order(path, &image) {
                    continue;
                }
                let Some((&next, values)) = nodes.iter().find(|it| !image.contains_key(it.0))
                else {
                    image.retain(|&dimension, _| shares(pattern, path).any(|it| it.0 == dimension));
                    found.entry(image).or_default().insert(end);
                    continue;
                };
                for node in
                    document.upwards(end).filter(|&it| document[it].fits(next, values.as_ref()))
                {
                    image.insert(next, node);
                    pending.push(image.clone());
                }
            }
        }
        let mut images = Images { all: found.into_iter().collect(), ..Images::default() };
        for (index, (image, _)) in images.all.iter().enumerate() {
            image.values().for_each(|&node| images.by_node.entry(node).or_default().push(index));
        }
        Ok(images)
    }

    fn is_in_order(&self, path: PathId, image: &Image) -> bool {
        let both = |a, b| image.get(&a).zip(image.get(&b));
        self.pattern.facts.iter().all(|&fact| match fact {
            Fact::Parent(p, a, b) if p == path => {
                both(a, b).is_none_or(|(&a, &b)| self.document[b].parent == Some(a))
            }
            Fact::Ancestor(p, a, b) if p == path => both(a, b).is_none_or(|(a, b)| a < b),
            _ => true,
        })
    }

    /// Whether the paths that have no image yet can be given one.
    fn completes<'i>(
        &mut self,
        images: &'i [Images],
        chosen: &mut [Option<&'i Image>],
    ) -> Result<bool, Limit> {
        let fixed = |path| -> Vec<(DimensionId, NodeId)> {
            shares(self.pattern, path)
                .filter_map(|(a, q)| Some((a, *chosen[q]?.get(&a)?)))
                .collect()
        };
        let open = (0..images.len()).filter(|&it| chosen[it].is_none()).map(|it| (it, fixed(it)));
        let Some((path, fixed)) = open.max_by_key(|it| it.1.len()) else { return Ok(true) };
        let Images { all, by_node } = &images[path];
        let deepest = fixed.iter().map(|it| it.1).max();
        let listed = deepest.and_then(|it| by_node.get(&it)).into_iter().flatten().copied();
        for index in listed.chain(0..if deepest.is_some() { 0 } else { all.len() }) {
            self.budget.spend()?;
            let image = &all[index].0;
            if fixed.iter().all(|(dimension, node)| image.get(dimension) == Some(node)) {
                chosen[path] = Some(image);
                if self.completes(images, chosen)? {
                    return Ok(true);
                }
            }
        }
        chosen[path] = None;
        Ok(false)
    }
}

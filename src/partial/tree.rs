//! Dimension trees: fully specified patterns, as XPath and on documents.

use super::closure::Closure;
use super::dimensions::{Dimension, DimensionId, Dimensions, Key, Values};
use super::pattern::{Fact, Pattern, narrow};
use super::{NodeId, ValueTree};

pub struct Step {
    pub dimension: DimensionId,
    pub values: Option<Values>,
    /// Otherwise any descendant of the step above.
    pub is_child: bool,
    pub below: Vec<usize>,
    /// Whether the pattern names it, rather than only passing through.
    is_named: bool,
}

pub struct DimensionTree {
    /// The root is first.
    pub steps: Vec<Step>,
    /// The steps of the output path, from the root.
    pub output: Vec<usize>,
}

impl DimensionTree {
    /// Joins a route for each path, as far down as they share a node; `None` if values clash.
    /// Routes that are not `on_graph` are orderings, with gaps wherever the pattern allows one.
    pub(super) fn join(
        routes: &[Vec<DimensionId>],
        pattern: &Pattern,
        closure: &Closure,
        on_graph: bool,
    ) -> Option<DimensionTree> {
        let mut common = vec![vec![1; routes.len()]; routes.len()];
        for &fact in &closure.facts {
            if let Fact::Shared(a, p, q) = fact {
                common[p][q] = common[p][q].max(routes[p].iter().position(|&it| it == a)? + 1);
            }
        }
        // What two paths both share with a third, they share with each other.
        for via in 0..routes.len() {
            for p in 0..routes.len() {
                for q in 0..routes.len() {
                    common[p][q] = common[p][q].max(common[p][via].min(common[via][q]));
                }
            }
        }
        let (mut steps, mut placed) = (Vec::<Step>::new(), Vec::<Vec<usize>>::new());
        for (p, route) in routes.iter().enumerate() {
            let nearest = (0..p).max_by_key(|&q| common[p][q]);
            let mut own = nearest.map_or(Vec::new(), |q| placed[q][..common[p][q]].to_vec());
            for &dimension in &route[own.len()..] {
                let (index, below) = (steps.len(), Vec::new());
                if let Some(&above) = own.last() {
                    steps[above].below.push(index);
                }
                own.push(index);
                steps.push(Step {
                    dimension,
                    values: None,
                    is_child: on_graph,
                    below,
                    is_named: false,
                });
            }
            for (depth, &index) in own.iter().enumerate() {
                let step = &mut steps[index];
                narrow(&mut step.values, pattern.annotation(p, step.dimension));
                step.is_named |= pattern.paths[p].nodes.contains_key(&step.dimension);
                step.is_child |=
                    depth > 0 && closure.has(Fact::Parent(p, route[depth - 1], step.dimension));
            }
            placed.push(own);
        }
        let is_good = |step: &Step| {
            (on_graph || step.is_named) && step.values.as_ref().is_none_or(|it| !it.is_empty())
        };
        let output = placed.swap_remove(pattern.output);
        steps.iter().all(is_good).then_some(DimensionTree { steps, output })
    }

    /// The ends of the output path.
    pub(super) fn answers(&self, document: &ValueTree) -> Vec<NodeId> {
        let mut nodes = vec![NodeId::ROOT];
        for (depth, &step) in self.output.iter().enumerate() {
            let next = self.output.get(depth + 1).copied();
            let branches = || self.steps[step].below.iter().filter(|&&it| Some(it) != next);
            nodes.retain(|&node| branches().all(|&it| self.holds(it, node, document)));
            if let Some(next) = next {
                nodes = nodes.iter().flat_map(|&it| self.matches(next, it, document)).collect();
            }
        }
        nodes
    }

    fn matches(
        &self,
        step: usize,
        from: NodeId,
        document: &ValueTree,
    ) -> impl Iterator<Item = NodeId> {
        let Step { dimension, values, is_child, .. } = &self.steps[step];
        document.below(from, *is_child).filter(|&it| document[it].fits(*dimension, values.as_ref()))
    }

    /// Recurses no deeper than the document nests.
    fn holds(&self, step: usize, from: NodeId, document: &ValueTree) -> bool {
        let below = &self.steps[step].below;
        self.matches(step, from, document)
            .any(|node| below.iter().all(|&it| self.holds(it, node, document)))
    }

    /// XPath 1.0 that needs no namespace bindings.
    pub fn xpath(&self, dimensions: &Dimensions, any_namespace: bool) -> String {
        let mut text = String::new();
        if self.steps[0].below.len() > usize::from(self.output.len() > 1) {
            text.push_str("/self::node()");
        }
        self.write(0, &mut text, &|step| {
            node_test(step, &dimensions[step.dimension], any_namespace)
        });
        if text.is_empty() { "/".to_owned() } else { text }
    }

    /// What follows a step. Recurses only where the tree branches.
    fn write(&self, mut index: usize, text: &mut String, test: &dyn Fn(&Step) -> String) {
        loop {
            let below = &self.steps[index].below;
            let next = match self.output.contains(&index) {
                true => below.iter().find(|it| self.output.contains(it)),
                false => below.last(),
            };
            for &branch in below.iter().filter(|&it| Some(it) != next) {
                text.push_str(if self.steps[branch].is_child { "[" } else { "[.//" });
                text.push_str(&test(&self.steps[branch]));
                self.write(branch, text, test);
                text.push(']');
            }
            let Some(&next) = next else { return };
            text.push_str(if self.steps[next].is_child { "/" } else { "//" });
            text.push_str(&test(&self.steps[next]));
            index = next;
        }
    }
}

fn node_test(step: &Step, dimension: &Dimension, any_namespace: bool) -> String {
    let (subject, values) = match &dimension.key {
        Key::Name => (None, None),
        Key::Text => (Some("normalize-space()".to_owned()), step.values.as_ref()),
        Key::Attribute(name) => (Some(format!("@{name}")), step.values.as_ref()),
    };
    let is_allowed = |name: &&str| {
        subject.is_some() || step.values.as_ref().is_none_or(|all| all.contains(*name))
    };
    let names: Vec<_> =
        dimension.elements.iter().map(|it| it.as_str()).filter(is_allowed).collect();
    let mut test = match names.as_slice() {
        [] => "*".to_owned(),
        _ if any_namespace => format!("*[{}]", either(&names, |it| format!("local-name()='{it}'"))),
        [name] => (*name).to_owned(),
        _ => format!("*[{}]", either(&names, |it| format!("self::{it}"))),
    };
    if let Some(subject) = subject {
        let equals = |all: &Values| either(all, |it| format!("{subject}={}", literal(it)));
        match values.or(dimension.only.as_ref()) {
            Some(values) => test += &format!("[{}]", equals(values)),
            None if dimension.except.is_empty() => {}
            None => test += &format!("[not({})]", equals(&dimension.except)),
        }
    }
    test
}

fn either<T>(all: impl IntoIterator<Item = T>, condition: impl Fn(T) -> String) -> String {
    all.into_iter().map(condition).collect::<Vec<_>>().join(" or ")
}

fn literal(text: &str) -> String {
    match (text.contains('\''), text.contains('"')) {
        (false, _) => format!("'{text}'"),
        (true, false) => format!("\"{text}\""),
        (true, true) => format!("concat('{}')", text.replace('\'', "', \"'\", '")),
    }
}

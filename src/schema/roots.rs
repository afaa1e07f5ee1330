//! From the user's root names to the nodes that may be the document element.

use super::builder::Builder;
use super::{NodeId, NodeKind, nearest};
use crate::source::{Atom, Name, Problem};

/// An allowed document element as the user names it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum RootName {
    Exact(Name),
    /// The global elements with this local name, in any namespace.
    Local(String),
    /// A prefix that the user did not bind: looked up in the schema files.
    Prefixed(String, String),
}

impl RootName {
    fn local(&self) -> &str {
        match self {
            RootName::Exact(name) => &name.local,
            RootName::Local(local) | RootName::Prefixed(_, local) => local,
        }
    }

    fn allows(&self, ns: Atom, builder: &Builder) -> bool {
        match self {
            RootName::Exact(name) => name.ns == ns,
            RootName::Local(_) => true,
            RootName::Prefixed(prefix, _) => builder.prefixes.contains(&(Atom::new(prefix), ns)),
        }
    }
}

impl std::fmt::Display for RootName {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            RootName::Exact(name) => name.fmt(f),
            RootName::Local(local) => f.write_str(local),
            RootName::Prefixed(prefix, local) => write!(f, "{prefix}:{local}"),
        }
    }
}

/// Sorted, without repeats.
pub(super) fn resolve(builder: &mut Builder, roots: &[RootName]) -> Result<Vec<NodeId>, Problem> {
    let mut nodes = Vec::new();
    if roots.is_empty() {
        let globals = global_elements(builder).flat_map(|(_, nodes)| nodes);
        nodes.extend(globals.filter(|node| !builder.inner_elements.contains(node)));
        nodes.extend(&builder.start_elements);
        nodes.extend(builder.elements_of(builder.open.clone()));
        nodes.extend(builder.open_elements.iter().map(|&(_, wildcard)| wildcard));
    }
    for root in roots {
        nodes.extend(named(builder, root)?);
    }
    nodes.sort_unstable();
    nodes.dedup();
    Ok(nodes)
}

fn global_elements(builder: &Builder) -> impl Iterator<Item = (Name, &[NodeId])> {
    let globals = builder.definitions.globals.iter();
    globals.filter(|(key, _)| key.1 == NodeKind::Element).map(|(key, nodes)| (key.0, &**nodes))
}

fn named(builder: &mut Builder, root: &RootName) -> Result<Vec<NodeId>, Problem> {
    let mut found = Vec::new();
    for (name, nodes) in global_elements(builder) {
        if name.local == root.local() && root.allows(name.ns, builder) {
            found.extend(nodes);
            if nodes.is_empty() {
                found.extend(builder.definitions.substitutes.get(&name).into_iter().flatten());
            }
        }
    }
    if found.is_empty() || matches!(root, RootName::Local(_)) {
        let namesakes = builder.open_elements.iter().filter(|(local, _)| *local == root.local());
        found.extend(namesakes.map(|&(_, wildcard)| wildcard));
    }
    // A bare name that is not found is more likely misspelt than in a schema that is missing.
    if found.is_empty() && !matches!(root, RootName::Local(_)) {
        let open = builder.open.iter().copied().filter(|&ns| root.allows(ns, builder)).collect();
        found.extend(builder.elements_of(open));
    }
    if found.is_empty() { Err(unknown(builder, root)) } else { Ok(found) }
}

fn unknown(builder: &Builder, root: &RootName) -> Problem {
    let mut usable: Vec<(Name, NodeId)> = global_elements(builder)
        .filter_map(|(name, nodes)| Some((name, *nodes.first()?)))
        .collect();
    usable.sort_unstable();
    let is_abstract = global_elements(builder)
        .any(|(name, _)| name.local == root.local() && root.allows(name.ns, builder));
    let message = if let Some(samples) = builder.definitions.samples {
        format!("the root `{root}` never occurs in {samples}")
    } else if builder.definitions.grammar.is_some() && !is_abstract {
        format!("the root `{root}` is not an element of the schema")
    } else if is_abstract {
        format!("the root `{root}` is abstract, and nothing in the schema can stand for it")
    } else {
        format!("the root `{root}` is not a global element of the schema")
    };
    let near = nearest(root.local(), usable.iter().map(|(name, _)| name.local.as_str()));
    let Some(&(name, node)) = usable.iter().find(|(name, _)| Some(&*name.local) == near) else {
        let listed: Vec<_> = usable.iter().take(6).map(|(n, _)| format!("`{}`", n.local)).collect();
        let is_inferred = builder.definitions.samples.is_some();
        let known = if is_inferred { "their elements" } else { "its global elements" };
        let help = (!listed.is_empty()).then(|| format!("{known} include {}", listed.join(", ")));
        return Problem { span: None, message, help };
    };
    let spelling = match root {
        RootName::Local(_) => name.local.to_string(),
        _ => name.to_string(),
    };
    let span = builder.definitions.declared_at[node.index()];
    Problem { span, message, help: Some(format!("did you mean `{spelling}`?")) }
}

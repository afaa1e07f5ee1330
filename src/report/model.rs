//! The schema model as an indented tree, or as a Graphviz graph.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use super::escape::one_line;
use crate::schema::{Node, NodeId, NodeKind, Occurs, RootName, Schema};
use crate::source::{Atom, Name, Namespaces, Problem, uri};

/// The part of a model that is shown.
pub struct View<'s> {
    schema: &'s Schema,
    tops: Vec<NodeId>,
    /// Shown with just their edges to the tops.
    parents: Vec<NodeId>,
    /// Each element's distance from the tops.
    levels: BTreeMap<NodeId, usize>,
    depth: usize,
    /// By namespace.
    prefixes: BTreeMap<Atom, String>,
}

/// The elements that the user's name stands for.
pub fn elements_named(
    schema: &Schema,
    namespaces: &Namespaces,
    wanted: &RootName,
) -> Result<Vec<NodeId>, Problem> {
    let is_named = |&node: &NodeId| {
        schema.name(node).is_some_and(|name| match wanted {
            RootName::Exact(exact) => name == *exact,
            RootName::Local(local) => *name.local == **local,
            RootName::Prefixed(prefix, local) => {
                let prefix = Atom::new(prefix);
                let known = || schema.prefixes_of(name.ns).any(|it| it == prefix);
                *name.local == **local
                    && namespaces.resolve(prefix).map_or_else(known, |ns| ns == name.ns)
            }
        })
    };
    let nodes: Vec<_> = schema.of_kind(NodeKind::Element).iter().filter(is_named).collect();
    match nodes.is_empty() {
        true => Err(Problem::new(format!("the model has no element `{wanted}`"))),
        false => Ok(nodes),
    }
}

impl<'s> View<'s> {
    /// From the document elements, or `around` some elements, down to `depth` levels below them.
    pub fn new(schema: &'s Schema, around: Option<Vec<NodeId>>, depth: usize) -> View<'s> {
        let holds = |parent: &NodeId| {
            around.as_ref().is_some_and(|it| schema.edges(*parent).any(|edge| it.contains(&edge.0)))
        };
        let parents = schema.of_kind(NodeKind::Element).iter().filter(holds).collect();
        let roots = || members(schema, NodeId::DOCUMENT, NodeKind::Element).map(|it| it.0);
        let tops = around.unwrap_or_else(|| roots().collect());
        let mut levels: BTreeMap<_, _> = tops.iter().map(|&top| (top, 0)).collect();
        let mut queue: VecDeque<_> = tops.iter().map(|&top| (top, 0)).collect();
        while let Some((node, level)) = queue.pop_front().filter(|it| it.1 < depth) {
            for (child, _) in members(schema, node, NodeKind::Element) {
                levels.entry(child).or_insert_with(|| {
                    queue.push_back((child, level + 1));
                    level + 1
                });
            }
        }
        View { schema, tops, parents, levels, depth, prefixes: prefixes(schema) }
    }

    pub fn tree(&self) -> String {
        let mut out: String = self.legend().map(|line| format!("# {line}\n")).collect();
        let parents: BTreeSet<_> = self.parents.iter().map(|&it| self.name(it)).collect();
        if !parents.is_empty() {
            out += &format!("# parents: {}\n", Vec::from_iter(parents).join(", "));
        }
        let (mut path, mut expanded) = (Vec::new(), BTreeSet::new());
        let mut pending: Vec<_> = self.tops.iter().rev().map(|&it| (it, Occurs::ONCE, 0)).collect();
        while let Some((node, occurs, level)) = pending.pop() {
            path.truncate(level);
            let children: Vec<_> = self.children(node).collect();
            let attributes: Vec<_> = self.attributes(node).collect();
            // An element is spelt out once, where it is nearest to the top.
            let cut = match self.levels.get(&node) {
                _ if children.is_empty() && attributes.is_empty() => "",
                _ if path.contains(&node) => " (recursive)",
                _ if expanded.contains(&node) => " (see above)",
                Some(&nearest) if nearest < level => " (see below)",
                _ => "",
            };
            let is_deepest = level == self.depth && !children.is_empty();
            let remark = if cut.is_empty() && is_deepest { " ..." } else { cut };
            let indent = "  ".repeat(level);
            out += &format!("{indent}{}{remark}\n", self.line(node, occurs));
            if cut.is_empty() {
                out.extend(attributes.iter().map(|line| format!("{indent}  {line}\n")));
                expanded.insert(node);
                path.push(node);
                let below = children.into_iter().rev().filter(|_| !is_deepest);
                pending.extend(below.map(|(child, occurs)| (child, occurs, level + 1)));
            }
        }
        out
    }

    pub fn dot(&self) -> String {
        let legend = label(self.legend());
        let mut out = format!("digraph schema {{\n  rankdir=LR;\n  label={legend};\n");
        out += "  node [shape=box];\n";
        let shown: BTreeSet<_> = self.levels.keys().chain(&self.parents).copied().collect();
        for node in shown {
            let lines = [self.line(node, Occurs::ONCE)].into_iter().chain(self.attributes(node));
            out += &format!("  n{} [label={}];\n", node.index(), label(lines));
            let is_expanded = self.levels.get(&node).is_some_and(|&level| level < self.depth);
            for (child, occurs) in self.children(node) {
                if is_expanded || self.levels.get(&child) == Some(&0) {
                    let (from, to, count) = (node.index(), child.index(), self.count(occurs));
                    out += &format!("  n{from} -> n{to} [label=\"{count}\"];\n");
                }
            }
        }
        out + "}\n"
    }

    fn legend(&self) -> impl Iterator<Item = String> {
        let source = self.schema.samples().map(|samples| format!("as seen in {samples}"));
        let bindings = self.prefixes.iter().map(|(ns, prefix)| match prefix.as_str() {
            "" => format!("xmlns=\"{}\"", one_line(ns)),
            _ => format!("xmlns:{prefix}=\"{}\"", one_line(ns)),
        });
        source.into_iter().chain(bindings)
    }

    fn children(&self, node: NodeId) -> impl Iterator<Item = (NodeId, Occurs)> {
        let is_named = self.schema.name(node).is_some();
        members(self.schema, node, NodeKind::Element).filter(move |_| is_named)
    }

    /// Without the `xsi:` attributes that XML Schema allows unasked.
    fn attributes(&self, node: NodeId) -> impl Iterator<Item = String> {
        let schema = self.schema;
        let is_shown = move |attribute| {
            let is_implied = schema.name(attribute).is_some_and(|name| name.ns == uri::XSI);
            schema.name(node).is_some() && (!is_implied || schema.samples().is_some())
        };
        let shown = members(schema, node, NodeKind::Attribute).filter(move |it| is_shown(it.0));
        shown.map(|(attribute, occurs)| self.line(attribute, occurs))
    }

    fn line(&self, node: NodeId, occurs: Occurs) -> String {
        let schema = self.schema;
        let mut line = self.name(node) + &self.count(occurs);
        if let Some(id) = schema.value_type(node).filter(|_| schema.samples().is_none()) {
            let name = schema.derivation(id).find_map(|it| it.name);
            line += &format!(": {}", name.map_or("anySimpleType", |it| it.local.as_str()));
        }
        if matches!(schema.node(node), Node::Element(it) if it.needs_xsi_type) {
            let name = schema.type_of(node).and_then(|it| it.name);
            line.extend(name.map(|it| format!(" (xsi:type {})", self.qualified(it))));
        }
        one_line(&line)
    }

    fn name(&self, node: NodeId) -> String {
        let sign = if self.schema.kind(node) == NodeKind::Attribute { "@" } else { "" };
        let name = self.schema.name(node).map(|name| self.qualified(name));
        format!("{sign}{}", name.as_deref().unwrap_or("(any)"))
    }

    fn qualified(&self, name: Name) -> String {
        match self.prefixes.get(&name.ns).map(String::as_str) {
            None if name.ns == uri::XML => format!("xml:{}", name.local),
            None if name.ns == uri::XSI => format!("xsi:{}", name.local),
            None | Some("") => name.local.to_string(),
            Some(prefix) => format!("{prefix}:{}", name.local),
        }
    }

    fn count(&self, Occurs { min, max }: Occurs) -> String {
        match (min, max) {
            _ if self.schema.samples().is_some() => String::new(),
            (1, Some(1)) => String::new(),
            (0, Some(1)) => "?".to_owned(),
            (0, None) => "*".to_owned(),
            (1, None) => "+".to_owned(),
            (_, None) => format!("{{{min},}}"),
            (_, Some(max)) => format!("{{{min},{max}}}"),
        }
    }
}

/// In the order in which they are written.
fn members(
    schema: &Schema,
    parent: NodeId,
    kind: NodeKind,
) -> std::vec::IntoIter<(NodeId, Occurs)> {
    let edges = schema.edges(parent).filter(|it| schema.kind(it.0) == kind);
    let mut members: Vec<_> = edges.map(|(node, edge)| (node, edge.occurs)).collect();
    members.sort_by_cached_key(|&(node, _)| {
        (schema.declared_in(parent, node).map(|it| it.start), schema.name(node), node)
    });
    members.into_iter()
}

/// A prefix of its own for each namespace; none where all elements are in one.
fn prefixes(schema: &Schema) -> BTreeMap<Atom, String> {
    let namespaces = |kind| -> BTreeSet<Atom> {
        schema.names().filter(|it| it.1 == kind).map(|it| it.0.ns).collect()
    };
    let (elements, attributes) = (namespaces(NodeKind::Element), namespaces(NodeKind::Attribute));
    let (mut prefixes, mut taken) = (BTreeMap::new(), BTreeSet::new());
    for &ns in elements.union(&attributes).filter(|it| !["", uri::XML, uri::XSI].contains(&&***it))
    {
        let none = (elements.len() == 1 && !attributes.contains(&ns)).then(String::new);
        let bound = schema.prefixes_of(ns).filter(|it| !it.is_empty()).map(|it| it.to_string());
        let invented = (prefixes.len() + 1..).map(|number| format!("ns{number}"));
        let free =
            none.into_iter().chain(bound).chain(invented).find(|it| taken.insert(it.clone()));
        prefixes.extend(free.map(|prefix| (ns, prefix)));
    }
    prefixes
}

/// Lines, set flush left, as a string of the dot language.
fn label(lines: impl Iterator<Item = String>) -> String {
    let escape =
        |line: String| line.replace('\\', r"\\").replace('"', "\\\"").replace('&', "&amp;");
    format!("\"{}\"", lines.map(|line| escape(line) + r"\l").collect::<String>())
}

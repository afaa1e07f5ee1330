//! Infers the model from documents: for each element name, the children and attributes seen with it.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::path::{Path, PathBuf};

use rayon::prelude::*;
use rustc_hash::FxHashSet;
use walkdir::WalkDir;

use super::builder::Builder;
use super::{
    AttributeDecl, AttributeUse, Builtin, Caveats, Content, ContentModel, ElementDecl, ElementType,
    Node, NodeId, NodeKind, Occurs, Particle, RootName, Schema, Xsi,
};
use crate::source::{Atom, Name, Problem, has_ending, limits};
use crate::xml::stream::{self, Visitor};

/// How many documents a model was inferred from. Shown as "the 3 samples".
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Samples(usize);

impl fmt::Display for Samples {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "the {} sample{}", self.0, if self.0 == 1 { "" } else { "s" })
    }
}

/// The named files and folders, and the folders and `.xml` files below them.
pub fn sample_paths(paths: &[PathBuf]) -> impl Iterator<Item = Result<PathBuf, Problem>> {
    let is_xml = |path: &Path| has_ending(path, &["xml"]);
    let entries = paths.iter().flat_map(|path| WalkDir::new(path).sort_by_file_name());
    entries.filter_map(move |entry| match entry {
        Ok(it) => (it.depth() == 0 || it.file_type().is_dir() || is_xml(it.path()))
            .then(|| Ok(it.into_path())),
        Err(error) => {
            let path = error.path().unwrap_or(Path::new("")).display();
            let cause = error.io_error().map(|it| it.kind().to_string()).unwrap_or_default();
            let cause = cause.replace("entity not found", "there is no such file or folder");
            Some(Err(problem(format!("cannot read the sample `{path}`: {cause}"))))
        }
    })
}

/// Without `roots`, the document elements of the samples are the allowed ones.
pub fn infer(paths: &[PathBuf], roots: &[RootName]) -> Result<Schema, Problem> {
    let mut files: Vec<PathBuf> = sample_paths(paths).collect::<Result<_, _>>()?;
    let mut known = FxHashSet::default();
    files.retain(|it| !it.is_dir() && known.insert(it.canonicalize().unwrap_or(it.clone())));
    let seen = files.par_iter().map(|path| Ok(Structure::of(path)));
    let seen = seen.try_reduce(Structure::default, Structure::merge).map_err(problem)?;
    if seen.documents == 0 {
        let cause = seen.notes.first().map_or("the folders hold no `.xml` file", String::as_str);
        return Err(problem(format!("there is no usable sample: {cause}")));
    }
    seen.into_schema(roots)
}

fn problem(message: String) -> Problem {
    Problem { span: None, message, help: None }
}

#[derive(Default)]
struct Structure {
    documents: usize,
    names: FxHashSet<(Name, NodeKind)>,
    /// A parent, which is `None` for the document, with a child or attribute.
    pairs: FxHashSet<(Option<Name>, Name, NodeKind)>,
    prefixes: BTreeSet<(Atom, Atom)>,
    notes: Vec<String>,
}

impl Visitor for Structure {
    fn element(&mut self, parent: Option<Name>, name: Name, prefix: &str) -> Result<(), String> {
        self.add(parent, name, NodeKind::Element, prefix)
    }

    fn attribute(&mut self, owner: Name, name: Name, prefix: &str) -> Result<(), String> {
        self.add(Some(owner), name, NodeKind::Attribute, prefix)
    }
}

impl Structure {
    /// Nothing of a broken file counts.
    fn of(path: &Path) -> Structure {
        let mut seen = Structure { documents: 1, ..Structure::default() };
        match stream::read(path, &mut seen) {
            Ok(unread) => seen.notes.extend(unread.map(|entity| {
                format!("{}: external entities such as `{entity}` are not read", path.display())
            })),
            Err(fault) => {
                let notes = vec![format!("{fault}, so this sample is left out")];
                seen = Structure { notes, ..Structure::default() };
            }
        }
        seen
    }

    fn add(
        &mut self,
        parent: Option<Name>,
        name: Name,
        kind: NodeKind,
        prefix: &str,
    ) -> Result<(), String> {
        if !self.pairs.insert((parent, name, kind)) {
            return Ok(());
        }
        if self.names.insert((name, kind)) && !name.ns.is_empty() {
            self.prefixes.insert((Atom::new(prefix), name.ns));
        }
        self.check_size()
    }

    fn check_size(&self) -> Result<(), String> {
        limits::SAMPLE_NAMES.check(self.names.len())?;
        limits::SAMPLE_PAIRS.check(self.pairs.len())
    }

    fn merge(mut self, other: Structure) -> Result<Structure, String> {
        self.documents += other.documents;
        self.names.extend(other.names);
        self.pairs.extend(other.pairs);
        self.prefixes.extend(other.prefixes);
        self.notes.extend(other.notes);
        self.check_size().map(|()| self)
    }

    fn into_schema(self, roots: &[RootName]) -> Result<Schema, Problem> {
        let mut builder = Builder::new();
        builder.definitions.samples = Some(Samples(self.documents));
        builder.definitions.notes = self.notes.into_iter().map(problem).collect();
        builder.prefixes.extend(self.prefixes);
        let names = BTreeSet::from_iter(self.names).into_iter();
        let nodes: BTreeMap<_, _> = names.map(|it| (it, declare(&mut builder, it))).collect();
        let mut members = BTreeMap::<Option<Name>, BTreeSet<NodeId>>::new();
        for (parent, name, kind) in self.pairs {
            members.entry(parent).or_default().extend(nodes.get(&(name, kind)));
        }
        for (&(name, _), &node) in &nodes {
            let Some(type_id) = builder.get(node).type_id() else { continue };
            let members = members.remove(&Some(name)).unwrap_or_default();
            *builder.type_mut(type_id) = holding(&builder, members);
        }
        match roots {
            [] => Ok(builder.with_roots(members.into_values().flatten().collect())),
            _ => builder.finish(roots),
        }
    }
}

fn declare(builder: &mut Builder, (name, kind): (Name, NodeKind)) -> NodeId {
    if kind == NodeKind::Attribute {
        let attribute = AttributeDecl { name, value_type: Builtin::String.id(), fixed: None };
        return builder.node(Node::Attribute(attribute), None);
    }
    let element = ElementDecl {
        name,
        type_id: builder.add_type(ElementType::default()),
        needs_xsi_type: false,
        xsi: Xsi::empty(),
        value: None,
        caveats: Caveats::empty(),
    };
    let node = builder.node(Node::Element(element), None);
    builder.add_global(name, kind, &[node]);
    builder.definitions.defined.insert(name.ns);
    node
}

/// Any text, and these children and attributes in any order and number.
fn holding(builder: &Builder, members: BTreeSet<NodeId>) -> ElementType {
    let (children, attributes): (Vec<_>, Vec<_>) =
        members.into_iter().partition(|&it| builder.get(it).kind() == NodeKind::Element);
    let particle = match children.is_empty() {
        true => Particle::empty(),
        false => Particle::leaf(children, Occurs::ANY, None),
    };
    let optional = |node| AttributeUse { node, required: false, default: None, declared_at: None };
    ElementType {
        content: Content::Mixed(ContentModel::closed(particle)),
        attributes: attributes.into_iter().map(optional).collect(),
        ..ElementType::default()
    }
}

//! What the user says about the input documents and the result.

use std::path::PathBuf;

use crate::eval::InputUris;
use crate::host::StaticContext;
use crate::schema::RootName;
use crate::source::{Atom, Binding, Name, Namespaces};
use crate::syntax::Version;

#[derive(Clone, Debug, Default)]
pub struct SchemaOptions {
    pub files: Vec<PathBuf>,
    /// Files and folders, from which a model is inferred if there are no schema files.
    pub samples: Vec<PathBuf>,
    pub roots: Vec<RootName>,
    /// The same two for the result.
    pub output_files: Vec<PathBuf>,
    pub output_roots: Vec<RootName>,
    pub catalogs: Vec<PathBuf>,
    /// The start of a URI, and the folder that it stands for.
    pub uri_folders: Vec<(String, PathBuf)>,
    pub input_uris: InputUris,
    /// For expressions outside a host file.
    pub context: StaticContext,
}

impl SchemaOptions {
    pub fn new(
        files: Vec<PathBuf>,
        roots: Vec<RootName>,
        catalogs: Vec<PathBuf>,
        bindings: Vec<Binding>,
        version: Version,
    ) -> SchemaOptions {
        let namespaces = Namespaces::default().with(bindings);
        let roots = roots.into_iter().map(|root| bound(root, &namespaces)).collect();
        let context = StaticContext { namespaces, version };
        SchemaOptions { files, roots, catalogs, context, ..SchemaOptions::default() }
    }

    /// What it says about the result, in the place of the input.
    pub fn of_output(&self) -> SchemaOptions {
        let roots = self.output_roots.iter().map(|it| bound(it.clone(), &self.context.namespaces));
        let (files, samples) = (self.output_files.clone(), Vec::new());
        SchemaOptions { files, roots: roots.collect(), samples, ..self.clone() }
    }

    /// Whether there is neither a schema nor a sample.
    pub fn is_empty(&self) -> bool {
        self.files.is_empty() && self.samples.is_empty()
    }
}

fn bound(root: RootName, namespaces: &Namespaces) -> RootName {
    let (prefix, local) = match &root {
        RootName::Exact(_) => return root,
        RootName::Local(local) => ("", local),
        RootName::Prefixed(prefix, local) => (prefix.as_str(), local),
    };
    match namespaces.binding(Atom::new(prefix)) {
        Some(binding) => RootName::Exact(Name::new(&binding.uri, local)),
        None => root,
    }
}

/// Only tells a name from other notations; whether it is declared is for the schema to say.
fn looks_like_name(text: &str) -> bool {
    !text.is_empty()
        && text.chars().all(|c| !c.is_ascii() || c.is_ascii_alphanumeric() || "_-.".contains(c))
}

pub fn parse_root(text: &str) -> Result<RootName, &'static str> {
    let braced = text.strip_prefix("Q{").and_then(|rest| rest.split_once('}'));
    match (braced, text.split_once(':')) {
        (Some((uri, local)), _) if looks_like_name(local) => {
            Ok(RootName::Exact(Name::new(uri, local)))
        }
        (None, Some((prefix, local))) if looks_like_name(prefix) && looks_like_name(local) => {
            Ok(RootName::Prefixed(prefix.to_owned(), local.to_owned()))
        }
        _ if looks_like_name(text) => Ok(RootName::Local(text.to_owned())),
        _ => Err("write an element name as `local`, `prefix:local` or `Q{uri}local`"),
    }
}

/// `None` unless the prefix is empty, or is a name and has a URI.
pub fn binding(prefix: &str, uri: &str) -> Option<Binding> {
    (prefix.is_empty() || (looks_like_name(prefix) && !uri.is_empty())).then(|| Binding {
        prefix: Atom::new(prefix),
        uri: Atom::new(uri),
        declared_at: None,
    })
}

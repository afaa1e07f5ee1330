//! The flags that describe the input documents.

use std::path::PathBuf;

use clap::Args;

use crate::eval::InputUris;
use crate::host::StaticContext;
use crate::project::SchemaOptions;
use crate::schema::RootName;
use crate::source::{Atom, Binding, Name, Namespaces};
use crate::syntax::Version;

#[derive(Args)]
pub struct SchemaFlags {
    /// The XML Schema of the input; repeat it to load several together
    #[arg(long, value_name = "FILE")]
    schema: Vec<PathBuf>,

    /// An allowed document element, as `local`, `prefix:local` or `Q{uri}local`; repeatable
    /// [default: any global element]
    #[arg(long, value_name = "NAME", value_parser = parse_root, requires = "schema")]
    root: Vec<RootName>,

    /// An OASIS XML catalog, tried before those in XML_CATALOG_FILES; repeatable
    #[arg(long, value_name = "FILE")]
    catalog: Vec<PathBuf>,

    /// A namespace binding for queries, .xpath files and --root; `=URI` sets the default namespace; repeatable
    #[arg(long, value_name = "PREFIX=URI", value_parser = parse_binding)]
    ns: Vec<Binding>,

    /// The XPath version of queries and .xpath files: 1.0, 2.0, 3.0 or 3.1
    #[arg(long, value_name = "VERSION", value_parser = parse_version, default_value = "3.1")]
    xpath: Version,
}

impl SchemaFlags {
    pub fn options(self) -> SchemaOptions {
        let namespaces = Namespaces::default().with(self.ns);
        let roots = self.root.into_iter().map(|root| bound(root, &namespaces)).collect();
        let context = StaticContext { namespaces, version: self.xpath };
        let input_uris = InputUris::default();
        SchemaOptions { files: self.schema, roots, input_uris, catalogs: self.catalog, context }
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

fn parse_root(text: &str) -> Result<RootName, &'static str> {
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

fn parse_version(text: &str) -> Result<Version, &'static str> {
    let all = [Version::V1_0, Version::V2_0, Version::V3_0, Version::V3_1];
    all.into_iter().find(|it| it.to_string() == text).ok_or("write 1.0, 2.0, 3.0 or 3.1")
}

fn parse_binding(text: &str) -> Result<Binding, &'static str> {
    match text.split_once('=') {
        Some((prefix, uri))
            if prefix.is_empty() || (looks_like_name(prefix) && !uri.is_empty()) =>
        {
            Ok(Binding { prefix: Atom::new(prefix), uri: Atom::new(uri), declared_at: None })
        }
        _ => Err("write `PREFIX=URI`, or `=URI` for the default namespace"),
    }
}

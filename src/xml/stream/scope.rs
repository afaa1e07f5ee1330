//! The namespaces in scope, and the names met so far.

use rustc_hash::FxHashMap;

use crate::source::{Atom, Name, limits, uri};

#[derive(Default)]
pub struct Scope {
    /// Prefix and URI, innermost last. Only what a name uses is interned, as atoms are never freed.
    bindings: Vec<(Box<str>, Box<str>)>,
    atoms: FxHashMap<&'static str, Atom>,
}

impl Scope {
    pub fn size(&self) -> usize {
        self.bindings.len()
    }

    pub fn shrink_to(&mut self, size: usize) {
        self.bindings.truncate(size);
    }

    pub fn bind(&mut self, prefix: &str, uri: &str) -> Result<(), String> {
        if self.uri(prefix) != Some(uri) {
            self.bindings.push((prefix.into(), uri.into()));
        }
        limits::NAMESPACES.check(self.bindings.len())
    }

    pub fn element(&mut self, prefix: &str, local: &str) -> Result<Name, String> {
        let uri =
            self.uri(prefix).ok_or_else(|| format!("the prefix `{prefix}` is not declared"))?;
        let ns = match self.atoms.get(uri) {
            Some(&known) => known,
            None => self.atom(&String::from(uri))?,
        };
        Ok(Name { ns, local: self.atom(local)? })
    }

    pub fn attribute(&mut self, prefix: &str, local: &str) -> Result<Name, String> {
        match prefix {
            "" => Ok(Name { ns: Atom::EMPTY, local: self.atom(local)? }),
            _ => self.element(prefix, local),
        }
    }

    fn uri(&self, prefix: &str) -> Option<&str> {
        match (self.bindings.iter().rfind(|it| &*it.0 == prefix), prefix) {
            (Some((_, uri)), _) => (prefix.is_empty() || !uri.is_empty()).then_some(uri),
            (None, "") => Some(""),
            (None, "xml") => Some(uri::XML),
            (None, _) => None,
        }
    }

    fn atom(&mut self, text: &str) -> Result<Atom, String> {
        if let Some(&atom) = self.atoms.get(text) {
            return Ok(atom);
        }
        limits::SAMPLE_NAMES.check(self.atoms.len())?;
        let atom = Atom::new(text);
        self.atoms.insert(atom.as_str(), atom);
        Ok(atom)
    }
}

//! Namespaces for a DTD's names, from the defaults of its `xmlns` attributes.

use rustc_hash::FxHashMap;

use crate::source::{Atom, Name, uri};
use crate::xml::dtd::Dtd;

pub(super) struct Naming<'a> {
    dtd: &'a Dtd,
    /// The first default that any element gives a prefix: documents declare it on an ancestor.
    prefixes: FxHashMap<&'static str, Atom>,
}

impl<'a> Naming<'a> {
    pub fn new(dtd: &'a Dtd) -> Naming<'a> {
        let mut prefixes = FxHashMap::from_iter([("xml", Atom::new(uri::XML))]);
        let lists = dtd.elements.iter().filter_map(|element| dtd.attribute_list(&element.name));
        for attribute in lists.flat_map(|list| &list.declarations) {
            if let Some(prefix) = attribute.name.as_str().strip_prefix("xmlns:")
                && let Some(value) = attribute.default.value()
            {
                prefixes.entry(prefix).or_insert_with(|| Atom::new(value.as_str()));
            }
        }
        Naming { dtd, prefixes }
    }

    fn default_of(&self, element: Atom, attribute: &str) -> Option<Atom> {
        let declaration = self.dtd.attribute_list(&element)?.get(attribute)?;
        declaration.default.value().map(|value| Atom::new(value.as_str()))
    }

    pub fn own_default(&self, element: Atom) -> Option<Atom> {
        self.default_of(element, "xmlns")
    }

    /// The name `written` on `element`; `None` where the DTD does not bind its prefix.
    pub fn expand(&self, written: Atom, element: Atom, default: Atom) -> Option<Name> {
        let Some((prefix, local)) = written.as_str().split_once(':') else {
            return Some(Name { ns: default, local: written });
        };
        let own = self.default_of(element, &format!("xmlns:{prefix}"));
        Some(Name {
            ns: own.or_else(|| self.prefixes.get(prefix).copied())?,
            local: Atom::new(local),
        })
    }

    pub fn prefixes(&self) -> impl Iterator<Item = (Atom, Atom)> + '_ {
        self.prefixes.iter().map(|(prefix, &ns)| (Atom::new(prefix), ns))
    }
}

//! Interned strings and expanded names.

use std::cell::RefCell;
use std::cmp::Ordering;
use std::fmt;
use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::{LazyLock, Mutex, PoisonError};

use rustc_hash::{FxBuildHasher, FxHashMap};

/// Namespace names that more than one module needs.
pub mod uri {
    pub const XML: &str = "http://www.w3.org/XML/1998/namespace";
    pub const XS: &str = "http://www.w3.org/2001/XMLSchema";
    pub const XSI: &str = "http://www.w3.org/2001/XMLSchema-instance";
    pub const XS_DATATYPES: &str = "http://www.w3.org/2001/XMLSchema-datatypes";
    pub const RELAX_NG: &str = "http://relaxng.org/ns/structure/1.0";
    pub const RELAX_NG_ANNOTATIONS: &str = "http://relaxng.org/ns/compatibility/annotations/1.0";
    pub const XSL: &str = "http://www.w3.org/1999/XSL/Transform";
    pub const FN: &str = "http://www.w3.org/2005/xpath-functions";
    pub const MAP: &str = "http://www.w3.org/2005/xpath-functions/map";
    pub const ARRAY: &str = "http://www.w3.org/2005/xpath-functions/array";
    pub const MATH: &str = "http://www.w3.org/2005/xpath-functions/math";
    pub const LOCAL: &str = "http://www.w3.org/2005/xquery-local-functions";
    pub const ERR: &str = "http://www.w3.org/2005/xqt-errors";
}

struct Entry {
    hash: u64,
    text: &'static str,
}

type Table = FxHashMap<&'static str, Atom>;

static EMPTY_ENTRY: Entry = Entry { hash: 0, text: "" };
static TABLE: LazyLock<Mutex<Table>> = LazyLock::new(Mutex::default);

thread_local! {
    static SEEN: RefCell<Table> = RefCell::default();
}

/// A name, prefix or namespace that lives as long as the process and compares by address.
///
/// Hash and order follow the text, so no output depends on which thread interned it first.
#[derive(Clone, Copy)]
pub struct Atom(&'static Entry);

impl Atom {
    pub const EMPTY: Atom = Atom(&EMPTY_ENTRY);

    pub fn new(text: &str) -> Atom {
        if text.is_empty() {
            return Atom::EMPTY;
        }
        SEEN.with_borrow_mut(|seen| {
            seen.get(text).copied().unwrap_or_else(|| {
                let atom = Atom::shared(text);
                seen.insert(atom.as_str(), atom);
                atom
            })
        })
    }

    fn shared(text: &str) -> Atom {
        let mut table = TABLE.lock().unwrap_or_else(PoisonError::into_inner);
        table.get(text).copied().unwrap_or_else(|| {
            let text: &'static str = Box::leak(text.into());
            let hash = FxBuildHasher.hash_one(text);
            let atom = Atom(Box::leak(Box::new(Entry { hash, text })));
            table.insert(text, atom);
            atom
        })
    }

    pub fn as_str(self) -> &'static str {
        self.0.text
    }
}

impl Default for Atom {
    fn default() -> Atom {
        Atom::EMPTY
    }
}

impl std::ops::Deref for Atom {
    type Target = str;

    fn deref(&self) -> &str {
        self.0.text
    }
}

impl PartialEq for Atom {
    fn eq(&self, other: &Atom) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl Eq for Atom {}

impl PartialEq<&str> for Atom {
    fn eq(&self, other: &&str) -> bool {
        // Comparing two empty texts by their bytes is very slow on some processors.
        if other.is_empty() { self.0.text.is_empty() } else { self.0.text == *other }
    }
}

impl Hash for Atom {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.hash);
    }
}

impl Ord for Atom {
    fn cmp(&self, other: &Atom) -> Ordering {
        self.0.text.cmp(other.0.text)
    }
}

impl PartialOrd for Atom {
    fn partial_cmp(&self, other: &Atom) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Debug for Atom {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(self.0.text, f)
    }
}

impl fmt::Display for Atom {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0.text)
    }
}

/// An expanded name. `ns` is empty for a name in no namespace.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Name {
    pub ns: Atom,
    pub local: Atom,
}

impl Name {
    pub fn new(ns: &str, local: &str) -> Name {
        Name { ns: Atom::new(ns), local: Atom::new(local) }
    }

    pub fn is(self, ns: &str, local: &str) -> bool {
        self.local == local && self.ns == ns
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.ns.is_empty() {
            f.write_str(&self.local)
        } else {
            write!(f, "Q{{{}}}{}", self.ns, self.local)
        }
    }
}

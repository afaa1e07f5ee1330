//! The names that a wildcard admits.

use std::collections::BTreeSet;

use super::TypeId;
use crate::source::{Atom, Name};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum NamespaceConstraint {
    Only(BTreeSet<Atom>),
    Not(BTreeSet<Atom>),
}

impl NamespaceConstraint {
    pub(super) fn complement(self) -> NamespaceConstraint {
        match self {
            Self::Only(listed) => Self::Not(listed),
            Self::Not(listed) => Self::Only(listed),
        }
    }

    fn union(&self, other: &NamespaceConstraint) -> NamespaceConstraint {
        match (self, other) {
            (Self::Only(a), Self::Only(b)) => Self::Only(a | b),
            (Self::Not(a), Self::Not(b)) => Self::Not(a & b),
            (Self::Not(not), Self::Only(only)) | (Self::Only(only), Self::Not(not)) => {
                Self::Not(not - only)
            }
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ProcessContents {
    Strict,
    Lax,
    Skip,
    /// Whatever its name, an element has this type, as in RELAX NG.
    As(TypeId),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Wildcard {
    pub namespaces: NamespaceConstraint,
    pub not_names: BTreeSet<Name>,
    /// `##defined`, which `admits` does not apply.
    pub not_defined: bool,
    /// `##definedSibling`, which `admits` does not apply.
    pub not_defined_sibling: bool,
    pub process: ProcessContents,
}

impl Wildcard {
    pub(super) fn any() -> Wildcard {
        Wildcard::lax(NamespaceConstraint::Not(BTreeSet::new()))
    }

    pub(super) fn lax(namespaces: NamespaceConstraint) -> Wildcard {
        Wildcard {
            namespaces,
            not_names: BTreeSet::new(),
            not_defined: false,
            not_defined_sibling: false,
            process: ProcessContents::Lax,
        }
    }

    pub fn admits(&self, name: Name) -> bool {
        self.admits_namespace(name.ns) && !self.not_names.contains(&name)
    }

    pub fn admits_namespace(&self, ns: Atom) -> bool {
        match &self.namespaces {
            NamespaceConstraint::Only(listed) => listed.contains(&ns),
            NamespaceConstraint::Not(listed) => !listed.contains(&ns),
        }
    }

    /// Keeps the `process` of `self`, as does `intersection`.
    pub(super) fn union(&self, other: &Wildcard) -> Wildcard {
        let excluded = self.not_names.union(&other.not_names).copied();
        Wildcard {
            namespaces: self.namespaces.union(&other.namespaces),
            not_names: excluded.filter(|&name| !self.admits(name) && !other.admits(name)).collect(),
            not_defined: self.not_defined && other.not_defined,
            not_defined_sibling: self.not_defined_sibling && other.not_defined_sibling,
            process: self.process,
        }
    }

    pub(super) fn intersection(&self, other: &Wildcard) -> Wildcard {
        let refused = |wildcard: &Wildcard| wildcard.namespaces.clone().complement();
        Wildcard {
            namespaces: refused(self).union(&refused(other)).complement(),
            not_names: &self.not_names | &other.not_names,
            not_defined: self.not_defined || other.not_defined,
            not_defined_sibling: self.not_defined_sibling || other.not_defined_sibling,
            process: self.process,
        }
    }
}

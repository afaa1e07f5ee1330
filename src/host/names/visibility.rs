//! Whose declarations each module of a program can see.

use std::borrow::Cow;

use fixedbitset::FixedBitSet;

use crate::host::{Language, Module, Program, Workspace};

/// Both lists are parallel to the modules. A module sees another if its viewpoints meet those from
/// which the other is seen. In XSLT the viewpoints are the entries; in XQuery, the modules.
pub(super) struct Visibility<'p> {
    pub viewpoints: Cow<'p, [FixedBitSet]>,
    pub seen_from: Cow<'p, [FixedBitSet]>,
}

impl<'p> Visibility<'p> {
    pub fn of(program: &'p Program, workspace: &Workspace) -> Visibility<'p> {
        let modules: Vec<&Module> =
            program.modules.iter().map(|&id| workspace.module(id)).collect();
        if modules.iter().all(|module| module.language != Language::XQuery) {
            let entries = Cow::Borrowed(program.reached_from.as_slice());
            return Visibility { viewpoints: entries.clone(), seen_from: entries };
        }
        let all = || 0..modules.len();
        let sees = |viewer: &Module, seen: &Module| {
            seen.namespace.is_some()
                && (viewer.namespace == seen.namespace
                    || viewer.imports.iter().any(|import| import.namespace == seen.namespace))
        };
        let viewers =
            |seen| all().filter(|&it| it == seen || sees(modules[it], modules[seen])).collect();
        Visibility {
            viewpoints: all().map(|itself| FixedBitSet::from_iter([itself])).collect(),
            seen_from: all().map(viewers).collect(),
        }
    }
}

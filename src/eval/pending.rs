//! The documents of variables, until something looks into them.
//!
//! XSLT 1.0 makes a tree of nearly every value, and almost all are only turned into strings. So a
//! type merely records where its documents come from, and they become nodes when a step needs them.

use rustc_hash::{FxHashMap, FxHashSet};

use super::interner::Id;
use super::tree_queries::Reader;
use super::trees::Constructor;

#[derive(Default)]
pub struct Pending {
    document: Option<Constructor>,
    /// It stands for the documents of these too.
    sources: Vec<Id<Pending>>,
    /// Those who can build the content of the document.
    builders: Vec<Reader>,
    is_wanted: bool,
}

#[derive(Default)]
pub(super) struct PendingDocuments {
    all: Vec<Pending>,
    documents: FxHashMap<Constructor, Id<Pending>>,
    pairs: FxHashMap<(Id<Pending>, Id<Pending>), Id<Pending>>,
    gathered: FxHashSet<(Id<Pending>, Id<Pending>)>,
    /// Something that was resolved has a new source.
    pub has_grown: bool,
    /// The builders of the documents that have become wanted.
    pub requests: Vec<Reader>,
}

impl PendingDocuments {
    fn add(&mut self, pending: Pending) -> Id<Pending> {
        self.all.push(pending);
        Id::at(self.all.len() - 1)
    }

    /// `None` once the document is wanted, and `builder` must build it.
    pub fn postpone(&mut self, document: Constructor, builder: Reader) -> Option<Id<Pending>> {
        let id = self.documents.get(&document).copied().unwrap_or_else(|| {
            let id = self.add(Pending { document: Some(document), ..Pending::default() });
            self.documents.insert(document, id);
            id
        });
        let pending = &mut self.all[id.index()];
        if !pending.is_wanted && pending.builders.last() != Some(&builder) {
            pending.builders.push(builder);
        }
        (!pending.is_wanted).then_some(id)
    }

    pub fn either(
        &mut self,
        a: Option<Id<Pending>>,
        b: Option<Id<Pending>>,
    ) -> Option<Id<Pending>> {
        let (Some(first), Some(second)) = (a, b.filter(|_| a != b)) else { return a.or(b) };
        self.pairs.get(&(first, second)).copied().or_else(|| {
            let id = self.add(Pending { sources: vec![first, second], ..Pending::default() });
            self.pairs.insert((first, second), id);
            Some(id)
        })
    }

    /// Adds to `total`, which only this function makes. Its id stays, so those who read it need not run again.
    pub fn gather(
        &mut self,
        total: Option<Id<Pending>>,
        more: Option<Id<Pending>>,
    ) -> Option<Id<Pending>> {
        let Some(more) = more else { return total };
        let total = total.unwrap_or_else(|| self.add(Pending::default()));
        if self.gathered.insert((total, more)) {
            self.has_grown |= self.all[total.index()].is_wanted;
            self.all[total.index()].sources.push(more);
        }
        Some(total)
    }

    /// The documents that `id` stands for, which are wanted from now on. `None` if there are too many.
    pub fn resolve(&mut self, id: Id<Pending>, most: usize) -> Option<Vec<Constructor>> {
        let (mut reached, mut seen, mut documents) = (vec![id], FxHashSet::default(), Vec::new());
        let mut position = 0;
        while let Some(pending) = reached.get(position).map(|id| &self.all[id.index()]) {
            documents.extend(pending.document);
            if documents.len() > most {
                return None;
            }
            reached.extend(pending.sources.iter().filter(|&&source| seen.insert(source)));
            position += 1;
        }
        for id in reached {
            let pending = &mut self.all[id.index()];
            pending.is_wanted = true;
            self.requests.append(&mut pending.builders);
        }
        Some(documents)
    }
}

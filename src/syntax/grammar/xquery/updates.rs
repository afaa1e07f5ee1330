//! The Update Facility, and eXist's `update`.

use super::reader::{Read, Reader};
use crate::syntax::vocabulary::Precedence;
use crate::syntax::{Holds, Usage};

pub(super) const EXIST_UPDATES: &[&str] = &["insert", "delete", "replace", "value", "rename"];

impl Reader<'_, '_> {
    pub fn update(&mut self) -> Read {
        if self.take_any(&["insert node", "insert nodes"]) {
            self.insertion(&["into", "as first into", "as last into", "before", "after"])
        } else if self.take_any(&["delete node", "delete nodes"]) {
            self.single(Usage::Inspected)
        } else {
            match self.expect_any(&["replace node", "replace value of node", "rename node"])? {
                "replace node" => self.change("with", Usage::Inserted),
                "rename node" => self.change("as", Usage::NewName),
                _ => self.change("with", Usage::Inspected),
            }
        }
    }

    pub fn exist_update(&mut self) -> Read {
        self.expect("update")?;
        match self.expect_any(EXIST_UPDATES)? {
            "insert" => self.insertion(&["into", "following", "preceding"]),
            "delete" => self.single(Usage::Inspected),
            "rename" => self.change("as", Usage::NewName),
            _ => self.change("with", Usage::Inserted),
        }
    }

    fn insertion(&mut self, places: &[&'static str]) -> Read {
        self.single(Usage::Inserted)?;
        self.expect_any(places)?;
        self.single(Usage::Inspected)
    }

    fn change(&mut self, link: &'static str, usage: Usage) -> Read {
        self.single(Usage::Inspected)?;
        self.expect(link)?;
        self.single(usage)
    }

    pub fn copy_modify(&mut self) -> Read {
        self.expect("copy")?;
        self.separated(",", |this| {
            this.variable(Holds::Copy)?;
            this.expect(":=")?;
            this.single(Usage::Source)
        })?;
        self.expect("modify")?;
        self.single(Usage::Modification)?;
        self.expect("return")?;
        self.single(Usage::Result)
    }

    /// A dynamic call that says what kind of function it calls.
    pub fn marked_call(&mut self) -> Read {
        self.expect_any(&["invoke updating", "updating", "non-deterministic"])?;
        self.operation(Precedence::Path, Usage::Result)
    }
}

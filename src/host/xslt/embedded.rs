//! XSLT elements that stand in a document of another host language.

use super::Lowering;
use super::site::Site;
use crate::host::{Instruction, Module, StaticContext};
use crate::syntax::Comparisons;
use crate::xml::Element;

/// Lowers into the module of the host.
pub struct Embedded<'h> {
    pub module: &'h mut Module,
    pub context: &'h StaticContext,
    pub comparisons: Comparisons,
    /// The host may rewrite the text, or never run it.
    pub is_conditional: bool,
}

impl Embedded<'_> {
    pub fn declaration(self, element: Element<'_>) {
        self.enter(element, |lowering, site| {
            let declaration = lowering.declaration(site);
            lowering.module.declarations.extend(declaration);
        });
    }

    pub fn instruction(self, element: Element<'_>, out: &mut Vec<Instruction>) {
        self.enter(element, |lowering, site| lowering.instruction(site, out));
    }

    /// The children of an element of the host.
    pub fn content(self, parent: Element<'_>, out: &mut Vec<Instruction>) {
        self.enter(parent, |lowering, site| lowering.content(site, out));
    }

    fn enter(self, element: Element<'_>, lower: impl FnOnce(&mut Lowering, &Site<'_>)) {
        let stand_in = Module::new(self.module.language, self.module.head);
        let mut lowering = Lowering::new(std::mem::replace(self.module, stand_in));
        lowering.host_namespaces = Some(self.context.namespaces.clone());
        let mut outside = Site::outside(element);
        outside.namespaces = self.context.namespaces.with(outside.namespaces.iter().copied());
        outside.version = self.context.version;
        outside.comparisons = self.comparisons;
        outside.is_conditional = self.is_conditional;
        if let Some(site) = lowering.enter(element, &outside) {
            lower(&mut lowering, &site);
        }
        *self.module = lowering.finish();
    }
}

//! The names that a module's constructors and updates give to nodes.

use rustc_hash::FxHashSet;

use crate::host::ConstructedName;
use crate::source::{Atom, Name, uri};
use crate::syntax::{
    Event, Expr, ExprKind, NameTest, NodeName, NodeTest, Phrase, QName, Usage, Yields,
    for_each_event,
};

/// The functions with which databases put nodes into stored documents.
const INSERTING_FUNCTIONS: &[&str] =
    &["node-insert-after", "node-insert-before", "node-insert-child", "node-replace"];

#[derive(Default)]
pub(super) struct Constructed {
    pub names: FxHashSet<ConstructedName>,
    pub updates_documents: bool,
    /// How many modifications of copies are open around the expression being read.
    open_modifications: usize,
}

impl Constructed {
    pub fn scan(&mut self, expr: &Expr) {
        match &expr.kind {
            ExprKind::Element(element) => {
                self.spelt(&element.name, true);
                element.attributes.iter().for_each(|attribute| self.spelt(&attribute.name, false));
            }
            ExprKind::Computed(node) => match &node.name {
                NodeName::Fixed(name) => self.spelt(name, node.is_element),
                NodeName::Computed(name) => self.computed(name, node.is_element),
            },
            ExprKind::Phrase(phrase) => return self.phrase(phrase),
            ExprKind::Call { name, .. } => {
                self.updates_documents |= INSERTING_FUNCTIONS.contains(&name.local.as_str());
            }
            _ => {}
        }
        expr.for_each_child(&mut |child| self.scan(child));
    }

    fn phrase(&mut self, phrase: &Phrase) {
        self.updates_documents |= phrase.yields == Yields::Update && self.open_modifications == 0;
        for_each_event(&phrase.pieces, &mut |event| {
            let Event::Evaluate(operand, usage) = event else { return };
            match usage {
                Usage::NewName => self.computed(operand, true),
                Usage::Inserted => self.moved(operand),
                _ => {}
            }
            let opens = matches!(usage, Usage::Modification | Usage::FocusedModification);
            self.open_modifications += usize::from(opens);
            self.scan(operand);
            self.open_modifications -= usize::from(opens);
        });
    }

    fn spelt(&mut self, name: &QName, is_element: bool) {
        let kind: fn(Name) -> _ =
            if is_element { ConstructedName::Element } else { ConstructedName::Attribute };
        self.names.insert(name.expanded().map_or(ConstructedName::Local(name.local), kind));
    }

    fn computed(&mut self, name: &Expr, is_element: bool) {
        match &name.kind {
            ExprKind::String(text) => {
                let local = text.rsplit([':', '}']).next().unwrap_or(text);
                self.names.insert(ConstructedName::Local(Atom::new(local.trim())));
            }
            ExprKind::Call { name, arguments, .. } if name.local == "QName" => {
                arguments.last().into_iter().for_each(|last| self.computed(last, is_element));
            }
            ExprKind::If { then, otherwise, .. } => {
                self.computed(then, is_element);
                self.computed(otherwise, is_element);
            }
            _ if is_element => {
                let keeps_namespace = matches!(&name.kind, ExprKind::Call { name, .. }
                    if name.expanded().is_some_and(|name| name.is(uri::FN, "node-name")));
                self.names.insert(ConstructedName::Computed { keeps_namespace });
            }
            _ => {}
        }
    }

    /// An inserted node may then stand where the schema has none of its name.
    fn moved(&mut self, inserted: &Expr) {
        match &inserted.kind {
            ExprKind::Step(step) => {
                if let NodeTest::Name(NameTest::Exact(name)) = &step.test {
                    self.names.insert(ConstructedName::Local(name.local));
                }
            }
            ExprKind::Path(parts) => parts.last().into_iter().for_each(|last| self.moved(last)),
            _ => inserted.for_each_child(&mut |child| self.moved(child)),
        }
    }
}

//! The trees that standard functions return in a vocabulary of their own.

use super::{Count, PartialName, Paths, Site, Type};
use crate::schema::NodeKind;
use crate::source::{Name, uri};

/// Elements in the namespace of the functions: their names, those of their children, and those of
/// their attributes. The first row is the top of the tree, and without a name it is a document.
pub type Vocabulary = [(&'static str, &'static str, &'static str)];

const JSON_VALUES: &str = "map array string number boolean null";

pub const JSON: &Vocabulary = &[
    ("", JSON_VALUES, ""),
    ("map array", JSON_VALUES, "key escaped-key"),
    ("string number boolean null", "", "key escaped-key escaped"),
];

pub const MATCHES: &Vocabulary = &[
    ("analyze-string-result", "match non-match", ""),
    ("match", "group", ""),
    ("group", "group", "nr"),
    ("non-match", "", ""),
];

impl Paths<'_> {
    pub(super) fn standard_tree(&mut self, site: Site, vocabulary: &Vocabulary) -> Type {
        let nodes = |this: &mut Self, kind, names: &str, content| {
            let ns = if kind == NodeKind::Element { uri::FN } else { "" };
            let names = names.split_whitespace().map(|it| PartialName::from(Name::new(ns, it)));
            this.construct(site, kind, &names.collect::<Vec<_>>(), content)
        };
        let mut top = Type::NEVER;
        for &(names, children, attributes) in vocabulary.iter().rev() {
            let children = nodes(self, NodeKind::Element, children, Type::EMPTY);
            let attributes = nodes(self, NodeKind::Attribute, attributes, Type::EMPTY);
            let content = self.join_types(children, attributes).with_count(Count::ANY);
            top = match names {
                "" => self.document(site, content),
                _ => nodes(self, NodeKind::Element, names, content),
            };
        }
        self.note_parentless(top)
    }
}

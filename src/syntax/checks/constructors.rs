//! The attributes and namespace declarations of a direct element constructor.

use rustc_hash::FxHashMap;

use super::{Checker, Violation, XMLNS};
use crate::source::uri;
use crate::syntax::{DirectElement, NamespaceDeclaration};

/// The error of a declaration that uses a prefix or namespace which XML keeps for itself.
pub fn reserved_binding(declaration: &NamespaceDeclaration) -> Option<Violation> {
    let NamespaceDeclaration { prefix, uri: bound } = declaration;
    let (message, help) = match (prefix.as_str(), bound.value.as_str()) {
        ("xml" | "xmlns", _) => {
            (format!("the prefix `{prefix}` cannot be declared"), "remove the declaration")
        }
        (_, uri::XML) => (
            "only `xml` can stand for this namespace".into(),
            "use the prefix `xml`, which needs no declaration",
        ),
        (_, XMLNS) => ("no name can be in this namespace".into(), "remove the declaration"),
        _ => return None,
    };
    Some(Violation::new("XQST0070", bound.range, message, help))
}

impl Checker {
    pub(super) fn element(&mut self, element: &DirectElement) {
        self.distinct("XQST0040", element.attributes.iter().map(|it| &it.name), |name| {
            (format!("`{}` has the attribute `{name}` twice", element.name), "remove one of them")
        });
        let mut seen = FxHashMap::default();
        for declaration @ NamespaceDeclaration { prefix, uri: bound } in &element.declarations {
            let colon = if prefix.is_empty() { "" } else { ":" };
            if let first @ Some(_) = seen.insert(prefix, bound.range) {
                let message = format!("`{}` has `xmlns{colon}{prefix}` twice", element.name);
                let violation =
                    Violation::new("XQST0071", bound.range, message, "remove one of them");
                self.found.push(Violation { first, ..violation });
            } else if *prefix == "xml" && bound.value == uri::XML {
                // A constructor may repeat this one binding, as a document may.
            } else if let Some(violation) = reserved_binding(declaration) {
                self.found.push(violation);
            } else if !prefix.is_empty() && bound.value.is_empty() {
                let message = format!("`xmlns:{prefix}` is empty, which only XML 1.1 allows");
                self.report("XQST0085", bound.range, message, "give it a namespace, or remove it");
            }
        }
    }
}

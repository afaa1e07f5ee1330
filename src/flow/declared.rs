//! The focus of the XPath in an XSD.

use crate::eval::{Paths, Type, Unseen};
use crate::host::xsd::View;
use crate::source::Span;

/// For the constraint, assertion or alternative `at` this place. `None` if no element is known to have it.
pub(super) fn focus(paths: &mut Paths, at: Span, view: View) -> Option<Type> {
    if view == View::Value {
        return Some(Type::unknown(Unseen::EXTENSION).item());
    }
    let schema = paths.schema;
    let nodes = paths.set_of(schema.subjects_of(at).iter().copied());
    let nodes = paths.without_parent(nodes);
    (!nodes.is_empty()).then(|| Type::node(nodes))
}

//! What the schema says of values that the processor sees as mere text.

use crate::eval::Paths;
use crate::flow::uses::Code;
use crate::schema::{Builtin, NodeId, Schema, SimpleType};

/// The first declaration of the nodes of `code`, if each has a simple type that passes.
pub fn all_typed(
    paths: &Paths,
    code: Code,
    passes: impl Fn(&Schema, NodeId, &SimpleType) -> bool,
) -> Option<NodeId> {
    let (schema, value) = (paths.schema, code.value());
    let is_untyped =
        value.exists() && !value.is_open() && value.items.is_empty() && !paths.may_be_validated;
    let typed = |node| {
        let node = paths.declaration(node)?;
        passes(schema, node, schema.simple_type(schema.value_type(node)?)).then_some(node)
    };
    let mut nodes = paths.members(value.nodes).map(typed);
    let first = nodes.next().filter(|_| is_untyped)??;
    nodes.all(|it| it.is_some()).then_some(first)
}

pub fn is_number(of: &SimpleType) -> bool {
    [Builtin::Decimal, Builtin::Float, Builtin::Double]
        .iter()
        .any(|&it| of.builtin.derives_from(it))
}

/// The function that casts to the type, or to the nearest well-known one.
pub fn constructor(schema: &Schema, node: NodeId) -> &'static str {
    let own = schema.value_type(node).map(|it| schema.simple_type(it).builtin);
    match [Builtin::Integer, Builtin::Decimal]
        .map(|base| own.is_some_and(|it| it.derives_from(base)))
    {
        [true, _] => "xs:integer",
        [_, true] => "xs:decimal",
        _ => "xs:double",
    }
}

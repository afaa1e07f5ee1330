//! Which URIs name documents of the schema.

use globset::GlobMatcher;

use super::{Environment, Evaluator, Traits, Value};
use crate::source::uri;
use crate::syntax::{Expr, ExprKind, Operator};

/// Stands for a part of a URI that is computed, so that only a `*` matches it.
const COMPUTED_PART: char = '\0';
/// How many literals, variables and concatenations are followed for one URI.
const MOST_PARTS: u32 = 64;

/// The URIs that the user says hold documents of the schema.
#[derive(Clone, Debug, Default)]
pub struct InputUris(pub Vec<GlobMatcher>);

impl InputUris {
    pub(super) fn contains(&self, uri: &str) -> bool {
        self.0.iter().any(|glob| glob.is_match(uri))
    }
}

impl<E: Environment> Evaluator<'_, '_, '_, E> {
    /// `value`, marked if `expr` is a literal or a concatenation that spells the URI of an input.
    pub(super) fn mark_input_uri(&self, expr: &Expr, value: Value) -> Value {
        let uris = self.environment.input_uris();
        if uris.0.is_empty() {
            return value;
        }
        let mut text = String::new();
        self.spell(expr, &mut text, &mut { MOST_PARTS });
        // `document('')` is the stylesheet itself.
        if !text.is_empty() && uris.contains(&text) { value.with(Traits::INPUT_URI) } else { value }
    }

    fn spell(&self, expr: &Expr, text: &mut String, budget: &mut u32) {
        *budget = budget.saturating_sub(1);
        match &expr.kind {
            _ if *budget == 0 => text.push(COMPUTED_PART),
            ExprKind::String(literal) => text.push_str(literal),
            ExprKind::Binary { operator: Operator::Concatenate, .. } => {
                expr.for_each_child(&mut |part| self.spell(part, text, budget));
            }
            ExprKind::Call { name, arguments, .. }
                if name.expanded().is_some_and(|name| name.is(uri::FN, "concat")) =>
            {
                arguments.iter().for_each(|part| self.spell(part, text, budget));
            }
            ExprKind::Variable(name) => {
                let global = name.expanded().filter(|name| self.variables.get(*name).is_none());
                match global.and_then(|name| self.environment.definition(name)) {
                    Some(definition) => self.spell(definition, text, budget),
                    None => text.push(COMPUTED_PART),
                }
            }
            _ => text.push(COMPUTED_PART),
        }
    }
}

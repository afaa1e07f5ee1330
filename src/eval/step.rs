//! One step of a path, and the record of what it found.

use super::{Environment, Evaluator, Filter, Observation, Outcome, Value};
use crate::schema::NodeKind;
use crate::syntax::{Axis, Expr, Step};

/// Where a step stands in its path.
#[derive(Clone, Copy, Default)]
pub(super) struct Place<'e> {
    pub before: &'e [Expr],
    pub after: &'e [Expr],
    pub starts_pattern: bool,
}

impl<'e, E: Environment> Evaluator<'_, '_, 'e, E> {
    pub(super) fn step(&mut self, step: &'e Step, from: Value, place: Place<'e>) -> Value {
        let Some(filter) = Filter::of(step.axis, &step.test) else {
            return self.predicates(&step.predicates, Value::FOREIGN);
        };
        let axis = if place.starts_pattern { Axis::Itself } else { step.axis };
        let selection = self.paths.select(self.constructions, from, axis, filter);
        let is_missing = selection.outcome == Outcome::Missing;
        if filter.tests_name() || (is_missing && filter == Filter::Kind(NodeKind::Text)) {
            let names_variable =
                is_missing && filter.spelling().is_some_and(|(_, local)| self.is_variable(local));
            self.observations.push(Observation {
                expression: self.expression,
                namespaces: self.namespaces,
                step,
                filter,
                context: selection.context,
                outcome: selection.outcome,
                is_on_input: from.is_certain() && selection.context.is_certain(),
                is_in_pattern: false,
                is_admitted: selection.is_admitted,
                starts_pattern: place.starts_pattern,
                names_variable,
                before: place.before,
                after: place.after,
                compared_with: None,
                alternatives: None,
            });
        }
        self.predicates(&step.predicates, selection.value)
    }
}

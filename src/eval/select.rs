//! A step on a value: the schema's answer, and a guess for the part that cannot be seen.

use super::{Constructions, Filter, LayerId, Outcome, Paths, SetId, Traits, Value};
use crate::schema::NodeKind;
use crate::syntax::Axis;

pub struct Selection {
    pub value: Value,
    pub(super) outcome: Outcome,
    pub(super) context: Value,
    pub(super) is_admitted: bool,
}

impl Paths<'_> {
    pub fn select(
        &mut self,
        made: &Constructions,
        from: Value,
        axis: Axis,
        filter: Filter,
    ) -> Selection {
        let mut context = Value { traits: from.traits & (Traits::OPEN | Traits::DOUBT), ..from };
        if context == Value::NOTHING {
            context = Value::GHOST;
        }
        if context.has(Traits::EDITED) {
            context = context.edited();
        }
        let is_spelt = filter.spelling().is_some();
        let is_downward = matches!(axis, Axis::Child | Axis::Attribute | Axis::Descendant);
        if context.has(Traits::DETACHED) && axis != Axis::Itself && !(is_spelt && is_downward) {
            context = context.with(Traits::BUILT | Traits::COPIED);
        }
        let reached = self.step(context.nodes, axis, filter);
        let mut selection = if is_spelt {
            self.select_named(made, context, reached, filter)
        } else {
            let outcome = if reached.is_empty() { Outcome::Missing } else { Outcome::Live };
            Selection {
                value: Value { nodes: reached, ..context },
                outcome,
                context,
                is_admitted: false,
            }
        };
        if selection.value == Value::NOTHING {
            selection.value = Value::GHOST;
        }
        selection
    }

    fn select_named(
        &mut self,
        made: &Constructions,
        mut context: Value,
        reached: LayerId,
        filter: Filter,
    ) -> Selection {
        let declared = self.without(reached, self.wildcards);
        let is_admitted = declared != reached;
        let mut value = Value { nodes: declared, traits: context.traits & Traits::DOUBT };
        let mut outcome = if declared.is_empty() { Outcome::Missing } else { Outcome::Live };
        if declared.is_empty() && made.may_be_stored(filter) {
            let (value, outcome) = (Value::FOREIGN.edited(), Outcome::Constructed);
            return Selection { value, outcome, context, is_admitted };
        }
        if context.is_certain() && !is_admitted {
            return Selection { value, outcome, context, is_admitted };
        }

        let is_constructed = made.spells(filter);
        if is_constructed && context.has(Traits::DETACHED) {
            context = context.with(Traits::BUILT | Traits::COPIED);
        } else if is_constructed && context.has(Traits::SUPPLIED) {
            context = context.with(Traits::UNKNOWN);
        } else if !is_constructed {
            context.traits -= ruled_out(made, context.traits, filter);
        }
        let mut unseen = context.traits & Traits::OPEN;
        if is_admitted {
            value = value.with(Traits::GUESSED);
            if declared.is_empty() {
                unseen |= Traits::FOREIGN;
                // In wildcard content an element has other ancestors than its declaration allows.
                value = value.with(Traits::DETACHED);
            }
        }
        if context.has(Traits::UNKNOWN | Traits::FOREIGN) {
            value = value.with(Traits::SUPPLIED);
        }
        if !unseen.is_empty() {
            let anchors = self.anchors(unseen, filter);
            if outcome == Outcome::Missing && anchors != SetId::EMPTY {
                outcome = Outcome::Declared;
            } else if outcome == Outcome::Missing && is_constructed && context.has(Traits::OPEN) {
                outcome = Outcome::Constructed;
            }
            value = self.anchor(value, anchors, unseen, filter, is_constructed);
        }
        Selection { value, outcome, context, is_admitted }
    }

    /// The declarations that an unseen node of this name is likely to follow.
    fn anchors(&mut self, unseen: Traits, filter: Filter) -> SetId {
        let resembles_input = Traits::UNKNOWN | Traits::COPIED | Traits::RENAMED;
        let is_foreign = !unseen.intersects(resembles_input);
        if is_foreign && !unseen.contains(Traits::FOREIGN) {
            return SetId::EMPTY;
        }
        let mut declared = self.declared(filter);
        if let Some((kind, local)) = filter.spelling()
            && declared == SetId::EMPTY
            && unseen.contains(Traits::RENAMED)
        {
            declared = self.declared(Filter::Local(kind, local));
        }
        if is_foreign && filter.namespace().is_none_or(|ns| ns.is_empty()) {
            // Any vocabulary has a `name`; only a document element says that this is the input's.
            let roots = self.along(self.root, Axis::Child);
            return self.intersection(declared, self.nodes(roots));
        }
        match self.intersection(declared, self.reachable) {
            SetId::EMPTY => declared,
            reachable => reachable,
        }
    }

    /// Adds the guess. Where the name settles what the node is, the guess replaces the unseen part.
    fn anchor(
        &mut self,
        known: Value,
        anchors: SetId,
        unseen: Traits,
        filter: Filter,
        is_constructed: bool,
    ) -> Value {
        if anchors == SetId::EMPTY {
            return known.with(unseen);
        }
        let anchors = self.anywhere(anchors);
        let mut traits = known.traits | Traits::GUESSED;
        if unseen.intersects(Traits::TREE) {
            traits |= Traits::DETACHED;
        }
        let in_own_namespace = filter.namespace().is_some_and(|ns| !ns.is_empty())
            && self.declared(filter) != SetId::EMPTY;
        let is_plain_copy = (Traits::BUILT | Traits::COPIED).contains(unseen);
        if is_constructed || !(in_own_namespace || is_plain_copy) {
            traits |= unseen;
        }
        Value { nodes: self.join(known.nodes, anchors), traits }
    }
}

/// The parts of a constructed tree that cannot have a name which no constructor spells out.
fn ruled_out(made: &Constructions, traits: Traits, filter: Filter) -> Traits {
    let is_element = filter.spelling().is_some_and(|(kind, _)| kind == NodeKind::Element);
    let mut ruled_out = Traits::BUILT;
    if is_element && !made.computes_elements_in(filter.namespace()) {
        ruled_out |= Traits::COMPUTED;
    }
    if is_element && !made.renames_into(filter.namespace()) {
        ruled_out |= Traits::RENAMED;
    }
    // What is selected may hold constructed nodes in turn.
    if (traits - ruled_out).intersects(Traits::TREE) {
        ruled_out - Traits::BUILT
    } else {
        ruled_out
    }
}

//! A step on a type: what the schemas say, and a guess for the part that cannot be seen.

use super::{Count, Filter, LayerId, Outcome, Outside, Paths, SetId, Type, Unseen};
use crate::schema::{NodeId, NodeKind};
use crate::syntax::Axis;

/// Under more parents than this, a child is taken to occur any number of times.
const MOST_COUNTED_PARENTS: usize = 8;

pub struct Selection {
    /// For one item of the context.
    pub value: Type,
    pub(super) outcome: Outcome,
    /// The nodes of the context, with what the name shows to be unseen.
    pub(super) context: Type,
    pub(super) is_admitted: bool,
    pub(super) may_be_computed: bool,
}

impl Paths<'_> {
    pub fn select(
        &mut self,
        outside: &Outside,
        from: Type,
        axis: Axis,
        filter: Filter,
    ) -> Selection {
        let mut context = self.with_documents(from).only_nodes().item();
        if !context.exists() && !context.is_after_dead_step {
            context = Type::AFTER_DEAD_STEP.item();
        }
        let mut reached = self.step(context.nodes, axis, filter);
        if context.guessed.contains(Unseen::WILDCARD) && self.may_leave(context.nodes, axis) {
            reached = self.with_wildcard_surroundings(reached, axis, filter);
        }
        let outcome = if reached.is_empty() { Outcome::Missing } else { Outcome::Live };
        let value = context.with_nodes(reached);
        let mut selection =
            Selection { value, outcome, context, is_admitted: false, may_be_computed: false };
        if filter.spelling().is_some() {
            self.judge_name(outside, &mut selection, axis, filter);
        }
        let value = &mut selection.value;
        if !value.exists()
            && !(value.is_after_dead_step && (value.is_open() || !value.nodes.is_empty()))
        {
            *value = Type::AFTER_DEAD_STEP;
        }
        value.count = self.step_count(context, axis, filter, *value);
        selection
    }

    /// Whether the axis can lead from these nodes to others that the way here has not settled.
    fn may_leave(&self, nodes: LayerId, axis: Axis) -> bool {
        match axis {
            _ if nodes.is_empty() => false,
            Axis::Parent | Axis::FollowingSibling | Axis::PrecedingSibling => {
                !self.has_parent_link(nodes)
            }
            Axis::Ancestor | Axis::AncestorOrSelf | Axis::Following | Axis::Preceding => true,
            _ => false,
        }
    }

    /// An element that a wildcard admits stands in other places than its declaration does.
    fn with_wildcard_surroundings(
        &mut self,
        reached: LayerId,
        axis: Axis,
        filter: Filter,
    ) -> LayerId {
        let wildcards = self.intersection(self.wildcards, self.reachable);
        let wildcards = self.anywhere(wildcards);
        let wildcards = self.step(wildcards, Axis::Itself, Filter::Kind(NodeKind::Element));
        let around = self.step(wildcards, axis, filter);
        let around = self.without(around, self.wildcards);
        self.join(reached, around)
    }

    fn judge_name(
        &mut self,
        outside: &Outside,
        selection: &mut Selection,
        axis: Axis,
        filter: Filter,
    ) {
        let Selection { context, value: Type { nodes: reached, .. }, .. } = *selection;
        let Some(name) = filter.spelling() else { return };
        let (input, constructed) = self.split(self.nodes(reached));
        let mut wildcards = self.intersection(input, self.wildcards);
        let (mut unseen, mut guessed) = (context.unknown, context.guessed);
        guessed
            .set(Unseen::WILDCARD, guessed.contains(Unseen::WILDCARD) || wildcards != SetId::EMPTY);
        let is_admitted_in_input = wildcards != SetId::EMPTY;
        let mut nameless = wildcards;
        if constructed != SetId::EMPTY {
            let among_constructed = self.nameless_among(constructed);
            let copies =
                self.set(among_constructed).iter().filter(|&it| self.declaration(it).is_some());
            let copies = self.intern(copies.collect());
            unseen.set(
                Unseen::TEMPORARY_TREE,
                unseen.contains(Unseen::TEMPORARY_TREE) || copies != SetId::EMPTY,
            );
            selection.may_be_computed = copies != among_constructed;
            (wildcards, nameless) =
                (self.union(wildcards, copies), self.union(nameless, among_constructed));
        }
        selection.is_admitted = nameless != SetId::EMPTY;
        let is_missing = nameless == self.nodes(reached);
        selection.outcome = if is_missing { Outcome::Missing } else { Outcome::Live };
        if is_missing && is_admitted_in_input {
            unseen |= Unseen::WILDCARD;
        }
        let known = self.without(reached, wildcards);
        selection.value = Type { nodes: known, unknown: unseen, guessed, ..context };

        if is_missing && outside.may_be_inserted(self, context, axis, name.1) {
            selection.outcome = Outcome::Constructed;
            selection.value = Type::unknown(Unseen::UPDATED);
            return;
        }
        let anchors = self.anchors(unseen, filter);
        if is_missing && anchors != SetId::EMPTY {
            selection.outcome = Outcome::Declared;
        } else if is_missing && self.may_meet_constructed(outside, context, unseen, filter) {
            selection.outcome = Outcome::Constructed;
            selection.value.unknown |= Unseen::TEMPORARY_TREE;
        }
        if anchors != SetId::EMPTY {
            // In a namespace, the name settles what the node is. Any vocabulary has a plain `title`.
            if filter.namespace().is_some_and(|ns| !ns.is_empty()) {
                selection.value.unknown &= Unseen::CHANGED;
            }
            let anchors = self.anywhere(anchors);
            selection.value.nodes = self.join(known, anchors);
            selection.value.guessed |= unseen;
        }
    }

    /// Whether the step may be meant for a node that the program constructs, and that comes back
    /// by a way that was not followed. Under a guessed parent, that must be constructed too.
    fn may_meet_constructed(
        &self,
        outside: &Outside,
        context: Type,
        unseen: Unseen,
        filter: Filter,
    ) -> bool {
        let source = unseen | context.guessed;
        let is_constructed = |name| outside.may_be_constructed(name, source);
        let is_declared =
            matches!(filter, Filter::Named(kind, name) if self.schema.declares(name, kind));
        let name_of = |node| Some(Filter::Named(self.kind(node), self.name(node)?));
        // In another vocabulary, the program's namesake suggests a computed name.
        let wanted = match filter {
            Filter::Named(kind, name) if !name.ns.is_empty() && !self.schema.defines(name.ns) => {
                Filter::Local(kind, name.local)
            }
            _ => filter,
        };
        is_constructed(wanted)
            && (!unseen.is_empty()
                || !is_declared
                || self.members(context.nodes).filter_map(name_of).any(is_constructed))
    }

    /// The declarations that an unseen node of this name is likely to follow.
    fn anchors(&mut self, unseen: Unseen, filter: Filter) -> SetId {
        if unseen.is_empty() {
            return SetId::EMPTY;
        }
        let declared = self.declared(filter);
        if !unseen.intersects(Unseen::LIKE_INPUT)
            && filter.namespace().is_none_or(|ns| ns.is_empty())
        {
            // Only a document element says that another document is like the input.
            let roots = self.along(self.root, Axis::Child);
            return self.intersection(declared, self.nodes(roots));
        }
        match self.intersection(declared, self.reachable) {
            SetId::EMPTY => declared,
            reachable => reachable,
        }
    }

    /// How many nodes the step selects from one node.
    fn step_count(&mut self, context: Type, axis: Axis, filter: Filter, value: Type) -> Count {
        let is_single = matches!(axis, Axis::Itself | Axis::Parent)
            || (axis == Axis::Attribute && matches!(filter, Filter::Named(..)));
        let most = if is_single { Count::OPTIONAL } else { Count::ANY };
        let key @ (parents, nodes) = (self.nodes(context.nodes), self.nodes(value.nodes));
        if !matches!(axis, Axis::Child | Axis::Attribute)
            || !matches!(filter, Filter::Named(..) | Filter::Kind(NodeKind::Element))
            || !value.is_proved()
            || self.has_constructed(parents)
        {
            return most;
        }
        let count = self.step_counts.get(&key).copied().unwrap_or_else(|| {
            let parents: Vec<NodeId> =
                self.set(parents).iter().take(MOST_COUNTED_PARENTS + 1).collect();
            let each =
                parents.iter().map(|&it| Count::from(self.schema.occurrences(it, self.set(nodes))));
            if parents.len() > MOST_COUNTED_PARENTS { Count::ANY } else { each.collect() }
        });
        self.step_counts.insert(key, count);
        count & most
    }
}

//! The built-in template rules.

use rustc_hash::FxHashMap;

use super::ModeReach;
use super::cells::Cells;
use super::index::{CalleeId, Index, UnitKind};
use super::run::Run;
use crate::eval::{SetId, Value};
use crate::host::{ModuleId, OnNoMatch};
use crate::syntax::Axis;

impl Run<'_, '_, '_> {
    pub fn built_in_rules(&mut self, mut offered: Value) -> Value {
        let Some(&mode) = self.links.index.unit(self.links.unit).callees.first() else {
            return Value::NOTHING;
        };
        let intercepted = self.intercepted(mode);
        loop {
            let unmatched =
                Value { nodes: self.paths.without(offered.nodes, intercepted), ..offered };
            let result = self.built_in_rule(mode, unmatched);
            let grown = self.links.cells.peek(self.links.cells.focus_of(mode));
            if grown == offered || !grown.exists() {
                return result;
            }
            offered = grown;
        }
    }

    /// Offers the mode whatever its built-in rule goes on to, and gives what the rule yields.
    pub fn built_in_rule(&mut self, mode: CalleeId, nodes: Value) -> Value {
        let declared = &self.links.index.facts(mode).on_no_match;
        let may = |actions: &[OnNoMatch]| actions.iter().any(|action| declared.contains(action));
        // Another entry of the program may lack the declaration.
        let is_default = declared.is_empty() || self.links.index.entry_count > 1;
        let with_attributes = may(&[OnNoMatch::ShallowCopy, OnNoMatch::ShallowSkip]);
        let parents = if is_default || with_attributes || may(&[OnNoMatch::TextOnlyCopy]) {
            nodes
        } else {
            let root = self.paths.nodes(self.paths.root);
            Value { nodes: self.paths.restrict(nodes.nodes, root), ..nodes }
        };
        for axis in [Axis::Child].into_iter().chain(with_attributes.then_some(Axis::Attribute)) {
            let next = self.select(parents, axis);
            let next = self.unlinked(next);
            self.links.cells.write(self.paths, self.links.cells.focus_of(mode), next);
        }
        if may(&[OnNoMatch::ShallowCopy, OnNoMatch::DeepCopy]) {
            nodes.copied()
        } else {
            Value::ATOMIC
        }
    }

    /// The nodes that a template takes for sure, in every entry that applies the mode.
    fn intercepted(&mut self, mode: CalleeId) -> SetId {
        if let Some(&known) = self.links.cells.intercepted.get(&mode) {
            return known;
        }
        let index = self.links.index;
        let mut by_module: FxHashMap<ModuleId, SetId> = FxHashMap::default();
        for unit in index.facts(mode).units.iter().map(|&id| index.unit(id)) {
            if let (UnitKind::Pattern { template, .. }, Some(module)) = (unit.kind, unit.module)
                && let Some(rule) = template.rule.as_ref().filter(|rule| !rule.is_conditional)
                && let Some(pattern) = &rule.pattern
            {
                let matched = self.paths.surely_matched(&pattern.tree);
                let sum = by_module.entry(module).or_insert(SetId::EMPTY);
                *sum = self.paths.union(*sum, matched);
            }
        }
        let mut everywhere = None;
        for entry in index.facts(mode).called_in.ones() {
            let present = by_module.iter().filter(|(module, _)| {
                index.entries_of.get(module).is_some_and(|entries| entries.contains(entry))
            });
            let here = present.fold(SetId::EMPTY, |sum, (_, &set)| self.paths.union(sum, set));
            everywhere = Some(everywhere.map_or(here, |all| self.paths.intersection(all, here)));
        }
        let intercepted = everywhere.unwrap_or(SetId::EMPTY);
        self.links.cells.intercepted.insert(mode, intercepted);
        intercepted
    }
}

pub fn reach(index: &Index, cells: &Cells) -> Vec<ModeReach> {
    let reach = |id: CalleeId| {
        Some(ModeReach {
            mode: index.mode(id)?,
            offered: cells.peek(cells.focus_of(id)),
            is_entered_from_outside: index.facts(id).is_exposed,
        })
    };
    index.callee_ids().filter_map(reach).collect()
}

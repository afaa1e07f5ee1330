//! A task's view of the rest of the program: what it reads, and what it passes on.

use std::rc::Rc;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::cells::{CellId, Cells, Instance, Slot};
use super::dispatch::{Dispatch, Handover};
use super::entries::EntrySet;
use super::index::{Callee, Index, UnitId, UnitKind};
use crate::eval::{Count, Environment, Pass, Paths, Reader, SetId, State, Type, Unseen};
use crate::host::{Access, ModuleId};
use crate::source::Name;

/// Stands for what is constructed where that is not followed.
pub const NOT_FOLLOWED: Type = Type::unknown(Unseen::TEMPORARY_TREE);

/// How far constructed trees are followed. Where a program takes too much work, it gets the next.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum TreeReach {
    Everywhere,
    /// Into no other unit, and out of no template.
    WithinUnits,
    Nowhere,
}

/// The declarations of one name, as the code of some entries sees them.
#[derive(Default)]
pub struct Targets {
    pub chosen: Vec<UnitId>,
    /// Those that give way to another in all of these entries.
    pub overridden: Vec<UnitId>,
}

/// A write from code that never runs. It counts only if nothing else reaches its unit.
#[derive(Clone, Copy)]
pub struct Deferred {
    pub unit: UnitId,
    pub cell: CellId,
    pub value: Type,
}

/// All that the tasks of one program share.
pub struct FlowState<'w> {
    pub tree_reach: TreeReach,
    pub cells: Cells,
    pub dispatch: Dispatch<'w>,
    targets: FxHashMap<(Callee, EntrySet), Rc<Targets>>,
    /// Once all that can run is known: the units that may still be given a context.
    pub open_units: Option<FixedBitSet>,
}

impl FlowState<'_> {
    pub fn new(index: &Index, tree_reach: TreeReach) -> Self {
        let (dispatch, targets) = Default::default();
        FlowState { tree_reach, cells: Cells::new(index), dispatch, targets, open_units: None }
    }
}

pub struct Links<'a, 'w> {
    pub index: &'a Index<'w>,
    pub flow: &'a mut FlowState<'w>,
    pub unit: UnitId,
    pub reader: Reader,
    pub deferred: &'a mut Vec<Deferred>,
}

impl Links<'_, '_> {
    pub fn read(&mut self, cell: CellId) -> Type {
        self.flow.cells.read(cell, self.reader)
    }

    pub fn read_focus(&mut self, unit: UnitId) -> Type {
        self.read(self.flow.cells.focus_of(unit))
    }

    pub fn read_slot(&mut self, slot: Slot) -> Type {
        let cell = self.flow.cells.slot(slot);
        self.read(cell)
    }

    /// Passes a value to `unit`: into a slot, or else as its focus.
    pub fn send(
        &mut self,
        paths: &mut Paths,
        pass: Pass,
        unit: UnitId,
        slot: Option<Slot>,
        value: Type,
    ) {
        let is_closed = self.flow.open_units.as_ref().is_some_and(|it| !it.contains(unit.index()));
        if pass == Pass::Build || is_closed || (slot.is_none() && !value.exists()) {
            return;
        }
        let value = self.passed_to(paths, unit, value);
        let cells = &mut self.flow.cells;
        let cell = slot.map_or(cells.focus_of(unit), |slot| cells.slot(slot));
        if pass == Pass::CheckUntaken && self.flow.open_units.is_none() {
            self.deferred.push(Deferred { unit, cell, value });
        } else {
            cells.write(paths, cell, value);
        }
    }

    /// Whether trees are followed into the unit and out of it.
    pub fn passes_trees(&self, unit: UnitId) -> bool {
        self.flow.tree_reach == TreeReach::Everywhere && !self.index.unit(unit).is_in_large_entry
    }

    /// What `unit` is to know of a value that it gets.
    pub fn passed_to(&self, paths: &mut Paths, unit: UnitId, value: Type) -> Type {
        if self.passes_trees(unit) { value } else { paths.without_trees(value) }
    }

    pub fn targets(&mut self, callee: Callee) -> Rc<Targets> {
        let (index, from) = (self.index, self.index.unit(self.unit).entries);
        let targets = self.flow.targets.entry((callee, from)).or_insert_with(|| {
            let visible: Vec<UnitId> = index.visible(callee, from).collect();
            let certain: Vec<ModuleId> =
                visible.iter().filter_map(|&it| overriding_module(index, it)).collect();
            let prevails = |unit: &UnitId| {
                index.unit(*unit).module.is_none_or(|it| index.entries.prevails(it, from, &certain))
            };
            let (chosen, overridden) = visible.into_iter().partition(prevails);
            Rc::new(Targets { chosen, overridden })
        });
        Rc::clone(targets)
    }

    /// Calls `send` for each declaration, as code that never runs for those that are overridden.
    pub fn for_each_target(
        &mut self,
        targets: &Targets,
        pass: Pass,
        mut send: impl FnMut(&mut Self, Pass, UnitId),
    ) {
        if pass != Pass::Build {
            targets.chosen.iter().for_each(|&unit| send(self, pass, unit));
            targets.overridden.iter().for_each(|&unit| send(self, Pass::CheckUntaken, unit));
        }
    }

    /// The joined results of the chosen declarations, and of any that cannot be seen.
    pub fn result_of_call(
        &mut self,
        paths: &mut Paths,
        targets: &Targets,
        mut result: impl FnMut(&mut Self, &mut Paths, UnitId) -> Type,
    ) -> Type {
        let mut is_open = !self.index.is_whole || targets.chosen.is_empty();
        let sum = targets.chosen.iter().fold(Type::NEVER, |sum, &unit| {
            is_open |= self.index.unit(unit).access == Access::Override;
            let one = result(self, paths, unit);
            paths.either(sum, one)
        });
        if is_open { sum.or_unknown(Unseen::EXTENSION) } else { sum }
    }

    pub fn result_of(&mut self, instance: Instance) -> Type {
        let cell = self.flow.cells.result_of(instance);
        self.read(cell)
    }

    /// Hands items to the rules of a mode.
    pub fn offer(&mut self, paths: &mut Paths, pass: Pass, offer: UnitId, items: Type) {
        if pass != Pass::Check || !items.exists() {
            return;
        }
        let items = self.passed_to(paths, offer, items);
        let items = paths.with_documents(items);
        let (_, constructed) = paths.split(paths.nodes(items.nodes));
        if constructed != SetId::EMPTY {
            let constructed = paths.restrict(items.nodes, constructed);
            let line = paths.along(constructed, crate::syntax::Axis::AncestorOrSelf);
            let line = paths.unlinked(Type::node(line));
            self.send(paths, pass, offer, Some(Slot::Trees(offer)), line);
        }
        // A mode collects nodes from so many places that only its patterns say where they stand.
        let items = paths.unlinked(items.item());
        self.send(paths, pass, offer, None, items);
    }

    /// What the rules of a mode make of the items.
    pub fn result_of_rules(
        &mut self,
        paths: &mut Paths,
        offer: UnitId,
        items: Type,
        handover: Option<Handover>,
    ) -> Type {
        let index = self.index;
        let Some(mode) = index.mode_of(offer).filter(|_| items.exists()) else {
            return Type::EMPTY;
        };
        if !index.is_whole
            || index.modes[&mode].access == Access::Override
            || !self.passes_trees(offer)
        {
            return NOT_FOLLOWED;
        }
        let items = paths.flattened(items);
        let items = paths.with_documents(items);
        let item = paths.as_argument(items.item());
        let each = self.result_of(Instance::Rules { offer, item, handover });
        paths.remapped(each, items)
    }

    /// Asks the key or accumulator of this name, or all of them where the name is computed.
    fn ask(
        &mut self,
        paths: &mut Paths,
        pass: Pass,
        kind: fn(Name) -> Callee,
        name: Option<Name>,
        trees: Type,
    ) -> Type {
        let names = match name {
            Some(name) => vec![name],
            None => (self.index.units.iter())
                .filter_map(|unit| match unit.kind {
                    UnitKind::Key(it) => Some(it.name),
                    UnitKind::Accumulator(it) => Some(it.name),
                    _ => None,
                })
                .collect(),
        };
        let mut sum = Type::NEVER;
        for name in names {
            let targets = self.targets(kind(name));
            self.for_each_target(&targets, pass, |this, pass, unit| {
                this.send(paths, pass, unit, None, trees)
            });
            sum = self.result_of_call(paths, &targets, |this, _, unit| {
                this.read(this.flow.cells.value_of(unit))
            });
        }
        if name.is_some() { sum } else { Type::unknown(Unseen::CALLER) }
    }
}

/// The module of a declaration that surely exists, and that hides those of lower precedence.
fn overriding_module(index: &Index, unit: UnitId) -> Option<ModuleId> {
    let hides = match index.unit(unit).kind {
        UnitKind::Template(it) => !it.is_conditional,
        UnitKind::Function(it) => !it.is_conditional,
        UnitKind::Global(it) => !it.is_conditional,
        _ => false,
    };
    index.unit(unit).module.filter(|&module| hides && !index.entries.is_optional(module))
}

impl Environment for Links<'_, '_> {
    fn global(&mut self, paths: &mut Paths, name: Name) -> Option<Type> {
        let targets =
            self.targets(self.index.callee_in(self.unit, |owner| Callee::Global(name, owner)));
        let read = |this: &mut Self, _: &mut Paths, unit| this.read(this.flow.cells.value_of(unit));
        (!targets.chosen.is_empty()).then(|| self.result_of_call(paths, &targets, read))
    }

    fn call(
        &mut self,
        paths: &mut Paths,
        state: &State,
        name: Name,
        arguments: &[Type],
        is_discarded: bool,
    ) -> Option<Type> {
        let callee =
            self.index.callee_in(self.unit, |owner| Callee::Function(name, arguments.len(), owner));
        let targets = Some(self.targets(callee)).filter(|it| !it.chosen.is_empty())?;
        self.for_each_target(&targets, state.pass, |this, pass, unit| {
            this.send(paths, pass, unit, None, Type::BOOLEAN);
            for (position, &argument) in arguments.iter().enumerate() {
                this.send(paths, pass, unit, Some(Slot::Position(unit, position)), argument);
            }
        });
        Some(self.result_of_call(paths, &targets, |this, paths, unit| {
            let called = this.index.unit(unit);
            let UnitKind::Function(function) = called.kind else {
                return Type::NEVER;
            };
            if is_discarded || function.returns.as_ref().is_some_and(|it| !it.may_hold_nodes()) {
                return paths.conform(&this.index.outside, NOT_FOLLOWED, function.returns.as_ref());
            }
            let arguments = (called.follows_context && this.passes_trees(unit))
                .then(|| arguments.iter().map(|&it| paths.as_argument(it)).collect());
            this.result_of(Instance::Body { unit, focus: None, arguments, mode: None })
        }))
    }

    fn may_construct(&mut self, name: Name, arity: usize) -> bool {
        let (index, unit) = (self.index, self.unit);
        let declared = index
            .declared
            .get(&index.callee_in(unit, |owner| Callee::Function(name, arity, owner)));
        declared.into_iter().flatten().any(|&unit| index.unit(unit).constructs)
    }

    fn key(&mut self, paths: &mut Paths, state: &State, name: Option<Name>, trees: Type) -> Type {
        let mut found =
            self.ask(paths, state.pass, Callee::Key, name, trees).with_count(Count::ANY);
        // Other calls may ask the key about other trees.
        if trees.is_proved() && name.is_some() && self.index.is_whole && !found.nodes.is_empty() {
            found.nodes = paths.restrict(found.nodes, paths.nodes(trees.nodes));
        }
        found
    }

    fn accumulator(
        &mut self,
        paths: &mut Paths,
        state: &State,
        name: Option<Name>,
        trees: Type,
    ) -> Type {
        self.ask(paths, state.pass, Callee::Accumulator, name, trees)
    }

    fn transform(
        &mut self,
        paths: &mut Paths,
        state: &State,
        location: &str,
        source: Type,
    ) -> Option<Type> {
        let (index, driver) = (self.index, self.index.unit(self.unit).module?);
        let chain = index.workspace.chains.iter().find(|it| {
            it.driver == driver
                && it.is_followed
                && index.workspace.module(driver).chained[it.position].location == location
        })?;
        let (entry, _) = index.entries.iter().find(|it| it.1.module == chain.stylesheet)?;
        let (offer, source) = (index.initial_offer(entry)?, paths.with_documents(source));
        // The stylesheet may also be run by hand, on something else.
        let is_constructed = paths.has_constructed(paths.nodes(source.nodes));
        let passed = if is_constructed { source.as_guess(Unseen::ASSUMED) } else { source };
        let roots = paths.roots(passed);
        self.send(paths, state.pass, offer, Some(Slot::Source(entry)), roots);
        self.offer(paths, state.pass, offer, passed);
        Some(self.result_of_rules(paths, offer, source, None))
    }
}

//! The state of the fixpoint: values that only grow, and the tasks that must look at them again.

use std::collections::BTreeSet;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::dispatch::Handover;
use super::entries::{EntryId, EntrySet};
use super::index::{Index, UnitId, UnitKind};
use crate::eval::{Paths, Reader, Type};
use crate::host::Mode;
use crate::schema::NodeId;
use crate::source::Name;

/// A result whose order has changed so often is recursive, and keeps none.
const MOST_REORDERINGS: u8 = 8;
/// How many kept answers about constructed trees may be looked over for each evaluation.
const REFRESH_PER_EVALUATION: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct CellId(u32);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Slot {
    /// Of a named template, or of all the rules that an offer reaches.
    Argument(UnitId, Name),
    Position(UnitId, usize),
    Tunnel(EntrySet, Name),
    /// A parameter of an `xsl:iterate` in the unit.
    Iteration(UnitId, Name),
    /// The roots of what another stylesheet runs the entry on.
    Source(EntryId),
    /// All the nodes above the constructed ones that an offer or an inbox gets.
    Trees(UnitId),
}

/// Something whose result is asked for, with as much of its context as tells its results apart.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Instance {
    /// Without a focus or arguments, it runs on all that reach the unit.
    Body { unit: UnitId, focus: Option<Type>, arguments: Option<Box<[Type]>>, mode: Option<Mode> },
    /// The rules of a mode, on any one of some items.
    Rules { offer: UnitId, item: Type, handover: Option<Handover> },
    /// The same on one node.
    Rule { offer: UnitId, node: NodeId, handover: Option<Handover> },
}

pub enum Task {
    Check(UnitId),
    Build(Instance),
}

#[derive(Default)]
struct Cell {
    value: Type,
    /// Each with the number of the evaluation that read it.
    readers: Vec<(Reader, u32)>,
    reorderings: u8,
    /// The instance that it is the result of, if that is out of date because nothing read it.
    dormant: Option<Reader>,
}

/// A reader below the number of units checks that unit. The others build instances.
pub struct Cells {
    /// A focus and a value for each unit, and then the slots and the results of instances.
    cells: Vec<Cell>,
    /// The cells that are the focus of an offer.
    offers: FixedBitSet,
    slots: FxHashMap<Slot, CellId>,
    instances: Vec<(Instance, CellId)>,
    results: FxHashMap<Instance, CellId>,
    order: Vec<UnitId>,
    rank: Vec<usize>,
    /// By rank.
    stale: FixedBitSet,
    cursor: usize,
    /// By reader: how often it was evaluated. Only what the last evaluation read can wake it.
    evaluations: Vec<u32>,
    /// The instances that were never evaluated.
    fresh: Vec<Reader>,
    /// The other instances, and the checks that wait for them. They are swept from the newest down.
    urgent: BTreeSet<Reader>,
    urgent_cursor: Reader,
    since_refresh: usize,
}

impl Cells {
    pub fn new(index: &Index) -> Cells {
        let mut rank = vec![0; index.units.len()];
        index.order.iter().enumerate().for_each(|(at, unit)| rank[unit.index()] = at);
        let mut stale = FixedBitSet::with_capacity(rank.len());
        stale.insert_range(..);
        let is_offer = |&unit: &UnitId| matches!(index.unit(unit).kind, UnitKind::Offer(_));
        Cells {
            cells: (0..2 * rank.len()).map(|_| Cell::default()).collect(),
            offers: index.unit_ids().filter(is_offer).map(|it| 2 * it.index()).collect(),
            slots: FxHashMap::default(),
            instances: Vec::new(),
            results: FxHashMap::default(),
            order: index.order.clone(),
            rank,
            stale,
            cursor: 0,
            evaluations: vec![0; index.units.len()],
            fresh: Vec::new(),
            urgent: BTreeSet::new(),
            urgent_cursor: Reader(u32::MAX),
            since_refresh: 0,
        }
    }

    pub fn focus_of(&self, unit: UnitId) -> CellId {
        CellId(2 * unit.0)
    }

    /// Of a global, a key or an accumulator.
    pub fn value_of(&self, unit: UnitId) -> CellId {
        CellId(2 * unit.0 + 1)
    }

    pub fn slot(&mut self, slot: Slot) -> CellId {
        *self.slots.entry(slot).or_insert_with(|| {
            self.cells.push(Cell::default());
            CellId(self.cells.len() as u32 - 1)
        })
    }

    pub fn result_of(&mut self, instance: Instance) -> CellId {
        *self.results.entry(instance).or_insert_with_key(|instance| {
            let cell = CellId(self.cells.len() as u32);
            self.cells.push(Cell::default());
            self.fresh.push(Reader(self.evaluations.len() as u32));
            self.evaluations.push(0);
            self.instances.push((instance.clone(), cell));
            cell
        })
    }

    pub fn peek(&self, cell: CellId) -> Type {
        self.cells[cell.0 as usize].value
    }

    pub fn read(&mut self, cell: CellId, reader: Reader) -> Type {
        let cell = &mut self.cells[cell.0 as usize];
        let entry = (reader, self.evaluations[reader.0 as usize]);
        if cell.readers.last() != Some(&entry) {
            cell.readers.push(entry);
        }
        self.fresh.extend(cell.dormant.take());
        cell.value
    }

    pub fn write(&mut self, paths: &mut Paths, cell: CellId, value: Type) {
        let (old, total) = (self.peek(cell), paths.accumulate(self.peek(cell), value));
        // A doubt in a mode reaches all its rules, so those still to come should have it at once.
        let has_new_doubt = (old.unknown, old.guessed) != (total.unknown, total.guessed);
        self.set(cell, total, has_new_doubt && self.offers.contains(cell.0 as usize));
    }

    /// Takes the result of the instance that `reader` builds.
    pub fn write_result(&mut self, paths: &mut Paths, reader: Reader, result: Type) {
        let id = self.instances[reader.0 as usize - self.rank.len()].1;
        let cell = &mut self.cells[id.0 as usize];
        let mut total = paths.accumulate(cell.value, result);
        if cell.reorderings < MOST_REORDERINGS {
            total = paths.in_order_of(total, result);
            cell.reorderings += u8::from(total != cell.value);
        }
        self.set(id, total, true);
    }

    fn set(&mut self, id: CellId, value: Type, is_urgent: bool) {
        let cell = &mut self.cells[id.0 as usize];
        if std::mem::replace(&mut cell.value, value) != value {
            let readers = std::mem::take(&mut cell.readers).into_iter();
            self.wake(
                readers.filter(|&it| self.is_current(it)).map(|it| it.0).collect(),
                is_urgent,
            );
        }
    }

    fn is_current(&self, (reader, evaluation): (Reader, u32)) -> bool {
        self.evaluations[reader.0 as usize] == evaluation
    }

    fn wake(&mut self, readers: Vec<Reader>, is_urgent: bool) {
        // Many checks are better done in their order.
        let is_urgent = is_urgent && readers.len() <= REFRESH_PER_EVALUATION;
        for reader in readers {
            match self.rank.get(reader.0 as usize) {
                Some(&rank) if !is_urgent => self.stale.insert(rank),
                _ => _ = self.urgent.insert(reader),
            }
        }
    }

    /// Trees are built before the code that reads them goes on. Checks sweep in call order, so that
    /// a unit sees all its callers of one round at once.
    pub fn next_task(&mut self, paths: &mut Paths) -> Option<(Reader, Task)> {
        loop {
            let reader = self.next_reader(paths)?;
            self.evaluations[reader.0 as usize] += 1;
            let Some(position) = (reader.0 as usize).checked_sub(self.rank.len()) else {
                self.stale.remove(self.rank[reader.0 as usize]);
                return Some((reader, Task::Check(UnitId(reader.0))));
            };
            // While contexts grow, instances are asked for that larger ones soon replace.
            let (instance, cell) = &self.instances[position];
            if self.cells[cell.0 as usize].readers.iter().rev().any(|&it| self.is_current(it)) {
                return Some((reader, Task::Build(instance.clone())));
            }
            self.cells[cell.0 as usize].dormant = Some(reader);
        }
    }

    fn next_reader(&mut self, paths: &mut Paths) -> Option<Reader> {
        self.urgent.extend(paths.take_requests());
        while self.fresh.is_empty()
            && self.urgent.is_empty()
            && let Some(cost) = paths.refresh_cost()
            && (cost <= self.since_refresh * REFRESH_PER_EVALUATION || self.stale.is_clear())
        {
            self.since_refresh = 0;
            self.wake(paths.refresh(), true);
            self.urgent.extend(paths.take_requests());
        }
        self.since_refresh += 1;
        if let Some(reader) = self.fresh.pop() {
            return Some(reader);
        }
        // A check is worth repeating once the instances have settled.
        let below = self.urgent.range(..self.urgent_cursor).next_back();
        let below = below.filter(|it| it.0 as usize >= self.rank.len());
        if let Some(&reader) = below.or_else(|| self.urgent.last()) {
            self.urgent_cursor = reader;
            return self.urgent.take(&reader);
        }
        let ahead = (self.cursor..self.order.len()).find(|&rank| self.stale.contains(rank));
        let rank = ahead.or_else(|| self.stale.minimum())?;
        self.cursor = rank + 1;
        Some(Reader(self.order[rank].0))
    }
}

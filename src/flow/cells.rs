//! The state of the fixpoint: values that only grow, and the units that must look at them again.

use fixedbitset::FixedBitSet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::index::{Callee, CalleeId, Index, UnitId, UnitKind};
use crate::eval::{Paths, SetId, Traits, Value};
use crate::source::Name;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct CellId(u32);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Slot {
    Argument(CalleeId, Name),
    Position(CalleeId, usize),
    Tunnel(Name),
    /// A parameter of an `xsl:iterate` in the unit.
    Iteration(UnitId, Name),
}

/// How a result gets into the result of its caller.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Passage {
    AsItIs,
    Copied,
}

#[derive(Default)]
struct Cell {
    value: Value,
    readers: Vec<UnitId>,
    /// Results pass on without evaluating the caller again.
    outlets: Vec<(CellId, Passage)>,
}

pub struct Cells {
    /// Two for each unit, two for each callee, and then the slots.
    cells: Vec<Cell>,
    first_callee: usize,
    slots: FxHashMap<Slot, CellId>,
    links: FxHashSet<(CellId, CellId, Passage)>,
    /// The writes that a write leads to; empty in between, and kept for its capacity.
    pending: Vec<(CellId, Value)>,
    order: Vec<UnitId>,
    rank: Vec<usize>,
    /// By rank.
    stale: FixedBitSet,
    cursor: usize,
    is_frozen: bool,
    /// By mode: the nodes that never get to the built-in rules.
    pub intercepted: FxHashMap<CalleeId, SetId>,
}

impl Cells {
    pub fn new(index: &Index, paths: &mut Paths) -> Cells {
        let first_callee = 2 * index.units.len();
        let mut rank = vec![0; index.units.len()];
        index.order.iter().enumerate().for_each(|(at, unit)| rank[unit.index()] = at);
        let mut stale = FixedBitSet::with_capacity(rank.len());
        stale.insert_range(..);
        let mut this = Cells {
            cells: (0..first_callee + 2 * index.callees.len()).map(|_| Cell::default()).collect(),
            first_callee,
            slots: FxHashMap::default(),
            links: FxHashSet::default(),
            pending: Vec::new(),
            order: index.order.clone(),
            rank,
            stale,
            cursor: 0,
            is_frozen: false,
            intercepted: FxHashMap::default(),
        };
        for id in index.unit_ids() {
            let (unit, from) = (index.unit(id), this.yield_of(id));
            if !matches!(unit.kind, UnitKind::Pattern { .. }) {
                let outlets = unit.callees.iter().map(|&c| (this.result_of(c), Passage::AsItIs));
                this.cells[from.0 as usize].outlets = outlets.collect();
            }
        }
        for &mode in &index.initial_modes {
            this.write(paths, this.focus_of(mode), Value::input(paths.root));
        }
        for id in index.callee_ids().filter(|&id| index.facts(id).is_exposed) {
            let focus = match index.facts(id).callee {
                // Whoever starts a run in a mode passes it input, so its patterns are partly known.
                Callee::Mode(_) => paths.whole_documents(Value::UNKNOWN),
                _ => Value::UNKNOWN,
            };
            this.write(paths, this.focus_of(id), focus);
            if !index.is_whole {
                this.write(paths, this.result_of(id), Value::FOREIGN.with(Traits::ATOMIC));
            }
        }
        this
    }

    /// The nodes that a template's pattern passes to its body.
    pub fn context_of(&self, unit: UnitId) -> CellId {
        CellId(2 * unit.index() as u32)
    }

    pub fn yield_of(&self, unit: UnitId) -> CellId {
        CellId(2 * unit.index() as u32 + 1)
    }

    pub fn focus_of(&self, callee: CalleeId) -> CellId {
        CellId((self.first_callee + 2 * callee.index()) as u32)
    }

    pub fn result_of(&self, callee: CalleeId) -> CellId {
        CellId(self.focus_of(callee).0 + 1)
    }

    pub fn slot(&mut self, slot: Slot) -> CellId {
        *self.slots.entry(slot).or_insert_with(|| {
            self.cells.push(Cell::default());
            CellId(self.cells.len() as u32 - 1)
        })
    }

    pub fn peek(&self, cell: CellId) -> Value {
        self.cells[cell.0 as usize].value
    }

    pub fn read(&mut self, cell: CellId, reader: UnitId) -> Value {
        let cell = &mut self.cells[cell.0 as usize];
        if cell.readers.last() != Some(&reader) {
            cell.readers.push(reader);
        }
        cell.value
    }

    pub fn write(&mut self, paths: &mut Paths, cell: CellId, value: Value) {
        let mut next = Some((cell, value));
        while let Some((id, value)) = next {
            let cell = &mut self.cells[id.0 as usize];
            if value.exists() && !self.is_frozen {
                let joined = paths.join_values(cell.value, value);
                if joined != cell.value {
                    cell.value = joined;
                    for reader in cell.readers.drain(..) {
                        self.stale.insert(self.rank[reader.index()]);
                    }
                    let passed_on = cell.outlets.iter().map(|&(to, how)| (to, how.apply(joined)));
                    self.pending.extend(passed_on);
                }
            }
            next = self.pending.pop();
        }
    }

    pub fn link(&mut self, paths: &mut Paths, from: CellId, to: CellId, how: Passage) {
        if self.links.insert((from, to, how)) {
            self.cells[from.0 as usize].outlets.push((to, how));
            self.write(paths, to, how.apply(self.peek(from)));
        }
    }

    /// Sweeps in call order, so that a unit sees all its callers of one round at once.
    pub fn next_stale(&mut self) -> Option<UnitId> {
        let ahead = (self.cursor..self.order.len()).find(|&rank| self.stale.contains(rank));
        let rank = ahead.or_else(|| self.stale.minimum())?;
        self.stale.remove(rank);
        self.cursor = rank + 1;
        Some(self.order[rank])
    }

    /// From here on nothing that is evaluated changes a cell.
    pub fn freeze(&mut self) {
        self.is_frozen = true;
    }

    pub fn is_frozen(&self) -> bool {
        self.is_frozen
    }
}

impl Passage {
    fn apply(self, value: Value) -> Value {
        match self {
            Passage::AsItIs => value,
            Passage::Copied => value.copied(),
        }
    }
}

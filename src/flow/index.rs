//! A program as units of evaluation, and the things that can be called by name.

use fixedbitset::FixedBitSet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::calls::CallGraph;
use crate::eval::{Constructions, InputUris};
use crate::host::{
    Accumulator, ConstructedName, Declaration, Function, Instruction, Key, Language, Mode,
    ModuleId, OnNoMatch, Program, Template, Variable, Workspace,
};
use crate::schema::NodeKind;
use crate::source::Name;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct UnitId(u32);

impl UnitId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct CalleeId(u32);

impl CalleeId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// All the declarations of one name answer together, whatever their import precedence.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Callee {
    Mode(Mode),
    Template(Name),
    Function(Name, usize, Owner),
    AttributeSet(Name),
    Key(Name),
    Accumulator(Name),
    Global(Name, Owner),
}

/// The XQuery module that has a name, such as `local:f`, to itself; `None` where the program shares it.
pub type Owner = Option<ModuleId>;

#[derive(Clone, Copy)]
pub enum UnitKind<'w> {
    Main(&'w [Instruction]),
    Pattern { template: &'w Template, body: UnitId },
    Template(&'w Template),
    Function(&'w Function),
    Global(&'w Variable),
    Key(&'w Key),
    AttributeSet(&'w [Instruction]),
    Accumulator(&'w Accumulator),
    BuiltInRules,
}

pub struct Unit<'w> {
    pub kind: UnitKind<'w>,
    pub module: Option<ModuleId>,
    /// The names and modes under which it is called.
    pub callees: Vec<CalleeId>,
}

pub struct CalleeFacts {
    pub callee: Callee,
    pub units: Vec<UnitId>,
    /// It may be called from outside the program.
    pub is_exposed: bool,
    /// The entries of the program in which it is called.
    pub called_in: FixedBitSet,
    pub on_no_match: Vec<OnNoMatch>,
}

pub struct Index<'w> {
    pub units: Vec<Unit<'w>>,
    pub callees: Vec<CalleeFacts>,
    ids: FxHashMap<Callee, CalleeId>,
    /// Whether any module can have a name to itself.
    has_owners: bool,
    /// Callers before what they call, as far as recursion allows.
    pub order: Vec<UnitId>,
    pub initial_modes: Vec<CalleeId>,
    /// What `#current` can mean in the units that ask.
    pub current_modes: FxHashMap<UnitId, Vec<CalleeId>>,
    pub constructions: Constructions,
    pub entries_of: FxHashMap<ModuleId, FixedBitSet>,
    pub entry_count: usize,
    pub is_whole: bool,
    pub input_uris: &'w InputUris,
}

impl<'w> Index<'w> {
    pub fn new(workspace: &'w Workspace, program: &Program) -> Index<'w> {
        let reached = program.modules.iter().copied().zip(program.reached_from.iter().cloned());
        let mut index = Index {
            units: Vec::new(),
            callees: Vec::new(),
            ids: FxHashMap::default(),
            has_owners: (program.modules.iter())
                .any(|&id| workspace.module(id).language == Language::XQuery),
            order: Vec::new(),
            initial_modes: Vec::new(),
            current_modes: FxHashMap::default(),
            constructions: Constructions::with_stored(workspace.stored_names.clone()),
            input_uris: &workspace.input_uris,
            entries_of: reached.collect(),
            entry_count: program.entries.len(),
            is_whole: program.is_whole,
        };
        index.declare(Callee::Mode(Mode::Unnamed));
        for &entry in &program.entries {
            let mode = index.declare(Callee::Mode(workspace.module(entry).default_mode));
            index.callees[mode.index()].called_in.insert_range(..);
            index.initial_modes.push(mode);
        }
        for &id in &program.modules {
            let module = workspace.module(id);
            let owner = |name: Name| {
                let is_exported = module.namespace == Some(name.ns);
                (module.language == Language::XQuery && !is_exported).then_some(id)
            };
            module.declarations.iter().for_each(|declaration| index.add(id, owner, declaration));
            for &name in &module.constructed {
                index.add_constructed(name);
            }
        }
        CallGraph::complete(&mut index);
        index
    }

    fn add(
        &mut self,
        module: ModuleId,
        owner: impl Fn(Name) -> Owner,
        declaration: &'w Declaration,
    ) {
        let (kind, callee) = match declaration {
            Declaration::Template(template) => return self.add_template(module, template),
            Declaration::Main(body) => {
                return self.add_unit(UnitKind::Main(body), Some(module), Vec::new());
            }
            Declaration::Mode { mode, on_no_match } => {
                let id = self.declare(Callee::Mode(*mode));
                return self.callees[id.index()].on_no_match.push(*on_no_match);
            }
            Declaration::Function(f) => {
                let arities = f.required..=f.parameters.len();
                let callees = arities
                    .map(|n| self.declare(Callee::Function(f.name, n, owner(f.name))))
                    .collect();
                return self.add_unit(UnitKind::Function(f), Some(module), callees);
            }
            Declaration::Global(global) => {
                (UnitKind::Global(global), Callee::Global(global.name, owner(global.name)))
            }
            Declaration::Key(key) => (UnitKind::Key(key), Callee::Key(key.name)),
            Declaration::AttributeSet { name, body } => {
                (UnitKind::AttributeSet(body), Callee::AttributeSet(*name))
            }
            Declaration::Accumulator(a) => (UnitKind::Accumulator(a), Callee::Accumulator(a.name)),
        };
        let callee = self.declare(callee);
        self.add_unit(kind, Some(module), vec![callee]);
    }

    fn add_template(&mut self, module: ModuleId, template: &'w Template) {
        let modes = template.rule.as_ref().and_then(|rule| rule.modes.as_deref()).unwrap_or(&[]);
        let modes: Vec<CalleeId> = modes.iter().map(|&m| self.declare(Callee::Mode(m))).collect();
        let name = template.name.map(|name| self.declare(Callee::Template(name)));
        if template.rule.is_some() {
            let body = UnitId(self.units.len() as u32 + 1);
            self.add_unit(UnitKind::Pattern { template, body }, Some(module), modes.clone());
        }
        let callees = modes.into_iter().chain(name).collect();
        self.add_unit(UnitKind::Template(template), Some(module), callees);
    }

    fn add_constructed(&mut self, name: ConstructedName) {
        let made = &mut self.constructions;
        match name {
            ConstructedName::Element(name) => {
                made.add(NodeKind::Element, Some(name.ns), name.local)
            }
            ConstructedName::Attribute(name) => {
                made.add(NodeKind::Attribute, Some(name.ns), name.local)
            }
            ConstructedName::Computed { keeps_namespace } => {
                made.add_computed(None);
                if !keeps_namespace {
                    made.add_renamed(None);
                }
            }
            ConstructedName::Local(local) => {
                made.add(NodeKind::Element, None, local);
                made.add(NodeKind::Attribute, None, local);
            }
        }
    }

    pub fn add_unit(
        &mut self,
        kind: UnitKind<'w>,
        module: Option<ModuleId>,
        callees: Vec<CalleeId>,
    ) {
        let id = UnitId(self.units.len() as u32);
        self.units.push(Unit { kind, module, callees: Vec::with_capacity(callees.len()) });
        let mut seen = FxHashSet::default();
        let is_single = callees.len() == 1;
        for callee in callees.into_iter().filter(|&callee| is_single || seen.insert(callee)) {
            self.attach(id, callee);
        }
    }

    pub fn attach(&mut self, unit: UnitId, callee: CalleeId) {
        self.units[unit.index()].callees.push(callee);
        self.callees[callee.index()].units.push(unit);
    }

    pub fn declare(&mut self, callee: Callee) -> CalleeId {
        *self.ids.entry(callee).or_insert_with(|| {
            self.callees.push(CalleeFacts {
                callee,
                units: Vec::new(),
                is_exposed: false,
                called_in: FixedBitSet::with_capacity(self.entry_count),
                on_no_match: Vec::new(),
            });
            CalleeId(self.callees.len() as u32 - 1)
        })
    }

    pub fn find(&self, callee: Callee) -> Option<CalleeId> {
        self.ids.get(&callee).copied()
    }

    /// What the name of a function or a global means in `unit`.
    pub fn find_from(&self, unit: UnitId, callee: impl Fn(Owner) -> Callee) -> Option<CalleeId> {
        let owner = self.unit(unit).module.filter(|_| self.has_owners);
        owner.and_then(|_| self.find(callee(owner))).or_else(|| self.find(callee(None)))
    }

    pub fn unit(&self, id: UnitId) -> &Unit<'w> {
        &self.units[id.index()]
    }

    pub fn facts(&self, id: CalleeId) -> &CalleeFacts {
        &self.callees[id.index()]
    }

    pub fn mode(&self, id: CalleeId) -> Option<Mode> {
        match self.facts(id).callee {
            Callee::Mode(mode) => Some(mode),
            _ => None,
        }
    }

    pub fn unit_ids(&self) -> impl Iterator<Item = UnitId> + use<> {
        (0..self.units.len() as u32).map(UnitId)
    }

    pub fn callee_ids(&self) -> impl Iterator<Item = CalleeId> + use<> {
        (0..self.callees.len() as u32).map(CalleeId)
    }
}

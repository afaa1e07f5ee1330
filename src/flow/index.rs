//! A program as units of evaluation, and what its names refer to.

use rustc_hash::{FxHashMap, FxHashSet};

use super::entries::{Entries, EntryId, EntrySet};
use crate::eval::{Outside, Paths, Unseen};
use crate::host::{
    Access, Accumulator, Component, ConstructedName, Declaration, Function, Instruction, Key,
    Language, Mode, ModeDeclaration, ModuleId, Program, Stage, Template, Variable, Workspace,
    context_item,
};
use crate::schema::NodeKind;
use crate::source::{Atom, Name};

/// An entry with a larger mode is large: following trees through its templates is not even tried.
const MOST_FOLLOWED_RULES: usize = 300;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct UnitId(pub u32);

impl UnitId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Callee {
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
    Pipeline(&'w [Stage]),
    /// The next unit is its body.
    Pattern(&'w Template),
    Template(&'w Template),
    Function(&'w Function),
    Global(&'w Variable),
    Key(&'w Key),
    AttributeSet(&'w [Instruction]),
    Accumulator(&'w Accumulator),
    /// Takes the nodes that the code of some entries applies a mode to, and runs the built-in rules.
    Offer(Mode),
    /// Collects the nodes for those rules of a mode that belong to the same entries.
    Inbox(Mode),
}

/// How a template hands its node to rules of lower rank, itself or in a template that it calls.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Delegation {
    #[default]
    None,
    NextMatch,
    ApplyImports,
}

pub struct Unit<'w> {
    pub kind: UnitKind<'w>,
    /// `None` for an offer or an inbox.
    pub module: Option<ModuleId>,
    pub entries: EntrySet,
    /// The inboxes of a rule, the offers that fill an inbox, or the inboxes that an offer fills.
    pub partners: Vec<UnitId>,
    /// Once the calls are known, `Call` also stands for whatever nothing else calls.
    pub access: Access,
    pub delegation: Delegation,
    /// What `#current` can mean, where the unit or what it calls asks.
    pub current_modes: Vec<Mode>,
    /// What it constructs depends so much on its context that it is built for each on its own.
    pub follows_context: bool,
    /// It may yield new elements.
    pub constructs: bool,
    pub is_in_large_entry: bool,
}

#[derive(Default)]
pub struct ModeUnits<'w> {
    /// Tells the nodes that one constructor makes in this mode from those that it makes in others.
    pub number: u32,
    /// The patterns.
    pub rules: Vec<UnitId>,
    pub declarations: Vec<(ModuleId, &'w ModeDeclaration)>,
    pub access: Access,
    pub inboxes: FxHashMap<EntryId, Vec<UnitId>>,
}

pub struct Index<'w> {
    pub workspace: &'w Workspace,
    pub modules: Vec<ModuleId>,
    pub entries: Entries,
    pub units: Vec<Unit<'w>>,
    pub declared: FxHashMap<Callee, Vec<UnitId>>,
    pub modes: FxHashMap<Mode, ModeUnits<'w>>,
    offers: FxHashMap<(Mode, EntrySet), UnitId>,
    inboxes: FxHashMap<(Mode, EntrySet), UnitId>,
    /// The patterns that read each inbox.
    pub readers: FxHashMap<UnitId, Vec<UnitId>>,
    /// Where tunnel parameters of a name are set.
    pub tunnels: FxHashMap<Name, Vec<EntrySet>>,
    /// Whether any module can have a name to itself.
    has_owners: bool,
    /// Callers before what they call, as far as recursion allows.
    pub order: Vec<UnitId>,
    pub outside: Outside,
    pub aliases: Vec<(Atom, Atom)>,
    pub declares_context_item: bool,
    pub is_whole: bool,
}

impl<'w> Index<'w> {
    pub fn new(workspace: &'w Workspace, program: &Program, paths: &mut Paths) -> Index<'w> {
        let modules = || program.modules.iter().map(|&id| workspace.module(id));
        let mut outside = Outside::default();
        outside.stores_documents = modules().any(|module| module.stores_documents);
        outside.insertions = workspace.insertions.clone();
        outside.input_uris = workspace.input_uris.clone();
        // What runs a stylesheet may hand it any tree that it constructs.
        let chains = workspace.chains.iter().filter(|it| program.modules.contains(&it.stylesheet));
        let drivers = chains.map(|it| workspace.module(it.driver));
        for &name in modules().chain(drivers).flat_map(|module| &module.constructed) {
            let (kinds, ns): (&[NodeKind], _) = match name {
                ConstructedName::Element(it) => (&[NodeKind::Element], Some(it.ns)),
                ConstructedName::Attribute(it) => (&[NodeKind::Attribute], Some(it.ns)),
                ConstructedName::Local(_) => (&[NodeKind::Element, NodeKind::Attribute], None),
            };
            kinds.iter().for_each(|&kind| outside.add_constructed(kind, name.local(), ns));
        }
        let mut index = Index {
            workspace,
            modules: program.modules.clone(),
            entries: Entries::new(workspace, program, paths),
            units: Vec::new(),
            declared: FxHashMap::default(),
            modes: FxHashMap::default(),
            offers: FxHashMap::default(),
            inboxes: FxHashMap::default(),
            readers: FxHashMap::default(),
            tunnels: FxHashMap::default(),
            has_owners: modules().any(|module| module.language == Language::XQuery),
            order: Vec::new(),
            outside,
            aliases: modules().flat_map(|module| module.aliases.iter().copied()).collect(),
            declares_context_item: false,
            is_whole: program.is_whole,
        };
        for &id in &program.modules {
            workspace.module(id).declarations.iter().for_each(|it| index.add(id, it));
        }
        modules().flat_map(|module| &module.exposed).for_each(|&it| index.expose(it));
        index
    }

    fn add(&mut self, id: ModuleId, declaration: &'w Declaration) {
        let module = self.workspace.module(id);
        let owner = |name: Name| {
            (module.language == Language::XQuery && module.namespace != Some(name.ns)).then_some(id)
        };
        let (kind, callees, access) = match declaration {
            Declaration::Main(body) => (UnitKind::Main(body), Vec::new(), Access::None),
            Declaration::Pipeline(stages) => (UnitKind::Pipeline(stages), Vec::new(), Access::None),
            Declaration::Mode(declared) => {
                let mode = self.mode(declared.mode);
                mode.access = mode.access.max(declared.access);
                return mode.declarations.push((id, declared));
            }
            Declaration::Template(it) => {
                if it.rule.is_some() {
                    self.add_unit(UnitKind::Pattern(it), Some(id), self.entries.of(id));
                }
                (UnitKind::Template(it), Vec::from_iter(it.name.map(Callee::Template)), it.access)
            }
            Declaration::Function(it) => {
                let callee = |arity| Callee::Function(it.name, arity, owner(it.name));
                let arities = it.required..=it.parameters.len();
                (UnitKind::Function(it), arities.map(callee).collect(), it.access)
            }
            Declaration::Global(it) => {
                self.declares_context_item |= it.name == context_item();
                (UnitKind::Global(it), vec![Callee::Global(it.name, owner(it.name))], Access::None)
            }
            Declaration::Key(it) => (UnitKind::Key(it), vec![Callee::Key(it.name)], Access::None),
            Declaration::AttributeSet { name, body } => {
                (UnitKind::AttributeSet(body), vec![Callee::AttributeSet(*name)], Access::None)
            }
            Declaration::Accumulator(it) => {
                (UnitKind::Accumulator(it), vec![Callee::Accumulator(it.name)], Access::None)
            }
        };
        let unit = self.add_unit(kind, Some(id), self.entries.of(id));
        self.units[unit.index()].access = access;
        callees.into_iter().for_each(|callee| self.declared.entry(callee).or_default().push(unit));
    }

    fn expose(&mut self, (component, exposed): (Component, Option<Name>)) {
        let is_exposed = |name: Name| exposed.is_none_or(|it| it == name);
        for (&mode, units) in self.modes.iter_mut().filter(|_| component == Component::Mode) {
            if matches!(mode, Mode::Named(name) if is_exposed(name)) {
                units.access = Access::Override;
            }
        }
        for unit in &mut self.units {
            let name = match (component, unit.kind) {
                (Component::Template, UnitKind::Template(it)) => it.name,
                (Component::Function, UnitKind::Function(it)) => Some(it.name),
                (Component::Variable, UnitKind::Global(it)) => Some(it.name),
                _ => None,
            };
            let is_attribute_set = component == Component::AttributeSet
                && matches!(unit.kind, UnitKind::AttributeSet(_));
            if is_attribute_set || name.is_some_and(is_exposed) {
                unit.access = Access::Override;
            }
        }
    }

    fn add_unit(
        &mut self,
        kind: UnitKind<'w>,
        module: Option<ModuleId>,
        entries: EntrySet,
    ) -> UnitId {
        self.units.push(Unit {
            kind,
            module,
            entries,
            partners: Vec::new(),
            access: Access::None,
            delegation: Delegation::None,
            current_modes: Vec::new(),
            follows_context: false,
            constructs: false,
            is_in_large_entry: false,
        });
        UnitId(self.units.len() as u32 - 1)
    }

    pub fn mode(&mut self, mode: Mode) -> &mut ModeUnits<'w> {
        let number = self.modes.len() as u32 + 1;
        self.modes.entry(mode).or_insert_with(|| ModeUnits { number, ..ModeUnits::default() })
    }

    /// All rules must be added before the first offer is.
    pub fn add_rule(&mut self, pattern: UnitId, mode: Mode) {
        let entries = self.unit(pattern).entries;
        let inbox = self.inboxes.get(&(mode, entries)).copied().unwrap_or_else(|| {
            let inbox = self.add_unit(UnitKind::Inbox(mode), None, entries);
            self.inboxes.insert((mode, entries), inbox);
            for entry in self.entries.members(entries).to_vec() {
                self.mode(mode).inboxes.entry(entry).or_default().push(inbox);
            }
            inbox
        });
        let readers = self.readers.entry(inbox).or_default();
        if readers.last() != Some(&pattern) {
            readers.push(pattern);
            self.mode(mode).rules.push(pattern);
            self.units[pattern.index()..][..2].iter_mut().for_each(|it| it.partners.push(inbox));
        }
    }

    pub fn add_offer(&mut self, mode: Mode, entries: EntrySet) -> UnitId {
        self.offer(mode, entries).unwrap_or_else(|| {
            let offer = self.add_unit(UnitKind::Offer(mode), None, entries);
            self.offers.insert((mode, entries), offer);
            self.mode(mode);
            let members = self.entries.members(entries).iter();
            let inboxes = members.filter_map(|entry| self.modes[&mode].inboxes.get(entry));
            let mut inboxes: Vec<UnitId> = inboxes.flatten().copied().collect();
            inboxes.sort_unstable();
            inboxes.dedup();
            inboxes.iter().for_each(|inbox| self.units[inbox.index()].partners.push(offer));
            self.units[offer.index()].partners = inboxes;
            offer
        })
    }

    pub fn offer(&self, mode: Mode, entries: EntrySet) -> Option<UnitId> {
        self.offers.get(&(mode, entries)).copied()
    }

    /// To be called once all rules and offers are added.
    pub fn mark_large_entries(&mut self) {
        let rules =
            |inboxes: &[UnitId]| inboxes.iter().map(|it| self.readers[it].len()).sum::<usize>();
        let by_entry = self.modes.values().flat_map(|mode| &mode.inboxes);
        let large: FxHashSet<EntryId> =
            by_entry.filter(|it| rules(it.1) > MOST_FOLLOWED_RULES).map(|it| *it.0).collect();
        for unit in &mut self.units {
            unit.is_in_large_entry =
                self.entries.members(unit.entries).iter().any(|it| large.contains(it));
        }
    }

    /// Where a run of the entry starts.
    pub fn initial_offer(&self, entry: EntryId) -> Option<UnitId> {
        let entry = self.entries.get(entry);
        self.offer(self.workspace.module(entry.module).default_mode, entry.alone)
    }

    /// What the name of a function or a global means in `unit`.
    pub fn callee_in(&self, unit: UnitId, callee: impl Fn(Owner) -> Callee) -> Callee {
        let owner = self.unit(unit).module.filter(|_| self.has_owners);
        let own = owner.map(|_| callee(owner)).filter(|it| self.declared.contains_key(it));
        own.unwrap_or_else(|| callee(None))
    }

    /// The declarations of `callee` that code of these entries can mean, overridden ones included.
    pub fn visible(&self, callee: Callee, from: EntrySet) -> impl Iterator<Item = UnitId> {
        let all = self.declared.get(&callee).into_iter().flatten().copied();
        all.filter(move |&unit| self.entries.meet(self.unit(unit).entries, from))
    }

    /// Where the values come from that callers outside the program pass to code of these entries.
    pub fn outside_callers(&self, entries: EntrySet) -> Unseen {
        let members = self.entries.members(entries).iter();
        match members.map(|&id| self.entries.get(id)).any(|entry| entry.is_run_unseen) {
            true => Unseen::CALLER | Unseen::TEMPORARY_TREE,
            false => Unseen::CALLER,
        }
    }

    pub fn mode_of(&self, unit: UnitId) -> Option<Mode> {
        match self.unit(unit).kind {
            UnitKind::Offer(mode) | UnitKind::Inbox(mode) => Some(mode),
            _ => None,
        }
    }

    pub fn unit(&self, id: UnitId) -> &Unit<'w> {
        &self.units[id.index()]
    }

    pub fn unit_ids(&self) -> impl Iterator<Item = UnitId> + use<> {
        (0..self.units.len() as u32).map(UnitId)
    }
}

impl UnitId {
    /// The body of the rule with this pattern.
    pub fn body(self) -> UnitId {
        UnitId(self.0 + 1)
    }
}

//! The modules in which a run can start, and the import precedence that each gives to the others.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::eval::Paths;
use crate::host::{Declaration, ImportEdge, Language, Mode, Module, ModuleId, Program, Workspace};
use crate::syntax::{Axis, ExprKind, NameTest, NodeTest};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct EntryId(u32);

/// A set of entries. Code that no entry has in common never meets.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct EntrySet(u32);

pub struct Entry {
    pub module: ModuleId,
    pub alone: EntrySet,
    /// False where it only gets what another stylesheet or a pipeline passes to it.
    pub reads_input: bool,
    /// It is run on something that was not followed, and perhaps starts anywhere.
    pub is_run_unseen: bool,
    has_imports: bool,
}

#[derive(Default)]
struct Membership {
    /// Sorted. A lower depth is a higher import precedence.
    depths: Vec<(EntryId, u32)>,
    set: u32,
    /// A `use-when` may leave it out of some entry.
    is_optional: bool,
    /// Some entry has a module twice, so that `depths` has only the highest of its precedences.
    may_repeat: bool,
}

#[derive(Default)]
pub struct Entries {
    all: Vec<Entry>,
    sets: Vec<Vec<EntryId>>,
    set_ids: FxHashMap<Vec<EntryId>, EntrySet>,
    modules: FxHashMap<ModuleId, Membership>,
}

type Imports = FxHashMap<ModuleId, Vec<ImportEdge>>;

impl Entries {
    pub fn new(workspace: &Workspace, program: &Program, paths: &mut Paths) -> Entries {
        let modules = program.modules.iter().map(|&id| (id, Membership::default())).collect();
        let mut this = Entries { modules, ..Entries::default() };
        let mut imports = Imports::default();
        for edge in workspace.imports.iter().filter(|it| this.modules.contains_key(&it.importer)) {
            imports.entry(edge.importer).or_default().push(*edge);
        }
        let chains = workspace.chains.iter().filter(|it| this.modules.contains_key(&it.stylesheet));
        let chains: Vec<_> = chains.collect();
        let mut starts = complete_modules(workspace, &imports, paths);
        starts.extend(program.entries.iter().copied().chain(chains.iter().map(|it| it.stylesheet)));
        starts.sort_unstable();
        starts.dedup();
        for module in starts {
            let id = EntryId(this.all.len() as u32);
            let levels = this.rank_modules(id, module, &imports);
            let mut drivers = chains.iter().filter(|it| it.stylesheet == module);
            let entry = Entry {
                module,
                alone: this.intern(vec![id]),
                reads_input: drivers.clone().next().is_none()
                    || drivers.clone().any(|it| this.depth(it.driver, id).is_some()),
                is_run_unseen: drivers.any(|it| !it.is_followed),
                has_imports: levels > 1,
            };
            this.all.push(entry);
        }
        for module in &program.modules {
            let set = this.intern(this.modules[module].depths.iter().map(|it| it.0).collect());
            this.modules.entry(*module).or_default().set = set.0;
        }
        this
    }

    fn intern(&mut self, entries: Vec<EntryId>) -> EntrySet {
        *self.set_ids.entry(entries).or_insert_with_key(|entries| {
            self.sets.push(entries.clone());
            EntrySet(self.sets.len() as u32 - 1)
        })
    }

    /// Visits the import tree from the highest precedence down: a module, then its last import first.
    /// Gives the number of precedences.
    fn rank_modules(&mut self, entry: EntryId, top: ModuleId, imports: &Imports) -> u32 {
        let (mut levels, mut members, mut repeats) = (vec![(top, false)], Vec::new(), false);
        let mut depth = 0;
        while let Some(first) = levels.pop() {
            let mut level = vec![(first, false)];
            while let Some(((module, is_optional), is_imported)) = level.pop() {
                let membership = self.modules.entry(module).or_default();
                if is_imported {
                    levels.push((module, is_optional));
                } else if membership.depths.last().is_some_and(|it| it.0 == entry) {
                    repeats = true;
                } else {
                    membership.depths.push((entry, depth));
                    membership.is_optional |= is_optional;
                    members.push(module);
                    let edges = imports.get(&module).into_iter().flatten().rev();
                    level.extend(edges.map(|it| {
                        ((it.imported, is_optional || it.is_conditional), it.has_lower_precedence)
                    }));
                }
            }
            depth += 1;
        }
        members
            .into_iter()
            .for_each(|it| self.modules.entry(it).or_default().may_repeat |= repeats);
        depth
    }

    pub fn iter(&self) -> impl Iterator<Item = (EntryId, &Entry)> {
        (0..).map(EntryId).zip(&self.all)
    }

    pub fn get(&self, id: EntryId) -> &Entry {
        &self.all[id.0 as usize]
    }

    pub fn of(&self, module: ModuleId) -> EntrySet {
        EntrySet(self.modules[&module].set)
    }

    pub fn members(&self, set: EntrySet) -> &[EntryId] {
        &self.sets[set.0 as usize]
    }

    /// The entries that are in both.
    pub fn shared(&self, a: EntrySet, b: EntrySet) -> impl Iterator<Item = EntryId> {
        let (a, b) = (self.members(a), self.members(b));
        let (few, many) = if a.len() < b.len() { (a, b) } else { (b, a) };
        few.iter().copied().filter(|entry| many.binary_search(entry).is_ok())
    }

    pub fn meet(&self, a: EntrySet, b: EntrySet) -> bool {
        a == b || self.shared(a, b).next().is_some()
    }

    /// `None` where the entry does not have the module. The lower it is, the higher the precedence.
    pub fn depth(&self, module: ModuleId, entry: EntryId) -> Option<u32> {
        let depths = &self.modules.get(&module)?.depths;
        depths.binary_search_by_key(&entry, |it| it.0).ok().map(|at| depths[at].1)
    }

    pub fn has_imports(&self, set: EntrySet) -> bool {
        self.members(set).iter().any(|&entry| self.get(entry).has_imports)
    }

    pub fn is_optional(&self, module: ModuleId) -> bool {
        self.modules[&module].is_optional
    }

    pub fn may_repeat(&self, module: ModuleId) -> bool {
        self.modules[&module].may_repeat
    }

    /// Whether a declaration in `module` counts in one of `among`, against others that surely exist.
    pub fn prevails(&self, module: ModuleId, among: EntrySet, others: &[ModuleId]) -> bool {
        self.shared(self.of(module), among).any(|entry| {
            let own = self.depth(module, entry);
            others.iter().all(|&other| self.depth(other, entry).is_none_or(|it| Some(it) >= own))
        })
    }
}

/// The stylesheets that others import or include, and that may also run alone.
fn complete_modules(workspace: &Workspace, imports: &Imports, paths: &mut Paths) -> Vec<ModuleId> {
    let mut importers: FxHashMap<ModuleId, Vec<ModuleId>> = FxHashMap::default();
    let mut waiting = Vec::new();
    for edge in imports.values().flatten() {
        importers.entry(edge.imported).or_default().push(edge.importer);
        let module = workspace.module(edge.imported);
        if module.looks_like_main || (edge.has_lower_precedence && matches_a_root(module, paths)) {
            waiting.push(edge.imported);
        }
    }
    // What adds to a complete stylesheet is complete too.
    let mut complete = FxHashSet::default();
    while let Some(module) = waiting.pop() {
        if workspace.module(module).language == Language::Xslt && complete.insert(module) {
            waiting.extend(importers.remove(&module).unwrap_or_default());
        }
    }
    complete.into_iter().collect()
}

/// Whether a rule of the default mode names an element that may be the document element.
fn matches_a_root(module: &Module, paths: &mut Paths) -> bool {
    let roots = paths.along(paths.root, Axis::Child);
    let is_default = |modes: &Vec<Mode>| modes.contains(&module.default_mode);
    let rules = module.declarations.iter().filter_map(|declaration| match declaration {
        Declaration::Template(template) => template.rule.as_ref(),
        _ => None,
    });
    let patterns = rules.filter(|it| it.modes.as_ref().is_none_or(is_default));
    patterns.flat_map(|rule| &rule.pattern).flat_map(|it| it.tree.alternatives()).any(|pattern| {
        matches!(&pattern.kind, ExprKind::Step(step) if matches!(step.test, NodeTest::Name(NameTest::Exact(_))))
            && paths.may_match(paths.nodes(roots), pattern, false) != crate::eval::SetId::EMPTY
    })
}

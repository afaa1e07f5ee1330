//! Finds the modes that are applied, and that no template has.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Flow;
use super::entries::{EntryId, EntrySet};
use super::index::{Index, Unit, UnitId, UnitKind};
use crate::host::{Instruction, Language, Mode, Module, Part, Template, walk};
use crate::source::{Name, Span};

/// An `xsl:apply-templates` in a mode that no template and no `xsl:mode` names.
pub struct StrayMode {
    pub span: Span,
    pub name: Name,
    /// The modes that templates do name.
    pub others: Vec<Name>,
    /// No template for `#all` serves it, and the stylesheet is no mere part of another.
    pub is_certain: bool,
}

/// Which entries have a module that could not be read, and which a main module.
pub struct Completeness {
    broken: FxHashSet<EntryId>,
    complete: FxHashSet<EntryId>,
}

impl Completeness {
    pub fn of(index: &Index) -> Completeness {
        let having = |holds: &dyn Fn(&Module) -> bool| {
            let modules = index.modules.iter().filter(|&&id| holds(index.workspace.module(id)));
            modules.flat_map(|&id| index.entries.members(index.entries.of(id))).copied().collect()
        };
        Completeness {
            broken: having(&|it| !it.is_whole),
            complete: having(&|it| it.looks_like_main),
        }
    }

    /// Whether the code is part of a complete stylesheet. `None` where declarations may be unread.
    pub fn is_certain(&self, index: &Index, entries: EntrySet) -> Option<bool> {
        let members = index.entries.members(entries);
        (!members.iter().any(|it| self.broken.contains(it)))
            .then(|| members.iter().any(|it| self.complete.contains(it)))
    }
}

/// Visits the instructions of the stylesheets, each with its unit.
pub fn for_each_instruction<'w>(
    index: &Index<'w>,
    mut visit: impl FnMut(&Unit<'w>, &'w Instruction),
) {
    for unit in &index.units {
        if unit.module.is_none_or(|it| index.workspace.module(it).language != Language::Xslt) {
            continue;
        }
        let mut visit = |part| {
            if let Part::Instruction(instruction) = part {
                visit(unit, instruction);
            }
        };
        match unit.kind {
            UnitKind::Template(it) if !it.is_conditional => walk::body(&it.body, &mut visit),
            UnitKind::Function(it) if !it.is_conditional => walk::function(it, &mut visit),
            UnitKind::Global(it) if !it.is_conditional => walk::variable(it, &mut visit),
            UnitKind::AttributeSet(body) => walk::body(body, &mut visit),
            _ => {}
        }
    }
}

pub fn template<'w>(index: &Index<'w>, unit: UnitId) -> Option<&'w Template> {
    match index.unit(unit).kind {
        UnitKind::Pattern(it) | UnitKind::Template(it) => Some(it),
        _ => None,
    }
}

/// The rules of a mode that code of these entries can reach.
pub fn rules<'w>(
    index: &Index<'w>,
    mode: Mode,
    from: EntrySet,
) -> impl Iterator<Item = &'w Template> {
    let all = index.modes.get(&mode).into_iter().flat_map(|it| &it.rules);
    let visible = all.filter(move |&&it| index.entries.meet(index.unit(it).entries, from));
    visible.filter_map(|&it| template(index, it))
}

pub fn stray_modes(flow: &Flow) -> Vec<StrayMode> {
    let (index, completeness, mut found) = (&flow.index, Completeness::of(&flow.index), Vec::new());
    let is_named = |mode: Mode, from: EntrySet| {
        let mut declarations = index.modes.get(&mode).into_iter().flat_map(|it| &it.declarations);
        rules(index, mode, from).any(|it| it.rule.as_ref().is_some_and(|it| it.modes.is_some()))
            || declarations.any(|it| index.entries.meet(index.entries.of(it.0), from))
    };
    let (mut verdicts, mut named) = (FxHashMap::default(), FxHashMap::<_, Vec<Name>>::default());
    for_each_instruction(index, |unit, instruction| {
        if let Instruction::ApplyTemplates(apply) = instruction
            && let Some(mode @ Mode::Named(name)) = apply.mode
            && !*verdicts
                .entry((mode, unit.entries))
                .or_insert_with(|| is_named(mode, unit.entries))
            && unit.module.is_some_and(|it| index.workspace.module(it).default_mode != mode)
            && let Some(is_certain) = completeness.is_certain(index, unit.entries)
        {
            let others = index.modes.keys().filter_map(|&other| match other {
                Mode::Named(name) if is_named(other, unit.entries) => Some(name),
                _ => None,
            });
            let others = named.entry(unit.entries).or_insert_with(|| others.collect()).clone();
            let is_certain = is_certain && rules(index, mode, unit.entries).next().is_none();
            found.push(StrayMode { span: apply.span, name, others, is_certain });
        }
    });
    found
}

//! Finds the modes that no template has, and the parameters that no template takes.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Flow;
use super::dispatch::Dispatch;
use super::entries::{EntryId, EntrySet};
use super::index::{Callee, Index, Unit, UnitId, UnitKind};
use crate::eval::{Paths, SetId, Type};
use crate::host::{
    Access, Instruction, Language, Mode, Part, Template, Variable, VariableRole, walk,
};
use crate::source::{Name, Span};
use crate::syntax::{Axis, Version};

/// An `xsl:apply-templates` in a mode that no template and no `xsl:mode` names.
pub struct StrayMode {
    pub span: Span,
    pub name: Name,
    /// The modes that templates do name.
    pub others: Vec<Name>,
    /// No template for `#all` serves it, and the stylesheet is no mere part of another.
    pub is_certain: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Route {
    Call(Name),
    /// `xsl:apply-templates`, `xsl:next-match` or `xsl:apply-imports`.
    Rules,
}

/// An `xsl:with-param` that none of its receivers declares.
pub struct StrayArgument<'w> {
    pub argument: &'w Variable,
    pub route: Route,
    /// The parameters of the receivers for which the instruction has no value.
    pub unset: Vec<&'w Variable>,
    /// A parameter of its name and kind in a template of the mode that does not get these nodes,
    /// or any tunnel parameter of its name.
    pub elsewhere: Option<&'w Variable>,
    /// The stylesheet is no mere part of another.
    pub is_certain: bool,
}

/// Which entries have a module that could not be read, and which a main module.
struct Sight {
    broken: FxHashSet<EntryId>,
    complete: FxHashSet<EntryId>,
}

impl Sight {
    fn of(index: &Index) -> Sight {
        let having = |holds: &dyn Fn(&crate::host::Module) -> bool| {
            let modules = index.modules.iter().filter(|&&id| holds(index.workspace.module(id)));
            modules.flat_map(|&id| index.entries.members(index.entries.of(id))).copied().collect()
        };
        Sight { broken: having(&|it| !it.is_whole), complete: having(&|it| it.looks_like_main) }
    }

    /// Whether the code is part of a complete stylesheet. `None` where declarations may be unread.
    fn is_certain(&self, index: &Index, entries: EntrySet) -> Option<bool> {
        let members = index.entries.members(entries);
        (!members.iter().any(|it| self.broken.contains(it)))
            .then(|| members.iter().any(|it| self.complete.contains(it)))
    }
}

/// Visits the instructions of the stylesheets, each with its unit.
fn for_each_instruction<'w>(index: &Index<'w>, mut visit: impl FnMut(&Unit<'w>, &'w Instruction)) {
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

fn template<'w>(index: &Index<'w>, unit: UnitId) -> Option<&'w Template> {
    match index.unit(unit).kind {
        UnitKind::Pattern(it) | UnitKind::Template(it) => Some(it),
        _ => None,
    }
}

/// The rules of a mode that code of these entries can reach.
fn rules<'w>(index: &Index<'w>, mode: Mode, from: EntrySet) -> impl Iterator<Item = &'w Template> {
    let all = index.modes.get(&mode).into_iter().flat_map(|it| &it.rules);
    let visible = all.filter(move |&&it| index.entries.meet(index.unit(it).entries, from));
    visible.filter_map(|&it| template(index, it))
}

pub fn stray_modes(flow: &Flow) -> Vec<StrayMode> {
    let (index, sight, mut found) = (&flow.index, Sight::of(&flow.index), Vec::new());
    let is_named = |mode: Mode, from: EntrySet| {
        let mut declarations = index.modes.get(&mode).into_iter().flat_map(|it| &it.declarations);
        rules(index, mode, from).any(|it| it.rule.as_ref().is_some_and(|it| it.modes.is_some()))
            || declarations.any(|it| index.entries.meet(index.entries.of(it.0), from))
    };
    for_each_instruction(index, |unit, instruction| {
        if let Instruction::ApplyTemplates(apply) = instruction
            && let Some(mode @ Mode::Named(name)) = apply.mode
            && !is_named(mode, unit.entries)
            && unit.module.is_some_and(|it| index.workspace.module(it).default_mode != mode)
            && let Some(is_certain) = sight.is_certain(index, unit.entries)
        {
            let others = index.modes.keys().filter_map(|&other| match other {
                Mode::Named(name) if is_named(other, unit.entries) => Some(name),
                _ => None,
            });
            let is_certain = is_certain && rules(index, mode, unit.entries).next().is_none();
            found.push(StrayMode { span: apply.span, name, others: others.collect(), is_certain });
        }
    });
    found
}

fn parameters(template: &Template) -> impl Iterator<Item = &Variable> {
    template.body.iter().filter_map(|instruction| match instruction {
        Instruction::Bind(it) if it.role != VariableRole::Variable => Some(&**it),
        _ => None,
    })
}

fn takes(parameter: &Variable, argument: &Variable) -> bool {
    parameter.name == argument.name && parameter.role == argument.role
}

/// The search for stray arguments in one program.
struct Search<'a, 'w, 's> {
    index: &'a Index<'w>,
    paths: &'a mut Paths<'s>,
    dispatch: Dispatch<'w>,
    /// By name, the parameters of templates.
    declared: FxHashMap<Name, Vec<(UnitId, &'w Variable)>>,
    /// What each `xsl:apply-templates` selects.
    selections: FxHashMap<Span, Type>,
}

/// The modes that an instruction uses, and the nodes for which it does, where they are known.
struct Target {
    /// `None` is any.
    modes: Option<Vec<Mode>>,
    nodes: Option<SetId>,
    from: EntrySet,
}

pub fn stray_arguments<'w>(flow: &mut Flow<'w, '_>) -> Vec<StrayArgument<'w>> {
    let Flow { index, paths, applications, .. } = flow;
    let (dispatch, declared, selections) = Default::default();
    let mut search = Search { index, paths, dispatch, declared, selections };
    for id in index.unit_ids() {
        if let UnitKind::Template(template) = index.unit(id).kind {
            parameters(template).for_each(|it| search.declared.entry(it.name).or_default().push((id, it)));
        }
    }
    for apply in applications.iter() {
        let sum = search.selections.entry(apply.span).or_insert(Type::NEVER);
        *sum = search.paths.join_types(*sum, apply.selected);
    }
    let (sight, mut found) = (Sight::of(index), Vec::new());
    for_each_instruction(index, |unit, instruction| {
        let (arguments, route) = match instruction {
            Instruction::CallTemplate { name, arguments, namespaces: Some(_), .. } => {
                (arguments, Route::Call(*name))
            }
            Instruction::ApplyTemplates(apply) => (&apply.arguments, Route::Rules),
            Instruction::NextMatch { arguments, .. } => (arguments, Route::Rules),
            _ => return,
        };
        for argument in arguments.iter().filter(|it| !it.is_conditional) {
            if let Some(mut stray) = search.judge(unit, instruction, route, argument)
                && let Some(is_certain) = sight.is_certain(index, unit.entries)
            {
                stray.unset.retain(|it| !arguments.iter().any(|given| takes(it, given)));
                let has_rival = stray.unset.iter().any(|it| it.name == argument.name);
                // A tunnel parameter may be meant for a template further down.
                if argument.role == VariableRole::Parameter || stray.elsewhere.is_none() || has_rival {
                    found.push(StrayArgument { is_certain, ..stray });
                }
            }
        }
    });
    found
}

impl<'w> Search<'_, 'w, '_> {
    fn judge(
        &mut self,
        unit: &Unit<'w>,
        instruction: &Instruction,
        route: Route,
        argument: &'w Variable,
    ) -> Option<StrayArgument<'w>> {
        let (index, from) = (self.index, unit.entries);
        let is_tunnel = argument.role == VariableRole::TunnelParameter;
        let namesakes = self.declared.get(&argument.name).into_iter().flatten().copied();
        let takers = namesakes.filter(|&(id, it)| {
            it.role == argument.role && index.entries.meet(index.unit(id).entries, from)
        });
        let (receivers, elsewhere): (Vec<&Template>, _) = match route {
            Route::Call(name) => {
                let called = || index.visible(Callee::Template(name), from);
                let is_open = called().any(|it| index.unit(it).access == Access::Override);
                let called: Vec<_> = called().filter_map(|it| template(index, it)).collect();
                let is_taken = called.iter().any(|it| parameters(it).any(|it| takes(it, argument)));
                // From XSLT 2.0 on, the rest is a static error.
                if is_open || is_taken || called.is_empty() || !(is_tunnel || is_xslt_1(index, unit)) {
                    return None;
                }
                (called, takers.map(|it| it.1).find(|_| is_tunnel))
            }
            Route::Rules => {
                let takers: Vec<_> = takers.collect();
                let target = self.target(unit, instruction)?;
                if takers.iter().any(|it| self.receives(it.0, &target)) {
                    return None;
                }
                let whole_mode = Target { nodes: None, modes: target.modes.clone(), from };
                let elsewhere = takers.iter().find(|it| is_tunnel || self.receives(it.0, &whole_mode));
                let receivers = index.unit_ids().filter(|&it| self.receives(it, &target));
                (receivers.filter_map(|it| template(index, it)).collect(), elsewhere.map(|it| it.1))
            }
        };
        let mut unset: Vec<_> = receivers.into_iter().flat_map(parameters).collect();
        if is_tunnel && elsewhere.is_none() {
            let visible = |it: &&(UnitId, &Variable)| index.entries.meet(index.unit(it.0).entries, from);
            let all = self.declared.values().flatten().filter(visible).map(|it| it.1);
            unset.extend(all.filter(|it| it.role == argument.role));
        }
        Some(StrayArgument { argument, route, unset, elsewhere, is_certain: false })
    }

    /// `None` where the mode itself is the fault, or another package may add rules to it.
    fn target(&mut self, unit: &Unit, instruction: &Instruction) -> Option<Target> {
        let (index, from) = (self.index, unit.entries);
        let apply = match instruction {
            Instruction::ApplyTemplates(apply) => Some(apply),
            _ => None,
        };
        let modes = match (apply.and_then(|it| it.mode), unit.kind) {
            (Some(mode), _) => Some(vec![mode]),
            (None, UnitKind::Template(it)) if it.name.is_none() => Some(unit.current_modes.clone()),
            (None, _) => None,
        };
        for mode in modes.iter().flatten() {
            rules(index, *mode, from).next().filter(|_| index.modes[mode].access != Access::Override)?;
        }
        let selected = apply.and_then(|it| self.selections.get(&it.span)).copied();
        let selected = selected.filter(|it| it.is_proved() && it.items.is_empty() && it.is_live());
        let nodes = match (selected.filter(|&it| self.paths.is_input(it)), modes.as_deref()) {
            (Some(selected), Some(&[mode])) => index.offer(mode, from).map(|it| self.passed_down(it, selected)),
            _ => None,
        };
        Some(Target { modes, nodes, from })
    }

    /// The selected nodes, and those to which the built-in rules hand the parameters on.
    fn passed_down(&mut self, offer: UnitId, selected: Type) -> SetId {
        let mut nodes = self.paths.nodes(selected.nodes);
        loop {
            let taken = self.dispatch.intercepted(self.index, self.paths, offer, nodes);
            let passed = self.paths.difference(nodes, taken);
            let (passed, known) = (self.paths.anywhere(passed), nodes);
            for axis in [Axis::Child, Axis::Attribute] {
                let next = self.paths.along(passed, axis);
                nodes = self.paths.union(nodes, self.paths.nodes(next));
            }
            if nodes == known {
                return nodes;
            }
        }
    }

    /// Whether the unit is the body of a rule that may get one of the target's nodes.
    fn receives(&mut self, body: UnitId, target: &Target) -> bool {
        let (index, unit) = (self.index, self.index.unit(body));
        let UnitKind::Template(Template { rule: Some(rule), .. }) = unit.kind else { return false };
        let shares_mode = match (&rule.modes, &target.modes) {
            (Some(own), Some(used)) => own.iter().any(|it| used.contains(it)),
            _ => true,
        };
        shares_mode
            && index.entries.meet(unit.entries, target.from)
            && rule.pattern.as_ref().zip(target.nodes).is_none_or(|(pattern, nodes)| {
                let mut all = pattern.tree.alternatives().iter();
                all.any(|it| self.paths.may_match(nodes, it, false) != SetId::EMPTY)
            })
    }
}

/// Goes by the first expression of the template, or else by that of its module.
fn is_xslt_1(index: &Index, unit: &Unit) -> bool {
    let mut version = None;
    if let UnitKind::Template(template) = unit.kind {
        walk::body(&template.body, &mut |part| {
            if let Part::Expression(it) = part {
                version.get_or_insert(it.comparisons.version);
            }
        });
    }
    if let (None, Some(module)) = (version, unit.module) {
        let module = index.workspace.module(module);
        module.for_each_expression(|it| _ = version.get_or_insert(it.comparisons.version));
    }
    version == Some(Some(Version::V1_0))
}

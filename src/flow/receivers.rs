//! Finds the parameters that are passed, and that no template takes.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Flow;
use super::dispatch::Dispatch;
use super::entries::EntrySet;
use super::index::{Callee, Index, Unit, UnitId, UnitKind};
use super::modes::{Completeness, for_each_instruction, rules, template};
use crate::eval::{Paths, SetId, Type};
use crate::host::{
    Access, ApplyTemplates, Initializer, Instruction, Mode, Part, Template, Variable, VariableRole,
    walk,
};
use crate::source::{Name, Span};
use crate::syntax::{self, Axis, ExprKind, Reference, Version};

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
    /// Where a receiver reads a global variable of its name.
    pub global: Option<Span>,
    /// It only repeats a tunnel parameter, which the receiver has anyway.
    pub is_redundant: bool,
    /// The stylesheet is no mere part of another.
    pub is_certain: bool,
}

fn parameters(template: &Template) -> impl Iterator<Item = &Variable> {
    template.body.iter().filter_map(|instruction| match instruction {
        Instruction::Bind(it) if it.role != VariableRole::Variable => Some(&**it),
        _ => None,
    })
}

/// Where the template refers to a variable of this name, if it declares none.
fn reading(template: &Template, name: Name) -> Option<Span> {
    let (mut found, mut is_bound) = (None, false);
    walk::body(&template.body, &mut |part| match part {
        Part::Instruction(Instruction::Bind(it)) => is_bound |= it.name == name,
        Part::Instruction(_) => {}
        Part::Expression(expression) => syntax::references(&expression.tree, &mut |it| match it {
            Reference::Variable(it) if it.expanded() == Some(name) => {
                found.get_or_insert(expression.text.span(it.range));
            }
            _ => {}
        }),
    });
    found.filter(|_| !is_bound)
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
    declared: Rc<FxHashMap<Name, Vec<(UnitId, &'w Variable)>>>,
    receivers: FxHashMap<Target, Vec<&'w Template>>,
    /// What each `xsl:apply-templates` selects.
    selections: FxHashMap<Span, Type>,
}

/// The modes that an instruction uses, and the nodes for which it does, where they are known.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Target {
    /// `None` is any.
    modes: Option<Vec<Mode>>,
    nodes: Option<SetId>,
    from: EntrySet,
}

pub fn stray_arguments<'w>(flow: &mut Flow<'w, '_>) -> Vec<StrayArgument<'w>> {
    let Flow { index, paths, applications, .. } = flow;
    let mut declared: FxHashMap<Name, Vec<_>> = FxHashMap::default();
    for id in index.unit_ids() {
        if let UnitKind::Template(template) = index.unit(id).kind {
            parameters(template).for_each(|it| declared.entry(it.name).or_default().push((id, it)));
        }
    }
    let (dispatch, receivers, selections) = Default::default();
    let mut search =
        Search { index, paths, dispatch, declared: Rc::new(declared), receivers, selections };
    for apply in applications.iter() {
        let sum = search.selections.entry(apply.span).or_insert(Type::NEVER);
        *sum = search.paths.join_types(*sum, apply.selected);
    }
    let (completeness, mut found) = (Completeness::of(index), Vec::new());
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
                && let Some(is_certain) = completeness.is_certain(index, unit.entries)
            {
                stray.unset.retain(|it| !arguments.iter().any(|given| takes(it, given)));
                let has_rival = stray.unset.iter().any(|it| it.name == argument.name);
                // A tunnel parameter may be meant for a template further down.
                if argument.role == VariableRole::Parameter
                    || stray.elsewhere.is_none()
                    || has_rival
                {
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
        let declared = Rc::clone(&self.declared);
        let namesakes = declared.get(&argument.name).into_iter().flatten().copied();
        let takers = namesakes.filter(|it| it.1.role == argument.role);
        let is_visible = |id| index.entries.meet(index.unit(id).entries, from);
        let (receivers, elsewhere): (Vec<&Template>, _) = match route {
            Route::Call(name) => {
                let called = || index.visible(Callee::Template(name), from);
                let is_open = called().any(|it| index.unit(it).access == Access::Override);
                let called: Vec<_> = called().filter_map(|it| template(index, it)).collect();
                let is_taken = called.iter().any(|it| parameters(it).any(|it| takes(it, argument)));
                // From XSLT 2.0 on, the rest is a static error.
                if is_open
                    || is_taken
                    || called.is_empty()
                    || !(is_tunnel || is_xslt_1(index, unit))
                {
                    return None;
                }
                (called, takers.filter(|it| is_tunnel && is_visible(it.0)).map(|it| it.1).next())
            }
            Route::Rules => {
                let target = self.target(unit, instruction)?;
                if takers.clone().any(|it| self.receives(it.0, &target)) {
                    return None;
                }
                let whole_mode = Target { nodes: None, modes: target.modes.clone(), from };
                let elsewhere = takers.clone().find(|it| match is_tunnel {
                    true => is_visible(it.0),
                    false => self.receives(it.0, &whole_mode),
                });
                (self.receivers(target), elsewhere.map(|it| it.1))
            }
        };
        let is_global = index.visible(Callee::Global(argument.name, None), from).next().is_some();
        let global =
            receivers.iter().filter(|_| is_global).find_map(|it| reading(it, argument.name));
        let mut unset: Vec<_> = receivers.into_iter().flat_map(parameters).collect();
        if is_tunnel && elsewhere.is_none() {
            let all = declared.values().flatten().filter(|it| it.1.role == argument.role);
            unset.extend(all.filter(|it| is_visible(it.0)).map(|it| it.1));
        }
        let is_redundant = !is_tunnel && repeats_tunnel(unit, argument);
        Some(StrayArgument {
            argument,
            route,
            unset,
            elsewhere,
            global,
            is_redundant,
            is_certain: false,
        })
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
            rules(index, *mode, from)
                .next()
                .filter(|_| index.modes[mode].access != Access::Override)?;
        }
        let selected = apply.and_then(|it| self.selections.get(&it.span)).copied();
        let selected = selected.filter(|it| it.is_proved() && it.items.is_empty() && it.is_live());
        let nodes = match (selected.filter(|&it| self.paths.is_input(it)), modes.as_deref()) {
            // In XSLT 1.0 the built-in rules pass nothing on.
            (Some(selected), _) if apply.is_some_and(|it| selects_in_xslt_1(it, unit)) => {
                Some(self.paths.nodes(selected.nodes))
            }
            (Some(selected), Some(&[mode])) => {
                index.offer(mode, from).map(|it| self.passed_down(it, selected))
            }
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

    fn receivers(&mut self, target: Target) -> Vec<&'w Template> {
        if !self.receivers.contains_key(&target) {
            let index = self.index;
            let patterns: Vec<UnitId> = match &target.modes {
                Some(modes) => {
                    modes.iter().flat_map(|it| &index.modes[it].rules).copied().collect()
                }
                None => index.modes.values().flat_map(|it| &it.rules).copied().collect(),
            };
            let chosen = patterns.into_iter().filter(|it| self.receives(it.body(), &target));
            let chosen = chosen.filter_map(|it| template(index, it)).collect();
            self.receivers.insert(target.clone(), chosen);
        }
        self.receivers[&target].clone()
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

/// Whether the value is just the template's own tunnel parameter of that name.
fn repeats_tunnel(unit: &Unit, argument: &Variable) -> bool {
    let is_namesake =
        |it: &Variable| it.name == argument.name && it.role == VariableRole::TunnelParameter;
    matches!(unit.kind, UnitKind::Template(it) if parameters(it).any(is_namesake))
        && matches!(&argument.value, Initializer::Select(Some(value))
            if matches!(&value.tree.kind, ExprKind::Variable(it) if it.expanded() == Some(argument.name)))
}

fn selects_in_xslt_1(apply: &ApplyTemplates, unit: &Unit) -> bool {
    let pattern = match unit.kind {
        UnitKind::Template(it) => it.rule.as_ref().map(|it| &it.pattern),
        _ => None,
    };
    let expression = apply.select.as_ref().or(pattern).and_then(|it| it.as_deref());
    expression.is_some_and(|it| it.comparisons.version == Some(Version::V1_0))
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

//! Template rules, built-in rules and named templates: what they are given, and what they yield.

use super::Application;
use super::cells::{Instance, Slot};
use super::dispatch::{Handover, built_in_actions};
use super::index::{Callee, UnitId, UnitKind};
use super::links::NOT_FOLLOWED;
use super::run::{CurrentMode, Run, Scope};
use crate::eval::{Count, Filter, Pass, SetId, Type, Unseen};
use crate::host::{Access, ApplyTemplates, OnNoMatch, Template, Variable, VariableRole};
use crate::schema::{NodeId, NodeKind};
use crate::syntax::Axis;

impl<'w> Run<'_, '_, 'w> {
    pub fn template_rule(&mut self, template: &'w Template, offered: Type) {
        let (index, id) = (self.links.index, self.links.unit);
        let Some(rule) = &template.rule else { return };
        let inboxes = &index.unit(id).partners;
        let mut lines = SetId::EMPTY;
        if self.paths.has_constructed(self.paths.nodes(offered.nodes)) {
            for &inbox in inboxes {
                let line = self.links.read_slot(Slot::Trees(inbox));
                lines = self.paths.union(lines, self.paths.nodes(line.nodes));
            }
        }
        let trees = self.paths.subtrees(lines);
        let matched = self.matched(&rule.pattern, offered, trees);
        (self.trace.matches, self.trace.is_offered) = (matched.anywhere, matched.offered.exists());
        let mut context = matched.offered;
        if !context.is_open() && !context.nodes.is_empty() {
            let nodes = self.paths.nodes(context.nodes);
            let received = inboxes.iter().fold(SetId::EMPTY, |sum, &inbox| {
                let here = self.links.read_focus(inbox);
                let nodes = match context.is_proved() {
                    true => self.paths.intersection(nodes, self.paths.nodes(here.nodes)),
                    false => nodes,
                };
                let Some(mode) = index.mode_of(inbox).filter(|_| here.exists()) else { return sum };
                let dispatch = &mut self.links.flow.dispatch;
                let received = dispatch.received(
                    index,
                    self.paths,
                    (mode, id.body()),
                    nodes,
                    context.is_proved(),
                );
                self.paths.union(sum, received)
            });
            if received == SetId::EMPTY && context.items.is_empty() {
                return self.links.send(self.paths, Pass::CheckUntaken, id.body(), None, context);
            }
            context.nodes = self.paths.restrict(context.nodes, received);
        }
        self.links.send(self.paths, Pass::Check, id.body(), None, context);
    }

    /// Follows the built-in rules as far as they go, and hands all that they come by to the rules.
    pub fn built_in_rules(&mut self, mut offered: Type) {
        let (index, offer) = (self.links.index, self.links.unit);
        let mut new = offered;
        while new.is_live() {
            let taken = self.links.flow.dispatch.intercepted(
                index,
                self.paths,
                offer,
                self.paths.nodes(new.nodes),
            );
            let passed = new.with_nodes(self.paths.without(new.nodes, taken));
            let next = self.next_of_built_in_rule(offer, passed);
            let known = std::mem::replace(&mut offered, next);
            offered = self.paths.accumulate(known, offered);
            if offered == known {
                break;
            }
            new = offered;
        }
        let line = self.links.read_slot(Slot::Trees(offer));
        for &inbox in &index.unit(offer).partners {
            self.links.send(self.paths, Pass::Check, inbox, None, offered);
            if line.exists() {
                self.links.send(self.paths, Pass::Check, inbox, Some(Slot::Trees(inbox)), line);
            }
        }
    }

    /// What the built-in rule applies templates to.
    fn next_of_built_in_rule(&mut self, offer: UnitId, items: Type) -> Type {
        let members = self.paths.flattened(items.without_nodes());
        let next =
            built_in_actions(self.links.index, offer).into_iter().fold(members, |sum, action| {
                let next = self.selected_by(action.0, items);
                self.paths.join_types(sum, next)
            });
        self.paths.unlinked(next.item())
    }

    fn selected_by(&mut self, action: OnNoMatch, items: Type) -> Type {
        match action {
            OnNoMatch::TextOnlyCopy => self.children(items),
            OnNoMatch::ShallowCopy | OnNoMatch::ShallowSkip => {
                let (attributes, children) =
                    (self.step(items, Axis::Attribute, Filter::Any), self.children(items));
                self.paths.then(attributes, children)
            }
            OnNoMatch::DeepSkip => {
                let documents = self.step(items, Axis::Itself, Filter::Kind(NodeKind::Document));
                self.children(documents)
            }
            OnNoMatch::DeepCopy | OnNoMatch::Fail => Type::EMPTY,
        }
    }

    fn step(&mut self, from: Type, axis: Axis, filter: Filter) -> Type {
        self.paths.select(&self.links.index.outside, from, axis, filter).value
    }

    fn children(&mut self, of: Type) -> Type {
        let (of, children) =
            (self.paths.with_documents(of), self.step(of, Axis::Child, Filter::Any));
        if self.state.pass == Pass::Build {
            self.paths.in_document_order(children, of)
        } else {
            children
        }
    }

    pub fn build_rules(&mut self, offer: UnitId, item: Type, handover: Option<Handover>) -> Type {
        let index = self.links.index;
        let Some(mode) = index.mode_of(offer) else { return Type::NEVER };
        let nodes: Vec<NodeId> = self.paths.members(item.nodes).collect();
        self.paths.charge_budget(nodes.len() / 4);
        let result = |node| (node, self.links.result_of(Instance::Rule { offer, node, handover }));
        let results: Vec<_> = nodes.into_iter().map(result).collect();
        let result = self.paths.mapped(item, &results).as_guess(item.guessed);
        let has_other_items = !item.items.is_empty();
        if item.is_open()
            || (has_other_items
                && self.links.flow.dispatch.matches_other_items(index, self.paths, mode))
        {
            return self.paths.join_types(result, NOT_FOLLOWED);
        }
        let text = if has_other_items { self.paths.leaf_node(NodeKind::Text) } else { Type::NEVER };
        self.paths.join_types(result, text)
    }

    pub fn build_rule(&mut self, offer: UnitId, id: NodeId, handover: Option<Handover>) -> Type {
        let (index, only) = (self.links.index, self.paths.set_of([id]));
        let node = Type::node(self.paths.anywhere(only));
        let (bodies, is_built_in) =
            self.links.flow.dispatch.chosen(index, self.paths, offer, id, handover);
        let built_in =
            if is_built_in { self.build_built_in_rule(offer, node) } else { Type::NEVER };
        bodies.into_iter().fold(built_in, |sum, unit| {
            let mode = index.mode_of(offer).filter(|_| index.unit(unit).current_modes.len() > 1);
            let result = self.links.result_of(Instance::Body {
                unit,
                focus: Some(node),
                arguments: None,
                mode,
            });
            self.paths.either(sum, result)
        })
    }

    fn build_built_in_rule(&mut self, offer: UnitId, node: Type) -> Type {
        let index = self.links.index;
        self.state.stage = index.mode_of(offer).map_or(0, |mode| index.modes[&mode].number);
        built_in_actions(index, offer).into_iter().fold(
            Type::NEVER,
            |sum, (action, declared_at)| {
                let next = self.selected_by(action, node);
                let content = self.links.result_of_rules(self.paths, offer, next, None);
                let result = match (action, declared_at) {
                    (OnNoMatch::ShallowCopy, Some(span)) => {
                        self.paths.shallow_copy(self.site(span), node, content)
                    }
                    (OnNoMatch::DeepCopy, _) => self.paths.deep_copy(node),
                    (OnNoMatch::TextOnlyCopy, _) if !next.exists() => {
                        self.paths.leaf_node(NodeKind::Text).with_count(Count::OPTIONAL)
                    }
                    _ => content,
                };
                self.paths.either(sum, result)
            },
        )
    }

    pub fn apply_templates(&mut self, apply: &'w ApplyTemplates, scope: Scope) -> Type {
        let (index, pass) = (self.links.index, self.state.pass);
        let unit = index.unit(self.links.unit);
        let mut selected = match &apply.select {
            Some(select) => self.evaluate(select, scope),
            None => self.children(scope.focus),
        };
        let offers = match apply.mode {
            Some(mode) => Vec::from_iter(index.offer(mode, unit.entries)),
            None => self.current_offers(),
        };
        if !apply.sort_keys.is_empty() {
            selected = selected.unordered();
        }
        if pass == Pass::Build {
            return self.result_of_offers(&offers, selected, None);
        }
        self.body(&apply.sort_keys, scope.at(selected.item()));
        self.pass_arguments(&offers, &[], &apply.arguments, scope);
        if apply.mode.is_none() && self.current_mode == CurrentMode::AnyWithoutOffers {
            return Type::EMPTY;
        }
        let within = match unit.kind {
            UnitKind::Template(template) => Some(template.span),
            _ => None,
        };
        for offer in offers {
            self.links.offer(self.paths, pass, offer, selected);
            let selected = if pass == Pass::Check { selected } else { selected.after_dead_step() };
            let (span, has_select) = (apply.span, apply.select.is_some());
            let application = |mode| Application { span, within, mode, has_select, selected };
            self.trace.applications.extend(index.mode_of(offer).map(application));
        }
        Type::EMPTY
    }

    fn result_of_offers(
        &mut self,
        offers: &[UnitId],
        items: Type,
        handover: Option<Handover>,
    ) -> Type {
        offers.iter().fold(Type::NEVER, |sum, &offer| {
            let result = self.links.result_of_rules(self.paths, offer, items, handover);
            self.paths.either(sum, result)
        })
    }

    /// The rules of lower rank have the node already, as a rule that passes it on keeps it from none.
    pub fn next_match(
        &mut self,
        arguments: &'w [Variable],
        only_imports: bool,
        scope: Scope,
    ) -> Type {
        let (offers, unit) = (self.current_offers(), self.links.unit);
        if self.state.pass == Pass::Build {
            // Where nothing is imported, the module is a part of a stylesheet that is not here.
            if only_imports
                && !self.links.index.entries.has_imports(self.links.index.unit(unit).entries)
            {
                return NOT_FOLLOWED;
            }
            let is_rule = matches!(self.links.index.unit(unit).kind, UnitKind::Template(it) if it.name.is_none());
            let handover = Handover { rule: is_rule.then_some(unit), only_imports };
            return self.result_of_offers(&offers, scope.focus, Some(handover));
        }
        self.pass_arguments(&offers, &[], arguments, scope);
        // No imported rule need match, whatever other rules do.
        if !only_imports || self.current_mode == CurrentMode::AnyWithoutOffers {
            return Type::EMPTY;
        }
        for offer in offers {
            let next = self.next_of_built_in_rule(offer, scope.focus);
            self.links.offer(self.paths, self.state.pass, offer, next);
        }
        Type::EMPTY
    }

    /// Calls a named template or an attribute set.
    pub fn call(&mut self, callee: Callee, arguments: &'w [Variable], scope: Scope) -> Type {
        let (targets, paths) = (self.links.targets(callee), &mut *self.paths);
        if self.state.pass != Pass::Build {
            self.links.for_each_target(&targets, self.state.pass, |links, pass, unit| {
                links.send(paths, pass, unit, None, scope.focus);
            });
            self.pass_arguments(&targets.chosen, &targets.overridden, arguments, scope);
            return Type::EMPTY;
        }
        let current_mode = self.current_mode;
        self.links.result_of_call(paths, &targets, |links, paths, unit| {
            let called = links.index.unit(unit);
            if !links.passes_trees(unit) {
                return NOT_FOLLOWED;
            }
            let focus = called.follows_context.then(|| paths.as_argument(scope.focus));
            let mode = match current_mode {
                CurrentMode::Known(mode) if called.current_modes.len() > 1 => Some(mode),
                _ => None,
            };
            links.result_of(Instance::Body { unit, focus, arguments: None, mode })
        })
    }

    fn pass_arguments(
        &mut self,
        chosen: &[UnitId],
        overridden: &[UnitId],
        arguments: &'w [Variable],
        scope: Scope,
    ) {
        let (pass, entries) = (self.state.pass, self.links.index.unit(self.links.unit).entries);
        for argument in arguments {
            let value = self.argument(argument, scope);
            if argument.role == VariableRole::TunnelParameter {
                // It has no one receiver, so code that never runs cannot pass it to just such code.
                if pass == Pass::Check && self.links.flow.open_units.is_none() {
                    let value = self.links.passed_to(self.paths, self.links.unit, value);
                    let cell = self.links.flow.cells.slot(Slot::Tunnel(entries, argument.name));
                    self.links.flow.cells.write(self.paths, cell, value);
                }
                continue;
            }
            let overridden = overridden.iter().map(|unit| (unit, Pass::CheckUntaken));
            for (&unit, pass) in chosen.iter().map(|unit| (unit, pass)).chain(overridden) {
                self.links.send(
                    self.paths,
                    pass,
                    unit,
                    Some(Slot::Argument(unit, argument.name)),
                    value,
                );
            }
        }
    }

    /// What the callers pass to a parameter of this unit.
    pub fn passed(&mut self, parameter: &Variable) -> Type {
        let (index, id) = (self.links.index, self.links.unit);
        let unit = index.unit(id);
        let offers = unit.partners.iter().flat_map(|&inbox| &index.unit(inbox).partners);
        let callers = offers.copied().chain([id]);
        let is_exposed = callers.clone().any(|it| index.unit(it).access != Access::None);
        let mut read = |sum, slot| {
            let value = self.links.read_slot(slot);
            self.paths.join_types(sum, value)
        };
        let passed = if parameter.role == VariableRole::TunnelParameter {
            let setters = index.tunnels.get(&parameter.name).into_iter().flatten();
            let setters = setters.filter(|&&it| index.entries.meet(it, unit.entries));
            setters.map(|&it| Slot::Tunnel(it, parameter.name)).fold(Type::NEVER, &mut read)
        } else {
            callers.map(|it| Slot::Argument(it, parameter.name)).fold(Type::NEVER, &mut read)
        };
        // An outside caller of anything may set a tunnel parameter, but would then be the only one to.
        let is_unset = parameter.role == VariableRole::TunnelParameter
            && !index.tunnels.contains_key(&parameter.name);
        passed.or_unknown(if is_exposed || is_unset {
            index.outside_callers(unit.entries)
        } else {
            Unseen::empty()
        })
    }
}

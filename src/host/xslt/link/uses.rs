//! Calls of templates, and the uses of attribute sets, character maps and accumulators.

use rustc_hash::{FxHashMap, FxHashSet};

use super::imports::components;
use super::{Fault, In, Linker, Ranking};
use crate::host::xslt::outline::{Call, Declared, Kind, Parameter, Reference, Subject};
use crate::source::spelling;

/// More unknown names than this are no slips: the module is a part of a larger stylesheet.
const MOST_SLIPS: usize = 3;

/// Bounds the comparison of each argument with each parameter.
const MOST_PARAMETERS: usize = 200;

/// The references that lead back to the declaration that makes them.
pub(super) fn circular<'w>(all: impl Iterator<Item = In<'w, Reference>>) -> Vec<In<'w, Reference>> {
    let mut nodes = FxHashMap::default();
    let mut node = |subject| {
        let next = nodes.len();
        *nodes.entry(subject).or_insert(next)
    };
    let edges = Vec::from_iter(all.filter_map(|it| {
        let Reference { subject, from, .. } = *it.1;
        Some((node(Subject { name: from?, ..subject }), node(subject), it))
    }));
    let components = components(nodes.len(), edges.iter().map(|it| (it.0, it.1)));
    let mut inner =
        Vec::from_iter(edges.into_iter().filter(|it| components[it.0] == components[it.1]));
    inner.sort_by_key(|it| components[it.0]);
    inner.into_iter().map(|it| it.2).collect()
}

impl<'w> Linker<'w> {
    pub(super) fn references(&self) -> impl Iterator<Item = In<'w, Reference>> {
        let modules = self.modules.iter().enumerate();
        modules.flat_map(|(at, module)| module.outline.references.iter().map(move |it| (at, it)))
    }

    /// The first use in each module of a name that none of its entries has.
    pub(super) fn unknown_references(&self) -> Vec<In<'w, Reference>> {
        let (entries, mut seen) = (&self.program.reached_from, FxHashSet::default());
        let is_unknown = |&(module, reference): &In<'w, Reference>| {
            let mut namesakes = self.declarations(reference.subject).iter();
            seen.insert((module, reference.subject))
                && namesakes.all(|it| entries[it.0].is_disjoint(&entries[module]))
        };
        self.references().filter(is_unknown).collect()
    }

    pub(super) fn check_references(
        &self,
        ranking: &Ranking,
        unknown: &[In<'w, Reference>],
        maybe_circular: &[In<'w, Reference>],
        out: &mut Vec<Fault>,
    ) {
        let is_there = |it: &In<'w, Reference>| ranking.is_sure(it.0);
        // One finding for a cycle, whose references are adjacent.
        let mut in_cycle = FxHashSet::default();
        for (_, &Reference { subject, from, span, .. }) in
            circular(maybe_circular.iter().copied().filter(is_there))
        {
            let owner = Subject { name: from.unwrap_or(subject.name), ..subject };
            if !in_cycle.contains(&owner) && !in_cycle.contains(&subject) {
                let code = if subject.kind == Kind::AttributeSet { "XTSE0720" } else { "XTSE1600" };
                let how = match owner == subject {
                    true => String::new(),
                    false => format!(", through `{}`", subject.name.local),
                };
                out.push(Fault::new(code, span, format!("{} uses itself{how}", owner.title())));
            }
            in_cycle.extend([owner, subject]);
        }
        let unknown = Vec::from_iter(unknown.iter().copied().filter(is_there));
        let names = FxHashSet::from_iter(unknown.iter().map(|it| it.1.subject));
        if ranking.is_main && names.len() <= MOST_SLIPS {
            out.extend(unknown.iter().filter_map(|it| self.unknown_reference(ranking, it.1)));
        }
    }

    fn unknown_reference(&self, ranking: &Ranking, reference: &Reference) -> Option<Fault> {
        let Subject { kind, name, .. } = reference.subject;
        let code = match kind {
            Kind::AttributeSet => "XTSE0710",
            Kind::CharacterMap => "XTSE1590",
            _ => "XTSE3300",
        };
        let message = format!("there is no {} named `{}`", kind.noun(), name.local);
        let fault = Fault::new(code, reference.span, message);
        let visible = self.declared.iter().filter(|(it, all)| {
            it.kind == kind && it.name.ns == name.ns && ranking.winners(all).next().is_some()
        });
        match spelling::nearest(&name.local, visible.map(|it| it.0.name.local.as_str())) {
            Some((meant, _)) if spelling::is_misspelling(&name.local, meant) => {
                Some(fault.did_you_mean(meant))
            }
            _ if reference.is_tolerated => None,
            Some((meant, _)) => Some(fault.did_you_mean(meant)),
            None => Some(fault),
        }
    }

    /// The calls that do not suit one of the templates of their name.
    pub(super) fn doubtful_calls(&self) -> Vec<In<'w, Call>> {
        let modules = self.modules.iter().enumerate();
        let calls =
            modules.flat_map(|(at, it)| it.outline.calls.iter().map(move |call| (at, call)));
        let is_doubtful = |&call: &In<'w, Call>| {
            self.templates(call.1).iter().any(|&template| {
                let (arguments, parameters) = self.signature(call, template);
                unmatched(arguments, parameters).next().is_some()
                    || unmatched(parameters, arguments).any(|it| it.is_required)
            })
        };
        calls.filter(is_doubtful).collect()
    }

    fn templates(&self, call: &Call) -> &[In<'w, Declared>] {
        self.declarations(Subject::new(Kind::Template, call.name))
    }

    fn signature(
        &self,
        call: In<'w, Call>,
        template: In<'w, Declared>,
    ) -> (&'w [Parameter], &'w [Parameter]) {
        let all = |module: usize| &self.modules[module].outline.parameters;
        (&all(call.0)[call.1.arguments.clone()], &all(template.0)[template.1.parameters.clone()])
    }

    pub(super) fn check_calls(
        &self,
        ranking: &Ranking,
        calls: &[In<'w, Call>],
        out: &mut Vec<Fault>,
    ) {
        for &call in calls.iter().filter(|it| ranking.is_sure(it.0)) {
            let mut winners = ranking.winners(self.templates(call.1));
            let (Some(template), None) = (winners.next(), winners.next()) else { continue };
            if !ranking.is_sure_of(template) {
                continue;
            }
            let (arguments, parameters) = self.signature(call, template);
            let (title, mut meant) = (template.1.subject.title(), Vec::new());
            for argument in unmatched(arguments, parameters) {
                let local = argument.name.local;
                let message = format!("{title} has no parameter `{local}`");
                let fault = Fault::new("XTSE0680", argument.span, message);
                let fault = fault.related(template.1.span, "the template");
                let open = unmatched(parameters, arguments).map(|it| it.name.local.as_str());
                out.push(if parameters.iter().any(|it| it.name == argument.name) {
                    fault.help("it has a tunnel parameter of that name: add `tunnel=\"yes\"`")
                } else if let Some((near, _)) = spelling::nearest(&local, open) {
                    meant.push(near);
                    fault.did_you_mean(near)
                } else {
                    fault.help("remove it here, or declare it there")
                });
            }
            let mut missing = unmatched(parameters, arguments);
            if let Some(it) = missing.find(|it| it.is_required && !meant.contains(&&*it.name.local))
            {
                let message = format!("{title} requires the parameter `{}`", it.name.local);
                let fault = Fault::new("XTSE0690", call.1.span, message);
                out.push(fault.related(it.span, "the parameter").help("add an `xsl:with-param`"));
            }
        }
    }
}

/// Those of `these` that are sure to have no namesake among `others`. Tunnel parameters need none.
fn unmatched<'p>(
    these: &'p [Parameter],
    others: &'p [Parameter],
) -> impl Iterator<Item = &'p Parameter> {
    these.iter().take(MOST_PARAMETERS).filter(|it| {
        it.is_sure
            && !it.is_tunnel
            && others.iter().all(|other| other.is_tunnel || other.name != it.name)
    })
}

//! Finds the dead steps of a program, and groups those that have one cause.

use rustc_hash::{FxHashMap, FxHashSet};

use super::dead_step::{DeadStep, Knowledge, is_in_schema_namespace};
use super::guards;
use super::lost_prefix::Prefixes;
use super::misfit::{Fit, Misfit};
use super::namespace_cause::{self, NamespaceCause};
use super::other_vocabulary::{self, OtherVocabulary};
use super::usage::Usage;
use crate::eval::{Outcome, Paths, Unseen};
use crate::flow::Observation;
use crate::flow::{DeadPlaces, Flow, Instances, PlaceSet, Tally};
use crate::host::{Language, Module, ModuleId, Program, xsd};
use crate::schema::Schema;
use crate::syntax::{Axis, ExprKind};

#[derive(Default)]
pub struct Diagnosis<'w> {
    /// The dead steps that have no cause in common with others.
    pub steps: Vec<DeadStep<'w>>,
    pub namespaces: Vec<NamespaceCause<'w>>,
    pub vocabularies: Vec<OtherVocabulary>,
    /// The places of the Schematron steps that are live, which another program may find dead.
    pub live: PlaceSet,
    pub tally: Tally,
    /// One for each module of the flow.
    pub fits: Vec<Fit>,
}

impl Diagnosis<'_> {
    /// `Some` where the schema is more likely wrong than some entries are, with the modules that only those reach.
    /// `modules` are those of the flow.
    pub fn misfit(
        &self,
        schema: &Schema,
        program: &Program,
        modules: &[ModuleId],
    ) -> Option<(Misfit, Vec<ModuleId>)> {
        let dead: usize = self.fits.iter().map(|it| it.dead_steps.len()).sum();
        let explained: usize = self.namespaces.iter().map(|it| it.steps.len()).sum();
        if explained * 2 >= dead || schema.samples().is_some() {
            return None;
        }
        let entries_of: FxHashMap<_, _> =
            program.modules.iter().zip(&program.reached_from).collect();
        let all = || {
            modules
                .iter()
                .zip(&self.fits)
                .filter_map(|(id, fit)| Some((*id, fit, entries_of.get(id)?)))
        };
        let has_dead_steps: FxHashSet<usize> =
            all().filter(|it| !it.1.dead_steps.is_empty()).flat_map(|it| it.2.ones()).collect();
        let is_wrong = |&entry: &usize| {
            all()
                .filter(|it| it.2.contains(entry))
                .map(|it| it.1)
                .collect::<Fit>()
                .misfit(schema)
                .is_some()
        };
        let wrong: FxHashSet<usize> = has_dead_steps.into_iter().filter(is_wrong).collect();
        let own = || all().filter(|it| it.2.ones().all(|entry| wrong.contains(&entry)));
        Some((
            own().map(|it| it.1).collect::<Fit>().misfit(schema)?,
            own().map(|it| it.0).collect(),
        ))
    }
}

pub fn diagnose<'w>(flow: &mut Flow<'w, '_>, usage: &Usage) -> Diagnosis<'w> {
    let (paths, mut diagnosis) = (&mut flow.paths, Diagnosis::default());
    for (module, all) in &flow.observations {
        let instances = module.language.is_schematron().then(|| Instances::new(paths, all));
        let observations = &match &instances {
            Some(instances) => instances.merged(&mut diagnosis.live),
            None => all.iter().collect(),
        };
        let (prefixes, mut steps) = (Prefixes::of(paths.schema, observations), Vec::new());
        for &seen in observations.iter().filter(|seen| !seen.expression.is_tentative) {
            let is_judged = match seen.outcome {
                Outcome::Live | Outcome::Declared => would_show_a_slip(paths, seen),
                Outcome::Constructed => false,
                Outcome::Missing | Outcome::OffAxis => {
                    let step = DeadStep::new(paths, *seen, usage, &prefixes);
                    let is_dead = step.is_some();
                    steps.extend(step.filter(|it| it.is_near_miss || !is_placeholder(seen)));
                    is_dead
                }
            };
            if is_judged {
                diagnosis.tally.count(module, seen);
            }
        }
        let is_own = module.language == Language::Xsd;
        if is_own {
            steps = steps.into_iter().map(within_xsd).collect();
        }
        if let Some(instances) = &instances {
            add_effects(module, instances, &mut steps);
        }
        guards::mark(paths.schema, module, all, &mut steps);
        // An XSD cannot be the wrong schema for its own XPath.
        diagnosis.fits.push(if is_own {
            Fit::default()
        } else {
            Fit::of(paths, observations, &steps)
        });
        diagnosis.vocabularies.extend(other_vocabulary::fold(
            paths.schema,
            observations,
            &mut steps,
        ));
        diagnosis.namespaces.extend(namespace_cause::fold(paths, module, observations, &mut steps));
        diagnosis.steps.append(&mut steps);
    }
    diagnosis
}

/// Drops a suggestion that XSD does not allow, such as `..` in a field.
fn within_xsd(step: DeadStep) -> DeadStep {
    let edit = step.suggestion.as_ref().and_then(|it| Some((it.range, it.text.as_deref()?)));
    let is_allowed =
        edit.is_none_or(|(range, text)| xsd::allows_edit(step.seen.expression, range, text));
    if is_allowed { step } else { step.without_suggestion() }
}

/// Whether a slip in this name, which the schema has, would have been reported.
fn would_show_a_slip(paths: &Paths, seen: &Observation) -> bool {
    let context = seen.context;
    if seen.filter.spelling().is_none() {
        return context.is_proved() && !seen.is_admitted;
    }
    // In a tree that was not followed, near misses are sought among all declared names.
    let is_any_copy = context.nodes.is_empty() && context.unknown.intersects(Unseen::CHANGED);
    seen.outcome == Outcome::Live || is_any_copy || is_in_schema_namespace(paths, seen.filter)
}

/// Adds what follows for the Schematron rules and assertions.
fn add_effects(module: &Module, instances: &Instances, steps: &mut [DeadStep]) {
    let has_context = |step: &DeadStep| step.knowledge != Knowledge::Nothing;
    let places = steps.iter().filter(|step| has_context(step)).map(DeadStep::span);
    let dead = DeadPlaces::new(module, places.collect());
    for step in steps.iter_mut().filter(|step| has_context(step)) {
        step.effect = instances.effect(&step.seen, &dead);
    }
}

/// `<xsl:param name="p" select="/NONE"/>` is how XSLT 1.0 writes an empty node set.
fn is_placeholder(seen: &Observation) -> bool {
    matches!(&seen.expression.tree.kind, ExprKind::Path(parts)
        if parts.len() == 2 && matches!(seen.before, [first] if first.kind == ExprKind::Root))
        && seen.step.axis == Axis::Child
        && seen.is_in_initializer
}

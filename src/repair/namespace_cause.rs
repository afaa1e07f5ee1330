//! Groups the steps that are dead because of one namespace declaration.

use rustc_hash::FxHashMap;

use super::dead_step::{DeadStep, Fault, Knowledge};
use crate::eval::{Filter, Outcome, Paths, SetId};
use crate::flow::Observation;
use crate::host::Module;
use crate::schema::NodeKind;
use crate::source::{Atom, Binding, Name, uri};
use crate::syntax::{NameTest, NodeTest, Qualifier};

/// More unprefixed names than this, and than prefixed ones, are how the module is written.
const MOST_LOST_PREFIXES: usize = 10;

/// The binding through which a step's name got its namespace.
fn binding(seen: &Observation) -> Option<Binding> {
    let NodeTest::Name(NameTest::Exact(name)) = &seen.step.test else { return None };
    let prefix = match (name.qualifier, seen.filter) {
        (Qualifier::Prefix(prefix), _) => prefix,
        (Qualifier::None, Filter::Named(NodeKind::Element, _)) => Atom::EMPTY,
        _ => return None,
    };
    let declared = seen.namespaces.binding(prefix).filter(|b| Some(b.uri) == name.ns);
    Some(Binding { prefix, uri: name.ns?, declared_at: declared.and_then(|b| b.declared_at) })
}

/// The step has no prefix, and the `xmlns` of a constructor around it decides its namespace.
fn is_captured(seen: &Observation) -> bool {
    let outside = seen.expression.namespaces.binding(Atom::EMPTY).and_then(|it| it.declared_at);
    binding(seen).is_some_and(|inside| inside.prefix.is_empty() && inside.declared_at != outside)
}

/// Takes the steps that share a cause out of `dead`.
pub(super) fn fold<'w>(
    paths: &mut Paths,
    module: &'w Module,
    observations: &[&Observation<'w>],
    dead: &mut Vec<DeadStep<'w>>,
) -> Vec<NamespaceCause<'w>> {
    let (schema, mut causes) = (paths.schema, Vec::new());
    let mut suspects: Vec<(Binding, Atom)> = Vec::new();
    let mut uses: FxHashMap<Binding, (Vec<&Observation>, Vec<DeadStep>)> = FxHashMap::default();
    for step in dead.iter().filter(|step| step.fault != Fault::Alternative) {
        if let (Some(meant), Some(bound)) = (step.meant_namespace(), binding(&step.seen))
            && bound.uri != uri::XML
            && uses.insert(bound, Default::default()).is_none()
        {
            suspects.push((bound, meant));
        }
    }
    if suspects.is_empty() {
        return causes;
    }
    let mut found_in: FxHashMap<Atom, usize> = FxHashMap::default();
    for seen in observations {
        let is_found = matches!(seen.outcome, Outcome::Live | Outcome::Declared);
        if let Some(ns) = seen.filter.namespace().filter(|_| is_found) {
            *found_in.entry(ns).or_default() += 1;
        }
        if let Some((steps, _)) = binding(seen).and_then(|bound| uses.get_mut(&bound)) {
            steps.push(seen);
        }
    }
    for step in std::mem::take(dead) {
        match binding(&step.seen).and_then(|bound| uses.get_mut(&bound)) {
            Some((_, own)) => own.push(step),
            None => dead.push(step),
        }
    }
    for (bound, meant) in suspects {
        let (steps, mut own) = uses.remove(&bound).unwrap_or_default();
        // If the file uses the right namespace elsewhere, a prefix is missing and the declarations are fine.
        let forgot_prefix = bound.uri.is_empty()
            && bound.declared_at.is_none()
            && !meant.is_empty()
            && found_in
                .get(&meant)
                .is_some_and(|&found| own.len() <= found.max(MOST_LOST_PREFIXES));
        if forgot_prefix || steps.iter().any(|seen| seen.outcome == Outcome::Live) {
            dead.append(&mut own);
            continue;
        }
        let mut is_explained = |seen: &Observation| {
            let Filter::Named(kind, name) = seen.filter else { return false };
            paths.declared(Filter::Named(kind, Name { ns: meant, ..name })) != SetId::EMPTY
        };
        let count = steps.iter().filter(|seen| is_explained(seen)).count();
        let names: FxHashMap<Filter, bool> =
            steps.iter().map(|seen| (seen.filter, is_explained(seen))).collect();
        // Two vocabularies share a few names by chance. A wrong namespace has most in the right one.
        let is_foreign = !bound.uri.is_empty() && !schema.defines(bound.uri);
        if is_foreign && names.values().filter(|it| **it).count() * 2 < names.len() {
            own.retain(|step| matches!(step.knowledge, Knowledge::Proved | Knowledge::Guessed));
            dead.extend(own.into_iter().map(DeadStep::without_suggestion));
            continue;
        }
        let captured =
            steps.into_iter().copied().find(|seen| is_explained(seen) && is_captured(seen));
        let mut cause = NamespaceCause { module, bound, meant, count, captured, steps: Vec::new() };
        if count > 1 || captured.is_some() {
            cause.steps.extend(own.extract_if(.., |step| is_explained(&step.seen)));
            causes.push(cause);
        } else {
            let unprefixed = own.iter_mut().filter(|step| is_explained(&step.seen));
            for suggestion in unprefixed.filter_map(|step| step.suggestion.as_mut()) {
                suggestion.advice = match suggestion.text {
                    Some(_) => format!("{} Or {}", suggestion.advice, cause.advice()),
                    None => cause.advice(),
                };
            }
        }
        dead.append(&mut own);
    }
    causes
}

pub struct NamespaceCause<'w> {
    pub module: &'w Module,
    pub bound: Binding,
    pub meant: Atom,
    /// How many name tests the schema declares in `meant`.
    pub count: usize,
    /// The first of them, if a constructor makes the binding. Changing that would change the output.
    pub captured: Option<Observation<'w>>,
    /// Those of them that are known to be dead.
    pub steps: Vec<DeadStep<'w>>,
}

impl NamespaceCause<'_> {
    pub fn advice(&self) -> String {
        let NamespaceCause { bound, meant, .. } = self;
        if let Some(seen) = self.captured
            && let Some((_, local)) = seen.filter.spelling()
        {
            let prefix = seen.namespaces.prefix_of(*meant).filter(|_| !meant.is_empty());
            let name =
                prefix.map_or_else(|| format!("Q{{{meant}}}{local}"), |it| format!("{it}:{local}"));
            return format!(
                "an `xmlns` also applies to the paths inside its element: write `{name}`, or select the nodes outside the constructor"
            );
        }
        match (bound.prefix.is_empty(), meant.is_empty()) {
            (false, false) => format!("bind `{}` to `{meant}`", bound.prefix),
            (false, true) => format!("drop the prefix `{}:` from these names", bound.prefix),
            (true, true) => "remove this default namespace, or write names as `Q{}name`".to_owned(),
            (true, false) => self.module.language.default_namespace_advice(*meant),
        }
    }
}

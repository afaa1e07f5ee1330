//! Many steps that one namespace declaration kills are one finding, at the declaration.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Hint, Verdict};
use crate::eval::{Filter, Observation, Outcome, Paths, SetId};
use crate::host::Module;
use crate::rules::{Finding, Label, Repair, Severity};
use crate::schema::NodeKind;
use crate::schema::Schema;
use crate::source::{Atom, Binding, Name, uri};
use crate::syntax::{NameTest, NodeTest, Qualifier};

const STEPS_SHOWN: usize = 3;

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

pub(super) fn fold<'w>(
    paths: &mut Paths,
    module: &Module,
    observations: &[Observation<'w>],
    verdicts: &mut Vec<Verdict<'w>>,
    findings: &mut Vec<Finding>,
) {
    let mut suspects: Vec<(Binding, Atom)> = Vec::new();
    let mut uses: FxHashMap<Binding, (Vec<&Observation>, Vec<Verdict>)> = FxHashMap::default();
    for verdict in verdicts.iter().filter(|verdict| verdict.severity > Severity::Info) {
        if let (Some(Hint::Namespace(meant)), Some(bound)) =
            (verdict.step.hint(), binding(&verdict.step.seen))
            && bound.uri != uri::XML
            && uses.insert(bound, Default::default()).is_none()
        {
            suspects.push((bound, meant));
        }
    }
    if suspects.is_empty() {
        return;
    }
    let mut live_namespaces = FxHashSet::default();
    for seen in observations {
        live_namespaces.extend(seen.filter.namespace().filter(|_| seen.outcome == Outcome::Live));
        if let Some((steps, _)) = binding(seen).and_then(|bound| uses.get_mut(&bound)) {
            steps.push(seen);
        }
    }
    for verdict in std::mem::take(verdicts) {
        match binding(&verdict.step.seen).and_then(|bound| uses.get_mut(&bound)) {
            Some((_, own)) => own.push(verdict),
            None => verdicts.push(verdict),
        }
    }
    for (bound, meant) in suspects {
        let (steps, mut own) = uses.remove(&bound).unwrap_or_default();
        // Whoever writes `p:a` elsewhere in the file forgot a prefix, not a declaration.
        let forgot_prefix = bound.uri.is_empty()
            && bound.declared_at.is_none()
            && !meant.is_empty()
            && live_namespaces.contains(&meant);
        if forgot_prefix || steps.iter().any(|seen| seen.outcome == Outcome::Live) {
            verdicts.append(&mut own);
            continue;
        }
        let mut is_explained = |seen: &Observation| {
            matches!(seen.filter, Filter::Named(kind, name)
 if paths.declared(Filter::Named(kind, Name { ns: meant, ..name })) != SetId::EMPTY)
        };
        let count = steps.iter().filter(|seen| is_explained(seen)).count();
        let captured = steps.iter().copied().find(|seen| is_explained(seen) && is_captured(seen));
        let cause = Cause { module, bound, meant, count, captured };
        if count > 1 || captured.is_some() {
            let explained: Vec<Verdict> =
                own.extract_if(.., |v| is_explained(&v.step.seen)).collect();
            findings.extend(cause.finding(paths.schema, &explained));
        } else {
            let unprefixed = own.iter_mut().filter(|v| is_explained(&v.step.seen));
            for suggestion in unprefixed.filter_map(|verdict| verdict.step.suggestion.as_mut()) {
                suggestion.advice = match suggestion.text {
                    Some(_) => format!("{} Or {}", suggestion.advice, cause.advice()),
                    None => cause.advice(),
                };
            }
        }
        verdicts.append(&mut own);
    }
}

struct Cause<'a> {
    module: &'a Module,
    bound: Binding,
    meant: Atom,
    count: usize,
    /// The first of the steps, if the binding is a constructor's, which its result needs as it is.
    captured: Option<&'a Observation<'a>>,
}

fn namespace(ns: Atom) -> String {
    if ns.is_empty() { "no namespace".to_owned() } else { format!("`{ns}`") }
}

impl Cause<'_> {
    fn advice(&self) -> String {
        let Cause { bound, meant, .. } = self;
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

    fn finding(&self, schema: &Schema, explained: &[Verdict]) -> Option<Finding> {
        let Cause { module, bound, meant, count, captured } = *self;
        let worst = explained.iter().rev().max_by_key(|verdict| verdict.severity)?;
        let subject = match bound.prefix.is_empty() {
            true => "unprefixed names are in".to_owned(),
            false => format!("the prefix `{}` stands for", bound.prefix),
        };
        let (written, actual) = (namespace(bound.uri), namespace(meant));
        let message = match schema.samples() {
            Some(samples) => format!(
                "{subject} {written}, where each of these names never occurs in {samples}: they are in {actual}"
            ),
            None => format!("{subject} {written}, but the schema has these names in {actual}"),
        };
        let xmlns = module.default_xmlns.filter(|xmlns| bound.uri.is_empty() && xmlns.uri == meant);
        let first = explained.first()?.step.span();
        let (span, label) = match (bound.declared_at, xmlns.and_then(|xmlns| xmlns.declared_at)) {
            (Some(span), _) if count == 1 => {
                (span, "a step finds nothing because of this".to_owned())
            }
            (Some(span), _) => (span, format!("{count} steps find nothing because of this")),
            (None, Some(span)) => {
                (span, format!("does not apply to XPath, so {count} steps find nothing"))
            }
            (None, None) => (first, format!("the first of {count} steps that find nothing")),
        };
        let mut finding = Finding::new(worst.rule, worst.severity, span, message);
        finding.subject = Some(format!("Q{{{}}}*", bound.uri));
        finding.label = Some(label);
        finding.help = Some(self.advice());
        if bound.declared_at.is_some() && !meant.is_empty() && captured.is_none() {
            finding.repair = Some(Repair::guess(span, meant.to_string()));
        }
        let others = explained.iter().filter(|verdict| verdict.step.span() != span);
        finding.related.extend(others.take(STEPS_SHOWN).map(|verdict| Label {
            span: verdict.step.span(),
            text: super::describe::consequence(schema, &verdict.step).to_owned(),
        }));
        Some(finding)
    }
}

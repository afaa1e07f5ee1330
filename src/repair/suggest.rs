//! Searches for the likely repair of a dead step.

use super::describe::lexical;
use super::route;
use super::suggestion::Suggestion;
use super::usage::Usage;
use crate::eval::{Effect, Filter, LayerId, Paths, Unseen, signature_of_call};
use crate::flow::Observation;
use crate::schema::{NodeId, NodeKind};
use crate::source::spelling::{Slip, is_misspelling};
use crate::source::{Atom, Name, TextRange, uri};
use crate::syntax::{Axis, Expr, ExprKind, NameTest, NodeTest, Qualifier, Spelling};

/// Names that mean something else once `()` follows, and are rarely the names of elements.
const NULLARY: [&str; 6] = ["true", "false", "last", "position", "current", "local-name"];
/// The same, but common as the names of elements.
const NULLARY_OR_ELEMENT: [&str; 5] = ["text", "node", "comment", "name", "processing-instruction"];

/// The step without its namespace and predicates.
fn by_local_name(part: &Expr) -> Expr {
    let mut part = part.clone();
    if let ExprKind::Step(step) = &mut part.kind {
        step.predicates.clear();
        if let NodeTest::Name(NameTest::Exact(name)) = step.test {
            step.test = NodeTest::Name(NameTest::Local(name.local));
        }
    }
    part
}

/// `prefixed` holds the declarations that the step may mean if it has lost its prefix.
pub fn suggest(
    paths: &mut Paths,
    seen: &Observation,
    usage: &Usage,
    prefixed: &[(NodeId, Name)],
) -> Option<Suggestion> {
    if seen.filter == Filter::Kind(NodeKind::Text) {
        let range = TextRange { start: seen.before.last()?.range.end, end: seen.step.head.end };
        let is_attribute = |n| paths.kind(n) == NodeKind::Attribute;
        return paths.members(seen.context.nodes).all(is_attribute).then(|| Suggestion {
            advice: "an attribute has a value but no text node: drop `/text()`".to_owned(),
            ..Suggestion::edit(range, String::new(), None)
        });
    }
    let (kind, local) = seen.filter.spelling()?;
    let context = match seen.context.nodes {
        LayerId::EMPTY => paths.anywhere(paths.reachable),
        known => known,
    };
    let mut search = Search { paths, seen, context, kind, local };
    let spelling = search.spelling(usage);
    let (close, distant) = match spelling {
        Some((suggestion, Slip::TwoEdits)) => (None, Some(suggestion)),
        other => (other.map(|(suggestion, _)| suggestion), None),
    };
    let is_misplaced = matches!(seen.filter, Filter::Named(kind, name) if search.paths.schema.declares(name, kind));
    let slip = search
        .namespace(prefixed)
        .or_else(|| search.other_kind())
        .or_else(|| search.parentheses())
        .or_else(|| search.variable());
    if slip.is_some() {
        return slip;
    }
    // A name that exists elsewhere was more likely put in the wrong place than misspelt.
    let close = match close {
        Some(close) if !is_misplaced => return Some(close),
        close => close,
    };
    search
        .quotes()
        .or_else(|| route::suggest(search.paths, seen, kind))
        .or(close)
        .or(distant)
        .or_else(|| search.by_content())
}

struct Search<'a, 's, 'w> {
    paths: &'a mut Paths<'s>,
    seen: &'a Observation<'w>,
    context: LayerId,
    kind: NodeKind,
    local: Atom,
}

impl Search<'_, '_, '_> {
    fn axis(&self) -> Axis {
        let is_anywhere = self.seen.starts_pattern || self.seen.context.nodes.is_empty();
        if is_anywhere { Axis::Itself } else { self.seen.step.axis }
    }

    fn live(&mut self, axis: Axis, filter: Filter) -> Vec<(NodeId, Name)> {
        let reached = self.paths.step(self.context, axis, filter);
        self.paths
            .members(reached)
            .filter_map(|node| Some((node, self.paths.name(node)?)))
            .collect()
    }

    /// A name on its own, as an operand might be: no prefix, axis or further step.
    fn is_bare(&self) -> bool {
        let step = self.seen.step;
        step.axis == Axis::Child
            && step.spelling == Spelling::Abbreviated
            && matches!(step.test, NodeTest::Name(NameTest::Exact(name)) if name.qualifier == Qualifier::None)
    }

    /// The step with another name in it.
    fn renamed(&self, (node, name): (NodeId, Name), kind: NodeKind) -> Suggestion {
        let step = self.seen.step;
        let written = match self.seen.filter {
            Filter::Local(..) => Some(format!("*:{}", name.local)),
            _ => lexical(name, kind, self.seen.namespaces),
        };
        let axis = match (kind, step.spelling) {
            (NodeKind::Attribute, _) => "@".to_owned(),
            (_, Spelling::Full) if kind == self.kind => format!("{}::", step.axis.name()),
            _ => String::new(),
        };
        let text = format!("{axis}{}", written.as_deref().unwrap_or(&name.local));
        let edit = Suggestion::edit(step.head, text, Some(node));
        let edit = Suggestion { meant: Some(Filter::Named(kind, name)), ..edit };
        if written.is_some() {
            return edit;
        }
        let advice = format!(
            "`{}` is in the namespace `{}`: bind a prefix to it, and use that here",
            name.local, name.ns
        );
        Suggestion { advice, text: None, ..edit }
    }

    /// Whether a name in the step's namespace could be a slip for one in `ns`.
    fn may_confuse(&self, ns: Atom) -> bool {
        let (context, written) = (self.seen.context, self.seen.filter.namespace().unwrap_or(ns));
        // Other documents and wildcard content are where other vocabularies belong.
        let is_other_vocabulary = !written.is_empty()
            && !self.paths.schema.defines(written)
            && (self.seen.is_admitted || context.unknown.intersects(Unseen::FOREIGN));
        // `xml:id` beside `id` belongs to another version of the vocabulary.
        written == ns || !(is_other_vocabulary || written == uri::XML)
    }

    fn namespace(&mut self, prefixed: &[(NodeId, Name)]) -> Option<Suggestion> {
        let mut namesakes = self.live(self.axis(), Filter::Local(self.kind, self.local));
        if !prefixed.is_empty() && (namesakes.is_empty() || self.seen.context.nodes.is_empty()) {
            namesakes = prefixed.to_vec();
        }
        let schema = self.paths.schema;
        // Between two namespaces of the schema, the rest of the path says which element was meant.
        if let Some(next) = self.seen.after.first()
            && self.seen.filter.namespace().is_some_and(|ns| !ns.is_empty() && schema.defines(ns))
            && self.seen.starts_pattern
        {
            let all = self.paths.set_of(namesakes.iter().map(|&(node, _)| node));
            let continuing = self.paths.satisfying(all, &by_local_name(next));
            namesakes.retain(|&(node, _)| self.paths.set(continuing).contains(node));
        }
        let found = *namesakes.first()?;
        let is_near = prefixed.contains(&found) || self.may_confuse(found.1.ns);
        let suggestion = self.renamed(found, self.kind).near_if(is_near);
        let is_ambiguous = namesakes.iter().any(|&(_, name)| name != found.1);
        Some(Suggestion { namespace: Some(found.1.ns), is_ambiguous, ..suggestion })
    }

    fn other_kind(&mut self) -> Option<Suggestion> {
        let (axis, kind) = match self.seen.step.axis {
            Axis::Child if self.seen.after.is_empty() => (Axis::Attribute, NodeKind::Attribute),
            Axis::Attribute => (Axis::Child, NodeKind::Element),
            _ => return None,
        };
        let axis = if self.axis() == Axis::Itself { Axis::Itself } else { axis };
        let namesakes = self.live(axis, Filter::Local(kind, self.local));
        let found = *namesakes.first()?;
        let is_ambiguous = namesakes.iter().any(|&(_, name)| name != found.1);
        // If the context may be any node, a name of the other kind is too easily found to be evidence.
        let is_near = axis != Axis::Itself && self.may_confuse(found.1.ns);
        let suggestion = Suggestion { is_ambiguous, ..self.renamed(found, kind).near_if(is_near) };
        Some(match kind {
            NodeKind::Element if suggestion.text.is_some() => Suggestion {
                advice: format!("{} It is an element", suggestion.advice),
                ..suggestion
            },
            _ => suggestion,
        })
    }

    fn parentheses(&self) -> Option<Suggestion> {
        let local = self.local.as_str();
        let is_nullary = NULLARY.contains(&local);
        let is_near = is_nullary || !self.seen.context.unknown.intersects(Unseen::FOREIGN);
        let stands_alone = self.seen.after.is_empty() || local == "current";
        (self.is_bare() && stands_alone && (is_nullary || NULLARY_OR_ELEMENT.contains(&local)))
            .then(|| {
                Suggestion::edit(self.seen.step.head, format!("{local}()"), None).near_if(is_near)
            })
    }

    fn variable(&self) -> Option<Suggestion> {
        let seen = self.seen;
        (seen.names_variable && self.is_bare() && seen.before.is_empty() && !seen.starts_pattern)
            .then(|| {
                Suggestion::edit(seen.step.head, format!("${}", self.local), None)
                    .near_if(!seen.context.unknown.intersects(Unseen::FOREIGN))
            })
    }

    fn quotes(&self) -> Option<Suggestion> {
        let (written, other) = self.seen.compared_with?;
        let is_name =
            signature_of_call(written).is_some_and(|it| matches!(it.effect, Effect::NameOf(_)));
        let is_text = !other.is_empty() || is_name;
        let is_attribute = |node| self.paths.kind(node) == NodeKind::Attribute;
        // Two elements are often compared; an attribute or a name rather meets a string.
        let is_likely = self.paths.members(other).all(is_attribute)
            || self.paths.schema.with_local_name(self.local).is_empty();
        (is_text && is_likely && self.is_bare() && self.seen.step.predicates.is_empty())
            .then(|| Suggestion::edit(self.seen.step.head, format!("'{}'", self.local), None))
    }

    /// The one element here that has what the predicates and the next step ask for.
    fn by_content(&mut self) -> Option<Suggestion> {
        let live = self.live(self.axis(), Filter::Kind(NodeKind::Element));
        let all = self.paths.set_of(live.iter().map(|&(node, _)| node));
        let demands = self.seen.step.predicates.iter().chain(self.seen.after.first());
        let fitting = demands.fold(all, |nodes, demand| self.paths.satisfying(nodes, demand));
        let mut found =
            live.into_iter().filter(|&(node, _)| self.paths.set(fitting).contains(node));
        let first = found.next().filter(|_| fitting != all)?;
        found.all(|(_, name)| name == first.1).then(|| self.renamed(first, NodeKind::Element))
    }

    fn spelling(&mut self, usage: &Usage) -> Option<(Suggestion, Slip)> {
        let written = self.seen.filter.namespace();
        let live = self.paths.step(self.context, self.axis(), Filter::Kind(self.kind));
        let near: Vec<_> = usage
            .similar(self.paths, self.paths.nodes(live), self.local)
            .into_iter()
            .map(|(slip, name, node)| (slip, written != Some(name.ns), name, node))
            .filter(|&(slip, is_other_namespace, ..)| slip < Slip::TwoEdits || !is_other_namespace)
            .collect();
        let &(slip, is_elsewhere, name, node) = near.iter().min()?;
        let is_ambiguous =
            near.iter().any(|it| (it.0, it.1) == (slip, is_elsewhere) && it.2 != name);
        let is_near = written.is_none_or(|ns| ns == name.ns)
            && is_misspelling(&self.local, &name.local)
            && !usage.recurs(self.local);
        let suggestion = self.renamed((node, name), self.kind).near_if(is_near);
        Some((Suggestion { is_ambiguous, ..suggestion }, slip))
    }
}

//! Judges the content of one element: what it lacks, and what it has too often.

use super::landing::{Judge, Parent, Position};
use super::summary::Summary;
use super::term::{Doubt, NewNode, TermId};
use super::verdict::{Aspect, Defect, Evidence, probable_if};
use crate::schema::{Content, NodeId, NodeKind, NodeSet, Occurs, Schema};
use crate::source::Name;

/// Whether the model asks for nothing, and takes its elements in any order and number.
pub fn is_loose(schema: &Schema, node: NodeId) -> bool {
    let Some(model) = schema.type_of(node).and_then(|it| it.content.model()) else { return true };
    model.particle.is_any_number_of_its_members()
}

impl Judge<'_, '_, '_> {
    pub fn check_content(&mut self, element: NewNode, content: TermId, at: Position) {
        let (schema, parent) = (self.schema, self.parent_at(at));
        let declarations = self.declarations(parent);
        let takes_anything = |&node: &NodeId| {
            schema.type_of(node).is_none_or(|it| {
                matches!(it.content, Content::Mixed(_))
                    && it.attributes.iter().all(|it| !it.required)
            }) && is_loose(schema, node)
        };
        if declarations.iter().any(takes_anything) {
            return;
        }
        let summary = self.summary(content);
        if summary.changes_type() {
            return;
        }
        let is_sure = at.doubt == Doubt::None || at.is_nested;
        let evidence = |is_probable: bool, is_always| Evidence {
            subject: (element.site, Aspect::Content),
            sureness: probable_if(is_sure && is_probable),
            is_always,
            holds_anywhere: false,
        };
        for kind in
            [NodeKind::Attribute, NodeKind::Element].into_iter().filter(|_| !summary.is_open)
        {
            if let Some(lacking) = self.lacking(parent, &summary, kind, |it| it.max != Some(0)) {
                self.report(element.site, Defect::Missing(lacking), None, at, evidence(true, true));
            } else if let Some(lacking) = self.lacking(parent, &summary, kind, |it| it.min > 0)
                && (lacking.len() == 1 || !summary.has_element)
            {
                self.report(
                    element.site,
                    Defect::Missing(lacking),
                    None,
                    at,
                    evidence(false, false),
                );
            }
        }
        for (name, written) in summary.elements() {
            let allowed = self.allowed(parent, name);
            if let Some(most) = allowed
                .max
                .filter(|&most| most > 0 && written.occurs.max.is_none_or(|it| it > most))
            {
                let is_always = written.occurs.min > most;
                self.report(
                    written.site,
                    Defect::TooMany(name, most),
                    None,
                    at,
                    evidence(is_always, is_always),
                );
            } else if !summary.is_open && written.occurs.max.is_some_and(|it| it < allowed.min) {
                let nodes = self.admitting(parent, NodeKind::Element, name).to_vec();
                self.report(element.site, Defect::Missing(nodes), None, at, evidence(true, true));
            }
        }
        if summary.elements().next().is_none()
            && declarations.iter().all(|&it| schema.value_type(it).is_some())
        {
            self.check_value(element, content, &declarations, None, at);
        }
    }

    /// How often any declaration of the parent allows the name.
    fn allowed(&mut self, parent: Parent, name: Name) -> Occurs {
        let nodes =
            self.schema.set_of(self.admitting(parent, NodeKind::Element, name).iter().copied());
        let declarations = self.declarations(parent);
        declarations
            .iter()
            .map(|&it| self.schema.occurrences(it, &nodes))
            .reduce(Occurs::or)
            .unwrap_or(Occurs::ANY)
    }

    /// The declarations of which each valid content needs one, and of which the summary has none that `counts`.
    fn lacking(
        &mut self,
        parent: Parent,
        summary: &Summary,
        kind: NodeKind,
        counts: fn(Occurs) -> bool,
    ) -> Option<Vec<NodeId>> {
        let (schema, declarations) = (self.schema, self.declarations(parent));
        let mut written = NodeSet::default();
        for (&(_, name), _) in
            summary.names.iter().filter(|it| it.0.0 == kind && counts(it.1.occurs))
        {
            let admitting = self.admitting(parent, kind, name);
            // A node that is not allowed here may be meant for the one that is missing.
            if admitting.is_empty() {
                return None;
            }
            written.extend(admitting.iter().copied());
        }
        let of_declaration = |&node: &NodeId| {
            let of = schema.type_of(node)?;
            if kind == NodeKind::Attribute {
                let lacking =
                    of.attributes.iter().filter(|it| it.required && !written.contains(it.node));
                return lacking.map(|it| vec![it.node]).next();
            }
            let model = of.content.model()?.whole();
            let others: NodeSet =
                model.members().map(|it| it.0).filter(|&it| !written.contains(it)).collect();
            let required = model.members().find(|it| it.1.min > 0 && others.contains(it.0));
            (model.occurrences(&others).min > 0)
                .then(|| required.map_or_else(|| others.iter().collect(), |it| vec![it.0]))
        };
        declarations.iter().map(of_declaration).collect::<Option<Vec<_>>>()?.into_iter().next()
    }
}

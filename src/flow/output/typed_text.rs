//! Judges text: where none is allowed, and where it is outside its type.

use super::landing::{Judge, Parent, Position};
use super::term::{Doubt, NewNode, TermId, Text, Texts};
use super::verdict::{Aspect, Defect, Evidence, WrongValue, probable_if};
use crate::eval::COMPUTED_PART;
use crate::schema::{Builtin, Content, NodeId, NodeSet};
use crate::source::Span;

impl Judge<'_, '_, '_> {
    pub fn check_text(&mut self, id: TermId, site: Span, texts: &Texts, at: Position) {
        let schema = self.schema;
        let takes_none = |&node: &NodeId| {
            let content = schema.type_of(node).map(|it| &it.content);
            matches!(content, Some(Content::Empty | Content::ElementOnly(_)))
        };
        if !self.declarations(self.parent_at(at)).iter().all(takes_none) {
            return;
        }
        let is_visible =
            |it: &Text| it.spelling().split(COMPUTED_PART).any(|it| !it.trim_ascii().is_empty());
        let graded = texts.iter().filter_map(|(text, doubt)| match text {
            Text::Copied(node) => Some((Some(*node), *doubt)),
            _ if is_visible(text) => Some((None, *doubt)),
            Text::String(text) if text.contains(COMPUTED_PART) => {
                Some((None, Doubt::Unsure.max(*doubt)))
            }
            _ => None,
        });
        let Some((source, doubt)) = graded.min_by_key(|it| it.1) else { return };
        let Some((element, whole)) = self.element_at(at) else { return };
        if self.summary(whole).changes_type() {
            return;
        }
        let is_own = source.is_none() && doubt == Doubt::None;
        let evidence = Evidence {
            subject: (element.site, Aspect::Content),
            sureness: probable_if(doubt.max(at.doubt) == Doubt::None || (is_own && at.is_nested)),
            is_always: at.is_unconditional && texts.iter().all(|it| is_visible(&it.0)),
            holds_anywhere: false,
        };
        let place = if is_own { site } else { element.site };
        self.report(place, Defect::Text(site, source), Some(id), at, evidence);
    }

    pub fn check_attribute(&mut self, id: TermId, attribute: NewNode, own: Parent, at: Position) {
        let declarations = self.declarations(own);
        if declarations.iter().all(|&it| self.schema.describe_values(it).is_some()) {
            self.check_value(attribute, attribute.content, &declarations, Some(id), at);
        }
    }

    pub fn check_value(
        &mut self,
        node: NewNode,
        content: TermId,
        declarations: &[NodeId],
        attribute: Option<TermId>,
        at: Position,
    ) {
        let texts = self.writer.texts_in(content);
        let wrong: Vec<_> = texts.iter().map(|it| self.wrong_value(&it.0, declarations)).collect();
        let is_always = wrong.iter().all(|it| matches!(it, Some((WrongValue::Constant(_), _))));
        let graded = wrong.into_iter().zip(texts.iter()).filter_map(|(wrong, (_, doubt))| {
            let (value, is_probable) = wrong?;
            let is_local = node.is_spelt
                && matches!(value, WrongValue::Constant(_))
                && (at.is_nested || attribute.is_none());
            Some((
                value,
                is_probable && *doubt == Doubt::None && (at.doubt == Doubt::None || is_local),
                is_local,
            ))
        });
        let Some((value, is_probable, is_local)) = graded.min_by_key(|it| !it.1) else { return };
        // A later attribute of the same name takes the place of this one.
        if let (Some(_), Some((_, whole)), Some(name)) =
            (attribute, self.element_at(at), node.full_name())
            && self
                .summary(whole)
                .names
                .get(&(node.kind, name))
                .is_some_and(|it| it.occurs.repeats() && it.site != node.site)
        {
            return;
        }
        let aspect = if attribute.is_some() { Aspect::Place } else { Aspect::Content };
        let evidence = Evidence {
            subject: (node.site, aspect),
            sureness: probable_if(is_probable),
            is_always,
            holds_anywhere: is_local && attribute.is_some() && texts.len() == 1,
        };
        self.report(node.site, Defect::Value(declarations[0], value), attribute, at, evidence);
    }

    /// Why none of the declarations takes the text, and whether real input is likely to bring that about.
    fn wrong_value(&mut self, text: &Text, declarations: &[NodeId]) -> Option<(WrongValue, bool)> {
        let (schema, input) = (self.schema, self.writer.paths.schema);
        let is_wrong = |text: &str| declarations.iter().all(|&it| schema.rejects(it, text));
        let Text::Copied(node) = *text else {
            let known = text.known().filter(|it| is_wrong(it))?;
            return Some(if *text == Text::Absent {
                (WrongValue::Absent, false)
            } else {
                (WrongValue::Constant(known.to_owned()), true)
            });
        };
        if let Some(values) = input.enumeration(node) {
            let example = values.iter().find(|it| is_wrong(it))?;
            let is_probable = values.iter().all(|it| is_wrong(it)) || !self.is_compared(node);
            return Some((WrongValue::Copied(node, (*example).to_owned()), is_probable));
        }
        // Free text in the input mostly holds what the result needs.
        let builtin = input.simple_type(input.value_type(node)?).builtin;
        if builtin.derives_from(Builtin::String)
            || matches!(builtin, Builtin::AnySimpleType | Builtin::AnyUri)
        {
            return None;
        }
        let example = input.find_value(node, &[], is_wrong)?;
        let is_other_type = declarations
            .iter()
            .all(|&it| schema.find_value(it, &[], |text| !input.rejects(node, text)).is_none())
            && input.find_value(node, &[], |text| !is_wrong(text)).is_none();
        Some((WrongValue::Copied(node, example), is_other_type))
    }

    /// Code that looks at a value may well keep the invalid ones out.
    fn is_compared(&mut self, node: NodeId) -> bool {
        let writer = &self.writer;
        let compared = self.compared.get_or_insert_with(|| {
            let mut nodes = NodeSet::default();
            writer.for_each_code(|code| {
                code.expr.walk(&mut |expr| {
                    let looks = expr.comparison().is_some()
                        || matches!(
                            expr.standard_call(),
                            Some(("contains" | "starts-with" | "ends-with" | "matches", _))
                        );
                    if looks {
                        expr.walk(&mut |it| {
                            nodes.extend(
                                writer
                                    .paths
                                    .members(code.at(it).value().nodes)
                                    .filter_map(|it| writer.paths.declaration(it)),
                            )
                        });
                    }
                });
            });
            nodes
        });
        compared.contains(node)
    }
}

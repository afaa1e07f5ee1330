//! Judges the content of one element: what it lacks, its order, its text and its values.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::landing::{Judge, Parent, Position};
use super::term::{Doubt, Each, NewNode, Term, TermId, Text};
use super::verdict::{Aspect, Defect, Evidence, Sureness, WrongValue};
use crate::eval::{COMPUTED_PART, Count};
use crate::schema::{Builtin, Content, Direction, NodeId, NodeKind, NodeSet, Occurs, Schema};
use crate::source::{Name, Span, uri};

/// A selection of more kinds of node than this is taken to have each any number of times, in any order.
const MOST_COUNTED: usize = 64;

/// How often a term writes a name, and one place where it does.
#[derive(Clone, Copy)]
struct Written {
    occurs: Occurs,
    doubt: Doubt,
    site: Span,
}

/// What a term writes at its top level.
#[derive(Clone, Default)]
pub struct Summary {
    names: BTreeMap<(NodeKind, Name), Written>,
    /// Whether it surely writes an element.
    has_element: bool,
    /// A text that is not blank: its place, its source in the input, and whether it is always written.
    text: Option<(Span, Option<NodeId>, Doubt, bool)>,
    /// It may write other nodes too.
    is_open: bool,
}

impl Summary {
    fn open() -> Summary {
        Summary { is_open: true, ..Summary::default() }
    }

    /// Adds another term, each of whose nodes comes `times` as often.
    fn add(&mut self, other: &Summary, times: Occurs, doubt: Doubt) {
        for (&key, &written) in &other.names {
            let more = Written {
                occurs: written.occurs.times(times),
                doubt: written.doubt.max(doubt),
                ..written
            };
            self.names
                .entry(key)
                .and_modify(|it| {
                    let occurs = it.occurs.plus(more.occurs);
                    *it = Written { occurs, ..if more.doubt <= it.doubt { more } else { *it } };
                })
                .or_insert(more);
        }
        let text = other.text.map(|it| (it.0, it.1, it.2.max(doubt), it.3 && times.min > 0));
        self.text = self.text.into_iter().chain(text).min_by_key(|it| (it.2, !it.3));
        self.has_element |= other.has_element && times.min > 0;
        self.is_open |= other.is_open;
    }

    /// One of the terms is written.
    fn of_choice(all: &[(Rc<Summary>, Doubt)]) -> Summary {
        let mut sum = Summary::default();
        all.iter().for_each(|it| sum.add(&it.0, Occurs::OPTIONAL, it.1));
        for (key, written) in &mut sum.names {
            let each =
                all.iter().map(|it| it.0.names.get(key).map_or(Occurs::NEVER, |it| it.occurs));
            written.occurs = each.reduce(Occurs::or).unwrap_or(Occurs::NEVER);
        }
        sum.has_element = !all.is_empty() && all.iter().all(|it| it.0.has_element);
        sum
    }

    fn elements(&self) -> impl Iterator<Item = (Name, Written)> {
        self.names
            .iter()
            .filter(|it| it.0.0 == NodeKind::Element)
            .map(|(key, written)| (key.1, *written))
    }
}

fn probable_if(condition: bool) -> Sureness {
    if condition { Sureness::Probable } else { Sureness::Possible }
}

/// Whether the model asks for nothing, and takes its elements in any order and number.
fn is_loose(schema: &Schema, node: NodeId) -> bool {
    let Some(model) = schema.type_of(node).and_then(|it| it.content.model()) else { return true };
    model.particle.is_any_number_of_its_members()
}

impl<'a> Judge<'a, '_, '_> {
    fn summary(&mut self, id: TermId) -> Rc<Summary> {
        if let Some(known) = self.summaries.get(&id) {
            return Rc::clone(known);
        }
        let is_shared = matches!(self.writer.term(id), Term::Lazy(_));
        if is_shared {
            // This stands in where the term holds itself.
            self.summaries.insert(id, Rc::new(Summary::open()));
        }
        let summary = match self.writer.enter() {
            true => self.summarize(id),
            false => Rc::new(Summary::open()),
        };
        self.writer.leave();
        if is_shared {
            self.summaries.insert(id, Rc::clone(&summary));
        }
        summary
    }

    fn summarize(&mut self, id: TermId) -> Rc<Summary> {
        let mut sum = Summary::default();
        match self.writer.term(id) {
            Term::Unknown | Term::Stop => sum.is_open = true,
            Term::Document(_) => {}
            Term::Lazy(number) => {
                let term = self.writer.force(number);
                return self.summary(term);
            }
            Term::Call(_, term) | Term::Variable(_, term) => return self.summary(term),
            Term::Node(node) => {
                let written = Written { occurs: Occurs::ONCE, doubt: Doubt::None, site: node.site };
                sum.names.extend(node.full_name().map(|name| ((node.kind, name), written)));
                (sum.has_element, sum.is_open) =
                    (node.kind == NodeKind::Element, sum.names.is_empty());
            }
            Term::Text(site, texts) => {
                let is_visible = |it: &Text| {
                    it.spelling().split(COMPUTED_PART).any(|it| !it.trim_ascii().is_empty())
                };
                let source =
                    |it: &Text| if let Text::Copied(node) = it { Some(*node) } else { None };
                let graded = texts.iter().filter_map(|(text, doubt)| match text {
                    _ if is_visible(text) || source(text).is_some() => Some((source(text), *doubt)),
                    Text::String(text) if text.contains(COMPUTED_PART) => {
                        Some((None, Doubt::Unsure.max(*doubt)))
                    }
                    _ => None,
                });
                let is_always = texts.iter().all(|it| is_visible(&it.0));
                sum.text = graded.min_by_key(|it| it.1).map(|it| (site, it.0, it.1, is_always));
            }
            Term::Sequence(parts) => {
                parts.iter().for_each(|&it| sum.add(&self.summary(it), Occurs::ONCE, Doubt::None))
            }
            Term::Choice(branches) => {
                let taken = branches.iter().filter(|it| it.term != TermId::STOP);
                // What only other settings write is not looked into.
                let each = taken.map(|it| match it.doubt {
                    Doubt::Remote if it.term != TermId::EMPTY => {
                        (Rc::new(Summary::open()), it.doubt)
                    }
                    _ => (self.summary(it.term), it.doubt),
                });
                sum = Summary::of_choice(&each.collect::<Vec<_>>());
            }
            Term::Each(each) => {
                let all: Vec<_> = each.items.iter().map(|it| (self.summary(it.1), it.2)).collect();
                match self.occurrences(&each) {
                    Some(counts) => {
                        all.iter().zip(counts).for_each(|(it, times)| sum.add(&it.0, times, it.1))
                    }
                    None => sum.add(&Summary::of_choice(&all), each.count.occurs(), Doubt::None),
                }
                sum.has_element |=
                    !each.count.contains(Count::EMPTY) && all.iter().all(|it| it.0.has_element);
            }
        }
        self.writer.charge_budget(sum.names.len() / 4);
        Rc::new(sum)
    }

    /// How often each of the items comes, where the input's schema says so.
    fn occurrences(&mut self, each: &Each) -> Option<Vec<Occurs>> {
        let paths = &mut *self.writer.paths;
        let parent = paths
            .declaration(each.parent.filter(|_| (2..=MOST_COUNTED).contains(&each.items.len()))?)?;
        let count = |item: &(Option<NodeId>, TermId, Doubt)| {
            let only = item.0.and_then(|it| paths.declaration(it)).map(|it| paths.set_of([it]));
            let occurs = only.map_or(Occurs::ANY, |it| paths.occurrences(parent, it));
            if each.takes_all { occurs } else { occurs.optional() }
        };
        Some(each.items.iter().map(count).collect())
    }

    pub fn check_content(&mut self, element: NewNode, content: TermId, at: Position) {
        let (schema, parent) = (self.schema, self.parent_at(at));
        let declarations = self.declarations(parent);
        let types = || declarations.iter().filter_map(|&it| schema.type_of(it));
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
        // `xsi:nil` and `xsi:type` change what the content must be.
        if summary
            .names
            .keys()
            .any(|it| it.1.ns == uri::XSI && matches!(&*it.1.local, "nil" | "type"))
        {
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
        if types().all(|it| matches!(it.content, Content::Empty | Content::ElementOnly(_))) {
            if let Some((site, source, doubt, is_always)) = summary.text {
                let evidence = Evidence {
                    sureness: probable_if(
                        doubt == Doubt::None
                            && (at.doubt == Doubt::None || (is_sure && source.is_none())),
                    ),
                    ..evidence(true, is_always)
                };
                let is_own = source.is_none() && doubt == Doubt::None;
                self.report(
                    if is_own { site } else { element.site },
                    Defect::Text(site, source),
                    None,
                    at,
                    evidence,
                );
            }
        } else if summary.elements().next().is_none()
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

    /// Whether the parent lets an element of one name stand before one of the other. `None` where it allows either nowhere.
    fn may_precede(&mut self, parent: Parent, first: Name, second: Name) -> Option<bool> {
        let [before, after] =
            [first, second].map(|it| self.admitting(parent, NodeKind::Element, it));
        let (schema, declarations) = (self.schema, self.declarations(parent));
        let following = self.may_follow.entry((parent, first)).or_insert_with(|| {
            let [parents, of] =
                [&declarations, &before].map(|it| schema.set_of(it.iter().copied()));
            schema.siblings(&parents, &of, Direction::Following)
        });
        (!before.is_empty() && !after.is_empty())
            .then(|| after.iter().any(|&it| following.contains(it)))
    }

    fn has_order(&self, at: Position) -> bool {
        !self.declarations(self.parent_at(at)).iter().any(|&it| is_loose(self.schema, it))
    }

    pub fn check_sequence(&mut self, parts: &[TermId], at: Position) {
        if !self.has_order(at) {
            return;
        }
        let mut earlier = Summary::default();
        for &part in parts {
            let later = self.summary(part);
            for (second, b) in later.elements() {
                let pairs = earlier.elements().map(|(first, a)| ((first, a), (second, b)));
                // That the first repeats is said once, as a count.
                _ = pairs
                    .filter(|it| it.0.0 != second)
                    .any(|(a, b)| self.check_pair(a, b, true, at));
            }
            earlier.add(&later, Occurs::ONCE, Doubt::None);
            self.writer.charge_budget(earlier.names.len() * later.names.len() / 8);
        }
    }

    /// Children that are taken in document order keep that order.
    pub fn check_input_order(&mut self, each: &Each, at: Position) {
        let paths = &*self.writer.paths;
        let input = paths.schema;
        let parent = each.parent.and_then(|it| paths.declaration(it));
        let Some(parent) =
            parent.filter(|_| (2..=MOST_COUNTED).contains(&each.items.len()) && self.has_order(at))
        else {
            return;
        };
        let is_element = |&node: &NodeId| input.kind(node) == NodeKind::Element;
        let items = each
            .items
            .iter()
            .filter_map(|it| Some((paths.declaration(it.0?).filter(is_element)?, it.1, it.2)));
        let after = |node| {
            input.siblings(&input.set_of([parent]), &input.set_of([node]), Direction::Following)
        };
        let items: Vec<_> = items.collect();
        let items: Vec<_> =
            items.into_iter().map(|it| (it.0, after(it.0), self.summary(it.1), it.2)).collect();
        for (x, y) in items
            .iter()
            .flat_map(|x| items.iter().map(move |y| (x, y)))
            .filter(|(x, y)| x.0 != y.0 && x.1.contains(y.0))
        {
            let maybe = |(name, it): (Name, Written), doubt: Doubt| {
                (name, Written { occurs: it.occurs.optional(), doubt: it.doubt.max(doubt), ..it })
            };
            self.writer.charge_budget(x.2.names.len() * y.2.names.len() / 8);
            for b in y.2.elements() {
                _ =
                    x.2.elements().filter(|a| a.0 != b.0).any(|a| {
                        self.check_pair(maybe(a, x.3), maybe(b, y.3), !y.1.contains(x.0), at)
                    });
            }
        }
    }

    /// With `is_fixed`, the first is written before the second whenever both are. Says whether that is wrong.
    fn check_pair(
        &mut self,
        (first, a): (Name, Written),
        (second, b): (Name, Written),
        is_fixed: bool,
        at: Position,
    ) -> bool {
        let parent = self.parent_at(at);
        if self.may_precede(parent, first, second) != Some(false) {
            return false;
        }
        let Some((element, _)) = self.element_at(at) else { return false };
        let is_swapped = self.may_precede(parent, second, first) == Some(true);
        let surely = [a, b].map(|it| it.occurs.min > 0);
        let is_likely =
            a.doubt.max(b.doubt) == Doubt::None && (at.doubt == Doubt::None || at.is_nested);
        let evidence = Evidence {
            subject: (element.site, Aspect::Content),
            // Two tests may well keep alternatives apart.
            sureness: probable_if(is_fixed && is_likely && (is_swapped || surely.contains(&true))),
            is_always: at.is_unconditional && surely == [true; 2],
            holds_anywhere: false,
        };
        let defect = if is_swapped {
            Defect::Order(second, first)
        } else {
            Defect::Exclusive(second, first)
        };
        self.report(b.site, defect, None, at, evidence);
        true
    }

    pub fn check_attribute(&mut self, id: TermId, attribute: NewNode, own: Parent, at: Position) {
        let declarations = self.declarations(own);
        if declarations.iter().all(|&it| self.schema.describe_values(it).is_some()) {
            self.check_value(attribute, attribute.content, &declarations, Some(id), at);
        }
    }

    fn check_value(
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

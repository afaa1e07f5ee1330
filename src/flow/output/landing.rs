//! Follows the result down from its document, and finds where each node lands.

use std::collections::VecDeque;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::order::Standing;
use super::patterns::Focus;
use super::summary::Summary;
use super::term::{Action, Doubt, NewNode, Term, TermId};
use super::verdict::{Aspect, Defect, Evidence, Sureness, Verdicts};
use super::writer::{Piece, Writer};
use crate::eval::SetId;
use crate::schema::{NodeId, NodeKind, NodeSet, ProcessContents, Schema};
use crate::source::{Name, Span, uri};

/// After so many visits, a doubtful way is followed only to code and nodes that are new.
const MOST_THOROUGH_VISITS: usize = 1_000;

/// The declarations that a parent may have, as an index into `Judge::parents`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Parent(u32);

impl Parent {
    const DOCUMENT: Parent = Parent(0);
    /// Its declaration is not known, so its children are judged only by their own names.
    const UNKNOWN: Parent = Parent(1);
    /// Nothing below it is validated.
    const SKIPPED: Parent = Parent(2);
    /// A result document, which counts only with one of the roots.
    const OTHER_DOCUMENT: Parent = Parent(3);
}

/// A term that is written into a parent.
#[derive(Clone, Copy)]
pub struct Visit {
    pub term: TermId,
    pub parent: Parent,
    pub doubt: Doubt,
    /// The visit whose term holds this one.
    pub from: Option<u32>,
    /// The part of that term which stands for many elements, and the one that this is for.
    pub among: Option<(TermId, NodeId)>,
    /// Set where the term is all the content of this element.
    pub element: Option<NewNode>,
    /// It stands in the very constructor of the parent, which spells out its name.
    pub is_nested: bool,
}

/// Where a walk through the term of a visit has got to.
#[derive(Clone, Copy)]
pub struct Position {
    pub visit: u32,
    pub doubt: Doubt,
    pub is_nested: bool,
    /// No branch or loop lies between the element and here.
    pub is_unconditional: bool,
}

pub struct Judge<'a, 's, 'v> {
    pub writer: Writer<'a, 's>,
    pub schema: &'a Schema,
    pub verdicts: &'v mut Verdicts,
    parents: Vec<Rc<[NodeId]>>,
    parent_ids: FxHashMap<Rc<[NodeId]>, Parent>,
    /// The declarations and wildcards of a parent that admit a name.
    admitting: FxHashMap<(Parent, NodeKind, Name), Rc<[NodeId]>>,
    pub visits: Vec<Visit>,
    /// By their doubt, so that each term is first reached on its surest way.
    waiting: [VecDeque<Visit>; 3],
    /// The lowest doubt with which each has been put there.
    seen: FxHashMap<(TermId, Parent), Doubt>,
    /// What has been visited, with the parent if it is the content of an element.
    gists: FxHashSet<((Piece, SetId), Option<Parent>)>,
    judged_sites: FxHashSet<(Span, Parent)>,
    acted_on: FxHashMap<(Parent, Action, Doubt), NodeSet>,
    pub summaries: FxHashMap<TermId, Rc<Summary>>,
    pub finds_infos: bool,
    pub skips_rules: bool,
    pub barred: FxHashMap<(Parent, Name), Rc<NodeSet>>,
    pub standings: FxHashMap<(Parent, TermId), Rc<Standing>>,
    /// By a parent and a child in the input, the children that may follow that one.
    pub input_order: FxHashMap<(NodeId, NodeId), NodeSet>,
    /// The nodes of the input whose values some test looks at.
    pub compared: Option<NodeSet>,
    /// The document elements that the schema does not allow.
    stray_roots: Vec<(TermId, NewNode, Position)>,
    has_valid_root: bool,
    pub reported_in_visit: FxHashSet<(u32, Span)>,
}

impl<'a, 's, 'v> Judge<'a, 's, 'v> {
    pub fn new(
        writer: Writer<'a, 's>,
        schema: &'a Schema,
        verdicts: &'v mut Verdicts,
        finds_infos: bool,
    ) -> Self {
        let (document, none): (Rc<[NodeId]>, Rc<[NodeId]>) =
            (Rc::new([NodeId::DOCUMENT]), Rc::new([]));
        Judge {
            writer,
            schema,
            verdicts,
            parents: vec![Rc::clone(&document), Rc::clone(&none), none, document],
            parent_ids: FxHashMap::default(),
            admitting: FxHashMap::default(),
            visits: Vec::new(),
            waiting: Default::default(),
            seen: FxHashMap::default(),
            gists: FxHashSet::default(),
            judged_sites: FxHashSet::default(),
            acted_on: FxHashMap::default(),
            summaries: FxHashMap::default(),
            finds_infos,
            skips_rules: false,
            barred: FxHashMap::default(),
            standings: FxHashMap::default(),
            input_order: FxHashMap::default(),
            compared: None,
            stray_roots: Vec::new(),
            has_valid_root: false,
            reported_in_visit: FxHashSet::default(),
        }
    }

    pub fn run(mut self) {
        let (term, is_document) = self.writer.result();
        let parent = if is_document { Parent::DOCUMENT } else { Parent::UNKNOWN };
        self.verdicts.is_incomplete |= !is_document;
        self.schedule(Visit {
            term,
            parent,
            doubt: Doubt::None,
            from: None,
            among: None,
            element: None,
            is_nested: false,
        });
        let levels = if self.finds_infos { 3 } else { 2 };
        while let Some(visit) = self.waiting[..levels].iter_mut().find_map(VecDeque::pop_front) {
            if self.seen.get(&(visit.term, visit.parent)) != Some(&visit.doubt) {
                continue;
            }
            let gist = self.writer.gist(visit.term).filter(|_| self.is_declared(visit.parent));
            let is_new =
                gist.is_none_or(|it| self.gists.insert((it, visit.element.map(|_| visit.parent))));
            if is_new || !self.is_hasty(visit.doubt) {
                self.visit(visit);
            } else {
                self.verdicts.is_incomplete = true;
            }
        }
        self.verdicts.is_incomplete |= self.waiting.iter().any(|it| !it.is_empty());
        // Where some input gives a valid root, the code may not be meant for the others.
        for (id, node, at) in std::mem::take(&mut self.stray_roots) {
            let doubt = if self.has_valid_root { at.doubt.max(Doubt::Unsure) } else { at.doubt };
            self.report_place(id, node, Position { doubt, ..at });
        }
    }

    /// A doubtful way gives more than infos only for what the code itself spells out, so once is enough.
    pub fn is_hasty(&self, doubt: Doubt) -> bool {
        doubt != Doubt::None && !self.finds_infos && self.visits.len() > MOST_THOROUGH_VISITS
    }

    /// Whether to judge the content of this constructor once more.
    fn judges(&mut self, site: Span, own: Parent, doubt: Doubt) -> bool {
        let is_judged = self.judged_sites.insert((site, own)) || !self.is_hasty(doubt);
        self.verdicts.is_incomplete |= !is_judged;
        is_judged
    }

    fn schedule(&mut self, visit: Visit) {
        let known = self.seen.get(&(visit.term, visit.parent));
        if known.is_none_or(|&it| visit.doubt < it) {
            self.seen.insert((visit.term, visit.parent), visit.doubt);
            self.waiting[visit.doubt as usize].push_back(visit);
        }
    }

    fn visit(&mut self, visit: Visit) {
        self.visits.push(visit);
        let Visit { doubt, is_nested, .. } = visit;
        let at = Position {
            visit: self.visits.len() as u32 - 1,
            doubt,
            is_nested,
            is_unconditional: visit.element.is_some(),
        };
        let term = self.writer.resolved(visit.term);
        if let Some(element) = visit.element.filter(|it| self.judges(it.site, visit.parent, doubt))
        {
            self.verdicts.count(element.site, Aspect::Content);
            if self.is_declared(visit.parent) {
                self.check_content(element, term, at);
            }
        }
        self.walk(term, at);
    }

    pub fn parent_at(&self, at: Position) -> Parent {
        self.visits[at.visit as usize].parent
    }

    pub fn declarations(&self, parent: Parent) -> Rc<[NodeId]> {
        Rc::clone(&self.parents[parent.0 as usize])
    }

    fn is_declared(&self, parent: Parent) -> bool {
        parent.0 > Parent::OTHER_DOCUMENT.0
    }

    fn walk(&mut self, id: TermId, at: Position) {
        let parent = self.parent_at(at);
        let within =
            |doubt: Doubt| Position { doubt: at.doubt.max(doubt), is_unconditional: false, ..at };
        let next = |term, parent| Visit {
            term,
            parent,
            doubt: at.doubt,
            from: Some(at.visit),
            among: None,
            element: None,
            is_nested: at.is_nested,
        };
        match self.writer.term(id) {
            _ if !self.writer.charge_budget(1) => self.verdicts.is_incomplete = true,
            Term::Unknown => self.verdicts.is_incomplete = true,
            Term::Text(site, texts) if self.is_declared(parent) => {
                self.check_text(id, site, &texts, at)
            }
            Term::Stop | Term::Text(..) => {}
            Term::Many(nodes, action) => {
                let paths = &*self.writer.paths;
                let done = self.acted_on.entry((parent, action, at.doubt)).or_default();
                let new: Vec<NodeId> =
                    paths.set(nodes).iter().filter(|&it| !done.contains(it)).collect();
                done.extend(new.iter().copied());
                for node in new {
                    let focus = Focus::on(self.writer.usual_place(node));
                    let term = self.writer.act(action, focus);
                    self.schedule(Visit {
                        among: Some((id, node)),
                        is_nested: false,
                        ..next(term, parent)
                    });
                }
            }
            Term::Lazy(_) => self.schedule(next(id, parent)),
            Term::Document(content) => {
                self.schedule(Visit { is_nested: false, ..next(content, Parent::OTHER_DOCUMENT) })
            }
            Term::Call(_, term) | Term::Variable(_, term) => {
                self.walk(term, Position { is_nested: false, ..at })
            }
            Term::Node(node) => self.land(id, node, at),
            Term::Sequence(parts) => {
                if self.is_declared(parent) {
                    self.check_sequence(&parts, at);
                }
                parts.iter().for_each(|&part| self.walk(part, at));
            }
            Term::Choice(branches) => {
                branches.iter().for_each(|it| self.walk(it.term, within(it.doubt)))
            }
            Term::Each(each) => {
                if self.is_declared(parent) {
                    self.check_input_order(&each, within(Doubt::None));
                }
                each.items.iter().for_each(|it| self.walk(it.1, within(it.2)));
            }
        }
    }

    /// The declarations and wildcards under the parent that a node of this name may follow.
    pub fn admitting(&mut self, parent: Parent, kind: NodeKind, name: Name) -> Rc<[NodeId]> {
        let (schema, parents) = (self.schema, &self.parents[parent.0 as usize]);
        let found = self.admitting.entry((parent, kind, name)).or_insert_with(|| {
            let admits = |&node: &NodeId| match schema.wildcard(node) {
                Some(wildcard) => {
                    let is_known = schema.is_global(name, kind)
                        || schema.is_open(name.ns)
                        || !schema.defines(name.ns);
                    wildcard.admits(name)
                        && (wildcard.process != ProcessContents::Strict || is_known)
                }
                None => schema.name(node) == Some(name),
            };
            let held = parents.iter().flat_map(|&it| schema.edges(it)).map(|it| it.0);
            let mut found: Vec<NodeId> =
                held.filter(|&it| schema.kind(it) == kind).filter(admits).collect();
            found.sort_unstable();
            found.dedup();
            found.into()
        });
        Rc::clone(found)
    }

    fn parent(&mut self, nodes: Rc<[NodeId]>) -> Parent {
        if nodes.is_empty() {
            return Parent::UNKNOWN;
        }
        *self.parent_ids.entry(nodes).or_insert_with_key(|nodes| {
            self.parents.push(Rc::clone(nodes));
            Parent(self.parents.len() as u32 - 1)
        })
    }

    /// The elements of the schema that have this name, wherever they stand.
    fn namesakes(&mut self, name: Name) -> Parent {
        let schema = self.schema;
        let is_it = |&node: &NodeId| {
            schema.kind(node) == NodeKind::Element && schema.name(node) == Some(name)
        };
        self.parent(schema.with_local_name(name.local).iter().copied().filter(is_it).collect())
    }

    fn land(&mut self, id: TermId, node: NewNode, at: Position) {
        let (schema, parent) = (self.schema, self.parent_at(at));
        self.verdicts.count(node.site, Aspect::Place);
        let mut doubt = at.doubt;
        let own = match (node.full_name(), parent) {
            (_, Parent::SKIPPED) => Parent::SKIPPED,
            (Some(name), _) if name.ns == uri::XSI => return,
            (Some(name), Parent::UNKNOWN) => {
                let is_root = self.element_at(at).is_none()
                    && !self.admitting(Parent::DOCUMENT, node.kind, name).is_empty();
                doubt = if is_root { doubt } else { doubt.max(Doubt::Unsure) };
                self.namesakes(name)
            }
            (Some(name), _) => {
                let admitting = self.admitting(parent, node.kind, name);
                self.has_valid_root |= parent == Parent::DOCUMENT && !admitting.is_empty();
                match parent {
                    _ if !admitting.is_empty() => self.validated_as(&admitting, node.kind, name),
                    Parent::OTHER_DOCUMENT => Parent::SKIPPED,
                    _ => {
                        match parent {
                            Parent::DOCUMENT => self.stray_roots.push((id, node, at)),
                            _ => self.report_place(id, node, at),
                        }
                        doubt = doubt.max(Doubt::Unsure);
                        if node.kind == NodeKind::Attribute {
                            return;
                        }
                        self.namesakes(name)
                    }
                }
            }
            (None, Parent::OTHER_DOCUMENT) => Parent::SKIPPED,
            (None, Parent::DOCUMENT) => {
                self.has_valid_root = true;
                Parent::UNKNOWN
            }
            (None, _) => {
                let held =
                    schema.children(&schema.set_of(self.declarations(parent).iter().copied()));
                let fits = |&it: &NodeId| {
                    node.name.local.is_some()
                        && schema.name(it).is_some_and(|it| node.may_be_named(it))
                };
                let is_open = held.iter().any(|it| schema.wildcard(it).is_some());
                self.parent(held.iter().filter(fits).filter(|_| !is_open).collect())
            }
        };
        if node.kind == NodeKind::Element {
            let is_nested = node.is_spelt && node.full_name().is_some();
            self.schedule(Visit {
                term: node.content,
                parent: own,
                doubt,
                from: Some(at.visit),
                among: None,
                element: Some(node),
                is_nested,
            });
        } else if self.is_declared(own)
            && node.full_name().is_some()
            && parent != Parent::UNKNOWN
            && self.judges(node.site, own, at.doubt)
        {
            self.check_attribute(id, node, own, at);
        }
    }

    /// A declaration goes before a wildcard, which validates by the global one unless it skips.
    fn validated_as(&mut self, admitting: &[NodeId], kind: NodeKind, name: Name) -> Parent {
        let schema = self.schema;
        let mut nodes = Vec::new();
        for &node in admitting {
            match schema.wildcard(node).map(|it| it.process) {
                None => nodes.push(node),
                Some(ProcessContents::Lax | ProcessContents::Strict)
                    if schema.is_global(name, kind) =>
                {
                    nodes.extend(schema.global(name, kind));
                }
                Some(_) => return Parent::SKIPPED,
            }
        }
        self.parent(nodes.into())
    }

    fn report_place(&mut self, id: TermId, node: NewNode, at: Position) {
        let Some(name) = node.full_name() else { return };
        let is_undeclared = node.is_spelt && !self.schema.declares(name, node.kind);
        let is_local = at.is_nested && node.is_spelt;
        let is_probable = at.doubt == Doubt::None || is_local || is_undeclared;
        let evidence = Evidence {
            subject: (node.site, Aspect::Place),
            sureness: if is_probable { Sureness::Probable } else { Sureness::Possible },
            is_always: true,
            holds_anywhere: is_local
                || (is_undeclared && !self.schema.has_wildcard_for(name, node.kind)),
        };
        self.report(node.site, Defect::NotAllowed(node.kind, name), Some(id), at, evidence);
    }

    /// `culprit` is the term that shows the defect, if that is within the term of the visit.
    pub fn report(
        &mut self,
        site: Span,
        defect: Defect,
        culprit: Option<TermId>,
        at: Position,
        evidence: Evidence,
    ) {
        let parents = self.declarations(self.parent_at(at));
        // One sighting must not count twice.
        let is_first =
            evidence.subject.1 == Aspect::Place || self.reported_in_visit.insert((at.visit, site));
        // A node that comes through a call may be valid under another caller.
        let is_own =
            site == evidence.subject.0 || (evidence.is_always && self.holds_directly(at, site));
        let counted = Evidence { is_always: evidence.is_always && is_first && is_own, ..evidence };
        if let Some(fault) = self.verdicts.add(site, defect, &parents, at.doubt, counted) {
            super::trigger::explain(
                &mut self.writer,
                &self.visits,
                at.visit,
                culprit,
                evidence.is_always,
                fault,
            );
        }
    }

    /// Whether the site stands in the very body that the visit walks.
    fn holds_directly(&mut self, at: Position, site: Span) -> bool {
        let visit = self.visits[at.visit as usize];
        let term = self.writer.resolved(visit.term);
        let is_it = |&part: &TermId| match self.writer.term(part) {
            Term::Node(NewNode { site: own, .. }) | Term::Text(own, _) => own == site,
            _ => false,
        };
        match self.writer.term(term) {
            _ if visit.element.is_none() => false,
            Term::Sequence(parts) => parts.iter().any(is_it),
            _ => is_it(&term),
        }
    }

    /// The element whose content the position is in, with the visit of that content.
    pub fn element_at(&self, at: Position) -> Option<(NewNode, TermId)> {
        let mut line = std::iter::successors(Some(&self.visits[at.visit as usize]), |it| {
            Some(&self.visits[it.from? as usize])
        });
        line.find_map(|it| Some((it.element?, it.term)))
    }
}

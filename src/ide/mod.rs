//! What an editor asks about one step: what it selects, where that is declared, what else may stand there.

mod placeholder;

pub use placeholder::drafts;

use std::collections::BTreeMap;

use crate::eval::{Filter, LayerId, Paths, Type, principal_kind};
use crate::flow::Observation;
use crate::host::{self, Workspace};
use crate::rewrite;
use crate::rules::{describe_nodes, lexical, place};
use crate::schema::{NodeId, NodeKind, Schema};
use crate::source::{FileId, Name, Span, uri};
use crate::syntax::{Axis, Version};

/// A name test of the text, with all the contexts that reach it.
pub struct StepView<'w, 's> {
    paths: Paths<'s>,
    seen: Observation<'w>,
    context: Type,
}

/// Where a step is taken from, with the nodes in words.
pub enum Context {
    Certain(String),
    Likely(String),
    Unknown,
    /// The first step of a pattern has only the parents of what it matches, if there are any.
    Pattern(Option<String>),
}

/// A name that may stand in a step.
pub struct Candidate {
    /// As it must be written there.
    pub text: String,
    pub name: Name,
    pub kind: NodeKind,
    pub values: Option<String>,
}

impl<'w, 's> StepView<'w, 's> {
    /// The name test that holds or ends at `offset`.
    pub fn at(
        workspace: &'w Workspace,
        schema: &'s Schema,
        file: FileId,
        offset: u32,
    ) -> Option<StepView<'w, 's>> {
        let holds_file = |&id: &host::ModuleId| {
            let module = workspace.module(id);
            module.file == file || module.included.contains(&file)
        };
        let programs = workspace.programs.iter();
        programs.filter(|program| program.modules.iter().any(holds_file)).find_map(|program| {
            let crate::flow::Flow { mut paths, observations, .. } =
                crate::flow::analyse(workspace, program, schema);
            let mut instances = observations.iter().flat_map(|(_, all)| all).filter(|seen| {
                let span = place(seen.expression, seen.step);
                span.file == file && (span.start..=span.end).contains(&offset)
            });
            let seen = *instances.next()?;
            let context = instances.fold(seen.context, |all, it| paths.join_types(all, it.context));
            Some(StepView { paths, seen, context })
        })
    }

    pub fn span(&self) -> Span {
        place(self.seen.expression, self.seen.step)
    }

    pub fn context(&mut self) -> Context {
        let namespaces = self.seen.namespaces;
        let in_words = |paths: &Paths, nodes| describe_nodes(paths, nodes, namespaces);
        if self.seen.starts_pattern {
            let matched = self.reach(self.seen.filter);
            let parents = self.paths.along(matched, Axis::Parent);
            Context::Pattern((!parents.is_empty()).then(|| in_words(&self.paths, parents)))
        } else if self.context.nodes.is_empty() {
            Context::Unknown
        } else if self.context.is_proved() {
            Context::Certain(in_words(&self.paths, self.context.nodes))
        } else {
            Context::Likely(in_words(&self.paths, self.context.nodes))
        }
    }

    /// The ways from the document node to what the step selects, before its predicates.
    pub fn schema_paths(&mut self) -> Vec<String> {
        let selected = self.reach(self.seen.filter);
        let (input, _) = self.paths.split(self.paths.nodes(selected));
        let selected = self.paths.restrict(selected, input);
        rewrite::paths_to(&mut self.paths, [selected], self.seen.namespaces)
    }

    /// What the types of the selected nodes allow, if each of them restricts its text.
    pub fn values(&mut self) -> Vec<String> {
        let selected = self.reach(self.seen.filter);
        let each = self
            .paths
            .members(selected)
            .map(|it| self.paths.schema.describe_values(self.paths.declaration(it)?));
        let mut values = each.collect::<Option<Vec<_>>>().unwrap_or_default();
        values.sort();
        values.dedup();
        values
    }

    /// Where the selected nodes are declared, under the parents that they have here.
    pub fn declarations(&mut self) -> Vec<Span> {
        let selected = self.reach(self.seen.filter);
        let parents = self.paths.along(selected, Axis::Parent);
        let (paths, schema) = (&self.paths, self.paths.schema);
        let mut places = Vec::new();
        for node in paths.members(selected) {
            if paths.is_constructed(node) {
                places.extend(paths.declared_at(node));
                continue;
            }
            let global = schema.name(node).map(|name| schema.global(name, schema.kind(node)));
            let before = places.len();
            // Under its parents, a global has mere references.
            if !global.is_some_and(|nodes| nodes.contains(&node)) {
                places.extend(
                    paths
                        .members(parents)
                        .filter_map(|it| schema.declared_in(paths.declaration(it)?, node)),
                );
            }
            if places.len() == before {
                places.extend(schema.declared_at(node));
            }
        }
        let mut seen = rustc_hash::FxHashSet::default();
        places.retain(|&span| seen.insert(span));
        places
    }

    /// The declared names that would select something in place of the step's own, sorted.
    pub fn candidates(&mut self) -> Vec<Candidate> {
        let kind = principal_kind(self.seen.step.axis);
        let reached = self.reach(Filter::Kind(kind));
        let schema = self.paths.schema;
        let mut by_name = BTreeMap::<Name, Vec<NodeId>>::new();
        for node in self.paths.members(reached) {
            if let Some(name) = self.paths.name(node) {
                by_name.entry(name).or_default().push(node);
            }
        }
        let candidate = |(name, nodes): (Name, Vec<NodeId>)| {
            let mut values =
                nodes.iter().map(|&node| schema.describe_values(self.paths.declaration(node)?));
            let first = values.next().flatten();
            let values = first.filter(|first| values.all(|it| it.as_ref() == Some(first)));
            Some(Candidate { text: self.spelling(name, kind)?, name, kind, values })
        };
        by_name.into_iter().filter_map(candidate).collect()
    }

    /// Without a prefix for its namespace, a name is written as far as the XPath version allows.
    fn spelling(&self, name: Name, kind: NodeKind) -> Option<String> {
        let version = self.seen.expression.version;
        match lexical(name, kind, self.seen.namespaces) {
            Some(text) if !text.starts_with("Q{") => Some(text),
            _ if name.ns == uri::XSI => None,
            _ if version >= Version::V3_0 => Some(format!("Q{{{}}}{}", name.ns, name.local)),
            _ if version >= Version::V2_0 => Some(format!("*:{}", name.local)),
            _ => None,
        }
    }

    /// The declared nodes that pass `filter`; where no context is known, anywhere in a document.
    fn reach(&mut self, filter: Filter) -> LayerId {
        let paths = &mut self.paths;
        let reached = if self.context.nodes.is_empty() {
            let anywhere = paths.anywhere(paths.reachable);
            paths.step(anywhere, Axis::Itself, filter)
        } else {
            let axis = if self.seen.starts_pattern { Axis::Itself } else { self.seen.step.axis };
            paths.step(self.context.nodes, axis, filter)
        };
        paths.without(reached, paths.wildcards)
    }
}

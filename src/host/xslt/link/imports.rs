//! The import tree: its cycles, and the precedence of each module.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

use super::{Fault, Linker};
use crate::host::{Language, Program, Workspace};
use crate::source::Span;

#[derive(Clone, Copy)]
pub(super) struct Edge {
    target: usize,
    span: Span,
    is_import: bool,
    is_sure: bool,
}

/// The modules as one entry sees them.
pub(super) struct Ranking {
    /// By module: 0 for the highest import precedence, and whether it is sure to be there.
    ranks: Vec<Option<(usize, bool)>>,
    /// The `xsl:include` of a module that is already there with the same precedence.
    pub repeated: Vec<(usize, Span)>,
    /// It looks like a whole stylesheet, and not like a part of one.
    pub is_main: bool,
}

impl Ranking {
    pub fn rank(&self, module: usize) -> Option<usize> {
        self.ranks[module].map(|it| it.0)
    }

    pub fn is_sure(&self, module: usize) -> bool {
        self.ranks[module].is_some_and(|it| it.1)
    }
}

pub(super) fn edges(workspace: &Workspace, program: &Program) -> Vec<Vec<Edge>> {
    let of_module = |&id| {
        let start = workspace.imports.partition_point(|it| it.importer < id);
        let own = workspace.imports[start..].iter().take_while(|it| it.importer == id);
        let edges = own.filter_map(|it| {
            let target = program.modules.binary_search(&it.imported).ok()?;
            let (is_import, is_sure) = (it.has_lower_precedence, !it.is_conditional);
            Some(Edge { target, span: it.span, is_import, is_sure })
        });
        edges.filter(|_| workspace.module(id).language == Language::Xslt).collect()
    };
    program.modules.iter().map(of_module).collect()
}

/// For each node, a number that those of one cycle share.
pub(super) fn components(size: usize, edges: impl Iterator<Item = (usize, usize)>) -> Vec<usize> {
    let mut graph = DiGraph::<(), (), usize>::with_capacity(size, 0);
    (0..size).for_each(|_| _ = graph.add_node(()));
    graph.extend_with_edges(edges);
    let mut components = vec![0; size];
    for (number, members) in kosaraju_scc(&graph).into_iter().enumerate() {
        members.into_iter().for_each(|it| components[it.index()] = number);
    }
    components
}

impl Linker<'_> {
    pub(super) fn check_imports(&self, out: &mut Vec<Fault>) {
        let all = self.edges.iter().enumerate();
        let sure = all.flat_map(|(from, edges)| edges.iter().map(move |&edge| (from, edge)));
        let sure = Vec::from_iter(sure.filter(|it| it.1.is_sure));
        for (_, edge) in &sure {
            let target = self.modules[edge.target];
            if !target.outline.is_stylesheet && target.problems.is_empty() {
                out.push(Fault::new("XTSE0165", edge.span, "this document is not a stylesheet"));
            }
        }
        // A document with several stylesheets in it may refer to itself.
        let sure = Vec::from_iter(sure.iter().filter(|it| self.modules[it.0].outline.is_complete));
        let mut is_reported = vec![false; self.modules.len()];
        let whole = components(self.modules.len(), sure.iter().map(|it| (it.0, it.1.target)));
        let mut closing =
            Vec::from_iter(sure.iter().filter(|it| whole[it.0] == whole[it.1.target]));
        // One finding for a cycle: at an import if it has one, and in its last module.
        closing.sort_by_key(|it| (it.1.is_import, it.0));
        for &&(from, edge) in closing.into_iter().rev() {
            if !std::mem::replace(&mut is_reported[whole[from]], true) {
                let (code, verb) =
                    if edge.is_import { ("XTSE0210", "import") } else { ("XTSE0180", "include") };
                let how = if from == edge.target { "" } else { ", through the module named here" };
                let fault = Fault::new(code, edge.span, format!("this module {verb}s itself{how}"));
                out.push(fault.help(format!(
                    "remove this `xsl:{verb}`: the modules of a stylesheet all see one another"
                )));
            }
        }
    }

    /// `None` where the entry reaches a module that is not fully known.
    pub(super) fn rank(&self, entry: usize) -> Option<Ranking> {
        let ranks = vec![None; self.modules.len()];
        let mut ranking = Ranking { ranks, repeated: Vec::new(), is_main: false };
        // A later import comes first, and a module counts where its precedence is highest.
        let (mut levels, mut rank) = (vec![(entry, true)], 0);
        while let Some((top, is_sure)) = levels.pop() {
            let span = self.modules[top].head;
            let mut pending = vec![Edge { target: top, span, is_import: false, is_sure }];
            while let Some(Edge { target, span, is_import, is_sure }) = pending.pop() {
                match ranking.ranks[target] {
                    _ if is_import => levels.push((target, is_sure)),
                    Some(first) if first == (rank, true) && is_sure => {
                        ranking.repeated.push((target, span));
                    }
                    Some(_) => {}
                    None => {
                        let module = self.modules[target];
                        if !(module.is_whole && module.outline.is_complete) {
                            return None;
                        }
                        ranking.is_main |= module.looks_like_main;
                        ranking.ranks[target] = Some((rank, is_sure));
                        let edges = self.edges[target].iter().rev();
                        pending
                            .extend(edges.map(|&it| Edge { is_sure: is_sure && it.is_sure, ..it }));
                    }
                }
            }
            rank += 1;
        }
        Some(ranking)
    }

    /// Whether each module with a lower precedence comes before this place in the import tree.
    pub(super) fn follows_imports(&self, ranking: &Ranking, module: usize, place: Span) -> bool {
        let level = (0..self.modules.len()).filter(|&it| ranking.rank(it) == ranking.rank(module));
        level.into_iter().all(|other| {
            let is_earlier = |edge: &Edge| other == module && edge.span.start < place.start;
            self.edges[other].iter().all(|edge| !edge.is_import || is_earlier(edge))
        })
    }
}

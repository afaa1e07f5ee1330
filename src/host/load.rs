//! Reads the given files and every module that they reach.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use fixedbitset::FixedBitSet;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::unionfind::UnionFind;
use petgraph::visit::Dfs;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::language::Surroundings;
use super::schematron::Library;
use super::xquery::libraries::{self, Unlocated};
use super::{Import, Language, Module, ModuleId, Problem, ProblemKind, Program, StaticContext};
use crate::eval::{Destination, InputUris, Insertions};
use crate::schema::Schema;
use crate::source::file_uri::{last_segment, local_part};
use crate::source::{FileId, ReadError, SourceFile, Sources, Span, absolute, shared_depth};
use crate::xml::Catalog;

pub struct Workspace {
    /// Each file once, in an order that does not depend on threads.
    pub modules: Vec<Module>,
    pub programs: Vec<Program>,
    /// By importer, and in the order in which each has them.
    pub imports: Vec<ImportEdge>,
    pub chains: Vec<Chain>,
    pub insertions: Arc<Insertions>,
    pub input_uris: InputUris,
    /// What the results of its entries must be valid against.
    pub output_schema: Option<Arc<Schema>>,
}

#[derive(Clone, Copy)]
pub struct ImportEdge {
    pub importer: ModuleId,
    pub imported: ModuleId,
    /// The location as it is written; the head of the importer where there is only a namespace.
    pub span: Span,
    pub has_lower_precedence: bool,
    pub is_conditional: bool,
}

/// One module runs another.
#[derive(Clone, Copy)]
pub struct Chain {
    pub driver: ModuleId,
    /// Into the `chained` list of the driver.
    pub position: usize,
    pub stylesheet: ModuleId,
    pub is_followed: bool,
}

impl Workspace {
    /// The program whose only expression is the whole text of `file`.
    pub fn of_expression(file: &SourceFile, context: &StaticContext) -> Workspace {
        let modules = vec![super::xpath::lower_whole(file, context)];
        let mut imports = ImportGraph::new();
        imports.add_node(());
        let programs = programs(&imports, &[], &modules);
        let (imports, chains, insertions, input_uris, output_schema) = Default::default();
        Workspace { modules, programs, imports, chains, insertions, input_uris, output_schema }
    }

    pub fn module(&self, id: ModuleId) -> &Module {
        &self.modules[id.0 as usize]
    }
}

/// An imported file is read in its importer's language.
pub fn load(
    sources: &Sources,
    catalog: &Catalog,
    files: &[PathBuf],
    context: &StaticContext,
) -> Workspace {
    let around =
        Surroundings { schematron: Library::read(sources, catalog, files), given: context };
    let given: Vec<Input> = files
        .par_iter()
        .map(|path| Input::read(sources, path, Language::of_given(sources, path)))
        .collect();
    let mut queue = Queue::default();
    for input in given {
        let file = input.file.as_ref().ok().map(|file| file.id);
        if !around.schematron.passes_over(file, input.language) {
            queue.add(input);
        }
    }
    let (mut modules, mut unlocated) = (Vec::new(), Vec::new());
    let (mut imports, mut chains) = (Vec::new(), Vec::new());
    let id = |index: usize| ModuleId(index as u32);
    while !queue.waiting.is_empty() {
        let wave = std::mem::take(&mut queue.waiting);
        let lowered: Vec<_> = wave
            .into_par_iter()
            .with_max_len(1)
            .map(|it| it.lower(sources, catalog, &around))
            .collect();
        for (module, imported) in lowered {
            let importer = modules.len();
            for found in imported {
                match found {
                    Imported::File { import, input } => {
                        let Import { span, has_lower_precedence, is_conditional, .. } =
                            module.imports[import];
                        let (importer, imported) = (id(importer), id(queue.add(input).index()));
                        imports.push(ImportEdge {
                            importer,
                            imported,
                            span,
                            has_lower_precedence,
                            is_conditional,
                        });
                    }
                    Imported::Chained { position, input } => {
                        let (driver, stylesheet) = (id(importer), id(queue.add(input).index()));
                        let is_followed = module.chained[position].is_followed;
                        chains.push(Chain { driver, position, stylesheet, is_followed });
                    }
                    Imported::ByNamespace { import, problem } => {
                        unlocated.push(Unlocated { importer, import, problem });
                    }
                }
            }
            modules.push(module);
        }
    }
    for (importer, library) in libraries::link(unlocated, &mut modules, sources) {
        let (span, importer, imported) = (modules[importer].head, id(importer), id(library));
        imports.push(ImportEdge {
            importer,
            imported,
            span,
            has_lower_precedence: false,
            is_conditional: false,
        });
    }
    imports.sort_by_key(|it| it.importer);
    mark_unseen_importers(&mut modules, sources);
    queue.imports.extend_with_edges(imports.iter().map(|it| (it.importer.0, it.imported.0)));
    let programs = programs(&queue.imports, &chains, &modules);
    let insertions = Arc::new(insertions(&programs, &modules));
    Workspace {
        modules,
        programs,
        imports,
        chains,
        insertions,
        input_uris: InputUris::default(),
        output_schema: None,
    }
}

/// An import that leads nowhere may mean the nearest other module of that file name: behind a URI
/// that only a build resolves, or in another letter case.
fn mark_unseen_importers(modules: &mut [Module], sources: &Sources) {
    let mut by_name: FxHashMap<String, Vec<(usize, PathBuf)>> = FxHashMap::default();
    for (position, module) in modules.iter().enumerate() {
        let path = absolute(&sources.get(module.file).path);
        let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
        by_name.entry(name).or_default().push((position, path));
    }
    let mut meant = Vec::new();
    for Problem { span, kind } in modules.iter().flat_map(|module| &module.problems) {
        let ProblemKind::MissingModule { location: Some(location), .. } = kind else { continue };
        let (name, importer) = (last_segment(location), absolute(&sources.get(span.file).path));
        let may_be_meant = |path: &Path| {
            *path != importer && (local_part(location).is_none() || !path.ends_with(name))
        };
        let namesakes = by_name
            .get(&name.to_lowercase())
            .into_iter()
            .flatten()
            .filter(|it| may_be_meant(&it.1));
        let nearness = |path: &Path| shared_depth(path, &importer);
        let most = namesakes.clone().map(|it| nearness(&it.1)).max();
        meant.extend(namesakes.filter(|it| Some(nearness(&it.1)) == most).map(|it| it.0));
    }
    meant.into_iter().for_each(|position| modules[position].is_whole = false);
}

fn insertions(programs: &[Program], modules: &[Module]) -> Insertions {
    let mut all = FxHashSet::default();
    for program in programs {
        let members = || program.modules.iter().map(|id| &modules[id.0 as usize]);
        let listed = || members().flat_map(|module| &module.insertions);
        all.extend(listed().filter_map(|&(local, destination)| Some((local?, destination))));
        if listed().any(|it| it.0.is_none()) {
            let constructed = members().flat_map(|module| &module.constructed);
            all.extend(constructed.map(|name| (name.local(), Destination::Anywhere)));
        }
    }
    let mut insertions = Insertions::default();
    all.into_iter().for_each(|(local, to)| insertions.entry(local).or_default().push(to));
    insertions
}

enum Imported {
    File {
        import: usize,
        input: Input,
    },
    Chained {
        position: usize,
        input: Input,
    },
    /// The import at this position leads to no file, but a library may have its namespace.
    ByNamespace {
        import: usize,
        problem: ProblemKind,
    },
}

/// A node's index is that of its module.
type ImportGraph = DiGraph<(), ()>;

#[derive(Default)]
struct Queue {
    imports: ImportGraph,
    seen: FxHashMap<FileId, NodeIndex>,
    waiting: Vec<Input>,
}

impl Queue {
    fn add(&mut self, input: Input) -> NodeIndex {
        let file = input.file.as_ref().map_or_else(|error| error.span.file, |file| file.id);
        *self.seen.entry(file).or_insert_with(|| {
            self.waiting.push(input);
            self.imports.add_node(())
        })
    }
}

struct Input {
    file: Result<Arc<SourceFile>, ReadError>,
    language: Language,
}

impl Input {
    fn read(sources: &Sources, path: &Path, language: Language) -> Input {
        Input { file: sources.load(path, language.flavour_of(path)), language }
    }

    /// The module, and the files that it imports.
    fn lower(
        self,
        sources: &Sources,
        catalog: &Catalog,
        around: &Surroundings,
    ) -> (Module, Vec<Imported>) {
        let file = match self.file {
            Ok(file) => file,
            // Other formats share the ending of a pipeline.
            Err(error) if self.language == Language::XProc => {
                return (Module::new(self.language, error.span), Vec::new());
            }
            Err(ReadError { span, message, not_found }) => {
                let kind = if not_found {
                    ProblemKind::MissingModule { location: None, message, help: None }
                } else {
                    ProblemKind::Malformed { message, help: None }
                };
                return (Module::unreadable(self.language, Problem { span, kind }), Vec::new());
            }
        };
        let mut module = self.language.lower(&file, sources, catalog, around);
        let mut imported = Vec::new();
        for (position, import) in module.imports.iter().enumerate() {
            match Input::imported(import, self.language.of_imports(), sources, catalog) {
                Ok(input) => imported.push(Imported::File { import: position, input }),
                Err(problem) if import.namespace.is_some() => {
                    imported.push(Imported::ByNamespace { import: position, problem });
                }
                Err(kind) => {
                    module.is_whole = false;
                    if !import.is_conditional {
                        module.problems.push(Problem { span: import.span, kind });
                    }
                }
            }
        }
        for (position, chained) in module.chained.iter().enumerate() {
            let path = catalog.resolve(&chained.location, &sources.get(chained.span.file).path);
            let input = path.ok().map(|path| Input::read(sources, &path, Language::Xslt));
            let found = input.filter(|input| input.file.is_ok());
            imported.extend(found.map(|input| Imported::Chained { position, input }));
        }
        (module, imported)
    }

    fn imported(
        import: &Import,
        language: Language,
        sources: &Sources,
        catalog: &Catalog,
    ) -> Result<Input, ProblemKind> {
        let base = sources.get(import.span.file);
        let resolved = match import.namespace.filter(|_| import.location.is_empty()) {
            Some(ns) => catalog.lookup(&ns).map(Ok),
            None => Some(catalog.resolve(&import.location, &base.path)),
        };
        let missing = || ProblemKind::MissingModule {
            location: None,
            message: "the import has no location".into(),
            help: None,
        };
        let path =
            resolved.ok_or_else(missing)?.map_err(|unresolved| ProblemKind::MissingModule {
                location: Some(import.location.to_string()),
                message: unresolved.message,
                help: unresolved.help,
            })?;
        let input = Input::read(sources, &path, language);
        match &input.file {
            Err(error) if error.not_found => Err(ProblemKind::MissingModule {
                location: Some(import.location.to_string()),
                message: format!("cannot find the module `{}`", import.location),
                help: Some(format!("there is no file `{}`", path.display())),
            }),
            _ => Ok(input),
        }
    }
}

/// The connected components of the import graph, in the order of their first modules.
fn programs(imports: &ImportGraph, chains: &[Chain], modules: &[Module]) -> Vec<Program> {
    let mut components = UnionFind::new(modules.len());
    for edge in imports.raw_edges() {
        components.union(edge.source().index(), edge.target().index());
    }
    for chain in chains.iter().filter(|chain| chain.is_followed) {
        components.union(chain.driver.0 as usize, chain.stylesheet.0 as usize);
    }
    let mut programs: Vec<Program> = Vec::new();
    let mut program_of_component = FxHashMap::default();
    // Each module's program, and its position there.
    let mut places = Vec::with_capacity(modules.len());
    for (module, id) in modules.iter().zip(0..) {
        let component = components.find_mut(id as usize);
        let index = *program_of_component.entry(component).or_insert_with(|| {
            programs.push(Program {
                modules: Vec::new(),
                entries: Vec::new(),
                reached_from: Vec::new(),
                is_whole: true,
            });
            programs.len() - 1
        });
        let program = &mut programs[index];
        places.push((index, program.modules.len()));
        program.modules.push(ModuleId(id));
        program.is_whole &= module.is_whole;
    }
    for entry in entries(imports) {
        programs[places[entry.index()].0].entries.push(ModuleId(entry.index() as u32));
    }
    let mut search = Dfs::empty(imports);
    for program in &mut programs {
        let none = FixedBitSet::with_capacity(program.entries.len());
        program.reached_from = vec![none; program.modules.len()];
        for (position, entry) in program.entries.iter().enumerate() {
            search.reset(imports);
            search.move_to(NodeIndex::new(entry.0 as usize));
            while let Some(reached) = search.next(imports) {
                program.reached_from[places[reached.index()].1].insert(position);
            }
        }
    }
    programs
}

/// The first module of each cycle, or lone module, that nothing outside it imports.
fn entries(imports: &ImportGraph) -> Vec<NodeIndex> {
    let cycles = kosaraju_scc(imports);
    let mut cycle_of = vec![0; imports.node_count()];
    for (cycle, members) in cycles.iter().enumerate() {
        for member in members {
            cycle_of[member.index()] = cycle;
        }
    }
    let mut is_imported = FixedBitSet::with_capacity(cycles.len());
    for edge in imports.raw_edges() {
        let target = cycle_of[edge.target().index()];
        if cycle_of[edge.source().index()] != target {
            is_imported.insert(target);
        }
    }
    let mut entries: Vec<_> =
        is_imported.zeroes().filter_map(|cycle| cycles[cycle].iter().min().copied()).collect();
    entries.sort_unstable();
    entries
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Module `i` imports the modules `imports[i]`.
    fn workspace(imports: &[Vec<usize>]) -> Workspace {
        let sources = Sources::default();
        let path = |index| PathBuf::from(format!("m{index}.XSL"));
        for (index, targets) in imports.iter().enumerate() {
            let body: String =
                targets.iter().map(|it| format!("<import href='m{it}.XSL'/>")).collect();
            let text = format!("<transform xmlns='{}'>{body}</transform>", crate::source::uri::XSL);
            sources.add(&path(index), &text);
        }
        load(
            &sources,
            &Catalog::default(),
            &(0..imports.len()).map(path).collect::<Vec<_>>(),
            &StaticContext::default(),
        )
    }

    fn closure(size: usize, is_edge: impl Fn(usize, usize) -> bool) -> Vec<Vec<bool>> {
        let mut reaches: Vec<Vec<bool>> =
            (0..size).map(|a| (0..size).map(|b| a == b || is_edge(a, b)).collect()).collect();
        for via in 0..size {
            for (a, b) in (0..size).flat_map(|a| (0..size).map(move |b| (a, b))) {
                reaches[a][b] |= reaches[a][via] && reaches[via][b];
            }
        }
        reaches
    }

    #[test]
    fn programs_agree_with_their_definition() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..200 {
            let size = random.usize(1..8);
            let imports: Vec<Vec<usize>> =
                (0..size).map(|_| (0..size).filter(|_| random.u8(..6) == 0).collect()).collect();
            let reaches = closure(size, |a, b| imports[a].contains(&b));
            let joined = closure(size, |a, b| reaches[a][b] || reaches[b][a]);
            let is_entry =
                |&m: &usize| (0..size).all(|o| !reaches[o][m] || reaches[m][o] && m <= o);
            let indices = |ids: &[ModuleId]| ids.iter().map(|id| id.0 as usize).collect::<Vec<_>>();

            let workspace = workspace(&imports);
            assert_eq!(workspace.programs.iter().map(|it| it.modules.len()).sum::<usize>(), size);
            for program in &workspace.programs {
                let (modules, entries) = (indices(&program.modules), indices(&program.entries));
                assert!(program.is_whole);
                assert_eq!(modules, Vec::from_iter((0..size).filter(|&m| joined[modules[0]][m])));
                assert_eq!(entries, Vec::from_iter(modules.iter().copied().filter(is_entry)));
                for (&module, reached_from) in modules.iter().zip(&program.reached_from) {
                    let expected = (0..entries.len()).filter(|&e| reaches[entries[e]][module]);
                    assert!(reached_from.ones().eq(expected), "{imports:?}");
                }
            }
        }
    }

    #[test]
    fn a_missing_module_leaves_only_its_program_broken() {
        let workspace = workspace(&[vec![1], vec![9], vec![]]);
        assert_eq!(Vec::from_iter(workspace.programs.iter().map(|it| it.is_whole)), [false, true]);
    }
}

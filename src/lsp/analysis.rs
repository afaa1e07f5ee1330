//! Runs the analysis on the editor's text.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::documents::Documents;
use crate::adopt::suppress;
use crate::host::Module;
use crate::ide::StepView;
use crate::project::{ConfigChoice, Project, SchemaCache, Selection, Setup};
use crate::rules::Finding;
use crate::source::{FileId, Flavour, Problem, SourceFile, Sources};

pub struct Analyser {
    setup: Setup,
    schemas: Arc<SchemaCache>,
    /// The fault of a configuration that the user has been told of.
    known_fault: Option<String>,
    messages: Vec<String>,
}

/// The programs around some documents, as the editor has them.
pub struct Snapshot {
    pub sources: Sources,
    projects: Vec<Project>,
}

impl Analyser {
    pub fn new(setup: Setup) -> Analyser {
        Analyser { setup, schemas: Arc::default(), known_fault: None, messages: Vec::new() }
    }

    /// What is newly wrong with the schemas or the configuration.
    pub fn take_messages(&mut self) -> Vec<String> {
        std::mem::take(&mut self.messages)
    }

    /// With a `draft`, the first of `paths` holds that text.
    pub fn snapshot(
        &mut self,
        open: &Documents,
        paths: &[PathBuf],
        draft: Option<&str>,
    ) -> Snapshot {
        if self.schemas.is_outdated() {
            self.schemas = Arc::default();
        }
        let setup = Setup { schemas: Some(Arc::clone(&self.schemas)), ..self.setup.clone() };
        let (sources, (projects, fault)) = self.schemas.with_sources(|sources| {
            for document in open.values().filter(|it| it.is_source()) {
                sources.add(&document.path, &document.text);
            }
            if let Some((path, text)) = paths.first().zip(draft) {
                sources.add(path, text);
            }
            let open =
                |setup: &Setup| Project::open_with_schemas(sources, paths, setup, &mut Vec::new());
            match open(&setup) {
                Ok(projects) => (projects, None),
                Err(fault) => {
                    let unconfigured = Setup { config: ConfigChoice::None, ..setup.clone() };
                    (open(&unconfigured).unwrap_or_default(), Some(in_words(&fault, sources)))
                }
            }
        });
        self.messages.extend(self.schemas.take_faults().iter().map(|it| in_words(it, &sources)));
        if fault != self.known_fault {
            self.messages.extend(fault.clone());
            self.known_fault = fault;
        }
        Snapshot { sources, projects }
    }
}

impl Snapshot {
    pub fn file(&self, path: &Path) -> Option<Arc<SourceFile>> {
        self.sources.load(path, Flavour::Text).ok()
    }

    pub fn findings(&self) -> Vec<Finding> {
        let judge = |it: &Project| {
            let mut outcome =
                it.judge(&self.sources, &Selection::default(), suppress, &mut Vec::new());
            outcome.fold_consequences();
            outcome
        };
        self.projects.iter().flat_map(|it| judge(it).findings).collect()
    }

    /// The identities of the files that share a program with `file`.
    pub fn program_files(&self, file: FileId) -> FxHashSet<PathBuf> {
        let mut program_files = FxHashSet::default();
        for Project { workspace, .. } in &self.projects {
            for program in &workspace.programs {
                let files = || {
                    program.modules.iter().map(|&id| workspace.module(id)).flat_map(Module::files)
                };
                if files().any(|it| it == file) {
                    program_files.extend(
                        files().map(|it| self.sources.identity(&self.sources.get(it).path)),
                    );
                }
            }
        }
        program_files
    }

    pub fn step(&self, path: &Path, offset: usize) -> Option<StepView<'_, '_>> {
        let (file, offset) = (self.file(path)?.id, offset.try_into().ok()?);
        let mut groups = self.projects.iter().flat_map(Project::programs);
        groups.find_map(|(workspace, schema)| StepView::at(workspace, schema?, file, offset))
    }
}

fn in_words(problem: &Problem, sources: &Sources) -> String {
    let place = problem.span.map(|span| {
        let file = sources.get(span.file);
        let at = file.position(span.start);
        format!("{}:{}:{}: ", file.path.display(), at.line, at.column)
    });
    let help = problem.help.as_ref().map(|help| format!("; {help}"));
    format!("{}{}{}", place.unwrap_or_default(), problem.message, help.unwrap_or_default())
}

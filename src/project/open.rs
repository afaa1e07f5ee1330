//! Loads what a check of some paths needs: configuration, whole programs and schemas.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::cache::{self, SchemaCache};
use super::config::{CONFIG_NAME, Config, ConfigChoice, Configs};
use super::groups::{Grouper, SchemaGroup, reached_from};
use super::input::load_catalog;
use super::options::SchemaOptions;
use super::scope::Scope;
use super::{discovery, import_graph};
use crate::host::{self, Language, Module, ModuleId, Workspace};
use crate::schema::{self, Schema};
use crate::source::{FileId, Problem, Sources, absolute, folder_of, has_ending, spelt_like};
use crate::xml::Catalog;

const DTD_ENDINGS: &[&str] = &["dtd", "ent", "mod"];

/// What the user says besides the paths.
#[derive(Clone, Debug, Default)]
pub struct Setup {
    pub config: ConfigChoice,
    /// They override the configuration.
    pub flags: SchemaOptions,
    pub schemas: Option<Arc<SchemaCache>>,
}

/// The files of a run that have one configuration, and the whole programs around them.
pub struct Project {
    pub config: Arc<Config>,
    pub workspace: Workspace,
    /// One for each kind of input that the entry modules read.
    pub groups: Vec<SchemaGroup>,
    /// The named files and what they import, unless it is excluded. The rest is only context.
    pub reported: FxHashSet<FileId>,
    pub scope: Scope,
}

impl Project {
    /// One project for each configuration among the files that `paths` name.
    /// Text given to `Sources::add` counts as a file.
    pub fn open(
        sources: &Sources,
        paths: &[PathBuf],
        setup: &Setup,
        notes: &mut Vec<Problem>,
    ) -> Result<Vec<Project>, Problem> {
        let mut configs = Configs::new(sources, &setup.config);
        let mut groups: Vec<(Arc<Config>, Vec<PathBuf>)> = Vec::new();
        let files = discovery::discover(sources, paths, notes)?;
        let named: FxHashSet<&PathBuf> = paths.iter().collect();
        for file in files {
            let config = configs.of(&file)?;
            if config.excludes(&file, false) {
                let note = || format!("`{}` is skipped, as `exclude` says", file.display());
                notes.extend(named.contains(&file).then(note).map(Problem::new));
            } else if let Some(group) = groups.iter_mut().find(|it| Arc::ptr_eq(&it.0, &config)) {
                group.1.push(file);
            } else {
                groups.push((config, vec![file]));
            }
        }
        // With nothing to lint, a broken configuration or schema is still worth knowing of.
        if let Some(path) = paths.first().filter(|_| groups.is_empty()) {
            groups.push((configs.of(path)?, Vec::new()));
        }
        let cache = setup.schemas.as_deref();
        let mut opener = Opener { sources, paths, flags: &setup.flags, cache, configs, notes };
        groups.into_iter().map(|(config, files)| opener.open(config, files)).collect()
    }

    /// Each kind of input: the modules that read it, and its schema.
    pub fn programs(&self) -> impl Iterator<Item = (&Workspace, Option<&Schema>)> {
        let groups = self.groups.iter();
        groups.map(|it| (it.modules.as_ref().unwrap_or(&self.workspace), it.schema.as_deref()))
    }
}

struct Opener<'r> {
    sources: &'r Sources,
    paths: &'r [PathBuf],
    flags: &'r SchemaOptions,
    cache: Option<&'r SchemaCache>,
    configs: Configs<'r>,
    notes: &'r mut Vec<Problem>,
}

impl Opener<'_> {
    fn open(&mut self, config: Arc<Config>, mut named: Vec<PathBuf>) -> Result<Project, Problem> {
        let (sources, options) = (self.sources, config.options(None, self.flags));
        let catalog = load_catalog(sources, &options, self.notes)?;
        let homes = [self.paths, config.file.as_slice()].concat();
        let mut scope = Scope::new(
            sources,
            &catalog,
            &homes,
            &[&options.files[..], &options.output_files].concat(),
        );
        let changed: Vec<PathBuf> =
            self.paths.iter().filter(|it| describes_input(it, &config)).cloned().collect();
        named.retain(|it| Language::of(it).is_some() || !changed.contains(it));
        let rechecks = config.file.is_some() && !changed.is_empty();

        let cache = self.cache;
        let ((base, output), (files, mut workspace)) = rayon::join(
            || {
                rayon::join(
                    || cache::schema(cache, sources, &catalog, &options),
                    || cache::output_schema(cache, sources, &catalog, &options),
                )
            },
            || {
                let around = self.surroundings(&config, &named, rechecks);
                let others = match rechecks {
                    true => around,
                    false => import_graph::among(sources, &scope.catalog, &named, around),
                };
                let mut files = [&named[..], &others].concat();
                // The order of a run over the whole project.
                files.sort_by_cached_key(|it| absolute(it));
                let workspace = host::load(sources, &scope.catalog, &files, &options.context);
                (files, workspace)
            },
        );
        workspace.input_uris = options.input_uris.clone();
        workspace.output_schema = output?;

        let mut seeds: FxHashSet<PathBuf> = named.iter().map(|it| sources.identity(it)).collect();
        if rechecks {
            let dependents = self.dependents(&config, &catalog, &workspace, &changed);
            seeds.extend(dependents.iter().map(|it| sources.identity(it)));
        }
        let is_all = files.len() == named.len();
        let mut reported = reached(&workspace, |id| {
            is_all || seeds.contains(&sources.identity(&sources.get(id).path))
        });
        reported.retain(|&id| !config.excludes(&sources.get(id).path, false));
        let Workspace { programs, modules, .. } = &mut workspace;
        let is_reported =
            |id: &ModuleId| modules[id.0 as usize].files().any(|it| reported.contains(&it));
        programs.retain(|program| program.modules.iter().any(is_reported));

        let grouper = Grouper {
            sources,
            config: &config,
            flags: self.flags,
            cache,
            catalog: &catalog,
            scope: &scope,
        };
        let groups = grouper.group(&mut workspace, base?, self.notes)?;
        scope.files = named;
        Ok(Project { config, workspace, groups, reported, scope })
    }

    /// The project's other files that may bear on `named`, or `all` of them.
    fn surroundings(&mut self, config: &Config, named: &[PathBuf], all: bool) -> Vec<PathBuf> {
        let mut languages = Vec::new();
        for language in named.iter().map(|it| Language::of_given(self.sources, it)) {
            languages.extend((!languages.contains(&language)).then_some(language));
        }
        let searched: Vec<PathBuf> =
            self.paths.iter().filter(|it| it.is_dir()).map(|it| absolute(it)).collect();
        let top = config.file.as_deref().map(folder_of);
        let is_outside =
            |it: &&PathBuf| top.as_ref().is_none_or(|top| !absolute(it).starts_with(absolute(top)));
        let mut homes: Vec<_> =
            self.paths.iter().filter(is_outside).map(|it| home_of(it)).collect();
        homes.extend(top.map(|it| (it, true)));
        homes.sort();
        homes.dedup();
        homes.retain(|(home, _)| !searched.iter().any(|it| absolute(home).starts_with(it)));

        let mut files = Vec::new();
        for (home, is_deep) in homes {
            let skips = |folder: &Path| !is_deep || config.excludes(folder, true);
            files.extend(discovery::sources_around(&home, &skips, self.notes));
        }
        let own = config.file.as_deref().map(absolute);
        let named: FxHashSet<PathBuf> = named.iter().map(|it| absolute(it)).collect();
        files.retain(|file| {
            let meets = |of| languages.iter().any(|&it| import_graph::can_meet(it, of));
            (all || meets(Language::of_given(self.sources, file)))
                && !named.contains(&absolute(file))
                && !config.excludes(file, false)
                && self.configs.locate(file).as_deref().map(absolute) == own
        });
        files
    }

    /// The entry modules whose input or result one of the `changed` files describes.
    fn dependents(
        &self,
        config: &Config,
        catalog: &Catalog,
        workspace: &Workspace,
        changed: &[PathBuf],
    ) -> Vec<PathBuf> {
        let affects_all = changed.iter().any(|it| is_setting(it, config));
        let reads_changed = |files: &Vec<PathBuf>| {
            let fresh = Sources::default();
            let is_broken = !files.is_empty() && schema::load(&fresh, catalog, files, &[]).is_err();
            is_broken || changed.iter().any(|it| fresh.has_read(it))
        };
        let mut known = FxHashMap::default();
        let mut dependents = Vec::new();
        let path = |file: FileId| self.sources.get(file).path.clone();
        for program in &workspace.programs {
            for (position, &entry) in program.entries.iter().enumerate() {
                let entry = path(workspace.module(entry).file);
                let SchemaOptions { files: mut schemas, output_files, .. } =
                    config.options(Some(&entry), self.flags);
                if schemas.is_empty() {
                    let modules = reached_from(program, position);
                    let imports = modules.flat_map(|id| &workspace.module(id).schema_locations);
                    schemas.extend(
                        imports.filter_map(|it| catalog.resolve(&it.0, &path(it.1.file)).ok()),
                    );
                }
                let is_changed = |files| *known.entry(files).or_insert_with_key(reads_changed);
                if affects_all || [schemas, output_files].into_iter().any(is_changed) {
                    dependents.push(entry);
                }
            }
        }
        dependents
    }
}

/// Without a configuration, the folder that stands for the project, and whether its subfolders do.
pub(super) fn home_of(path: &Path) -> (PathBuf, bool) {
    let folder = if path.is_dir() { path.to_owned() } else { folder_of(path) };
    match absolute(&folder).ancestors().find(|it| it.join(".git").exists()) {
        Some(repository) => (spelt_like(repository, path), true),
        None => (folder, false),
    }
}

fn is_setting(path: &Path, config: &Config) -> bool {
    config.file.iter().chain(&config.catalogs).any(|it| absolute(it) == absolute(path))
}

fn describes_input(path: &Path, config: &Config) -> bool {
    Language::of(path) == Some(Language::SchematronInSchema)
        || has_ending(path, DTD_ENDINGS)
        || path.ends_with(CONFIG_NAME)
        || is_setting(path, config)
}

/// The files that are seeds, and all that they import or include.
fn reached(workspace: &Workspace, is_seed: impl Fn(FileId) -> bool) -> FxHashSet<FileId> {
    let mut imports: FxHashMap<FileId, Vec<FileId>> = FxHashMap::default();
    for module in &workspace.modules {
        imports.entry(module.file).or_default().extend(&module.included);
    }
    for &host::ImportEdge { importer, imported, .. } in &workspace.imports {
        let (importer, imported) = (workspace.module(importer), workspace.module(imported));
        imports.entry(importer.file).or_default().push(imported.file);
    }
    let all = workspace.modules.iter().flat_map(Module::files);
    let mut waiting: Vec<FileId> = all.filter(|&it| is_seed(it)).collect();
    let mut files = FxHashSet::default();
    while let Some(file) = waiting.pop() {
        files.insert(file);
        waiting.extend(imports.remove(&file).unwrap_or_default());
    }
    files
}

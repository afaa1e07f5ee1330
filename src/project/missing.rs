//! Tells a module that a build writes from one that is missing.

use std::ffi::{OsStr, OsString};
use std::fs;
use std::path::{Path, PathBuf};

use rustc_hash::{FxHashMap, FxHashSet};

use super::git;
use crate::repair::describe::list;
use crate::rules::{Cause, Finding, MISSING_MODULE};
use crate::source::{Problem, Sources, absolute, folder_of};
use crate::xml::Catalog;

/// What the name of a template adds to that of the file that is made from it.
const TEMPLATE_WORDS: &[&str] =
    &["in", "template", "tmpl", "tpl", "dist", "m4", "j2", "jinja", "erb", "ftl", "vm", "cmake"];

const MOST_SHOWN: usize = 3;

/// Gives each finding about a missing module its cause. Takes those about modules that a build
/// writes out of `findings`, and gives a note for them.
pub fn sort_out(
    findings: &mut Vec<Finding>,
    sources: &Sources,
    catalog: &Catalog,
) -> Option<Problem> {
    let mut verdicts = FxHashMap::default();
    findings.retain_mut(|finding| {
        let is_missing = finding.rule.name == MISSING_MODULE.name;
        let Some(location) = finding.subject.as_ref().filter(|_| is_missing) else { return true };
        let importer = &sources.get(finding.span.file).path;
        let path = match catalog.resolve(location, importer) {
            Ok(path) if path.exists() => return true,
            Ok(path) => path,
            Err(_) => {
                finding.cause = Some(Cause::Module(location.split('/').take(3).collect()));
                return true;
            }
        };
        // A folder that is not there, such as that of another project, is the cause for all its modules.
        let whole = absolute(&path);
        finding.cause = whole
            .ancestors()
            .take_while(|it| !it.exists())
            .last()
            .map(|it| Cause::Module(it.into()));
        let is_namesake =
            |it: &OsString| path.file_name().is_some_and(|name| name.eq_ignore_ascii_case(it));
        if let Some(name) = neighbours(&path).find(is_namesake) {
            finding.help =
                Some(format!("did you mean `{}`? The letter case differs", name.display()));
        }
        if let Some(folder) = empty_submodule(&whole) {
            finding.cause = Some(Cause::Module(folder.into()));
            finding.help = Some("its submodule is empty: run `git submodule update --init`".into());
        }
        !*verdicts.entry(path).or_insert_with_key(|it| is_generated(it, importer))
    });
    blame_folders(findings);
    let generated = verdicts.into_iter().filter(|it| it.1);
    let mut names: Vec<String> = generated.map(|it| format!("`{}`", it.0.display())).collect();
    names.sort();
    let (verb, object) = if names.len() == 1 { ("was", "it") } else { ("were", "them") };
    let message = format!(
        "{} {verb} not read, as a build seems to write {object}",
        list(&names, MOST_SHOWN, "and")
    );
    let help = "to check the names that the importers use, run the build first";
    (!names.is_empty()).then(|| Problem::new(message).with_help(help))
}

/// Many modules that one folder lacks are copied there from elsewhere.
fn blame_folders(findings: &mut [Finding]) {
    let mut by_folder: FxHashMap<PathBuf, FxHashSet<PathBuf>> = FxHashMap::default();
    for finding in findings.iter() {
        if let Some(Cause::Module(path)) = &finding.cause {
            by_folder.entry(folder_of(path)).or_default().insert(path.clone());
        }
    }
    for finding in findings {
        if let Some(Cause::Module(path)) = &mut finding.cause
            && path.is_absolute()
            && by_folder.get(&folder_of(path)).is_some_and(|it| it.len() > MOST_SHOWN)
        {
            *path = folder_of(path);
        }
    }
}

/// The folder above `path` that `.gitmodules` lists, if nothing is checked out in it.
fn empty_submodule(path: &Path) -> Option<&Path> {
    let top = path.ancestors().find(|it| it.join(".gitmodules").is_file())?;
    let listing = fs::read_to_string(top.join(".gitmodules")).ok()?;
    let entries = listing.lines().filter_map(|line| line.split_once('='));
    let listed: Vec<PathBuf> =
        entries.filter(|it| it.0.trim() == "path").map(|it| top.join(it.1.trim())).collect();
    let folder = path.ancestors().find(|&it| listed.iter().any(|listed| listed == it))?;
    fs::read_dir(folder).into_iter().flatten().next().is_none().then_some(folder)
}

fn neighbours(path: &Path) -> impl Iterator<Item = OsString> {
    fs::read_dir(folder_of(path)).into_iter().flatten().flatten().map(|it| it.file_name())
}

fn is_generated(path: &Path, importer: &Path) -> bool {
    // Where the patterns hold the importer too, they say nothing about what is generated.
    let is_ignored = || git::is_ignored(path) && !git::matches_pattern(importer);
    has_placeholder(&path.to_string_lossy()) || has_template(path) || is_ignored()
}

/// `${name}` and `@name@`, which Maven, Ant and Autoconf replace.
fn has_placeholder(location: &str) -> bool {
    location.contains("${") || location.split('/').any(|part| part.matches('@').count() > 1)
}

/// `a.xsl.in`, `a.in`, `a_template.xsl` and the like, beside `a.xsl`.
fn has_template(path: &Path) -> bool {
    let words = |name: &OsStr| -> Vec<String> {
        name.to_string_lossy().to_lowercase().split(['.', '_', '-']).map(str::to_owned).collect()
    };
    let wanted = [path.file_name(), path.file_stem()].map(|it| words(it.unwrap_or_default()));
    let is_template = |neighbour: Vec<String>| {
        (0..neighbour.len())
            .filter(|&at| TEMPLATE_WORDS.contains(&&*neighbour[at]))
            .any(|at| wanted.contains(&[&neighbour[..at], &neighbour[at + 1..]].concat()))
    };
    neighbours(path).map(|it| words(&it)).any(is_template)
}

//! Tells a module that a build writes from one that is missing, and reports each missing one once.

use std::fs;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

use super::git;
use super::outcome::put_in_order;
use crate::repair::describe::list;
use crate::rules::{Finding, Label, MISSING_MODULE};
use crate::source::{Problem, Sources, absolute, file_uri, folder_of};
use crate::xml::Catalog;

/// What the name of a template adds to that of the file that is made from it.
const TEMPLATE_WORDS: &[&str] =
    &["in", "template", "tmpl", "tpl", "dist", "m4", "j2", "jinja", "erb", "ftl", "vm", "cmake"];

const MOST_SHOWN: usize = 3;

/// Takes the findings about modules that a build writes out of `findings`, and gives a note for them.
pub fn drop_generated(
    findings: &mut Vec<Finding>,
    sources: &Sources,
    catalog: &Catalog,
) -> Option<Problem> {
    let mut verdicts = FxHashMap::default();
    findings.retain(|finding| {
        let Some(path) = target(finding, sources, catalog) else { return true };
        !*verdicts.entry(path).or_insert_with_key(|it| is_generated(it))
    });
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

/// Leaves only the first finding for each missing module.
pub fn fold(findings: &mut Vec<Finding>, sources: &Sources, catalog: &Catalog) {
    let mut missing: Vec<_> =
        findings.extract_if(.., |it| it.rule.name == MISSING_MODULE.name).collect();
    put_in_order(&mut missing, sources);
    let mut by_target: FxHashMap<PathBuf, Vec<Finding>> = FxHashMap::default();
    for finding in missing {
        let remote = finding.subject.as_deref().filter(|it| file_uri::local_part(it).is_none());
        match target(&finding, sources, catalog).as_deref().or(remote.map(Path::new)).map(absolute)
        {
            Some(target) => by_target.entry(target).or_default().push(finding),
            None => findings.push(finding),
        }
    }
    for mut all in by_target.into_values() {
        let mut first = all.remove(0);
        first.folded = all.iter().map(|it| it.span).collect();
        if !all.is_empty() {
            first.message = format!("{} ({} uses)", first.message, all.len() + 1);
        }
        let label = |it: &Finding| Label { span: it.span, text: "also asked for here".to_owned() };
        first.related.extend(all.iter().take(MOST_SHOWN).map(label));
        findings.push(first);
    }
}

/// Where the module that a finding misses should be.
fn target(finding: &Finding, sources: &Sources, catalog: &Catalog) -> Option<PathBuf> {
    let location = finding.subject.as_ref().filter(|_| finding.rule.name == MISSING_MODULE.name)?;
    let path = catalog.resolve(location, &sources.get(finding.span.file).path).ok()?;
    (!path.exists()).then_some(path)
}

fn is_generated(path: &Path) -> bool {
    has_placeholder(&path.to_string_lossy()) || has_template(path) || git::is_ignored(path)
}

/// `${name}` and `@name@`, which Maven, Ant and Autoconf replace.
fn has_placeholder(location: &str) -> bool {
    location.contains("${") || location.split('/').any(|part| part.matches('@').count() > 1)
}

/// `a.xsl.in`, `a.in`, `a_template.xsl` and the like, beside `a.xsl`.
fn has_template(path: &Path) -> bool {
    let words = |name: &std::ffi::OsStr| -> Vec<String> {
        name.to_string_lossy().to_lowercase().split(['.', '_', '-']).map(str::to_owned).collect()
    };
    let wanted = [path.file_name(), path.file_stem()].map(|it| words(it.unwrap_or_default()));
    let is_template = |neighbour: Vec<String>| {
        (0..neighbour.len())
            .filter(|&at| TEMPLATE_WORDS.contains(&&*neighbour[at]))
            .any(|at| wanted.contains(&[&neighbour[..at], &neighbour[at + 1..]].concat()))
    };
    let neighbours = fs::read_dir(folder_of(path)).into_iter().flatten().flatten();
    neighbours.map(|it| words(&it.file_name())).any(is_template)
}

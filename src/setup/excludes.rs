//! The code in a tree that its maintainers would not mend: fixtures, and what others or a build wrote.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::host::Language;
use crate::source::{Flavour, Sources, has_ending, read_start};
use crate::xml::{Mark, outline};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reason {
    Fixtures,
    Vendored,
    Retired,
    Generated,
}

const FOLDER_NAMES: &[(Reason, &str)] = &[
    (
        Reason::Fixtures,
        "test tests testing testdata testcases testsuite fixture fixtures unittests",
    ),
    (
        Reason::Vendored,
        "vendor vendors vendored thirdparty 3rdparty externals externalschema externalschemas nodemodules bowercomponents",
    ),
    (Reason::Retired, "archive archived attic deprecated obsolete old backup unused"),
];

/// What a folder that came from another project brings along.
const LICENCE_NAMES: &[&str] = &["license", "licence", "copying"];
/// So much of a licence tells it from another.
const LICENCE_BYTES: usize = 400;

/// How far into a file its comment on being generated may stand.
const HEADER_BYTES: usize = 1000;

impl Reason {
    pub fn words(self) -> &'static str {
        match self {
            Reason::Fixtures => "tests and fixtures",
            Reason::Vendored => "code of other projects",
            Reason::Retired => "retired code",
            Reason::Generated => "generated code",
        }
    }
}

fn reason_of_name(folder: &Path) -> Option<Reason> {
    let name = folder.file_name()?.to_string_lossy().to_lowercase().replace(['-', '_', ' '], "");
    // Subversion keeps copies of the project beside the current one.
    if matches!(&*name, "tags" | "branches") && folder.with_file_name("trunk").is_dir() {
        return Some(Reason::Retired);
    }
    FOLDER_NAMES.iter().find(|it| it.1.split(' ').any(|word| word == name)).map(|it| it.0)
}

/// Such as `name-1.50.0`. A version of two parts is mostly that of a standard, and names a project's own code for it.
fn is_named_after_a_release(folder: &Path) -> bool {
    let name = folder.file_name().unwrap_or_default().to_string_lossy();
    name.rsplit_once('-').is_some_and(|(_, version)| {
        version
            .split('.')
            .map(|it| it.parse::<u32>().ok())
            .collect::<Option<Vec<_>>>()
            .is_some_and(|parts| parts.len() > 2)
    })
}

/// Whether the file lies among the tests or the retired files of the project in `top`.
pub fn is_set_aside(top: &Path, path: &Path) -> bool {
    let folders = path.strip_prefix(top).unwrap_or(path).ancestors().skip(1);
    let folders = folders.filter(|it| !it.as_os_str().is_empty());
    folders.filter_map(|it| reason_of_name(&top.join(it))).any(|it| it != Reason::Vendored)
}

/// The files and folders to leave out, below `top`. `files` are all of the tree, and hold `code`.
pub fn propose(
    sources: &Sources,
    top: &Path,
    code: &[PathBuf],
    files: &[PathBuf],
) -> BTreeMap<PathBuf, Reason> {
    let is_named = |file: &Path, names: &[&str]| {
        names.iter().any(|it| file.file_stem().is_some_and(|stem| stem.eq_ignore_ascii_case(it)))
    };
    // A licence alone may cover a part of the project itself. A copy of another has its README too.
    let described: FxHashSet<&Path> =
        files.iter().filter(|it| is_named(it, &["readme"])).filter_map(|it| it.parent()).collect();
    let is_licence = |file: &&PathBuf| is_named(file, LICENCE_NAMES);
    let with_text = |file| Some((Path::parent(file)?, read_start(file, LICENCE_BYTES)?));
    let licences: FxHashMap<&Path, String> =
        files.iter().filter(is_licence).map(PathBuf::as_path).filter_map(with_text).collect();
    let reason_of_folder = |folder: &Path| {
        // The project's own licence has none above it, or the same, or stands in its `src`.
        let above = folder.ancestors().skip(1).find_map(|it| licences.get(it));
        let is_sources = folder.ends_with("src") && folder.parent() == Some(top);
        let above = above.filter(|_| !is_sources && described.contains(folder));
        let is_foreign = folder.join(".git").exists()
            || licences.get(folder).zip(above).is_some_and(|(own, above)| own != above);
        let is_unpacked = described.contains(folder) && is_named_after_a_release(folder);
        reason_of_name(folder).or((is_foreign || is_unpacked).then_some(Reason::Vendored))
    };
    let is_schema = |file: &Path| Language::of(file) == Some(Language::SchematronInSchema);
    let code: Vec<&PathBuf> =
        code.iter().filter(|it| !is_schema(it) || has_rules(sources, it)).collect();
    let has_schematron = code.iter().any(|it| Language::of(it) == Some(Language::Schematron));
    let (mut excludes, mut known) = (BTreeMap::new(), BTreeMap::new());
    for file in &code {
        let folders = file.ancestors().skip(1).take_while(|it| *it != top);
        let mut with_reason =
            |it| Some((it, (*known.entry(it).or_insert_with(|| reason_of_folder(it)))?));
        match folders.filter_map(&mut with_reason).last() {
            Some((folder, reason)) => _ = excludes.insert(folder.to_owned(), reason),
            None if is_generated(sources, file, has_schematron) => {
                excludes.insert(file.to_path_buf(), Reason::Generated);
            }
            None => {}
        }
    }
    // What holds all the code is the project, whatever it is called.
    let is_left = |file: &&PathBuf| !file.ancestors().any(|it| excludes.contains_key(it));
    if !code.iter().any(is_left) {
        excludes.clear();
    }
    excludes
}

fn mentions(sources: &Sources, file: &Path, text: &str) -> bool {
    let flavour = Language::of(file).map_or(Flavour::Xml, |it| it.flavour_of(file));
    sources.load(file, flavour).is_ok_and(|it| it.text.contains(text))
}

fn has_rules(sources: &Sources, schema: &Path) -> bool {
    mentions(sources, schema, "/schematron")
}

/// It says so near its top, is a grammar beside its compact source, or is Schematron that was compiled to XSLT.
fn is_generated(sources: &Sources, file: &Path, has_schematron: bool) -> bool {
    let header = read_start(file, HEADER_BYTES).unwrap_or_default().to_lowercase();
    let says_so = |comment: &str| {
        let has = |phrases: &[&str]| phrases.iter().any(|it| comment.contains(it));
        has(&[
            "do not edit",
            "schema generated from",
            "module generated from",
            "this file generated",
        ]) || (has(&["this file", "this stylesheet", "this module", "this schema"])
            && has(&[
                "generated automatically",
                "automatically generated",
                "auto-generated",
                "autogenerated",
            ]))
    };
    let mut comments =
        outline(&header).filter(|it| it.0 == Mark::Comment || !header.starts_with('<'));
    comments.any(|(_, range)| says_so(&header[range]))
        || (has_ending(file, &["rng"]) && file.with_extension("rnc").is_file())
        || (has_schematron
            && Language::of(file) == Some(Language::Xslt)
            && ["<svrl:fired-rule", "schematron-get-full-path"]
                .iter()
                .any(|it| mentions(sources, file, it))
            && !mentions(sources, file, "namespace-alias"))
}

//! The folder of copies, with its catalog and its checksums.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use ring::digest::{SHA256, digest};

use super::changes::{Changes, read_if_present};
use crate::source::{Flavour, Problem, Sources, file_uri, normalize_path};
use crate::xml::{self, push_attribute};

pub const CATALOG: &str = "catalog.xml";
const CHECKSUMS: &str = "SHA256SUMS";
/// Git would otherwise change line ends on Windows, and with them the checksums.
const GIT_ATTRIBUTES: (&str, &str) = (".gitattributes", "* -text\n");

pub struct Copy {
    pub bytes: Vec<u8>,
    pub flavour: Flavour,
}

/// What earlier runs left. The paths of copies are relative to it, with `/`.
pub struct Folder {
    pub path: PathBuf,
    checksums: BTreeMap<String, String>,
    addresses: BTreeMap<String, String>,
}

pub fn checksum(bytes: &[u8]) -> String {
    digest(&SHA256, bytes).as_ref().iter().map(|byte| format!("{byte:02x}")).collect()
}

impl Folder {
    /// The folder need not exist. Copies that the user has deleted are forgotten.
    pub fn open(path: PathBuf) -> Result<Folder, Problem> {
        let listed = read_if_present(&path.join(CHECKSUMS))?.unwrap_or_default();
        let checksums: BTreeMap<_, _> = String::from_utf8_lossy(&listed)
            .lines()
            .filter_map(|line| line.split_once("  "))
            .filter(|(_, copy)| path.join(copy).is_file())
            .map(|(sum, copy)| (copy.to_owned(), sum.to_owned()))
            .collect();
        let mut addresses = read_catalog(&path.join(CATALOG)).unwrap_or_default();
        addresses.retain(|_, copy| checksums.contains_key(copy));
        Ok(Folder { path, checksums, addresses })
    }

    pub fn paths(&self) -> impl Iterator<Item = &String> {
        self.checksums.keys()
    }

    pub fn path_for(&self, address: &str) -> Option<&String> {
        self.addresses.get(address)
    }

    pub fn path_of(&self, copy: &str) -> PathBuf {
        normalize_path(&self.path.join(copy))
    }

    /// The text of the catalog, once these addresses have joined the earlier ones.
    pub fn catalog_with(&self, addresses: &BTreeMap<String, String>) -> String {
        let mut text =
            "<!-- Written by `xpathlint fetch`. Keep your own entries in another catalog. -->\n\
            <catalog xmlns=\"urn:oasis:names:tc:entity:xmlns:xml:catalog\">\n"
                .to_owned();
        let mut all: BTreeMap<_, _> = self.addresses.iter().collect();
        all.extend(addresses);
        for (address, copy) in all {
            // Other processors ask for one kind or the other.
            for (element, key) in [("uri", "name"), ("system", "systemId")] {
                text.extend(["  <", element]);
                push_attribute(&mut text, key, address);
                push_attribute(&mut text, "uri", &copy.replace(' ', "%20"));
                text += "/>\n";
            }
        }
        text + "</catalog>\n"
    }

    /// Adds to `changes` what the folder needs to hold these copies too.
    pub fn plan(
        &self,
        copies: &BTreeMap<String, Copy>,
        addresses: &BTreeMap<String, String>,
        overwrites_edits: bool,
        changes: &mut Changes,
    ) -> Result<(), Problem> {
        let catalog = self.catalog_with(addresses);
        let mut files: Vec<_> =
            copies.iter().map(|(name, copy)| (name.as_str(), copy.bytes.as_slice())).collect();
        files.push((CATALOG, catalog.as_bytes()));
        // In a folder that was there before, it would change how Git treats the user's files.
        if !self.path.exists() {
            changes.write(&self.path_of(GIT_ATTRIBUTES.0), GIT_ATTRIBUTES.1.into())?;
        }
        let mut checksums = self.checksums.clone();
        for (name, bytes) in files {
            let (path, sum) = (self.unlinked(name)?, checksum(bytes));
            let present = read_if_present(&path)?.map(|it| checksum(&it));
            let recorded = checksums.insert(name.to_owned(), sum.clone());
            if present.is_some() && present != recorded && present != Some(sum) && !overwrites_edits
            {
                let why = if recorded.is_some() { "has been edited" } else { "was not fetched" };
                return Err(Problem::new(format!("`{}` {why}, and would be lost", path.display()))
                    .with_help("`--force` overwrites it, and `--into` takes another folder"));
            }
            changes.write(&path, bytes.to_vec())?;
        }
        let lines: String =
            checksums.iter().map(|(name, sum)| format!("{sum}  {name}\n")).collect();
        changes.write(&self.unlinked(CHECKSUMS)?, lines.into_bytes())
    }

    /// The path of a file to write, unless a symbolic link could lead it out of the folder.
    pub fn unlinked(&self, name: &str) -> Result<PathBuf, Problem> {
        let inner = Path::new(name).ancestors().filter(|it| !it.as_os_str().is_empty());
        match inner.map(|it| self.path.join(it)).find(|it| it.is_symlink()) {
            Some(link) => Err(Problem::new(format!(
                "`{}` is a symbolic link, and nothing is written through one",
                link.display()
            ))),
            None => Ok(self.path_of(name)),
        }
    }
}

/// `None` if it is absent or damaged; `plan` then tells it from the one that was written.
fn read_catalog(path: &Path) -> Option<BTreeMap<String, String>> {
    let sources = Sources::default();
    let document = xml::parse_alone(&sources.load(path, Flavour::Xml).ok()?, &sources).ok()?;
    let entries = document.root().elements().filter_map(|entry| {
        let copy = file_uri::percent_decode(entry.attribute("uri")?.value());
        Some((entry.attribute("name")?.value().to_owned(), copy))
    });
    Some(entries.collect())
}

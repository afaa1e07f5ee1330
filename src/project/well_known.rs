//! Widely used vocabularies, and where their schemas are published.

use std::sync::LazyLock;

use serde::Deserialize;

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Vocabulary {
    pub name: String,
    /// What to give to `xpathlint fetch`: one schema for each document type.
    pub addresses: Vec<String>,
    #[serde(default)]
    namespaces: Vec<String>,
    /// For a vocabulary in no namespace, names that only it has.
    #[serde(default)]
    elements: Vec<String>,
}

#[derive(Default, Deserialize)]
struct List {
    vocabulary: Vec<Vocabulary>,
}

/// A test below holds that the file can be read.
static LIST: LazyLock<List> =
    LazyLock::new(|| toml::from_str(include_str!("well_known.toml")).unwrap_or_default());

pub fn of_namespace(ns: &str) -> Option<&'static Vocabulary> {
    LIST.vocabulary.iter().find(|it| it.namespaces.iter().any(|own| own == ns))
}

/// `is_tested` says whether the code reads an element of that name in no namespace.
pub fn of_names(is_tested: &dyn Fn(&str) -> bool) -> Option<&'static Vocabulary> {
    // One name may be chance.
    LIST.vocabulary.iter().find(|it| it.elements.iter().filter(|name| is_tested(name)).count() > 1)
}

/// Quotes what a shell would read otherwise, as an address may come from a document.
pub fn fetch_command(addresses: &[String]) -> String {
    let word = |address: &String| match address
        .chars()
        .all(|c| c.is_ascii_alphanumeric() || ":/._-%".contains(c))
    {
        true => address.clone(),
        false => format!("'{}'", address.replace('\'', "%27")),
    };
    format!("xpathlint fetch {}", addresses.iter().map(word).collect::<Vec<_>>().join(" "))
}

#[cfg(test)]
mod tests {
    use rustc_hash::FxHashSet;

    use super::*;

    #[test]
    fn each_entry_has_schema_files_and_marks_of_its_own() {
        let list: List = toml::from_str(include_str!("well_known.toml")).unwrap();
        let mut seen = FxHashSet::default();
        for Vocabulary { name, addresses, namespaces, elements } in &list.vocabulary {
            assert!(namespaces.is_empty() == (elements.len() > 1), "{name}");
            assert!(!addresses.is_empty(), "{name}");
            for address in addresses {
                assert!(address.starts_with("http"), "{address}");
                assert!([".xsd", ".dtd", ".rng"].iter().any(|it| address.ends_with(it)));
            }
            for mark in namespaces.iter().chain(elements) {
                assert!(seen.insert(mark), "{mark} is listed twice");
            }
        }
    }

    #[test]
    fn a_namespace_names_its_vocabulary() {
        assert_eq!(of_namespace("http://www.tei-c.org/ns/1.0").unwrap().name, "TEI P5");
        assert!(of_namespace("").is_none() && of_namespace("urn:example").is_none());
    }

    #[test]
    fn two_names_tell_a_vocabulary_in_no_namespace() {
        let of = |names: &[&str]| of_names(&|it| names.contains(&it)).map(|it| it.name.as_str());
        assert_eq!(of(&["title", "article-meta", "ref-list"]), Some("JATS 1.3"));
        assert_eq!(of(&["book-part", "book-meta", "contrib-group", "ref-list"]), Some("BITS 2"));
        assert_eq!(of(&["title", "para", "ulink"]), None);
    }
}

//! Tells what a download is, and finds its references. It reads no other file.

use std::ops::Range;
use std::path::Path;
use std::sync::{Arc, LazyLock};

use regex::Regex;

use crate::source::{Flavour, SourceError, SourceFile, Sources, uri};
use crate::xml::{self, Document, Element};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Language {
    Xsd,
    Dtd,
    RelaxNg,
    CompactRelaxNg,
}

impl Language {
    pub const ALL: [Language; 4] =
        [Language::Xsd, Language::Dtd, Language::RelaxNg, Language::CompactRelaxNg];

    /// The endings by which the loader knows it, the usual one first.
    pub fn extensions(self) -> &'static [&'static str] {
        match self {
            Language::Xsd => &["xsd"],
            Language::Dtd => &["dtd", "mod", "ent"],
            Language::RelaxNg => &["rng"],
            Language::CompactRelaxNg => &["rnc"],
        }
    }

    pub fn flavour(self) -> Flavour {
        if self == Language::CompactRelaxNg { Flavour::Text } else { Flavour::Xml }
    }
}

pub struct Content {
    pub file: Arc<SourceFile>,
    pub language: Language,
    /// In the order of the text.
    pub references: Vec<Reference>,
}

pub struct Reference {
    /// With `xml:base` applied.
    pub location: String,
    /// Inside the quotes.
    pub range: Range<usize>,
}

/// A part of a DTD need not declare anything, so only `is_dtd_part` tells it.
pub fn read(bytes: &[u8], is_dtd_part: bool) -> Result<Content, String> {
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\x1f\x8b") {
        return Err("it is an archive; unpack it, and name its schema under `schemas`".to_owned());
    }
    let head = String::from_utf8_lossy(bytes.get(..4096).unwrap_or(bytes)).to_lowercase();
    let head = after_comments(&head);
    if head.starts_with("<html") || head.starts_with("<!doctype html") {
        return Err("it is a web page, not a schema; look for a link to the raw file".to_owned());
    }
    let (sources, path) = (Sources::default(), Path::new("download"));
    sources.add_bytes(path, bytes.to_vec(), Flavour::Xml);
    let file = sources.load(path, Flavour::Xml).map_err(|it| it.message)?;
    let start = after_comments(&file.text);
    let is_declaration = start.starts_with("<!") && !start.starts_with("<!DOCTYPE");
    if is_dtd_part || is_declaration {
        return Ok(Content { references: entities(&file.text), file, language: Language::Dtd });
    }
    let unreadable = |kind: &str, error: SourceError| {
        let line = file.position(error.span.start).line;
        format!("it is {kind}, on line {line}: {}", error.message)
    };
    let (document, language) = if start.starts_with('<') {
        let document = xml::parse_alone(&file, &sources);
        let document = document.map_err(|it| unreadable("not XML that can be read", it))?;
        let language = match document.root().name() {
            root if root.is(uri::XS, "schema") => Language::Xsd,
            root if root.ns == uri::RELAX_NG => Language::RelaxNg,
            root => return Err(format!("it is no XSD, DTD or RELAX NG: its root is `{root}`")),
        };
        (document, language)
    } else if start.is_empty() {
        return Err("it is empty".to_owned());
    } else {
        let document = xml::parse_compact(&file);
        let kind = "no XSD or DTD, nor compact RELAX NG";
        (document.map_err(|it| unreadable(kind, it))?, Language::CompactRelaxNg)
    };
    Ok(Content { references: locations(&document, language), file, language })
}

/// What follows the leading white space, comments and processing instructions.
fn after_comments(text: &str) -> &str {
    let mut rest = text.trim_start_matches('\u{FEFF}').trim_start();
    loop {
        let skip = |open, close| Some(rest.strip_prefix(open)?.split_once(close)?.1.trim_start());
        match skip("<!--", "-->").or_else(|| skip("<?", "?>")) {
            Some(after) => rest = after,
            None => return rest,
        }
    }
}

fn locations(document: &Document, language: Language) -> Vec<Reference> {
    let reference = |element: Element<'_>| {
        let name = element.name();
        let is_top_level = element.parent().is_some_and(|it| it.parent().is_none());
        let (attribute, location) = match (language, name.local.as_str()) {
            (Language::Xsd, "include" | "import" | "redefine" | "override") if is_top_level => {
                let attribute = element.attribute("schemaLocation")?;
                (attribute, attribute.value().trim().to_owned())
            }
            (_, "include" | "externalRef") if name.ns == uri::RELAX_NG => {
                let attribute = element.attribute("href")?;
                (attribute, xml::apply_base(element, attribute.value().trim()))
            }
            _ => return None,
        };
        let span = attribute.value_span();
        let range = span.start as usize..span.end as usize;
        (!location.is_empty()).then_some(Reference { location, range })
    };
    document.all_elements().filter_map(reference).collect()
}

/// Every external parameter entity, in use or not: which are in use shows only once all are there.
fn entities(text: &str) -> Vec<Reference> {
    static MARKUP: LazyLock<Result<Regex, regex::Error>> = LazyLock::new(|| {
        let literal = r#"(?:"[^"]*"|'[^']*')"#;
        Regex::new(&format!(
            r"(?s)<!--.*?-->|<\?.*?\?>|<!ENTITY\s+(?:%\s+)?\S+\s+{literal}|<!ENTITY\s+%\s+\S+\s+(?:SYSTEM|PUBLIC\s+{literal})\s+({literal})"
        ))
    });
    let found = MARKUP.iter().flat_map(|it| it.captures_iter(text)).filter_map(|it| it.get(1));
    let inside = |literal: regex::Match| {
        let range = literal.start() + 1..literal.end() - 1;
        Some(Reference { location: text.get(range.clone())?.trim().to_owned(), range })
    };
    found.filter_map(inside).collect()
}

//! What the start of an XML file says: its root, and the schemas that it names.

use std::path::Path;

use super::{Mark, outline};
use crate::source::{Name, read_start, uri};

/// Most files have their root within the first, and the rest within the second.
const BYTES_TO_READ: [usize; 2] = [2 << 10, 64 << 10];

#[derive(Debug, PartialEq, Eq)]
pub struct Head {
    pub root: Name,
    /// From `xml-model`, the DOCTYPE, and the `xsi:` attributes of the root.
    pub schemas: Vec<Reference>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Reference {
    pub public: Option<String>,
    pub location: String,
}

impl Head {
    /// Reads no more of the file than it needs. `None` for what is not XML.
    pub fn read(path: &Path) -> Option<Head> {
        for bytes in BYTES_TO_READ {
            let text = read_start(path, bytes).filter(|it| it.trim_start().starts_with('<'))?;
            if let Some(head) = Head::of(&text) {
                return Some(head);
            }
        }
        None
    }

    /// It expands no entities, and accepts what is not well-formed.
    pub fn of(text: &str) -> Option<Head> {
        let mut schemas = Vec::new();
        let at = |location: &str| Reference { public: None, location: location.to_owned() };
        for (mark, range) in outline(text) {
            let markup = &text[range];
            if matches!(mark, Mark::StartTag | Mark::EmptyTag) {
                let tag = markup.strip_suffix('>')?[1..].trim_end_matches('/');
                let root = expand(tag, tag.split_whitespace().next()?, true);
                for (written, value) in attributes(tag) {
                    let name = expand(tag, written, false);
                    if name.is(uri::XSI, "schemaLocation") {
                        schemas.extend(value.split_whitespace().skip(1).step_by(2).map(at));
                    } else if name.is(uri::XSI, "noNamespaceSchemaLocation") {
                        schemas.push(at(value.trim()));
                    }
                }
                return Some(Head { root, schemas });
            } else if markup.starts_with("<?xml-model") {
                schemas.extend(attributes(markup).filter(|it| it.0 == "href").map(|it| at(it.1)));
            } else if markup.starts_with("<!DOCTYPE") {
                let literals: Vec<&str> = literals(markup).map(|it| it.1).collect();
                let public = literals.get(1).map(|_| literals[0].to_owned());
                schemas.extend(literals.last().map(|it| Reference { public, ..at(it) }));
            }
        }
        None
    }
}

/// Each quoted text, with what stands between it and the one before.
fn literals(mut text: &str) -> impl Iterator<Item = (&str, &str)> {
    std::iter::from_fn(move || {
        let (before, rest) = text.split_at(text.find(['"', '\''])?);
        let (literal, after) = rest[1..].split_once(&rest[..1])?;
        text = after;
        Some((before, literal))
    })
}

fn attributes(tag: &str) -> impl Iterator<Item = (&str, &str)> {
    literals(tag).filter_map(|(before, value)| {
        Some((before.trim_end().strip_suffix('=')?.split_whitespace().next_back()?, value))
    })
}

fn expand(tag: &str, written: &str, takes_default: bool) -> Name {
    let (declaration, local) = match written.split_once(':') {
        Some((prefix, local)) => (format!("xmlns:{prefix}"), local),
        None if takes_default => ("xmlns".to_owned(), written),
        None => return Name::new("", written),
    };
    Name::new(attributes(tag).find(|it| it.0 == declaration).map_or("", |it| it.1), local)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_finds_the_root_and_every_kind_of_reference() {
        let head = Head::of(&format!(
            "<?xml version='1.0'?><!-- <no/> --><?xml-model type='x' href = \"a.rng\"?>
            <!DOCTYPE p:r PUBLIC '-//B' \"b.dtd\" [<!ENTITY e '<x/>'>]>
            <p:r\nxmlns:p='urn:p' xmlns:i='{}' i:schemaLocation='urn:p c.xsd urn:q d.xsd'/>",
            uri::XSI
        ))
        .unwrap();
        assert_eq!(head.root, Name::new("urn:p", "r"));
        let locations: Vec<&str> = head.schemas.iter().map(|it| &*it.location).collect();
        assert_eq!(locations, ["a.rng", "b.dtd", "c.xsd", "d.xsd"]);
        assert_eq!(head.schemas[1].public.as_deref(), Some("-//B"));
    }

    #[test]
    fn a_root_that_is_cut_off_is_not_taken() {
        for text in ["", "<", "<>", "<a xmlns='urn:", "<!-- <a/>", "plain"] {
            assert_eq!(Head::of(text), None, "{text}");
        }
    }
}

//! `xml:base`, and the resolution of references in RFC 3986.

use super::Element;
use crate::source::uri;

/// Resolves a reference on `element` against the `xml:base` attributes in scope.
/// The result is absolute, or relative to the file that holds the element.
pub fn apply_base(element: Element<'_>, reference: &str) -> String {
    // An external entity has a base of its own.
    std::iter::successors(Some(element), |it| it.parent())
        .take_while(|it| it.file() == element.file())
        .filter_map(|it| it.attribute_ns(uri::XML, "base"))
        .fold(reference.to_owned(), |reference, base| resolve(base.value().trim(), &reference))
}

/// A URI reference in its parts, each with its delimiter.
struct Parts<'t> {
    scheme: &'t str,
    authority: &'t str,
    path: &'t str,
    /// The query and the fragment.
    rest: &'t str,
}

impl Parts<'_> {
    fn of(text: &str) -> Parts<'_> {
        let (text, rest) = text.split_at(text.find(['?', '#']).unwrap_or(text.len()));
        let colon = text.find([':', '/']).filter(|&at| text[at..].starts_with(':'));
        let (scheme, text) = text.split_at(colon.map_or(0, |at| at + 1));
        let host = text.strip_prefix("//").map(|it| it.find('/').unwrap_or(it.len()));
        let (authority, path) = text.split_at(host.map_or(0, |length| length + 2));
        Parts { scheme, authority, path, rest }
    }
}

/// `base` may itself be relative, and then so may the result.
fn resolve(base: &str, reference: &str) -> String {
    let (base, own) = (Parts::of(base), Parts::of(reference));
    if !own.scheme.is_empty() {
        return reference.to_owned();
    }
    if !own.authority.is_empty() {
        return format!("{}{reference}", base.scheme);
    }
    // A base that ends in a dot segment names a folder, so this comes before the merge.
    let base_path = remove_dot_segments(base.path);
    let path = match base_path.rfind('/') {
        _ if own.path.is_empty() => base_path,
        _ if own.path.starts_with('/') => own.path.to_owned(),
        Some(slash) => format!("{}{}", &base_path[..=slash], own.path),
        None if base.authority.is_empty() => own.path.to_owned(),
        None => format!("/{}", own.path),
    };
    [base.scheme, base.authority, &remove_dot_segments(&path), own.rest].concat()
}

/// A relative path keeps the `..` segments that lead out of it.
fn remove_dot_segments(path: &str) -> String {
    let (root, relative) = path.split_at(usize::from(path.starts_with('/')));
    let mut kept = Vec::new();
    for segment in relative.split('/') {
        match segment {
            "." => {}
            ".." if kept.last().is_some_and(|&last| last != "..") => _ = kept.pop(),
            ".." if !root.is_empty() => {}
            _ => kept.push(segment),
        }
    }
    if matches!(relative.rsplit('/').next(), Some("." | "..")) {
        kept.push("");
    }
    format!("{root}{}", kept.join("/"))
}

#[cfg(test)]
mod tests {
    use super::resolve;

    #[test]
    fn the_examples_of_the_rfc_hold() {
        for (reference, resolved) in [
            ("g:h", "g:h"),
            ("g", "http://a/b/c/g"),
            ("./g", "http://a/b/c/g"),
            ("/g", "http://a/g"),
            ("//g", "http://g"),
            ("?y", "http://a/b/c/d;p?y"),
            ("g?y/../x", "http://a/b/c/g?y/../x"),
            ("..", "http://a/b/"),
            ("../../../g", "http://a/g"),
            ("g/../h", "http://a/b/c/h"),
            ("..g", "http://a/b/c/..g"),
        ] {
            assert_eq!(resolve("http://a/b/c/d;p?q", reference), resolved);
        }
    }

    #[test]
    fn a_base_may_be_relative() {
        for (base, resolved) in [
            ("", "x"),
            ("lib", "x"),
            ("lib/", "lib/x"),
            ("lib/.", "lib/x"),
            ("lib/sub/..", "lib/x"),
            ("..", "../x"),
            ("a/../../b/c?d/e#f/g", "../b/x"),
            ("http://a", "http://a/x"),
        ] {
            assert_eq!(resolve(base, "x"), resolved);
        }
    }
}

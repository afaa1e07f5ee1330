//! The prefixes that a query may use without declaring them.

use rustc_hash::FxHashSet;

use crate::source::{Atom, Binding, Namespaces, uri};

const STANDARD: &[(&str, &str)] = &[
    ("xs", uri::XS),
    ("xsi", uri::XSI),
    ("fn", uri::FN),
    ("local", uri::LOCAL),
    ("map", uri::MAP),
    ("array", uri::ARRAY),
    ("math", uri::MATH),
    ("err", uri::ERR),
];

/// A namespace stem, and the prefixes that complete it. Where two processors share a prefix either
/// namespace will do, since no name in them is checked.
const VENDORS: &[(&str, &str)] = &[
    (
        "http://exist-db.org/xquery/",
        "backups cache compression console contentextraction counter datetime exerr file ft httpclient \
         image inspect jndi kwic mail ngram process range repo request response scheduler session sm \
         sort sql system text transform util validation xmldb xmldiff xqdm xslfo",
    ),
    ("http://exist.sourceforge.net/NS/", "exist java"),
    (
        "http://basex.org/modules/",
        "admin archive basex client convert csv db fetch hash hof html index input job jobs json lazy \
         out perm proc prof random store string strings unit update user validate web ws xquery xslt",
    ),
    ("http://expath.org/ns/", "bin crypto experr geo hc http pkg zip"),
    ("http://exquery.org/ns/", "req rest restxq"),
    ("http://www.w3.org/2010/xslt-xquery-serialization#", "output"),
    ("http://saxon.sf.net/", "saxon"),
    (
        "http://marklogic.com/",
        "cntk cts dav dbg dir error lock ort prop rdt sc sec sem spell tde temporal xdmp xqe xqterr",
    ),
];

const MARKLOGIC: &[(&str, &str)] = &[
    ("map", "http://marklogic.com/xdmp/map"),
    ("math", "http://marklogic.com/xdmp/math"),
    ("rdf", "http://www.w3.org/1999/02/22-rdf-syntax-ns#"),
];

/// Of the vendors' prefixes only those that `text` may use, so that no advice offers the others.
pub(super) fn predeclared(text: &str, is_marklogic: bool) -> Namespaces {
    let word_before = |colon| text[..colon].rsplit(|c: char| !c.is_ascii_lowercase()).next();
    let used: FxHashSet<&str> =
        memchr::memchr_iter(b':', text.as_bytes()).filter_map(word_before).collect();
    let binding = |prefix: &str, uri: &str| Binding {
        prefix: Atom::new(prefix),
        uri: Atom::new(uri),
        declared_at: None,
    };
    let vendors = VENDORS.iter().flat_map(|(stem, prefixes)| {
        let prefixes = prefixes.split(' ').filter(|prefix| used.contains(prefix));
        prefixes.map(move |prefix| binding(prefix, &format!("{stem}{prefix}")))
    });
    let fixed = STANDARD.iter().chain(if is_marklogic { MARKLOGIC } else { &[] });
    Namespaces::default().with(fixed.map(|(prefix, uri)| binding(prefix, uri)).chain(vendors))
}

//! The functions of XPath 3.1 and XSLT 3.0, which include those of every earlier version.

use std::sync::LazyLock;

use rustc_hash::FxHashMap;

use super::Arities;
use crate::host::Language;
use crate::source::{Atom, Name, uri};

/// The numbers of arguments, and the local names of the functions that take them.
type Table = &'static [(Arities, &'static str)];

/// The namespaces in which no program and no vendor may add a function.
const RESERVED: &[(&str, Table)] =
    &[(uri::FN, FN), (uri::MAP, MAP), (uri::ARRAY, ARRAY), (uri::MATH, MATH), (uri::XS, XS)];

pub(super) fn is_reserved(ns: Atom) -> bool {
    RESERVED.iter().any(|(reserved, _)| ns == *reserved)
}

pub(super) fn functions(language: Language) -> &'static FxHashMap<Name, Arities> {
    static IN_XSLT: LazyLock<FxHashMap<Name, Arities>> = LazyLock::new(|| with_additions(XSLT));
    static IN_XQUERY: LazyLock<FxHashMap<Name, Arities>> = LazyLock::new(|| with_additions(XQUERY));
    match language {
        Language::XQuery => &IN_XQUERY,
        Language::Xslt | Language::Schematron | Language::SchematronInXsd | Language::XPath => {
            &IN_XSLT
        }
    }
}

/// The functions of XPath, and those that a host language adds.
fn with_additions(additions: Table) -> FxHashMap<Name, Arities> {
    let mut functions = FxHashMap::default();
    for &(ns, table) in RESERVED.iter().chain(&[(uri::FN, additions)]) {
        let ns = Atom::new(ns);
        for (arities, names) in table {
            functions
                .extend(names.split(' ').map(|it| (Name { ns, local: Atom::new(it) }, *arities)));
        }
    }
    functions
}

const FN: Table = &[
    (
        Arities::of(&[0]),
        "available-environment-variables current-date current-dateTime current-time \
         default-collation default-language false implicit-timezone last position \
         static-base-uri true",
    ),
    (
        Arities::of(&[0, 1]),
        "base-uri collection data document-uri generate-id has-children local-name name \
         namespace-uri nilled node-name normalize-space number path \
         random-number-generator root string string-length uri-collection",
    ),
    (Arities::of(&[0, 1, 2, 3]), "error"),
    (
        Arities::of(&[1]),
        "abs avg boolean ceiling codepoints-to-string count day-from-date day-from-dateTime \
         days-from-duration doc doc-available empty encode-for-uri environment-variable \
         escape-html-uri exactly-one exists floor function-arity function-name head \
         hours-from-dateTime hours-from-duration hours-from-time in-scope-prefixes \
         innermost iri-to-uri local-name-from-QName lower-case minutes-from-dateTime \
         minutes-from-duration minutes-from-time month-from-date month-from-dateTime \
         months-from-duration namespace-uri-from-QName not one-or-more outermost \
         parse-ietf-date parse-xml parse-xml-fragment prefix-from-QName reverse \
         seconds-from-dateTime seconds-from-duration seconds-from-time \
         string-to-codepoints tail timezone-from-date timezone-from-dateTime \
         timezone-from-time transform unordered upper-case year-from-date \
         year-from-dateTime years-from-duration zero-or-one",
    ),
    (
        Arities::of(&[1, 2]),
        "adjust-date-to-timezone adjust-dateTime-to-timezone adjust-time-to-timezone collation-key \
         distinct-values element-with-id id idref json-doc json-to-xml lang \
         load-xquery-module max min normalize-unicode parse-json resolve-uri round \
         round-half-to-even serialize string-join sum trace unparsed-text \
         unparsed-text-available unparsed-text-lines xml-to-json",
    ),
    (Arities::of(&[1, 2, 3]), "sort tokenize"),
    (
        Arities::of(&[2]),
        "apply codepoint-equal dateTime filter for-each function-lookup namespace-uri-for-prefix \
         QName remove resolve-QName",
    ),
    (
        Arities::of(&[2, 3]),
        "analyze-string compare contains contains-token deep-equal ends-with format-integer \
         format-number index-of matches starts-with subsequence substring substring-after \
         substring-before",
    ),
    (Arities::of(&[2, 5]), "format-date format-dateTime format-time"),
    (Arities::at_least(2), "concat"),
    (Arities::of(&[3]), "fold-left fold-right for-each-pair insert-before translate"),
    (Arities::of(&[3, 4]), "replace"),
];

const XSLT: Table = &[
    (
        Arities::of(&[0]),
        "available-system-properties current current-group current-grouping-key current-merge-key \
         current-output-uri",
    ),
    (Arities::of(&[0, 1]), "copy-of current-merge-group snapshot"),
    (
        Arities::of(&[1]),
        "accumulator-after accumulator-before element-available regex-group stream-available \
         system-property type-available",
    ),
    (
        Arities::of(&[1, 2]),
        "document function-available unparsed-entity-public-id unparsed-entity-uri",
    ),
    (Arities::of(&[2, 3]), "key"),
];

/// Those of the Update Facility, and what eXist and MarkLogic add to the standard namespace.
const XQUERY: Table = &[
    (Arities::of(&[0, 1]), "doc"),
    (Arities::of(&[1]), "distinct-nodes element-available type-available"),
    (Arities::of(&[1, 2]), "document function-available"),
    (Arities::of(&[2]), "escape-uri expanded-QName string-pad"),
    (Arities::of(&[2, 3]), "equals put"),
];

const MAP: Table = &[
    (Arities::of(&[1]), "keys size"),
    (Arities::of(&[1, 2]), "merge"),
    (Arities::of(&[2]), "contains entry find for-each get remove"),
    (Arities::of(&[3]), "put"),
];

const ARRAY: Table = &[
    (Arities::of(&[1]), "flatten head join reverse size tail"),
    (Arities::of(&[1, 2, 3]), "sort"),
    (Arities::of(&[2]), "append filter for-each get remove"),
    (Arities::of(&[2, 3]), "subarray"),
    (Arities::of(&[3]), "fold-left fold-right for-each-pair insert-before put"),
];

const MATH: Table = &[
    (Arities::of(&[0]), "pi"),
    (Arities::of(&[1]), "acos asin atan cos exp exp10 log log10 sin sqrt tan"),
    (Arities::of(&[2]), "atan2 pow"),
];

const XS: Table = &[(
    Arities::of(&[1]),
    "anyURI base64Binary boolean byte date dateTime dateTimeStamp dayTimeDuration decimal \
         double duration ENTITIES ENTITY error float gDay gMonth gMonthDay gYear \
         gYearMonth hexBinary ID IDREF IDREFS int integer language long Name NCName \
         negativeInteger NMTOKEN NMTOKENS nonNegativeInteger nonPositiveInteger \
         normalizedString numeric positiveInteger QName short string time token \
         unsignedByte unsignedInt unsignedLong unsignedShort untypedAtomic \
         yearMonthDuration",
)];

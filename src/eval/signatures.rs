//! The one table of the standard and EXSLT functions: what each takes, returns and does to nodes.

use std::sync::{Arc, LazyLock};

use rustc_hash::FxHashMap;

use super::constants::NamePart;
use super::standard_trees::{JSON, MATCHES, Vocabulary};
use super::{Arities, Count, Filter, Items, Required, RequiredItem, Unseen};
use crate::schema::Builtin;
use crate::source::{Atom, Name, uri};
use crate::syntax::{Expr, ExprKind};

/// How the result follows from the arguments, which are numbered from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effect {
    /// It is just a value of the result type.
    Value,
    /// The same, but it depends on more of the focus than the context item, or on the instruction around it.
    Contextual,
    /// Items of these arguments, as many as the result type allows.
    ItemsOf(&'static [usize]),
    /// All the items of the first argument.
    SameItems,
    Atomized,
    Concatenation,
    NameOf(NamePart),
    QName,
    Current,
    CurrentGroup,
    Root,
    /// Nodes of the tree that holds the second argument.
    NodesOfTree,
    Key,
    Accumulator,
    /// What its URI names.
    Document(Unseen),
    Unknown(Unseen),
    Tree(&'static Vocabulary),
    Copy,
    Snapshot,
    NodeSet,
    Transform,
    Never,
    /// What the first argument holds under the second.
    Entry,
    Members,
    Flattened,
    /// A map or array of what some arguments hold, and of other arguments themselves.
    Holds {
        contents: &'static [usize],
        items: &'static [usize],
    },
    /// It calls its last argument on items of these others; `None` is an earlier result.
    Calls(&'static [Option<usize>], Returned),
}

/// What a function that calls another returns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Returned {
    Results,
    /// Some of the items of the first argument.
    Kept,
    /// A result, or else the second argument.
    Folded,
}

/// The languages that have a function.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Hosts {
    All,
    Xslt,
    XQuery,
}

#[derive(Clone, Debug)]
pub struct Signature {
    pub arities: Arities,
    /// The last one stands for any further ones too.
    pub parameters: Arc<[Required]>,
    pub hosts: Hosts,
    /// The argument that is the context item when it is left out.
    pub from_focus: Option<usize>,
    /// The kinds of item that it returns, apart from nodes.
    pub items: Items,
    pub count: Count,
    pub effect: Effect,
}

impl Signature {
    /// Whether a call with so many arguments has the same value wherever they do.
    pub fn depends_only_on_arguments(&self, arity: usize) -> bool {
        use Effect::{Atomized, Concatenation, ItemsOf, NameOf, SameItems, Value};
        matches!(self.effect, Value | ItemsOf(_) | SameItems | Atomized | Concatenation | NameOf(_))
            && self.from_focus.is_none_or(|position| position < arity)
    }

    /// Whether it returns nothing but values of these kinds.
    pub fn returns_only(&self, items: Items) -> bool {
        !self.items.is_empty() && items.contains(self.items) && Items::ATOMIC.contains(self.items)
    }
}

/// Local names, parameters and result, and the effect. A parameter that ends in `=` may be left
/// out, and one that ends in `=.` is then the context item. `...` repeats the one before it.
type Row = (&'static str, &'static str, Effect);

use Effect::*;

#[rustfmt::skip]
const FN: &[Row] = &[
    ("true false", "-> boolean", Value),
    ("position last", "-> integer", Contextual),
    ("current-date", "-> date", Value),
    ("current-time", "-> time", Value),
    ("current-dateTime", "-> dateTime", Value),
    ("implicit-timezone", "-> dayTimeDuration", Value),
    ("default-collation default-language", "-> string", Value),
    ("static-base-uri", "-> anyURI?", Value),
    ("available-environment-variables", "-> string*", Value),
    ("error", "QName?= string= item*= -> item?", Never),
    ("trace", "item* string= -> item*", SameItems),

    ("name", "node?=. -> string", NameOf(NamePart::Lexical)),
    ("local-name", "node?=. -> string", NameOf(NamePart::Local)),
    ("namespace-uri", "node?=. -> anyURI", NameOf(NamePart::Namespace)),
    ("node-name", "node?=. -> QName?", NameOf(NamePart::Expanded)),
    ("root", "node?=. -> node?", Root),
    ("base-uri document-uri", "node?=. -> anyURI?", Value),
    ("generate-id", "node?=. -> string", Value),
    ("path", "node?=. -> string?", Value),
    ("has-children", "node?=. -> boolean", Value),
    ("nilled", "node?=. -> boolean?", Value),
    ("lang", "string? node=. -> boolean", Value),
    ("id element-with-id idref", "string* node=. -> node*", NodesOfTree),
    ("innermost outermost", "node* -> node*", ItemsOf(&[0])),
    ("in-scope-prefixes", "node -> string*", Value),
    ("namespace-uri-for-prefix", "string? node -> anyURI?", Value),
    ("resolve-QName", "string? node -> QName?", Value),
    ("QName", "string? string -> QName", QName),
    ("local-name-from-QName prefix-from-QName", "QName? -> string?", Value),
    ("namespace-uri-from-QName", "QName? -> anyURI?", Value),

    ("data", "item*=. -> anyAtomicType*", Atomized),
    ("string", "item?=. -> string", Concatenation),
    ("number", "anyAtomicType?=. -> double", Value),
    ("boolean not empty exists", "item* -> boolean", Value),
    ("count", "item* -> integer", Value),
    ("deep-equal", "item* item* string= -> boolean", Value),
    ("head zero-or-one", "item* -> item?", ItemsOf(&[0])),
    ("exactly-one", "item* -> item", ItemsOf(&[0])),
    ("one-or-more", "item* -> item+", ItemsOf(&[0])),
    ("tail", "item* -> item*", ItemsOf(&[0])),
    ("reverse unordered", "item* -> item*", SameItems),
    ("remove", "item* integer -> item*", ItemsOf(&[0])),
    ("subsequence", "item* double double= -> item*", ItemsOf(&[0])),
    ("insert-before", "item* integer item* -> item*", ItemsOf(&[0, 2])),
    ("distinct-values", "anyAtomicType* string= -> anyAtomicType*", Value),
    ("index-of", "anyAtomicType* anyAtomicType string= -> integer*", Value),
    ("avg", "anyAtomicType* -> anyAtomicType?", Value),
    ("min max", "anyAtomicType* string= -> anyAtomicType?", Value),
    ("sum", "anyAtomicType* anyAtomicType?= -> anyAtomicType?", Value),
    ("abs ceiling floor", "numeric? -> numeric?", Value),
    ("round round-half-to-even", "numeric? integer= -> numeric?", Value),

    ("concat", "anyAtomicType? anyAtomicType? ... -> string", Concatenation),
    ("string-length", "string?=. -> integer", Value),
    ("normalize-space", "string?=. -> string", Value),
    ("upper-case lower-case encode-for-uri escape-html-uri iri-to-uri", "string? -> string", Value),
    ("normalize-unicode", "string? string= -> string", Value),
    ("string-join", "anyAtomicType* string= -> string", Value),
    ("substring", "string? double double= -> string", Value),
    ("substring-after substring-before", "string? string? string= -> string", Value),
    ("translate", "string? string string -> string", Value),
    ("contains starts-with ends-with", "string? string? string= -> boolean", Value),
    ("contains-token", "string* string string= -> boolean", Value),
    ("matches", "string? string string= -> boolean", Value),
    ("replace", "string? string string string= -> string", Value),
    ("tokenize", "string? string= string= -> string*", Value),
    ("analyze-string", "string? string string= -> node", Tree(MATCHES)),
    ("compare", "string? string? string= -> integer?", Value),
    ("codepoint-equal", "string? string? -> boolean?", Value),
    ("codepoints-to-string", "integer* -> string", Value),
    ("string-to-codepoints", "string? -> integer*", Value),
    ("collation-key", "string string= -> base64Binary", Value),
    ("resolve-uri", "string? string= -> anyURI?", Value),
    ("format-integer", "integer? string string?= -> string", Value),
    ("format-number", "numeric? string string?= -> string", Value),

    ("format-date", "date? string -> string?", Value),
    ("format-date", "date? string string? string? string? -> string?", Value),
    ("format-time", "time? string -> string?", Value),
    ("format-time", "time? string string? string? string? -> string?", Value),
    ("format-dateTime", "dateTime? string -> string?", Value),
    ("format-dateTime", "dateTime? string string? string? string? -> string?", Value),
    ("dateTime", "date? time? -> dateTime?", Value),
    ("parse-ietf-date", "string? -> dateTime?", Value),
    ("adjust-date-to-timezone", "date? dayTimeDuration?= -> date?", Value),
    ("adjust-time-to-timezone", "time? dayTimeDuration?= -> time?", Value),
    ("adjust-dateTime-to-timezone", "dateTime? dayTimeDuration?= -> dateTime?", Value),
    ("year-from-date month-from-date day-from-date", "date? -> integer?", Value),
    ("hours-from-time minutes-from-time", "time? -> integer?", Value),
    ("year-from-dateTime month-from-dateTime day-from-dateTime hours-from-dateTime \
      minutes-from-dateTime", "dateTime? -> integer?", Value),
    ("years-from-duration months-from-duration days-from-duration hours-from-duration \
      minutes-from-duration", "duration? -> integer?", Value),
    ("seconds-from-time", "time? -> decimal?", Value),
    ("seconds-from-dateTime", "dateTime? -> decimal?", Value),
    ("seconds-from-duration", "duration? -> decimal?", Value),
    ("timezone-from-date", "date? -> dayTimeDuration?", Value),
    ("timezone-from-time", "time? -> dayTimeDuration?", Value),
    ("timezone-from-dateTime", "dateTime? -> dayTimeDuration?", Value),

    ("doc", "string? -> node?", Document(Unseen::DOCUMENT)),
    ("collection", "string?= -> item*", Document(Unseen::COLLECTION)),
    ("doc-available", "string? -> boolean", Value),
    ("uri-collection", "string?= -> anyURI*", Value),
    ("unparsed-text", "string? string= -> string?", Value),
    ("unparsed-text-lines", "string? string= -> string*", Value),
    ("unparsed-text-available", "string? string= -> boolean", Value),
    ("environment-variable", "string -> string?", Value),
    ("serialize", "item* item?= -> string", Value),
    ("xml-to-json", "node? map= -> string?", Value),
    ("parse-xml parse-xml-fragment", "string? -> node?", Unknown(Unseen::EXTENSION)),
    ("json-to-xml", "string? map= -> node?", Tree(JSON)),
    ("json-doc parse-json", "string? map= -> item?", Unknown(Unseen::DOCUMENT)),
    ("transform", "map -> map", Transform),
    ("load-xquery-module", "string map= -> map", Unknown(Unseen::EXTENSION)),
    ("random-number-generator", "anyAtomicType?= -> map", Unknown(Unseen::EXTENSION)),

    ("function-arity", "function -> integer", Value),
    ("function-name", "function -> QName?", Value),
    ("function-lookup", "QName integer -> function?", Unknown(Unseen::EXTENSION)),
    ("apply", "function array -> item*", Members),
    ("for-each", "item* function -> item*", Calls(&[Some(0)], Returned::Results)),
    ("for-each-pair", "item* item* function -> item*", Calls(&[Some(0), Some(1)], Returned::Results)),
    ("filter", "item* function -> item*", Calls(&[Some(0)], Returned::Kept)),
    ("sort", "item* string?= -> item*", SameItems),
    ("sort", "item* string? function -> item*", Calls(&[Some(0)], Returned::Kept)),
    ("fold-left", "item* item* function -> item*", Calls(&[None, Some(0)], Returned::Folded)),
    ("fold-right", "item* item* function -> item*", Calls(&[Some(0), None], Returned::Folded)),
];

#[rustfmt::skip]
const XSLT: &[Row] = &[
    ("current", "-> item", Current),
    ("current-group", "-> item*", CurrentGroup),
    ("current-merge-group", "string= -> item*", Unknown(Unseen::DOCUMENT)),
    ("current-grouping-key current-merge-key", "-> anyAtomicType*", Contextual),
    ("current-output-uri", "-> anyURI?", Contextual),
    ("regex-group", "integer -> string", Contextual),
    ("copy-of", "item*=. -> item*", Copy),
    ("snapshot", "item*=. -> item*", Snapshot),
    ("accumulator-after accumulator-before", "string -> item*", Accumulator),
    ("key", "string anyAtomicType* node=. -> node*", Key),
    ("document", "item* node= -> node*", Document(Unseen::DOCUMENT)),
    ("available-system-properties", "-> QName*", Value),
    ("system-property", "string -> string", Value),
    ("element-available type-available", "string -> boolean", Value),
    ("stream-available", "string? -> boolean", Value),
    ("function-available", "string integer= -> boolean", Value),
    ("unparsed-entity-public-id", "string node=. -> string", Value),
    ("unparsed-entity-uri", "string node=. -> anyURI", Value),
];

/// Those of the Update Facility, and what eXist and MarkLogic add to the standard namespace.
#[rustfmt::skip]
const XQUERY: &[Row] = &[
    ("doc", "-> node*", Document(Unseen::DOCUMENT)),
    ("document", "item* node= -> node*", Document(Unseen::DOCUMENT)),
    ("distinct-nodes", "node* -> node*", ItemsOf(&[0])),
    ("element-available type-available", "string -> boolean", Value),
    ("function-available", "string integer= -> boolean", Value),
    ("escape-uri", "string? boolean -> string", Value),
    ("expanded-QName", "string? string -> QName", QName),
    ("string-pad", "string? integer -> string?", Value),
    ("equals", "item* item* string= -> boolean", Value),
    ("put", "node string item?= -> item?", Value),
];

const SAME_CONTENTS: Effect = Holds { contents: &[0], items: &[] };

#[rustfmt::skip]
const MAP: &[Row] = &[
    ("keys", "map -> anyAtomicType*", Value),
    ("size", "map -> integer", Value),
    ("contains", "map anyAtomicType -> boolean", Value),
    ("get", "map anyAtomicType -> item*", Entry),
    ("entry", "anyAtomicType item* -> map", Holds { contents: &[], items: &[1] }),
    ("merge", "map* map= -> map", SAME_CONTENTS),
    ("remove", "map anyAtomicType* -> map", SAME_CONTENTS),
    ("put", "map anyAtomicType item* -> map", Holds { contents: &[0], items: &[2] }),
    ("find", "item* anyAtomicType -> array", Unknown(Unseen::CALLER)),
    ("for-each", "map function -> item*", Calls(&[], Returned::Results)),
];

#[rustfmt::skip]
const ARRAY: &[Row] = &[
    ("size", "array -> integer", Value),
    ("head", "array -> item*", Members),
    ("get", "array integer -> item*", Members),
    ("flatten", "item* -> item*", Flattened),
    ("join", "array* -> array", SAME_CONTENTS),
    ("reverse tail", "array -> array", SAME_CONTENTS),
    ("remove", "array integer* -> array", SAME_CONTENTS),
    ("subarray", "array integer integer= -> array", SAME_CONTENTS),
    ("filter", "array function -> array", SAME_CONTENTS),
    ("sort", "array string?= function= -> array", SAME_CONTENTS),
    ("append", "array item* -> array", Holds { contents: &[0], items: &[1] }),
    ("insert-before put", "array integer item* -> array", Holds { contents: &[0], items: &[2] }),
    ("for-each", "array function -> array", Holds { contents: &[1], items: &[] }),
    ("for-each-pair", "array array function -> array", Holds { contents: &[2], items: &[] }),
    ("fold-left fold-right", "array item* function -> item*", Calls(&[], Returned::Folded)),
];

#[rustfmt::skip]
const MATH: &[Row] = &[
    ("pi", "-> double", Value),
    ("acos asin atan cos exp exp10 log log10 sin sqrt tan", "double? -> double?", Value),
    ("atan2 pow", "double? numeric -> double?", Value),
];

/// Each processor has `node-set` in a namespace of its own, which `signature` allows for.
#[rustfmt::skip]
const EXSLT: &[(&str, &[Row])] = &[
    ("common", &[("node-set", "item* -> node*", NodeSet), ("object-type", "item* -> string", Value)]),
    ("sets", &[
        ("distinct", "node* -> node*", ItemsOf(&[0])),
        ("difference intersection leading trailing", "node* node* -> node*", ItemsOf(&[0])),
        ("has-same-node", "node* node* -> boolean", Value),
    ]),
    ("math", &[
        ("highest lowest", "node* -> node*", ItemsOf(&[0])),
        ("min max", "node* -> double", Value),
        ("abs acos asin atan cos exp log sin sqrt tan", "double -> double", Value),
        ("atan2 power", "double double -> double", Value),
        ("constant", "string double -> double", Value),
        ("random", "-> double", Contextual),
    ]),
    ("strings", &[
        ("concat", "node* -> string", Value),
        ("padding", "double string= -> string", Value),
        ("align", "string string string= -> string", Value),
        ("encode-uri", "string boolean string= -> string", Value),
        ("decode-uri", "string string= -> string", Value),
        ("split tokenize", "string string= -> node*", Unknown(Unseen::DOCUMENT)),
        ("replace", "string item* item* -> node*", Unknown(Unseen::EXTENSION)),
    ]),
    ("regular-expressions", &[
        ("test", "string string string= -> boolean", Value),
        ("replace", "string string string string -> string", Value),
        ("match", "string string string= -> node*", Unknown(Unseen::DOCUMENT)),
    ]),
    ("dates-and-times", &[
        ("date-time", "-> string", Value),
        ("date time month-name month-abbreviation day-name day-abbreviation duration", "string= -> string", Value),
        ("add add-duration difference format-date parse-date", "string string -> string", Value),
        ("year month-in-year week-in-year week-in-month day-in-year day-in-month day-of-week-in-month \
          day-in-week hour-in-day minute-in-hour second-in-minute seconds", "string= -> double", Value),
        ("leap-year", "string= -> boolean", Value),
        ("sum", "node* -> string", Value),
    ]),
];

/// Each has a constructor function too.
const ATOMIC_TYPES: &[(Items, &str)] = &[
    (Items::UNTYPED, "untypedAtomic"),
    (Items::STRING, "string normalizedString token language Name NCName NMTOKEN ID IDREF ENTITY"),
    (Items::URI, "anyURI"),
    (Items::BOOLEAN, "boolean"),
    (
        Items::INTEGER,
        "integer long int short byte negativeInteger nonNegativeInteger nonPositiveInteger \
         positiveInteger unsignedLong unsignedInt unsignedShort unsignedByte",
    ),
    (Items::DECIMAL.union(Items::INTEGER), "decimal"),
    (Items::FLOAT, "float"),
    (Items::DOUBLE, "double"),
    (Items::NUMERIC, "numeric"),
    (Items::DATE, "date"),
    (Items::TIME, "time"),
    (Items::DATE_TIME, "dateTime dateTimeStamp"),
    (Items::DURATION, "duration"),
    (Items::DAY_TIME, "dayTimeDuration"),
    (Items::YEAR_MONTH, "yearMonthDuration"),
    (Items::QNAME, "QName"),
    (Items::G_YEAR, "gYear"),
    (Items::G_YEAR_MONTH, "gYearMonth"),
    (Items::G_MONTH, "gMonth"),
    (Items::G_MONTH_DAY, "gMonthDay"),
    (Items::G_DAY, "gDay"),
    (Items::HEX, "hexBinary"),
    (Items::BASE64, "base64Binary"),
    (Items::ATOMIC, "error"),
];
const LIST_TYPES: Row = ("ENTITIES IDREFS NMTOKENS", "anyAtomicType? -> string*", Value);

/// The namespaces in which no program and no vendor may add a function.
pub fn is_reserved(ns: Atom) -> bool {
    [uri::FN, uri::MAP, uri::ARRAY, uri::MATH, uri::XS].iter().any(|reserved| ns == *reserved)
}

fn named_type(local: &str) -> Option<Items> {
    ATOMIC_TYPES.iter().find(|row| row.1.split(' ').any(|it| it == local)).map(|row| row.0)
}

/// The kinds of item that a value of this type can be.
pub(super) fn atomic_type(name: Option<Name>) -> Items {
    let constructor = name.filter(|it| it.ns == uri::XS).and_then(|it| signature(it, 1));
    constructor.map_or(Items::ATOMIC, |it| it.items)
}

fn sequence_type(text: &str) -> Required {
    let item = match text.trim_end_matches(['?', '*', '+']) {
        "item" => RequiredItem::Any,
        "node" => RequiredItem::Node(Filter::Any),
        "map" => RequiredItem::Container(Items::MAP),
        "array" => RequiredItem::Container(Items::ARRAY),
        "function" => RequiredItem::Container(Items::CONTAINER),
        name => {
            RequiredItem::Atomic(named_type(name).unwrap_or(Items::ATOMIC), Builtin::named(name))
        }
    };
    let count = match text.chars().last() {
        Some('?') => Count::OPTIONAL,
        Some('*') => Count::ANY,
        Some('+') => Count::SOME,
        _ => Count::ONE,
    };
    Required { item, count }
}

fn parse(hosts: Hosts, text: &str, effect: Effect) -> Signature {
    let (parameters, result) = text.split_once("-> ").unwrap_or_default();
    let parameters: Vec<&str> = parameters.split_whitespace().collect();
    let required = parameters.iter().filter(|it| !it.contains(['=', '.'])).count();
    let arities = match parameters.last() {
        Some(&"...") => Arities::at_least(required),
        _ => (required..=parameters.len()).fold(Arities::default(), Arities::with),
    };
    let Required { item, count } = sequence_type(result);
    let items = match item {
        RequiredItem::Any | RequiredItem::Node(_) => Items::empty(),
        RequiredItem::Container(Items::CONTAINER) => Items::FUNCTION,
        RequiredItem::Container(items) | RequiredItem::Atomic(items, _) => items,
    };
    let from_focus = parameters.iter().position(|it| it.ends_with("=."));
    let written = parameters.iter().filter_map(|it| it.split('=').next().filter(|&it| it != "..."));
    let parameters = written.map(sequence_type).collect();
    Signature { arities, parameters, hosts, from_focus, items, count, effect }
}

/// A name has several signatures where its arities or its hosts differ in more than a default.
pub fn signatures() -> &'static FxHashMap<Name, Vec<Signature>> {
    static ALL: LazyLock<FxHashMap<Name, Vec<Signature>>> = LazyLock::new(|| {
        let mut all: FxHashMap<Name, Vec<Signature>> = FxHashMap::default();
        let mut add = |ns: &str, names: &str, signature: Signature| {
            let ns = Atom::new(ns);
            for local in names.split(' ').map(Atom::new) {
                all.entry(Name { ns, local }).or_default().push(signature.clone());
            }
        };
        let standard = [
            (uri::FN, Hosts::All, FN),
            (uri::FN, Hosts::Xslt, XSLT),
            (uri::FN, Hosts::XQuery, XQUERY),
            (uri::MAP, Hosts::All, MAP),
            (uri::ARRAY, Hosts::All, ARRAY),
            (uri::MATH, Hosts::All, MATH),
            (uri::XS, Hosts::All, &[LIST_TYPES]),
        ];
        let standard = standard.map(|(ns, hosts, rows)| (ns.to_owned(), hosts, rows));
        let exslt =
            EXSLT.iter().map(|it| (format!("http://exslt.org/{}", it.0), Hosts::Xslt, it.1));
        for (ns, hosts, rows) in standard.into_iter().chain(exslt) {
            rows.iter()
                .for_each(|&(names, text, effect)| add(&ns, names, parse(hosts, text, effect)));
        }
        let cast = parse(Hosts::All, "anyAtomicType? -> anyAtomicType?", Atomized);
        for &(items, names) in ATOMIC_TYPES {
            add(uri::XS, names, Signature { items, ..cast.clone() });
        }
        all
    });
    &ALL
}

pub fn signature(name: Name, arity: usize) -> Option<&'static Signature> {
    let overloads = signatures().get(&name).or_else(|| {
        let is_node_set = matches!(&*name.local, "node-set" | "nodeset" | "nodeSet");
        signatures().get(&is_node_set.then(|| Name::new("http://exslt.org/common", "node-set"))?)
    });
    overloads?.iter().find(|it| it.arities.contains(arity))
}

/// The signature of the standard function that `expr` calls.
pub fn signature_of_call(expr: &Expr) -> Option<&'static Signature> {
    let ExprKind::Call { name, arguments, .. } = &expr.kind else { return None };
    let is_partial = arguments.iter().any(|it| matches!(it.kind, ExprKind::Placeholder));
    signature(name.expanded().filter(|it| is_reserved(it.ns) && !is_partial)?, arguments.len())
}

/// Whether `expr` calls a standard function that returns nothing but values of these kinds.
pub fn returns_only(expr: &Expr, items: Items) -> bool {
    signature_of_call(expr).is_some_and(|signature| signature.returns_only(items))
}

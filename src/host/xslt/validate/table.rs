//! The elements of XSLT 3.0: where each may stand, its attributes and its content.

use std::sync::LazyLock;

use rustc_hash::FxHashMap;

use super::values::Value;
use crate::source::Atom;

/// Each entry is `names: attributes > content;`, under a heading that says where it may stand.
///
/// An attribute is `name` or `name=value`. `!` marks one that is required, and braces a value
/// template. `Value::named` lists the values. The content is a series of slots, in which `...`
/// is a sequence constructor. Where Saxon ignores the content of an empty element, any may stand.
const DECLARATIONS: &str = "
    accumulator: name!=new initial-value! as streamable=bool > accumulator-rule+;
    attribute-set: name!=new use-attribute-sets=sets visibility=visibility streamable=bool
        > attribute*;
    character-map: name!=new use-character-maps=maps > output-character*;
    decimal-format: name=new decimal-separator=char grouping-separator=char infinity NaN
        minus-sign=char exponent-separator=char percent=char per-mille=char zero-digit=char
        digit=char pattern-separator=char;
    function: name!=new as visibility=visibility streamability override=bool cache=bool
        override-extension-function=bool new-each-time=bool|maybe > param* ...;
    global-context-item: as=item use=required|optional|absent;
    import include: href!;
    import-schema: namespace schema-location > #any*;
    key: name!=new match! use composite=bool collation > ...;
    mode: name=new streamable=bool use-accumulators=accumulators on-multiple-match=use-last|fail
        on-no-match=deep-copy|shallow-copy|deep-skip|shallow-skip|text-only-copy|fail
        warning-on-no-match=bool warning-on-multiple-match=bool typed=bool|strict|lax|unspecified
        visibility=public|private|final;
    namespace-alias: stylesheet-prefix! result-prefix! > #any*;
    output: name=new version use-character-maps=maps +serialization;
    param: name!=new select as required=bool tunnel=bool static=bool > ...;
    preserve-space strip-space: elements!=tests;
    template: match name=new priority=priority mode=modes as visibility=visibility
        > context-item? param* ...;
    use-package: name! package-version > accept|override*;
    variable: name!=new select as static=bool visibility=visibility > ...";

const INSTRUCTIONS: &str = "
    analyze-string: select! regex! flags > matching-substring? non-matching-substring? fallback*;
    apply-imports next-iteration: > with-param*;
    apply-templates: select mode=#current|#default|#unnamed|name > sort|with-param*;
    assert: test! select error-code > ...;
    attribute: name!={computed} namespace select separator +validation > ...;
    break comment on-empty on-non-empty sequence: select > ...;
    call-template: name!=name > with-param*;
    choose: > when+ otherwise?;
    copy: select copy-namespaces=bool inherit-namespaces=bool use-attribute-sets=sets +validation
        > ...;
    copy-of: select! copy-accumulators=bool copy-namespaces=bool +validation;
    document: +validation > ...;
    element: name!={computed} namespace inherit-namespaces=bool use-attribute-sets=sets +validation > ...;
    evaluate: xpath! as base-uri with-params context-item namespace-context schema-aware={bool}
        > with-param|fallback*;
    fallback map where-populated: > ...;
    for-each: select! > sort* ...;
    for-each-group: select! group-by group-adjacent group-starting-with group-ending-with
        composite=bool collation > sort* ...;
    fork: > sequence|for-each-group|fallback*;
    if: test! > ...;
    iterate: select! > param* on-completion? ...;
    map-entry: key! select > ...;
    merge: > merge-source+ merge-action fallback*;
    message: select terminate={bool} error-code > ...;
    namespace processing-instruction: name! select > ...;
    next-match: > with-param|fallback*;
    number: value select level=single|multiple|any count from format lang ordinal grouping-size
        grouping-separator letter-value={alphabetic|traditional} start-at={integers};
    perform-sort: select > sort+ ...;
    result-document: format href output-version use-character-maps=maps +validation
        +{serialization} > ...;
    source-document stream: href! streamable=bool use-accumulators=accumulators +validation > ...;
    text: disable-output-escaping=bool > #text*;
    try: select rollback-output=bool > ... catch catch|fallback*;
    value-of: select separator disable-output-escaping=bool > ...;
    variable: name!=new select as static=bool visibility=visibility > ...";

/// These stand only where the content of another element names them.
const PARTS: &str = "
    accept expose: component! names! visibility!;
    accumulator-rule: match! phase=start|end select > ...;
    catch: errors=tests select > ...;
    context-item: as=item use=required|optional|absent > #any*;
    matching-substring merge-action non-matching-substring otherwise: > ...;
    merge-key: +sorting > ...;
    merge-source: name=ncname for-each-item for-each-source for-each-stream select! streamable=bool
        use-accumulators=accumulators sort-before-merge=bool +validation > merge-key+;
    on-completion: select > ...;
    output-character: character!=char string! > #any*;
    override: > template|function|variable|param|attribute-set*;
    package: +module name package-version=release declared-modes=bool > expose|#declaration*;
    sort: stable={bool} +sorting > ...;
    stylesheet transform: +module > #declaration*;
    when: test! > ...;
    with-param: name!=new select as tunnel=bool > ...";

const GROUPS: &[(&str, &str)] = &[
    ("module", "id version!=version input-type-annotations=preserve|strip|unspecified"),
    ("validation", "type=type validation=strict|lax|preserve|strip"),
    (
        "sorting",
        "select lang collation order={ascending|descending} case-order={upper-first|lower-first}
        data-type={text|number|prefixed}",
    ),
    (
        "serialization",
        "method=method allow-duplicate-names=bool build-tree=bool byte-order-mark=bool
        cdata-section-elements=names doctype-public doctype-system encoding
        escape-uri-attributes=bool html-version=decimal include-content-type=bool indent=bool
        item-separator json-node-output-method=xml|html|xhtml|text|prefixed media-type
        normalization-form omit-xml-declaration=bool parameter-document standalone=bool|omit
        suppress-indentation=names undeclare-prefixes=bool",
    ),
];

/// Every element may have these.
const STANDARD: &str = "version=version use-when xpath-default-namespace expand-text=bool
    default-collation default-mode=#unnamed|name default-validation=preserve|strip
    exclude-result-prefixes=excluded extension-element-prefixes=extensions";

const LITERAL: &str = "inherit-namespaces=bool use-attribute-sets=sets +validation";

pub(super) static TABLE: LazyLock<Table> = LazyLock::new(|| {
    let mut elements = FxHashMap::default();
    for (list, is_declaration, is_instruction) in
        [(DECLARATIONS, true, false), (INSTRUCTIONS, false, true), (PARTS, false, false)]
    {
        for (names, rest) in list.split(';').filter_map(|entry| entry.split_once(':')) {
            for name in names.split_ascii_whitespace() {
                let syntax = elements.entry(Atom::new(name)).or_insert_with(|| Syntax::read(rest));
                syntax.is_declaration |= is_declaration;
                syntax.is_instruction |= is_instruction;
            }
        }
    }
    let literal = Syntax { content: vec![Slot::read("...")], ..Syntax::read(LITERAL) };
    Table { elements, literal, extension: Syntax::read("> #any*") }
});

pub(super) struct Table {
    pub elements: FxHashMap<Atom, Syntax>,
    /// Of these two, the attributes are those in the XSLT namespace.
    pub literal: Syntax,
    pub extension: Syntax,
}

#[derive(Default)]
pub(super) struct Syntax {
    pub is_declaration: bool,
    pub is_instruction: bool,
    /// The required ones come first.
    pub attributes: Vec<AttributeSyntax>,
    pub content: Vec<Slot>,
}

pub(super) struct AttributeSyntax {
    pub name: Atom,
    pub is_required: bool,
    /// Every element has it.
    pub is_standard: bool,
    pub is_template: bool,
    pub value: Value,
}

#[derive(Default)]
pub(super) struct Slot {
    pub elements: Vec<Atom>,
    pub takes_text: bool,
    pub takes_instructions: bool,
    pub takes_declarations: bool,
    pub takes_anything: bool,
    pub is_required: bool,
    pub repeats: bool,
}

impl Syntax {
    fn read(text: &'static str) -> Syntax {
        let (listed, content) = text.split_once('>').unwrap_or((text, ""));
        let mut attributes = Vec::new();
        read_attributes(listed, false, &mut attributes);
        let own = attributes.len();
        read_attributes(STANDARD, false, &mut attributes);
        attributes[own..].iter_mut().for_each(|it| it.is_standard = true);
        attributes.sort_by_key(|it| !it.is_required);
        let content = content.split_ascii_whitespace().map(Slot::read).collect();
        Syntax { attributes, content, ..Syntax::default() }
    }
}

fn read_attributes(list: &'static str, are_templates: bool, out: &mut Vec<AttributeSyntax>) {
    for word in list.split_ascii_whitespace() {
        let is_template = are_templates || word.ends_with('}');
        if let Some(group) = word.strip_prefix('+') {
            let group = GROUPS.iter().find(|it| it.0 == group.trim_matches(['{', '}']));
            read_attributes(group.map_or("", |it| it.1), is_template, out);
            continue;
        }
        let (name, value) = word.split_once('=').unwrap_or((word, ""));
        let (is_required, name) = (name.ends_with('!'), Atom::new(name.trim_end_matches('!')));
        if out.iter().all(|it| it.name != name) {
            let value = Value::named(value.trim_matches(['{', '}']));
            out.push(AttributeSyntax { name, is_required, is_standard: false, is_template, value });
        }
    }
}

impl Slot {
    fn read(word: &str) -> Slot {
        let mut slot = Slot {
            is_required: !word.ends_with(['?', '*', '.']),
            repeats: word.ends_with(['+', '*', '.']),
            ..Slot::default()
        };
        for name in word.trim_end_matches(['?', '*', '+']).split('|') {
            match name {
                "..." => (slot.takes_instructions, slot.takes_text) = (true, true),
                "#text" => slot.takes_text = true,
                "#declaration" => slot.takes_declarations = true,
                "#any" => slot.takes_anything = true,
                _ => slot.elements.push(Atom::new(name)),
            }
        }
        slot
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_content_names_only_elements_of_the_table() {
        let slots = TABLE.elements.values().flat_map(|syntax| &syntax.content);
        for name in slots.flat_map(|slot| &slot.elements) {
            assert!(TABLE.elements.contains_key(name), "{name}");
        }
    }

    #[test]
    fn no_kind_of_value_is_misspelt() {
        for attribute in TABLE.elements.values().flat_map(|syntax| &syntax.attributes) {
            if let Value::OneOf(words) = attribute.value {
                assert!(words.contains('|') || words == "bool", "{words}");
            }
        }
    }
}

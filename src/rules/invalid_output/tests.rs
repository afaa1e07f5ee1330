use crate::rules::testing::{Case, Outcome, stylesheet};

const SHOP: &str = "<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema'>
  <xs:element name='shop'><xs:complexType><xs:sequence>
    <xs:element name='title' type='xs:string'/>
    <xs:element name='note' type='xs:string' minOccurs='0'/>
    <xs:element name='item' maxOccurs='unbounded'><xs:complexType>
      <xs:sequence>
        <xs:element name='name' type='xs:string'/>
        <xs:choice><xs:element name='price' type='xs:decimal'/><xs:element name='free' type='xs:string'/></xs:choice>
      </xs:sequence>
      <xs:attribute name='side' use='required'><xs:simpleType><xs:restriction base='xs:string'>
        <xs:enumeration value='left'/><xs:enumeration value='top'/>
      </xs:restriction></xs:simpleType></xs:attribute>
    </xs:complexType></xs:element>
  </xs:sequence></xs:complexType></xs:element>
</xs:schema>";

const PAGE: &str = "<!ELEMENT page (h1, (p | ul | img)*)> <!ELEMENT h1 (#PCDATA)>
  <!ELEMENT p (#PCDATA | b)*> <!ELEMENT b (#PCDATA)> <!ELEMENT ul (li*)> <!ELEMENT li (#PCDATA | p)*>
  <!ELEMENT img EMPTY> <!ATTLIST img alt CDATA #REQUIRED> <!ATTLIST p align (left | right) #IMPLIED>";

fn case() -> Case {
    Case::default().schema(SHOP).root("shop").output("page.dtd", PAGE)
}

#[track_caller]
fn check_rules(declarations: &str) -> Outcome {
    case().file("main.xsl", &stylesheet("3.0", declarations)).check()
}

/// `body` follows the heading of the page.
#[track_caller]
fn check_page(body: &str, rules: &str) -> Outcome {
    check_rules(&format!(
        "<xsl:template match='/shop'><page><h1/>{body}</page></xsl:template>{rules}"
    ))
}

#[test]
fn an_unknown_name_is_an_error_with_the_nearest_allowed_one() {
    let outcome = check_page("<imgs alt=''/> <!-- ~ error invalid-output `imgs` -->", "");
    assert_eq!(outcome.helps(), ["did you mean `img`?"]);
    check_page("<p algn='left'/> <!-- ~ error invalid-output `left` -->", "");
}

#[test]
fn a_name_that_is_valid_under_one_caller_is_a_warning_with_its_way_and_a_witness() {
    let outcome = check_page(
        "<xsl:apply-templates select='title'/><ul><xsl:apply-templates select='note'/></ul>",
        "<xsl:template match='title | note'><p/></xsl:template> <!-- ~ warning invalid-output `p` -->",
    );
    assert_eq!(outcome.messages(), ["`p` is not allowed in `ul`"]);
    let finding = &outcome.findings[0];
    let places: Vec<_> = finding.related.iter().map(|it| outcome.text(it.span)).collect();
    assert_eq!(places, ["ul", "xsl:apply-templates", "ul"]);
    assert!(finding.witness.as_ref().is_some_and(|it| it.contains("<note")));
}

#[test]
fn a_missing_namespace_is_said_once() {
    let outcome = Case::default()
        .output("o.rnc", "default namespace = 'urn:o' element a { element b { text }* }")
        .file("main.xq", "<a><b/></a> (: ~ error invalid-output `a` :)")
        .check();
    assert!(outcome.messages()[0].contains("takes it in the namespace `urn:o`"));
}

#[test]
fn order_count_and_required_nodes_are_judged() {
    let page = |content: &str, mark: &str| {
        let rule = format!("<xsl:template match='/'><page>{content}</page></xsl:template>");
        check_rules(&format!("{rule} <!-- ~ error invalid-output `{mark}` -->")).messages().concat()
    };
    assert_eq!(page("<p/><h1/>", "h1"), "`page` must have `h1` before `p`, but gets it after");
    assert_eq!(page("<h1/><h1/>", "h1"), "`page` may have at most 1 of `h1`, but gets more");
    assert_eq!(page("<p/>", "page"), "`page` needs `h1`, which is never written");
    assert_eq!(page("<h1/><img/>", "img"), "`img` needs `@alt`, which is never written");
}

#[test]
fn children_keep_the_order_of_the_input() {
    check_rules(
        "<xsl:template match='/shop'><page><xsl:apply-templates select='note | title'/></page></xsl:template>
         <xsl:template match='title'><p/></xsl:template>
         <xsl:template match='note'><h1/></xsl:template> <!-- ~ warning invalid-output `h1` -->",
    );
}

#[test]
fn the_built_in_rules_write_text() {
    let outcome = check_page(
        "<ul><xsl:apply-templates select='item/name'/></ul> <!-- ~ warning invalid-output `ul` -->",
        "",
    );
    assert_eq!(outcome.messages(), ["`ul` allows no text, but gets that of `name` in the input"]);
}

#[test]
fn constant_and_copied_values_are_held_against_their_type() {
    check_page("<p align='rigth'/> <!-- ~ error invalid-output `rigth` -->", "");
    let outcome = check_page(
        "<xsl:for-each select='item'><p align='{@side}'/></xsl:for-each> <!-- ~ warning invalid-output `{@side}` -->",
        "",
    );
    assert!(outcome.messages()[0].ends_with("is copied from `@side`, which may be `top`"));
}

#[test]
fn absent_or_repeated_input_gives_only_an_info() {
    let text = |mark: &str| {
        let each = "<xsl:for-each select='item'><h1/></xsl:for-each>";
        stylesheet(
            "1.0",
            &format!("<xsl:template match='/shop'><page>{each}</page></xsl:template>{mark}"),
        )
    };
    case().file("main.xsl", &text("")).check();
    let marked = text("<!-- ~ info invalid-output `h1` -->");
    case().select("invalid-output").file("main.xsl", &marked).check();
}

#[test]
fn a_temporary_tree_counts_only_where_it_is_copied() {
    let variable = "<xsl:variable name='t'><row>1</row></xsl:variable>";
    check_page(&format!("{variable}<p><xsl:value-of select='$t'/></p>"), "");
    check_page(
        &format!("{variable}<xsl:copy-of select='$t'/> <!-- ~ error invalid-output `row` -->"),
        "",
    );
    check_page(
        "<p><xsl:call-template name='n'/></p>",
        "<xsl:template name='n' as='xs:integer'><row>1</row></xsl:template>",
    );
}

#[test]
fn a_result_document_counts_only_with_a_root_of_the_schema() {
    let document = |root| format!("<xsl:result-document href='a'>{root}</xsl:result-document>");
    check_page(&document("<log><entry/></log>"), "");
    check_page(&document("<page><h1/><entry/></page> <!-- ~ error invalid-output `entry` -->"), "");
}

#[test]
fn tests_on_the_input_keep_its_alternatives_apart() {
    let rules = "<xsl:template match='price'><li/></xsl:template><xsl:template match='free'><b/></xsl:template>";
    let both = "<xsl:apply-templates select='price | free'/>";
    check_page(
        &format!(
            "<xsl:for-each select='item'><xsl:if test='price'><ul>{both}</ul></xsl:if>
             <xsl:if test='not(price)'><p>{both}</p></xsl:if></xsl:for-each>"
        ),
        rules,
    );
}

#[test]
fn a_predicate_of_the_selection_may_settle_that_of_the_pattern() {
    check_page(
        "<ul><xsl:apply-templates select='item[price > 1]'/></ul>",
        "<xsl:template match='item[price > 1]'><li/></xsl:template>",
    );
}

#[test]
fn the_test_that_picks_a_name_may_pick_the_content() {
    check_page(
        "<xsl:element name=\"{if (note) then 'ul' else 'p'}\">
           <xsl:choose><xsl:when test='note'><li/></xsl:when><xsl:otherwise>x</xsl:otherwise></xsl:choose>
         </xsl:element>",
        "",
    );
}

#[test]
fn tags_that_are_written_as_text_may_be_the_parent() {
    let tag = |name| format!("<xsl:text disable-output-escaping='yes'>&lt;{name}></xsl:text>");
    check_page(&format!("{}<li/>{}", tag("ul"), tag("/ul")), "");
}

#[test]
fn a_surplus_that_comes_through_a_call_is_no_error() {
    check_rules(
        "<xsl:template match='/'><page><xsl:call-template name='h'/><xsl:call-template name='h'/></page></xsl:template>
         <xsl:template name='h'><h1/></xsl:template> <!-- ~ warning invalid-output `h1` -->",
    );
}

#[test]
fn an_identity_transform_is_valid_until_it_drops_what_is_required() {
    let check = |mark: &str, more: &str| {
        let copy = "<xsl:copy><xsl:apply-templates select='@* | node()'/></xsl:copy>";
        let text = format!("<xsl:template match='@* | node()'>{copy}</xsl:template>{mark}{more}");
        let case = Case::default().schema(SHOP).root("shop").output("same.xsd", SHOP);
        case.file("main.xsl", &stylesheet("1.0", &text)).check();
    };
    check("", "<xsl:template match='note'/>");
    check("<!-- ~ warning invalid-output `xsl:copy` -->", "<xsl:template match='name'/>");
}

#[test]
fn each_element_of_a_wide_content_model_is_followed() {
    let names: String =
        (0..80).map(|it| format!("<xs:element name='e{it}' type='xs:string'/>")).collect();
    let schema = format!(
        "<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema'><xs:element name='doc'><xs:complexType>
         <xs:choice maxOccurs='unbounded'>{names}</xs:choice></xs:complexType></xs:element></xs:schema>"
    );
    let rules = "<xsl:template match='/doc'><page><h1/><p><b/><xsl:apply-templates/></p>
           <xsl:apply-templates select='e7'/></page></xsl:template>
         <xsl:template match='*'><b/></xsl:template>
         <xsl:template match='e7'><ul/></xsl:template> <!-- ~ warning invalid-output `ul` -->";
    let case = Case::default().schema(&schema).root("doc").output("page.dtd", PAGE);
    let outcome = case.file("main.xsl", &stylesheet("1.0", rules)).check();
    assert!(outcome.findings[0].witness.as_ref().is_some_and(|it| it.contains("<e7")));
}

#[test]
fn a_query_is_followed_through_its_functions() {
    let query = |parent: &str, mark: &str| {
        format!(
            "declare function local:row($item) {{ <li>{{ string($item/name) }}</li> }}; {mark}
             <page><h1/><{parent}>{{ for $i in /shop/item return local:row($i) }}</{parent}></page>"
        )
    };
    case().file("main.xq", &query("ul", "")).check();
    case().file("main.xq", &query("p", "(: ~ error invalid-output `li` :)")).check();
}

#[test]
fn a_predicate_on_the_namespace_leaves_other_nodes_out() {
    let list = |test| format!("<ul><xsl:apply-templates select=\"item/@*[{test}]\"/></ul>");
    check_page(&list("namespace-uri() = 'urn:f'"), "");
    check_page(&list("namespace-uri() = ''"), "<!-- ~ warning invalid-output `ul` -->");
}

#[test]
fn many_misplaced_children_that_one_call_brings_are_one_finding() {
    let rule = |name: &str| format!("\n<xsl:template match='{name}'><p/></xsl:template>");
    let rules = ["title", "note", "name", "price", "free"].map(rule).concat();
    let all = "<xsl:apply-templates select='title | note | item/*'/>";
    let root =
        format!("<xsl:template match='/shop'><page><h1/>{all}<ul>{all}</ul></page></xsl:template>");
    let outcome = case().file("main.xsl", &stylesheet("1.0", &(root + &rules))).run();
    assert_eq!(outcome.messages(), ["`p` is not allowed in `ul` (the first of 5 places)"]);
}

use std::path::Path;

use crate::host::{self, ProblemKind, StaticContext};
use crate::rules::testing::{Case, check_body, check_declarations, stylesheet};
use crate::source::Sources;
use crate::xml::Catalog;

/// The codes of the problems in `a.xsl`, `b.xsl` and so on, of which the first is the entry.
fn codes(version: &str, modules: &[&str]) -> String {
    let sources = Sources::default();
    for (declarations, letter) in modules.iter().zip('a'..) {
        sources.add(Path::new(&format!("{letter}.xsl")), &stylesheet(version, declarations));
    }
    let workspace =
        host::load(&sources, &Catalog::default(), &["a.xsl".into()], &StaticContext::default());
    let linked = host::errors_across_modules(&workspace, &workspace.programs[0]);
    let problems = workspace.modules.iter().flat_map(|it| &it.problems).chain(&linked);
    let codes = problems.filter_map(|problem| match &problem.kind {
        ProblemKind::Static(error) => Some(error.code),
        ProblemKind::Syntax { code, .. } | ProblemKind::UndeclaredPrefix { code, .. } => Some(code),
        _ => None,
    });
    Vec::from_iter(codes.map(|code| code.trim_start_matches("XTSE"))).join(" ")
}

/// Each line is the digits of a code, or `-` for none, and then modules with `||` between them.
/// `<:` is short for `<xsl:`, and `[[` and `]]` are the tags of the rule for `/`.
#[track_caller]
fn check_lines(version: &str, lines: &str) {
    let mut wrong = Vec::new();
    for line in lines.lines() {
        let (expected, text) = line.trim().split_once(' ').unwrap();
        let text = text.replace("[[", "<:template match='/'>").replace("]]", "</:template>");
        let text = text.replace("<:", "<xsl:").replace("</:", "</xsl:");
        let found = codes(version, &Vec::from_iter(text.split("||")));
        if found != expected.trim_matches('-') {
            wrong.push(format!("{}: found {found}", line.trim()));
        }
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn a_slip_is_one_finding_with_what_was_meant() {
    let outcome = check_body(
        "<xsl:valueof select='a'/> <!-- ~ error static-error `xsl:valueof` -->
        <xsl:copy-of selct='a'/> <!-- ~ error static-error `selct` -->
        <xsl:if select='a'/> <!-- ~ error static-error `select` -->
        <xsl:number level='mutliple'/> <!-- ~ error static-error `mutliple` -->
        <xsl:choose><xsl:wehn test='a'/></xsl:choose> <!-- ~ error static-error `xsl:wehn` -->",
    );
    let meant = ["xsl:value-of", "select", "test", "multiple", "xsl:when"];
    assert_eq!(outcome.helps(), meant.map(|it| format!("did you mean `{it}`?")));
    assert_eq!(outcome.messages()[1], "`xsl:copy-of` has no attribute `selct`");
    assert_eq!(outcome.findings[1].code, Some("XTSE0090"));
}

#[test]
fn a_conflict_points_at_the_other_declaration() {
    let outcome = check_declarations(
        "<xsl:param name='v'/>
        <xsl:variable name='Q{}v'/> <!-- ~ error static-error `Q{}v` -->",
    );
    assert_eq!(outcome.messages(), ["the global variable `v` is declared twice"]);
    assert_eq!(outcome.text(outcome.findings[0].related[0].span), "v");
}

#[test]
fn elements_have_their_places() {
    check_lines(
        "3.0",
        "0010 <:if test='a'/>
        0120 text
        0130 <data/>
        - <f:data><:nothing/></f:data><:import-schema><xs:schema/></:import-schema>
        0170 [[<:include href='b.xsl'/>]]
        0010 [[<a/><:param name='p'/>]]
        0010 [[<:choose><:otherwise/></:choose>]]
        0010 [[<:choose><:when test='a'/><:otherwise/><:otherwise/></:choose>]]
        0010 [[<:apply-templates>text</:apply-templates>]]
        0260 [[<:copy-of select='a' xml:space='preserve'> </:copy-of>]]
        0010 [[<:on-empty/><a/>]]
        - [[<:try><:on-empty/><:fallback/><:catch/><:fallback/><:catch/></:try>]]
        0010 [[<:break/>]]
        3120 [[<:iterate select='a'><:if test='b'><:break/></:if>text</:iterate>]]
        - [[<:iterate select='a'><:try><:break/><:catch><:break/></:catch></:try></:iterate>]]
        3130 [[<:iterate select='a'><:next-iteration><:with-param name='p'/></:next-iteration></:iterate>]]
        - [[<f:run xsl:extension-element-prefixes='f'><:with-param name='p'/></f:run>]]",
    );
}

#[test]
fn attributes_have_their_values() {
    check_lines(
        "3.0",
        "0010 [[<:for-each/>]]
        0090 [[<:text xsl:version='3.0'/>]]
        0805 [[<a xsl:if='b'/>]]
        - [[<:text f:note='a' expand-text=' true '/><:message terminate='{1}'/>]]
        0020 [[<:copy copy-namespaces='{1}'/>]]
        0020 [[<:variable name='a b'/>]]
        0080 <:template name='xs:t'/>
        - <:template name='xsl:initial-template'/><:output method='f:own' indent='@indent@'/>
        0530 <:template match='a' priority='1e2'/>
        0550 <:template match='a' mode='m #all'/>
        1570 <:output method='pdf'/>
        1295 <:decimal-format zero-digit='1'/>
        0809 [[<a xsl:exclude-result-prefixes='#default'/>]]
        0085 [[<a xsl:extension-element-prefixes='xs'/>]]
        0808 [[<a xsl:exclude-result-prefixes='p'/>]]
        1430 [[<a xsl:extension-element-prefixes='p'/>]]
        0812 <:namespace-alias stylesheet-prefix='p' result-prefix='f'/>
        0280 <:template name='p:t'/>
        0280 <:output cdata-section-elements='p:a'/>
        0340 <:template match='{a}'/>
        XPST0003 <:template match='a[{b}]'/>
        1060 <:template match='a[current-group()]'/>",
    );
}

#[test]
fn attributes_and_content_must_go_together() {
    check_lines(
        "3.0",
        "0500 <:template name='t' mode='m'/>
        0620 <:variable name='v' select='1'>2</:variable>
        - [[<:sequence select='1'><:fallback/></:sequence><:value-of/>]]
        0010 <:param name='p' required='yes' select='1'/>
        0580 [[<:param name='p'/><:param name='p'/>]]
        0670 [[<:next-match><:with-param name='p'/><:with-param name='p'/></:next-match>]]
        0740 <:function name='f'/>
        0760 <:function name='f:f'><:param name='p' select='1'/></:function>
        0975 [[<:number value='1' count='a'/>]]
        1017 [[<:for-each select='a'><:sort/><:sort stable='yes'/></:for-each>]]
        1080 [[<:for-each-group select='a'/>]]
        1130 [[<:analyze-string select='a' regex='b'/>]]
        1205 <:key name='k' match='a'/>
        1505 [[<:copy type='xs:int' validation='lax'/>]]
        3088 <:template name='t'><:context-item use='absent' as='item()'/></:template>
        3520 [[<:iterate select='a'><:param name='p' as='xs:int'/></:iterate>]]",
    );
}

#[test]
fn what_may_be_excluded_or_computed_need_not_be_valid() {
    check_lines(
        "3.0",
        "- [[<:nothing use-when='false()'/><:if use-when='$debug'><:key/></:if>]]
        0010 [[<:if use-when='true()'/>]]
        - [[<:choose><:when test='a' use-when='$debug'/></:choose>]]
        - <:template name='t' use-when='$debug'/><:template name='t'/>
        - [[<:if _test='{$test}'/><:copy copy-namespaces='' _copy-namespaces='{$b}'/>]]
        0020 [[<:copy _copy-namespaces='never'/>]]
        - <:output _indent='{$indent}'/><:output indent='no'/>",
    );
    check_lines("4.0", "- <:record/>[[<:switch/><:if test='a' then='b'/>]]");
    check_lines(
        "9.0",
        "- <:later/>[[<:later><:fallback/></:later>]]
        0010 [[<:later/>]]",
    );
}

#[test]
fn version_1_0_may_do_what_its_processors_accept() {
    check_lines(
        "1.0",
        "- <:script language='java'/>[[<:document href='a' method='xml'/>]]
        - <:template name='t' mode='m'/>[[<:value-of select='a' mode='m'>b</:value-of>]]
        - <:output indent='yes'/><:output indent='no'/><:param name='p'/><:param name='p'/>
        - <:template name='t'/>[[<:call-template name='t'><:with-param name='p'/></:call-template>]]
        - [[<a xsl:use-attribute-sets='s'/><:for-each-group select='a' group-by='b'/>]]
        0090 [[<:apply-templates selct='a'/>]]
        0010 [[<:else/>]]
        - [[<:choose><:when test='a'/><otherwise/></:choose><:apply-imports><a/></:apply-imports>]]
        0010 [[<:choose><:when test='a'/><otherwise>b</otherwise></:choose>]]
        0660 <:template name='t'/><:template name='t'/>",
    );
    check_lines("1.1", "- <:later/>[[<:later/>]]");
}

#[test]
fn modules_must_not_contain_themselves() {
    check_lines(
        "2.0",
        "0180 <:include href='a.xsl'/>
        0180 <:include href='b.xsl'/> || <:include href='a.xsl'/><:template name='t'/>
        0210 <:import href='b.xsl'/> || <:include href='a.xsl'/>
        - <:include href='a.xsl' use-when='$again'/>
        0660 <:include href='b.xsl'/><:include href='b.xsl'/> || <:template name='t'/>
        - <:include href='b.xsl'/><:include href='b.xsl'/> || <:template match='a'/>
        - <:import href='b.xsl'/><:include href='b.xsl'/> || <:template name='t'/>",
    );
}

#[test]
fn declarations_conflict_only_at_the_highest_precedence() {
    check_lines(
        "3.0",
        "0770 <:include href='b.xsl'/><:function name='f:f'/> || <:function name='f:f'/>
        - <:import href='b.xsl'/><:function name='f:f'/> || <:function name='f:f'/>
        - <:function name='f:f'/><:function name='f:f'><:param name='p'/></:function>
        0630 <:import href='b.xsl'/> || <:param name='p'/><:param name='p'/>
        - <:import href='b.xsl'/><:import href='c.xsl'/> || <:param name='p'/><:param name='p'/> || <:param name='p'/>
        - <:import href='b.xsl'/><:include href='gone.xsl'/> || <:param name='p'/><:param name='p'/>
        1560 <:output indent='yes'/><:output indent='no'/>
        - <:output indent='yes' cdata-section-elements='a'/><:output indent='1' cdata-section-elements='b'/>
        0545 <:mode on-no-match='fail'/><:mode on-no-match='deep-copy'/>
        0270 <:strip-space elements='a'/><:preserve-space elements='b a'/>
        1222 <:key name='k' match='a' use='b' composite='yes'/><:key name='k' match='c' use='d'/>
        1300 <:decimal-format decimal-separator=','/>
        - <:import href='b.xsl'/><:decimal-format decimal-separator=','/> || <:decimal-format grouping-separator='.'/>
        3450 <:import href='b.xsl'/><:variable name='v' static='1' select='1'/> || <:variable name='v' static='1' select='2'/>
        - <:variable name='v' static='1' select='1'/><:import href='b.xsl'/> || <:variable name='v' static='1' select='2'/>",
    );
}

#[test]
fn uses_must_suit_their_declarations() {
    check_lines(
        "3.0",
        "0710 [[<a xsl:use-attribute-sets='s'/>]]
        - <:template match='a'><a xsl:use-attribute-sets='s'/></:template>
        0720 <:attribute-set name='s' use-attribute-sets='t'/><:attribute-set name='t' use-attribute-sets='s'/>
        1590 <:output use-character-maps='m'/>
        1600 <:character-map name='m' use-character-maps='m'/>
        3300 <:mode use-accumulators='a'/>[[]]
        0680 <:template name='t'/>[[<:call-template name='t'><:with-param name='p'/></:call-template>]]
        - <:template name='t'/>[[<:call-template name='t'><:with-param name='p' tunnel='1'/></:call-template>]]
        0690 <:template name='t'><:param name='p' required='1'/></:template>[[<:call-template name='t'/>]]
        - <:import href='b.xsl'/><:template name='t'/>[[<:call-template name='t'/>]] || <:template name='t'><:param name='p' required='1'/></:template>",
    );
}

#[test]
fn the_variables_of_a_simplified_stylesheet_are_local() {
    let text = "<a xsl:version='2.0' xmlns:xsl='http://www.w3.org/1999/XSL/Transform'>
        <xsl:variable name='v'/><xsl:variable name='v'/></a>";
    Case::default().file("a.xsl", text).check();
}

#[test]
fn an_included_document_must_be_a_stylesheet() {
    let main = "<xsl:include href='b.xsl'/> <!-- ~ error static-error `b.xsl` -->";
    Case::default().file("a.xsl", &stylesheet("1.0", main)).beside("b.xsl", "<data/>").check();
}

#[test]
fn types_and_computed_names_are_checked() {
    crate::rules::testing::check_body(
        "<xsl:variable name='a' as='xs:sting' select='1'/> <!-- ~ error static-error `xs:sting` -->
        <xsl:variable name='b' as='string?' select='1'/> <!-- ~ error static-error `string` -->
        <xsl:variable name='c' as='f:own' select='.'/>
        <xsl:element name='$a'/> <!-- ~ error static-error `$a` -->
        <xsl:element name='{$a}'/>",
    );
}

use super::*;
use crate::host::{Expression, Initializer, Instruction, NewName, Workspace, load, names};
use crate::source::Name;
use crate::syntax::Version;

fn read(text: &str) -> Workspace {
    let sources = Sources::default();
    sources.add(Path::new("a.xsl"), text);
    load(&sources, &Catalog::default(), &["a.xsl".into()], &Default::default())
}

fn stylesheet(attributes: &str, declarations: &str) -> Workspace {
    let xsl = uri::XSL;
    read(&format!("<xsl:transform xmlns:xsl='{xsl}' {attributes}>{declarations}</xsl:transform>"))
}

fn module(attributes: &str, declarations: &str) -> Module {
    stylesheet(attributes, declarations).modules.remove(0)
}

fn template(declaration: &Declaration) -> &Template {
    let Declaration::Template(template) = declaration else { panic!("not a template") };
    template
}

fn selected(declaration: &Declaration) -> &Expression {
    let Declaration::Global(variable) = declaration else { panic!("not a global") };
    let Initializer::Select(Some(select)) = &variable.value else { panic!("no expression") };
    select
}

/// Each `#` is a place for an expression, and each `%` one for a pattern.
const EVERY_PLACE: &str = "
    <xsl:key name='k' match='%' use='#'/><xsl:key name='l' match='%'><a b='{#}'/></xsl:key>
    <xsl:param name='p' select='#'/><xsl:variable name='q' _select='{#}'/>
    <xsl:attribute-set name='s'><xsl:attribute name='a' select='#'/></xsl:attribute-set>
    <xsl:accumulator name='a' initial-value='#'><xsl:accumulator-rule match='%' select='#'/></xsl:accumulator>
    <xsl:function name='xsl:f'><xsl:sequence select='#'/></xsl:function>
    <xsl:template name='t' match='%' expand-text='yes' extension-element-prefixes='e' xmlns:e='urn:e'>
      <xsl:context-item use='optional'/><xsl:param name='p' select='#'/>
      {#}<xsl:text>{<!-- cut -->#}</xsl:text><a b='{#} {#}' xsl:use-when='true() or #'/>
      <xsl:value-of select='#' separator='{#}'/><xsl:copy-of select='#'/>
      <xsl:copy select='#'>{#}</xsl:copy><xsl:document>{#}</xsl:document>
      <xsl:element name='{#}' namespace='{#}'><xsl:attribute name='{#}' namespace='{#}' separator='{#}'/></xsl:element>
      <xsl:comment select='#'/><xsl:processing-instruction name='{#}' select='#'/><xsl:namespace name='{#}' select='#'/>
      <xsl:if test='#'>{#}</xsl:if>
      <xsl:choose><xsl:when test='#'>{#}</xsl:when><xsl:otherwise>{#}</xsl:otherwise></xsl:choose>
      <xsl:assert test='#' select='#' error-code='{#}'/><xsl:message select='#' terminate='{#}'/>
      <xsl:for-each select='#'><xsl:sort select='#' order='{#}' lang='{#}'/><xsl:sort>{#}</xsl:sort></xsl:for-each>
      <xsl:for-each-group select='#' group-by='#' collation='{#}'><xsl:sort select='#'/></xsl:for-each-group>
      <xsl:for-each-group select='#' group-adjacent='#'/>
      <xsl:for-each-group select='#' group-starting-with='%'/><xsl:for-each-group select='#' group-ending-with='%'/>
      <xsl:perform-sort select='#'><xsl:sort select='#'/></xsl:perform-sort>
      <xsl:perform-sort><xsl:sort select='#'/>{#}</xsl:perform-sort>
      <xsl:iterate select='#'><xsl:param name='i' select='#'/><xsl:on-completion select='#'/><xsl:break select='#'/>
        <xsl:next-iteration><xsl:with-param name='i' select='#'/></xsl:next-iteration></xsl:iterate>
      <xsl:apply-templates select='#'><xsl:sort select='#'/><xsl:with-param name='p'>{#}</xsl:with-param></xsl:apply-templates>
      <xsl:call-template name='t'><xsl:with-param name='p' select='#'/></xsl:call-template>
      <xsl:next-match><xsl:with-param name='p' select='#'/></xsl:next-match>
      <xsl:number value='#' format='{#}' start-at='{#}'/><xsl:number select='#' count='%' from='%'/>
      <xsl:analyze-string select='#' regex='{#}' flags='{#}'><xsl:matching-substring>{#}</xsl:matching-substring>
        <xsl:non-matching-substring>{#}</xsl:non-matching-substring></xsl:analyze-string>
      <xsl:source-document href='{#}'>{#}</xsl:source-document>
      <xsl:result-document href='{#}' indent='{#}' type='Q{urn:t}t'>{#}</xsl:result-document>
      <xsl:merge><xsl:merge-source for-each-item='#' select='#'><xsl:merge-key select='#' order='{#}'/></xsl:merge-source>
        <xsl:merge-source for-each-source='#' select='#'/><xsl:merge-action>{#}</xsl:merge-action></xsl:merge>
      <xsl:try select='#'><xsl:catch select='#'/></xsl:try>
      <xsl:evaluate xpath='#' context-item='#' with-params='#' namespace-context='#' base-uri='{#}'>
        <xsl:with-param name='p' select='#'/></xsl:evaluate>
      <xsl:map><xsl:map-entry key='#' select='#'/></xsl:map>
      <xsl:fork><xsl:sequence>{#}</xsl:sequence></xsl:fork><xsl:where-populated>{#}</xsl:where-populated>
      <xsl:on-empty select='#'/><xsl:on-non-empty select='#'/>
      <e:run>{#}<xsl:fallback>{#}</xsl:fallback></e:run>
    </xsl:template>";

#[test]
fn no_expression_is_dropped() {
    let declarations = EVERY_PLACE.replace('%', "a[#]");
    let workspace = stylesheet("version='3.0'", &declarations.replace('#', "nothing()"));
    assert!(
        workspace.modules[0].problems.iter().all(|it| matches!(it.kind, ProblemKind::Static(_)))
    );
    let uses = names::resolve(&workspace).unresolved.into_iter().map(|it| it.other_uses.len() + 1);
    assert_eq!(Vec::from_iter(uses), [declarations.matches('#').count()]);
}

#[test]
fn xpath_sees_its_own_default_namespace_and_never_xmlns() {
    let module = module(
        "version='1.0' xmlns='urn:out'",
        "<xsl:param name='a' select='x'/>
        <xsl:param name='b' select='x' xpath-default-namespace='urn:in' xmlns='urn:o' version='2.0'/>",
    );
    let [plain, with_default] = [0, 1].map(|index| selected(&module.declarations[index]));
    assert_eq!(plain.namespaces.resolve(Atom::EMPTY), Some(Atom::EMPTY));
    assert_eq!(with_default.namespaces.resolve(Atom::EMPTY), Some(Atom::new("urn:in")));
    assert_eq!((plain.version, with_default.version), (Version::V1_0, Version::V2_0));
    assert_eq!(module.default_xmlns.map(|binding| binding.uri.as_str()), Some("urn:out"));
}

#[test]
fn use_when_follows_static_variables_but_not_parameters() {
    let module = module(
        "version='3.0'",
        "<xsl:variable name='level' static='yes' select='2'/><xsl:param name='p' static='yes' select='1'/>
        <xsl:template match='a' use-when='$level gt 2 and $p'/>
        <xsl:template match='b' use-when='$p or $level = 2'/>
        <xsl:template match='c' use-when='$p'/>",
    );
    let rules = module.declarations[2..].iter().map(template);
    let pattern = |it: &Template| {
        it.rule.as_ref().unwrap().pattern.as_ref().unwrap().text.as_str().to_owned()
    };
    let rules: Vec<_> = rules.map(|it| (pattern(it), it.is_conditional)).collect();
    assert_eq!(rules, [("b".to_owned(), false), ("c".to_owned(), true)]);
}

#[test]
fn modes_follow_the_default_mode() {
    let module = module(
        "version='3.0' default-mode='m'",
        "<xsl:template match='a'/><xsl:template match='a' mode='#unnamed #default'/>
        <xsl:template match='a' mode='#all'/>",
    );
    let m = Mode::Named(Name::new("", "m"));
    let modes =
        module.declarations.iter().map(|it| template(it).rule.as_ref().unwrap().modes.clone());
    assert_eq!(Vec::from_iter(modes), [Some(vec![m]), Some(vec![Mode::Unnamed, m]), None]);
    assert_eq!(module.default_mode, m);
}

#[test]
fn constructed_names_are_expanded() {
    let module = module(
        "version='1.0' xmlns='urn:d' xmlns:p='urn:p'",
        "<p:table key='1'/><xsl:template match='/'>
          <xsl:element name='e'><xsl:attribute name='a'/></xsl:element>
          <xsl:element name='p:f' namespace=''/><xsl:element name='g' namespace='{.}'/>
          <xsl:element name='h{1}'/></xsl:template>",
    );
    let expected = [
        ConstructedName::Element(Name::new("urn:p", "table")),
        ConstructedName::Attribute(Name::new("", "key")),
        ConstructedName::Element(Name::new("urn:d", "e")),
        ConstructedName::Attribute(Name::new("", "a")),
        ConstructedName::Element(Name::new("", "f")),
        ConstructedName::Local(Atom::new("g")),
    ];
    assert_eq!(module.constructed, expected);
    let last = template(&module.declarations[0]).body.last();
    assert!(matches!(last, Some(Instruction::Construct { name: NewName::Computed(_), .. })));
}

#[test]
fn a_simplified_stylesheet_is_a_rule_for_the_root() {
    let workspace = read(&format!("<p xsl:version='1.0' xmlns:xsl='{}' a='{{b}}'/>", uri::XSL));
    let rule = template(&workspace.modules[0].declarations[0]).rule.as_ref().unwrap();
    assert_eq!(rule.pattern.as_ref().unwrap().tree.kind, ExprKind::Root);
    assert_eq!(names::resolve(&workspace).expressions, 2);
}

#[test]
fn nesting_too_deep_to_follow_is_reported_and_leaves_the_module_open() {
    let nested = format!("{}{}", "<xsl:if test='a'>".repeat(220), "</xsl:if>".repeat(220));
    let module =
        module("version='1.0'", &format!("<xsl:template name='t'>{nested}</xsl:template>"));
    assert!(!module.is_whole);
    assert_eq!(module.problems.len(), 1);
}

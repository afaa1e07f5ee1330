//! Constructed trees, and the passes that read them.

use crate::rules::shop::{check, in_order, plain};
use crate::rules::testing::stylesheet;

const IDENTITY: &str = "<xsl:template match='@*|node()' mode='m'>\
    <xsl:copy><xsl:apply-templates select='@*|node()' mode='m'/></xsl:copy></xsl:template>";

/// Checks `second` on `$t`, which mode `m` has made of the input.
#[track_caller]
fn two_passes(first: &str, second: &str) {
    let tree = "<xsl:variable name='t'><xsl:apply-templates mode='m'/></xsl:variable>";
    check(plain(), &format!("{first}<xsl:template match='/'>{tree}{second}</xsl:template>"));
}

#[test]
fn a_second_pass_sees_what_the_first_drops_renames_and_adds() {
    for identity in [IDENTITY, "<xsl:mode name='m' on-no-match='shallow-copy'/>"] {
        two_passes(
            &format!(
                "{identity}<xsl:template match='owner' mode='m'/>
                 <xsl:template match='price' mode='m'><cost unit='EUR'/></xsl:template>"
            ),
            "<xsl:value-of select='$t/shop/order/item/(label, @code, cost/@unit, cost/../../placed)'/>
             <xsl:value-of select='$t/shop/owner'/> <!-- ~ error impossible-step `owner` -->
             <xsl:value-of select='$t//item/price'/> <!-- ~ error impossible-step `price` -->
             <xsl:value-of select='$t//order/cost'/> <!-- ~ error impossible-step `cost` -->",
        );
    }
}

#[test]
fn a_rule_with_a_predicate_leaves_both_outcomes() {
    two_passes(
        &format!("{IDENTITY}<xsl:template match='item[@count]' mode='m'><many/></xsl:template>"),
        "<xsl:value-of select='$t//order/(many, item/price)'/>",
    );
}

#[test]
fn a_copy_has_its_new_parent_and_none_of_the_old() {
    in_order(
        "<xsl:variable name='t'><box><xsl:copy-of select='item'/></box></xsl:variable>
         <xsl:value-of select='$t/box/item/price, $t//price/ancestor::box, copy-of(item)/label'/>
         <xsl:value-of select='$t/box/item/../placed'/> <!-- ~ error impossible-step `placed` -->
         <xsl:value-of select='copy-of(item)/parent::order'/> <!-- ~ error impossible-step `parent::order` -->
         <xsl:value-of select='snapshot(item)/parent::order/@status'/>",
    );
}

#[test]
fn a_name_that_is_constructed_elsewhere_excuses_nothing() {
    in_order(
        "<total/><xsl:variable name='t'><row/></xsl:variable>
         <xsl:value-of select='total'/> <!-- ~ error impossible-step `total` -->
         <xsl:value-of select='$t/total'/> <!-- ~ error impossible-step `total` -->",
    );
}

#[test]
fn a_computed_name_opens_only_its_own_place() {
    in_order(
        "<xsl:variable name='t'><row><xsl:element name='{placed}'><cell/></xsl:element></row></xsl:variable>
         <xsl:value-of select='$t/row/anything/cell'/>
         <xsl:value-of select='$t/anything'/> <!-- ~ error impossible-step `anything` -->
         <xsl:value-of select='$t/row/*/other'/> <!-- ~ error impossible-step `other` -->",
    );
}

#[test]
fn occurrence_is_kept() {
    in_order(
        "<xsl:variable name='t'><r><a/><a/><xsl:for-each select='item'><b/></xsl:for-each></r></xsl:variable>
         <xsl:value-of select='$t/r/a[2], $t/r/b[9], $t/r/b/following-sibling::b'/>
         <xsl:value-of select='$t/r/a[3]'/> <!-- ~ error impossible-position `3` -->",
    );
}

#[test]
fn one_item_can_start_several_groups() {
    in_order(
        "<xsl:variable name='t'><xsl:for-each-group select='placed' group-by='tokenize(.)'><g/></xsl:for-each-group></xsl:variable>
         <xsl:value-of select='$t/g[2], $t/g/following-sibling::g'/>",
    );
}

#[test]
fn standard_functions_return_their_own_vocabularies() {
    in_order(
        "<xsl:variable name='m' select='analyze-string(placed, \"(1)\")'/><xsl:variable name='j' select='json-to-xml(placed)'/>
         <xsl:value-of xmlns:n='http://www.w3.org/2005/xpath-functions'
           select='$m/n:match[2]/n:group/n:group/@nr, $m/n:non-match/following-sibling::n:match, $j/n:map/n:array[2]/n:string/../@key'/>
         <xsl:value-of select='$m/match'/> <!-- ~ error impossible-step `match` -->
         <xsl:value-of select='$j/*/*/@kye'/> <!-- ~ error impossible-step `@kye` -->",
    );
}

#[test]
fn a_stylesheet_that_transform_runs_reads_the_tree_that_it_is_given() {
    let driver = "<xsl:template match='/'><xsl:variable name='t'><rows><row/></rows></xsl:variable>
        <xsl:sequence select=\"transform(map { 'stylesheet-location': 'next.xsl', 'source-node': $t })?output\"/>
      </xsl:template>";
    let next = "<xsl:template match='/'><xsl:value-of select='rows/row'/>
        <xsl:value-of select='rows/rwo'/> <!-- ~ warning unknown-name `rwo` -->
      </xsl:template>";
    check(plain().file("next.xsl", &stylesheet("3.0", next)), driver);
}

#[test]
fn these_trees_have_what_is_asked_of_them() {
    let undecided = "use-when=\"system-property('p') = 'x'\"";
    for (declarations, content, path) in [
        ("", "<xsl:copy-of select='(function($o) { $o/item ! label })(.)'/>", "label"),
        ("", "<xsl:element name=\"{xs:token(' a ')}b\"/>", "ab"),
        ("", "<xsl:element name=\"{xs:string(QName('urn:f', 'b'))}\"/>", "b"),
        ("", "<xsl:element name='{upper-case(substring(name(), 1))}'/><xsl:copy/>", "ORDER"),
        ("", "<xsl:element name='a' _use-attribute-sets=\"{'s'}\"/>", "a/@k"),
        (
            "<xsl:namespace-alias _stylesheet-prefix=\"{'f'}\" result-prefix='xs'/>",
            "<f:a/>",
            "xs:a",
        ),
        (
            "<xsl:attribute-set name='s' visibility='public'/>",
            "<a xsl:use-attribute-sets='s'/>",
            "a/@k",
        ),
        ("<xsl:template name='n' visibility='public'/>", "<xsl:call-template name='n'/>", "other"),
        (
            &format!(
                "<xsl:function name='f:f'><xsl:param name='a' {undecided}/><xsl:param name='b'/><xsl:sequence select='$b/price'/></xsl:function>"
            ),
            "<xsl:copy-of select='f:f(item)'/>",
            "price",
        ),
        (
            "<xsl:accumulator name='a' initial-value='()'><xsl:accumulator-rule match='owner' select='.'/></xsl:accumulator>",
            "<xsl:copy-of select=\"copy-of(item)/accumulator-before('a')\"/>",
            "owner",
        ),
    ] {
        let body = format!(
            "<xsl:variable name='t'>{content}</xsl:variable><xsl:copy-of select='$t/{path}'/>"
        );
        check(plain(), &format!("{declarations}<xsl:template match='order'>{body}</xsl:template>"));
    }
}

#[test]
fn transform_gives_globals_the_root_and_returns_the_principal_result() {
    let next = "<xsl:variable name='g' select='shop/owner'/>
        <xsl:template match='order'><xsl:result-document><xsl:copy-of select='$g'/></xsl:result-document></xsl:template>";
    check(
        plain().file("next.xsl", &stylesheet("3.0", next)),
        "<xsl:template match='order'><xsl:copy-of select=\"
           transform(map { 'stylesheet-location': 'next.xsl', 'source-node': . })?output/owner/label\"/></xsl:template>",
    );
}

#[test]
fn a_pipeline_step_reads_the_input_only_where_nothing_comes_between() {
    let xslt = "<p:xslt><p:with-input port='stylesheet' href='main.xsl'/></p:xslt>";
    for (steps, mark) in [
        (format!("<p:input port='source'/>{xslt}"), "~ error impossible-step `rows`"),
        (format!("<p:input port='source' select='/*/*'/>{xslt}"), ""),
        (format!("<p:try><p:identity/><p:catch>{xslt}</p:catch></p:try>"), ""),
        (format!("<p:wrap wrapper='rows'/>{xslt}"), ""),
    ] {
        let pipeline = format!(
            "<p:declare-step xmlns:p='http://www.w3.org/ns/xproc'>{steps}</p:declare-step>"
        );
        let rule = format!(
            "<xsl:template match='/'><xsl:copy-of select='rows'/></xsl:template><!-- {mark} -->"
        );
        check(plain().file("p.xpl", &pipeline), &rule);
    }
}

#[test]
fn a_library_gets_the_context_item_that_its_main_module_declares() {
    plain()
        .file("a.xqm", "module namespace a = 'urn:a'; declare variable $a:g := y;")
        .file("m.xq", "import module namespace a = 'urn:a' at 'a.xqm'; declare context item := <z><y/></z>; $a:g")
        .check();
}

#[test]
fn a_large_mode_keeps_trees_within_their_templates() {
    let rules: String =
        (0..301).map(|n| format!("<xsl:template match='item[@count = {}]'/>", n + 1)).collect();
    check(
        plain(),
        &format!(
            "{rules}<xsl:template match='/'><xsl:variable name='t'><row><cell/></row></xsl:variable>
               <xsl:value-of select='$t/cell'/> <!-- ~ error impossible-step `cell` -->
               <xsl:apply-templates select='$t/row, shop/order/item'/>
             </xsl:template>
             <xsl:template match='row'><xsl:value-of select='cell'/></xsl:template>"
        ),
    );
}

/// The elements of a tree in document order, each with its name and parent. The first is the document.
struct Tree(Vec<(char, usize)>);

impl Tree {
    fn random(rng: &mut fastrand::Rng) -> (Tree, String) {
        let (mut nodes, mut open, mut xml) = (vec![('/', 0)], vec![0], String::new());
        let close = |open: &mut Vec<usize>, nodes: &[(char, usize)], depth: usize| -> String {
            open.drain(depth..).rev().map(|at| format!("</{}>", nodes[at].0)).collect()
        };
        for _ in 0..rng.usize(3..12) {
            let (name, depth) = (rng.char('a'..='c'), rng.usize(1..=open.len()));
            xml += &format!("{}<{name}>", close(&mut open, &nodes, depth));
            nodes.push((name, open[depth - 1]));
            open.push(nodes.len() - 1);
        }
        xml += &close(&mut open, &nodes, 1);
        (Tree(nodes), xml)
    }

    fn is_on_axis(&self, axis: &str, from: usize, to: usize) -> bool {
        let parent = |node: usize| (node > 0).then(|| self.0[node].1);
        let is_below =
            |low, high| std::iter::successors(parent(low), |&it| parent(it)).any(|it| it == high);
        match axis {
            "child" => parent(to) == Some(from),
            "parent" => parent(from) == Some(to),
            "descendant" => is_below(to, from),
            "ancestor" => is_below(from, to),
            "following-sibling" => parent(from) == parent(to) && from < to,
            _ => parent(from) == parent(to) && to < from,
        }
    }
}

#[test]
fn a_step_on_a_literal_tree_is_reported_just_if_it_selects_nothing() {
    let axes =
        ["child", "descendant", "parent", "ancestor", "following-sibling", "preceding-sibling"];
    let (mut rng, mut dead) = (fastrand::Rng::with_seed(1), 0);
    for _ in 0..300 {
        let (tree, xml) = Tree::random(&mut rng);
        let (mut path, mut mark) = ("$t//*".to_owned(), String::new());
        let mut nodes: Vec<usize> = (1..tree.0.len()).collect();
        for _ in 0..2 {
            let (axis, name) = (axes[rng.usize(..axes.len())], rng.char('a'..='c'));
            let is_reached = |to| nodes.iter().any(|&from| tree.is_on_axis(axis, from, to));
            nodes =
                (0..tree.0.len()).filter(|&to| tree.0[to].0 == name && is_reached(to)).collect();
            path += &format!("/{axis}::{name}");
            if nodes.is_empty() {
                (mark, dead) = (format!("~ error impossible-step `{axis}::{name}`"), dead + 1);
                break;
            }
        }
        let read = format!("<xsl:value-of select='{path}'/> <!-- {mark} -->");
        in_order(&format!("<xsl:variable name='t'>{xml}</xsl:variable>{read}"));
    }
    assert!((50..250).contains(&dead), "{dead}");
}

//! Which rules get a node, and who may call what.

use crate::rules::shop::{check, plain};
use crate::rules::testing::stylesheet;

#[test]
fn a_general_rule_gets_only_what_the_specific_ones_leave() {
    let rules = |specific: &str, mark: &str| {
        format!(
            "<xsl:template match='order'><xsl:apply-templates select='*' mode='m'/></xsl:template>
             <xsl:template match='*' mode='m'><xsl:value-of select='price'/></xsl:template> <!-- {mark} -->
             <xsl:template mode='m' {specific}</xsl:template>"
        )
    };
    check(plain(), &rules("match='item'>", "~ error impossible-step `price`"));
    for leaves_some in [
        "match='item[@count]'>",
        "match='item' priority='-1'>",
        "match='item'><xsl:next-match/>",
        "match='item' use-when=\"system-property('p') = 'x'\">",
    ] {
        check(plain(), &rules(leaves_some, ""));
    }
}

#[test]
fn a_complete_stylesheet_stays_an_entry_under_a_layer() {
    let base = "<xsl:template match='/'><xsl:apply-templates select='shop/order'/></xsl:template>
        <xsl:template match='*'><xsl:value-of select='item'/></xsl:template>";
    check(
        plain().file("base.xsl", &stylesheet("3.0", base)),
        "<xsl:import href='base.xsl'/>
         <xsl:template match='/'><xsl:apply-templates select='shop/owner'/></xsl:template>",
    );
}

#[test]
fn apply_imports_without_imports_belongs_to_a_stylesheet_that_is_not_here() {
    check(
        plain(),
        "<xsl:template match='/'><xsl:variable name='t'><xsl:apply-imports/></xsl:variable>
           <xsl:copy-of select='$t/html/body'/></xsl:template>",
    );
}

#[test]
fn a_declared_caller_may_pass_anything() {
    let program = |attributes: &str, mark: &str| {
        format!(
            "<xsl:template match='/'><xsl:value-of select='f:f(shop/owner)'/></xsl:template>
             <xsl:function name='f:f' {attributes}><xsl:param name='n'/>
               <xsl:sequence select='$n/price'/> <!-- {mark} -->
             </xsl:function>"
        )
    };
    check(plain(), &program("", "~ error impossible-step `price`"));
    check(plain(), &program("visibility='public'", ""));
}

/// Each rule writes an element of its own, so the tree that results tells which were chosen.
#[test]
fn the_rules_of_the_highest_precedence_and_priority_are_chosen() {
    let patterns = [("*", -0.5), ("owner", 0.0), ("*:owner", -0.25), ("shop/owner", 0.5)];
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..150 {
        // Each module but the first is imported or included by an earlier one.
        let links: Vec<(usize, bool)> =
            (0..rng.usize(1..6)).map(|n| (rng.usize(..n.max(1)), rng.bool())).collect();
        let mut texts = vec![String::new(); links.len()];
        for (module, &(parent, is_import)) in links.iter().enumerate().skip(1) {
            let link = if is_import { "import" } else { "include" };
            texts[parent] += &format!("<xsl:{link} href='m{module}.xsl'/>");
        }
        let mut precedence = vec![0; links.len()];
        rank(&links, 0, &mut precedence, &mut 0);
        let mut ranks = Vec::new();
        for rule in 0..rng.usize(1..6) {
            let (module, (pattern, default)) = (rng.usize(..links.len()), patterns[rng.usize(..4)]);
            let given = rng.bool().then(|| f64::from(rng.i8(-1..2)));
            let priority = given.map(|it| format!("priority='{it}'")).unwrap_or_default();
            texts[module] += &format!(
                "<xsl:template name='r{rule}' match='{pattern}' mode='m' {priority}><r{rule}/></xsl:template>"
            );
            ranks.push((precedence[module], given.unwrap_or(default)));
        }
        texts[0] += "<xsl:template match='/'><xsl:variable name='t'>\
            <xsl:apply-templates select='shop/owner' mode='m'/></xsl:variable>";
        for (rule, own) in ranks.iter().enumerate() {
            let mark = if ranks.iter().any(|other| other > own) { "~" } else { "" };
            texts[0] += &format!(
                "\n<xsl:copy-of select='$t/r{rule}'/><!-- {mark} error impossible-step `r{rule}` -->"
            );
        }
        texts[0] += "</xsl:template>";
        let others = texts.iter().enumerate().skip(1);
        let case = others.fold(plain(), |case, (n, text)| {
            case.beside(&format!("m{n}.xsl"), &stylesheet("3.0", text))
        });
        check(case, &texts[0]);
    }
}

/// Numbers the levels of the import tree in post-order, as XSLT defines import precedence.
fn rank(links: &[(usize, bool)], top: usize, precedence: &mut [usize], next: &mut usize) {
    fn visit(
        links: &[(usize, bool)],
        module: usize,
        level: &mut Vec<usize>,
        imports: &mut Vec<usize>,
    ) {
        level.push(module);
        for (child, link) in links.iter().enumerate().skip(1).filter(|it| it.1.0 == module) {
            if link.1 { imports.push(child) } else { visit(links, child, level, imports) }
        }
    }
    let (mut level, mut imports) = (Vec::new(), Vec::new());
    visit(links, top, &mut level, &mut imports);
    imports.into_iter().for_each(|imported| rank(links, imported, precedence, next));
    level.into_iter().for_each(|module| precedence[module] = *next);
    *next += 1;
}

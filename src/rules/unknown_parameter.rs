//! An `xsl:with-param` that no receiver declares.

use super::rule::{Check, Finding, Label, Needs, Repair, Rule, Severity};
use super::wording::repeats::fold;
use crate::flow::{Flow, Route, StrayArgument, stray_arguments};
use crate::host::{Variable, VariableRole};
use crate::source::spelling::is_misspelling;

pub static RULE: Rule = Rule {
    name: "unknown-parameter",
    level: Severity::Warning,
    needs: Needs::Text,
    is_opt_in: false,
    checks: &[Check::Graded(check)],
    summary: "`xsl:with-param` passes a value that no template takes",
    manual: r#"A template ignores a parameter that it does not declare, and uses the default of one that it is not
given. A tunnel parameter and an ordinary one of the same name are two parameters.

```xml
<xsl:apply-templates select="line">
  <xsl:with-param name="currency" select="@currency"/>
</xsl:apply-templates>
<xsl:template match="line">
  <xsl:param name="currency" tunnel="yes"/>
```

Make both ends agree, in the name and in `tunnel`, or remove the `xsl:with-param`.

It is a warning where a receiver is left without a parameter that differs only in `tunnel` or by a
misspelling. The rest are infos, and so is a value that only repeats the template's own tunnel
parameter.

The receivers are the templates of the mode. With a schema, they are those that match the selected
nodes or, from XSLT 2.0 on, what the built-in rules go on to. In those versions, an ordinary parameter
that a named template lacks is a `static-error`."#,
};

fn check(flow: &mut Flow, _: Severity) -> Vec<Finding> {
    fold(stray_arguments(flow).into_iter().filter_map(finding).collect(), |it| &it.message)
}

fn finding(stray: StrayArgument) -> Option<Finding> {
    let StrayArgument { argument, route, unset, elsewhere, global, is_redundant, is_certain } =
        stray;
    let (name, is_tunnel) = (argument.name.local, argument.role == VariableRole::TunnelParameter);
    let kind = if is_tunnel { "tunnel parameter" } else { "parameter" };
    let mismatch = unset.iter().find(|it| it.name == argument.name);
    let is_slip = |it: &&&Variable| {
        it.role == argument.role
            && it.name.ns == argument.name.ns
            && is_misspelling(&name, &it.name.local)
    };
    let slip = unset.iter().filter(is_slip).min_by_key(|it| (it.name, it.span.start));
    let message = match route {
        _ if mismatch.is_some() && is_tunnel => {
            format!("`{name}` is passed as a tunnel parameter, but declared as an ordinary one")
        }
        _ if mismatch.is_some() => {
            format!(
                "`{name}` is passed as an ordinary parameter, but declared as a tunnel parameter"
            )
        }
        _ if is_tunnel => format!("no template has a tunnel parameter `{name}`"),
        Route::Call(called) => format!("the template `{}` has no parameter `{name}`", called.local),
        Route::Rules => format!("no template that gets these nodes has a parameter `{name}`"),
    };
    let mut finding = Finding::new(&RULE, Severity::Warning, argument.span, message);
    finding.subject = Some(name.to_string());
    finding.label = Some("this value is lost".to_owned());
    let label = |it: &Variable, text: &str| Label { span: it.span, text: text.to_owned() };
    finding.help = Some(if let Some(declared) = mismatch {
        finding.related.push(label(declared, "this does not take it"));
        if is_redundant || (is_tunnel && elsewhere.is_some()) {
            finding.severity = Severity::Info;
        }
        "write `tunnel=\"yes\"` on both the `xsl:with-param` and the `xsl:param`, or on neither"
            .to_owned()
    } else if let Some(meant) = slip {
        finding.related.push(label(meant, "this keeps its default"));
        let is_only = unset.iter().filter(is_slip).all(|it| it.name == meant.name);
        finding.repair = (is_only && meant.name.ns.is_empty() && elsewhere.is_none())
            .then(|| Repair::guess(argument.span, meant.name.local.to_string()));
        format!("did you mean `{}`?", meant.name.local)
    } else if let Some(span) = global {
        finding.severity = Severity::Info;
        finding.related.push(Label { span, text: "this is the global variable".to_owned() });
        "declare it there with `xsl:param`: without that, the template reads the global".to_owned()
    } else if !is_certain {
        return None;
    } else if let Some(declared) = elsewhere {
        finding.severity = Severity::Info;
        finding.related.push(label(declared, "this template is for other nodes"));
        "declare it in the templates on the way and pass it on, or make it a tunnel parameter"
            .to_owned()
    } else {
        finding.severity = Severity::Info;
        format!("declare the {kind} with `xsl:param`, or remove the `xsl:with-param`")
    });
    Some(finding)
}

#[cfg(test)]
mod tests;

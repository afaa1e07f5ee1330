//! Which attributes an element may and must have.

use super::table::{AttributeSyntax, Syntax};
use super::{Fault, Validator, either, has, title};
use crate::host::xslt::attributes::has_build_token;
use crate::host::xslt::site::has_braces;
use crate::source::{Name, spelling};
use crate::xml::{Attribute, Element};

impl Validator<'_> {
    /// False where an attribute is unknown or missing.
    pub(super) fn attributes(&mut self, element: Element<'_>, syntax: &Syntax) -> bool {
        let ns = self.attribute_namespace(element);
        let (mut unknown, mut has_shadows) = (Vec::new(), false);
        for attribute in element.attributes().filter(|it| it.name().ns == ns) {
            let local = attribute.name().local;
            let shadowed = local.strip_prefix('_').filter(|_| ns.is_empty());
            has_shadows |= shadowed.is_some();
            let is_named =
                |it: &&AttributeSyntax| shadowed.map_or(it.name == local, |name| it.name == name);
            match syntax.attributes.iter().find(is_named) {
                None => unknown.push(attribute),
                Some(known) if is_final(element, attribute, known) => {
                    self.value(element, attribute, known);
                }
                Some(_) => {}
            }
        }
        if ns.is_empty() {
            unknown.extend(element.attributes().filter(|it| it.name().ns == self.xsl));
        }
        let is_present = |name| match has_shadows {
            true => has(element, name),
            false => element.attribute(name).is_some(),
        };
        let required = syntax.attributes.iter().take_while(|it| it.is_required);
        let mut missing = Vec::from_iter(required.map(|it| &*it.name).filter(|it| !is_present(it)));
        let are_right = unknown.is_empty() && missing.is_empty();
        for attribute in unknown {
            self.unknown_attribute(element, syntax, attribute, &mut missing);
        }
        for name in missing {
            let message = format!("{} needs the attribute `{name}`", title(element));
            let fault = Fault::new("XTSE0010", element.name_span(), message);
            // libxslt skips a processing instruction without a name.
            match self.is_xslt(element, "processing-instruction") {
                true => self.report_from_2_0(fault),
                false => self.report(fault),
            }
        }
        if let Some(validation) = element.attribute_ns(&ns, "validation")
            && element.attribute_ns(&ns, "type").is_some()
            && are_right
        {
            let message = format!("{} cannot have both `type` and `validation`", title(element));
            self.report_from_2_0(Fault::new("XTSE1505", validation.name_span(), message));
        }
        are_right
    }

    /// Takes the attribute that was probably meant out of `missing`.
    fn unknown_attribute(
        &mut self,
        element: Element<'_>,
        syntax: &Syntax,
        attribute: Attribute<'_>,
        missing: &mut Vec<&str>,
    ) {
        let (Name { ns, local }, span) = (attribute.name(), attribute.name_span());
        let prefix = if ns.is_empty() { "" } else { "xsl:" };
        let expected = self.attribute_namespace(element);
        let fault = if expected.is_empty() {
            let message = format!("{} has no attribute `{prefix}{local}`", title(element));
            Fault::new("XTSE0090", span, message)
        } else {
            let message = format!("XSLT has no attribute `xsl:{local}` for {}", title(element));
            Fault::new("XTSE0805", span, message)
        };
        let absent = syntax
            .attributes
            .iter()
            .filter(|it| element.attribute_ns(&expected, &it.name).is_none());
        let slip =
            spelling::nearest(&local, absent.clone().map(|it| it.name.as_str())).map(|it| it.0);
        let Some(meant) = slip.or(missing.first().copied().filter(|_| missing.len() == 1)) else {
            let own = Vec::from_iter(absent.filter(|it| !it.is_standard).map(|it| &*it.name));
            return self.report_from_2_0(match own.len() {
                1..=4 if ns.is_empty() => {
                    fault.help(format!("remove it, or write {}", either("", own)))
                }
                _ => fault.help("remove it"),
            });
        };
        let is_required = missing.contains(&meant);
        missing.retain(|&it| it != meant);
        if ns != expected && !is_required {
            self.report_from_2_0(fault.help(format!("write `{meant}`, without a prefix")));
        } else if expected.is_empty() {
            self.report(fault.did_you_mean(meant));
        } else {
            self.report(fault.did_you_mean(format!("xsl:{meant}")));
        }
    }
}

/// Whether the processor sees this very value: no template, shadow attribute or build changes it.
fn is_final(element: Element<'_>, attribute: Attribute<'_>, syntax: &AttributeSyntax) -> bool {
    let (value, is_shadow) = (attribute.value(), attribute.name().local != syntax.name);
    let shadows = |it: Attribute<'_>| it.name().local.strip_prefix('_') == Some(&syntax.name);
    syntax.value.is_checked()
        && !((is_shadow || syntax.is_template) && has_braces(value))
        && (is_shadow || !element.attributes().any(shadows))
        && !has_build_token(value)
        && !value.contains("${")
}

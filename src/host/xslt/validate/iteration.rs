//! Where `xsl:break` and `xsl:next-iteration` may stand, and what they may pass on.

use super::values::expand;
use super::{Fault, Presence, Validator, title};
use crate::host::xslt::site::given;
use crate::xml::{Child, Element};

impl Validator<'_> {
    /// An `xsl:with-param` of `xsl:next-iteration` must name a parameter of the loop.
    pub(super) fn next_value(&mut self, element: Element<'_>) {
        if self.parent_name(element) == "next-iteration"
            && let Some(iterate) = self.enclosing_iterate(element)
            && let Some(attribute) = given(element, "name").written()
            && let Some(name) = expand(element, attribute.value().trim_ascii())
            && !self.named_children.contains_key(&(iterate.id(), name))
            && self.module.is_whole
        {
            let message = format!("`xsl:iterate` has no parameter `{}`", attribute.value());
            let fault = Fault::new("XTSE3130", attribute.value_span(), message);
            self.report(fault.related(iterate.name_span(), "the loop"));
        }
    }

    fn enclosing_iterate<'d>(&self, element: Element<'d>) -> Option<Element<'d>> {
        std::iter::successors(element.parent(), |it| it.parent())
            .find(|&it| self.is_xslt(it, "iterate"))
    }

    pub(super) fn end_of_iteration(&mut self, element: Element<'_>) {
        let (span, what) = (element.name_span(), title(element));
        let Some(iterate) = self.enclosing_iterate(element) else {
            let message = format!("{what} is not allowed outside `xsl:iterate`");
            return self.report(Fault::new("XTSE0010", span, message));
        };
        let around = std::iter::successors(Some(element), |it| it.parent());
        let is_in_tail = around.take_while(|&it| it != iterate).all(|it| {
            let is = |local| self.is_xslt(it, local);
            is("when")
                || is("otherwise")
                || is("catch")
                || (it == element || is("if") || is("choose") || is("try")) && self.may_be_last(it)
        });
        if !is_in_tail {
            let message = format!("{what} must be the last thing that `xsl:iterate` does");
            let help =
                "only `xsl:if`, `xsl:choose` and `xsl:try` may hold it, and nothing may follow";
            self.report(Fault::new("XTSE3120", span, message).help(help));
        }
    }

    fn may_be_last(&self, element: Element<'_>) -> bool {
        let siblings = element.parent().into_iter().flat_map(|it| it.children().rev());
        let mut later =
            siblings.take_while(|it| !matches!(it, Child::Element(it) if *it == element));
        later.all(|child| match child {
            Child::Element(it) => {
                self.is_xslt(it, "fallback")
                    || self.is_xslt(it, "catch")
                    || self.presence(it) != Presence::Sure
            }
            Child::Text(text) => text.value().trim_ascii().is_empty(),
            Child::Comment => true,
        })
    }
}

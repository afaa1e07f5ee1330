//! Model groups and wildcards.

use super::components::{Component, Site, Space};
use super::{Loader, Result};
use crate::schema::{
    Compositor, NamespaceConstraint, Node, NodeKind, Occurs, Particle, ProcessContents, Wildcard,
};
use crate::source::Atom;

impl<'d> Loader<'_, 'd> {
    /// `None` for what may not occur.
    pub(super) fn particle(&mut self, site: Site<'d>) -> Result<Option<Particle>> {
        let occurs = site.tag.occurs()?;
        if occurs == Occurs::NEVER {
            self.declare_absent_elements(site);
            return Ok(None);
        }
        let at = Some(site.tag.span());
        Ok(Some(match site.tag.kind() {
            "element" => Particle::leaf(self.element_particle(site)?, occurs, at),
            "any" => {
                let node = self.builder.node(Node::AnyElement(wildcard(site)?), at);
                Particle::leaf([node], occurs, at)
            }
            "group" => {
                let group =
                    match self.resolve(Space::Group, site.required_reference("ref")?, site)? {
                        Some(component) => self.named_group(component)?,
                        None => Particle::unknown(),
                    };
                Particle { occurs: group.occurs.times(occurs), ..group }
            }
            "sequence" => self.model_group(site, Compositor::Sequence, occurs)?,
            "choice" => self.model_group(site, Compositor::Choice, occurs)?,
            "all" => self.model_group(site, Compositor::All, occurs)?,
            other => {
                return Err(site.tag.problem(format!("`{other}` cannot stand in a content model")));
            }
        }))
    }

    fn model_group(
        &mut self,
        site: Site<'d>,
        kind: Compositor,
        occurs: Occurs,
    ) -> Result<Particle> {
        let mut items = Vec::new();
        let mut has_absent_item = false;
        for child in site.children() {
            let item = self.nested(child, |this| this.particle(child))?;
            has_absent_item |= item.is_none();
            items.extend(item);
        }
        // Validators differ on whether a choice may take the branch that occurs zero times.
        let may_be_skipped = has_absent_item && kind == Compositor::Choice;
        Ok(Particle::group(kind, items, if may_be_skipped { occurs.optional() } else { occurs }))
    }

    pub(super) fn named_group(&mut self, component: Component<'d>) -> Result<Particle> {
        let build = |this: &mut Self| {
            let body = component.site.child(&["sequence", "choice", "all"]);
            let particle = body.map(|body| this.particle(body)).transpose()?;
            Ok(particle.flatten().unwrap_or_else(Particle::empty))
        };
        self.once(component, |done| &mut done.groups, build)
    }

    fn declare_absent_elements(&mut self, site: Site<'d>) {
        let mut pending = vec![site];
        while let Some(site) = pending.pop() {
            pending.extend(site.children());
            if site.tag.kind() == "element"
                && let Ok(name) = site.local_name("elementFormDefault")
            {
                self.builder.declare(name, NodeKind::Element);
            }
        }
    }
}

/// Reads `any` or `anyAttribute`.
pub fn wildcard(site: Site) -> Result<Wildcard> {
    let target = site.document.target;
    let listed = |list: &str| {
        let namespace = |word| match word {
            "##targetNamespace" => target,
            "##local" => Atom::EMPTY,
            uri => Atom::new(uri),
        };
        list.split_ascii_whitespace().map(namespace).collect()
    };
    let mut wildcard = Wildcard::lax(match site.tag.get("namespace") {
        None | Some("##any") => {
            NamespaceConstraint::Not(listed(site.tag.get("notNamespace").unwrap_or("")))
        }
        Some("##other") => NamespaceConstraint::Not([target, Atom::EMPTY].into()),
        Some(list) => NamespaceConstraint::Only(listed(list)),
    });
    wildcard.process = match site.tag.get("processContents") {
        Some("lax") => ProcessContents::Lax,
        Some("skip") => ProcessContents::Skip,
        _ => ProcessContents::Strict,
    };
    for word in site.tag.get("notQName").unwrap_or("").split_ascii_whitespace() {
        match word {
            "##defined" => wildcard.not_defined = true,
            "##definedSibling" => wildcard.not_defined_sibling = true,
            qname => wildcard.not_names.extend([site.expand(qname, site.tag.span())?.name]),
        }
    }
    Ok(wildcard)
}

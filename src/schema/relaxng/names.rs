//! Name classes.

use std::collections::BTreeSet;

use super::Result;
use super::site::Site;
use crate::schema::{NamespaceConstraint, Wildcard};
use crate::source::{Atom, Name, Span, limits};

/// Any name class comes to some names and one wildcard.
#[derive(Default)]
pub struct NameClass {
    pub(super) names: Vec<(Name, Span)>,
    pub(super) wildcard: Option<(Wildcard, Span)>,
}

impl NameClass {
    pub fn contains(&self, name: Name) -> bool {
        self.lists(name) || self.wildcard.iter().any(|it| it.0.admits(name))
    }

    /// Whether it spells the name out.
    pub fn lists(&self, name: Name) -> bool {
        self.names.iter().any(|it| it.0 == name)
    }

    /// That of an `element` or `attribute`, and how many of its children it takes up.
    pub(super) fn of(site: Site) -> Result<(NameClass, usize)> {
        let mut class = NameClass::default();
        if let Ok((qname, span)) = site.word("name") {
            let inherits = site.kind() == "element" || site.element.attribute("ns").is_some();
            let ns = if inherits { site.ns } else { Atom::EMPTY };
            class.names.push((site.expand(qname, ns, span)?, span));
            return Ok((class, 0));
        }
        let nameless = || site.problem(format!("this `{}` has no name", site.kind()));
        class.add(site.children().next().ok_or_else(nameless)?, 0)?;
        Ok((class, 1))
    }

    fn add(&mut self, site: Site, depth: usize) -> Result<()> {
        limits::CONTENT_MODEL_NESTING.check(depth).map_err(|why| site.problem(why))?;
        let namespaces = match site.kind() {
            "name" => {
                let (qname, span) = site.text();
                self.names.push((site.expand(qname.trim_ascii(), site.ns, span)?, span));
                return Ok(());
            }
            "choice" => return site.children().try_for_each(|child| self.add(child, depth + 1)),
            "anyName" => NamespaceConstraint::Not(BTreeSet::new()),
            "nsName" => NamespaceConstraint::Only([site.ns].into()),
            _ => return Err(site.unexpected("a name class")),
        };
        let mut except = NameClass::default();
        for child in site.children().flat_map(Site::children) {
            except.add(child, depth + 1)?;
        }
        let (mut wildcard, span) = (Wildcard::lax(namespaces), site.element.name_span());
        wildcard.not_names.extend(except.names.iter().map(|it| it.0));
        if let Some((refused, _)) = except.wildcard {
            // What the exception leaves out is allowed again.
            let allowed = refused.not_names.iter().filter(|&&name| wildcard.admits(name));
            self.names.extend(allowed.map(|&name| (name, span)));
            wildcard = wildcard.intersection(&Wildcard::lax(refused.namespaces.complement()));
        }
        self.wildcard = Some(match self.wildcard.take() {
            Some((earlier, span)) => (earlier.union(&wildcard), span),
            None => (wildcard, span),
        });
        Ok(())
    }
}

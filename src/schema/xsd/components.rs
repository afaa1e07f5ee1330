//! The named top-level components, after redefinition and overriding, and references to them.

use rustc_hash::FxHashMap;

use super::Result;
use super::documents::SchemaDocument;
use super::syntax::{Methods, Tag};
use crate::schema::{Builtin, nearest};
use crate::source::{Atom, Name, Problem, Span, uri};

/// Names of different spaces do not clash.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Space {
    Type,
    Element,
    Attribute,
    Group,
    AttributeGroup,
}

impl Space {
    fn of(tag: Tag) -> Option<Space> {
        Some(match tag.kind() {
            "simpleType" | "complexType" => Space::Type,
            "element" => Space::Element,
            "attribute" => Space::Attribute,
            "group" => Space::Group,
            "attributeGroup" => Space::AttributeGroup,
            _ => return None,
        })
    }

    pub fn noun(self) -> &'static str {
        match self {
            Space::Type => "type",
            Space::Element => "element",
            Space::Attribute => "attribute",
            Space::Group => "group",
            Space::AttributeGroup => "attribute group",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ComponentId(usize);

/// A tag with what is needed to make sense of it.
#[derive(Clone, Copy)]
pub struct Site<'d> {
    pub tag: Tag<'d>,
    pub document: &'d SchemaDocument,
    /// Inside a redefinition: the original, which its own name refers to.
    pub original: Option<ComponentId>,
}

/// A QName in an attribute.
#[derive(Clone, Copy)]
pub struct Reference {
    pub name: Name,
    pub span: Span,
}

impl<'d> Site<'d> {
    pub fn at(self, tag: Tag<'d>) -> Site<'d> {
        Site { tag, ..self }
    }

    pub fn children(self) -> impl Iterator<Item = Site<'d>> {
        self.tag.children().map(move |tag| self.at(tag))
    }

    pub fn child(self, kinds: &[&str]) -> Option<Site<'d>> {
        self.tag.child(kinds).map(|tag| self.at(tag))
    }

    pub fn block(self) -> Methods {
        let default = || self.document.root().methods("blockDefault");
        self.tag.methods("block").or_else(default).unwrap_or(Methods::empty())
    }

    /// The name of a local declaration; `form_default` names the schema's attribute for it.
    pub fn local_name(self, form_default: &str) -> Result<Name> {
        let form = self.tag.get("form").or_else(|| self.document.root().get(form_default));
        self.tag.name_in(match self.tag.get("targetNamespace") {
            Some(ns) => Atom::new(ns),
            None if form == Some("qualified") => self.document.target,
            None => Atom::EMPTY,
        })
    }

    pub fn expand(self, qname: &str, span: Span) -> Result<Reference> {
        let undeclared = || Problem::at(span, format!("the prefix of `{qname}` is not declared"));
        let mut name = self.tag.expand(qname).ok_or_else(undeclared)?;
        if name.ns.is_empty() && self.document.is_chameleon {
            name.ns = self.document.target;
        }
        Ok(Reference { name, span })
    }

    pub fn reference(self, attribute: &str) -> Result<Option<Reference>> {
        self.tag.0.attribute(attribute).map(|_| self.required_reference(attribute)).transpose()
    }

    pub fn required_reference(self, attribute: &str) -> Result<Reference> {
        let found = self.tag.required(attribute)?;
        self.expand(found.value().trim_ascii(), found.value_span())
    }

    pub fn references(self, attribute: &str) -> Result<Vec<Reference>> {
        let Some(found) = self.tag.0.attribute(attribute) else { return Ok(Vec::new()) };
        let qnames = found.value().split_ascii_whitespace();
        qnames.map(|qname| self.expand(qname, found.value_span())).collect()
    }
}

#[derive(Clone, Copy)]
pub struct Component<'d> {
    pub id: ComponentId,
    pub name: Name,
    pub space: Space,
    pub site: Site<'d>,
    /// Redefined or overridden: its name means something else now.
    pub is_replaced: bool,
}

#[derive(Default)]
pub struct Components<'d> {
    list: Vec<Component<'d>>,
    /// Several where files that were loaded together each define the name.
    by_name: FxHashMap<(Space, Name), Vec<ComponentId>>,
}

impl<'d> Components<'d> {
    pub fn collect(documents: &'d [SchemaDocument]) -> Result<Components<'d>> {
        let mut components = Components::default();
        let mut replacing = vec![Vec::new(); documents.len()];
        for (document, replacing) in documents.iter().zip(&mut replacing) {
            for tag in document.top_level() {
                let site = Site { tag, document, original: None };
                if let Some(space) = Space::of(tag) {
                    components.add(space, tag.name_in(document.target)?, site);
                } else if matches!(tag.kind(), "redefine" | "override") {
                    replacing.push(site);
                }
            }
        }
        for index in parts_first(documents) {
            for parent in &replacing[index] {
                for site in parent.children() {
                    components.replace(site, parent.tag.kind() == "redefine")?;
                }
            }
        }
        Ok(components)
    }

    fn add(&mut self, space: Space, name: Name, site: Site<'d>) {
        let id = ComponentId(self.list.len());
        self.list.push(Component { id, name, space, site, is_replaced: false });
        self.by_name.entry((space, name)).or_default().push(id);
    }

    fn replace(&mut self, mut site: Site<'d>, is_redefinition: bool) -> Result<()> {
        let Some(space) = Space::of(site.tag) else { return Ok(()) };
        let name = site.tag.name_in(site.document.target)?;
        if let Some(old) = self.find(space, name, site) {
            self.list[old.id.0].is_replaced = true;
            self.by_name.entry((space, name)).or_default().retain(|&id| id != old.id);
            if is_redefinition {
                site.original = Some(old.id);
            } else {
                // An overriding component takes the defaults of the document that it moves into.
                site.document = old.site.document;
            }
        }
        self.add(space, name, site);
        Ok(())
    }

    pub fn get(&self, id: ComponentId) -> Component<'d> {
        self.list[id.0]
    }

    pub fn in_space(&self, space: Space) -> impl Iterator<Item = Component<'d>> {
        let current = self.list.iter().filter(move |c| c.space == space && !c.is_replaced);
        current.copied()
    }

    /// Of several definitions, the one that came with the same schema as `from`.
    pub fn find(&self, space: Space, name: Name, from: Site) -> Option<Component<'d>> {
        let original = from.original.map(|id| self.get(id));
        original.filter(|original| (original.space, original.name) == (space, name)).or_else(|| {
            let candidates = self.by_name.get(&(space, name))?.iter().map(|&id| self.get(id));
            candidates.min_by_key(|found| found.site.document.origin != from.document.origin)
        })
    }

    pub fn undefined(&self, space: Space, Reference { name, span }: Reference) -> Problem {
        let mut known: Vec<Name> = self.in_space(space).map(|component| component.name).collect();
        if space == Space::Type {
            let builtins = Builtin::ALL.iter();
            known.extend(builtins.map(|b| Name::new(uri::XS, b.local_name())));
        }
        let near = nearest(&name.local, known.iter().map(|known| known.local.as_str()));
        let candidates = known.iter().filter(|known| Some(&*known.local) == near);
        let help = candidates.min_by_key(|known| known.ns != name.ns).map(|known| {
            let spelling =
                if known.ns == name.ns { known.local.to_string() } else { known.to_string() };
            format!("did you mean `{spelling}`?")
        });
        let message = format!("the {} `{name}` is not defined", space.noun());
        Problem { span: Some(span), message, help }
    }
}

/// Each document after those that it includes, as far as cycles allow.
fn parts_first(documents: &[SchemaDocument]) -> Vec<usize> {
    let mut order = Vec::new();
    let mut entered = vec![false; documents.len()];
    let mut pending: Vec<_> = (0..documents.len()).rev().map(|index| (index, false)).collect();
    while let Some((index, parts_done)) = pending.pop() {
        if parts_done {
            order.push(index);
        } else if !std::mem::replace(&mut entered[index], true) {
            pending.push((index, true));
            pending.extend(documents[index].parts.iter().rev().map(|&part| (part, false)));
        }
    }
    order
}

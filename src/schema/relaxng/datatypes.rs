//! `data` and `value` as simple types.

use rustc_hash::FxHashMap;

use super::Result;
use super::site::Site;
use crate::schema::builder::Builder;
use crate::schema::{Builtin, Caveats, Literal, SimpleType, SimpleTypeId, Variety, nearest};
use crate::source::{Atom, Problem, uri};

const DTD_DATATYPES: &str = "http://relaxng.org/ns/compatibility/datatypes/1.0";

/// Equal restrictions share a type, and so equal attributes share a node.
#[derive(Default)]
pub struct Datatypes {
    /// By base, facet and value.
    restrictions: FxHashMap<(SimpleTypeId, Atom, String), SimpleTypeId>,
}

impl Datatypes {
    pub fn read(&mut self, builder: &mut Builder, site: Site) -> Result<SimpleTypeId> {
        let Some(builtin) = builtin_of(site)? else {
            return Ok(builder.add_simple_type(SimpleType::new(Variety::Atomic, Caveats::WIDENED)));
        };
        if site.kind() == "value" {
            return self.restrict(builder, builtin.id(), "enumeration", site);
        }
        // One step for each parameter, since a value must match all patterns and not just one.
        let mut parameters = site.children().filter(|child| child.kind() == "param");
        parameters.try_fold(builtin.id(), |base, parameter| {
            self.restrict(builder, base, parameter.word("name")?.0, parameter)
        })
    }

    fn restrict(
        &mut self,
        builder: &mut Builder,
        base: SimpleTypeId,
        facet: &str,
        site: Site,
    ) -> Result<SimpleTypeId> {
        let (text, span) = site.text();
        let key = (base, Atom::new(facet), text);
        if let Some(&known) = self.restrictions.get(&key) {
            return Ok(known);
        }
        let mut derived = builder.restriction_of(base);
        // QNames are compared by local name only, so their namespace is of no use.
        let value = Literal { text: Atom::new(&key.2), qname_ns: Atom::EMPTY };
        derived
            .add_facet(facet, value)
            .map_err(|why| Problem::at(span, format!("`{facet}` {why}")))?;
        let id = builder.add_simple_type(derived);
        self.restrictions.insert(key, id);
        Ok(id)
    }
}

/// `None` in a library that is not known.
fn builtin_of(site: Site) -> Result<Option<Builtin>> {
    if site.kind() == "value" && site.element.attribute("type").is_none() {
        return Ok(Some(Builtin::Token));
    }
    let (name, span) = site.word("type")?;
    let (library, types): (&str, &[Builtin]) = match site.library.trim_ascii() {
        "" => ("RELAX NG itself", &[Builtin::String, Builtin::Token]),
        DTD_DATATYPES => ("DTD compatibility", &[Builtin::Id, Builtin::IdRef, Builtin::IdRefs]),
        uri::XS_DATATYPES if name == "untypedAtomic" => return Ok(Some(Builtin::String)),
        uri::XS_DATATYPES => ("XML Schema", Builtin::ALL),
        _ => return Ok(None),
    };
    let builtin = Builtin::named(name);
    if builtin.is_some_and(|it| types.contains(&it)) {
        return Ok(builtin);
    }
    let help = match builtin {
        Some(_) => Some(format!("its `datatypeLibrary` is `{}`", uri::XS_DATATYPES)),
        None => nearest(name, types.iter().map(|it| it.local_name()))
            .map(|near| format!("did you mean `{near}`?")),
    };
    Err(Problem { help, ..Problem::at(span, format!("`{name}` is not a datatype of {library}")) })
}

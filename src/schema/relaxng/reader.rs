//! Simplification: grammars and their definitions to patterns. Each definition is read once.

use rustc_hash::{FxHashMap, FxHashSet};

use super::datatypes::Datatypes;
use super::documents::Documents;
use super::site::Site;
use super::{
    AttributePattern, ElementPattern, Grammar, NameClass, Operator, Pattern, PatternId, Result,
};
use crate::schema::builder::Builder;
use crate::schema::{Literal, nearest};
use crate::source::{Atom, Problem, uri};
use crate::xml::Element;

/// How deep patterns may nest, through references too, which bounds the stack.
const MAX_DEPTH: usize = 250;
/// Files that include each other several times can be exponentially many.
const MAX_READ: usize = 2_000_000;

/// The name of a `define`; `None` for `start`.
type Key<'d> = Option<&'d str>;

/// One `grammar`, with all that it includes.
struct Scope<'d> {
    parent: Option<usize>,
    definitions: FxHashMap<Key<'d>, usize>,
}

struct Definition<'d> {
    parts: Vec<Site<'d>>,
    is_started: bool,
    pattern: Option<PatternId>,
}

struct Reader<'a, 'd> {
    builder: &'a mut Builder,
    grammar: &'a mut Grammar,
    documents: &'d Documents,
    datatypes: Datatypes,
    scopes: Vec<Scope<'d>>,
    definitions: Vec<Definition<'d>>,
    externals: FxHashMap<(Element<'d>, Atom, Option<usize>), PatternId>,
    /// Elements whose content is still to be read, and how many children their names take up.
    unfilled: Vec<(usize, Site<'d>, usize)>,
    /// Past the definitions that `start` leads to.
    is_in_unused: bool,
    depth: usize,
    read: usize,
}

/// The start pattern. Every element is added to `grammar`, even one that it does not lead to.
pub fn read(
    builder: &mut Builder,
    grammar: &mut Grammar,
    documents: &Documents,
    has_roots: bool,
) -> Result<PatternId> {
    let mut reader = Reader {
        builder,
        grammar,
        documents,
        datatypes: Datatypes::default(),
        scopes: Vec::new(),
        definitions: Vec::new(),
        externals: FxHashMap::default(),
        unfilled: Vec::new(),
        is_in_unused: false,
        depth: 0,
        read: 0,
    };
    let root = Site::root(&documents.main, Atom::EMPTY, None);
    let start = match root.kind() {
        "grammar" => reader.start(root)?,
        _ => Some(reader.pattern(root)?),
    };
    let start = start.or(has_roots.then_some(PatternId::NOT_ALLOWED)).ok_or_else(|| {
        root.problem("this grammar has no `start`, so it is only a module".to_owned()).with_help(
            "give the schema that includes it, or name the document element with `--root`",
        )
    })?;
    reader.fill_elements()?;
    reader.is_in_unused = true;
    let mut next = 0;
    while next < reader.definitions.len() {
        reader.definition(next)?;
        reader.fill_elements()?;
        next += 1;
    }
    Ok(start)
}

fn key_of(component: Site<'_>) -> Result<Key<'_>> {
    Ok(if component.kind() == "start" { None } else { Some(component.word("name")?.0) })
}

/// How the parts of a definition are joined.
fn operator_of(parts: &[Site]) -> Result<Operator> {
    let (mut operator, mut has_plain) = (None, false);
    for &part in parts {
        let name = key_of(part)?.unwrap_or("start");
        let own = match part.word("combine") {
            Ok(("choice", _)) => Operator::Choice,
            Ok(("interleave", _)) => Operator::Interleave,
            Ok((_, span)) => {
                return Err(Problem::at(span, "expected `choice` or `interleave`".to_owned()));
            }
            Err(_) if std::mem::replace(&mut has_plain, true) => {
                let help = "say how the definitions combine, or override one within the `include`";
                return Err(part.problem(format!("`{name}` is defined twice")).with_help(help));
            }
            Err(_) => continue,
        };
        if operator.replace(own).is_some_and(|earlier| earlier != own) {
            return Err(part.problem(format!("`{name}` is combined by choice and by interleave")));
        }
    }
    Ok(operator.unwrap_or(Operator::Choice))
}

impl<'d> Reader<'_, 'd> {
    fn nested<T>(&mut self, site: Site, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.read += 1;
        if self.read > MAX_READ {
            let message =
                format!("with all that it includes, the grammar has over {MAX_READ} parts");
            return Err(site.problem(message));
        }
        if self.depth == MAX_DEPTH {
            return Err(too_deep(site));
        }
        self.depth += 1;
        let result = read(self);
        self.depth -= 1;
        result
    }

    /// The document element of the file that an `include` or `externalRef` names.
    fn target(&self, site: Site<'d>) -> Result<Site<'d>> {
        let document = self.documents.target(site.document, site.element);
        let document = document.ok_or_else(|| site.unexpected("a reference to a file"))?;
        Ok(Site::root(document, site.ns, site.scope))
    }

    /// Opens the scope of a grammar, and reads its `start` if it has one.
    fn start(&mut self, mut grammar: Site<'d>) -> Result<Option<PatternId>> {
        let parent = grammar.scope.replace(self.scopes.len());
        let mut definitions = FxHashMap::default();
        for (key, part) in self.components(grammar)? {
            let index = *definitions.entry(key).or_insert_with(|| {
                let unread = Definition { parts: Vec::new(), is_started: false, pattern: None };
                self.definitions.push(unread);
                self.definitions.len() - 1
            });
            self.definitions[index].parts.push(part);
        }
        let start = definitions.get(&None).copied();
        self.scopes.push(Scope { parent, definitions });
        Ok(start.map(|start| self.definition(start)).transpose()?.flatten())
    }

    /// Each `start` and `define` within a `grammar`, `div` or `include`.
    fn components(&mut self, parent: Site<'d>) -> Result<Vec<(Key<'d>, Site<'d>)>> {
        let mut found = Vec::new();
        for site in parent.children() {
            self.nested(site, |this| {
                match site.kind() {
                    "start" | "define" => found.push((key_of(site)?, site)),
                    "div" => found.extend(this.components(site)?),
                    "include" => found.extend(this.include(site)?),
                    _ => return Err(site.unexpected("`start`, `define`, `div` or `include`")),
                }
                Ok(())
            })?;
        }
        Ok(found)
    }

    fn include(&mut self, site: Site<'d>) -> Result<Vec<(Key<'d>, Site<'d>)>> {
        let target = self.target(site)?;
        if target.kind() != "grammar" {
            let (href, span) = site.word("href")?;
            let message = format!("`{href}` holds a pattern, and only a grammar can be included");
            return Err(Problem::at(span, message));
        }
        let (mut included, own) = (self.components(target)?, self.components(site)?);
        let overridden: FxHashSet<Key> = own.iter().map(|it| it.0).collect();
        included.retain(|it| !overridden.contains(&it.0));
        included.extend(own);
        Ok(included)
    }

    /// `None` while it is being read.
    fn definition(&mut self, index: usize) -> Result<Option<PatternId>> {
        let definition = &mut self.definitions[index];
        if !std::mem::replace(&mut definition.is_started, true) {
            let parts = std::mem::take(&mut definition.parts);
            let operator = operator_of(&parts)?;
            let parts = parts.into_iter().map(|part| self.content(part, 0, Operator::Group));
            let parts = parts.collect::<Result<_>>()?;
            self.definitions[index].pattern = Some(self.grammar.patterns.combine(operator, parts));
        }
        Ok(self.definitions[index].pattern)
    }

    fn reference(&mut self, site: Site<'d>, scope: Option<usize>) -> Result<PatternId> {
        let (name, span) = site.word("name")?;
        let definitions = scope.map(|scope| &self.scopes[scope].definitions);
        let Some(&index) = definitions.and_then(|it| it.get(&Some(name))) else {
            let mut names = Vec::from_iter(definitions.iter().flat_map(|it| it.keys().flatten()));
            names.sort_unstable();
            let help = nearest(name, names.into_iter().copied());
            let help = help.map(|near| format!("did you mean `{near}`?"));
            return Err(Problem { help, ..Problem::at(span, format!("`{name}` is not defined")) });
        };
        // RELAX NG drops unused definitions before it looks for circles.
        let pattern =
            self.definition(index)?.or(self.is_in_unused.then_some(PatternId::NOT_ALLOWED));
        pattern.ok_or_else(|| {
            Problem::at(span, format!("`{name}` refers to itself with no element in between"))
        })
    }

    fn fill_elements(&mut self) -> Result<()> {
        while !self.unfilled.is_empty() {
            for (index, site, taken) in std::mem::take(&mut self.unfilled) {
                self.grammar.elements[index].content =
                    self.content(site, taken, Operator::Group)?;
            }
        }
        Ok(())
    }

    /// The children after the first `taken`, joined.
    fn content(&mut self, site: Site<'d>, taken: usize, operator: Operator) -> Result<PatternId> {
        let items = site.children().skip(taken).map(|child| self.pattern(child));
        let items: Vec<_> = items.collect::<Result<_>>()?;
        match site.kind() {
            _ if !items.is_empty() => Ok(self.grammar.patterns.combine(operator, items)),
            "attribute" => Ok(PatternId::TEXT),
            kind => Err(site.problem(format!("this `{kind}` holds no pattern"))),
        }
    }

    fn pattern(&mut self, site: Site<'d>) -> Result<PatternId> {
        let pattern = self.nested(site, |this| match site.kind() {
            "empty" => Ok(PatternId::EMPTY),
            "text" => Ok(PatternId::TEXT),
            "notAllowed" => Ok(PatternId::NOT_ALLOWED),
            "choice" => this.content(site, 0, Operator::Choice),
            "group" => this.content(site, 0, Operator::Group),
            "interleave" => this.content(site, 0, Operator::Interleave),
            "optional" | "zeroOrMore" | "oneOrMore" | "mixed" | "list" => this.wrapper(site),
            "element" => this.element(site),
            "attribute" => this.attribute(site),
            "data" | "value" => this.data(site),
            "ref" => this.reference(site, site.scope),
            "parentRef" => this.reference(site, site.scope.and_then(|it| this.scopes[it].parent)),
            "externalRef" => this.external(site),
            "grammar" => this
                .start(site)?
                .ok_or_else(|| site.problem("this grammar has no `start`".to_owned())),
            _ => Err(site.unexpected("a pattern")),
        })?;
        // A definition that was read before adds depth without recursion here.
        if self.grammar.patterns.depth(pattern) > MAX_DEPTH {
            Err(too_deep(site))
        } else {
            Ok(pattern)
        }
    }

    fn wrapper(&mut self, site: Site<'d>) -> Result<PatternId> {
        let inner = self.content(site, 0, Operator::Group)?;
        let patterns = &mut self.grammar.patterns;
        Ok(match site.kind() {
            "optional" => patterns.optional(inner),
            "oneOrMore" => patterns.one_or_more(inner),
            "zeroOrMore" => {
                let some = patterns.one_or_more(inner);
                patterns.optional(some)
            }
            "mixed" => patterns.combine(Operator::Interleave, vec![inner, PatternId::TEXT]),
            _ if inner == PatternId::NOT_ALLOWED => inner,
            _ => patterns.add(Pattern::List(inner)),
        })
    }

    fn external(&mut self, site: Site<'d>) -> Result<PatternId> {
        let target = self.target(site)?;
        let key = (target.element, site.ns, site.scope);
        if let Some(&known) = self.externals.get(&key) {
            return Ok(known);
        }
        let pattern = self.pattern(target)?;
        self.externals.insert(key, pattern);
        Ok(pattern)
    }

    fn element(&mut self, site: Site<'d>) -> Result<PatternId> {
        let (names, taken) = NameClass::of(site)?;
        let (index, content) = (self.grammar.elements.len(), PatternId::NOT_ALLOWED);
        self.grammar.elements.push(ElementPattern { names, content, nodes: Vec::new() });
        self.unfilled.push((index, site, taken));
        Ok(self.grammar.patterns.add(Pattern::Element(index)))
    }

    fn attribute(&mut self, site: Site<'d>) -> Result<PatternId> {
        let (names, taken) = NameClass::of(site)?;
        let value = self.content(site, taken, Operator::Group)?;
        if value == PatternId::NOT_ALLOWED {
            return Ok(value);
        }
        let default = site.element.attribute_ns(uri::RELAX_NG_ANNOTATIONS, "defaultValue");
        let default =
            default.map(|it| Literal { text: Atom::new(it.value()), qname_ns: Atom::EMPTY });
        self.grammar.attributes.push(AttributePattern { names, value, default });
        Ok(self.grammar.patterns.add(Pattern::Attribute(self.grammar.attributes.len() - 1)))
    }

    fn data(&mut self, site: Site<'d>) -> Result<PatternId> {
        let value_type = self.datatypes.read(self.builder, site)?;
        let except = match site.children().find(|child| child.kind() == "except") {
            Some(except) => self.content(except, 0, Operator::Choice)?,
            None => PatternId::NOT_ALLOWED,
        };
        Ok(self.grammar.patterns.add(Pattern::Data { value_type, except }))
    }
}

fn too_deep(site: Site) -> Problem {
    site.problem(format!("patterns are nested over {MAX_DEPTH} deep"))
}

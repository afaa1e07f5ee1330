//! Lowers XSLT 1.0 to 3.0 to a `Module`.

mod attributes;
mod constant;
mod constructors;
mod declarations;
mod embedded;
mod fault;
mod instructions;
mod link;
mod outline;
mod site;
#[cfg(test)]
mod tests;
mod validate;

use std::path::Path;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use self::constant::Constants;
pub(super) use self::embedded::Embedded;
pub use self::link::errors_across_modules;
pub use self::outline::Outline;
use self::site::Site;
use self::validate::{Conditions, validate};
use super::{
    Access, ConstructedName, Declaration, Language, Mode, Module, Priority, Problem, ProblemKind,
    Template, TemplateRule,
};
use crate::source::{Atom, Namespaces, SourceFile, Sources, Span, uri};
use crate::syntax::ExprKind;
use crate::xml::{self, Catalog, Element};

const EXSLT_FUNCTIONS: &str = "http://exslt.org/functions";
const SAXON_6: &str = "http://icl.com/saxon";
const SAXON: &str = "http://saxon.sf.net/";

pub(super) fn lower(file: &Arc<SourceFile>, sources: &Sources, catalog: &Catalog) -> Module {
    lower_declarations(file, sources, catalog, false)
}

/// A module with its imports and includes, and nothing else.
pub(super) fn lower_imports(
    file: &Arc<SourceFile>,
    sources: &Sources,
    catalog: &Catalog,
) -> Module {
    lower_declarations(file, sources, catalog, true)
}

fn lower_declarations(
    file: &Arc<SourceFile>,
    sources: &Sources,
    catalog: &Catalog,
    only_imports: bool,
) -> Module {
    let document = match xml::parse(file, sources, catalog) {
        Ok(document) => document,
        Err(error) => {
            let kind = ProblemKind::Malformed { message: error.message, help: error.help };
            let problem = Problem { span: error.span, kind };
            // The error may lie in an external entity.
            return Module { file: file.id, ..Module::unreadable(Language::Xslt, problem) };
        }
    };
    let root = document.root();
    let mut lowering =
        Lowering { only_imports, ..Lowering::new(Module::new(Language::Xslt, root.name_span())) };
    lowering.document(root, &file.path);
    lowering.finish()
}

struct Lowering {
    module: Module,
    only_imports: bool,
    xsl: Atom,
    constructed: FxHashSet<ConstructedName>,
    constants: Constants,
    conditions: Conditions,
    /// Where the XSLT is embedded, the prefixes that its host binds.
    host_namespaces: Option<Namespaces>,
}

impl Lowering {
    fn new(module: Module) -> Lowering {
        Lowering {
            module,
            only_imports: false,
            xsl: Atom::new(uri::XSL),
            constructed: FxHashSet::default(),
            constants: Constants::default(),
            conditions: Conditions::default(),
            host_namespaces: None,
        }
    }

    fn document(&mut self, root: Element<'_>, path: &Path) {
        let xmlns = root.namespaces().binding(Atom::EMPTY);
        self.module.default_xmlns = xmlns.filter(|binding| !binding.uri.is_empty()).copied();
        if root.attribute_ns(uri::XSL, "version").is_some() && root.name().ns != self.xsl {
            self.simplified_stylesheet(root);
            return self.validate(root);
        }
        // A stylesheet may be embedded in another document.
        let (mut found, mut resembles_xslt) = (false, false);
        let mut pending = vec![root];
        while let Some(element) = pending.pop() {
            let name = element.name();
            let is_named_so = matches!(&*name.local, "stylesheet" | "transform" | "package");
            resembles_xslt |= is_named_so || name.ns == self.xsl;
            if name.ns == self.xsl && is_named_so {
                found = true;
                self.stylesheet(element);
                self.validate(element);
            } else {
                pending.extend(element.elements());
            }
        }
        self.module.is_whole &= found;
        // XSL-FO and configuration files share the ending, and a walk picks them up.
        if !found && (resembles_xslt || Language::of(path).is_none()) {
            let kind = ProblemKind::Syntax {
                code: "XTSE0150",
                message: "this document is not an XSLT stylesheet".to_owned(),
                help: Some(format!(
                    "the document element must be `stylesheet`, `transform` or `package` in the \
                     namespace `{}`, or have an `xsl:version` attribute",
                    uri::XSL
                )),
            };
            self.module.problems.push(Problem { span: root.name_span(), kind });
        }
    }

    fn validate(&mut self, top: Element<'_>) {
        self.module.outline.is_stylesheet = true;
        if !self.only_imports {
            validate(top, &self.conditions, &mut self.module);
        }
    }

    fn stylesheet(&mut self, element: Element<'_>) {
        let Some(site) = self.enter(element, &Site::outside(element)) else { return };
        self.module.default_mode = site.default_mode;
        self.module.looks_like_main |= element.name().local == "package";
        self.declarations(&site);
    }

    /// A literal result element that stands for a stylesheet with one rule, for `/`.
    fn simplified_stylesheet(&mut self, root: Element<'_>) {
        let Some(site) = self.enter(root, &Site::outside(root)) else { return };
        let mut body = Vec::new();
        self.instruction(&site, &mut body);
        let rule = TemplateRule {
            pattern: site.implied(&mut self.module, ExprKind::Root, "/"),
            modes: Some(vec![Mode::Unnamed]),
            priority: Priority::Default,
        };
        let template = Template {
            span: root.name_span(),
            name: None,
            rule: Some(rule),
            context_type: None,
            returns: None,
            access: Access::None,
            is_conditional: site.is_conditional,
            body,
        };
        self.module.declarations.push(Declaration::Template(template));
        self.module.looks_like_main = true;
    }

    fn report(&mut self, site: &Site<'_>, span: Span, kind: ProblemKind) {
        if !site.is_conditional {
            self.module.problems.push(Problem { span, kind });
        } else if kind.hides_code() {
            self.module.skipped.push(span);
        }
    }

    fn constructs(&mut self, name: ConstructedName) {
        if self.constructed.insert(name) {
            self.module.constructed.push(name);
        }
    }

    fn finish(mut self) -> Module {
        for (written, result) in self.module.aliases.clone() {
            for mut constructed in self.module.constructed.clone() {
                if let ConstructedName::Element(name) | ConstructedName::Attribute(name) =
                    &mut constructed
                    && name.ns == written
                {
                    name.ns = result;
                    self.constructs(constructed);
                }
            }
        }
        self.module
    }
}

//! Lowers XQuery 1.0 to 3.1 to a `Module`.

mod constructed;
mod dialect;
mod formats;
pub(super) mod libraries;
mod prefixes;
mod prolog;

use rustc_hash::{FxHashMap, FxHashSet};

use self::constructed::Constructed;
use self::dialect::Dialect;
use super::{
    Access, Declaration, Function, Import, Initializer, Instruction, Language, Module, Parsed,
    Problem, ProblemKind, Variable, VariableRole, context_item,
};
use crate::source::{
    Atom, Binding, MappedText, Name, Namespaces, SourceFile, Span, TextRange, limits, uri,
};
use crate::syntax::{
    self, Comparisons, Expr, Expression, Item, ItemKind, Literal, NamespaceDeclaration, Parameter,
    Purpose, QName, Qualifier, Resolver, SequenceType, Version,
};

/// Any other annotation is how a server or a test runner finds the functions that it calls.
const PLAIN_ANNOTATIONS: &[&str] = &["public", "private", "updating", "simple"];

pub(super) fn lower(file: &SourceFile) -> Module {
    let mut module = Module::new(Language::XQuery, file.span(0, 0));
    if module.charge_budget(file.text.len(), module.head).is_none() {
        return module;
    }
    let query = syntax::parse_query(&file.text);
    let dialect = Dialect::of(&query, file);
    let hides_errors = dialect.is_unknown;
    let mut lowering = Lowering {
        file,
        module,
        item: TextRange::default(),
        namespaces: prefixes::predeclared(&file.text, query.is_marklogic),
        function_namespace: Atom::new(uri::FN),
        unprefixed_functions: FxHashSet::default(),
        comparisons: Comparisons::of(Version::V3_1),
        constructed: Constructed::default(),
        is_tentative: dialect.is_unknown || query.has_lost_namespace,
        dialect,
        declared: FxHashMap::default(),
        trusted_end: query.errors.first().map_or(u32::MAX, |it| it.range.start),
    };
    if query.is_marklogic {
        lowering.unprefixed_functions.extend(query.items.iter().filter_map(unprefixed_function));
    }
    lowering.module.is_whole = query.errors.is_empty();
    for error in query.errors {
        if hides_errors {
            lowering.module.skipped.push(lowering.span(error.range));
            continue;
        }
        let kind =
            ProblemKind::Syntax { code: error.code, message: error.message, help: error.help };
        lowering.module.problems.push(Problem { span: lowering.span(error.range), kind });
    }
    query.items.into_iter().for_each(|item| lowering.item(item));
    Module {
        constructed: lowering.constructed.names.into_iter().collect(),
        vendor: lowering.dialect.vendor,
        stores_documents: lowering.constructed.stores_documents,
        insertions: lowering.constructed.insertions,
        ..lowering.module
    }
}

fn unprefixed_function(item: &Item) -> Option<Atom> {
    match &item.kind {
        ItemKind::Function { name, .. } if name.qualifier == Qualifier::None => Some(name.local),
        _ => None,
    }
}

struct Lowering<'f> {
    file: &'f SourceFile,
    module: Module,
    /// The declaration being lowered, into which all ranges point.
    item: TextRange,
    namespaces: Namespaces,
    function_namespace: Atom,
    /// MarkLogic puts the functions that are declared without a prefix in the module's namespace.
    unprefixed_functions: FxHashSet<Atom>,
    dialect: Dialect,
    comparisons: Comparisons,
    constructed: Constructed,
    is_tentative: bool,
    /// What may be declared only once: by the code of that error, the name and the arity.
    declared: FxHashMap<(&'static str, Name, usize), Span>,
    /// After a syntax error, reading may go on inside a comment or a string.
    trusted_end: u32,
}

impl Lowering<'_> {
    fn span(&self, range: TextRange) -> Span {
        let start = self.item.start;
        Span { file: self.file.id, start: start + range.start, end: start + range.end }
    }

    fn item(&mut self, item: Item) {
        self.item = item.range;
        self.check_item(&item);
        let declaration = match item.kind {
            ItemKind::Version(version) => return self.module.is_xquery_1 = &*version == "1.0",
            ItemKind::Setting(_) | ItemKind::Option(_) | ItemKind::DecimalFormat { .. } => None,
            ItemKind::Library(declaration) => {
                self.module.namespace = Some(declaration.uri.value);
                return self.bind(declaration);
            }
            ItemKind::Namespace(declaration) => return self.bind(declaration),
            ItemKind::DefaultCollation(uri) => {
                return self.comparisons.by_codepoint = uri == Comparisons::CODEPOINT_COLLATION;
            }
            ItemKind::FunctionNamespace(ns) => {
                self.unprefixed_functions.clear();
                return self.function_namespace = ns.value;
            }
            ItemKind::SchemaImport { prefix, namespace: uri, locations } => {
                for location in locations {
                    let span = self.span(location.range);
                    self.module.schema_locations.push((location.value.to_string(), span));
                }
                self.module.imports_schema = true;
                return prefix
                    .into_iter()
                    .for_each(|prefix| self.bind(NamespaceDeclaration { prefix, uri }));
            }
            ItemKind::ModuleImport { prefix, namespace, locations } => {
                return self.import(prefix, namespace, &locations);
            }
            ItemKind::Variable { annotations, mut variable, value, is_external } => {
                self.resolve(|resolver| resolver.parameter(&mut variable));
                self.check(|checker| checker.variable(&variable));
                self.note_privacy(&annotations, &variable.name);
                let (value, role) = (self.initializer(value), role(is_external));
                let variable = self.variable(variable, role, value);
                variable.map(|it| {
                    Declaration::Global(Variable { name: self.dialect.global(it.name), ..it })
                })
            }
            ItemKind::ContextItem { declared, value, is_external } => {
                self.context_item(declared, value, is_external).map(Declaration::Global)
            }
            ItemKind::Function { annotations, name, function, is_external } => {
                self.note_privacy(&annotations, &name);
                self.function(&annotations, name, function, is_external).map(Declaration::Function)
            }
            ItemKind::Body(body) => {
                Some(Declaration::Main(vec![Instruction::Select(self.expression(body, &[]))]))
            }
        };
        self.module.declarations.extend(declaration);
    }

    fn note_privacy(&mut self, annotations: &[QName], name: &QName) {
        if annotations.iter().any(|it| it.local == "private") {
            self.module.private.push(self.span(name.range));
        }
    }

    fn bind(&mut self, NamespaceDeclaration { prefix, uri }: NamespaceDeclaration) {
        let span = self.span(uri.range);
        match limits::NAMESPACES.check(self.namespaces.iter().count() + 1) {
            Ok(()) => {
                let binding = Binding { prefix, uri: uri.value, declared_at: Some(span) };
                self.namespaces = self.namespaces.with([binding]);
            }
            // The declarations that follow the first one too many would only repeat it.
            Err(message) if std::mem::take(&mut self.module.is_whole) => {
                let kind = ProblemKind::syntax(message, None);
                self.module.problems.push(Problem { span, kind });
            }
            Err(_) => {}
        }
    }

    fn import(&mut self, prefix: Option<Atom>, namespace: Literal, locations: &[Literal]) {
        if let Some(prefix) = prefix {
            self.bind(NamespaceDeclaration { prefix, uri: namespace });
        }
        let nowhere = [Literal { value: Atom::EMPTY, ..namespace }];
        for location in if locations.is_empty() { &nowhere } else { locations } {
            self.module.imports.push(Import {
                location: location.value.to_string(),
                namespace: Some(namespace.value),
                span: self.span(location.range),
                is_conditional: false,
                has_lower_precedence: false,
            });
        }
    }

    /// Resolves the names that `visit` shows it, and reports the prefixes that are not declared.
    fn resolve(&mut self, visit: impl FnOnce(&mut Resolver<'_>)) {
        let own = self.module.namespace.unwrap_or_else(|| Atom::new(uri::LOCAL));
        let function_namespace = |local| match self.unprefixed_functions.contains(&local) {
            true => own,
            false => self.function_namespace,
        };
        let span_of = |range| Some(self.span(range));
        let mut resolver = Resolver::new(&self.namespaces);
        resolver.function_namespace = &function_namespace;
        resolver.span_of = &span_of;
        visit(&mut resolver);
        for undeclared in resolver.finish().into_iter().filter(|_| !self.is_tentative) {
            let (prefix, in_scope) = (undeclared.prefix, self.namespaces.clone());
            let kind = ProblemKind::UndeclaredPrefix { code: "XPST0081", prefix, in_scope };
            self.module.problems.push(Problem { span: self.span(undeclared.range), kind });
        }
    }

    fn expression(&mut self, mut tree: Expr, parameters: &[Name]) -> Parsed {
        self.resolve(|resolver| resolver.expr(&mut tree));
        self.check(|checker| checker.expr(&tree));
        self.dialect.adjust(&mut tree, parameters);
        self.constructed.scan(&tree);
        let tree = self.module.adopt(tree);
        let span = Span { file: self.file.id, start: self.item.start, end: self.item.end };
        Some(Box::new(Expression {
            tree,
            text: MappedText::verbatim(self.file.slice(span), span),
            namespaces: self.namespaces.clone(),
            version: Version::V3_1,
            comparisons: self.comparisons,
            is_tentative: self.is_tentative,
            purpose: Purpose::Value,
        }))
    }

    fn initializer(&mut self, value: Option<Expr>) -> Initializer {
        value.map_or(Initializer::None, |value| Initializer::Select(self.expression(value, &[])))
    }

    fn variable(
        &self,
        Parameter { name, declared }: Parameter,
        role: VariableRole,
        value: Initializer,
    ) -> Option<Variable> {
        Some(Variable {
            span: self.span(name.range),
            name: name.expanded()?,
            role,
            declared,
            value,
            is_conditional: false,
        })
    }

    /// `None` where the declaration leaves the context item to be the input document.
    fn context_item(
        &mut self,
        mut declared: Option<SequenceType>,
        value: Option<Expr>,
        is_external: bool,
    ) -> Option<Variable> {
        self.resolve(|resolver| declared.iter_mut().for_each(|of| resolver.sequence_type(of)));
        self.check(|checker| declared.iter().for_each(|of| checker.sequence_type(of)));
        let admits_document = declared.as_ref().is_none_or(SequenceType::admits_document);
        (value.is_some() || !admits_document).then(|| Variable {
            span: self.span(TextRange::default()),
            name: context_item(),
            role: role(is_external),
            declared,
            value: self.initializer(value),
            is_conditional: false,
        })
    }

    fn function(
        &mut self,
        annotations: &[QName],
        mut name: QName,
        mut function: syntax::Function,
        is_external: bool,
    ) -> Option<Function> {
        self.resolve(|resolver| {
            resolver.function_name(&mut name);
            resolver.signature(&mut function);
        });
        self.check(|checker| checker.signature(&function));
        let syntax::Function { parameters, returns, body } = function;
        let parameter = |it| self.variable(it, VariableRole::Parameter, Initializer::None);
        let parameters: Vec<Variable> = parameters.into_iter().filter_map(parameter).collect();
        let names: Vec<Name> = parameters.iter().map(|it| it.name).collect();
        let body = match is_external {
            true => Instruction::Opaque(Vec::new()),
            false => Instruction::Select(self.expression(body, &names)),
        };
        Some(Function {
            span: self.span(name.range),
            name: name.expanded()?,
            required: parameters.len(),
            parameters,
            returns,
            body: vec![body],
            access: match annotations.iter().all(|it| PLAIN_ANNOTATIONS.contains(&&*it.local)) {
                true => Access::None,
                false => Access::Call,
            },
            is_conditional: false,
        })
    }
}

fn role(is_external: bool) -> VariableRole {
    if is_external { VariableRole::Parameter } else { VariableRole::Variable }
}

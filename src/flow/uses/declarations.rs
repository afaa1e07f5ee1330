//! What the code of a whole program declares, calls, and expects of its input.

use std::cell::OnceCell;
use std::hash::Hash;

use rustc_hash::{FxHashMap, FxHashSet};

use super::scope::predicates;
use super::{Binding, Code, Frame, Receiver, Scope, Seen, Use, Walker};
use crate::eval::{Facts, Filter, Notes};
use crate::host::{
    Declaration, Function, Initializer, Instruction, Language, Mode, Module, Part, Program,
    Template, TemplateRule, Variable, VariableRole, Vendor, Workspace, walk,
};
use crate::source::{FileId, Name, Span};
use crate::syntax::{Expr, ExprKind};

/// The functions that are of use only on several items.
const AGGREGATES: &[&str] = &["string-join", "sum", "avg", "min", "max"];

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Callee {
    Function(Name, usize),
    Template(Name),
    /// `None` is the current mode.
    Mode(Option<Mode>),
}

pub struct Call<'a> {
    pub span: Span,
    /// With the name of the parameter.
    pub arguments: Vec<(Name, Code<'a>)>,
    /// What `xsl:apply-templates` selects.
    pub select: Option<Code<'a>>,
    pub frames: Vec<Frame<'a>>,
}

/// A name that has several declarations has none here.
type Unique<K, V> = FxHashMap<K, Option<V>>;

fn declare<K: Hash + Eq, V>(all: &mut Unique<K, V>, key: K, value: V) {
    all.entry(key).and_modify(|it| *it = None).or_insert(Some(value));
}

#[derive(Default)]
pub struct Declarations<'a> {
    modules: Vec<(&'a Module, &'a Facts)>,
    functions: Unique<(Name, usize), &'a Function>,
    templates: Unique<Name, &'a Template>,
    /// The parameters of the rules of each mode.
    rule_parameters: Unique<(Mode, Name), &'a Variable>,
    globals: Unique<Name, Binding<'a>>,
    pub vendor: Option<Vendor>,
    /// None of its expressions runs by the rules of XPath 1.0.
    pub is_strict: bool,
    /// The findings are to say on which documents they show.
    pub wants_triggers: bool,
    pub(super) has_rule_for_root: bool,
    /// Each with its pattern.
    pub(super) rules: Vec<(&'a TemplateRule, Code<'a>)>,
    calls: OnceCell<FxHashMap<Callee, Vec<Call<'a>>>>,
    plurals: OnceCell<FxHashMap<Filter, Vec<Code<'a>>>>,
}

fn parameters(template: &Template) -> impl Iterator<Item = &Variable> {
    template.body.iter().map_while(|it| match it {
        Instruction::Bind(bound) if bound.role != VariableRole::Variable => Some(&**bound),
        _ => None,
    })
}

impl<'a> Declarations<'a> {
    pub fn new(
        workspace: &'a Workspace,
        program: &Program,
        facts: &'a FxHashMap<FileId, Facts>,
        vendor: Option<Vendor>,
    ) -> Self {
        let modules = program.modules.iter().map(|&id| workspace.module(id));
        let modules: Vec<_> = modules.filter_map(|it| Some((it, facts.get(&it.file)?))).collect();
        let mut this = Declarations { is_strict: true, ..Declarations::default() };
        for &(module, facts) in &modules {
            if this.is_strict {
                module
                    .for_each_expression(|it| this.is_strict &= Code::whole(it, facts).is_strict());
            }
            module.declarations.iter().for_each(|it| this.add(it, facts));
        }
        let vendor = vendor.filter(|_| modules.iter().any(|it| it.0.language == Language::XQuery));
        let vendor = modules.iter().filter_map(|it| it.0.vendor).max().or(vendor);
        Declarations { modules, vendor, ..this }
    }

    fn add(&mut self, declaration: &'a Declaration, facts: &'a Facts) {
        match declaration {
            Declaration::Function(it) => {
                declare(&mut self.functions, (it.name, it.parameters.len()), it)
            }
            Declaration::Global(it) => declare(&mut self.globals, it.name, Binding::of(it, facts)),
            Declaration::Template(template) => {
                template.name.into_iter().for_each(|it| declare(&mut self.templates, it, template));
                let patterns = template.rule.iter().flat_map(|it| &it.pattern);
                self.rules.extend(
                    template.rule.iter().zip(patterns.clone().map(|it| Code::whole(it, facts))),
                );
                self.has_rule_for_root |= patterns
                    .flat_map(|it| it.tree.alternatives())
                    .any(|it| it.kind == ExprKind::Root);
                for &mode in template.rule.iter().flat_map(|it| it.modes.iter().flatten()) {
                    parameters(template)
                        .for_each(|it| declare(&mut self.rule_parameters, (mode, it.name), it));
                }
            }
            _ => {}
        }
    }

    /// Shows the code of the modules that are `wanted`.
    pub fn walk(&self, is_wanted: &dyn Fn(&Module) -> bool, visit: &mut dyn FnMut(Seen<'_, 'a>)) {
        for &(module, facts) in self.modules.iter().filter(|it| is_wanted(it.0)) {
            let is_schematron = module.language.is_schematron();
            let mut walker =
                Walker { declarations: self, facts, is_schematron, frames: Vec::new(), visit };
            let is_xquery = module.language == Language::XQuery;
            module.declarations.iter().for_each(|it| walker.declaration(it, is_xquery));
        }
    }

    pub fn template(&self, name: Name) -> Option<&'a Template> {
        *self.templates.get(&name)?
    }

    pub(super) fn function(&self, name: Name, arity: usize) -> Option<&'a Function> {
        *self.functions.get(&(name, arity))?
    }

    /// Whether `expr` is wanted, or calls a function that has a wanted part.
    pub(super) fn is_or_calls(&self, expr: &Expr, is_wanted: &dyn Fn(&Expr) -> bool) -> bool {
        let mut found = is_wanted(expr);
        if let ExprKind::Call { name, arguments, .. } = &expr.kind
            && let Some(function) =
                name.expanded().and_then(|it| self.function(it, arguments.len()))
        {
            walk::function(function, &mut |part| {
                if let Part::Expression(expression) = part {
                    expression.tree.walk(&mut |it| found |= is_wanted(it));
                }
            });
        }
        found
    }

    pub(super) fn global(&self, name: Name) -> Option<Binding<'a>> {
        *self.globals.get(&name)?
    }

    /// The one parameter that can get the argument of an instruction.
    pub(super) fn parameter(
        &self,
        instruction: &Instruction,
        argument: &Variable,
    ) -> Option<&'a Variable> {
        let found = match instruction {
            Instruction::CallTemplate { name, .. } => {
                parameters(self.template(*name)?).find(|it| it.name == argument.name)
            }
            Instruction::ApplyTemplates(apply) => {
                *self.rule_parameters.get(&(apply.mode?, argument.name))?
            }
            _ => None,
        };
        found.filter(|it| it.role == argument.role)
    }

    /// The calls of a function or named template, or the applications of a rule's modes.
    pub fn calls(&self, declaration: &Declaration) -> impl Iterator<Item = &Call<'a>> {
        let callees: Vec<Callee> = match declaration {
            Declaration::Function(it) => vec![Callee::Function(it.name, it.parameters.len())],
            Declaration::Template(Template { name: Some(name), .. }) => {
                Vec::from_iter(self.template(*name).map(|_| Callee::Template(*name)))
            }
            Declaration::Template(Template { rule: Some(rule), .. }) => {
                rule.modes.iter().flatten().map(|&it| Callee::Mode(Some(it))).collect()
            }
            _ => Vec::new(),
        };
        let all = self.calls.get_or_init(|| {
            let mut all: FxHashMap<Callee, Vec<Call>> = FxHashMap::default();
            self.walk(&|_| true, &mut |seen| {
                self.call(seen)
                    .into_iter()
                    .for_each(|(callee, call)| all.entry(callee).or_default().push(call));
            });
            all
        });
        callees.into_iter().filter_map(|it| all.get(&it)).flatten()
    }

    fn call(&self, seen: Seen<'_, 'a>) -> Option<(Callee, Call<'a>)> {
        /// Each call keeps its frames, so those of deeply nested code are left out.
        const MOST_FRAMES: usize = 64;
        let frames = |scope: Scope<'_, 'a>| {
            (scope.frames.len() <= MOST_FRAMES).then(|| scope.frames.to_vec())
        };
        match seen {
            Seen::Use(Use { code, scope, .. }) => {
                let ExprKind::Call { name, arguments, .. } = &code.expr.kind else { return None };
                let function = self.function(name.expanded()?, arguments.len())?;
                let pairs = function.parameters.iter().zip(arguments);
                let arguments =
                    pairs.map(|(parameter, it)| (parameter.name, code.at(it))).collect();
                let call =
                    Call { span: code.span(), arguments, select: None, frames: frames(scope)? };
                Some((Callee::Function(function.name, function.parameters.len()), call))
            }
            Seen::Invocation(instruction, arguments, facts, scope) => {
                let (callee, span, select) = match instruction {
                    Instruction::CallTemplate { name, span, .. } => {
                        (Callee::Template(*name), *span, None)
                    }
                    Instruction::ApplyTemplates(apply) => {
                        let select = match &apply.select {
                            Some(select) => Some(Code::whole(select.as_deref()?, facts)),
                            None => None,
                        };
                        (Callee::Mode(apply.mode), apply.span, select)
                    }
                    _ => return None,
                };
                let selected = arguments.iter().filter_map(|it| match &it.value {
                    Initializer::Select(Some(value))
                        if it.declared.is_none() && it.role == VariableRole::Parameter =>
                    {
                        Some((it.name, Code::whole(value, facts)))
                    }
                    _ => None,
                });
                Some((
                    callee,
                    Call { span, arguments: selected.collect(), select, frames: frames(scope)? },
                ))
            }
            Seen::Content(_) => None,
        }
    }

    /// The steps with this test of which the program expects several nodes from one parent.
    pub fn plurals(&self, filter: Filter) -> &[Code<'a>] {
        let all = self.plurals.get_or_init(|| {
            let mut all: FxHashMap<_, Vec<Code>> = FxHashMap::default();
            let mut sorted_out = FxHashSet::default();
            self.walk(&|_| true, &mut |seen| {
                let Seen::Use(used) = seen else { return };
                let ExprKind::Step(step) = &used.code.expr.kind else { return };
                let Some(filter) = Filter::of(step.axis, &step.test) else { return };
                let is_counted = matches!(used.demand.map(|it| it.receiver),
                    Some(Receiver::Argument(name, 0)) if name.local == "count");
                // A pattern that asks for several may keep them from the other rules.
                if (is_counted || is_plural(&used))
                    && used.code.fact().notes.contains(Notes::IN_PATTERN)
                {
                    sorted_out.insert(filter);
                } else if is_plural(&used) {
                    all.entry(filter).or_default().push(used.code);
                }
            });
            all.retain(|filter, _| !sorted_out.contains(filter));
            all
        });
        all.get(&filter).map_or(&[], Vec::as_slice)
    }
}

/// The step alone is looped over, joined or added up, or a later one of its nodes is picked. `[1]` is mere caution.
fn is_plural(Use { code, demand, .. }: &Use) -> bool {
    match (predicates(code.expr).first(), demand.map(|it| it.receiver)) {
        (Some(Expr { kind: ExprKind::Number(position), .. }), _) => position.value > 1.0,
        (Some(predicate), _) => matches!(predicate.standard_call(), Some(("last", []))),
        (None, Some(Receiver::Argument(name, 0))) => AGGREGATES.contains(&&*name.local),
        (None, Some(Receiver::Loop)) => true,
        _ => false,
    }
}

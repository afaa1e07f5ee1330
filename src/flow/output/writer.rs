//! The terms of one entry, and the work that yields each of them when it is needed.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::patterns::Focus;
use super::rules::Rules;
use super::term::{Action, Branch, Doubt, Guard, Term, TermId, Text};
use super::values::{Arguments, Binding, BindingId, Value};
use crate::eval::{Facts, LayerId, Paths, SetId, Type, Unseen};
use crate::flow::entries::EntryId;
use crate::flow::index::{Callee, Index, UnitId, UnitKind};
use crate::flow::uses::Code;
use crate::host::{Instruction, Language, Mode, Parsed, Template};
use crate::schema::NodeId;
use crate::source::{FileId, Name, Span, uri};
use crate::syntax::Expr;

/// How many terms, expressions and variables one entry may take. The rest is unknown.
const BUDGET: usize = 4_000_000;
/// Variables and texts that need one another are followed so deep.
const DEEPEST_NESTING: u32 = 400;
/// Code that is called with more different values than this runs once more, on unknown ones.
const MOST_VARIANTS: u8 = 16;

/// All that holds at one place of the code, for one context item.
#[derive(Clone, Copy)]
pub struct Context {
    pub unit: UnitId,
    pub focus: Focus,
    pub mode: Mode,
    /// The rank of the current template rule, where it passes its node on.
    pub rule: Option<u32>,
    pub arguments: Arguments,
    pub bindings: Option<BindingId>,
    pub group: Type,
}

/// Work that is shared by all who ask for it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Instance {
    Unit {
        unit: UnitId,
        focus: Focus,
        mode: Mode,
        rule: Option<u32>,
        arguments: Arguments,
    },
    /// The rules of a mode from this rank on.
    Rules {
        mode: Mode,
        focus: Focus,
        first: u32,
        arguments: Arguments,
    },
    DeepCopy(Span, Focus),
    /// The attributes and children of a deep copy.
    CopiedContent {
        site: Span,
        node: NodeId,
    },
}

#[derive(Clone, Copy)]
pub enum Work<'a> {
    Shared(Instance),
    Body(&'a [Instruction], Context),
    Expr(Code<'a>, Context),
    /// The content of a direct constructor.
    Direct(Code<'a>, Context),
    Done(TermId),
}

/// The code that some work runs. The addresses serve only to tell pieces apart.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Piece {
    Unit(UnitId),
    Body(*const Instruction),
    Expr(*const Expr),
    /// No other work is like it.
    Alone(u32),
}

pub struct Writer<'a, 's> {
    pub index: &'a Index<'a>,
    facts: &'a FxHashMap<FileId, Facts>,
    pub paths: &'a mut Paths<'s>,
    pub entry: EntryId,
    terms: Vec<Term<'a>>,
    work: Vec<Work<'a>>,
    /// Parallel to `work`, each with the layer of its context.
    pieces: Vec<(Piece, LayerId)>,
    instances: FxHashMap<Instance, TermId>,
    variants: FxHashMap<(UnitId, Focus, Arguments), u8>,
    pub rules: Rules<'a>,
    pub places: FxHashMap<(NodeId, LayerId), LayerId>,
    /// The elements of each wide layer whose parents there make no difference.
    pub indifferent: FxHashMap<LayerId, SetId>,
    pub bindings: Vec<Binding<'a>>,
    pub globals: FxHashMap<UnitId, BindingId>,
    pub argument_lists: Vec<Rc<[(Name, Value)]>>,
    pub argument_ids: FxHashMap<Rc<[(Name, Value)]>, Arguments>,
    /// The work in hand writes tags as text, so its nodes may land within those.
    pub writes_tags: bool,
    spent: usize,
    nesting: u32,
}

impl<'a, 's> Writer<'a, 's> {
    pub fn new(
        index: &'a Index<'a>,
        facts: &'a FxHashMap<FileId, Facts>,
        paths: &'a mut Paths<'s>,
        entry: EntryId,
    ) -> Self {
        let none: Rc<[(Name, Value)]> = Rc::new([]);
        Writer {
            index,
            facts,
            paths,
            entry,
            terms: vec![Term::Sequence(Rc::new([])), Term::Unknown, Term::Stop],
            work: Vec::new(),
            pieces: Vec::new(),
            instances: FxHashMap::default(),
            variants: FxHashMap::default(),
            rules: Rules::new(index, facts, entry),
            places: FxHashMap::default(),
            indifferent: FxHashMap::default(),
            bindings: Vec::new(),
            globals: FxHashMap::default(),
            argument_lists: vec![Rc::clone(&none)],
            argument_ids: FxHashMap::from_iter([(none, Arguments::NONE)]),
            writes_tags: false,
            spent: 0,
            nesting: 0,
        }
    }

    /// The content of the principal result, and whether the entry is sure to write a whole document.
    pub fn result(&mut self) -> (TermId, bool) {
        let (index, id) = (self.index, self.index.entries.get(self.entry).module);
        let (module, focus) = (index.workspace.module(id), Focus::on(self.paths.root));
        let is_main = |&unit: &UnitId| {
            index.unit(unit).module == Some(id)
                && matches!(index.unit(unit).kind, UnitKind::Main(_))
        };
        let start = match module.language {
            Language::XQuery => index.unit_ids().find(is_main),
            Language::Xslt => {
                self.resolve(Callee::Template(Name::new(uri::XSL, "initial-template")))
            }
            _ => None,
        };
        let (mode, arguments) = (module.default_mode, Arguments::NONE);
        match start {
            Some(unit) => (self.unit(unit, focus, mode, None, arguments), true),
            None if module.language == Language::Xslt => {
                let mut modules = index
                    .modules
                    .iter()
                    .filter(|&&it| index.entries.depth(it, self.entry).is_some());
                let is_whole = modules.any(|&it| index.workspace.module(it).looks_like_main);
                (self.shared(Instance::Rules { mode, focus, first: 0, arguments }), is_whole)
            }
            None => (TermId::EMPTY, false),
        }
    }

    pub fn term(&self, id: TermId) -> Term<'a> {
        self.terms[id.index()].clone()
    }

    pub fn add(&mut self, term: Term<'a>) -> TermId {
        self.spent += 1;
        self.terms.push(term);
        TermId(self.terms.len() as u32 - 1)
    }

    pub fn lazy(&mut self, work: Work<'a>) -> TermId {
        self.pieces.push(match work {
            Work::Shared(Instance::Unit { unit, focus, .. }) => (Piece::Unit(unit), focus.layer),
            Work::Body(body, context) => (Piece::Body(body.as_ptr()), context.focus.layer),
            Work::Expr(code, context) | Work::Direct(code, context) => {
                (Piece::Expr(code.expr), context.focus.layer)
            }
            _ => (Piece::Alone(self.work.len() as u32), LayerId::EMPTY),
        });
        self.work.push(work);
        self.add(Term::Lazy(self.work.len() as u32 - 1))
    }

    /// The code and the context node of a lazy term, whatever its place and arguments.
    pub fn gist(&self, id: TermId) -> Option<(Piece, SetId)> {
        let Term::Lazy(number) = self.terms[id.index()] else { return None };
        let (piece, layer) = self.pieces[number as usize];
        Some((piece, self.paths.nodes(layer)))
    }

    pub fn shared(&mut self, instance: Instance) -> TermId {
        self.spent += 1;
        if let Some(&known) = self.instances.get(&instance) {
            return known;
        }
        let id = self.lazy(Work::Shared(instance));
        self.instances.insert(instance, id);
        id
    }

    pub fn act(&mut self, action: Action, focus: Focus) -> TermId {
        self.shared(match action {
            Action::Apply(mode, arguments) => Instance::Rules { mode, focus, first: 0, arguments },
            Action::DeepCopy(site) => Instance::DeepCopy(site, focus),
        })
    }

    /// What a template, function or attribute set writes.
    pub fn unit(
        &mut self,
        unit: UnitId,
        focus: Focus,
        mode: Mode,
        rule: Option<u32>,
        arguments: Arguments,
    ) -> TermId {
        let called = self.index.unit(unit);
        let mode = if called.current_modes.is_empty() { Mode::Unnamed } else { mode };
        let instance = |arguments| Instance::Unit { unit, focus, mode, rule, arguments };
        if arguments == Arguments::NONE || self.instances.contains_key(&instance(arguments)) {
            return self.shared(instance(arguments));
        }
        let plain = self.without_texts(arguments);
        let variants = self.variants.entry((unit, focus, plain)).or_default();
        *variants = variants.saturating_add(1);
        let kept = if *variants > MOST_VARIANTS { plain } else { arguments };
        self.shared(instance(kept))
    }

    /// The term that a visit of this one walks.
    pub fn resolved(&mut self, id: TermId) -> TermId {
        if let Term::Lazy(number) = self.terms[id.index()] { self.force(number) } else { id }
    }

    /// The term that a lazy one stands for.
    pub fn force(&mut self, number: u32) -> TermId {
        let work = std::mem::replace(&mut self.work[number as usize], Work::Done(TermId::UNKNOWN));
        let outer = std::mem::take(&mut self.writes_tags);
        let term = match work {
            Work::Done(term) => Some(term),
            Work::Body(body, context) => self.nested(|this| this.body(body, context)),
            Work::Expr(code, context) => self.nested(|this| this.expr(code, context)),
            Work::Direct(code, context) => self.nested(|this| this.direct_content(code, context)),
            Work::Shared(instance) => self.nested(|this| this.instance(instance)),
        };
        let mut term = term.unwrap_or(TermId::UNKNOWN);
        if std::mem::replace(&mut self.writes_tags, outer) {
            term = self.one_of([(term, Doubt::Remote), (TermId::UNKNOWN, Doubt::None)]);
        }
        self.work[number as usize] = Work::Done(term);
        term
    }

    fn instance(&mut self, instance: Instance) -> TermId {
        match instance {
            Instance::Rules { mode, focus, first, arguments } => {
                self.dispatch(mode, focus, first, arguments)
            }
            Instance::DeepCopy(site, focus) => self.copy(site, focus, None),
            Instance::CopiedContent { site, node } => self.copied_content(site, node),
            Instance::Unit { unit, focus, mode, rule, arguments } => {
                let group = Type::unknown(Unseen::CALLER);
                let mut context =
                    Context { unit, focus, mode, rule, arguments, bindings: None, group };
                match self.index.unit(unit).kind {
                    UnitKind::Template(Template { span, returns: Some(returns), .. })
                        if !returns.may_hold_nodes() =>
                    {
                        self.add(Term::Text(*span, Text::unknown().alone()))
                    }
                    UnitKind::Template(template) => self.body(&template.body, context),
                    UnitKind::AttributeSet(body) | UnitKind::Main(body) => self.body(body, context),
                    UnitKind::Function(function) => {
                        function.parameters.iter().for_each(|it| self.bind(it, &mut context));
                        self.body(&function.body, context)
                    }
                    _ => TermId::UNKNOWN,
                }
            }
        }
    }

    /// `None` where the budget is spent, or the work nests too deep.
    pub fn nested<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> Option<T> {
        let result = self.enter().then(|| work(self));
        self.leave();
        result
    }

    /// False where `nested` would do nothing. `leave` must follow in any case.
    pub fn enter(&mut self) -> bool {
        self.nesting += 1;
        self.charge_budget(1) && self.nesting <= DEEPEST_NESTING
    }

    pub fn leave(&mut self) {
        self.nesting -= 1;
    }

    /// False once the budget is spent.
    pub fn charge_budget(&mut self, work: usize) -> bool {
        self.spent += work;
        self.spent < BUDGET
    }

    /// The declaration of the highest precedence in this entry.
    pub fn resolve(&self, callee: Callee) -> Option<UnitId> {
        self.declarations(callee).min_by_key(|it| it.0).map(|it| it.1)
    }

    /// Those that this entry has, each with its depth among the imports.
    pub fn declarations(&self, callee: Callee) -> impl Iterator<Item = (u32, UnitId)> + use<'a> {
        let (index, entry) = (self.index, self.entry);
        let all = index.declared.get(&callee).into_iter().flatten();
        all.filter_map(move |&unit| {
            Some((index.entries.depth(index.unit(unit).module?, entry)?, unit))
        })
    }

    pub fn code(&self, parsed: &'a Parsed, unit: UnitId) -> Option<Code<'a>> {
        code(self.index, self.facts, parsed, unit)
    }

    /// Every expression of the program.
    pub fn for_each_code(&self, mut visit: impl FnMut(Code<'a>)) {
        for module in self.index.modules.iter().map(|&it| self.index.workspace.module(it)) {
            let Some(facts) = self.facts.get(&module.file) else { continue };
            module.for_each_expression(|it| visit(Code::whole(it, facts)));
        }
    }

    pub fn sequence(&mut self, mut parts: Vec<TermId>) -> TermId {
        parts.retain(|&it| it != TermId::EMPTY);
        match parts[..] {
            _ if parts.contains(&TermId::STOP) => TermId::STOP,
            [] => TermId::EMPTY,
            [only] => only,
            _ => self.add(Term::Sequence(parts.into())),
        }
    }

    pub fn choice(&mut self, branches: Vec<Branch<'a>>) -> TermId {
        match branches[..] {
            _ if branches.iter().all(|it| it.term == TermId::EMPTY) => TermId::EMPTY,
            [Branch { term, doubt: Doubt::None, .. }] => term,
            _ => self.add(Term::Choice(branches.into())),
        }
    }

    /// One of the terms, for a reason that no witness can state.
    pub fn one_of(&mut self, terms: impl IntoIterator<Item = (TermId, Doubt)>) -> TermId {
        let branch = |(term, doubt)| Branch { term, doubt, guard: Guard::Unknown };
        self.choice(terms.into_iter().map(branch).collect())
    }
}

pub fn code<'a>(
    index: &Index,
    facts: &'a FxHashMap<FileId, Facts>,
    parsed: &'a Parsed,
    unit: UnitId,
) -> Option<Code<'a>> {
    let module = index.workspace.module(index.unit(unit).module?);
    Some(Code::whole(parsed.as_deref()?, facts.get(&module.file)?))
}

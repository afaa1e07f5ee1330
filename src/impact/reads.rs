//! How a program reads the children of each element: by name, or whatever they are.

use std::ptr;

use rustc_hash::{FxHashMap, FxHashSet};

use super::defaults;
use crate::eval::{Facts, Filter, LayerId, Notes, Paths, SetId, Type, Unseen};
use crate::flow::Flow;
use crate::flow::uses::{Code, Declarations};
use crate::host::{Declaration, Instruction, Part, walk};
use crate::schema::{NodeId, NodeKind, NodeSet};
use crate::source::{FileId, Name};
use crate::syntax::{Axis, Expr, ExprKind, Operator, Step};

/// The standard functions that look at nodes, but not at their content.
const TESTS: &str =
    "boolean count empty exists generate-id local-name name namespace-uri node-name not root";

/// Those that pass nodes on, which the flow follows.
const FILTERS: &str =
    "exactly-one head one-or-more remove reverse subsequence tail unordered zero-or-one";

#[derive(Default)]
pub struct Reads<'a> {
    /// The steps to children of one name.
    pub named: Vec<Code<'a>>,
    /// What steps select by name.
    selected: FxHashSet<LayerId>,
    /// What is selected whatever its name.
    pub generic: FxHashSet<LayerId>,
    /// The nodes that are copied, or made into strings.
    pub whole: FxHashSet<LayerId>,
    /// The names that are asked for where the context is not known.
    anywhere: FxHashSet<Filter>,
    /// Some step takes any child of nodes that may be of the input, but are not known.
    pub has_blind_step: bool,
    functions: FxHashSet<Name>,
}

impl<'a> Reads<'a> {
    pub fn of<'w: 'a>(
        flow: &mut Flow<'w, '_>,
        facts: &'a FxHashMap<FileId, Facts>,
        declarations: &Declarations,
    ) -> Reads<'a> {
        let mut reads = Reads::default();
        for declaration in flow.modules().flat_map(|it| &it.declarations) {
            if let Declaration::Function(function) = declaration {
                reads.functions.insert(function.name);
            }
        }
        for module in flow.modules() {
            let Some(facts) = facts.get(&module.file) else { continue };
            for declaration in &module.declarations {
                let is_key = matches!(declaration, Declaration::Key(_));
                let mut tests = FxHashSet::default();
                walk::declaration(declaration, &mut |part| match part {
                    Part::Instruction(Instruction::Choose(branches)) => {
                        let all = branches.iter().filter_map(|it| it.test.as_ref()?.as_deref());
                        tests.extend(all.map(ptr::from_ref));
                    }
                    Part::Expression(expression) => {
                        let is_tested = tests.contains(&ptr::from_ref(expression));
                        reads.visit(Code::whole(expression, facts), is_key, is_tested);
                    }
                    Part::Instruction(
                        Instruction::Select(Some(it))
                        | Instruction::CopyOf(Some(it))
                        | Instruction::ValueOf(Some(it))
                        | Instruction::Inspect(Some(it)),
                    ) => reads.take_whole(Code::whole(it, facts).value()),
                    Part::Instruction(_) => {}
                });
            }
        }
        let (paths, applications) = (&mut flow.paths, &flow.applications);
        let contexts = defaults::contexts(paths, declarations);
        for application in applications.iter().filter(|it| !it.has_select) {
            let mut selected = application.selected;
            if let Some(&context) = contexts.get(&application.span) {
                let parents = paths.along(selected.nodes, Axis::Parent);
                let parents = paths.restrict(parents, context);
                selected.nodes = paths.along(parents, Axis::Child);
            }
            reads.select_any(selected);
        }
        reads
    }

    /// Nodes that are only tested, counted or named do not get into the result.
    fn visit(&mut self, code: Code<'a>, is_key: bool, is_tested: bool) {
        match &code.expr.kind {
            ExprKind::Step(step) => self.step(code, step, is_key, is_tested),
            _ => self.operands(code),
        }
        let last_turn = code.expr.parts().iter().rposition(turns_back).unwrap_or(0);
        let mut position = 0;
        code.expr.for_each_child(&mut |child| {
            let is_test = match &code.expr.kind {
                ExprKind::Step(_) | ExprKind::And(_) | ExprKind::Or(_) => true,
                ExprKind::Filter { .. } => position > 0,
                ExprKind::If { .. } => position == 0,
                ExprKind::Path(_) => position < last_turn,
                _ => code.expr.standard_call().is_some_and(|it| is_among(it.0, TESTS)),
            };
            position += 1;
            self.visit(code.at(child), is_key, is_tested || is_test);
        });
    }

    /// Notes the operands whose content the expression takes.
    fn operands(&mut self, code: Code<'a>) {
        let takes_operands = match &code.expr.kind {
            ExprKind::Call { name, arguments, .. } => match code.expr.standard_call() {
                Some(("string" | "normalize-space" | "data" | "copy-of" | "snapshot", _))
                    if arguments.is_empty() =>
                {
                    return self.take_whole(code.fact().focus);
                }
                Some((local, _)) => !is_among(local, TESTS) && !is_among(local, FILTERS),
                // The flow follows the nodes into the program's own functions.
                None => name.expanded().is_none_or(|it| !self.functions.contains(&it)),
            },
            ExprKind::Binary { operator, .. } => {
                use Operator::{Except, Follows, Intersect, Is, Precedes};
                !matches!(operator, Except | Follows | Intersect | Is | Precedes)
            }
            ExprKind::Element(_)
            | ExprKind::Computed(_)
            | ExprKind::StringConstructor(_)
            | ExprKind::MapConstructor(_)
            | ExprKind::SquareArray(_)
            | ExprKind::CurlyArray(_)
            | ExprKind::DynamicCall { .. }
            | ExprKind::Phrase(_) => true,
            _ => false,
        };
        if takes_operands {
            code.expr.for_each_child(&mut |it| self.take_whole(code.at(it).value()));
        }
    }

    fn step(&mut self, code: Code<'a>, step: &Step, is_key: bool, is_tested: bool) {
        use Axis::{Ancestor, AncestorOrSelf, Attribute, Itself, Namespace, Parent};
        let (fact, Some(filter)) = (code.fact(), Filter::of(step.axis, &step.test)) else { return };
        let is_named = filter.spelling().is_some();
        // A rule only waits for nodes that something else selects, but a key finds its own.
        let only_waits = fact.notes.contains(Notes::IN_PATTERN) && !(is_key && is_named);
        if only_waits
            || code.expr.is_double_slash()
            || matches!(
                step.axis,
                Ancestor | AncestorOrSelf | Attribute | Itself | Namespace | Parent
            )
            || !fact.focus.exists()
        {
            return;
        }
        if matches!(filter, Filter::Any | Filter::Kind(NodeKind::Element)) {
            if !is_tested && !turns_back(code.expr) && !step.predicates.iter().any(needs_attribute)
            {
                self.select_any(fact.value);
            }
            return;
        }
        self.selected.insert(fact.value.nodes);
        if fact.focus.is_open() {
            self.anywhere.insert(filter);
        }
        if is_named && step.axis == Axis::Child && fact.value.is_live() && !is_key && !is_tested {
            self.named.push(code);
        }
    }

    fn select_any(&mut self, value: Type) {
        if value.exists() {
            self.generic.insert(value.nodes);
            self.has_blind_step |= value.unknown.intersects(Unseen::LIKE_INPUT);
        }
    }

    fn take_whole(&mut self, value: Type) {
        if value.exists() {
            self.whole.insert(value.nodes);
        }
    }

    /// The children of `parent` that some step names, or all if it is taken whole.
    pub fn handled(&self, paths: &mut Paths, parent: NodeId) -> NodeSet {
        let all = paths.schema.children(&paths.schema.set_of([parent]));
        if self.whole.iter().any(|&it| has(paths, it, parent)) {
            return all;
        }
        let (all, mut handled) = (paths.intern(all), SetId::EMPTY);
        for &layer in &self.selected {
            let children = paths.restrict(layer, all);
            let parents = paths.along(children, Axis::Parent);
            if has(paths, parents, parent) {
                handled = paths.union(handled, paths.nodes(children));
            }
        }
        for &filter in &self.anywhere {
            let children = paths.passing_among(all, filter);
            handled = paths.union(handled, children);
        }
        paths.set(handled).clone()
    }
}

pub fn has(paths: &Paths, layer: LayerId, node: NodeId) -> bool {
    paths.set(paths.nodes(layer)).contains(node)
}

fn is_among(name: &str, names: &str) -> bool {
    names.split(' ').any(|it| it == name)
}

/// A step up or back looks around, and leaves the nodes before it behind.
fn turns_back(expr: &Expr) -> bool {
    use Axis::{Ancestor, Parent, Preceding, PrecedingSibling};
    matches!(&expr.kind, ExprKind::Step(step)
        if matches!(step.axis, Ancestor | Parent | Preceding | PrecedingSibling))
}

/// `*[@id]` and `*[@type = 'a']` search for the few nodes that are marked so.
fn needs_attribute(predicate: &Expr) -> bool {
    let is_attribute =
        |it: &Expr| matches!(&it.kind, ExprKind::Step(it) if it.axis == Axis::Attribute);
    is_attribute(predicate)
        || predicate.comparison().is_some_and(|(_, a, b)| is_attribute(a) || is_attribute(b))
}

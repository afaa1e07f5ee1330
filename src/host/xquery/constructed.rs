//! The names that a module's constructors give to nodes, and where its updates put them.

use rustc_hash::FxHashSet;

use crate::eval::Destination;
use crate::host::ConstructedName;
use crate::source::{Atom, Name, uri};
use crate::syntax::{
    Clause, Content, Event, Expr, ExprKind, NameTest, NodeName, NodeTest, Phrase, Piece, QName,
    Usage, Yields, for_each_event,
};

/// The local names of the functions with which databases store documents.
const STORING_FUNCTIONS: &[&str] = &["store", "put", "add", "create", "document-insert"];
/// How many variables are followed to what an update inserts, or to its target.
const MOST_VARIABLES: u32 = 64;

#[derive(Default)]
pub(super) struct Constructed {
    pub names: FxHashSet<ConstructedName>,
    pub insertions: Vec<(Option<Atom>, Destination)>,
    pub stores_documents: bool,
}

impl Constructed {
    pub fn scan(&mut self, expr: &Expr) {
        Scan { found: self, bindings: Vec::new(), open_modifications: 0, budget: 0 }.expr(expr);
    }
}

struct Scan<'s, 'e> {
    found: &'s mut Constructed,
    /// The `for` and `let` variables in scope.
    bindings: Vec<(Option<Name>, &'e Expr)>,
    /// How many modifications of copies are open around the expression being read.
    open_modifications: usize,
    budget: u32,
}

impl<'e> Scan<'_, 'e> {
    fn expr(&mut self, expr: &'e Expr) {
        let outer = self.bindings.len();
        match &expr.kind {
            ExprKind::Element(element) => {
                self.spelt(&element.name, true);
                element.attributes.iter().for_each(|attribute| self.spelt(&attribute.name, false));
            }
            ExprKind::Computed(node) => match &node.name {
                NodeName::Fixed(name) => self.spelt(name, node.is_element),
                NodeName::Computed(name) => {
                    self.found
                        .names
                        .extend(local_names(name).into_iter().map(ConstructedName::Local));
                }
            },
            ExprKind::Flwor { clauses, .. } => self.bind(clauses),
            ExprKind::Phrase(phrase) => return self.phrase(phrase),
            ExprKind::Call { name, arguments, .. } => self.call(name, arguments),
            _ => {}
        }
        expr.for_each_child(&mut |child| self.expr(child));
        self.bindings.truncate(outer);
    }

    fn bind(&mut self, clauses: &'e [Clause]) {
        self.bindings.extend(clauses.iter().filter_map(|clause| match clause {
            Clause::For(it) | Clause::Let(it) => Some((it.variable.name.expanded(), &it.value)),
            Clause::Where(_) | Clause::Phrase(_) => None,
        }));
    }

    fn spelt(&mut self, name: &QName, is_element: bool) {
        let kind: fn(Name) -> _ =
            if is_element { ConstructedName::Element } else { ConstructedName::Attribute };
        self.found.names.insert(name.expanded().map_or(ConstructedName::Local(name.local), kind));
    }

    /// MarkLogic updates with functions.
    fn call(&mut self, name: &QName, arguments: &'e [Expr]) {
        let is_in_memory = name.ns.is_some_and(|ns| ns == uri::MAP || ns == uri::ARRAY);
        self.found.stores_documents |= !is_in_memory && STORING_FUNCTIONS.contains(&&*name.local);
        match (name.local.as_str(), arguments) {
            ("node-insert-child", [target, new]) => self.update(target, new, true),
            ("node-insert-after" | "node-insert-before" | "node-replace", [target, new]) => {
                self.update(target, new, false);
            }
            _ => {}
        }
    }

    fn phrase(&mut self, phrase: &'e Phrase) {
        let mut operands = Vec::new();
        for_each_event(&phrase.pieces, &mut |event| {
            let Event::Evaluate(operand, usage) = event else { return };
            let opens = matches!(usage, Usage::Modification | Usage::FocusedModification);
            self.open_modifications += usize::from(opens);
            self.expr(operand);
            self.open_modifications -= usize::from(opens);
            operands.push((usage, operand));
        });
        let operand = |usage| operands.iter().find(|it| it.0 == usage).map(|it| it.1);
        let new_names = operand(Usage::NewName).map(local_names).unwrap_or_default();
        self.found.names.extend(new_names.iter().copied().map(ConstructedName::Local));
        let is_stored = phrase.yields == Yields::Update && self.open_modifications == 0;
        let Some(target) = operand(Usage::Inspected).filter(|_| is_stored) else { return };
        let goes_into = |it: &Piece| matches!(it, Piece::Word(word) if word.ends_with("into") || *word == "value");
        if let Some(new) = operand(Usage::Inserted) {
            self.update(target, new, phrase.pieces.iter().any(goes_into));
        }
        let destination = self.destination(target, false);
        self.found.insertions.extend(new_names.into_iter().map(|it| (Some(it), destination)));
    }

    fn update(&mut self, target: &'e Expr, new: &'e Expr, goes_into: bool) {
        let destination = self.destination(target, goes_into);
        self.inserted(new, destination);
    }

    /// What a variable is bound to. A name that is bound twice is not followed.
    fn bound(&mut self, variable: &QName) -> Option<&'e Expr> {
        self.budget = self.budget.checked_sub(1)?;
        let mut values = self.bindings.iter().filter(|it| it.0 == variable.expanded());
        values.next().filter(|_| values.next().is_none()).map(|it| it.1)
    }

    fn destination(&mut self, mut target: &'e Expr, goes_into: bool) -> Destination {
        self.budget = MOST_VARIABLES;
        loop {
            let next = match &target.kind {
                ExprKind::Path(parts) => parts.last(),
                ExprKind::Filter { base, .. } => Some(&**base),
                ExprKind::Variable(name) => self.bound(name),
                _ => None,
            };
            match (next, tested_name(target)) {
                (Some(next), _) => target = next,
                (None, Some(name)) if goes_into => return Destination::Into(name),
                (None, Some(name)) => return Destination::Beside(name),
                (None, None) => return Destination::Anywhere,
            }
        }
    }

    /// Records the names of the nodes that `new` yields, and of those constructed inside them.
    fn inserted(&mut self, new: &'e Expr, to: Destination) {
        let outer = self.bindings.len();
        match &new.kind {
            ExprKind::Element(element) => {
                let inside = Destination::Into(element.name.local);
                self.found.insertions.push((Some(element.name.local), to));
                let attributes = element.attributes.iter().map(|it| (Some(it.name.local), inside));
                self.found.insertions.extend(attributes);
                for part in &element.content {
                    if let Content::Enclosed(expr) | Content::Element(expr) = part {
                        self.inserted(expr, inside);
                    }
                }
            }
            ExprKind::Computed(node) => {
                let (names, inside) = match &node.name {
                    NodeName::Fixed(name) => (vec![name.local], Destination::Into(name.local)),
                    NodeName::Computed(name) => (local_names(name), Destination::Anywhere),
                };
                self.found.insertions.extend(names.into_iter().map(|name| (Some(name), to)));
                if node.is_element {
                    self.inserted(&node.content, inside);
                }
            }
            ExprKind::Step(_) => {
                self.found.insertions.extend(tested_name(new).map(|it| (Some(it), to)))
            }
            ExprKind::Path(parts) | ExprKind::Map(parts) => {
                parts.last().into_iter().for_each(|last| self.inserted(last, to));
            }
            ExprKind::Filter { base, .. } => self.inserted(base, to),
            ExprKind::If { then, otherwise, .. } => {
                self.inserted(then, to);
                self.inserted(otherwise, to);
            }
            ExprKind::Flwor { clauses, result } => {
                self.bind(clauses);
                self.inserted(result, to);
            }
            ExprKind::Variable(name) => match self.bound(name) {
                Some(value) => self.inserted(value, to),
                None => self.found.insertions.push((None, to)),
            },
            ExprKind::Call { .. } if crate::eval::returns_only(new, crate::eval::Items::ATOMIC) => {
            }
            ExprKind::Call { .. } if new.standard_call().is_none() => {
                self.found.insertions.push((None, to))
            }
            _ => new.for_each_child(&mut |child| self.inserted(child, to)),
        }
        self.bindings.truncate(outer);
    }
}

fn tested_name(expr: &Expr) -> Option<Atom> {
    let ExprKind::Step(step) = &expr.kind else { return None };
    match step.test {
        NodeTest::Name(NameTest::Exact(QName { local, .. }) | NameTest::Local(local)) => {
            Some(local)
        }
        _ => None,
    }
}

/// The local names that a computed name spells out.
fn local_names(name: &Expr) -> Vec<Atom> {
    match &name.kind {
        ExprKind::String(text) => {
            vec![Atom::new(text.rsplit([':', '}']).next().unwrap_or(text).trim())]
        }
        ExprKind::Call { name, arguments, .. } if name.local == "QName" => {
            arguments.last().map(local_names).unwrap_or_default()
        }
        ExprKind::If { then, otherwise, .. } => {
            [local_names(then), local_names(otherwise)].concat()
        }
        _ => Vec::new(),
    }
}

//! Resolves the names of variables, functions, templates and keys.

mod scope;
mod symbols;
mod visibility;

use fixedbitset::FixedBitSet;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use self::scope::Walked;
use self::symbols::Symbols;
use self::visibility::Visibility;
use super::{Language, Module, Program, Workspace};
use crate::eval::{self, Arities, Hosts, is_reserved};
use crate::source::{Name, Namespaces, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Variable,
    Function { arity: usize },
    Template,
    Key,
}

/// All the uses, in one module, of a name that has no declaration.
pub struct Unresolved<'w> {
    pub kind: Kind,
    pub name: Name,
    /// The first use, which the other fields describe.
    pub span: Span,
    pub other_uses: Vec<Span>,
    pub namespaces: &'w Namespaces,
    /// False in what looks like a part of a larger program, which may hold the declaration.
    pub is_certain: bool,
    pub is_in_schematron: bool,
    /// The names that could stand there, in no order.
    pub candidates: Vec<Name>,
    /// What a function of this name takes instead.
    pub signature: Option<Arities>,
    /// That of the function with the other signature, or else one in a module that is not imported.
    pub declaration: Option<Span>,
    /// A variable of this name in the same template or function.
    pub out_of_scope: Option<Span>,
}

impl Unresolved<'_> {
    /// The language says which functions its own namespaces hold, whatever the program declares.
    pub fn is_up_to_the_language(&self) -> bool {
        matches!(self.kind, Kind::Function { .. }) && is_reserved(self.name.ns)
    }
}

/// False only where the language itself rules the function out.
pub fn may_be_function(name: Name, arity: usize) -> bool {
    !is_reserved(name.ns)
        || standard_arities(name, Language::XPath).is_some_and(|it| it.contains(arity))
}

/// What the standard function of this name takes, if the language has one.
fn standard_arities(name: Name, language: Language) -> Option<Arities> {
    let own = if language == Language::XQuery { Hosts::XQuery } else { Hosts::Xslt };
    let overloads = eval::signatures().get(&name).filter(|_| is_reserved(name.ns))?.iter();
    let overloads = overloads.filter(|it| it.hosts == Hosts::All || it.hosts == own);
    overloads.map(|it| it.arities).reduce(Arities::union)
}

#[derive(Default)]
pub struct Resolution<'w> {
    pub unresolved: Vec<Unresolved<'w>>,
    /// How many expressions and patterns were looked at.
    pub expressions: usize,
}

/// How many names a program's repairs are chosen from, in all; the search is quadratic without it.
const MOST_CANDIDATES: usize = 1_000_000;

pub fn resolve(workspace: &Workspace) -> Resolution<'_> {
    let resolve = |program| resolve_program(program, workspace);
    workspace.programs.par_iter().map(resolve).reduce(Resolution::default, |mut all, mut one| {
        all.unresolved.append(&mut one.unresolved);
        all.expressions += one.expressions;
        all
    })
}

fn resolve_program<'w>(program: &'w Program, workspace: &'w Workspace) -> Resolution<'w> {
    let visibility = Visibility::of(program, workspace);
    let symbols = Symbols::of(program, workspace, &visibility.seen_from);
    let modules: Vec<(&Module, &FixedBitSet)> = program
        .modules
        .iter()
        .map(|&id| workspace.module(id))
        .zip(visibility.viewpoints.iter())
        .collect();
    let mut walked: Vec<Walked<'w>> = modules
        .par_iter()
        .map(|(module, entries)| scope::walk(module, &symbols, entries))
        .collect();
    drop_guarded_calls(&mut walked);

    let entries_of = |holds: fn(&Module) -> bool| -> FixedBitSet {
        let seen = modules.iter().zip(visibility.seen_from.iter());
        seen.filter(|((module, _), _)| holds(module)).flat_map(|it| it.1.ones()).collect()
    };
    let broken = entries_of(|module| !module.is_whole);
    let is_nearly_right = |&entry: &usize| {
        let reached =
            walked.iter().zip(&modules).filter(|(_, (_, entries))| entries.contains(entry));
        are_slips(reached.flat_map(|(walked, _)| &walked.unresolved))
    };
    let mains: FixedBitSet =
        entries_of(|module| module.looks_like_main).ones().filter(is_nearly_right).collect();

    let (mut resolution, mut budget) = (Resolution::default(), MOST_CANDIDATES);
    for (walked, (module, entries)) in walked.into_iter().zip(&modules) {
        resolution.expressions += walked.expressions;
        for mut unresolved in walked.unresolved {
            let is_proved = unresolved.is_up_to_the_language();
            if is_proved || entries.is_disjoint(&broken) {
                // A query imports all that it uses, and so is never a mere part.
                unresolved.is_certain = is_proved
                    || module.language == Language::XQuery
                    || !entries.is_disjoint(&mains);
                unresolved.is_in_schematron = module.language.is_schematron();
                explain(&mut unresolved, module, &symbols, entries, &mut budget);
                resolution.unresolved.push(unresolved);
            }
        }
    }
    resolution
}

/// Slips are few and each is made once. Names from unseen modules are many, and used over and over.
fn are_slips<'a>(unresolved: impl Iterator<Item = &'a Unresolved<'a>>) -> bool {
    let mut uses: FxHashMap<(Name, Kind), usize> = FxHashMap::default();
    for it in unresolved.filter(|it| !it.is_up_to_the_language() && it.out_of_scope.is_none()) {
        *uses.entry((it.name, it.kind)).or_default() += 1 + it.other_uses.len();
    }
    match uses.values().filter(|&&count| count > 1).count() {
        0 => uses.len() <= 8,
        1 => uses.len() <= 2,
        _ => false,
    }
}

/// To ask for one function of a namespace shows that a processor may supply any of them.
fn drop_guarded_calls(walked: &mut [Walked<'_>]) {
    let guarded: FxHashSet<Name> = walked.iter().flat_map(|it| &it.guarded).copied().collect();
    let is_guarded = |name: Name| {
        guarded.contains(&name)
            || !is_reserved(name.ns) && guarded.iter().any(|it| it.ns == name.ns)
    };
    for module in walked {
        module
            .unresolved
            .retain(|it| !matches!(it.kind, Kind::Function { .. }) || !is_guarded(it.name));
    }
}

fn explain(
    unresolved: &mut Unresolved<'_>,
    module: &Module,
    symbols: &Symbols<'_>,
    entries: &FixedBitSet,
    budget: &mut usize,
) {
    let Unresolved { name, kind, .. } = *unresolved;
    if *budget > 0 {
        unresolved.candidates.extend(symbols.visible(kind, entries));
        *budget = budget.saturating_sub(unresolved.candidates.len());
    }
    unresolved.declaration = symbols.declaration(name, kind);
    if matches!(kind, Kind::Function { .. }) {
        let is_standard = |it: &&Name| standard_arities(**it, module.language).is_some();
        unresolved.candidates.extend(eval::signatures().keys().filter(is_standard));
        unresolved.signature = standard_arities(name, module.language);
        if let Some((arities, span)) = symbols.signature(name, entries) {
            unresolved.signature = Some(arities);
            unresolved.declaration = Some(span);
        }
    }
}

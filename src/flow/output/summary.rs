//! Which names a term writes at its top level, and how often.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::landing::Judge;
use super::selections::MOST_COUNTED;
use super::term::{Doubt, Each, Term, TermId};
use super::writer::Piece;
use crate::eval::Count;
use crate::schema::{NodeId, NodeKind, Occurs};
use crate::source::{Name, Span, uri};

/// How often a term writes a name, and one place where it does.
#[derive(Clone, Copy)]
pub struct Written {
    pub occurs: Occurs,
    pub doubt: Doubt,
    pub site: Span,
}

impl Written {
    pub fn and(self, more: Written) -> Written {
        let surest = if more.doubt <= self.doubt { more } else { self };
        Written { occurs: self.occurs.plus(more.occurs), ..surest }
    }
}

#[derive(Clone, Default)]
pub struct Summary {
    pub names: BTreeMap<(NodeKind, Name), Written>,
    /// Whether it surely writes an element.
    pub has_element: bool,
    /// It may write other nodes too.
    pub is_open: bool,
}

impl Summary {
    fn open() -> Summary {
        Summary { is_open: true, ..Summary::default() }
    }

    /// Adds another term, each of whose nodes comes `times` as often.
    fn add(&mut self, other: &Summary, times: Occurs, doubt: Doubt) {
        for (&key, &written) in &other.names {
            let more = Written {
                occurs: written.occurs.times(times),
                doubt: written.doubt.max(doubt),
                ..written
            };
            self.names.entry(key).and_modify(|it| *it = it.and(more)).or_insert(more);
        }
        self.has_element |= other.has_element && times.min > 0;
        self.is_open |= other.is_open;
    }

    /// One of the terms is written.
    fn of_choice(all: &[(Rc<Summary>, Doubt)]) -> Summary {
        let mut sum = Summary::default();
        all.iter().for_each(|it| sum.add(&it.0, Occurs::OPTIONAL, it.1));
        for (key, written) in &mut sum.names {
            let each =
                all.iter().map(|it| it.0.names.get(key).map_or(Occurs::NEVER, |it| it.occurs));
            written.occurs = each.reduce(Occurs::or).unwrap_or(Occurs::NEVER);
        }
        sum.has_element = !all.is_empty() && all.iter().all(|it| it.0.has_element);
        sum
    }

    /// `xsi:nil` and `xsi:type` change what the content must be.
    pub fn changes_type(&self) -> bool {
        self.names.keys().any(|it| it.1.ns == uri::XSI && matches!(&*it.1.local, "nil" | "type"))
    }

    pub fn elements(&self) -> impl Iterator<Item = (Name, Written)> {
        self.names
            .iter()
            .filter(|it| it.0.0 == NodeKind::Element)
            .map(|(key, written)| (key.1, *written))
    }
}

impl Judge<'_, '_, '_> {
    pub fn summary(&mut self, id: TermId) -> Rc<Summary> {
        if let Some(known) = self.summaries.get(&id) {
            return Rc::clone(known);
        }
        let is_shared = matches!(self.writer.term(id), Term::Lazy(_));
        if self.skips_rules && matches!(self.writer.gist(id), Some((Piece::Alone(_), _))) {
            return Rc::new(Summary::open());
        } else if is_shared {
            // This stands in where the term holds itself.
            self.summaries.insert(id, Rc::new(Summary::open()));
        }
        let summary = match self.writer.enter() {
            true => self.summarize(id),
            false => Rc::new(Summary::open()),
        };
        self.writer.leave();
        if is_shared {
            self.summaries.insert(id, Rc::clone(&summary));
        }
        summary
    }

    /// What only other settings write is not looked into. In haste, neither is what a doubtful branch applies templates to.
    fn doubtful_summary(&mut self, id: TermId, doubt: Doubt) -> Rc<Summary> {
        if doubt == Doubt::Remote && id != TermId::EMPTY {
            return Rc::new(Summary::open());
        }
        let outer = self.skips_rules;
        self.skips_rules |= self.is_hasty(doubt);
        let summary = self.summary(id);
        self.skips_rules = outer;
        summary
    }

    fn summarize(&mut self, id: TermId) -> Rc<Summary> {
        let mut sum = Summary::default();
        match self.writer.term(id) {
            Term::Unknown | Term::Stop | Term::Many(..) => sum.is_open = true,
            Term::Document(_) | Term::Text(..) => {}
            Term::Lazy(number) => {
                let term = self.writer.force(number);
                return self.summary(term);
            }
            Term::Call(_, term) | Term::Variable(_, term) => return self.summary(term),
            Term::Node(node) => {
                let written = Written { occurs: Occurs::ONCE, doubt: Doubt::None, site: node.site };
                sum.names.extend(node.full_name().map(|name| ((node.kind, name), written)));
                (sum.has_element, sum.is_open) =
                    (node.kind == NodeKind::Element, sum.names.is_empty());
            }
            Term::Sequence(parts) => {
                parts.iter().for_each(|&it| sum.add(&self.summary(it), Occurs::ONCE, Doubt::None))
            }
            Term::Choice(branches) => {
                let taken = branches.iter().filter(|it| it.term != TermId::STOP);
                let each = taken.map(|it| (self.doubtful_summary(it.term, it.doubt), it.doubt));
                sum = Summary::of_choice(&each.collect::<Vec<_>>());
            }
            Term::Each(each) => {
                let all: Vec<_> =
                    each.items.iter().map(|it| (self.doubtful_summary(it.1, it.2), it.2)).collect();
                match self.occurrences(&each) {
                    Some(counts) => {
                        all.iter().zip(counts).for_each(|(it, times)| sum.add(&it.0, times, it.1))
                    }
                    None => sum.add(&Summary::of_choice(&all), each.count.occurs(), Doubt::None),
                }
                sum.has_element |=
                    !each.count.contains(Count::EMPTY) && all.iter().all(|it| it.0.has_element);
            }
        }
        self.writer.charge_budget(sum.names.len() / 4);
        Rc::new(sum)
    }

    /// How often each of the items comes, where the input's schema says so.
    fn occurrences(&mut self, each: &Each) -> Option<Vec<Occurs>> {
        let paths = &mut *self.writer.paths;
        let parent = paths
            .declaration(each.parent.filter(|_| (2..=MOST_COUNTED).contains(&each.items.len()))?)?;
        let count = |item: &(Option<NodeId>, TermId, Doubt)| {
            let only = item.0.and_then(|it| paths.declaration(it)).map(|it| paths.set_of([it]));
            let occurs = only.map_or(Occurs::ANY, |it| paths.occurrences(parent, it));
            if each.takes_all { occurs } else { occurs.optional() }
        };
        Some(each.items.iter().map(count).collect())
    }
}

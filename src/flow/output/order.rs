//! Judges the order of the children of one element, and which of them go together.

use std::rc::Rc;

use super::content::is_loose;
use super::landing::{Judge, Parent, Position};
use super::selections::MOST_COUNTED;
use super::summary::{Summary, Written};
use super::term::{Doubt, Each, TermId};
use super::verdict::{Aspect, Defect, Evidence, probable_if};
use crate::schema::{Direction, NodeId, NodeKind, NodeSet};
use crate::source::Name;

/// The elements that a term writes, against the declarations of one parent.
#[derive(Default)]
pub struct Standing {
    /// Those that the parent allows at all.
    written: Vec<(Name, Written)>,
    declarations: NodeSet,
    /// The declarations that one of them rules out behind it.
    bars: NodeSet,
}

impl Judge<'_, '_, '_> {
    /// The declarations of the parent that cannot stand behind an element of this name.
    fn barred_by(&mut self, parent: Parent, name: Name) -> Rc<NodeSet> {
        let own = self.admitting(parent, NodeKind::Element, name);
        let (schema, declarations) = (self.schema, self.declarations(parent));
        Rc::clone(self.barred.entry((parent, name)).or_insert_with(|| {
            let [parents, of] = [&declarations, &own].map(|it| schema.set_of(it.iter().copied()));
            let mut barred = schema.children(&parents);
            barred.subtract(&schema.siblings(&parents, &of, Direction::Following));
            Rc::new(barred)
        }))
    }

    fn may_precede(&mut self, parent: Parent, first: Name, second: Name) -> bool {
        let barred = self.barred_by(parent, first);
        self.admitting(parent, NodeKind::Element, second).iter().any(|&it| !barred.contains(it))
    }

    fn standing(&mut self, parent: Parent, term: TermId) -> Rc<Standing> {
        if let Some(known) = self.standings.get(&(parent, term)) {
            return Rc::clone(known);
        }
        let (summary, mut standing): (Rc<Summary>, _) = (self.summary(term), Standing::default());
        for (name, written) in summary.elements() {
            let own = self.admitting(parent, NodeKind::Element, name);
            if !own.is_empty() {
                standing.written.push((name, written));
                standing.declarations.extend(own.iter().copied());
                standing.bars.union_with(&self.barred_by(parent, name));
            }
        }
        Rc::clone(self.standings.entry((parent, term)).or_insert(Rc::new(standing)))
    }

    /// Whether the order matters here, and a fault in it would be shown.
    fn judges_order(&self, at: Position) -> bool {
        (self.finds_infos || at.doubt == Doubt::None || at.is_nested)
            && !self.declarations(self.parent_at(at)).iter().any(|&it| is_loose(self.schema, it))
    }

    pub fn check_sequence(&mut self, parts: &[TermId], at: Position) {
        if !self.judges_order(at) {
            return;
        }
        let (mut earlier, mut bars) = (Vec::<(Name, Written)>::new(), NodeSet::default());
        for &part in parts {
            let later = self.standing(self.parent_at(at), part);
            if bars.intersects(&later.declarations) {
                self.check_pairs(&earlier, &later.written, true, at);
            }
            bars.union_with(&later.bars);
            for &(name, written) in &later.written {
                match earlier.iter_mut().find(|it| it.0 == name) {
                    Some(known) => known.1 = known.1.and(written),
                    None => earlier.push((name, written)),
                }
            }
        }
    }

    /// Children that are taken in document order keep that order.
    pub fn check_input_order(&mut self, each: &Each, at: Position) {
        let paths = &*self.writer.paths;
        let (input, parent) = (paths.schema, each.parent.and_then(|it| paths.declaration(it)));
        let is_counted = (2..=MOST_COUNTED).contains(&each.items.len());
        let Some(parent) = parent.filter(|_| is_counted && self.judges_order(at)) else { return };
        // Children that come in any order give only infos.
        if !self.finds_infos && is_loose(input, parent) {
            return;
        }
        let is_element = |&node: &NodeId| input.kind(node) == NodeKind::Element;
        let declared = |it: &(Option<NodeId>, TermId, Doubt)| {
            Some((paths.declaration(it.0?).filter(is_element)?, it.1, it.2))
        };
        let items: Vec<_> = each.items.iter().filter_map(declared).collect();
        let items: Vec<_> = (items.into_iter())
            .map(|(node, term, doubt)| (node, self.standing(self.parent_at(at), term), doubt))
            .collect();
        for (x, y) in items.iter().flat_map(|x| items.iter().map(move |y| (x, y))) {
            if x.0 == y.0 || !x.1.bars.intersects(&y.1.declarations) {
                continue;
            }
            let mut follows = |first: NodeId, second| {
                let after = self.input_order.entry((parent, first)).or_insert_with(|| {
                    let [parents, of] = [parent, first].map(|it| input.set_of([it]));
                    input.siblings(&parents, &of, Direction::Following)
                });
                after.contains(second)
            };
            let (is_possible, is_fixed) = (follows(x.0, y.0), !follows(y.0, x.0));
            if is_possible && (is_fixed || self.finds_infos) {
                let [first, second] = [x, y].map(|(_, standing, doubt)| {
                    let maybe = |it: Written| Written {
                        occurs: it.occurs.optional(),
                        doubt: it.doubt.max(*doubt),
                        ..it
                    };
                    standing.written.iter().map(|it| (it.0, maybe(it.1))).collect::<Vec<_>>()
                });
                self.check_pairs(&first, &second, is_fixed, at);
            }
        }
    }

    /// With `is_fixed`, the first ones are written before the second whenever both are.
    fn check_pairs(
        &mut self,
        first: &[(Name, Written)],
        second: &[(Name, Written)],
        is_fixed: bool,
        at: Position,
    ) {
        self.writer.charge_budget(first.len() * second.len() / 8);
        let (parent, finds_infos) = (self.parent_at(at), self.finds_infos);
        let is_wanted = |it: &&(Name, Written)| finds_infos || it.1.doubt == Doubt::None;
        for &b in second.iter().filter(is_wanted) {
            // That one name repeats is said once, as a count.
            let wrong = (first.iter().filter(is_wanted))
                .filter(|a| a.0 != b.0 && !self.may_precede(parent, a.0, b.0))
                .min_by_key(|a| (a.1.doubt, a.1.occurs.min == 0));
            if let Some(&a) = wrong {
                self.report_pair(a, b, is_fixed, at);
            }
        }
    }

    fn report_pair(
        &mut self,
        (first, a): (Name, Written),
        (second, b): (Name, Written),
        is_fixed: bool,
        at: Position,
    ) {
        let parent = self.parent_at(at);
        let Some((element, _)) = self.element_at(at) else { return };
        let is_swapped = self.may_precede(parent, second, first);
        let surely = [a, b].map(|it| it.occurs.min > 0);
        let is_likely =
            a.doubt.max(b.doubt) == Doubt::None && (at.doubt == Doubt::None || at.is_nested);
        let evidence = Evidence {
            subject: (element.site, Aspect::Content),
            // Two tests may well keep alternatives apart.
            sureness: probable_if(is_fixed && is_likely && (is_swapped || surely.contains(&true))),
            is_always: at.is_unconditional && surely == [true; 2],
            holds_anywhere: false,
        };
        let defect = if is_swapped {
            Defect::Order(second, first)
        } else {
            Defect::Exclusive(second, first)
        };
        self.report(b.site, defect, None, at, evidence);
    }
}

//! The faults that were found, gathered by their place, and how sure each is.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::term::Doubt;
use crate::schema::{NodeId, NodeKind};
use crate::source::{Name, Span};
use crate::syntax::Expr;

/// What is wrong with a node, under one declaration of its parent.
#[derive(Clone, Debug, PartialEq)]
pub enum Defect {
    /// The parent never has such a child or attribute.
    NotAllowed(NodeKind, Name),
    /// The first element is written after the second.
    Order(Name, Name),
    /// The schema has the two only as alternatives.
    Exclusive(Name, Name),
    /// With the most that is allowed.
    TooMany(Name, u32),
    /// None of these declarations is written, or not as often as is required.
    Missing(Vec<NodeId>),
    /// With the place that writes it, and the declaration in the input that it comes from.
    Text(Span, Option<NodeId>),
    /// With the declaration whose type rules it out.
    Value(NodeId, WrongValue),
}

#[derive(Clone, Debug, PartialEq)]
pub enum WrongValue {
    Constant(String),
    /// The value of this node of the input, with one that is invalid.
    Copied(NodeId, String),
    /// It is empty, as something optional is absent.
    Absent,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Sureness {
    /// Only where optional input is absent or repeats, or on a way that may never be taken.
    Possible,
    /// Some valid input leads to it.
    Probable,
    /// The node is invalid wherever it lands.
    Certain,
}

#[derive(Clone)]
pub struct Fault {
    pub site: Span,
    pub sureness: Sureness,
    /// With the declarations that the parent may have. The first is the one that the other fields describe.
    pub cases: Vec<(Defect, Vec<NodeId>)>,
    /// The constructor of the parent.
    pub parent: Option<Span>,
    /// What leads from there to the site.
    pub calls: Vec<Span>,
    pub trigger: Option<Arc<Expr>>,
}

/// What one sighting of a defect says about its constructor.
#[derive(Clone, Copy)]
pub struct Evidence {
    /// The constructor whose nodes it makes invalid, and which part of them.
    pub subject: (Span, Aspect),
    pub sureness: Sureness,
    /// Every node that the constructor makes in this context and place has the defect.
    pub is_always: bool,
    /// No place that was not seen can make such a node valid.
    pub holds_anywhere: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Aspect {
    Place,
    Content,
}

struct Record {
    fault: Fault,
    subject: (Span, Aspect),
    /// How many sightings held for every node, and whether all of those hold in any place.
    always: usize,
    holds_anywhere: bool,
    doubt: Doubt,
}

#[derive(Default)]
pub struct Verdicts {
    records: FxHashMap<(Span, std::mem::Discriminant<Defect>, Option<Name>), Record>,
    /// How often each aspect of each constructor was judged.
    judged: FxHashMap<(Span, Aspect), usize>,
    /// Some nodes may land where that was not seen.
    pub is_incomplete: bool,
}

/// A fault lists so many of its cases.
const MOST_CASES: usize = 64;

impl Verdicts {
    pub fn count(&mut self, site: Span, aspect: Aspect) {
        *self.judged.entry((site, aspect)).or_default() += 1;
    }

    /// Gives the fault where this sighting is the best so far, for the caller to say how it comes about.
    pub fn add(
        &mut self,
        site: Span,
        defect: Defect,
        parents: &[NodeId],
        doubt: Doubt,
        evidence: Evidence,
    ) -> Option<&mut Fault> {
        let Evidence { subject, sureness, is_always, holds_anywhere } = evidence;
        let sureness = if doubt == Doubt::Remote { Sureness::Possible } else { sureness };
        let name = if let Defect::TooMany(name, _) = defect { Some(name) } else { None };
        let record = self
            .records
            .entry((site, std::mem::discriminant(&defect), name))
            .or_insert_with(|| Record {
                fault: Fault {
                    site,
                    sureness,
                    cases: Vec::new(),
                    parent: None,
                    calls: Vec::new(),
                    trigger: None,
                },
                subject,
                always: 0,
                holds_anywhere: true,
                doubt,
            });
        if is_always && subject == record.subject {
            record.always += 1;
            record.holds_anywhere &= holds_anywhere;
        }
        record.doubt = record.doubt.min(doubt);
        let fault = &mut record.fault;
        if sureness > fault.sureness {
            (fault.sureness, fault.cases) = (sureness, Vec::new());
        }
        let case = (defect, parents.to_vec());
        if sureness == fault.sureness
            && fault.cases.len() < MOST_CASES
            && !fault.cases.contains(&case)
        {
            fault.cases.push(case);
            return (fault.cases.len() == 1).then_some(fault);
        }
        None
    }

    pub fn into_faults(self) -> Vec<Fault> {
        let graded = |Record { mut fault, subject, always, holds_anywhere, doubt }: Record| {
            let is_everywhere = self.judged.get(&subject) == Some(&always);
            let is_seen = fault.sureness == Sureness::Probable;
            if is_everywhere
                && is_seen
                && (holds_anywhere || (!self.is_incomplete && doubt == Doubt::None))
            {
                fault.sureness = Sureness::Certain;
            }
            fault
        };
        let mut faults: Vec<Fault> = self.records.into_values().map(graded).collect();
        faults
            .sort_by_cached_key(|it| (it.site.start, it.site.end, format!("{:?}", it.cases[0].0)));
        faults
    }
}

pub fn probable_if(condition: bool) -> Sureness {
    if condition { Sureness::Probable } else { Sureness::Possible }
}

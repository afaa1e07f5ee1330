//! The simple type that admits all the text that a pattern matches.

use rustc_hash::FxHashMap;

use super::{Operator, Pattern, PatternId, Patterns};
use crate::schema::builder::Builder;
use crate::schema::{Builtin, Literal, Occurs, SimpleType, SimpleTypeId, Variety};
use crate::source::Atom;

#[derive(Default)]
pub struct ValueTypes {
    types: FxHashMap<PatternId, SimpleTypeId>,
    unions: FxHashMap<Vec<SimpleTypeId>, SimpleTypeId>,
    lengths: FxHashMap<PatternId, Occurs>,
}

impl ValueTypes {
    pub fn of(
        &mut self,
        builder: &mut Builder,
        patterns: &Patterns,
        id: PatternId,
    ) -> SimpleTypeId {
        if let Some(&known) = self.types.get(&id) {
            return known;
        }
        let value_type = match patterns[id] {
            Pattern::Data { value_type, .. } => value_type,
            Pattern::Empty => {
                let mut blank = builder.restriction_of(Builtin::Token.id());
                blank.facets.enumeration.push(Literal { text: Atom::EMPTY, qname_ns: Atom::EMPTY });
                builder.add_simple_type(blank)
            }
            Pattern::List(items) => self.list(builder, patterns, items),
            // Outside a list, only one leaf can match data.
            Pattern::Combined(..) | Pattern::OneOrMore(_) => {
                self.any_of(builder, patterns, patterns.leaves(id))
            }
            _ => Builtin::String.id(),
        };
        self.types.insert(id, value_type);
        value_type
    }

    fn any_of(
        &mut self,
        builder: &mut Builder,
        patterns: &Patterns,
        leaves: Vec<PatternId>,
    ) -> SimpleTypeId {
        let members = leaves.into_iter().map(|leaf| self.of(builder, patterns, leaf)).collect();
        self.union(builder, members)
    }

    /// The order of the items is dropped, and their number kept.
    fn list(
        &mut self,
        builder: &mut Builder,
        patterns: &Patterns,
        items: PatternId,
    ) -> SimpleTypeId {
        let mut leaves = patterns.leaves(items);
        leaves.retain(|&leaf| leaf != PatternId::EMPTY);
        let item = self.any_of(builder, patterns, leaves);
        let mut list = SimpleType::new(Variety::List(item), builder.simple_type(item).caveats);
        let Occurs { min, max } = self.length(patterns, items);
        list.facets.min_length = (min > 0).then_some(min.into());
        list.facets.max_length = max.map(u64::from);
        builder.add_simple_type(list)
    }

    fn length(&mut self, patterns: &Patterns, id: PatternId) -> Occurs {
        if let Some(&known) = self.lengths.get(&id) {
            return known;
        }
        let length = match &patterns[id] {
            Pattern::Empty => Occurs::NEVER,
            Pattern::Data { .. } => Occurs::ONCE,
            Pattern::OneOrMore(item) => self.length(patterns, *item).times(Occurs::SOME),
            Pattern::Combined(operator, items) => {
                let join = if *operator == Operator::Choice { Occurs::or } else { Occurs::plus };
                let lengths = items.iter().map(|&item| self.length(patterns, item));
                lengths.reduce(join).unwrap_or(Occurs::ANY)
            }
            _ => Occurs::ANY,
        };
        self.lengths.insert(id, length);
        length
    }

    /// The values of one type become one enumeration.
    pub fn union(&mut self, builder: &mut Builder, members: Vec<SimpleTypeId>) -> SimpleTypeId {
        match members[..] {
            [only] => return only,
            _ if members.contains(&Builtin::String.id()) => return Builtin::String.id(),
            _ => {}
        }
        *self.unions.entry(members).or_insert_with_key(|members| {
            let (mut enumerations, mut others) = (Vec::<SimpleType>::new(), Vec::new());
            for &id in members {
                let member = builder.simple_type(id);
                let values = &member.facets.enumeration;
                match enumerations.iter_mut().find(|it| it.base == member.base) {
                    _ if values.is_empty() => others.push(id),
                    Some(known) => known.facets.enumeration.extend(values),
                    None => enumerations.push(member.clone()),
                }
            }
            let mut members = Vec::new();
            for mut enumeration in enumerations {
                // A witness takes the first value, and an empty one reads badly.
                enumeration.facets.enumeration.sort_by_key(|value| value.text.is_empty());
                members.push(builder.add_simple_type(enumeration));
            }
            members.extend(others);
            if let [only] = members[..] {
                return only;
            }
            let caveats = members.iter().map(|&id| builder.simple_type(id).caveats).collect();
            builder.add_simple_type(SimpleType::new(Variety::Union(members), caveats))
        })
    }
}

//! Which branches of the query the output of each service can satisfy.

use rustc_hash::FxHashMap;

use super::offers::{Algebra, Offers};
use crate::schema::axs::{Definitions, Regex, Symbol};
use crate::source::Atom;

/// The least fixpoint over the definitions, which covers calls within replies to any depth.
pub fn service_offers(schema: &Definitions, algebra: &mut Algebra) -> FxHashMap<Atom, Offers> {
    let elements = schema.elements.iter().map(|(&name, it)| (Symbol::Element(name), &it.content));
    let services = schema.services.iter().map(|(&name, it)| (Symbol::Service(name), &it.output));
    let rules: Vec<(Symbol, &Regex)> = elements.chain(services).collect();
    let mut users: FxHashMap<Symbol, Vec<usize>> = FxHashMap::default();
    for (index, (_, regex)) in rules.iter().enumerate() {
        regex.symbols().into_iter().for_each(|it| users.entry(it).or_default().push(index));
    }
    // A call that is never made is a finite instance.
    let unmade = schema.services.keys().map(|&it| (Symbol::Service(it), Offers::NOTHING));
    let mut known: FxHashMap<Symbol, Offers> = unmade.collect();
    known.insert(Symbol::Data, algebra.any_text());
    let mut pending: std::collections::BTreeSet<usize> = (0..rules.len()).collect();
    while let Some(index) = pending.pop_last() {
        let (symbol, regex) = rules[index];
        let mut offers = of_regex(regex, &known, algebra);
        if let Symbol::Element(name) = symbol {
            offers = algebra.element(algebra.shape.named(algebra.shape.all, Some(name)), offers);
        }
        let old = known.get(&symbol).copied().unwrap_or(Offers::IMPOSSIBLE);
        let new = algebra.either(old, offers);
        if new != old {
            known.insert(symbol, new);
            pending.extend(users.get(&symbol).into_iter().flatten());
        }
    }
    schema.services.keys().map(|&name| (name, known[&Symbol::Service(name)])).collect()
}

fn of_regex(regex: &Regex, known: &FxHashMap<Symbol, Offers>, algebra: &mut Algebra) -> Offers {
    match regex {
        Regex::Symbol(symbol) => known.get(symbol).copied().unwrap_or(Offers::IMPOSSIBLE),
        Regex::Sequence(items) => items.iter().fold(Offers::NOTHING, |all, item| {
            let item = of_regex(item, known, algebra);
            algebra.both(all, item)
        }),
        Regex::Choice(items) => items.iter().fold(Offers::IMPOSSIBLE, |any, item| {
            let item = of_regex(item, known, algebra);
            algebra.either(any, item)
        }),
        Regex::Repeat(item, occurs) => {
            let item = of_regex(item, known, algebra);
            let most = algebra.times(item, occurs.max.map_or(usize::MAX, |max| max as usize));
            if occurs.min == 0 { algebra.either(most, Offers::NOTHING) } else { most }
        }
    }
}

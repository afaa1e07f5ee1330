//! The values of a type in words.

use crate::schema::{Bound, Builtin, Caveats, NodeId, Schema, SimpleTypeId, Variety};

const MAX_LISTED: usize = 8;
const MAX_DEPTH: u32 = 3;

impl Schema {
    /// What the type allows in a few words, such as "an integer from 0 to 9"; `None` for any text.
    pub fn describe_values(&self, node: NodeId) -> Option<String> {
        if self.is_empty_element(node) {
            return Some("empty".to_owned());
        }
        let id = self.value_type(node)?;
        match self.fixed_value(node) {
            Some(fixed) => Some(format!("fixed to `{}`", fixed.text)),
            None => self.describe(id, 0),
        }
    }

    /// The values of the node, where an enumeration or a fixed value lists them all.
    pub fn enumeration(&self, node: NodeId) -> Option<Vec<&'static str>> {
        let id = self.value_type(node)?;
        match self.fixed_value(node) {
            Some(fixed) => Some(vec![fixed.text.as_str()]),
            None => self.all_listed(id, 0),
        }
    }

    fn all_listed(&self, id: SimpleTypeId, depth: u32) -> Option<Vec<&'static str>> {
        match (self.listed(id), &self.simple_type(id).variety) {
            (Some(listed), _) => Some(listed.iter().map(|value| value.text.as_str()).collect()),
            (None, Variety::Union(members)) if depth < MAX_DEPTH => {
                let lists = members.iter().map(|&member| self.all_listed(member, depth + 1));
                lists.collect::<Option<Vec<_>>>().map(|lists| lists.concat())
            }
            _ => None,
        }
    }

    fn describe(&self, id: SimpleTypeId, depth: u32) -> Option<String> {
        let of = self.simple_type(id);
        if depth > MAX_DEPTH || of.caveats.contains(Caveats::WIDENED) {
            return None;
        }
        if let Some(values) = self.all_listed(id, 0) {
            return Some(one_of(&values));
        }
        let (noun, unit) = match &of.variety {
            Variety::Atomic if of.builtin.local_name().ends_with("Binary") => {
                (noun(of.builtin), "bytes")
            }
            Variety::Atomic => (noun(of.builtin), "characters"),
            Variety::List(_) => ("a list".to_owned(), "items"),
            Variety::Union(members) => {
                let members = members.iter().map(|&member| self.describe(member, depth + 1));
                (members.collect::<Option<Vec<_>>>()?.join(", or "), "")
            }
        };
        let mut words = noun + &self.describe_range(id);
        words += &match self.lengths(id) {
            (0, None) => String::new(),
            (1, None) => " that is not empty".to_owned(),
            (min, None) => format!(" of at least {min} {unit}"),
            (min, Some(max)) if min == max => format!(" of length {max}"),
            (0, Some(max)) => format!(" of at most {max} {unit}"),
            (min, Some(max)) => format!(" of {min} to {max} {unit}"),
        };
        let facets = || self.derivation(id).map(|step| &step.facets);
        if let Some(digits) = facets().find_map(|facets| facets.total_digits) {
            words += &format!(" of at most {digits} digits");
        }
        if let Some(digits) = facets().find_map(|facets| facets.fraction_digits) {
            words += &format!(" with at most {digits} decimal places");
        }
        if let Some(facets) = facets().find(|facets| !facets.patterns.is_empty()) {
            words += &format!(" matching `{}`", facets.patterns.join("|"));
        }
        if let Variety::List(item) = of.variety
            && let Some(item) = self.describe(item, depth + 1)
        {
            words += &format!(" where each item is {item}");
        }
        Some(words).filter(|words| words != "text")
    }

    fn describe_range(&self, id: SimpleTypeId) -> String {
        let (least, most) = self.simple_type(id).builtin.range();
        let own = |bound: Bound| (bound.value.as_str(), bound.inclusive);
        let min = self.derivation(id).find_map(|step| step.facets.min).map(own);
        let max = self.derivation(id).find_map(|step| step.facets.max).map(own);
        let low = |(min, inclusive)| match inclusive {
            true => format!(" of at least {min}"),
            false => format!(" above {min}"),
        };
        let high = |(max, inclusive)| match inclusive {
            true => format!(" up to {max}"),
            false => format!(" below {max}"),
        };
        match (min.or(least.zip(Some(true))), max.or(most.zip(Some(true)))) {
            (Some((min, true)), Some((max, true))) => format!(" from {min} to {max}"),
            (Some(min), Some(max)) => format!("{} and{}", low(min), high(max)),
            (min, max) => min.map(low).or(max.map(high)).unwrap_or_default(),
        }
    }
}

fn noun(builtin: Builtin) -> String {
    use Builtin as B;
    match builtin {
        B::AnySimpleType | B::AnyAtomicType | B::String | B::NormalizedString | B::Token => "text",
        B::Boolean => "a boolean (`true`, `false`, `1` or `0`)",
        B::Decimal => "a decimal number",
        B::Float | B::Double => "a floating-point number",
        _ if builtin.derives_from(B::Integer) => "an integer",
        _ => return format!("an `xs:{}`", builtin.local_name()),
    }
    .to_owned()
}

fn one_of(values: &[&str]) -> String {
    let shown: Vec<_> = values.iter().take(MAX_LISTED).map(|value| format!("`{value}`")).collect();
    match shown.as_slice() {
        [] => "nothing".to_owned(),
        [only] => only.clone(),
        _ if values.len() > MAX_LISTED => {
            format!("one of {} and {} more", shown.join(", "), values.len() - MAX_LISTED)
        }
        [others @ .., last] => format!("one of {} or {last}", others.join(", ")),
    }
}

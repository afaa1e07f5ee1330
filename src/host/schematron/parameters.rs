//! The parameters of an abstract pattern, which are replaced as text before anything is parsed.

use rustc_hash::FxHashMap;

use crate::source::{MappedText, TextRange};
use crate::xml::Element;

/// Parameters that double one another would otherwise fill the memory.
const LONGEST_TEXT: usize = 1 << 20;

#[derive(Default)]
pub(super) struct Parameters<'d> {
    values: FxHashMap<&'d str, Option<MappedText>>,
}

impl<'d> Parameters<'d> {
    /// The reference implementation replaces one after the other, so a value may use later ones.
    /// `budget` is the number of bytes that may still be made.
    pub fn new(declared: &[Element<'d>], budget: &mut usize) -> Parameters<'d> {
        let mut parameters = Parameters::default();
        for element in declared.iter().rev() {
            if let (Some(name), Some(value)) =
                (element.attribute("name"), element.attribute("value"))
            {
                let value = parameters.substitute(value.mapped(), budget);
                parameters.values.insert(name.value().trim(), value);
            }
        }
        parameters
    }

    pub fn is_empty(&self) -> bool {
        self.values.is_empty()
    }

    /// Replaces whole names only, so `$a` leaves `$ab` alone. `None` where the text is too long.
    pub fn substitute(&self, text: MappedText, budget: &mut usize) -> Option<MappedText> {
        let written = text.as_str();
        *budget = budget.saturating_sub(written.len());
        let (mut result, mut copied) = (None, 0);
        for (at, _) in written.match_indices('$') {
            let rest = &written[at + 1..];
            let name = rest.split(|c| !is_name_character(c)).next().unwrap_or(rest);
            let Some(value) = self.values.get(name) else { continue };
            let value = value.as_ref()?;
            let result = result.get_or_insert_with(|| MappedText::empty_at(text.whole_span()));
            *budget = budget.saturating_sub(value.as_str().len());
            if *budget == 0 || result.as_str().len() > LONGEST_TEXT {
                *budget = 0;
                return None;
            }
            result.append(&text.slice(TextRange::new(copied, at)));
            result.append(value);
            copied = at + 1 + name.len();
        }
        let Some(mut result) = result else { return Some(text) };
        result.append(&text.slice(TextRange::new(copied, written.len())));
        Some(result)
    }
}

fn is_name_character(c: char) -> bool {
    c.is_alphanumeric() || matches!(c, '_' | '-' | '.' | '\u{B7}')
}

//! The parameters of an abstract pattern, which are replaced as text before anything is parsed.
//!
//! Processors replace one parameter after the other, wherever `$` and its name occur. The skeleton
//! implementation takes them in document order, and SchXslt takes the longest name first.

use std::cell::OnceCell;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::source::{MappedText, TextRange};
use crate::xml::Element;

/// Parameters that double one another would otherwise fill the memory.
const LONGEST_TEXT: usize = 1 << 20;
/// Trying every start of a name takes quadratic time.
const LONGEST_START: usize = 256;

#[derive(Default)]
pub(super) struct Parameters<'d> {
    by_name: FxHashMap<&'d str, Parameter<'d>>,
    variables: Rc<FxHashSet<&'d str>>,
}

struct Parameter<'d> {
    name: &'d str,
    position: usize,
    /// Authors put a space after a name to keep it from matching the start of a longer one.
    is_padded: bool,
    /// `None` where it is not known.
    value: Option<MappedText>,
}

/// What a `$name` stands for.
enum Meaning<'p, 'd> {
    Variable,
    /// It is the whole name, or its start.
    Parameter(&'p Parameter<'d>),
    /// Processors differ.
    Unknown,
}

impl<'d> Parameters<'d> {
    /// The first value for a name counts, and may use later parameters.
    /// `budget` is the number of bytes that may still be made.
    pub fn new(
        declared: &[Element<'d>],
        variables: Rc<FxHashSet<&'d str>>,
        budget: &mut usize,
    ) -> Parameters<'d> {
        let (mut by_name, mut values) = (FxHashMap::default(), Vec::new());
        for (position, element) in declared.iter().enumerate() {
            if let (Some(name), Some(value)) =
                (element.attribute("name"), element.attribute("value"))
            {
                let (name, is_padded) = (name.value().trim(), name.value().ends_with(' '));
                by_name.entry(name).or_insert_with(|| {
                    values.push((name, value));
                    Parameter { name, position, is_padded, value: None }
                });
            }
        }
        let mut parameters = Parameters { by_name, variables };
        for (name, value) in values.into_iter().rev() {
            let value = parameters.replace(value.mapped(), parameters.by_name.get(name), budget);
            parameters.by_name.entry(name).and_modify(|it| it.value = value);
        }
        parameters
    }

    pub fn is_empty(&self) -> bool {
        self.by_name.is_empty()
    }

    /// `None` where the text is too long, or processors differ on it.
    pub fn substitute(&self, text: MappedText, budget: &mut usize) -> Option<MappedText> {
        self.replace(text, None, budget)
    }

    /// `owner` is the parameter whose value `text` is.
    fn replace(
        &self,
        text: MappedText,
        owner: Option<&Parameter<'_>>,
        budget: &mut usize,
    ) -> Option<MappedText> {
        let written = text.as_str();
        *budget = budget.saturating_sub(written.len());
        let bound = OnceCell::new();
        let is_variable = |name: &str| {
            self.variables.contains(name) || bound.get_or_init(|| bound_in(written)).contains(name)
        };
        let (mut result, mut copied) = (None, 0);
        for (at, name) in references(written) {
            let parameter = match self.meaning(name, owner, is_variable) {
                Meaning::Variable => continue,
                Meaning::Parameter(parameter) => parameter,
                Meaning::Unknown => return None,
            };
            let value = parameter.value.as_ref()?;
            let result = result.get_or_insert_with(|| MappedText::empty_at(text.whole_span()));
            *budget = budget.saturating_sub(value.as_str().len());
            if *budget == 0 || result.as_str().len() > LONGEST_TEXT {
                *budget = 0;
                return None;
            }
            result.append(&text.slice(TextRange::new(copied, at)));
            result.append(value);
            copied = at + 1 + parameter.name.len();
        }
        let Some(mut result) = result else { return Some(text) };
        result.append(&text.slice(TextRange::new(copied, written.len())));
        Some(result)
    }

    /// A name that is declared in full means what its author meant, as the standard has it.
    fn meaning(
        &self,
        name: &str,
        owner: Option<&Parameter<'_>>,
        is_variable: impl Fn(&str) -> bool,
    ) -> Meaning<'_, 'd> {
        let is_later = |it: &&Parameter<'_>| owner.is_none_or(|own| it.position > own.position);
        let whole = self.by_name.get(name);
        if let Some(parameter) = whole.filter(is_later) {
            return Meaning::Parameter(parameter);
        }
        if self.is_empty() || is_variable(name) {
            return Meaning::Variable;
        }
        let starts = name.char_indices().skip(1).take(LONGEST_START).map(|(end, _)| &name[..end]);
        let starts = starts.filter_map(|start| self.by_name.get(start)).filter(|it| !it.is_padded);
        let matching = starts.chain(whole);
        let is_shorter =
            |it: &&Parameter<'_>| owner.is_none_or(|own| it.name.len() < own.name.len());
        let by_skeleton = matching.clone().filter(is_later).min_by_key(|it| it.position);
        let by_schxslt = matching.filter(is_shorter).max_by_key(|it| it.name.len());
        match (by_skeleton, by_schxslt) {
            (None, None) => Meaning::Variable,
            (Some(one), Some(other)) if one.position == other.position => Meaning::Parameter(one),
            _ => Meaning::Unknown,
        }
    }
}

/// The offset of each `$`, and the name after it.
fn references(text: &str) -> impl Iterator<Item = (usize, &str)> {
    text.match_indices('$').map(|(at, _)| {
        let rest = &text[at + 1..];
        (at, rest.split(|c| !is_name_character(c)).next().unwrap_or(rest))
    })
}

/// The variables that an expression binds itself. It cannot be parsed yet.
fn bound_in(text: &str) -> FxHashSet<&str> {
    let binds = |&(at, name): &(usize, &str)| {
        let rest = text[at + 1 + name.len()..].trim_start();
        let word = rest.split(|c| !is_name_character(c)).next();
        rest.starts_with(":=") || matches!(word, Some("in" | "as"))
    };
    references(text).filter(binds).map(|(_, name)| name).collect()
}

fn is_name_character(c: char) -> bool {
    c.is_alphanumeric() || matches!(c, '_' | '-' | '.' | '\u{B7}')
}

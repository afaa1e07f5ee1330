//! The static errors in the properties of a decimal format.

use std::sync::LazyLock;

use regex::Regex;
use rustc_hash::FxHashMap;

use crate::syntax::{Literal, Violation};

/// The properties that a picture string is made of, with their defaults.
const PICTURE: &[(&str, char)] = &[
    ("decimal-separator", '.'),
    ("grouping-separator", ','),
    ("exponent-separator", 'e'),
    ("percent", '%'),
    ("per-mille", '‰'),
    ("digit", '#'),
    ("pattern-separator", ';'),
    ("zero-digit", '0'),
];

/// The first error, as the others may follow from it.
pub(super) fn check(properties: &[(&'static str, Literal)]) -> Option<Violation> {
    let mut given = FxHashMap::default();
    for &(name, Literal { value, range }) in properties {
        let first = value.chars().next();
        if let Some((_, earlier)) = given.insert(name, (first, range)) {
            let message = format!("the format sets `{name}` twice");
            let violation = Violation::new("XQST0114", range, message, "remove one of them");
            return Some(Violation { first: Some(earlier), ..violation });
        }
        let wanted = match name {
            "infinity" | "NaN" => continue,
            _ if value.chars().count() != 1 => "a single character",
            "zero-digit" if !first.is_some_and(is_zero) => "a digit whose value is zero",
            _ => continue,
        };
        let (message, help) = (format!("`{name}` cannot be `{value}`"), format!("write {wanted}"));
        return Some(Violation::new("XQST0097", range, message, help));
    }
    let mut roles = FxHashMap::default();
    for &(name, default) in PICTURE {
        let start = u32::from(given.get(name).and_then(|it| it.0).unwrap_or(default));
        let width = if name == "zero-digit" { 10 } else { 1 };
        for sign in (start..start + width).filter_map(char::from_u32) {
            let Some(other) = roles.insert(sign, name) else { continue };
            let &(_, range) = given.get(name).or(given.get(other))?;
            let role = if width == 1 { format!("the `{name}`") } else { "a digit".to_owned() };
            let message = format!("`{sign}` is both the `{other}` and {role}");
            let help = "give each property a character of its own; those that are not set keep their defaults";
            return Some(Violation::new("XQST0098", range, message, help));
        }
    }
    None
}

/// Unicode lists decimal digits in runs of ten, from zero up.
fn is_zero(sign: char) -> bool {
    static DIGIT: LazyLock<Result<Regex, regex::Error>> = LazyLock::new(|| Regex::new(r"\d"));
    let is_digit = |it: &char| DIGIT.as_ref().is_ok_and(|digit| digit.is_match(&it.to_string()));
    ('\0'..=sign).rev().take_while(is_digit).count() % 10 == 1
}

//! Finds the name that was probably meant.

/// How a name differs from another, the likeliest slip first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Slip {
    /// Letter case alone, or nothing at all.
    Case,
    /// One letter added, dropped or changed, or two swapped.
    OneEdit,
    TwoEdits,
}

/// `None` where the names are too far apart for their length.
pub fn slip(written: &str, meant: &str) -> Option<Slip> {
    if written.len().abs_diff(meant.len()) > 2 && written.is_ascii() && meant.is_ascii() {
        return None;
    }
    let ((length, letters), (other_length, other_letters)) = (sketch(written), sketch(meant));
    // An edit changes at most two members of the set of letters, which is far cheaper to compare.
    if length.abs_diff(other_length) > 2 || (letters ^ other_letters).count_ones() > 4 {
        return None;
    }
    match strsim::damerau_levenshtein(&written.to_lowercase(), &meant.to_lowercase()) {
        0 => Some(Slip::Case),
        1 if length.max(other_length) >= 3 => Some(Slip::OneEdit),
        2 if length.min(other_length) >= 6 => Some(Slip::TwoEdits),
        _ => None,
    }
}

/// In shorter names, one edit is as likely to give another word as to be a slip.
const SHORTEST_MISSPELLING: usize = 4;

/// A name is a misspelling of another if they differ in letter case alone, or by one edit where
/// either has four letters or more, unless they differ only in digits, as `sect5` and `sect6` do.
pub fn is_misspelling(written: &str, meant: &str) -> bool {
    let without_digits = |name: &str| name.replace(|c: char| c.is_ascii_digit(), "");
    match slip(written, meant) {
        Some(Slip::Case) => written != meant,
        Some(Slip::OneEdit) => {
            written.chars().count().max(meant.chars().count()) >= SHORTEST_MISSPELLING
                && without_digits(written) != without_digits(meant)
                // `slip` ignores case, but an edit and a change of case are two slips.
                && strsim::damerau_levenshtein(written, meant) == 1
        }
        _ => false,
    }
}

/// The number of characters, and the set of the ASCII ones, in which both cases share a bit.
fn sketch(name: &str) -> (usize, u64) {
    let bit = |byte: u8| u64::from(byte.is_ascii()) << ((byte & 0x1F) | (byte & 0x40) >> 1);
    let starts_character = |byte: u8| usize::from(byte & 0xC0 != 0x80);
    name.bytes().fold((0, 0), |(length, set), it| (length + starts_character(it), set | bit(it)))
}

/// The candidate nearest to `written`; of equally near ones, the first in the alphabet.
pub fn nearest<T: AsRef<str>>(
    written: &str,
    candidates: impl IntoIterator<Item = T>,
) -> Option<(T, Slip)> {
    candidates
        .into_iter()
        .filter_map(|candidate| slip(written, candidate.as_ref()).map(|slip| (candidate, slip)))
        .min_by(|a, b| (a.1, a.0.as_ref()).cmp(&(b.1, b.0.as_ref())))
}

/// Whether another candidate is as near to `written` as `meant` is, so that neither is a repair.
pub fn is_tied<'c>(
    written: &str,
    meant: &str,
    mut candidates: impl Iterator<Item = &'c str>,
) -> bool {
    let best = slip(written, meant);
    candidates
        .any(|other| other != meant && slip(written, other).is_some_and(|it| Some(it) <= best))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn slips_are_ranked() {
        assert_eq!(slip("ITEM", "item"), Some(Slip::Case));
        assert_eq!(slip("itme", "item"), Some(Slip::OneEdit));
        assert_eq!(slip("größe", "grüße"), Some(Slip::OneEdit));
        assert_eq!(slip("adres", "address"), None);
        assert_eq!(slip("recieved", "receives"), Some(Slip::TwoEdits));
    }

    #[test]
    fn every_kind_of_slip_is_a_misspelling() {
        for written in ["anme", "naem", "nam", "ame", "nname", "game", "nama", "Name", "NAME"] {
            assert!(is_misspelling(written, "name"), "{written}");
        }
        for (written, meant) in [
            ("name", "name"),
            ("sect6", "sect5"),
            ("name2", "name"),
            ("row", "raw"),
            ("vName", "name"),
        ] {
            assert!(!is_misspelling(written, meant), "{written}");
        }
    }

    #[test]
    fn short_names_are_not_near_one_another() {
        assert_eq!(slip("a", "b"), None);
        assert_eq!(slip("id", "if"), None);
    }

    #[test]
    fn the_nearest_does_not_depend_on_the_order() {
        assert_eq!(nearest("cat", ["cut", "bat", "dog"]), Some(("bat", Slip::OneEdit)));
        assert_eq!(nearest("cat", ["bat", "Cat"]), Some(("Cat", Slip::Case)));
        assert_eq!(nearest("cat", ["dog"]), None);
    }
}

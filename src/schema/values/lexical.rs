//! The lexical and value spaces of the built-in atomic types.

use std::borrow::Cow;
use std::cmp::Ordering;

use super::decimal::Decimal;
use super::double_of;
use super::temporal::{Duration, Moment};
use crate::schema::{Builtin, Whitespace};
use crate::syntax::is_ncname;

/// Ordered so that `min` is "and" and `max` is "or".
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Validity {
    Invalid,
    /// It depends on the validator, on the document, or on something that is not modelled.
    Unsure,
    Valid,
}

impl From<bool> for Validity {
    fn from(is_valid: bool) -> Validity {
        if is_valid { Validity::Valid } else { Validity::Invalid }
    }
}

impl From<Option<bool>> for Validity {
    fn from(is_valid: Option<bool>) -> Validity {
        is_valid.map_or(Validity::Unsure, Validity::from)
    }
}

impl Validity {
    pub(super) fn sure_if(is_sure: bool) -> Validity {
        if is_sure { Validity::Valid } else { Validity::Unsure }
    }

    pub(super) fn all(parts: impl IntoIterator<Item = Validity>) -> Validity {
        let and = |all: Validity, part| (part != Validity::Invalid).then(|| all.min(part));
        parts.into_iter().try_fold(Validity::Valid, and).unwrap_or(Validity::Invalid)
    }

    pub(super) fn any(parts: impl IntoIterator<Item = Validity>) -> Validity {
        let or = |any: Validity, part| (part != Validity::Valid).then(|| any.max(part));
        parts.into_iter().try_fold(Validity::Invalid, or).unwrap_or(Validity::Valid)
    }
}

pub fn is_space(c: char) -> bool {
    matches!(c, ' ' | '\t' | '\n' | '\r')
}

pub fn is_xml_character(c: char) -> bool {
    is_space(c) || (c >= ' ' && !matches!(c, '\u{fffe}' | '\u{ffff}'))
}

pub(super) fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(is_space).filter(|word| !word.is_empty())
}

pub fn normalize(text: &str, whitespace: Whitespace) -> Cow<'_, str> {
    match whitespace {
        Whitespace::Preserve => text.into(),
        _ if !text.contains(is_space) => text.into(),
        Whitespace::Replace => text.replace(is_space, " ").into(),
        Whitespace::Collapse => words(text).collect::<Vec<_>>().join(" ").into(),
    }
}

impl Builtin {
    /// The primitive ancestor; `String` for the types that take any text.
    pub fn primitive(self) -> Builtin {
        let chain = std::iter::successors(Some(self), |builtin| builtin.base());
        let is_primitive = |builtin: &Builtin| builtin.base() == Some(Builtin::AnyAtomicType);
        chain.into_iter().find(is_primitive).unwrap_or(Builtin::String)
    }

    /// The inclusive bounds that define an integer type.
    pub(super) fn range(self) -> (Option<&'static str>, Option<&'static str>) {
        let between = |min, max| (Some(min), Some(max));
        match self {
            Builtin::NonPositiveInteger => (None, Some("0")),
            Builtin::NegativeInteger => (None, Some("-1")),
            Builtin::NonNegativeInteger => (Some("0"), None),
            Builtin::PositiveInteger => (Some("1"), None),
            Builtin::Long => between("-9223372036854775808", "9223372036854775807"),
            Builtin::Int => between("-2147483648", "2147483647"),
            Builtin::Short => between("-32768", "32767"),
            Builtin::Byte => between("-128", "127"),
            Builtin::UnsignedLong => between("0", "18446744073709551615"),
            Builtin::UnsignedInt => between("0", "4294967295"),
            Builtin::UnsignedShort => between("0", "65535"),
            Builtin::UnsignedByte => between("0", "255"),
            _ => (None, None),
        }
    }
}

/// A value of a primitive type.
#[derive(Clone, Copy, Debug)]
pub(super) enum Atomic<'t> {
    Text(&'t str),
    Boolean(bool),
    Decimal(Decimal<'t>),
    Float(f64),
    Moment(Moment),
    Duration(Duration),
    Hex(&'t str),
    Base64(&'t str),
    QName { prefix: &'t str, local: &'t str },
}

impl<'t> Atomic<'t> {
    /// `text` is normalised.
    pub fn parse(primitive: Builtin, text: &'t str) -> Option<Atomic<'t>> {
        match primitive {
            Builtin::String | Builtin::AnyUri => Some(Atomic::Text(text)),
            Builtin::Boolean => matches!(text, "true" | "1" | "false" | "0")
                .then(|| Atomic::Boolean(matches!(text, "true" | "1"))),
            Builtin::Decimal => Decimal::parse(text).map(Atomic::Decimal),
            Builtin::Double => double_of(text).map(Atomic::Float),
            Builtin::Float => double_of(text).map(|value| Atomic::Float(f64::from(value as f32))),
            Builtin::Duration => Duration::parse(text).map(Atomic::Duration),
            Builtin::HexBinary => {
                let is_hex =
                    text.len().is_multiple_of(2) && text.bytes().all(|b| b.is_ascii_hexdigit());
                is_hex.then_some(Atomic::Hex(text))
            }
            Builtin::Base64Binary => is_base64(text).then_some(Atomic::Base64(text)),
            Builtin::QName | Builtin::Notation => {
                let (prefix, local) = text.split_once(':').unwrap_or(("", text));
                let is_name = is_ncname(local) && (local == text || is_ncname(prefix));
                is_name.then_some(Atomic::QName { prefix, local })
            }
            _ => Moment::parse(primitive, text).map(Atomic::Moment),
        }
    }

    /// `None` where the order is open.
    pub fn compare(self, other: Atomic) -> Option<Ordering> {
        match (self, other) {
            (Atomic::Decimal(a), Atomic::Decimal(b)) => Some(a.compare(b)),
            (Atomic::Float(a), Atomic::Float(b)) => a.partial_cmp(&b),
            (Atomic::Moment(a), Atomic::Moment(b)) => a.compare(b),
            (Atomic::Duration(a), Atomic::Duration(b)) => a.compare(b),
            _ => None,
        }
    }

    pub fn equals(self, other: Atomic) -> Validity {
        match (self, other) {
            (Atomic::Text(a), Atomic::Text(b)) => (a == b).into(),
            (Atomic::Boolean(a), Atomic::Boolean(b)) => (a == b).into(),
            (Atomic::Hex(a), Atomic::Hex(b)) => a.eq_ignore_ascii_case(b).into(),
            (Atomic::Base64(a), Atomic::Base64(b)) => unspaced(a).eq(unspaced(b)).into(),
            (Atomic::QName { local: a, .. }, Atomic::QName { local: b, .. }) => (a == b).into(),
            (Atomic::Float(a), Atomic::Float(b)) if a.is_nan() || b.is_nan() => {
                (a.is_nan() && b.is_nan()).into()
            }
            _ => self.compare(other).map(Ordering::is_eq).into(),
        }
    }

    /// What the length facets count, where they count anything.
    pub fn length(self) -> Option<usize> {
        match self {
            Atomic::Text(text) => Some(text.chars().count()),
            Atomic::Hex(text) => Some(text.len() / 2),
            Atomic::Base64(text) => Some(unspaced(text).filter(|&b| b != b'=').count() * 3 / 4),
            _ => None,
        }
    }

    /// Whether the value, spelt `text`, belongs to this built-in type of its primitive.
    pub fn belongs_to(self, builtin: Builtin, text: &str) -> Validity {
        use Builtin as B;
        match (self, builtin) {
            (_, B::Language) => is_language(text).into(),
            (_, B::NmToken) => (!text.is_empty() && is_name(&format!("a{text}"))).into(),
            (_, B::Name) => is_name(text).into(),
            (_, B::NcName | B::Id | B::IdRef | B::Entity) => is_ncname(text).into(),
            (_, B::AnyUri) => Validity::sure_if(is_plain_uri(text)),
            (_, B::YearMonthDuration) => (!text.contains(['D', 'T'])).into(),
            (_, B::DayTimeDuration) => {
                (!text.split('T').next().is_some_and(|date| date.contains(['Y', 'M']))).into()
            }
            (Atomic::Moment(moment), B::DateTimeStamp) if !moment.has_timezone => Validity::Invalid,
            (Atomic::Moment(moment), _) => Validity::sure_if(!moment.is_disputed),
            (Atomic::QName { prefix, .. }, _) => Validity::sure_if(prefix.is_empty()),
            (Atomic::Float(_), _) => Validity::sure_if(text != "+INF"),
            (Atomic::Decimal(value), _) if builtin != B::Decimal => {
                let (min, max) = builtin.range();
                let is_beyond = |bound: Option<&str>, side| {
                    bound.and_then(Decimal::parse).is_some_and(|bound| value.compare(bound) == side)
                };
                let is_outside =
                    is_beyond(min, Ordering::Less) || is_beyond(max, Ordering::Greater);
                // Only XSD 1.1 lets the unsigned types have a sign.
                let is_disputed =
                    text.starts_with(['+', '-']) && builtin.derives_from(B::UnsignedLong);
                Validity::sure_if(!is_disputed).min((!text.contains('.') && !is_outside).into())
            }
            _ => Validity::Valid,
        }
    }
}

fn unspaced(text: &str) -> impl Iterator<Item = u8> {
    text.bytes().filter(|&byte| byte != b' ')
}

fn is_base64(text: &str) -> bool {
    let bytes: Vec<u8> = unspaced(text).collect();
    let data = match bytes.as_slice() {
        [data @ .., last, b'=', b'='] if b"AQgw".contains(last) => data,
        [data @ .., last, b'='] if b"AEIMQUYcgkosw048".contains(last) => data,
        data => data,
    };
    bytes.len().is_multiple_of(4)
        && data.iter().all(|b| b.is_ascii_alphanumeric() || b"+/".contains(b))
}

fn is_name(text: &str) -> bool {
    is_ncname(&text.replace(':', "_"))
}

fn is_language(text: &str) -> bool {
    text.split('-').enumerate().all(|(index, part)| {
        let fits = |b: u8| b.is_ascii_alphabetic() || (index > 0 && b.is_ascii_digit());
        (1..=8).contains(&part.len()) && part.bytes().all(fits)
    })
}

/// XSD 1.1 takes any text for a URI; every validator takes these.
fn is_plain_uri(text: &str) -> bool {
    let (head, fragment) = text.split_once('#').unwrap_or((text, ""));
    let is_plain = |b: u8| b.is_ascii_alphanumeric() || b"-._~/:?=&+,;".contains(&b);
    let (has_scheme, rest) = head.split_once(':').map_or((true, head), |(scheme, rest)| {
        let starts_well = scheme.starts_with(|c: char| c.is_ascii_alphabetic());
        let is_scheme = scheme.bytes().all(|b| b.is_ascii_alphanumeric() || b"+-.".contains(&b));
        (starts_well && is_scheme && !rest.is_empty(), rest)
    });
    let host = rest.strip_prefix("//").and_then(|rest| rest.split('/').next());
    let has_host = host.is_none_or(|host| !host.is_empty() && !host.contains(':'));
    has_scheme && has_host && head.bytes().chain(fragment.bytes()).all(is_plain)
}

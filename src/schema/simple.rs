//! Simple types as data: what the schema says about values, uninterpreted.

use super::Caveats;
use crate::source::{Atom, Name};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SimpleTypeId(pub(super) u32);

/// A value as the schema spells it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Literal {
    pub text: Atom,
    /// The namespace that the value has if it is read as a QName.
    pub qname_ns: Atom,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ValueConstraint {
    Default(Literal),
    Fixed(Literal),
}

impl ValueConstraint {
    pub fn literal(self) -> Literal {
        let (Self::Default(literal) | Self::Fixed(literal)) = self;
        literal
    }

    pub fn fixed(self) -> Option<Literal> {
        matches!(self, Self::Fixed(_)).then(|| self.literal())
    }
}

#[derive(Clone, Debug)]
pub struct SimpleType {
    pub name: Option<Name>,
    /// The nearest built-in ancestor: `AnySimpleType` for a schema's own lists and unions.
    pub builtin: Builtin,
    pub variety: Variety,
    /// A union leaves whitespace to its members.
    pub whitespace: Whitespace,
    /// The type that this one restricts. A value meets the facets of the whole chain.
    pub base: Option<SimpleTypeId>,
    /// What this derivation step adds; the facets that define a built-in type are not repeated.
    pub facets: Facets,
    /// Those of the base, item and member types too.
    pub caveats: Caveats,
    /// An `ID`, `IDREF` or `ENTITY` of a DTD is a Name, where XML Schema asks for an NCName.
    pub allows_colons: bool,
}

impl SimpleType {
    /// An anonymous type without facets.
    pub(super) fn new(variety: Variety, caveats: Caveats) -> SimpleType {
        let is_list = matches!(variety, Variety::List(_));
        SimpleType {
            name: None,
            builtin: Builtin::AnySimpleType,
            whitespace: if is_list { Whitespace::Collapse } else { Whitespace::Preserve },
            variety,
            base: None,
            facets: Facets::default(),
            caveats,
            allows_colons: false,
        }
    }

    /// Ignores a name that is no facet. The error says what the value must be.
    pub(super) fn add_facet(&mut self, name: &str, value: Literal) -> Result<(), String> {
        let (facets, word) = (&mut self.facets, value.text.trim_ascii());
        let bound = |inclusive| Some(Bound { value: Atom::new(word), inclusive });
        let count = || parse_count(word).map(Some);
        match name {
            "enumeration" => facets.enumeration.push(value),
            "pattern" => facets.patterns.push(value.text.to_string()),
            "minInclusive" => facets.min = bound(true),
            "minExclusive" => facets.min = bound(false),
            "maxInclusive" => facets.max = bound(true),
            "maxExclusive" => facets.max = bound(false),
            "length" => (facets.min_length, facets.max_length) = (count()?, count()?),
            "minLength" => facets.min_length = facets.min_length.or(count()?),
            "maxLength" => facets.max_length = facets.max_length.or(count()?),
            "totalDigits" => facets.total_digits = count()?,
            "fractionDigits" => facets.fraction_digits = count()?,
            "explicitTimezone" if word != "optional" => facets.timezone = Some(word == "required"),
            "whiteSpace" if word == "replace" => self.whitespace = Whitespace::Replace,
            "whiteSpace" if word == "collapse" => self.whitespace = Whitespace::Collapse,
            _ => {}
        }
        Ok(())
    }
}

/// A non-negative integer, saturated. The error says what the text must be.
pub(super) fn parse_count(text: &str) -> Result<u64, String> {
    match text.parse::<i128>() {
        Ok(count) if count >= 0 => Ok(u64::try_from(count).unwrap_or(u64::MAX)),
        Err(error) if *error.kind() == std::num::IntErrorKind::PosOverflow => Ok(u64::MAX),
        _ => Err(format!("must be a whole number, not `{text}`")),
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Variety {
    Atomic,
    List(SimpleTypeId),
    Union(Vec<SimpleTypeId>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Whitespace {
    Preserve,
    Replace,
    Collapse,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bound {
    pub value: Atom,
    pub inclusive: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Facets {
    /// Empty where the step has no enumeration.
    pub enumeration: Vec<Literal>,
    /// In XSD's syntax. A value matches one of them, if there are any.
    pub patterns: Vec<String>,
    pub min: Option<Bound>,
    pub max: Option<Bound>,
    /// `length` sets both.
    pub min_length: Option<u64>,
    pub max_length: Option<u64>,
    pub total_digits: Option<u64>,
    pub fraction_digits: Option<u64>,
    /// Whether a timezone is required (`true`) or prohibited.
    pub timezone: Option<bool>,
}

macro_rules! builtins {
    ($($variant:ident $local:literal $(< $base:ident)?,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Builtin {
            $($variant,)*
        }

        impl Builtin {
            pub const ALL: &[Builtin] = &[$(Builtin::$variant,)*];

            pub fn named(local: &str) -> Option<Builtin> {
                match local {
                    $($local => Some(Builtin::$variant),)*
                    _ => None,
                }
            }

            pub fn local_name(self) -> &'static str {
                match self {
                    $(Builtin::$variant => $local,)*
                }
            }

            pub fn base(self) -> Option<Builtin> {
                match self {
                    $($(Builtin::$variant => Some(Builtin::$base),)?)*
                    _ => None,
                }
            }
        }
    };
}

builtins! {
    AnySimpleType "anySimpleType",
    AnyAtomicType "anyAtomicType" < AnySimpleType,
    Error "error" < AnySimpleType,
    NmTokens "NMTOKENS" < AnySimpleType,
    IdRefs "IDREFS" < AnySimpleType,
    Entities "ENTITIES" < AnySimpleType,
    String "string" < AnyAtomicType,
    NormalizedString "normalizedString" < String,
    Token "token" < NormalizedString,
    Language "language" < Token,
    NmToken "NMTOKEN" < Token,
    Name "Name" < Token,
    NcName "NCName" < Name,
    Id "ID" < NcName,
    IdRef "IDREF" < NcName,
    Entity "ENTITY" < NcName,
    Boolean "boolean" < AnyAtomicType,
    Float "float" < AnyAtomicType,
    Double "double" < AnyAtomicType,
    Decimal "decimal" < AnyAtomicType,
    Integer "integer" < Decimal,
    NonPositiveInteger "nonPositiveInteger" < Integer,
    NegativeInteger "negativeInteger" < NonPositiveInteger,
    Long "long" < Integer,
    Int "int" < Long,
    Short "short" < Int,
    Byte "byte" < Short,
    NonNegativeInteger "nonNegativeInteger" < Integer,
    PositiveInteger "positiveInteger" < NonNegativeInteger,
    UnsignedLong "unsignedLong" < NonNegativeInteger,
    UnsignedInt "unsignedInt" < UnsignedLong,
    UnsignedShort "unsignedShort" < UnsignedInt,
    UnsignedByte "unsignedByte" < UnsignedShort,
    Duration "duration" < AnyAtomicType,
    DayTimeDuration "dayTimeDuration" < Duration,
    YearMonthDuration "yearMonthDuration" < Duration,
    DateTime "dateTime" < AnyAtomicType,
    DateTimeStamp "dateTimeStamp" < DateTime,
    Date "date" < AnyAtomicType,
    Time "time" < AnyAtomicType,
    GYearMonth "gYearMonth" < AnyAtomicType,
    GYear "gYear" < AnyAtomicType,
    GMonthDay "gMonthDay" < AnyAtomicType,
    GDay "gDay" < AnyAtomicType,
    GMonth "gMonth" < AnyAtomicType,
    HexBinary "hexBinary" < AnyAtomicType,
    Base64Binary "base64Binary" < AnyAtomicType,
    AnyUri "anyURI" < AnyAtomicType,
    QName "QName" < AnyAtomicType,
    Notation "NOTATION" < AnyAtomicType,
}

impl Builtin {
    pub fn id(self) -> SimpleTypeId {
        SimpleTypeId(self as u32)
    }

    pub fn derives_from(self, ancestor: Builtin) -> bool {
        std::iter::successors(Some(self), |builtin| builtin.base()).any(|step| step == ancestor)
    }

    pub(super) fn definition(self) -> SimpleType {
        use Builtin as B;
        let variety = match self {
            B::NmTokens => Variety::List(B::NmToken.id()),
            B::IdRefs => Variety::List(B::IdRef.id()),
            B::Entities => Variety::List(B::Entity.id()),
            B::Error => Variety::Union(Vec::new()),
            _ => Variety::Atomic,
        };
        let min_length = matches!(variety, Variety::List(_)).then_some(1);
        let caveats = match self {
            B::Id | B::IdRef | B::IdRefs | B::Entity | B::Entities | B::Notation => {
                Caveats::IDENTIFIERS
            }
            _ => Caveats::empty(),
        };
        SimpleType {
            name: Some(Name::new(crate::source::uri::XS, self.local_name())),
            builtin: self,
            whitespace: match self {
                B::AnySimpleType | B::AnyAtomicType | B::String => Whitespace::Preserve,
                B::NormalizedString => Whitespace::Replace,
                _ => Whitespace::Collapse,
            },
            base: self.base().map(Builtin::id),
            facets: Facets { min_length, ..Facets::default() },
            ..SimpleType::new(variety, caveats)
        }
    }
}

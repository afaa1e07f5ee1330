//! The names of types: whether they exist, and may stand where they do.

use super::Checker;
use crate::source::{spelling, uri};
use crate::syntax::{ItemType, KindTest, QName, Qualifier, SequenceType, TypeOperator};

/// The built-in types that an item can have.
const ATOMIC: &str = "string boolean decimal integer float double date time dateTime dateTimeStamp \
    duration dayTimeDuration yearMonthDuration gYear gYearMonth gMonth gMonthDay gDay hexBinary \
    base64Binary anyURI QName NOTATION normalizedString token language NMTOKEN Name NCName ID IDREF \
    ENTITY long int short byte nonNegativeInteger positiveInteger nonPositiveInteger negativeInteger \
    unsignedLong unsignedInt unsignedShort unsignedByte untypedAtomic anyAtomicType numeric error";
const LISTS: &[&str] = &["NMTOKENS", "IDREFS", "ENTITIES"];
const OF_NODES: &[&str] = &["anyType", "anySimpleType", "untyped"];
const ABSTRACT: &[&str] = &["NOTATION", "anySimpleType", "anyAtomicType"];
/// These are types only with their brackets.
const KINDS: &[&str] =
    &["item", "node", "element", "attribute", "text", "comment", "document-node"];

impl Checker {
    pub(super) fn operand_type(&mut self, operator: TypeOperator, of: &SequenceType) {
        let (
            TypeOperator::Cast | TypeOperator::Castable,
            SequenceType::Of(ItemType::Atomic(name), _),
        ) = (operator, of)
        else {
            return self.sequence_type(of);
        };
        if is_among(name, ABSTRACT) {
            let message = format!("nothing can be cast to `{name}`, which is abstract");
            self.report(
                "XPST0080",
                name.range,
                message,
                "name a concrete type, such as `xs:string`",
            );
        } else if !is_among(name, LISTS) {
            self.atomic(if self.is_xquery { "XQST0052" } else { "XPST0051" }, name);
        }
    }

    pub fn sequence_type(&mut self, of: &SequenceType) {
        let SequenceType::Of(item, _) = of else { return };
        match item {
            ItemType::Atomic(name) => self.atomic("XPST0051", name),
            ItemType::Node(kind) => self.kind_test(kind),
            ItemType::Function(Some(signature)) => {
                signature.0.iter().chain([&signature.1]).for_each(|it| self.sequence_type(it));
            }
            ItemType::Map(Some(entry)) => {
                self.atomic("XPST0051", &entry.0);
                self.sequence_type(&entry.1);
            }
            ItemType::Array(Some(member)) => self.sequence_type(member),
            _ => {}
        }
    }

    pub(super) fn kind_test(&mut self, kind: &KindTest) {
        match kind {
            KindTest::Document(Some(element)) => self.kind_test(element),
            KindTest::Element { of_type: Some(name), .. }
            | KindTest::Attribute { of_type: Some(name), .. }
                if !is_among(name, LISTS) && !is_among(name, OF_NODES) =>
            {
                self.atomic("XPST0008", name);
            }
            _ => {}
        }
    }

    fn atomic(&mut self, code: &'static str, name: &QName) {
        let is_builtin = name.ns.is_some_and(|ns| ns == uri::XS);
        // A processor may have types of its own, but only under a prefix.
        let is_judged =
            is_builtin || self.has_only_builtin_types && name.qualifier == Qualifier::None;
        let is_known = ATOMIC.split(' ').any(|it| name.local == it);
        if !is_judged || is_builtin && is_known {
            return;
        }
        if is_among(name, LISTS) || is_among(name, OF_NODES) {
            let help = match is_among(name, LISTS) {
                true => "name the type of its items, followed by `*`",
                false => "write `item()` for any item, or `xs:anyAtomicType` for any atomic value",
            };
            return self.report(code, name.range, format!("`{name}` is not an atomic type"), help);
        }
        let prefix = match name.qualifier {
            Qualifier::Prefix(prefix) => prefix.as_str(),
            _ => "xs",
        };
        let nearest = || spelling::nearest(&name.local, ATOMIC.split(' ')).map(|it| it.0);
        let help = match is_known.then_some(name.local.as_str()).or_else(nearest) {
            _ if KINDS.contains(&name.local.as_str()) => {
                format!("did you mean `{}()`?", name.local)
            }
            Some(meant) => format!("did you mean `{prefix}:{meant}`?"),
            None => "name a built-in type, such as `xs:string`".to_owned(),
        };
        self.report(code, name.range, format!("there is no type `{name}`"), help);
    }
}

fn is_among(name: &QName, builtins: &[&str]) -> bool {
    name.ns.is_some_and(|ns| ns == uri::XS) && builtins.contains(&name.local.as_str())
}

//! A text for one node that passes the query's tests, by way of the schema's value solver.

use std::rc::Rc;

use super::alphabet::{Role, Symbol};
use crate::schema::{
    Builtin, Constant, NodeId, NodeKind, Schema, Semantics, Solution, ValueTest, Variety,
    Whitespace, is_space, solve_untyped,
};
use crate::source::uri;
use crate::syntax::Comparison;

#[derive(Clone)]
pub enum Text {
    Sure(Rc<str>),
    /// Not ruled out, and worth a try.
    Doubtful(Rc<str>),
}

impl Text {
    pub fn as_str(&self) -> &str {
        let (Text::Sure(text) | Text::Doubtful(text)) = self;
        text
    }

    fn of(solution: Solution) -> Option<Text> {
        match solution {
            Solution::Value(text) => Some(Text::Sure(text.into())),
            Solution::Unknown => Some(Text::Doubtful("".into())),
            Solution::Impossible => None,
        }
    }

    fn doubted(self) -> Text {
        Text::Doubtful(self.as_str().into())
    }
}

pub fn equality(text: &str, outcome: bool) -> ValueTest {
    let constant = Constant::Text(text.into());
    ValueTest { comparison: Comparison::Equal, constant, semantics: Semantics::XPath1, outcome }
}

pub fn passes_all(tests: &[ValueTest], text: &str) -> bool {
    tests.iter().all(|test| test.passes(text))
}

/// Unlike `ValueTest::passes`, true where processors differ, or where an error may go unnoticed.
pub fn may_pass(test: &ValueTest, text: &str) -> bool {
    let opposite = ValueTest { outcome: !test.outcome, ..test.clone() };
    let is_error = test.outcome && test.semantics != Semantics::XPath1;
    test.passes(text) || !(is_error || opposite.passes(text))
}

/// The one untyped text that a test allows.
pub fn required_text(tests: &[ValueTest]) -> Option<&str> {
    tests.iter().find_map(|test| match (&test.constant, test.comparison, test.outcome) {
        (Constant::Text(text), Comparison::Equal, true)
        | (Constant::Text(text), Comparison::NotEqual, false) => Some(&**text),
        _ => None,
    })
}

fn with(tests: &[ValueTest], more: ValueTest) -> Vec<ValueTest> {
    tests.iter().cloned().chain([more]).collect()
}

fn is_blank(text: &str) -> bool {
    text.chars().all(is_space)
}

fn first_passing<'t>(
    tests: &[ValueTest],
    texts: impl IntoIterator<Item = &'t str>,
) -> Option<Text> {
    texts.into_iter().find(|text| passes_all(tests, text)).map(|text| Text::Sure(text.into()))
}

/// For a node that is no element and no document.
pub fn of_leaf(schema: &Schema, symbol: Symbol, tests: &[ValueTest]) -> Option<Text> {
    let by_type = || Text::of(schema.solve(symbol.node, tests));
    let filled = || Text::of(solve_untyped(&with(tests, equality("", false))));
    match symbol.role {
        Role::Whitespace => whitespace(tests),
        Role::PartOf(element) => match of_simple_content(schema, element, tests) {
            Some(whole @ Text::Sure(_)) => Some(whole),
            _ if required_text(tests).is_some_and(|part| !can_hold(schema, element, part)) => None,
            _ => filled().map(Text::doubted),
        },
        Role::Nil(is_nil) => {
            let forms = if is_nil { ["true", "1"] } else { ["false", "0"] };
            let is_other = required_text(tests).is_some_and(|text| !forms.contains(&text.trim()));
            first_passing(tests, forms)
                .or_else(|| by_type().filter(|_| !is_other).map(Text::doubted))
        }
        Role::TypeName(name) => first_passing(tests, name.map(|name| name.local.as_str()))
            .or_else(|| Text::of(solve_untyped(tests)).or_else(by_type).map(Text::doubted)),
        // Its type does not say that it lists pairs.
        _ if symbol.name.is_some_and(|name| name.is(uri::XSI, "schemaLocation")) => {
            first_passing(tests, ["urn:example example.xsd"]).or_else(by_type)
        }
        _ if schema.kind(symbol.node) == NodeKind::Text => filled(),
        _ => by_type(),
    }
}

fn whitespace(tests: &[ValueTest]) -> Option<Text> {
    if let Some(text) = required_text(tests) {
        return first_passing(tests, Some(text).filter(|text| !text.is_empty() && is_blank(text)));
    }
    // Otherwise only a constant that starts with whitespace tells two such texts apart.
    let tells_apart = |test: &ValueTest| matches!(&test.constant, Constant::Text(text) if text.starts_with(char::is_whitespace));
    let is_open = tests.iter().all(|test| tells_apart(test) || may_pass(test, " "));
    first_passing(tests, [" ", "\n", "  "]).or_else(|| is_open.then(|| Text::Doubtful(" ".into())))
}

/// For an element with simple content that has a text node.
pub fn of_simple_content(schema: &Schema, element: NodeId, tests: &[ValueTest]) -> Option<Text> {
    Text::of(schema.solve(element, &with(tests, equality("", false))))
}

/// For an element with simple content that has no text node, perhaps because it was stripped.
pub fn of_empty_content(schema: &Schema, element: NodeId, tests: &[ValueTest]) -> Option<Text> {
    Text::of(schema.solve(element, &with(tests, equality("", true)))).or_else(|| {
        (tests.iter().all(|test| may_pass(test, "")) && whitespace_matters(schema, element))
            .then(|| Text::Doubtful("".into()))
    })
}

/// For an element that is nilled or has empty content.
pub fn of_nothing(tests: &[ValueTest]) -> Option<Text> {
    // Once validated it has no typed value, and every comparison with it fails.
    let fails = |test: &ValueTest| test.semantics != Semantics::XPath1 && !test.outcome;
    let is_open = tests.iter().all(|test| fails(test) || may_pass(test, ""));
    first_passing(tests, [""]).or_else(|| is_open.then(|| Text::Doubtful("".into())))
}

/// Whether the simple content can stand within an XPath 1.0 number.
pub fn can_be_number_part(schema: &Schema, element: NodeId, tests: &[ValueTest]) -> bool {
    let signs = [Comparison::GreaterOrEqual, Comparison::Less].map(|comparison| ValueTest {
        comparison,
        constant: Constant::Number(0.0),
        ..equality("", true)
    });
    let without_digits = ["", "-", ".", "-."].map(|text| equality(text, true));
    let is_possible = |tests: &[ValueTest]| !schema.rules_out(element, tests);
    whitespace_matters(schema, element)
        || signs.into_iter().any(|sign| is_possible(&with(tests, sign)))
        || without_digits.into_iter().any(|text| is_possible(&[text]))
}

/// False only if every valid text is still valid without the whitespace around it.
fn whitespace_matters(schema: &Schema, element: NodeId) -> bool {
    let Some(id) = schema.value_type(element) else { return false };
    let own = schema.simple_type(id);
    if own.whitespace == Whitespace::Collapse && !matches!(own.variety, Variety::Union(_)) {
        return false;
    }
    let is_solid = |pattern: &String| {
        !pattern.replace("\\d", "").contains(|c: char| c <= ' ' || matches!(c, '\\' | '.' | '^'))
    };
    !schema.derivation(id).any(|step| {
        let (values, patterns) = (&step.facets.enumeration, &step.facets.patterns);
        (!values.is_empty() && values.iter().all(|value| value.text.trim() == &*value.text))
            || (own.variety == Variety::Atomic
                && !patterns.is_empty()
                && patterns.iter().all(is_solid))
    })
}

/// Whether `part` can be one of the text nodes into which comments split the simple content.
fn can_hold(schema: &Schema, element: NodeId, part: &str) -> bool {
    let Some(own) = schema.value_type(element).map(|id| schema.simple_type(id)) else {
        return true;
    };
    let mut words = part.split_ascii_whitespace();
    if own.builtin.derives_from(Builtin::Decimal) {
        return words.all(|word| word.chars().all(|c| c.is_ascii_digit() || "+-.".contains(c)));
    }
    match schema.enumeration(element).filter(|_| own.builtin.derives_from(Builtin::String)) {
        Some(values) => {
            part.trim().is_empty()
                || values.iter().any(|value| words.clone().all(|word| value.contains(word)))
        }
        None => true,
    }
}

use fastrand::Rng;

use super::*;
use crate::schema::tests::{only, schema};
use crate::syntax::Comparison;

use Semantics::{General, XPath1};

const COMPARISONS: [(&str, Comparison); 6] = [
    ("=", Comparison::Equal),
    ("!=", Comparison::NotEqual),
    ("<", Comparison::Less),
    ("<=", Comparison::LessOrEqual),
    (">", Comparison::Greater),
    (">=", Comparison::GreaterOrEqual),
];
const DIGIT: &str = "integer minInclusive=0 maxInclusive=9";
const COLOUR: &str = "token enumeration=red enumeration=blue";

/// From `base facet=value ...`, `list ...`, or several of those joined by ` | `.
fn simple(spec: &str) -> String {
    let body = if spec.contains(" | ") {
        format!("<xs:union>{}</xs:union>", spec.split(" | ").map(simple).collect::<String>())
    } else if let Some(item) = spec.strip_prefix("list ") {
        format!("<xs:list>{}</xs:list>", simple(item))
    } else {
        let (base, facets) = spec.split_once(' ').unwrap_or((spec, ""));
        let facets = facets.split(' ').filter_map(|facet| facet.split_once('='));
        let facets: String =
            facets.map(|(f, value)| format!("<xs:{f} value='{value}'/>")).collect();
        format!("<xs:restriction base='xs:{base}'>{facets}</xs:restriction>")
    };
    format!("<xs:simpleType>{body}</xs:simpleType>")
}

struct Subject(Schema, NodeId);

impl Subject {
    fn attribute(spec: &str) -> Subject {
        let attribute = format!("<xs:attribute name='a'>{}</xs:attribute>", simple(spec));
        let of = format!("<xs:complexType>{attribute}</xs:complexType>");
        Subject::at("r/@a", &format!("<xs:element name='r'>{of}</xs:element>"))
    }

    fn element(spec: &str, attributes: &str) -> Subject {
        Subject::at(
            "r",
            &format!("<xs:element name='r' {attributes}>{}</xs:element>", simple(spec)),
        )
    }

    fn at(path: &str, body: &str) -> Subject {
        let schema = schema(body);
        let node = only(&schema, path);
        Subject(schema, node)
    }

    fn solve(&self, semantics: Semantics, written: &str) -> Solution {
        self.0.solve(self.1, &tests(semantics, written))
    }
}

/// From `< 5, not = 'a'`.
fn tests(semantics: Semantics, written: &str) -> Vec<ValueTest> {
    let test = |text: &str| {
        let (operator, constant) = text.trim_start_matches("not ").split_once(' ').unwrap();
        ValueTest {
            comparison: COMPARISONS.iter().find(|known| known.0 == operator).unwrap().1,
            constant: match constant.parse() {
                Ok(number) => Constant::Number(number),
                Err(_) => Constant::Text(constant.trim_matches('\'').into()),
            },
            semantics,
            outcome: !text.starts_with("not "),
        }
    };
    written.split(", ").filter(|text| !text.is_empty()).map(test).collect()
}

fn value(text: &str) -> Solution {
    Solution::Value(text.to_owned())
}

#[test]
fn validates_values_of_each_kind() {
    for (spec, valid, invalid) in [
        ("boolean", "true, 0 ", "TRUE,,2"),
        ("byte", "-128,+127,007", "128,1.0,,1e1"),
        ("decimal totalDigits=3 fractionDigits=1", "12.5,012.50,.5,5.", "123.4,1.25,."),
        ("decimal enumeration=1.50", "1.5,+01.500", "1.51"),
        ("double maxExclusive=1e3", "999.9,-INF,1E2", "1000,INF,inf,1e"),
        (
            "date minInclusive=2000-02-29",
            "2000-02-29,2004-02-29Z",
            "2000-02-28,2100-02-29,2001-1-01",
        ),
        ("dateTime enumeration=2000-01-01T00:00:00Z", "1999-12-31T23:00:00-01:00", "2000-01-01"),
        ("time explicitTimezone=required", "23:59:59.5+14:00", "12:00:00,12:60:00Z,12:00:00+14:01"),
        ("gMonthDay", "--02-29", "--02-30,02-01"),
        ("duration maxInclusive=P1Y", "P12M,P300D,-P2Y,PT1.5S", "P13M,P,P1DT,P1S,P1M1Y"),
        ("dayTimeDuration", "PT1M", "P1M"),
        ("hexBinary length=2", "0aFF", "0a,0aF,0aFG"),
        ("base64Binary maxLength=2", "AA==,A A A =,", "AAAA,AB==,AAA"),
        ("language", "en,de-1996", "1en,en-,abcdefghi"),
        ("NMTOKENS maxLength=2", "1a :b, a", ",a b c,a/b"),
        ("NCName", "é.1", "a:b,1a"),
        ("string length=2", "éa,  ", "a, ab"),
        ("list int", ",1 2", "1 a"),
        ("int | token enumeration=none", "1, none", "some"),
    ] {
        let Subject(schema, node) = Subject::attribute(spec);
        for (texts, expected) in [(valid, Validity::Valid), (invalid, Validity::Invalid)] {
            for text in texts.split(',') {
                assert_eq!(schema.validity(node, text), expected, "{spec}: {text:?}");
            }
        }
    }
}

#[test]
fn translates_patterns() {
    for (pattern, matching, other) in [
        ("a|b", "b", "ab"),
        ("^a$", "^a$", "a"),
        (r"\i\c*", "é-1", "1a"),
        ("[a-z-[aeiou]]+", "xyz", "xaz"),
        ("[^a-c-[x]]", "y", "x"),
        ("[+-]?[a&~-]", "--", "b"),
        (r"\p{IsGreek}\P{IsBasicLatin}", "αé", "αe"),
        (r"\w\d\S", "+٣.", "_1."),
        ("(a{2})?", "", "a"),
        ("(é{2})?", "éé", "é"),
        (r"[\^\]].", "]a", "]\n"),
    ] {
        let compiled = Pattern::new(&[pattern.to_owned()]).expect(pattern);
        let outcomes = (compiled.matches(matching), compiled.matches(other));
        assert_eq!(outcomes, (Some(true), Some(false)), "{pattern}");
    }
    for pattern in ["(?i)a", "a*?", r"\p{IsNoBlock}", r"\b", "[a", "(a"] {
        assert!(Pattern::new(&[pattern.to_owned()]).is_none(), "{pattern}");
    }
    let untranslatable = Subject::attribute(r"string pattern=\p{IsNoBlock}");
    assert_eq!(untranslatable.solve(General, "= 'a'"), Solution::Unknown);
}

#[test]
fn every_built_in_type_has_a_value() {
    for builtin in Builtin::ALL.iter().filter(|&&builtin| builtin != Builtin::Error) {
        let solution = Subject::attribute(builtin.local_name()).solve(General, "");
        assert!(matches!(solution, Solution::Value(_)), "{builtin:?}");
    }
}

#[test]
fn refutes_in_both_versions() {
    for (spec, written) in [
        (DIGIT, "> 9"),
        (DIGIT, "= 'red'"),
        (DIGIT, "> 1, < 2"),
        (DIGIT, ">= 8, != 8, not = 9"),
        (DIGIT, "= '5', = 6"),
        (COLOUR, "= 'Red'"),
        (COLOUR, "> 0"),
        ("string enumeration=a enumeration=b", "!= 'a', != 'b'"),
        ("string pattern=[A-Z]{2}", "= 5"),
        ("string pattern=[A-Z]+", "< 5, > 0"),
        ("string pattern=[1-3]", "> 3"),
        ("string maxLength=2", "= 'abc'"),
        ("string maxLength=1", "> 9"),
        ("string", "= 'a', = 'b'"),
        ("string", "> 5, < 3"),
        ("boolean", "= 'yes'"),
        ("boolean", "> 1"),
        ("date", "> 2000"),
        ("decimal totalDigits=2", "> 99"),
        ("decimal fractionDigits=2 minExclusive=0", "<= 0"),
        ("positiveInteger", "= 0"),
        ("int enumeration=1 enumeration=3", "= 2"),
        ("list byte", "= 200"),
        ("byte | token enumeration=none", "> 200"),
    ] {
        for semantics in [XPath1, General] {
            let solution = Subject::attribute(spec).solve(semantics, written);
            assert_eq!(solution, Solution::Impossible, "{spec}: {written} {semantics:?}");
        }
    }
}

#[test]
fn finds_readable_values() {
    for (spec, written, expected) in [
        (DIGIT, "> 5", "9"),
        (DIGIT, "= 5, != '5'", "05"),
        (DIGIT, "= '+2'", "+2"),
        (COLOUR, "!= 'red'", "blue"),
        (COLOUR, "!= 'red', != 'blue'", "red "),
        ("boolean", "= 1", "1"),
        ("string pattern=[A-Z]{2}-\\d+", "", "AA-1"),
        ("string minLength=6", "", "textaa"),
        ("integer pattern=\\d{3}", "= 7", "007"),
        ("decimal", "> 1, < 2", "1.1"),
        ("decimal minExclusive=9", "= 9", "9.00000000000000001"),
        ("date minExclusive=2020-12-31", "", "2021-12-31"),
    ] {
        for semantics in [XPath1, General] {
            let solution = Subject::attribute(spec).solve(semantics, written);
            assert_eq!(solution, value(expected), "{spec}: {written} {semantics:?}");
        }
    }
}

#[test]
fn versions_differ_on_what_is_no_number() {
    let colour = Subject::attribute(COLOUR);
    assert_eq!(colour.solve(XPath1, "!= 5, not < 5"), value("red"));
    assert_eq!(colour.solve(General, "!= 5"), Solution::Impossible);
    // `+2` is NaN to some processors.
    let digit = Subject::attribute(DIGIT);
    assert_eq!(digit.solve(XPath1, "not < 10"), Solution::Unknown);
    assert_eq!(digit.solve(General, "not < 10"), Solution::Impossible);
    assert_eq!(solve_untyped(&tests(XPath1, "= '1e3', = 1000")), Solution::Unknown);
    assert_eq!(solve_untyped(&tests(General, "= '1e3', = 1000")), value("1e3"));
    assert_eq!(solve_untyped(&tests(XPath1, "< 'a'")), Solution::Impossible);
    assert_eq!(solve_untyped(&tests(General, "< 'a', > 'b'")), Solution::Unknown);
    assert_eq!(solve_untyped(&tests(General, "< 'a', > 'a'")), Solution::Impossible);
}

#[test]
fn a_validating_processor_may_see_more() {
    let list = Subject::attribute("list int");
    assert_eq!(list.solve(XPath1, "= 1, = 2"), Solution::Impossible);
    assert_eq!(list.solve(General, "= 1, = 2"), Solution::Unknown);
    assert_eq!(
        Subject::attribute("NMTOKENS minLength=2").solve(General, "= 'a'"),
        Solution::Unknown
    );
    assert_eq!(Subject::attribute("int").solve(Semantics::Value, "= 1"), Solution::Unknown);
    let float = Subject::attribute("float maxInclusive=16777216");
    assert_eq!(float.solve(General, "= 16777217"), value("16777217"));
}

#[test]
fn an_element_may_be_empty() {
    assert_eq!(Subject::element(DIGIT, "").solve(XPath1, "= ''"), Solution::Impossible);
    assert_eq!(Subject::element(DIGIT, "default='1'").solve(XPath1, "= ''"), value(""));
    let fixed = Subject::element(DIGIT, "fixed='1'");
    assert_eq!(fixed.solve(XPath1, "!= 1"), value(""));
    assert_eq!(fixed.solve(General, "= 2"), Solution::Impossible);
    // Stripping whitespace empties it.
    assert_eq!(Subject::element("string minLength=1", "").solve(XPath1, "= ''"), Solution::Unknown);
    let empty = Subject::at("r", "<xs:element name='r'><xs:complexType/></xs:element>");
    assert_eq!(empty.solve(XPath1, "!= ''"), Solution::Impossible);
    assert_eq!(empty.solve(XPath1, "!= 1"), value(""));
}

#[test]
fn a_folded_type_may_allow_padding() {
    let base =
        simple("string enumeration=a").replace("<xs:simpleType>", "<xs:simpleType name='A'>");
    let base = format!("{base}<xs:element name='r' type='A'/>");
    let loose = "<xs:simpleType name='B'><xs:restriction base='A'>\
        <xs:whiteSpace value='collapse'/></xs:restriction></xs:simpleType>";
    assert_eq!(Subject::at("r", &base).solve(General, "= ' a'"), Solution::Impossible);
    let folded = Subject::at("r", &(base + loose));
    assert_eq!(folded.solve(General, "= ' a'"), Solution::Unknown);
    assert_eq!(folded.solve(General, "!= 'a'"), Solution::Unknown);
    assert_eq!(folded.solve(General, "= 'b'"), Solution::Impossible);
}

#[test]
fn unions_that_share_members_end() {
    let union = |level: u32| {
        let members = format!("u{0} u{0}", level - 1);
        format!(
            "<xs:simpleType name='u{level}'><xs:union memberTypes='{members}'/></xs:simpleType>"
        )
    };
    let first = simple("int").replace("<xs:simpleType>", "<xs:simpleType name='u0'>");
    let types: String = [first].into_iter().chain((1..60).map(union)).collect();
    let subject = Subject::at("r", &format!("{types}<xs:element name='r' type='u59'/>"));
    assert_eq!(subject.solve(General, "= 'a'"), Solution::Unknown);
}

#[test]
fn describes_values() {
    for (spec, expected) in [
        (DIGIT, Some("an integer from 0 to 9")),
        (COLOUR, Some("one of `red` or `blue`")),
        ("decimal minExclusive=9", Some("a decimal number above 9")),
        ("string pattern=a+ maxLength=3", Some("text of at most 3 characters matching `a+`")),
        ("date | token enumeration=none", Some("an `xs:date`, or `none`")),
        ("token", None),
    ] {
        let Subject(schema, node) = Subject::attribute(spec);
        assert_eq!(schema.describe_values(node).as_deref(), expected);
        assert_eq!(schema.enumeration(node), (spec == COLOUR).then(|| vec!["red", "blue"]));
    }
}

#[test]
fn agrees_with_a_search_through_a_pool() {
    const TYPES: &str = "string;token;boolean;byte;NCName;date;gYear;hexBinary;double;float \
        minInclusive=0.5 maxExclusive=9;decimal minExclusive=1 maxInclusive=9;decimal totalDigits=1;\
        decimal fractionDigits=1 maxExclusive=5;int enumeration=1 enumeration=05;string length=1;\
        token minLength=2;string pattern=[a-b1]{1,2};token pattern=\\d+;integer pattern=\\d{2};\
        string enumeration=a enumeration=5;normalizedString enumeration=1.0;list byte;\
        list token enumeration=a;byte | token enumeration=red;boolean | date";
    let cores = ",a,b,ab,red,blue,true,0,1,2,4,5,6,9,10,11,50,-1,-5,05,+2,+5,1.0,0.5,4.9,5.5,1e1,1e0,\
        INF,-INF,NaN,1 5,a a,2000,2000-01-01,1.00000000000000000001,4.99999999999999999999";
    let pool: Vec<_> =
        cores.split(',').flat_map(|core| [core.to_owned(), format!(" {core}")]).collect();
    let (mut impossible, mut missed, mut cases) = (0, 0, 0);
    let rng = &mut Rng::with_seed(1);
    for spec in TYPES.split(';').chain([DIGIT, COLOUR]) {
        for Subject(schema, node) in [Subject::attribute(spec), Subject::element(spec, "")] {
            let valid: Vec<_> = pool.iter().filter(|text| schema.accepts(node, text)).collect();
            for _ in 0..120 {
                let semantics = [XPath1, General, Semantics::Value][rng.usize(..5) % 3];
                let test = |_| ValueTest {
                    comparison: COMPARISONS[rng.usize(..8) % 6].1,
                    constant: match rng.bool() || semantics == Semantics::Value {
                        true => Constant::Text(pool[rng.usize(..pool.len())].as_str().into()),
                        false => {
                            Constant::Number([-1.0, 0.0, 0.5, 1.0, 5.0, 9.0, 10.0][rng.usize(..7)])
                        }
                    },
                    semantics,
                    outcome: rng.u8(..3) > 0,
                };
                let tests: Vec<_> = (0..1 + cases % 3).map(test).collect();
                let passes = |text: &str| tests.iter().all(|test| test.passes(text));
                let known = valid.iter().find(|text| passes(text));
                cases += 1;
                match schema.solve(node, &tests) {
                    Solution::Value(text) => assert!(passes(&text) && schema.accepts(node, &text)),
                    Solution::Unknown => missed += usize::from(known.is_some()),
                    Solution::Impossible => {
                        assert_eq!(known, None, "{spec}: {tests:?}");
                        impossible += 1;
                    }
                }
            }
        }
    }
    assert!(impossible > cases / 5 && missed < cases / 200, "{impossible} {missed} {cases}");
}

//! Guesses at a value, the most readable first.

use std::ops::ControlFlow;

use super::comparison::Operand;
use super::pattern::{class, class_of};
use super::refute::NUMERIC;
use super::{ValueTest, double_of, strings};
use crate::schema::{Builtin, Literal, Schema, SimpleTypeId, Variety};

const MAX_GUESSES: u32 = 6000;
const MAX_DEPTH: u32 = 8;
const MAX_LENGTH: u64 = 10_000;
const SAMPLES: u64 = 150;

/// Breaks off with the value, or without one when the budget is spent.
type Search = ControlFlow<Option<String>>;
type Offer<'o> = &'o mut dyn FnMut(&str) -> Search;

pub fn find(
    typed: Option<(&Schema, SimpleTypeId)>,
    fixed: Option<Literal>,
    tests: &[ValueTest],
    accept: &dyn Fn(&str) -> bool,
) -> Option<String> {
    if let Some(text) = tests.iter().find_map(ValueTest::pinned) {
        return accept(text).then(|| text.to_owned());
    }
    let guess = |offer: Offer| -> Search {
        if let Some(fixed) = fixed {
            offer(&fixed.text)?;
        }
        match typed {
            Some((schema, id)) => Guesser { schema, tests }.of_type(id, 0, offer),
            None => any_text(tests, offer),
        }?;
        offer("")
    };
    [false, true].into_iter().find_map(|is_respelt| {
        let mut guesses = 0;
        let mut offer = |text: &str| {
            guesses += 1;
            match accept(text) {
                true => ControlFlow::Break(Some(text.to_owned())),
                false if guesses > MAX_GUESSES => ControlFlow::Break(None),
                false => ControlFlow::Continue(()),
            }
        };
        let search = match is_respelt {
            false => guess(&mut offer),
            true => guess(&mut |text| respell(text, tests.len(), &mut offer)),
        };
        search.break_value().flatten()
    })
}

fn each<T: AsRef<str>>(texts: impl IntoIterator<Item = T>, offer: Offer) -> Search {
    texts.into_iter().try_for_each(|text| offer(text.as_ref()))
}

/// Other spellings of the same value: enough of them to get past each `!=`.
fn respell(text: &str, tests: usize, offer: Offer) -> Search {
    if let Some(number) = double_of(text).filter(|number| number.is_finite()) {
        offer(&number.to_string())?;
        let (sign, digits) = text.split_at(usize::from(text.starts_with(['-', '+'])));
        each((1..6).map(|zeros| format!("{sign}{}{digits}", "0".repeat(zeros))), offer)?;
        each(["0", ".0", ".00"].map(|tail| format!("{text}{tail}")), offer)?;
        offer(&format!("+{text}"))?;
    }
    for spaces in (1..=tests.max(1)).map(|count| " ".repeat(count)) {
        each([format!("{text}{spaces}"), format!("{spaces}{text}")], offer)?;
    }
    offer(&text.replace(' ', "\t"))
}

fn constants(tests: &[ValueTest]) -> impl Iterator<Item = f64> {
    tests.iter().filter_map(|test| match test.operand() {
        Operand::Number(number) => Some(number),
        _ => None,
    })
}

/// Numbers at, beside and between the pivots.
fn numbers_near(mut pivots: Vec<f64>, offer: Offer) -> Search {
    pivots.retain(|pivot| pivot.is_finite());
    each(pivots.iter().map(f64::to_string), offer)?;
    for digits in [0, 1, 2, 3, 6, 9] {
        let scale = 10f64.powi(digits);
        for (pivot, step) in pivots.iter().flat_map(|p| [1.0, -1.0, 0.0, 2.0, -2.0].map(|s| (p, s)))
        {
            offer(&(((pivot * scale).round() + step) / scale + 0.0).to_string())?;
        }
    }
    pivots.sort_by(f64::total_cmp);
    each(pivots.windows(2).map(|pair| (pair.iter().sum::<f64>() / 2.0).to_string()), offer)?;
    each(pivots.iter().flat_map(|p| [p * 2.0, p / 2.0]).map(|p| p.to_string()), offer)
}

fn any_text(tests: &[ValueTest], offer: Offer) -> Search {
    numbers_near(constants(tests).collect(), offer)?;
    each(["text", "a", "b", "1", "0", "", "A", "z"], offer)?;
    for test in tests {
        if let Operand::Text(text) = test.operand() {
            each(["", "a", "0", ".0"].map(|tail| format!("{text}{tail}")), offer)?;
        }
    }
    each((1..tests.len() + 40).map(|number| format!("a{number}")), offer)?;
    each(["NaN", "INF", "-INF"], offer)
}

fn examples(builtin: Builtin) -> &'static [&'static str] {
    use Builtin as B;
    match builtin {
        B::Language => &["en", "de", "fr"],
        B::Id | B::IdRef => &["id1", "id2"],
        B::Boolean => &["true", "false", "1", "0"],
        B::Duration | B::DayTimeDuration => &["P1D", "PT1S", "PT0S", "-P1D", "P9999D", "-P9999D"],
        B::YearMonthDuration => &["P1Y", "P1M", "P0M", "-P1Y"],
        B::DateTime | B::DateTimeStamp => &["2000-01-01T12:00:00", "2000-01-01T12:00:00.000"],
        B::Date => &["2000-01-01"],
        B::Time => &["12:00:00", "00:00:00", "23:59:59", "12:00:00.000"],
        B::GYearMonth => &["2000-01"],
        B::GYear => &["2000"],
        B::GMonthDay => &["--01-01", "--12-31"],
        B::GDay => &["---01", "---31"],
        B::GMonth => &["--01", "--12"],
        B::HexBinary => &["00", "FF"],
        B::Base64Binary => &["AAAA", "AA=="],
        B::AnyUri => &["urn:example", "http://example.org/"],
        _ if builtin.primitive() == B::Decimal => &["1", "0", "-1"],
        B::Float | B::Double => &["1", "0", "-1"],
        _ => &[],
    }
}

/// The text with one run of digits moved up or down, which steps over a bound of any ordered type.
fn nudged(text: &str, offer: Offer) -> Search {
    let mut end = text.len();
    for run in text.rsplit(|c: char| !c.is_ascii_digit()) {
        let start = end.saturating_sub(run.len());
        if let (Ok(value), Some(head), Some(tail)) =
            (run.parse::<u128>(), text.get(..start), text.get(end..))
        {
            for moved in [value.checked_add(1), value.checked_sub(1)].into_iter().flatten() {
                offer(&format!("{head}{moved:0width$}{tail}", width = run.len()))?;
            }
        }
        end = start.saturating_sub(1);
    }
    ControlFlow::Continue(())
}

struct Guesser<'a> {
    schema: &'a Schema,
    tests: &'a [ValueTest],
}

impl Guesser<'_> {
    fn of_type(&self, id: SimpleTypeId, depth: u32, offer: Offer) -> Search {
        if depth > MAX_DEPTH {
            return offer("");
        }
        let of = self.schema.simple_type(id);
        if let Some(listed) = self.schema.listed(id) {
            return each(listed.iter().map(|literal| literal.text.as_str()), offer);
        }
        let min_length = self.schema.lengths(id).0.min(MAX_LENGTH) as usize;
        match &of.variety {
            Variety::Atomic => self.atomic(id, min_length, offer),
            Variety::Union(members) => {
                members.iter().try_for_each(|&member| self.of_type(member, depth + 1, offer))
            }
            Variety::List(item) => [min_length.max(1), min_length + 2].iter().try_for_each(|&n| {
                self.of_type(*item, depth + 1, &mut |word| offer(&vec![word; n].join(" ")))
            }),
        }?;
        self.by_pattern(id, min_length, offer)?;
        self.barely_inside(id, offer)
    }

    fn bounds(&self, id: SimpleTypeId) -> impl Iterator<Item = &'static str> {
        let bounds = self.schema.derivation(id).flat_map(|s| [s.facets.min, s.facets.max]);
        bounds.flatten().map(|bound| bound.value.as_str())
    }

    fn atomic(&self, id: SimpleTypeId, length: usize, offer: Offer) -> Search {
        let builtin = self.schema.simple_type(id).builtin;
        each(constants(self.tests).map(|number| number.to_string()), offer)?;
        each(examples(builtin), offer)?;
        each(self.bounds(id), offer)?;
        match builtin.primitive() {
            Builtin::Decimal | Builtin::Float | Builtin::Double => {
                let pivots = constants(self.tests).chain(self.bounds(id).filter_map(double_of));
                numbers_near(pivots.chain([0.0]).collect(), offer)?;
                each((2..self.tests.len() + 40).map(|number| number.to_string()), offer)?;
            }
            Builtin::HexBinary => each(["00", "11", "FF"].map(|byte| byte.repeat(length)), offer)?,
            Builtin::Base64Binary => {
                offer(&("AAAA".repeat(length / 3) + ["", "AA==", "AAA="][length % 3]))?;
            }
            _ if builtin == Builtin::Language && length > 8 => {
                offer(&format!("{:a<length$}", "a-".repeat((length - 1) / 2)))?;
            }
            _ if length > 1 => any_text(self.tests, &mut |text| {
                each([format!("{text:a<length$}"), format!("{text:0>length$}")], offer)
            })?,
            _ => {}
        }
        for text in self.bounds(id).chain(examples(builtin).iter().copied()) {
            each(["Z", "+01:00", ".5"].map(|tail| format!("{text}{tail}")), offer)?;
            nudged(text, offer)?;
        }
        any_text(self.tests, offer)
    }

    fn by_pattern(&self, id: SimpleTypeId, length: usize, offer: Offer) -> Search {
        for pattern in self.schema.patterns(id).flatten() {
            let wants_number = constants(self.tests).next().is_some();
            let numeric = wants_number.then(|| pattern.within(&class_of(NUMERIC)));
            let ascii = pattern.within(&class(&[(' ', '~')]));
            for tree in numeric.iter().chain([&ascii, &pattern.tree]) {
                let sample = |variant: u64| {
                    let extra =
                        if variant.is_multiple_of(2) { 0 } else { variant as usize / 2 % 12 };
                    strings::sample(tree, length.max(1) + extra, variant)
                };
                each((0..SAMPLES).map_while(sample), offer)?;
                each(strings::all(tree).unwrap_or_default(), offer)?;
            }
        }
        ControlFlow::Continue(())
    }

    /// Decimals that are inside an exclusive bound, and equal to it as doubles.
    fn barely_inside(&self, id: SimpleTypeId, offer: Offer) -> Search {
        self.bounds(id).try_for_each(|bound| {
            let point = if bound.contains('.') { "" } else { "." };
            let zeros = "0".repeat(17usize.saturating_sub(bound.len()));
            offer(&format!("{bound}{point}{zeros}1"))?;
            let nines = "9".repeat(zeros.len() + 1);
            nudged(bound, &mut |nearer| offer(&format!("{nearer}{point}{nines}")))
        })
    }
}

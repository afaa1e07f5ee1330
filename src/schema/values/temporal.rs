//! Dates, times and durations.

use std::cmp::Ordering;

use super::decimal::{Decimal, is_digits};
use crate::schema::Builtin;

const DAY: f64 = 86_400.0;
const MAX_OFFSET: f64 = 14.0 * 3600.0;

#[derive(Clone, Copy, Debug)]
pub struct Moment {
    /// On one time line, in UTC if there is a timezone.
    seconds: f64,
    pub has_timezone: bool,
    /// The versions of XSD, or their validators, disagree about it.
    pub is_disputed: bool,
}

/// The fields of each type in order; any other character stands for itself.
fn layout(of: Builtin) -> Option<&'static str> {
    Some(match of {
        Builtin::DateTime => "Y-M-DTh:m:s",
        Builtin::Date => "Y-M-D",
        Builtin::Time => "h:m:s",
        Builtin::GYearMonth => "Y-M",
        Builtin::GYear => "Y",
        Builtin::GMonthDay => "--M-D",
        Builtin::GMonth => "--M",
        Builtin::GDay => "---D",
        _ => return None,
    })
}

fn take_digits<'t>(rest: &mut &'t str) -> &'t str {
    let (digits, after) = rest.split_at(rest.bytes().take_while(u8::is_ascii_digit).count());
    *rest = after;
    digits
}

fn take_field(rest: &mut &str, min: u8, max: u8) -> Option<f64> {
    let value: u8 = Some(take_digits(rest)).filter(|digits| digits.len() == 2)?.parse().ok()?;
    (min..=max).contains(&value).then_some(f64::from(value))
}

fn take(rest: &mut &str, wanted: char) -> bool {
    rest.strip_prefix(wanted).map(|after| *rest = after).is_some()
}

fn month_length(year: f64, month: f64) -> f64 {
    let is_leap = year % 4.0 == 0.0 && (year % 100.0 != 0.0 || year % 400.0 == 0.0);
    match month as u8 {
        2 if is_leap => 29.0,
        2 => 28.0,
        4 | 6 | 9 | 11 => 30.0,
        _ => 31.0,
    }
}

/// In seconds; `rest` is all that follows the fields.
fn offset(mut rest: &str) -> Option<f64> {
    if matches!(rest, "" | "Z") {
        return Some(0.0);
    }
    let sign = if take(&mut rest, '-') { -1.0 } else { take(&mut rest, '+').then_some(1.0)? };
    let hours = take_field(&mut rest, 0, 14)?;
    take(&mut rest, ':').then_some(())?;
    let seconds = hours * 3600.0 + take_field(&mut rest, 0, 59)? * 60.0;
    (rest.is_empty() && seconds <= MAX_OFFSET).then_some(sign * seconds)
}

impl Moment {
    pub fn parse(primitive: Builtin, mut text: &str) -> Option<Moment> {
        let rest = &mut text;
        let (mut year, mut month, mut day, mut time) = (2000.0, 1.0, 1.0, 0.0);
        let mut is_disputed = false;
        for field in layout(primitive)?.chars() {
            match field {
                'Y' => {
                    let sign = if take(rest, '-') { -1.0 } else { 1.0 };
                    let digits = take_digits(rest);
                    if digits.len() < 4 || (digits.len() > 4 && digits.starts_with('0')) {
                        return None;
                    }
                    year = sign * digits.parse::<f64>().ok()?;
                    is_disputed |= year == 0.0 || digits.len() > 6;
                }
                'M' => month = take_field(rest, 1, 12)?,
                'D' => day = take_field(rest, 1, 31)?,
                'h' => time += take_field(rest, 0, 24)? * 3600.0,
                'm' => time += take_field(rest, 0, 59)? * 60.0,
                's' => {
                    time += take_field(rest, 0, 59)?;
                    if take(rest, '.') {
                        let digits = take_digits(rest);
                        is_disputed |= digits.trim_end_matches('0').len() > 4;
                        time += digits.parse::<f64>().ok()? / 10f64.powf(digits.len() as f64);
                    }
                }
                literal => take(rest, literal).then_some(())?,
            }
        }
        // The first edition of XSD 1.0 wrote a month as `--05--`.
        if let (Builtin::GMonth, Some(after)) = (primitive, rest.strip_prefix("--")) {
            (*rest, is_disputed) = (after, true);
        }
        is_disputed |= (year < 0.0 && (month, day) == (2.0, 29.0)) || time == DAY;
        if time > DAY || day > month_length(if is_disputed { 2000.0 } else { year }, month) {
            return None;
        }
        let leap_days = [4.0, -100.0, 400.0]
            .map(|cycle: f64| ((year - 1.0) / cycle.abs()).floor() * cycle.signum());
        let months = (1..month as u8).map(|earlier| month_length(year, f64::from(earlier)));
        let days = year * 365.0 + leap_days.into_iter().chain(months).sum::<f64>() + day;
        let seconds = days * DAY + time - offset(rest)?;
        Some(Moment { seconds, has_timezone: !rest.is_empty(), is_disputed })
    }

    /// `None` where the order is open.
    pub fn compare(self, other: Moment) -> Option<Ordering> {
        let is_near = (self.seconds - other.seconds).abs() <= MAX_OFFSET;
        let is_open = self.has_timezone != other.has_timezone && is_near;
        let is_sure = !is_open && !self.is_disputed && !other.is_disputed;
        self.seconds.partial_cmp(&other.seconds).filter(|_| is_sure)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Duration {
    months: f64,
    seconds: f64,
}

impl Duration {
    pub fn parse(text: &str) -> Option<Duration> {
        let sign = if text.starts_with('-') { -1.0 } else { 1.0 };
        let body = text.strip_prefix('-').unwrap_or(text).strip_prefix('P')?;
        if body.is_empty() || body.ends_with('T') {
            return None;
        }
        let (date, time) = body.split_once('T').unwrap_or((body, ""));
        let [years, months, days] = amounts(date, ['Y', 'M', 'D'])?;
        let [hours, minutes, seconds] = amounts(time, ['H', 'M', 'S'])?;
        let seconds = days * DAY + hours * 3600.0 + minutes * 60.0 + seconds;
        Some(Duration { months: sign * (years * 12.0 + months), seconds: sign * seconds })
    }

    /// `None` where it may depend on the lengths of the months.
    pub fn compare(self, other: Duration) -> Option<Ordering> {
        let (months, seconds) = (self.months - other.months, self.seconds - other.seconds);
        let (years, months) = ((months / 12.0).trunc(), months % 12.0);
        let order = |year: f64, month: f64| {
            ((years * year + months * month) * DAY + seconds).partial_cmp(&0.0)
        };
        order(365.0, 28.0).filter(|&short| Some(short) == order(366.0, 31.0))
    }
}

fn amounts(mut rest: &str, units: [char; 3]) -> Option<[f64; 3]> {
    let mut amounts = [0.0; 3];
    for (amount, unit) in amounts.iter_mut().zip(units) {
        let Some((number, after)) = rest.split_once(unit) else { continue };
        let is_decimal = !number.starts_with(['+', '-']) && Decimal::parse(number).is_some();
        (is_digits(number) || (unit == 'S' && is_decimal)).then_some(())?;
        (*amount, rest) = (number.parse().ok()?, after);
    }
    rest.is_empty().then_some(amounts)
}

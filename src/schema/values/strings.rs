//! The strings that a pattern matches: all of them where they are few, or else samples.

use regex_syntax::hir::{Class, ClassUnicode, Hir, HirKind};

use super::pattern::class_of;

const MAX_STRINGS: usize = 2000;
const MAX_REPEATS: u32 = 64;
const MAX_SAMPLE_STEPS: u32 = 20_000;
/// The characters that a sample takes from a class if it can, the most readable first.
const READABLE: &str = "aA1bB20cC3456789xyzXYZ-._:+/ ";

fn characters(class: &ClassUnicode) -> impl Iterator<Item = char> {
    class.iter().flat_map(|range| range.start()..=range.end())
}

/// `None` where there are too many.
pub fn all(tree: &Hir) -> Option<Vec<String>> {
    let product = |heads: Vec<String>, tails: &[String]| {
        let joined = heads.iter().flat_map(|head| tails.iter().map(move |t| format!("{head}{t}")));
        (heads.len() * tails.len() <= MAX_STRINGS).then(|| joined.collect::<Vec<_>>())
    };
    if !matches_anything(tree) {
        return Some(Vec::new());
    }
    let mut strings = Vec::new();
    match tree.kind() {
        HirKind::Literal(literal) => strings.push(String::from_utf8_lossy(&literal.0).into()),
        HirKind::Class(Class::Unicode(class)) => {
            strings.extend(characters(class).take(MAX_STRINGS + 1).map(String::from));
        }
        HirKind::Capture(group) => return all(&group.sub),
        HirKind::Concat(parts) => {
            let append = |heads, part| product(heads, &all(part)?);
            return parts.iter().try_fold(vec![String::new()], append);
        }
        HirKind::Alternation(parts) => {
            for part in parts {
                strings.extend(all(part)?);
            }
        }
        HirKind::Repetition(repeated) if matches_anything(&repeated.sub) => {
            let max = repeated.max.filter(|&max| max <= MAX_REPEATS)?;
            let (once, mut power) = (all(&repeated.sub)?, vec![String::new()]);
            for count in 0..max {
                strings.extend(power.iter().filter(|_| count >= repeated.min).cloned());
                power = product(power, &once)?;
            }
            strings.extend(power);
        }
        _ => strings.push(String::new()),
    }
    let is_small = strings.len() <= MAX_STRINGS && strings.iter().all(|s| s.len() <= MAX_STRINGS);
    is_small.then_some(strings)
}

fn matches_anything(tree: &Hir) -> bool {
    match tree.kind() {
        HirKind::Class(class) => !class.is_empty(),
        HirKind::Capture(group) => matches_anything(&group.sub),
        HirKind::Concat(parts) => parts.iter().all(matches_anything),
        HirKind::Alternation(parts) => parts.iter().any(matches_anything),
        HirKind::Repetition(repeated) => repeated.min == 0 || matches_anything(&repeated.sub),
        _ => true,
    }
}

/// Whether a match may hold one of the characters.
pub fn may_contain(tree: &Hir, wanted: &str) -> bool {
    let is_there = match tree.kind() {
        HirKind::Literal(literal) => literal.0.iter().any(|byte| wanted.as_bytes().contains(byte)),
        HirKind::Class(Class::Unicode(class)) => {
            let mut common = class_of(wanted);
            common.intersect(class);
            !common.ranges().is_empty()
        }
        kind => kind.subs().iter().any(|part| may_contain(part, wanted)),
    };
    is_there && matches_anything(tree)
}

/// A match of about `length` characters. Variant 0 is the plainest; the others wander.
pub fn sample(tree: &Hir, length: usize, variant: u64) -> Option<String> {
    let spare = length.saturating_sub(tree.properties().minimum_len().unwrap_or(0));
    let mut sampler = Sampler { text: String::new(), spare, state: variant, steps: 0 };
    sampler.write(tree)?;
    Some(sampler.text)
}

struct Sampler {
    text: String,
    /// How many characters are still wanted beyond the shortest match.
    spare: usize,
    state: u64,
    steps: u32,
}

impl Sampler {
    /// A multiplicative generator, so that 0 stays 0 and always takes the first choice.
    fn below(&mut self, count: usize) -> usize {
        self.state = self.state.wrapping_mul(0xd134_2543_de82_ef95);
        (self.state >> 33) as usize % count.max(1)
    }

    fn write(&mut self, tree: &Hir) -> Option<()> {
        self.steps += 1;
        (self.steps < MAX_SAMPLE_STEPS).then_some(())?;
        match tree.kind() {
            HirKind::Literal(literal) => self.text.push_str(&String::from_utf8_lossy(&literal.0)),
            HirKind::Class(Class::Unicode(class)) => {
                let has = |c: &char| class.iter().any(|r| (r.start()..=r.end()).contains(c));
                let mut choices: Vec<char> = READABLE.chars().filter(has).collect();
                if choices.len() < 2 {
                    let is_legal = |&c: &char| c >= ' ' || matches!(c, '\t' | '\n');
                    choices.extend(characters(class).filter(is_legal).take(8));
                }
                // Low digits make valid months, days and hours more often.
                let index = self.below(choices.len()).min(self.below(2 * choices.len()));
                self.text.push(*choices.get(index)?);
            }
            HirKind::Class(_) => return None,
            HirKind::Alternation(parts) => {
                let live: Vec<&Hir> = parts.iter().filter(|part| matches_anything(part)).collect();
                let index = self.below(live.len());
                self.write(live.get(index)?)?;
            }
            HirKind::Repetition(repeated) => {
                (0..repeated.min).try_for_each(|_| self.write(&repeated.sub))?;
                for _ in repeated.min..repeated.max.unwrap_or(u32::MAX) {
                    if self.spare == 0 || self.below(8) == 7 || !matches_anything(&repeated.sub) {
                        break;
                    }
                    let least = repeated.sub.properties().minimum_len().unwrap_or(1);
                    self.spare = self.spare.saturating_sub(least.max(1));
                    self.write(&repeated.sub)?;
                }
            }
            kind => kind.subs().iter().try_for_each(|part| self.write(part))?,
        }
        Some(())
    }
}

/// True where a glance shows that there are more than `count` matches.
pub fn has_more(tree: &Hir, count: usize) -> bool {
    let is_wide = match tree.kind() {
        HirKind::Class(Class::Unicode(class)) => characters(class).nth(count).is_some(),
        kind => kind.subs().iter().any(|part| has_more(part, count)),
    };
    is_wide && matches_anything(tree)
}

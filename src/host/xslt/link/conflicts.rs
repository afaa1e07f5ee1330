//! Declarations that repeat or contradict one another.

use rustc_hash::FxHashMap;

use super::{Fault, In, Linker, Ranking};
use crate::host::xslt::outline::{Declared, Kind, Subject};
use crate::source::{Atom, Name};

/// The characters of a picture, with their defaults. Only XPath 3.1 has the exponent.
const PICTURE: &[(&str, &str)] = &[
    ("decimal-separator", "."),
    ("grouping-separator", ","),
    ("percent", "%"),
    ("per-mille", "\u{2030}"),
    ("zero-digit", "0"),
    ("digit", "#"),
    ("pattern-separator", ";"),
    ("exponent-separator", ""),
];

impl Kind {
    /// Two declarations of one name are an error, whatever they say.
    fn is_unique(self) -> bool {
        use Kind::{Accumulator, CharacterMap, Function, Template, Variable};
        matches!(self, Accumulator | CharacterMap | Function(_) | Template | Variable)
    }

    pub(super) fn noun(self) -> &'static str {
        match self {
            Kind::Accumulator => "accumulator",
            Kind::Alias => "namespace",
            Kind::AttributeSet => "attribute set",
            Kind::CharacterMap => "character map",
            Kind::ContextItem => "global context item",
            Kind::DecimalFormat => "decimal format",
            Kind::Function(_) => "function",
            Kind::Key => "key",
            Kind::Mode => "mode",
            Kind::Module => "stylesheet",
            Kind::Output => "output definition",
            Kind::Space => "name test",
            Kind::Static => "static variable",
            Kind::Template => "template",
            Kind::Variable => "global variable",
        }
    }
}

impl Subject {
    fn conflict_code(self) -> &'static str {
        match self.kind {
            Kind::Accumulator => "XTSE3350",
            Kind::Alias => "XTSE0810",
            Kind::AttributeSet => "XTSE0010",
            Kind::CharacterMap => "XTSE1580",
            Kind::ContextItem => "XTSE3087",
            Kind::DecimalFormat => "XTSE1290",
            Kind::Function(_) => "XTSE0770",
            Kind::Key if self.attribute == "collation" => "XTSE1220",
            Kind::Key => "XTSE1222",
            Kind::Mode => "XTSE0545",
            Kind::Module => "XTSE0265",
            Kind::Output => "XTSE1560",
            Kind::Space => "XTSE0270",
            Kind::Static => "XTSE3450",
            Kind::Template => "XTSE0660",
            Kind::Variable => "XTSE0630",
        }
    }

    pub(super) fn title(self) -> String {
        match self.name.local.as_str() {
            "" if self.kind == Kind::Mode => "the unnamed mode".to_owned(),
            "" => format!("the {}", self.kind.noun()),
            local => format!("the {} `{local}`", self.kind.noun()),
        }
    }
}

fn clash(first: In<'_, Declared>, second: In<'_, Declared>) -> bool {
    let kind = first.1.subject.kind;
    kind.is_unique()
        || first.1.value != second.1.value
        || kind == Kind::ContextItem && first.0 == second.0
}

fn conflict(first: &Declared, second: &Declared) -> Fault {
    let (subject, here, there) = (second.subject, second.value, first.value);
    let (title, attribute) = (subject.title(), subject.attribute);
    let message = match subject.kind {
        _ if here == there => format!("{title} is declared twice"),
        Kind::Space => {
            format!("the whitespace in `{}` is both stripped and preserved", subject.name.local)
        }
        Kind::Alias => format!("{title} has two aliases, `{here}` and `{there}`"),
        _ if attribute.is_empty() => format!("{title} is `{here}` here, but `{there}` elsewhere"),
        _ => format!("`{attribute}` of {title} is `{here}` here, but `{there}` elsewhere"),
    };
    let help = match subject.kind {
        Kind::ContextItem | Kind::Key | Kind::Module | Kind::Static => "make them agree",
        _ if first.span.file == second.span.file => "remove or change one of them",
        _ => "remove one of them, or let one override the other with `xsl:import`",
    };
    let fault = Fault::new(subject.conflict_code(), second.span, message);
    fault.related(first.span, "the other declaration").help(help)
}

impl<'w> Linker<'w> {
    /// The lists of declarations that would be in conflict if they met.
    pub(super) fn disputed(&self) -> Vec<&[In<'w, Declared>]> {
        let is_disputed = |all: &&[In<'w, Declared>]| {
            all.iter().filter(|it| it.1.is_sure && !it.1.is_tolerated).count() > 1
                && all.windows(2).any(|pair| clash(pair[0], pair[1]))
        };
        self.declared.values().map(Vec::as_slice).filter(is_disputed).collect()
    }

    pub(super) fn check_conflicts(
        &self,
        ranking: &Ranking,
        disputed: &[&[In<'w, Declared>]],
        out: &mut Vec<Fault>,
    ) {
        let counts = |it: &In<'_, Declared>| ranking.is_sure_of(*it) && !it.1.is_tolerated;
        let mut compare = |all: &mut dyn Iterator<Item = In<'_, Declared>>| {
            if let Some(first) = all.next() {
                for second in all.filter(|&it| clash(first, it)) {
                    // A module that more entries share is less likely to be the one at fault.
                    let entries =
                        |it: In<'_, Declared>| self.program.reached_from[it.0].count_ones(..);
                    out.push(match entries(second) > entries(first) {
                        true => conflict(second.1, first.1),
                        false => conflict(first.1, second.1),
                    });
                }
            }
        };
        for &all in disputed {
            let reached = || all.iter().copied().filter(counts);
            match all[0].1.subject.kind {
                Kind::ContextItem | Kind::Key | Kind::Module => compare(&mut reached()),
                Kind::Static => {
                    let rank = |it: &In<'_, Declared>| ranking.rank(it.0);
                    let Some(lowest) = reached().max_by_key(rank) else { continue };
                    let later = reached().filter(|it| {
                        rank(it) < rank(&lowest) && self.follows_imports(ranking, it.0, it.1.span)
                    });
                    compare(&mut std::iter::once(lowest).chain(later));
                }
                _ => compare(&mut ranking.winners(all).filter(counts)),
            }
        }
    }

    pub(super) fn check_repeated_includes(&self, ranking: &Ranking, out: &mut Vec<Fault>) {
        for &(module, span) in &ranking.repeated {
            let is_doubled = |it: &&Declared| {
                it.subject.kind.is_unique()
                    && it.is_sure
                    && !it.is_tolerated
                    && ranking.winners(self.declarations(it.subject)).any(|it| it.0 == module)
            };
            if let Some(it) = self.modules[module].outline.declared.iter().find(is_doubled) {
                let title = it.subject.title();
                let message =
                    format!("this module is included twice, so {title} is declared twice");
                let fault = Fault::new(it.subject.conflict_code(), span, message);
                out.push(fault.related(it.span, "the declaration").help("include it only once"));
            }
        }
    }

    /// For each name of a decimal format, the declarations of each character in `PICTURE`.
    pub(super) fn decimal_formats(&self) -> FxHashMap<Name, Vec<&[In<'w, Declared>]>> {
        let formats = self.declared.keys().filter(|it| it.kind == Kind::DecimalFormat);
        let characters = |&format: &Subject| {
            let of = |it: &(&str, &str)| Subject { attribute: Atom::new(it.0), ..format };
            (format.name, PICTURE.iter().map(|it| self.declarations(of(it))).collect())
        };
        formats.map(characters).collect()
    }

    pub(super) fn check_decimal_formats(
        &self,
        ranking: &Ranking,
        formats: &FxHashMap<Name, Vec<&[In<'w, Declared>]>>,
        out: &mut Vec<Fault>,
    ) {
        for characters in formats.values() {
            let set = Vec::from_iter(characters.iter().map(|all| ranking.winners(all).next()));
            if set.iter().flatten().any(|&it| !ranking.is_sure_of(it) || it.1.is_tolerated) {
                continue;
            }
            let value = |at: usize| set[at].map_or(PICTURE[at].1, |it| it.1.value.as_str());
            let pairs = (0..set.len()).flat_map(|a| (0..set.len()).map(move |b| (a, b)));
            let mut equal = pairs.filter(|&(a, b)| a != b && value(a) == value(b));
            if let Some(((_, declared), other)) = equal.find_map(|(a, b)| Some((set[a]?, b))) {
                let Declared { subject, value, span, .. } = declared;
                let (own, other, title) = (subject.attribute, PICTURE[other].0, subject.title());
                let message = format!("`{own}` and `{other}` of {title} are both `{value}`");
                let help = format!("give `{other}` another character");
                out.push(Fault::new("XTSE1300", *span, message).help(help));
            }
        }
    }
}

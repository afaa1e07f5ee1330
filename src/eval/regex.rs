//! Whether a text is a regular expression of XPath, which has less syntax than Perl's or Java's.

/// Groups that nest deeper are not judged.
const DEEPEST_NESTING: usize = 64;

const CATEGORIES: &str = "L Lu Ll Lt Lm Lo M Mn Mc Me N Nd Nl No P Pc Pd Ps Pe Pi Pf Po Z Zs Zl Zp \
    S Sm Sc Sk So C Cc Cf Co Cn";

#[derive(Debug, PartialEq, Eq)]
pub enum RegexFault {
    Flag(char),
    Syntax(String),
}

/// Whether it surely matches the empty string.
pub fn check_regex(pattern: &str, flags: &str) -> Result<bool, RegexFault> {
    // With these, Saxon and BaseX take another syntax.
    if flags.contains([';', '!', 'j']) || pattern.matches(['(', '[']).count() > DEEPEST_NESTING {
        return Ok(false);
    }
    if let Some(flag) = flags.chars().find(|&it| !"smixq".contains(it)) {
        return Err(RegexFault::Flag(flag));
    }
    if flags.contains('q') {
        return Ok(pattern.is_empty());
    }
    let text = if flags.contains('x') { without_spaces(pattern) } else { pattern.to_owned() };
    let mut reader = Reader { rest: &text, is_closed: Vec::new() };
    let matches_empty = reader.alternatives().map_err(RegexFault::Syntax)?;
    match reader.rest {
        "" => Ok(matches_empty),
        _ => Err(RegexFault::Syntax(r"a `)` closes no group; write `\)` for the character".into())),
    }
}

/// What is wrong with the replacement of `replace`.
pub fn check_replacement(text: &str) -> Result<(), &'static str> {
    let mut characters = text.chars();
    while let Some(character) = characters.next() {
        match character {
            '\\' if !matches!(characters.next(), Some('\\' | '$')) => {
                return Err(r"a `\` must be written as `\\`");
            }
            '$' if !characters.next().is_some_and(|it| it.is_ascii_digit()) => {
                return Err(r"a `$` without the number of a group must be written as `\$`");
            }
            _ => {}
        }
    }
    Ok(())
}

/// Spaces count inside brackets even under the flag `x`.
fn without_spaces(pattern: &str) -> String {
    let (mut depth, mut is_escaped) = (0_usize, false);
    let is_kept = |&character: &char| {
        if depth == 0 && " \t\r\n".contains(character) {
            return false;
        }
        match character {
            '[' if !is_escaped => depth += 1,
            ']' if !is_escaped => depth = depth.saturating_sub(1),
            _ => {}
        }
        is_escaped = !is_escaped && character == '\\';
        true
    };
    pattern.chars().filter(is_kept).collect()
}

struct Reader<'t> {
    rest: &'t str,
    /// For each capturing group so far.
    is_closed: Vec<bool>,
}

type Read<T> = Result<T, String>;

impl Reader<'_> {
    fn next(&mut self) -> Option<char> {
        let first = self.rest.chars().next()?;
        self.rest = &self.rest[first.len_utf8()..];
        Some(first)
    }

    fn take(&mut self, wanted: &str) -> bool {
        self.rest.strip_prefix(wanted).map(|rest| self.rest = rest).is_some()
    }

    /// Like `atom` and `quantifier`, it says whether that matches the empty string.
    fn alternatives(&mut self) -> Read<bool> {
        let (mut any, mut branch) = (false, true);
        while !self.rest.is_empty() && !self.rest.starts_with(')') {
            if self.take("|") {
                (any, branch) = (any || branch, true);
            } else {
                branch &= self.atom()? | self.quantifier()?;
            }
        }
        Ok(any || branch)
    }

    fn atom(&mut self) -> Read<bool> {
        match self.next() {
            Some('(') => return self.group(),
            Some('^' | '$') => return Ok(true),
            Some('[') => self.class()?,
            Some('\\') if self.rest.starts_with(|it| matches!(it, '1'..='9')) => {
                self.reference()?
            }
            Some('\\') => _ = self.escape()?,
            Some(it @ ('?' | '*' | '+' | '{')) => {
                return Err(format!(
                    r"`{it}` has nothing to repeat; write `\{it}` for the character"
                ));
            }
            Some(it @ (']' | '}')) => return Err(format!(r"`{it}` must be written as `\{it}`")),
            _ => {}
        }
        Ok(false)
    }

    fn group(&mut self) -> Read<bool> {
        let number = (!self.take("?:")).then_some(self.is_closed.len());
        if number.is_some() && self.rest.starts_with('?') {
            return Err("XPath has no lookaround, and no other `(?` than `(?:`".into());
        }
        self.is_closed.extend(number.map(|_| false));
        let matches_empty = self.alternatives()?;
        number.into_iter().for_each(|it| self.is_closed[it] = true);
        let unclosed = || r"a `(` is not closed; write `\(` for the character".into();
        self.take(")").then_some(matches_empty).ok_or_else(unclosed)
    }

    /// It takes as many digits as name a group that has begun.
    fn reference(&mut self) -> Read<()> {
        let mut number = 0;
        while let Some(digit) = self.rest.chars().next().and_then(|it| it.to_digit(10))
            && let longer = number * 10 + digit as usize
            && (number == 0 || longer <= self.is_closed.len())
        {
            (number, self.rest) = (longer, &self.rest[1..]);
        }
        match self.is_closed.get(number.saturating_sub(1)) {
            Some(true) => Ok(()),
            _ => Err(format!(r"`\{number}` refers to no group that ends before it")),
        }
    }

    fn quantifier(&mut self) -> Read<bool> {
        let may_be_absent = if self.take("?") || self.take("*") {
            true
        } else if self.take("+") {
            false
        } else if self.take("{") {
            let invalid = || r"a `{` starts no count such as `{2,5}`; write `\{` for the character";
            let (counts, rest) = self.rest.split_once('}').ok_or_else(invalid)?;
            let (least, most) = counts.split_once(',').unwrap_or((counts, counts));
            let number = |it: &str| {
                it.parse::<f64>().ok().filter(|_| it.bytes().all(|it| it.is_ascii_digit()))
            };
            let least = number(least).ok_or_else(invalid)?;
            if !most.is_empty() && number(most).ok_or_else(invalid)? < least {
                return Err(format!("the count `{{{counts}}}` ends below its start"));
            }
            self.rest = rest;
            least == 0.0
        } else {
            return Ok(false);
        };
        self.take("?");
        Ok(may_be_absent)
    }

    /// What follows a `[`.
    fn class(&mut self) -> Read<()> {
        self.take("^");
        loop {
            let first = self.member()?;
            if !["-]", "-[", "--["].iter().any(|it| self.rest.starts_with(it))
                && let Some(first) = first
                && self.take("-")
                && self.member()?.is_none_or(|last| last < first)
            {
                return Err(format!(
                    "the range from `{}` has no end above it",
                    first.escape_debug()
                ));
            }
            if self.take("-[") {
                self.class()?;
                return self
                    .take("]")
                    .then_some(())
                    .ok_or("a subtraction must end its class".into());
            }
            if self.take("]") {
                return Ok(());
            }
        }
    }

    /// `None` is an escape that stands for several characters.
    fn member(&mut self) -> Read<Option<char>> {
        match self.next() {
            Some('\\') => self.escape(),
            Some(it @ ('[' | ']')) => Err(format!(r"`{it}` must be written as `\{it}` here")),
            Some(it) => Ok(Some(it)),
            None => Err(r"a `[` is not closed; write `\[` for the character".into()),
        }
    }

    fn escape(&mut self) -> Read<Option<char>> {
        match self.next().ok_or(r"it ends in `\`; write `\\` for the character")? {
            'n' => Ok(Some('\n')),
            'r' => Ok(Some('\r')),
            't' => Ok(Some('\t')),
            it if r"\|.?*+(){}-[]^$".contains(it) => Ok(Some(it)),
            it if "sSiIcCdDwW".contains(it) => Ok(None),
            'p' | 'P' => {
                let braced = self.rest.strip_prefix('{').and_then(|it| it.split_once('}'));
                let (name, rest) = braced.ok_or(r"`\p` needs a name in braces")?;
                let is_block = name.strip_prefix("Is").is_some_and(|it| {
                    !it.is_empty() && it.chars().all(|it| it.is_ascii_alphanumeric() || it == '-')
                });
                self.rest = rest;
                let is_known = is_block || CATEGORIES.split_whitespace().any(|it| it == name);
                is_known.then_some(None).ok_or(format!("`{name}` is no Unicode category or block"))
            }
            it if it.is_ascii_alphanumeric() => Err(format!(r"XPath has no escape `\{it}`")),
            it => Err(format!("`{it}` must not be escaped")),
        }
    }
}

#[test]
fn it_takes_the_syntax_of_xpath_alone() {
    let valid = r"a|b+? (?:a){2,} (a)\1 [^a-z-[aeiou]] [a-] [\w-.] \p{Lu}\P{IsGreek} \$\^ (a)\10";
    for pattern in valid.split(' ') {
        assert_eq!(check_regex(pattern, ""), Ok(false), "{pattern}");
    }
    let invalid = r"\b (?=a) a** (a a) [a [] [z-a] a{2,1} a{,1} (a\1) \/ \p{Alpha} [[:alpha:]] \ }";
    for pattern in invalid.split(' ') {
        assert!(matches!(check_regex(pattern, ""), Err(RegexFault::Syntax(_))), "{pattern}");
        assert!(check_regex(pattern, "q").is_ok());
    }
    assert_eq!(
        [r"\s*", "a|", "^", "a{0,1} "].map(|it| check_regex(it, "x")),
        [const { Ok(true) }; 4]
    );
    assert_eq!(check_regex("a", "g"), Err(RegexFault::Flag('g')));
    assert_eq!(
        [r"$1\$\\", "$", r"\n"].map(|it| check_replacement(it).is_ok()),
        [true, false, false]
    );
}

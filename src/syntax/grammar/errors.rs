//! What a syntax error says, and the help for the usual slips.

use nom::error::{ErrorKind, ParseError};

use super::lexical::{any_token, is_space};
use super::{Grammar, MAX_DEPTH};
use crate::source::TextRange;
use crate::syntax::{SyntaxError, Version, Violation};

#[derive(Debug)]
pub(in crate::syntax) enum Problem {
    /// An optional token is absent, which costs nothing to say.
    Mismatch {
        remaining: usize,
    },
    Fatal(Box<SyntaxError>),
}

pub(super) type Failure = nom::Err<Problem>;

impl ParseError<&str> for Problem {
    fn from_error_kind(input: &str, _: ErrorKind) -> Problem {
        Problem::Mismatch { remaining: input.len() }
    }

    fn append(_: &str, _: ErrorKind, other: Problem) -> Problem {
        other
    }
}

const SYNTAX: &str = "XPST0003";
const LONGEST_QUOTED_TOKEN: usize = 40;

pub(super) fn fatal(
    code: &'static str,
    range: TextRange,
    message: &str,
    help: Option<&str>,
) -> Failure {
    let error = SyntaxError { range, message: message.into(), help: help.map(String::from), code };
    nom::Err::Failure(Problem::Fatal(Box::new(error)))
}

impl<'t> Grammar<'t> {
    pub(super) fn explain(&self, failure: Failure) -> SyntaxError {
        let remaining = match failure {
            nom::Err::Error(problem) | nom::Err::Failure(problem) => match problem {
                Problem::Fatal(error) => return *error,
                Problem::Mismatch { remaining } => remaining,
            },
            nom::Err::Incomplete(_) => 0,
        };
        let input = self.text.get(self.text.len() - remaining..).unwrap_or("");
        SyntaxError {
            range: self.token_range(input),
            message: "unexpected text".into(),
            help: None,
            code: SYNTAX,
        }
    }

    /// The next token or, at the end of the text, the last character.
    pub(super) fn token_range(&self, input: &'t str) -> TextRange {
        let input = self.skip(input);
        if input.is_empty() {
            let text = self.text.trim_end_matches(is_space);
            return TextRange::new(
                text.char_indices().next_back().map_or(0, |(at, _)| at),
                text.len(),
            );
        }
        let start = self.offset(input);
        TextRange::new(start, start + any_token(input).len())
    }

    /// Notes an error after which reading can go on.
    #[cold]
    pub(super) fn violation(
        &self,
        code: &'static str,
        range: TextRange,
        message: String,
        help: &str,
    ) {
        self.violations.borrow_mut().push(Violation::new(code, range, message, help));
    }

    /// An error at the next token.
    #[cold]
    pub(super) fn invalid(&self, input: &'t str, message: &str, help: Option<&str>) -> Failure {
        fatal(SYNTAX, self.token_range(input), message, help)
    }

    #[cold]
    pub(super) fn expected(&self, input: &'t str, what: &str) -> Failure {
        self.expected_with(input, what, None)
    }

    /// `help` is given where the token is not a known slip.
    #[cold]
    pub(super) fn expected_with(&self, input: &'t str, what: &str, help: Option<&str>) -> Failure {
        let input = self.skip(input);
        if input.starts_with("(:") {
            return match self.version() {
                Version::V1_0 => self.too_new(Version::V2_0, input, Some("a comment")),
                _ => self.invalid(input, "this comment is never closed", Some("end it with `:)`")),
            };
        }
        let token = any_token(input);
        let found = match token.chars().next() {
            None => "the end of the text".into(),
            Some(c)
                if c.is_whitespace() || c.is_control() || matches!(c, '\u{200B}' | '\u{AD}') =>
            {
                format!("the invisible character U+{:04X}", u32::from(c))
            }
            Some('\'' | '"') if token.len() > LONGEST_QUOTED_TOKEN || token.contains('\n') => {
                "a string".into()
            }
            Some(_) => format!("`{token}`"),
        };
        self.invalid(input, &format!("expected {what}, found {found}"), self.slip(input).or(help))
    }

    /// Help for an unexpected token at the start of `input`.
    fn slip(&self, input: &'t str) -> Option<&'static str> {
        let before = self.text[..self.offset(input)].trim_end_matches(is_space);
        Some(match any_token(input) {
            "==" => "XPath compares with a single `=`",
            "&&" | "&" => "write `and`",
            "AND" | "OR" | "DIV" | "MOD" | "And" | "Or" => "operators are written in lower case",
            "!" => "write `not(...)` to negate a condition",
            "%" => "write `mod` for a remainder",
            ">" if before.ends_with('<') => "write `!=` for \"not equal\"",
            "<" if before.ends_with('=') => "write `<=`",
            "\u{2018}" | "\u{2019}" | "\u{201C}" | "\u{201D}" | "\u{201E}" | "`" | "\u{B4}" => {
                "write strings between straight quotes, `'` or `\"`"
            }
            "\u{2013}" | "\u{2014}" | "\u{2212}" => "write a plain `-`",
            "\u{A0}" => "replace this no-break space with a plain one",
            "\\" => "steps are joined by `/`, and a backslash escapes nothing in a string",
            "{" => "this is already an expression: leave out the braces",
            ":" if !before.ends_with(':') => {
                "a name has no space around its colon, and an axis ends in `::`"
            }
            ")" | "]" if self.depth.get() == 0 => "this bracket closes nothing",
            _ => return None,
        })
    }

    #[cold]
    pub(super) fn too_new(&self, version: Version, input: &'t str, what: Option<&str>) -> Failure {
        let token = any_token(self.skip(input));
        let what = what.map_or_else(|| format!("`{token}`"), String::from);
        let help = match token {
            "||" => "write `or` for a choice of conditions, or `concat()` to join strings".into(),
            _ => format!("this is read as XPath {}", self.version()),
        };
        self.invalid(input, &format!("{what} needs XPath {version}"), Some(&help))
    }

    #[cold]
    pub(super) fn too_deep(&self, input: &'t str) -> Failure {
        let message =
            format!("the expression is nested deeper than the limit of {MAX_DEPTH} levels");
        fatal(
            "XPDY0130",
            self.token_range(input),
            &message,
            Some("move parts of it into variables"),
        )
    }

    /// The bracket at `open` is not closed at `rest`.
    #[cold]
    pub(super) fn unclosed(
        &self,
        open: &'t str,
        rest: &'t str,
        close: &str,
        otherwise: &str,
    ) -> Failure {
        if !self.skip(rest).is_empty() {
            return self.expected(rest, &format!("`{close}`{otherwise}"));
        }
        let message = format!("this `{}` is never closed", any_token(self.skip(open)));
        self.invalid(open, &message, Some(&format!("add the missing `{close}`")))
    }

    #[cold]
    pub(super) fn unclosed_string(&self, start: &'t str, quote: char) -> Failure {
        self.invalid(
            start,
            "this string is never closed",
            Some(&format!("add the missing `{quote}`")),
        )
    }
}

//! XML and text declarations, comments and processing instructions outside content.

use xmlparser::{StrSpan, Token, Tokenizer};

use super::input::{Input, SPACE};
use super::token_error;
use crate::source::SourceError;

#[derive(Default)]
pub struct Declaration {
    pub end: usize,
    pub xml_1_1: bool,
}

pub fn xml_declaration(input: Input<'_>) -> Result<Declaration, SourceError> {
    declaration(input, true)
}

/// The end of the declaration of an external entity, which needs no version.
pub fn text_declaration(input: Input<'_>) -> Result<usize, SourceError> {
    Ok(declaration(input, false)?.end)
}

// xmlparser knows neither text declarations nor a line break after `<?xml`.
fn declaration(input: Input<'_>, needs_version: bool) -> Result<Declaration, SourceError> {
    let mut found = Declaration::default();
    if !input.text.strip_prefix("<?xml").is_some_and(|rest| rest.starts_with(SPACE)) {
        return Ok(found);
    }
    let mut at = "<?xml".len();
    for name in ["version", "encoding", "standalone"] {
        let start = input.skip_space(at);
        if start == at || input.name(start) != Some(name) {
            if name == "version" && needs_version {
                return Err(input.expected(start, "`version` in the XML declaration"));
            }
            continue;
        }
        let equals = input.skip_space(start + name.len());
        if !input.rest(equals).starts_with('=') {
            return Err(input.expected(equals, "`=`"));
        }
        let range = input.literal(input.skip_space(equals + 1))?;
        let value = input.slice(range.clone());
        let valid = match name {
            "version" => value.strip_prefix("1.").is_some_and(|minor| minor.parse::<u32>().is_ok()),
            "encoding" => value.starts_with(|c: char| c.is_ascii_alphabetic()),
            _ => matches!(value, "yes" | "no"),
        };
        if !valid {
            return Err(input.error(range, format!("this is not a valid value of `{name}`")));
        }
        found.xml_1_1 |= value == "1.1";
        at = range.end + 1;
    }
    at = input.skip_space(at);
    if !input.rest(at).starts_with("?>") {
        return Err(input.expected(at, "`?>` to end the XML declaration"));
    }
    Ok(Declaration { end: at + 2, ..found })
}

/// The comment or processing instruction at `at`, if there is one.
pub fn misc(input: Input<'_>, at: usize) -> Result<Option<Token<'_>>, SourceError> {
    if !input.rest(at).starts_with("<!--") && !input.rest(at).starts_with("<?") {
        return Ok(None);
    }
    let token = Tokenizer::from_fragment(input.text, at..input.text.len()).next().transpose();
    let token = token.map_err(|error| token_error::explain(input, at, error))?;
    if let Some(Token::ProcessingInstruction { target, .. }) = token {
        check_target(input, target)?;
    }
    Ok(token)
}

pub fn check_target(input: Input<'_>, target: StrSpan<'_>) -> Result<(), SourceError> {
    let rest = input.rest(target.end());
    if target.eq_ignore_ascii_case("xml") {
        Err(token_error::misplaced_declaration(input, target.start() - "<?".len()))
    } else if rest.starts_with(SPACE) || rest.starts_with("?>") {
        Ok(())
    } else {
        Err(input.expected(target.end(), "white space or `?>`"))
    }
}

//! Finishes text that is being typed, so that the step at the cursor can be analysed.

use std::ops::Range;

use crate::host::Language;

/// No keyword, and no name that a program is likely to construct.
const PLACEHOLDER: &str = "name-being-typed";
/// Each draft costs an analysis.
const MOST_PARTIAL_CLOSINGS: usize = 5;

/// Guesses at the finished text.
pub struct Draft {
    /// The name at the cursor, perhaps empty. In each of `texts`, a placeholder starts where it does.
    pub name: Range<usize>,
    /// The likeliest first.
    pub texts: Vec<String>,
}

fn is_name_part(c: char) -> bool {
    c.is_alphanumeric() || matches!(c, '_' | '-' | '.' | ':' | '\u{B7}' | '\u{300}'..='\u{36F}')
}

/// `None` where no name test can stand.
pub fn drafts(text: &str, cursor: usize, language: Language) -> Option<Draft> {
    let (before, after) = text.split_at_checked(cursor)?;
    let word = before.get(before.trim_end_matches(is_name_part).len()..)?;
    let typed = word.rsplit("::").next()?.trim_start_matches(['-', '.', ':']);
    let (before, rest) = (before.strip_suffix(typed)?, after.trim_start_matches(is_name_part));
    if before.ends_with('$') {
        return None;
    }
    let finished = |closing: &str, rest: &str| format!("{before}{PLACEHOLDER}{closing}{rest}");
    let next_lines = rest.trim_start_matches(|c| c != '\n' && c != '\r');
    let mut texts = vec![finished("", rest)];
    match language {
        Language::XPath => {
            let line = before.rsplit(['\n', '\r']).next()?;
            texts.push(finished(&closers(line).concat(), next_lines));
        }
        Language::XQuery => {
            let closers = closers(before);
            let partial = (1..=MOST_PARTIAL_CLOSINGS).filter_map(|count| closers.get(..count));
            texts.extend(partial.map(|some| finished(&some.concat(), rest)));
            // What follows may be the query body, or the rest of a declaration in the prolog.
            texts.extend(["", ";"].map(|end| finished(&closers.concat(), end)));
        }
        Language::XProc => return None,
        Language::Xslt | Language::Schematron | Language::SchematronInSchema | Language::Xsd => {
            let tag = before.rsplit('<').next()?;
            match open_attribute(tag) {
                Ok((quote, value)) => {
                    let closing = closers(value).concat();
                    let end = rest.trim_start_matches(|c| c != quote && c != '<');
                    if end.starts_with(quote) {
                        texts.push(finished(&closing, end));
                    }
                    texts.push(finished(&format!("{closing}{quote}"), rest));
                    texts.push(finished(&format!("{closing}{quote}/>"), next_lines));
                }
                // Only a text value template has XPath outside attributes.
                Err(content) if content.contains('{') => {
                    let end = rest.trim_start_matches(|c| c != '<');
                    texts.push(finished(&closers(content).concat(), end));
                }
                Err(_) => return None,
            }
        }
    }
    texts.dedup();
    Some(Draft { name: before.len()..text.len() - rest.len(), texts })
}

/// The quote and the value so far, if the text after a `<` ends in an attribute; else what follows the tag.
fn open_attribute(mut tag: &str) -> Result<(char, &str), &str> {
    loop {
        let mut rest = tag.trim_start_matches(|c| !matches!(c, '"' | '\'' | '>')).chars();
        let Some(quote @ ('"' | '\'')) = rest.next() else { return Err(rest.as_str()) };
        match rest.as_str().split_once(quote) {
            Some((_, after)) => tag = after,
            None => return Ok((quote, rest.as_str())),
        }
    }
}

/// What the brackets and keywords that are open at the end of `code` still need, innermost first.
fn closers(mut code: &str) -> Vec<&'static str> {
    const RETURN: &str = " return ()";
    const SATISFIES: &str = " satisfies ()";
    const THEN: &str = " then ()";
    const ELSE: &str = " else ()";
    let mut open = Vec::new();
    let close = |open: &mut Vec<&str>, closer: &str| {
        open.truncate(open.iter().rposition(|it| *it == closer).unwrap_or(open.len()));
    };
    let mut previous = "";
    while let Some(first) = code.chars().next() {
        let word = code.len() - code.trim_start_matches(is_name_part).len();
        let (token, mut rest) = code.split_at(word.max(first.len_utf8()));
        let is_name = matches!(previous, "$" | "@" | "/");
        let next = |sign| rest.trim_start().starts_with(sign);
        match token {
            "(" if rest.starts_with(':') => rest = rest.split_once(":)").map_or("", |it| it.1),
            // After a letter it is an apostrophe in the text of a constructor.
            "\"" | "'" if !previous.ends_with(char::is_alphanumeric) => {
                rest = rest.split_once(first).map_or(rest, |it| it.1);
            }
            "(" => open.push(")"),
            "[" => open.push("]"),
            "{" => open.push("}"),
            ")" | "]" | "}" => close(&mut open, token),
            _ if is_name => {}
            "if" if next('(') => open.extend([ELSE, THEN]),
            "for" | "let" if next('$') && open.last() != Some(&RETURN) => open.push(RETURN),
            "some" | "every" if next('$') => open.push(SATISFIES),
            "then" | "else" | "return" | "satisfies" => {
                open.pop_if(|closer| closer.split_whitespace().next() == Some(token));
            }
            _ => {}
        }
        (previous, code) = (token, rest);
    }
    open.reverse();
    open
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn closes_what_is_open_and_nothing_else() {
        for (code, closing) in [
            ("a[b(c) = '[(' and f(", ")]"),
            ("(: [ :) a/", ""),
            ("if (a[", "]) then () else ()"),
            ("if (a) then ", " else ()"),
            ("for $a in b let $c := d where ", " return ()"),
            ("for $a in b return some $c in $return/", " satisfies ()"),
            ("<p>it's {a['x']/", "}"),
        ] {
            assert_eq!(closers(code).concat(), closing, "{code}");
        }
    }

    #[test]
    fn finds_the_name_at_the_cursor() {
        let name = |marked: &str| {
            let text = marked.replace('|', "");
            let draft = drafts(&text, marked.find('|').unwrap(), Language::XPath)?;
            Some(text[draft.name].to_owned())
        };
        assert_eq!(name("a/child::p:grö|ße[1]").as_deref(), Some("p:größe"));
        assert_eq!(name("a/@|").as_deref(), Some(""));
        assert_eq!(name("$a|"), None);
    }
}

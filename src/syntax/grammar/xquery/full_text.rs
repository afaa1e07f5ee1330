//! XQuery and XPath Full Text.

use super::reader::{Read, Reader};
use crate::syntax::Usage;
use crate::syntax::grammar::Grammar;
use crate::syntax::vocabulary::Precedence;

const UNITS: &[&str] = &["words", "sentences", "paragraphs"];
const PLAIN_FILTERS: &[&str] = &[
    "ordered",
    "same sentence",
    "same paragraph",
    "different sentence",
    "different paragraph",
    "at start",
    "at end",
    "entire content",
];
const PLAIN_OPTIONS: &[&str] = &[
    "case insensitive",
    "case sensitive",
    "lowercase",
    "uppercase",
    "diacritics insensitive",
    "diacritics sensitive",
    "stemming",
    "no stemming",
    "wildcards",
    "no wildcards",
    "no thesaurus",
    "no stop words",
];

impl Reader<'_, '_> {
    /// What follows `contains text`.
    pub fn contains_text(&mut self) -> Read {
        self.selection()?;
        if self.take("without content") {
            self.operation(Precedence::Union, Usage::Inspected)?;
        }
        Ok(())
    }

    fn selection(&mut self) -> Read {
        let (grammar, start) = (self.grammar, self.rest);
        let words = || {
            loop {
                self.take("ftnot");
                self.search_term()?;
                self.match_options()?;
                if self.take("weight") {
                    self.enclosed(Usage::Inspected)?;
                }
                if !self.take_any(&["ftor", "ftand", "not in"]) {
                    return Ok((self.rest, ()));
                }
            }
        };
        grammar.nested(start, words)?;
        loop {
            if self.take("window") {
                self.amount()?;
                self.expect_any(UNITS)?;
            } else if self.take("distance") {
                self.range()?;
                self.expect_any(UNITS)?;
            } else if !self.take_any(PLAIN_FILTERS) {
                return Ok(());
            }
        }
    }

    fn search_term(&mut self) -> Read {
        if self.sees("(#") {
            self.pragmas()?;
            self.expect("{")?;
            if !self.sees("}") {
                self.selection()?;
            }
            return self.expect("}");
        }
        if self.take("(") {
            self.selection()?;
            return self.expect(")");
        }
        if self.sees("{") { self.enclosed(Usage::Inspected) } else { self.string() }?;
        self.take_any(&["any word", "any", "all words", "all", "phrase"]);
        if self.take("occurs") {
            self.range()?;
            self.expect("times")?;
        }
        Ok(())
    }

    fn amount(&mut self) -> Read {
        self.operation(Precedence::Sum, Usage::Inspected)
    }

    fn range(&mut self) -> Read {
        if self.expect_any(&["exactly", "at least", "at most", "from"])? == "from" {
            self.amount()?;
            self.expect("to")?;
        }
        self.amount()
    }

    pub fn match_options(&mut self) -> Read {
        while self.take("using") {
            if self.take("language") {
                self.string()?;
            } else if self.take("option") {
                self.name("the name of an option")?;
                self.string()?;
            } else if self.take("thesaurus (") {
                self.separated(",", Self::thesaurus)?;
                self.expect(")")?;
            } else if self.take("thesaurus") {
                self.thesaurus()?;
            } else if self.take("stop words") {
                self.stop_words()?;
                while self.take_any(&["union", "except"]) {
                    self.stop_words()?;
                }
            } else if self.take("fuzzy") {
                if self.grammar.integer(self.rest, "").is_ok() {
                    self.verbatim(Grammar::number)?;
                    self.expect("errors")?;
                }
            } else if !self.take_any(PLAIN_OPTIONS) {
                return Err(self.grammar.expected(self.rest, "a match option"));
            }
        }
        Ok(())
    }

    fn thesaurus(&mut self) -> Read {
        if self.expect_any(&["default", "at"])? == "default" {
            return Ok(());
        }
        self.string()?;
        if self.take("relationship") {
            self.string()?;
        }
        if ["exactly", "at least", "at most", "from"].iter().any(|words| self.sees(words)) {
            self.range()?;
            self.expect("levels")?;
        }
        Ok(())
    }

    fn stop_words(&mut self) -> Read {
        match self.expect_any(&["default", "at", "("])? {
            "default" => Ok(()),
            "at" => self.string(),
            _ => self.separated(",", Self::string).and_then(|()| self.expect(")")),
        }
    }
}

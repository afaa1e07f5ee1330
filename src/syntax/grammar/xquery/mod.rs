//! What XQuery and its common extensions add to the grammar of XPath.

mod computed;
mod control;
mod direct;
mod flwor;
mod full_text;
mod prolog;
mod reader;
mod references;
mod updates;

pub(super) use self::control::Extension;
pub(in crate::syntax) use self::prolog::query;
use self::reader::{Read, Reader};
use super::{Grammar, Parsed, lexical};
use crate::syntax::{ExprKind, Yields};

/// Reads one construct, from its first token.
pub(super) type Production<'t> = fn(&Grammar<'t>, &'t str) -> Parsed<'t, ExprKind>;

impl<'t> Grammar<'t> {
    /// The next token if it is a name without a prefix, and the text after it.
    fn next_word(&self, input: &'t str) -> Option<(&'t str, &'t str)> {
        let (rest, word) = lexical::ncname(self.skip(input)).ok()?;
        lexical::local_part(rest).is_err().then_some((rest, word))
    }

    /// The production of the expression that starts with a keyword at `start`, if one does.
    pub(super) fn statement(&self, start: &'t str) -> Option<Production<'t>> {
        let (rest, word) = self.next_word(start)?;
        let before = |symbol| self.after(rest, symbol).is_some();
        let before_word = |words: &[&str]| words.iter().any(|w| self.after_word(rest, w).is_some());
        Some(match word {
            "for" if before("$") || before_word(&["tumbling", "sliding"]) => Self::query_flwor,
            "let" if before("$") || before_word(&["score"]) => Self::query_flwor,
            "typeswitch" if before("(") => Self::typeswitch,
            "switch" if before("(") => |g, i| g.phrase(i, Yields::Results, Reader::switch),
            "try" if before("{") => |g, i| g.phrase(i, Yields::Results, Reader::try_catch),
            "copy" if before("$") => |g, i| g.phrase(i, Yields::Results, Reader::copy_modify),
            "insert" | "delete" | "replace" | "rename"
                if before_word(&["node", "nodes", "value"]) =>
            {
                |g, i| g.phrase(i, Yields::Update, Reader::update)
            }
            "update" if before_word(updates::EXIST_UPDATES) => {
                |g, i| g.phrase(i, Yields::Update, Reader::exist_update)
            }
            "invoke" if before_word(&["updating"]) => Self::marked_call,
            "updating" | "non-deterministic" if before("$") => Self::marked_call,
            _ => return None,
        })
    }

    fn marked_call(&self, start: &'t str) -> Parsed<'t, ExprKind> {
        self.phrase(start, Yields::Results, Reader::marked_call)
    }

    fn phrase<'g>(
        &'g self,
        start: &'t str,
        yields: Yields,
        read: impl FnOnce(&mut Reader<'g, 't>) -> Read,
    ) -> Parsed<'t, ExprKind> {
        let mut reader = Reader::new(self, start);
        read(&mut reader)?;
        Ok(reader.finish(yields))
    }
}

//! What the library says about one expression.

use crate::decide::{Answer, Forms, Verdict};

/// The answer of [`Schema::decide`](crate::Schema::decide). Its wording may change between releases.
#[derive(Clone, Debug)]
pub struct Decision {
    verdict: Verdict,
    reason: String,
    help: Option<String>,
    witness: Option<String>,
}

impl Decision {
    pub(super) fn new(Answer { verdict, reason, help, witness, .. }: Answer) -> Decision {
        Decision { verdict, reason, help, witness }
    }

    /// Whether the expression can select anything.
    pub fn verdict(&self) -> Verdict {
        self.verdict
    }

    /// Why, in plain words.
    pub fn reason(&self) -> &str {
        &self.reason
    }

    /// One or more lines of advice, with the likely repair first.
    pub fn help(&self) -> Option<&str> {
        self.help.as_deref()
    }

    /// The text of a valid document on which the expression selects something.
    /// There is one exactly if the verdict is [`Verdict::Satisfiable`].
    pub fn witness(&self) -> Option<&str> {
        self.witness.as_deref()
    }
}

/// The answer of [`Schema::rewrite`](crate::Schema::rewrite).
#[derive(Clone, Debug)]
pub struct Rewriting(pub(super) Forms);

impl Rewriting {
    /// An expression, of the same XPath version, that selects the same nodes in every valid document.
    pub fn xpath(&self) -> &str {
        &self.0.rewritten
    }

    /// The same with `(...)*` for the loops of a recursive schema, if it has any. This is not XPath.
    pub fn regular(&self) -> Option<&str> {
        self.0.regular.as_deref()
    }

    /// The ways through the schema from the document node to what is selected, for people to read.
    pub fn paths(&self) -> &[String] {
        &self.0.paths
    }
}

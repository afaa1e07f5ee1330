//! Decides one resolved expression from the document node, by the cheapest stage that can.

mod answer;
#[cfg(test)]
mod grammar_tests;
mod reach;
mod stages;

pub use answer::{Answer, FILE_NAME, Forms, Verdict};
pub use stages::{Question, Refutation};

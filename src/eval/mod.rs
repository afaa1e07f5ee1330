//! The XPath-XSchema evaluator: an expression and a context to schema paths.

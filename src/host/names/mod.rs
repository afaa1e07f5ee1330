//! Resolves the names of variables, functions, templates and keys.

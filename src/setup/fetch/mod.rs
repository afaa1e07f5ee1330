//! Copies a published schema, and all that it refers to, into the project.

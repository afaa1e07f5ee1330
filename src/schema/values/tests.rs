//! Tests of the value engine.

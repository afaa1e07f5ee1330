//! What the flow proves, as the rules report it.

mod dispatch_tests;
mod guard_tests;
mod tree_tests;
mod type_tests;

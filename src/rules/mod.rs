//! The lint rules. Each is one file, and one line in `registry`.

mod registry;
mod rule;
mod run;
mod wording;

mod ambiguous_template;
mod causes;
mod conflicting_constraints;
mod constant_condition;
mod dead_alternative;
mod decimal_as_double;
mod existential_inequality;
mod first_node_only;
mod impossible_position;
mod impossible_step;
mod impossible_value;
mod invalid_output;
mod lexical_comparison;
mod malformed_xml;
mod missing_braces;
mod missing_module;
mod newer_feature;
mod number_as_text;
mod position_per_parent;
mod prefix_dependent_name;
mod shadowed_rule;
mod simplifiable_path;
mod static_error;
mod syntax_error;
mod too_few_items;
mod too_many_items;
mod type_error;
mod undeclared_prefix;
mod undefined_variable;
mod unknown_function;
mod unknown_key;
mod unknown_mode;
mod unknown_name;
mod unknown_parameter;
mod unknown_template;
mod unreachable_template;
mod unused_declaration;
mod unused_suppression;

#[cfg(test)]
mod flow_tests;
#[cfg(test)]
mod schematron_tests;
#[cfg(test)]
mod shop;
#[cfg(test)]
mod testing;
#[cfg(test)]
mod value_tests;
#[cfg(test)]
mod xquery_static_tests;
#[cfg(test)]
mod xquery_tests;

pub use causes::{fold_consequences, fold_repeats};
pub use missing_module::RULE as MISSING_MODULE;
pub use registry::RULES;
pub use rule::{Cause, Finding, Label, Needs, Repair, RepairKind, Rule, Severity};
pub use run::{Extras, check, check_steps, check_text};
pub use unknown_name::RULE as UNKNOWN_NAME;

pub use crate::flow::{Coverage, Reason, Unchecked, place, written};
pub use crate::repair::describe::{lexical, nodes as describe_nodes};

pub static UNUSED_SUPPRESSION: &Rule = &unused_suppression::RULE;

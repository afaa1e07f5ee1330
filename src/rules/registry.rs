//! The one list of rules, in the order of the manual.

use super::rule::Rule;

pub static RULES: &[&Rule] = &[
    &super::malformed_xml::RULE,
    &super::syntax_error::RULE,
    &super::missing_module::RULE,
    &super::undeclared_prefix::RULE,
    &super::undefined_variable::RULE,
    &super::unknown_function::RULE,
    &super::unknown_template::RULE,
    &super::unknown_key::RULE,
    &super::static_error::RULE,
    &super::impossible_step::RULE,
    &super::unknown_name::RULE,
    &super::impossible_value::RULE,
    &super::impossible_position::RULE,
    &super::conflicting_constraints::RULE,
    &super::constant_condition::RULE,
    &super::dead_alternative::RULE,
    &super::unreachable_template::RULE,
    &super::shadowed_rule::RULE,
    &super::unknown_parameter::RULE,
    &super::unknown_mode::RULE,
    &super::ambiguous_template::RULE,
    &super::prefix_dependent_name::RULE,
    &super::missing_braces::RULE,
    &super::newer_feature::RULE,
    &super::simplifiable_path::RULE,
    &super::unused_declaration::RULE,
    &super::unused_suppression::RULE,
];

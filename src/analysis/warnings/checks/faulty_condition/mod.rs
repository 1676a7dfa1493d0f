//! A term always fails, always has one result, or tests something else than it seems to.

mod absent_behind_proxy;
mod address_spelling;
mod always_present;
mod constant_key;
mod contradiction;
mod header_name;
mod host_spelling;
mod id_spelling;
mod idle_term;
mod list_as_text;
mod misspelt_environment;
mod mixed_list;
mod number_out_of_range;
mod outside_rule;
mod path_spelling;
mod pattern_syntax;
mod quoted_name;
mod range_spelling;
mod roles_as_a_whole;
mod self_comparison;
mod time_out_of_range;
mod type_mismatch;
mod unsure_type;
mod wildcard_in_text;
mod wrong_order;

use crate::analysis::warnings::check::Group;
use crate::policy::warning_code::WarningCode;

pub const GROUP: Group = Group {
    code: WarningCode::FaultyCondition,
    checks: &[
        type_mismatch::CHECK,
        absent_behind_proxy::CHECK,
        misspelt_environment::CHECK,
        constant_key::CHECK,
        contradiction::CHECK,
        self_comparison::CHECK,
        time_out_of_range::CHECK,
        mixed_list::CHECK,
        number_out_of_range::CHECK,
        quoted_name::CHECK,
        wildcard_in_text::CHECK,
        host_spelling::CHECK,
        id_spelling::CHECK,
        address_spelling::CHECK,
        path_spelling::CHECK,
        outside_rule::CHECK,
        pattern_syntax::CHECK,
        header_name::CHECK,
        idle_term::CHECK,
        always_present::CHECK,
        wrong_order::CHECK,
        list_as_text::CHECK,
        range_spelling::CHECK,
        unsure_type::CHECK,
        roles_as_a_whole::CHECK,
    ],
};

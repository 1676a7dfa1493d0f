//! It is spelled for another tool. Veto takes all but `*` and `{name}` literally.

mod address_as_subject;
mod attribute_wrapper;
mod cedar_entity;
mod dots_as_wildcard;
mod group_as_subject;
mod istio_principal;
mod method_in_resource;
mod named_star;
mod negation;
mod nginx_location;
mod not_a_path;
mod other_wildcard;
mod placeholder;
mod prefix_without_star;
mod regex_as_pattern;
mod role_twice;
mod route_leftover;
mod stored_pattern;
mod stored_prefix;
mod subject_spelling;
mod word_for_any;

use crate::analysis::warnings::check::Group;
use crate::policy::warning_code::WarningCode;

pub const GROUP: Group = Group {
    code: WarningCode::ForeignSpelling,
    checks: &[
        method_in_resource::CHECK,
        nginx_location::CHECK,
        address_as_subject::CHECK,
        istio_principal::CHECK,
        role_twice::CHECK,
        placeholder::CHECK,
        regex_as_pattern::CHECK,
        negation::CHECK,
        dots_as_wildcard::CHECK,
        cedar_entity::CHECK,
        not_a_path::CHECK,
        stored_pattern::CHECK,
        stored_prefix::CHECK,
        attribute_wrapper::CHECK,
        named_star::CHECK,
        other_wildcard::CHECK,
        subject_spelling::CHECK,
        prefix_without_star::CHECK,
        word_for_any::CHECK,
        route_leftover::CHECK,
        group_as_subject::CHECK,
    ],
};

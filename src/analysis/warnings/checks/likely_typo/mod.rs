//! A name is misspelt, or has the wrong letter case.

mod action;
mod attribute;
mod capitals_in_id;
mod capitals_in_key;
mod capitals_in_regex;
mod capitals_in_value;
mod compared_value;
mod id;
mod look_alike;
mod resource;
mod role;
mod selected_value;
mod several_actions;
mod shared_name;
mod tenant_or_host;
mod undeclared_role;

use crate::analysis::warnings::check::Group;
use crate::policy::warning_code::WarningCode;

pub const GROUP: Group = Group {
    code: WarningCode::LikelyTypo,
    checks: &[
        several_actions::CHECK,
        role::CHECK,
        action::CHECK,
        capitals_in_id::CHECK,
        capitals_in_key::CHECK,
        capitals_in_value::CHECK,
        capitals_in_regex::CHECK,
        look_alike::CHECK,
        id::CHECK,
        tenant_or_host::CHECK,
        resource::CHECK,
        attribute::CHECK,
        selected_value::CHECK,
        compared_value::CHECK,
        undeclared_role::CHECK,
        shared_name::CHECK,
    ],
};

//! The `proxy` settings do not give what it needs.

mod anonymous_role;
mod attribute_never_given;
mod claim_path;
mod claim_value;
mod field_never_given;
mod grant_in_tenant;
mod id_never_given;
mod idle_setting;
mod literal_setting;
mod name_never_given;
mod not_a_method;
mod peer_never_given;
mod role_never_given;
mod scope_selector;
mod stored_id_never_given;
mod wrong_protocol;

use crate::analysis::warnings::check::Group;
use crate::policy::warning_code::WarningCode;

pub const GROUP: Group = Group {
    code: WarningCode::AtOddsWithProxy,
    checks: &[
        id_never_given::CHECK,
        stored_id_never_given::CHECK,
        role_never_given::CHECK,
        scope_selector::CHECK,
        attribute_never_given::CHECK,
        field_never_given::CHECK,
        name_never_given::CHECK,
        not_a_method::CHECK,
        literal_setting::CHECK,
        claim_path::CHECK,
        claim_value::CHECK,
        anonymous_role::CHECK,
        grant_in_tenant::CHECK,
        idle_setting::CHECK,
        wrong_protocol::CHECK,
        peer_never_given::CHECK,
    ],
};

//! The `proxy` settings do not give what it needs.

mod attribute_never_given;
mod claim_path;
mod field_never_given;
mod id_never_given;
mod literal_setting;
mod name_never_given;
mod not_a_method;
mod role_never_given;
mod scope_selector;
mod stored_id_never_given;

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
    ],
};

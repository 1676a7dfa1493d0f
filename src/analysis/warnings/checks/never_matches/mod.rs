//! No request can match it.

mod ambiguous_path;
mod bare_name;
mod emptied_by_exception;
mod id_as_role;
mod idle_exception;
mod recased_type;
mod word_as_id;

use crate::analysis::warnings::check::Group;
use crate::policy::warning_code::WarningCode;

pub const GROUP: Group = Group {
    code: WarningCode::NeverMatches,
    checks: &[
        id_as_role::CHECK,
        word_as_id::CHECK,
        ambiguous_path::CHECK,
        bare_name::CHECK,
        recased_type::CHECK,
        emptied_by_exception::CHECK,
        idle_exception::CHECK,
    ],
};

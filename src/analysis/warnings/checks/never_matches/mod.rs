//! No request can match it.

mod ambiguous_path;
mod bare_name;
mod emptied_by_exception;
mod host_as_resource;
mod id_as_role;
mod idle_exception;
mod query_or_escape;
mod recased_type;
mod role_elsewhere;
mod selector_value;
mod stored_type;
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
        query_or_escape::CHECK,
        host_as_resource::CHECK,
        selector_value::CHECK,
        role_elsewhere::CHECK,
        stored_type::CHECK,
    ],
};

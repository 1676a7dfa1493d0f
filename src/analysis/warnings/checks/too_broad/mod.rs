//! It lets in more than it seems to.

mod anonymous_slips_through;
mod any_of_the_subjects;
mod any_other_role;
mod equal_fallbacks;
mod forged_address;
mod id_as_a_part;
mod inverted_inheritance;
mod open_pattern;
mod open_text;
mod unanchored_name;
mod untied_name;

use crate::analysis::warnings::check::Group;
use crate::policy::warning_code::WarningCode;

pub const GROUP: Group = Group {
    code: WarningCode::TooBroad,
    checks: &[
        open_pattern::CHECK,
        open_text::CHECK,
        untied_name::CHECK,
        anonymous_slips_through::CHECK,
        forged_address::CHECK,
        any_other_role::CHECK,
        inverted_inheritance::CHECK,
        any_of_the_subjects::CHECK,
        equal_fallbacks::CHECK,
        id_as_a_part::CHECK,
        unanchored_name::CHECK,
    ],
};

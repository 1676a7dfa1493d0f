//! YAML read it in another way than its author did.

mod cut_up_name;
mod several_names;
mod several_resources;
mod several_roles;
mod several_settings;
mod several_stored;
mod several_subjects;
mod several_values;
mod stray_punctuation;
mod swallowed_line;

use crate::analysis::warnings::check::Group;
use crate::policy::warning_code::WarningCode;

pub const GROUP: Group = Group {
    code: WarningCode::MisreadYaml,
    checks: &[
        several_subjects::CHECK,
        several_resources::CHECK,
        several_roles::CHECK,
        several_names::CHECK,
        cut_up_name::CHECK,
        swallowed_line::CHECK,
        several_stored::CHECK,
        stray_punctuation::CHECK,
        several_values::CHECK,
        several_settings::CHECK,
    ],
};

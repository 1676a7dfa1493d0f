//! A deny fails for every resource of one type.

mod lacking_attribute;

use crate::analysis::warnings::check::Group;
use crate::policy::warning_code::WarningCode;

pub const GROUP: Group =
    Group { code: WarningCode::DeniesWholeType, checks: &[lacking_attribute::CHECK] };

//! Its time is up.

mod expired;

use crate::analysis::warnings::check::Group;
use crate::policy::warning_code::WarningCode;

pub const GROUP: Group = Group { code: WarningCode::Lapsed, checks: &[expired::CHECK] };

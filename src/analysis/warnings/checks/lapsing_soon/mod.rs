//! Its time is nearly up.

mod expiring;

use crate::analysis::warnings::check::Group;
use crate::policy::warning_code::WarningCode;

pub const GROUP: Group = Group { code: WarningCode::LapsingSoon, checks: &[expiring::CHECK] };

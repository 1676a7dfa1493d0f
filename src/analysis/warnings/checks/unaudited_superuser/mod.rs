//! A superuser's use is not logged.

mod without_audit;

use crate::analysis::warnings::check::Group;
use crate::policy::warning_code::WarningCode;

pub const GROUP: Group =
    Group { code: WarningCode::UnauditedSuperuser, checks: &[without_audit::CHECK] };

//! Every request is allowed.

mod every_request;

use crate::analysis::warnings::check::Group;
use crate::policy::warning_code::WarningCode;

pub const GROUP: Group = Group { code: WarningCode::AllowAll, checks: &[every_request::CHECK] };

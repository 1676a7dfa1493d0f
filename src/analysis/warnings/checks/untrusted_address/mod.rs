//! The client's address is not known for sure.

mod unknown_proxies;

use crate::analysis::warnings::check::Group;
use crate::policy::warning_code::WarningCode;

pub const GROUP: Group =
    Group { code: WarningCode::UntrustedAddress, checks: &[unknown_proxies::CHECK] };

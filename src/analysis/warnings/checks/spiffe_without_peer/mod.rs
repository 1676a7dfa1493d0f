//! No source gives SPIFFE ids.

mod no_source;

use crate::analysis::warnings::check::Group;
use crate::policy::warning_code::WarningCode;

pub const GROUP: Group =
    Group { code: WarningCode::SpiffeWithoutPeer, checks: &[no_source::CHECK] };

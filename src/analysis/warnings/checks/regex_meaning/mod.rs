//! RE2 and Rust's regex crate read it differently, and Veto follows RE2.

mod ambiguous_syntax;

use crate::analysis::warnings::check::Group;
use crate::policy::warning_code::WarningCode;

pub const GROUP: Group =
    Group { code: WarningCode::RegexMeaning, checks: &[ambiguous_syntax::CHECK] };

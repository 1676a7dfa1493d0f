//! A class inside a class, a set operation, or a count with spaces.
//!
//! RE2 takes these for plain characters.
//!
//! Slip: `[a-z&&[^x]]`
//!
//! Fix: `[a-wyz]`

use crate::analysis::warnings::check::Check;
use crate::base::diagnostic::TextError;
use crate::condition::infer::fault::{Fault, FaultKind};

pub const CHECK: Check = Check::Fault(check);

fn check(fault: &Fault) -> Option<TextError> {
    (fault.kind == FaultKind::Regex).then(|| fault.error.clone())
}

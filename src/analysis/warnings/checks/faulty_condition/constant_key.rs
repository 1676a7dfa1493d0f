//! A key that a constant lacks.
//!
//! The term fails every time.
//!
//! Slip: `limits.mx`
//!
//! Fix: `limits.max`

use crate::analysis::warnings::check::Check;
use crate::base::diagnostic::TextError;
use crate::condition::infer::fault::{Fault, FaultKind};

pub const CHECK: Check = Check::Fault(check);

fn check(fault: &Fault) -> Option<TextError> {
    (fault.kind == FaultKind::Pointless).then(|| fault.error.clone())
}

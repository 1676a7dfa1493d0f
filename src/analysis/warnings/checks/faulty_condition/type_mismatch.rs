//! Operands whose types never agree.
//!
//! The condition fails, so a deny denies all that it matches, and an allow allows nothing.
//!
//! Slip: `subject.roles.contains("a")`
//!
//! Fix: `"a" in subject.roles`

use crate::analysis::warnings::check::Check;
use crate::base::diagnostic::TextError;
use crate::condition::infer::fault::{Fault, FaultKind};

pub const CHECK: Check = Check::Fault(check);

fn check(fault: &Fault) -> Option<TextError> {
    (fault.kind == FaultKind::Mismatch).then(|| fault.error.clone())
}

//! Capitals in the name of a header.
//!
//! Conditions see every header by its name in lower case.
//!
//! Slip: `environment.headers["X-Debug"]`
//!
//! Fix: `environment.headers["x-debug"]`

use crate::analysis::warnings::check::Check;
use crate::base::diagnostic::TextError;
use crate::condition::infer::fault::{Fault, FaultKind};

pub const CHECK: Check = Check::Fault(check);

fn check(fault: &Fault) -> Option<TextError> {
    (fault.kind == FaultKind::Capitals).then(|| fault.error.clone())
}

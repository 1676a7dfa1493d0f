//! A role in a loop or a constant that the schema does not declare.
//!
//! Nobody holds it. A direct comparison with such a role is an error.
//!
//! Slip: `subject.roles.exists(r, r == "tmep")`
//!
//! Fix: `"temp" in subject.roles`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::base::diagnostic::TextError;
use crate::condition::infer::comparison::Comparison;
use crate::condition::types::TextForm;

pub const CHECK: Check = Check::Comparison(check);

fn check(comparison: &Comparison<'_>, context: &Context<'_>) -> Option<TextError> {
    let text = comparison
        .text()
        .filter(|_| comparison.is_whole() && comparison.form() == Some(TextForm::Role))?;
    context.policy.schema.as_ref()?.check_role(text).err()
}

//! A regex of plain words on an id or a role, without anchors.
//!
//! A regex searches anywhere, so `admin` is found in `not-admin`.
//!
//! Slip: `subject.id.matches("ann|bob")`
//!
//! Fix: `subject.id in ["ann", "bob"]`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::base::diagnostic::TextError;
use crate::base::text::quote;
use crate::condition::infer::comparison::Comparison;
use crate::condition::types::TextForm;

pub const CHECK: Check = Check::Comparison(check);

fn check(comparison: &Comparison<'_>, _: &Context<'_>) -> Option<TextError> {
    let regex = comparison.regex()?;
    let is_name = matches!(comparison.form()?, TextForm::Id | TextForm::Role);
    if !is_name
        || regex.is_empty()
        || !regex.chars().all(|c| c.is_alphanumeric() || "|()".contains(c))
    {
        return None;
    }
    comparison.error(
        &format!("matches the regex {} also as a part of a longer name", quote(regex)),
        format!("write {}; if a part is meant, use `contains`", quote(&format!("^({regex})$"))),
    )
}

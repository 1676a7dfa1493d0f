//! An id or a role that is spelled as no subject has it.
//!
//! A condition sees bare roles and whole SPIFFE ids, and an empty id is absent.
//!
//! Slip: `"role:temp" in subject.roles`
//!
//! Fix: `"temp" in subject.roles`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::base::diagnostic::TextError;
use crate::base::host;
use crate::condition::infer::comparison::Comparison;
use crate::condition::types::TextForm;

pub const CHECK: Check = Check::Comparison(check);

fn check(comparison: &Comparison<'_>, _: &Context<'_>) -> Option<TextError> {
    let text = comparison.text().filter(|_| comparison.is_start())?;
    match comparison.form()? {
        TextForm::Id if text.is_empty() && comparison.is_whole() => comparison.error(
            "is absent if it is empty, so comparing it with \"\" fails",
            "test for it with `has`",
        ),
        TextForm::Id if host::is_istio_principal(text) => comparison
            .mend("has `spiffe://` first if it is a peer's, unlike", &format!("spiffe://{text}")),
        TextForm::Id if text.starts_with("id:") => {
            comparison.mend("has no `id:`, unlike", text.strip_prefix("id:")?)
        }
        TextForm::Id if comparison.is_whole() && text.starts_with("role:") => {
            let mended = format!("{:?} in subject.roles", text.strip_prefix("role:")?);
            comparison.mend("is an id, and never a role such as", &mended)
        }
        TextForm::Role => comparison.mend("holds bare names, unlike", text.strip_prefix("role:")?),
        _ => None,
    }
}

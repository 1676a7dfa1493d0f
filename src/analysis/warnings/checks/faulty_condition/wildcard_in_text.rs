//! A `*` in text that is compared.
//!
//! Only patterns have wildcards. In a condition it is a star.
//!
//! Slip: `environment.host == "*.example"`
//!
//! Fix: `environment.host.endsWith(".example")`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::base::diagnostic::TextError;
use crate::base::text::quote;
use crate::condition::infer::comparison::Comparison;
use crate::condition::types::TextForm;

pub const CHECK: Check = Check::Comparison(check);

fn check(comparison: &Comparison<'_>, _: &Context<'_>) -> Option<TextError> {
    let text = comparison.text().filter(|text| text.contains('*') && *text != "*")?;
    let is_at_an_end = text.starts_with('*') || text.ends_with('*');
    let is_meant_as_wildcard = match comparison.form()? {
        TextForm::Host | TextForm::Path | TextForm::Address | TextForm::Role => true,
        TextForm::Id => comparison.is_whole() && is_at_an_end,
        _ => false,
    };
    if !is_meant_as_wildcard {
        return None;
    }
    comparison.error(
        &format!("is compared with {}, and in a condition `*` is no wildcard", quote(text)),
        "use `startsWith`, `endsWith`, `matches` or `inCidr`, without the `*`",
    )
}

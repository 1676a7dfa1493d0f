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
use crate::condition::infer::comparison::{Comparison, Test};
use crate::condition::types::TextForm;

pub const CHECK: Check = Check::Comparison(check);

fn check(comparison: &Comparison<'_>, _: &Context<'_>) -> Option<TextError> {
    let text = comparison.text().filter(|text| text.contains('*') && *text != "*")?;
    let is_at_an_end = text.starts_with('*') || text.ends_with('*');
    let is_meant_as_wildcard = match comparison.form() {
        Some(TextForm::Host | TextForm::Path | TextForm::Address | TextForm::Role) => true,
        Some(TextForm::Id) => is_at_an_end,
        _ => is_at_an_end && !may_hold_a_star(comparison, text),
    };
    if !is_meant_as_wildcard {
        return None;
    }
    comparison.error(
        &format!("is compared with {}, and in a condition `*` is no wildcard", quote(text)),
        "use `startsWith`, `endsWith`, `matches` or `inCidr`, without the `*`",
    )
}

/// Permissions such as `s3:*`, and media types such as `text/*`, are sent with their star.
fn may_hold_a_star(comparison: &Comparison<'_>, text: &str) -> bool {
    let name = comparison.name().unwrap_or_default().to_ascii_lowercase();
    let is_about_patterns =
        ["permission", "scope", "action", "accept", "pattern", "cron", "schedule", "query", "sql"];
    comparison.test == Test::Holds
        || !text.contains(char::is_alphanumeric)
        || text.contains(' ')
        || ["image/*", "text/*", "audio/*", "video/*", "application/*"].contains(&text)
        || is_about_patterns.iter().any(|word| name.contains(word))
}

//! An attribute or a placeholder in quotes.
//!
//! Text in quotes stands for nothing but itself.
//!
//! Slip: `resource.owner == "subject.id"`
//!
//! Fix: `resource.owner == subject.id`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::base::diagnostic::TextError;
use crate::base::text::quote;
use crate::condition::infer::comparison::Comparison;

pub const CHECK: Check = Check::Comparison(check);

fn check(comparison: &Comparison<'_>, _: &Context<'_>) -> Option<TextError> {
    let text = comparison.text().filter(|_| comparison.is_whole())?;
    let inner = text.strip_prefix("${").and_then(|it| it.strip_suffix('}'));
    let hint = match inner.unwrap_or(text) {
        "subject.id" => "leave the quotes out: `subject.id`",
        _ if inner.is_some() => {
            "Veto expands no `${…}`: write the value, or an attribute without quotes"
        }
        _ => return None,
    };
    comparison.error(
        &format!("is compared with the text {}, which stands for nothing else", quote(text)),
        hint,
    )
}

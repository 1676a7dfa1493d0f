//! A compared text that is one slip away from a stored value, or has capitals under `lowercase_id`.
//!
//! Texts are compared exactly.
//!
//! Slip: `subject.status == "Suspended"`
//!
//! Fix: `subject.status == "suspended"`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::base::diagnostic::TextError;
use crate::base::text::quote;
use crate::condition::expr::Root;
use crate::condition::infer::comparison::Comparison;
use crate::condition::types::TextForm;

pub const CHECK: Check = Check::Comparison(check);

fn check(comparison: &Comparison<'_>, context: &Context<'_>) -> Option<TextError> {
    let text = comparison.text().filter(|_| comparison.is_whole())?;
    let attribute = comparison.attribute()?;
    let [key] = attribute.keys.as_slice() else { return None };
    if matches!(comparison.form(), Some(TextForm::Lower | TextForm::Upper)) {
        return None;
    }
    if attribute.root == Root::Subject && key == "id" {
        return context.sources.refuse_capitals(text);
    }
    let near = context.words.attribute(attribute.root, key)?.near_text(text)?;
    let mut listed = comparison.source.written_value()?.items().iter().take(100);
    if listed.any(|it| it.as_str() == Some(near)) {
        return None;
    }
    let what = format!("is compared with {}, and a stored value is {}", quote(text), quote(near));
    comparison.error(&what, "spell the two alike")
}

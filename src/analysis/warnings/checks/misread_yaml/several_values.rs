//! Several values in one item of a condition's list, or a space at the end of one.
//!
//! The text is compared whole.
//!
//! Slip: `country in ["KP, IR"]`
//!
//! Fix: `country in ["KP", "IR"]`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::lists::several;
use crate::base::diagnostic::TextError;
use crate::condition::infer::comparison::Comparison;
use crate::condition::types::TextForm;

pub const CHECK: Check = Check::Comparison(check);

fn check(comparison: &Comparison<'_>, _: &Context<'_>) -> Option<TextError> {
    let text = comparison.text().filter(|_| comparison.is_whole())?;
    if text.trim() != text && !text.trim().is_empty() {
        return comparison.mend("is compared with the spaces too in", text.trim());
    }
    // Other forms have warnings of their own, and a header's repeats are joined by commas.
    let is_name = matches!(comparison.form(), Some(TextForm::Id | TextForm::Role));
    let is_header =
        comparison.attribute().is_some_and(|it| it.keys.iter().any(|key| key == "headers"));
    if !(comparison.is_each || is_name) || is_header || text.contains('=') {
        return None;
    }
    let is_alone = comparison.source.written_value().is_some_and(|list| list.items().len() == 1);
    let is_word = |part: &str| !part.trim().contains(' ');
    // `Doe, Jane` among other texts is more likely one name.
    let is_proper_name =
        |part: &&str| part.starts_with(char::is_uppercase) && part.contains(char::is_lowercase);
    let are_values = |parts: &[&str]| {
        let has_commas = text.contains(',') && text.split(',').all(is_word);
        (has_commas && (is_alone || !parts.iter().any(is_proper_name)))
            || parts.iter().all(|part| part.contains('@'))
    };
    several("value", text, are_values)
}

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
use crate::base::value::Value;
use crate::condition::expr::Expr;
use crate::condition::infer::comparison::Comparison;

pub const CHECK: Check = Check::Comparison(check);

fn check(comparison: &Comparison<'_>, context: &Context<'_>) -> Option<TextError> {
    let text = comparison
        .text()
        .filter(|text| comparison.is_whole() || (text.contains("${") && text.ends_with('}')))?;
    let inner = text.strip_prefix("${").and_then(|it| it.strip_suffix('}'));
    let name = inner.unwrap_or(text);
    let hint = if is_attribute(name, comparison)
        || (inner.is_none() && is_defined(name, comparison, context))
    {
        format!("leave the quotes out: {}", quote(name))
    } else if text.contains("${") && text.ends_with('}') {
        "Veto expands no `${…}`: write the value, or an attribute without quotes".to_owned()
    } else if text.starts_with('{')
        && text.ends_with('}')
        && is_word(text.trim_matches(['{', '}', ' ']))
    {
        "write the value; what a pattern's `{name}` took is `params.name`, without quotes"
            .to_owned()
    } else {
        return None;
    };
    comparison.error(
        &format!("is compared with the text {}, which stands for nothing else", quote(text)),
        hint,
    )
}

fn is_word(text: &str) -> bool {
    text.starts_with(char::is_alphabetic)
        && text.chars().all(|c| c.is_alphanumeric() || "_.".contains(c))
}

/// `subject.created` may be the name of an event, so the key has to be a likely one.
fn is_attribute(text: &str, comparison: &Comparison<'_>) -> bool {
    match text.split_once('.') {
        Some(("params", key)) => is_word(key),
        Some(("subject" | "resource", key)) => {
            ["id", "email", "name", "owner"].contains(&key) || comparison.name() == Some(key)
        }
        _ => false,
    }
}

/// Whether it names a constant. A list of states may well be named after one of them.
fn is_defined(text: &str, comparison: &Comparison<'_>, context: &Context<'_>) -> bool {
    let Some(constant) = context.policy.constants.get(text) else { return false };
    let is_id = comparison.name() == Some("id");
    let is_its_own_value =
        matches!(comparison.source, Expr::Constant(..)) || constant.as_str() == Some(text);
    let is_text_or_list = matches!(**constant, Value::String(_) | Value::List(_));
    is_text_or_list && !is_its_own_value && (is_id || text.contains('_'))
}

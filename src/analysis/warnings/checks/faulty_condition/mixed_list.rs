//! A list with an item of another type than the others.
//!
//! Comparing with that item fails. YAML reads an unquoted `1234` as a number.
//!
//! Slip: `[eve, 1234]`
//!
//! Fix: `[eve, "1234"]`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::base::diagnostic::TextError;
use crate::base::value::Value;
use crate::condition::infer::comparison::{Comparison, shown};
use crate::condition::types::StaticType;

pub const CHECK: Check = Check::Comparison(check);

fn check(comparison: &Comparison<'_>, _: &Context<'_>) -> Option<TextError> {
    let odd = StaticType::of(comparison.value);
    let is_list = matches!(comparison.source.written_value(), Some(Value::List(_)));
    if !is_list || !comparison.is_each || !comparison.is_whole() || comparison.kind.may_equal(&odd)
    {
        return None;
    }
    let list = shown(comparison.source);
    let message = format!(
        "{list} holds {odd} too, and comparing {} with it fails",
        shown(comparison.operand)
    );
    Some(TextError::new(message, "give every item one type: quote those that are meant as text"))
}

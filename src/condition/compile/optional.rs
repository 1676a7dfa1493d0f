//! CEL's optional syntax. Whether an expression is optional is known at load, so a forgotten
//! `orValue` is a load error and not a condition that fails.

use crate::base::diagnostic::TextError;
use crate::base::text::quote;
use crate::condition::expr::Expr;
use crate::condition::function::{Function, OptionalMethod};

/// Builds `container[?key]`.
pub fn entry(container: Expr, key: Expr) -> Expr {
    let name = match &key {
        Expr::Literal(value) => value.0.as_str(),
        _ => None,
    };
    let (mut attribute, required, name) = match (container, name) {
        (Expr::Attribute(attribute), Some(name)) => {
            let required = attribute.keys.len();
            (attribute, required, name)
        }
        (Expr::OptionalAttribute(attribute, required), Some(name)) => (attribute, required, name),
        (container, _) => return Expr::OptionalEntry(Box::new([container, key])),
    };
    attribute.keys.push(name.to_owned());
    Expr::OptionalAttribute(attribute, required)
}

/// Builds `has(container.key)` for an optional container.
pub fn has(container: Expr, key: &str) -> Expr {
    Expr::Call(
        Function::Optional(OptionalMethod::HasValue),
        vec![entry(container, Expr::literal(key))],
    )
}

/// Refuses an optional expression, for a place that needs a value.
pub fn refuse(expr: &Expr) -> Result<(), TextError> {
    if !expr.is_optional() {
        return Ok(());
    }
    Err(TextError::new(
        format!("{} is optional, and a value is needed here", quote(&expr.to_string())),
        "say what stands in when it is absent, as in `.orValue(\"\")` or `.orValue(false)`",
    ))
}

pub fn check_arguments(method: OptionalMethod, arguments: &[Expr]) -> Result<(), TextError> {
    for (index, argument) in arguments.iter().enumerate() {
        let hint = match (index, method) {
            (0, _) => "put `?` before the key that may be absent, as in `subject.?team`",
            (_, OptionalMethod::Or) => {
                "for a plain value, write `.orValue(…)` in place of `.or(…)`"
            }
            _ => {
                refuse(argument)?;
                continue;
            }
        };
        if !argument.is_optional() {
            let message = format!("{} is not optional", quote(&argument.to_string()));
            return Err(TextError::new(message, hint));
        }
    }
    Ok(())
}

//! A header under a name that none has.
//!
//! Headers go by their names on the wire, so it is always absent.
//!
//! Slip: `environment.headers.http_x_debug`
//!
//! Fix: `environment.headers["x-debug"]`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::base::diagnostic::TextError;
use crate::base::text::quote;
use crate::condition::expr::{Attribute, Expr, Operator, Root};

pub const CHECK: Check = Check::Term(check);

fn check(term: &Expr, _: &Context<'_>) -> Option<TextError> {
    let is_headers = |it: &Attribute| {
        it.root == Root::Environment && it.keys.first().is_some_and(|key| key == "headers")
    };
    let name = match term {
        Expr::Binary(Operator::In, pair) => {
            let [name, map] = &**pair;
            map.attribute().filter(|it| is_headers(it) && it.keys.len() == 1)?;
            name.written_value()?.as_str()?
        }
        _ => term.attribute().filter(|it| is_headers(it))?.keys.get(1)?,
    };
    let bare = name.strip_prefix("http_").unwrap_or(name).trim_end_matches([':', ' ']);
    let is_usual =
        bare.starts_with("x_") || ["user_agent", "content_type", "content_length"].contains(&bare);
    if bare == name && !is_usual {
        return None;
    }
    let message = format!("{} is not how a header is named on the wire", quote(name));
    Some(TextError::new(
        message,
        format!("write `environment.headers[{:?}]`", bare.replace('_', "-")),
    ))
}

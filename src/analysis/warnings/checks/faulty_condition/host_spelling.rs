//! A host or a scheme that is spelled as no request has it.
//!
//! Conditions see a host without its scheme, port, path or final dot.
//!
//! Slip: `environment.host == "shop.example:8443"`
//!
//! Fix: `environment.host == "shop.example"`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::base::diagnostic::TextError;
use crate::base::host;
use crate::base::text::quote;
use crate::condition::infer::comparison::Comparison;
use crate::condition::types::TextForm;

pub const CHECK: Check = Check::Comparison(check);

fn check(comparison: &Comparison<'_>, _: &Context<'_>) -> Option<TextError> {
    let text = comparison.text()?;
    let has_port = text.contains(':') && !text.contains(['[', ']']);
    match comparison.form()? {
        TextForm::Host if text.contains('/') || has_port => {
            let bare = text.rsplit("://").next()?.split(['/', ':']).next()?;
            comparison.mend("has no scheme, port or path, unlike", bare)
        }
        TextForm::Host if comparison.is_whole() => {
            let mended = host::normalise(text).filter(|it| it != text)?;
            comparison.mend("is never spelled", &mended)
        }
        TextForm::Scheme if text.contains(':') || ["tls", "ssl", "h2"].contains(&text) => {
            comparison.error(&format!("is never {}", quote(text)), "write `https` or `http`")
        }
        _ => None,
    }
}

//! A path that is spelled as no request has it.
//!
//! Conditions see a path from its first `/`, decoded, and without its query.
//!
//! Slip: `resource.id.startsWith("admin/")`
//!
//! Fix: `resource.id.startsWith("/admin/")`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::syntax::has_escape;
use crate::base::diagnostic::TextError;
use crate::base::text::quote;
use crate::condition::infer::comparison::Comparison;
use crate::condition::types::TextForm;

pub const CHECK: Check = Check::Comparison(check);

fn check(comparison: &Comparison<'_>, _: &Context<'_>) -> Option<TextError> {
    let text = comparison.text().filter(|_| comparison.form() == Some(TextForm::Path))?;
    if comparison.is_start() && !text.is_empty() && !text.starts_with('/') {
        comparison.mend("is a path, which starts with `/`, unlike", &format!("/{text}"))
    } else if text.contains('?') && text.contains('=') {
        comparison
            .error(&format!("has no query, unlike {}", quote(text)), "read `environment.query`")
    } else if has_escape(text) && text.len() > 3 && !text.contains("%25") {
        comparison
            .error(&format!("is decoded, unlike {}", quote(text)), "write the character itself")
    } else {
        None
    }
}

//! A stored id without the source's `id_prefix`.
//!
//! No proxied request finds its facts.
//!
//! Slip: `eve: {roles: [barred]}`
//!
//! Fix: `staff/eve: {roles: [barred]}`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::stored::Entry;
use crate::base::diagnostic::TextError;
use crate::pattern::Pattern;

pub const CHECK: Check = Check::Stored(check);

fn check(entry: &Entry<'_>, context: &Context<'_>) -> Option<TextError> {
    let words = &context.words;
    if !entry.is_subject || !words.has_proxy || words.has_app_names || !words.has_urls {
        return None;
    }
    // This spares nearly every id from being parsed.
    let has_prefix = context.sources.id_prefixes.iter().any(|it| entry.name.starts_with(it));
    if has_prefix && !entry.name.contains("://") {
        return None;
    }
    context.sources.refuse_id(&Pattern::parse(entry.name).ok()?)
}

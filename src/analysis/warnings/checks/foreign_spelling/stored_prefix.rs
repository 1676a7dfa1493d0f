//! A stored subject that is named as in a rule, as Istio names it, or `everyone`.
//!
//! Its key is the id itself, so no request finds it.
//!
//! Slip: `"id:eve": {roles: [barred]}`
//!
//! Fix: `eve: {roles: [barred]}`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::stored::Entry;
use crate::base::diagnostic::TextError;
use crate::base::host;
use crate::base::text::quote;

pub const CHECK: Check = Check::Stored(check);

fn check(entry: &Entry<'_>, context: &Context<'_>) -> Option<TextError> {
    let name = Some(entry.name).filter(|_| entry.is_subject)?;
    let (what, hint) = match name.split_once(':') {
        Some(("id", id)) => (
            "is looked up as that very text, so the subject does not get its facts",
            format!("`id:` belongs in rules only: write {}", quote(id)),
        ),
        Some(("role", role)) => (
            "is looked up as that very text, so holders of the role do not get its facts",
            format!("under `roles`, write {}", quote(&format!("{role}: {{inherits: […]}}"))),
        ),
        _ if host::is_istio_principal(name) => (
            "lacks the `spiffe://` that a peer's id has, so it matches only that very text",
            format!("write {}", quote(&format!("spiffe://{name}"))),
        ),
        _ if ["everyone", "anyone", "all", "default"].contains(&name)
            && !context.words.ids.contains(name) =>
        {
            (
                "is looked up as that very text, so no other subject gets its facts",
                "give attributes to all under `defaults`, and name all in a rule with `id:*`"
                    .to_owned(),
            )
        }
        _ => return None,
    };
    Some(TextError::new(format!("{} {what}", quote(name)), hint))
}

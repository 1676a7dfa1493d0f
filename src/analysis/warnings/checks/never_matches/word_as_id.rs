//! A role without `role:`, or a word such as `everyone` as a subject.
//!
//! A bare name is an id, and matches only a subject with that id.
//!
//! Slip: `subjects: contractor`
//!
//! Fix: `subjects: role:contractor`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::item::{Item, ItemKind};
use crate::base::diagnostic::TextError;
use crate::base::text::quote;
use crate::policy::subject::SubjectPattern;

pub const CHECK: Check = Check::Item(check);

fn check(item: &Item<'_>, context: &Context<'_>) -> Option<TextError> {
    let rule = item.rule_if(ItemKind::Id)?;
    let name = item.pattern.literal()?;
    if rule.annotations.marks_ids || context.stored.has_subject(name) {
        return None;
    }
    let is_the_role = |subject: &SubjectPattern| match subject {
        SubjectPattern::Role(role) => role.literal() == Some(name),
        _ => false,
    };
    let (what, mended) = match &*name.to_ascii_lowercase() {
        _ if context.words.roles.contains(name) && !rule.named_subjects().any(is_the_role) => {
            ("the holders of that role", format!("`role:{name}`"))
        }
        "all" | "any" | "anyone" | "everyone" | "allusers" => ("everyone", "\"*\"".to_owned()),
        "authenticated" | "allauthenticatedusers" => {
            ("everyone who is identified", "`id:*`".to_owned())
        }
        "anonymous" if context.words.is_proxied(rule) => (
            "anonymous callers",
            "\"*\", with `except_subjects: id:*` if it is for them alone".to_owned(),
        ),
        _ => return None,
    };
    Some(TextError::new(
        format!("{} matches a subject with that id, and not {what}", quote(name)),
        format!("write {mended}; if it is an id, write {}", quote(&format!("id:{name}"))),
    ))
}

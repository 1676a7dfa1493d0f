//! A domain with a `*` right beside it, where that grants access.
//!
//! Anyone can register a name that has the rest in it.
//!
//! Slip: `*example.com`
//!
//! Fix: `*.example.com`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::item::{Item, ItemKind};
use crate::analysis::warnings::syntax::is_bare_domain;
use crate::base::diagnostic::TextError;
use crate::base::text::quote;
use crate::policy::rule::Effect;

pub const CHECK: Check = Check::Item(check);

fn check(item: &Item<'_>, _: &Context<'_>) -> Option<TextError> {
    let grants_access =
        item.rule.is_some_and(|rule| (rule.effect == Effect::Allow) != item.is_exception);
    let separator = match item.kind {
        ItemKind::Host => '.',
        ItemKind::Id | ItemKind::Selector("email") => '@',
        _ => return None,
    };
    let text = Some(item.text.as_str()).filter(|_| grants_access)?;
    let (other, mended) = if let Some(domain) =
        text.strip_prefix('*').filter(|it| is_bare_domain(it))
    {
        (format!("evil{domain}"), format!("*{separator}{domain}"))
    } else {
        let start =
            text.strip_suffix('*').filter(|it| item.kind == ItemKind::Host || it.contains('@'))?;
        let (_, ending) = start.rsplit_once('.')?;
        let other = format!("{}.evil.example", start.replace('*', "a"));
        ["com", "net", "org", "io", "example", "test"]
            .contains(&ending)
            .then(|| (other, start.to_owned()))?
    };
    Some(TextError::new(
        format!("{} also matches {}", quote(text), quote(&other)),
        format!("write {}", quote(&mended)),
    ))
}

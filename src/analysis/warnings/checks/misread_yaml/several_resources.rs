//! Several resources in one text.
//!
//! Without a comma, YAML reads the items of a list as one text, and no resource has that name.
//!
//! Slip: `[/a/* /b/*]`
//!
//! Fix: `[/a/*, /b/*]`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::item::{Item, ItemKind};
use crate::analysis::warnings::lists::several;
use crate::analysis::warnings::vocabulary::Vocabulary;
use crate::base::diagnostic::TextError;

pub const CHECK: Check = Check::Item(check);

fn check(item: &Item<'_>, context: &Context<'_>) -> Option<TextError> {
    item.rule_if(ItemKind::Resource)?;
    several("resource", &item.text, |parts| are_resources(parts, &context.words))
}

fn are_resources(parts: &[&str], words: &Vocabulary<'_>) -> bool {
    fn kind(part: &str) -> Option<&str> {
        part.split_once(':')
            .filter(|(kind, id)| !kind.is_empty() && !id.is_empty())
            .map(|(kind, _)| kind)
    }
    let starts_an_item = |before: &str, part: &str| match (kind(before), kind(part)) {
        _ if part.starts_with('/') => {
            part.len() > 1 && (before.starts_with('/') || before.ends_with('*'))
        }
        (first, Some(second)) => {
            !before.starts_with('/')
                && (first == Some(second) || before.ends_with('*') || words.types.contains(second))
        }
        _ => false,
    };
    parts.iter().zip(parts.iter().skip(1)).all(|(before, part)| starts_an_item(before, part))
}

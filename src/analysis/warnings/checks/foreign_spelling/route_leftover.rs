//! What is left of a route or a rewrite rule: `prefix:`, `$1`, `%s`, `&key=`, or a final `$`.
//!
//! It is taken as a part of the path.
//!
//! Slip: `prefix:/admin`
//!
//! Fix: `/admin*`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::item::{Item, ItemKind};
use crate::analysis::warnings::vocabulary::takes_methods;
use crate::base::diagnostic::TextError;
use crate::base::text::quote;

pub const CHECK: Check = Check::Item(check);

const MATCHERS: [&str; 7] = ["prefix", "exact", "regex", "glob", "pathprefix", "url", "uri"];

fn check(item: &Item<'_>, context: &Context<'_>) -> Option<TextError> {
    let rule = item.rule_if(ItemKind::Resource)?;
    let text = item.text.as_str();
    if !text.contains([':', '$', '%', '&']) || !takes_methods(rule) {
        return None;
    }
    if let Some((matcher, path)) = text.split_once(':')
        && MATCHERS.contains(&matcher.to_ascii_lowercase().as_str())
        && path.starts_with('/')
        && (context.words.has_proxy || !matcher.starts_with("ur"))
    {
        let star = if matcher.ends_with("refix") && !path.ends_with('*') { "*" } else { "" };
        let hint = format!("write {}", quote(&format!("{path}{star}")));
        return item.taken_literally("has a word before its path", hint);
    }
    if text.starts_with('*') && text.ends_with('$') {
        item.taken_literally(
            "ends in a regex's anchor",
            "leave the `$` out: a pattern matches the whole path",
        )
    } else if text.split('/').any(|segment| ["$1", "$2", "%s", "%d"].contains(&segment)) {
        item.taken_literally("has another tool's placeholder", "write `{name}` in its place")
    } else if item.pattern.is_url()
        && text.split_once('&').is_some_and(|(_, after)| after.contains('='))
    {
        item.taken_literally("has a part of a query", "read `environment.query` in a condition")
    } else {
        None
    }
}

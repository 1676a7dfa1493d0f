//! An action that is no HTTP method, in a rule for proxied requests.
//!
//! Their action is their method.
//!
//! Slip: `actions: write`
//!
//! Fix: `actions: [POST, PUT]`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::typos::COMMON_WORDS;
use crate::base::diagnostic::TextError;
use crate::base::text::{list, nearest, quote};
use crate::pattern::Pattern;
use crate::policy::rule::{Effect, Rule};
use crate::policy::schema::HTTP_METHODS;

pub const CHECK: Check = Check::Rule(check);

const VERBS: [&str; 24] = [
    "access", "add", "all", "any", "browse", "call", "cancel", "change", "del", "destroy",
    "download", "drop", "erase", "execute", "fetch", "index", "insert", "invoke", "manage",
    "modify", "publish", "remove", "show", "upload",
];

fn check(rule: &Rule, context: &Context<'_>) -> Option<TextError> {
    if !context.words.is_proxied(rule) {
        return None;
    }
    let named = rule.actions.iter().chain(&rule.constraints().except_actions);
    if let Some(error) = named.filter_map(Pattern::literal).find_map(misspelt) {
        return Some(error);
    }
    let are_all_verbs = rule.actions.iter().all(|it| it.literal().is_some_and(is_verb));
    // An allow may list an app's verbs beside methods. In a deny, a verb leaves a gap.
    let gap = rule
        .actions
        .iter()
        .filter_map(Pattern::literal)
        .find(|it| is_verb(it) && !COMMON_WORDS.contains(it));
    let actions = match gap {
        _ if are_all_verbs => quote(&list(&rule.actions)),
        Some(verb) if rule.effect == Effect::Deny => quote(verb),
        _ => return None,
    };
    Some(TextError::new(
        format!("no proxied request matches {actions}: its action is its HTTP method"),
        "write methods, as in `[GET, POST]`, or \"*\" for all",
    ))
}

fn misspelt(name: &str) -> Option<TextError> {
    if HTTP_METHODS.contains(&name) || COMMON_WORDS.contains(&name) {
        return None;
    }
    let nearest_method = |part| nearest(part, HTTP_METHODS).map(str::to_ascii_uppercase);
    let methods: Vec<_> = name.split('/').map(nearest_method).collect::<Option<_>>()?;
    Some(TextError::new(
        format!("{} is no HTTP method", quote(name)),
        format!("write [{}]", list(&methods)),
    ))
}

/// Whether it is an app's word for an action. Any other word may be a rare method.
fn is_verb(name: &str) -> bool {
    !HTTP_METHODS.contains(&name)
        && (COMMON_WORDS.contains(&name) || VERBS.contains(&name) || name.contains([':', '.', '_']))
}

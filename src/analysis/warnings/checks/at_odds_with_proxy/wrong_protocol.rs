//! A rule on a TCP port without `connect`, or on a gRPC method without `POST`.
//!
//! Those are the only actions that such requests have.
//!
//! Slip: `actions: GET, resources: "tcp:5432"`
//!
//! Fix: `actions: connect`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::vocabulary::{takes_methods, type_of};
use crate::base::diagnostic::TextError;
use crate::base::text::{list, quote};
use crate::pattern::Pattern;
use crate::policy::rule::Rule;

pub const CHECK: Check = Check::Rule(check);

fn check(rule: &Rule, context: &Context<'_>) -> Option<TextError> {
    let (action, what) = if rule.resources.iter().all(|it| type_of(it) == Some("tcp")) {
        ("connect", "a TCP connection")
    } else if rule.resources.iter().all(is_grpc) {
        ("post", "a gRPC call")
    } else {
        return None;
    };
    // Other verbs have their own warning.
    let is_told = context.words.is_proxied(rule) && !takes_methods(rule);
    if !context.words.has_proxy || is_told || rule.actions.iter().any(|it| it.matches(action)) {
        return None;
    }
    let message =
        format!("{what} has the action `{action}`, and never {}", quote(&list(&rule.actions)));
    Some(TextError::new(message, format!("write `actions: {action}`")))
}

/// `/package.Service/Method`
fn is_grpc(pattern: &Pattern) -> bool {
    let path = pattern.literal_start().strip_prefix('/').and_then(|it| it.split_once('/'));
    path.is_some_and(|(service, method)| {
        let is_service =
            service.rsplit_once('.').is_some_and(|(_, name)| name.starts_with(char::is_uppercase));
        let is_method =
            method.chars().all(char::is_alphanumeric) && !method.starts_with(char::is_lowercase);
        is_service && service.starts_with(char::is_lowercase) && is_method
    })
}

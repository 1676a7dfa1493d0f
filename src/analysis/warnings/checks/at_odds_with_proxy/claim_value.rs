//! `iss` compared with an issuer that no source has, or `scope` with one word.
//!
//! A token of another issuer never reaches the rules, and `scope` is one string of all the scopes.
//!
//! Slip: `subject.scope == "write"`
//!
//! Fix: `"write" in subject.scope.split(" ")`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::base::diagnostic::TextError;
use crate::base::text::{quote, suggest};
use crate::condition::expr::{Attribute, Expr, Root};
use crate::condition::infer::comparison::{Comparison, Test};
use crate::policy::identity::IdentitySource;
use crate::policy::issuer::IssuerName;

pub const CHECK: Check = Check::Comparison(check);

fn check(comparison: &Comparison<'_>, context: &Context<'_>) -> Option<TextError> {
    let text = comparison.text().filter(|_| comparison.test == Test::Equal)?;
    let Expr::Attribute(Attribute { root: Root::Subject, keys }) = comparison.operand.inlined()
    else {
        return None;
    };
    let proxy = &context.policy.proxy;
    if !proxy.takes_tokens() || context.words.has_app_names {
        return None;
    }
    let issuers = &context.sources.issuers;
    let names_its_issuer = |source: &IdentitySource| {
        source.claims().is_none()
            || source.issuer().is_some_and(|it| matches!(it.name, IssuerName::Exact(_)))
    };
    if keys == &["iss"] && proxy.identity.iter().all(names_its_issuer) && !issuers.contains(&text) {
        let hint = suggest(text, issuers.iter().copied());
        comparison.error(&format!("is never {}: no source accepts that issuer", quote(text)), hint)
    } else if keys == &["scope"] && !text.is_empty() && !text.contains(' ') {
        let hint = format!("write {}", quote(&format!("{text:?} in subject.scope.split(\" \")")));
        comparison.error(&format!("is {} only in a token with no other scope", quote(text)), hint)
    } else {
        None
    }
}

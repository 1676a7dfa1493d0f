//! A wildcard or a placeholder as an issuer, an audience or a required claim.
//!
//! It is compared as that very text, so every token is refused.
//!
//! Slip: `audience: "*"`
//!
//! Fix: `any_audience: true`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::findings::Report;
use crate::analysis::warnings::syntax::is_placeholder;
use crate::base::diagnostic::TextError;
use crate::base::text::quote;
use crate::base::value::Value;
use crate::policy::identity::IdentitySource;
use crate::policy::issuer::IssuerName;

pub const CHECK: Check = Check::Policy(check);

fn check(context: &Context<'_>, report: &mut Report<'_>) {
    let proxy = &context.policy.proxy;
    for issuer in proxy.identity.iter().filter_map(IdentitySource::issuer) {
        let mut compared: Vec<(&str, &str)> = Vec::new();
        if let IssuerName::Exact(names) = &issuer.name {
            compared.extend(names.iter().map(|it| ("issuer", it.as_str())));
        }
        compared.extend(issuer.audiences.iter().map(|it| ("audience", it.as_str())));
        let required = issuer.required_claims.iter().flat_map(|(_, values)| values);
        compared.extend(required.filter_map(Value::as_str).map(|it| ("required_claims", it)));
        for (key, text) in compared {
            let Some(hint) = hint(key, text) else { continue };
            let message = format!(
                "{} in `{key}` is compared as that very text, so every token is refused",
                quote(text)
            );
            report.at(proxy.place.unwrap_or_default(), TextError::new(message, hint));
        }
    }
}

/// `None` for a text that a token may well have.
fn hint(key: &str, text: &str) -> Option<&'static str> {
    let has_star = text.contains('*');
    Some(match key {
        _ if is_placeholder(text) => {
            "Veto expands no variables: write the value, or fill it in before the policy is published"
        }
        "issuer" if has_star => "name the issuer; for one with tenants, use `issuer_pattern`",
        "issuer" if text.contains("/.well-known/") => {
            "write the issuer as the token's `iss` has it, without `/.well-known/…`"
        }
        "audience" if has_star => "list the audiences, or write `any_audience: true` in its place",
        "required_claims" if has_star => {
            "list the values, or test `has(subject.CLAIM)` in a condition"
        }
        _ => return None,
    })
}

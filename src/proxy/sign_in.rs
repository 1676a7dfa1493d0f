//! Asking an anonymous caller to sign in: when that could help, and where to send a browser.

use jiff::Timestamp;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_encode};
use strum::VariantArray;

use super::request::{ProxiedRequest, Target, split_query};
use crate::base::budget::Budget;
use crate::base::host;
use crate::condition::expr::{Expr, Root};
use crate::engine::Engine;
use crate::engine::matching::RuleField;
use crate::engine::request::Request;
use crate::policy::identity::IdentitySource;
use crate::policy::issuer::TokenPlace;
use crate::policy::proxy::{ProxySettings, SignIn};
use crate::policy::rule::{Effect, Rule};
use crate::policy::subject::SubjectPattern;

const ALL_BUT_UNRESERVED: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~');

/// Whether an enforced deny applies to a request in the same way whoever sends it.
pub fn binds_everyone(deny: &Rule) -> bool {
    let mut reads_caller = false;
    if let Some(condition) = &deny.condition {
        condition.root().walk(&mut |expr| {
            reads_caller |= matches!(expr, Expr::Tenant)
                || expr.attribute().is_some_and(|it| it.root == Root::Subject)
        });
    }
    deny.subjects.contains(&SubjectPattern::Anyone)
        && deny.constraints().except_subjects.is_empty()
        && !reads_caller
}

/// Whether, under `combining: priority`, some caller could have an allow that outranks the deny.
pub fn may_be_outranked(deny: &Rule, engine: &Engine, request: &Request, now: Timestamp) -> bool {
    let budget = &mut Budget::default();
    let Ok(context) = engine.resolve(request, now, budget) else { return true };
    let about_caller =
        [RuleField::Subjects, RuleField::ExceptSubjects, RuleField::Tenants, RuleField::Names];
    let mut stronger = engine.policy().rules.iter().filter(|rule| {
        rule.effect == Effect::Allow && rule.is_enforced() && rule.priority > deny.priority
    });
    stronger.any(|allow| {
        let mut fields = RuleField::VARIANTS.iter().filter(|field| !about_caller.contains(field));
        fields.all(|field| context.satisfies(allow, *field, budget) != Ok(false))
    })
}

/// Where to send the request in place of a 401, if it is a browser's request for a page.
pub fn redirect(settings: &ProxySettings, proxied: &ProxiedRequest<'_>) -> Option<String> {
    let template = settings.sign_in.as_ref()?.redirect.as_ref()?;
    let Target::Http { method: b"GET", path } = proxied.target else { return None };
    let is_html = |range: &[u8]| {
        range
            .split(|byte| *byte == b';')
            .next()
            .is_some_and(|it| it.trim_ascii().eq_ignore_ascii_case(b"text/html"))
    };
    if !proxied.headers.items("accept").any(is_html) {
        return None;
    }
    if !template.contains(SignIn::URL) {
        return Some(template.clone());
    }
    // With a malformed host or path, the way back could lead to another site.
    let host = proxied.host.filter(|it| host::normalise(it).is_some() && path.starts_with(b"/"))?;
    let scheme = if proxied.scheme.eq_ignore_ascii_case("http") { "http" } else { "https" };
    let url = [format!("{scheme}://{host}").as_bytes(), &without_tokens(path, settings)].concat();
    Some(template.replace(SignIn::URL, &percent_encode(&url, ALL_BUT_UNRESERVED).to_string()))
}

/// A refused token in the query must not reach the sign-in page, nor come back from it.
fn without_tokens(target: &[u8], settings: &ProxySettings) -> Vec<u8> {
    let places =
        || settings.identity.iter().filter_map(IdentitySource::issuer).flat_map(|it| &it.places);
    let holds_token = |pair: &[u8]| {
        form_urlencoded::parse(pair).any(|(name, _)| {
            places().any(|it| matches!(it, TokenPlace::Query(key) if *key == name))
        })
    };
    let (path, query) = split_query(target);
    let kept: Vec<_> =
        query.split(|byte| *byte == b'&').filter(|pair| !holds_token(pair)).collect();
    match kept.join(&b'&') {
        query if query.is_empty() => path.to_vec(),
        query => [path, b"?", &query].concat(),
    }
}

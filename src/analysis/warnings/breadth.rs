//! Warnings about rules that match more than their author may think, and about SPIFFE ids that no
//! proxied request will have.

use jiff::Timestamp;

use super::findings::Findings;
use crate::base::text::quote;
use crate::base::time::Window;
use crate::condition::expr::{Expr, Root};
use crate::pattern::Pattern;
use crate::policy::Policy;

use crate::policy::rule::{Constraints, Effect, Rule};
use crate::policy::subject::SubjectPattern;
use crate::policy::warning_code::WarningCode;

/// Whether the rule matches every request for as long as its window lasts.
pub fn matches_every_request(rule: &Rule) -> bool {
    let constraints = rule.constraints();
    rule.covers_everything()
        && rule.condition.is_none()
        && rule.subjects.contains(&SubjectPattern::Anyone)
        && *constraints == Constraints { window: constraints.window, ..Constraints::default() }
}

/// Whether the rule is an enforced allow of every action on every resource, in every tenant and on
/// every host. It may have a condition, as long as that does not read the resource, the action,
/// the tenant, the host or `params`.
pub fn is_superuser(rule: &Rule) -> bool {
    let narrowed_by_condition = || {
        let mut narrowed = false;
        rule.condition.iter().for_each(|condition| {
            condition.root().walk(&mut |expr| {
                narrowed |= match expr.attribute() {
                    Some(attribute) => {
                        attribute.root == Root::Resource
                            || (attribute.root == Root::Environment && attribute.keys == ["host"])
                    }
                    None => matches!(expr, Expr::Action | Expr::Tenant | Expr::Param(_)),
                }
            })
        });
        narrowed
    };
    let hosts = &rule.constraints().hosts;
    rule.effect == Effect::Allow
        && rule.is_enforced()
        && rule.covers_everything()
        && rule.constraints().tenants.is_empty()
        && (hosts.is_empty() || hosts.iter().any(Pattern::is_any))
        && !narrowed_by_condition()
}

pub fn check(policy: &Policy, now: Timestamp, findings: &mut Findings) {
    let enforced = || policy.rules.iter().filter(|rule| rule.is_enforced());
    let strongest_allow = enforced()
        .filter(|rule| rule.effect == Effect::Allow)
        .map(|rule| policy.combining.tier(rule))
        .max();
    let knows_peers = policy.proxy.identity.iter().any(|source| {
        source.claims().is_none_or(|claims| claims.id_prefix.starts_with("spiffe://"))
    });
    for rule in
        enforced().filter(|rule| rule.constraints().window.expires.is_none_or(|end| now < end))
    {
        let id = || quote(rule.id());
        let blocks_all = strongest_allow <= Some(policy.combining.tier(rule));
        let is_scheduled = rule.constraints().window != Window::default();
        let finding = match rule.effect {
            Effect::Deny if matches_every_request(rule) && blocks_all && !is_scheduled => Some((
                WarningCode::DenyAll,
                "blocks every request",
                "no match denies already: delete it, or keep it for a lockdown with `enabled: false`",
            )),
            Effect::Allow if matches_every_request(rule) => Some((
                WarningCode::AllowAll,
                "allows everything to anyone, anonymous callers included",
                "narrow its subjects, actions or resources; `id:*` is anyone identified",
            )),
            Effect::Allow if is_superuser(rule) && !rule.audit => Some((
                WarningCode::UnauditedSuperuser,
                "makes a superuser, and its use is not logged",
                "add `audit: true`",
            )),
            _ => None,
        };
        if let Some((code, what, fix)) = finding {
            findings.on_rule(rule, code, format!("the rule {} {what}", id()), fix);
        }
        if !knows_peers && rule.named_subjects().any(is_spiffe) {
            findings.on_rule(
                rule,
                WarningCode::SpiffeWithoutPeer,
                format!(
                    "the rule {} names a SPIFFE id, and no proxied request will have one",
                    id()
                ),
                "add `{from: peer}` to `proxy.identity`",
            );
        }
    }
}

fn is_spiffe(subject: &SubjectPattern) -> bool {
    matches!(subject, SubjectPattern::Id(id) if id.code().starts_with(b"spiffe://"))
}

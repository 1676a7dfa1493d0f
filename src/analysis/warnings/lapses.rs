//! Rules and grants whose time is up, or nearly.

use jiff::{SignedDuration, Timestamp};

use super::findings::Findings;
use crate::base::text::quote;
use crate::base::time::Window;
use crate::policy::Policy;
use crate::policy::warning_code::WarningCode;

const SOON: SignedDuration = SignedDuration::from_hours(14 * 24);

fn lapse(window: Window, now: Timestamp) -> Option<(WarningCode, String, &'static str)> {
    let end = window.expires?;
    // Access that was opened for an incident is meant to end soon.
    let is_brief = window
        .not_before
        .is_some_and(|start| end.duration_since(start) <= SignedDuration::from_hours(24));
    if end <= now {
        Some((WarningCode::Lapsed, format!("lapsed at {end}"), "delete it, or move `expires`"))
    } else {
        (end.duration_since(now) <= SOON && !is_brief).then(|| {
            (
                WarningCode::LapsingSoon,
                format!("lapses at {end}, within 14 days"),
                "move `expires` if it is still needed",
            )
        })
    }
}

pub fn check(policy: &Policy, now: Timestamp, findings: &mut Findings) {
    for rule in policy.rules.iter().filter(|rule| rule.enabled) {
        if let Some((code, what, fix)) = lapse(rule.constraints().window, now) {
            findings.on_rule(
                rule,
                code,
                format!("the {} {} {what}", rule.effect.name(), quote(rule.id())),
                fix,
            );
        }
    }
    for (holder, stored) in policy.subjects.iter().chain(policy.resources.iter()) {
        for (grant, place) in stored.placed_grants() {
            if let Some((code, what, fix)) = lapse(grant.window(), now) {
                findings.at(
                    place,
                    code,
                    format!("the grant of {} to {} {what}", quote(&grant.role), quote(holder)),
                    fix,
                );
            }
        }
    }
}

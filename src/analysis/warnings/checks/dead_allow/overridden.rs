//! An allow that denies cover, wherever it applies.
//!
//! It never lets anyone in. This is proved, so it can miss a case but is never wrong.
//!
//! Slip: a deny of `*`, and an allow for `role:hr`
//!
//! Fix: `except_subjects: role:hr` in the deny

use crate::analysis::cover::Prover;
use crate::analysis::warnings::findings::Report;
use crate::analysis::warnings::reach::{matches_every_request, name_rules};
use crate::base::diagnostic::TextError;
use crate::base::text::quote;
use crate::policy::Policy;
use crate::policy::rule::{Effect, Rule};

/// Returns whether the rule is such an allow.
pub fn check(
    rule: &Rule,
    policy: &Policy,
    prover: &mut Prover<'_>,
    report: &mut Report<'_>,
) -> bool {
    if rule.effect != Effect::Allow {
        return false;
    }
    let tier = |rule: &Rule| policy.combining.tier(rule);
    let overrides = |other: &Rule| other.effect == Effect::Deny && tier(other) >= tier(rule);
    let Some(denies) = prover.find(rule, overrides) else { return false };
    // A deny of everything has its own warning. One more for each allow would bury it.
    if !denies.iter().any(|deny| matches_every_request(deny)) {
        let denies = name_rules(&denies, policy);
        let message = format!(
            "the allow {} never takes effect: it is always overridden by {denies}",
            quote(rule.id())
        );
        let hint = "give the deny an exception or narrow it, or delete the allow";
        report.on_rule(rule, TextError::new(message, hint));
    }
    true
}

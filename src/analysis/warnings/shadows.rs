//! The search for dead and redundant rules, which compares rules with each other.

use super::checks::dead_allow::overridden;
use super::checks::redundant_rule::covered::Needed;
use crate::analysis::cover::Prover;
use crate::analysis::warnings::findings::Findings;
use crate::engine::Engine;
use crate::policy::warning_code::WarningCode;

/// Returns false if the limit on comparisons was reached, so that some warnings may be missing.
pub fn run(engine: &Engine, findings: &mut Findings) -> bool {
    let policy = engine.policy();
    let mut prover = Prover::new(engine, policy, engine);
    let mut needed = Needed::of(policy);
    // Last to first, so that the later of two equal rules is the one reported.
    for rule in policy.rules.iter().rev().filter(|rule| rule.is_enforced()) {
        if overridden::check(rule, policy, &mut prover, &mut findings.under(WarningCode::DeadAllow))
        {
            needed.remove(rule);
        } else if let Some(error) = needed.check(rule, policy, &mut prover) {
            findings.under(WarningCode::RedundantRule).on_rule(rule, error);
        }
    }
    !prover.gave_up()
}

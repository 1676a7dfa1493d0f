//! Shows each part of a policy to the checks that want it.

use foldhash::HashMap;
use jiff::Timestamp;

use super::checks::LINEAR;
use super::conditions;
use crate::analysis::warnings::check::{Check, Group};
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::findings::Findings;
use crate::analysis::warnings::item::{Item, ItemKind};
use crate::base::diagnostic::TextError;
use crate::engine::Engine;
use crate::policy::identity::IdentitySource;
use crate::policy::warning_code::WarningCode;

pub fn run(engine: &Engine, now: Timestamp) -> Findings {
    let policy = engine.policy();
    let context = Context::new(engine, now);
    let mut findings = Findings::default();
    for rule in &policy.rules {
        for item in Item::all_of(rule) {
            for (code, error) in of_item(&item, &context) {
                findings.under(code).in_rule(rule, error);
            }
        }
    }
    peers(&context, &mut findings);
    stored(&context, &mut findings);
    conditions::run(&context, &mut findings);
    for group in LINEAR {
        let mut report = findings.under(group.code);
        for check in group.checks {
            match check {
                Check::Policy(check) => check(&context, &mut report),
                Check::Rule(check) => {
                    for rule in &policy.rules {
                        if let Some(error) = check(rule, &context) {
                            report.in_rule(rule, error);
                        }
                    }
                }
                _ => {}
            }
        }
    }
    findings
}

/// For each code, the first error that `run` gets from one of its checks.
fn first_of_each_code(run: impl Fn(&Check) -> Option<TextError>) -> Vec<(WarningCode, TextError)> {
    let first = |group: &Group| Some((group.code, group.checks.iter().find_map(&run)?));
    LINEAR.iter().filter_map(first).collect()
}

fn of_item(item: &Item<'_>, context: &Context<'_>) -> Vec<(WarningCode, TextError)> {
    first_of_each_code(|check| match check {
        Check::Item(check) => check(item, context),
        Check::Text(check) => check(&item.text),
        _ => None,
    })
}

fn peers(context: &Context<'_>, findings: &mut Findings) {
    let proxy = &context.policy.proxy;
    let mut peers = Vec::new();
    for source in &proxy.identity {
        match source {
            IdentitySource::Headers(names) => peers.extend(&names.trusted_peers),
            IdentitySource::Peer { only, except } => peers.extend(only.iter().chain(except)),
            _ => {}
        }
    }
    for peer in peers {
        for (code, error) in of_item(&Item::new(ItemKind::Peer, peer), context) {
            findings.under(code).at(proxy.place.unwrap_or_default(), error);
        }
    }
}

fn stored(context: &Context<'_>, findings: &mut Findings) {
    // Many grants name the same tenant.
    let mut of_tenants = HashMap::default();
    for entry in context.stored.entries() {
        let found = first_of_each_code(|check| match check {
            Check::Stored(check) => check(&entry, context),
            Check::Text(check) => check(entry.name),
            _ => None,
        });
        for (code, error) in found {
            findings.under(code).at(entry.stored.place, error);
        }
        for (grant, place) in entry.stored.placed_grants() {
            let Some(tenant) = grant.tenant() else { continue };
            let check = || of_item(&Item::new(ItemKind::Tenant, tenant), context);
            for (code, error) in of_tenants.entry(tenant).or_insert_with(check) {
                findings.under(*code).at(place, error.clone());
            }
        }
    }
}

//! What holds for every policy, tried on generated ones.

mod agreement;
mod analysis;
mod conditions;
mod generate;
mod index;
mod paths;
mod reference;
mod runner;
mod shared_name;

use std::collections::BTreeMap;

use proptest::collection::vec;
use proptest::prelude::*;
use serde_json::{Value, json};
use veto::{Cause, Engine, Request};

use self::generate::{compile, crowded_policy, policy, policy_with_shared_names, requests, rule};
use self::runner::for_all;
use crate::support::Folder;

#[test]
fn the_indexed_engine_agrees_with_a_plain_scan() {
    let mut causes = BTreeMap::<_, usize>::new();
    for_all(
        320,
        (prop_oneof![policy(6), policy(25), policy(120), crowded_policy()], requests(60)),
        |(policy, requests)| {
            let engine = compile(&policy);
            for (request, now) in requests.iter() {
                let decision = engine.decide_at(request, now);
                let on_trial = decision.dry_run().map_or(decision.allowed(), |flip| flip.allowed);
                let answer =
                    (decision.cause().name(), decision.rule_id().map(str::to_owned), on_trial);
                assert_eq!(
                    answer,
                    reference::decide(&policy, request, now),
                    "{request:?} at {now:?}"
                );
                *causes.entry(answer.0).or_default() += 1;
            }
        },
    );
    assert!(causes.len() == 5 && causes.values().all(|count| *count > 200), "{causes:?}");
}

#[test]
fn a_name_is_one_text_throughout_a_rule() {
    let mut causes = BTreeMap::<_, usize>::new();
    for_all(400, (policy_with_shared_names(), requests(150)), |(policy, requests)| {
        let engine = compile(&policy);
        for (request, now) in requests.iter() {
            let decision = engine.decide_at(request, now);
            let (cause, rule, _) = reference::decide(&policy, request, now);
            let answer = (decision.cause().name(), decision.rule_id());
            assert_eq!(answer, (cause, rule.as_deref()), "{request:?} at {now:?}");
            *causes.entry(cause).or_default() += 1;
        }
    });
    assert!(causes.len() == 5 && causes.values().all(|count| *count > 200), "{causes:?}");
}

/// Changes each policy with a generated `input`, and gives `law` whether each request is allowed before and after.
/// Returns how often the two differed.
fn compare<S: Strategy>(
    input: S,
    change: impl Fn(&mut Value, S::Value) -> Engine,
    law: impl Fn(bool, bool) -> bool,
) -> usize {
    let mut differences = 0;
    for_all(150, (policy(12), input, requests(100)), |(mut policy, input, requests)| {
        let engines = [compile(&policy), change(&mut policy, input)];
        for (request, now) in requests.iter() {
            let [before, after] =
                engines.each_ref().map(|engine| engine.decide_at(request, now).allowed());
            assert!(law(before, after), "{request:?} at {now:?}");
            differences += usize::from(before != after);
        }
    });
    differences
}

fn adding(fields: Value) -> impl Fn(&mut Value, Value) -> Engine {
    move |policy, mut rule| {
        rule.as_object_mut().unwrap().extend(fields.as_object().unwrap().clone());
        policy["rules"].as_array_mut().unwrap().insert(0, rule);
        compile(policy)
    }
}

#[test]
fn adding_a_deny_never_widens_and_adding_an_allow_never_narrows() {
    assert!(
        compare(rule(), adding(json!({"effect": "deny"})), |before, after| before >= after) > 50
    );
    assert!(
        compare(rule(), adding(json!({"effect": "allow"})), |before, after| before <= after) > 50
    );
}

#[test]
fn dry_run_and_disabled_rules_change_nothing() {
    for fields in [json!({"dry_run": true}), json!({"enabled": false})] {
        compare(rule(), adding(fields), |before, after| before == after);
    }
}

#[test]
fn the_order_of_rules_and_files_never_changes_who_is_allowed() {
    let scatter = |policy: &mut Value, (order, letters): (Vec<usize>, Vec<char>)| {
        let (folder, rules) =
            (Folder::new(), std::mem::take(policy["rules"].as_array_mut().unwrap()));
        let rules: Vec<_> = order.iter().filter_map(|at| rules.get(*at)).collect();
        for (number, some) in rules.chunks(3).enumerate() {
            folder.write(
                &format!("{}{number}.yaml", letters[number]),
                json!({"version": 1, "combining": policy["combining"], "rules": some}).to_string(),
            );
        }
        Engine::load([folder.write("main.yaml", policy.to_string()).path("")]).unwrap()
    };
    let order = Just((0..12).collect::<Vec<_>>()).prop_shuffle();
    compare((order, vec(proptest::char::range('a', 'z'), 4)), scatter, |before, after| {
        before == after
    });
}

#[test]
fn a_deny_wins_unless_outranked_and_no_match_denies() {
    let mut denied = 0;
    for_all(150, (policy(10), requests(60)), |(policy, requests)| {
        let alone = |rule: &Value| {
            let mut policy = policy.clone();
            policy["rules"] = json!([rule]);
            (
                compile(&policy),
                if policy["combining"] == "priority" { rule["priority"].as_i64() } else { Some(0) },
            )
        };
        let (engine, each): (_, Vec<_>) =
            (compile(&policy), policy["rules"].as_array().unwrap().iter().map(alone).collect());
        for (request, now) in requests.iter() {
            let strongest = |causes: &[Cause]| {
                each.iter()
                    .filter(|(alone, _)| causes.contains(&alone.decide_at(request, now).cause()))
                    .filter_map(|(_, rank)| *rank)
                    .max()
            };
            let (allow, deny) = (
                strongest(&[Cause::AllowRule]),
                strongest(&[Cause::DenyRule, Cause::ConditionError]),
            );
            assert_eq!(engine.decide_at(request, now).allowed(), allow > deny, "{request:?}");
            denied += usize::from(allow.is_some() && allow <= deny);
        }
    });
    assert!(denied > 100);
}

#[test]
fn leaving_out_an_attribute_never_turns_a_denial_into_an_allow_and_is_reported() {
    let mut reported = 0;
    for_all(300, (policy(12), requests(100)), |(mut policy, requests)| {
        policy["defaults"] = json!({});
        let engine = compile(&policy);
        for (request, now) in requests.iter() {
            let (mut no_owner, no_level) =
                (request.clone(), request.clone().with_environment("level", veto::Value::Null));
            no_owner.resource.attributes.insert("owner", veto::Value::Null);
            let decide = |request: &Request| engine.decide_at(request, now);
            for (less, name) in [(no_owner, "resource.owner"), (no_level, "environment.level")] {
                let (with, without) = (decide(request), decide(&less));
                assert!(with.allowed() >= without.allowed(), "{less:?}");
                if with.allowed() != without.allowed() {
                    assert!(without.missing_attributes().contains(&name.to_owned()), "{less:?}");
                    reported += 1;
                }
            }
        }
    });
    assert!(reported > 100);
}

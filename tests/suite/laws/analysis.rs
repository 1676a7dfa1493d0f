//! What `veto check` and `veto diff` claim must be true.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::generate::{Random, compile};
use crate::support::Folder;

#[test]
fn a_rule_called_dead_or_redundant_can_be_deleted_without_effect() {
    let mut claims = BTreeMap::<String, usize>::new();
    for seed in 0..120 {
        let mut random = Random::seeded(seed);
        let policy = random.policy(30);
        let (engine, requests): (_, Vec<_>) =
            (compile(&policy), (0..1_500).map(|_| random.request()).collect());
        let report =
            Folder::with_policy(policy.to_string()).veto("check policy --format json").json();
        let is_claim = |warning: &&Value| {
            warning["code"] == "dead-allow" || warning["code"] == "redundant-rule"
        };
        let advised: Vec<_> =
            report["warnings"].as_array().unwrap().iter().filter(is_claim).collect();
        let mut pruned = policy.clone();
        pruned["rules"]
            .as_array_mut()
            .unwrap()
            .retain(|rule| advised.iter().all(|it| it["rule"] != rule["id"]));
        let pruned = compile(&pruned);
        for (request, now) in requests.iter().take(300) {
            let [before, after] =
                [&engine, &pruned].map(|it| it.decide_at(request, *now).allowed());
            assert_eq!(before, after, "seed {seed}: with all the advice followed, {request:?}");
        }
        for warning in advised.into_iter().take(4) {
            // The rule by itself shows where it applies, which is where deleting it could matter.
            let [without, alone] = [false, true].map(|keep| {
                let mut policy = policy.clone();
                policy["rules"]
                    .as_array_mut()
                    .unwrap()
                    .retain(|rule| (rule["id"] == warning["rule"]) == keep);
                compile(&policy)
            });
            for (request, now) in requests
                .iter()
                .filter(|(request, now)| alone.decide_at(request, *now).rule_id().is_some())
            {
                let [before, after] =
                    [&engine, &without].map(|engine| engine.decide_at(request, *now));
                assert_eq!(before.allowed(), after.allowed(), "seed {seed}: {warning} {request:?}");
                assert!(
                    warning["code"] != "dead-allow" || before.rule_id() != warning["rule"].as_str(),
                    "seed {seed}: {warning} {request:?}"
                );
                *claims.entry(warning["code"].to_string()).or_default() += 1;
            }
        }
    }
    assert!(claims.len() == 2 && claims.values().all(|tried| *tried > 500), "{claims:?}");
}

/// Takes one part of the policy from another random one.
fn mutate(policy: &mut Value, random: &mut Random) {
    let (other, rule, count) =
        (random.policy(1), random.rule(), policy["rules"].as_array().unwrap().len());
    let at = random.0.usize(..count);
    match random.0.u8(..8) {
        0 => policy["rules"].as_array_mut().unwrap().push(rule),
        1 if count > 1 => drop(policy["rules"].as_array_mut().unwrap().remove(at)),
        2..5 => {
            let keys = [
                "effect",
                "priority",
                "subjects",
                "actions",
                "except_subjects",
                "except_resources",
                "tenants",
                "resource_roles",
                "expires",
                "dry_run",
                "condition",
            ];
            let (key, target) = (random.pick(&keys), policy["rules"][at].as_object_mut().unwrap());
            for key in [key].into_iter().chain(
                (key == "condition" && rule[key].to_string().contains("params"))
                    .then_some("resources"),
            ) {
                target.remove(key);
                target.extend(rule.get(key).map(|value| (key.to_owned(), value.clone())));
            }
        }
        _ => {
            let part = random.pick(&[
                "/roles",
                "/roles",
                "/subjects/ann/roles",
                "/subjects/bob",
                "/resources/doc:1",
                "/constants",
                "/defaults",
                "/combining",
                "/encoded_slashes",
            ]);
            *policy.pointer_mut(part).unwrap() = other.pointer(part).unwrap().clone();
        }
    }
}

#[test]
fn a_diff_never_says_no_change_or_only_narrows_wrongly() {
    let (mut verdicts, mut changed, mut shown) = (BTreeMap::<String, usize>::new(), 0, 0);
    for seed in 0..300 {
        let mut random = Random::seeded(seed);
        let old = random.policy(6);
        let mut new = old.clone();
        (0..=seed % 2).for_each(|_| mutate(&mut new, &mut random));
        let folder = Folder::new();
        let report = folder
            .write("old.yaml", old.to_string())
            .write("new.yaml", new.to_string())
            .veto("diff old.yaml new.yaml --at 2030-01-01 --format json")
            .json();
        let (engines, verdict, mut flipped) =
            ([compile(&old), compile(&new)], report["verdict"].as_str().unwrap(), false);
        for (request, now) in (0..500).map(|_| random.request()) {
            let [before, after] =
                engines.each_ref().map(|engine| engine.decide_at(&request, now).allowed());
            assert!(
                before == after || verdict == "may_widen" || (verdict == "only_narrows" && before),
                "seed {seed}: {verdict} {request:?} at {now:?}"
            );
            flipped |= before != after;
        }
        for flip in report["flips"].as_array().unwrap().iter().take(1) {
            let eval = |policy| {
                folder
                    .write("request", flip["request"].to_string())
                    .veto(&format!("eval {policy} --request request --at {}", flip["at"]))
                    .code
                    == 0
            };
            assert_eq!(
                [eval("old.yaml"), eval("new.yaml")],
                [flip["old"]["allowed"] == true, flip["old"]["allowed"] == false],
                "seed {seed}"
            );
        }
        *verdicts.entry(verdict.to_owned()).or_default() += 1;
        (changed, shown) = (
            changed + usize::from(flipped),
            shown + usize::from(flipped && report["flips"] != json!([])),
        );
    }
    assert!(verdicts.len() == 3 && verdicts.values().all(|count| *count > 25), "{verdicts:?}");
    assert!(
        shown * 10 > changed * 7,
        "a flip was shown for only {shown} of {changed} changes that have one"
    );
}

//! What `veto check` and `veto diff` claim must be true.

use std::collections::BTreeMap;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use serde_json::{Value, json};

use super::generate::{compile, policy, requests, rule};
use super::runner::for_all;
use crate::support::Folder;

#[test]
fn a_rule_called_dead_or_redundant_can_be_deleted_without_effect() {
    let mut claims = BTreeMap::<String, usize>::new();
    for_all(200, (policy(30), requests(1_500)), |(policy, requests)| {
        let engine = compile(&policy);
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
            let [before, after] = [&engine, &pruned].map(|it| it.decide_at(request, now).allowed());
            assert_eq!(before, after, "with all the advice followed, {request:?}");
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
                    [&engine, &without].map(|engine| engine.decide_at(request, now));
                assert_eq!(before.allowed(), after.allowed(), "{warning} {request:?}");
                assert!(
                    warning["code"] != "dead-allow" || before.rule_id() != warning["rule"].as_str(),
                    "{warning} {request:?}"
                );
                *claims.entry(warning["code"].to_string()).or_default() += 1;
            }
        }
    });
    assert!(claims.len() == 2 && claims.values().all(|tried| *tried > 500), "{claims:?}");
}

#[derive(Debug, Clone)]
enum Edit {
    AddRule(Value),
    RemoveRule(Index),
    /// A rule takes the value of this key from another rule.
    RuleKey(Index, &'static str, Value),
    /// The policy takes the part at this JSON pointer from another policy.
    Part(&'static str, Value),
    /// A variable gets another text.
    Variable(&'static str, &'static str),
}

fn edit() -> impl Strategy<Value = Edit> {
    let keys = select(&[
        "effect",
        "priority",
        "subjects",
        "actions",
        "except_subjects",
        "except_actions",
        "except_resources",
        "tenants",
        "hosts",
        "resource_roles",
        "expires",
        "dry_run",
        "condition",
    ]);
    let parts = select(&[
        "/roles",
        "/roles",
        "/subjects/ann/roles",
        "/subjects/bob",
        "/resources/doc:1",
        "/constants/limit",
        "/constants/staff",
        "/selectors",
        "/defaults",
        "/combining",
        "/encoded_slashes",
        "/semicolons",
    ]);
    prop_oneof![
        1 => (select(&["is_high", "is_staff"]), select(&["environment.level > 2", "environment.level >= limit", "resource.owner in ['bob']", "limit == environment.level"]))
            .prop_map(|(name, text)| Edit::Variable(name, text)),
        1 => rule().prop_map(Edit::AddRule),
        1 => any::<Index>().prop_map(Edit::RemoveRule),
        3 => (any::<Index>(), keys, rule()).prop_map(|(at, key, other)| Edit::RuleKey(at, key, other)),
        3 => (parts, policy(1)).prop_map(|(part, other)| Edit::Part(part, other)),
    ]
}

impl Edit {
    fn apply(self, policy: &mut Value) {
        let rules = policy["rules"].as_array_mut().unwrap();
        match self {
            Self::AddRule(mut rule) => {
                rule["id"] = json!(format!("extra{}", rules.len()));
                rules.push(rule);
            }
            Self::RemoveRule(at) if rules.len() > 1 => drop(rules.remove(at.index(rules.len()))),
            Self::RemoveRule(_) => {}
            Self::RuleKey(at, key, other) => {
                let needs_captures =
                    key == "condition" && other[key].to_string().contains("params");
                let target = at.get_mut(rules).as_object_mut().unwrap();
                for key in [key].into_iter().chain(needs_captures.then_some("resources")) {
                    target.remove(key);
                    target.extend(other.get(key).map(|value| (key.to_owned(), value.clone())));
                }
            }
            Self::Variable(name, text) => policy["variables"][name] = text.into(),
            Self::Part(part, other) => {
                *policy.pointer_mut(part).unwrap() = other.pointer(part).unwrap().clone()
            }
        }
    }
}

#[test]
fn a_diff_never_says_no_change_or_only_narrows_wrongly() {
    let (mut verdicts, mut changed, mut shown) = (BTreeMap::<String, usize>::new(), 0, 0);
    for_all(400, (policy(6), vec(edit(), 1..=2), requests(500)), |(old, edits, requests)| {
        let mut new = old.clone();
        edits.into_iter().for_each(|edit| edit.apply(&mut new));
        let folder = Folder::new();
        let report = folder
            .write("old.yaml", old.to_string())
            .write("new.yaml", new.to_string())
            .veto("diff old.yaml new.yaml --at 2030-01-01 --format json")
            .json();
        let (engines, verdict, mut flipped) =
            ([compile(&old), compile(&new)], report["verdict"].as_str().unwrap(), false);
        for (at, (request, now)) in requests.iter().enumerate() {
            // A selector on `badge` refuses a number this large.
            let mut request = request.clone();
            request.subject.attributes.insert("badge", if at % 8 == 0 { 1e17 } else { 1.0 });
            let request = &request;
            let [before, after] =
                engines.each_ref().map(|engine| engine.decide_at(request, now).allowed());
            assert!(
                before == after || verdict == "may_widen" || (verdict == "only_narrows" && before),
                "{verdict} {request:?} at {now:?}"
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
                [flip["old"]["allowed"] == true, flip["old"]["allowed"] == false]
            );
        }
        *verdicts.entry(verdict.to_owned()).or_default() += 1;
        (changed, shown) = (
            changed + usize::from(flipped),
            shown + usize::from(flipped && report["flips"] != json!([])),
        );
    });
    assert!(verdicts.len() == 3 && verdicts.values().all(|count| *count > 25), "{verdicts:?}");
    assert!(
        shown * 10 > changed * 7,
        "a flip was shown for only {shown} of {changed} changes that have one"
    );
}

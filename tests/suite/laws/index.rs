//! Indexing conditions and long lists changes no part of an answer.

use std::collections::BTreeMap;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use serde_json::{Value, json};
use veto::{Attributes, Engine, Entity, Request};

use super::generate::{compile, policy, requests};
use super::runner::for_all;

const OPERANDS: [&str; 8] = [
    "resource.a",
    "resource.a",
    "resource.b",
    "resource.c.d",
    "held",
    "resource.id",
    "resource.?b.orValue('x')",
    "tenant",
];
const VALUES: [&str; 8] = ["'x'", "'y'", "'z'", "'/p'", "'x'", "0", "1", "true"];
const LISTS: [&str; 7] = ["['x', 'y']", "['z']", "[0, 1]", "['x', 1]", "[]", "many", "table"];

fn condition() -> impl Strategy<Value = String> {
    let forms = [
        "@ == #",
        "@ == #",
        "# == @",
        "@ != #",
        "@ in %",
        "# in @",
        "sets.intersects(@, %)",
        "@.exists(i, i == #)",
        "is_x",
    ];
    let term = (select(forms.to_vec()), select(&OPERANDS), select(&VALUES), select(&LISTS))
        .prop_map(|(form, operand, value, list)| {
            form.replace('@', operand).replace('#', value).replace('%', list)
        });
    term.prop_recursive(3, 6, 2, |inner| {
        (
            inner.clone(),
            inner,
            select(&["(@) && (#)", "(@) && (#)", "(@) || (#)", "!((@) || !(#))"]),
        )
            .prop_map(|(a, b, form)| form.replace('@', &a).replace('#', &b))
    })
}

fn request() -> impl Strategy<Value = Request> {
    let values = json!([null, "x", "y", "z", "w", 0, -0.0, 1, 2, 1e300, true, false, [], ["x"], ["w", "z"], ["w", 1], [1], [null], {"x": 1, "y": null}]);
    let value = select(values.as_array().unwrap().clone());
    (vec(value, 3), select(&["x", "/p", "/p;v", "/q"]), select(&["", "x", "w"])).prop_map(
        |(values, id, tenant)| {
            let [a, b, d] = values.try_into().unwrap();
            let resource = Entity::from(id).with_attribute("a", a).with_attribute("b", b);
            let resource = resource.with_attribute("c", Attributes::from_iter([("d", d)]));
            Request::new("ann", "read", resource).in_tenant(tenant)
        },
    )
}

fn answer(engine: &Engine, request: &Request) -> (&'static str, Option<String>, Vec<String>) {
    let decision = engine.decide(request);
    (
        decision.cause().name(),
        decision.rule_id().map(str::to_owned),
        decision.missing_attributes().to_vec(),
    )
}

/// The index does not look inside `? :`, so the second engine evaluates every condition.
#[test]
fn indexed_conditions_give_the_answers_and_missing_attributes_of_a_scan() {
    let mut seen = BTreeMap::<_, usize>::new();
    let rules = vec((condition(), select(&["allow", "allow", "deny"])), 4..12);
    for_all(400, (rules, vec(request(), 60)), |(rules, requests)| {
        let [indexed, scanned] = ["@", "(@) ? true : false"].map(|form| {
            let rule = |(id, (condition, effect)): (usize, &(String, _))| {
                json!({"id": id, "effect": effect, "subjects": "*", "actions": "*", "resources": "*", "condition": form.replace('@', condition)})
            };
            compile(&json!({
                "version": 1,
                "semicolons": "keep",
                "constants": {"many": ["a", "b", "c", "d", "e", "f", "g", "x", "z"], "table": {"y": 1, "z": 2}},
                "variables": {"held": "resource.a", "is_x": "held == 'x'"},
                "rules": rules.iter().enumerate().map(rule).collect::<Vec<_>>(),
            }))
        });
        for request in &requests {
            let expected = answer(&scanned, request);
            assert_eq!(answer(&indexed, request), expected, "{request:?}");
            *seen.entry((expected.0, expected.2.is_empty())).or_default() += 1;
        }
    });
    assert!(seen.len() == 6 && seen.values().all(|count| *count > 50), "{seen:?}");
}

#[test]
fn a_request_with_many_roles_is_decided_as_one_with_few() {
    let mut allowed = 0;
    for_all(150, (policy(25), requests(60)), |(policy, requests)| {
        let engine = compile(&policy);
        for (request, _) in requests.iter() {
            let mut padded = request.clone();
            for entity in [&mut padded.subject, &mut padded.resource] {
                entity.roles = [&entity.roles[..], &[String::new()]]
                    .concat()
                    .into_iter()
                    .cycle()
                    .take(40)
                    .collect();
            }
            assert_eq!(answer(&engine, &padded), answer(&engine, request), "{request:?}");
            allowed += usize::from(engine.decide(request).allowed());
        }
    });
    assert!(allowed > 500);
}

#[test]
fn padding_lists_until_they_are_looked_up_changes_no_answer() {
    let keys = [
        "subjects",
        "actions",
        "resources",
        "tenants",
        "hosts",
        "resource_roles",
        "except_subjects",
        "except_actions",
        "except_resources",
    ];
    let mut allowed = 0;
    for_all(150, (policy(6), requests(100)), |(mut policy, requests)| {
        let short = compile(&policy);
        for rule in policy["rules"].as_array_mut().unwrap() {
            for key in keys {
                // This padding would need `{n}` too, and could then change what an exception's means.
                if key == "resources" && rule["condition"] == "params.n != 'ann'" {
                    continue;
                }
                let suffix = if key == "resources" { "/{p}" } else { "" };
                let padding = (0..40).map(|n| Value::from(format!("unused{n}{suffix}")));
                rule.get_mut(key)
                    .and_then(Value::as_array_mut)
                    .into_iter()
                    .for_each(|list| list.extend(padding.clone()));
            }
        }
        let long = compile(&policy);
        for (request, _) in requests.iter() {
            assert_eq!(answer(&long, request), answer(&short, request), "{request:?}");
            allowed += usize::from(short.decide(request).allowed());
        }
    });
    assert!(allowed > 500);
}

//! Veto's evaluator against the `cel` crate's, on well-typed expressions, where they should agree.

use std::collections::HashMap;

use proptest::prelude::*;
use proptest::sample::select;
use proptest::strategy::Union;
use serde_json::json;
use veto::{Cause, Entity, Request};

use super::generate::compile;
use super::runner::for_all;
use crate::support::time;

const NOW: &str = "2030-06-02T23:30:15.250Z";

/// For each type its letter, its smallest expressions, and the forms of larger ones. In a form,
/// `@` and a letter stand for an expression of that type.
const GRAMMAR: [(char, &[&str], &[&str]); 6] = [
    (
        'B',
        &[
            "true",
            "false",
            "resource.open",
            "has(resource.count)",
            "has(resource.absent)",
            "has(resource.meta.owner)",
            "has(resource.meta.absent)",
            "has(resource.absent.owner)",
            "resource.absent",
        ],
        &[
            "(@B && @B || @B)",
            "(@B || @B && @B)",
            "!@B",
            "(@N < @N)",
            "(@N >= @N)",
            "(@N == @N)",
            "(@S != @S)",
            "(@S <= @S)",
            "(@L == @L)",
            "(@N in @L)",
            "(@B ? @B : @B)",
            "@S.contains(@S)",
            "@S.startsWith(@S)",
            "@S.endsWith(@S)",
            "@S.matches('^a')",
            "@S.matches('b+a?$')",
            r"@S.matches('^\\d+$')",
            "@S.matches(@S)",
            "@L.all(x, x > @N)",
            "@L.exists(x, @N % x == 1)",
            "@L.exists_one(x, x == @N)",
            "(@L[@N] == 2 || @B)",
            "(@B && 1 % 0 == 0)",
            "(@S in {'a': 1, 'ab': 2})",
            "(@S in resource.meta)",
            "(resource.meta[@S] == @S)",
            "(@T < @T)",
            "(@T == @T)",
            "(@D >= @D)",
        ],
    ),
    (
        'N',
        &["0", "1", "2", "7", "resource.count"],
        &[
            "(@N + @N * @N)",
            "(@N - @N - @N)",
            "(@N % 3)",
            "(-(@N))",
            "size(@S)",
            "@L.size()",
            "int(string(@N))",
            "(@T.getFullYear() - 2030)",
            "@T.getMonth()",
            "@T.getDate()",
            "@T.getDayOfMonth()",
            "@T.getDayOfWeek()",
            "(@T.getDayOfYear() % 8)",
            "@T.getHours()",
            "@T.getHours('Asia/Tokyo')",
            "(@T.getMinutes('-02:30') % 8)",
            "(@T.getSeconds() % 8)",
            "(@T.getMilliseconds() % 8)",
            "@D.getHours()",
            "(@D.getMinutes() % 8)",
        ],
    ),
    (
        'S',
        &["''", "'a'", "'ab'", "'ba'", "resource.name", "resource['meta'].owner"],
        &["(@S + @S)", "string(@N)", "(@B ? @S : @S)"],
    ),
    (
        'L',
        &["[1]", "[2, 0, 2]", "resource.levels"],
        &["(@L + @L)", "[@N, @N]", "@L.map(y, y + @N)", "@L.filter(y, y < @N)"],
    ),
    (
        'T',
        &["now", "timestamp('2030-01-01T02:00:00Z')", "timestamp(resource.created)"],
        &["(@T + @D)", "(@T - @D)"],
    ),
    (
        'D',
        &["duration('90m')", "duration('-1.5s')", "duration(resource.lifetime)"],
        &["(@T - @T)", "(@D + @D)", "(@D - @D)"],
    ),
];

/// Boolean expressions of at most this depth.
fn conditions(depth: usize) -> BoxedStrategy<String> {
    let leaves = |leaves: &'static [&str]| select(leaves).prop_map_into::<String>().boxed();
    let mut smaller: HashMap<_, _> =
        GRAMMAR.map(|(kind, smallest, _)| (kind, leaves(smallest))).into();
    for level in 1..=depth {
        let fill = |form: &&'static str| {
            let mut pieces = form.split('@');
            let mut parts = vec![Just(pieces.next().unwrap().to_owned()).boxed()];
            for piece in pieces {
                parts.push(smaller[&piece.chars().next().unwrap()].clone());
                parts.push(Just(piece[1..].to_owned()).boxed());
            }
            parts.prop_map(|parts| parts.concat())
        };
        let leaf_weight = if level == depth { 1 } else { 10 };
        let larger = GRAMMAR.map(|(kind, smallest, forms)| {
            (kind, prop_oneof![leaf_weight => leaves(smallest), 20 => Union::new(forms.iter().map(fill))].boxed())
        });
        smaller = larger.into();
    }
    smaller[&'B'].clone()
}

#[test]
fn conditions_mean_what_cel_says() {
    let attributes = json!({
        "open": true, "count": 2, "name": "ab", "levels": [0, 7], "meta": {"owner": "a", "a": "ba"},
        "created": "2029-12-31T23:00:00Z", "lifetime": "26h",
    });
    let mut context = cel::Context::default();
    context.add_variable_from_value("resource", to_cel(&attributes));
    let now =
        cel::Program::compile(&format!("timestamp('{NOW}')")).unwrap().execute(&context).unwrap();
    context.add_variable_from_value("now", now);
    let mut resource = Entity::default();
    resource.attributes = attributes.as_object().unwrap().clone().into_iter().collect();
    let request = Request::new("", "read", resource);

    let mut seen = HashMap::<_, usize>::new();
    for_all(4_000, conditions(4), |text| {
        let rule = json!({"id": "a", "effect": "deny", "subjects": "*", "actions": "*", "resources": "*", "condition": text});
        let expected = match cel::Program::compile(&text).unwrap().execute(&context) {
            Ok(cel::Value::Bool(true)) => Cause::DenyRule,
            Ok(_) => Cause::NoMatch,
            Err(_) => Cause::ConditionError,
        };
        let engine = compile(&json!({"version": 1, "rules": [rule]}));
        assert_eq!(engine.decide_at(&request, time(NOW)).cause(), expected, "{text}");
        *seen.entry(expected).or_default() += 1;
    });
    assert!(seen.len() == 3 && seen.values().all(|count| *count > 200), "{seen:?}");
}

/// With numbers as CEL's integers, which is what the expressions' literals are.
fn to_cel(value: &serde_json::Value) -> cel::Value {
    use serde_json::Value::{Array, Bool, Number, Object};
    match value {
        Bool(flag) => (*flag).into(),
        Number(number) => number.as_i64().unwrap().into(),
        Array(items) => items.iter().map(to_cel).collect::<Vec<_>>().into(),
        Object(map) => map
            .iter()
            .map(|(key, value)| (key.clone(), to_cel(value)))
            .collect::<HashMap<_, _>>()
            .into(),
        text => text.as_str().unwrap().into(),
    }
}

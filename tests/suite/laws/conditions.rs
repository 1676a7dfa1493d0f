//! Veto's evaluator against the `cel` crate's, on well-typed expressions, where they should agree.

use serde_json::json;
use veto::{Cause, Request};

use super::generate::{Random, compile};

/// In a form, `B`, `N`, `S` and `L` stand for a boolean, a number, a string and a list of numbers.
fn expression(kind: char, depth: usize, random: &mut Random) -> String {
    let forms: &[&str] = match (kind, depth) {
        ('B', 0) => &["true", "false"],
        ('N', 0) => &["0", "1", "2", "7"],
        ('S', 0) => &["''", "'a'", "'ab'", "'ba'"],
        ('L', 0) => &["[1]", "[2, 0, 2]"],
        ('B', _) => &[
            "(B && B || B)",
            "(B || B && B)",
            "!B",
            "(N < N)",
            "(N >= N)",
            "(N == N)",
            "(S != S)",
            "(S <= S)",
            "(L == L)",
            "(N in L)",
            "(B ? B : B)",
            "S.contains(S)",
            "L.all(x, x > N)",
            "L.exists(x, N % x == 1)",
            "L.exists_one(x, x == N)",
            "(L[N] == 2 || B)",
            "(B && 1 % 0 == 0)",
            "(S in {'a': 1, 'ab': 2})",
        ],
        ('N', _) => &[
            "(N + N * N)",
            "(N - N - N)",
            "(N % 3)",
            "(-(N))",
            "size(S)",
            "L.size()",
            "int(string(N))",
        ],
        ('S', _) => &["(S + S)", "string(N)", "(B ? S : S)"],
        _ => &["(L + L)", "[N, N]", "L.map(y, y + N)", "L.filter(y, y < N)"],
    };
    random
        .pick(forms)
        .chars()
        .map(|c| {
            if "BNSL".contains(c) {
                expression(c, random.0.usize(..depth), random)
            } else {
                c.to_string()
            }
        })
        .collect()
}

#[test]
fn conditions_mean_what_cel_says() {
    let mut random = Random::seeded(1);
    let texts: Vec<_> = (0..2_000).map(|_| expression('B', 4, &mut random)).collect();
    let rule = |(at, text): (usize, &String)| json!({"id": at, "effect": "deny", "subjects": "*", "actions": at, "resources": "*", "condition": text});
    let engine = compile(
        &json!({"version": 1, "rules": texts.iter().enumerate().map(rule).collect::<Vec<_>>()}),
    );
    let (context, mut seen) = (cel::Context::default(), std::collections::HashSet::new());
    for (at, text) in texts.iter().enumerate() {
        let expected = match cel::Program::compile(text).unwrap().execute(&context) {
            Ok(cel::Value::Bool(true)) => Cause::DenyRule,
            Ok(_) => Cause::NoMatch,
            Err(_) => Cause::ConditionError,
        };
        assert_eq!(
            engine.decide(&Request::new("", at.to_string(), "")).cause(),
            expected,
            "{text}"
        );
        seen.insert(expected);
    }
    assert_eq!(seen.len(), 3);
}

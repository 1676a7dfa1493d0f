//! What the playground's page asks for.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::analysis::matrix::matrix;
use crate::base::time;
use crate::cli::answer::Answer;
use crate::engine::request::Request;
use crate::engine::request_json::RequestJson;
use crate::engine::{Call, Engine};
use crate::policy::rule::Rule;
use crate::store::current::Current;
use crate::yaml::to_yaml;

const MAX_RULES: usize = 200;

#[derive(Deserialize)]
struct DecideRequest {
    request: RequestJson,
    #[serde(default)]
    at: String,
}

#[derive(Deserialize)]
struct Search {
    words: String,
}

#[derive(Serialize)]
struct TestCase<'a> {
    name: String,
    request: &'a Request,
    #[serde(skip_serializing_if = "Option::is_none")]
    at: Option<String>,
    expect: &'static str,
    cause: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    rule: Option<&'a str>,
}

pub fn state(current: &Current<Engine>) -> Value {
    let engine = current.get();
    json!({
        "revision": engine.as_deref().map(Engine::revision),
        "rules": engine.as_ref().map_or(0, |engine| engine.policy.rules.len()),
        "error": current.last_error().map(|error| error.to_string()),
    })
}

pub fn answer(engine: &Engine, path: &str, body: &[u8]) -> Result<Value, String> {
    let unreadable = |error: serde_json::Error| error.to_string();
    match path {
        "/api/decide" => decide(engine, serde_json::from_slice(body).map_err(unreadable)?),
        "/api/rules" => Ok(rules(engine, &serde_json::from_slice(body).map_err(unreadable)?)),
        "/api/matrix" => Ok(json!(matrix(
            engine,
            &serde_json::from_slice(body).map_err(unreadable)?,
            Timestamp::now()
        ))),
        _ => Err("no such question".to_owned()),
    }
}

fn decide(engine: &Engine, question: DecideRequest) -> Result<Value, String> {
    let at = (!question.at.is_empty()).then(|| time::parse(&question.at)).transpose();
    let at = at.map_err(|error| format!("{}: {}", error.message, error.hint))?;
    let request = Request::from(question.request);
    let answer =
        Answer::decide(engine, &request, Call::at(at.unwrap_or_else(Timestamp::now)), true);
    let who = Some(request.subject.id.as_str())
        .filter(|id| !id.is_empty())
        .unwrap_or("an anonymous caller");
    let test = TestCase {
        name: format!(
            "{who} {} {} {}",
            if answer.allowed { "may" } else { "may not" },
            request.action,
            request.resource.id
        )
        .trim()
        .to_owned(),
        request: &request,
        at: at.map(|at| at.to_string()),
        expect: if answer.allowed { "allow" } else { "deny" },
        cause: &answer.cause,
        rule: answer.rule_id.as_deref(),
    };
    // Indented to go under `tests:`.
    let test: String = to_yaml(&[test]).lines().map(|line| format!("  {line}\n")).collect();
    Ok(json!({"decision": answer, "test": test}))
}

/// The rules whose text holds every word, in any letter case.
fn rules(engine: &Engine, search: &Search) -> Value {
    let words = search.words.to_lowercase();
    let given = |rule: &Rule| {
        rule.fields().into_iter().filter_map(|(key, value)| Some((key, value?))).collect::<Vec<_>>()
    };
    let holds_words = |rule: &&Rule| {
        let text = given(rule).into_iter().fold(
            format!("{} {}", rule.id(), engine.policy.file(rule.annotations.place)),
            |text, (key, value)| format!("{text} {key}: {value}"),
        );
        let text = text.to_lowercase();
        words.split_whitespace().all(|word| text.contains(word))
    };
    let found: Vec<_> = engine
        .policy
        .rules
        .iter()
        .filter(|rule| words.trim().is_empty() || holds_words(rule))
        .collect();
    let shown = found.iter().take(MAX_RULES).map(|rule| {
        json!({
            "id": rule.id(),
            "effect": rule.effect.name(),
            "enforced": rule.is_enforced(),
            "place": engine.policy.describe(rule.annotations.place),
            "fields": given(rule),
        })
    });
    json!({"total": found.len(), "rules": shown.collect::<Vec<_>>()})
}

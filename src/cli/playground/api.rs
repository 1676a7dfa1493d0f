//! What the playground's page asks for.

use std::collections::BTreeSet;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::analysis::matrix::matrix;
use crate::analysis::suite::Question;
use crate::analysis::suite::http::{HttpRequest, NoTokenSource};
use crate::analysis::warnings::{self, Warning};
use crate::base::diagnostic::TextError;
use crate::base::text::quote;
use crate::base::time;
use crate::cli::answer::Answer;
use crate::cli::plan_answer::PlanAnswer;
use crate::cli::values::{self, FlagError};
use crate::condition::error::Type;
use crate::condition::expr::Root;
use crate::condition::types::Fields;
use crate::engine::Engine;
use crate::engine::decision::RequestError;
use crate::engine::request::Request;
use crate::engine::request_json::RequestJson;
use crate::plan::{PlanError, PlanRequest};
use crate::policy::rule::Rule;
use crate::policy::schema::Schema;
use crate::store::current::Current;
use crate::yaml::to_yaml;

const MAX_RULES: usize = 200;

/// Why a question has no answer. The page shows the text.
#[derive(Debug, thiserror::Error)]
pub enum ApiError {
    #[error("{}", .0.reason)]
    UnreadableBody(RequestError),
    #[error("no policy is loaded")]
    NoPolicy,
    #[error("no such question")]
    UnknownQuestion,
    #[error(transparent)]
    Json(#[from] serde_json::Error),
    #[error("send `request` or `http`")]
    NoRequest,
    #[error("{}: {}", .0.message, .0.hint)]
    InvalidField(TextError),
    #[error("{}: {error}", quote(.text))]
    Column { text: String, error: FlagError },
    #[error(transparent)]
    Dialect(FlagError),
    #[error(transparent)]
    NoTokenSource(#[from] NoTokenSource),
    #[error(transparent)]
    Plan(#[from] PlanError),
}

#[derive(Deserialize)]
struct DecideRequest {
    request: Option<RequestJson>,
    http: Option<HttpRequest>,
    #[serde(default)]
    at: String,
}

#[derive(Deserialize)]
struct PlanQuestion {
    request: RequestJson,
    /// Each as the value of `--column`.
    columns: Vec<String>,
    absent: Vec<String>,
    dialect: String,
    allow_superset: bool,
    at: String,
}

#[derive(Deserialize)]
struct Search {
    words: String,
}

#[derive(Serialize)]
struct TestCase<'a> {
    name: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    request: Option<&'a Request>,
    #[serde(skip_serializing_if = "Option::is_none")]
    http: Option<&'a HttpRequest>,
    #[serde(skip_serializing_if = "Option::is_none")]
    at: Option<String>,
    expect: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    status: Option<u16>,
    cause: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    rule: Option<&'a str>,
}

/// A revision, with what the page shows of it that is worth working out only once.
pub struct Loaded {
    pub engine: Engine,
    warnings: Vec<Warning>,
    declared: Value,
}

impl From<Engine> for Loaded {
    fn from(engine: Engine) -> Self {
        let declared = json!(engine.policy().schema.as_ref().map(declared));
        Self { warnings: warnings::thorough(&engine, Timestamp::now()), declared, engine }
    }
}

/// The names that the form offers, and the attributes that get a field of their own.
fn declared(schema: &Schema) -> Value {
    let types = || schema.resources.iter().flatten();
    let mut of_resources = Fields::default();
    for fields in types().flat_map(|(_, kind)| &kind.attributes) {
        of_resources.unite(fields);
    }
    let parts = Root::ALL.into_iter().zip([
        schema.subject.as_ref(),
        Some(&of_resources),
        schema.environment.as_ref(),
    ]);
    let fields = parts.flat_map(|(root, fields)| {
        fields.into_iter().flat_map(|it| &it.named).map(move |(name, kind)| {
            let kind = match kind.kind() {
                Some(Type::String) => "string",
                Some(Type::Number) => "number",
                Some(Type::Boolean) => "boolean",
                _ => "json",
            };
            json!({"root": root.name(), "name": name, "type": kind})
        })
    });
    json!({
        "roles": schema.roles.iter().flat_map(|it| &it.names).collect::<Vec<_>>(),
        "actions": types().flat_map(|(_, kind)| &kind.actions).flatten().collect::<BTreeSet<_>>(),
        "resources": types().map(|(name, _)| format!("{name}:")).collect::<Vec<_>>(),
        "fields": fields.collect::<Vec<_>>(),
    })
}

pub fn state(current: &Current<Loaded>) -> Value {
    let loaded = current.get();
    let warnings = loaded.as_ref().map_or(&[][..], |it| &it.warnings);
    json!({
        "revision": loaded.as_ref().map(|it| it.engine.revision()),
        "rules": loaded.as_ref().map_or(0, |it| it.engine.policy().rules.len()),
        "error": current.last_error().map(|error| error.to_string()),
        "warnings": warnings.get(..MAX_RULES).unwrap_or(warnings),
        "schema": loaded.as_ref().map(|it| &it.declared),
    })
}

pub fn answer(engine: &Engine, path: &str, body: &[u8]) -> Result<Value, ApiError> {
    match path {
        "/api/decide" => decide(engine, serde_json::from_slice(body)?),
        "/api/plan" => plan(engine, serde_json::from_slice(body)?),
        "/api/rules" => Ok(rules(engine, &serde_json::from_slice(body)?)),
        "/api/matrix" => {
            let request = serde_json::from_slice(body)?;
            Ok(json!(matrix(engine, &request, Timestamp::now())))
        }
        _ => Err(ApiError::UnknownQuestion),
    }
}

/// `None` if the field is empty.
fn chosen_time(text: &str) -> Result<Option<Timestamp>, ApiError> {
    if text.is_empty() {
        return Ok(None);
    }
    time::parse(text).map(Some).map_err(ApiError::InvalidField)
}

fn plan(engine: &Engine, question: PlanQuestion) -> Result<Value, ApiError> {
    let column = |text: &String| {
        values::column(text).map_err(|error| ApiError::Column { text: text.clone(), error })
    };
    let columns = question.columns.iter().map(column).collect::<Result<_, _>>()?;
    let dialect = values::named(&question.dialect).map_err(ApiError::Dialect)?;
    let request = PlanRequest {
        absent: question.absent,
        allow_superset: question.allow_superset,
        ..PlanRequest::new(question.request.into(), dialect)
    };
    let now = chosen_time(&question.at)?.unwrap_or_else(Timestamp::now);
    Ok(json!(PlanAnswer::new(engine, request, columns, now)?))
}

fn decide(engine: &Engine, question: DecideRequest) -> Result<Value, ApiError> {
    let at = chosen_time(&question.at)?;
    if let Some(http) = &question.http {
        http.validate().map_err(ApiError::InvalidField)?;
    }
    let asked = match (question.http.clone(), question.request) {
        (Some(http), _) => Question::Http(http),
        (None, request) => Question::Direct(request.ok_or(ApiError::NoRequest)?.into()),
    };
    let outcome = asked.ask(engine, at.unwrap_or_else(Timestamp::now))?;
    let request = outcome.request.clone();
    let answer = Answer::new(engine, outcome, true);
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
        request: question.http.is_none().then_some(&request),
        http: question.http.as_ref(),
        status: answer.proxy.as_ref().map(|it| it.status),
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
            format!("{} {}", rule.id(), engine.policy().file(rule.annotations.place)),
            |text, (key, value)| format!("{text} {key}: {value}"),
        );
        let text = text.to_lowercase();
        words.split_whitespace().all(|word| text.contains(word))
    };
    let found: Vec<_> = engine
        .policy()
        .rules
        .iter()
        .filter(|rule| words.trim().is_empty() || holds_words(rule))
        .collect();
    let shown = found.iter().take(MAX_RULES).map(|rule| {
        json!({
            "id": rule.id(),
            "effect": rule.effect.name(),
            "enforced": rule.is_enforced(),
            "place": engine.policy().describe(rule.annotations.place),
            "fields": given(rule),
        })
    });
    json!({"total": found.len(), "rules": shown.collect::<Vec<_>>()})
}

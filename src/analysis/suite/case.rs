//! One test, and running it.

use std::collections::BTreeMap;

use jiff::Timestamp;
use serde::Serialize;

use super::coverage::Coverage;
use super::http::{Checked, HttpRequest, NoTokenSource, ProxyAnswer};
use crate::base::diagnostic::{Place, TextError};
use crate::base::text::quote;
use crate::engine::Engine;
use crate::engine::decision::{Cause, Decision};
use crate::engine::request::Request;

#[derive(Debug)]
pub struct Test {
    pub name: String,
    pub file: String,
    pub place: Place,
    pub question: Question,
    pub at: Option<Timestamp>,
    /// For one combination of a matrix.
    pub cell: Option<Cell>,
    pub(super) expected: Expected,
}

#[derive(Debug)]
pub enum Question {
    Direct(Request),
    Http(HttpRequest),
}

#[derive(Debug)]
pub struct Cell {
    pub matrix: String,
    pub subject: String,
    /// The action and the resource.
    pub row: String,
}

#[derive(Debug, Default)]
pub(super) struct Expected {
    pub allowed: bool,
    pub cause: Option<Cause>,
    pub rule: Option<String>,
    /// Sorted.
    pub missing: Option<Vec<String>>,
    pub status: Option<i64>,
    /// Empty for a header that must not be set.
    pub upstream_headers: BTreeMap<String, String>,
}

/// How a question was decided.
pub struct Outcome<'e> {
    pub request: Request,
    pub decision: Decision<'e>,
    pub at: Timestamp,
    pub proxy: Option<ProxyAnswer>,
}

impl Question {
    pub fn ask<'e>(&self, engine: &'e Engine, at: Timestamp) -> Result<Outcome<'e>, NoTokenSource> {
        self.ask_covering(engine, at, &mut Coverage::default())
    }

    fn ask_covering<'e>(
        &self,
        engine: &'e Engine,
        at: Timestamp,
        coverage: &mut Coverage,
    ) -> Result<Outcome<'e>, NoTokenSource> {
        let mut decide = |request: &Request| {
            engine.watch_every_match(request, at, |rule, _, result| coverage.note(rule, result))
        };
        Ok(match self {
            Self::Direct(request) => {
                Outcome { decision: decide(request), request: request.clone(), at, proxy: None }
            }
            Self::Http(http) => {
                let Checked { request, decision, answer } = http.check(engine, at)?;
                let outcome = Outcome { request, decision, at, proxy: Some(answer) };
                // The door takes no watcher, so coverage needs the rules to be tried once more.
                if !outcome.is_invalid() {
                    let _ = decide(&outcome.request);
                }
                outcome
            }
        })
    }
}

impl Outcome<'_> {
    pub fn is_invalid(&self) -> bool {
        matches!(self.decision.cause(), Cause::InvalidRequest | Cause::InvalidToken)
    }
}

#[derive(Debug, Serialize)]
pub struct Mismatch {
    pub field: &'static str,
    pub expected: String,
    pub actual: String,
}

impl Test {
    /// The test passes if there is no mismatch. One that cannot be run has no outcome.
    pub fn run<'e>(
        &self,
        engine: &'e Engine,
        now: Timestamp,
        coverage: &mut Coverage,
    ) -> (Vec<Mismatch>, Option<Outcome<'e>>) {
        match self.question.ask_covering(engine, self.at.unwrap_or(now), coverage) {
            Ok(outcome) => (self.expected.mismatches(&outcome), Some(outcome)),
            Err(why) => {
                let expected = "a request that can be sent".to_owned();
                let actual = format!("none: {why}");
                (vec![Mismatch { field: "http", expected, actual }], None)
            }
        }
    }

    /// The warning for a test that passes only because no rule was tried.
    pub fn idle_denial(&self, outcome: &Outcome<'_>) -> Option<TextError> {
        let Expected { allowed, cause, status, .. } = self.expected;
        let is_refused = outcome.is_invalid() || outcome.decision.cause() == Cause::AmbiguousPath;
        if !is_refused || allowed || cause.is_some() || matches!(status, Some(400 | 401)) {
            return None;
        }
        let message = format!(
            "the test {} is denied before any rule is tried: {}",
            quote(&self.name),
            outcome.decision.reason()
        );
        let hint = format!("mend its request, or add `cause: {}`", outcome.decision.cause().name());
        Some(TextError::new(message, hint))
    }
}

impl Expected {
    fn mismatches(&self, Outcome { decision, proxy, .. }: &Outcome<'_>) -> Vec<Mismatch> {
        let verdict = |allowed| if allowed { "allow" } else { "deny" }.to_owned();
        let rule = |id: &str| if id.is_empty() { "no rule" } else { id }.to_owned();
        let list = |names: &[String]| format!("[{}]", names.join(", "));
        let mut mismatches = Vec::new();
        let mut compare = |field, expected: String, actual: String| {
            if expected != actual {
                mismatches.push(Mismatch { field, expected, actual });
            }
        };
        compare("expect", verdict(self.allowed), verdict(decision.allowed()));
        if let Some(cause) = self.cause {
            compare("cause", cause.name().to_owned(), decision.cause().name().to_owned());
        }
        if let Some(id) = &self.rule {
            compare("rule", rule(id), rule(decision.rule_id().unwrap_or_default()));
        }
        if let Some(missing) = &self.missing {
            compare("missing_attributes", list(missing), list(decision.missing_attributes()));
        }
        if let Some(status) = self.status {
            let actual = proxy.as_ref().map_or(0, |answer| answer.status);
            compare("status", status.to_string(), actual.to_string());
        }
        for (name, expected) in &self.upstream_headers {
            let header = |value: &str| {
                if value.is_empty() { format!("no {name}") } else { format!("{name}: {value}") }
            };
            let actual = proxy.as_ref().and_then(|answer| answer.upstream_headers.get(name));
            compare(
                "upstream_headers",
                header(expected),
                header(actual.map_or("", String::as_str)),
            );
        }
        mismatches
    }
}

impl std::fmt::Display for Mismatch {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let field = if self.field == "expect" { "decision" } else { self.field };
        write!(f, "{field}: expected {}, got {}", self.expected, self.actual)
    }
}

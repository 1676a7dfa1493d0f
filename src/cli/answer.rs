//! A decision as `eval`, `test` and the playground show it.

use std::collections::BTreeMap;

use serde::Serialize;

use super::explain;
use super::output::{BAD, FAINT, GOOD, STRONG, WARN, paint};
use crate::analysis::suite::Outcome;
use crate::analysis::suite::http::ProxyAnswer;
use crate::base::budget::Budget;
use crate::base::text::{list, printable};
use crate::engine::Engine;
use crate::engine::trace::Trace;
use crate::proto::{convert, v1};

/// The same whether it was decided here or by a sidecar.
#[derive(Serialize)]
pub struct Answer {
    pub allowed: bool,
    pub cause: String,
    pub rule_id: Option<String>,
    reason: Option<String>,
    metadata: BTreeMap<String, String>,
    revision: Option<String>,
    missing_attributes: Vec<String>,
    dry_run: Option<DryRun>,
    #[serde(skip_serializing_if = "Option::is_none")]
    trace: Option<Trace>,
    /// For an HTTP request.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub proxy: Option<ProxyAnswer>,
}

#[derive(Serialize)]
struct DryRun {
    allowed: bool,
    rule_id: String,
}

impl From<v1::AuthorizeResponse> for Answer {
    fn from(response: v1::AuthorizeResponse) -> Self {
        let given = |text: String| (!text.is_empty()).then_some(text);
        Self {
            allowed: response.allowed,
            cause: response.cause().as_str_name().trim_start_matches("CAUSE_").to_ascii_lowercase(),
            rule_id: given(response.rule_id),
            reason: given(response.reason),
            metadata: response.metadata,
            revision: given(response.revision),
            missing_attributes: response.missing_attributes,
            dry_run: response
                .dry_run
                .map(|flip| DryRun { allowed: flip.allowed, rule_id: flip.rule_id }),
            trace: response.trace.and_then(convert::from_struct),
            proxy: None,
        }
    }
}

/// How a decision came about.
#[derive(PartialEq, Eq, Hash)]
pub struct FullCause<'a> {
    cause: &'a str,
    rule_id: Option<&'a str>,
    reason: Option<&'a str>,
    missing_attributes: &'a [String],
    /// If no rule decided, the id of each rule that came close, and why it did not apply.
    passed_over: Vec<(&'a str, &'a str)>,
}

impl Answer {
    pub fn new(engine: &Engine, outcome: Outcome<'_>, explain: bool) -> Self {
        let Outcome { request, decision, at, proxy } = outcome;
        let owned = |text: &str| (!text.is_empty()).then(|| text.to_owned());
        Self {
            allowed: decision.allowed(),
            cause: decision.cause().name().to_owned(),
            rule_id: decision.rule_id().map(str::to_owned),
            reason: owned(decision.reason()),
            metadata: decision.metadata().map(|(key, value)| (key.into(), value.into())).collect(),
            revision: Some(engine.revision().to_owned()),
            missing_attributes: decision.missing_attributes().to_vec(),
            dry_run: decision
                .dry_run()
                .map(|it| DryRun { allowed: it.allowed, rule_id: it.rule_id.to_owned() }),
            trace: explain.then(|| engine.explain(&request, &decision, at, &mut Budget::default())),
            proxy,
        }
    }

    /// Equal for two decisions that came about in the same way.
    pub fn cause_in_full(&self) -> FullCause<'_> {
        let mut passed_over = Vec::new();
        if self.rule_id.is_none()
            && self.reason.is_none()
            && let Some(trace) = &self.trace
        {
            passed_over.extend(trace.rules.iter().map(|rule| (&*rule.id, &*rule.verdict)));
            passed_over.extend(trace.nearest.iter().map(|rule| (&*rule.id, &*rule.field)));
        }
        FullCause {
            cause: &self.cause,
            rule_id: self.rule_id.as_deref(),
            reason: self.reason.as_deref(),
            missing_attributes: &self.missing_attributes,
            passed_over,
        }
    }

    pub fn lines(&self) -> Vec<String> {
        let verdict = if self.allowed { paint(GOOD, "ALLOW") } else { paint(BAD, "DENY") };
        let by_rule = self
            .rule_id
            .as_ref()
            .map(|id| format!("by the rule {} ", printable(id)))
            .unwrap_or_default();
        let mut lines =
            vec![format!("{verdict} {by_rule}{}", paint(FAINT, format!("({})", self.cause)))];
        let mut field = |name: &str, value: &str| {
            lines.push(format!("  {}: {}", paint(FAINT, name), printable(value)))
        };
        if let Some(reason) = &self.reason {
            field("reason", reason);
        }
        for (key, value) in &self.metadata {
            field(key, value);
        }
        if let Some(proxy) = &self.proxy {
            field("status", &proxy.status.to_string());
            for (name, value) in &proxy.upstream_headers {
                field("upstream", &format!("{name}: {value}"));
            }
        }
        if !self.missing_attributes.is_empty() {
            field("missing attributes", &list(&self.missing_attributes));
        }
        if let Some(flip) = &self.dry_run {
            let verb = if flip.allowed { "allow" } else { "deny" };
            let rule = printable(&flip.rule_id);
            lines.push(format!("  {}: the rule {rule} would {verb} this", paint(WARN, "dry run")));
        }
        let Some(trace) = &self.trace else { return lines };
        if let Some(proxy) = &self.proxy {
            lines.push(format!("{} {}", paint(STRONG, "caller:"), printable(&proxy.identity)));
        }
        let reached_rules =
            !["ambiguous_path", "invalid_request", "invalid_token"].contains(&self.cause.as_str());
        if reached_rules {
            lines.extend(explain::lines(trace));
        }
        lines
    }
}

//! Running recorded decisions against two policies.

use std::collections::BTreeMap;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::flips::DecisionSummary;
use crate::base::budget::Budget;
use crate::base::value::Value;
use crate::condition::expr::{Attribute, Root};
use crate::engine::Engine;
use crate::engine::context::Context;
use crate::engine::matching::RuleField;
use crate::engine::name::{self, PATH_TYPE};
use crate::engine::request::Request;
use crate::engine::request_json::RequestJson;
use crate::policy::rule::Rule;
use crate::policy::subject::{SubjectPattern, selected_attributes};

#[derive(Deserialize)]
struct Line {
    time: String,
    #[serde(default)]
    cause: String,
    #[serde(default)]
    door: String,
    ip: Option<String>,
    host: Option<String>,
    request: RequestJson,
    #[serde(default)]
    redacted: Vec<String>,
}

#[derive(Debug, Default, Serialize)]
pub struct Report {
    pub lines: u64,
    pub unchanged: u64,
    pub flipped: u64,
    /// A matching rule reads an attribute that the line leaves out.
    pub lacking_attributes: u64,
    /// The path had `;parameters`, which the log leaves out.
    pub lacking_parameters: u64,
    /// Refused before there was a request to decide, such as for a bad token.
    pub undecided: u64,
    /// Plans, which answer for a whole table and have no one resource to decide.
    pub plans: u64,
    pub unreadable: u64,
    pub first_unreadable_line: Option<u64>,
    /// The largest first.
    pub groups: Vec<Group>,
}

#[derive(Debug, Serialize)]
pub struct Group {
    pub old: DecisionSummary,
    pub new: DecisionSummary,
    pub count: u64,
    pub example: Request,
}

pub struct Replay<'a> {
    /// The old and the new engine, each with its enforced rules that name a selector.
    engines: [(&'a Engine, Vec<&'a Rule>); 2],
    groups: BTreeMap<(DecisionSummary, DecisionSummary), Group>,
    line_number: u64,
    report: Report,
}

impl<'a> Replay<'a> {
    pub fn new(old: &'a Engine, new: &'a Engine) -> Self {
        let engines = [old, new].map(|engine| {
            let rules = engine.policy().rules.iter().filter(|rule| rule.is_enforced());
            (engine, rules.filter(|rule| selectors(rule).next().is_some()).collect())
        });
        Self { engines, groups: BTreeMap::new(), line_number: 0, report: Report::default() }
    }

    pub fn line(&mut self, bytes: &[u8]) {
        self.line_number += 1;
        let bytes = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes).trim_ascii();
        if bytes.is_empty() {
            return;
        }
        self.report.lines += 1;
        let line = serde_json::from_slice::<Line>(bytes).ok();
        match line.and_then(|line| Some((line.time.parse().ok()?, line))) {
            None => {
                self.report.unreadable += 1;
                self.report.first_unreadable_line.get_or_insert(self.line_number);
            }
            Some((_, line)) if line.door == "plan" => self.report.plans += 1,
            Some((_, line))
                if ["invalid_token", "no_policy", "internal_error"].contains(&&*line.cause) =>
            {
                self.report.undecided += 1
            }
            Some((time, line)) => self.judge(line, time),
        }
    }

    fn judge(&mut self, line: Line, time: Timestamp) {
        let mut request = Request::from(line.request);
        let (kind, id) = name::parts(&request.resource);
        if kind == PATH_TYPE && id.split('/').any(|segment| segment.ends_with(';')) {
            return self.report.lacking_parameters += 1;
        }
        for (name, value) in [("ip", line.ip), ("host", line.host)] {
            if let Some(value) = value {
                request.environment.insert(name, value);
            }
        }
        let answers = self.engines.each_ref().map(|(engine, with_selectors)| {
            answer(engine, with_selectors, &request, &line.redacted, time)
        });
        match answers {
            [Some(old), Some(new)] if old.allowed == new.allowed => self.report.unchanged += 1,
            [Some(old), Some(new)] => {
                self.report.flipped += 1;
                self.groups
                    .entry((old.clone(), new.clone()))
                    .or_insert(Group { old, new, count: 0, example: request })
                    .count += 1;
            }
            _ => self.report.lacking_attributes += 1,
        }
    }

    pub fn finish(mut self) -> Report {
        self.report.groups = self.groups.into_values().collect();
        self.report.groups.sort_by_key(|group| std::cmp::Reverse(group.count));
        self.report
    }
}

fn selectors(rule: &Rule) -> impl Iterator<Item = Attribute> {
    rule.named_subjects()
        .filter_map(|subject| match subject {
            SubjectPattern::Selector(selector) => Some(selected_attributes(&selector.attribute)),
            _ => None,
        })
        .flatten()
}

/// The engine's answer to a logged request, or `None` if it may depend on a value that the log left
/// out.
fn answer(
    engine: &Engine,
    with_selectors: &[&Rule],
    request: &Request,
    redacted: &[String],
    time: Timestamp,
) -> Option<DecisionSummary> {
    let mut matched = Vec::new();
    let decision = engine.watch_every_match(request, time, |_, rule, _| matched.push(rule));
    let budget = &mut Budget::default();
    let Some(context) = engine.resolve(request, time, budget).ok().filter(|_| !redacted.is_empty())
    else {
        return Some((&decision).into());
    };
    let is_unknown = |attribute: &Attribute| is_withheld(attribute, &context, redacted);
    let host = Attribute { root: Root::Environment, keys: vec!["host".to_owned()] };
    let reads_unknown = |rule: &&Rule| {
        rule.condition.iter().flat_map(|it| it.attributes()).any(is_unknown)
            || (context.lacks_host_for(rule) && is_unknown(&host))
    };
    let might_match = |rule: &&Rule| {
        [RuleField::Actions, RuleField::Resources]
            .into_iter()
            .all(|field| context.satisfies(rule, field, &mut Budget::default()) != Ok(false))
            && selectors(rule).any(|attribute| is_unknown(&attribute))
    };
    let lacks = matched.iter().filter(|rule| !rule.dry_run).any(reads_unknown)
        || with_selectors.iter().any(might_match);
    (!lacks).then(|| (&decision).into())
}

fn is_withheld(attribute: &Attribute, context: &Context<'_>, redacted: &[String]) -> bool {
    let is_known = attribute.keys.first().is_some_and(|key| match (attribute.root, key.as_str()) {
        (Root::Environment, key @ ("ip" | "host")) => {
            context.request.environment.get(key).is_some()
        }
        (Root::Environment, key) => matches!(key, "hour" | "weekday"),
        (_, "id" | "type" | "roles") => true,
        (root, key) => {
            let holder = if root == Root::Subject { &context.subject } else { &context.resource };
            holder.stored.is_some_and(|stored| stored.attributes.get(key).is_some())
        }
    });
    let name = attribute.name();
    let is_within = |inner: &str, outer: &str| {
        inner.strip_prefix(outer).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
    };
    // `environment.body.*` says that this object had other keys than those in the line.
    let may_be_another_key = |path: &String| {
        path.strip_suffix(".*").is_some_and(|object| {
            is_within(&name, object) && !is_in_line(attribute, object.split('.').count(), context)
        })
    };
    !is_known
        && redacted.iter().any(|path| {
            is_within(&name, path) || is_within(path, &name) || may_be_another_key(path)
        })
}

/// Whether the logged environment has the first `count` keys of the attribute.
fn is_in_line(attribute: &Attribute, count: usize, context: &Context<'_>) -> bool {
    let mut map = Some(&context.request.environment);
    let mut keys = attribute.keys.iter().take(count);
    keys.all(|key| {
        let found = map.and_then(|map| map.get(key));
        map = if let Some(Value::Map(inner)) = found { Some(inner) } else { None };
        found.is_some()
    })
}

//! Who may do what, at a glance: roles against the resources and actions that rules name.

use std::collections::BTreeSet;

use jiff::Timestamp;
use serde::Serialize;

use super::example::{FILLER, example};
use crate::base::value::Attributes;
use crate::engine::Engine;
use crate::engine::combine::Combiner;
use crate::engine::matching::ConditionResult;
use crate::engine::request::{Entity, Request};
use crate::policy::rule::Effect;
use crate::policy::subject::SubjectPattern;

const MAX_ROLES: usize = 24;
const MAX_ROWS: usize = 150;

#[derive(Debug, Serialize)]
pub struct Matrix {
    pub columns: Vec<Column>,
    pub rows: Vec<Row>,
    /// Whether roles or rows were left out for lack of room.
    pub truncated: bool,
}

#[derive(Debug, Serialize)]
pub struct Column {
    pub label: String,
    pub subject: Entity,
}

#[derive(Debug, Serialize)]
pub struct Row {
    pub resource_pattern: String,
    pub action_pattern: String,
    /// The examples of the two patterns that the cells were decided for.
    pub resource: Entity,
    pub action: String,
    /// The host, for a rule that names any.
    pub environment: Attributes,
    pub cells: Vec<Access>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Access {
    Allowed,
    Denied,
    Conditional,
}

/// Which part of the matrix to show. `role` and `resource` are substrings that a role's name and a
/// row's resource pattern must contain. `tenant` is the tenant in which every cell is decided.
#[derive(Debug, Default, serde::Deserialize)]
#[serde(default)]
pub struct MatrixFilter {
    pub role: String,
    pub resource: String,
    pub tenant: String,
}

pub fn matrix(engine: &Engine, filter: &MatrixFilter, now: Timestamp) -> Matrix {
    let rules = || engine.policy().rules.iter().filter(|rule| rule.is_enforced());
    let named =
        rules().flat_map(|rule| rule.named_subjects()).filter_map(|subject| match subject {
            SubjectPattern::Role(pattern) => pattern.literal(),
            _ => None,
        });
    let roles: BTreeSet<_> = named
        .chain(engine.policy().inheritance.declared().into_keys())
        .filter(|role| role.contains(&filter.role))
        .collect();
    let by_role =
        roles.iter().take(MAX_ROLES).map(|role| (*role, Entity::from(FILLER).with_role(*role)));
    let columns = [("(anonymous)", Entity::default()), ("(no role)", Entity::from(FILLER))]
        .into_iter()
        .chain(by_role);
    let columns: Vec<_> =
        columns.map(|(label, subject)| Column { label: label.to_owned(), subject }).collect();

    let mut rows = Vec::new();
    let mut seen = BTreeSet::new();
    let pairs = rules().flat_map(|rule| {
        rule.resources.iter().flat_map(move |resource| {
            rule.actions.iter().map(move |action| (rule, resource, action))
        })
    });
    for (rule, resource_pattern, action_pattern) in pairs.take(1_000_000) {
        let resource_role = rule.constraints().resource_roles.first();
        let host = rule.constraints().hosts.first();
        let mut label = resource_role
            .map_or(resource_pattern.to_string(), |role| format!("{resource_pattern} ({role})"));
        if let Some(host) = host {
            label += &format!(" on {host}");
        }
        if !label.contains(&filter.resource)
            || !seen.insert((label.clone(), action_pattern.to_string()))
        {
            continue;
        }
        if rows.len() == MAX_ROWS {
            break;
        }
        let resource = Entity {
            roles: resource_role.map(example).into_iter().collect(),
            ..example(resource_pattern).into()
        };
        let action = example(action_pattern);
        let environment: Attributes =
            host.map(|host| ("host", example(host))).into_iter().collect();
        let ask = |column: &Column| {
            let request = Request::new(column.subject.clone(), &action, resource.clone());
            Request { environment: environment.clone(), ..request.in_tenant(&filter.tenant) }
        };
        let cells = columns.iter().map(|column| access(engine, &ask(column), now)).collect();
        rows.push(Row {
            resource_pattern: label,
            action_pattern: action_pattern.to_string(),
            resource,
            action,
            environment,
            cells,
        });
    }
    rows.sort_by(|a, b| {
        (&a.resource_pattern, &a.action_pattern).cmp(&(&b.resource_pattern, &b.action_pattern))
    });
    Matrix { columns, rows, truncated: roles.len() > MAX_ROLES || seen.len() > MAX_ROWS }
}

/// Decides the request twice: once as if only the denies' conditions held, and once as if only the
/// allows' conditions held. Access is `Conditional` if the two answers differ.
fn access(engine: &Engine, request: &Request, now: Timestamp) -> Access {
    let mut matched = Vec::new();
    let _ = engine.watch_every_match(request, now, |position, rule, result| {
        matched.push((position, rule, rule.condition.is_none() && result == ConditionResult::Holds))
    });
    let allowed_if_conditions_favour = |favoured| {
        let mut combiner = Combiner::new(engine.policy().combining);
        for &(position, rule, is_certain) in &matched {
            if is_certain || rule.effect == favoured {
                combiner.add(position, rule, ConditionResult::Holds);
            }
        }
        combiner.decide(false, false).allowed()
    };
    match (allowed_if_conditions_favour(Effect::Deny), allowed_if_conditions_favour(Effect::Allow))
    {
        (true, _) => Access::Allowed,
        (false, true) => Access::Conditional,
        (false, false) => Access::Denied,
    }
}

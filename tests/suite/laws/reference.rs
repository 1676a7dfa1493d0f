//! The manual's rules for a decision, written as plainly as can be: scan every rule, match with
//! regexes. It shares no code with the engine.

use std::cell::RefCell;
use std::cmp::Reverse;
use std::collections::{BTreeSet, HashMap};

use regex::Regex;
use serde_json::{Value, json};
use veto::{Entity, Request};

use super::shared_name::{SharedName, Text};

pub struct Seen {
    id: Option<String>,
    owner: Value,
    level: Value,
    limit: i64,
    staff: Value,
    roles: BTreeSet<String>,
    param: String,
    shared: String,
}

/// `None` where it cannot be evaluated.
type Meaning = fn(&Seen) -> Option<bool>;

fn is_owner(seen: &Seen) -> Option<bool> {
    Some(seen.owner.as_str()? == seen.id.as_ref()?)
}

fn is_high(seen: &Seen) -> Option<bool> {
    Some(seen.level.as_i64()? > seen.limit)
}

fn is_staff(seen: &Seen) -> Option<bool> {
    let compare =
        |item: &Value| (item.is_string() == seen.owner.is_string()).then(|| *item == seen.owner);
    (!seen.owner.is_null())
        .then(|| seen.staff.as_array().unwrap().iter().map(compare).fold(Some(false), either))?
}

/// The policies' variables, whose meanings [`CONDITIONS`] assumes.
pub const VARIABLES: [(&str, &str); 2] =
    [("is_high", "limit < environment.level"), ("is_staff", "resource.owner in staff")];

fn either(a: Option<bool>, b: Option<bool>) -> Option<bool> {
    if a == Some(true) || b == Some(true) { Some(true) } else { a.and(b) }
}

fn not(a: Option<bool>) -> Option<bool> {
    a.map(|a| !a)
}

pub const CONDITIONS: [(&str, Meaning); 20] = [
    ("resource.owner == 'bob'", |seen| Some(seen.owner.as_str()? == "bob")),
    ("2 == environment.level && 'r1' in subject.roles", |seen| {
        let is_two = seen.level.as_i64().map(|level| level == 2);
        not(either(not(is_two), Some(!seen.roles.contains("r1"))))
    }),
    ("environment.level in [0, 3]", |seen| Some([0, 3].contains(&seen.level.as_i64()?))),
    ("is_staff", is_staff),
    ("is_high", is_high),
    ("!is_high", |seen| not(is_high(seen))),
    ("environment.level <= 2", |seen| Some(seen.level.as_i64()? <= 2)),
    ("environment.level != limit", |seen| Some(seen.level.as_i64()? != seen.limit)),
    ("resource.owner in staff", is_staff),
    ("!(resource.owner in staff) || is_high", |seen| either(not(is_staff(seen)), is_high(seen))),
    ("!(is_staff || is_high)", |seen| not(either(is_staff(seen), is_high(seen)))),
    ("size(subject.roles) > 1", |seen| Some(seen.roles.len() > 1)),
    ("resource.owner == subject.id", is_owner),
    ("resource.owner != subject.id", |seen| not(is_owner(seen))),
    ("environment.level > limit", is_high),
    ("environment.level > limit || resource.owner == subject.id", |seen| {
        either(is_high(seen), is_owner(seen))
    }),
    ("resource.owner == subject.id && environment.level > limit", |seen| {
        not(either(not(is_owner(seen)), not(is_high(seen))))
    }),
    ("!('r1' in subject.roles)", |seen| Some(!seen.roles.contains("r1"))),
    ("params.p == subject.id", |seen| Some(&seen.param == seen.id.as_ref()?)),
    ("params.n != 'ann'", |seen| Some(seen.shared != "ann")),
];

/// What `{p}` captures, or empty, if the pattern matches.
pub fn capture(pattern: &str, text: &str, any_case: bool) -> Option<String> {
    thread_local!(static COMPILED: RefCell<HashMap<(String, bool), Regex>> = RefCell::default());
    COMPILED.with_borrow_mut(|compiled| {
        let regex = compiled.entry((pattern.to_owned(), any_case)).or_insert_with(|| {
            let body = pattern.replace('.', r"\.").replace('*', ".*").replace("{p}", "(?<p>[^/]+)");
            let body = body.replace("{q}", "[^/]+").replace("{n}", "[^/]+");
            Regex::new(&format!("{}^{body}$", if any_case { "(?i)" } else { "" })).unwrap()
        });
        regex
            .captures(text)
            .map(|groups| groups.name("p").map_or("", |group| group.as_str()).to_owned())
    })
}

fn matches(pattern: &str, text: &str) -> bool {
    capture(pattern, text, false).is_some()
}

pub fn texts(list: &Value) -> Vec<&str> {
    list.as_array().map_or(list.as_str().into_iter().collect(), |items| {
        items.iter().filter_map(Value::as_str).collect()
    })
}

/// The readings of a resource's name that a pattern is tried against.
fn readings_for(pattern: &str, [name, other]: [&str; 2], as_deny: bool) -> Vec<Text> {
    if name.starts_with('/') && as_deny {
        let toggled = |text: &str| text.strip_suffix('/').map_or(format!("{text}/"), str::to_owned);
        let readings = [name.to_owned(), name.replace("%2F", "/"), other.to_owned()]
            .into_iter()
            .flat_map(|text| [toggled(&text), text]);
        return readings
            .filter(|text| !text.is_empty())
            .map(|text| Text { text, any_case: true })
            .collect();
    }
    let adds_colon = pattern.contains(':')
        && !name.contains(':')
        && !name.starts_with('/')
        && !matches(pattern, name);
    let text = if adds_colon { format!("{name}:") } else { name.to_owned() };
    vec![Text { text, any_case: false }]
}

/// One capture for each pattern and each reading of the name that it matches.
fn captures(patterns: &Value, names: [&str; 2], as_deny: bool) -> Vec<String> {
    let mut all = Vec::new();
    for pattern in texts(patterns) {
        for reading in readings_for(pattern, names, as_deny) {
            all.extend(capture(pattern, &reading.text, reading.any_case));
        }
    }
    all
}

/// The cause, the rule, and whether enforcing the dry-run rules would allow.
pub fn decide(
    policy: &Value,
    request: &Request,
    now: std::time::SystemTime,
) -> (&'static str, Option<String>, bool) {
    let Entity { kind, id, .. } = &request.resource;
    let mut name = if kind.is_empty() || id.is_empty() {
        format!("{kind}{id}")
    } else {
        format!("{kind}:{id}")
    };
    if name.starts_with('/') {
        // The generator uses no other escapes.
        name = name.split('?').next().unwrap().replace("%62", "b").replace("//", "/");
        if name.contains("..") || (name.contains("%2F") && policy["encoded_slashes"] != "keep") {
            return ("ambiguous_path", None, false);
        }
    }
    // The generator has no parameter but `;x`.
    if name.contains(';') && policy["semicolons"] == "deny" {
        return ("ambiguous_path", None, false);
    }
    let stripped = name.replace(";x", "");
    let readings =
        if policy["semicolons"] == "strip" { [&*stripped, &name] } else { [&*name, &stripped] };
    let host = request.environment.get("host").map(|host| json!(host));
    let host = host.as_ref().and_then(Value::as_str).filter(|host| host.matches(':').count() < 2);
    let host = host.map(|host| host.trim_end_matches(".:80"));
    let now = jiff::Timestamp::try_from(now).unwrap().to_string();
    let in_force = |it: &Value| {
        it["not_before"].as_str().is_none_or(|start| start <= &*now)
            && it["expires"].as_str().is_none_or(|end| &*now < end)
    };
    let in_tenant = |patterns: &Value| {
        patterns.is_null()
            || (!request.tenant.is_empty()
                && texts(patterns).iter().any(|it| matches(it, &request.tenant)))
    };
    let roles_of = |sent: &Entity, stored: &Value| {
        let grants = stored["roles"]
            .as_array()
            .into_iter()
            .flatten()
            .filter(|grant| in_force(grant) && in_tenant(&grant["tenant"]));
        let mut roles: BTreeSet<String> = grants
            .map(|grant| grant["role"].as_str().unwrap().to_owned())
            .chain(sent.roles.clone())
            .collect();
        for _ in 0..4 {
            roles.extend(
                roles
                    .clone()
                    .iter()
                    .map(|role| &policy["roles"][role]["inherits"])
                    .filter(|parent| in_tenant(&parent["tenant"]))
                    .filter_map(|parent| parent["role"].as_str().map(str::to_owned)),
            );
        }
        roles
    };
    let first = |layers: [&Value; 2]| {
        layers.into_iter().find(|value| !value.is_null()).cloned().unwrap_or_default()
    };
    let (stored_subject, stored_resource) =
        (&policy["subjects"][&request.subject.id], &policy["resources"][&name]);
    let (resource_roles, team) = (
        roles_of(&request.resource, stored_resource),
        first([
            &stored_subject["attributes"]["team"],
            &json!(request.subject.attributes.get("team")),
        ]),
    );
    let mut seen = Seen {
        id: Some(request.subject.id.clone()).filter(|id| !id.is_empty()),
        owner: first([
            &stored_resource["attributes"]["owner"],
            &json!(request.resource.attributes.get("owner")),
        ]),
        level: first([
            &json!(request.environment.get("level")),
            &policy["defaults"]["environment"]["level"],
        ]),
        limit: policy["constants"]["limit"].as_i64().unwrap(),
        staff: policy["constants"]["staff"].clone(),
        roles: roles_of(&request.subject, stored_subject),
        param: String::new(),
        shared: String::new(),
    };

    let mut applying = Vec::new();
    for (position, rule) in policy["rules"].as_array().unwrap().iter().enumerate() {
        let denies = rule["effect"] == "deny";
        let texts_for = |key: &str, item: &str, as_deny: bool| {
            let is_head = as_deny && request.action == "HEAD" && name.starts_with('/');
            let action = request.action.to_lowercase();
            let (pattern, found): (_, Vec<&str>) =
                match (key.trim_start_matches("except_"), item.split_once(':')) {
                    ("resources", _) => {
                        return (item.into(), readings_for(item, readings, as_deny));
                    }
                    ("subjects", None) if item == "*" => (item, vec![""]),
                    ("subjects", Some(("role", rest))) => {
                        (rest, seen.roles.iter().map(|it| &**it).collect())
                    }
                    ("subjects", Some(("team", rest))) if team == 7.0 => (rest, vec!["7"]),
                    ("subjects", Some(("team", rest))) => (rest, texts(&team)),
                    ("subjects", _) => {
                        (item.trim_start_matches("id:"), seen.id.as_deref().into_iter().collect())
                    }
                    ("actions", _) if is_head => (item, vec![&action, "get"]),
                    ("actions", _) => (item, vec![&action]),
                    ("hosts", _) => (item, host.into_iter().collect()),
                    ("tenants", _) if request.tenant.is_empty() => (item, vec![]),
                    ("tenants", _) => (item, vec![&request.tenant]),
                    _ => (item, resource_roles.iter().map(|it| &**it).collect()),
                };
            let any_case = key.ends_with("actions") || key == "hosts";
            let text = |text: &str| match any_case {
                true => Text { text: text.to_lowercase(), any_case },
                false => Text { text: text.to_owned(), any_case },
            };
            (pattern.to_owned(), found.into_iter().map(text).collect())
        };
        let is_matched = |key: &str| {
            let by_item = |item: &&str| {
                let (pattern, found) = texts_for(key, item, denies);
                found.iter().any(|it: &Text| capture(&pattern, &it.text, it.any_case).is_some())
            };
            rule[key].is_null() || texts(&rule[key]).iter().any(by_item)
        };
        let binds_stripped = denies
            && policy["semicolons"] == "keep"
            && stripped != name
            && !captures(&rule["resources"], [&stripped; 2], true).is_empty();
        let is_match = rule["enabled"] != false
            && in_force(rule)
            && ["tenants", "actions", "subjects", "resources", "resource_roles"]
                .into_iter()
                .all(is_matched);
        let shared_name = SharedName {
            rule,
            texts_for: &texts_for,
            lacks_host: host.is_none(),
            stripped: binds_stripped.then_some(&stripped),
        };
        let shared_texts = if is_match { shared_name.texts() } else { Vec::new() };
        let meaning = CONDITIONS
            .iter()
            .find(|(text, _)| rule["condition"] == *text)
            .map(|(_, meaning)| meaning);
        let mut result = Some(false);
        for shared in shared_texts {
            seen.shared = shared;
            for param in captures(&rule["resources"], readings, denies) {
                seen.param = param;
                result = either(result, meaning.map_or(Some(true), |meaning| meaning(&seen)));
            }
        }
        if !rule["hosts"].is_null() {
            let is_host =
                |host| texts(&rule["hosts"]).iter().any(|it| capture(it, host, true).is_some());
            result = not(either(not(result), not(host.map(is_host))));
        }
        if result.unwrap_or(denies) {
            applying.push((
                rule,
                denies,
                result.is_some(),
                rule["priority"].as_i64().unwrap(),
                position,
            ));
        }
    }

    let winner = |with_dry_run: bool| {
        let mut counted: Vec<_> =
            applying.iter().filter(|(rule, ..)| with_dry_run || rule["dry_run"] != true).collect();
        let highest = counted.iter().map(|(.., priority, _)| *priority).max();
        counted.retain(|(.., priority, _)| {
            policy["combining"] != "priority" || Some(*priority) == highest
        });
        let any_denies = counted.iter().any(|(_, denies, ..)| *denies);
        counted.retain(|(_, denies, ..)| *denies == any_denies);
        counted
            .into_iter()
            .min_by_key(|(_, _, held, priority, position)| (!held, Reverse(*priority), *position))
    };
    let cause = match winner(false) {
        None => "no_match",
        Some((_, false, ..)) => "allow_rule",
        Some((_, true, true, ..)) => "deny_rule",
        Some((_, true, false, ..)) => "condition_error",
    };
    (
        cause,
        winner(false).map(|(rule, ..)| rule["id"].as_str().unwrap().to_owned()),
        winner(true).is_some_and(|(_, denies, ..)| !denies),
    )
}

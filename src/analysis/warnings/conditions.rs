//! Conditions that always fail or never hold, found by type inference.

use std::collections::{BTreeMap, BTreeSet};

use foldhash::HashSet;

use super::coherence::{against_rule, lacking_type};
use super::findings::Findings;
use super::vocabulary::Vocabulary;
use crate::base::diagnostic::TextError;
use crate::base::text::{nearest, quote};
use crate::base::value::{Attributes, Value};
use crate::condition::Condition;
use crate::condition::expr::{Attribute, Root};
use crate::condition::infer::fault::{Fault, FaultKind};
use crate::condition::infer::{Inference, Roots};
use crate::condition::types::{Fields, StaticType, TextForm};

use crate::policy::Policy;
use crate::policy::rule::Effect;
use crate::policy::schema::{built_in, from_proxies};
use crate::policy::warning_code::WarningCode;

/// What is known of the requests that reach a rule.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Setting<'p> {
    is_proxied: bool,
    is_url: bool,
    /// The resource's declared types.
    types: BTreeSet<&'p str>,
}

struct Check<'p> {
    policy: &'p Policy,
    has_proxy: bool,
    /// The types of the stored and default attributes under each root.
    stored: [BTreeMap<String, StaticType>; 3],
    inferences: BTreeMap<Setting<'p>, Inference<'p>>,
}

pub fn check(policy: &Policy, words: &Vocabulary<'_>, findings: &mut Findings) {
    let subjects = policy.subject_attributes();
    let stored = [
        types_in(subjects),
        types_in([&policy.defaults.resource]),
        types_in([&policy.defaults.environment]),
    ];
    let mut check =
        Check { policy, has_proxy: words.has_proxy, stored, inferences: BTreeMap::new() };
    let mut sound = BTreeSet::new();
    for (rule, condition) in
        policy.rules.iter().filter_map(|rule| Some((rule, rule.condition.as_deref()?)))
    {
        let setting = Setting {
            is_proxied: words.is_proxied(rule),
            is_url: rule.names_only_paths(),
            types: policy
                .schema
                .as_ref()
                .map(|it| it.types_of(&rule.resources))
                .unwrap_or_default(),
        };
        let mut found = Vec::new();
        found.extend(against_rule(condition, rule).map(|it| (WarningCode::FaultyCondition, it)));
        found.extend(
            lacking_type(policy, condition, rule, &setting.types)
                .map(|it| (WarningCode::DeniesWholeType, it)),
        );
        let key = (std::ptr::from_ref(condition), setting);
        if !sound.contains(&key) {
            let faults = check.inference(&key.1).condition(condition.root());
            let faults = faults
                .into_iter()
                .map(|fault| describe(fault, Some(rule.effect)))
                .chain(check.misspelt(condition, &key.1));
            let before = found.len();
            found.extend(faults);
            if found.len() == before {
                sound.insert(key);
            }
        }
        let mut seen = HashSet::default();
        found.retain(|(_, error)| seen.insert(error.message.clone()));
        found.into_iter().for_each(|(code, error)| findings.in_rule(rule, code, error));
    }
    let setting = Setting { is_proxied: true, is_url: true, types: BTreeSet::new() };
    for (name, expression) in &policy.proxy.upstream_headers {
        for (code, error) in check
            .inference(&setting)
            .expression(expression.root())
            .into_iter()
            .map(|it| describe(it, None))
        {
            let message = format!("in the upstream header {}, {}", quote(name), error.message);
            findings.at(policy.proxy.place.unwrap_or_default(), code, message, error.hint);
        }
    }
}

fn types_in<'a>(all: impl IntoIterator<Item = &'a Attributes>) -> BTreeMap<String, StaticType> {
    let mut types = BTreeMap::<String, StaticType>::new();
    for (name, value) in all.into_iter().flat_map(Attributes::iter) {
        // A request's own map may have other keys than a stored one.
        let kind = if let Value::Map(_) = value {
            StaticType::map(Fields::open())
        } else {
            StaticType::of(value)
        };
        match types.get_mut(name) {
            Some(known) => *known = known.or(&kind),
            None => drop(types.insert(name.to_owned(), kind)),
        }
    }
    types
}

fn describe(
    Fault { kind, error, variable }: Fault,
    effect: Option<Effect>,
) -> (WarningCode, TextError) {
    let TextError { mut message, mut hint } = error;
    if let FaultKind::Unknown(attribute) = &kind {
        message = format!(
            "no proxied request has {}, so reading it fails and `has` is false",
            quote(&attribute.to_string())
        );
        hint = what_proxies_give(attribute).map_or(hint, str::to_owned);
    }
    message.extend(variable.map(|name| format!(" (in the variable {})", quote(&name))));
    message += match (&kind, effect) {
        (FaultKind::Mismatch, Some(Effect::Deny)) => {
            "; a deny whose condition fails denies all that it matches"
        }
        (FaultKind::Mismatch, Some(Effect::Allow)) => {
            "; an allow whose condition fails allows nothing"
        }
        _ => "",
    };
    let code = match kind {
        FaultKind::Capitals => WarningCode::LikelyTypo,
        FaultKind::Regex => WarningCode::RegexMeaning,
        _ => WarningCode::FaultyCondition,
    };
    (code, TextError::new(message, hint))
}

fn what_proxies_give(attribute: &Attribute) -> Option<&'static str> {
    Some(match (attribute.root, attribute.keys.first()?.as_str()) {
        (_, "method") => "the method is `action`, in lower case",
        (_, "path" | "url" | "uri") => "the path is `resource.id`",
        (Root::Environment, "time" | "now") => "the time is `now`",
        (Root::Environment, "source_ip" | "client_ip" | "remote_addr" | "remote_ip" | "source") => {
            "write `environment.ip`"
        }
        (Root::Environment, _) => return None,
        (Root::Resource, _) => {
            "a URL path has no attributes: capture a `{name}` and read `params.name`, or have the app ask"
        }
        (Root::Subject, _) => {
            "only tokens and stored subjects have attributes: store it under `subjects`, or read `environment.headers`"
        }
    })
}

impl<'p> Check<'p> {
    fn inference(&mut self, setting: &Setting<'p>) -> &mut Inference<'p> {
        let roots = (!self.inferences.contains_key(setting)).then(|| self.roots(setting));
        self.inferences
            .entry(setting.clone())
            .or_insert_with(|| Inference::new(roots.unwrap_or_default()))
    }

    fn roots(&self, setting: &Setting<'_>) -> Roots {
        let sources = &self.policy.proxy.identity;
        let has_claims = self.policy.proxy.takes_tokens();
        Root::ALL.map(|root| {
            if let Some(declared) =
                self.policy.schema.as_ref().and_then(|it| it.fields(root, &setting.types))
            {
                return declared;
            }
            let mut known = built_in(root);
            match root {
                Root::Environment if self.has_proxy => known.extend(from_proxies()),
                Root::Environment => {
                    let headers = StaticType::map(Fields { is_lower: true, ..Fields::open() });
                    known
                        .extend([("headers", headers), ("host", StaticType::Text(TextForm::Lower))])
                }
                Root::Resource if setting.is_url => {
                    known.push(("id", StaticType::Text(TextForm::Path)))
                }
                Root::Subject if setting.is_proxied && has_claims => known.extend([
                    ("scope", StaticType::STRING),
                    ("exp", StaticType::NUMBER),
                    ("iat", StaticType::NUMBER),
                ]),
                _ => {}
            }
            let is_open = !setting.is_proxied
                || (root == Root::Resource && !setting.is_url)
                || (root == Root::Subject && (has_claims || sources.is_empty()));
            let mut named = self.stored.get(root as usize).cloned().unwrap_or_default();
            named.extend(known.into_iter().map(|(name, kind)| (name.to_owned(), kind)));
            Fields { named, others: is_open.then_some(StaticType::Any), is_lower: false }
        })
    }

    /// Attributes that a request could have, and that are far more likely a slip.
    fn misspelt(
        &self,
        condition: &Condition,
        setting: &Setting<'_>,
    ) -> Option<(WarningCode, TextError)> {
        let is_declared = |root| self.policy.schema.as_ref().is_some_and(|it| it.closes(root));
        let has_claims = self.policy.proxy.takes_tokens();
        let is_stored = |root: Root, key: &str| {
            self.stored.get(root as usize).is_some_and(|it| it.contains_key(key))
                || (root == Root::Resource
                    && self.policy.resources.values().any(|it| it.attributes.get(key).is_some()))
        };
        // The last is the read itself, where a `has` comes first.
        condition.attributes().into_iter().rev().filter(|it| !is_declared(it.root)).find_map(
            |attribute| {
                let (first, rest) = attribute.keys.split_first()?;
                let (code, why, keys) = match (attribute.root, first.as_str()) {
                    (Root::Environment, key) if self.has_proxy && !setting.is_proxied => {
                        let known = from_proxies().map(|(name, _)| name);
                        let near = nearest(key, known).filter(|near| {
                            *near != key && key.len() > 3 && is_reordered(near, key)
                        })?;
                        (
                            WarningCode::FaultyCondition,
                            "is one slip away from what proxies give",
                            [&[near.to_owned()], rest].concat(),
                        )
                    }
                    (Root::Environment, _) => return None,
                    (root, key)
                        if ["attr", "attrs", "attributes"].contains(&key)
                            || (key == "claims" && has_claims && root == Root::Subject) =>
                    {
                        (
                            WarningCode::ForeignSpelling,
                            "is absent, as attributes stand right below their root",
                            rest.to_vec(),
                        )
                    }
                    _ => return None,
                };
                let message = format!("{} {why}", quote(&attribute.to_string()));
                let hint = format!(
                    "write {}, in `has` too",
                    quote(&Attribute { root: attribute.root, keys }.to_string())
                );
                (!is_stored(attribute.root, first)).then(|| (code, TextError::new(message, hint)))
            },
        )
    }
}

/// Whether the two differ only in the order of their letters, in letter case or by a final `s`.
fn is_reordered(a: &str, b: &str) -> bool {
    let letters = |text: &str| {
        let mut letters: Vec<_> = text.to_ascii_lowercase().chars().collect();
        letters.sort_unstable();
        letters
    };
    letters(a) == letters(b) || a.strip_suffix('s') == Some(b)
}

//! Infers the types in each condition, and shows the checks its faults, terms and comparisons.

use std::collections::{BTreeMap, BTreeSet};

use foldhash::{HashMap, HashSet};
use strum::VariantArray;

use super::checks::LINEAR;
use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::findings::Findings;
use crate::base::diagnostic::TextError;
use crate::base::text::quote;
use crate::base::value::Value;
use crate::condition::Condition;
use crate::condition::expr::{Expr, Root};
use crate::condition::infer::Inference;
use crate::condition::infer::comparison::Comparison;
use crate::condition::infer::fault::FaultKind;
use crate::condition::types::{Fields, StaticType, TextForm};
use crate::policy::field::PatternField;
use crate::policy::rule::{Effect, Rule};
use crate::policy::schema::{built_in, from_proxies};
use crate::policy::warning_code::WarningCode;

/// A constant may be long and be read by every rule. Its items are checked against at most this
/// many different operands.
const MAX_OPERANDS: usize = 16;
/// A list with no more items than this is checked wherever it is read.
const SHORT_LIST: usize = 16;

type Found = (WarningCode, TextError);

/// What is known of the requests that reach a rule.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Setting<'p> {
    is_proxied: bool,
    is_url: bool,
    /// The resource's declared types.
    types: BTreeSet<&'p str>,
    /// The `params` that only a host or an action gives.
    lower_params: Vec<&'p str>,
}

struct Run<'c, 'p> {
    context: &'c Context<'p>,
    inferences: BTreeMap<Setting<'p>, Inference<'p>>,
    long_lists: HashMap<*const Value, Vec<(Comparison<'p>, Option<Found>)>>,
}

pub fn run(context: &Context<'_>, findings: &mut Findings) {
    let policy = context.policy;
    let mut run = Run { context, inferences: BTreeMap::new(), long_lists: HashMap::default() };
    let mut sound = BTreeSet::new();
    for rule in &policy.rules {
        let Some(condition) = rule.condition.as_deref() else { continue };
        let key = (std::ptr::from_ref(condition), Setting::of(rule, condition, context));
        if sound.contains(&key) {
            continue;
        }
        let found = run.check(condition.root(), &key.1, Some(rule.effect));
        if found.is_empty() {
            sound.insert(key);
        }
        for (code, error) in found {
            findings.under(code).in_rule(rule, error);
        }
    }
    let setting = Setting { is_proxied: true, is_url: true, ..Setting::default() };
    for (name, expression) in &policy.proxy.upstream_headers {
        for (code, error) in run.check(expression.root(), &setting, None) {
            let message = format!("in the upstream header {}, {}", quote(name), error.message);
            let place = policy.proxy.place.unwrap_or_default();
            findings.under(code).at(place, TextError::new(message, error.hint));
        }
    }
}

/// Every check, with its code.
fn checks() -> impl Iterator<Item = (WarningCode, Check)> {
    LINEAR.iter().flat_map(|group| group.checks.iter().map(|check| (group.code, *check)))
}

impl<'p> Run<'_, 'p> {
    /// `effect` is `None` for an upstream header.
    fn check(
        &mut self,
        root: &'p Expr,
        setting: &Setting<'p>,
        effect: Option<Effect>,
    ) -> Vec<Found> {
        let context = self.context;
        let inference = self.inferences.entry(setting.clone()).or_insert_with(|| {
            Inference::new(Root::ALL.map(|root| setting.fields(root, context)))
                .with_lower_params(&setting.lower_params)
        });
        let faults = match effect {
            Some(_) => inference.condition(root),
            None => inference.expression(root),
        };
        let seen = inference.take_seen();
        let mut all = Vec::new();
        for fault in faults {
            let found = checks().find_map(|(code, check)| match check {
                Check::Fault(check) => Some((code, check(&fault)?)),
                _ => None,
            });
            let Some((code, mut error)) = in_variable(found, fault.variable.as_deref()) else {
                continue;
            };
            if fault.kind == FaultKind::Mismatch {
                error.message += effect.map_or("", what_failing_does);
            }
            all.push((code, error));
        }
        for (term, variable) in seen.terms {
            let found = checks().find_map(|(code, check)| match check {
                Check::Term(check) => Some((code, check(term, context)?)),
                _ => None,
            });
            all.extend(in_variable(found, variable));
        }
        for (comparison, variable) in seen.comparisons {
            all.extend(in_variable(self.compare(comparison), variable));
        }
        let mut messages = HashSet::default();
        all.retain(|(_, error)| messages.insert(error.message.clone()));
        all
    }

    fn compare(&mut self, comparison: Comparison<'p>) -> Option<Found> {
        if comparison.values().nth(SHORT_LIST).is_none() {
            return check_values(&comparison, self.context);
        }
        let earlier = self.long_lists.entry(comparison.value).or_default();
        if let Some((_, found)) = earlier.iter().find(|(it, _)| it.is_like(&comparison)) {
            return found.clone();
        }
        if earlier.len() == MAX_OPERANDS {
            return None;
        }
        let found = check_values(&comparison, self.context);
        earlier.push((comparison, found.clone()));
        found
    }
}

fn check_values(comparison: &Comparison<'_>, context: &Context<'_>) -> Option<Found> {
    comparison.values().find_map(|value| {
        let single = Comparison { value: &value, ..comparison.clone() };
        checks().find_map(|(code, check)| match check {
            Check::Comparison(check) => Some((code, check(&single, context)?)),
            Check::Text(check) => Some((code, check(value.as_str()?)?)),
            _ => None,
        })
    })
}

fn in_variable(found: Option<Found>, variable: Option<&str>) -> Option<Found> {
    let (code, mut error) = found?;
    if let Some(name) = variable {
        error.message += &format!(" (in the variable {})", quote(name));
    }
    Some((code, error))
}

fn what_failing_does(effect: Effect) -> &'static str {
    match effect {
        Effect::Deny => "; a deny whose condition fails denies all that it matches",
        Effect::Allow => "; an allow whose condition fails allows nothing",
    }
}

impl<'p> Setting<'p> {
    fn of(rule: &Rule, condition: &'p Condition, context: &Context<'p>) -> Self {
        let may_have_capitals = |name: &str| {
            let is_lower = |field| matches!(field, PatternField::Hosts | PatternField::Actions);
            let mut fields =
                PatternField::VARIANTS.iter().filter(|it| !is_lower(**it) && !it.is_exception());
            fields.any(|field| rule.patterns(*field).any(|it| it.has_name(name)))
        };
        let params = condition.params().iter().map(String::as_str);
        let schema = context.policy.schema.as_ref();
        Self {
            is_proxied: context.words.is_proxied(rule),
            is_url: rule.names_only_paths(),
            types: schema.map(|it| it.types_of(&rule.resources)).unwrap_or_default(),
            lower_params: params.filter(|name| !may_have_capitals(name)).collect(),
        }
    }

    fn fields(&self, root: Root, context: &Context<'_>) -> Fields {
        let policy = context.policy;
        if let Some(declared) = policy.schema.as_ref().and_then(|it| it.fields(root, &self.types)) {
            return declared;
        }
        let has_claims = policy.proxy.takes_tokens();
        let mut known = built_in(root);
        match root {
            Root::Environment if context.words.has_proxy => known.extend(from_proxies()),
            Root::Environment => {
                known.push((
                    "headers",
                    StaticType::map(Fields { is_lower: true, ..Fields::open() }),
                ));
                known.push(("host", StaticType::Text(TextForm::Lower)));
            }
            Root::Resource if self.is_url => known.push(("id", StaticType::Text(TextForm::Path))),
            Root::Subject if self.is_proxied && has_claims => known.extend([
                ("scope", StaticType::STRING),
                ("exp", StaticType::NUMBER),
                ("iat", StaticType::NUMBER),
            ]),
            _ => {}
        }
        let is_open = !self.is_proxied
            || (root == Root::Resource && !self.is_url)
            || (root == Root::Subject && (has_claims || policy.proxy.identity.is_empty()));
        let mut named = BTreeMap::new();
        for (name, stored) in context.words.attributes_of(root) {
            // Few of a request's resources are stored, so those say little about the others.
            if root != Root::Resource {
                named.insert((*name).to_owned(), stored.kind.clone());
            } else if let Some(default) = policy.defaults.resource.get(name) {
                named.insert((*name).to_owned(), super::vocabulary::type_of_attribute(default));
            }
        }
        named.extend(known.into_iter().map(|(name, kind)| (name.to_owned(), kind)));
        Fields { named, others: is_open.then_some(StaticType::Any), is_lower: false }
    }
}

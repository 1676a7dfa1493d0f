//! Why a decision came out as it did, for people. Its contents may change between releases.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use strum::VariantArray;

use super::binding::Binding;
use super::context::{Context, ResolvedEntity};
use super::decision::{Cause, Decision};
use super::matching::{ConditionResult, RuleField};
use super::request::{Entity, Request};
use super::{Engine, FalseRules};
use crate::base::budget::Budget;
use crate::base::text::shorten;
use crate::condition::explain::Term;
use crate::condition::scope::RoleList;
use crate::facts::Stored;
use crate::pattern::Pattern;
use crate::policy::Combining;
use crate::policy::rule::{Effect, Rule};
use crate::policy::subject::SubjectPattern;

const MAX_ROLES: usize = 200;
const MAX_RULES: usize = 100;
const MAX_NEAR_MISSES: usize = 5;
const MAX_PARAM_SETS: usize = 4;
/// Steps charged for writing one entry, which bounds the size of a batch's traces.
const STEPS_PER_ENTRY: usize = 100;

#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Trace {
    /// The resource's name as rules see it.
    pub resource: String,
    pub subject_roles: Vec<TracedRole>,
    pub resource_roles: Vec<TracedRole>,
    pub rules: Vec<MatchedRule>,
    /// For `no_match`, the allows that fail on one field only.
    pub nearest: Vec<NearMiss>,
    pub truncated: bool,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct TracedRole {
    pub role: String,
    /// False for a grant or an inheritance that does not hold in this tenant or at this time.
    pub held: bool,
    pub origin: String,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct MatchedRule {
    pub id: String,
    pub effect: String,
    pub place: String,
    pub priority: i64,
    pub applies: bool,
    pub verdict: String,
    pub condition: Vec<Term>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct NearMiss {
    pub id: String,
    pub place: String,
    pub field: String,
    /// What the rule has in that field.
    pub wants: String,
}

impl Engine {
    /// The traces of one batch share a `budget`, which bounds their size. It is not a decision's.
    pub(crate) fn explain(
        &self,
        request: &Request,
        decision: &Decision<'_>,
        now: Timestamp,
        budget: &mut Budget,
    ) -> Trace {
        let Ok(context) = request.check().and_then(|()| self.resolve(request, now, budget)) else {
            return Trace { truncated: budget.is_spent(), ..Trace::default() };
        };
        let mut trace = Trace {
            resource: shorten(context.name.text(), 1_000).into_owned(),
            subject_roles: roles(&context, &context.subject, &request.subject, budget),
            resource_roles: roles(&context, &context.resource, &request.resource, budget),
            ..Trace::default()
        };
        let mut rules = Vec::new();
        for (position, rule) in
            self.candidates(&context, FalseRules::Skip, budget).into_iter().flatten()
        {
            let Ok(Some(result)) = context.evaluate(rule, budget, &mut Vec::new()) else {
                continue;
            };
            if budget.spend(STEPS_PER_ENTRY).is_ok()
                && (rules.len() < MAX_RULES || is_decider(rule, decision))
            {
                rules.push((position, matched(&context, rule, result, decision, budget)));
            }
        }
        // These get the room that is left, so that thousands of them cannot crowd out the others.
        let room = MAX_RULES.saturating_sub(rules.len());
        let skipped: Vec<_> = self.skipped_rules(&context, budget).take(room).collect();
        for (position, rule) in skipped {
            if budget.spend(STEPS_PER_ENTRY).is_ok() {
                let result = ConditionResult::False;
                rules.push((position, matched(&context, rule, result, decision, budget)));
            }
        }
        rules.sort_by_key(|(position, _)| *position);
        trace.rules = rules.into_iter().map(|(_, rule)| rule).collect();
        if decision.cause == Cause::NoMatch {
            trace.nearest = nearest(&context, budget);
        }
        trace.truncated = budget.is_spent()
            || trace.rules.len() >= MAX_RULES
            || trace.subject_roles.len().max(trace.resource_roles.len()) >= MAX_ROLES;
        trace
    }
}

fn is_decider(rule: &Rule, decision: &Decision<'_>) -> bool {
    decision.rule.is_some_and(|decider| std::ptr::eq(decider, rule))
}

fn roles(
    context: &Context<'_>,
    entity: &ResolvedEntity<'_>,
    sent: &Entity,
    budget: &mut Budget,
) -> Vec<TracedRole> {
    let policy = context.policy;
    let sent = sent
        .roles
        .iter()
        .filter(|role| !role.is_empty())
        .map(|role| (role.as_str(), true, "sent with the request".to_owned()));
    let stored = entity.stored.into_iter().flat_map(Stored::placed_grants).map(|(grant, place)| {
        let terms = grant.bounds.as_ref().map(|_| format!(" as {grant}")).unwrap_or_default();
        (
            &*grant.role,
            grant.holds(&context.request.tenant, context.now),
            format!("granted{terms} at {}", policy.describe(place)),
        )
    });
    let inherited = entity.roles.distinct().iter().flat_map(|role| {
        let parents = policy.inheritance.parents(role).iter();
        parents.map(move |parent| {
            (
                &*parent.role,
                parent.holds(&context.request.tenant),
                format!(
                    "inherited through {role}{} at {}",
                    parent.tenant.as_ref().map(|it| format!(" in {it}")).unwrap_or_default(),
                    policy.describe(parent.place)
                ),
            )
        })
    });
    let all = sent
        .chain(stored)
        .chain(inherited)
        .take(MAX_ROLES)
        .take_while(|_| budget.spend(STEPS_PER_ENTRY).is_ok());
    all.map(|(role, held, origin)| TracedRole {
        role: shorten(role, 200).into_owned(),
        held,
        origin,
    })
    .collect()
}

fn matched(
    context: &Context<'_>,
    rule: &Rule,
    result: ConditionResult,
    decision: &Decision<'_>,
    budget: &mut Budget,
) -> MatchedRule {
    let applies = result.applies(rule.effect);
    let outranked = |decider: &Rule| {
        context.policy.combining == Combining::Priority && decider.priority > rule.priority
    };
    let mut verdict = match decision.rule {
        _ if !applies => "does not apply".to_owned(),
        _ if rule.dry_run => "would apply, but is a dry run".to_owned(),
        _ if is_decider(rule, decision) => "decides".to_owned(),
        Some(decider) if outranked(decider) => format!(
            "is outranked by {}, priority {} over {}",
            decider.id(),
            decider.priority,
            rule.priority
        ),
        Some(decider) if decider.effect != rule.effect => {
            format!("is overridden by the deny {}", decider.id())
        }
        _ => "applies too".to_owned(),
    };
    match result {
        ConditionResult::Holds => {}
        ConditionResult::False => verdict += ": its condition is false",
        ConditionResult::Failed(_) if context.lacks_host_for(rule) => {
            verdict += ": it names hosts, and the request has no valid one"
        }
        ConditionResult::Failed(eval_error) => {
            verdict += &format!(": its condition cannot be evaluated ({eval_error})")
        }
    }
    let mut condition = Vec::new();
    let mut tried = 0;
    // If the steps run out, the trace says that it is cut short.
    let _ = context.any_params(rule, budget, |params, budget| {
        for scope in context.name.ids(rule.effect).map(|id| context.scope(id)) {
            condition
                .extend(rule.condition.iter().flat_map(|it| it.explain(&scope, params, budget)));
        }
        tried += 1;
        tried == MAX_PARAM_SETS
    });
    if rule.has_naming_fields() {
        let bindings = context.bindings(rule, budget).unwrap_or_default();
        if let Some(names) = describe_bindings(&bindings) {
            verdict += &format!(", with {names}");
        }
    }
    let id = rule.id().to_owned();
    let place = context.policy.describe(rule.annotations.place);
    MatchedRule {
        id,
        effect: rule.effect.name().to_owned(),
        place,
        priority: rule.priority,
        applies,
        verdict,
        condition,
    }
}

/// As in `{team} = "red"`. `None` if no name has a text.
fn describe_bindings(bindings: &[Binding<'_>]) -> Option<String> {
    let describe = |binding: &Binding<'_>| {
        let params = binding.params().into_iter();
        let names = params.map(|(name, text)| format!("{{{name}}} = {:?}", shorten(text, 100)));
        names.reduce(|all, next| format!("{all} and {next}"))
    };
    let described = bindings.iter().take(MAX_PARAM_SETS).filter_map(describe);
    described.reduce(|all, next| format!("{all}, or {next}"))
}

/// What the rule has in a field that the request does not satisfy.
fn wants(context: &Context<'_>, rule: &Rule, field: RuleField, budget: &mut Budget) -> String {
    if field != RuleField::Names {
        let value = rule.fields().into_iter().find(|(key, _)| *key == field.key());
        return value.and_then(|(_, text)| text).unwrap_or_default();
    }
    let mut found = Vec::new();
    for &field in &rule.constraints().naming_fields {
        let effect = if field.is_exception() { rule.effect.opposite() } else { rule.effect };
        let bindings = context.field_bindings(rule, field, effect, budget).unwrap_or_default();
        let key: &str = field.into();
        if let Some(names) = describe_bindings(&bindings) {
            found.push(format!("{key} has {names}"));
        } else if field.is_exception() && !bindings.is_empty() {
            found.push(format!("{key} matches"));
        }
    }
    found.join("; ")
}

/// The allows that fail on exactly one field. Those whose other fields are more specific than `*`
/// come first, as the author more likely meant them to match.
fn nearest(context: &Context<'_>, budget: &mut Budget) -> Vec<NearMiss> {
    let mut near = Vec::new();
    for rule in context.policy.rules.iter().filter(|rule| rule.effect == Effect::Allow) {
        let mut failed = RuleField::VARIANTS
            .iter()
            .copied()
            .filter(|field| context.satisfies(rule, *field, budget) != Ok(true));
        // A field that does not match gives its names no text, so they cannot agree either.
        let failed = (failed.next(), failed.find(|field| *field != RuleField::Names));
        if budget.spend(2).is_err() {
            break;
        }
        if let (Some(field), None) = failed {
            let spelled_out = [
                (RuleField::Resources, 4, !rule.resources.iter().any(Pattern::is_any)),
                (RuleField::Subjects, 2, !rule.subjects.contains(&SubjectPattern::Anyone)),
                (RuleField::Actions, 1, !rule.actions.iter().any(Pattern::is_any)),
            ];
            let closeness: u8 = spelled_out
                .iter()
                .filter(|(other, _, is)| *other != field && *is)
                .map(|(_, weight, _)| weight)
                .sum();
            near.push((std::cmp::Reverse(closeness), rule, field));
        }
    }
    near.sort_by_key(|(closeness, ..)| *closeness);
    let mut misses = Vec::new();
    for (_, rule, field) in near.into_iter().take(MAX_NEAR_MISSES) {
        if budget.spend(STEPS_PER_ENTRY).is_err() {
            break;
        }
        misses.push(NearMiss {
            id: rule.id().to_owned(),
            place: context.policy.describe(rule.annotations.place),
            field: field.key().to_owned(),
            wants: shorten(&wants(context, rule, field, budget), 300).into_owned(),
        });
    }
    misses
}

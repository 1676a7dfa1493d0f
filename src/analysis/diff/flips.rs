//! A search for flips: requests that one policy allows and the other denies. It guesses likely
//! requests, and confirms each by deciding it under both policies.

use jiff::{SignedDuration, Timestamp};
use serde::Serialize;

use super::change::{Change, SearchHint, Verdict};
use super::samples::{self, Samples};
use crate::analysis::example::{FILLER, RuleSlice, example, make_match};
use crate::base::time::Window;
use crate::condition::expr::Root;
use crate::engine::decision::Decision;
use crate::engine::request::Request;
use crate::engine::{Call, Engine};
use crate::pattern::Pattern;
use crate::policy::rule::Rule;

const MAX_FLIPS: usize = 50;
const FLIPS_PER_CHANGE: usize = 3;
const MAX_CHANGES: usize = 200;
const GUESSES_PER_CHANGE: usize = 3_000;
/// How many random combinations of attribute values are tried for one request.
const SAMPLES_PER_REQUEST: usize = 100;

#[derive(Debug, Clone, Serialize)]
pub struct Flip {
    pub request: Request,
    pub at: String,
    pub old: DecisionSummary,
    pub new: DecisionSummary,
}

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct DecisionSummary {
    pub allowed: bool,
    pub cause: &'static str,
    pub rule_id: Option<String>,
}

impl From<&Decision<'_>> for DecisionSummary {
    fn from(decision: &Decision<'_>) -> Self {
        Self {
            allowed: decision.allowed(),
            cause: decision.cause().name(),
            rule_id: decision.rule_id().map(str::to_owned),
        }
    }
}

struct Search<'a> {
    engines: [&'a Engine; 2],
    now: Timestamp,
    /// Seeded, so that one diff always shows the same examples.
    random: fastrand::Rng,
    guesses_left: usize,
    flip_limit: usize,
    flips: Vec<Flip>,
}

pub(super) fn find(
    old: &Engine,
    new: &Engine,
    changes: &[Change<'_>],
    now: Timestamp,
) -> Vec<Flip> {
    let now = Timestamp::from_second(now.as_second()).unwrap_or(now);
    let mut search = Search {
        engines: [old, new],
        now,
        random: fastrand::Rng::with_seed(1),
        guesses_left: 0,
        flip_limit: 0,
        flips: Vec::new(),
    };
    let widening_first = [Verdict::MayWiden, Verdict::OnlyNarrows]
        .map(|verdict| changes.iter().filter(move |change| change.verdict == verdict));
    for change in widening_first.into_iter().flatten().take(MAX_CHANGES) {
        (search.guesses_left, search.flip_limit) =
            (GUESSES_PER_CHANGE, MAX_FLIPS.min(search.flips.len() + FLIPS_PER_CHANGE));
        search.follow(&change.hint);
    }
    search.flips.sort_by_key(|flip| !flip.new.allowed);
    search.flips
}

impl<'a> Search<'a> {
    fn is_done(&self) -> bool {
        self.guesses_left == 0 || self.flips.len() >= self.flip_limit
    }

    fn rules(&self) -> impl Iterator<Item = &'a Rule> + use<'a> {
        self.engines
            .into_iter()
            .rev()
            .flat_map(|engine| &engine.policy.rules)
            .filter(|rule| rule.is_enforced())
    }

    fn follow(&mut self, hint: &SearchHint<'_>) {
        match hint {
            SearchHint::Nowhere => {}
            SearchHint::Rules(versions) => {
                let windows: Vec<_> =
                    versions.iter().flatten().map(|rule| rule.constraints().window).collect();
                self.try_examples_of(
                    versions.iter().rev().flatten().copied().collect(),
                    &windows,
                    |_| {},
                );
            }
            SearchHint::Anywhere => {
                self.try_examples_of(self.rules().collect(), &[], |_| {});
                for spelling in ["a%2Fb", "a;b"] {
                    self.try_examples_of(self.rules().collect(), &[], |request| {
                        request.resource.id = request.resource.id.replace(FILLER, spelling)
                    });
                }
            }
            SearchHint::Role(role) => {
                self.try_examples_of(self.rules_for(role), &[], |request| {
                    request.subject.roles = vec![role.to_string()]
                });
                self.try_examples_of(self.rules_for(role), &[], |request| {
                    request.resource.roles = vec![role.to_string()]
                });
            }
            SearchHint::Stored(root, name, grant) => {
                let rules = grant
                    .map_or_else(|| self.rules().collect(), |grant| self.rules_for(&grant.role));
                let stored = self.engines.iter().filter_map(|engine| match root {
                    Root::Subject => engine.policy.subjects.get(*name),
                    _ => engine.policy.resources.get(*name),
                });
                let grants = stored.flat_map(|stored| &stored.grants);
                let windows: Vec<_> = grants.map(|grant| grant.window()).take(16).collect();
                self.try_examples_of(rules, &windows, |request| {
                    let entity = if *root == Root::Subject {
                        &mut request.subject
                    } else {
                        &mut request.resource
                    };
                    *entity = (*name).into();
                    grant
                        .and_then(|grant| grant.tenant())
                        .into_iter()
                        .for_each(|tenant| request.tenant = example(tenant));
                });
            }
        }
    }

    /// The rules that name the role or one that it inherits, or failing that all of them.
    fn rules_for(&self, role: &str) -> Vec<&'a Rule> {
        let closures = self.engines.map(|engine| engine.policy.inheritance.closure(role));
        let is_held = |pattern: &Pattern| {
            closures.iter().flat_map(|roles| roles.as_slice()).any(|role| pattern.matches(role))
        };
        let names_it = |rule: &&Rule| {
            rule.named_subjects()
                .filter_map(|it| it.pattern())
                .chain(&rule.constraints().resource_roles)
                .any(is_held)
        };
        let named: Vec<_> = self.rules().filter(names_it).collect();
        if named.is_empty() { self.rules().collect() } else { named }
    }

    /// Tries an example request for each slice of the rules. For the first few slices, it then
    /// tries requests that the rule may just miss, and requests that a rule of the opposite effect
    /// matches too. `adjust` edits each request before it is tried.
    fn try_examples_of(
        &mut self,
        rules: Vec<&Rule>,
        windows: &[Window],
        adjust: impl Fn(&mut Request),
    ) {
        let slices = || rules.iter().flat_map(|rule| RuleSlice::whole(rule).split().take(64));
        for slice in slices() {
            if self.is_done() {
                return;
            }
            let mut request = slice.example();
            adjust(&mut request);
            self.try_variations(&request, windows);
        }
        for slice in slices().take(8) {
            for mut request in near_misses(slice) {
                adjust(&mut request);
                self.try_variations(&request, windows);
            }
            for other in self.rules().filter(|other| other.effect != slice.rule.effect) {
                if self.is_done() {
                    return;
                }
                let Some(mut request) = overlap_example(slice, other) else { continue };
                adjust(&mut request);
                self.try_variations(&request, windows);
                if let Some(subject) = other.subjects.first() {
                    make_match(&mut request.subject, subject);
                    self.try_variations(&request, windows);
                }
            }
        }
    }

    /// Tries the request with sample values for the attributes that the matching rules' conditions
    /// read. It does so at the current time, and at each future start and end of `windows`. It
    /// stops at the first flip.
    fn try_variations(&mut self, request: &Request, windows: &[Window]) {
        let edges = windows.iter().flat_map(|window| [window.not_before, window.expires]).flatten();
        for at in
            [self.now].into_iter().chain(edges.filter(|edge| *edge > self.now)).collect::<Vec<_>>()
        {
            let mut samples = Samples::default();
            for engine in self.engines {
                let _ = engine.decide_watched(request, &mut Call::at(at), |_, rule, _| {
                    rule.condition.iter().for_each(|it| samples.add(it, request, at));
                });
            }
            let samples = samples.finish();
            let attempts = if samples.values.is_empty() && !samples.reads_clock {
                1
            } else {
                SAMPLES_PER_REQUEST
            };
            for attempt in 0..attempts {
                let mut request = request.clone();
                for (attribute, values) in &samples.values {
                    self.random
                        .choice(values)
                        .into_iter()
                        .for_each(|value| samples::set(&mut request, attribute, value));
                }
                if samples.reads_tenant && request.tenant.is_empty() {
                    FILLER.clone_into(&mut request.tenant);
                }
                let hours =
                    if samples.reads_clock && attempt > 0 { self.random.i64(0..7 * 24) } else { 0 };
                if self.is_done()
                    || self.confirm(
                        request,
                        at.checked_add(SignedDuration::from_hours(hours)).unwrap_or(at),
                    )
                {
                    return;
                }
            }
        }
    }

    fn confirm(&mut self, request: Request, at: Timestamp) -> bool {
        self.guesses_left = self.guesses_left.saturating_sub(1);
        let [old, new] = self
            .engines
            .map(|engine| DecisionSummary::from(&engine.decide_in(&request, &mut Call::at(at))));
        let flips = old.allowed != new.allowed;
        let is_like = |flip: &Flip| {
            let (a, b) = (&flip.request, &request);
            (&flip.old, &flip.new, &a.action, &a.resource.id, &a.subject.id)
                == (&old, &new, &b.action, &b.resource.id, &b.subject.id)
        };
        if flips && !self.flips.iter().any(is_like) {
            self.flips.push(Flip { request, at: at.to_string(), old, new });
        }
        flips
    }
}

/// An example of the slice whose action, resource and tenant `other` matches too.
fn overlap_example(slice: RuleSlice<'_>, other: &Rule) -> Option<Request> {
    let shared = |own: &[Pattern], others: &[Pattern]| {
        let (own, others) = (own.first()?, others.iter().take(16));
        let texts = others.flat_map(|other| {
            [example(other), example(own), example(own).replacen(FILLER, &example(other), 1)]
                .map(|text| (other, text))
        });
        texts
            .into_iter()
            .find(|(other, text)| own.matches(text) && other.matches(text))
            .map(|(_, text)| text)
    };
    let (resource, action) =
        (shared(slice.resources, &other.resources)?, shared(slice.actions, &other.actions)?);
    let (mut request, others) = (slice.example(), RuleSlice::whole(other).example());
    (request.resource.id, request.action) = (resource, action);
    request.resource.roles.extend(others.resource.roles);
    if request.environment.is_empty() {
        request.environment = others.environment;
    }
    request.tenant = shared(&slice.rule.constraints().tenants, &other.constraints().tenants)
        .unwrap_or(request.tenant.max(others.tenant));
    Some(request)
}

/// Examples of the slice that its own exceptions or tenants may leave out.
fn near_misses(slice: RuleSlice<'_>) -> Vec<Request> {
    let (constraints, base) = (slice.rule.constraints(), slice.example());
    let resources = constraints
        .except_resources
        .iter()
        .take(8)
        .map(|exception| Request { resource: example(exception).into(), ..base.clone() });
    let subjects = constraints.except_subjects.iter().take(8).map(|exception| {
        let mut request = base.clone();
        make_match(&mut request.subject, exception);
        request
    });
    resources
        .chain(subjects)
        .chain([base.clone().in_tenant("other"), base.clone().with_environment("host", "other")])
        .collect()
}

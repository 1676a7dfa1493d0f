//! A search for flips: requests that one policy allows and the other denies. It guesses likely
//! requests, and confirms each by deciding it under both policies.

use jiff::{SignedDuration, Timestamp};
use serde::Serialize;

use super::change::{Change, SearchHint, Verdict};
use super::guesses::{near_misses, overlap_example, stored_pairs, with_changed_items};
use super::samples::{self, Samples};
use crate::analysis::example::{
    FILLER, RuleSlice, example, make_match, meet_requirements, set_attribute,
};
use crate::base::time::Window;
use crate::base::value::Value;
use crate::condition::expr::Root;
use crate::engine::decision::Decision;
use crate::engine::request::Request;
use crate::engine::{Call, Engine};
use crate::pattern::Pattern;
use crate::policy::rule::Rule;

const MAX_FLIPS: usize = 50;
const FLIPS_PER_CHANGE: usize = 3;
/// How many flips may come from the tests, and how many from stored subjects and resources.
const KNOWN_FLIPS: usize = 10;
/// How many rules of the opposite effect are tried against one slice.
const MAX_OVERLAPS: usize = 2_000;
const MAX_CHANGES: usize = 200;
const GUESSES_PER_CHANGE: usize = 3_000;
const MAX_GUESSES: usize = 150_000;
/// How many random combinations of attribute values are tried for one request.
const SAMPLES_PER_REQUEST: usize = 100;
/// If more conditions than this match one request, random values would hardly meet the right one.
const MAX_SAMPLED_CONDITIONS: usize = 64;
/// Evaluating this many steps, or matching this many rules, uses up a further guess.
const STEPS_PER_GUESS: usize = 1_000;
const RULES_PER_GUESS: usize = 200;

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
    /// The items by which the lists in the changed rule's condition differ.
    changed_values: Vec<Value>,
    /// Whether too many conditions have matched one request to sample them all.
    has_too_many_conditions: bool,
}

pub(super) fn find(
    old: &Engine,
    new: &Engine,
    changes: &[Change<'_>],
    tested: &[(Request, Timestamp)],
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
        changed_values: Vec::new(),
        has_too_many_conditions: false,
    };
    if changes.iter().any(|change| change.verdict != Verdict::NoChange) {
        let holders = changes.iter().filter_map(|it| {
            if let SearchHint::Stored(_, name, _) = it.hint { Some(name) } else { None }
        });
        search.try_known(tested.iter().cloned());
        search.try_known(
            stored_pairs([old, new], &holders.collect()).into_iter().map(|it| (it, now)),
        );
    }
    let widening_first = [Verdict::MayWiden, Verdict::OnlyNarrows]
        .map(|verdict| changes.iter().filter(move |change| change.verdict == verdict));
    let mut guesses_in_all = MAX_GUESSES;
    for change in widening_first.into_iter().flatten().take(MAX_CHANGES) {
        let guesses = GUESSES_PER_CHANGE.min(guesses_in_all);
        search.guesses_left = guesses;
        search.flip_limit = MAX_FLIPS.min(search.flips.len() + FLIPS_PER_CHANGE);
        if !search.is_done() {
            search.follow(&change.hint);
        }
        guesses_in_all -= guesses - search.guesses_left;
    }
    search.flips.sort_by_key(|flip| !flip.new.allowed);
    search.flips
}

impl<'a> Search<'a> {
    fn is_done(&self) -> bool {
        self.guesses_left == 0 || self.flips.len() >= self.flip_limit
    }

    fn try_known(&mut self, requests: impl Iterator<Item = (Request, Timestamp)>) {
        self.guesses_left = usize::MAX;
        self.flip_limit = self.flips.len() + KNOWN_FLIPS;
        for (request, at) in requests {
            if !self.is_done() {
                self.confirm(request, at);
            }
        }
    }

    fn rules(&self) -> impl Iterator<Item = &'a Rule> + use<'a> {
        self.engines
            .into_iter()
            .rev()
            .flat_map(|engine| &engine.policy().rules)
            .filter(|rule| rule.is_enforced())
    }

    fn follow(&mut self, hint: &SearchHint<'_>) {
        match hint {
            SearchHint::Nowhere => {}
            SearchHint::Rules(versions) => {
                let windows: Vec<_> =
                    versions.iter().flatten().map(|rule| rule.constraints().window).collect();
                if let [Some(old), Some(new)] = *versions {
                    self.changed_values = samples::changed_values([old, new]);
                    for request in with_changed_items([old, new]) {
                        self.try_variations(new, &request, &windows);
                    }
                }
                self.try_examples_of(
                    versions.iter().rev().flatten().copied().collect(),
                    &windows,
                    |_| {},
                );
            }
            SearchHint::Selectors => {
                let [old, new] = self.engines.map(|engine| &engine.policy().selectors);
                let changed = old
                    .iter()
                    .chain(new)
                    .filter(|it| old.binary_search(it).is_ok() != new.binary_search(it).is_ok());
                for selector in changed.take(4) {
                    self.try_examples_of(self.rules().collect(), &[], |it| {
                        it.subject.attributes.insert(selector, 1e16)
                    });
                }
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
                    Root::Subject => engine.facts.subjects.get(name),
                    _ => engine.facts.resources.get(name),
                });
                let grants = stored.flat_map(|stored| stored.grants());
                let windows: Vec<_> = grants.map(|grant| grant.window()).take(16).collect();
                self.try_examples_of(rules, &windows, |request| {
                    let entity = if *root == Root::Subject {
                        &mut request.subject
                    } else {
                        &mut request.resource
                    };
                    *entity = (*name).into();
                    if let Some(tenant) = grant.and_then(|grant| grant.tenant()) {
                        request.tenant = example(tenant);
                    }
                });
            }
        }
    }

    /// The rules that name the role or one that it inherits, or failing that all of them.
    fn rules_for(&self, role: &str) -> Vec<&'a Rule> {
        let closures = self.engines.map(|engine| engine.policy().inheritance.closure(role));
        let is_held = |pattern: &Pattern| {
            closures.iter().any(|roles| match pattern.literal() {
                Some(role) => roles.contains(role),
                None => roles.as_slice().iter().any(|role| pattern.matches(role)),
            })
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
            self.try_variations(slice.rule, &request, windows);
        }
        for slice in slices().take(8) {
            for mut request in near_misses(slice) {
                adjust(&mut request);
                self.try_variations(slice.rule, &request, windows);
            }
            for other in
                self.rules().filter(|other| other.effect != slice.rule.effect).take(MAX_OVERLAPS)
            {
                if self.is_done() {
                    return;
                }
                let Some(mut request) = overlap_example(slice, other) else { continue };
                adjust(&mut request);
                self.try_variations(slice.rule, &request, windows);
                if let Some(subject) = other.subjects.first() {
                    make_match(&mut request.subject, subject);
                    self.try_variations(slice.rule, &request, windows);
                }
            }
        }
    }

    /// Tries a request that was made for `rule`, with sample values for the attributes that the
    /// matching rules' conditions read. It does so at the current time, and at each future start and
    /// end of `windows`. It stops at the first flip.
    fn try_variations(&mut self, rule: &Rule, request: &Request, windows: &[Window]) {
        let edges = windows.iter().flat_map(|window| [window.not_before, window.expires]).flatten();
        let now = self.now;
        for at in std::iter::once(now).chain(edges.filter(|edge| *edge > now)) {
            if self.is_done() {
                return;
            }
            let mut request = request.clone();
            let samples = self.samples(rule, &mut request, at);
            if self.try_samples(&samples, &request, at) {
                return;
            }
        }
    }

    /// Among many rules that only their conditions tell apart, this gives the request the values
    /// that `rule` requires, and samples only what is left.
    fn samples(&mut self, rule: &Rule, request: &mut Request, at: Timestamp) -> Samples {
        let mut conditions = Vec::new();
        let mut fixed = if self.has_too_many_conditions {
            meet_requirements(request, rule)
        } else {
            Vec::new()
        };
        if fixed.is_empty() {
            for engine in self.engines {
                let _ = engine.watch_every_match(request, at, |_, it, _| {
                    conditions.extend(it.condition.as_deref())
                });
            }
            self.use_up(conditions.len() / RULES_PER_GUESS);
        }
        if conditions.len() > MAX_SAMPLED_CONDITIONS {
            self.has_too_many_conditions = true;
            fixed = meet_requirements(request, rule);
        }
        if conditions.len() > MAX_SAMPLED_CONDITIONS || !fixed.is_empty() {
            conditions = Vec::from_iter(rule.condition.as_deref());
            for engine in self.engines {
                let most = conditions.len() + MAX_SAMPLED_CONDITIONS / 2;
                let _ = engine.watch_decision(request, &mut Call::at(at), |_, it, _| {
                    conditions.extend(it.condition.as_deref())
                });
                conditions.truncate(most);
            }
        }
        let mut samples = Samples::default();
        for condition in conditions {
            samples.add(condition, request, &self.changed_values, at);
        }
        samples.values.retain(|attribute, _| !fixed.contains(attribute));
        samples.finish()
    }

    /// Returns whether it found a flip.
    fn try_samples(&mut self, samples: &Samples, request: &Request, at: Timestamp) -> bool {
        let is_fixed = samples.values.is_empty() && !samples.reads_clock;
        (0..if is_fixed { 1 } else { SAMPLES_PER_REQUEST }).any(|attempt| {
            let mut request = request.clone();
            for (attribute, values) in &samples.values {
                if let Some(value) = self.random.choice(values) {
                    set_attribute(&mut request, attribute, value);
                }
            }
            if samples.reads_tenant && request.tenant.is_empty() {
                FILLER.clone_into(&mut request.tenant);
            }
            let hours =
                if samples.reads_clock && attempt > 0 { self.random.i64(0..7 * 24) } else { 0 };
            let at = at.checked_add(SignedDuration::from_hours(hours)).unwrap_or(at);
            !self.is_done() && self.confirm(request, at)
        })
    }

    fn use_up(&mut self, guesses: usize) {
        self.guesses_left = self.guesses_left.saturating_sub(guesses);
    }

    fn confirm(&mut self, request: Request, at: Timestamp) -> bool {
        let [old, new] = self.engines.map(|engine| {
            let call = &mut Call::at(at);
            let decision = engine.decide_in(&request, call);
            self.use_up(call.work() as usize / STEPS_PER_GUESS);
            DecisionSummary::from(&decision)
        });
        self.use_up(1);
        let flips = old.allowed != new.allowed;
        let is_like = |flip: &Flip| {
            flip.old == old
                && flip.new == new
                && flip.request.action == request.action
                && flip.request.resource.id == request.resource.id
                && flip.request.subject.id == request.subject.id
        };
        if flips && !self.flips.iter().any(is_like) {
            self.flips.push(Flip { request, at: at.to_string(), old, new });
        }
        flips
    }
}

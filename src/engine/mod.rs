//! A [`Request`] to a [`Decision`]. Nothing here reads a file or a socket, and the time is an argument.

pub mod binding;
mod call;
mod captures;
pub mod combine;
pub mod context;
pub mod decision;
mod held_roles;
mod index;
pub mod matching;
pub mod name;
pub mod path;
pub mod reads;
pub mod request;
pub mod request_json;
pub mod search;
pub mod trace;
pub mod wanted;
pub mod wanted_json;

use std::sync::Arc;
use std::time::SystemTime;

use jiff::Timestamp;

pub use self::call::Call;
use self::combine::Combiner;
use self::context::Context;
use self::decision::{Decision, RequestError};
pub use self::index::FalseRules;
use self::index::Index;
use self::matching::ConditionResult;
use self::reads::Reads;
use self::request::Request;
use crate::base::budget::{Budget, OutOfSteps};
use crate::base::diagnostic::LoadError;
use crate::base::limits::CALL_STEPS;
use crate::base::source::SourceFile;
use crate::facts::{Facts, Stored};
use crate::policy::Policy;
use crate::policy::rule::Rule;

/// One compiled revision of a policy. It never changes, and any number of threads may share it.
#[derive(Debug)]
pub struct Engine {
    pub(crate) rules: Arc<Rules>,
    pub(crate) facts: Arc<Facts>,
}

/// A policy, and all that is worked out from it. None of it depends on stored facts.
#[derive(Debug)]
pub struct Rules {
    pub policy: Policy,
    pub reads: Reads,
    /// The actions that enforced rules name without a wildcard, sorted.
    pub literal_actions: Vec<String>,
    index: Index,
}

impl Rules {
    fn new(policy: Policy) -> Self {
        Self {
            index: Index::new(&policy),
            reads: Reads::of(&policy),
            literal_actions: reads::literal_actions(&policy),
            policy,
        }
    }
}

impl Engine {
    /// Compiles the text of one policy file.
    pub fn from_yaml(text: &str) -> Result<Self, LoadError> {
        Self::compile(&[SourceFile::in_memory("policy.yaml", text)])
    }

    pub(crate) fn compile(files: &[SourceFile]) -> Result<Self, LoadError> {
        let (policy, facts) = crate::policy::read::compile(files)?;
        Ok(Self { rules: Arc::new(Rules::new(policy)), facts: Arc::new(facts) })
    }

    pub(crate) fn policy(&self) -> &Policy {
        &self.rules.policy
    }

    /// A digest of the policy files' relative paths and bytes.
    pub fn revision(&self) -> &str {
        &self.policy().revision
    }

    /// Decides as of now. Deciding cannot fail: a request that is invalid is denied.
    pub fn decide(&self, request: &Request) -> Decision<'_> {
        self.decide_at(request, SystemTime::now())
    }

    /// Decides as of the given time, which time windows and conditions see.
    pub fn decide_at(&self, request: &Request, time: SystemTime) -> Decision<'_> {
        match Timestamp::try_from(time) {
            Ok(now) => self.decide_in(request, &mut Call::at(now)),
            Err(_) => RequestError::invalid("the time is out of range").into(),
        }
    }

    pub(crate) fn decide_in(&self, request: &Request, call: &mut Call) -> Decision<'_> {
        self.watch_decision(request, call, |_, _, _| {})
    }

    /// As [`Self::watch_decision`], where `watch` also hears of every matching rule whose condition
    /// is false. That takes a scan of those rules.
    pub(crate) fn watch_every_match<'e>(
        &'e self,
        request: &Request,
        now: Timestamp,
        mut watch: impl FnMut(usize, &'e Rule, ConditionResult),
    ) -> Decision<'e> {
        let decision = self.watch_decision(request, &mut Call::at(now), &mut watch);
        let budget = &mut Budget::of(CALL_STEPS);
        if self.rules.index.skips_false_rules()
            && let Ok(context) = request.check().and_then(|()| self.resolve(request, now, budget))
        {
            for (position, rule) in self.skipped_rules(&context, budget) {
                watch(position, rule, ConditionResult::False);
            }
        }
        decision
    }

    /// The rules that match, and that the index leaves out because their condition is false.
    fn skipped_rules(
        &self,
        context: &Context<'_>,
        budget: &mut Budget,
    ) -> impl Iterator<Item = (usize, &Rule)> {
        let evaluated =
            self.rules.index.candidates(context, FalseRules::Skip, budget).unwrap_or_default();
        let all = self.candidates(context, FalseRules::Keep, budget).into_iter().flatten();
        all.filter(move |(position, rule)| {
            evaluated.binary_search(&(*position as u32)).is_err()
                && context.matches(rule, budget) == Ok(true)
        })
    }

    pub(crate) fn resolve<'a>(
        &'a self,
        request: &'a Request,
        now: Timestamp,
        budget: &mut Budget,
    ) -> Result<Context<'a>, RequestError> {
        Context::resolve(
            self.policy(),
            &self.rules.index.long_lists,
            &self.facts,
            request,
            now,
            budget,
        )
    }

    /// Decides, and calls `watch` for each rule that matched, with its position in the policy and
    /// its result. It may not hear of a rule whose condition is false.
    pub(crate) fn watch_decision<'e>(
        &'e self,
        request: &Request,
        call: &mut Call,
        watch: impl FnMut(usize, &'e Rule, ConditionResult),
    ) -> Decision<'e> {
        match request.check() {
            Ok(()) => self.evaluate_request(request, call, watch),
            Err(error) => error.into(),
        }
    }

    /// The request must have passed [`Request::check`].
    fn evaluate_request<'e>(
        &'e self,
        request: &Request,
        call: &mut Call,
        watch: impl FnMut(usize, &'e Rule, ConditionResult),
    ) -> Decision<'e> {
        if let Err(error) = call.begin_item() {
            return error.into();
        }
        // Matched by reference, as a context is large to move.
        match &mut self.resolve(request, call.now, &mut call.enforced) {
            Ok(context) => {
                std::mem::swap(&mut context.regexes, &mut call.regexes);
                let decision = self.evaluate_rules(context, call, watch);
                std::mem::swap(&mut context.regexes, &mut call.regexes);
                decision
            }
            Err(error) => (*error).into(),
        }
    }

    /// Every candidate is evaluated, even once the answer is plain. That keeps the steps spent,
    /// and so the answer, independent of the rules' order.
    fn evaluate_rules<'e>(
        &'e self,
        context: &Context<'_>,
        call: &mut Call,
        mut watch: impl FnMut(usize, &'e Rule, ConditionResult),
    ) -> Decision<'e> {
        let mut combiner = Combiner::new(self.policy().combining);
        let Ok(candidates) = self.candidates(context, FalseRules::Skip, &mut call.enforced) else {
            return combiner.decide(true, call.dry_run.is_spent());
        };
        for (position, rule) in candidates {
            let result = if rule.dry_run {
                context.evaluate(rule, &mut call.dry_run, &mut Vec::new())
            } else {
                context.evaluate(rule, &mut call.enforced, &mut combiner.missing)
            };
            // The only error is running out of steps. The budget remembers that, and it is checked
            // after the loop.
            if let Ok(Some(result)) = result {
                watch(position, rule, result);
                combiner.add(position, rule, result);
            }
        }
        combiner.decide(call.enforced.is_spent(), call.dry_run.is_spent())
    }

    /// The rules that may match, in load order. They may include a few that do not.
    #[expect(
        clippy::indexing_slicing,
        reason = "skipping a rule that the index names could drop a deny"
    )]
    pub(crate) fn candidates(
        &self,
        context: &Context<'_>,
        false_rules: FalseRules,
        budget: &mut Budget,
    ) -> Result<impl Iterator<Item = (usize, &Rule)> + use<'_>, OutOfSteps> {
        let positions = self.rules.index.candidates(context, false_rules, budget)?.into_iter();
        Ok(positions.map(|position| (position as usize, &self.policy().rules[position as usize])))
    }

    /// The rules that may match a resource whose name has this start, as in `document:`.
    #[expect(clippy::indexing_slicing, reason = "as above")]
    pub(crate) fn candidates_for_type(
        &self,
        context: &Context<'_>,
        name_start: &str,
        budget: &mut Budget,
    ) -> Result<impl Iterator<Item = &Rule> + use<'_>, OutOfSteps> {
        let positions =
            self.rules.index.candidates_for_type(context, name_start, budget)?.into_iter();
        Ok(positions.map(|position| &self.policy().rules[position as usize]))
    }

    /// The stored resources with this start of their name, as in `document:`, by id. The one that
    /// is named by the type alone has an empty id.
    pub(crate) fn stored_of_type(&self, name_start: &str) -> impl Iterator<Item = (&str, &Stored)> {
        let resources = &self.facts.resources;
        let bare = name_start.strip_suffix(':').and_then(|kind| resources.get(kind));
        bare.map(|stored| ("", stored)).into_iter().chain(resources.after_prefix(name_start))
    }

    /// Until then, a plan has to go through the whole policy first.
    pub(crate) fn has_planned(&self) -> bool {
        self.rules.index.types.get().is_some()
    }
}

#[cfg(test)]
mod tests;

//! Asking one question of many actions, subjects or resources.

use foldhash::HashSet;
use jiff::Timestamp;

use super::context::lower;
use super::decision::{Cause, RequestError};
use super::request::Request;
use super::{Call, Engine};
use crate::base::budget::Budget;
use crate::base::limits::STEPS;

/// The part of a request that a search leaves open.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum SearchTarget {
    Subject,
    Action,
    Resource,
}

impl Engine {
    /// The candidates that would be allowed as the request's action, each with steps of its own.
    /// Passing the whole call's limit is an error, because the caller could not tell a partial list
    /// from a complete one.
    pub(crate) fn allowed_actions<'c>(
        &self,
        request: &Request,
        candidates: &'c [String],
        call: &mut Call,
    ) -> Result<Vec<&'c str>, RequestError> {
        request.check_all_but_action()?;
        if candidates.iter().any(String::is_empty) {
            return Err(RequestError::invalid("a candidate action is empty"));
        }
        let mut resolving = Budget::default();
        let mut context = match self.resolve(request, call.now, &mut resolving) {
            // Each action would be denied.
            Err(RequestError { cause: Cause::AmbiguousPath | Cause::ConditionError, .. }) => {
                return Ok(Vec::new());
            }
            resolved => resolved?,
        };
        let mut allowed = Vec::new();
        let mut seen = HashSet::default();
        for action in candidates.iter().filter(|action| seen.insert(action.as_str())) {
            call.begin_item()?;
            context.action = lower(action);
            context.regexes.trim();
            let charged = call.enforced.repeat_charges(&resolving);
            if charged.and_then(|()| call.enforced.spend_on_text(4 * action.len())).is_ok()
                && self.evaluate_rules(&context, call, |_, _, _| {}).allowed()
            {
                allowed.push(action.as_str());
            }
        }
        Ok(allowed)
    }

    /// What a search ranges over, sorted: stored ids of the request's type, or literal actions.
    pub(crate) fn searchable(&self, request: &Request, target: SearchTarget) -> Vec<&str> {
        match target {
            SearchTarget::Action => self.rules.literal_actions.iter().map(String::as_str).collect(),
            SearchTarget::Subject => {
                let of_type = self.facts.subjects.iter().filter(|(_, stored)| {
                    stored.kind.as_deref().unwrap_or("user") == request.subject.kind
                });
                of_type.map(|(id, _)| id).collect()
            }
            SearchTarget::Resource => {
                let name_start = format!("{}:", request.resource.kind);
                self.facts.resources.after_prefix(&name_start).map(|(id, _)| id).collect()
            }
        }
    }

    /// Puts each candidate in the `target` part of the request, and decides it with a fresh step
    /// budget. Returns the allowed candidates, and the index at which the next page starts.
    ///
    /// A page holds at most `most` allowed candidates. It also ends once its decisions together
    /// have spent about 16 full budgets.
    pub(crate) fn search<'c>(
        &self,
        request: &mut Request,
        target: SearchTarget,
        candidates: &[&'c str],
        most: usize,
        now: Timestamp,
    ) -> Result<(Vec<&'c str>, usize), RequestError> {
        const STEPS_PER_PAGE: u64 = 16 * STEPS;
        if target == SearchTarget::Action {
            request.check_all_but_action()
        } else {
            request.check()
        }?;
        let mut allowed = Vec::new();
        let mut call = Call::at(now);
        for (tried, candidate) in candidates.iter().enumerate() {
            if call.work() > STEPS_PER_PAGE {
                return Ok((allowed, tried));
            }
            let slot = match target {
                SearchTarget::Subject => &mut request.subject.id,
                SearchTarget::Action => &mut request.action,
                SearchTarget::Resource => &mut request.resource.id,
            };
            (*candidate).clone_into(slot);
            if self.evaluate_request(request, &mut call, |_, _, _| {}).allowed() {
                if allowed.len() == most {
                    return Ok((allowed, tried));
                }
                allowed.push(*candidate);
            }
        }
        Ok((allowed, candidates.len()))
    }
}

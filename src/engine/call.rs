//! What the decisions of one API call, such as a batch, share.

use jiff::Timestamp;

use super::decision::RequestError;
use crate::base::budget::Budget;
use crate::base::limits::{CALL_STEPS, STEPS};
use crate::condition::regex::RequestRegexes;

/// A short call ends after this many steps, which take about 3 ms at most.
const SHORT_CALL_STEPS: u64 = 100_000;

#[derive(Debug)]
pub struct Call {
    pub now: Timestamp,
    /// The budgets of the current item. Dry-run rules have their own, so they cannot change an answer.
    pub(super) enforced: Budget,
    pub(super) dry_run: Budget,
    pub(super) regexes: RequestRegexes,
    /// The steps that earlier items took.
    enforced_work: u64,
    dry_run_work: u64,
    /// Set for a short call.
    short_steps: Option<u64>,
    was_too_long: bool,
}

impl Call {
    pub fn at(now: Timestamp) -> Self {
        Self {
            now,
            enforced: Budget::default(),
            dry_run: Budget::default(),
            regexes: RequestRegexes::default(),
            enforced_work: 0,
            dry_run_work: 0,
            short_steps: None,
            was_too_long: false,
        }
    }

    /// A call that ends early if it is [too long](Self::is_too_long). Its decisions must then be
    /// thrown away, and made again where a long call holds nobody up.
    pub fn short(now: Timestamp) -> Self {
        Self { short_steps: Some(SHORT_CALL_STEPS), ..Self::at(now) }
    }

    pub fn is_too_long(&self) -> bool {
        self.short_steps.is_some_and(|steps| {
            self.was_too_long
                || self.enforced.is_spent()
                || self.dry_run.is_spent()
                || self.work() > steps
        })
    }

    /// The steps that all its items have taken.
    pub fn work(&self) -> u64 {
        self.enforced_work + self.enforced.work() + self.dry_run_work + self.dry_run.work()
    }

    /// The budget of the current item.
    pub fn budget(&mut self) -> &mut Budget {
        &mut self.enforced
    }

    /// Gives the next item budgets of its own.
    #[inline]
    pub fn begin_item(&mut self) -> Result<(), RequestError> {
        self.was_too_long = self.is_too_long();
        self.enforced_work += self.enforced.work();
        self.dry_run_work += self.dry_run.work();
        let steps = self.short_steps.unwrap_or(STEPS);
        self.enforced = Budget::of(steps);
        self.dry_run = Budget::of(if self.dry_run_work > CALL_STEPS { 0 } else { steps });
        self.regexes.trim();
        if self.enforced_work > CALL_STEPS || self.was_too_long {
            return Err(RequestError::CALL_OUT_OF_STEPS);
        }
        Ok(())
    }
}

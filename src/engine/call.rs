//! What the decisions of one API call, such as a batch, share.

use jiff::Timestamp;

use super::decision::RequestError;
use crate::base::budget::Budget;
use crate::base::limits::{CALL_STEPS, STEPS};
use crate::condition::regex::RequestRegexes;

/// A trial ends after this many steps, which take about 3 ms at most.
const TRIAL_STEPS: u64 = 100_000;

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
    /// Set for a trial.
    trial_steps: Option<u64>,
    trial_failed: bool,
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
            trial_steps: None,
            trial_failed: false,
        }
    }

    /// A call that gives up early. If it [did](Self::gave_up), its decisions must be thrown away,
    /// and made again where a long call holds nobody up.
    pub fn trial(now: Timestamp) -> Self {
        Self { trial_steps: Some(TRIAL_STEPS), ..Self::at(now) }
    }

    pub fn gave_up(&self) -> bool {
        self.trial_steps.is_some_and(|steps| {
            self.trial_failed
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
        self.trial_failed = self.gave_up();
        self.enforced_work += self.enforced.work();
        self.dry_run_work += self.dry_run.work();
        let steps = self.trial_steps.unwrap_or(STEPS);
        self.enforced = Budget::of(steps);
        self.dry_run = Budget::of(if self.dry_run_work > CALL_STEPS { 0 } else { steps });
        self.regexes.trim();
        if self.enforced_work > CALL_STEPS || self.trial_failed {
            return Err(RequestError::CALL_OUT_OF_STEPS);
        }
        Ok(())
    }
}

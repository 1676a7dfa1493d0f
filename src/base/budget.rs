//! The work that one request may cause.

use super::limits::STEPS;

/// Reading this many bytes of text takes about as long as one step.
const BYTES_PER_STEP: usize = 16;

/// The steps that evaluation may still take. Steps are counted instead of time, so that every
/// replica gives the same answer. Once the budget is spent, every later charge fails too.
#[derive(Debug, Clone)]
pub struct Budget {
    bytes_left: i64,
    /// The steps that it began with, plus those taken outside it, less those charged and not taken.
    work_if_spent: i64,
    /// The numbers given to [`Self::spend_once`].
    paid_for: Vec<usize>,
}

#[derive(Debug, PartialEq, Eq)]
pub struct OutOfSteps;

impl Default for Budget {
    fn default() -> Self {
        Self::of(STEPS)
    }
}

impl Budget {
    pub fn of(steps: u64) -> Self {
        let steps = steps as i64;
        Self {
            bytes_left: steps * BYTES_PER_STEP as i64,
            work_if_spent: steps,
            paid_for: Vec::new(),
        }
    }

    pub fn spend(&mut self, steps: usize) -> Result<(), OutOfSteps> {
        self.spend_on_text(steps.saturating_mul(BYTES_PER_STEP))
    }

    pub fn spend_on_text(&mut self, bytes: usize) -> Result<(), OutOfSteps> {
        self.bytes_left = self.bytes_left.saturating_sub_unsigned(bytes as u64);
        if self.is_spent() { Err(OutOfSteps) } else { Ok(()) }
    }

    /// Pays for building the thing with this number, unless this budget already has. If it
    /// `is_built`, the steps are still charged, and do not count as [work](Self::work).
    pub fn spend_once(
        &mut self,
        number: usize,
        steps: usize,
        is_built: bool,
    ) -> Result<(), OutOfSteps> {
        if is_built && self.paid_for.contains(&number) {
            return self.spend(1);
        }
        self.spend(steps)?;
        self.paid_for.push(number);
        if is_built {
            self.work_if_spent -= steps as i64;
        }
        Ok(())
    }

    /// Charges what `other` was charged, for work that need not be done again.
    pub fn repeat_charges(&mut self, other: &Self) -> Result<(), OutOfSteps> {
        let bytes = other.work_if_spent * BYTES_PER_STEP as i64 - other.bytes_left;
        self.work_if_spent -= bytes / BYTES_PER_STEP as i64;
        self.spend_on_text(bytes as usize)
    }

    /// Counts another budget's work as this one's, and charges nothing for it.
    pub fn add_work(&mut self, other: &Self) {
        self.work_if_spent += other.work() as i64;
    }

    /// The steps really taken, which is what the limit on a whole call counts.
    pub fn work(&self) -> u64 {
        (self.work_if_spent - self.bytes_left.max(0) / BYTES_PER_STEP as i64).max(0) as u64
    }

    pub fn is_spent(&self) -> bool {
        self.bytes_left < 0
    }
}

//! The work that one request or one batch may cause.

use super::limits::STEPS;

/// Reading this many bytes of text takes about as long as one step.
const BYTES_PER_STEP: usize = 16;

/// The steps that evaluation may still take. Steps are counted instead of time, so that every
/// replica gives the same answer. Once the budget is spent, every later charge fails too.
#[derive(Debug, Clone)]
pub struct Budget {
    bytes_left: i64,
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
        Self { bytes_left: steps as i64 * BYTES_PER_STEP as i64 }
    }

    pub fn spend(&mut self, steps: usize) -> Result<(), OutOfSteps> {
        self.spend_on_text(steps.saturating_mul(BYTES_PER_STEP))
    }

    pub fn spend_on_text(&mut self, bytes: usize) -> Result<(), OutOfSteps> {
        self.bytes_left = self.bytes_left.saturating_sub_unsigned(bytes as u64);
        if self.is_spent() { Err(OutOfSteps) } else { Ok(()) }
    }

    /// The fraction of the budget that is spent, from 0 to 1.
    pub fn share_spent(&self) -> f64 {
        1.0 - self.bytes_left.max(0) as f64 / Self::default().bytes_left as f64
    }

    pub fn is_spent(&self) -> bool {
        self.bytes_left < 0
    }
}
